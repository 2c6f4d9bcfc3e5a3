"""Values for the speed bins that hold too few records (Slot et al. 2019, eq. 1-3)."""

import numpy as np

from surrogate_rel.climate.sectors import BIN_SPEEDS
from surrogate_rel.types import Array, FloatArray

MIN_RECORDS = 50
MIN_BINS = 3
# Below this speed cups stall and no turbine runs, so those bins do not steer the lines.
LOWEST_SPEED = 3.0


def usable(accepted: Array) -> Array:
    """The accepted bins that the extrapolation rests on."""
    return accepted & (BIN_SPEEDS >= LOWEST_SPEED)


def turbulence_lines(
    mean: FloatArray, std: FloatArray, accepted: Array
) -> tuple[FloatArray, FloatArray]:
    """Eq. 1-2 for one sector: least-squares lines through the accepted bins, each (bins,).

    A falling line would reach zero, so outside the accepted bins the mean stays at or above its
    value at the last one (at higher speeds) or a tenth of the lowest (at lower speeds), and the
    standard deviation stays within 5 to 100 % of the mean.
    """
    use = usable(accepted)
    degree = min(int(use.sum()) - 1, 1)
    mean_line, std_line = (
        np.polyval(np.polyfit(BIN_SPEEDS[use], values[use], degree), BIN_SPEEDS)
        for values in (mean, std)
    )
    last = np.flatnonzero(use)[-1]
    mean_line[last:] = np.maximum(mean_line[last:], mean_line[last])
    mean_line = np.maximum(mean_line, 0.1 * mean[use].min())
    return mean_line, np.clip(std_line, 0.05 * mean_line, mean_line)


def shear_curves(
    mean: FloatArray, std: FloatArray, accepted: Array
) -> tuple[FloatArray, FloatArray]:
    """Eq. 3 for one sector, each (bins, quintiles).

    The mean is the median of the three highest accepted bins, and the standard deviation is c / U.
    """
    use = usable(accepted)
    inverse = 1 / np.maximum(BIN_SPEEDS, 1.0)
    constant = inverse[use] @ std[use] / (inverse[use] @ inverse[use])
    level = np.median(mean[use][-3:], axis=0)
    return np.broadcast_to(level, mean.shape), np.outer(inverse, constant)
