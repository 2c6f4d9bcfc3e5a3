"""Load ratios and betas of any layout in a site's wind, quickly enough for an optimiser."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate_rel.climate import Climate, Site
from surrogate_rel.climate.sites.layout import MAX_TURBINES
from surrogate_rel.climate.wakes.added import WakeSource
from surrogate_rel.climate.wakes.farm import farm_wakes
from surrogate_rel.errors import InputError, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.lifetime.grid import DamageGrid, lifetime_damage
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.fatigue.model.interpolation import expect_points
from surrogate_rel.fatigue.model.parts import audited_uncertainty
from surrogate_rel.reliability import FatigueSettings, Load, fatigue_reliability
from surrogate_rel.reliability.fatigue.curve import damage_curve
from surrogate_rel.types import FloatArray, PathLike
from surrogate_rel.workflows.assess.options import AssessOptions
from surrogate_rel.workflows.assess.prepared import PreparedSite

_LIMITS = {"speed_up": (0.3, 3.0), "turbulence_factor": (0.3, 3.0), "inclination": (-45.0, 45.0)}


@dataclass(frozen=True, eq=False)
class LayoutLoads:
    """The result for one layout. Arrays have a row for each turbine and a column for each sensor.

    Attributes:
        sensors: the columns' names.
        target: the annual beta that the components are designed for.
        load_ratio: the lifetime load over the class's.
        annual_beta: the annual reliability index in the last year of service.
        lowest_beta: the lowest of any year. A verdict rests on this one.
    """

    sensors: tuple[str, ...]
    target: float
    load_ratio: FloatArray
    annual_beta: FloatArray
    lowest_beta: FloatArray

    def table(self) -> pd.DataFrame:
        """A row for each turbine, with its governing sensor, that one's load ratio and its beta."""
        at = np.arange(len(self.lowest_beta)), self.lowest_beta.argmin(axis=1)
        columns = {"load_ratio": self.load_ratio[at], "lowest_beta": self.lowest_beta[at]}
        return pd.DataFrame({"sensor": np.array(self.sensors)[at[1]], **columns})


