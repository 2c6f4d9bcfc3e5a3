"""The best single rule for a turbine: a range of directions, by a range of speeds."""

from functools import cache
from typing import NamedTuple

import numpy as np

from surrogate_rel.types import Array, FloatArray

NARROWEST = 5
"""In cells of direction. A vane and a yaw drive could not follow a narrower sector."""


class Rule(NamedTuple):
    """The ``width`` cells clockwise from ``first``, in the bins from ``low`` up to ``high``."""

    first: int
    width: int
    low: int
    high: int


def covered(rules: list[Rule], shape: tuple[int, ...]) -> Array:
    """The cells (directions, bins) in which any of the rules holds."""
    cells = np.zeros(shape, bool)
    for rule in rules:
        cells[(rule.first + np.arange(rule.width)) % shape[0], rule.low : rule.high] = True
    return cells


def most_valuable(value: FloatArray) -> Rule:
    """The rule with the largest sum of a ``value`` (directions, bins) that is positive in part."""
    pays = np.flatnonzero((value > 0).any(axis=0))
    low, high = (pays[ends] + side for side, ends in enumerate(np.triu_indices(len(pays))))
    sums = _running_sums(value, low, high)
    # The best range either lies within the circle's cut, or leaves out the worst that does.
    inner = sums - np.minimum.accumulate(sums, axis=1)
    outer = sums[:, -1:] + np.maximum.accumulate(sums, axis=1) - sums
    wraps = outer.max() > inner.max()
    best = outer if wraps else inner
    row, end = map(int, np.unravel_index(best.argmax(), best.shape))
    start = int((sums[row, : end + 1] * (1 if wraps else -1)).argmax())
    first, width = (end, len(value) - end + start) if wraps else (start, end - start)
    return Rule(first % len(value), width, int(low[row]), int(high[row]))


def cheapest(
    cost: FloatArray, reliefs: FloatArray, needs: FloatArray, near: Rule | None = None
) -> tuple[Rule, float] | None:
    """The rule of least ``cost`` that gives each of the ``needs``, and that cost, if there is one.

    ``reliefs`` (needs, directions, bins) are not negative. With ``near``, only speeds within two
    bins of that rule's are tried.
    """
    count = len(cost)
    low, high = _ranges(cost.shape[1])
    keep = np.ones(len(low), bool)
    if near:
        keep = (np.abs(low - near.low) <= 2) & (np.abs(high - near.high) <= 2)
    totals = np.pad(np.cumsum(reliefs.sum(axis=1), axis=1), ((0, 0), (1, 0)))
    keep &= (totals[:, high] - totals[:, low] >= needs[:, None]).all(axis=0)
    if not keep.any():
        return None
    low, high = low[keep], high[keep]
    rows, starts = np.arange(len(low))[:, None], np.arange(count)
    ends = np.tile(starts + NARROWEST, (len(low), 1))
    for relief, need in zip(reliefs, needs, strict=True):
        sums = _running_sums(np.vstack([relief, relief]), low, high)
        sums += rows * (sums.max() + need)  # Set far apart, the rows line up as one rising table.
        found = np.searchsorted(sums.ravel(), sums[:, :count] + need) - rows * sums.shape[1]
        np.maximum(ends, np.minimum(found, starts + count), out=ends)
    sums = _running_sums(np.vstack([cost, cost]), low, high)
    costs = sums[rows, ends] - sums[:, :count]
    row, first = map(int, np.unravel_index(costs.argmin(), costs.shape))
    return Rule(first, int(ends[row, first]) - first, int(low[row]), int(high[row])), float(
        costs.min()
    )


def _running_sums(values: FloatArray, low: Array, high: Array) -> FloatArray:
    """For each range of bins, the sums over the first 0, 1, 2, ... directions."""
    table = np.zeros((values.shape[1] + 1, len(values) + 1))
    table[1:, 1:] = values.T.cumsum(axis=0).cumsum(axis=1)
    return table[high] - table[low]


@cache
def _ranges(bins: int) -> tuple[Array, Array]:
    low, high = np.triu_indices(bins + 1, 1)
    return low, high
