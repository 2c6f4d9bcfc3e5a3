"""A farm's turbine positions, from the site file or from a table."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from surrogate_rel.climate.sectors import sector_centres
from surrogate_rel.climate.sites.history import Availability, Dated, column_of_dates
from surrogate_rel.climate.sites.sector_tables import SectorTables
from surrogate_rel.climate.wakes.farm import to_metres
from surrogate_rel.errors import InputError, warn
from surrogate_rel.settings import validate
from surrogate_rel.tables import line_of, name_key, numeric, read_table
from surrogate_rel.types import FloatArray, PathLike

MAX_TURBINES = 2000
TERRAINS = {"flat": 0.0, "hilly": 6.0, "steep": 12.0}
"""The inclination of the flow in degrees (Slot et al. 2019, Table 2)."""

_HEADINGS = {
    "name": ("name", "turbine", "turbine id", "turbine name", "id", "label", "wtg", "position"),
    "x": ("x", "easting", "east", "utm x", "utm e", "utm easting", "x m", "x coord", "rechtswert"),
    "y": ("y", "northing", "north", "utm y", "utm n", "utm northing", "y m", "y coord", "hochwert"),
    "longitude": ("longitude", "lon", "long", "lng", "xlong"),
    "latitude": ("latitude", "lat", "ylat"),
}
_FACTORS = ("speed_up", "turbulence_factor", "inclination")


def _terrain(value: Any) -> Any:
    if not isinstance(value, str) or re.fullmatch(r"\s*[-+]?[\d.]+\s*", value):
        return value
    if value.strip().lower() not in TERRAINS:
        raise ValueError(f"give degrees, or one of {', '.join(TERRAINS)}")
    return TERRAINS[value.strip().lower()]


_Angle: TypeAlias = Annotated[float, Field(ge=-45, le=45)]
_Factor: TypeAlias = Annotated[float, Field(ge=0.3, le=3)]
Inclination: TypeAlias = Annotated[_Angle | tuple[_Angle, ...], BeforeValidator(_terrain)]
WakeChoice: TypeAlias = Literal["none", "grid"]


class Placement(Dated):
    """Where a turbine stands, and how its wind differs from the site's.

    ``x`` and ``y`` are metres east and north. ``speed_up`` multiplies the mean speed and
    ``turbulence_factor`` its standard deviation, each as one number or one for each sector.
    ``climate`` replaces the site's climate here, and ``v50`` its 50-year speed in m/s. ``v50_cov``
    is the annual maximum's coefficient of variation. Dates and ``availability`` are its history.
    """

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    x: float | None = None
    y: float | None = None
    longitude: float | None = Field(None, ge=-180, le=360)
    latitude: float | None = Field(None, ge=-90, le=90)
    speed_up: _Factor | tuple[_Factor, ...] = 1.0
    turbulence_factor: _Factor | tuple[_Factor, ...] = 1.0
    inclination: Inclination | None = None
    climate: SectorTables | None = None
    v50: float | None = Field(None, ge=5, le=120)
    v50_cov: float | None = Field(None, gt=0, le=0.6)
    availability: Availability | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [value is not None for value in (self.x, self.y, self.longitude, self.latitude)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give x and y in metres, or longitude and latitude in degrees")
        return self


def places(turbines: Sequence[Placement]) -> FloatArray:
    """The turbines' places (n, 2) in metres east and north."""
    if len(turbines) > MAX_TURBINES:
        raise InputError(f"The farm has {len(turbines)} turbines; the limit is {MAX_TURBINES}.")
    name, count = Counter(turbine.name for turbine in turbines).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} turbines are named {name!r}. Give each its own name.")
    if all(turbine.x is not None for turbine in turbines):
        return np.array([(turbine.x, turbine.y) for turbine in turbines], dtype=float)
    if any(turbine.x is not None for turbine in turbines):
        raise InputError("Some turbines are placed in metres and some in degrees. Use one kind.")
    return to_metres(*np.array([(t.longitude, t.latitude) for t in turbines], dtype=float).T)


