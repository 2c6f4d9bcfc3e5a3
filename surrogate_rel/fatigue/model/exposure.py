"""The surrogate's own error in a lifetime load, and the runs that would cut it most.

To first order, the error of log (sum_i w_i load_i^m)^(1/m) is sum_i c_i error(log load_i), where
c_i is condition i's share of the damage. Its variance follows from the posterior covariance.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.fatigue.model.scatter import power_mean_error
from surrogate_rel.types import Array, FloatArray

_KEPT = 400


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """sum_i weights_i value(at_i) of a sensor's posterior, and its posterior variance."""

    at: FloatArray
    weights: FloatArray
    variance: float


Exposure = Mapping[str, WeightedSum]
"""For each sensor, where in the domain a climate's damage comes from."""


def damage_sum(
    response: Response, x: FloatArray, log_load: FloatArray, shares: FloatArray
) -> WeightedSum:
    """The sum that stands for a log lifetime load with the damage ``shares`` (n,) at inputs x.

    Beyond 400 inputs it is thinned by systematic resampling, which keeps the heavy ones.
    """
    kept, shares = _thinned(x, shares)
    at = x[kept]
    weights = shares * response.slope(at, log_load[kept])
    return WeightedSum(
        at, weights, float(weights @ response.posterior.covariance_with_sum(at, at, weights))
    )


def difference(response: Response, first: WeightedSum, second: WeightedSum) -> WeightedSum:
    """The first sum less the second: the log of a ratio of two lifetime loads."""
    shared = first.weights @ response.posterior.covariance_with_sum(
        first.at, second.at, second.weights
    )
    return WeightedSum(
        np.vstack([first.at, second.at]),
        np.concatenate([first.weights, -second.weights]),
        first.variance + second.variance - 2 * float(shared),
    )


class Lookahead:
    """What runs at candidate conditions would do to the variance of one sum.

    Runs at x with noise t cut it by cov(sum, value(x))^2 / (var value(x) + t), whatever their
    results. ``take`` conditions on such runs, so that the next choice does not repeat them.
    """

    def __init__(
        self, response: Response, target: WeightedSum, conditions: FloatArray, seeds: int, m: float
    ) -> None:
        self.posterior = response.posterior
        self.x = response.features(conditions)
        log_load = response.log_load(self.x)
        scatter = response.scatter.variance(response.features.domain.to_unit(conditions))
        noise = power_mean_error(scatter, np.full(len(scatter), seeds), m)[1]
        self.spread = self.posterior.pointwise_variance(self.x)
        self.spread += noise / response.slope(self.x, log_load) ** 2
        self.shared = self.posterior.covariance_with_sum(self.x, target.at, target.weights)
        self.variance = max(target.variance, 0.0)
        self.taken: list[FloatArray] = []

    def gains(self) -> FloatArray:
        """The fall in the sum's variance (n,) from each candidate alone."""
        return np.minimum(self.shared**2 / self.spread, self.variance)

    def take(self, index: int) -> None:
        """Count on the runs at one candidate."""
        self.variance -= self.gains()[index]
        column = self.posterior.covariance_with_sum(self.x, self.x[[index]], np.ones(1))
        for earlier in self.taken:
            column -= earlier * earlier[index]
        root = np.sqrt(self.spread[index])
        column /= root
        self.shared = self.shared - column * self.shared[index] / root
        self.spread = self.spread - column**2
        self.taken.append(column)


def _thinned(x: FloatArray, shares: FloatArray) -> tuple[Array, FloatArray]:
    used = np.flatnonzero(shares)
    if len(used) <= _KEPT:
        return used, shares[used]
    # Along a Z-order curve, so that the picks spread evenly over the first three inputs.
    cells = (np.clip(x[used, :3], 0, 1) * 255).astype(np.int64)
    key = sum(((cells >> bit) & 1) @ [4, 2, 1] << 3 * bit for bit in range(8))
    order = used[np.argsort(key, kind="stable")]
    total = np.cumsum(shares[order])
    picks = np.searchsorted(total, (np.arange(_KEPT) + 0.5) / _KEPT * total[-1])
    kept, counts = np.unique(order[picks], return_counts=True)
    return kept, counts / _KEPT
