"""Multilinear interpolation in a table of five axes, by NumPy or by a compiled loop.

The two do the same operations in the same order, so their results are equal to the last bit.
"""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from surrogate_rel.types import Array

# Loading numba costs as much as NumPy loses on this many points.
_POINTS_WORTH_COMPILING = 2_000_000
_BLOCK = 4096
_points = 0


def expect_points(count: int) -> None:
    """Say that a job will look up this many points, so that it starts on the quicker way."""
    global _points
    _points += count


def interpolate(table: Array, places: Array) -> Array:
    """The values (n, k) of a float32 ``table`` (a, b, c, d, e, k) at fractional indices (5, n)."""
    expect_points(places.shape[1])
    lower = np.minimum(np.floor(places), np.array(table.shape[:5], np.float32)[:, None] - 2)
    strides = np.array(table.strides[:5]) // table.strides[4]
    first, upper = (strides.astype(np.float32) @ lower).astype(np.intp), places - lower
    rows, result = (
        table.reshape(-1, table.shape[-1]),
        np.empty((table.shape[-1], len(first)), np.float32),
    )
    way = compiled() if _points > _POINTS_WORTH_COMPILING else _by_numpy
    way(rows, strides, first, upper, result)
    return result.T


def _by_numpy(rows: Array, strides: Array, first: Array, upper: Array, result: Array) -> None:
    for start in range(0, len(first), _BLOCK):
        block = slice(start, start + _BLOCK)
        sides = [(1 - share, share) for share in upper[:, block]]
        total = np.zeros((len(rows[0]), len(first[block])), np.float32)
        for a, b, c in itertools.product((0, 1), repeat=3):
            if not (outer := sides[0][a] * sides[1][b] * sides[2][c]).any():
                continue
            for d, e in itertools.product((0, 1), repeat=2):
                values = rows.take(first[block] + int(strides @ (a, b, c, d, e)), axis=0)
                total += values.T * (outer * sides[3][d] * sides[4][e])
        result[:, block] = total


def _loop(rows: Array, strides: Array, first: Array, upper: Array, result: Array) -> None:
    sides, last = np.empty((5, 2), np.float32), rows.shape[1] - 1
    weights, corners = np.empty(32, np.float32), np.empty(32, np.uintp)
    for n in range(len(first)):
        for axis in range(5):
            sides[axis, 0], sides[axis, 1] = np.float32(1) - upper[axis, n], upper[axis, n]
        count = 0
        for abc in range(8):
            a, b, c = abc >> 2, abc >> 1 & 1, abc & 1
            outer = sides[0, a] * sides[1, b] * sides[2, c]
            if outer > 0:
                row = first[n] + a * strides[0] + b * strides[1] + c * strides[2]
                for de in range(4):
                    d, e = de >> 1, de & 1
                    weights[count] = outer * sides[3, d] * sides[4, e]
                    corners[count] = row + d * strides[3] + e
                    count += 1
        # Three sums at a time do not wait for each other's additions.
        for column in range(0, last + 1, 3):
            i, j, k = (
                np.uintp(column),
                np.uintp(min(column + 1, last)),
                np.uintp(min(column + 2, last)),
            )
            one = two = three = np.float32(0)
            for corner in range(count):
                at, weight = corners[corner], weights[corner]
                one += rows[at, i] * weight
                two += rows[at, j] * weight
                three += rows[at, k] * weight
            result[i, n], result[j, n], result[k, n] = one, two, three


@cache
def compiled() -> Callable[..., None]:
    """The loop in machine code."""
    from surrogate_rel import compiling

    return compiling.compiled(error_model="numpy")(_loop)
