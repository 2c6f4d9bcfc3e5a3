"""Direction sectors of equal width, the first centred on north, and 1 m/s speed bins."""

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray

SECTORS = 12
BINS = 51
BIN_SPEEDS = np.arange(BINS, dtype=float)


def sector_of(direction: FloatArray, sectors: int) -> Array:
    """The sector of each direction, in degrees clockwise from north."""
    sector = np.floor(direction * sectors / 360.0 + 0.5).astype(np.intp)
    return sector - sector // sectors * sectors  # Dividing is quicker than taking the remainder.


def sector_centres(sectors: int) -> FloatArray:
    """The direction at the middle of each sector, in degrees."""
    return np.arange(sectors, dtype=float) * 360.0 / sectors


def bin_edges(speeds: FloatArray) -> FloatArray:
    """The edges of bins around these rising speeds. None is below zero."""
    middles = (speeds[1:] + speeds[:-1]) / 2
    return np.r_[max(2 * speeds[0] - middles[0], 0), middles, 2 * speeds[-1] - middles[-1]]


def bin_of(speed: FloatArray, bins: int = BINS, width: float = 1.0) -> Array:
    """The bin of each speed. Bins are centred on multiples of ``width``; the last is open."""
    return np.minimum(speed / width + 0.5, bins - 1).astype(np.intp)


def per_sector(name: str, values: ArrayLike, sectors: int) -> FloatArray:
    """One value for all sectors, or one for each, as an array (sectors,)."""
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (sectors,)):
        raise InputError(
            f"{name} has {array.size} values. Give one, or one for each of {sectors} sectors."
        )
    return np.broadcast_to(array, (sectors,)).copy()
