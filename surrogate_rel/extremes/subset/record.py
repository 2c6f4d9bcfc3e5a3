"""What a climb leaves behind, and how that becomes a whole run's chance to exceed a load.

The chains see only the first of a run's W blocks, with the maximum M. That is cheaper than a whole
run, and a small change of the random numbers changes it less. For a stationary response,

    P(a run exceeds l) = P(M > l) x E[G | M > l]

where G counts the blocks from the first until the next one that exceeds, and is at most W. A few
runs at each level are continued to their end, and give G.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.extremes.subset.chains import Noise
from surrogate_rel.extremes.subset.samples import Samples, pick_evenly
from surrogate_rel.types import Array, FloatArray


@dataclass(frozen=True)
class Climb:
    """Samples in falling order. A leading sum of ``weights`` is a run's chance to exceed the next.

    ``errors`` is the relative variance of that sum, were the levels independent of each other.
    ``cost`` is in whole runs.
    """

    responses: FloatArray
    weights: FloatArray
    errors: FloatArray
    scores: FloatArray
    cost: float


class Record:
    """The samples that stayed behind at each level, and the few that were run to their end."""

    def __init__(self, inputs: Inputs, simulator: Noise, rng: np.random.Generator) -> None:
        self._inputs, self._simulator, self._rng = inputs, simulator, rng
        self.responses = self.weights = self._errors = np.empty(0)
        self._scores = np.empty((0, inputs.dimension))
        self._whole: list[tuple[float, FloatArray]] = []

    def keep(self, samples: Samples, weights: FloatArray, kept: Array, error: float) -> None:
        """Add the ``kept`` part of a level, whose ``weights`` have a relative variance."""
        self.responses = np.r_[self.responses, samples.responses[kept]]
        self.weights = np.r_[self.weights, weights[kept]]
        self._errors = np.r_[self._errors, np.full(kept.sum(), error)]
        self._scores = np.r_[self._scores, samples.scores[kept]]

    def finish_runs(
        self, samples: Samples, weights: FloatArray, kept: Array, count: int, rarest: float
    ) -> None:
        """Spread ``count`` whole runs evenly over the logarithm of the kept samples' exceedance."""
        order = np.argsort(-samples.responses)
        chances = (weights * kept)[order] / (np.cumsum(weights[order]) + rarest)
        picks = pick_evenly(chances, count, self._rng)
        chosen = samples.take(order[picks])
        points = self._inputs.from_normal(chosen.scores)
        stand_for = weights[order[picks]] * chances.sum() / chances[picks] / count
        peaks = map(self._simulator.all_peaks, points, chosen.noises)
        self._whole += zip(stand_for, peaks, strict=True)

    def as_climb(self, cost: float) -> Climb:
        """The result, in which a state that a chain repeated is one sample."""
        falling, first, sample = np.unique(-self.responses, return_index=True, return_inverse=True)
        in_block = np.cumsum(np.bincount(sample, self.weights))
        errors = np.cumsum(np.bincount(sample, self.weights * self._errors)) / in_block
        totals = np.maximum.accumulate(in_block * _mean_gap(-falling, self._whole))
        return Climb(-falling, np.diff(totals, prepend=0.0), errors, self._scores[first], cost)


def _mean_gap(levels: FloatArray, whole: list[tuple[float, FloatArray]]) -> FloatArray:
    """E[G | M >= l] at each of ``levels``. Above all the whole runs, it is the highest one's."""
    weights, peaks = (np.array(column) for column in zip(*whole, strict=True))
    levels = np.minimum(levels, peaks[:, 0].max())[:, None]
    later = np.maximum.accumulate(peaks[:, 1:], axis=1)
    gaps = 1 + np.sum(later < levels[..., None], axis=2)
    weights = weights * (peaks[:, 0] >= levels)
    return np.sum(weights * gaps, axis=1) / weights.sum(axis=1)
