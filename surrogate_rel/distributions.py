"""Distributions of scipy, chaospy and OpenTURNS behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import InputError
from surrogate_rel.types import Array


@runtime_checkable
class Marginal(Protocol):
    """A continuous distribution F, as the pair of maps x = F^-1(Phi(u)) and its inverse."""

    def from_normal(self, u: Array) -> Array: ...

    def to_normal(self, x: Array) -> Array: ...


@dataclass(frozen=True)
class _Foreign(ABC):
    """Another library's distribution of one variable. Each tail is worked out from its own end."""

    distribution: Any

    def from_normal(self, u: Array) -> Array:
        tail, upper = np.asarray(ndtr(-np.minimum(np.abs(u), 37))), np.asarray(u) >= 0
        values = np.empty(tail.shape)
        values[upper] = self._quantile(tail[upper], upper=True)
        values[~upper] = self._quantile(tail[~upper], upper=False)
        return values

    def to_normal(self, x: Array) -> Array:
        below = self._tail(x, upper=False)
        return np.where(below < 0.5, ndtri(below), -ndtri(self._tail(x, upper=True)))

    @abstractmethod
    def _quantile(self, tail: Array, upper: bool) -> Array: ...

    @abstractmethod
    def _tail(self, x: Array, upper: bool) -> Array: ...


class _Scipy(_Foreign):
    """A frozen distribution, or one of the newer kind with ``icdf``."""

    def log_pdf(self, x: Array) -> Array:
        return self.distribution.logpdf(x)

    def _quantile(self, tail: Array, upper: bool) -> Array:
        return self._method(*(("isf", "iccdf") if upper else ("ppf", "icdf")))(tail)

    def _tail(self, x: Array, upper: bool) -> Array:
        return self._method(*(("sf", "ccdf") if upper else ("cdf", "cdf")))(x)

    def _method(self, name: str, newer_name: str) -> Callable[[Array], Array]:
        return getattr(self.distribution, name, None) or getattr(self.distribution, newer_name)


class _Chaospy(_Foreign):
    """It has no survival function, so its tails end at about eight standard scores."""

    def _quantile(self, tail: Array, upper: bool) -> Array:
        tail = np.maximum(tail, 1e-15)
        return _on_vector(self.distribution.inv, 1 - tail if upper else tail)

    def _tail(self, x: Array, upper: bool) -> Array:
        below = _on_vector(self.distribution.fwd, x)
        return 1 - below if upper else below


class _OpenTurns(_Foreign):
    def _quantile(self, tail: Array, upper: bool) -> Array:
        return _on_vector(lambda p: self.distribution.computeQuantile(p, upper), tail)

    def _tail(self, x: Array, upper: bool) -> Array:
        cdf = getattr(self.distribution, "computeComplementaryCDF" if upper else "computeCDF")
        return _on_vector(lambda values: cdf(values[:, None]), x)


def foreign_marginal(name: str, distribution: Any) -> Marginal | None:
    """A continuous distribution of one variable from any of the three libraries, else None.

    Raises:
        InputError: If it is of several variables, or its parameters are missing or invalid.
    """
    wrapped: _Foreign
    if is_joint(distribution):
        raise InputError(f"{name} is a distribution of several variables. Give one for each.")
    if _is_openturns(distribution) and not distribution.isDiscrete():
        wrapped = _OpenTurns(distribution)
    elif _is_chaospy(distribution) and not distribution.interpret_as_integer:
        wrapped = _Chaospy(distribution)
    elif hasattr(distribution, "logpdf") and hasattr(distribution, "median"):
        if hasattr(getattr(distribution, "dist", distribution), "xk"):
            return None
        wrapped = _Scipy(distribution)
    else:
        return None
    try:
        is_valid = bool(np.isfinite(wrapped.from_normal(np.zeros(1))).all())
    except TypeError:
        is_valid = False
    except ValueError:
        raise InputError(f"{name} has arrays as parameters. Give single numbers.") from None
    if not is_valid:
        raise InputError(f"{name} has missing or invalid parameters. Check them.")
    return wrapped


def is_joint(distribution: Any) -> bool:
    """Whether this is a chaospy or OpenTURNS distribution of several variables."""
    return len(marginals_of(distribution)) > 1


def marginals_of(distribution: Any) -> list[Any]:
    """The marginals of a chaospy or OpenTURNS distribution. Anything else stays whole."""
    if _is_openturns(distribution):
        return [distribution.getMarginal(i) for i in range(distribution.getDimension())]
    if _is_chaospy(distribution) and len(distribution) > 1:
        return [distribution[i] for i in range(len(distribution))]
    return [distribution]


def rosenblatt(distribution: Any) -> Callable[[Array], Array] | None:
    """The map of points (n, d) to the unit cube, if a distribution's variables are dependent."""
    if _is_chaospy(distribution) and distribution.stochastic_dependent:
        return _Rosenblatt(distribution)
    if _is_openturns(distribution) and not distribution.hasIndependentCopula():
        return _Rosenblatt(distribution)
    return None


@dataclass(frozen=True)
class _Rosenblatt:
    distribution: Any

    def __call__(self, x: Array) -> Array:
        if _is_chaospy(self.distribution):
            return self.distribution.fwd(x.T).T
        return np.array([self.distribution.computeSequentialConditionalCDF(point) for point in x])


def _is_chaospy(distribution: Any) -> bool:
    return hasattr(distribution, "fwd") and hasattr(distribution, "stochastic_dependent")


def _is_openturns(distribution: Any) -> bool:
    return hasattr(distribution, "computeQuantile") and not isinstance(distribution, type)


def _on_vector(function: Callable[[Array], Any], values: Array) -> Array:
    """A function of a flat array, applied to values of any shape."""
    flat = np.asarray(values, dtype=float).ravel()
    return np.reshape(function(flat), np.shape(values)) if flat.size else np.asarray(values)
