"""One sensor's fitted surrogate: its load, and the error of that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.confidence import Z95
from surrogate_rel.fatigue.model.features import Features
from surrogate_rel.fatigue.model.recipe import Recipe
from surrogate_rel.fatigue.model.scatter import Scatter
from surrogate_rel.surrogates.posterior import Posterior
from surrogate_rel.types import FloatArray

# A surrogate of the DEL itself can fall below zero. This share of the least value stands in.
_FLOOR = 0.1


@dataclass(frozen=True, eq=False)
class Response:
    """The load E[DEL^m]^(1/m) of one sensor as a function of the inputs x = features(conditions).

    The posterior is that of ``features.weight(x)`` times the log load or, with the paper's
    estimator, times the load. ``misfit`` is a variance of that value which cross-validation finds
    and the posterior does not know of.
    """

    recipe: Recipe
    features: Features
    posterior: Posterior
    scatter: Scatter
    misfit: float = 0.0

    @property
    def coverage_factor(self) -> float:
        """The standard deviations in half a 95 % interval.

        Kriging's variances rest on the estimated scatter, so it is Student's t. A polynomial's are
        fitted to the errors of refitting, which hold that estimate's error already.
        """
        from scipy.special import stdtrit

        is_kriging = self.recipe.surrogate == "kriging"
        return float(stdtrit(self.scatter.freedom, 0.975)) if is_kriging else Z95

    def log_load(self, x: FloatArray) -> FloatArray:
        """The logarithm (n,) of the load."""
        return self.to_log(self.posterior.mean(x), x)

    def to_log(self, value: FloatArray, x: FloatArray) -> FloatArray:
        """Values (n,) of the posterior at x as log loads."""
        value = value / self.features.weight(x)
        if self.recipe.estimator != "paper":
            return value
        least = np.min(self.posterior.values / self.features.weight(self.posterior.points))
        return np.log(np.maximum(value, _FLOOR * least))

    def slope(self, x: FloatArray, log_load: FloatArray) -> FloatArray:
        """The change (n,) of the log load per unit of the posterior's value."""
        scale = np.exp(log_load) if self.recipe.estimator == "paper" else 1.0
        return 1 / (self.features.weight(x) * scale)

    def log_moments(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The log load and the variance of its error, each (n,)."""
        mean = self.log_load(x)
        variance = self._optimism * self.posterior.pointwise_variance(x) + self.misfit
        return mean, variance * self.slope(x, mean) ** 2

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """The same at each training point, as the other points alone predict it."""
        x = self.posterior.points
        residuals, variances = self.posterior.leave_one_out()
        mean = self.to_log(self.posterior.values - residuals, x)
        variance = self._optimism * np.maximum(variances - self.posterior.noise, 0)
        return mean, variance * self.slope(x, mean) ** 2

    @property
    def _optimism(self) -> float:
        """Akaike's 1 + 2 k / n: k hyperparameters suit their own n points better than new ones."""
        if self.recipe.surrogate != "kriging":
            return 1.0
        fitted = int(np.isfinite(self.posterior.lengths).sum()) + 1
        return 1 + 2 * fitted / len(self.posterior.points)
