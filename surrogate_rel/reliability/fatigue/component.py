"""The fatigue reliability of one component under one load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError, warn
from surrogate_rel.reliability.fatigue.cases import (
    LIMITS,
    FatigueBetas,
    fatigue_betas,
    warn_of_idle_choices,
)
from surrogate_rel.reliability.fatigue.curve import damage_curve
from surrogate_rel.reliability.providers import Load, LoadProvider, provided
from surrogate_rel.reliability.settings import ComponentSettings, FatigueSettings
from surrogate_rel.reliability.variables import Marginal, checked
from surrogate_rel.types import Array


@dataclass(frozen=True)
class FatigueReliability:
    """A component's reliability in its last year of service, and in every year up to it.

    Attributes:
        m: the Wöhler exponent.
        design_ratio: the load over the design's load, with any bias and margin in it.
        v_proxy: the coefficient of variation of the load model's own error.
        annual_beta: the reliability index of failure within the last year.
        cumulative_beta: that of failure at any time up to its end.
        safe_life_years: the time to reach ``design_damage``.
        lowest_annual_beta, lowest_year: the worst year's annual index, and that year, from 1.
        annual_beta_by_year, cumulative_beta_by_year: entry i is for year i + 1.
        design_damage: the design's Miner sum at the end of its lifetime, at the median S-N curve.
        annual_interval, cumulative_interval: bounds on the two last indices that hold at least
            95 %. Only the sampling methods have them.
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
    """The reliability of a component that is designed for one load and carries another.

    The design is sized to meet the target beta under the design load (Slot's eq. 8), and is then
    judged under the acting load, with that load's uncertainty (eq. 10).

    Args:
        m: the Wöhler exponent, for which both are equivalent loads.
        load: the acting load: a number, or a provider such as ``Load`` that adds a bias and a CoV.
        design_load: likewise, in the same unit. Each load is corrected by its own bias. So the
            bias of one model cancels between two of its loads, and counts against a number.
        settings: the target, the lifetime, the variables and the solver.
        sensor: picks a component in the settings. Its margin multiplies ``design_load``, or its
            own design load replaces it.

    Examples:
        >>> round(fatigue_reliability(4, 1.1).annual_beta, 2)
        3.02
    """
    if np.ndim(m):
        raise InputError(f"m is {m!r}. Give one exponent, or use fatigue_betas for several.")
    settings = settings or FatigueSettings()
    m, component = checked("m", m, **LIMITS["m"]).item(), settings.component(sensor)
    ratio, v_proxy = _ratio_and_cov(m, load, design_load, component)
    if settings.method == "exact":
        checked("load_ratio", ratio, **LIMITS["load_ratio"])
        curve = damage_curve(m, settings, sensor, v_proxy)
        yearly, overall = curve.by_year(np.array(ratio))
        warn_of_idle_choices(settings, component.variables, overall)
        life, damage = np.array([settings.lifetime * ratio**-m]), np.array([curve.design_damage])
        betas = FatigueBetas(yearly, overall, life, damage)
    else:
        years = np.arange(1, settings.last_year + 1)
        betas = fatigue_betas(
            m, ratio, settings, sensor=sensor, v_proxy=v_proxy, service_life=years
        )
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


def design_ratio(
    component: ComponentSettings,
    load: Any,
    design_load: Any,
    bias: float = 1.0,
    design_bias: float | None = None,
    *,
    stated_bias: Any = None,
    margin: Any = None,
) -> Any:
    """A component's load over its design's, with bias and margin. Loads may be arrays.

    Each load is multiplied by its own bias, so that of one model cancels between two of its loads.
    A design load that is a plain number has no ``design_bias``, and nor has the component's own,
    which replaces it. A ``stated_bias``, by default the mean of the component's x_proxy, replaces
    the model's. ``margin`` is by default the component's.
    """
    if component.design_load:
        design_load, design_bias = component.design_load, None
    if stated_bias is None:
        stated_bias = component.variables.x_proxy.mean
    if stated_bias is not None:
        bias, design_bias = stated_bias, None if design_bias is None else stated_bias
    if design_bias is not None:
        design_load = design_bias * design_load
    if margin is None:
        margin = component.design_margin or 1.0
    return bias * load / (design_load * margin)


def betas_at_factors(
    result: FatigueReliability,
    factors: Array,
    settings: FatigueSettings,
    sensor: str,
    v_proxy: float | None = None,
) -> tuple[Array, Array]:
    """The last and the lowest annual beta, if the load of ``result`` had each of the ``factors``.

    The solver's beta is shifted by the change that the exact integral shows between the two loads,
    and to another ``v_proxy``. A sample's lowest year is the one with the worst luck, so there the
    step from the last year to the lowest is the exact integral's too.
    """
    ratios = np.clip(result.design_ratio * np.append(1.0, factors), 1e-3, 1e3)
    betas = damage_curve(result.m, settings, sensor, result.v_proxy).by_year(ratios)[0]
    if v_proxy is not None:
        betas[1:] = damage_curve(result.m, settings, sensor, v_proxy).by_year(ratios[1:])[0]
    last, lowest = betas[:, -1] + result.annual_beta - betas[0, -1], betas.min(axis=1)
    if result.annual_interval:
        return last[1:], lowest[1:] + result.annual_beta - betas[0, -1]
    return last[1:], lowest[1:] + result.lowest_annual_beta - lowest[0]


def _ratio_and_cov(
    m: float,
    load: float | LoadProvider,
    design_load: float | LoadProvider,
    component: ComponentSettings,
) -> tuple[float, float]:
    proxy, design_load = component.variables.x_proxy, component.design_load or design_load
    acting, design = (
        _equivalent("The load", load, m),
        _equivalent("The design load", design_load, m),
    )
    design_bias = design.bias if hasattr(design_load, "load") else None
    if proxy.mean is not None and design_bias is not None:
        warn(
            "The mean of x_proxy cancels between two loads of one model. It counts only for "
            "components with a design_load."
        )
    ratio = design_ratio(component, acting.value, design.value, acting.bias, design_bias)
    return float(ratio), proxy.scatter(acting.cov)


def _equivalent(name: str, source: float | LoadProvider, m: float) -> Load:
    load = provided(name, source)
    if isinstance(load.value, Marginal):
        raise InputError(
            f"{name} is a distribution, and fatigue needs an equivalent load. Give a number, "
            "with its uncertainty as cov."
        )
    if load.m is not None and load.m != m:
        raise InputError(f"{name} is an equivalent load for m = {load.m:g}, not for m = {m:g}.")
    return load


def _last(interval: Array | None) -> tuple[float, float] | None:
    return None if interval is None else (float(interval[0, -1]), float(interval[1, -1]))
