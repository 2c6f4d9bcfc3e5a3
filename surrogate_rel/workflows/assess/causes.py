"""Why a load differs from its class's, and how far turbulence moves it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate_rel.climate import Climate
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.in_class import ClassLoads
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.loads.power_mean import power_mean

_POINTS = 256
_BINS = 11
_STEP = 1.1


def causes_of_ratio(
    model: LoadModel, climate: Climate, in_class: ClassLoads, sensor: str, ratio: float
) -> dict[str, float]:
    """Factors whose product is the load ratio. They are good to about 1 %.

    The site's stops, wakes, density, shear and inclination are replaced by the class's in turn.
    The class's damage at each speed gives the factor of the site's speeds. The rest is turbulence.
    """
    points = climate_points(climate, model.rotor, _POINTS)
    load, factors = _loads(model, points, [sensor])[sensor], {}
    if climate.stops:
        climate = replace(climate, stops=())
        points = climate_points(climate, model.rotor, _POINTS)
        before, load = load, _loads(model, points, [sensor])[sensor]
        factors["stops"] = before / load
    if climate.wakes:
        points = climate_points(replace(climate, wakes=None), model.rotor, _POINTS)
    steps = {
        "wakes": {},
        "air density": {"air_density": in_class.design.air_density},
        "shear": {"shear": in_class.design.shear},
        "inclination": {"inclination": in_class.climate.inclination[0]},
    }
    for cause, change in steps.items():
        if change or climate.wakes:
            points = points.assign(**change)
            before, load = load, _loads(model, points, [sensor])[sensor]
            factors[cause] = before / load
    edges = np.linspace(model.rotor.cut_in, model.rotor.cut_out, 2 * _BINS + 1)
    lifetime = in_class.lifetime
    damage = np.histogram(
        lifetime.points["wind_speed"], edges, weights=lifetime.damage_shares(sensor)
    )[0]
    here, there = (one.speed_share(edges).sum(axis=0) for one in (climate, in_class.climate))
    factors["wind speed"] = float(damage @ (here / there)) ** (1 / in_class.load(sensor).m)
    return {**factors, "turbulence": ratio / float(np.prod(list(factors.values())))}


def turbulence_elasticities(model: LoadModel, climate: Climate) -> dict[str, float]:
    """Each sensor's d log load / d log turbulence."""
    points = climate_points(climate, model.rotor, _POINTS // 4)
    names = [sensor.name for sensor in model.sensors]
    low = _loads(model, points, names)
    high = _loads(model, points.assign(turbulence=_STEP * points["turbulence"]), names)
    return {name: float(np.log(high[name] / low[name]) / np.log(_STEP)) for name in names}


def _loads(model: LoadModel, points: pd.DataFrame, sensors: list[str]) -> dict[str, float]:
    dels, weight = model.predict(points, sensors=sensors, warn=False), points["weight"].to_numpy()
    return {
        name: float(power_mean(dels[name].to_numpy(), weight, model.sensor(name).m).load)
        for name in sensors
    }
