"""The ultimate limit state: a resistance against the annual maximum load.

    g = z X_model R - X_dyn X_exp X_aero X_str X_proxy L

The design equation z R_k = gamma_f gamma_m gamma_n L_k fixes z.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.reliability.convolution import log_of_product
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.providers import Load, LoadProvider, provided
from surrogate_rel.reliability.settings import SolverSettings, VariableSettings
from surrogate_rel.reliability.solvers.solve import solve
from surrogate_rel.reliability.variables import Marginal, Variable, as_marginal
from surrogate_rel.settings import Settings
from surrogate_rel.types import Array

# Distribution and CoV; every mean is 1. docs/methods/reliability.md gives their standing.
DEFAULT_VARIABLES = {
    "resistance": ("lognormal", 0.05),
    "x_model": ("lognormal", 0.05),
    "x_dyn": ("lognormal", 0.05),
    "x_exp": ("lognormal", 0.15),
    "x_aero": ("gumbel", 0.10),
    "x_str": ("lognormal", 0.03),
}
RESISTING = ("resistance", "x_model")
GRID = 4 * np.sinh(np.linspace(-2.9, 2.9, 4001))


class UltimateVariables(Settings):
    """Changes to the variables of the ultimate limit state.

    They are the strength and the error of its model, and the load's errors from dynamics, the
    site's wind (exposure), aerodynamics and the calculation of stress.
    """

    resistance: VariableSettings = VariableSettings()
    x_model: VariableSettings = VariableSettings()
    x_dyn: VariableSettings = VariableSettings()
    x_exp: VariableSettings = VariableSettings()
    x_aero: VariableSettings = VariableSettings()
    x_str: VariableSettings = VariableSettings()


class UltimateSettings(SolverSettings):
    """The assumptions of an ultimate reliability analysis.

    The defaults are for extrapolated loads in normal operation (DLC 1.1).

    Attributes:
        load_factor: The partial safety factor on the load, gamma_f.
        material_factor: The partial safety factor on the resistance, gamma_m.
        consequence_factor: The partial safety factor for the consequences of failure, gamma_n.
        return_period: That of the characteristic load, in years.
        resistance_quantile: The quantile of the resistance that is its characteristic value.
        variables: Changes to the random variables.
        method: "exact", "form", "sorm", "mc", "importance" or "subset".
        samples, seed: For the last three methods, as in ``solve``.
    """

    load_factor: float = Field(default=1.25, gt=0)
    material_factor: float = Field(default=1.2, gt=0)
    consequence_factor: float = Field(default=1.0, gt=0)
    return_period: float = Field(default=50, gt=1, le=1e6)
    resistance_quantile: float = Field(default=0.05, gt=0, lt=1)
    variables: UltimateVariables = UltimateVariables()


@dataclass(frozen=True)
class UltimateReliability:
    """The result of ``ultimate_reliability``. Loads are in the unit of the load that was given.

    Attributes:
        annual_beta: The reliability index for failure within a year.
        annual_probability: The probability of that failure.
        annual_interval: The 95 % interval of beta. It is None unless the method samples.
        extrapolated_share: The share of the failure probability that comes from the extrapolated
            tail of the load. It is None if the load has no such tail.
        return_load: The acting load at the settings' return period.
        characteristic_load: The load that the component was designed for.
        design_resistance: The characteristic load times the partial safety factors.
        limit_state: The limit state itself, for which ``solve`` can find design points.
    """

    annual_beta: float
    annual_probability: float
    annual_interval: tuple[float, float] | None
    extrapolated_share: float | None
    return_load: float
    characteristic_load: float
    design_resistance: float
    limit_state: LimitState


def ultimate_reliability(
    load: float | LoadProvider,
    characteristic_load: float | LoadProvider | None = None,
    settings: UltimateSettings | None = None,
) -> UltimateReliability:
    """The annual reliability of a component under extreme loads.

    The component is designed with the partial safety factors and no further margin. Each provider's
    load is corrected by its own bias.

    Args:
        load: The annual maximum load, in any unit: a number, a ``Load``, or a provider such as
            ``ExceedanceLoad``.
        characteristic_load: What the component was designed for, in the same unit: a number, or a
            provider whose load at the return period is taken. By default ``load`` itself.
        settings: The partial safety factors, the variables and the solver.

    Returns:
        The annual beta, and the loads behind it.

    Raises:
        InputError: If a load is a fatigue load, or is not above zero.
        ConvergenceError: If the solver fails, or beta is infinite.

    Examples:
        >>> result = ultimate_reliability(Load(Variable("gumbel", 100, cov=0.05)))
        >>> round(result.design_resistance / result.characteristic_load, 2)
        1.5
    """
    settings = settings or UltimateSettings()
    acting = provided("The load", load)
    reference = acting
    if characteristic_load is not None:
        reference = provided("The characteristic load", characteristic_load)
    characteristic = _return_load(reference, settings.return_period)
    factors = {name: _variable(name, change) for name, change in settings.variables}
    factors["x_proxy"] = Variable("lognormal", acting.bias, cov=acting.cov)
    safety_factor = settings.load_factor * settings.material_factor * settings.consequence_factor
    resistance = characteristic * safety_factor
    z = resistance / float(factors["resistance"].from_normal(ndtri(settings.resistance_quantile)))
    maximum = as_marginal("load", acting.value)
    powers = {name: 1.0 if name in RESISTING else -1.0 for name in factors}
    capacity = log_of_product(factors, powers, Variable("constant", np.log(z)))
    beta, share = _exact(capacity, maximum, acting.extrapolated_above)
    limit_state, interval = _limit_state(z, factors, maximum), None
    if settings.method != "exact":
        result = solve(limit_state, settings.method, samples=settings.samples, seed=settings.seed)
        beta = result.beta
        if result.interval:
            interval = float(-ndtri(result.interval[1])), float(-ndtri(result.interval[0]))
    return UltimateReliability(
        annual_beta=beta,
        annual_probability=float(ndtr(-beta)),
        annual_interval=interval,
        extrapolated_share=share,
        return_load=_return_load(acting, settings.return_period),
        characteristic_load=characteristic,
        design_resistance=resistance,
        limit_state=limit_state,
    )


def _variable(name: str, change: VariableSettings) -> Variable:
    family, cov = DEFAULT_VARIABLES[name]
    return Variable(change.distribution or family, change.mean or 1.0, cov=change.scatter(cov))


def _return_load(load: Load, years: float) -> float:
    if load.m is not None:
        raise InputError(
            f"The load is a fatigue load (m = {load.m:g}). The ultimate limit state needs an "
            "annual maximum."
        )
    value = load.value
    if isinstance(value, Marginal):
        value = float(value.from_normal(-ndtri(1 / years)))
    if not value > 0:
        raise InputError(f"The {years:g}-year load is {value:g}. Give the load's size, above 0.")
    return load.bias * value


def _limit_state(z: float, factors: Mapping[str, Variable], maximum: Marginal) -> LimitState:
    def ultimate(**values: Array) -> Array:
        effect = np.prod([x for name, x in values.items() if name not in RESISTING], axis=0)
        return z * values["x_model"] * values["resistance"] - effect

    return LimitState(ultimate, {**factors, "load": maximum})


def _exact(capacity: Marginal, maximum: Marginal, tail: float | None) -> tuple[float, float | None]:
    """Beta from the integral of P(log capacity <= ln L) over L, and the part of it past ``tail``.

    The grid holds the quantiles of both, so it suits a curve with corners and a load with no
    scatter alike.
    """
    loads = np.r_[maximum.from_normal(GRID), np.exp(capacity.from_normal(GRID)), tail or 0.0]
    loads = np.unique(loads[np.isfinite(loads)])
    u = np.r_[-np.inf, maximum.to_normal(loads[1:-1]), np.inf]
    mass = np.where(u[1:] < 0, np.diff(ndtr(u)), -np.diff(ndtr(-u)))
    index = capacity.to_normal(np.log(np.maximum((loads[1:] + loads[:-1]) / 2, 1e-300)))
    failing = mass * ndtr(index)
    failure, survival = failing.sum(), mass @ ndtr(-index)
    if min(failure, survival) < 1e-250:
        raise ConvergenceError(
            f"Failure is {'impossible' if failure < survival else 'certain'} with this load and "
            "characteristic load, so beta is infinite. Check that both are in one unit."
        )
    beta = -ndtri(failure) if failure < survival else ndtri(survival)
    return float(beta), None if tail is None else float(failing[loads[:-1] >= tail].sum() / failure)
