"""Weighted statistics of records in the cells of a table."""

from dataclasses import dataclass

import numpy as np

from surrogate_rel.types import Array, FloatArray


@dataclass(frozen=True, eq=False)
class Moments:
    """Count, mean and standard deviation of a quantity in each cell of a table."""

    count: Array
    mean: FloatArray
    std: FloatArray


def moments(
    values: FloatArray, weight: FloatArray, index: tuple[Array, ...], shape: tuple[int, ...]
) -> Moments:
    """The moments in a table of ``shape``, given each record's ``index``. Empty cells hold 0."""
    cell, size = index[0], int(np.prod(shape))
    for part, length in zip(index[1:], shape[1:], strict=True):
        cell = cell * length + part
    count = np.bincount(cell, minlength=size)
    total = np.maximum(np.bincount(cell, weight, size), 1e-300)
    mean = np.bincount(cell, weight * values, size) / total
    variance = np.bincount(cell, weight * (values - mean[cell]) ** 2, size) / total
    std = np.sqrt(variance * count / np.maximum(count - 1, 1))
    std = np.where(std > 1e-9, std, 0)
    return Moments(count.reshape(shape), mean.reshape(shape), std.reshape(shape))


def quintiles(order: Array, weight: FloatArray, group: Array) -> Array:
    """The fifth of its group, 0 to 4, in which each record ranks. ``order`` sorts the records."""
    order = order[np.argsort(group[order].astype(np.int16), kind="stable")]
    totals = np.bincount(group, weight)
    before = (np.cumsum(totals) - totals)[group[order]]
    rank = np.empty(len(order))
    rank[order] = (np.cumsum(weight[order]) - weight[order] / 2 - before) / totals[group[order]]
    return np.clip(5 * rank, 0, 4).astype(np.intp)
