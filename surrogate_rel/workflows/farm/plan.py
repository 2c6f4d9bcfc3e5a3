"""What ``curtail`` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from surrogate_rel.climate import Site
from surrogate_rel.climate.sites.history import StopRule
from surrogate_rel.climate.sites.writing import write_with_stops
from surrogate_rel.errors import SurrogateRelError
from surrogate_rel.types import PathLike
from surrogate_rel.workflows.assess.results import Assessment

HOPELESS = 0.5
"""Stops that cost more than this share of the energy are no plan."""

_LIMITS = (
    "The energy is that of the power curve in the free wind, so it leaves out wake losses, and "
    "what a stop gives back to the turbines behind. Idling, and stopping and starting, add no "
    "damage here."
)


@dataclass(frozen=True, eq=False)
class Curtailment:
    """A plan of sector management.

    Attributes:
        before, after: the site's assessments without and with the plan.
        stops: its rules. Each is a ``Stop`` with the name of its one turbine in ``turbines``.
        energy_loss: the share of the energy that it costs, or None if stopping cannot help.
        turbine_losses: the same for each of the assessments' positions.
        max_loss: the share above which the plan is too costly.
        curve: the ``lowest_beta`` of any component against the ``energy_loss``, from no stops to
            the plan. The points between are the plan, narrowed.
        lowest_class: if the plan is too costly or there is none, the standard class with the lowest
            loads in which the site passes on fatigue without it, if any does.
        source, options: the site, and the arguments that replaced settings of its file.
    """

    before: Assessment
    after: Assessment
    stops: tuple[StopRule, ...]
    energy_loss: float | None
    turbine_losses: tuple[float, ...]
    max_loss: float
    curve: pd.DataFrame
    lowest_class: str | None
    source: Site = field(repr=False)
    options: Mapping[str, Any]

    @property
    def is_affordable(self) -> bool:
        """Whether there is a plan, and it costs at most ``max_loss``."""
        return self.energy_loss is not None and self.energy_loss <= self.max_loss

    @property
    def statement(self) -> str:
        """The answer in sentences."""
        if self.before.worst.verdict == "pass":
            return "Every turbine passes on fatigue, so no stop is needed."
        if self.after is not self.before and self.after.worst.verdict != "pass":
            text = "Stopping cannot help: no plan was found that passes."
        elif self.energy_loss is None:
            text = f"Stopping cannot help: it would cost over {HOPELESS:.0%} of the energy."
        else:
            count, turbines = len(self.stops), len({stop.turbines for stop in self.stops})
            text = (
                f"With {count} rule{'s' * (count > 1)} on {turbines} "
                f"turbine{'s' * (turbines > 1)}, the site passes on fatigue. That costs "
                f"{self.energy_loss:.2%} of its energy"
            )
            text += (
                "." if self.is_affordable else f", more than the {100 * self.max_loss:g}% allowed."
            )
        if self.is_affordable:
            return text
        if self.lowest_class:
            return f"{text} The lowest class that passes without stops is {self.lowest_class}."
        return f"{text} No standard class passes without stops, so it needs a class S design."

    @property
    def notes(self) -> tuple[str, ...]:
        """What the figures leave out, and the site checks that the stops do not mend."""
        notes = [_LIMITS] if self.stops else []
        if self.stops and not self.before.rotor.power:
            notes.append("The turbine has no power curve, so its power is cubic up to rated speed.")
        if failed := [name.replace("_", " ") for name in self.after.failed_checks]:
            notes.append(
                "These site checks still fail, which the plan does not aim at: "
                f"{', '.join(failed)}."
            )
        return tuple(notes)

    def table(self) -> pd.DataFrame:
        """A row for each rule. Directions run clockwise, and speeds are those at its own hub."""
        rotor = self.before.rotor
        rows = [
            (
                *(stop.turbines or (None,)),
                *stop.directions,
                max(stop.speeds[0], rotor.cut_in),
                min(stop.speeds[1], rotor.cut_out),
            )
            for stop in self.stops
        ]
        columns = ["turbine", "from_direction", "to_direction", "from_speed", "to_speed"]
        return pd.DataFrame(rows, columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``surrogate-rel curtail``."""
        positions = zip(
            self.before.positions, self.after.positions, self.turbine_losses, strict=True
        )
        return {
            "energy_loss": self.energy_loss,
            "max_loss": self.max_loss,
            "affordable": self.is_affordable,
            "lowest_class": self.lowest_class,
            "statement": self.statement,
            "turbine": self.before.turbine,
            "turbine_class": self.before.turbine_class.name,
            "target": self.before.reliability.target,
            "stops": self.table().to_dict("records") if self.energy_loss is not None else [],
            "positions": [
                {
                    "name": before.name,
                    "energy_loss": loss,
                    "verdict_before": before.verdict,
                    "verdict": after.verdict,
                    "lowest_beta_before": min(c.judged_beta for c in before.sensors.values()),
                    "lowest_beta": min(c.judged_beta for c in after.sensors.values()),
                }
                for before, after, loss in positions
            ],
            "curve": self.curve.to_dict("records"),
            "notes": list(self.notes),
            "warnings": list(self.after.warnings),
        }

    def save(self, path: PathLike) -> None:
        """Write the site's file with the plan added to ``path``, for ``assess``.

        Raises:
            SurrogateRelError: If stopping cannot help.
            InputError: If ``path`` is another file than an earlier plan.
        """
        if self.energy_loss is None:
            raise SurrogateRelError(self.statement)
        remark = f"The stops are for the turbine {self.before.turbine}. {self.statement}"
        write_with_stops(path, self.source, self.options, self.stops, remark)
