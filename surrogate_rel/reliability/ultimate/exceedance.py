"""An exceedance curve of short-term maxima, as the load of an ultimate limit state."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError
from surrogate_rel.reliability.providers import Load
from surrogate_rel.reliability.variables import Variable, checked
from surrogate_rel.types import Array

MINUTES_A_YEAR = 365.25 * 24 * 60
STANDARD_GUMBEL = Variable("gumbel", np.euler_gamma, std=np.pi / np.sqrt(6))
# How far the straight continuations reach, in the Gumbel variate.
FAR = 1e4


@dataclass(frozen=True)
class ExceedanceLoad:
    """An exceedance curve of short-term maxima, as the load for ``ultimate_reliability``.

    Periods count as independent: with N in a year, the annual maximum has F = (1 - p)^N. Between
    the points, ln(-ln F) is linear in the load. Past the last positive probability it continues
    with the slope of the curve's last decade, so no load is impossible.

    Attributes:
        loads: The curve's load levels, (n,), in any unit.
        probabilities: The probability that one period's maximum exceeds each level, (n,). It is
            over all time, so it must include the share of time for which the turbine runs.
        period_minutes: The length of one period.
        extrapolated_above: The load above which the curve is a fit, and not data. By default the
            last point.
        cov: The curve's own uncertainty, as the CoV of a factor on the load.
        bias: The mean of that factor.

    Raises:
        InputError: If the probabilities rise with the load, or fewer than two differ.
    """

    loads: ArrayLike
    probabilities: ArrayLike
    period_minutes: float = 10.0
    extrapolated_above: float | None = None
    cov: float = 0.0
    bias: float = 1.0

    def __post_init__(self) -> None:
        self.load()

    def load(self) -> Load:
        """The distribution of the annual maximum, with ``bias`` and ``cov``."""
        loads, probabilities = self._points()
        period = checked("period_minutes", self.period_minutes, above=0, most=MINUTES_A_YEAR)
        variate = -np.log(-np.log1p(-probabilities) * MINUTES_A_YEAR / period)
        last_data = loads[-1]
        if self.extrapolated_above is not None:
            last_data = min(last_data, checked("extrapolated_above", self.extrapolated_above))
        maximum = AnnualMaximum(*_continued(loads, variate))
        return Load(maximum, self.bias, self.cov, extrapolated_above=float(last_data))

    def _points(self) -> tuple[Array, Array]:
        """The points in order, with 0 < p < 1, and only the highest load of a flat stretch."""
        loads = checked("A load of the exceedance curve", self.loads)
        p = checked("A probability of the exceedance curve", self.probabilities, least=0, most=1)
        if loads.ndim != 1 or loads.shape != p.shape:
            raise InputError(
                f"The exceedance curve has loads of shape {loads.shape} and probabilities of "
                f"shape {p.shape}. Give two lists of one length."
            )
        order = np.lexsort((-p, loads))
        loads, p = loads[order], p[order]
        if (rises := np.diff(p) > 1e-9 * p[:-1]).any():
            raise InputError(
                f"The exceedance probability rises after the load {loads[:-1][rises][0]:g}. Give "
                "P(maximum > load), which falls with the load."
            )
        keep = (p > 0) & (p < 1) & (np.diff(loads, prepend=-np.inf) > 0)
        loads, p = loads[keep], p[keep]
        keep = -np.diff(p, append=0) > 1e-9 * p
        if keep.sum() < 2:
            raise InputError(
                "The exceedance curve needs two loads with different probabilities between 0 and 1."
            )
        return loads[keep], p[keep]


@dataclass(frozen=True)
class AnnualMaximum:
    """A distribution that is piecewise linear on Gumbel paper: ``variate`` is -ln(-ln F)."""

    loads: Array
    variate: Array

    def from_normal(self, u: Array) -> Array:
        return np.interp(STANDARD_GUMBEL.from_normal(u), self.variate, self.loads)

    def to_normal(self, x: Array) -> Array:
        return STANDARD_GUMBEL.to_normal(np.interp(x, self.loads, self.variate))


def _continued(loads: Array, variate: Array) -> tuple[Array, Array]:
    """The curve with a far point at each end, on the line through its outer decade."""
    decade = min(np.log(10), np.ptp(variate))
    inner = np.interp([variate[0] + decade, variate[-1] - decade], variate, loads)
    first, last = loads[[0, -1]] + FAR * (loads[[0, -1]] - inner) / decade
    return np.r_[first, loads, last], np.r_[variate[0] - FAR, variate, variate[-1] + FAR]
