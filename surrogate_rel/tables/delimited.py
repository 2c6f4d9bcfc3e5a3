"""Splitting text into columns: the separator, then Arrow's parser, with repairs where it fails."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.tables.cells import Mark, is_value, is_worth_compiling
from surrogate_rel.tables.layout import (
    MAX_PREAMBLE_LINES,
    SAMPLE_ROWS,
    Layout,
    find_layout,
    is_comment,
    trimmed,
)
from surrogate_rel.tables.unpacking import check_shape
from surrogate_rel.types import PathLike

if TYPE_CHECKING:
    import pyarrow as pa

_SEPARATORS = ("\t", ";", ",", "|")
_NO_SEPARATOR = "\x1f"
# Runs of blanks; then the same, but not between a date and its time; then only wide runs.
_BLANKS = (rb"[ \t]+", rb"[ \t]+(?![ \t]|\d\d?:\d\d|[AP]M\b)", rb"[ \t]{2,}|\t")
_ROW = re.compile(rb'[ \t"]*[-+]?\d[^=\n]*?[\t;,| ]')
_SETTING = re.compile(rb"\s*(\[[^]]*\]\s*$|[A-Za-z][^\t;,|=:]*(=|: ))")
_WINDOW_BYTES = 2**21
_MAX_LINES_IN_A_CELL = 20
# Separators, each with the pattern of blanks that is first turned into it, if any.
_Splitters = list[tuple[str, bytes | None]]


@dataclass(frozen=True)
class Grid:
    """The cells below a header, one array for each of its columns, one row for each line."""

    layout: Layout
    preamble: tuple[str, ...]
    columns: list[pa.Array]
    usual_mark: Mark | None = None
    damaged: tuple[int, ...] = ()


def split_text(text: bytes, path: PathLike, wanted: Sequence[str]) -> Grid | None:
    """The grid of UTF-8 text with line feeds, or None if no header stands above its values."""
    check_shape(path, rows := _count_lines(text), 1)
    text, trailer = _without_trailer(text)
    if trailer:
        rows = text.count(b"\n")
    detected = _find_format(text, wanted)
    if detected is None:
        return None
    layout, preamble, separator, blanks = detected
    check_shape(path, rows, len(layout.names))
    start = 0
    for _ in range(layout.first_row):
        start = text.index(b"\n", start) + 1
    body = memoryview(text)[start:]
    if blanks:
        body = memoryview(_tabulate(bytes(body), blanks))
    rows -= layout.first_row
    width = len(layout.names)
    first = bytes(body[:_WINDOW_BYTES]).partition(b"\n")[0].decode(errors="replace")
    columns = _parse(body, separator, max(width, len(_split(first, separator))), rows)
    damaged: tuple[int, ...] = ()
    if columns is None or any(_has_text(column) for column in columns[width:]):
        repaired, damaged = _repair(bytes(body).decode().split("\n")[:-1], separator, layout)
        columns = _parse(memoryview(repaired), separator, width, rows, multiline=True)
    if columns is None:
        raise InputError(f"{path}: cannot be split into columns. Check its quotes and line ends.")
    return Grid(
        layout, preamble + trailer, columns[:width], "," if separator == ";" else None, damaged
    )


def _count_lines(text: bytes) -> int:
    """Several times as quick as ``bytes.count``."""
    codes = np.frombuffer(text, np.uint8)
    blocks = (codes[start : start + 2**18] for start in range(0, len(codes), 2**18))
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


def _without_trailer(text: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Cut off a block of settings below the last row that starts with a number. Also give it."""
    lines = text[-_WINDOW_BYTES:].rsplit(b"\n", MAX_PREAMBLE_LINES)[1:]
    trailer = list(itertools.takewhile(lambda line: not _ROW.match(line), reversed(lines)))[::-1]
    filled = [line for line in trailer if line.strip()]
    if len(trailer) == len(lines) or 2 * sum(map(bool, map(_SETTING.match, filled))) <= len(filled):
        return text, ()
    cut = len(b"\n".join(trailer))
    return text[:-cut], tuple(line.decode(errors="replace").strip() for line in filled)


