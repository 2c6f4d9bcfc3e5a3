"""V50 from annual maxima, by a Gumbel distribution."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.climate.extreme_wind.result import REDUCED_50, ExtremeWind
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.types import FloatArray

GumbelFit: TypeAlias = Literal["moments", "likelihood", "least squares"]
ENOUGH_MAXIMA, FEWEST_MAXIMA, MOST_MAXIMA = 10, 3, 1000
_SIMULATIONS = 4000


def from_annual_maxima(maxima: ArrayLike, fit: GumbelFit = "moments") -> ExtremeWind:
    """The 50-year wind speed of a Gumbel distribution that is fitted to annual maxima.

    The estimate's error, over the fitted scale, has the same distribution for every Gumbel. That
    is simulated, so the interval is exact if the maxima are Gumbel distributed.

    Args:
        maxima: Each year's highest ten-minute mean, in m/s. With under ten the result is
            indicative.
        fit: By probability-weighted "moments", by maximum "likelihood", or by "least squares" on
            the plotting positions i / (n + 1).

    Examples:
        >>> round(from_annual_maxima([24.1, 27.5, 22.8, 25.9, 30.2]).speed, 1)
        34.8
    """
    values = np.sort(np.ravel(np.asarray(maxima, dtype=float)))
    if fit not in get_args(GumbelFit):
        raise unknown("fit", fit, get_args(GumbelFit))
    is_valid = FEWEST_MAXIMA <= len(values) <= MOST_MAXIMA and 0 < values[0] < values[-1] < np.inf
    if not is_valid:
        raise InputError(
            f"Give {FEWEST_MAXIMA} to {MOST_MAXIMA:,} annual maxima, above zero and not all equal."
        )
    standard = np.sort(np.random.default_rng(0).gumbel(size=(_SIMULATIONS, len(values))))
    (mode,), (scale,) = _fitted(values[None], fit)
    modes, scales = _fitted(standard, fit)
    errors = np.quantile((modes + REDUCED_50 * (scales - 1)) / scales, [0.975, 0.025])
    speed = mode + REDUCED_50 * scale
    low, high = (speed - errors * scale).tolist()
    return ExtremeWind(
        float(speed),
        f"{len(values)} annual maxima",
        low,
        high,
        cov=float(scale * np.pi / np.sqrt(6) / (mode + np.euler_gamma * scale)),
        indicative=len(values) < ENOUGH_MAXIMA,
    )


def _fitted(rows: FloatArray, fit: GumbelFit) -> tuple[FloatArray, FloatArray]:
    """The mode and the scale of each row of rising values."""
    count, mean = rows.shape[1], rows.mean(axis=1)
    if fit == "least squares":
        reduced = -np.log(-np.log(np.arange(1, count + 1) / (count + 1)))
        scale = rows @ (reduced - reduced.mean()) / (count * reduced.var())
        return mean - scale * reduced.mean(), scale
    scale = (2 * rows @ np.linspace(0, 1, count) / count - mean) / np.log(2)
    if fit == "moments":
        return mean - np.euler_gamma * scale, scale
    above = rows - rows[:, :1]
    for _ in range(20):  # Newton's steps on the likelihood equation of the scale
        weights = np.exp(-above / scale[:, None])
        first, second = ((weights * above**power).sum(1) / weights.sum(1) for power in (1, 2))
        scale = scale - (scale - above.mean(axis=1) + first) / (1 + (second - first**2) / scale**2)
    return rows[:, 0] - scale * np.log(np.exp(-above / scale[:, None]).mean(axis=1)), scale
