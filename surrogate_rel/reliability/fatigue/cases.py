"""Fatigue reliability of many cases at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.reliability.fatigue.capacity import SCATTERS, FatigueCapacity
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
    """The result of ``fatigue_betas``: one value a case, in the arguments' broadcast shape.

    Attributes:
        annual_beta: The reliability index for failure within the last year of service.
        cumulative_beta: The reliability index for failure at any time up to the end of that year.
        safe_life_years: The years in which the load does the design damage.
        design_damage: The Miner's sum of the design at the end of its lifetime, with the median S-N
            curve and every load factor at 1.
        annual_interval, cumulative_interval: The low and high limits of each beta, (2, ...), with
            at least 95 % confidence. They are None unless the method samples.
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
    """The fatigue reliability of many components or loads in one call.

    Each component is designed to just reach the target beta, and is then loaded ``load_ratio``
    times as hard. All arrays broadcast against each other.

    Args:
        m: The Wöhler exponent, from 1 to 30.
        load_ratio: The equivalent load over the design's. It must already include any bias and
            design margin: those in ``settings`` are not applied again.
        settings: The target, lifetime, variables and solver. By default a target of 3.3 in year 20,
            and the exact integral.
        sensor: The component in ``settings`` whose own variables are used.
        **varied: Values that replace the settings case by case: ``v_proxy`` (the CoV of the load
            model's error), ``target``, ``lifetime`` and ``service_life`` (years), ``delta_cov``,
            ``x_load_cov``, ``x_scf_cov`` and ``log_k_std``.

    Returns:
        The betas and the safe life of every case.

    Raises:
        InputError: If a value is out of range, or no design can reach the target.
        ConvergenceError: If the solver fails, or beta is infinite.

    Examples:
        >>> fatigue_betas(4, [1.0, 1.1]).safe_life_years.round(1).tolist()
        [20.0, 13.7]
    """
    settings = settings or FatigueSettings()
    values, shape = _flatten({"m": m, "load_ratio": load_ratio, **varied})
    cases = _cases(values, math.prod(shape), settings, settings.component(sensor).variables)
    design, annual, cumulative = solve_cases(cases, settings)
    warn_of_idle_choices(settings, settings.component(sensor).variables, cumulative[0])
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


def warn_of_idle_choices(
    settings: FatigueSettings, changes: FatigueVariables, cumulative: Array
) -> None:
    """Warn of settings that do not do what they seem to, given the ``cumulative`` betas."""
    for name, change in changes if settings.calibration == "own" else ():
        if name != "x_proxy" and change.mean not in (None, 1) and change.std is None:
            warn(
                f"The mean of {name} does not move beta, since the design is calibrated with "
                "it too. To hold the design, use the calibration 'standard'."
            )
    if settings.annual == "difference" and (cumulative < 0).any():
        warn(
            "The component has more likely than not failed by the last year, and there the "
            "difference form's annual beta rises with the load. Use the conditional form."
        )


def fatigue_limit_state(
    m: float, damage: float, settings: FatigueSettings | None = None, *, sensor: str | None = None
) -> LimitState:
    """The fatigue limit state of Slot et al. (eq. 10), to pass to ``solve``.

        g = Delta - damage (X_load X_scf X_proxy)^m / 10^log_k

    It describes failure at any time until ``damage`` is done, so its beta is a cumulative one. FORM
    can find two design points on it.

    Args:
        m: The Wöhler exponent, from 1 to 30.
        damage: Miner's sum with the median S-N curve: the design damage, times the load ratio to
            the power m, times the share of the lifetime that has passed.
        settings: The source of the variables. By default those of Slot's Table 4.
        sensor: The component in ``settings`` whose own variables are used.

    Returns:
        A limit state of ``delta``, ``x_load``, ``x_scf``, ``log_k`` and ``x_proxy``.

    Raises:
        InputError: If ``m`` or ``damage`` is out of range.
    """
    exponent = checked("m", m, **LIMITS["m"])
    checked("damage", damage, above=0)
    changes = (settings or FatigueSettings()).component(sensor).variables
    bias = changes.x_proxy.mean or 1.0

    def fatigue(delta: Array, x_load: Array, x_scf: Array, log_k: Array, x_proxy: Array) -> Array:
        return delta - damage * np.maximum(x_load * x_scf * bias * x_proxy, 0) ** m / 10**log_k

    return LimitState(fatigue, FatigueCapacity.build(exponent, changes, {}).variables)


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
    flat = {
        name: value.reshape(()) if value.size == 1 else np.broadcast_to(value, shape).ravel()
        for name, value in values.items()
    }
    return flat, shape


def _cases(
    values: Mapping[str, Array], count: int, settings: FatigueSettings, changes: FatigueVariables
) -> Cases:
    m = values["m"]
    service = FatigueCapacity.build(m, changes, values)
    if settings.calibration == "standard":
        design = FatigueCapacity.build(m, FatigueVariables(), {})
    else:
        design = FatigueCapacity.build(m, changes, {**values, "v_proxy": np.zeros(())})
    target = np.broadcast_to(values.get("target", settings.target), count)
    lifetime = np.broadcast_to(values.get("lifetime", settings.lifetime), count)
    year = np.broadcast_to(values.get("service_life", settings.service_life or lifetime), count)
    overload = m * np.log(values["load_ratio"]) + np.log(year / lifetime)
    return Cases(design, target, lifetime, service, year, overload)
