"""Compiled loops for plain text, which give what Arrow gives in half its time, or else None.

Importing this module imports numba. The busy loops have no branch that depends on a cell's length.
"""

import sys

import numpy as np
import pyarrow as pa

from surrogate_rel.compiling import compiled
from surrogate_rel.types import Array, FloatArray

_WORD, _BLOCK = 8, 4096
_LINE_FEED, _MINUS, _POINT, _ZERO = b"\n-.0"
_END, _ODD = 1, 2
_ONES = np.uint64(0x0101010101010101)
_POWERS = np.array([float(10**k) for k in range(_WORD)])


def plain_columns(body: memoryview, separator: str, width: int, rows: int) -> list[pa.Array] | None:
    """The columns of text with ``rows`` line feeds, no quotes, and ``width`` cells in each line."""
    if not _WORD <= len(body) < 2**31 - (width + 1) * _WORD or width * rows > len(body):
        return None
    text, ends = np.frombuffer(body, np.uint8), np.empty(width * rows + 2 + _BLOCK, np.int32)
    kinds = np.zeros(256, np.uint8)
    kinds[[ord(separator), _LINE_FEED]], kinds[list(b'"\r')] = _END, _ODD
    if text[-1] != _LINE_FEED or not _find_ends(text, kinds, width, ends):
        return None
    offsets, cells = np.empty((width, rows + 1), np.int32), np.empty(len(text) + width * _WORD, "B")
    _gather(text, _words(text), ends, offsets, cells, _words(cells))
    columns = []
    for own in offsets:
        filled = np.packbits(own[1:] != own[:-1], bitorder="little")
        columns.append(pa.StringArray.from_buffers(rows, *map(pa.py_buffer, (own, cells, filled))))
    return columns


def plain_numbers(cells: pa.Array) -> FloatArray | None:
    """The floats of up to eight digits, point and leading minus each. Null gives NaN."""
    if not (isinstance(cells, pa.StringArray) and len(cells)):
        return None
    _, offsets, text = cells.buffers()
    own, values = np.frombuffer(offsets, np.int32)[cells.offset :], np.empty(len(cells))
    if sys.byteorder != "little" or text is None or len(text) < own[len(cells)] + _WORD:
        return None
    empty = _read_numbers(_words(np.frombuffer(text, np.uint8)), own, values)
    return values if empty == cells.null_count else None


def _words(text: Array) -> Array:
    """The eight bytes from each place on."""
    return np.ndarray(len(text) - _WORD + 1, np.uint64, text, strides=(1,))


@compiled()
def _find_ends(text: Array, kinds: Array, width: int, ends: Array) -> bool:
    """Put -1 and then each cell's end into ``ends``. False unless that fills all but a block."""
    ends[0], at, full = -1, np.uint64(1), np.uint64(len(ends) - 1 - _BLOCK)
    # A block cannot overrun the room that is spare.
    for start in range(0, len(text), _BLOCK):
        seen = np.uint8(0)
        for place in range(np.uint64(start), np.uint64(min(start + _BLOCK, len(text)))):
            kind, ends[at] = kinds[text[place]], place
            at += np.uint64(kind & _END)
            seen |= kind
        if seen & _ODD or at > full:
            return False
    return at == full and (text[ends[width : np.int64(at) : width]] == _LINE_FEED).all()


@compiled()
def _gather(
    text: Array, words: Array, ends: Array, offsets: Array, cells: Array, cell_words: Array
) -> None:
    """Copy the cells column by column. A word that is too long is overwritten by the next cell."""
    width, rows = offsets.shape[0], offsets.shape[1] - 1
    sizes = np.zeros(width, np.int32)
    for row in range(rows):
        line = ends[row * width :]
        for column in range(width):
            sizes[column] += line[column + 1] - line[column] - 1
    places = np.cumsum(sizes + _WORD) - sizes - _WORD
    offsets[:, 0] = places
    for row in range(rows):
        line = ends[row * width :]
        for column in range(width):
            start, end, place = line[column] + 1, line[column + 1], places[column]
            if end - start <= _WORD and start < len(words):
                cell_words[np.uint64(place)] = words[np.uint64(start)]
            else:
                for k in range(end - start):
                    cells[np.uint64(place + k)] = text[np.uint64(start + k)]
            places[column] = offsets[column, row + 1] = place + end - start


@compiled(error_model="numpy")
def _read_numbers(words: Array, offsets: Array, values: FloatArray) -> int:
    """The number of empty cells, or -1 if one is not plain. A cell is read as one word.

    Its digits and their power of ten are exact as floats, so the quotient is correctly rounded.
    """
    u, empty = np.uint64, 0
    for row in range(len(values)):
        word, length = words[u(offsets[row])], offsets[row + 1] - offsets[row]
        if length == 0:
            values[row] = np.nan
            empty += 1
            continue
        sign = np.int32(word & u(0xFF) == _MINUS)
        # Now each digit's byte holds its value, and the last digit is the highest byte.
        word = (word ^ _ONES * u(_ZERO)) >> u(8 * sign) << u(8 * (_WORD - length + sign) & 63)
        point = word >> u(4) & _ONES
        if length > _WORD or length - sign <= (point > 0) or point & point - u(1):
            return -1
        word ^= point * u(_POINT ^ _ZERO)
        if (word + _ONES * u(0x76) | word) & _ONES * u(0x80) or word & point * u(0xFF):
            return -1
        before = word & point - u(point > 0)
        word = word ^ before | before << u(8)
        word = word * u(10) + (word >> u(8)) & u(0x00FF00FF00FF00FF)
        word = word * u(100) + (word >> u(16)) & u(0x0000FFFF0000FFFF)
        word = word * u(10_000) + (word >> u(32)) & u(0xFFFFFFFF)
        decimals = point * u(0x0706050403020100) >> u(56)
        values[row] = np.int64(word) / _POWERS[decimals] * (1 - 2 * sign)
    return empty
