"""From a pilot to the aim of independent climbs, and from those to an estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from surrogate_rel.confidence import Z95
from surrogate_rel.extremes.candidates import Candidates, candidates_for
from surrogate_rel.extremes.methods.response_model import fit_response
from surrogate_rel.extremes.stages import Task
from surrogate_rel.extremes.subset.climb import Aim
from surrogate_rel.extremes.subset.record import Climb
from surrogate_rel.extremes.targets import SMALLEST_PROBABILITY
from surrogate_rel.extremes.weighted import WeightedRuns
from surrogate_rel.types import Array, FloatArray

FEWEST_CLIMBS = 5
_MOST_RUNS_A_CLIMB = 1000
# A shift that is too large costs more than one that is too small.
_TRUST = 0.9
# A climb that falls short of a level counts as this much below the mean there.
_SHORTFALL = 200.0
# Of the logarithm. Beyond it, a larger error would raise the lower end.
_LARGEST_ERROR = 2.0


def climb_count(budget: float) -> int:
    """How many climbs share a budget. A large one makes more of them, which bounds the memory."""
    return max(FEWEST_CLIMBS, math.ceil(budget / _MOST_RUNS_A_CLIMB))


def aim_from_pilot(
    task: Task, scores: FloatArray, responses: FloatArray, rng: np.random.Generator
) -> Aim:
    """Where a regression of the pilot's responses expects the task's rarest target."""
    model = fit_response(scores, responses, rng)
    levels = [] if task.threshold is None else [task.threshold]

    def chance(candidates: Candidates) -> FloatArray:
        return next(model.exceedances(candidates, levels, sorted(task.probabilities)[:1]))[-1]

    candidates = candidates_for(chance, task.inputs.dimension, 1, rng)
    mass = candidates.weights * chance(candidates)
    probability = min(task.probabilities, default=np.clip(mass.sum(), SMALLEST_PROBABILITY, 1))
    return Aim(float(probability), _TRUST * mass @ candidates.scores / mass.sum(), task.threshold)


@dataclass(frozen=True)
class PooledClimbs(WeightedRuns):
    """The mean of independent climbs, whose error comes from the scatter of their logarithms.

    A few climbs can agree by chance. So the interval is never narrower than the scatter within
    the levels makes it, which leaves out the correlation between them.
    """

    climbs: int

    @classmethod
    def of(cls, climbs: Sequence[Climb]) -> "PooledClimbs":
        """Pool the samples."""
        responses = np.concatenate([climb.responses[climb.weights > 0] for climb in climbs])
        scores = np.concatenate([climb.scores[climb.weights > 0] for climb in climbs])
        falling, first = np.unique(-responses, return_index=True)
        totals, variances = np.zeros((2, len(climbs), len(falling) + 1))
        for total, variance, climb in zip(totals, variances, climbs, strict=True):
            count = np.searchsorted(-climb.responses, falling, side="right")
            total[1:] = np.r_[0.0, np.cumsum(climb.weights)][count]
            variance[1:] = np.r_[0.0, climb.errors][count] * total[1:] ** 2
            variance[1:] += np.r_[0.0, np.cumsum(climb.weights**2)][count]
        mean = totals.mean(axis=0)
        logs = np.log(np.maximum(totals, mean / _SHORTFALL + 1e-300))
        scatter = mean**2 * logs.var(axis=0, ddof=1) / len(climbs)
        variance = np.maximum(variances.mean(axis=0) / len(climbs), scatter)
        weights = np.maximum(np.diff(mean), 1e-100)
        return cls(scores[first], -falling, weights, variance, scatter, len(climbs))

    def bounds_above(self, count: int) -> bool:
        """Samples of one chain are alike, so their mere number proves nothing."""
        return self.supports(count)

    def interval(self, count: Array) -> tuple[FloatArray, FloatArray]:
        """A t interval of the probability's logarithm, for the first ``count`` samples.

        The logarithm of an unbiased, lognormal estimate is too low by half its variance, so the
        interval is raised by that. Climbs that agree by chance are all too low, so the lower end
        takes the scatter within the levels as known.
        """
        # Above all the samples, the bound at the highest one holds.
        seen, t = np.maximum(count, 1), stdtrit(self.climbs - 1, 0.975)
        error, between = np.sqrt([self.variances[seen], self.scatter[seen]]) / self.totals[seen]
        high = np.exp(np.minimum(np.log(self.totals[seen]) + error * (error / 2 + t), 0.0))
        error, between = np.minimum([error, between], _LARGEST_ERROR)
        reach = np.maximum(t * between, Z95 * error)
        return np.minimum(self.totals[count], 1.0) * np.exp(error**2 / 2 - reach), high
