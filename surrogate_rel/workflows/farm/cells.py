"""A farm's energy and damage in cells of direction and wind speed, in which turbines can stop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from surrogate_rel.climate import Climate
from surrogate_rel.climate.iec import AIR_DENSITY
from surrogate_rel.climate.sectors import sector_of
from surrogate_rel.climate.stops import Stop, is_stopped
from surrogate_rel.climate.wakes.added import each_wake
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.grid import DamageGrid
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import Rotor

DEGREES = 2
DIRECTIONS = np.arange(DEGREES / 2, 360, DEGREES, dtype=float)
# Behind this many stopped neighbours in a line, the next is taken to run.
_DEEPEST = 3


@dataclass(frozen=True, eq=False)
class _Exposed:
    """A turbine with components that must be relieved, which are the farm's ``rows``.

    ``damage`` (layers + 1, directions, speeds, rows) holds where the first so many neighbours
    upwind are stopped. ``upwind`` (layers, directions) names those, and ``bins`` (layers,
    directions, speeds) are their own bins of speed.
    """

    turbine: int
    rows: Array
    damage: FloatArray
    upwind: Array
    bins: Array

    def running(
        self, stopped: Array, directions: Array, force: tuple[int, bool] | None = None
    ) -> FloatArray:
        """The damage (directions, speeds, rows) if it runs. One turbine's stop may be forced."""
        who = self.upwind[:, directions, None]
        off = stopped[who, directions[:, None], self.bins[:, directions]]
        if force:
            off = np.where(who == force[0], force[1], off)
        layer = np.logical_and.accumulate(off).sum(axis=0)
        return self.damage[layer, directions[:, None], np.arange(layer.shape[1])]


