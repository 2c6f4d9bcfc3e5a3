"""Turbulence added by neighbouring turbines (Slot et al. 2019, eq. 4-5; IEC 61400-1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.climate.sectors import sector_of
from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import Rotor

WAKE_WIDTH = 21.6
WAKE_REACH = 10.0
GRID_SPACING = (5.0, 3.0)


@dataclass(frozen=True)
class Wakes:
    """What stands upwind of a turbine.

    Each of ``neighbours`` is a bearing (degrees from north) and a distance (rotor diameters). Its
    wake covers ``width`` degrees, and where wakes overlap the nearest counts. In the sectors marked
    in ``deep_sectors`` the turbine is inside a large farm, which raises the turbulence between the
    wakes. ``cell_area`` is that farm's spacing within rows times its spacing between rows.
    """

    rotor: Rotor
    neighbours: tuple[tuple[float, float], ...]
    width: float = WAKE_WIDTH
    deep_sectors: tuple[bool, ...] = (False,)
    cell_area: float = np.inf

    def edges(self) -> FloatArray:
        """The directions at which the exposure may change, in degrees."""
        bearings = np.array([bearing for bearing, _ in self.neighbours])
        count = len(self.deep_sectors)
        sector_edges = (np.arange(count) + 0.5) * 360 / count
        return np.r_[bearings - self.width / 2, bearings + self.width / 2, sector_edges] % 360

    def exposure(self, direction: FloatArray) -> tuple[FloatArray, Array]:
        """The distance to the wake's source (infinite if none), and where the farm term applies."""
        starts = np.unique(np.r_[0.0, self.edges()])
        middles = (starts + np.r_[starts[1:], 360.0]) / 2
        distance = np.full(len(middles), np.inf)
        for bearing, away in self.neighbours:
            waked = (middles - bearing + self.width / 2) % 360 < self.width
            distance[waked] = np.minimum(distance[waked], away)
        deep = np.array(self.deep_sectors)[sector_of(middles, len(self.deep_sectors))]
        arc = np.searchsorted(starts, direction % 360, side="right") - 1
        return distance[arc], (deep & np.isinf(distance))[arc]

    def added(self, speed: FloatArray, direction: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The wake's and the large farm's turbulence (m/s). At most one of the two is not zero.

        wake = U / (1.5 + 0.8 d / sqrt(C_T)),  farm = 0.36 U / (1 + 0.2 sqrt(d_r d_f / C_T))
        """
        distance, deep = self.exposure(direction)
        thrust = self.rotor.thrust_coefficient(speed)
        wake = speed / (1.5 + 0.8 * distance / np.sqrt(thrust))
        farm = 0.36 * speed / (1 + 0.2 * np.sqrt(self.cell_area / thrust))
        return wake, farm * deep

    def total(self, ambient: FloatArray, speed: FloatArray, direction: FloatArray) -> FloatArray:
        """The turbulence that the rotor meets (m/s).

        It is sqrt(ambient^2 + wake^2) in a wake, and (sqrt(ambient^2 + farm^2) + ambient) / 2
        between the wakes of a large farm.
        """
        wake, farm = self.added(speed, direction)
        return np.hypot((np.hypot(ambient, farm) + ambient) / 2, wake)

    def ambient(
        self, total: FloatArray, speed: FloatArray, direction: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The inverse of ``total`` and its derivative, both zero below the added turbulence."""
        wake, farm = self.added(speed, direction)
        possible = total > np.maximum(wake, farm / 2)
        between = np.sqrt(np.where(possible, total**2 - wake**2, 1.0))
        ambient = between - farm**2 / (4 * between)
        derivative = total / between * (1 + farm**2 / (4 * between**2))
        return ambient * possible, derivative * possible


def grid_wakes(
    rotor: Rotor, main_direction: float, spacing: tuple[float, float] = GRID_SPACING
) -> Wakes:
    """The paper's grid: four neighbours, each of whose wakes fills a 30 degree sector.

    ``spacing`` is in rotor diameters, along and across the main direction.
    """
    if not min(spacing) >= 1:
        raise InputError(f"The grid's spacing is {spacing}. Give at least 1 rotor diameter.")
    neighbours = tuple(
        ((main_direction + 90.0 * turn) % 360, float(spacing[turn % 2])) for turn in range(4)
    )
    return Wakes(rotor, neighbours, width=30.0)
