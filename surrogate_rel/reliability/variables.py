"""Random variables, each as a monotone map from a standard normal one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Literal, Protocol, TypeVar, cast, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, log_ndtr, ndtr, ndtri, ndtri_exp

from surrogate_rel.distributions import Marginal, foreign_marginal
from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.types import Array

Family = Literal["normal", "lognormal", "weibull", "gumbel", "uniform", "constant"]
FAMILIES: tuple[str, ...] = get_args(Family)
LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# A constant keeps this relative scatter inside the maps, so that they stay invertible.
LEAST_SCATTER = 1e-9


class Density(Marginal, Protocol):
    """A ``Marginal`` that also has a density."""

    def log_pdf(self, x: Array) -> Array: ...


_Init = TypeVar("_Init", bound=Callable[..., None])


def _doubting_a_positional_cov(init: _Init) -> _Init:
    """Other libraries take the standard deviation where ``Variable`` takes the CoV."""

    @wraps(init)
    def doubting(variable: Variable, *arguments: Any, **keywords: Any) -> None:
        init(variable, *arguments, **keywords)
        cov = arguments[2] if len(arguments) > 2 else None
        if cov is not None and (largest := np.max(np.asarray(cov, dtype=float))) > 1:
            warn(
                f"The third argument of Variable is the coefficient of variation, so {largest:g} "
                f"gives a standard deviation of {variable.std.max():g}. Write std={largest:g} if "
                f"that is the standard deviation, or cov={largest:g} if it is the CoV."
            )

    return cast(_Init, doubting)


@dataclass(frozen=True, init=False, eq=False)
class Variable:
    """A random variable, given by its family, its mean and its scatter.

    The mean and the scatter may be arrays, with one value a case along the last axis.

    Args:
        distribution: "normal", "lognormal", "weibull" (of two parameters), "gumbel" (of maxima),
            "uniform" or "constant".
        mean: In the variable's own unit.
        cov: The coefficient of variation. Give this or ``std``, or neither for a constant. One
            above 1 gets a warning, unless it is given by name.
        std: The standard deviation, in the unit of the mean.

    Raises:
        InputError: If the family is unknown, or the mean or the scatter does not suit it.

    Examples:
        >>> float(Variable("lognormal", 2.0, cov=0.15).std)
        0.3
    """

    distribution: str
    mean: Array
    std: Array

    @_doubting_a_positional_cov
    def __init__(
        self,
        distribution: str,
        mean: ArrayLike,
        cov: ArrayLike | None = None,
        *,
        std: ArrayLike | None = None,
    ) -> None:
        family = str(distribution).strip().lower()
        if family not in FAMILIES:
            raise unknown("distribution", distribution, FAMILIES)
        floor = 0 if family in ("lognormal", "weibull") else -np.inf
        centre = checked(f"The mean of a {family} variable", mean, above=floor)
        object.__setattr__(self, "distribution", family)
        object.__setattr__(self, "mean", centre)
        object.__setattr__(self, "std", _spread(family, centre, cov, std))

    def from_normal(self, u: Array) -> Array:
        """The values x that have the same quantiles as the standard normal ``u``: F^-1(Phi(u))."""
        location, scale = self._parameters
        if self.distribution == "uniform":
            return location + scale * ndtr(u)
        if self.distribution == "gumbel":
            return location - scale * _log_minus_log_ndtr(u)
        if self.distribution == "weibull":
            return np.exp(location + scale * _log_minus_log_ndtr(-u))
        value = location + scale * u
        return np.exp(value) if self.distribution == "lognormal" else value

    def to_normal(self, x: Array) -> Array:
        """The standard normal values Phi^-1(F(x)), infinite where ``x`` is out of range."""
        reduced = self._reduced(x)
        if self.distribution == "uniform":
            return ndtri(np.clip(reduced, 0, 1))
        if self.distribution == "gumbel":
            return _ndtri_exp_minus_exp(-reduced)
        return -_ndtri_exp_minus_exp(reduced) if self.distribution == "weibull" else reduced

    def log_pdf(self, x: Array) -> Array:
        """The logarithm of the probability density at the values ``x``."""
        reduced = self._reduced(x)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if self.distribution == "uniform":
                shape = np.where((reduced >= 0) & (reduced <= 1), 0.0, -np.inf)
            elif self.distribution == "gumbel":
                shape = -reduced - np.exp(-reduced)
            elif self.distribution == "weibull":
                shape = reduced - np.exp(reduced)
            else:
                shape = -0.5 * reduced**2 - LOG_ROOT_TWO_PI
            if self.distribution in ("lognormal", "weibull"):
                shape = np.where(x > 0, shape - np.log(x), -np.inf)
        return shape - np.log(self._parameters[1])

    def take(self, cases: Array | slice) -> Variable:
        """The variable in some of its ``cases``, given as indices or a slice."""
        mean, std = (value[cases] if value.ndim else value for value in (self.mean, self.std))
        return Variable(self.distribution, mean, std=std)

    @cached_property
    def _parameters(self) -> tuple[Array, Array]:
        """Location and scale: of the logarithm for the lognormal and the Weibull."""
        mean = self.mean
        resolved = self.std > 1e-12 * np.abs(mean)  # A smaller one is lost in rounding.
        std = np.where(resolved, self.std, LEAST_SCATTER * np.where(mean, np.abs(mean), 1))
        if self.distribution == "lognormal":
            variance = np.log1p((std / mean) ** 2)
            return np.log(mean) - variance / 2, np.sqrt(variance)
        if self.distribution == "weibull":
            scale = _weibull_inverse_shape(std / mean)
            return np.log(mean) - gammaln(1 + scale), scale
        if self.distribution == "gumbel":
            scale = std * np.sqrt(6) / np.pi
            return mean - np.euler_gamma * scale, scale
        if self.distribution == "uniform":
            return mean - np.sqrt(3) * std, np.sqrt(12) * std
        return mean, std

    def _reduced(self, x: Array) -> Array:
        location, scale = self._parameters
        if self.distribution in ("lognormal", "weibull"):
            with np.errstate(divide="ignore"):
                x = np.log(np.maximum(x, 0))
        return (x - location) / scale


def has_family(variable: Variable, family: str) -> bool:
    """Whether a variable is of this family. One with no scatter counts as of any."""
    return variable.distribution == family or not variable.std.any()


def as_marginal(name: str, variable: object) -> Marginal:
    """A ``Marginal`` from a user's variable: one already, a number or a library's."""
    if isinstance(variable, Marginal):
        return variable
    if isinstance(variable, int | float | np.number):
        return Variable("constant", checked(f"The variable {name!r}", variable))
    if (marginal := foreign_marginal(f"The variable {name!r}", variable)) is None:
        raise InputError(
            f"The variable {name!r} is {variable!r}. Give a Variable, a number, or a continuous "
            "distribution of scipy, chaospy or OpenTURNS."
        )
    return marginal


def checked(
    name: str,
    values: ArrayLike,
    *,
    above: float = -np.inf,
    least: float = -np.inf,
    most: float = np.inf,
) -> Array:
    """``values`` as finite floats within the limits, or an error that names the first outside."""
    if isinstance(values, float) and above < values < np.inf and least <= values <= most:
        return np.array(values)
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {values!r}; it must be a number.") from None
    for is_valid, rule in (
        (np.isfinite(numbers), "a finite number"),
        (numbers > above, f"above {above:g}"),
        (numbers >= least, f"at least {least:g}"),
        (numbers <= most, f"at most {most:g}"),
    ):
        if not is_valid.all():
            raise InputError(f"{name} is {numbers[~is_valid].flat[0]:g}; it must be {rule}.")
    return numbers


def _spread(family: str, mean: Array, cov: ArrayLike | None, std: ArrayLike | None) -> Array:
    if cov is not None and std is not None:
        raise InputError(f"A {family} variable takes cov or std, not both.")
    if cov is not None:
        if (mean == 0).any():
            raise InputError(f"A {family} variable with mean 0 has no CoV. Give std.")
        spread = checked(f"The cov of a {family} variable", cov, least=0) * np.abs(mean)
    elif std is not None or family == "constant":
        spread = checked(f"The std of a {family} variable", 0 if std is None else std, least=0)
    else:
        raise InputError(f"A {family} variable needs cov or std.")
    if family == "constant" and spread.any():
        raise InputError("A constant has no scatter. Remove cov and std, or choose a distribution.")
    return spread


def _log_minus_log_ndtr(u: Array) -> Array:
    """ln(-ln Phi(u)), without underflow in the upper tail."""
    return np.where(u > 8, log_ndtr(-u), np.log(-log_ndtr(np.minimum(u, 8))))


def _ndtri_exp_minus_exp(y: Array) -> Array:
    """The inverse of ``_log_minus_log_ndtr``."""
    return np.where(y < -35, -ndtri_exp(np.minimum(y, -35)), ndtri_exp(-np.exp(np.minimum(y, 700))))


def _weibull_inverse_shape(cov: Array) -> Array:
    """The c = 1/k for which Gamma(1 + 2c) / Gamma(1 + c)^2 = 1 + cov^2, by fixed-point steps."""
    target = np.log1p(cov**2)
    small = np.sqrt(6 * target) / np.pi
    c = np.maximum(small, 1e-5)
    for _ in range(40):
        c = np.maximum(c * np.sqrt(target / (gammaln(1 + 2 * c) - 2 * gammaln(1 + c))), 1e-5)
    return np.where(small < 1e-5, small, c)
