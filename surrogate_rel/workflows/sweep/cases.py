"""From a sweep's parameter values to rows of results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from surrogate_rel.fatigue.model.parts import audited_uncertainty
from surrogate_rel.reliability import FatigueSettings, fatigue_betas
from surrogate_rel.reliability.fatigue.cases import LIMITS as FATIGUE_PARAMETERS
from surrogate_rel.reliability.fatigue.component import design_ratio
from surrogate_rel.types import Array, Progress
from surrogate_rel.workflows.sweep.site import SweptSite

DEFAULT_M = 4.0


@dataclass(frozen=True, eq=False)
class Evaluator:
    """What all cases of a sweep share. ``uncorrected`` divides the load by b_proxy."""

    base: Mapping[str, Any]
    settings: FatigueSettings
    uncorrected: bool
    site: SweptSite | None
    may_fit: bool
    progress: Progress | None

    def __call__(self, varied: Mapping[str, Array]) -> pd.DataFrame:
        """A row for each case, and at a site for each sensor, one sensor after another."""
        count = max((len(column) for column in varied.values()), default=1)
        values = {**self.base, **varied}
        if self.site is None:
            values = {"m": DEFAULT_M, "load_ratio": 1.0, **values}
            results = self._results(values, None, values["load_ratio"], 1.0)
            return pd.DataFrame({**varied, **results}, index=range(count))
        loads, tables = self.site.loads(values, count, self.may_fit, self.progress), []
        for column, sensor in enumerate(self.site.sensors):
            load, class_load = loads.site[:, column], loads.design[:, column]
            results = self._results({**values, "m": sensor.m}, sensor.name, load, class_load)
            described = {"m": sensor.m, "equivalent_load": load, "load_ratio": load / class_load}
            outside = {"damage_far_outside": loads.far_outside[:, column]}
            columns = {"sensor": sensor.name, **varied, **described, **results, **outside}
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def _results(
        self, values: Mapping[str, Any], sensor: str | None, load: Any, design_load: Any
    ) -> dict[str, Any]:
        component = self.settings.component(sensor)
        bias, design_bias, cov = 1.0, None, 0.0
        if self.site and sensor:  # Both loads come from the load model, and share its bias.
            bias, cov = audited_uncertainty(self.site.model, sensor)
            design_bias = bias
        stated = 1 / values["b_proxy"] if self.uncorrected else values.get("b_proxy")
        overrides = {"stated_bias": stated, "margin": values.get("design_margin")}
        ratio = design_ratio(component, load, design_load, bias, design_bias, **overrides)
        cases = {"v_proxy": component.variables.x_proxy.scatter(cov)}
        cases |= {name: values[name] for name in FATIGUE_PARAMETERS if name in values}
        cases["load_ratio"] = ratio
        betas = fatigue_betas(settings=self.settings, sensor=sensor, **cases)
        results = {
            "design_ratio": ratio,
            "annual_beta": betas.annual_beta,
            "cumulative_beta": betas.cumulative_beta,
            "safe_life_years": betas.safe_life_years,
        }
        if betas.annual_interval is not None:
            results["annual_beta_low"], results["annual_beta_high"] = betas.annual_interval
        return {name: np.asarray(column)[()] for name, column in results.items()}
