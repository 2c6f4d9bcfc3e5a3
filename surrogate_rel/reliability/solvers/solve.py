"""FORM, SORM and simulation for any limit state."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.settings import MAX_SAMPLES, MIN_SAMPLES, lower_case
from surrogate_rel.reliability.solvers.job import SolverJob
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.reliability.variables import checked
from surrogate_rel.types import Array

DEFAULT_SAMPLES = {"mc": 1_000_000, "importance": 100_000, "subset": 100_000, "auto": 100_000}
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
        method: The solver that gave the probability. It is never "auto", and differs from the one
            that was asked for if a check refuted that.
        beta: The reliability index, -Phi^-1(probability).
        probability: The probability of failure.
        interval: The probability's 95 % confidence interval. It is None for FORM and SORM, whose
            error is not statistical.
        is_bound: True if no sample failed, or none survived. ``probability`` and ``beta`` are then
            only a bound: the end of the interval that is not 0 or 1.
        design_points: The nearest comes first. Crude Monte Carlo and subset simulation give none.
        importance_factors: The mean of the design points' factors, weighted by probability.
        evaluations: The number of points at which g was evaluated, the checks' included.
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
    check: bool = True,
) -> Reliability:
    """The probability that a limit state fails, P(g <= 0).

    If there are several design points, failure near any of them counts. The result is checked
    against small samples by other methods. If those refute it, FORM and SORM warn, and a sampling
    method warns and gives way to a better one.

    Args:
        limit_state: The function and its variables.
        method: "form", "sorm", or one that samples: "mc" (crude Monte Carlo), "importance"
            (sampling around the design points), "subset" (subset simulation), or "auto", which
            runs all three and takes the narrowest estimate that the others do not refute.
        samples: For a method that samples; for "subset", the number in each level. By default
            1,000,000 for "mc", and 100,000 for the others.
        seed: For a method that samples. By default 0.
        check: False leaves out the checks and their 20,000 to 60,000 evaluations of g.

    Returns:
        The probability, beta, and what else the method found.

    Raises:
        InputError: If the method is unknown, an option has no effect on it, or g returns NaN.
        ConvergenceError: If the solver fails.

    Examples:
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
    if method == "auto" and not check:
        raise InputError("The method 'auto' chooses by its checks, so it needs `check`.")
    count = DEFAULT_SAMPLES.get(method, MIN_SAMPLES) if samples is None else samples
    checked("samples", count, least=MIN_SAMPLES, most=MAX_SAMPLES)
    checked("seed", seed or 0, least=0, most=2**32 - 1)
    job = SolverJob(limit_state, int(count), int(seed or 0), check)
    centres = job.design_points(method)
    normals = np.array([_normal(job.problem, centre, job.side) for centre in centres])
    if method in DEFAULT_SAMPLES:
        method, beta, interval, is_bound = job.sample(method, centres)
    else:
        beta, interval, is_bound = job.approximate(method, centres, normals), None, False
    points = tuple(
        _design_point(limit_state, centre, normal, job.side)
        for centre, normal in zip(centres, normals, strict=True)
    )
    return Reliability(
        method=method,
        beta=beta,
        probability=float(ndtr(-beta)),
        interval=interval,
        is_bound=is_bound,
        design_points=points,
        importance_factors=_mean_factors(points),
        evaluations=job.problem.evaluations + job.lenient.evaluations,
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
