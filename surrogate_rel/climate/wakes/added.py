"""Turbulence added by neighbouring turbines (Slot et al. 2019, eq. 4-5; IEC 61400-1)."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from surrogate_rel.climate.sectors import sector_of
from surrogate_rel.climate.stops import Stop, is_stopped, stop_edges, stop_overlaps
from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import Rotor

WAKE_WIDTH = 21.6
WAKE_REACH = 10.0
GRID_SPACING = (5.0, 3.0)
_HALF_DEGREES = np.arange(721) / 2


@dataclass(frozen=True, eq=False)
class WakeSource:
    """A turbine as the maker of a wake.

    ``mean_speeds`` are its own in each sector, if they are known. ``lift`` is the factor from the
    wind at the farm's hub height to that at its own.
    """

    name: str
    rotor: Rotor
    mean_speeds: FloatArray | None = None
    lift: float = 1.0
    stops: tuple[Stop, ...] = ()

    def speed_over(self, other: WakeSource, direction: FloatArray) -> FloatArray:
        """Its wind speed over that of an ``other`` turbine."""
        if self.mean_speeds is None or other.mean_speeds is None:
            return np.full(np.shape(direction), self.lift)
        own, theirs = (
            s[sector_of(direction, len(s))] for s in (self.mean_speeds, other.mean_speeds)
        )
        return np.divide(own, theirs, out=np.ones(np.shape(own)), where=own * theirs > 0)


@dataclass(frozen=True)
class Wakes:
    """The neighbours of a turbine, whose wakes add turbulence. They do not slow the wind.

    Attributes:
        rotor: The neighbours' rotor, whose thrust curve sets the strength of a wake.
        neighbours: Each one's bearing (degrees clockwise from north) and distance (its own rotor
            diameters).
        width: The range of wind directions that one wake covers, in degrees. Where wakes overlap,
            the strongest counts, which among equal turbines is the nearest one's.
        deep_sectors: For each of any number of equal sectors, whether the turbine is deep inside a
            large farm, which raises the turbulence between the wakes.
        cell_area: That farm's spacing within rows times its spacing between rows, in square rotor
            diameters.
        sources: ``site_wind`` puts here what it knows of each neighbour, such as its own rotor and
            its stops, and last the same of this turbine.
    """

    rotor: Rotor
    neighbours: tuple[tuple[float, float], ...]
    width: float = WAKE_WIDTH
    deep_sectors: tuple[bool, ...] = (False,)
    cell_area: float = np.inf
    sources: tuple[WakeSource, ...] = field(default=(), repr=False, compare=False)

    def edges(self) -> FloatArray:
        """The directions at which the exposure may change, in degrees."""
        edges = [self._arcs[0]]
        for index in self._stopping:  # A stop matters only within that turbine's wake.
            own = np.array(stop_edges(self.sources[index].stops))
            edges.append(own[self._covers(own)[:, index]])
        return np.concatenate(edges)

    def exposure(self, direction: FloatArray) -> tuple[FloatArray, Array]:
        """What stands upwind in each wind ``direction``, in degrees clockwise from north.

        Returns:
            The distance to the nearest neighbour whose wake it is, in rotor diameters and infinite
            outside the wakes; and a mask of the directions in which a large farm adds turbulence
            instead.
        """
        starts, upwind, deep = self._arcs
        arc = _arc_of(starts, direction)
        return self._distances[upwind[arc, 0]], (deep & (upwind[:, 0] < 0))[arc]

    def added(self, speed: FloatArray, direction: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The turbulence of a wake and that of a large farm, in m/s. At least one of them is zero.

        wake = U / (1.5 + 0.8 d / sqrt(C_T)) and farm = 0.36 U / (1 + 0.2 sqrt(cell_area / C_T)),
        with the speed U, the neighbour's distance d and the thrust coefficient C_T. A neighbour
        that is stopped has no wake.

        Args:
            speed: Wind speeds at hub height, in m/s.
            direction: Where the wind comes from, in degrees clockwise from north.
        """
        starts, upwind, deep = self._arcs
        arc = _arc_of(starts, direction)
        root = np.sqrt(self.rotor.thrust_coefficient(speed))
        wake = self._strength(upwind[:, 0][arc], speed, root)
        if upwind.shape[1] > 1 or self._stopping:
            at, towards, arcs, roots = (
                a.ravel() for a in np.broadcast_arrays(speed, direction, arc, root)
            )
            wake = self._strongest(at, towards, arcs, roots).reshape(wake.shape)
        if not deep.any():
            return wake, np.zeros_like(wake)
        return wake, _large_farm(speed, root, self.cell_area) * (deep[arc] & (wake == 0))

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
        return with_added(ambient, wake, farm)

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

    def _strongest(
        self, speed: FloatArray, direction: FloatArray, arc: Array, root: FloatArray
    ) -> FloatArray:
        """The wake at each of n points, of the neighbours that run."""
        wake, rows = np.zeros(len(arc)), np.arange(len(arc))
        for layer in self._arcs[1].T:
            rows = rows[layer[arc[rows]] >= 0]
            neighbour, at = layer[arc[rows]], speed[rows]
            stopped = np.zeros(len(rows), bool)
            for index in set(layer.tolist()).intersection(self._stopping):
                own, source = np.flatnonzero(neighbour == index), self.sources[index]
                towards = direction[rows[own]]
                its_speed = at[own] * source.speed_over(self.sources[-1], towards)
                stopped[own] = is_stopped(source.stops, its_speed, towards)
            wake[rows] = np.maximum(
                wake[rows], self._strength(neighbour, at, root[rows]) * ~stopped
            )
            if not self._other_types:  # Among equal turbines, the nearest that runs decides.
                rows = rows[stopped]
            if not len(rows):
                break
        return wake

    def _strength(self, neighbour: Array, speed: FloatArray, root: FloatArray) -> FloatArray:
        """The wake of each ``neighbour`` while it runs. ``root`` is that of ``rotor``'s C_T."""
        for other, members in self._other_types:
            own = np.sqrt(other.rotor.thrust_coefficient(speed * other.lift))
            root = np.where(members[neighbour], own, root)
        return speed / (1.5 + 0.8 * self._distances[neighbour] / root)

    def _covers(self, direction: FloatArray) -> Array:
        """Whether each neighbour's wake covers each direction, (directions, neighbours)."""
        bearings, half = self._bearings, self._half_widths
        return (direction[:, None] - bearings + half) % 360 < 2 * half

    @cached_property
    def _bearings(self) -> FloatArray:
        return np.array([bearing for bearing, _ in self.neighbours])

    @cached_property
    def _distances(self) -> FloatArray:
        """With a last one for the index -1, which stands for no neighbour."""
        return np.array([*(away for _, away in self.neighbours), np.inf])

    @cached_property
    def _half_widths(self) -> FloatArray:
        """A wake is a round cone, so one from a higher or lower hub covers fewer directions."""
        above = np.zeros(len(self._distances))
        for other, members in self._other_types:
            above[members] = (other.rotor.hub_height - self.rotor.hub_height) / other.rotor.diameter
        angle = np.degrees(np.arctan2(above, self._distances))[:-1]
        return np.sqrt(np.maximum((self.width / 2) ** 2 - angle**2, 0.0))

    @cached_property
    def _other_types(self) -> list[tuple[WakeSource, Array]]:
        """A source of each rotor but ``rotor``, and the mask of the neighbours that have it."""
        others = {id(one.rotor): one for one in self.sources if one.rotor is not self.rotor}
        return [
            (other, np.array([*(one.rotor is other.rotor for one in self.sources[:-1]), False]))
            for other in others.values()
        ]

    @cached_property
    def _stopping(self) -> list[int]:
        """The neighbours that stop in some direction in which their wake comes this way."""
        return [
            index
            for index, source in enumerate(self.sources[:-1])
            if any(
                stop_overlaps(stop, self.neighbours[index][0], self.width) for stop in source.stops
            )
        ]

    @cached_property
    def _arcs(self) -> tuple[FloatArray, Array, Array]:
        """The arcs' starts, the neighbours whose wake may count in each, and which arcs are deep.

        The neighbours (arcs, layers) are listed from the nearest, and filled up with -1.
        """
        count, bearings, half = len(self.deep_sectors), self._bearings, self._half_widths
        edges = [
            np.zeros(1),
            bearings - half,
            bearings + half,
            (np.arange(count) + 0.5) * 360 / count,
        ]
        starts = np.unique(np.concatenate(edges) % 360)
        middles = (starts + np.append(starts[1:], 360.0)) / 2
        distances = np.full((len(starts), len(self._distances)), np.inf)
        np.copyto(distances[:, :-1], self._distances[:-1], where=self._covers(middles))
        # One that never stops hides the wakes of its own type behind it.
        steady = np.ones(len(self._distances), bool)
        steady[self._stopping] = False
        types = [members for _, members in self._other_types]
        for members in (*types, ~np.any([np.zeros_like(steady), *types], axis=0)):
            hiding = distances[:, members & steady].min(axis=1, initial=np.inf, keepdims=True)
            distances[members & (distances > hiding)] = np.inf
        depth = max(np.isfinite(distances).sum(axis=1).max(), 1)
        upwind = np.argsort(distances, axis=1, kind="stable")[:, :depth]
        upwind[np.isinf(distances[np.arange(len(starts))[:, None], upwind])] = -1
        deep = np.array(self.deep_sectors)[sector_of(middles, count)]
        is_new = np.append(True, (upwind[1:] != upwind[:-1]).any(axis=1) | (deep[1:] != deep[:-1]))
        return starts[is_new], upwind[is_new], deep[is_new]


