"""Universal Kriging as a scikit-learn regressor (Slot et al. 2019, 4.3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.surrogates.basis import TRENDS, Basis, independent_columns, truncated_indices
from surrogate_rel.surrogates.kernels import KERNELS
from surrogate_rel.surrogates.likelihood import Optimum, Search, maximise_likelihood
from surrogate_rel.surrogates.posterior import Posterior
from surrogate_rel.surrogates.validation import (
    ERROR_SHARE,
    Calibration,
    Deferred,
    Predictor,
    cross_validate,
)
from surrogate_rel.types import Array, FloatArray

MAX_POINTS = 10_000
"""The most points in a fit, and in a covariance matrix. Memory grows with their square."""
# With more points, the hyperparameters hardly depend on any tenth of them, and refits are slow.
_MOST_REFITTED = 600

Trend = Callable[[FloatArray], FloatArray]


class Kriging(RegressorMixin, BaseEstimator):
    """A trend plus a Gaussian process with a separable, anisotropic correlation (eq. 12-14).

    Args:
        trend: "constant", "linear", "quadratic", or a function from points (n, d) to terms (n, p).
            Terms that the points cannot tell from earlier ones are left out.
        kernel: "matern32", "matern52", "exponential" or "gaussian". "auto" fits all four, and keeps
            the one that predicts left-out values best.
        nugget: "fit" estimates the variance of the values' noise, a number states it, and 0
            interpolates. For a variance per point, see ``fit``.
        lengths: fixed correlation lengths in the inputs' units. By default they are fitted.
        variance: a fixed process variance. It needs fixed ``lengths`` and a stated nugget.
        likelihood: "ml", or "reml", which allows for the trend's degrees of freedom.
        length_prior: the median of a lognormal prior on each length over its input's range, and
            the standard deviation of its logarithm. It steadies fits to few, noisy values.
        restarts: random starts of the search, besides a fixed one.
        block_size: with more points than this, the likelihood is a product over random blocks of
            at most this size. Predictions always use all points together.
        random_state: the seed of the restarts and the blocks.
        calibrated: false gives the plain posterior's uncertainty, and saves the ten refits behind
            the first ``return_std``. With fixed ``lengths`` it is always the plain one.

    Attributes:
        kernel_: the correlation function in use.
        lengths_: the correlation lengths (d,). That of a constant input is infinite.
        variance_: the process variance.
        noise_: the noise variance of each point of ``posterior_``.
        log_likelihood_: at the optimum, or None if nothing was searched for.
        posterior_: the fitted ``Posterior``.
    """

    # What counts of the refits' error where noise limits the fit. A tenth fewer points then cost
    # little, and the error is spread evenly.
    _NOISY_ERROR_SHARE: ClassVar[float] = 1.0

    def __init__(
        self,
        trend: str | Trend = "constant",
        kernel: str = "matern32",
        nugget: float | str = "fit",
        *,
        lengths: ArrayLike | None = None,
        variance: float | None = None,
        likelihood: str = "ml",
        length_prior: tuple[float, float] | None = None,
        restarts: int = 2,
        block_size: int = 1000,
        random_state: Any = 0,
        calibrated: bool = True,
    ) -> None:
        self.trend = trend
        self.kernel = kernel
        self.nugget = nugget
        self.lengths = lengths
        self.variance = variance
        self.likelihood = likelihood
        self.length_prior = length_prior
        self.restarts = restarts
        self.block_size = block_size
        self.random_state = random_state
        self.calibrated = calibrated

    def fit(self, X: ArrayLike, y: ArrayLike, noise: ArrayLike | None = None) -> Self:
        """Fit values y (n,) at points X (n, d).

        ``noise`` (n,) gives each value's known noise variance, in place of the nugget.
        """
        x, values = validate_data(self, X, y, y_numeric=True, dtype=float, ensure_min_samples=2)
        self._check_options(len(x))
        known = noise is not None or self.nugget != "fit"
        x, values, variances = _merge_exact(x, values.astype(float), self._noise(noise, len(x)))
        trend = self._trend(x, values, variances)
        terms = trend(x)
        if len(x) <= terms.shape[1] or len(x) < 2:
            raise InputError(
                f"{len(x)} distinct points are too few for this trend, which would pass through "
                "them all. Add points or choose a simpler trend."
            )
        span = np.ptp(x, axis=0)
        lengths = np.full(len(span), np.inf)
        if self.lengths is not None:
            lengths = _per_item("lengths", self.lengths, len(span), "input")
            if not lengths.all():
                raise InputError("lengths must be above zero.")
        if self.variance is not None and (
            self.lengths is None or not known or not 0 < self.variance < np.inf
        ):
            raise InputError("variance must be above zero, with lengths and a stated nugget.")

        def fit_with(kernel: str) -> tuple[Posterior, float | None]:
            if self.variance is not None:
                fixed = Posterior(
                    x, values, variances, trend, kernel, lengths, float(self.variance)
                )
                return fixed, None
            found = self._search(kernel, x, values, terms, variances, known, lengths)
            noises = variances * found.noise_factor
            posterior = Posterior(x, values, noises, trend, kernel, found.lengths, found.variance)
            return posterior, found.log_likelihood

        if self.kernel == "auto":
            chosen = min(map(fit_with, KERNELS), key=lambda fit: _left_out_surprise(fit[0]))
        else:
            chosen = fit_with(self.kernel)
        posterior, self.log_likelihood_ = chosen
        posterior.mean(x[:1])  # Factorise now, so that a failure belongs to the fit.
        self.posterior_, self.kernel_, self.lengths_ = (
            posterior,
            posterior.kernel,
            posterior.lengths,
        )
        self.variance_, self.noise_ = posterior.variance, posterior.noise
        self._noise_is_known, self._deferred = known, Deferred()
        return self

    @property
    def loo_error_(self) -> float:
        """The mean squared error on left-out points, over the variance of y.

        It comes from ten refits, each of which makes its own choices without a tenth of the points.
        """
        return self._calibration().error / (float(self.posterior_.values.var()) or 1.0)

    def predict(
        self, X: ArrayLike, return_std: bool = False, return_cov: bool = False
    ) -> FloatArray | tuple[FloatArray, FloatArray]:
        """The mean (n,) at points X (n, d), alone or in a pair with its uncertainty.

        That is the standard deviation (n,) with ``return_std``, or the covariance (n, n) with
        ``return_cov``. Both are the function's, without the noise. They hold the uncertainty
        of the trend and, if ``calibrated``, that of the fitted hyperparameters and of the kernel.
        """
        check_is_fitted(self)
        x = validate_data(self, X, reset=False, dtype=float)
        if return_std and return_cov:
            raise InputError("Ask for return_std or for return_cov, not both.")
        if return_cov and len(x) > MAX_POINTS:
            raise InputError(f"A covariance or a joint draw takes at most {MAX_POINTS} points.")
        mean = self.posterior_.mean(x)
        if return_std:
            return mean, np.sqrt(self._variance(self.posterior_.pointwise_variance(x)))
        if not return_cov:
            return mean
        covariance = self.posterior_.covariance(x)
        own = np.maximum(covariance.diagonal(), 1e-300)
        factor = np.sqrt(self._variance(own) / own)
        return mean, covariance * factor * factor[:, None]

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: Any = 0) -> FloatArray:
        """Draws (n, n_samples) of the function at X, conditional on the fitted values.

        ``random_state`` is the seed, or a numpy ``RandomState``.
        """
        mean, covariance = self.predict(X, return_cov=True)
        variances, directions = np.linalg.eigh(covariance)
        normal = check_random_state(random_state).standard_normal((len(mean), n_samples))
        return mean[:, None] + directions * np.sqrt(np.maximum(variances, 0.0)) @ normal

    def leave_one_out(self) -> tuple[FloatArray, FloatArray]:
        """Each value's prediction from the others, and its error's standard deviation.

        The error includes the value's noise. The trend's coefficients are fitted again and the
        hyperparameters are held. Repeats of a point without noise count once.
        """
        check_is_fitted(self)
        residuals, variances = self.posterior_.leave_one_out()
        return self.posterior_.values - residuals, np.sqrt(variances)

    def _variance(self, own: FloatArray) -> FloatArray:
        is_plain = not self.calibrated or self.lengths is not None
        return own if is_plain else self._calibration().variance(own)

    def _calibration(self) -> Calibration:
        check_is_fitted(self)
        return self._deferred.get(self._calibrate)

    def _calibrate(self) -> Calibration:
        x, values, noise = self.posterior_.points, self.posterior_.values, self.noise_

        def refit(rows: Array) -> Predictor:
            again = clone(self).set_params(restarts=0, nugget="fit")
            again.fit(x[rows], values[rows], noise[rows] if self._noise_is_known else None)
            return again.posterior_.mean

        predicted, deviations = self.leave_one_out()
        own, instability = np.maximum(deviations**2 - noise, 1e-300), 0.0
        if is_refitted := len(x) <= _MOST_REFITTED:
            predicted, instability = cross_validate(refit, x, self.posterior_.mean, predicted)
        error = float(np.mean((values - predicted) ** 2))
        # An excess below the noise's own sampling error cannot be measured, so the fit's stands.
        blur = np.sqrt(2 * np.mean(noise**2) / len(x))
        excess = max(
            error - noise.mean() - blur * self._noise_is_known, min(1.5 * own.mean(), blur)
        )
        noisy = noise.mean() / (error or 1.0)
        share = float(np.interp(noisy, (0, 1), (ERROR_SHARE, self._NOISY_ERROR_SHARE)))
        added = share * excess + instability
        if not is_refitted:
            return Calibration(error, max(added - share * own.mean(), 0.0), np.median(own))
        return Calibration(error, added, float(np.median(own)), float(own.max()))

    def _check_options(self, count: int) -> None:
        if self.kernel not in (*KERNELS, "auto"):
            raise unknown("kernel", self.kernel, (*KERNELS, "auto"))
        if self.likelihood not in ("ml", "reml"):
            raise unknown("likelihood", self.likelihood, ("ml", "reml"))
        if isinstance(self.nugget, str) and self.nugget != "fit":
            raise InputError(f"nugget is {self.nugget!r}. Give 'fit' or a variance.")
        if self.restarts < 0 or self.block_size < 10:
            raise InputError("restarts must be at least 0, and block_size at least 10.")
        if self.length_prior is not None and (
            self.lengths is not None or min(self.length_prior) <= 0
        ):
            raise InputError("length_prior takes two positive numbers, and no fixed lengths.")
        if count > MAX_POINTS:
            raise InputError(f"Kriging takes at most {MAX_POINTS} points, not {count}. Use PCE.")

    def _noise(self, noise: ArrayLike | None, count: int) -> FloatArray:
        if noise is None:
            return _per_item("nugget", 1.0 if self.nugget == "fit" else self.nugget, count, "point")
        if self.nugget != "fit":
            raise InputError("Give a nugget or a noise per point, not both.")
        return _per_item("noise", noise, count, "point")

    def _trend(self, x: FloatArray, y: FloatArray, noise: FloatArray) -> Trend:
        if callable(self.trend):
            terms = np.asarray(self.trend(x), dtype=float)
            if terms.ndim != 2 or len(terms) != len(x) or not np.isfinite(terms).all():
                raise InputError("trend must return finite terms, a row for each point.")
            kept = independent_columns(terms)
            return self.trend if len(kept) == terms.shape[1] else _Columns(self.trend, kept)
        if self.trend not in TRENDS:
            raise unknown("trend", self.trend, TRENDS)
        lower, span = x.min(axis=0), np.ptp(x, axis=0)
        indices = truncated_indices(x.shape[1], TRENDS[self.trend])
        indices = indices[~indices[:, span == 0].any(axis=1)]
        basis = Basis.legendre(indices, lower, lower + span)
        return basis.select(independent_columns(basis(x)))

    def _search(
        self,
        kernel: str,
        x: FloatArray,
        y: FloatArray,
        terms: FloatArray,
        noise: FloatArray,
        known: bool,
        lengths: FloatArray,
    ) -> Optimum:
        """Search in the unit cube, on what least squares leaves of y, scaled to order one."""
        span = np.ptp(x, axis=0)
        varies = span > 0
        y = y - terms @ np.linalg.lstsq(terms, y)[0]
        scale = max(np.sqrt(np.mean(y**2)), 1e-3 * np.sqrt(noise.mean()) * known, 1e-100)
        restricted = self.likelihood == "reml"
        fixed = None if self.lengths is None else lengths[varies] / span[varies]
        if not varies.any():
            raise InputError("All points are the same. Give at least two different ones.")
        found = maximise_likelihood(
            (x - x.min(axis=0))[:, varies] / span[varies],
            y / scale,
            terms,
            noise / scale**2 if known else noise,
            Search(
                kernel,
                known and bool(noise.any()),
                restricted,
                self.restarts,
                self.block_size,
                fixed,
                self.length_prior,
            ),
            check_random_state(self.random_state),
        )
        lengths = lengths.copy()
        lengths[varies] = found.lengths * span[varies]
        tiny = np.finfo(float).tiny ** 0.5
        return Optimum(
            lengths,
            max(found.variance * scale**2, tiny),
            1.0 if known else max(found.noise_factor * scale**2, tiny),
            found.log_likelihood - (len(y) - restricted * terms.shape[1]) * np.log(scale),
        )


@dataclass(frozen=True, eq=False)
class _Columns:
    """Some of the terms of a user's trend."""

    trend: Trend
    kept: Array

    def __call__(self, x: FloatArray) -> FloatArray:
        return np.asarray(self.trend(x), dtype=float)[:, self.kept]


def _left_out_surprise(posterior: Posterior) -> float:
    """Minus twice the log density of each value given the others.."""
    residuals, variances = posterior.leave_one_out()
    return float(np.sum(np.log(variances) + residuals**2 / variances))


def _per_item(name: str, given: ArrayLike, count: int, item: str) -> FloatArray:
    array = np.asarray(given, dtype=float)
    if array.shape not in ((), (count,)) or not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(f"{name} must be one number or one per {item}, finite and not negative.")
    return np.full(count, array)


def _merge_exact(
    x: FloatArray, y: FloatArray, noise: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Keep one of each repeated noise-free point, which must then have one value."""
    exact = np.flatnonzero(noise == 0)
    _, first, group = np.unique(x[exact], axis=0, return_index=True, return_inverse=True)
    twin = exact[first[group.ravel()]]
    if (differs := np.abs(y[exact] - y[twin]) > 1e-9 * np.abs(y).max()).any():
        raise InputError(
            f"Rows {twin[differs][0]} and {exact[differs][0]} are the same point with different "
            "values, which cannot be interpolated. Use nugget='fit', or average them."
        )
    keep = np.ones(len(x), dtype=bool)
    keep[exact[twin != exact]] = False
    return x[keep], y[keep], noise[keep]
