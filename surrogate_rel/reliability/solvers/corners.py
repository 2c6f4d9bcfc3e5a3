"""Design points where the surface has no gradient: at a parallel system's corner, or at a jump."""

import numpy as np

from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.types import Array

_MOST_CUTS = 60
_GENERATIONS, _POPULATION = 150, 30
_SETTLED = 1e-4


def is_corner(problem: StandardProblem, point: Array) -> bool:
    """Whether g has a kink or a jump at ``point``: second differences grow as the step shrinks."""
    steps = np.eye(problem.dimension)
    centre = problem(point[None])
    coarse, fine = (
        np.abs(problem(point + step * steps) + problem(point - step * steps) - 2 * centre).max()
        / step**2
        for step in (1e-2, 1e-3)
    )
    return bool(fine > 4 * coarse and fine > 10 * np.linalg.norm(problem.gradient(point)))


def nearest_failure(problem: StandardProblem, start: Array) -> Array:
    """A point with g <= 0 that is locally nearest to the origin, from a ``start`` that has it.

    Cutting planes find a corner in any number of variables, and evolution then a jump in a few.
    """
    return _evolve(problem, _cut(problem, start))


def _cut(problem: StandardProblem, start: Array) -> Array:
    """Go to the nearest point behind all the tangent planes so far, and add the plane there."""
    from scipy.optimize import nnls

    best, point, planes = start, start, []
    for _ in range(_MOST_CUTS):
        gradient = problem.gradient(point)
        if not (size := np.linalg.norm(gradient)) > 0:
            break
        planes.append(np.r_[-gradient, problem(point[None])[0] - gradient @ point] / size)
        # The least distance under linear constraints, by Lawson and Hanson's reduction.
        matrix, unit = np.transpose(planes), np.eye(len(point) + 1)[-1]
        residual = matrix @ nnls(matrix, unit, maxiter=50 * len(planes))[0] - unit
        if not residual[-1] < -1e-6:
            break
        point = -residual[:-1] / residual[-1] * (1 + _SETTLED / 10)
        if problem(point[None])[0] <= 0:
            return min(best, point, key=lambda u: float(u @ u))
    return best


def _evolve(problem: StandardProblem, start: Array) -> Array:
    """Differential evolution among points that fail."""
    rng = np.random.default_rng(0)
    spread = 0.3 / np.sqrt(len(start)) * rng.standard_normal((_POPULATION, len(start)))
    points, trials = np.tile(start, (_POPULATION, 1)), 1.1 * start + spread
    for generation in range(_GENERATIONS):
        squares = np.sum(points**2, axis=1)
        # The first trials only spread the population. The start itself stays in it.
        is_nearer = (
            np.sum(trials**2, axis=1) < squares if generation else np.arange(_POPULATION) > 0
        )
        points = np.where((is_nearer & (problem(trials) <= 0))[:, None], trials, points)
        best = points[np.argmin(np.sum(points**2, axis=1))]
        if generation and np.ptp(points, axis=0).max() < _SETTLED:
            break
        first, second = points[rng.integers(_POPULATION, size=(2, _POPULATION))]
        trials = points + rng.uniform(0.3, 1, (_POPULATION, 1)) * (best - points + first - second)
    return best
