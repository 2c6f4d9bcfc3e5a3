"""What an assessment returns."""

from dataclasses import asdict, dataclass, field
from math import isnan, nan
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from surrogate_rel.climate import Climate, SiteWind, TurbineClass
from surrogate_rel.climate.suitability.check import Check
from surrogate_rel.climate.suitability.statement import (
    Suitability,
    remaining,
    statement,
    suitability,
)
from surrogate_rel.fatigue.lifetime.load_index import TurbulenceCheck
from surrogate_rel.reliability import FatigueReliability, FatigueSettings
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Rotor
from surrogate_rel.workflows.assess.heavy_records import HeavyRecord
from surrogate_rel.workflows.assess.options import Integration

Verdict: TypeAlias = Literal["pass", "fail", "inconclusive"]

SCOPE = (
    "The verdict is on fatigue in normal operation (DLC 1.2). It leaves out idling, starts and "
    "stops, and flow modelling from mast to turbine. Extreme wind and turbulence have checks of "
    "their own. Records are corrected to the long term only if a reference is given."
)


@dataclass(frozen=True)
class Interval:
    """95 % intervals from one source of uncertainty, each as its low and its high end.

    They bound a component's ``equivalent_load``, its ``load_ratio`` and its ``annual_beta``.
    """

    equivalent_load: tuple[float, float]
    load_ratio: tuple[float, float]
    annual_beta: tuple[float, float]


@dataclass(frozen=True, eq=False)
class ComponentResult:
    """One component, by its sensor, at one turbine position.

    Attributes:
        description, unit, m: the sensor's. Loads are in ``unit``, for the Wöhler exponent ``m``.
        n_eq: the loads' equivalent cycles in ten minutes.
        equivalent_load: the lifetime load: ``joint_load`` or ``records_load``, as was asked for.
        class_load: the same load in the design class's climate, at the worst inclination up to 8
            degrees.
        load_ratio: the first over the second.
        reliability: beta year by year, and the safe life.
        verdict: "pass", "fail" or "inconclusive".
        qualifiers: may hold "indicative" (under a year of records), "marginal" (an interval
            reaches across the target) and "short safe life" (under the service life).
        joint_load, records_load: the load over the fitted climate, and over a mast's records.
        standard_error: the integration's error in ``joint_load``, as a fraction.
        damage_outside: the share of the damage from outside the load model's domain.
        damage_far_outside: the share from so far out that no run supports the loads.
        surrogate_interval: what the load model's finite runs leave uncertain.
        data_interval: what the length of the records leaves uncertain, after a bootstrap or a
            long-term correction.
        load_index: the load at the site's effective turbulence over that at the class's
            representative turbulence.
        turbulence_check: the standard's comparison of those two turbulences.
        damage_map: the share of the damage in each sector and each 1 m/s bin from zero.
        judged_beta: the lowest annual beta of the service life, on which the verdict rests.
        far_outside_bounds: bounds on what the damage from far outside leaves unknown.
        far_outside_condition: what takes most of it there, such as "high turbulence".
        records_far_outside: how many of a mast's records lie there.
        heavy_records: up to five records, if so few carry much of the damage. With an inconclusive
            verdict they are the heaviest of those far outside.
    """

    description: str
    unit: str
    m: float
    n_eq: float
    equivalent_load: float
    class_load: float
    load_ratio: float
    reliability: FatigueReliability
    verdict: Verdict
    qualifiers: tuple[str, ...]
    joint_load: float
    records_load: float | None
    standard_error: float
    damage_outside: float
    damage_far_outside: float
    surrogate_interval: Interval
    data_interval: Interval | None
    load_index: float
    turbulence_check: TurbulenceCheck
    damage_map: FloatArray
    judged_beta: float = nan
    far_outside_bounds: Interval | None = None
    far_outside_condition: str | None = None
    records_far_outside: int | None = None
    heavy_records: tuple[HeavyRecord, ...] = ()

    def __post_init__(self) -> None:
        if isnan(self.judged_beta):
            object.__setattr__(self, "judged_beta", self.reliability.lowest_annual_beta)

    @property
    def annual_beta(self) -> float:
        """The annual reliability index in the last year."""
        return self.reliability.annual_beta

    @property
    def safe_life_years(self) -> float:
        """The time to reach the design's damage."""
        return self.reliability.safe_life_years

    @property
    def qualified_verdict(self) -> str:
        """The verdict with its qualifiers, such as "pass (indicative)"."""
        return _qualified(self.verdict, self.qualifiers)

    def to_dict(self) -> dict[str, Any]:
        """The component's entry in the JSON document."""
        return {
            "description": self.description,
            "unit": self.unit,
            "m": int(self.m) if float(self.m).is_integer() else self.m,
            "n_eq": self.n_eq,
            "equivalent_load": self.equivalent_load,
            "class_load": self.class_load,
            "load_ratio": self.load_ratio,
            "design_ratio": self.reliability.design_ratio,
            "annual_beta": self.annual_beta,
            "cumulative_beta": self.reliability.cumulative_beta,
            "lowest_annual_beta": self.reliability.lowest_annual_beta,
            "lowest_year": self.reliability.lowest_year,
            "judged_beta": self.judged_beta,
            "safe_life_years": self.safe_life_years,
            "verdict": self.verdict,
            "qualifiers": list(self.qualifiers),
            "joint_load": self.joint_load,
            "records_load": self.records_load,
            "standard_error": self.standard_error,
            "damage_outside": self.damage_outside,
            "damage_far_outside": self.damage_far_outside,
            "far_outside_bounds": _fields(self.far_outside_bounds),
            "far_outside_condition": self.far_outside_condition,
            "records_far_outside": self.records_far_outside,
            "heavy_records": [asdict(record) for record in self.heavy_records],
            "load_index": self.load_index,
            "effective_turbulence_ratio": self.turbulence_check.ratio,
            "surrogate_interval": _fields(self.surrogate_interval),
            "data_interval": _fields(self.data_interval),
            "solver_interval": self.reliability.annual_interval,
        }


