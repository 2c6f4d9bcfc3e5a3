"""Turbine positions and their climates from the site-suitability form of IEC 61400-15-1."""

from __future__ import annotations

import re
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_rel.climate.exchange.climate import climate_of
from surrogate_rel.climate.exchange.form import Form, Turbine
from surrogate_rel.climate.exchange.from_json import read_json_form
from surrogate_rel.climate.exchange.from_workbook import read_workbook_form
from surrogate_rel.climate.sites.layout import MAX_TURBINES, Placement
from surrogate_rel.errors import InputError
from surrogate_rel.settings import validate
from surrogate_rel.tables.binary import is_workbook
from surrogate_rel.tables.unpacking import ZIP, plain_text, unpack
from surrogate_rel.types import PathLike

_GLANCE = 2**20
_TITLES = re.compile(rb'"\s*(turbine[ _]?layout[ _]?summary|ambient[ _]?mean[ _]?ti)\s*"', re.I)
_JSON_KEY = re.compile(_TITLES.pattern + rb"\s*:", re.I)
# No farm is this many degrees wide, and none this few metres.
_WIDEST_IN_DEGREES = 5.0
_FOOT = 0.3048


def is_exchange(path: PathLike) -> bool:
    """Whether a file looks like the form, by a glance at its keys or the names of its sheets."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(_GLANCE)
        if not head.startswith(ZIP):
            return _JSON_KEY.search(head.replace(b"\x00", b"")) is not None
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
            return _TITLES.search(index.read(_GLANCE)) is not None
    except Exception:  # Whoever then reads the file says what is wrong with it.
        return False


def read_exchange(path: PathLike) -> tuple[tuple[Placement, ...], tuple[str, ...]]:
    """The turbines of a form, as JSON or workbook, each with its climate, and what was assumed."""
    content = unpack(path)
    if is_workbook(content):
        form = read_workbook_form(content, path)
    else:
        form = read_json_form(plain_text(content, path), path)
    turbines = [one for one in form.turbines if one.summary or one.by_sector or one.overall]
    if not turbines:
        raise InputError(f"{path}: the form describes no turbine. Fill in at least one.")
    if len(turbines) > MAX_TURBINES:
        raise InputError(f"{path}: has {len(turbines)} turbines; the limit is {MAX_TURBINES}.")
    places, place_note = _places(turbines, form, path)
    notes = [_about(turbines), place_note, *form.notes]
    if blank := len(form.turbines) - len(turbines):
        notes.append(f"The form has {blank} more turbine IDs with no data, which are left out.")
    placements, remarks = [], defaultdict(list)
    for turbine, place in zip(turbines, places, strict=True):
        source = f"{path}, turbine {turbine.name!r}"
        fields, own = climate_of(turbine, form.speeds, source)
        placements.append(validate(Placement, {"name": turbine.name, **place, **fields}, source))
        for remark in own:
            remarks[remark].append(turbine.name)
    notes += [remark + _among(names, len(turbines)) for remark, names in remarks.items()]
    return tuple(placements), tuple(filter(None, notes))


def _among(names: list[str], count: int) -> str:
    if len(names) == count:
        return ""
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f" This concerns {', '.join(names[:8])}{more}."


def _about(turbines: list[Turbine]) -> str:
    def span(key: str, what: str) -> str:
        values = [one.summary[key] for one in turbines if key in one.summary]
        ends = dict.fromkeys((min(values), max(values))) if values else {}
        return f"{what} {' to '.join(f'{end:g}' for end in ends)} m" if ends else ""

    models = list(dict.fromkeys(one.model for one in turbines if one.model))[:3]
    facts = ", ".join(filter(None, [*models, span("diameter", "rotor"), span("height", "hub")]))
    return (
        f"The wind is from an IEC 61400-15-1 form. Its own turbine{f' ({facts})' if facts else ''} "
        "is not used: the load model's turbine stands at every position, with its own hub height, "
        "diameter and wakes. The form's extreme wind, extreme turbulence and temperatures are not "
        "assessed."
    )


def _places(
    turbines: list[Turbine], form: Form, path: PathLike
) -> tuple[list[dict[str, Any]], str]:
    """Coordinates as degrees or metres, told by their values: forms mislabel the projection."""
    if len(turbines) == 1:
        return [{"x": 0.0, "y": 0.0}], ""
    for turbine in turbines:
        if not {"x", "y"} <= turbine.summary.keys():
            raise InputError(
                f"{path}, turbine {turbine.name!r}: has no coordinates, which the wakes need. Give "
                "its easting and northing, or its longitude and latitude."
            )
    pairs = np.array([(one.summary["x"], one.summary["y"]) for one in turbines])
    extent = np.ptp((pairs - pairs[0] + 180) % 360, axis=0).max()
    axes, note = ("x", "y"), "The coordinates are read as metres east and north."
    if np.abs(pairs).max() <= 360 and extent < _WIDEST_IN_DEGREES:
        axes = ("longitude", "latitude")
        note = "The coordinates are read as longitude and latitude in degrees"
        if np.abs(pairs[:, 1]).max() > 90:
            axes = ("latitude", "longitude")
            note = "The coordinates are read as latitude first and then longitude"
        is_labelled = not form.projection or re.search("lon|lat|geog|wgs", form.projection, re.I)
        note += "." if is_labelled else f", although the form calls them {form.projection!r}."
    elif re.search(r"\b(ft|ftUS|feet|foot)\b", form.projection, re.IGNORECASE):
        pairs, note = pairs * _FOOT, f"The coordinates are read as feet ({form.projection})."
    return [dict(zip(axes, pair, strict=True)) for pair in pairs.tolist()], note
