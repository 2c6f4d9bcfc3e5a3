"""The pilot's model of Choe et al.: a GEV whose location and scale vary smoothly with the input."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.extremes.methods.features import bumps, stack
from surrogate_rel.extremes.methods.ridge import tune_ridge
from surrogate_rel.types import FloatArray

_SHAPE_BOUND = 0.4
# Near the ends of the support, 1 + shape x is continued smoothly, so the likelihood stays finite.
_EDGE = 0.05


@dataclass(frozen=True)
class SmoothGev:
    """P(Y <= l | z) = exp(-(1 + shape (l - location(z)) / scale(z))^(-1 / shape)).

    The location and the log scale are sums of a penalised smooth curve in each input, with
    ``coefficients`` (features, 2). Both are in units of ``unit`` from ``centre``.
    """

    knots: FloatArray
    coefficients: FloatArray
    shape: float
    centre: float
    unit: float

    def parameters(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The location and the scale, each (n,), in the response's unit."""
        location, log_scale = (stack(_features(scores, self.knots))[0] @ self.coefficients).T
        return self.centre + self.unit * location, self.unit * np.exp(np.clip(log_scale, -12, 5))

    def survival(self, reduced: FloatArray) -> FloatArray:
        """P(Y > l) at (l - location) / scale. It is zero past a finite upper end."""
        base = np.maximum(1 + self.shape * reduced, 1e-300)
        return -np.expm1(-np.exp(np.minimum(-np.log(base) / self.shape, 50.0)))


def fit_gev(scores: FloatArray, responses: FloatArray) -> SmoothGev:
    """Fit by penalised maximum likelihood, with the penalties that suit a least-squares fit."""
    size, dimension = scores.shape
    knots = np.linspace(-4.5, 4.5, int(np.clip(size // (12 * dimension), 5, 48 // dimension + 5)))
    # A power of two keeps the squares within range, and changes no digit.
    magnitude = 2.0 ** np.frexp(np.ptp(responses))[1]
    centre, unit = float(responses.mean()), float(magnitude * (responses / magnitude).std()) or 1.0
    target = (responses - centre) / unit
    matrix, groups = stack(_features(scores, knots))
    gram = matrix.T @ matrix
    ridge = tune_ridge(matrix, gram, target, groups)
    errors = np.abs(target - matrix @ ridge.solve(matrix.T @ target))
    log_sizes = np.log(errors + 0.3 * errors.mean() + 1e-4)
    ridges = ridge, tune_ridge(matrix, gram, log_sizes, groups)
    typical = float(np.exp(log_sizes.mean()))
    # In these coordinates the objective is nearly round, and the search is quick.
    roots = ridges[0].root.T * typical, ridges[1].root.T
    penalties = ridges[0].penalties / typical**2, ridges[1].penalties
    start = [
        solve_triangular(root, fit.solve(matrix.T @ values))
        for root, fit, values in zip(roots, ridges, (target, log_sizes), strict=True)
    ]

    def unpack(vector: FloatArray) -> tuple[list[FloatArray], float]:
        parts = [root @ part for root, part in zip(roots, np.split(vector[:-1], 2), strict=True)]
        return parts, float(vector[-1] / np.sqrt(size)) or 1e-6

    def objective(vector: FloatArray) -> tuple[float, FloatArray]:
        parts, shape = unpack(vector)
        cost, slopes, shape_slope = _misfit(target, matrix @ parts[0], matrix @ parts[1], shape)
        gradient = []
        for part, root, penalty, slope in zip(parts, roots, penalties, slopes, strict=True):
            cost += 0.5 * float(penalty @ part**2)
            gradient.append(root.T @ (matrix.T @ slope + penalty * part))
        return cost, np.r_[*gradient, shape_slope / np.sqrt(size)]

    bound = _SHAPE_BOUND * np.sqrt(size)
    optimum = minimize(
        objective,
        np.r_[*start, -0.2 * bound],
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * (2 * len(gram)) + [(-bound, bound)],
        options={"maxiter": 200, "ftol": 1e-6},
    )
    if not np.isfinite(optimum.fun):
        raise ConvergenceError("The GEV could not be fitted to the pilot. Use the method auto.")
    parts, shape = unpack(optimum.x)
    return SmoothGev(knots, np.column_stack(parts), shape, centre, unit)


def _features(scores: FloatArray, knots: FloatArray) -> list[FloatArray]:
    trends = [np.c_[z / 2, z**2 / 8] for z in scores.T]
    return [np.ones((len(scores), 1)), *trends, *(bumps(z, knots) for z in scores.T)]


def _misfit(
    values: FloatArray, location: FloatArray, log_scale: FloatArray, shape: float
) -> tuple[float, tuple[FloatArray, FloatArray], float]:
    """Minus the log-likelihood, its slopes in each location and log scale, and that in shape."""
    log_scale = np.clip(log_scale, -12, 5)
    reduced = (values - location) * np.exp(-log_scale)
    base = 1 + shape * reduced
    inside = np.maximum(base, _EDGE)
    log_base = np.log(inside) + (base - inside) / _EDGE
    power = np.exp(np.minimum(-log_base / shape, 30.0))
    cost = np.sum(log_scale + (1 + 1 / shape) * log_base + power)
    slope = (1 + shape - power) / inside
    shape_slope = np.sum((slope * reduced - (1 - power) * log_base / shape) / shape)
    return float(cost), (-slope * np.exp(-log_scale), 1 - slope * reduced), float(shape_slope)
