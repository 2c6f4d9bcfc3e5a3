"""The loads that a design class stands for: at the worst inclination that the class allows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from surrogate_rel.climate import Climate, TurbineClass
from surrogate_rel.fatigue.lifetime.errors import climate_exposure
from surrogate_rel.fatigue.lifetime.integration import (
    Lifetime,
    LifetimeLoad,
    climate_points,
    lifetime_loads,
    loads_at,
)
from surrogate_rel.fatigue.lifetime.load_index import characteristic_loads
from surrogate_rel.fatigue.lifetime.unknown import UnknownPart, unknown_parts
from surrogate_rel.fatigue.model.exposure import Exposure
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.loads.power_mean import power_mean
from surrogate_rel.wind.conditions import as_array

_STEP = 2.0
_PILOT_POINTS = 64


@dataclass(frozen=True, eq=False)
class ClassLoads:
    """The sensors of ``model`` in a class's ``climate``, at the inclination worst for them."""

    model: LoadModel
    design: TurbineClass
    climate: Climate
    lifetime: Lifetime
    seed: int

    def load(self, sensor: str) -> LifetimeLoad:
        """The lifetime load of one of them."""
        return self.lifetime.loads[sensor]

    @cached_property
    def exposure(self) -> Exposure:
        """Where their damage comes from."""
        return climate_exposure(self.model, self.climate, self.seed)

    @cached_property
    def characteristic(self) -> dict[str, float]:
        """Their loads at the class's representative turbulence."""
        return characteristic_loads(self.model, self.climate, self.design)

    @cached_property
    def unknown(self) -> dict[str, UnknownPart]:
        """Their damage from far outside the domain."""
        return unknown_parts(self.model, self.lifetime)


def loads_in_class(
    model: LoadModel, design: TurbineClass, seed: int, site: Climate
) -> dict[str, ClassLoads]:
    """For each sensor, what a site is compared with.

    The inclinations run from level flow to 8 degrees upwards. Downward flow raises the class's
    load, so it counts only as far as the ``site`` has it, in whole degrees down to -8.
    """
    lowest = float(np.clip(np.floor(site.inclination.min()), -design.inclination, 0))
    return _down_to(model, design, seed, lowest)


def prepare_class(model: LoadModel, design: TurbineClass, seed: int) -> None:
    """Compute now, and keep, what a site with no downward flow will be compared with."""
    for loads in _down_to(model, design, seed, 0.0).values():
        _ = loads.exposure, loads.characteristic, loads.unknown


@lru_cache(maxsize=4)
def _upward(model: LoadModel, design: TurbineClass, seed: int) -> ClassLoads:
    climate = design.climate()
    return ClassLoads(model, design, climate, lifetime_loads(model, climate, seed=seed), seed)


@lru_cache(maxsize=12)
def _down_to(
    model: LoadModel, design: TurbineClass, seed: int, lowest: float
) -> dict[str, ClassLoads]:
    whole = _upward(model, design, seed)
    climate, upward = whole.climate, whole.lifetime
    result = dict.fromkeys(upward.loads, whole)
    pilot = climate_points(climate, model.rotor, _PILOT_POINTS, seed=seed)
    worst = dict(_worst_inclinations(model, pilot, lowest, design.inclination))
    for inclination in set(worst.values()) - {design.inclination}:
        sensors = tuple(sensor for sensor in model.sensors if worst[sensor.name] == inclination)
        part = replace(model, sensors=sensors, audit=None)
        lifetime = loads_at(part, upward.points.assign(inclination=inclination))
        inclined = replace(climate, inclination=np.full(climate.sectors, inclination))
        loads = ClassLoads(part, design, inclined, lifetime, seed)
        for name, load in lifetime.loads.items():
            if load.equivalent_load > whole.load(name).equivalent_load:
                result[name] = loads
    return result


def _worst_inclinations(
    model: LoadModel, points: pd.DataFrame, lowest: float, highest: float
) -> Iterator[tuple[str, float]]:
    """Inclinations that no run covers are left out, as a guess must not raise a design's load."""
    lower, upper = (bound[:, 4] for bound in model.domain.bounds(points["wind_speed"].to_numpy()))
    tried = np.r_[lowest, np.arange(highest, lowest, -_STEP)]
    tried = np.union1d(tried[(tried >= lower.max()) & (tried <= upper.min())], highest)[::-1]
    conditions = np.tile(as_array(points), (len(tried), 1))
    conditions[:, 4] = np.repeat(tried, len(points))
    dels, weight = model.predict(conditions, warn=False), points["weight"].to_numpy()
    for sensor in model.sensors:
        rows = dels[sensor.name].to_numpy().reshape(len(tried), -1)
        loads = [power_mean(row, weight, sensor.m).load for row in rows]
        yield sensor.name, float(tried[np.argmax(loads)])
