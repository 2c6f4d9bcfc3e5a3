"""The orthonormal polynomials of the inputs' distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from surrogate_rel.distributions import Marginal, foreign_marginal, marginals_of, rosenblatt
from surrogate_rel.errors import InputError
from surrogate_rel.surrogates.basis import Basis
from surrogate_rel.types import Array, FloatArray

MAX_DEGREE = 20
# Normal scores on which sums stand for integrals. They reach past a Hermite polynomial's last root.
_SCORES = np.linspace(-12, 12, 801)


@dataclass(frozen=True, eq=False)
class Families:
    """Each input's polynomials: those of its ``marginals``, or else Legendre's between the bounds.

    Dependent inputs get Legendre polynomials of their Rosenblatt transform, ``to_unit``.
    """

    lower: FloatArray
    upper: FloatArray
    marginals: tuple[Marginal | None, ...] = ()
    to_unit: Callable[[FloatArray], FloatArray] | None = None

    @classmethod
    def of(cls, distribution: Any, x: FloatArray) -> Families:
        """From ``PCE``'s ``distribution`` and the points (n, d)."""
        inputs = x.shape[1]
        if distribution is None:
            lower, span = x.min(axis=0), np.ptp(x, axis=0)
            return cls(lower, np.where(span > 0, x.max(axis=0), lower + 1 + np.abs(lower)))
        is_listed = isinstance(distribution, list | tuple | np.ndarray)
        items = list(distribution) if is_listed else marginals_of(distribution)
        if is_listed and all(map(np.isscalar, items)):
            items = [items]
        if len(items) == 1 and (is_listed or hasattr(distribution, "logpdf")):
            items *= inputs
        if len(items) != inputs:
            raise InputError(f"distribution has {len(items)} inputs and X has {inputs}.")
        if to_unit := rosenblatt(distribution):
            return cls(np.zeros(inputs), np.ones(inputs), to_unit=to_unit)
        marginals = tuple(_marginal(item, number) for number, item in enumerate(items, start=1))
        bounds = [
            (0, 1) if one else _bounds(item) for one, item in zip(marginals, items, strict=True)
        ]
        lower, upper = np.array(bounds, dtype=float).T
        slack = np.where([one is None for one in marginals], 0.01 * (upper - lower), np.inf)
        if ((x < lower - slack) | (x > upper + slack)).any():
            raise InputError("X lies outside the bounds in distribution. Check their order.")
        return cls(lower, upper, marginals)

    def transform(self, x: FloatArray) -> FloatArray:
        """The polynomials' variables (n, d) at the points (n, d)."""
        return self.to_unit(x) if self.to_unit else x

    def basis(self, indices: Array) -> Basis:
        """The terms of these degrees. Raises ``OverflowError`` if a family has none so high."""
        degree = max(1, int(indices.max()))
        centres, norms = _legendre_recurrence(degree)
        middle, half = (self.upper + self.lower) / 2, (self.upper - self.lower) / 2
        centres, norms = middle[:, None] + half[:, None] * centres, half[:, None] * norms
        for column, recurrence in self._recurrences.items():
            centres[column], norms[column] = recurrence[:, : degree + 1]
            if not (norms[column, : indices[:, column].max() + 1] > 0).all():
                raise OverflowError("the distribution has no polynomials of this degree")
        return Basis(indices, centres, norms)

    @cached_property
    def _recurrences(self) -> dict[int, FloatArray]:
        return {column: _stieltjes(one) for column, one in enumerate(self.marginals) if one}


def _marginal(item: Any, number: int) -> Marginal | None:
    name = f"Input {number} of distribution"
    return item if isinstance(item, Marginal) else foreign_marginal(name, item)


def _bounds(item: Any) -> tuple[float, float]:
    try:
        lower, upper = map(float, item)
    except (TypeError, ValueError):
        raise InputError(
            "distribution must have a pair of bounds for each input, or a continuous distribution "
            "of scipy, chaospy or OpenTURNS. A joint distribution of the last two will also do."
        ) from None
    if not -np.inf < lower < upper < np.inf:
        raise InputError("Each lower bound in distribution must be below its upper bound.")
    return lower, upper


def _stieltjes(marginal: Marginal) -> FloatArray:
    """The ``centres`` and ``norms`` of a ``Basis``, (2, degrees), by Stieltjes's procedure."""
    with np.errstate(all="ignore"):
        x = marginal.from_normal(_SCORES)
        # Some libraries' quantiles fail far out.
        x, weights = x[np.isfinite(x)], np.exp(-(_SCORES[np.isfinite(x)] ** 2) / 2)
        recurrence = np.ones((2, MAX_DEGREE + 2))
        before, now = np.zeros(len(x)), np.sqrt(weights / weights.sum())
        for k in range(MAX_DEGREE + 1):
            recurrence[0, k] = x @ now**2
            after = (x - recurrence[0, k]) * now - recurrence[1, k] * before
            recurrence[1, k + 1] = np.linalg.norm(after)
            before, now = now, after / recurrence[1, k + 1]
    return np.nan_to_num(recurrence, posinf=0.0)


@cache
def _legendre_recurrence(degree: int) -> tuple[FloatArray, FloatArray]:
    import chaospy

    coefficients = chaospy.construct_recurrence_coefficients(degree, chaospy.Uniform(-1, 1))
    centres, squares = np.array(coefficients).transpose(1, 0, 2)
    return centres, np.sqrt(squares)


@dataclass(frozen=True, eq=False)
class Expansion:
    """A basis as a function of the original inputs."""

    families: Families
    basis: Basis

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.basis(self.families.transform(x))
