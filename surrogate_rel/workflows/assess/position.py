"""Assess one turbine position against its design class."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_rel.climate import Climate, Position, TurbineClass
from surrogate_rel.climate.long_term.correction import LongTerm
from surrogate_rel.climate.sectors import BIN_SPEEDS
from surrogate_rel.climate.suitability.checks import SiteChecks
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.bootstrap import bootstrap_factors
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.fatigue.lifetime.integration import damage_map, lifetime_loads, record_loads
from surrogate_rel.fatigue.lifetime.load_index import characteristic_loads, turbulence_checks
from surrogate_rel.fatigue.lifetime.unknown import unknown_parts
from surrogate_rel.fatigue.model.parts import audited_uncertainty
from surrogate_rel.loads import Sensor
from surrogate_rel.reliability import FatigueSettings, Load, fatigue_reliability
from surrogate_rel.types import FloatArray
from surrogate_rel.workflows.assess.heavy_records import HeavyRecord, heavy_records
from surrogate_rel.workflows.assess.mast_records import MastRecords
from surrogate_rel.workflows.assess.options import AssessOptions
from surrogate_rel.workflows.assess.results import ComponentResult, Interval, PositionResult
from surrogate_rel.workflows.assess.verdict import UNKNOWN, judge


@dataclass(frozen=True, eq=False)
class PositionAssessor:
    """What the positions of a site have in common. ``records`` are ambient, at the mast."""

    model: LoadModel
    design: TurbineClass
    settings: FatigueSettings
    options: AssessOptions
    records: MastRecords | None
    indicative: bool
    checks: SiteChecks
    long_term: LongTerm | None

    def __call__(self, position: Position, of_surrogate: dict[str, FloatArray]) -> PositionResult:
        """``of_surrogate`` is the position's entry in ``surrogate_errors``."""
        model, climate, options = self.model, position.climate, self.options
        in_class = loads_in_class(model, self.design, options.seed, climate)
        joint = lifetime_loads(model, climate, seed=options.seed)
        mean_speed, measured, data_factors = climate.mean_speed, None, {}
        source, indicative, long_term = self.records, self.indicative, self.long_term
        if position.records is not None and position.quality:
            source = MastRecords(position.records, position.records)
            indicative, long_term = position.quality.indicative, position.long_term
        if source:
            records, mean_speed = climate.carry(source.used), source.mean_speed(climate)
            measured = record_loads(model, records)
            if options.bootstrap:
                data_factors = bootstrap_factors(records, measured, options.bootstrap, options.seed)
        used = measured if measured and options.integration == "records" else joint
        unknown = unknown_parts(model, used)
        in_records = unknown_parts(model, measured) if measured and used is joint else unknown

        characteristic = characteristic_loads(model, climate)
        checks = turbulence_checks(model, climate, self.design)
        maps = damage_map(used, climate.sectors)

        def component(sensor: Sensor) -> ComponentResult:
            name, m, design = sensor.name, sensor.m, in_class[sensor.name]
            load, class_load = used.loads[name], design.load(name).equivalent_load
            over_records = (measured or used).loads[name]
            ratio = load.equivalent_load / class_load
            gap = over_records.equivalent_load / load.equivalent_load
            bias, cov = audited_uncertainty(model, name)
            loads = Load(load.equivalent_load, bias, cov), Load(class_load, bias)
            reliability = fatigue_reliability(m, *loads, self.settings, sensor=name)

            # A fitted tail can miss records that lie far outside, so those count too.
            most = max(unknown[name].most, in_records[name].most * gap**m)
            bounds = replace(unknown[name], most=most).factors(m)
            # Each source of doubt has two factors on the load, and two on the ratio.
            factors: dict[str, FloatArray] = {
                "surrogate": of_surrogate[name],
                "records": np.tile([1.0, gap], (2, 1)),
                UNKNOWN: np.array([bounds, bounds / design.unknown[name].factors(m)]),
            }
            of_data = [data_factors[name]] if data_factors else []
            if long_term:
                of_data.append(_long_term_factors(long_term, climate, maps[name], m))
            if of_data:
                spread = np.hypot.reduce(np.log([*of_data, (1.0, 1.0)]))
                factors["data"] = np.tile(np.exp(spread * [-1, 1]), (2, 1))
            against_class = self.settings.component(name).design_load is None
            error = joint.loads[name].standard_error or 0.0
            judged = judge(
                reliability,
                self.settings,
                name,
                {cause: both[int(against_class)] for cause, both in factors.items()},
                integration_error=error,
                audited=reliability.v_proxy == cov,
                indicative=indicative,
            )
            intervals = {
                cause: Interval(
                    _ends(load.equivalent_load * on_load),
                    _ends(ratio * on_ratio),
                    _ends(judged.last_betas[cause]),
                )
                for cause, (on_load, on_ratio) in factors.items()
            }
            heavy: tuple[HeavyRecord, ...] = ()
            if measured and source:
                far_only = judged.verdict == "inconclusive"
                heavy = heavy_records(model, source.whole, measured, name, far_only=far_only)
            widest = max(unknown[name], in_records[name], key=lambda part: part.most - part.least)
            return ComponentResult(
                description=sensor.description,
                unit=sensor.unit,
                m=m,
                n_eq=model.n_eq,
                equivalent_load=load.equivalent_load,
                class_load=class_load,
                load_ratio=ratio,
                reliability=reliability,
                verdict=judged.verdict,
                qualifiers=judged.qualifiers,
                joint_load=joint.loads[name].equivalent_load,
                records_load=over_records.equivalent_load if measured else None,
                standard_error=error,
                damage_outside=max(load.damage_outside, over_records.damage_outside),
                damage_far_outside=max(load.damage_far_outside, over_records.damage_far_outside),
                surrogate_interval=intervals["surrogate"],
                data_interval=intervals.get("data"),
                load_index=characteristic[name] / design.characteristic[name],
                turbulence_check=checks[m],
                damage_map=maps[name],
                judged_beta=judged.beta,
                far_outside_bounds=intervals[UNKNOWN],
                far_outside_condition=widest.condition or design.unknown[name].condition,
                records_far_outside=in_records[name].points if measured else None,
                heavy_records=heavy,
            )

        sensors = {sensor.name: component(sensor) for sensor in model.sensors}
        return PositionResult(
            position.name,
            position.place,
            climate,
            mean_speed,
            used.time_outside,
            sensors,
            self.checks(position),
        )


def _long_term_factors(
    long_term: LongTerm, climate: Climate, damage: FloatArray, m: float
) -> tuple[float, float]:
    """The factors on a load at the ends of the mean speed's interval, from its ``damage_map``."""
    edges = np.r_[0.0, BIN_SPEEDS + 0.5]
    now, low, high = (
        climate.speed_share(edges * long_term.mean_speed / speed).sum(axis=0)
        for speed in (long_term.mean_speed, long_term.low, long_term.high)
    )
    per_time = np.divide(damage.sum(axis=0), now, out=np.zeros(len(now)), where=now > 0)
    return _ends(np.array([per_time @ low, per_time @ high]) ** (1 / m))


def _ends(values: FloatArray) -> tuple[float, float]:
    return float(values.min()), float(values.max())
