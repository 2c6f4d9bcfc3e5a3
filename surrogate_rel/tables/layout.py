"""Finding the header among titles, preambles and rows of units.

The last rows of a file show what its data look like. The header is the block of names above
the first rows that look the same.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from surrogate_rel.tables.cells import is_missing, is_value
from surrogate_rel.tables.table import name_key

Row = Sequence[str]

MAX_PREAMBLE_LINES = 5_000
SAMPLE_ROWS = 12
_MAX_HEADER_ROWS = 6
_MAX_ROWS_OF_FACTS = 3
_UNIT_OR_STATISTIC = re.compile(
    r"[(\[].*[)\]]|-|%|°.?|deg\w*( ?[cfk])?|[ckfmsv]|\w+/\w+\^?\d?|[hk]?pa|mbar|mph|kts?|rpm|"
    r"k?n[ -]?m|ts|rn|smp|avg|mean|std|sd|min|max|tot|wvc|units?|[\d.]+ ?(m|ft)",
    re.IGNORECASE,
)
_HEIGHTS = re.compile(r"(height|höhe|level)s?\W*(m|ft)?\W*", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?totals?|sum(me)?|gesamt|mean|average|mittelwert", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where a table stands among rows of cells. Positions count from 0.

    Attributes:
        header: The position of the row of names.
        first_row: The position of the first row of data.
        names: Each column's name.
        labels: What the other header rows say of each column, such as its unit.
        value_columns: The columns that hold numbers or dates.
        header_rows: All rows of the header, by which a repeated header is recognised.
    """

    header: int
    first_row: int
    names: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]
    value_columns: frozenset[int]
    header_rows: tuple[tuple[str, ...], ...]

    def fit(self, wanted: Sequence[str]) -> tuple[int, int, int]:
        """The counts of wanted names, columns of values and names, by which layouts are ranked."""
        return _matches(self.names, wanted), len(self.value_columns), sum(map(bool, self.names))


def trimmed(row: Row) -> tuple[str, ...]:
    """Stripped cells, less the empty ones at the end."""
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def is_comment(row: Row) -> bool:
    """Whether a row is a comment. ``#N/A`` and a name such as ``#3`` are cells like any other."""
    return bool(row) and re.match(r"(#|//)(\s|#|$)|```", row[0]) is not None


def is_summary(row: Row) -> bool:
    """Whether a row is a spreadsheet's line of totals."""
    first = next((cell for cell in row if cell), "")
    return _SUMMARY.fullmatch(first.rstrip(":")) is not None


def find_layout(head: Sequence[Row], tail: Sequence[Row], wanted: Sequence[str]) -> Layout | None:
    """The layout of a table whose first and last rows are given, trimmed. None if it has none."""
    sample = _data_sample(tail)
    columns = _value_columns(sample)
    width = max(columns, default=0) + 1
    filled = [index for index, row in enumerate(head) if row]
    if not columns:
        widest = max(filled, key=lambda index: _merit(head[index], wanted), default=None)
        return None if widest is None else _layout(head, [widest], widest, widest + 1, columns)
    layout, rows_seen = None, 0
    block: list[int] = []
    for index in filled:
        row = head[index]
        if (wanted and _matches(row, wanted) == len(wanted)) or not _holds_values(row, columns):
            block = [*block[1 - _MAX_HEADER_ROWS :], index]
            continue
        named = [above for above in block if _can_name(head[above], columns, width, wanted)]
        if layout:
            # A small table of facts about the site may stand above the real one.
            named = [above for above in named if _is_new_header(head[above], layout, wanted)]
        if named:
            header = max(reversed(named), key=lambda above: _merit(head[above], wanted))
            below = [other for other in block if other > header and _is_datum(head[other])]
            first_row = min([index, *below])
            block = [other for other in block if other < first_row]
            layout, rows_seen = _layout(head, block, header, first_row, columns), 0
        block, rows_seen = [], rows_seen + 1
        if layout and rows_seen > _MAX_ROWS_OF_FACTS:
            break
    return layout


def _is_new_header(row: Row, layout: Layout, wanted: Sequence[str]) -> bool:
    is_words = not is_comment(row) and not any(is_value(cell) or is_missing(cell) for cell in row)
    is_other = len(set(row) - set(layout.names)) > len(row) / 2 and len(set(row)) == len(row) > 2
    is_repeat = tuple(row) in layout.header_rows
    matches_as_many = _matches(row, wanted) >= _matches(layout.names, wanted)
    return is_words and is_other and not is_repeat and matches_as_many