def read_layout(path: PathLike, dated: bool = False) -> tuple[Placement, ...]:
    """A table with a row for each turbine.

    A factor is one column, such as ``speed_up``, or a column for each sector's direction, from
    ``speed_up_0`` to ``speed_up_330``. The columns of a history are read only if ``dated``.
    """
    spellings = [spelling for choices in _HEADINGS.values() for spelling in choices]
    numbers, dates = (*_FACTORS, *["availability"] * dated), ("start", "end") if dated else ()
    frame = read_table(
        path, optional=[*spellings, *numbers, *dates], text=(*_HEADINGS["name"], *dates)
    )
    if len(frame) > MAX_TURBINES:
        raise InputError(f"{path}: has {len(frame)} turbines; the limit is {MAX_TURBINES}.")
    heading = {
        key: next((name for name in choices if name in frame), None)
        for key, choices in _HEADINGS.items()
    }
    axes = next(
        (pair for pair in (("x", "y"), ("longitude", "latitude")) if heading[pair[0]]), None
    )
    if axes is None or not heading[axes[1]]:
        raise InputError(
            f"{path}: needs the columns x and y (metres east and north), or longitude and "
            f"latitude. Its columns are {', '.join(map(repr, frame.columns[:12]))}."
        )
    columns: dict[str, Any] = {}
    for axis in axes:
        unit = frame.attrs["units"].get(heading[axis], "m")
        if axis in ("x", "y") and not re.fullmatch(r"m|met(er|re)s?", unit, re.IGNORECASE):
            raise InputError(f"{path}: {heading[axis]!r} is in {unit!r}. Give it in metres.")
        columns[axis] = numeric(frame, str(heading[axis]), path).tolist()
    columns["name"] = list(frame[heading["name"]]) if heading["name"] else range(1, len(frame) + 1)
    used = {*heading.values(), *dates}
    columns |= {name: column_of_dates(frame, name, path) for name in dates if name in frame}
    for factor in numbers:
        names = _factor_columns(frame, factor, path)
        used.update(names)
        if names == [factor]:
            columns[factor] = _cells(frame, factor, path)
        elif names:
            columns[factor] = np.transpose([numeric(frame, name, path) for name in names]).tolist()
    if unused := [name for name in frame.columns if name not in used]:
        warn(f"{path}: these columns are not used: {', '.join(map(repr, unused[:8]))}.")
    rows = [
        {key: cell for key, cell in zip(columns, row, strict=True) if cell is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    lines = [f"{path}, line {line_of(frame, index)}" for index in range(len(rows))]
    return tuple(validate(Placement, row, line) for row, line in zip(rows, lines, strict=True))


def _cells(frame: pd.DataFrame, factor: str, path: PathLike) -> list[float | None]:
    """A factor's numbers. A blank cell is None, and leaves that turbine the default."""
    filled = frame[frame[factor].notna()]
    if factor == "inclination":
        degrees = [TERRAINS.get(str(cell).strip().lower(), cell) for cell in filled[factor]]
        filled = filled.assign(inclination=pd.Series(degrees, filled.index, object))
    numbers = dict(zip(filled.index, numeric(filled, factor, path).tolist(), strict=True))
    return [numbers.get(index) for index in frame.index]


def _factor_columns(frame: pd.DataFrame, factor: str, path: PathLike) -> list[str]:
    """The columns of a factor, in the order of their sectors."""
    directions = {}
    for name in frame.columns:
        match = re.fullmatch(r"(\D+)(\d+(?:\.\d+)?)\D*", name)
        if match and name_key(match[1]) == name_key(factor):
            directions[name] = float(match[2]) % 360
    if not directions:
        return [factor] if factor in frame else []
    expected = sector_centres(len(directions))
    if factor in frame or not np.allclose(sorted(directions.values()), expected, atol=0.51):
        raise InputError(
            f"{path}: give {factor} as one column, or as one for each sector's direction, such as "
            f"{factor}_0, {factor}_30, ... {factor}_330."
        )
    return sorted(directions, key=directions.__getitem__)