@dataclass(frozen=True, eq=False)
class PositionResult:
    """One turbine of a site.

    Attributes:
        name, place: in a farm, its name and its metres east and north. Else None.
        climate: the wind that it meets, wakes included.
        mean_wind_speed: at hub height, in m/s.
        time_outside: the share of its operating time outside the load model's domain.
        sensors: each component's result.
        checks: the site checks of IEC 61400-1, section 11, by name.
    """

    name: str | None
    place: tuple[float, float] | None
    climate: Climate
    mean_wind_speed: float
    time_outside: float
    sensors: dict[str, ComponentResult]
    checks: dict[str, Check] = field(default_factory=dict)

    @property
    def suitability(self) -> Suitability:
        """From the checks and the fatigue verdict: "suitable", "not suitable" or "not shown"."""
        return suitability(self.checks, self.verdict)

    @property
    def statement(self) -> str:
        """Which failed checks the loads answer for, and which remain."""
        return statement(self.checks, self.verdict)

    @property
    def governing(self) -> str:
        """The sensor with the lowest annual beta, among those with the worst verdict."""
        deciding = [name for name, one in self.sensors.items() if one.verdict == self.verdict]
        return min(deciding, key=lambda name: self.sensors[name].judged_beta)

    @property
    def verdict(self) -> Verdict:
        """The worst verdict of its components."""
        verdicts = {component.verdict for component in self.sensors.values()}
        if "fail" in verdicts:
            return "fail"
        return "inconclusive" if "inconclusive" in verdicts else "pass"

    @property
    def qualifiers(self) -> tuple[str, ...]:
        """The qualifiers of that verdict. One clear failure is not marginal."""
        deciding = [set(c.qualifiers) for c in self.sensors.values() if c.verdict == self.verdict]
        join = set.intersection if self.verdict == "fail" else set.union
        return tuple(sorted(join(*deciding)))

    @property
    def qualified_verdict(self) -> str:
        """The verdict with its qualifiers."""
        return _qualified(self.verdict, self.qualifiers)

    @property
    def rank(self) -> tuple[int, float]:
        """A key that sorts the worst first."""
        order = ("fail", "inconclusive", "pass").index(self.verdict)
        return order, self.sensors[self.governing].judged_beta


