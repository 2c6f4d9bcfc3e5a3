"""HAWC2 results: a .sel file that lists the channels, and a .dat file of ASCII or binary samples.

Binary samples are int16, a whole channel after another, each times its scale factor in the .sel.
"""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.files import read_bytes
from surrogate_rel.loads.results.columns import Columns, fortran_number, plain_lines
from surrogate_rel.loads.results.result import (
    MAX_RESULT_BYTES,
    ResultFile,
    checked_time,
    decode_text,
)
from surrogate_rel.types import FloatArray

_MAX_SEL_BYTES = 64 * 2**20
_SIZES = re.compile(
    r"Scans\s+Channels\s+Time.*\n\s*(\d{1,12})\s+(\d{1,12})\s+(\S+)\s+(\w+)", re.IGNORECASE
)
_CHANNEL = re.compile(r"^ *(\d{1,9}) {2,6}(.*)$", re.MULTILINE)
_UNIT_COLUMNS = slice(31, 42)


def partner(path: Path, suffix: str) -> Path | None:
    """The file of the same name with this ending, in either letter case."""
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def read_hawc2(sel: Path) -> ResultFile:
    """The result that a .sel file describes. Its channels are named ``ch1``, ``ch2``, ..."""
    text = decode_text(plain_lines(read_bytes(sel, _MAX_SEL_BYTES))).replace("\r", "")
    sizes = _SIZES.search(text)
    if not sizes:
        raise InputError(f"{sel}: has no line of Scans, Channels and Time. Give HAWC2's .sel file.")
    scans, channels, kind = int(sizes[1]), int(sizes[2]), sizes[4].upper()
    if kind not in ("ASCII", "BINARY"):
        raise InputError(f"{sel}: its format is {kind}. Write HAWC2's results as ASCII or BINARY.")
    listing, *factors = re.split(r"(?i)Scale factors:", text[sizes.end() :], maxsplit=1)
    rows = _CHANNEL.findall(listing)
    if not rows or len(rows) != channels or any(int(r[0]) != i for i, r in enumerate(rows, 1)):
        raise _truncated(sel, f"it lists {len(rows)} channels in place of 1 to {channels}")
    dat = partner(sel, ".dat")
    if dat is None:
        raise InputError(f"{sel}: {sel.stem}.dat is missing. Put it beside the .sel file.")

    content = read_bytes(dat, MAX_RESULT_BYTES)
    decode: Callable[[int], FloatArray]
    if kind == "ASCII":
        decode = Columns(plain_lines(content), channels, dat, first_line=1)
        if len(decode) != scans:
            raise _truncated(dat, f"it has {len(decode)} rows, and {sel.name} calls for {scans}")
        resolution = 0.0
    else:
        scales = _scale_factors("".join(factors), channels, sel)
        decode = _binary_columns(content, scales, scans, dat)
        resolution = abs(scales[0])

    lines = [row[1] for row in rows]
    units = tuple(line[_UNIT_COLUMNS].strip() for line in lines)
    descriptions = tuple(
        " ".join(f"{line[: _UNIT_COLUMNS.start]} {line[_UNIT_COLUMNS.stop :]}".split())
        for line in lines
    )
    step = fortran_number(sizes[3].encode()) / max(scans, 1)
    time: FloatArray = step * np.arange(1, scans + 1, dtype=np.float64)
    if descriptions[0].lower().startswith("time"):
        time = _recorded_time(decode(0), time, resolution)
    names = tuple(f"ch{number}" for number in range(1, channels + 1))
    return ResultFile(sel, names, units, checked_time(time, sel), decode, descriptions)


def _scale_factors(text: str, channels: int, sel: Path) -> list[float]:
    cells = text.split()
    if len(cells) != channels:
        raise _truncated(sel, f"it has {len(cells)} scale factors for {channels} channels")
    if not text[-1].isspace() and len(cells[-1].lstrip("-")) < len(cells[0].lstrip("-")):
        raise _truncated(sel, "it ends in the middle of a scale factor")
    return [fortran_number(cell.encode()) for cell in cells]


def _binary_columns(
    content: bytes, scales: list[float], scans: int, dat: Path
) -> Callable[[int], FloatArray]:
    if len(content) != (size := 2 * scans * len(scales)):
        raise _truncated(dat, f"it has {len(content):,} bytes, and its .sel calls for {size:,}")
    samples = np.frombuffer(content, "<i2").reshape(len(scales), scans)

    def decode(column: int) -> FloatArray:
        with np.errstate(all="ignore"):
            return samples[column] * scales[column]

    return decode


def _recorded_time(recorded: FloatArray, even: FloatArray, resolution: float) -> FloatArray:
    """The time channel. Packing rounds it, so the header's even steps replace it if they fit."""
    if not resolution or not len(recorded):
        return recorded
    shift = float(np.mean(recorded - even))
    if abs(shift) < resolution / 2:
        shift = 0.0
    return even + shift if np.abs(even + shift - recorded).max() <= resolution else recorded


def _truncated(path: Path, reason: str) -> InputError:
    return InputError(f"{path}: is truncated or damaged: {reason}. Copy it or simulate it again.")
