"""The samples of a level, and the region and the density that they are drawn from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_rel.types import Array, FloatArray

RANKS = np.linspace(-3.5, 3.5, 57)
"""Where a region is tabulated. A rank is the normal score of the costly input's quantile."""


@dataclass(frozen=True)
class Samples:
    """The inputs' normal ``scores`` (n, dimension), and each one's rank, noise and first peak."""

    scores: FloatArray
    ranks: FloatArray
    noises: list[Any]
    responses: FloatArray

    def take(self, indices: Array) -> "Samples":
        noises = [self.noises[index] for index in indices]
        return Samples(self.scores[indices], self.ranks[indices], noises, self.responses[indices])


@dataclass(frozen=True)
class Region:
    """Responses above a ``threshold``, with scores from N(``shift``, 1) times exp(``tilt``).

    The threshold and the tilt are functions of the rank, given at ``RANKS``.
    """

    shift: FloatArray
    threshold: FloatArray
    tilt: FloatArray

    @classmethod
    def everywhere(cls, shift: FloatArray) -> "Region":
        """The first level's."""
        return cls(shift, np.full(len(RANKS), -1e300), np.zeros(len(RANKS)))

    def density(self, samples: Samples) -> FloatArray:
        """At each sample, over the standard normal density."""
        shifted = samples.scores @ self.shift - self.shift @ self.shift / 2
        return np.exp(shifted + at_ranks(self.tilt, samples.ranks))


def at_ranks(table: FloatArray, ranks: FloatArray) -> FloatArray:
    """A function that is given at ``RANKS``."""
    return np.interp(ranks, RANKS, table)


def pick_evenly(weights: FloatArray, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling: ``count`` indices, each with a chance in proportion to its weight."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 1 - rng.random()) / count * totals[-1])
