"""Fatigue reliability of many cases at once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.reliability.fatigue.model import SCATTERS, FatigueModel
from surrogate_rel.reliability.fatigue.solver import Cases, solve_cases
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.settings import (
    MAX_COV,
    MAX_TARGET,
    MAX_YEARS,
    FatigueSettings,
    FatigueVariables,
)
from surrogate_rel.reliability.variables import checked
from surrogate_rel.types import Array

LIMITS: dict[str, dict[str, float]] = {
    "m": {"least": 1, "most": 30},
    "load_ratio": {"above": 0, "least": 1e-3, "most": 1e3},
    "target": {"above": 0, "most": MAX_TARGET},
    "lifetime": {"least": 1, "most": MAX_YEARS},
    "service_life": {"least": 1, "most": MAX_YEARS},
    **{name: {"least": 0, "most": MAX_COV} for name in SCATTERS.values()},
}
MAX_CASES = 5_000_000


@dataclass(frozen=True)
class FatigueBetas:
    """One value a case, in the shape to which the arguments broadcast.

    ``design_damage`` is the design's damage at median K at the end of its lifetime. The
    intervals, of shape (2, ...), hold at least 95 % and come from the sampling methods alone.
    """

    annual_beta: Array
    cumulative_beta: Array
    safe_life_years: Array
    design_damage: Array
    annual_interval: Array | None = None
    cumulative_interval: Array | None = None


def fatigue_betas(
    m: ArrayLike,
    load_ratio: ArrayLike,
    settings: FatigueSettings | None = None,
    *,
    sensor: str | None = None,
    **varied: ArrayLike,
) -> FatigueBetas:
    """The reliability of components designed to the target, then loaded ``load_ratio`` as hard.

    All arrays broadcast against each other. ``varied`` overrides the settings case by case:
    ``v_proxy``, ``target``, ``lifetime``, ``service_life``, ``delta_cov``, ``x_load_cov``,
    ``x_scf_cov`` and ``log_k_std``. ``sensor`` picks a component's own variables. The load ratio
    is taken as it stands, so it must already hold any bias and design margin: the mean of
    x_proxy and the design of a component are not applied again.
    """
    settings = settings or FatigueSettings()
    values, shape = _flatten({"m": m, "load_ratio": load_ratio, **varied})
    cases = _cases(values, math.prod(shape), settings, settings.component(sensor).variables)
    design, annual, cumulative = solve_cases(cases, settings)
    if settings.annual == "difference" and (cumulative[0] < 0).any():
        warn(
            "The component has more likely than not failed by the last year, and there the "
            "difference form's annual beta rises with the load. Use the conditional form."
        )
    safe_life = cases.lifetime * values["load_ratio"] ** -values["m"]
    is_sampled = len(annual) > 1
    return FatigueBetas(
        annual_beta=annual[0].reshape(shape),
        cumulative_beta=cumulative[0].reshape(shape),
        safe_life_years=safe_life.reshape(shape),
        design_damage=np.exp(design[0]).reshape(shape),
        annual_interval=annual[1:].reshape(2, *shape) if is_sampled else None,
        cumulative_interval=cumulative[1:].reshape(2, *shape) if is_sampled else None,
    )


def fatigue_limit_state(
    m: float, damage: float, settings: FatigueSettings | None = None, *, sensor: str | None = None
) -> LimitState:
    """Slot's eq. 10 as it stands, for ``solve``: failure by the time that ``damage`` is done.

    ``damage`` is that at median K: the design damage times load ratio^m times the share of the
    lifetime. The settings give the variables. Plain FORM finds two design points here.
    """
    exponent = checked("m", m, **LIMITS["m"])
    checked("damage", damage, above=0)
    changes = (settings or FatigueSettings()).component(sensor).variables
    bias = changes.x_proxy.mean or 1.0

    def fatigue(delta: Array, x_load: Array, x_scf: Array, log_k: Array, x_proxy: Array) -> Array:
        return delta - damage * np.maximum(x_load * x_scf * bias * x_proxy, 0) ** m / 10**log_k

    return LimitState(fatigue, FatigueModel.build(exponent, changes, {}).variables)


def _flatten(given: Mapping[str, ArrayLike]) -> tuple[dict[str, Array], tuple[int, ...]]:
    """The checked arguments, each of shape (cases,) or (), and the shape that they broadcast to."""
    for name in given:
        if name not in LIMITS:
            raise unknown("parameter", name, LIMITS)
    values = {name: checked(name, value, **LIMITS[name]) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items() if value.ndim)
        raise InputError(f"These shapes do not broadcast: {shapes}.") from None
    if not 1 <= math.prod(shape) <= MAX_CASES:
        raise InputError(f"There are {math.prod(shape):,} cases. Give 1 to {MAX_CASES:,}.")
    return {
        name: value.reshape(()) if value.size == 1 else np.broadcast_to(value, shape).ravel()
        for name, value in values.items()
    }, shape


def _cases(
    values: Mapping[str, Array], count: int, settings: FatigueSettings, changes: FatigueVariables
) -> Cases:
    m = values["m"]
    service = FatigueModel.build(m, changes, values)
    if settings.calibration == "standard":
        design = FatigueModel.build(m, FatigueVariables(), {})
    else:
        for name, change in changes:
            if name != "x_proxy" and change.mean not in (None, 1) and change.std is None:
                warn(
                    f"The mean of {name} does not move beta, since the design is calibrated with "
                    "it too. To hold the design, use the calibration 'standard'."
                )
        design = FatigueModel.build(m, changes, {**values, "v_proxy": np.zeros(())})
    target = np.broadcast_to(values.get("target", settings.target), count)
    lifetime = np.broadcast_to(values.get("lifetime", settings.lifetime), count)
    year = np.broadcast_to(values.get("service_life", settings.service_life or lifetime), count)
    overload = m * np.log(values["load_ratio"]) + np.log(year / lifetime)
    return Cases(design, target, lifetime, service, year, overload)
