"""The variables of the fatigue limit state (Slot eq. 8 and 10), for many cases at once.

With D the damage at median K and with every load factor at 1,

    g = Delta - D (X_load X_scf X_proxy)^m / 10^log_k,

so a component with Delta > 0 fails when ln D exceeds its log capacity

    L = ln Delta + ln(10) log_k - m ln(X_load X_scf X_proxy).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.reliability.convolution import Log, Positive, log_of_product, sum_index
from surrogate_rel.reliability.settings import FatigueVariables, VariableSettings
from surrogate_rel.reliability.variables import Marginal, Variable, has_family
from surrogate_rel.types import Array

TABLE_4_M = (4, 6, 10)
# Distribution, and standard deviation at each m: interpolated between them, constant outside.
TABLE_4 = {
    "delta": ("normal", (0.30, 0.40, 0.50)),
    "x_load": ("lognormal", (0.15, 0.15, 0.15)),
    "x_scf": ("lognormal", (0.10, 0.15, 0.15)),
    "log_k": ("normal", (0.20, 0.15, 0.25)),
    "x_proxy": ("lognormal", (0.0, 0.0, 0.0)),
}
# The name under which each variable's scatter is varied from case to case.
SCATTERS = {
    "delta": "delta_cov",
    "x_load": "x_load_cov",
    "x_scf": "x_scf_cov",
    "log_k": "log_k_std",
    "x_proxy": "v_proxy",
}
LOAD_FACTORS = ("x_load", "x_scf", "x_proxy")
LN_10 = np.log(10)


@dataclass(frozen=True, eq=False)
class FatigueCapacity:
    """The log capacity L of a component, as the exponent and the five variables that make it.

    Each array has shape (cases,), or () if all cases share it. Two capacities with the same numbers
    are equal, so one can be the key of a cache.
    """

    m: Array
    variables: Mapping[str, Variable]

    @classmethod
    def build(
        cls, m: Array, changes: FatigueVariables, scatters: Mapping[str, Array]
    ) -> FatigueCapacity:
        """Table 4 at ``m``, then the user's ``changes``, then the ``scatters`` of each case.

        X_proxy has mean 1 here: its bias belongs to the load ratio.
        """
        variables = {
            name: _variable(name, m, change, scatters.get(SCATTERS[name]))
            for name, change in changes
        }
        if (sum(variable.std for variable in variables.values()) < np.array(1e-3)).any():
            raise InputError("The variables have no scatter, so there is no beta. Give one a CoV.")
        return cls(m, variables)

    def take(self, cases: Array | slice) -> FatigueCapacity:
        """The capacity in some of its cases."""
        variables = {name: variable.take(cases) for name, variable in self.variables.items()}
        return FatigueCapacity(self.m[cases] if self.m.ndim else self.m, variables)

    def columns(self) -> list[Array]:
        """Every number that can differ between cases."""
        return [self.m, *(x for v in self.variables.values() for x in (v.mean, v.std))]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FatigueCapacity) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        families = [variable.distribution for variable in self.variables.values()]
        return (*families, *(column.tobytes() for column in self.columns()))

    @cached_property
    def delta(self) -> Positive:
        """Delta given that it is above zero."""
        return Positive(self.variables["delta"])

    @property
    def is_lognormal(self) -> bool:
        """Whether all variables but Delta merge into one lognormal.

        If they do not, ``rest`` works on only one case at a time.
        """
        families = {"log_k": "normal", **dict.fromkeys(LOAD_FACTORS, "lognormal")}
        return all(has_family(self.variables[name], family) for name, family in families.items())

    @cached_property
    def rest(self) -> Marginal:
        """The distribution of L - ln Delta."""
        log_k, factors = self.variables["log_k"], {x: self.variables[x] for x in LOAD_FACTORS}
        strength = Variable(log_k.distribution, 0.0, std=LN_10 * log_k.std)
        return log_of_product(factors, dict.fromkeys(factors, -self.m), strength)

    def exact_index(self, x: Array) -> Array:
        """Phi^-1(P(L <= x | Delta > 0))."""
        return sum_index(Log(self.delta), self.rest, x)

    def centre_and_spread(self) -> tuple[Array, Array]:
        """Roughly the median and the standard deviation of L."""
        u = np.array([[-1.0], [0.0], [1.0]])
        first, second = Log(self.delta).from_normal(u), self.rest.from_normal(u)
        return first[1] + second[1], np.hypot(first[2] - first[0], second[2] - second[0]) / 2

    def log_capacity(self, values: Mapping[str, Array]) -> Array:
        """L at given values of the variables; minus infinity where Delta is not above zero."""
        factor = np.prod([np.maximum(values[name], 1e-100) for name in LOAD_FACTORS], axis=0)
        with np.errstate(divide="ignore"):
            log_delta = np.log(np.maximum(values["delta"], 0))
        return log_delta + LN_10 * values["log_k"] - self.m * np.log(factor)


def _variable(name: str, m: Array, change: VariableSettings, scatter: Array | None) -> Variable:
    default_family, deviations = TABLE_4[name]
    family = change.distribution or default_family
    if scatter is None:
        scatter = change.scatter(np.interp(m, TABLE_4_M, deviations))
    elif family == "constant" and scatter.any():
        raise InputError(f"{SCATTERS[name]} is given, but {name} is a constant. Remove one.")
    if name == "log_k":
        return Variable(family, 0.0, std=scatter)
    return Variable(family, 1.0 if name == "x_proxy" else change.mean or 1.0, cov=scatter)