def _data_sample(tail: Sequence[Row]) -> list[Row]:
    """The last run of rows that hold values."""
    sample: list[Row] = []
    for row in reversed(tail):
        if is_comment(row) or is_summary(row):
            continue
        if any(map(is_value, row)):
            sample.append(row)
        elif sample and sum(not is_missing(cell) for cell in row) >= max(map(len, sample)) / 2:
            break
        if len(sample) == SAMPLE_ROWS:
            break
    return sample


def _value_columns(sample: Sequence[Row]) -> frozenset[int]:
    """The columns in which values outnumber words. A lone row that is too wide is damaged."""
    votes: Counter[int] = Counter()
    for row in sample:
        for column, cell in enumerate(row):
            if not is_missing(cell):
                votes[column] += 2 if is_value(cell) else -1
    widths = sorted(map(len, sample))
    width = widths[-2] if len(widths) > 2 else max(widths, default=0)
    return frozenset(column for column, vote in votes.items() if vote > 0 and column < width)


def _holds_values(row: Row, columns: frozenset[int]) -> bool:
    cells = [row[column] for column in columns if column < len(row) and not is_missing(row[column])]
    if is_comment(row) or (0 in columns and _HEIGHTS.fullmatch(row[0])):
        return False
    return 2 * sum(map(is_value, cells)) > len(cells)


def _is_datum(row: Row) -> bool:
    """Whether a row under the header is a spoilt row of data, to be reported and not skipped."""
    if is_comment(row) or _HEIGHTS.fullmatch(row[0]):
        return False
    has_number = any(is_value(cell) or re.search(r"\s\d+\.?\d*$", cell) for cell in row)
    return has_number or all(is_missing(cell) and cell != "-" for cell in row)


def _can_name(row: Row, columns: frozenset[int], width: int, wanted: Sequence[str]) -> bool:
    if row[0] == "TOA5" or len(row) < width:
        return False
    words = sum(bool(row[column]) and not is_value(row[column]) for column in columns)
    return 2 * words >= len(columns) or _matches(row, wanted) > 0


def _matches(row: Row, wanted: Sequence[str]) -> int:
    if not wanted:
        return 0
    keys = {name_key(name) for cell in row for name in (cell, without_unit(cell))}
    return sum(name_key(name) in keys for name in wanted)


def without_unit(name: str) -> str:
    """A column's name less a unit in brackets at its end."""
    return re.sub(r"\s*[(\[\uff08][^()\[\]]*[)\]\uff09]$", "", name)


def _merit(row: Row, wanted: Sequence[str]) -> tuple[int, int, int]:
    """How much a row looks like the header: its names are many, distinct, and not units."""
    names = {cell for cell in row if cell and not is_value(cell)}
    plain = sum(not _UNIT_OR_STATISTIC.fullmatch(name) for name in names)
    return _matches(row, wanted), plain > 0 and not is_comment(row), len(names) + plain


def _layout(
    head: Sequence[Row], block: list[int], header: int, first_row: int, columns: frozenset[int]
) -> Layout:
    names = list(head[header])
    names[0] = re.sub(r"^(#|//)\s*(?=\S)", "", names[0])
    others = [head[index] for index in block if index > header and not is_comment(head[index])]
    if header - 1 in block and _is_group_row(head[header - 1], names):
        others.insert(0, _spread(head[header - 1], len(names)))
    others = [_with_length_unit(row) for row in others]
    labels = tuple(
        tuple(row[column] for row in others if column < len(row) and row[column])
        for column in range(len(names))
    )
    repeated = {name for name, count in Counter(names).items() if count > 1}
    for column, name in enumerate(names):
        if name in repeated or not name:
            names[column] = " ".join((name, *labels[column])).strip()
    rows = tuple(tuple(head[index]) for index in block)
    return Layout(header, first_row, tuple(names), labels, columns, rows)


def _is_group_row(row: Row, names: Row) -> bool:
    """A row above the names belongs to them if it is needed to tell them apart."""
    if _HEIGHTS.fullmatch(row[0]) and len(row) > 2:
        return True
    given = [name for name in names if name]
    return row[0] != "TOA5" and len(row) > 1 and (len(set(given)) < len(given) or not names[0])


def _with_length_unit(row: Row) -> Row:
    """The numbers in a row of heights get their unit, so that they can be read alone."""
    heights = _HEIGHTS.fullmatch(row[0])
    if not heights:
        return row
    return ["", *(f"{cell} {heights[2] or 'm'}" if is_value(cell) else cell for cell in row[1:])]


def _spread(row: Row, width: int) -> list[str]:
    """Repeat each cell in the empty ones after it: a merged cell is saved in its first only."""
    if _HEIGHTS.fullmatch(row[0]):
        return list(row)
    cells = [*row, *[""] * (width - len(row))]
    for column in range(1, width):
        cells[column] = cells[column] or cells[column - 1]
    return cells
