"""The one load that does the damage of many: the m-th power mean of DELs."""

from typing import NamedTuple

import numpy as np

from surrogate_rel.types import Array, FloatArray


class PowerMean(NamedTuple):
    """The equivalent ``load``, and the ``shares`` of its damage that the DELs do."""

    load: FloatArray
    shares: FloatArray


def power_mean(dels: FloatArray, weights: FloatArray, m: float) -> PowerMean:
    """(sum of weights DEL^m)^(1/m), for DELs (n,) and their shares of time, (n,) or (sets, n)."""
    largest = dels.max()  # Dividing by it keeps the powers within the range of a float.
    damage = weights * raised(dels / largest, m)
    total = damage.sum(axis=-1)
    return PowerMean(largest * total ** (1 / m), damage / total[..., None])


def raised(values: FloatArray, m: float) -> FloatArray:
    """values^m. A whole exponent is taken by squaring, which is several times as quick."""
    if m <= 2 or m % 1:
        return values**m
    result = raised(values, m // 2) ** 2
    return result * values if m % 2 else result


def log_power_means(log_dels: FloatArray, groups: Array, m: float) -> FloatArray:
    """log (mean of DEL^m)^(1/m) within each group. ``groups`` (n,) numbers them from 0."""
    largest = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(largest, groups, log_dels)
    powers = np.exp(m * (log_dels - largest[groups]))
    return largest + np.log(np.bincount(groups, powers) / np.bincount(groups)) / m
