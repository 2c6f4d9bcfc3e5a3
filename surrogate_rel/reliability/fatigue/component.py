"""The fatigue reliability of one component under one load."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.errors import InputError, warn
from surrogate_rel.reliability.fatigue.cases import fatigue_betas
from surrogate_rel.reliability.providers import LoadProvider, provided
from surrogate_rel.reliability.settings import ComponentSettings, FatigueSettings
from surrogate_rel.reliability.variables import Marginal
from surrogate_rel.types import Array


@dataclass(frozen=True)
class FatigueReliability:
    """A component's reliability in its last year of service, and in every year up to it.

    ``design_ratio`` is the load over the design's load, with any bias and margin in it, and
    ``v_proxy`` the CoV of X_proxy. ``safe_life_years`` is the time to reach ``design_damage``.
    Entry i of the arrays is for year i + 1. The intervals hold at least 95 % and come from the
    sampling methods alone.
    """

    m: float
    design_ratio: float
    v_proxy: float
    annual_beta: float
    cumulative_beta: float
    safe_life_years: float
    lowest_annual_beta: float
    lowest_year: int
    annual_beta_by_year: Array
    cumulative_beta_by_year: Array
    design_damage: float
    annual_interval: tuple[float, float] | None = None
    cumulative_interval: tuple[float, float] | None = None


def fatigue_reliability(
    m: float,
    load: float | LoadProvider,
    design_load: float | LoadProvider = 1.0,
    settings: FatigueSettings | None = None,
    *,
    sensor: str | None = None,
) -> FatigueReliability:
    """The reliability under ``load`` of a component designed to the target for ``design_load``.

    Both are equivalent loads for the exponent ``m``, and each is corrected by its own bias. So
    the bias of one surrogate cancels between a site's load and a class's, and counts against a
    design load given as a number. The design is calibrated by Slot's eq. 8, and judged by eq. 10
    with the CoV of ``load``. ``sensor`` picks a component in the settings, whose margin multiplies
    ``design_load``, or whose own design load replaces it.
    """
    if np.ndim(m):
        raise InputError(f"m is {m!r}. Give one exponent, or use fatigue_betas for several.")
    settings = settings or FatigueSettings()
    ratio, v_proxy = _ratio_and_cov(m, load, design_load, settings.component(sensor))
    years = np.arange(1, settings.last_year + 1)
    betas = fatigue_betas(m, ratio, settings, sensor=sensor, v_proxy=v_proxy, service_life=years)
    lowest = int(np.argmin(betas.annual_beta))
    return FatigueReliability(
        m=float(m),
        design_ratio=ratio,
        v_proxy=v_proxy,
        annual_beta=float(betas.annual_beta[-1]),
        cumulative_beta=float(betas.cumulative_beta[-1]),
        safe_life_years=float(betas.safe_life_years[-1]),
        lowest_annual_beta=float(betas.annual_beta[lowest]),
        lowest_year=lowest + 1,
        annual_beta_by_year=betas.annual_beta,
        cumulative_beta_by_year=betas.cumulative_beta,
        design_damage=float(betas.design_damage[-1]),
        annual_interval=_last(betas.annual_interval),
        cumulative_interval=_last(betas.cumulative_interval),
    )


def _ratio_and_cov(
    m: float,
    load: float | LoadProvider,
    design_load: float | LoadProvider,
    component: ComponentSettings,
) -> tuple[float, float]:
    proxy = component.variables.x_proxy
    design_load = component.design_load or design_load
    value, bias, cov = _equivalent("The load", load, m)
    design_value, design_bias, _ = _equivalent("The design load", design_load, m)
    if proxy.mean is not None:
        bias = proxy.mean
        if isinstance(design_load, LoadProvider):
            design_bias = bias
            warn(
                "The mean of x_proxy cancels between two loads of one model. It counts only for "
                "components with a design_load."
            )
    design = design_bias * design_value * (component.design_margin or 1.0)
    return bias * value / design, proxy.scatter(cov)


def _equivalent(name: str, source: float | LoadProvider, m: float) -> tuple[float, float, float]:
    load = provided(name, source)
    if isinstance(load.value, Marginal):
        raise InputError(
            f"{name} is a distribution, and fatigue needs an equivalent load. Give a number, "
            "with its uncertainty as cov."
        )
    if load.m is not None and load.m != m:
        raise InputError(f"{name} is an equivalent load for m = {load.m:g}, not for m = {m:g}.")
    return float(load.value), load.bias, load.cov


def _last(interval: Array | None) -> tuple[float, float] | None:
    return None if interval is None else (float(interval[0, -1]), float(interval[1, -1]))
