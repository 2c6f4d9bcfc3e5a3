"""The response as T(Y) = mean(z) + spread(z) e, with the distribution of e taken from the runs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq

from surrogate_rel.extremes.candidates import Candidates
from surrogate_rel.extremes.methods.features import FineFeatures, broad_features, relevance, stack
from surrogate_rel.extremes.methods.residuals import Residuals
from surrogate_rel.extremes.methods.ridge import Ridge, tune_ridge
from surrogate_rel.types import FloatArray

_MOST_RUNS = 6000
_CHUNK = 2048
# In standard deviations of T(Y). It leaves a slope to follow when the simulator is deterministic.
_SMALLEST_SPREAD = 0.01

Transform = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class ResponseModel:
    """``coefficients`` (features, 2) give the mean and the log spread, the latter within bounds."""

    transform: Transform
    features: FineFeatures
    coefficients: FloatArray
    log_spread_bounds: tuple[float, float]
    residuals: Residuals

    def predict(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the spread of T(Y), each (n,)."""
        parts = [
            stack(self.features.blocks(scores[start : start + _CHUNK]))[0] @ self.coefficients
            for start in range(0, len(scores), _CHUNK)
        ]
        mean, log_spread = np.concatenate(parts).T
        return mean, np.exp(np.clip(log_spread, *self.log_spread_bounds))

    def exceedances(
        self, candidates: Candidates, levels: Sequence[float], probabilities: Sequence[float]
    ) -> Iterator[FloatArray]:
        """P(Y > l | z) at the candidates, for each level and each probability's level.

        Each array has a row for the cautious tail of the residuals, and one for the likeliest.
        """
        mean, spread = self.predict(candidates.scores)
        tails = [self.residuals.cautious, self.residuals.likeliest]

        def chance(tail: Residuals, level: float) -> FloatArray:
            return tail.survival((level - mean) / spread)

        for level in self.transform(np.array(levels, dtype=float)):
            yield np.array([chance(tail, level) for tail in tails])
        bracket = np.min(mean - 5 * spread), np.max(mean + 30 * spread)
        for probability in probabilities:
            level = model_level(partial(chance, tails[-1]), candidates, probability, bracket)
            yield np.array([chance(tail, level) for tail in tails])


def model_level(
    chance: Callable[[float], FloatArray],
    candidates: Candidates,
    probability: float,
    bracket: tuple[float, float],
) -> float:
    """The level within ``bracket`` where the weighted mean of ``chance`` is ``probability``."""

    def gap(level: float) -> float:
        return float(np.log(candidates.weights @ chance(level) / probability + 1e-300))

    low, high = bracket
    if gap(low) <= 0:
        return low
    if gap(high) >= 0:
        return high
    # The search multiplies slopes, which would overflow in a very small unit.
    unit = 2.0 ** np.frexp(high - low)[1]
    tolerance = 1e-5 * (high - low) / unit
    return unit * brentq(lambda x: gap(x * unit), low / unit, high / unit, xtol=tolerance)


def fit_response(
    scores: FloatArray, responses: FloatArray, rng: np.random.Generator
) -> ResponseModel:
    """Fit the model to runs at normal scores (n, dimension) with responses (n,).

    The spread and the residuals' distribution come from leave-one-out residuals, so they include
    the mean's own error: where the mean is poor, the sampling density widens.
    """
    if len(scores) > _MOST_RUNS:
        kept = rng.choice(len(scores), _MOST_RUNS, replace=False)
        scores, responses = scores[kept], responses[kept]
    transform, features = _broad_fit(scores, responses, rng)
    target = transform(responses)
    matrix, groups = stack(features.blocks(scores))
    gram = matrix.T @ matrix
    ridge = tune_ridge(matrix, gram, target, groups)
    _, errors = _leave_one_out(ridge, matrix, target)
    sizes = np.abs(errors) + 0.1 * np.median(np.abs(errors)) + 1e-4
    spread_ridge = tune_ridge(matrix, gram, np.log(sizes), groups)
    log_spread = matrix @ _log_link(spread_ridge, matrix, sizes)

    precision = np.exp(np.clip(np.median(log_spread) - log_spread, -4.0, 1.5))
    scaled = matrix * precision[:, None]
    ridge = tune_ridge(scaled, scaled.T @ scaled, target * precision, groups, ridge.penalties)
    mean, errors = _leave_one_out(ridge, scaled, target * precision)
    errors /= precision
    spread = _log_link(spread_ridge, matrix, np.abs(errors) + 1e-4)
    log_spread = matrix @ spread
    low, high = np.maximum(np.quantile(log_spread, [0.02, 1.0]), np.log(_SMALLEST_SPREAD))
    residuals = Residuals.fit(errors / np.exp(np.clip(log_spread, low, high)))
    return ResponseModel(transform, features, np.c_[mean, spread], (low, high), residuals)