def with_added(ambient: FloatArray, wake: FloatArray, farm: FloatArray) -> FloatArray:
    """The turbulence of ``Wakes.total``, from its three parts."""
    between = (np.sqrt(ambient**2 + farm**2) + ambient) / 2 if np.any(farm) else ambient
    return np.sqrt(between**2 + wake**2)


def each_wake(wakes: Wakes, speed: FloatArray, direction: FloatArray) -> tuple[Array, FloatArray]:
    """Where each neighbour's wake lies (directions, n), and how strong it is (n, speeds)."""
    root = np.sqrt(wakes.rotor.thrust_coefficient(speed))
    neighbours = np.arange(len(wakes.neighbours))[:, None]
    return wakes._covers(direction), wakes._strength(neighbours, speed, root)


def _arc_of(starts: FloatArray, direction: FloatArray) -> Array:
    """The arc of each direction. Many look up their half degree, and search only near an edge."""
    direction = np.asarray(direction - 360 * np.floor(direction / 360))
    if direction.size < len(_HALF_DEGREES):
        return np.searchsorted(starts, direction, side="right") - 1
    arcs = np.searchsorted(starts, _HALF_DEGREES, side="right") - 1
    arc = np.where(np.diff(arcs), -1, arcs[:-1]).take((2 * direction).astype(np.intp), mode="clip")
    near = arc < 0
    arc[near] = np.searchsorted(starts, direction[near], side="right") - 1
    return arc


def _large_farm(speed: FloatArray, root: FloatArray, cell_area: float) -> FloatArray:
    return 0.36 * speed / (1 + 0.2 * np.sqrt(cell_area) / root)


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

    Examples:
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
