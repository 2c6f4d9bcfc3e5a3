"""The distribution of a sum of independent variables, accurate far into both tails.

A product of positive variables is a sum of logarithms, so this is the exact solver of both the
fatigue and the ultimate limit state.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.special import log_ndtr, ndtri_exp

from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.reliability.variables import Density, Marginal, Variable, has_family
from surrogate_rel.types import Array

NODES = 40
MAX_PANELS = 256
# Gauss's rule is exact to twice the degree that its nodes resolve, so its error is about the
# square of the last Legendre coefficients.
COEFFICIENT_TOLERANCE = 1e-2
# Points this much further from the origin (in quadrature) than the nearest carry under 1e-7.
MARGIN = 5.5
MAX_RADIUS = 1e3
# A factor may be negative with at most the probability 1e-4, which is then left out.
MAX_NEGATIVE_INDEX = -3.7


@dataclass(frozen=True)
class Positive:
    """A variable given that it is above zero."""

    variable: Density

    @cached_property
    def zero_index(self) -> Array:
        """Phi^-1 of the probability that the variable is not above zero."""
        return self.variable.to_normal(np.zeros(()))

    def from_normal(self, u: Array) -> Array:
        below, above = self._log_shares
        excess = above + log_ndtr(np.minimum(u, 0))
        lower = ndtri_exp(np.logaddexp(below, excess))
        upper = -ndtri_exp(above + log_ndtr(-np.maximum(u, 0)))
        value = self.variable.from_normal(np.where(u < 0, lower, upper))
        # Close to zero, rounding spoils that formula. Take the density as constant there.
        near = excess < self._log_flat_share
        return np.where(near, np.exp(np.where(near, excess - self._log_pdf_at_zero, 0)), value)

    def to_normal(self, x: Array) -> Array:
        below, above = self._log_shares
        u = self.variable.to_normal(x)
        with np.errstate(divide="ignore", invalid="ignore"):
            total = log_ndtr(u)
            excess = np.where(u > -np.inf, total + np.log(-np.expm1(below - total)), -np.inf)
            flat = self._log_pdf_at_zero + np.log(np.maximum(x, 0))
            lower = np.where(flat < self._log_flat_share, flat, excess) - above
            return np.where(lower < -1, ndtri_exp(lower), -ndtri_exp(log_ndtr(-u) - above))

    def log_pdf(self, x: Array) -> Array:
        return self.variable.log_pdf(x) - self._log_shares[1]

    @cached_property
    def _log_shares(self) -> tuple[Array, Array]:
        return log_ndtr(self.zero_index), log_ndtr(-self.zero_index)

    @cached_property
    def _log_flat_share(self) -> Array:
        """ln of the probability just above zero within which the density counts as constant.

        So small a probability is lost in rounding when it is added to that below zero.
        """
        below = self._log_shares[0]
        return np.where(below > -700, below - 16, -np.inf)

    @cached_property
    def _log_pdf_at_zero(self) -> Array:
        return self.variable.log_pdf(np.zeros(()))


@dataclass(frozen=True)
class Log:
    """``power`` times the logarithm of a positive variable."""

    variable: Density
    power: float = 1.0

    def from_normal(self, u: Array) -> Array:
        with np.errstate(over="ignore"):
            value = self.variable.from_normal(np.sign(self.power) * u)
        return self.power * np.log(np.clip(value, 1e-300, 1e300))

    def to_normal(self, x: Array) -> Array:
        return np.sign(self.power) * self.variable.to_normal(np.exp(self._logarithm(x)))

    def log_pdf(self, x: Array) -> Array:
        y = self._logarithm(x)
        return self.variable.log_pdf(np.exp(y)) + (y - np.log(abs(self.power)))

    def _logarithm(self, x: Array) -> Array:
        return np.clip(x / self.power, -690, 690)


class Tabulated:
    """A distribution known at points (u, x), joined smoothly and continued in straight lines."""

    def __init__(self, u: Array, x: Array) -> None:
        from scipy.interpolate import PchipInterpolator

        far = 10 * MAX_RADIUS
        first = x[0] - far * (x[1] - x[0]) / (u[1] - u[0])
        last = x[-1] + far * (x[-1] - x[-2]) / (u[-1] - u[-2])
        self._u, self._x = np.r_[u[0] - far, u, u[-1] + far], np.r_[first, x, last]
        self._value = PchipInterpolator(self._u, self._x)
        self._index = PchipInterpolator(self._x, self._u)

    def from_normal(self, u: Array) -> Array:
        return self._value(np.clip(u, self._u[0], self._u[-1]))

    def to_normal(self, x: Array) -> Array:
        return self._index(np.clip(x, self._x[0], self._x[-1]))


def nearer_intercept(first: Marginal, second: Marginal, x: Array) -> tuple[Array, Array]:
    """Where the curve first + second = x cuts an axis of standard normal space.

    Returns the distance to the nearer of the two cuts, and its sign: positive if ``x`` is above the
    sum of the medians. The most likely way to sum to ``x`` is no further from the origin.
    """
    zero = np.zeros(())
    on_first = first.to_normal(x - second.from_normal(zero))
    on_second = second.to_normal(x - first.from_normal(zero))
    return np.minimum(np.minimum(abs(on_first), abs(on_second)), MAX_RADIUS), np.sign(on_second)


def sum_index(first: Density, second: Marginal, x: Array) -> Array:
    """Phi^-1(P(first + second <= x)), for ``x`` of shape (cases,).

    The smaller tail is the integral of f_1(y) F_2(x - y), or of f_1(y) (1 - F_2(x - y)), over the
    window in which both variables are within reach of the most likely way to sum to x.
    """
    reach, sign = nearer_intercept(first, second, x)
    side = np.where(sign > 0, -1.0, 1.0)
    radius = np.hypot(reach, MARGIN)
    low = np.maximum(first.from_normal(-radius), x - second.from_normal(radius))
    high = np.minimum(first.from_normal(radius), x - second.from_normal(-radius))
    width = np.maximum(high - low, 0)
    edge = np.where(side > 0, low, high)
    outside = log_ndtr(side * first.to_normal(edge)) + log_ndtr(side * second.to_normal(x - edge))
    panels = 1
    while panels <= MAX_PANELS:
        nodes, projection = _rule(panels)
        y = low + width * nodes
        logs = first.log_pdf(y) + log_ndtr(side * second.to_normal(x - y))
        peak = np.maximum(logs.max(axis=0), -1e300)
        terms = projection @ np.exp(logs - peak).reshape(panels, NODES, -1)
        area, error = terms[:, 0].sum(axis=0), np.abs(terms[:, 1:]).sum(axis=(0, 1))
        if (error <= COEFFICIENT_TOLERANCE * area).all():
            with np.errstate(divide="ignore"):
                inside = peak + np.log(area * width / panels)
            return side * ndtri_exp(np.logaddexp(inside, outside))
        panels *= 2
    raise ConvergenceError(
        "The exact integral did not converge. The load is too far from the resistance for "
        "variables with so little scatter; check the load and the CoVs."
    )


def log_of_product(
    factors: Mapping[str, Variable], powers: Mapping[str, Array | float], start: Variable
) -> Marginal:
    """The distribution of ``start`` plus the logarithm of the product of factor^power.

    Lognormal factors merge with a normal ``start`` in closed form, for any number of cases.
    Anything else is added by ``sum_index``, for one case.
    """
    others: list[Density] = []
    mean, variance = start.mean, start.std**2
    if not has_family(start, "normal"):
        others, mean, variance = [start], np.zeros(()), np.zeros(())
    for name, factor in factors.items():
        if has_family(factor, "lognormal"):
            spread = np.log1p((factor.std / factor.mean) ** 2)
            mean = mean + powers[name] * (np.log(factor.mean) - spread / 2)
            variance = variance + powers[name] ** 2 * spread
        elif factor.to_normal(np.zeros(())) > MAX_NEGATIVE_INDEX:
            raise InputError(
                f"{name} is too often negative for a factor. Lower its CoV, or make it lognormal."
            )
        else:
            others.append(Log(Positive(factor), float(powers[name])))
    total: Marginal = Variable("normal", mean, std=np.sqrt(np.maximum(variance, 1e-14)))
    for term in others:
        total = _tabulated_sum(term, total)
    return total


def _tabulated_sum(first: Density, second: Marginal) -> Tabulated:
    u = np.sqrt(2) * np.sinh(np.linspace(-3.4, 3.4, 601))
    x = first.from_normal(u) + second.from_normal(u)
    x = x[np.diff(x, prepend=-np.inf) > 1e-7 * np.ptp(x[np.abs(u) < 2])]
    index = sum_index(first, second, x)
    x, index = x[np.isfinite(index)], index[np.isfinite(index)]
    rising = np.r_[True, index[1:] > np.maximum.accumulate(index)[:-1]]
    return Tabulated(index[rising], x[rising])


@cache
def _rule(panels: int) -> tuple[Array, Array]:
    """Nodes on (0, 1) as a column, and the rows that give a panel's mean and last coefficients."""
    nodes, weights = legendre.leggauss(NODES)
    degrees = np.array([0, NODES - 2, NODES - 1])
    basis = legendre.legvander(nodes, NODES - 1)[:, degrees] * np.sqrt(2 * degrees + 1)
    spread = (np.arange(panels)[:, None] + (nodes + 1) / 2) / panels
    return spread.reshape(-1, 1), basis.T * weights / 2
