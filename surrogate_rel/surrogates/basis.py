"""Products of orthonormal polynomials, evaluated by their three-term recurrences."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from surrogate_rel.types import Array, FloatArray

TRENDS = {"constant": 0, "linear": 1, "quadratic": 2}
"""The total degree of each named trend."""


@dataclass(frozen=True, eq=False)
class Basis:
    """The terms Psi_j(x) = prod_i p_(i, indices[j, i])(x_i) of Slot et al. 2019, eq. 11.

    For each input, p_0 = 1 and b_(k+1) p_(k+1) = (x - a_k) p_k - b_k p_(k-1).

    Attributes:
        indices: each term's degree in each input, (terms, inputs).
        centres: a_k, (inputs, degree + 1).
        norms: b_k, (inputs, degree + 1).
    """

    indices: Array
    centres: FloatArray
    norms: FloatArray

    @classmethod
    def legendre(
        cls, indices: Array, lower: FloatArray | float = 0.0, upper: FloatArray | float = 1.0
    ) -> Basis:
        """Orthonormal for inputs that are uniform between ``lower`` and ``upper``.

        The closed form lets a stored model predict without the slow import of chaospy.
        """
        k = np.arange(indices.max(initial=0) + 1)
        middle = np.broadcast_to((upper + lower) / 2, indices.shape[1])
        half = np.broadcast_to((upper - lower) / 2, indices.shape[1])
        norms = np.outer(half, k / np.sqrt(np.abs(4.0 * k**2 - 1)))
        return cls(indices, np.outer(middle, np.ones(len(k))), norms)

    def select(self, terms: Array) -> Basis:
        """The basis of some of the terms."""
        return replace(self, indices=self.indices[terms])

    def __call__(self, x: FloatArray) -> FloatArray:
        """The terms (n, terms) at the points (n, inputs)."""
        result = np.ones((len(self.indices), len(x)))
        for column, degrees in enumerate(self.indices.T):
            a, b = self.centres[column], self.norms[column]
            values: list[FloatArray | float] = [1.0]
            for k in range(degrees.max(initial=0)):
                value = x[:, column] - a[k]
                if k:
                    value = value * values[k] - b[k] * values[k - 1]
                values.append(value / b[k + 1])
            for term in np.flatnonzero(degrees):
                result[term] *= values[degrees[term]]
        return result.T


@lru_cache(maxsize=256)
def truncated_indices(inputs: int, degree: int, q: float = 1.0, limit: float = np.inf) -> Array:
    """The multi-indices (terms, inputs) with (sum_i j_i^q)^(1/q) <= degree, from chaospy.

    They are in order of total degree. More than ``limit`` of them raise ``OverflowError``.
    """
    import chaospy

    if inputs > 1 and limit < np.inf:  # Half the inputs show cheaply that a set is far too large.
        truncated_indices(inputs // 2, degree, q, limit)
    indices = chaospy.glexindex(0, degree + 1, dimensions=inputs, cross_truncation=q)
    if len(indices) > limit:
        raise OverflowError(f"more than {limit} terms")
    indices = indices[np.lexsort([*indices.T[::-1], indices.sum(axis=1)])]
    indices.setflags(write=False)
    return indices


def independent_columns(matrix: FloatArray, tolerance: float = 1e-7) -> Array:
    """The columns that are not combinations of the ones before them."""
    kept: list[int] = []
    span = np.empty((min(matrix.shape), len(matrix)))
    largest = np.linalg.norm(matrix, axis=0).max(initial=0.0)
    for index, column in enumerate(matrix.T):
        known = span[: len(kept)]
        rest = column - (known @ column) @ known
        rest -= (known @ rest) @ known
        size = np.linalg.norm(rest)
        if size > tolerance * np.linalg.norm(column) and size > 1e-12 * largest:
            span[len(kept)] = rest / size
            kept.append(index)
    return np.array(kept, dtype=int)
