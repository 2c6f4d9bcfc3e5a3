"""The wakes at each turbine of a layout (the annex on wakes in IEC 61400-1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from surrogate_rel.climate.sectors import SECTORS, sector_centres
from surrogate_rel.climate.wakes.added import WAKE_REACH, Wakes, WakeSource
from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray

DEEP_TURBINES = 5
CLOSE_SPACING = 3.0
# Coordinates are rounded, so a spacing meant as 3 or 10 diameters may miss it by this much.
_SLACK = 0.01

_SEMI_MAJOR_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3  # WGS 84


def to_metres(longitude: FloatArray, latitude: FloatArray) -> FloatArray:
    """East and north (n, 2) of the middle of a layout that is given in degrees."""
    middle = np.radians(latitude.mean())
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    across = _SEMI_MAJOR_AXIS / np.sqrt(flattening)
    along = across * (1 - _ECCENTRICITY_SQUARED) / flattening
    east = np.radians((longitude - longitude[0] + 180) % 360 - 180) * across * np.cos(middle)
    return np.column_stack([east - east.mean(), (np.radians(latitude) - middle) * along])


def check_spacing(places: FloatArray, sources: Sequence[WakeSource]) -> None:
    """Refuse rotors that would touch. ``places`` (n, 2) are in metres east and north."""
    radii = np.array([source.rotor.diameter / 2 for source in sources])
    for index in range(1, len(places)):
        apart, least = np.hypot(*(places[:index] - places[index]).T), radii[:index] + radii[index]
        if apart[other := int(np.argmin(apart / least))] < least[other]:
            raise InputError(
                f"Turbines {sources[other].name!r} and {sources[index].name!r} stand "
                f"{apart[other]:.3g} m apart, under the rotor's diameter of {least[other]:g} m. "
                "Give x and y in metres, or longitude and latitude."
            )


def farm_wakes(
    places: FloatArray, sources: Sequence[WakeSource], count: int, main_direction: float
) -> list[Wakes]:
    """The wakes at the first ``count`` of the turbines at ``places`` (n, 2)."""
    diameters, result = np.array([source.rotor.diameter for source in sources]), []
    for index, own in enumerate(sources[:count]):
        east, north = (places - places[index]).T
        metres = np.hypot(east, north)
        metres[index] = np.inf
        near = np.flatnonzero(metres <= (WAKE_REACH + _SLACK) * diameters)
        bearings = np.degrees(np.arctan2(east[near], north[near])) % 360
        neighbours = zip(bearings.tolist(), (metres / diameters)[near].tolist(), strict=True)
        offsets = np.delete([east, north], index, axis=1) / own.rotor.diameter
        large = _large_farm(offsets, main_direction) if len(near) else {}
        known = (*(sources[k] for k in near.tolist()), own)
        result.append(Wakes(own.rotor, tuple(neighbours), sources=known, **large))
    return result


def _large_farm(offsets: FloatArray, main_direction: float) -> dict[str, Any]:
    """A turbine's ``deep_sectors`` and ``cell_area``, from the others' offsets (2, n) in diameters.

    The standard has a turbine inside a large farm if more than five turbines stand between it and
    the edge, or if its row lies across the main direction with under 3 diameters' spacing. Nearer
    the edge, it counts as inside in the sectors with more than five turbines upwind.
    """
    distance = np.hypot(*offsets)
    row, in_row = np.degrees(np.arctan2(*offsets[:, distance.argmin()])), distance.min()
    angles = np.radians(np.concatenate([row + np.arange(4) * 90.0, sector_centres(SECTORS)]))
    sine, cosine = np.sin(angles), np.cos(angles)
    ahead, aside = np.array([sine, cosine]).T @ offsets, np.array([cosine, -sine]).T @ offsets
    # The next row is that of the nearest turbine that stands well off the line of this one.
    off_row = np.abs(aside[0])
    other_rows = off_row > distance / 2
    if not other_rows.any():
        return {}
    between_rows = off_row[other_rows][distance[other_rows].argmin()]
    # A corridor as wide as the spacing holds one turbine of each row that it crosses squarely.
    upwind = (ahead > 0) & (-in_row / 2 <= aside + _SLACK) & (aside + _SLACK < in_row / 2)
    is_deep = upwind.sum(axis=1) > DEEP_TURBINES
    across_wind = abs(np.sin(np.radians(row - main_direction))) > np.sqrt(0.5)
    close = across_wind and in_row < CLOSE_SPACING - _SLACK
    deep = is_deep[4:] | is_deep[:4].all() | close
    return {"deep_sectors": tuple(deep.tolist()), "cell_area": float(in_row * between_rows)}
