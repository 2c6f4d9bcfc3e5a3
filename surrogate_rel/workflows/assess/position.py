"""Judge one turbine position against its design class."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from surrogate_rel.climate.iec import TurbineClass
from surrogate_rel.climate.sectors import BINS, bin_of, sector_of
from surrogate_rel.climate.sites.positions import Position
from surrogate_rel.confidence import Z95
from surrogate_rel.fatigue import Exposure, LoadModel
from surrogate_rel.fatigue.lifetime.bootstrap import bootstrap_factors
from surrogate_rel.fatigue.lifetime.integration import Lifetime, lifetime_loads, record_loads
from surrogate_rel.fatigue.lifetime.load_index import characteristic_loads, turbulence_check
from surrogate_rel.fatigue.model.exposure import difference
from surrogate_rel.loads import Sensor
from surrogate_rel.reliability import (
    FatigueReliability,
    FatigueSettings,
    Load,
    fatigue_betas,
    fatigue_reliability,
)
from surrogate_rel.types import FloatArray
from surrogate_rel.workflows.assess.results import (
    ComponentResult,
    Integration,
    Interval,
    PositionResult,
    Verdict,
)

MOST_DAMAGE_FAR_OUTSIDE = 0.1
# A beta is shown to two decimals, and judged as it is shown.
_BETA_TOLERANCE = 0.005
# Enough of a climate's points to tell where in the domain its damage comes from.
_EXPOSURE_POINTS = 8192


@dataclass(frozen=True, eq=False)
class ClassLoads:
    """A load model in the climate of a class."""

    lifetime: Lifetime
    exposure: Exposure
    characteristic: dict[str, float]


@lru_cache(maxsize=4)
def loads_in_class(model: LoadModel, design: TurbineClass, seed: int) -> ClassLoads:
    """What every position is compared with."""
    climate = design.climate()
    lifetime = lifetime_loads(model, climate, seed=seed)
    return ClassLoads(
        lifetime, _exposure(model, lifetime), characteristic_loads(model, climate, design)
    )


def bias_and_cov(model: LoadModel, sensor: str) -> tuple[float, float]:
    """A sensor's b_proxy and V_proxy: 1 and 0 unless the model's audit covers it."""
    audit = model.audit
    return (audit.b_proxy.get(sensor, 1.0), audit.v_proxy.get(sensor, 0.0)) if audit else (1.0, 0.0)


def _exposure(model: LoadModel, lifetime: Lifetime) -> Exposure:
    points, dels = lifetime.points[:_EXPOSURE_POINTS], lifetime.dels[:_EXPOSURE_POINTS]
    return model.exposure(points, points["weight"], dels)


@dataclass(frozen=True, eq=False)
class Judge:
    """What the positions of a site have in common. ``records`` are ambient, at the mast."""

    model: LoadModel
    design: TurbineClass
    settings: FatigueSettings
    integration: Integration
    records: pd.DataFrame | None
    indicative: bool
    bootstrap: int
    seed: int

    def __call__(self, position: Position) -> PositionResult:
        model, climate = self.model, position.climate
        reference = loads_in_class(model, self.design, self.seed)
        joint = lifetime_loads(model, climate, seed=self.seed)
        mean_speed, direct, data_factors = climate.mean_speed, None, {}
        if self.records is not None:
            records = climate.carry(self.records)
            mean_speed = float(np.average(records["wind_speed"], weights=records["weight"]))
            direct = record_loads(model, records)
            if self.bootstrap:
                data_factors = bootstrap_factors(records, direct, self.bootstrap, self.seed)
        used = direct if direct and self.integration == "records" else joint

        exposure = _exposure(model, joint)
        characteristic = characteristic_loads(model, climate)
        checks = {
            m: turbulence_check(model, climate, self.design, m)
            for m in {sensor.m for sensor in model.sensors}
        }
        cell = sector_of(used.points["direction"].to_numpy(), climate.sectors) * BINS
        cell += bin_of(used.points["wind_speed"].to_numpy())

        def component(sensor: Sensor) -> ComponentResult:
            name = sensor.name
            load, class_load = used.loads[name], reference.lifetime.loads[name]
            ratio = load.equivalent_load / class_load.equivalent_load
            reliability = self._reliability(
                sensor, load.equivalent_load, class_load.equivalent_load
            )
            against_class = self.settings.component(name).design_load is None

            def interval(of_load: FloatArray, of_ratio: FloatArray) -> Interval:
                ratios = reliability.design_ratio * (of_ratio if against_class else of_load)
                return Interval(
                    _ends(load.equivalent_load * of_load),
                    _ends(ratio * of_ratio),
                    _ends(self._betas(sensor, reliability, ratios)),
                )

            of_ratio = difference(model.responses[name], exposure[name], reference.exposure[name])
            errors = np.sqrt(np.maximum([exposure[name].variance, of_ratio.variance], 0))
            surrogate = interval(*np.exp(np.outer(errors, [-Z95, Z95])))
            data = interval(*np.tile(data_factors[name], (2, 1))) if data_factors else None
            # A fitted tail can miss records that lie far outside, so the records count too.
            outside, far = (
                max(getattr(route.loads[name], share) for route in (used, direct or used))
                for share in ("damage_outside", "damage_far_outside")
            )
            unsupported = max(far, class_load.damage_far_outside * against_class)
            verdict = self._verdict(reliability, unsupported)
            shares = np.bincount(cell, used.damage_shares(name), climate.sectors * BINS)
            return ComponentResult(
                description=sensor.description,
                unit=sensor.unit,
                m=sensor.m,
                n_eq=model.n_eq,
                equivalent_load=load.equivalent_load,
                class_load=class_load.equivalent_load,
                load_ratio=ratio,
                reliability=reliability,
                verdict=verdict,
                qualifiers=self._qualifiers(verdict, reliability, surrogate, data),
                joint_load=joint.loads[name].equivalent_load,
                records_load=direct.loads[name].equivalent_load if direct else None,
                standard_error=joint.loads[name].standard_error or 0.0,
                damage_outside=outside,
                damage_far_outside=far,
                surrogate_interval=surrogate,
                data_interval=data,
                load_index=characteristic[name] / reference.characteristic[name],
                turbulence_check=checks[sensor.m],
                damage_map=shares.astype(float).reshape(-1, BINS),
            )

        sensors = {sensor.name: component(sensor) for sensor in model.sensors}
        return PositionResult(
            position.name, position.place, climate, mean_speed, used.time_outside, sensors
        )

    def _reliability(self, sensor: Sensor, load: float, class_load: float) -> FatigueReliability:
        bias, cov = bias_and_cov(self.model, sensor.name)
        return fatigue_reliability(
            sensor.m,
            Load(load, bias, cov),
            Load(class_load, bias),
            self.settings,
            sensor=sensor.name,
        )

    def _betas(
        self, sensor: Sensor, reliability: FatigueReliability, ratios: FloatArray
    ) -> FloatArray:
        """The annual beta at other load ratios: the solver's own, moved as the exact one moves."""
        exact = self.settings.model_copy(update={"method": "exact", "samples": None, "seed": None})
        ratios = np.clip(np.r_[reliability.design_ratio, ratios], 1e-3, 1e3)
        betas = fatigue_betas(
            sensor.m, ratios, exact, sensor=sensor.name, v_proxy=reliability.v_proxy
        ).annual_beta
        return reliability.annual_beta + betas[1:] - betas[0]

    def _verdict(self, reliability: FatigueReliability, unsupported: float) -> Verdict:
        if unsupported > MOST_DAMAGE_FAR_OUTSIDE:
            return "inconclusive"
        # Under heavy overload the annual beta can rise again, as the component has most likely
        # failed in an earlier year. That is no pass.
        spent = reliability.cumulative_beta < 0
        reached = reliability.annual_beta >= self.settings.target - _BETA_TOLERANCE
        return "pass" if reached and not spent else "fail"

    def _qualifiers(
        self, verdict: Verdict, reliability: FatigueReliability, *intervals: Interval | None
    ) -> tuple[str, ...]:
        if verdict == "inconclusive":
            return ()
        spans = [interval.annual_beta for interval in intervals if interval]
        spans += [reliability.annual_interval] if reliability.annual_interval else []
        limit = self.settings.target - _BETA_TOLERANCE
        marginal = any(low < limit <= high for low, high in spans)
        return ("indicative",) * self.indicative + ("marginal",) * marginal


def _ends(values: FloatArray) -> tuple[float, float]:
    return float(values.min()), float(values.max())
