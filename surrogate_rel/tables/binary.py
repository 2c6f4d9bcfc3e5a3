"""Tables in workbooks and Parquet files."""

import datetime
import io
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.tables.delimited import Grid
from surrogate_rel.tables.layout import MAX_PREAMBLE_LINES, SAMPLE_ROWS, find_layout, trimmed
from surrogate_rel.tables.table import Table
from surrogate_rel.tables.unpacking import (
    MAX_BYTES,
    MAX_CELLS,
    OLD_WORKBOOK,
    ZIP,
    check_shape,
    refusing_damage,
    too_large,
)
from surrogate_rel.types import PathLike


def is_workbook(content: bytes) -> bool:
    """Whether unpacked content is a workbook, zipped (xlsx, ods) or of the old kind (xls)."""
    return content.startswith((ZIP, OLD_WORKBOOK))


def split_workbook(content: bytes, path: PathLike, wanted: Sequence[str]) -> Grid | None:
    """The grid of the visible sheet that holds the wanted columns, else the most values."""

    def merit(grid: Grid) -> tuple[int, int]:
        matches, value_columns, _ = grid.layout.fit(wanted)
        return matches, value_columns * len(grid.columns[0])

    sheets = {name: _grid(rows, wanted) for name, rows in read_sheets(content, path)}
    grids = {name: grid for name, grid in sheets.items() if grid}
    if not grids:
        return None
    best = max(grids.values(), key=merit)
    twins = [name for name, grid in grids.items() if grid.layout.names == best.layout.names]
    if len(twins) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, twins[:12]))} have the same columns. "
            "Save the one that you mean as a file of its own, or put all their rows on one sheet."
        )
    return best


def read_sheets(content: bytes, path: PathLike) -> Iterator[tuple[str, list[Any]]]:
    """The name and the rows of raw cells of each visible sheet, counted from A1."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    if content.startswith(ZIP):
        _check_extent(content, path)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                sheet = book.get_sheet_by_name(about.name)
                check_shape(path, sheet.total_height, sheet.total_width)
                yield about.name, sheet.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(
            f"{path}: cannot be opened as a workbook ({error}). Save it again as xlsx or CSV, "
            "without a password."
        ) from None


def _check_extent(content: bytes, path: PathLike) -> None:
    """Refuse a sheet whose last cell is too far away: it would be loaded as a full rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with refusing_damage(path), archive.open(name) as sheet:
                extent = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if extent is None:
                continue
            columns = sum((letter - 64) * 26**n for n, letter in enumerate(extent[1][::-1]))
            if columns * int(extent[2]) > MAX_CELLS:
                raise InputError(
                    f"{path}: a sheet reaches to cell {(extent[1] + extent[2]).decode()}, past the "
                    f"limit of {MAX_CELLS:,} cells. Delete the rows and columns beyond the table."
                )


def _grid(rows: list[Any], wanted: Sequence[str]) -> Grid | None:
    import pyarrow as pa

    def words(row: Any) -> tuple[str, ...]:
        return trimmed([_text(cell) or "" for cell in row])

    head = [words(row) for row in rows[:MAX_PREAMBLE_LINES]]
    tail = list(itertools.islice(filter(None, map(words, reversed(rows))), 3 * SAMPLE_ROWS))
    layout = find_layout(head, tail[::-1], wanted)
    if layout is None:
        return None
    body = rows[layout.first_row :]
    columns = [
        pa.array([_text(row[column]) if column < len(row) else None for row in body], "string")
        for column in range(len(layout.names))
    ]
    return Grid(layout, tuple("\t".join(row) for row in head[: layout.header]), columns)


def _text(cell: Any) -> str | None:
    """A cell as text that reads back to the same value under either decimal mark."""
    if isinstance(cell, float):
        text = repr(cell)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text.removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return None if cell is None or cell == "" else str(cell)


def read_parquet(content: bytes, path: PathLike) -> Table:
    """A Parquet file's columns, in their own types. A stored time index is a column."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        source = parquet.ParquetFile(pa.BufferReader(content))
        about = source.metadata
        check_shape(path, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        if sum(group.total_byte_size for group in groups) > MAX_BYTES:
            raise too_large(path)
        table = source.read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: cannot be read as Parquet ({error}). Copy it again.") from None
    cells = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type
        if pa.types.is_nested(kind) or pa.types.is_binary(kind):
            continue
        if pa.types.is_timestamp(kind) and kind.tz:
            # Arrow's own formatting needs a time-zone database, which Windows lacks.
            column = pa.chunked_array([pa.array(map(str, column.to_pandas()), "string")])
        elif not pa.types.is_primitive(kind) or pa.types.is_null(kind):
            column = column.cast("string")
        if name.startswith("__index_level_") and pa.types.is_integer(kind):
            continue
        cells["time" if name == "__index_level_0__" else name] = column.combine_chunks()
    return Table(path, cells, np.arange(1, len(table) + 1))
