"""The inputs that a surrogate sees in place of the wind conditions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.surrogates.basis import Basis
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import CONDITIONS, Domain

SCALINGS = ("physical", "none")
TURBULENCE_FLOOR = 0.3
"""m/s. Stands for the loads that remain without turbulence: gravity, shear and the tower."""


@dataclass(frozen=True)
class Features:
    """A map from conditions (n, 5) to inputs of order one.

    With ``scaling="none"`` it is the domain's Rosenblatt map. With "physical" the inputs are

        sqrt(U), log(sigma + 0.3), shear sqrt(U), density, inclination,
        tanh((U - U_rated) / (1.5 sigma + 0.3)),

    each shifted and scaled by a constant. The last follows the share of the ten minutes that is
    spent above rated speed: a step in steady wind and a gentle slope in gusty wind, as the loads'
    kink is. Conditions that the runs ``held`` are replaced by the middle of their bounds.
    """

    scaling: str
    domain: Domain
    rated_speed: float
    held: tuple[str, ...] = ()

    def __call__(self, conditions: FloatArray) -> FloatArray:
        conditions = self._with_held(conditions)
        if self.scaling == "none":
            unit = self.domain.to_unit(conditions)
            unit[:, [CONDITIONS.index(name) for name in self.held]] = 0.5
            return unit
        speed, turbulence, shear, density, inclination = conditions.T
        root = np.sqrt(speed)
        above = np.tanh((speed - self.rated_speed) / (1.5 * turbulence + TURBULENCE_FLOOR))
        return np.column_stack(
            [
                (root - 1.7) / 3.3,
                (np.log(turbulence + TURBULENCE_FLOOR) + 1) / 3,
                (shear * root + 1) / 3.4,
                (density - 0.9) / 0.5,
                (inclination + 16) / 32,
                (above + 1) / 2,
            ]
        )

    def weight(self, x: FloatArray) -> FloatArray:
        """The factor (n,) on a log load that makes its roughness alike at all inputs x.

        Turbulence smooths the loads, so it is in proportion to sqrt(sigma + 0.3).
        """
        return np.exp(1.5 * (x[:, 1] - 0.5)) if self.scaling == "physical" else np.ones(len(x))

    def box(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The bounds (d,) between which polynomials are orthonormal, for the training inputs x."""
        lower, upper = x.min(axis=0), x.max(axis=0)
        if self.scaling == "none":
            return np.minimum(lower, 0.0), np.maximum(upper, 1.0)
        return lower, np.where(upper > lower, upper, lower + 1)

    def trend(self, indices: Array, x: FloatArray) -> WeightedTrend:
        """The Legendre terms of these degrees on ``box(x)``, weighted."""
        return WeightedTrend(Basis.legendre(indices, *self.box(x)), self)

    def _with_held(self, conditions: FloatArray) -> FloatArray:
        for column in sorted(map(CONDITIONS.index, self.held)):
            lower, upper = self.domain.bounds(conditions[:, 0])
            conditions = conditions.copy()
            conditions[:, column] = (lower[:, column] + upper[:, column]) / 2
        return conditions


@dataclass(frozen=True, eq=False)
class WeightedTrend:
    """Polynomial terms times ``Features.weight``, the trend of a weighted log load."""

    basis: Basis
    features: Features

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.basis(x) * self.features.weight(x)[:, None]
