"""Dates and times in any usual spelling.

A stamp is split into its date and its time of day. A record has few distinct ones of each, so
they are parsed once each, in plain Python.
"""

from __future__ import annotations

import datetime
import re
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.tables.cells import in_one_piece, is_missing, to_numbers, try_cast
from surrogate_rel.types import Array, FloatArray

if TYPE_CHECKING:
    import pyarrow as pa

_DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = 25_569
_STAMP = r"^\s*(?P<date>[^:]*?)[\sT_,-]*(?P<clock>\d\d?:\d\d.*)?$"
_COMPACT = (
    r"^(\d{8}|\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[T _-]?(\d\d)[.h]?(\d\d)\.?(\d\d)?(Z?)$"
)
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?)?)?\s*(?:([ap])\.?\s?m\.?)?\s*"
    r"(z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?:[a-z]{1,3}t|me[s]?z|uhr)?"
)
# English, German, French, Spanish, Portuguese, Italian, Dutch and the Nordic languages.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maer|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|out|ott",
    "nov",
    "dec|dez|dic|des",
)


class AmbiguousDatesError(InputError):
    """The dates do not show whether the day or the month comes first."""


@dataclass(frozen=True, eq=False)
class Times:
    """Parsed time stamps.

    Attributes:
        values: ``datetime64[s]``, NaT where a cell is empty or unreadable. Stamps that carry UTC
            offsets are all put on the clock of the smallest offset, which is standard time.
        unreadable: A mask of the cells that hold something else than a time.
        utc_offset: That offset in seconds, or None if the stamps carry none.
        day_first: The order in which the dates were read, or None if it played no part.
    """

    values: Array
    unreadable: Array
    utc_offset: int | None = None
    day_first: bool | None = None


def parse_times(
    cells: pa.Array, place: str, day_first: bool | None = None, series: bool = False
) -> Times:
    """Parse a column of stamps: text, timestamps, spreadsheet serials or Unix times.

    Args:
        cells: The column, as an Arrow array.
        place: The file and column, for messages.
        day_first: Whether 02/03/2021 is 2 March. By default a day above 12 decides, and failing
            that, a date written with points has the day first.
        series: Whether the rows follow each other in time. If so, the order of day and month can
            also be told by which of them runs on over midnight.

    Raises:
        AmbiguousDatesError: If nothing shows whether the day or the month comes first.
        InputError: If the dates contradict ``day_first`` or each other.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_floating(cells.type):
        cells = pa.array([None if cell is None else f"{cell:f}" for cell in cells.to_pylist()])
    cells = in_one_piece(cells).cast("string")
    if (stamps := try_cast(cells, "timestamp[s]")) is not None:
        return Times(stamps, np.zeros(len(cells), bool))
    cells = pc.utf8_trim_whitespace(cells.fill_null(""))
    if not pc.any(pc.match_substring(cells, ":")).as_py():
        if (counted := _counted_seconds(cells)) is not None:
            return _times(cells, counted, None, None)
        cells = pc.replace_substring_regex(cells, _COMPACT, r"\1 \2:\3:\4\5")
    parts = pc.extract_regex(cells, _STAMP)
    dates, clocks = (part.fill_null("").dictionary_encode() for part in parts.flatten())
    clock = np.array([_clock(text) for text in clocks.dictionary.to_pylist()]).reshape(-1, 2)
    seconds, offsets = clock[clocks.indices.to_numpy()].T
    days, order = _days(dates, seconds, place, day_first, series)
    seconds = days * _DAY + seconds
    zoned = np.isfinite(offsets) & np.isfinite(seconds)
    offset = int(offsets[zoned].min()) if zoned.any() else None
    return _times(cells, seconds - np.where(zoned, offsets - (offset or 0), 0), offset, order)


def _times(cells: pa.Array, seconds: FloatArray, offset: int | None, order: bool | None) -> Times:
    absent = ~np.isfinite(seconds)
    values = np.where(absent, 0, np.round(seconds)).astype("int64").astype("datetime64[s]")
    values[absent] = np.datetime64("NaT", "s")
    unreadable = absent.copy()
    unreadable[absent] = [not is_missing(cell) for cell in cells.filter(absent).to_pylist()]
    return Times(values, unreadable, offset, order)


def _counted_seconds(cells: pa.Array) -> FloatArray | None:
    """Seconds since 1970, if the cells count spreadsheet days or Unix (milli)seconds."""
    numbers = to_numbers(cells, None)[0]
    if 2 * np.isfinite(numbers).sum() <= len(numbers):
        return None
    middle = np.nanmedian(numbers)
    if 20_000 < middle < 80_000:
        seconds = (numbers - _SPREADSHEET_EPOCH) * _DAY
        minutes = 60 * np.round(seconds / 60)
        # Five decimals of a day miss the minute by up to half a second, four by 4.3 s.
        return minutes if np.nanmax(np.abs(seconds - minutes)) < 5 else seconds
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 < middle / per_second < 1.95e9:
            return np.where(np.abs(numbers / per_second) < 1e10, numbers / per_second, np.nan)
    return None


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the UTC offset in seconds. NaN for what is not there."""
    if not text:
        return 0.0, np.nan
    match = _CLOCK.fullmatch(text.lower())
    if not match:
        return np.nan, np.nan
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hour = int(hours)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    total = 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", "."))
    offset = 0.0 if zone else np.nan
    if sign:
        offset = (-1 if sign == "-" else 1) * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0))
    return (total if total <= _DAY and int(minutes) < 60 else np.nan), offset


