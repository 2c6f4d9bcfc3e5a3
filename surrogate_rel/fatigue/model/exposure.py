"""The surrogate's own error in a lifetime load.

To first order, the error of log (sum_i w_i load_i^m)^(1/m) is sum_i c_i error(log load_i), where
c_i is condition i's share of the damage. Its variance follows from the posterior covariance.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.surrogates.posterior import PosteriorSum
from surrogate_rel.types import Array, FloatArray

_KEPT = 256


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """sum_i weights_i value(at_i) of a sensor's posterior, with its posterior variance.

    ``shortfall`` is how far the left-out runs say that it is too low, and ``allowance`` the factor
    on the variance for what was estimated from the runs.
    """

    at: FloatArray
    weights: FloatArray
    variance: float
    shortfall: float = 0.0
    allowance: float = 1.0
    parts: tuple[PosteriorSum, ...] = ()

    def error(self, variance: FloatArray | float | None = None) -> FloatArray:
        """The sum's standard error, with its own posterior variance or with a smaller one.

        A posterior takes the load as equally smooth everywhere, and misses a local peak that it has
        smoothed over. The shortfall is smoothed too and shows about half of that, so twice it is
        added, less what chance alone would give. Further runs are taken to cut both parts alike.
        """
        now = max(self.variance, 0.0)
        total = self.allowance * now + max(4 * self.shortfall**2 - now / 2, 0.0)
        left = 1.0 if variance is None else np.maximum(variance, 0.0) / (now or 1.0)
        return np.sqrt(total * left)


Exposure = Mapping[str, WeightedSum]
"""For each sensor, where in the domain a climate's damage comes from."""


def damage_sum(
    response: Response, x: FloatArray, log_load: FloatArray, shares: FloatArray, m: float
) -> WeightedSum:
    """The sum that stands for a log lifetime load with the damage ``shares`` (n,) at inputs x.

    Beyond 256 inputs it is thinned, for which they should be in the ``spread_order``.
    """
    kept, shares = thinned(shares, _KEPT)
    at = x[kept]
    weights = shares * response.slope(at, log_load[kept])
    parts = response.sum_of(at, weights)
    variance = response.covariance_of_sums(parts, parts)
    shortfall = response.shortfall(parts[0], m)
    return WeightedSum(at, weights, variance, shortfall, response.sum_allowance, parts)


def cheap_error(response: Response, total: WeightedSum) -> float:
    """The part of a sum's standard error that is due to a pairing's cheap runs."""
    if not (pairing := response.pairing):
        return 0.0
    variance = pairing.base.posterior.covariance_of_sums(total.parts[1], total.parts[1])
    return pairing.error_weight * float(np.sqrt(max(total.allowance * variance, 0.0)))


def difference(response: Response, first: WeightedSum, second: WeightedSum) -> WeightedSum:
    """The first sum less the second: the log of a ratio of two lifetime loads."""
    shared = response.covariance_of_sums(first.parts, second.parts)
    return WeightedSum(
        np.vstack([first.at, second.at]),
        np.concatenate([first.weights, -second.weights]),
        first.variance + second.variance - 2 * shared,
        first.shortfall - second.shortfall,
        first.allowance,
    )


def relative(
    responses: Mapping[str, Response], exposure: Exposure, other: Exposure | None
) -> Exposure:
    """The exposure of a climate's load over that of an ``other``, if there is one."""
    if other is None:
        return exposure
    return {name: difference(responses[name], exposure[name], other[name]) for name in responses}


def spread_order(x: FloatArray) -> Array:
    """The order of inputs x along a Z-order curve, where even steps spread over three of them."""
    cells = (np.clip(x[:, :3], 0, 1) * 31).astype(np.int16)
    spaced = sum((np.arange(32, dtype=np.int16) >> bit & 1) << 3 * bit for bit in range(5))
    first, second, third = np.take(spaced, cells.T)
    return np.argsort(4 * first + 2 * second + third, kind="stable")


def thinned(shares: FloatArray, count: int) -> tuple[Array, FloatArray]:
    """At most ``count`` rows, and shares that stand for all. Resampling keeps the heavy ones."""
    if np.count_nonzero(shares) <= count:
        return np.flatnonzero(shares), shares[shares != 0]
    total = np.cumsum(shares)
    picks = np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    kept, counts = np.unique(picks, return_counts=True)
    return kept, counts / count
