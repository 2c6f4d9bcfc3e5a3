"""Which further runs would cut the surrogate's error in a lifetime load most."""

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.model.exposure import Exposure, WeightedSum
from surrogate_rel.fatigue.model.parts import ModelParts, within_reach
from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.fatigue.model.scatter import power_mean_error
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.conditions import as_frame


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


def errors_after_each(
    model: ModelParts, candidates: FloatArray, target: Exposure, seeds: int
) -> pd.DataFrame:
    """Each sensor's error in the ``target`` after runs at each of the candidates (n, 5) alone."""
    lookaheads = _lookaheads(model, candidates, target, seeds)
    return pd.DataFrame({n: target[n].error(a.variance - a.gains()) for n, a in lookaheads.items()})


def best_runs(
    model: ModelParts,
    candidates: FloatArray,
    target: Exposure,
    seeds: int,
    count: int,
    sensors: list[str],
) -> pd.DataFrame:
    """The ``count`` candidates that, chosen greedily, cut the sensors' summed variance most."""
    if not 0 < count <= len(candidates):
        raise InputError(f"count must be 1 to the number of candidates, {len(candidates)}.")
    lookaheads = _lookaheads(model, candidates, target, seeds)
    chosen: list[int] = []
    errors = []
    for _ in range(count):
        gains = np.sum([lookaheads[name].gains() for name in sensors], axis=0)
        gains[chosen] = -np.inf
        chosen.append(int(gains.argmax()))
        for lookahead in lookaheads.values():
            lookahead.take(chosen[-1])
        errors.append({n: float(target[n].error(a.variance)) for n, a in lookaheads.items()})
    return as_frame(candidates).iloc[chosen].join(pd.DataFrame(errors, chosen))


def _lookaheads(
    model: ModelParts, candidates: FloatArray, target: Exposure, seeds: int
) -> dict[str, Lookahead]:
    if seeds < 1:
        raise InputError("seeds must be at least 1.")
    reachable = within_reach(model, candidates)
    return {
        s.name: Lookahead(model.responses[s.name], target[s.name], reachable, seeds, s.m)
        for s in model.sensors
    }
