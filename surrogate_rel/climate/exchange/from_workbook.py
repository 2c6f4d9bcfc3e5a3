"""The workbook spelling of the IEC 61400-15-1 form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from surrogate_rel.climate.exchange.form import (
    LAYOUT,
    SECTIONS,
    SPEED_TABLES,
    Form,
    Turbine,
    heading_key,
    number,
    text,
)
from surrogate_rel.climate.sectors import sector_centres
from surrogate_rel.errors import InputError
from surrogate_rel.tables import name_key
from surrogate_rel.tables.binary import read_sheets
from surrogate_rel.types import PathLike

_HEAD_ROWS = 30
# The labels of the rows that say which part a row belongs to.
_LABELS = {
    "weibull": {"scale": "weibull_scale", "shape": "weibull_shape", "frequency": "frequency"},
    "cct": {"cct": "cct", "sigma2": "lateral_ratio", "sigma3": "upward_ratio"},
}
# Row numbers by direction, which is None for all directions, and then by speed.
_Rows: TypeAlias = dict[float | None, dict[float, int]]


@dataclass(frozen=True)
class _Sheet:
    place: str
    rows: Sequence[Sequence[Any]]

    def cell(self, row: int, column: int) -> Any:
        return self.rows[row][column] if column < len(self.rows[row]) else None

    def address(self, row: int, column: int) -> str:
        letters = ""
        while column >= 0:
            column, letters = column // 26 - 1, chr(ord("A") + column % 26) + letters
        return f"{self.place}, cell {letters}{row + 1}"

    def number(self, row: int, column: int) -> float:
        cell = self.cell(row, column)
        is_plain = isinstance(cell, float) and abs(cell) < 1e12
        return cell if is_plain else number(cell, self.address(row, column))

    def head(self) -> Iterator[tuple[int, list[str]]]:
        return enumerate([text(cell) for cell in row] for row in self.rows[:_HEAD_ROWS])


def read_workbook_form(content: bytes, path: PathLike) -> Form:
    """The form in a workbook. Sheets and columns are found by their titles, wherever they stand."""
    sheets = {
        name_key(title): _Sheet(f"{path}, sheet {title!r}", rows)
        for title, rows in read_sheets(content, path)
    }
    if name_key(LAYOUT) not in sheets:
        raise InputError(
            f"{path}: has no sheet {LAYOUT!r}, so it is not an IEC 61400-15-1 form. Give such a "
            "form, a site file or a mast's records."
        )
    form = Form(_layout(sheets[name_key(LAYOUT)]), None)
    for section, title in SECTIONS.items():
        if name_key(title) in sheets:
            _read_section(section, sheets[name_key(title)], form)
    if project := sheets.get("projectinformation"):
        for _, cells in project.head():
            if "projection" in name_key("".join(cells)):
                form.projection = " ".join(list(filter(None, cells))[1:])
    return form


def _layout(sheet: _Sheet) -> list[Turbine]:
    heads = [(row, cells) for row, cells in sheet.head() if "name" in map(heading_key, cells)]
    if not heads:
        raise InputError(f"{sheet.place}: has no column 'Wind Turbine ID'. Restore the headings.")
    top, headings = heads[0]
    keys = [heading_key(heading) for heading in headings]
    turbines: dict[str, Turbine] = {}
    for row in range(top + 1, len(sheet.rows)):
        turbine = Turbine(text(sheet.cell(row, keys.index("name"))))
        for column, heading in enumerate(headings):
            turbine.describe(heading, sheet.cell(row, column), sheet.address(row, column))
        if turbine.summary and not turbine.name:
            raise InputError(f"{sheet.place}, row {row + 1}: has no turbine ID. Give it one.")
        if turbine.name and turbines.setdefault(turbine.name, turbine) is not turbine:
            raise InputError(
                f"{sheet.place}, row {row + 1}: repeats the turbine ID {turbine.name!r}. Give each "
                "turbine its own."
            )
    return list(turbines.values())


def _read_section(section: str, sheet: _Sheet, form: Form) -> None:
    top, first, columns = _columns(sheet, form.turbines)
    for part, rows in _parts(section, sheet, top, first, list(columns.values())).items():
        if section in SPEED_TABLES:
            _check_speeds(rows, sheet, form)
        directions = sorted(key for key in rows if key is not None)
        _check_directions(directions, sheet)
        for index, column in columns.items():
            values = {
                direction: np.squeeze([sheet.number(row_at[u], column) for u in sorted(row_at)])
                for direction, row_at in rows.items()
            }
            turbine = form.turbines[index]
            turbine.keep(part, np.array([values[key] for key in directions]), by_sector=True)
            turbine.keep(part, values.get(None, np.array(np.nan)), by_sector=False)


def _parts(
    section: str, sheet: _Sheet, top: int, first: int, columns: list[int]
) -> dict[str, _Rows]:
    """The rows of each part of a sheet, by the labels from column ``first`` on."""
    parts: dict[str, _Rows] = defaultdict(lambda: defaultdict(dict))
    direction: float | None = None
    for row in range(top + 1, len(sheet.rows)):
        label = name_key(text(sheet.cell(row, first)))
        is_filled = any(text(sheet.cell(row, column)) for column in columns)
        if label.startswith("max") or not (label or is_filled):
            continue
        # Under merged cells the label stands in the first row only.
        if section == "cct" or label.startswith(("all", "omni")):
            direction = None
        elif label:
            direction = sheet.number(row, first) % 360
        part, speed = section, 0.0
        if section in _LABELS:
            parameter = label if section == "cct" else name_key(text(sheet.cell(row, first + 1)))
            part = next((to for word, to in _LABELS[section].items() if word in parameter), "")
        elif section in SPEED_TABLES:
            speed = sheet.number(row, first + 1)
        if not (part or is_filled):
            continue
        if not part or np.isnan(speed) or speed in parts[part][direction]:
            raise InputError(
                f"{sheet.place}, row {row + 1}: lacks a label or repeats an earlier row. Give each "
                "row its direction, and its wind speed or the name of its parameter."
            )
        parts[part][direction][speed] = row
    return parts


def _columns(sheet: _Sheet, turbines: list[Turbine]) -> tuple[int, int, dict[int, int]]:
    """The row of the turbines' names, the first column of labels, and each turbine's column."""
    names = {turbine.name: index for index, turbine in enumerate(turbines)}
    head = list(sheet.head())
    top, start = None, 0
    for row, cells in head:
        keys = [name_key(cell) for cell in cells]
        # A mast may have a turbine's name, so only the columns under "Wind Turbine" count.
        if banner := {"windturbine", "windturbines"}.intersection(keys):
            start = keys.index(banner.pop())
            top = next((below for below, texts in head[row + 1 :] if any(texts)), None)
            break
        if any(key.startswith("winddirection") for key in keys):
            top = row
            break
    if top is None:
        if not any(any(cells) for _, cells in head):
            return len(sheet.rows), 0, {}
        raise InputError(
            f"{sheet.place}: has no heading 'Wind Turbine' above a row of turbine IDs. Restore it."
        )
    columns: dict[int, int] = {}
    for column, name in enumerate(head[top][1]):
        if column >= start and name in names and columns.setdefault(names[name], column) != column:
            raise InputError(f"{sheet.address(top, column)}: {name!r} is there twice. Remove one.")
    body = range(top, len(sheet.rows))
    lacking = [
        turbine.name for n, turbine in enumerate(turbines) if turbine.summary and n not in columns
    ]
    unknown = [c for c, name in enumerate(head[top][1]) if c >= start and name not in names]
    if start and lacking and any(text(sheet.cell(row, c)) for c in unknown for row in body[1:]):
        raise InputError(
            f"{sheet.place}: has values under other IDs, and no column for the turbine "
            f"{lacking[0]!r}. Spell the IDs as in {LAYOUT!r}."
        )
    labels = range(min(columns.values(), default=0))
    first = next((c for c in labels if any(text(sheet.cell(row, c)) for row in body)), 0)
    return (top if columns else len(sheet.rows)), first, columns


def _check_directions(directions: list[float], sheet: _Sheet) -> None:
    if directions and not np.allclose(directions, sector_centres(len(directions)), atol=0.51):
        raise InputError(
            f"{sheet.place}: its {len(directions)} directions are not the middles of equal "
            "sectors from north. Give them as 0, 30, ... 330 or the like."
        )


def _check_speeds(rows: _Rows, sheet: _Sheet, form: Form) -> None:
    for direction, by_speed in rows.items():
        speeds = np.array(sorted(by_speed))
        if form.speeds is None:
            form.speeds = speeds
        if not np.array_equal(speeds, form.speeds):
            which = "all directions" if direction is None else f"{direction:g} degrees"
            raise InputError(
                f"{sheet.place}: the wind speeds for {which} differ from those before them. "
                "Give every direction of every sheet the same speeds."
            )
