"""Complete a mast's records: the time that its source cut away, and missing directions."""

import numpy as np
import pandas as pd

from surrogate_rel.climate.sectors import bin_of
from surrogate_rel.climate.speed import truncated_weibull, weibull_cdf
from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.types import FloatArray

_RESTORED_RECORDS = 600
# Scaling to hub height blurs a cut, so the fit starts this far (m/s) above it.
_MARGIN = 0.5


def restore_calms(records: pd.DataFrame, threshold: float) -> tuple[pd.DataFrame, float]:
    """Records with the time below ``threshold`` put back, and the share of time that it is.

    A Weibull distribution fitted above the cut gives that time and its speeds. The added rows,
    marked ``restored``, take their other conditions from the slowest tenth of the records.
    """
    speed, weight = records["wind_speed"].to_numpy(), records["weight"].to_numpy()
    cut = threshold + _MARGIN
    above = speed > cut
    try:
        scale, shape = truncated_weibull(speed[above], weight[above], cut)
    except ConvergenceError as error:
        raise InputError(
            f"The records are cut below {threshold:.1f} m/s, and the missing time cannot be "
            f"restored. {error} Give the records that were cut."
        ) from None
    missing = weight[above].sum() / (1 - weibull_cdf(cut, scale, shape)) - weight.sum()
    if missing <= 0:
        return records, 0.0
    slowest = np.flatnonzero(speed <= np.quantile(speed, 0.1))
    added = records.iloc[slowest[(_spread(_RESTORED_RECORDS) * len(slowest)).astype(int)]]
    levels = (np.arange(_RESTORED_RECORDS) + 0.5) / _RESTORED_RECORDS
    speeds = scale * (-np.log1p(-levels * weibull_cdf(threshold, scale, shape))) ** (1 / shape)
    added = added.assign(wind_speed=speeds, weight=missing / _RESTORED_RECORDS, restored=True)
    whole = pd.concat([records, added], ignore_index=True)
    total = weight.sum() + missing
    return whole.assign(weight=whole["weight"] / total), float(missing / total)


def fill_directions(records: pd.DataFrame) -> pd.DataFrame:
    """Records in which those without a direction are spread over the rose of their speed bin.

    With no direction at all they are spread evenly round the compass.
    """
    direction = records["direction"].to_numpy(float, copy=True)
    missing = np.isnan(direction)
    if not missing.any():
        return records
    speed_bin, turbulence = bin_of(records["wind_speed"].to_numpy()), records["turbulence"]
    for value in np.unique(speed_bin[missing]):
        rows = np.flatnonzero(missing & (speed_bin == value))
        # In order of turbulence, so that the most damaging records are spread evenly too.
        rows = rows[np.argsort(turbulence.to_numpy()[rows], kind="stable")]
        known = direction[~missing & (speed_bin == value)]
        known = known if len(known) >= 50 else direction[~missing]
        levels = _spread(len(rows))
        direction[rows] = (
            np.quantile(known, levels, method="inverted_cdf") if len(known) else 360 * levels
        )
    return records.assign(direction=direction)


def _spread(count: int) -> FloatArray:
    """The golden-ratio sequence: points of 0 to 1, of which any stretch is spread evenly."""
    return (0.5 + np.arange(count) * (np.sqrt(5) - 1) / 2) % 1
