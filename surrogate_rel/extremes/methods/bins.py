"""Bins of equal width along the first input, as wind speed is binned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.extremes.stages import Draws, Stage, peaks_of, scores_of
from surrogate_rel.types import Array, FloatArray

_REACH = 4.0


@dataclass(frozen=True)
class Bins:
    """``edges`` (bins + 1,) in the first coordinate of the unit cube, from 0 to 1."""

    edges: FloatArray
    dimension: int

    @classmethod
    def along(cls, inputs: Inputs, count: int) -> "Bins":
        """Equal widths of the first input, over four standard scores each way. The ends are open.

        Where the first input does not rise with the first coordinate, the widths are equal in
        that coordinate's normal score.
        """
        scores = np.zeros((801, inputs.dimension))
        scores[:, 0] = np.linspace(-_REACH, _REACH, len(scores))
        first = inputs.from_normal(scores)[:, 0]
        if not np.all(np.diff(first) > 0):
            first = scores[:, 0]
        inner = np.interp(np.linspace(first[0], first[-1], count + 1)[1:-1], first, scores[:, 0])
        return cls(np.r_[0.0, ndtr(inner), 1.0], inputs.dimension)

    @property
    def probabilities(self) -> FloatArray:
        """Each bin's probability."""
        return np.diff(self.edges)

    def draw(self, counts: Array, rng: np.random.Generator) -> Draws:
        """``counts[i]`` draws from f within bin i, each of weight P_i / N_i (Graf, eq. 17)."""
        strata = np.repeat(np.arange(len(counts)), counts)
        size, widths = len(strata), self.probabilities[strata]
        scores = rng.standard_normal((size, self.dimension))
        unit = self.edges[strata] + widths * rng.random(size)
        scores[:, 0] = ndtri(np.clip(unit, 1e-15, 1 - 1e-15))
        return replace(Draws.independent(scores), weights=widths / counts[strata], strata=strata)

    def pooled(self, stages: Sequence[Stage]) -> Stage:
        """All the stages as one, weighted as if each bin's count had been fixed beforehand."""
        strata = np.concatenate([stage.draws.strata for stage in stages])
        weights = self.probabilities[strata] / np.bincount(strata)[strata]
        draws = replace(Draws.independent(scores_of(stages)), weights=weights, strata=strata)
        return Stage(draws, {channel: peaks_of(stages, channel) for channel in stages[0].peaks})