@dataclass(frozen=True, eq=False)
class Assessment:
    """A site's fatigue loads and reliability.

    Attributes:
        name, path: the site's, and its file.
        turbine, rotor, simulator: the load model's name, the turbine's figures, and what made the
            model's runs.
        audited: whether beta holds the load model's own uncertainty.
        turbine_class: the class that the turbine is taken to be designed for.
        integration, bootstrap, seed, reliability: as they were given to ``assess``.
        wind: the site's records, their quality and the fitted climate.
        positions: the result of each turbine. A site without a farm has one.
        notes, warnings: what was assumed, and what may mislead.
        decisive_warnings: those whose cause could change a verdict.
        causes: for the governing component of the worst position, the factor on its load ratio of
            each way in which the site differs from the class.
    """

    name: str
    path: Path
    turbine: str
    rotor: Rotor
    simulator: str | None
    audited: bool
    turbine_class: TurbineClass
    integration: Integration
    bootstrap: int
    seed: int
    reliability: FatigueSettings
    wind: SiteWind
    positions: tuple[PositionResult, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    decisive_warnings: tuple[str, ...] = ()
    causes: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Assessment of {self.name!r} with {self.turbine!r}>\n{self.table()}"

    @property
    def worst(self) -> PositionResult:
        """The worst position, or the only one."""
        return min(self.positions, key=lambda position: position.rank)

    @property
    def sensors(self) -> dict[str, ComponentResult]:
        """The components at the worst position."""
        return self.worst.sensors

    @property
    def failed_checks(self) -> list[str]:
        """The checks that fail at any position, and that fatigue loads cannot answer for."""
        return list(dict.fromkeys(name for one in self.positions for name in remaining(one.checks)))

    def label(self, position: PositionResult) -> str:
        """The site's name, followed in a farm by the position's."""
        return self.name if position.name is None else f"{self.name}/{position.name}"

    def table(self, *, full: bool = False) -> pd.DataFrame:
        """A row for each sensor, and in a farm for each position. ``full`` gives every figure."""
        rows = [
            {"position": position.name, "sensor": sensor, **_flat(component.to_dict())}
            for position in self.positions
            for sensor, component in position.sensors.items()
        ]
        index = ["sensor"] if self.positions[0].name is None else ["position", "sensor"]
        table = pd.DataFrame(rows).dropna(axis="columns", how="all").set_index(index)
        if full:
            return table
        brief = ["m", "equivalent_load", "load_ratio", "annual_beta", "safe_life_years"]
        verdicts = [c.qualified_verdict for p in self.positions for c in p.sensors.values()]
        return table[brief].assign(verdict=verdicts)

    def to_dicts(self) -> list[dict[str, Any]]:
        """The entries under "sites" in the JSON document, one for each position."""
        quality, fit, worst = self.wind.quality, self.wind.fit, self.worst
        return [
            {
                "name": self.label(position),
                "site": self.name,
                "position": position.name,
                "path": str(self.path),
                "verdict": position.verdict,
                "qualifiers": list(position.qualifiers),
                "turbine": self.turbine,
                "simulator": self.simulator,
                "audited": self.audited,
                "turbine_class": self.turbine_class.name,
                "edition": self.turbine_class.edition,
                "target": self.reliability.target,
                "year": self.reliability.last_year,
                "integration": self.integration,
                "distribution": fit.distribution if fit else None,
                "records_read": quality.records_read if quality else 0,
                "records_used": quality.records_used if quality else 0,
                "records_dropped": dict(quality.dropped) if quality else {},
                "mean_wind_speed": position.mean_wind_speed,
                "air_density": position.climate.air_density[0],
                "time_outside": position.time_outside,
                "governing": position.governing,
                "causes": self.causes if position is worst else None,
                "sensors": {name: result.to_dict() for name, result in position.sensors.items()},
                "checks": {name: check.to_dict() for name, check in position.checks.items()},
                "suitability": position.suitability,
                "statement": position.statement,
                "long_term": self.wind.long_term and asdict(self.wind.long_term),
                "notes": list(self.notes),
                "warnings": list(self.warnings),
                "decisive_warnings": list(self.decisive_warnings),
            }
            for position in self.positions
        ]


def _fields(interval: Interval | None) -> dict[str, Any] | None:
    return dict(vars(interval)) if interval else None


def _qualified(verdict: str, qualifiers: tuple[str, ...]) -> str:
    return f"{verdict} ({', '.join(qualifiers)})" if qualifiers else verdict


def _flat(entry: dict[str, Any]) -> dict[str, Any]:
    """A component's entry with a column for each end of each interval."""
    nested = ("_interval", "_bounds", "heavy_records")
    flat = {key: value for key, value in entry.items() if not key.endswith(nested)}
    flat["qualifiers"] = " ".join(word.replace(" ", "-") for word in entry["qualifiers"])
    for source in ("surrogate", "data"):
        for quantity, ends in (entry[f"{source}_interval"] or {}).items():
            flat[f"{quantity}_{source}_low"], flat[f"{quantity}_{source}_high"] = ends
    return flat
