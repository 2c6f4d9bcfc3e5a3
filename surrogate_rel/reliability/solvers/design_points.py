"""The search for design points, and the probability that several of them imply together."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri, ndtri_exp

from surrogate_rel.errors import ConvergenceError, InputError, warn
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.types import Array

RADII = np.r_[np.arange(0.5, 8, 0.5), np.geomspace(8, 37, 14)]
RANDOM_RAYS = 48
# The search ends after this many starts that give no new point, or with this many points.
MAX_WASTED_STARTS, MAX_POINTS = 12, 48
# A point this much further out (in quadrature) than the nearest adds under 0.1 %.
REACH = 3.75
SAME_POINT = 0.05
SAME_DIRECTION = 0.9


def find_design_points(problem: StandardProblem, starts: int | None = None) -> list[Any]:
    """OpenTURNS's FORM result at each local minimum of the distance to g = 0, nearest first.

    Rays from the origin find where g changes sign, which needs no gradient there. FORM starts
    from the nearest crossing in each distinct direction, or in the first ``starts`` of them.
    """
    origin = np.zeros(problem.dimension)
    at_origin = float(problem(origin[None])[0])
    found: list[Any] = []
    tried: list[Array] = []
    for start in _crossings(problem, at_origin):
        if any(_cosine(start, other) > SAME_DIRECTION for other in tried):
            continue
        tried.append(start)
        result = _run_form(problem, start)
        if result is not None and all(
            np.linalg.norm(location(result) - location(other)) > SAME_POINT for other in found
        ):
            found.append(result)
        has_enough = found and starts and len(tried) >= starts
        if has_enough or len(tried) - len(found) >= MAX_WASTED_STARTS:
            break
        if len(found) == MAX_POINTS:
            warn(
                f"{problem.name} has {MAX_POINTS} design points or more, and the search stops "
                "there, so the probability may be too low. Use the method 'subset' or 'mc'."
            )
            break
    if not found:
        cause = "FORM did not converge" if tried else "g changes sign on none of its rays"
        raise ConvergenceError(
            f"{problem.name} has no design point that the search could find: {cause}. Check that "
            "g is continuous and at most 0 in failure, or use the method 'subset' or 'mc'."
        )
    found.sort(key=lambda result: result.getHasoferReliabilityIndex())
    reach = np.hypot(found[0].getHasoferReliabilityIndex(), REACH)
    return [result for result in found if result.getHasoferReliabilityIndex() <= reach]


def location(result: Any) -> Array:
    """A result's design point in standard normal space."""
    return np.array(result.getStandardSpaceDesignPoint())


def union_index(normals: Array, indices: Sequence[float]) -> float:
    """-Phi^-1 of the probability of the union of the half-spaces ``normals[i] . u >= indices[i]``.

    It is the sum of each half-space's probability times the share of it that no earlier one
    holds, which keeps its relative accuracy however small it is.
    """
    if len(indices) == 1:
        return indices[0]
    from scipy.stats import qmc

    uniform = qmc.Sobol(normals.shape[1] + 1, rng=0).random_base2(15).clip(1e-12, 1 - 1e-12)
    points, terms = ndtri(uniform[:, 1:]), []
    for i, (normal, index) in enumerate(zip(normals, indices, strict=True)):
        depth = -ndtri_exp(log_ndtr(-index) + np.log(uniform[:, 0]))
        inside = points + np.outer(depth - points @ normal, normal)
        terms.append((inside @ normals[:i].T < indices[:i]).all(axis=1).mean())
    return float(-ndtri_exp(min(logsumexp(log_ndtr(-np.array(indices)), b=terms), -1e-16)))


def is_corner(problem: StandardProblem, point: Array) -> bool:
    """Whether g has a kink at ``point``: its second differences then grow as the step shrinks."""
    steps = np.eye(problem.dimension)
    centre = problem(point[None])
    coarse, fine = (
        np.abs(problem(point + step * steps) + problem(point - step * steps) - 2 * centre).max()
        / step**2
        for step in (1e-2, 1e-3)
    )
    return bool(fine > 4 * coarse and fine > 10 * np.linalg.norm(problem.gradient(point)))


def _crossings(problem: StandardProblem, at_origin: float) -> Iterator[Array]:
    """A point just past g = 0 on each ray that gets there within reach, nearest first."""
    count, random = problem.dimension, np.random.default_rng(0)
    downhill = -np.sign(at_origin or 1) * problem.gradient(np.zeros(count))
    axes = np.vstack([downhill, -downhill, np.eye(count), -np.eye(count)])
    axes = axes[np.linalg.norm(axes, axis=1) > 0]
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    # A ray along an axis of symmetry would lead FORM to a saddle and keep it there.
    axes += 0.02 * random.standard_normal(axes.shape) / np.sqrt(count)
    rays = np.vstack([axes, random.standard_normal((RANDOM_RAYS, count))])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    limit = np.inf
    for radius in RADII:
        if radius > limit or not len(rays):
            return
        values = problem(radius * rays)
        crossed = (values <= 0) != (at_origin <= 0)
        if crossed.any():
            limit = min(limit, np.hypot(radius, REACH) + 1)
            yield from radius * rays[crossed][np.argsort(-np.abs(values[crossed]), kind="stable")]
        rays = rays[~crossed]


def _run_form(problem: StandardProblem, start: Array) -> Any:
    """FORM from ``start``, or None. Cobyla is slower, but needs no smooth surface."""
    import openturns as ot

    inner, outer = 0.0, 1.0
    fails = problem(np.zeros((1, len(start))))[0] <= 0
    for _ in range(10):
        middle = (inner + outer) / 2
        is_inner = (problem(middle * start[None])[0] <= 0) == fails
        inner, outer = (middle, outer) if is_inner else (inner, middle)
    start = outer * start
    scale = float(np.linalg.norm(problem.gradient(start)))
    if not scale > 0:
        return None
    for solver, calls in ((ot.AbdoRackwitz(), 300), (ot.Cobyla(), 300 * (len(start) + 2))):
        solver.setStartingPoint(start)
        solver.setMaximumIterationNumber(calls)
        solver.setMaximumCallsNumber(calls * (1 if isinstance(solver, ot.Cobyla) else 10))
        for name in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(solver, f"setMaximum{name}Error")(1e-7)
        # A line search may step where g is undefined, far from anything that matters.
        with suppress(ConvergenceError, InputError), problem.running("FORM"):
            analysis = ot.FORM(solver, problem.event(scale))
            analysis.run()
            result = analysis.getResult()
            if _is_minimum(problem, location(result), start):
                return result
    return None


def _is_minimum(problem: StandardProblem, point: Array, start: Array) -> bool:
    """Whether the point is no further than the start, and on a normal through the origin."""
    distance = np.linalg.norm(point)
    if distance > np.linalg.norm(start) + 1e-3:
        return False
    is_aligned = distance < 1e-4 or abs(_cosine(point, problem.gradient(point))) > 1 - 1e-4
    return bool(is_aligned) or is_corner(problem, point)


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second / max(np.linalg.norm(first) * np.linalg.norm(second), 1e-300))
