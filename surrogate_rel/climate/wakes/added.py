"""Turbulence added by neighbouring turbines (Slot et al. 2019, eq. 4-5; IEC 61400-1)."""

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
    """The neighbours of a turbine, whose wakes add turbulence. They do not slow the wind.

    Attributes:
        rotor: The neighbours' rotor, whose thrust curve sets the strength of a wake.
        neighbours: Each one's bearing (degrees clockwise from north) and distance (rotor
            diameters).
        width: The range of wind directions that one wake covers, in degrees. Where wakes overlap,
            the nearest neighbour counts.
        deep_sectors: For each of any number of equal sectors, whether the turbine is deep inside a
            large farm, which raises the turbulence between the wakes.
        cell_area: That farm's spacing within rows times its spacing between rows, in square rotor
            diameters.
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
        """What stands upwind in each wind ``direction``, in degrees clockwise from north.

        Returns:
            The distance to the neighbour whose wake it is, in rotor diameters and infinite outside
            the wakes; and a mask of the directions in which a large farm adds turbulence instead.
        """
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
        """The turbulence of a wake and that of a large farm, in m/s. At least one of them is zero.

        wake = U / (1.5 + 0.8 d / sqrt(C_T)) and farm = 0.36 U / (1 + 0.2 sqrt(cell_area / C_T)),
        with the speed U, the neighbour's distance d and the thrust coefficient C_T.

        Args:
            speed: Wind speeds at hub height, in m/s.
            direction: Where the wind comes from, in degrees clockwise from north.
        """
        distance, deep = self.exposure(direction)
        thrust = self.rotor.thrust_coefficient(speed)
        wake = speed / (1.5 + 0.8 * distance / np.sqrt(thrust))
        farm = 0.36 * speed / (1 + 0.2 * np.sqrt(self.cell_area / thrust))
        return wake, np.where(deep, farm, 0.0)

    def total(self, ambient: FloatArray, speed: FloatArray, direction: FloatArray) -> FloatArray:
        """The turbulence that the rotor meets, in m/s.

        It is sqrt(ambient^2 + wake^2) in a wake, and (sqrt(ambient^2 + farm^2) + ambient) / 2
        between the wakes of a large farm.

        Args:
            ambient: The turbulence without any turbines, in m/s.
            speed: Wind speeds at hub height, in m/s.
            direction: Where the wind comes from, in degrees clockwise from north.
        """
        wake, farm = self.added(speed, direction)
        return np.hypot((np.hypot(ambient, farm) + ambient) / 2, wake)

    def ambient(
        self, total: FloatArray, speed: FloatArray, direction: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The inverse of ``total``.

        Args:
            total: The turbulence that the rotor meets, in m/s.
            speed: Wind speeds at hub height, in m/s.
            direction: Where the wind comes from, in degrees clockwise from north.

        Returns:
            The ambient turbulence in m/s, and its derivative by ``total``. Both are zero where the
            neighbours alone would cause more than ``total``.
        """
        wake, farm = self.added(speed, direction)
        possible = total > np.maximum(wake, farm / 2)
        between = np.sqrt(np.where(possible, total**2 - wake**2, 1.0))
        ambient = between - farm**2 / (4 * between)
        derivative = total / between * (1 + farm**2 / (4 * between**2))
        return np.where(possible, ambient, 0.0), np.where(possible, derivative, 0.0)


def grid_wakes(
    rotor: Rotor, main_direction: float, spacing: tuple[float, float] = GRID_SPACING
) -> Wakes:
    """The wakes inside a regular grid of turbines, as in Slot et al. (2019).

    There are four neighbours at right angles, and each wake covers 30 degrees.

    Args:
        rotor: The neighbours' rotor.
        main_direction: The bearing of the first neighbour, in degrees clockwise from north. It is
            usually ``Climate.main_direction``.
        spacing: In rotor diameters, along and across that direction.

    Raises:
        InputError: If a spacing is under one rotor diameter.

    Example:
        >>> from dataclasses import replace
        >>> from surrogate_rel.climate import iec_climate
        >>> from surrogate_rel.wind import NREL5MW_ROTOR
        >>> waked = replace(iec_climate("IIB"), wakes=grid_wakes(NREL5MW_ROTOR, 270.0))
        >>> waked.wakes.neighbours
        ((270.0, 5.0), (0.0, 3.0), (90.0, 5.0), (180.0, 3.0))
    """
    if not min(spacing) >= 1:
        raise InputError(f"The grid's spacing is {spacing}. Give at least 1 rotor diameter.")
    neighbours = tuple(
        ((main_direction + 90.0 * turn) % 360, float(spacing[turn % 2])) for turn in range(4)
    )
    return Wakes(rotor, neighbours, width=30.0)
