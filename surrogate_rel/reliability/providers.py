"""How a limit state gets its load and that load's uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.reliability.variables import Marginal, as_marginal, checked


@dataclass(frozen=True)
class Load:
    """A load with its uncertainty. The true load is this one times a lognormal factor, X_proxy.

    Attributes:
        value: For fatigue, the equivalent load. For the ultimate limit state, the annual maximum: a
            number, a ``Variable`` or a library's distribution. Any unit will do, if the design's
            load has the same one.
        bias: The mean of X_proxy.
        cov: The coefficient of variation of X_proxy.
        m: The Wöhler exponent of an equivalent load, if it is known.
        extrapolated_above: The load above which the distribution is a fitted tail, and not data.

    Raises:
        InputError: If the load or the bias is not above zero, or ``cov`` is negative.
    """

    value: float | Marginal
    bias: float = 1.0
    cov: float = 0.0
    m: float | None = None
    extrapolated_above: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.value, int | float | np.number):
            checked("The load", self.value, above=0)
        else:
            object.__setattr__(self, "value", as_marginal("load", self.value))
        checked("The load's bias (b_proxy)", self.bias, above=0)
        checked("The load's cov (v_proxy)", self.cov, least=0)

    def load(self) -> Load:
        """This load itself, so that a ``Load`` can serve as a ``LoadProvider``."""
        return self


@runtime_checkable
class LoadProvider(Protocol):
    """Any object with a method ``load()``. The reliability functions take it for a load."""

    def load(self) -> Load:
        """The load, with its bias and coefficient of variation."""


def provided(name: str, source: float | LoadProvider) -> Load:
    """The load of a provider or of a plain number, which has no uncertainty."""
    if isinstance(source, int | float | np.number):
        return Load(float(checked(name, source, above=0)))
    load = source.load() if hasattr(source, "load") else None
    if not isinstance(load, Load):
        raise InputError(
            f"{name} is {source!r}. Give a number, a Load, or an object whose load() method "
            "returns a Load."
        )
    return load
