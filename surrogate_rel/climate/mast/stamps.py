"""Finding a file's time stamps: one column, a date and a time, or year, month, day and so on."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from surrogate_rel.climate.mast.settings import MastSettings, MissingSettingError, matches
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.tables import AmbiguousDatesError, Table, Times, name_key, parse_times
from surrogate_rel.tables.cells import is_date, is_missing

_TIME_NAME = re.compile(
    r"time|date|datum|zeit|fecha|hora|heure|stamp|epoch|yyyymmdd|hhmm|^(ts|utc|data)$"
)
_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d(00)?")
_PARTS = (
    "year(rtm)?|yyyy|yr|jahr",
    "month|mo|mm|monat",
    "day|dd|tag",
    "hour|hh|hr|stunde",
    "minutes?|min|mi|mn",
)
_ORDINAL_PARTS = (_PARTS[0], "doy|dayofyear|julianday|jday|dayrtm", "hhmm|hourminute(rtm)?|time")
TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


def time_columns(table: Table, settings: MastSettings) -> list[str]:
    """The columns that together give the time, in the order of a stamp. Empty if there are none."""
    if settings.time_columns:
        return [_named(table, name) for name in settings.time_columns]
    if all(ordinal := _by_names(table, _ORDINAL_PARTS)):
        return ordinal
    samples = {column: _sample(table, column) for column in table.cells}
    dated = [c for c, cells in samples.items() if 2 * sum(map(is_date, cells)) > len(cells)]
    clocks = [column for column in dated if TIME_OF_DAY.match(samples[column][-1])]
    dates = [column for column in dated if column not in clocks]
    named = [c for c in table.cells if _TIME_NAME.search(name_key(c)) and samples[c]]
    stamps = [
        column
        for column in dates
        if any(":" in cell and "00:00:00" not in cell for cell in samples[column])
    ]
    if stamps:
        # Loggers also stamp each gust. The record's own stamp has the plainest name.
        return [min(stamps, key=lambda column: (column not in named, "max" in column.lower()))]
    counted = [column for column in named if column not in dated and _is_count(samples[column])]
    counted += [c for c, cells in samples.items() if cells and all(map(_DIGITS.fullmatch, cells))]
    if dates or counted:
        hours = [c for c in named if c not in dated + counted[:1] and _is_hhmm(samples[c])]
        return [(dates + counted)[0], *(clocks + hours)[:1]]
    parts = _by_names(table, _PARTS)
    if all(parts[:4]) and parts[3] not in clocks:
        return [part for part in parts if part]
    if all(parts[:3]) and clocks:
        return [*parts[:3], clocks[0]]
    wordy = [column for column in named if not re.fullmatch(r"[-\d.,]+", samples[column][-1])]
    return [column for column in wordy if "zone" not in column.lower()][:1]


def _by_names(table: Table, patterns: Sequence[str]) -> list[str]:
    keys = {name_key(column): column for column in table.cells}
    return [next((keys[key] for key in keys if re.fullmatch(p, key)), "") for p in patterns]


def _named(table: Table, name: str) -> str:
    for column in table.cells:
        if matches(name, column):
            return column
    raise InputError(f"{table.path}: {unknown('column in time_columns', name, table.cells)}")


def _sample(table: Table, column: str) -> list[str]:
    cells = table.cells[column]
    last = len(cells) - 1
    rows = np.unique(np.r_[0:3, np.linspace(0, last, 6, dtype=int)].clip(max=last))
    texts = ((cell or "").strip() for cell in cells.take(rows).cast("string").to_pylist())
    return [text for text in texts if not is_missing(text)]


def _is_count(cells: Sequence[str]) -> bool:
    """Spreadsheet days, Unix time, or a date in digits alone."""
    count = r"[2-7]\d{4}([.,]\d+)?|\d{8,19}(\.\d*)?|\d\.\d+e\+?\d+"
    return all(re.fullmatch(count, cell) for cell in cells)


def _is_hhmm(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"\d{1,6}", cell) for cell in cells)


def read_stamps(table: Table, columns: Sequence[str], day_first: bool | None) -> Times:
    """The time of each row. A few unreadable stamps are NaT; many are refused."""
    place = f"{table.path}, column {columns[0]!r}"
    cells = _joined(table, columns) if len(columns) > 1 else table.cells[columns[0]]
    try:
        times = parse_times(cells, place, day_first, series=True)
    except AmbiguousDatesError as error:
        readings = [parse_times(cells, place, order) for order in (True, False)]
        named = [reading for reading in readings if _is_named_by(Path(table.path).name, reading)]
        if len(named) != 1:
            needed = {"day_first": "true"}
            raise MissingSettingError(f"{error} It goes under [mast].", needed) from None
        times = named[0]
    if times.unreadable.sum() > max(2, 0.02 * len(table)) or np.isnat(times.values).all():
        row = int(times.unreadable.argmax())
        raise InputError(
            f"{table.path}, line {table.lines[row]}: {str(cells[row])[:40]!r} in {columns[0]!r} is "
            f"not a time that can be read, nor are {np.isnat(times.values).sum() - 1:,} more. "
            "Write times as 2024-12-31 23:50, or name the right columns in 'time_columns'."
        )
    return times


def _is_named_by(name: str, times: Times) -> bool:
    """Whether a file's name holds one of these days, year first, as loggers' daily files do."""
    days = np.unique(times.values.astype("datetime64[D]")).astype(str)
    dates = re.findall(r"(?<!\d)(\d{4})\D{0,2}(\d\d)\D{0,2}(\d\d)", name)
    return any("-".join(date) in days for date in dates)


def _joined(table: Table, columns: Sequence[str]) -> pa.Array:
    """Stamps from a date and a time; year, day of the year and hhmm; or year, month, day, ..."""
    if len(columns) == 2:
        date, clock = (table.cells[column].cast("string") for column in columns)
        date = pc.replace_substring_regex(date, r"[ T]00:00(:00(\.0*)?)?$", "")
        digits = 6 if pc.any(pc.match_substring_regex(clock, r"^\d{6}$")).as_py() else 4
        clock = pc.utf8_lpad(clock, digits, "0")
        clock = pc.replace_substring_regex(clock, r"^(\d\d)(\d\d)(\d\d)?$", r"\1:\2:\3")
        return pc.binary_join_element_wise(date, clock, " ")
    if len(columns) == 4 and any(map(TIME_OF_DAY.match, _sample(table, columns[3]))):
        *dates, clock = (table.cells[column].cast("string") for column in columns)
        return pc.binary_join_element_wise(pc.binary_join_element_wise(*dates, "-"), clock, " ")
    year, *rest = (table.numbers(column)[0] for column in columns)
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    if len(columns) == 3:
        hhmm = [float(re.sub(r"\D", "", text)[:4] or "nan") for text in table.text(columns[2])]
        rest = [np.ones(len(year)), rest[0], *np.divmod(hhmm, 100)]
    month, day, hour, minute = (*rest, np.zeros(len(year)))[:4]
    seconds = (day - 1) * 86_400 + hour * 3600 + minute * 60
    known = (np.abs(year - 2000) < 200) & (np.abs(month - 6.5) < 6) & (np.abs(seconds) < 4e7)
    months = np.where(known, 12 * (year - 1970) + month - 1, 0).astype("int64")
    elapsed = np.where(known, seconds, 0).astype("int64").astype("timedelta64[s]")
    return pa.array(months.astype("datetime64[M]") + elapsed, mask=~known)
