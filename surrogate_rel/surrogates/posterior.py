"""A trend plus a Gaussian process, given noisy values (Slot et al. 2019, eq. 12-13).

With K = variance R + diag(noise) = L L', the trend's terms F and L^-1 F = Q G:

    beta = G^-1 Q' L^-1 y
    mean(x) = f(x) beta + k(x) K^-1 (y - F beta)
    cov(x, x') = variance R(x, x') - v(x) v(x') + u(x) u(x'),  v = L^-1 k,  u = G'^-1 f - Q' v

With a variance of zero this is weighted least squares, with its regression covariance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.surrogates.kernels import blocked_dot, correlation, correlation_dot
from surrogate_rel.types import FloatArray

_SINGLE_ROUNDING = 1e-7


class _Factors(NamedTuple):
    lower: FloatArray
    q: FloatArray
    g: FloatArray
    coefficients: FloatArray
    weights: FloatArray


class PosteriorSum(NamedTuple):
    """A weighted sum of the function at some points, with the same sums of v and u."""

    at: FloatArray
    weights: FloatArray
    v: FloatArray
    u: FloatArray


@dataclass(frozen=True, eq=False)
class Posterior:
    """What is known of a function after ``values`` (n,) were seen at ``points`` (n, d).

    Attributes:
        noise: the variance of each value about the function, (n,).
        trend: maps points (k, d) to the trend's terms (k, p), whose coefficients are unknown.
        kernel, lengths, variance: the process's correlation function, lengths (d,) and variance.
    """

    points: FloatArray
    values: FloatArray
    noise: FloatArray
    trend: Callable[[FloatArray], FloatArray]
    kernel: str
    lengths: FloatArray
    variance: float

    @property
    def coefficients(self) -> FloatArray:
        """The trend's generalised least-squares coefficients, (p,)."""
        return self._factors.coefficients

    @property
    def process_weights(self) -> FloatArray:
        """The factors (n,) on the correlations with the points, in the mean."""
        return self.variance * self._factors.weights

    def mean(self, x: FloatArray) -> FloatArray:
        """The posterior mean (k,) at the points (k, d), in bounded memory."""
        result = np.empty(len(x))
        step = max(256, 2**21 // (len(self.coefficients) + x.shape[1]))
        for start in range(0, len(x), step):
            part = x[start : start + step]
            process = self._prior_dot(part, self.points, self._factors.weights)
            result[start : start + step] = self.trend(part) @ self.coefficients + process
        return result

    def pointwise_variance(self, x: FloatArray) -> FloatArray:
        """The posterior variance (k,) of the function, without the noise, in bounded memory."""
        result = np.empty(len(x))
        step = max(64, 2**20 // len(self.points))
        for start in range(0, len(x), step):
            part = x[start : start + step]
            v, u = self._whiten(self._prior(part, self.points).T, self.trend(part).T)
            result[start : start + step] = self.variance - (v * v).sum(0) + (u * u).sum(0)
        return np.maximum(result, 0.0)

    def covariance(self, x: FloatArray) -> FloatArray:
        """The posterior covariance (k, k) of the function at the points (k, d)."""
        v, u = self._whiten(self._prior(x, self.points).T, self.trend(x).T)
        return self._prior(x, x) - v.T @ v + u.T @ u

    def covariance_with_sum(self, x: FloatArray, at: FloatArray, weights: FloatArray) -> FloatArray:
        """The covariance (k,) of the function at ``x`` with sum_i weights_i function(at_i)."""
        lower, q, g, _, _ = self._factors
        v, u = self._whiten(self._prior_dot(self.points, at, weights), weights @ self.trend(at))
        on_points = _solve(lower, v + q @ u, "T")
        return (
            self._prior_dot(x, at, weights)
            - self._prior_dot(x, self.points, on_points)
            + self.trend(x) @ solve_triangular(g, u)
        )

    def sum_of(self, at: FloatArray, weights: FloatArray) -> PosteriorSum:
        """sum_i weights_i function(at_i), in the form that ``covariance_of_sums`` takes."""
        on_points = self._prior_of_sum(self.points, at, weights)
        return PosteriorSum(at, weights, *self._whiten(on_points, weights @ self.trend(at)))

    def covariance_of_sums(self, one: PosteriorSum, other: PosteriorSum) -> float:
        """The posterior covariance of two sums."""
        prior = one.weights @ self._prior_of_sum(one.at, other.at, other.weights)
        return float(prior - one.v @ other.v + one.u @ other.u)

    def mean_of_sum(self, total: PosteriorSum, values: FloatArray) -> float:
        """The posterior mean of a sum, had other ``values`` (n,) been seen."""
        whitened = _solve(self._factors.lower, values)
        return float(total.v @ whitened + total.u @ (self._factors.q.T @ whitened))

    def leave_one_out(self) -> tuple[FloatArray, FloatArray]:
        """Each value less its prediction from the others, and that difference's variance.

        They are (P y)_i / P_ii and 1 / P_ii, with P = L'^-1 (I - Q Q') L^-1. The trend is fitted
        again for each point; the lengths, the variance and the noise are held.
        """
        lower, q, _, _, weights = self._factors
        if self.variance:
            inverse, _ = lapack.dtrtri(lower, lower=True)
            inverse -= q @ (q.T @ inverse)
            precision = np.einsum("ij,ij->j", inverse, inverse)
        else:
            precision = (1 - np.einsum("ij,ij->i", q, q)) / self.noise
        return weights / precision, 1 / precision

    @cached_property
    def _factors(self) -> _Factors:
        lower = np.sqrt(self.noise)  # Without a process, L is diagonal.
        if self.variance:
            matrix = self._prior(self.points, self.points)
            matrix[np.diag_indices_from(matrix)] += self.noise
            lower = cholesky(matrix)
        both = np.column_stack([self.trend(self.points), self.values])
        both = _solve(lower, both)
        q, g = np.linalg.qr(both[:, :-1])
        projected = q.T @ both[:, -1]
        rest = both[:, -1] - q @ projected
        weights = _solve(lower, rest, "T")
        return _Factors(lower, q, g, solve_triangular(g, projected), weights)

    def _whiten(self, k: FloatArray, f: FloatArray) -> tuple[FloatArray, FloatArray]:
        lower, q, g, _, _ = self._factors
        v = _solve(lower, k)
        return v, solve_triangular(g, f, trans="T", check_finite=False) - q.T @ v

    def _prior(self, a: FloatArray, b: FloatArray) -> FloatArray:
        if not self.variance:
            return np.zeros((len(a), len(b)))
        matrix = correlation(self.kernel, self.lengths, a, b)
        matrix *= self.variance
        return matrix

    def _prior_dot(self, a: FloatArray, b: FloatArray, weights: FloatArray) -> FloatArray:
        if not self.variance:
            return np.zeros(len(a))
        return correlation_dot(self.kernel, self.lengths, a, b, self.variance * weights)

    def _prior_of_sum(self, a: FloatArray, b: FloatArray, weights: FloatArray) -> FloatArray:
        """``_prior_dot`` for a variance. Single precision is twice as quick, and serves if its
        rounding is lost in the noise of the values' mean."""
        if not 0 < _SINGLE_ROUNDING * self.variance < np.median(self.noise) / len(self.noise):
            return self._prior_dot(a, b, weights)
        return blocked_dot(self.kernel, self.lengths, a, b, self.variance * weights, np.float32)

    def __getstate__(self) -> dict[str, object]:
        # The factors are n times the size of the rest, and quick to compute again.
        return {key: value for key, value in vars(self).items() if key != "_factors"}


def _solve(lower: FloatArray, right: FloatArray, trans: str = "N") -> FloatArray:
    if lower.ndim == 1:
        return (right.T / lower).T
    return solve_triangular(lower, right, lower=True, trans=trans, check_finite=False)


def cholesky(matrix: FloatArray) -> FloatArray:
    """The lower factor of a covariance matrix, of which only the upper triangle is read.

    The diagonal is raised in place, by as small a fraction as rounding allows.
    """
    diagonal = matrix.diagonal().copy()
    for jitter in (1e-15 * len(matrix), 1e-10, 1e-8, 1e-6):
        np.fill_diagonal(matrix, diagonal * (1 + jitter))
        lower, failed = lapack.dpotrf(matrix.T, lower=True, clean=True)
        if not failed:
            return lower
    raise ConvergenceError("The covariance matrix is singular. Allow for noise in the values.")
