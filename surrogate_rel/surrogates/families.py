"""The orthonormal polynomials of the inputs' distribution."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.surrogates.basis import Basis
from surrogate_rel.types import Array, FloatArray


@dataclass(frozen=True, eq=False)
class Families:
    """Legendre polynomials between bounds (d,), or else those of a chaospy distribution.

    A distribution with dependent inputs gets Legendre polynomials of its Rosenblatt transform.
    """

    lower: FloatArray
    upper: FloatArray
    distribution: Any = None

    @classmethod
    def of(cls, distribution: Any, x: FloatArray) -> Families:
        """From ``PCE``'s ``distribution`` and the points (n, d)."""
        inputs = x.shape[1]
        if distribution is None:
            lower, span = x.min(axis=0), np.ptp(x, axis=0)
            return cls(lower, np.where(span > 0, x.max(axis=0), lower + 1 + np.abs(lower)))
        if hasattr(distribution, "fwd"):
            if len(distribution) != inputs:
                raise InputError(f"distribution has {len(distribution)} inputs and X has {inputs}.")
            return cls(np.zeros(inputs), np.ones(inputs), distribution)
        try:
            lower, upper = np.broadcast_to(np.asarray(distribution, float), (inputs, 2)).T
        except (TypeError, ValueError):
            raise InputError(
                "distribution must be a chaospy distribution (join several with chaospy.J), or "
                f"a pair of bounds for each of the {inputs} inputs."
            ) from None
        if not (np.isfinite(upper - lower) & (lower < upper)).all():
            raise InputError("Each lower bound in distribution must be below its upper bound.")
        slack = 0.01 * (upper - lower)
        if ((x < lower - slack) | (x > upper + slack)).any():
            raise InputError("X lies outside the bounds in distribution. Check their order.")
        return cls(lower, upper)

    @property
    def dependent(self) -> bool:
        """Whether the polynomials are in Rosenblatt variables."""
        return self.distribution is not None and bool(self.distribution.stochastic_dependent)

    def transform(self, x: FloatArray) -> FloatArray:
        """The polynomials' variables (n, d) at the points (n, d)."""
        return self.distribution.fwd(x.T).T if self.dependent else x

    def basis(self, indices: Array) -> Basis:
        """The terms of these degrees. Raises ``OverflowError`` if the family has none so high."""
        degree = max(1, int(indices.max()))
        if self.distribution is not None and not self.dependent:
            return Basis(indices, *_recurrence(self.distribution, degree))
        centres, norms = _legendre_recurrence(degree)
        middle, half = (self.upper + self.lower) / 2, (self.upper - self.lower) / 2
        return Basis(indices, middle[:, None] + half[:, None] * centres, half[:, None] * norms)


def _recurrence(distribution: Any, degree: int) -> tuple[FloatArray, FloatArray]:
    """The ``centres`` and ``norms`` of a ``Basis`` for a chaospy distribution."""
    import chaospy

    with np.errstate(all="ignore"):
        coefficients = chaospy.construct_recurrence_coefficients(degree, distribution)
    centres, squares = np.array(coefficients).transpose(1, 0, 2)
    if not (np.isfinite(coefficients).all() and (squares > 0).all()):
        raise OverflowError("the distribution has no polynomials of this degree")
    return centres, np.sqrt(squares)


@cache
def _legendre_recurrence(degree: int) -> tuple[FloatArray, FloatArray]:
    import chaospy

    return _recurrence(chaospy.Uniform(-1, 1), degree)


@dataclass(frozen=True, eq=False)
class Expansion:
    """A basis as a function of the original inputs."""

    families: Families
    basis: Basis

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.basis(self.families.transform(x))
