"""One sensor's fitted surrogate: its load, and the error of that."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from surrogate_rel.confidence import Z95
from surrogate_rel.fatigue.model.features import Features
from surrogate_rel.fatigue.model.recipe import Recipe
from surrogate_rel.fatigue.model.scatter import Scatter
from surrogate_rel.surrogates.posterior import Posterior, PosteriorSum
from surrogate_rel.types import FloatArray

# A surrogate of the DEL itself can fall below zero. This share of the least value stands in.
_FLOOR = 0.1
_MOST_DEVIATIONS = 4.0


@dataclass(frozen=True, eq=False)
class Pairing:
    """A cheap simulator's part in a response: ``weight`` times the log load of its ``base``.

    Each run lost ``luck_weight`` times the luck of its twin, so the response's own scatter is
    smaller than the ``run_scatter`` of the full simulator. Each cheap DEL was raised by ``added``
    times the turbulence.
    """

    base: Response
    weight: float
    luck_weight: float
    run_scatter: Scatter
    added: float = 0.0

    @property
    def error_weight(self) -> float:
        """The factor on the base's error. That error also shifts every twin's luck."""
        return max(self.weight, self.luck_weight)


@dataclass(frozen=True, eq=False)
class Response:
    """The load E[DEL^m]^(1/m) of one sensor as a function of the inputs x = features(conditions).

    The posterior is that of ``features.weight(x)`` times the log load or, with the paper's
    estimator, times the load. ``misfit`` is a variance of that value which cross-validation finds
    and the posterior does not know of. With a ``pairing``, the posterior is that of what the cheap
    simulator leaves unexplained, and the errors of the two parts are independent.
    """

    recipe: Recipe
    features: Features
    posterior: Posterior
    scatter: Scatter
    misfit: float = 0.0
    pairing: Pairing | None = None
    _shortfalls: dict[float, FloatArray] = field(default_factory=dict, init=False, repr=False)

    @property
    def run_scatter(self) -> Scatter:
        """The scatter of single runs between seeds."""
        return self.pairing.run_scatter if self.pairing else self.scatter

    @property
    def parts(self) -> list[tuple[Response, float]]:
        """The responses whose own posteriors add up to the log load, each with its weight."""
        return [(self, 1.0), *([(self.pairing.base, self.pairing.weight)] if self.pairing else [])]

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
        logs = [weight * part.to_log(part.posterior.mean(x), x) for part, weight in self.parts]
        return np.sum(logs, axis=0)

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
        mean = self.to_log(self.posterior.mean(x), x)
        variance = self._optimism * self.posterior.pointwise_variance(x) + self.misfit
        return self._with_base(x, mean, variance * self.slope(x, mean) ** 2)

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """The same at each training point, as the other points alone predict it."""
        x = self.posterior.points
        residuals, variances = self.posterior.leave_one_out()
        mean = self.to_log(self.posterior.values - residuals, x)
        variance = self._optimism * np.maximum(variances - self.posterior.noise, 0)
        return self._with_base(x, mean, variance * self.slope(x, mean) ** 2)

    def sum_of(self, at: FloatArray, weights: FloatArray) -> tuple[PosteriorSum, ...]:
        """A weighted sum of the posterior's values, and the same of a pairing's base.

        The ``sum_allowance`` is for few runs, and the base has many. So its variance is divided by
        that beforehand.
        """
        own = self.posterior.sum_of(at, weights)
        if not self.pairing:
            return (own,)
        return own, self.pairing.base.posterior.sum_of(at, weights / self.sum_allowance**0.5)

    def covariance_of_sums(
        self, one: tuple[PosteriorSum, ...], other: tuple[PosteriorSum, ...]
    ) -> float:
        """That of two results of ``sum_of``, with the error of a pairing's base."""
        covariance = self.posterior.covariance_of_sums(one[0], other[0])
        if pairing := self.pairing:
            of_base = pairing.base.posterior.covariance_of_sums(one[1], other[1])
            covariance += pairing.error_weight**2 * of_base
        return covariance

    def shortfall(self, total: PosteriorSum, m: float) -> float:
        """How far a sum of the posterior falls short of the damage of the left-out runs near it.

        It is the same fit, made to their residuals. The part of each that is seed noise is taken
        in damage, so that a skewed scatter shows as well as a peak that was smoothed over.
        """
        if m not in self._shortfalls:
            residuals, variances = self.posterior.leave_one_out()
            if self.recipe.estimator != "paper":
                scale = m / self.features.weight(self.posterior.points)
                share = self.posterior.noise / variances
                capped = np.minimum(residuals, _MOST_DEVIATIONS * np.sqrt(variances))
                luck, spread = scale * share * capped, (scale * share) ** 2 * variances
                residuals = capped + (np.expm1(luck - spread / 2) - luck) / scale
            self._shortfalls[m] = residuals
        return self.posterior.mean_of_sum(total, self._shortfalls[m])

    @cached_property
    def sum_allowance(self) -> float:
        """The factor on a sum's posterior variance for what was estimated from the same runs.

        A polynomial's is the factor by which refitting raises the variance at its points.
        """
        factor = self._optimism * (self.coverage_factor / Z95) ** 2
        if self.misfit:
            factor += self.misfit / self.posterior.pointwise_variance(self.posterior.points).mean()
        return factor

    def _with_base(
        self, x: FloatArray, mean: FloatArray, variance: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        if not (pairing := self.pairing):
            return mean, variance
        base, base_variance = pairing.base.log_moments(x)
        return mean + pairing.weight * base, variance + pairing.error_weight**2 * base_variance

    @property
    def _optimism(self) -> float:
        """Akaike's 1 + 2 k / n: k hyperparameters suit their own n points better than new ones."""
        if self.recipe.surrogate != "kriging":
            return 1.0
        fitted = int(np.isfinite(self.posterior.lengths).sum()) + 1
        return 1 + 2 * fitted / len(self.posterior.points)