class FarmCells:
    """The cells of turbines with these ``climates``. Each row is a (turbine, sensor) to relieve.

    ``energy`` (turbines, directions, bins) is in shares of the farm's. ``given`` marks where
    turbines are stopped already, and has a last entry, never stopped, for any other turbine.
    """

    def __init__(
        self,
        model: LoadModel,
        climates: Sequence[Climate],
        rows: Sequence[tuple[int, int]],
        reference: FloatArray,
        seed: int,
    ) -> None:
        alike = {(id(c.speed), id(c.turbulence)): c for c in climates}
        grids = {key: DamageGrid(model, c, reference, seed) for key, c in alike.items()}
        grid = next(iter(grids.values()))
        self.edges = np.unique(
            np.r_[grid.edges[0], np.ceil(grid.edges[1:-1]).clip(max=grid.edges[-1]), grid.edges[-1]]
        )
        self._speeds, self._bin = grid.speeds, np.searchsorted(self.edges, grid.speeds) - 1
        self._to_bins = np.eye(len(self.edges) - 1)[self._bin]
        self.owner, sensors = np.array(rows, dtype=int).reshape(-1, 2).T
        self.given = np.array([self._cells_of(c.stops) for c in climates] + [self._cells_of(())])
        times = [_time(climate, grid.edges) for climate in climates]
        energy = [
            time * _power(model.rotor, c, grid.speeds)
            for time, c in zip(times, climates, strict=True)
        ]
        self.energy = np.array(energy) @ self._to_bins * ~self.given[:-1]
        self.energy /= self.energy.sum()
        names = {
            c.wakes.sources[-1].name: k
            for k, c in enumerate(climates)
            if c.wakes and c.wakes.sources
        }
        self._exposed: dict[int, _Exposed] = {}
        self._behind: list[list[tuple[_Exposed, Array, Array]]] = [[] for _ in climates]
        for k in np.unique(self.owner).tolist():
            climate, own = climates[k], np.flatnonzero(self.owner == k)
            damage, upwind, bins = self._layers(
                grids[id(climate.speed), id(climate.turbulence)], climate, names
            )
            damage = (damage[..., sensors[own]] * times[k][..., None]).astype(np.float32)
            self._exposed[k] = exposed = _Exposed(k, own, damage, upwind, bins)
            for neighbour in np.unique(upwind[upwind >= 0]):
                layer, directions = np.nonzero(upwind == neighbour)
                to_bins = np.eye(len(self.edges) - 1, dtype=bool)[bins[layer, directions]]
                self._behind[neighbour].append((exposed, directions, to_bins.swapaxes(1, 2)))

    def damage(self, stopped: Array) -> FloatArray:
        """Each row's damage, with the turbines ``stopped`` in these cells."""
        total = np.zeros(len(self.owner))
        for k, exposed in self._exposed.items():
            running = exposed.running(stopped, np.arange(len(DIRECTIONS)))
            total[exposed.rows] = running[~stopped[k][:, self._bin]].sum(axis=0, dtype=float)
        return total

    def behind(self, turbine: int) -> list[int]:
        """The turbines to relieve that its wake reaches."""
        return [exposed.turbine for exposed, _, _ in self._behind[turbine]]

    def reliefs(self, turbine: int, stopped: Array) -> Iterator[tuple[Array, Array, FloatArray]]:
        """What a turbine's stop in each cell takes off the damage, with the others as they are.

        For itself and each turbine behind it: the rows, some directions, and the relief there
        (directions, bins, rows).
        """
        if own := self._exposed.get(turbine):
            everywhere = np.arange(len(DIRECTIONS))
            yield own.rows, everywhere, self._to_bins.T @ own.running(stopped, everywhere)
        for exposed, directions, to_bins in self._behind[turbine]:
            on, off = (exposed.running(stopped, directions, (turbine, s)) for s in (False, True))
            runs = ~stopped[exposed.turbine][directions][:, self._bin]
            yield exposed.rows, directions, to_bins @ ((on - off) * runs[..., None])

    def _cells_of(self, stops: Sequence[Stop]) -> Array:
        return is_stopped(stops, (self.edges[1:] + self.edges[:-1]) / 2, DIRECTIONS[:, None])

    def _layers(
        self, grid: DamageGrid, climate: Climate, names: dict[str, int]
    ) -> tuple[FloatArray, Array, Array]:
        """The fields of ``_Exposed``, with the damage for a unit of time."""
        shape, wakes = (len(DIRECTIONS), len(self._speeds)), climate.wakes
        added, upwind = np.zeros((2, _DEEPEST + 1, *shape)), np.full((_DEEPEST, shape[0]), -1)
        bins = np.zeros((_DEEPEST, *shape), np.int8)
        if wakes:
            added[:, 0] = wakes.added(self._speeds, DIRECTIONS[:, None])
        if wakes and wakes.sources:
            covers, strength = each_wake(wakes, self._speeds, DIRECTIONS)
            added[:] = np.array(
                replace(wakes, neighbours=(), sources=()).added(self._speeds, DIRECTIONS[:, None])
            )[:, None]
            depth = np.zeros(shape[0], int)
            for neighbour in np.argsort(-strength.sum(axis=1)):
                at = np.flatnonzero(covers[:, neighbour] & (depth <= _DEEPEST))
                added[0, depth[at], at], added[1, depth[at], at] = strength[neighbour], 0.0
                depth[at] += 1
                at, source = at[depth[at] <= _DEEPEST], wakes.sources[neighbour]
                own = np.outer(source.speed_over(wakes.sources[-1], DIRECTIONS[at]), self._speeds)
                upwind[depth[at] - 1, at] = names.get(source.name, -1)
                bins[depth[at] - 1, at] = np.searchsorted(self.edges[1:-1], own)
        sector = sector_of(DIRECTIONS, climate.sectors)
        damage = [grid.rates(climate, sector, *added[:, layer]) for layer in range(_DEEPEST + 1)]
        return np.array(damage), upwind, bins


def energy_of(rotor: Rotor, climate: Climate) -> float:
    """A turbine's mean power with its stops and no wake losses, on the scale of ``_power``."""
    ends = np.clip(
        [speed for stop in climate.stops for speed in stop.speeds], rotor.cut_in, rotor.cut_out
    )
    edges = np.union1d(np.linspace(rotor.cut_in, rotor.cut_out, 221), ends)
    speeds, (sector, direction, part) = (edges[1:] + edges[:-1]) / 2, climate.arcs()
    time = climate.speed_share(edges)[sector] * ~is_stopped(
        climate.stops, speeds, direction[:, None]
    )
    return float(part @ time @ _power(rotor, climate, speeds))


def _time(climate: Climate, edges: FloatArray) -> FloatArray:
    """The share of all time in each cell, which may straddle two sectors."""
    share = climate.speed_share(edges) * climate.sectors / len(DIRECTIONS)
    halves = (
        share[sector_of(DIRECTIONS + side * DEGREES / 4, climate.sectors)] for side in (-1, 1)
    )
    return np.mean(list(halves), axis=0)


def _power(rotor: Rotor, climate: Climate, speeds: FloatArray) -> FloatArray:
    """In kW at the site's mean density (IEC 61400-12-1). With no curve it is cubic up to rated."""
    speeds = speeds * (climate.air_density[0] / AIR_DENSITY) ** (1 / 3)
    if rotor.power:
        return np.interp(speeds, *np.transpose(rotor.power))
    return np.minimum(speeds, rotor.rated_speed) ** 3
