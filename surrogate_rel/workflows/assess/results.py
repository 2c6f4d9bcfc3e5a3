"""What an assessment returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd

from surrogate_rel.types import FloatArray

if TYPE_CHECKING:
    from surrogate_rel.climate import Climate
    from surrogate_rel.climate.iec import TurbineClass
    from surrogate_rel.climate.sites.positions import SiteWind
    from surrogate_rel.fatigue.lifetime.load_index import TurbulenceCheck
    from surrogate_rel.reliability import FatigueReliability, FatigueSettings
    from surrogate_rel.wind import Rotor

Integration: TypeAlias = Literal["joint", "records"]
Verdict: TypeAlias = Literal["pass", "fail", "inconclusive"]

SCOPE = (
    "The verdict is on fatigue in normal operation (DLC 1.2). It leaves out extreme wind and "
    "turbulence, idling, starts and stops, long-term correction of the records, and flow modelling "
    "from mast to turbine."
)


@dataclass(frozen=True)
class Interval:
    """95 % intervals, each as its low and its high end, from one source of uncertainty."""

    equivalent_load: tuple[float, float]
    load_ratio: tuple[float, float]
    annual_beta: tuple[float, float]


@dataclass(frozen=True, eq=False)
class ComponentResult:
    """One sensor at one position. Loads are in ``unit``, at ``n_eq`` cycles in ten minutes.

    ``equivalent_load`` is ``joint_load`` or ``records_load``, and ``load_ratio`` is it over
    ``class_load``. ``standard_error`` is the quasi-MC error of ``joint_load``, as a fraction.
    ``qualifiers`` may hold "indicative" (under a year of records) and "marginal" (an interval
    reaches across the target). ``damage_map`` is the share of the damage in each sector and each
    1 m/s bin from zero.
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
        return self.verdict + (f" ({', '.join(self.qualifiers)})" if self.qualifiers else "")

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
            "safe_life_years": self.safe_life_years,
            "verdict": self.verdict,
            "qualifiers": list(self.qualifiers),
            "joint_load": self.joint_load,
            "records_load": self.records_load,
            "standard_error": self.standard_error,
            "damage_outside": self.damage_outside,
            "damage_far_outside": self.damage_far_outside,
            "load_index": self.load_index,
            "effective_turbulence_ratio": self.turbulence_check.ratio,
            "surrogate_interval": asdict(self.surrogate_interval),
            "data_interval": asdict(self.data_interval) if self.data_interval else None,
            "solver_interval": self.reliability.annual_interval,
        }


@dataclass(frozen=True, eq=False)
class PositionResult:
    """One turbine. ``name`` and ``place`` (m east and north) are None outside a farm.

    ``time_outside`` is the share of the operating time outside the training domain.
    """

    name: str | None
    place: tuple[float, float] | None
    climate: Climate
    mean_wind_speed: float
    time_outside: float
    sensors: dict[str, ComponentResult]

    @property
    def governing(self) -> str:
        """The sensor with the lowest annual beta, among those that fail if any does."""
        return min(
            self.sensors,
            key=lambda name: (self.sensors[name].verdict != "fail", self.sensors[name].annual_beta),
        )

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
        return self.verdict + (f" ({', '.join(self.qualifiers)})" if self.qualifiers else "")

    @property
    def rank(self) -> tuple[int, float]:
        """A key that sorts the worst first."""
        order = ("fail", "inconclusive", "pass").index(self.verdict)
        return order, self.sensors[self.governing].annual_beta


@dataclass(frozen=True, eq=False)
class Assessment:
    """A site's fatigue loads and reliability, with one entry in ``positions`` for each turbine.

    ``notes`` state what was assumed, and ``warnings`` what may mislead.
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

    @property
    def worst(self) -> PositionResult:
        """The worst position, or the only one."""
        return min(self.positions, key=lambda position: position.rank)

    @property
    def sensors(self) -> dict[str, ComponentResult]:
        """The components at the worst position."""
        return self.worst.sensors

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
        quality, fit = self.wind.quality, self.wind.fit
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
                "time_outside": position.time_outside,
                "sensors": {name: result.to_dict() for name, result in position.sensors.items()},
                "notes": list(self.notes),
                "warnings": list(self.warnings),
            }
            for position in self.positions
        ]


def _flat(entry: dict[str, Any]) -> dict[str, Any]:
    """A component's entry with a column for each end of each interval."""
    flat = {key: value for key, value in entry.items() if not key.endswith("_interval")}
    flat["qualifiers"] = " ".join(entry["qualifiers"])
    for source in ("surrogate", "data"):
        for quantity, ends in (entry[f"{source}_interval"] or {}).items():
            flat[f"{quantity}_{source}_low"], flat[f"{quantity}_{source}_high"] = ends
    return flat
