"""A turbine's lifetime loads at a site whose climate is changed from case to case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from surrogate_rel.climate import Climate, Site, grid_wakes
from surrogate_rel.climate.iec import iec_class
from surrogate_rel.climate.sites.design_class import design_class
from surrogate_rel.climate.sites.positions import site_wind
from surrogate_rel.climate.sites.settings import GridSettings
from surrogate_rel.climate.wakes.added import GRID_SPACING
from surrogate_rel.errors import InputError, warn
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.fatigue.lifetime.integration import LifetimeLoad, lifetime_loads
from surrogate_rel.fatigue.model.table import tabled
from surrogate_rel.parallel.ordered import map_tasks
from surrogate_rel.reliability.fatigue.solver import distinct
from surrogate_rel.surrogates.surface import cubic_surface, sample_size, spread_sample
from surrogate_rel.types import Array, Progress
from surrogate_rel.workflows.sweep.parameters import CLIMATE_LIMITS

MAX_CLIMATES = 5000
# Fewer climates than this take less time than workers need to start.
FEW_CLIMATES = 24
LARGEST_FIT_ERROR = 0.005


@dataclass(frozen=True, eq=False)
class SiteLoads:
    """Arrays of shape (cases, sensors). ``far_outside`` is a share of the damage."""

    site: Array
    design: Array
    far_outside: Array


class SweptSite:
    """One turbine position, and the class that it is compared with."""

    def __init__(
        self,
        site: Site,
        model: LoadModel,
        sensors: Sequence[str],
        position: str | None,
        wakes: str | None,
        seed: int,
        workers: int | None,
    ) -> None:
        self.wind = site_wind(site, model.rotor, wakes=wakes)  # type: ignore[arg-type]
        self.site, self.model, self.seed, self.workers = site, model, seed, workers
        self.climate = self.wind.position(position).climate
        self.sensors = tuple(dict.fromkeys(map(model.sensor, sensors))) or model.sensors
        self.design = design_class(site=site, rotor=model.rotor)
        self._for_sensors = replace(tabled(model), sensors=self.sensors, audit=None)
        self._known: dict[object, Array] = {}

    def loads(
        self, values: Mapping[str, Array], count: int, may_fit: bool, progress: Progress | None
    ) -> SiteLoads:
        """The loads in ``count`` cases. With ``may_fit``, many climates share one fit."""
        names = [name for name in CLIMATE_LIMITS if name in values]
        self._check_spacing(names)
        columns = [np.broadcast_to(values[name], count) for name in names]
        first, label = distinct([*columns, np.zeros(count)])
        changes = np.array(columns).reshape(len(names), count).T[first]
        if may_fit and len(first) > sample_size(changes):
            site = self._fitted(names, changes, progress)[label]
        else:
            site = self._integrated(names, changes, progress)[label]
        classes = np.broadcast_to(values.get("turbine_class", self.design.name), count)
        classes, label = np.unique(classes, return_inverse=True)
        design = np.array([self._in_class(str(name)) for name in classes])[label]
        return SiteLoads(site[:, 0], design[:, 0], np.maximum(site[:, 1], design[:, 1]))

    def _check_spacing(self, names: Sequence[str]) -> None:
        if any(name.startswith("spacing") for name in names):
            if self.site.turbines:
                raise InputError("The spacing is that of a grid, and this site has a layout.")
            if self.climate.wakes is None:
                raise InputError("The spacing has no effect without wakes. Give `wakes='grid'`.")

    def _in_class(self, name: str) -> Array:
        if name not in self._known:
            design = (
                self.design if name == self.design.name else iec_class(name, self.design.edition)
            )
            loads = loads_in_class(self._for_sensors, design, self.seed, self.climate)
            self._known[name] = _as_rows([one.load(sensor) for sensor, one in loads.items()])
        return self._known[name]

    def _integrated(self, names: Sequence[str], changes: Array, progress: Progress | None) -> Array:
        """Each climate's loads and shares far outside, of shape (climates, 2, sensors)."""
        if len(changes) > MAX_CLIMATES:
            raise InputError(
                f"The sweep has {len(changes):,} different climates, and the limit is "
                f"{MAX_CLIMATES:,}. Give the site's parameters fewer values."
            )
        keys = [tuple(zip(names, row, strict=True)) for row in changes.tolist()]
        new = [key for key in keys if key not in self._known]
        workers = 1 if self.workers is None and len(new) < FEW_CLIMATES else self.workers
        grid = self.site.settings.grid or GridSettings(spacing=None, main_direction=None)
        task = partial(_integrate_changed, self._for_sensors, self.seed, self.climate, grid)
        if new:
            self._known.update(zip(new, map_tasks(task, new, workers, None, progress), strict=True))
        return np.array([self._known[key] for key in keys])

    def _fitted(self, names: Sequence[str], changes: Array, progress: Progress | None) -> Array:
        """The same from a cubic in the parameters, fitted to the log loads of some climates."""
        rows = spread_sample(changes)
        loads, outside = self._integrated(names, changes[rows], progress).transpose(1, 0, 2)
        log_loads, error = cubic_surface(changes, rows, np.log(loads))
        if error > LARGEST_FIT_ERROR:
            warn(
                f"The response surface of the loads is out by {error:.1%} (leave-one-out), so "
                "small indices are rough. Narrow the ranges of the site's parameters."
            )
        shares = np.clip(cubic_surface(changes, rows, outside)[0], 0, outside.max(axis=0))
        return np.stack([np.exp(log_loads), shares], axis=1)


def _integrate_changed(
    model: LoadModel,
    seed: int,
    climate: Climate,
    grid: GridSettings,
    changes: tuple[tuple[str, float], ...],
) -> Array:
    values = dict(changes)
    if values.keys() & {"spacing_along", "spacing_across"}:
        along, across = grid.spacing or GRID_SPACING
        spacing = values.get("spacing_along", along), values.get("spacing_across", across)
        direction = climate.main_direction if grid.main_direction is None else grid.main_direction
        climate = replace(climate, wakes=grid_wakes(model.rotor, direction, spacing))
    speed = values.get("mean_speed", climate.mean_speed) / climate.mean_speed
    changed = climate.scaled(
        speed=speed,
        turbulence=speed * values.get("turbulence_factor", 1.0),
        shear=values.get("shear_shift", 0.0),
        air_density=values.get("air_density", climate.air_density[0]) / climate.air_density[0],
    )
    return _as_rows(list(lifetime_loads(model, changed, seed=seed).loads.values()))


def _as_rows(loads: Sequence[LifetimeLoad]) -> Array:
    return np.array([[x.equivalent_load for x in loads], [x.damage_far_outside for x in loads]])
