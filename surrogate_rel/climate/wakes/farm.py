"""The wakes at each turbine of a layout (the annex on wakes in IEC 61400-1)."""

from collections.abc import Sequence

import numpy as np

from surrogate_rel.climate.sectors import SECTORS, sector_centres
from surrogate_rel.climate.wakes.added import WAKE_REACH, Wakes
from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import Rotor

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


def farm_wakes(
    names: Sequence[str], places: FloatArray, rotor: Rotor, main_direction: float
) -> list[Wakes]:
    """Each turbine's wakes, from its place (n, 2) in metres east and north."""
    result = []
    for index, place in enumerate(places):
        others = np.delete(np.arange(len(places)), index)
        offsets = (places[others] - place) / rotor.diameter
        distance = np.hypot(*offsets.T)
        if (distance < 1).any():
            raise InputError(
                f"Turbines {names[index]!r} and {names[others[distance.argmin()]]!r} stand "
                f"{distance.min() * rotor.diameter:.3g} m apart, under the rotor's diameter of "
                f"{rotor.diameter:g} m. Give x and y in metres, or longitude and latitude."
            )
        bearing = np.degrees(np.arctan2(*offsets.T)) % 360
        result.append(_wakes(bearing, distance, rotor, main_direction))
    return result


def _wakes(bearing: FloatArray, distance: FloatArray, rotor: Rotor, main_direction: float) -> Wakes:
    """One turbine's wakes, from the bearing (degrees) and distance (diameters) of the others.

    The standard has a turbine inside a large farm if more than five turbines stand between it and
    the edge, or if its row lies across the main direction with under 3 diameters' spacing. Nearer
    the edge, it counts as inside in the sectors with more than five turbines upwind.
    """
    near = distance <= WAKE_REACH + _SLACK
    if not near.any():
        return Wakes(rotor, ())
    neighbours = tuple(zip(bearing[near].tolist(), distance[near].tolist(), strict=True))
    row, in_row = bearing[distance.argmin()], distance.min()
    off_row = np.abs(distance * np.sin(np.radians(bearing - row)))
    # The next row is that of the nearest turbine that stands well off the line of this one.
    other_rows = off_row > distance * np.sin(np.radians(30))
    if not other_rows.any():
        return Wakes(rotor, neighbours)
    between_rows = off_row[other_rows][distance[other_rows].argmin()]

    def is_deep(directions: FloatArray) -> Array:
        # A corridor as wide as the spacing holds one turbine of each row that it crosses squarely.
        angle = np.radians(bearing - directions[:, None])
        aside = distance * np.sin(angle) + _SLACK
        upwind = (np.cos(angle) > 0) & (-in_row / 2 <= aside) & (aside < in_row / 2)
        return upwind.sum(axis=1) > DEEP_TURBINES

    inner = is_deep(row + np.arange(4) * 90.0).all()
    across_wind = abs(np.sin(np.radians(row - main_direction))) > np.sqrt(0.5)
    close = across_wind and in_row < CLOSE_SPACING - _SLACK
    deep = is_deep(sector_centres(SECTORS)) | inner | close
    cell_area = float(in_row * between_rows)
    return Wakes(rotor, neighbours, deep_sectors=tuple(deep.tolist()), cell_area=cell_area)
