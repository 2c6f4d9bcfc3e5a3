"""What the text of a cell means: a number in any usual spelling, a date, or nothing."""

from __future__ import annotations

import re
import sys
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

import numpy as np

from surrogate_rel.types import Array, FloatArray

if TYPE_CHECKING:
    import pyarrow as pa

Mark = Literal[".", ","]

_ROWS_WORTH_COMPILING = 20_000
_MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none", "nat", "-", "--", "---"}
)
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_SPELLINGS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)(e[-+]?\d+)?"),
    ",": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)(e[-+]?\d+)?"),
}
_ONLY_POINT = re.compile(r"-?[0-9]+\.([0-9]{1,2}|[0-9]{4,})")
_MAY_PROVE_COMMA = re.compile(r",|\.\d{3}[. ']\d")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"""(?: \d{{1,4}} [-/.] \d{{1,2}} [-/.] \d{{1,4}}
           | \d{{1,4}} \.? [-/ ]? {_MONTH} [-/ ]? \d{{2,4}}
           | (?:{_MONTH},?\ )? {_MONTH} [- ]+ \d{{1,2}} ,? [- ] \d{{4}}
           | {_MONTH},?\ \d{{1,2}} \.?\ {_MONTH}\ \d{{4}}
           | \d{{8}} [T _-] \d{{2}} :? \d{{2}} (?:\d\d)?
           | \d{{1,2}} : \d\d
         ) (?: [T ,_:] [\d\s:.,+-]* (?:[ap]\.?m\.?)? \s* (?:Z|UTC|GMT|[A-Z]{{2,3}}T)? [\d:+-]* )? Z?
    """,
    re.VERBOSE | re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    """Whether a stripped cell is empty or says that there is no value."""
    return cell.lower() in _MISSING


def is_date(cell: str) -> bool:
    """Whether a stripped cell has the shape of a date or a time of day."""
    return _DATE.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a stripped cell is a number or a date, and so not a name."""
    return bool(_readings(cell)) or is_date(cell)


def _readings(cell: str) -> dict[Mark, float]:
    """The number that a cell spells under each decimal mark: ``1,234`` has two readings."""
    if _ONLY_POINT.fullmatch(cell):
        return {".": float(cell)}
    text = cell.lower()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    if text.endswith("-"):
        text = f"-{text[:-1]}"
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            digits = text.replace("," if mark == "." else ".", "").replace(" ", "")
            readings[mark] = float(digits.replace("'", "").replace(",", "."))
    return readings


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """The decimal mark that most of the cells prove, if any does."""
    cells = list(cells)
    if (text := "\n".join(cells)).isascii() and not _MAY_PROVE_COMMA.search(text):
        return "." if any(len(_readings(cell)) == 1 for cell in cells) else None
    return _proven_mark(map(_readings, cells))


def _proven_mark(readings: Iterable[dict[Mark, float]]) -> Mark | None:
    proofs = [next(iter(reading)) for reading in readings if len(reading) == 1]
    if not proofs:
        return None
    return "," if 2 * proofs.count(",") > len(proofs) else "."


def to_numbers(cells: pa.Array, mark: Mark | None) -> tuple[FloatArray, Array]:
    """The numbers in a column of text, and a mask of the cells that hold something else.

    Missing and unreadable cells give NaN. ``mark`` is the table's decimal mark. It decides
    cells such as ``1,234`` unless the column proves another. With no mark and no proof, a
    point is decimal and such a comma is unreadable.
    """
    import pyarrow.compute as pc

    pointed = cells
    if mark == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return _parse_each(cells, mark)
        pointed = pc.replace_substring(cells, ",", ".")
    if (numbers := _cast_to_floats(pointed)) is not None:
        return numbers, np.zeros(len(cells), bool)
    plain = pc.fill_null(pc.match_substring_regex(pointed, _PLAIN), False)
    odd = ~plain.to_numpy(zero_copy_only=False)
    if mark != "," and pc.any(pc.match_substring(cells.filter(odd), ",")).as_py():
        return _parse_each(cells, mark)
    values, unreadable = np.empty(len(cells)), np.zeros(len(cells), bool)
    values[~odd] = pointed.filter(plain).cast("float64").to_numpy()
    values[odd], unreadable[odd] = _parse_each(cells.filter(odd), mark)
    return values, unreadable


def is_worth_compiling(rows: int) -> bool:
    """Whether to try the loops of ``plain``. No one file repays the loading of numba."""
    return rows >= _ROWS_WORTH_COMPILING and "numba" in sys.modules


def _cast_to_floats(cells: pa.Array) -> FloatArray | None:
    if is_worth_compiling(len(cells)):
        from surrogate_rel.tables.plain import plain_numbers

        if (numbers := plain_numbers(cells)) is not None:
            return numbers
    return try_cast(cells, "float64")


def in_one_piece(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """A column as one array. It stays in the parser's chunks until then, which saves a copy."""
    return cells.combine_chunks() if hasattr(cells, "chunks") else cells


def try_cast(cells: pa.Array, kind: str) -> Array | None:
    """The cells as an Arrow type, or None. Failing is slow, so a few cells are tried first."""
    import pyarrow as pa

    try:
        cells[:32].cast(kind)
        return np.require(cells.cast(kind).to_numpy(zero_copy_only=False), requirements="W")
    except pa.ArrowInvalid:
        return None


def _parse_each(cells: pa.Array, mark: Mark | None) -> tuple[FloatArray, Array]:
    """As ``to_numbers``, but in Python: slow, though each distinct cell is parsed only once."""
    encoded = in_one_piece(cells).fill_null("").dictionary_encode()
    texts = [text.strip() for text in encoded.dictionary.to_pylist()]
    readings = [_readings(text) for text in texts]
    mark = _proven_mark(readings) or mark
    values = np.full(len(texts), np.nan)
    for index, (text, reading) in enumerate(zip(texts, readings, strict=True)):
        if len(set(reading.values())) == 1:
            values[index] = next(iter(reading.values()))
        elif reading and (mark or "," not in text):
            values[index] = reading[mark or "."]
    unreadable = np.isnan(values) & np.array([not is_missing(text) for text in texts], bool)
    positions = encoded.indices.to_numpy()
    return values[positions], unreadable[positions]
