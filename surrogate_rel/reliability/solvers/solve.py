"""FORM, SORM and simulation for any limit state."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from surrogate_rel.errors import ConvergenceError, InputError, unknown, warn
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.settings import MAX_SAMPLES, MIN_SAMPLES, lower_case
from surrogate_rel.reliability.solvers import design_points, sampling
from surrogate_rel.reliability.solvers.design_points import location
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.reliability.variables import checked
from surrogate_rel.types import Array

DEFAULT_SAMPLES = {"mc": 1_000_000, "importance": 100_000, "subset": 100_000}
METHODS = ("form", "sorm", *DEFAULT_SAMPLES)


@dataclass(frozen=True)
class DesignPoint:
    """A most likely way to fail: a point of g = 0 that is locally nearest to the medians.

    Attributes:
        beta: Its distance from the origin of standard normal space, negative if the origin fails.
        values: Each variable's value there, in its own unit.
        standard: Each random variable's coordinate in standard normal space.
        importance_factors: Each random variable's share of beta squared. They sum to one.
    """

    beta: float
    values: Mapping[str, float]
    standard: Mapping[str, float]
    importance_factors: Mapping[str, float]


@dataclass(frozen=True)
class Reliability:
    """The result of ``solve``.

    Attributes:
        method: The solver that was used.
        beta: The reliability index, -Phi^-1(probability).
        probability: The probability of failure.
        interval: The probability's 95 % confidence interval. It is None for FORM and SORM, whose
            error is not statistical.
        is_bound: True if no sample failed, or none survived. ``probability`` and ``beta`` are then
            only a bound: the end of the interval that is not 0 or 1.
        design_points: The nearest comes first. Crude Monte Carlo and subset simulation give none.
        importance_factors: The mean of the design points' factors, weighted by probability.
        evaluations: The number of points at which g was evaluated.
    """

    method: str
    beta: float
    probability: float
    interval: tuple[float, float] | None
    is_bound: bool
    design_points: tuple[DesignPoint, ...]
    importance_factors: Mapping[str, float]
    evaluations: int


def solve(
    limit_state: LimitState,
    method: str = "form",
    *,
    samples: int | None = None,
    seed: int | None = None,
) -> Reliability:
    """The probability that a limit state fails, P(g <= 0).

    If there are several design points, failure near any of them counts.

    Args:
        limit_state: The function and its variables.
        method: "form", "sorm", or one that samples: "mc" (crude Monte Carlo), "importance"
            (sampling around the design points) or "subset" (subset simulation).
        samples: For a method that samples; for "subset", the number in each level. By default
            1,000,000 for "mc", and 100,000 for the others.
        seed: For a method that samples. By default 0.

    Returns:
        The probability, beta, and what else the method found.

    Raises:
        InputError: If the method is unknown, an option has no effect on it, or g returns NaN.
        ConvergenceError: If the solver fails.

    Example:
        >>> from surrogate_rel.reliability import Variable
        >>> variables = {"r": Variable("normal", 20, std=4), "s": Variable("normal", 5, std=3)}
        >>> round(solve(LimitState(lambda r, s: r - s, variables)).beta, 3)
        3.0
    """
    method = lower_case(method)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method not in DEFAULT_SAMPLES and (samples is not None or seed is not None):
        raise InputError(f"samples and seed have no effect on the method {method!r}. Remove them.")
    problem = StandardProblem(limit_state, len(limit_state.random), str(limit_state))
    side = 1.0 if problem(np.zeros((1, problem.dimension)))[0] > 0 else -1.0
    results = [] if method in ("mc", "subset") else design_points.find_design_points(problem)
    normals = np.array([_normal(problem, location(result), side) for result in results])
    points = tuple(
        _design_point(limit_state, location(result), normal, side)
        for result, normal in zip(results, normals, strict=True)
    )
    if method in DEFAULT_SAMPLES:
        count = DEFAULT_SAMPLES[method] if samples is None else samples
        checked("samples", count, least=MIN_SAMPLES, most=MAX_SAMPLES)
        checked("seed", seed or 0, least=0, most=2**32 - 1)
        beta, interval, is_bound = _sampled(problem, method, results, side, int(count), seed or 0)
    else:
        indices = [_index(problem, result, method, side) for result in results]
        beta, interval, is_bound = side * design_points.union_index(normals, indices), None, False
    return Reliability(
        method=method,
        beta=beta,
        probability=float(ndtr(-beta)),
        interval=interval,
        is_bound=is_bound,
        design_points=points,
        importance_factors=_mean_factors(points),
        evaluations=problem.evaluations,
    )


def _normal(problem: StandardProblem, point: Array, side: float) -> Array:
    """The unit normal at a design point, away from the origin's side of the surface."""
    direction = point if np.linalg.norm(point) > 1e-3 else -side * problem.gradient(point)
    return direction / np.linalg.norm(direction)


