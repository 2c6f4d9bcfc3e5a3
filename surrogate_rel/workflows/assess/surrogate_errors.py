"""The surrogate's own error at each position. In a large farm, alike positions share it."""

from collections.abc import Sequence

import numpy as np

from surrogate_rel.climate import Climate, TurbineClass
from surrogate_rel.climate.statistics import mean_shear
from surrogate_rel.climate.wakes.effective import effective_turbulence
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.errors import climate_exposure, surrogate_factors
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.types import FloatArray

_SPEEDS = np.array([8.0, 13.0, 18.0])
# How far alike climates may differ: in the logarithms of the mean speed, the density and the
# effective turbulence at those speeds, then in shear, and in the least and the mean inclination.
_ALIKE = np.array([0.06, 0.03, 0.12, 0.12, 0.12, 0.04, 1.0, 2.0])


def surrogate_errors(
    model: LoadModel, climates: Sequence[Climate], design: TurbineClass, seed: int, share: bool
) -> list[dict[str, FloatArray]]:
    """Each climate's ``surrogate_factors`` by sensor. To ``share`` them is much quicker."""
    traits = np.empty((len(climates), len(_ALIKE)))
    found: list[dict[str, FloatArray]] = []
    result = []
    for climate in climates:
        if share:
            traits[len(found)] = own = _traits(climate) / _ALIKE
            gaps = np.abs(traits[: len(found)] - own).max(axis=1)
            if found and gaps.min() <= 1:
                result.append(found[gaps.argmin()])
                continue
        here, in_class = (
            climate_exposure(model, climate, seed),
            loads_in_class(model, design, seed, climate),
        )
        found.append({s: surrogate_factors(model, s, here, in_class[s].exposure) for s in here})
        result.append(found[-1])
    return result


def _traits(climate: Climate) -> FloatArray:
    turbulence = np.maximum(effective_turbulence(climate, _SPEEDS, 4.0), 1e-3)
    logs = np.log([climate.mean_speed, climate.air_density[0], *turbulence])
    angles = min(climate.inclination.min(), 0), climate.speed.frequency @ climate.inclination
    return np.array([*logs, mean_shear(climate), *angles])
