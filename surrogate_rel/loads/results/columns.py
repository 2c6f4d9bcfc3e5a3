"""Rows of numbers as Fortran prints them. Only the columns that are asked for are converted."""

import codecs
import math
import re
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from surrogate_rel.errors import InputError, warn
from surrogate_rel.types import Array, FloatArray

_WIDEST_NUMBER = 64
_CHUNK = 2**20
# Fortran drops the E from an exponent of three digits: 1.234-120.
_BARE_EXPONENT = re.compile(rb"(?<=[\d.])(?=[+-]\d{3}$)")
_CUT_AFTER_WHOLE = re.compile(rb"\d*\.\d+[ED]?[+-]\d+ [\d.]*[ED]?[+-]?\d*")


def plain_lines(content: bytes) -> bytes:
    """Text without a byte-order mark, in one byte to an ASCII character, with LF in line ends."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode("utf-8")
    content = content.removeprefix(codecs.BOM_UTF8)
    return content if b"\n" in content else content.replace(b"\r", b"\n")


class Columns:
    """The cells of ``body``, which has ``width`` of them in every line that is not blank.

    ``first_line`` is the number in the file of the body's first line.
    """

    def __init__(self, body: bytes, width: int, path: Path, first_line: int) -> None:
        if (hole := body.find(b"\0")) >= 0:
            line = first_line + body.count(b"\n", 0, hole)
            raise InputError(f"{path}, line {line}: has zero bytes. The file is damaged.")
        self._text = np.frombuffer(b"".join((b" ", body, b"\n" * _WIDEST_NUMBER)), np.uint8)
        starts, line_ends = _starts_and_line_ends(self._text)
        counts = np.diff(np.searchsorted(starts, line_ends), prepend=0)
        if (ragged := np.flatnonzero((counts != width) & (counts != 0))).size:
            line = int(ragged[0])
            cut = counts[line] < width and not counts[line + 1 :].any()
            raise InputError(
                f"{path}, line {first_line + line}: has {counts[line]} values for {width} "
                f"channels. The file is {'truncated' if cut else 'damaged'}; copy it or simulate "
                "it again."
            )
        self._starts = starts.reshape(-1, width)
        if len(self) > 1:
            line = first_line + int(np.flatnonzero(counts)[-1])
            self._check_last_cell(path, line, has_line_end=body[-1] <= ord(" "))

    def __len__(self) -> int:
        return len(self._starts)

    def __call__(self, column: int) -> FloatArray:
        """A column (n,), with NaN for overflow stars and whatever else is not a number."""
        cells = self._cells(column)
        try:
            with np.errstate(over="ignore"):
                return cells.astype(np.float64)
        except ValueError:
            return np.array([fortran_number(cell) for cell in cells.tolist()])

    def _cells(self, column: int) -> Array:
        for width in (_WIDEST_NUMBER // 4, _WIDEST_NUMBER):
            characters = sliding_window_view(self._text, width)[self._starts[:, column]]
            inside = np.logical_and.accumulate(characters > ord(" "), axis=1)
            if not inside[:, -1].any():
                break
        characters *= inside
        characters[inside[:, -1]] = ord("*")
        return characters.view(f"S{width}").ravel()

    def _check_last_cell(self, path: Path, line: int, has_line_end: bool) -> None:
        """Refuse a file whose last number has lost digits, as in 1.2E+0 for 1.2E+03.

        If an editor has since added a line end, the cut shows only where Fortran's numbers all have
        one width.
        """
        cells = np.char.lstrip(self._cells(-1), b"+-")
        if has_line_end and not _CUT_AFTER_WHOLE.fullmatch(b" ".join(cells[-2:].tolist())):
            return
        lengths = np.char.str_len(cells)
        if lengths[-1] < lengths[:-1].min() == lengths[:-1].max():
            raise InputError(
                f"{path}, line {line}: ends in the middle of a number. The file is truncated; "
                "copy it or simulate it again."
            )
        if lengths[-1] < lengths[:-1].max() and not has_line_end:
            warn(f"{path}, line {line}: has no line end. Check that the file is not truncated.")


def fortran_number(cell: bytes) -> float:
    """A number with an E, a D or no letter before its exponent. Anything else is NaN."""
    try:
        return float(_BARE_EXPONENT.sub(b"e", cell.lower().replace(b"d", b"e")))
    except ValueError:
        return math.nan


def _starts_and_line_ends(text: Array) -> tuple[Array, Array]:
    """Where each cell starts and each line ends. Chunks keep the masks in the processor's cache."""
    starts, line_ends = [], []
    for offset in range(0, len(text) - 1, _CHUNK):
        chunk = text[offset : offset + _CHUNK + 1]
        filled = chunk > ord(" ")
        starts.append((np.flatnonzero(filled[1:] > filled[:-1]) + (offset + 1)).astype(np.uint32))
        line_ends.append(np.flatnonzero(chunk[1:] == ord("\n")) + (offset + 1))
    return np.concatenate(starts), np.concatenate(line_ends).astype(np.uint32)
