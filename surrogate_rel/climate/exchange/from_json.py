"""The JSON spelling of the IEC 61400-15-1 form."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from surrogate_rel.climate.exchange.form import LAYOUT, SECTIONS, Form, Turbine, number, text
from surrogate_rel.errors import InputError
from surrogate_rel.tables import name_key
from surrogate_rel.types import FloatArray, PathLike

_HIGHEST_BIN = 40.0
# Each part's section, its keys by sector and for all directions, and whether it runs over speed.
_PARTS = {
    "speed_frequency": ("frequency", "WS frequency", None, True),
    "frequency": ("weibull", "WS Weibull frequency", None, False),
    "weibull_scale": ("weibull", "WS Weibull scale parameter", "{} all directions", False),
    "weibull_shape": ("weibull", "WS Weibull shape parameter", "{} all directions", False),
    "intensity_mean": ("intensity_mean", "Ambient mean TI", "{} all directions", True),
    "intensity_std": ("intensity_std", "SD TI", "{} all directions", True),
    "shear": ("shear", "Directional shear", "Shear all directions", False),
    "inclination": (
        "inclination",
        "Directional inflow angle",
        "Inflow angle all directions",
        False,
    ),
    "cct": ("cct", None, "CcT", False),
    "lateral_ratio": ("cct", None, "sigma 2/sigma 1", False),
    "upward_ratio": ("cct", None, "sigma 3/sigma 1", False),
}


def read_json_form(content: bytes, path: PathLike) -> Form:
    """The form in UTF-8 JSON. Keys match whatever their case and spacing."""
    try:
        document = json.loads(content, object_pairs_hook=_without_twins)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). Export it again.") from None
    sections = _folded(document if isinstance(document, dict) else {}, str(path))
    layout = sections.get(name_key(LAYOUT))
    if not isinstance(layout, dict):
        raise InputError(
            f"{path}: has no {LAYOUT!r}, so it is not an IEC 61400-15-1 form. Give such a form, "
            "a site file or a mast's records. IEA Task 43 metadata goes in a site file, as "
            "'metadata' under [mast]."
        )
    meta = _folded(sections.get("metadata"), f"{path}, 'Meta Data'")
    listed = meta.get("windturbineids")
    if isinstance(listed, list) and (lost := set(map(text, listed)) - set(map(text, layout))):
        raise InputError(
            f"{path}: 'Meta Data' lists the turbine {min(lost)!r}, which {LAYOUT!r} lacks. "
            "Add it there, or remove it."
        )
    turbines = [Turbine(text(name)) for name in layout]
    for turbine, row in zip(turbines, layout.values(), strict=True):
        place = f"{path}, {LAYOUT!r}, turbine {turbine.name!r}"
        for heading, cell in _object(row, place).items():
            turbine.describe(heading, cell, f"{place}, {heading!r}")
    _check_names(sections, meta, turbines, path)
    for part in _PARTS:
        _read_part(part, sections, turbines, path)
    _check_sectors(meta, turbines, path)
    project = _folded(sections.get("projectinformation"), f"{path}, 'Project Information'")
    return Form(
        turbines,
        _speeds(meta, turbines, path),
        text(project.get("turbinecoordinatesprojection")),
        _unshift(turbines),
    )


def _without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise ValueError(f"the key {key!r} is given twice")
        found[key] = value
    return found


def _object(value: object, place: str) -> dict[str, Any]:
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{place}: must be an object of keys and values. Export the form again.")
    return value or {}


def _folded(value: object, place: str) -> dict[str, Any]:
    return {name_key(key): item for key, item in _object(value, place).items()}


def _check_names(
    sections: dict[str, Any], meta: dict[str, Any], turbines: list[Turbine], path: PathLike
) -> None:
    """A misspelt ID must not pass for a part that was left out."""
    masts = meta.get("measurementdeviceids")
    known = {turbine.name for turbine in turbines}
    known |= set(map(text, masts if isinstance(masts, list) else ()))
    known |= set(map(text, _object(sections.get("measurementdevicesummary"), str(path))))
    for title in SECTIONS.values():
        names = set(map(text, _object(sections.get(name_key(title)), f"{path}, {title!r}")))
        lacking = [one.name for one in turbines if one.summary and one.name not in names]
        if lacking and names - known:
            raise InputError(
                f"{path}, {title!r}: has the unknown ID {min(names - known)!r}, and nothing for "
                f"the turbine {lacking[0]!r}. Spell the IDs as in {LAYOUT!r}."
            )


def _read_part(
    part: str, sections: dict[str, Any], turbines: list[Turbine], path: PathLike
) -> None:
    section, sector_key, overall_key, over_speed = _PARTS[part]
    where = f"{path}, {SECTIONS[section]!r}"
    entries = _object(sections.get(name_key(SECTIONS[section])), where)
    entries = {text(name): entry for name, entry in entries.items()}
    keys = {True: sector_key, False: overall_key and overall_key.format(sector_key)}
    for turbine in turbines:
        place = f"{where}, turbine {turbine.name!r}"
        entry = _folded(entries.get(turbine.name), place)
        for by_sector, key in keys.items():
            if key and (cells := entry.get(name_key(key))) not in (None, []):
                values = _array(cells, by_sector + over_speed, f"{place}, {key!r}")
                turbine.keep(part, values, by_sector=by_sector)


def _array(cells: Any, dimensions: int, place: str) -> FloatArray:
    if not dimensions:
        return np.array(number(cells, place))
    if not isinstance(cells, list):
        shape = "a list for each sector, with a value for each speed bin"
        raise InputError(f"{place}: has the wrong shape. A table needs {shape}.")
    if dimensions == 1:
        return np.array([number(cell, place) for cell in cells])
    rows = [_array(row, 1, place) for row in cells]
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"{place}: its rows differ in length. Give every sector every speed bin.")
    return np.array(rows)


def _stated(meta: dict[str, Any], pattern: str, path: PathLike) -> float:
    cell = next((value for key, value in meta.items() if re.match(pattern, key)), None)
    return number(cell, f"{path}, 'Meta Data'")


def _check_sectors(meta: dict[str, Any], turbines: list[Turbine], path: PathLike) -> None:
    stated = _stated(meta, "numberofwinddirectionsec", path)
    for turbine in turbines:
        for part, values in turbine.by_sector.items():
            if not np.isnan(stated) and len(values) != stated:
                raise InputError(
                    f"{path}, turbine {turbine.name!r}: {_PARTS[part][1]!r} has {len(values)} "
                    f"sectors, where 'Meta Data' states {stated:g}. Correct one of them."
                )


def _speeds(meta: dict[str, Any], turbines: list[Turbine], path: PathLike) -> FloatArray | None:
    """The middles of the bins, which the JSON leaves implicit: multiples of the width, from 0."""
    counts = {
        values.shape[-1]
        for turbine in turbines
        for part, values in (*turbine.by_sector.items(), *turbine.overall.items())
        if _PARTS[part][3]
    }
    if not counts:
        return None
    if len(counts) > 1:
        raise InputError(
            f"{path}: its tables have {min(counts)} to {max(counts)} speed bins. Give all the same."
        )
    count, width = counts.pop(), _stated(meta, "windspeedbinwidth", path)
    if np.isnan(width) and count in (21, 41):
        width = _HIGHEST_BIN / (count - 1)
    if not (width > 0 and 10 <= width * (count - 1) <= 1.5 * _HIGHEST_BIN):
        raise InputError(
            f"{path}: 'Wind speed bin width' in 'Meta Data' is missing or does not fit the "
            f"{count} bins of the tables, which should run from 0 to 40 m/s. Give it in m/s."
        )
    return width * np.arange(count, dtype=float)


def _unshift(turbines: list[Turbine]) -> list[str]:
    """Undo a fault of the published converter, which starts the scales one row too early."""
    scales = [
        (turbine, turbine.by_sector["weibull_scale"], turbine.overall["weibull_scale"])
        for turbine in turbines
        if "weibull_scale" in turbine.by_sector and "weibull_scale" in turbine.overall
    ]
    if not scales or not all(own[0] == overall and np.ptp(own) > 0 for _, own, overall in scales):
        return []
    for turbine, own, _ in scales:
        turbine.by_sector["weibull_scale"] = np.roll(own, -1)
    shifted = (
        "The form's Weibull scales are shifted by one sector: the first is the value for all "
        "directions, and the last sector's is lost."
    )
    if all("speed_frequency" in turbine.by_sector for turbine, _, _ in scales):
        return [f"{shifted} They are not used."]
    return [
        f"{shifted} They are shifted back, and the last sector takes the scale for all "
        "directions. The workbook has the true value."
    ]
