"""The deterministic site check of IEC 61400-1, and the industry's load index."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.climate import Climate
from surrogate_rel.climate.iec import TurbineClass
from surrogate_rel.climate.statistics import typical_shear
from surrogate_rel.climate.suitability.turbulence import allowed_turbulence, checked_speeds
from surrogate_rel.climate.wakes.effective import effective_turbulence, sector_weights
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.loads.power_mean import power_mean
from surrogate_rel.types import FloatArray

_STEPS = 44


@dataclass(frozen=True, eq=False)
class TurbulenceCheck:
    """Effective against representative turbulence (m/s), over the edition's range of speeds."""

    m: float
    speeds: FloatArray
    effective: FloatArray
    representative: FloatArray

    @property
    def ratio(self) -> float:
        """The largest ratio of the two. The check passes up to 1."""
        return round(float(np.max(self.effective / self.representative)), 12)


def turbulence_checks(
    model: LoadModel, climate: Climate, design: TurbineClass
) -> dict[float, TurbulenceCheck]:
    """For each Wöhler exponent, compare a climate with a class over the standard's speeds."""
    speeds, exponents = checked_speeds(design, model.rotor), list({s.m for s in model.sensors})
    allowed = allowed_turbulence(design, speeds)
    rows = zip(exponents, effective_turbulence(climate, speeds, exponents), strict=True)
    return {m: TurbulenceCheck(m, speeds, effective, allowed) for m, effective in rows}


def characteristic_loads(
    model: LoadModel, climate: Climate, design: TurbineClass | None = None
) -> dict[str, float]:
    """Each sensor's lifetime load with one turbulence at each speed.

    That is the climate's effective turbulence, or the representative turbulence of ``design``.
    Shear, density and inclination are the climate's means at that speed. The load index is a
    site's value over its class's.
    """
    edges = np.linspace(model.rotor.cut_in, model.rotor.cut_out, _STEPS + 1)
    speeds, share = (edges[1:] + edges[:-1]) / 2, climate.speed_share(edges).sum(axis=0)
    weights = sector_weights(climate, speeds)
    shear = typical_shear(climate, speeds)
    exponents = list({sensor.m for sensor in model.sensors})
    if design:
        turbulence = np.tile(allowed_turbulence(design, speeds), len(exponents))
    else:
        turbulence = effective_turbulence(climate, speeds, exponents).ravel()
    conditions = {
        "wind_speed": np.tile(speeds, len(exponents)),
        "turbulence": turbulence,
        "shear": np.tile(np.sum(weights * shear, axis=1), len(exponents)),
        "air_density": climate.air_density[0],
        "inclination": np.tile(weights @ climate.inclination, len(exponents)),
    }
    dels, loads = model.predict(conditions, warn=False).to_numpy().T, {}
    for sensor, column in zip(model.sensors, dels, strict=True):
        values = column.reshape(-1, _STEPS)[exponents.index(sensor.m)]
        loads[sensor.name] = float(power_mean(values, share, sensor.m).load)
    return loads
