"""Sparse polynomial chaos as a scikit-learn regressor (Slot et al. 2019, 4.2)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.surrogates.basis import Basis, truncated_indices
from surrogate_rel.surrogates.families import MAX_DEGREE, Expansion, Families
from surrogate_rel.surrogates.lars import EXACT, all_terms, select_terms
from surrogate_rel.surrogates.validation import (
    ERROR_SHARE,
    Calibration,
    Deferred,
    Predictor,
    cross_validate,
    warn_of_grid,
)
from surrogate_rel.types import Array, FloatArray

_MOST_CANDIDATES, _MOST_CELLS = 10_000, 20_000_000
_LADDER = (*range(1, 9), *range(10, MAX_DEGREE + 1, 2))
_LEAST_GAIN, _STEEP_GAIN = 0.99, 0.6
_PATIENCE = 2
_ALWAYS_TRIED = 4
_FEW_POINTS = 20
_MOST_FOR_NOISE = 600


class PCE(RegressorMixin, BaseEstimator):
    """A sparse series of orthonormal polynomials (eq. 11).

    For each degree and q-norm, least-angle regression orders the candidate terms and least squares
    sets the coefficients. The model with the least corrected leave-one-out error is kept.

    The truncations are tried from the smallest up: degrees 1 to 8, then every second one. From
    degree 4 on, a q-norm is dropped after two tries in a row that neither gain 1 % on the best
    model nor 40 % on its own best. It ends at 10,000 candidates or 20 million values of them.

    Args:
        distribution: of the inputs: a joint distribution of chaospy or OpenTURNS, or a list with
            each input's own, which may also be scipy's, or (lower, upper) for a uniform one. The
            default is uniform over the range of X. Moments and indices refer to it.
        degree: the highest degree to try, up to 20, or a list of the degrees to try.
        q_norm: the hyperbolic truncation's q, above 0 and at most 1, or a list of those to try.
        correlated: set it if the columns of X depend on each other and ``distribution`` does not
            say so. The series then serves for prediction only, and gives no Sobol indices.
        sparse: false keeps every term of a truncation, fitted by plain least squares. With one
            degree in a list and a q_norm of 1, that is the full polynomial of that degree.
        calibrated: false gives the plain standard error of least squares, and saves the ten refits
            behind the first ``return_std``.

    Attributes:
        degree_, q_norm_: the chosen truncation.
        indices_: each term's degree in each input, (terms, d). The first is the constant.
        coef_: the terms' coefficients.
        selection_error_: the corrected leave-one-out error over the variance of y. The terms were
            chosen to make it small, so judge the series by ``loo_error_``.
        mean_, variance_: of the series under the distribution.

    Examples:
        >>> x = np.random.default_rng(0).uniform(-1, 1, (50, 2))
        >>> series = PCE([(-1, 1), (-1, 1)]).fit(x, x[:, 0] + x[:, 1] ** 2)
        >>> round(series.mean_, 3)
        0.333
    """

    def __init__(
        self,
        distribution: Any = None,
        degree: int | Sequence[int] = MAX_DEGREE,
        q_norm: float | Sequence[float] = (0.5, 0.75, 1.0),
        *,
        correlated: bool = False,
        sparse: bool = True,
        calibrated: bool = True,
    ) -> None:
        self.distribution = distribution
        self.degree = degree
        self.q_norm = q_norm
        self.correlated = correlated
        self.sparse = sparse
        self.calibrated = calibrated

    def fit(self, X: ArrayLike, y: ArrayLike, noise: ArrayLike | None = None) -> Self:
        """Fit values y (n,) at points X (n, d).

        ``noise`` (n,) gives the values' variances, or any multiple of them, to weight the fit.
        Repeats of a point count as their mean, so that they are left out together. Among fewer
        than 20 distinct points, repeats that differ stay apart, as the terms need them.
        """
        x, values = validate_data(self, X, y, y_numeric=True, dtype=float, ensure_min_samples=2)
        variances = np.ones(len(x)) if noise is None else np.asarray(noise, dtype=float)
        if variances.shape != values.shape or not (np.isfinite(variances) & (variances > 0)).all():
            raise InputError("noise must have one finite variance above zero per point.")
        x, values, variances, point = _merge_repeats(x, values.astype(float), variances)
        weights = np.sqrt(1 / variances / np.mean(1 / variances))
        centre = np.average(values, weights=weights**2)
        target = (values - centre) * weights * (np.ptp(values) > 0)
        scale = np.sqrt(np.mean(target**2)) or 1.0
        families = Families.of(self.distribution, x)
        z = families.transform(x)
        self.selection_error_, self.degree_, self.q_norm_, basis = self._search(
            families, z, target / scale, weights
        )
        q, r = np.linalg.qr(basis(z) * weights[:, None])
        residuals = target - q @ (q.T @ target)
        self.coef_ = np.linalg.solve(r, q.T @ target)
        self.coef_[0] += centre
        self.expansion_, self.indices_ = Expansion(families, basis), basis.indices
        self.mean_, self.variance_ = float(self.coef_[0]), float(self.coef_[1:] @ self.coef_[1:])
        self._root = np.linalg.inv(r) * np.sqrt(residuals @ residuals / (len(x) - len(r)))
        freedom = np.maximum(1 - (q * q).sum(axis=1), 1e-9)
        left_out = values - residuals / freedom / weights
        self._left_out = left_out[point]
        self._data, self._deferred = (x.copy(), values, variances, left_out), Deferred()
        return self

    @property
    def loo_error_(self) -> float:
        """The mean squared error on left-out points, over the variance of y.

        It comes from ten refits, each of which chooses its own terms without a tenth of the points.
        """
        check_is_fitted(self)
        return self._deferred.get(self._calibrate).error / (float(self._data[1].var()) or 1.0)

    def predict(
        self, X: ArrayLike, return_std: bool = False
    ) -> FloatArray | tuple[FloatArray, FloatArray]:
        """The series (n,) at points X (n, d), and with ``return_std`` its standard error (n,).

        That error is the function's, without the noise. It holds the choice of terms, and what the
        series fails to follow.
        """
        check_is_fitted(self)
        x = validate_data(self, X, reset=False, dtype=float)
        mean, std = np.empty(len(x)), np.empty(len(x) if return_std else 0)
        step = max(2048, 2**19 // len(self.coef_))
        for start in range(0, len(x), step):
            terms = self.expansion_(x[start : start + step])
            mean[start : start + step] = terms @ self.coef_
            if return_std:
                std[start : start + step] = np.linalg.norm(terms @ self._root, axis=1)
        if return_std and self.calibrated:
            std = np.maximum(std, np.sqrt(self._deferred.get(self._calibrate).variance(std**2)))
        return (mean, std) if return_std else mean

    def leave_one_out(self) -> FloatArray:
        """Each value's prediction (n,) from the others, with the same terms."""
        check_is_fitted(self)
        return self._left_out.copy()

    def sobol_indices(self) -> pd.DataFrame:
        """The ``first`` and ``total`` Sobol index of each input, from the coefficients.

        With dependent inputs they belong to the Rosenblatt variables: each input given those
        before it.
        """
        check_is_fitted(self)
        if self.correlated:
            raise InputError(
                "Sobol indices need the inputs' true distribution, not correlated=True."
            )
        if not self.variance_:
            raise InputError("The series is constant, so it has no variance to divide up.")
        shares, involved = self.coef_[1:] ** 2 / self.variance_, self.indices_[1:] > 0
        alone = involved & (involved.sum(axis=1, keepdims=True) == 1)
        return pd.DataFrame(
            {"first": shares @ alone, "total": shares @ involved},
            index=getattr(self, "feature_names_in_", None),
        )

    def to_chaospy(self) -> Any:
        """The series as a chaospy polynomial of the inputs or, if dependent, of ``fwd(x)``.

        Its monomials lose digits at high degree, above all for inputs far from zero.
        """
        check_is_fitted(self)
        import chaospy

        basis = self.expansion_.basis
        variables = chaospy.variable(self.n_features_in_, asarray=True)
        families = []
        for x, a, b, degrees in zip(
            variables, basis.centres, basis.norms, basis.indices.T, strict=True
        ):
            family = [0.0 * x, 0.0 * x + 1.0]
            for k in range(degrees.max()):
                family.append(((x - a[k]) * family[-1] - b[k] * family[-2]) * (1 / b[k + 1]))
            families.append(chaospy.polynomial(family[1:])[degrees])
        terms = families[0]
        for family in families[1:]:
            terms = terms * family
        return chaospy.set_dimensions(chaospy.sum(terms * self.coef_), self.n_features_in_)

    def _series(self, x: FloatArray) -> FloatArray:
        return self.expansion_(x) @ self.coef_

    def _calibrate(self) -> Calibration:
        x, values, variances, left_out = self._data
        warn_of_grid(x, self.indices_.max(axis=0))

        def refit(rows: Array) -> Predictor:
            return clone(self).fit(x[rows], values[rows], variances[rows])._series

        own = np.sum((self.expansion_(x) @ self._root) ** 2, axis=1)
        predicted, instability = cross_validate(refit, x, self._series, left_out)
        # A series cannot tell noise from what it fails to follow, and Kriging can.
        rows = np.random.default_rng(0).permutation(len(x))[:_MOST_FOR_NOISE]
        noise = _noise_variance(x[rows], values[rows])
        refitted, held = (np.mean((values - p)[rows] ** 2) - noise for p in (predicted, left_out))
        added = max(ERROR_SHARE * refitted, held - own.mean(), 0.0) + instability
        return Calibration(float(np.mean((values - predicted) ** 2)), added, 0.0, np.inf)

    def _search(
        self, families: Families, z: FloatArray, y: FloatArray, weights: FloatArray
    ) -> tuple[float, int, float, Basis]:
        degrees, norms = self._truncations()
        levels = np.array([len(np.unique(column)) for column in z.T])
        limit = max(min(_MOST_CANDIDATES, _MOST_CELLS // len(z)), z.shape[1] + 1)
        sets = (_candidates(levels, degrees, norm, limit) for norm in norms)
        best = None
        record, stale = dict.fromkeys(norms, np.inf), dict.fromkeys(norms, 0)
        for degree, norm, indices in heapq.merge(*sets, key=lambda one: len(one[2])):
            if stale[norm] >= _PATIENCE:
                if min(stale.values()) >= _PATIENCE:
                    break
                continue
            try:
                basis = families.basis(indices)
            except OverflowError:
                continue
            terms = basis(z)
            terms *= weights[:, None]
            chosen, error = (select_terms if self.sparse else all_terms)(terms, y, self.correlated)
            leads = best is None or error < _LEAST_GAIN * best[0]
            promising = leads or error < _STEEP_GAIN * record[norm] or degree < _ALWAYS_TRIED
            stale[norm] = 0 if promising else stale[norm] + 1
            record[norm] = min(record[norm], error)
            if best is None or error < best[0]:
                best = (float(error), degree, norm, basis.select(chosen))
            if error <= EXACT:
                break
        if best is None:
            raise InputError("That degree has too many candidate terms. Lower it, or the q_norm.")
        return best

    def _truncations(self) -> tuple[list[int], list[float]]:
        given, norms = np.asarray(self.degree), np.atleast_1d(self.q_norm)
        if given.dtype.kind not in "iu" or not ((given >= 1) & (given <= MAX_DEGREE)).all():
            raise InputError(f"degree must be a whole number from 1 to {MAX_DEGREE}, or a list.")
        if (
            norms.dtype.kind not in "iuf"
            or not norms.size
            or not ((norms > 0) & (norms <= 1)).all()
        ):
            raise InputError("q_norm must be above 0 and at most 1, or a list of such numbers.")
        degrees = np.unique(given if given.ndim else np.minimum(_LADDER, given))
        return degrees.tolist(), np.unique(norms).astype(float).tolist()


def _noise_variance(x: FloatArray, y: FloatArray) -> float:
    from surrogate_rel.surrogates.kriging import Kriging

    with suppress(InputError, ConvergenceError):
        return float(Kriging(restarts=0).fit(x, y).noise_[0])
    return 0.0


def _merge_repeats(
    x: FloatArray, y: FloatArray, noise: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, Array]:
    """The points, values and variances to fit, and which of them stands for each row.

    A value that is left out while its twin stays in would make any interpolant look perfect.
    """
    distinct, point = np.unique(x, axis=0, return_inverse=True)
    if len(distinct) == 1:
        raise InputError("All points are the same. Give at least two different ones.")
    point = point.ravel()
    precision = np.bincount(point, 1 / noise)
    means = y[0] + np.bincount(point, (y - y[0]) / noise) / precision
    differ = np.abs(y - means[point]).max() > 1e-9 * np.ptp(y)
    if len(distinct) == len(x) or (differ and len(distinct) < _FEW_POINTS):
        return x, y, noise, np.arange(len(x))
    return distinct, means, 1 / precision, point


def _candidates(
    levels: Array, degrees: list[int], norm: float, limit: int
) -> Iterator[tuple[int, float, Array]]:
    """Each degree with its multi-indices, until there are too many.

    An input with k distinct values, its ``levels``, supports degrees below k only.
    """
    varies = levels > 1
    for degree in degrees:
        try:
            used = truncated_indices(varies.sum(), degree, norm, limit)
        except OverflowError:
            return
        indices = np.zeros((len(used), len(varies)), dtype=int)
        indices[:, varies] = used
        yield degree, norm, indices[(indices < levels).all(axis=1)]
