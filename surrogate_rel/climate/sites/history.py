"""The parts of a site file that say when turbines stood, and when and how much they ran."""

import datetime
import re
from typing import Annotated, Any, Self, TypeAlias

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from surrogate_rel.climate.stops import Stop
from surrogate_rel.errors import InputError
from surrogate_rel.settings import Settings
from surrogate_rel.tables import AmbiguousDatesError, line_of, parse_times
from surrogate_rel.types import PathLike


def _as_year(value: Any) -> Any:
    if not isinstance(value, datetime.date):
        return value
    days = datetime.date(value.year, 12, 31).timetuple().tm_yday
    return value.year + (value.timetuple().tm_yday - 1) / days


Year: TypeAlias = Annotated[float, BeforeValidator(_as_year), Field(ge=1950, le=2200)]
"""A date, or a year such as 2015, which stands for its first of January."""

_Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
Availability: TypeAlias = _Share | dict[Annotated[int, Field(ge=1950, le=2200)], _Share]
"""The share of the time that a turbine could run: one for all years, or by calendar year."""


def column_of_dates(frame: pd.DataFrame, name: str, path: PathLike) -> list[float | None]:
    """A table's years or dates, as decimal years. A blank cell is None."""
    import pyarrow as pa

    cells = ["" if pd.isna(cell) else str(cell).strip() for cell in frame[name]]
    is_date = [bool(cell) and not re.fullmatch(r"\d{4}([.,]\d+)?", cell) for cell in cells]
    dates = pa.array([cell * wanted for cell, wanted in zip(cells, is_date, strict=True)], "string")
    try:
        stamps = parse_times(dates, f"{path}, column {name!r}").values.tolist()
    except AmbiguousDatesError:
        raise InputError(
            f"{path}: the dates under {name!r} could have the day or the month first. Write them "
            "as 2015-03-01."
        ) from None
    years: list[float | None] = []
    for row, (cell, stamp) in enumerate(zip(cells, stamps, strict=True)):
        if not is_date[row]:
            years.append(float(cell.replace(",", ".")) if cell else None)
        elif stamp is None:
            raise InputError(
                f"{path}, line {line_of(frame, row)}: {name} is {cell!r}. Give a year or a date."
            )
        else:
            years.append(_as_year(stamp))
    return years


class Dated(Settings):
    """Something that holds from ``start`` up to ``end``. Either may be left open."""

    start: Year | None = None
    end: Year | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start >= self.end:
            raise ValueError("start must come before end")
        return self

    def holds(self, year: float) -> bool:
        """Whether it holds at that time."""
        return (self.start or year) <= year < (self.end or float("inf"))


def _as_names(names: Any) -> Any:
    """Turbines are often named by numbers."""
    listed = names if isinstance(names, list | tuple) else [names]
    return [str(name) if isinstance(name, int) else name for name in listed]


TurbineNames: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(_as_names)]


class StopRule(Stop, Dated):
    """A stop of the named ``turbines``, by default of all the site's own."""

    turbines: TurbineNames = ()


class History(Settings):
    """An operating farm on the date ``now``. A turbine's own ``start`` or ``availability`` wins."""

    now: Year
    start: Year | None = None
    availability: Availability = 1.0
    future_availability: float = Field(1.0, gt=0, le=1)
