"""What ``remaining_life`` returns."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from surrogate_rel.types import FloatArray
from surrogate_rel.workflows.assess.results import Assessment

_NOTES = (
    "Betas are by the exact integral, given that the component has survived until now. No "
    "inspection is counted.",
    "The wind of all years is the site's one climate. Neighbours make their wakes whatever their "
    "own availability.",
)


@dataclass(frozen=True, eq=False)
class ComponentLife:
    """One component of one turbine. Damage is a share of the design's, and years count from now.

    Attributes:
        description: the sensor's.
        damage_used: until now.
        safe_years_left: the time until the design's damage is reached. It is negative if that lies
            in the past.
        safe_years_interval: the same at the ends of the load's 95 % intervals.
        years_at_target: the years before the annual beta first falls below the target, or None if
            it does not within the years that were looked at. It is very sensitive to the load.
        damage_by_year: at the end of each coming year.
        annual_beta_by_year: the reliability index of failure within each coming year.
        cumulative_beta_by_year: that of failure at any time from now until the end of that year.
    """

    description: str
    damage_used: float
    safe_years_left: float
    safe_years_interval: tuple[float, float]
    years_at_target: int | None
    damage_by_year: FloatArray
    annual_beta_by_year: FloatArray
    cumulative_beta_by_year: FloatArray


@dataclass(frozen=True, eq=False)
class TurbineLife:
    """One turbine.

    Attributes:
        name: in a farm, its name. Else None.
        age: the years since its start.
        sensors: each component's life.
    """

    name: str | None
    age: float
    sensors: dict[str, ComponentLife]

    @property
    def governing(self) -> str:
        """The sensor with the least safe life left."""
        return min(self.sensors, key=lambda name: self.sensors[name].safe_years_left)


@dataclass(frozen=True, eq=False)
class RemainingLife:
    """The remaining life of a site's turbines.

    Attributes:
        assessment: that of the farm as it stands from now on.
        now: the history's date as a decimal year, or None without a history.
        turbines: those that still stand.
        warnings: what may mislead.
    """

    assessment: Assessment
    now: float | None
    turbines: tuple[TurbineLife, ...]
    warnings: tuple[str, ...]

    @property
    def worst(self) -> TurbineLife:
        """The turbine with the least safe life left."""
        return min(self.turbines, key=lambda one: one.sensors[one.governing].safe_years_left)

    def table(self) -> pd.DataFrame:
        """A row for each turbine and sensor."""
        rows = [
            {
                "turbine": turbine.name,
                "sensor": sensor,
                "age": turbine.age,
                "damage_used": life.damage_used,
                "safe_years_left": life.safe_years_left,
                "safe_years_low": life.safe_years_interval[0],
                "safe_years_high": life.safe_years_interval[1],
                "next_annual_beta": life.annual_beta_by_year[0],
                "years_at_target": life.years_at_target,
            }
            for turbine in self.turbines
            for sensor, life in turbine.sensors.items()
        ]
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``surrogate-rel life``."""
        site = self.assessment
        return {
            "name": site.name,
            "turbine": site.turbine,
            "turbine_class": site.turbine_class.name,
            "edition": site.turbine_class.edition,
            "target": site.reliability.target,
            "now": self.now,
            "turbines": [{**asdict(one), "governing": one.governing} for one in self.turbines],
            "notes": [*_NOTES, *site.notes],
            "warnings": list(self.warnings),
        }
