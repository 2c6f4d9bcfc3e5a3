"""From a run's time series to its row of the run table."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.loads.rainflow import checked_exponents, compiled_kernels, finite_signal
from surrogate_rel.loads.sensors import block_column, del_column
from surrogate_rel.types import Array, FloatArray

BLOCK_SECONDS = 60.0


def summarise(
    channels: Mapping[str, ArrayLike],
    duration: float,
    exponents: Mapping[str, Sequence[float]],
    block_maxima: Collection[str] = (),
) -> dict[str, float]:
    """Reduce a run's time series to its row of the run table. A simulator can return the result.

    Args:
        channels: Evenly sampled series (n,) by name, each in its own unit.
        duration: The seconds that the series span.
        exponents: The Wöhler exponents of each channel that is to get DELs.
        block_maxima: The channels that are to get a maximum for each minute.

    Returns:
        Numbers by column name, each in its channel's unit:

        - ``<channel>_del_m<m>``: the 1 Hz DEL.
        - ``<channel>_mean``, ``_std`` (over n), ``_min`` and ``_max``, for every channel.
        - ``<channel>_absmax_<k>``: the largest absolute value in the k-th whole minute.

    Raises:
        InputError: If a channel is missing or not finite, or the duration is not above zero.

    Examples:
        >>> summarise({"load": [0, 3, 0, 3, 0]}, 2.0, {"load": [4]})["load_del_m4"]
        3.0
    """
    kernels = compiled_kernels()
    if not 0 < duration < math.inf:
        raise InputError(f"The duration is {duration:g}. Give the series' length in seconds.")
    for name in (*exponents, *block_maxima):
        if name not in channels:
            raise unknown("channel", name, channels)
    series = {name: finite_signal(values, name) for name, values in channels.items()}
    row: dict[str, float] = {}
    for name, m in exponents.items():
        columns, powers = _del_columns(name, tuple(m))
        loads = kernels.signal_loads(series[name], 0.5, powers, float(duration))
        row.update(zip(columns, loads.tolist(), strict=True))
    for name, values in series.items():
        row[f"{name}_mean"], row[f"{name}_std"] = kernels.moments(values)
        row[f"{name}_min"], row[f"{name}_max"] = float(values.min()), float(values.max())
    for name in block_maxima:
        starts, stop = _blocks(len(series[name]), duration)
        maxima = np.maximum.reduceat(np.abs(series[name][:stop]), starts).tolist()
        row.update((block_column(name, k), value) for k, value in enumerate(maxima, start=1))
    return row


@lru_cache(maxsize=1024)
def _del_columns(sensor: str, m: tuple[float, ...]) -> tuple[list[str], FloatArray]:
    exponents = checked_exponents(m)
    return [del_column(sensor, value) for value in exponents.tolist()], exponents


@lru_cache(maxsize=64)
def _blocks(samples: int, duration: float) -> tuple[Array, int]:
    """Where each whole minute starts, and where the last one stops.

    A series may or may not have a sample at its very end, so a minute short of one step counts.
    """
    step = duration / max(samples - 1, 1)
    if step > BLOCK_SECONDS / 2:
        raise InputError(f"Samples {step:g} s apart are too few for the maxima of each minute.")
    count = int((duration + 1.5 * step) / BLOCK_SECONDS)
    edges = np.round(np.arange(count + 1) * BLOCK_SECONDS / step).astype(np.intp)
    return edges[:-1], samples if edges[-1] >= samples - 1 else int(edges[-1])
