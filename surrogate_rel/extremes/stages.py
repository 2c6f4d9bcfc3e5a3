"""What every method works with: the task, a stage's draws, and a stage with its responses.

All methods work in independent standard normal scores z, so the original density f is the same
for every problem, and ``Inputs.from_normal`` turns draws into the simulator's inputs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.types import Array, FloatArray


@dataclass(frozen=True)
class Task:
    """A threshold or exceedance probabilities to aim at, and the runs to spend on them."""

    inputs: Inputs
    threshold: float | None
    probabilities: tuple[float, ...]
    budget: int
    pilot: int

    def stage_sizes(self, stages: int, smallest: int = 2) -> list[int]:
        """The budget in equal parts: ``stages`` of them, or fewer if they would be too small."""
        count = max(1, min(stages, self.budget // smallest))
        return split(self.budget, np.ones(count)).tolist()


@dataclass(frozen=True)
class Draws:
    """The runs of one stage. The sum of the weights of those with Y > l estimates P(Y > l).

    The names of the fields are keys of a sampler's file.

    Attributes:
        scores: The runs' standard normal scores, (runs, dimension).
        weights: Each run's weight in the estimate.
        points: A label for each run. Runs with the same label are replicates of one draw.
        strata: A label for each run. Draws with the same label are independent and alike.
        pool_weights: Each draw's weight among the candidates that it came from, or zero.
        levels: The level aimed at in each channel, if any.
    """

    scores: FloatArray
    weights: FloatArray
    points: Array
    strata: Array
    pool_weights: FloatArray
    levels: tuple[float, ...] = ()

    @classmethod
    def independent(cls, scores: FloatArray, ratios: FloatArray | float = 1.0) -> "Draws":
        """Independent draws with likelihood ratios f/q."""
        size = len(scores)
        weights = np.broadcast_to(ratios, size) / size
        return cls(scores, weights, np.arange(size), np.zeros(size, int), np.zeros(size))


@dataclass(frozen=True)
class Stage:
    """Draws and their block maxima (runs, blocks) by channel. A plain response is one block."""

    draws: Draws
    peaks: Mapping[str, FloatArray]


def scores_of(stages: Sequence[Stage]) -> FloatArray:
    """The normal scores (runs, dimension) of all the stages' runs."""
    return np.concatenate([stage.draws.scores for stage in stages])


def peaks_of(stages: Sequence[Stage], channel: str) -> FloatArray:
    """One channel's block maxima (runs, blocks) in all the stages' runs."""
    return np.concatenate([stage.peaks[channel] for stage in stages])


def responses_of(stages: Sequence[Stage], channel: str) -> FloatArray:
    """One channel's response (runs,) in all the stages' runs."""
    return peaks_of(stages, channel).max(axis=1)


def split(total: int, shares: FloatArray, least: int = 0) -> Array:
    """Whole numbers, each at least ``least``, that add to ``total`` and follow ``shares``."""
    ideal = total * shares / shares.sum()
    spare = np.maximum(ideal - least, 0.0)
    if spare.sum() == 0:
        return np.full(len(shares), least)
    edges = np.round(np.cumsum(spare) / spare.sum() * (total - least * len(shares)))
    return least + np.diff(edges, prepend=0).astype(int)