class LayoutModel:
    """A turbine in a site's wind, made ready for many layouts. Call it with each.

    The site's own turbines and its stops are left out, and its ``[[neighbours]]`` stay where they
    are. Confirm the final layout with ``assess``, which also has the checks and the error bars.

    Args:
        site: From ``read_site``, or a path for it. All its turbines must share one climate.
        turbine: A load model, or a name or path for ``load_turbine``.
        turbine_class, edition, reliability, seed: As for ``assess``.

    Examples:
        >>> farm = LayoutModel("sites/tables")
        >>> near, far = farm([0, 400], [0, 0]), farm([0, 900], [0, 0])
        >>> bool(near.lowest_beta.min() < far.lowest_beta.min())
        True
    """

    def __init__(
        self,
        site: Site | PathLike,
        turbine: LoadModel | PathLike = "nrel5mw",
        *,
        turbine_class: str | None = None,
        edition: int | None = None,
        reliability: FatigueSettings | None = None,
        seed: int = 0,
    ) -> None:
        options = AssessOptions(turbine_class, edition, reliability=reliability, seed=seed)
        self._prepared = prepared = PreparedSite.of(site, load_turbine(turbine), options)
        site, around = prepared.site, prepared.around
        if site.scada or any(one.climate for one in site.turbines):
            raise InputError(
                f"{site.path}: each turbine has a climate of its own, which a new place lacks. "
                "Give a site with a [mast] or a [climate], and the differences as speed_up."
            )
        if site.others and site.turbines[0].x is None:
            raise InputError(f"{site.path}: give x and y in metres, as the new layouts will be.")
        for text in prepared.ambient.warnings:
            warn(f"{site.name}: {text}")
        self._climate = around.unplaced
        self._own = WakeSource("", around.wake_rotor)
        others = around.standing_neighbours()
        self._others, self._other_places = [around.sources[k] for k in others], np.empty((0, 2))
        if others:
            self._other_places = around.places[others]
        self._reference = self._class_loads(self._climate)
        self._grid = DamageGrid(prepared.model, self._climate, self._reference, seed)
        self._designs: dict[tuple[str, float], tuple[float, float]] = {}
        expect_points(10**7)

    def __call__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        speed_up: ArrayLike = 1.0,
        turbulence_factor: ArrayLike = 1.0,
        inclination: ArrayLike | None = None,
    ) -> LayoutLoads:
        """The loads and betas of a layout.

        Rotors that touch are not refused, so that an optimiser may pass through such a layout.

        Args:
            x, y: Each turbine's place (n,), in metres east and north.
            speed_up, turbulence_factor: Factors on the site's wind, as in a layout file: one
                number, one for each turbine (n,), or one for each turbine and sector (n, sectors).
            inclination: Likewise, in degrees. By default the site's.
        """
        places, base = _places(x, y), self._climate
        if inclination is None:
            inclination = np.tile(base.inclination, (len(places), 1))
        given = zip(_LIMITS, (speed_up, turbulence_factor, inclination), strict=True)
        speed, turbulence, angles = (_per_turbine(*one, len(places), base.sectors) for one in given)
        sources = [self._own] * len(places) + self._others
        everyone = np.vstack([places, self._other_places])
        main_direction = base.main_direction
        climates = [
            replace(
                base,
                speed_factor=base.speed_factor * speed[k],
                turbulence_factor=base.turbulence_factor * turbulence[k],
                inclination=angles[k],
                wakes=wakes,
            )
            for k, wakes in enumerate(farm_wakes(everyone, sources, len(places), main_direction))
        ]
        sensors, settings = self._prepared.model.sensors, self._prepared.settings
        damage = np.array([lifetime_damage(self._grid, climate) for climate in climates])
        loads = self._reference * damage ** [1 / sensor.m for sensor in sensors]
        class_loads = np.array([self._class_loads(climate) for climate in climates])
        betas = []
        for column, sensor in enumerate(sensors):
            per_load, v_proxy = np.transpose(
                [self._design(column, c) for c in class_loads[:, column]]
            )
            curve = damage_curve(sensor.m, settings, sensor.name, v_proxy[0])
            betas.append(curve.by_year((loads[:, column] * per_load).clip(1e-3, 1e3))[0])
        by_year, names = np.stack(betas, axis=1), tuple(sensor.name for sensor in sensors)
        return LayoutLoads(
            names, settings.target, loads / class_loads, by_year[..., -1], by_year.min(axis=-1)
        )

    def _class_loads(self, climate: Climate) -> FloatArray:
        model, design, seed = (
            self._prepared.model,
            self._prepared.design,
            self._prepared.options.seed,
        )
        in_class = loads_in_class(model, design, seed, climate)
        return np.array([in_class[s.name].load(s.name).equivalent_load for s in model.sensors])

    def _design(self, column: int, class_load: float) -> tuple[float, float]:
        """A component's ``design_ratio`` per unit of load, and its ``v_proxy``."""
        model = self._prepared.model
        sensor = model.sensors[column]
        if (key := (sensor.name, class_load)) not in self._designs:
            bias, cov = audited_uncertainty(model, sensor.name)
            loads = Load(class_load, bias, cov), Load(class_load, bias)
            exact = damage_curve(sensor.m, self._prepared.settings, sensor.name, cov).settings
            found = fatigue_reliability(sensor.m, *loads, exact, sensor=sensor.name)
            self._designs[key] = found.design_ratio / class_load, found.v_proxy
        return self._designs[key]


def _places(x: ArrayLike, y: ArrayLike) -> FloatArray:
    try:
        places = np.array([x, y], dtype=float).T
    except (TypeError, ValueError):
        places = np.empty(0)
    if places.ndim != 2 or not 0 < len(places) <= MAX_TURBINES or not np.isfinite(places).all():
        raise InputError(f"x and y each need a number for each of 1 to {MAX_TURBINES} turbines.")
    return places


def _per_turbine(name: str, values: ArrayLike, count: int, sectors: int) -> FloatArray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers.") from None
    if array.shape not in ((), (count,), (count, sectors)):
        raise InputError(
            f"{name} has the shape {array.shape}. Give one number, ({count},) or ({count}, "
            f"{sectors})."
        )
    low, high = _LIMITS[name]
    if not ((array >= low) & (array <= high)).all():
        raise InputError(f"{name} must lie between {low:g} and {high:g}.")
    return np.broadcast_to(array.T, (sectors, count)).T
