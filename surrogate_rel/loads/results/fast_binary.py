"""FAST and OpenFAST binary results (.outb), little-endian.

| file ID | time | samples | name length |
|---|---|---|---|
| 1 | packed int32 | packed int16 | 10 |
| 2 | first and step | packed int16 | 10 |
| 3 | first and step | float64 | 10 |
| 4 | first and step | packed int16 | in the header |

A packed value p stands for (p - offset) / scale. ``packing`` says what else the packing hides.
"""

import re
from pathlib import Path

import numpy as np

from surrogate_rel.errors import InputError, warn
from surrogate_rel.loads.results.packing import all_nan_from, nan_from, spans_its_scales
from surrogate_rel.loads.results.result import ResultFile, bare_unit, checked_time, decode_text
from surrogate_rel.types import Array, FloatArray

FILE_IDS = (1, 2, 3, 4)
_SECONDS = re.compile(rb"[(\[]?(s|secs?|seconds?|-)?[)\]]?", re.IGNORECASE)


class _Cursor:
    """Reads in order, and checks each length that the header claims before it is used."""

    def __init__(self, content: bytes, path: Path) -> None:
        self.content, self.path, self.position = content, path, 0

    def array(self, dtype: str, count: int) -> Array:
        end = self.position + np.dtype(dtype).itemsize * count
        if end > len(self.content):
            raise InputError(
                f"{self.path}: is truncated or damaged: its header calls for at least {end:,} "
                f"bytes, and it has {len(self.content):,}. Copy it or simulate it again."
            )
        values = np.frombuffer(self.content, dtype, count, self.position)
        self.position = end
        return values

    def count(self, dtype: str, what: str, least: int = 1) -> int:
        value = int(self.array(dtype, 1)[0])
        if value < least:
            raise _damaged(self.path, f"its header gives {value} as the {what}")
        return value


def read_fast_binary(content: bytes, path: Path) -> ResultFile:
    """The result in the bytes of an .outb file."""
    cursor = _Cursor(content, path)
    file_id = int(cursor.array("<i2", 1)[0])
    if file_id not in FILE_IDS:
        raise _damaged(path, f"its file ID is {file_id}, where FAST writes 1 to 4")
    length = cursor.count("<i2", "length of a name") if file_id == 4 else 10
    channels = cursor.count("<i4", "number of channels")
    steps = cursor.count("<i4", "number of time steps")
    time_terms = cursor.array("<f8", 2)
    packed = file_id != 3
    scales = cursor.array("<f4", channels if packed else 0)
    offsets = cursor.array("<f4", len(scales))
    cursor.array("u1", cursor.count("<i4", "length of the description", least=0))
    names = cursor.array(f"S{length}", channels + 1).tolist()
    units = cursor.array(f"S{length}", channels + 1).tolist()
    ticks = cursor.array("<i4", steps if file_id == 1 else 0)
    samples = cursor.array("<i2" if packed else "<f8", steps * channels).reshape(steps, channels)
    if names[0].strip().lower() != b"time" or not _SECONDS.fullmatch(units[0].strip()):
        raise _damaged(path, "its first channel is not Time in seconds")
    # OpenFAST writes over an older file without shortening it. If what is left comes to whole
    # time steps, though, it may be the header's count that is wrong.
    if excess := len(content) - cursor.position:
        more, part = divmod(excess, (ticks.nbytes + samples.nbytes) // steps)
        if not (part or (file_id in (2, 4) and spans_its_scales(samples, scales, offsets))):
            raise InputError(
                f"{path}: holds {more:,} more time steps than its header counts. It is damaged, or "
                "was written over a longer result. Delete it before you simulate it again."
            )
        warn(f"{path}: {excess:,} bytes after the last time step are ignored, as an older file's.")

    with np.errstate(all="ignore"):
        if file_id == 1:
            time = (ticks - time_terms[1]) / time_terms[0]
        else:
            time = time_terms[0] + time_terms[1] * np.arange(steps)
    time = checked_time(time, path)
    _check_not_zeroed(samples, time, path)
    lost_from = all_nan_from(samples) if packed else steps
    labels = tuple(decode_text(name).strip() for name in names)

    def decode(column: int) -> FloatArray:
        if column == 0:
            return time.copy()
        with np.errstate(all="ignore"):
            values = samples[:, column - 1].astype(np.float64)
            if packed:
                scale = float(scales[column - 1])
                values -= float(offsets[column - 1])
                values /= scale if 0 < scale < np.inf else np.nan
                own = nan_from(samples[:, column - 1], float(offsets[column - 1]), labels[column])
                values[own:] = np.nan
        values[lost_from:] = np.nan
        return values

    plain_units = tuple(bare_unit(decode_text(unit)) for unit in units)
    return ResultFile(path, labels, plain_units, time, decode)


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(
        f"{path}: is damaged, or is not a FAST binary result: {reason}. Copy it or simulate it "
        "again."
    )


def _check_not_zeroed(samples: Array, time: FloatArray, path: Path) -> None:
    """Refuse a stretch of zero bytes, as a full disk or a broken download leaves it."""
    channels = samples.shape[1]
    if channels < 3:
        return
    rows = np.flatnonzero(samples[:, 0] == 0)
    rows = rows[~samples[rows].any(axis=1)]
    # A model may start from rest.
    rows = rows[rows != np.arange(len(rows))]
    run = max(2, 32 // channels)
    if (stretch := np.flatnonzero(rows[run - 1 :] - rows[: 1 - run] == run - 1)).size:
        raise _damaged(path, f"it holds only zero bytes at {time[rows[stretch[0]]]:g} s")
