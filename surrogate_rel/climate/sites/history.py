"""The parts of a site file that say when turbines stood, and when and how much they ran."""

import datetime
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from surrogate_rel.climate.stops import Stop
from surrogate_rel.settings import Settings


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