def _days(
    dates: pa.DictionaryArray, seconds: FloatArray, place: str, day_first: bool | None, series: bool
) -> tuple[FloatArray, bool | None]:
    """Days since 1970 for each row, and whether the day came first."""
    texts, rows = dates.dictionary.to_pylist(), dates.indices.to_numpy()
    readings = np.array([_date(text) for text in texts]).reshape(-1, 3)
    by_day, by_month, by_year = readings.T
    if np.array_equal(by_day, by_month, equal_nan=True):
        return by_day[rows], None
    only_day = np.isfinite(by_day) & np.isnan(by_month)
    only_month = np.isfinite(by_month) & np.isnan(by_day)
    if day_first is not None:
        against = only_month if day_first else only_day
        if against.any():
            raise InputError(
                f"{place}: the date {texts[against.argmax()]!r} cannot be read with day_first = "
                f"{str(day_first).lower()}. Correct the setting, or remove it."
            )
        return (by_day if day_first else by_month)[rows], day_first
    midnights = [_midnights(days, rows, seconds) if series else 0 for days in readings.T]
    if midnights[2] > 2 * max(midnights[:2]):
        return by_year[rows], None
    if only_day.any() and only_month.any():
        raise InputError(
            f"{place}: the day comes first in {texts[only_day.argmax()]!r} but second in "
            f"{texts[only_month.argmax()]!r}. Write all dates in one way, best as 2024-12-31."
        )
    if only_day.any() or only_month.any():
        day_first = bool(only_day.any())
    elif bool(midnights[0]) != bool(midnights[1]):
        day_first = bool(midnights[0])
    else:
        example = texts[(np.isfinite(by_day) & (by_day != by_month)).argmax()]
        if "." not in example:
            raise AmbiguousDatesError(
                f"{place}: nothing shows whether the day or the month comes first in "
                f"{example!r}. Set day_first = true or day_first = false."
            )
        day_first = True
    return (by_day if day_first else by_month)[rows], day_first


def _midnights(days: FloatArray, rows: Array, seconds: FloatArray) -> int:
    """How often the date changes between neighbouring rows that are at most 3 hours apart."""
    close = np.abs(np.diff(days[rows] * _DAY + seconds)) <= 3 * 3600
    return int((close & (np.diff(rows) != 0)).sum())


def _date(text: str) -> tuple[float, float, float]:
    """Days since 1970 when read day first, month first and year first. NaN where impossible."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    numbers = re.findall(r"\d+", plain)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    months = [
        str(month)
        for word in re.findall(r"[a-z]{3,}", plain)
        for month, starts in enumerate(_MONTHS, start=1)
        if re.match(starts, word)
    ]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_day_number(year, months[-1], day),) * 3
    if len(numbers) != 3:
        return (np.nan,) * 3
    first, second, third = numbers
    if len(first) == 4:
        return (_day_number(first, second, third),) * 3
    return (
        _day_number(third, second, first),
        _day_number(third, first, second),
        _day_number(first, second, third),
    )


def _day_number(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return np.nan
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return datetime.date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return np.nan
