"""A cubic response surface, for a smooth function that is too costly to evaluate everywhere."""

from math import comb

import numpy as np

from surrogate_rel.types import FloatArray

_DEGREE = 3


def sample_size(points: FloatArray) -> int:
    """How many of the points (n, d) a cubic needs: over twice its number of terms."""
    return 2 * comb(int(np.count_nonzero(np.ptp(points, axis=0))) + _DEGREE, _DEGREE) + 8


def spread_sample(points: FloatArray) -> list[int]:
    """The rows to evaluate, chosen one by one, each the furthest from those before it."""
    span = np.ptp(points, axis=0)
    unit = (points - points.min(axis=0)) / np.where(span, span, 1)
    chosen, gaps = [0], np.full(len(points), np.inf)
    for _ in range(sample_size(points) - 1):
        gaps = np.minimum(gaps, np.linalg.norm(unit - unit[chosen[-1]], axis=1))
        chosen.append(int(gaps.argmax()))
    return chosen


def cubic_surface(
    points: FloatArray, rows: list[int], values: FloatArray
) -> tuple[FloatArray, float]:
    """Fit each column of ``values``, known at those ``rows`` of the points, by least squares.

    Returns:
        The values at all the points, and the largest root-mean-square leave-one-out error.
    """
    from surrogate_rel.surrogates.pce import PCE

    fits = [PCE(degree=[_DEGREE], q_norm=1, sparse=False).fit(points[rows], y) for y in values.T]
    errors = np.column_stack([fit.leave_one_out() for fit in fits]) - values
    surface = np.column_stack([fit.predict(points) for fit in fits])
    return surface, float(np.sqrt(np.mean(errors**2, axis=0)).max())