def _broad_fit(
    scores: FloatArray, responses: FloatArray, rng: np.random.Generator
) -> tuple[Transform, FineFeatures]:
    """Choose the transform by its likelihood, and the fine features by what matters under it."""
    blocks = broad_features(scores)
    matrix, groups = stack(blocks)
    gram = matrix.T @ matrix
    plain = Ridge.factor(gram, np.full(len(gram), 0.3))

    def cost(option: tuple[Transform, FloatArray]) -> float:
        target = option[0](responses)
        misfit = np.mean(np.abs(target - matrix @ plain.solve(matrix.T @ target)))
        return float(np.log(misfit + 1e-9) - np.mean(option[1]))

    transform = min(_transforms(responses), key=cost)[0]
    target = transform(responses)
    coefficients = tune_ridge(matrix, gram, target, groups).solve(matrix.T @ target)
    fitted = matrix @ coefficients
    # An input may act on the spread alone.
    sizes = np.abs(target - fitted)
    size_fit = tune_ridge(matrix, gram, sizes, groups).solve(matrix.T @ sizes)
    weight = np.hypot(
        relevance(blocks, coefficients, scores.shape[1]),
        3 * relevance(blocks, size_fit, scores.shape[1]),
    )
    features = FineFeatures.choose(scores, coefficients, fitted, target - fitted, weight, rng)
    return transform, features


def _transforms(responses: FloatArray) -> Iterator[tuple[Transform, FloatArray]]:
    """Rising transforms, standardised, each with the log of its slope at the responses."""
    centre = np.median(responses)
    unit = np.median(np.abs(responses - centre)) or np.ptp(responses) or 1.0
    options: list[tuple[Transform, FloatArray]] = [
        (lambda y: (y - centre) / unit, np.full(1, -np.log(unit))),
        (
            lambda y: np.arcsinh((y - centre) / unit / 3),
            -np.log(np.hypot(responses - centre, 3 * unit)),
        ),
    ]
    if responses.min() > 0:
        options.append((lambda y: np.log(np.maximum(y, 1e-300)), -np.log(responses)))
    for function, log_slope in options:
        values = function(responses)
        if np.abs(values).max() < 1e100:
            deviation = values.std() or 1.0
            yield _standardised(function, values.mean(), deviation), log_slope - np.log(deviation)


def _standardised(function: Transform, mean: float, deviation: float) -> Transform:
    return lambda y: (function(y) - mean) / deviation


def _leave_one_out(
    ridge: Ridge, matrix: FloatArray, target: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The coefficients and the leave-one-out residuals."""
    coefficients = ridge.solve(matrix.T @ target)
    return coefficients, (target - matrix @ coefficients) / (1 - ridge.leverage(matrix))


def _log_link(ridge: Ridge, matrix: FloatArray, sizes: FloatArray) -> FloatArray:
    """Coefficients of log E[size], by the scoring steps of a gamma regression."""
    coefficients = ridge.solve(matrix.T @ np.log(sizes + 0.2 * np.median(sizes)))
    for _ in range(3):
        log_mean = matrix @ coefficients
        step = np.minimum(sizes * np.exp(-log_mean) - 1, 6.0)
        coefficients = ridge.solve(matrix.T @ (log_mean + step))
    return coefficients
