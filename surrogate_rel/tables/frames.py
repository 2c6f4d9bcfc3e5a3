"""Users' tables as data frames, with errors that name the line."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.tables.cells import try_cast
from surrogate_rel.tables.layout import without_unit
from surrogate_rel.tables.reading import open_table
from surrogate_rel.tables.table import Table, name_key
from surrogate_rel.types import FloatArray, PathLike

if TYPE_CHECKING:
    import pandas as pd

_LINES = "file_lines"
_UNITS = "units"


def read_table(
    path: PathLike,
    columns: Sequence[str] = (),
    *,
    optional: Sequence[str] = (),
    text: Collection[str] = (),
    missing: Collection[float] = (),
) -> pd.DataFrame:
    """Read any user's table: every column, at least one row, numbers as numbers.

    Args:
        path: Text, a workbook or Parquet, compressed or not.
        columns: Names that must be there. They are matched whatever their case, spacing and
            unit in brackets, and come back in the spelling given here.
        optional: Names that are matched in the same way but may be absent.
        text: Columns that stay text even if they look like numbers, such as names.
        missing: Numbers that stand for a missing value, such as -999.

    Returns:
        A frame with all the file's columns. The unit of a matched column, from brackets or a row
        of units, is in ``frame.attrs["units"]``. It is not applied.

    Raises:
        InputError: If the file cannot be read, lacks a column, or has a damaged line or no rows.
    """
    import pandas as pd

    table = open_table(path, columns)
    spelling = match_columns(table, columns, optional)
    if table.damaged:
        raise InputError(
            f"{path}, line {table.damaged[0]}: does not have one cell for each of the "
            f"{len(table.cells)} columns. Mend or remove the line, and put quotes around cells "
            "that hold the separator."
        )
    if not len(table):
        raise InputError(f"{path}: has a header but no rows. Check that it was saved whole.")
    names = {given: spelling.get(given, given) for given in table.cells}
    frame = pd.DataFrame(
        {name: _column(table, given, name in text, missing) for given, name in names.items()}
    )
    # The lines are kept as short text, because pandas copies and compares attrs at every step.
    jumps = np.flatnonzero(np.diff(table.lines, prepend=-1) != 1)
    frame.attrs[_LINES] = " ".join(f"{row}:{table.lines[row]}" for row in jumps)
    units = {name: _unit(table, given) for given, name in spelling.items()}
    frame.attrs[_UNITS] = {name: unit for name, unit in units.items() if unit}
    return frame


def match_columns(
    table: Table, columns: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, str]:
    """For each column of the table that was asked for, the spelling in which it was asked for."""
    exact = {given: name_key(re.sub(r" \(column \d+\)$", "", given)) for given in table.cells}
    bare = {given: name_key(without_unit(given)) for given in table.cells}
    spelling = {}
    for name in dict.fromkeys((*columns, *optional)):
        key = name_key(name)
        matching = [given for given in exact if exact[given] == key]
        matching = matching or [given for given in bare if bare[given] == key]
        if len(matching) > 1:
            raise InputError(
                f"{table.path}: has {len(matching)} columns for {name!r} "
                f"({', '.join(map(repr, matching[:5]))}). Remove or rename all but one."
            )
        if matching:
            spelling[matching[0]] = name
    if absent := [name for name in columns if name not in spelling.values()]:
        present = [repr(given[:40]) for given in list(table.cells)[:12]]
        raise InputError(
            f"{table.path}: has no column {' or '.join(map(repr, absent))}. Its columns are "
            f"{', '.join(present)}{', ...' if len(table.cells) > 12 else ''}. Add or rename "
            f"{'them' if len(absent) > 1 else 'it'}."
        )
    return spelling


def _unit(table: Table, column: str) -> str:
    bracketed = column.removeprefix(without_unit(column))
    return (bracketed or next(iter(table.labels.get(column, ())), "")).strip(" ()[]\uff08\uff09")


def _column(table: Table, name: str, as_text: bool, missing: Collection[float]) -> Any:
    """Integers, floats or text. Numbers with a few words among them keep both."""
    import pyarrow as pa

    cells = table.cells[name]
    if as_text:
        return table.text(name)
    if not pa.types.is_string(cells.type):
        series = cells.to_pandas()
        return series.mask(series.isin(missing)) if missing else series
    values, unreadable = table.numbers(name)
    values[np.isin(values, list(missing))] = np.nan
    if unreadable.any():
        words = np.array([word or None for word in table.text(name)], dtype=object)
        if 2 * unreadable.sum() > (~np.isnan(values)).sum() + unreadable.sum():
            return words
        return np.where(unreadable, words, values.astype(object))
    whole = try_cast(cells, "int64") if (values == np.round(values)).all() else None
    return values if whole is None else whole


def line_of(frame: pd.DataFrame, label: int) -> int:
    """The line of the file, from 1, that held the row ``label`` of ``read_table``'s ``frame``."""
    jumps = [tuple(map(int, jump.split(":"))) for jump in frame.attrs.get(_LINES, "0:2").split()]
    row, line = max(jump for jump in jumps if jump[0] <= label)
    return line + int(label) - row


def numeric(frame: pd.DataFrame, column: str, path: PathLike) -> FloatArray:
    """A ``column`` of ``frame`` as finite floats. ``path`` names its file in messages.

    Raises:
        InputError: If the column is absent or a cell is no finite number. It names the first line.
    """
    import pandas as pd

    if column not in frame.columns:
        raise InputError(f"{path}: has no column {column!r}. Add it.")
    cells = frame[column]
    numbers = pd.to_numeric(cells if cells.dtype.kind in "iufO" else cells.astype(str), "coerce")
    values = np.array(numbers.to_numpy(dtype=float, na_value=np.nan))
    bad = np.flatnonzero(~np.isfinite(values))
    if not len(bad):
        return values
    label, cell = frame.index[bad[0]], cells.iloc[bad[0]]
    from_file = _LINES in frame.attrs and isinstance(label, int | np.integer) and label >= 0
    place = f"line {line_of(frame, label)}" if from_file else f"row {bad[0] + 1}"
    if pd.isna(cell):
        problem = "has no value. Fill it in, or remove the row."
    elif re.fullmatch(r"[-+]?\d{1,3},\d{3}", str(cell)):
        problem = (
            f"is {cell!r}, and nothing shows whether the comma marks decimals or thousands. "
            "Write it with a decimal point."
        )
    else:
        problem = f"is {str(cell)[:40]!r}, which is not a finite number. Write the number alone."
    more = f" ({len(bad) - 1} more rows lack a number too.)" if len(bad) > 1 else ""
    raise InputError(f"{path}, {place}: {column!r} {problem}{more}")
