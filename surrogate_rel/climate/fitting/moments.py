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


class Cells:
    """Weighted records in a table of ``shape``, given each record's ``index``."""

    def __init__(
        self, weight: FloatArray, index: tuple[Array, ...], shape: tuple[int, ...]
    ) -> None:
        flat, size = index[0], int(np.prod(shape))
        for part, length in zip(index[1:], shape[1:], strict=True):
            flat = flat * length + part
        self.weight, self.index, self.flat = weight, index, flat
        self.count = np.bincount(flat, minlength=size).reshape(shape)
        self.total = np.maximum(np.bincount(flat, weight, size), 1e-300).reshape(shape)

    def mean(self, values: FloatArray) -> FloatArray:
        """The mean in each cell. An empty one holds 0."""
        sums = np.bincount(self.flat, self.weight * values, self.count.size)
        return sums.reshape(self.count.shape) / self.total

    def moments(self, values: FloatArray) -> Moments:
        """The moments in each cell."""
        mean = self.mean(values)
        variance = self.mean((values - self.at_records(mean)) ** 2)
        std = np.sqrt(variance * self.count / np.maximum(self.count - 1, 1))
        return Moments(self.count, mean, np.where(std > 1e-9, std, 0))

    def at_records(self, table: FloatArray) -> FloatArray:
        """Each record's entry in a table of this shape."""
        return table.take(self.flat)

    def quintiles(self, order: Array) -> "Cells":
        """Each cell cut into fifths of its weight, on a new axis. ``order`` sorts the records."""
        order = order[np.argsort(self.flat.astype(np.int16)[order], kind="stable")]
        totals, counts, weight = self.total.ravel(), self.count.ravel(), self.weight[order]
        before = np.repeat(np.cumsum(totals) - totals, counts)
        rank = (np.cumsum(weight) - weight / 2 - before) / np.repeat(totals, counts)
        fifth = np.empty(len(order), np.int8)
        fifth[order] = np.clip(5 * rank, 0, 4)
        return Cells(self.weight, (*self.index, fifth), (*self.count.shape, 5))


def rising_order(values: FloatArray) -> Array:
    """The stable order of values that are not negative, in single precision.

    Their bits rise as they do. Sorting those with the row numbers is far quicker than an argsort.
    """
    keys = np.abs(values, dtype=np.float32).view(np.int32).astype(np.int64) << 32
    return np.sort(keys | np.arange(len(keys))) & 0xFFFFFFFF
