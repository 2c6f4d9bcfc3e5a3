"""A site's wind, layout and neighbours from other tools' files."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveFloat

from surrogate_rel.climate.resources import maps, wasp, windio
from surrogate_rel.climate.resources.resource import SPEEDS, Resource
from surrogate_rel.climate.sectors import SECTORS
from surrogate_rel.climate.sites.layout import MAX_TURBINES, Placement, read_layout
from surrogate_rel.climate.sites.sector_tables import SectorTables
from surrogate_rel.errors import InputError
from surrogate_rel.settings import Settings, validate
from surrogate_rel.types import Array

YAML = (".yaml", ".yml")
RESOURCES = (".tab", ".wrg", ".rsf", *YAML)
_PARTS = {".geojson": "layout", ".kml": "layout", ".wtg": "turbine"}
# The standard's deviation of the turbulence is this speed, in m/s, times the reference intensity.
_SCATTER = 1.4


class ResourceSettings(Settings):
    """Another tool's ``file``, and what it lacks. ``mast`` is a mast's place in its coordinates."""

    file: str
    height: PositiveFloat | None = None
    mast: tuple[float, float] | None = None
    reference_intensity: float | tuple[float, ...] | None = None
    shear: float | tuple[float, ...] | None = None
    air_density: float | None = None

    def additions(self) -> dict[str, Any]:
        """The fields of ``SectorTables`` that are given here."""
        return self.model_dump(exclude_none=True, exclude={"file", "height", "mast"})


def refuse_part(file: Path) -> None:
    """Say where a file belongs that is only a part of a site."""
    if key := _PARTS.get(file.suffix.lower()):
        raise InputError(
            f"{file}: is a {key}, with no wind. Name it as '{key}' under [farm] in a site file."
        )


def read_any_layout(path: Path, dated: bool = False) -> tuple[Placement, ...]:
    """From a table, GeoJSON, KML or windIO."""
    readers = {".geojson": maps.read_geojson, ".json": maps.read_geojson, ".kml": maps.read_kml}
    reader = windio.read_farm if path.suffix.lower() in YAML else readers.get(path.suffix.lower())
    return _placements(path, reader(path)) if reader else read_layout(path, dated)


def read_neighbour(path: Path) -> dict[str, Any]:
    """The ``diameter`` and ``thrust`` of the turbines that make the wakes."""
    found = windio.read_turbine(path) if path.suffix.lower() in YAML else wasp.read_wtg(path)
    thrust = tuple(
        sorted({speed: ct for speed, ct in found["thrust"] if min(speed, ct) > 0}.items())
    )
    if (
        len(thrust) < 2
        or not 0 < float(found["diameter"]) < 1000
        or max(ct for _, ct in thrust) > 2
    ):
        raise InputError(f"{path}: needs a diameter in metres, and thrust coefficients up to 2.")
    return {"diameter": float(found["diameter"]), "thrust": thrust}


def apply_resource(
    settings: ResourceSettings, folder: Path, turbines: tuple[Placement, ...]
) -> tuple[SectorTables | None, tuple[Placement, ...], tuple[str, ...]]:
    """The site's climate if it has one for all, its turbines, and notes."""
    path = folder / settings.file
    if path.suffix.lower() in (*YAML, ".nc"):
        resource, own = windio.read_plant(path)
        turbines = turbines or _placements(path, own)
    else:
        resource = (wasp.read_tab if path.suffix.lower() == ".tab" else wasp.read_grid)(path)
    level = resource.level(settings.height)
    if resource.places is None and not settings.mast:
        tables, notes = _tables(resource, level, np.zeros(2), settings)
        return tables, turbines, notes
    if resource.places is None:
        raise InputError(
            f"{path}: has one climate only, so it cannot carry a mast's to other places."
        )
    if not turbines or any(turbine.x is None for turbine in turbines):
        raise InputError(
            f"{path}: is a resource grid. Name it as 'file' under [resource] in a site file, with "
            "a [farm] whose x and y are in the grid's coordinates."
        )
    places = np.array([(turbine.x, turbine.y) for turbine in turbines])
    if settings.mast:
        return None, *_carried(resource, level, np.array(settings.mast), turbines, places)
    found = [_tables(resource, level, place, settings) for place in places]
    placed = (
        t.model_copy(update={"climate": c}) for t, (c, _) in zip(turbines, found, strict=True)
    )
    return None, tuple(placed), found[0][1]


def _placements(path: Path, rows: list[dict[str, Any]]) -> tuple[Placement, ...]:
    if len(rows) > MAX_TURBINES:
        raise InputError(f"{path}: has {len(rows)} turbines; the limit is {MAX_TURBINES}.")
    return tuple(validate(Placement, row, f"{path}, turbine {row['name']!r}") for row in rows)


def _tables(
    resource: Resource, level: Array, place: Array, settings: ResourceSettings
) -> tuple[SectorTables, tuple[str, ...]]:
    fields, notes = settings.additions(), [f"Speeds and directions are from {settings.file}."]
    shares, height = resource.at(level, place), resource.heights[level[0]]
    if settings.reference_intensity is None:
        if not resource.intensity:
            raise InputError(
                f"{resource.path}: has no turbulence that can be used, on which fatigue loads "
                "depend "
                f'most. Write a site file with [resource], file = "{settings.file}" and '
                "reference_intensity = <I_ref>, the mean turbulence intensity at 15 m/s."
            )
        mean = np.full(len(SPEEDS), resource.intensity)
        spread = mean * _SCATTER / np.maximum(SPEEDS, 3)
        fields |= {"intensity_mean": mean.tolist(), "intensity_std": spread.tolist()}
        notes.append(
            f"Its one turbulence intensity, {resource.intensity:g}, is taken as the mean at every "
            "speed, with the standard's scatter."
        )
    fields["height"] = settings.height if np.isnan(height) else float(height)
    fields |= {"speeds": SPEEDS.tolist(), "speed_frequency": shares.tolist()}
    return validate(SectorTables, fields, f"{resource.path}, [resource]"), tuple(notes)


def _carried(
    resource: Resource, level: Array, mast: Array, turbines: tuple[Placement, ...], places: Array
) -> tuple[tuple[Placement, ...], tuple[str, ...]]:
    def means(place: Array) -> Array:
        shares = resource.at(level, place, SECTORS)
        time = shares.sum(axis=1)
        return np.where(time > 0, shares @ SPEEDS / np.maximum(time, 1e-12), shares.sum(0) @ SPEEDS)

    if any(turbine.speed_up != 1 for turbine in turbines):
        raise InputError(f"{resource.path}: gives the speed-ups, and so does the layout. Keep one.")
    at_mast = means(mast)
    rows = [
        turbine.model_dump() | {"speed_up": (means(place) / at_mast).tolist()}
        for turbine, place in zip(turbines, places, strict=True)
    ]
    return _placements(Path(resource.path), rows), (
        f"Each sector's speed is carried from the mast by the ratio of the mean speeds in "
        f"{Path(resource.path).name}. Directions and the speed's deviation stay as measured.",
    )
