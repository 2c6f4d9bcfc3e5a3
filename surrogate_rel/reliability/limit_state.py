"""A limit state of named random variables, seen from standard normal space."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.reliability.arguments import correlated_pairs, named_variables
from surrogate_rel.reliability.variables import Marginal, Variable, as_marginal, checked
from surrogate_rel.types import Array

MAX_VARIABLES = 200
LARGEST_VALUE = 1e100


class LimitState:
    """A function g of named random variables. Failure is g <= 0.

    Args:
        function: It takes each variable by its name, as an array (points,), and returns g as an
            array of that shape.
        variables: By name, each a ``Variable``, a number, or a continuous distribution of scipy,
            chaospy or OpenTURNS. A list, or a joint distribution of independent variables, goes to
            the function's arguments in order.
        correlation: Pearson's coefficient for pairs of names, as in ``{("a", "b"): 0.5}``, or the
            whole matrix. A Gaussian copula that reproduces it joins the variables (Nataf's model).

    Attributes:
        random: The names of the variables that are not constant, in order.
        copula: The correlation matrix of the copula, in that order.

    Raises:
        InputError: If the function does not fit the variables, or the correlations are impossible.

    Examples:
        >>> variables = {"r": Variable("normal", 10, std=1), "s": Variable("normal", 5, std=1)}
        >>> LimitState(lambda r, s: r - s, variables).random
        ('r', 's')
    """

    def __init__(
        self,
        function: Callable[..., Any],
        variables: Any,
        correlation: Mapping[tuple[str, str], float] | ArrayLike | None = None,
    ) -> None:
        self.function = function
        if not callable(function):
            raise InputError(f"{self} is not a function. Give the function, then its variables.")
        named = named_variables(function, variables)
        self.variables = {name: _single(name, variable) for name, variable in named.items()}
        self.random = tuple(name for name, x in self.variables.items() if not _is_constant(x))
        if not 1 <= len(self.random) <= MAX_VARIABLES:
            raise InputError(
                f"{self} has {len(self.random)} random variables; it needs 1 to {MAX_VARIABLES}."
            )
        self._check_signature()
        pairs = correlated_pairs(correlation, tuple(self.variables), self.random)
        self.copula = self._copula(pairs)
        # The symmetric root keeps each axis closest to its own variable, whatever their order.
        values, vectors = np.linalg.eigh(self.copula)
        if values[0] < 1e-10:
            raise InputError(
                "The correlations contradict each other: their matrix is not positive definite. "
                "Weaken them, or give the pairs that they imply."
            )
        self._root = (vectors * np.sqrt(values)) @ vectors.T if pairs else None

    def __str__(self) -> str:
        return f"The limit state {getattr(self.function, '__name__', self.function)!r}"

    def physical(self, u: Array) -> dict[str, Array]:
        """The variables' values at points of standard normal space.

        Args:
            u: Independent standard normal values, (points, random variables).

        Returns:
            An array (points,) for each variable, constants included.
        """
        correlated = u if self._root is None else u @ self._root
        columns = dict(zip(self.random, correlated.T, strict=True))
        return {
            name: variable.from_normal(columns[name].copy())
            if name in columns
            else np.full(len(u), variable.mean)  # type: ignore[attr-defined]
            for name, variable in self.variables.items()
        }

    def __call__(self, u: Array) -> Array:
        """g at the standard normal points ``u``."""
        values = self._values(u)
        if np.isnan(values).any():
            point = self.physical(u[np.isnan(values)][:1])
            place = ", ".join(f"{name} = {value[0]:.6g}" for name, value in point.items())
            raise InputError(
                f"{self} returned NaN at {place}. Define it wherever the variables can fall, or "
                "choose distributions that stay in its range."
            )
        return values

    def _values(self, u: Array) -> Array:
        """g, which may be NaN."""
        with np.errstate(all="ignore"):
            result = self.function(**self.physical(u))
        values = np.asarray(result)
        if values.dtype.kind not in "fiu" or values.shape not in ((len(u),), (len(u), 1)):
            raise InputError(
                f"{self} returned {values.dtype} of shape {values.shape} for {len(u)} points. It "
                "must work on arrays, and return one real number a point."
            )
        return np.clip(values.reshape(-1).astype(float), -LARGEST_VALUE, LARGEST_VALUE)

    def _check_signature(self) -> None:
        try:
            inspect.signature(self.function).bind(**self.variables)
        except TypeError as error:
            raise InputError(
                f"{self} does not fit the variables {', '.join(self.variables)}: {error}. Give it "
                "one argument for each variable, with the same name."
            ) from None

    def _copula(self, correlation: Mapping[tuple[str, str], float]) -> Array:
        matrix, seen = np.eye(len(self.random)), set()
        for pair, value in correlation.items():
            if not isinstance(pair, tuple) or len(set(pair)) != 2 or frozenset(pair) in seen:
                raise InputError(f"The correlation of {pair!r}: give each pair of two names once.")
            seen.add(frozenset(pair))
            for name in pair:
                if name not in self.random:
                    raise unknown("random variable in the correlation", name, self.random)
            i, j = (self.random.index(name) for name in pair)
            label = f"The correlation of {pair[0]} and {pair[1]}"
            pearson = float(checked(label, value, least=-1, most=1))
            first, second = (self.variables[name] for name in pair)
            matrix[i, j] = matrix[j, i] = _normal_correlation(label, first, second, pearson)
        return matrix


def _single(name: str, variable: object) -> Marginal:
    marginal = as_marginal(name, variable)
    if marginal.from_normal(np.zeros(1)).shape != (1,):
        raise InputError(f"The variable {name!r} has arrays as parameters. Give single numbers.")
    return marginal


def _is_constant(variable: Marginal) -> bool:
    return isinstance(variable, Variable) and not variable.std.any()


def _normal_correlation(label: str, first: Marginal, second: Marginal, pearson: float) -> float:
    """The copula's correlation that gives the variables the correlation ``pearson``."""
    from scipy.optimize import brentq

    u, weights = hermegauss(48)
    weights = weights / weights.sum()
    x, y = (variable.from_normal(u) for variable in (first, second))
    x, y_mean = x - weights @ x, weights @ y
    spread = np.sqrt((weights @ x**2) * (weights @ (y - y_mean) ** 2))

    def resulting(rho: float) -> float:
        paired = second.from_normal(rho * u[:, None] + np.sqrt(1 - rho**2) * u) - y_mean
        return float((weights * x) @ paired @ weights / spread)

    low, high = resulting(-1), resulting(1)
    if not low + 1e-9 < pearson < high - 1e-9:
        raise InputError(
            f"{label} is {pearson:g}; with their distributions it must lie strictly between "
            f"{low:.3f} and {high:.3f}."
        )
    return float(brentq(lambda rho: resulting(rho) - pearson, -1, 1))
