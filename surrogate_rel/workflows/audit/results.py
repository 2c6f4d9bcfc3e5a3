"""What an audit found, and what of it a model may keep."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from surrogate_rel.errors import InputError, warn
from surrogate_rel.fatigue import Audit, LoadModel
from surrogate_rel.fatigue.audit.comparison import SensorAudit
from surrogate_rel.workflows.audit.sites import SiteSet

_FIELDS = (
    *("m", "b_proxy", "b_interval", "b_error", "v_proxy", "v_interval", "v_noise"),
    *("accuracy", "too_noisy", "effective_size"),
)


@dataclass(frozen=True, eq=False)
class AuditResult:
    """A load model against reference runs over a set of sites.

    Attributes:
        model, sites: what was audited, and the sites that the reference covers.
        sensors: b, V and the class of each.
        simulator, runs, points: what made the reference, and how much of it was used.
        other_simulator: the model was trained on another simulator, so b and V measure the
            difference between the two.
        site_table: a row per site, with ``time_outside``, the share of its operating time that
            lies outside the reference's domain.
        damage_outside: the model's share of each site's damage out there, a column per sensor.
            The audit says nothing about that part.
        notes, warnings: what was assumed, and what may mislead.
    """

    model: LoadModel
    sites: SiteSet
    sensors: dict[str, SensorAudit]
    simulator: str
    runs: int
    points: int
    other_simulator: bool
    site_table: pd.DataFrame
    damage_outside: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def reference(self) -> str:
        """What the model was compared with, in words."""
        return f"{self.runs:,} runs of {simulator_name(self.simulator)}, on {self.sites}"

    def table(self) -> pd.DataFrame:
        """A row per sensor."""
        return pd.DataFrame.from_dict(self._summaries(), orient="index").rename_axis("sensor")

    def pairs(self) -> pd.DataFrame:
        """A row per sensor and site, with the ``direct`` and the ``proxy`` load."""
        frames = [
            pd.DataFrame(
                {
                    "sensor": name,
                    "site": self.site_table.index,
                    "m": found.m,
                    "n_eq": self.model.n_eq,
                    "direct": found.direct,
                    "proxy": found.proxy,
                    "ratio_error": found.errors,
                    "effective_size": found.effective_sizes,
                    "damage_outside": self.damage_outside[name].to_numpy(),
                    "model_simulator": self.model.simulator,
                    "reference_simulator": self.simulator,
                }
            )
            for name, found in self.sensors.items()
        ]
        return pd.concat(frames, ignore_index=True)

    def audited_model(self) -> LoadModel:
        """The model with this audit in place of any earlier one, for ``assess`` or to ``save``.

        Sensors for which the reference is too noisy stay unaudited.
        """
        if self.other_simulator:
            raise refusal_to_store(self.model, self.simulator)
        kept = {name: found for name, found in self.sensors.items() if not found.too_noisy}
        if not kept:
            raise InputError(
                "The reference is too noisy to tell for every sensor, so no audit is stored. "
                "Add reference runs."
            )
        reference = self.reference
        if left := [sensor.name for sensor in self.model.sensors if sensor.name not in kept]:
            reference += f". Not audited: {', '.join(left)}"
            warn(f"The stored audit does not cover {', '.join(left)}.")
        audit = Audit(
            b_proxy={name: found.b_proxy for name, found in kept.items()},
            v_proxy={name: found.v_proxy for name, found in kept.items()},
            reference=reference,
            sites=len(self.site_table),
        )
        return replace(self.model, audit=audit)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``surrogate-rel audit``."""
        loads = ["direct", "proxy", "ratio_error", "effective_size", "damage_outside"]
        by_site = self.pairs().set_index("sensor").groupby("site")
        return {
            "turbine": self.model.name,
            "model_simulator": self.model.simulator,
            "reference": {"simulator": self.simulator, "runs": self.runs, "points": self.points},
            "measures": "difference between simulators" if self.other_simulator else "surrogate",
            "n_eq": self.model.n_eq,
            "sensors": self._summaries(),
            "sites": [
                {"name": name, **row, "sensors": by_site.get_group(name)[loads].to_dict("index")}
                for name, row in self.site_table.to_dict("index").items()
            ],
            "failures": self.sites.failures,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def _summaries(self) -> dict[str, dict[str, Any]]:
        return {
            name: {field: getattr(found, field) for field in _FIELDS}
            | {"damage_outside": float(self.damage_outside[name].median())}
            for name, found in self.sensors.items()
        }


def simulator_name(name: str) -> str:
    """A simulator's name as it reads in a sentence."""
    return "the reduced-order simulator" if name == "reduced" else name


def simulators_differ(model: LoadModel, simulator: str) -> str:
    """The sentence that goes with a comparison across simulators."""
    return (
        f"{model.name} was trained on {simulator_name(model.simulator)}, and the reference is "
        f"{simulator_name(simulator)}. So b and V measure the difference between the two "
        "simulators, not the surrogate's accuracy."
    )


def refusal_to_store(model: LoadModel, simulator: str) -> InputError:
    """The error for storing such a comparison as an audit."""
    return InputError(
        f"{simulators_differ(model, simulator)} They cannot be stored. Use reference runs of the "
        "model's own simulator."
    )
