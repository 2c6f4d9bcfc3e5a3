"""A safety net: places where the runs exceed a level far more often than the model allows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from surrogate_rel.types import Array, FloatArray

_NEIGHBOURS = 12
_MOST_PATCHES = 32
_SIGNIFICANCE = 2e-3


@dataclass(frozen=True)
class Patches:
    """Gaussian spots at ``centres`` (patches, dimension), of squared radii and peak ``rates``."""

    centres: FloatArray
    squared_radii: FloatArray
    rates: FloatArray

    @classmethod
    def find(cls, places: FloatArray, exceeded: Array, chances: FloatArray) -> "Patches":
        """Patches at the least expected exceedances whose neighbours fail a Poisson test.

        ``chances`` are the model's probabilities of what ``exceeded`` records at ``places``.
        """
        hits = np.flatnonzero(exceeded)
        centres = places[hits[np.argsort(chances[hits])[:_MOST_PATCHES]]]
        squares = _squared_distances(centres, places)
        nearest = np.argpartition(squares, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
        seen, expected = exceeded[nearest].sum(axis=1), chances[nearest].sum(axis=1)
        kept = gammainc(np.maximum(seen, 1), expected) < _SIGNIFICANCE
        radii = np.take_along_axis(squares, nearest, axis=1).max(axis=1) + 1e-3
        # The patch was chosen for the exceedance at its centre, so that one counts for less.
        return cls(centres[kept], radii[kept], np.maximum(seen[kept] - 0.7, 0.3) / _NEIGHBOURS)

    def chance(self, places: FloatArray) -> FloatArray:
        """The patches' probability of exceedance at ``places`` (n, dimension)."""
        squares = _squared_distances(places, self.centres) / self.squared_radii
        return np.max(self.rates * np.exp(-np.minimum(squares, 60.0)), axis=1, initial=0.0)


def _squared_distances(rows: FloatArray, columns: FloatArray) -> FloatArray:
    return np.sum(rows**2, axis=1)[:, None] - 2 * rows @ columns.T + np.sum(columns**2, axis=1)