def _design_point(limit_state: LimitState, point: Array, normal: Array, side: float) -> DesignPoint:
    return DesignPoint(
        beta=side * float(np.linalg.norm(point)),
        values={name: float(x[0]) for name, x in limit_state.physical(point[None]).items()},
        standard=dict(zip(limit_state.random, point.tolist(), strict=True)),
        importance_factors=dict(zip(limit_state.random, (normal**2).tolist(), strict=True)),
    )


def _mean_factors(points: tuple[DesignPoint, ...]) -> dict[str, float]:
    weights = [ndtr(-abs(point.beta)) + 1e-300 for point in points]
    return {
        name: float(np.average([point.importance_factors[name] for point in points], 0, weights))
        for name in (points[0].importance_factors if points else ())
    }


def _index(problem: StandardProblem, result: Any, method: str, side: float) -> float:
    """One design point's reliability index: its distance for FORM, corrected for SORM."""
    import openturns as ot

    point, distance = location(result), float(result.getHasoferReliabilityIndex())
    index, has_corner = distance, design_points.is_corner(problem, point)
    if method == "sorm" and has_corner:
        raise ConvergenceError(
            f"{problem.name} has a corner at a design point, so SORM has no curvature there. Use "
            "the method 'importance'."
        )
    if method == "sorm" and problem.dimension > 1:
        with problem.running("SORM"):
            # The formula assumes a safe origin, so the sign of g is changed where it is not.
            second = ot.SORMResult(point, problem.event(side), False)
            curvature = min(second.getSortedCurvatures())
        if curvature * np.hypot(distance, 1.5) < -1:
            raise ConvergenceError(
                f"{problem.name} bends around the origin too tightly for SORM. Use the method "
                "'importance' or 'subset'."
            )
        index = float(second.getGeneralisedReliabilityIndexHohenbichler())
    correction = log_ndtr(-index) - log_ndtr(-distance)
    if has_corner or abs(correction - _secant_correction(problem, point, side)) > np.log(2):
        warn(
            f"{problem.name} bends away from {method.upper()}'s surface near a design point, so "
            "the probability may be out by a factor of 2 or more. Use the method 'importance'."
        )
    return index


def _secant_correction(problem: StandardProblem, point: Array, side: float) -> float:
    """ln(P / P_FORM) by Breitung's formula, with curvatures taken one unit to either side."""
    gradient = problem.gradient(point)
    tangents = np.linalg.svd(gradient[None])[2][1:]
    if not len(tangents):
        return 0.0
    bends = side * (problem(point + tangents) + problem(point - tangents))
    factors = 1 + np.linalg.norm(point) * bends / np.linalg.norm(gradient)
    return float(-0.5 * np.log(np.maximum(factors, 0.01)).sum())


def _sampled(
    problem: StandardProblem, method: str, results: list[Any], side: float, samples: int, seed: int
) -> tuple[float, tuple[float, float], bool]:
    """Beta, the probability's interval and whether beta is a bound, from the rarer outcome."""

    def rarer(u: Array) -> Array:
        values = problem(u)
        return values if side > 0 else np.where(values == 0, 1e-300, -values)

    rare_event = StandardProblem(rarer, problem.dimension, problem.name)
    if method == "mc":
        sample = sampling.crude_sample(rare_event, samples, seed)
    elif method == "subset":
        sample = sampling.subset_sample(rare_event, samples, seed)
    else:
        centres = np.array([location(result) for result in results])
        sample = sampling.importance_sample(rare_event, centres, samples, seed)
    share, low, high = sample.share(sample.below(np.zeros(1)))[:, 0].tolist()
    is_bound = share in (0, 1)
    if is_bound:
        if method != "mc":
            raise ConvergenceError(f"{problem.name}: all samples fell on one side. Use 'mc'.")
        share = high if share == 0 else low
        warn(
            f"{problem.name}: none of {samples:,} samples {'failed' if side > 0 else 'survived'}, "
            "so beta is only a bound. Use more samples, or the method 'importance' or 'subset'."
        )
    interval = (low, high) if side > 0 else (1 - high, 1 - low)
    return -side * float(ndtri(share)), interval, is_bound