def _find_format(
    text: bytes, wanted: Sequence[str]
) -> tuple[Layout, tuple[str, ...], str, bytes | None] | None:
    """The layout, the preamble, the separator, and the pattern of blanks that stands for one.

    Each separator is tried on the file's two ends: first on few lines, as long preambles are rare.
    """
    tail = text[-_WINDOW_BYTES:].rsplit(b"\n", 2_000)
    if len(text) > _WINDOW_BYTES:
        del tail[0]  # It may start within a line.
    tail = [line for line in tail[-2_000:] if line.strip(b' \t;,|"')][-3 * SAMPLE_ROWS :]
    marked: _Splitters = [(mark, None) for mark in _SEPARATORS if mark.encode() in b"".join(tail)]
    spaced: _Splitters = [(_NO_SEPARATOR, None), *(("\t", blanks) for blanks in _BLANKS)]
    without_values = []
    for candidates, count in itertools.product((marked, spaced), (20, MAX_PREAMBLE_LINES)):
        head = text[:_WINDOW_BYTES].split(b"\n", count)[:-1]
        options = []
        for separator, blanks in candidates:
            rows = _rows(head, separator, blanks)
            if layout := find_layout(rows, _rows(tail, separator, blanks), wanted):
                preamble = tuple("\t".join(row) for row in rows[: layout.header])
                options.append((layout, preamble, separator, blanks))
        if any(option[0].value_columns for option in options):
            return max(options, key=lambda option: option[0].fit(wanted))
        if candidates is marked and count > 20 and any(_splits(tail, mark) for mark, _ in marked):
            return None  # Split at blanks, a line of the preamble could pass for the header.
        # A table of words alone is accepted, but is not split at blanks if it has a separator.
        if candidates is marked or not marked:
            without_values += options
    return max(without_values, key=lambda option: option[0].fit(wanted), default=None)


def _splits(tail: list[bytes], separator: str) -> bool:
    """Whether this separator cuts the last rows into three values or more, and little else."""
    rows = _rows(tail, separator, None)
    counts = [sum(map(is_value, row)) for row in rows]
    return 2 * sum(n >= max(3, 0.7 * len(row)) for n, row in zip(counts, rows, strict=True)) > len(
        rows
    )


def _rows(lines: list[bytes], separator: str, blanks: bytes | None) -> list[tuple[str, ...]]:
    if blanks:
        lines = [_tabulate(re.sub(rb"^#+", b"", line), blanks) for line in lines]
    texts = [line.decode(errors="replace") for line in lines]
    return [trimmed(_record(texts, index, separator)) for index in range(len(texts))]


def _tabulate(text: bytes, blanks: bytes) -> bytes:
    return re.sub(blanks, b"\t", re.sub(rb"(?m)^[ \t]+|(?<![ \t])[ \t]+$", b"", text))


def _split(line: str, separator: str) -> list[str]:
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(separator)


def _has_text(column: pa.Array) -> bool:
    return column.null_count < len(column) and any(
        cell.strip() for cell in column.drop_null().unique().to_pylist()
    )


def _parse(
    body: memoryview, separator: str, width: int, rows: int, multiline: bool = False
) -> list[pa.Array] | None:
    """One array of text for each column, or None unless every line has ``width`` cells."""
    import pyarrow as pa
    from pyarrow import csv as arrow

    if rows == 0:
        return [pa.array([], "string")] * width
    if is_worth_compiling(rows):
        from surrogate_rel.tables.plain import plain_columns

        if columns := plain_columns(body, separator, width, rows):
            return columns
    if f'{separator} "'.encode() in bytes(body[: 2**16]) and not multiline:
        return None
    names = [str(column) for column in range(width)]
    try:
        table = arrow.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow.ReadOptions(column_names=names, use_threads=False, block_size=2**20),
            arrow.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=multiline
            ),
            arrow.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if len(table) == rows else None


def _repair(lines: list[str], separator: str, layout: Layout) -> tuple[bytes, tuple[int, ...]]:
    """Give every line the header's width. Also return the lines whose cells cannot be placed.

    A short row may have lost a cell anywhere, so it is padded only if no value is lost by that,
    or if short rows are common in the file.
    """
    width = len(layout.names)
    needed = max(layout.value_columns, default=0) + 1
    damaged, short = [], []
    for index, line in enumerate(lines):
        if not line or ('"' not in line and line.count(separator) == width - 1):
            continue
        cells = _record(lines, index, separator)
        row = trimmed(cells)
        lines[index] = ""
        is_prose = len(row) == 1 < width and not re.search(r"\d", row[0]) and not is_value(row[0])
        if not row or is_comment(row) or is_prose or row in layout.header_rows:
            continue
        if len(row) > width:
            damaged.append(index)
            continue
        if len(cells) < needed:
            short.append(index)
        quoted = ('"' + cell.replace('"', '""') + '"' for cell in row)
        lines[index] = separator.join(quoted) + separator * (width - len(row))
    if len(short) < max(3, len(lines) / 100):
        for index in short:
            lines[index] = ""
        damaged += short
    numbers = tuple(sorted(layout.first_row + index + 1 for index in damaged))
    return ("\n".join(lines) + "\n").encode(), numbers


def _record(lines: list[str], index: int, separator: str) -> list[str]:
    """The cells of the record that starts at a line. Further lines that it takes are emptied."""
    if lines[index].count('"') % 2 == 0:
        return _split(lines[index], separator)
    following = [f"{line}\n" for line in lines[index : index + _MAX_LINES_IN_A_CELL]]
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return lines[index].split(separator)
    lines[index + 1 : index + reader.line_num] = [""] * (reader.line_num - 1)
    return cells
