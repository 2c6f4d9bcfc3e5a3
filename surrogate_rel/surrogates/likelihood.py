"""Maximum-likelihood correlation lengths, process variance and noise.

The values have the covariance s C, with C = R(lengths) + g diag(noise). With the trend's
generalised least-squares residual r, q = r' C^-1 r and a = C^-1 r:

    -2 log L = n log s + log |C| + q / s,     d(-2 log L) = trace((C^-1 - a a' / s) dC)

If the noise is known, s = 1 / g. Otherwise s = q / n maximises L. The restricted likelihood (REML)
counts n - p values, adds log |F' C^-1 F| and projects the trend F out of C^-1.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas, lapack, solve_triangular
from scipy.optimize import minimize

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.surrogates.basis import independent_columns
from surrogate_rel.surrogates.kernels import KERNELS, from_distances, length_slope
from surrogate_rel.surrogates.posterior import cholesky
from surrogate_rel.types import Array, FloatArray

LENGTH_BOUNDS = (0.01, 200.0)
"""Of each length, over the range of its input."""
_RATIO_BOUNDS = (1e-10, 1e4)
_SCREENING_POINTS = 100
_PAIRS = 8192
_FIRST_STEP = 0.7
_DOUBTFUL_NOISE = 0.2


@dataclass(frozen=True)
class Search:
    """How to search. ``Kriging`` describes the fields."""

    kernel: str
    noise_is_known: bool
    restricted: bool
    restarts: int
    block_size: int
    lengths: FloatArray | None = None
    length_prior: tuple[float, float] | None = None


@dataclass(frozen=True)
class Optimum:
    """The best lengths (d,), process variance and factor on the noise, and their log L."""

    lengths: FloatArray
    variance: float
    noise_factor: float
    log_likelihood: float


class _Block:
    """Points whose joint density is one factor of the likelihood."""

    def __init__(self, x: FloatArray, y: FloatArray, terms: FloatArray, noise: FloatArray) -> None:
        self.pairs = np.triu(np.ones((len(x), len(x)), dtype=bool), 1)
        self.distances = np.array([np.abs(c[:, None] - c)[self.pairs] for c in x.T])
        self.both = np.column_stack([terms[:, independent_columns(terms)], y])
        self.noise = noise
        self.matrix = np.zeros(self.pairs.shape)
        self.parts = [slice(i, i + _PAIRS) for i in range(0, self.distances.shape[1], _PAIRS)]

    def terms(self, search: Search, lengths: FloatArray, ratio: float) -> FloatArray:
        """Rows: the log determinants and q. Columns: value, then slopes in log lengths, log g."""
        rate = (KERNELS[search.kernel] / lengths)[:, None]
        between = np.empty(self.distances.shape[1])
        for part in self.parts:
            between[part] = from_distances(search.kernel, self.distances[:, part] * rate)
        self.matrix[self.pairs] = between
        np.fill_diagonal(self.matrix, 1 + ratio * self.noise)
        lower = cholesky(self.matrix)
        both = solve_triangular(lower, self.both, lower=True, check_finite=False)
        q, g = np.linalg.qr(both[:, :-1])
        rest = both[:, -1] - q @ (q.T @ both[:, -1])
        back = solve_triangular(
            lower, np.column_stack([q, rest]), lower=True, trans="T", check_finite=False
        )
        result = np.zeros((2, len(lengths) + 2))
        result[:, 0] = 2 * np.log(lower.diagonal()).sum(), rest @ rest
        inverse, _ = lapack.dpotri(lower, lower=True, overwrite_c=True)
        if search.restricted:
            result[0, 0] += 2 * np.log(np.abs(g.diagonal())).sum()
            inverse = blas.dsyrk(-1.0, back[:, :-1], 1.0, inverse, lower=True, overwrite_c=True)
        a = back[:, -1]
        weights = np.array([inverse.T[self.pairs], np.outer(-a, a)[self.pairs]])
        weights *= between
        for part in self.parts:
            slopes = length_slope(search.kernel, self.distances[:, part] * rate)
            result[:, 1:-1] += 2 * weights[:, part] @ slopes.T
        result[:, -1] = ratio * inverse.diagonal() @ self.noise, -ratio * (a * a) @ self.noise
        return result


class Deviance:
    """-2 log L as a function of (log lengths, log g), for groups of rows taken as independent."""

    def __init__(
        self,
        data: tuple[FloatArray, FloatArray, FloatArray, FloatArray],
        groups: list[Array],
        search: Search,
    ) -> None:
        self.search = search
        self.blocks = [_Block(*(array[rows] for array in data)) for rows in groups]
        self.count = sum(
            len(block.both) - search.restricted * (block.both.shape[1] - 1) for block in self.blocks
        )

    def evaluate(self, parameters: FloatArray) -> tuple[float, FloatArray, float]:
        """The deviance, its gradient and the process variance s."""
        lengths, ratio = np.exp(parameters[:-1]), np.exp(parameters[-1])
        determinant, q = np.sum([b.terms(self.search, lengths, ratio) for b in self.blocks], axis=0)
        known = self.search.noise_is_known
        variance = 1 / ratio if known else max(q[0] / self.count, 1e-200)
        total = determinant + q / variance
        total[0] += self.count * np.log(2 * np.pi * variance)
        if known:
            total[-1] += q[0] / variance - self.count
        return total[0], total[1:], variance

    def penalised(self, parameters: FloatArray) -> tuple[float, FloatArray]:
        """The deviance with the lengths' lognormal prior, and its gradient, per value."""
        value, gradient, _ = self.evaluate(parameters)
        if self.search.length_prior is not None:
            median, spread = self.search.length_prior
            z = (parameters[:-1] - np.log(median)) / spread
            value += z @ z
            gradient[:-1] += 2 * z / spread
        return value / self.count, gradient / self.count

    def descend(
        self, start: FloatArray, bounds: FloatArray, tolerance: float
    ) -> tuple[float, Array]:
        """The nearest minimum and its place. ``tolerance`` is a change of the deviance."""
        if (bounds[:, 0] == bounds[:, 1]).all():
            return self.penalised(start)[0], start
        # The first step is as long as the gradient. A longer one than this can reach a bound, where
        # the likelihood is flat and the search ends.
        first = self.penalised(start)
        scale = min(_FIRST_STEP / (np.linalg.norm(first[1]) + 1e-300), 1.0)

        def scaled(parameters: FloatArray) -> tuple[float, FloatArray]:
            is_start = np.array_equal(parameters, start)
            value, gradient = first if is_start else self.penalised(parameters)
            return scale * (value - first[0]), scale * gradient

        least = scale * tolerance / self.count
        options = {"ftol": least / 10, "gtol": least}
        found = minimize(scaled, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        # A line search that stalls on rounding (status 2) has still reached its minimum.
        if found.status == 1 or not np.isfinite(found.fun):
            raise ConvergenceError(f"The likelihood has no maximum in reach: {found.message}.")
        return found.fun / scale + first[0], found.x


def maximise_likelihood(
    x: FloatArray,
    y: FloatArray,
    terms: FloatArray,
    noise: FloatArray,
    search: Search,
    random: np.random.RandomState,
) -> Optimum:
    """Fit values y (n,) of order one at points x (n, d) in the unit cube.

    ``terms`` (n, p) is the trend. ``noise`` (n,) holds variances, or their proportions if they are
    not known; zeros interpolate. Every start descends on a subset of the points. The end that is
    best on all points then descends on all, and so does the first start if that is better still.
    """
    inputs = x.shape[1]
    level = noise.mean() or 1.0
    bounds = np.log(np.vstack([[LENGTH_BOUNDS] * inputs, np.divide(_RATIO_BOUNDS, level)]))
    if search.lengths is not None:
        bounds[:-1] = np.log(search.lengths)[:, None]
    if not noise.any():
        bounds[-1] = 0.0
    first = np.log([*[0.35 * inputs**0.5] * inputs, 0.1 / level])
    if search.noise_is_known and noise.any():
        first[-1] = 0.0
    shifts = random.uniform(-1, 1, (search.restarts, inputs + 1)) * [*[1.5] * inputs, 4.0]
    starts = np.clip([first, *(first + shifts)], *bounds.T)

    data, order = (x, y, terms, noise), random.permutation(len(x))
    size = max(search.block_size, 4 * terms.shape[1])
    full = Deviance(data, np.array_split(order, -(-len(x) // size)), search)
    few = max(_SCREENING_POINTS, 4 * terms.shape[1], 10 * inputs)
    if len(x) <= 1.5 * few:
        ends = [full.descend(start, bounds, 0.01) for start in starts]
    else:
        subset = Deviance(data, [order[:few]], search)
        # A subset may see nothing of an input or of the noise. At a bound the slope is nil, and
        # the full likelihood could not bring such a parameter back.
        reach = np.array([*[3.0] * inputs, 12.0])
        inner = np.clip(np.array([first - reach, first + reach]), *bounds.T).T
        inner[-1, 1] = np.clip(np.log(3 / level), *inner[-1])
        starts = np.clip(starts, *inner.T)
        places = [starts[0], *(subset.descend(start, inner, 0.3)[1] for start in starts)]
        ends = [full.descend(min(places, key=lambda place: full.penalised(place)[0]), bounds, 0.05)]
    if search.kernel == "gaussian" and search.lengths is None:
        # Its likelihood has many poor optima. A rougher kernel's has few, and points the way.
        guide = maximise_likelihood(x, y, terms, noise, replace(search, kernel="matern32"), random)
        ratio = max(guide.noise_factor / guide.variance, 1e-6 / level)
        for shortening in (2.0, 5.0):
            start = np.clip(np.log([*guide.lengths / shortening, ratio]), *bounds.T)
            ends.append(full.descend(start, bounds, 0.05))
    best = min(ends, key=lambda end: end[0])[1]
    if search.lengths is None and not search.noise_is_known:
        # Fine structure can pass for noise. A start with short lengths and little noise tells.
        noise_variance = full.evaluate(best)[2] * np.exp(best[-1]) * noise.mean()
        if noise_variance > _DOUBTFUL_NOISE * np.mean(y**2):
            start = np.clip(first - [*[1.2] * inputs, 5.0], *bounds.T)
            best = min(*ends, full.descend(start, bounds, 0.05), key=lambda end: end[0])[1]
    deviance, _, variance = full.evaluate(best)
    return Optimum(np.exp(best[:-1]), variance, variance * np.exp(best[-1]), -deviance / 2)
