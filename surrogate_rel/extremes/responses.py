"""Checking what a simulator returned."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError, SimulationError, unknown
from surrogate_rel.types import FloatArray

PLAIN_CHANNEL = "response"
# Up to this many, as many blocks as runs may well be meant.
_USUAL_BLOCKS = 10


def as_peaks(
    returned: Any, points: FloatArray, names: Sequence[str], channels: Sequence[str]
) -> dict[str, FloatArray]:
    """Block maxima (runs, blocks) by channel, for ``channels`` or else for all that came.

    ``points`` and ``names`` are the runs' inputs, for naming a run that failed.
    """
    if not (isinstance(returned, Mapping) or hasattr(returned, "columns")):
        returned = {channels[0] if len(channels) == 1 else PLAIN_CHANNEL: returned}
    by_name = {str(name): returned[name] for name in returned}
    if not by_name:
        raise SimulationError("The simulator returned no channel. Return a response for each run.")
    for channel in channels:
        if channel not in by_name:
            raise unknown("channel", channel, by_name)
    return {name: _checked(by_name[name], name, points, names) for name in channels or by_name}


def check_blocks(peaks: Mapping[str, FloatArray], first: Mapping[str, FloatArray] | None) -> None:
    """Refuse a number of block maxima that differs from the ``first`` stage's.

    In the first stage, refuse a square array, which usually comes from broadcasting by mistake.
    """
    for channel, values in peaks.items():
        runs, blocks = values.shape
        if first and blocks != first[channel].shape[1]:
            raise InputError(
                f"{channel} has {blocks} block maxima a run, and had {first[channel].shape[1]} "
                "before. Give the same number in every stage."
            )
        if not first and runs == blocks > _USUAL_BLOCKS:
            raise SimulationError(
                f"The simulator's {channel} has shape {values.shape}, as when a column (runs, 1) "
                "is added to a vector (runs,). Flatten the column. If these are block maxima, "
                "change the pilot or the budget by one."
            )


def _checked(returned: Any, channel: str, points: FloatArray, names: Sequence[str]) -> FloatArray:
    try:
        if returned is None or np.iscomplexobj(returned):
            raise TypeError("it is None or complex")
        values: FloatArray = np.ma.filled(np.ma.array(returned, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise SimulationError(
            f"The simulator's {channel} is not an array of real numbers ({error})."
        ) from None
    if values.ndim not in (1, 2) or len(values) != len(points) or not values.size:
        raise SimulationError(
            f"The simulator's {channel} has shape {values.shape} for {len(points)} runs. Return "
            "one value, or one row of block maxima, for each row of the inputs."
        )
    values = values.reshape(len(points), -1)
    if (failed := np.flatnonzero(~np.isfinite(values).all(axis=1))).size:
        place = ", ".join(f"{n} = {x:.6g}" for n, x in zip(names, points[failed[0]], strict=True))
        raise SimulationError(
            f"The simulator's {channel} is NaN or infinite in {failed.size} of {len(points)} "
            f"runs, first in run {failed[0] + 1} at {place}. Leaving them out would bias the "
            "estimate, so none is made. Make the simulator return a number there, or narrow the "
            "input distribution."
        )
    return values
