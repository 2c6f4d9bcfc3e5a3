"""The search for design points: the places where g = 0 is locally nearest to the origin."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from surrogate_rel.errors import ConvergenceError, InputError, warn
from surrogate_rel.reliability.solvers.corners import is_corner, nearest_failure
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.types import Array

RADII = np.r_[np.arange(0.5, 8, 0.5), np.geomspace(8, 37, 14)]
RANDOM_RAYS = 48
# Normal samples of these spreads look for what the rays missed.
SCOUT_SPREADS, SCOUTS = (1.5, 2.2, 3.2), 500
# Rays end after this many starts that give no new point, and each spread of scouts after these.
MAX_WASTED_STARTS, MAX_WASTED_SCOUTS = 12, 3
MAX_POINTS = 48
# A point this much further out (in quadrature) than the nearest adds under 0.1 %.
REACH = 3.75
SAME_POINT = 0.05
SAME_DIRECTION = 0.9


def find_design_points(
    problem: StandardProblem, starts: int | None = None, lenient: StandardProblem | None = None
) -> Array:
    """The design points (points, dimension), nearest first.

    Rays from the origin find where g changes sign, which needs no gradient there. FORM starts
    from the nearest crossing in each distinct direction, or in the first ``starts`` of them.

    In many dimensions, all rays can pass a failure mode by. So with ``lenient``, the same problem
    with NaN allowed, FORM also starts from wide samples that fail where no design point says so.
    """
    side = 1.0 if problem(np.zeros((1, problem.dimension)))[0] > 0 else -1.0
    found: list[Array] = []
    tried = _try_starts(problem, side, _crossings(problem, side), found, MAX_WASTED_STARTS, starts)
    if lenient:
        for spread in SCOUT_SPREADS:
            scouts = _unexplained(lenient.signed(side), spread, found)
            tried += _try_starts(problem, side, scouts, found, MAX_WASTED_SCOUTS)
    if len(found) == MAX_POINTS:
        warn(
            f"{problem.name} has {MAX_POINTS} design points or more, and the search stops there, "
            "so the probability may be too low. Use the method 'subset' or 'mc'."
        )
    if not found:
        cause = "FORM did not converge" if tried else "g changes sign on none of its rays"
        raise ConvergenceError(
            f"{problem.name} has no design point that the search could find: {cause}. Check that "
            "g is at most 0 in failure, or use the method 'auto'."
        )
    distances = np.linalg.norm(found, axis=1)
    order = np.argsort(distances)
    return np.array(found)[order[distances[order] <= np.hypot(distances.min(), REACH)]]


def _try_starts(
    problem: StandardProblem,
    side: float,
    starts: Iterable[Array],
    found: list[Array],
    most_wasted: int,
    enough: int | None = None,
) -> int:
    """Add the new design points that ``starts`` lead to, and say how many starts were tried."""
    tried: list[Array] = []
    wasted = 0
    for start in starts:
        if len(found) == MAX_POINTS or wasted == most_wasted:
            break
        if any(_cosine(start, other) > SAME_DIRECTION for other in tried):
            continue
        tried.append(start)
        point = _descend(problem, side, start)
        if point is not None and all(np.linalg.norm(point - other) > SAME_POINT for other in found):
            found.append(point)
        else:
            wasted += 1
        if found and enough and len(tried) >= enough:
            break
    return len(tried)


def _unexplained(rare: StandardProblem, spread: float, found: list[Array]) -> Iterator[Array]:
    """Scouts past g = 0 that lie behind no design point's plane, the furthest from those first."""
    scouts = spread * np.random.default_rng(1).standard_normal((SCOUTS, rare.dimension))
    try:
        scouts = scouts[rare(scouts) <= 0]
    except (ArithmeticError, ValueError):  # The function may refuse values this far out.
        return
    while len(scouts):
        depths = [(scouts - point) @ point / (np.linalg.norm(point) + 1e-9) for point in found]
        depth = np.max(depths, axis=0) if found else -1 / np.linalg.norm(scouts, axis=1)
        if depth.min() > -SAME_POINT:
            return
        yield scouts[depth.argmin()]
        scouts = np.delete(scouts, depth.argmin(), axis=0)


def _crossings(problem: StandardProblem, side: float) -> Iterator[Array]:
    """A point just past g = 0 on each ray that gets there within reach, nearest first."""
    count, random = problem.dimension, np.random.default_rng(0)
    downhill = -side * problem.gradient(np.zeros(count))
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
        crossed = (values <= 0) != (side < 0)
        if crossed.any():
            limit = min(limit, np.hypot(radius, REACH) + 1)
            yield from radius * rays[crossed][np.argsort(-np.abs(values[crossed]), kind="stable")]
        rays = rays[~crossed]


def _descend(problem: StandardProblem, side: float, start: Array) -> Array | None:
    """The design point that a ``start`` past g = 0 leads to, or None."""
    rare, inner, outer = problem.signed(side), 0.0, 1.0
    # A line search may step where g is undefined, far from anything that matters.
    with suppress(InputError):
        for _ in range(10):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if rare(middle * start[None])[0] > 0 else (inner, middle)
    start = outer * start
    with suppress(ConvergenceError, InputError):
        if _is_minimum(problem, point := _run_form(problem, start), start):
            return point
    with suppress(InputError):
        point = nearest_failure(rare, start)
        if _is_minimum(problem, point, start) or is_corner(problem, point):
            return point
        # The surface is smooth here, so FORM may succeed from this better start.
        with suppress(ConvergenceError):
            if _is_minimum(problem, point := _run_form(problem, point), start):
                return point
    return None


def _run_form(problem: StandardProblem, start: Array) -> Array:
    import openturns as ot

    scale = float(np.linalg.norm(problem.gradient(start)))
    if not scale > 0:
        raise ConvergenceError(f"{problem.name} has no gradient at the start.")
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(start)
    solver.setMaximumIterationNumber(100)
    solver.setMaximumCallsNumber(1000)
    for name in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(solver, f"setMaximum{name}Error")(1e-7)
    with problem.running("FORM"):
        analysis = ot.FORM(solver, problem.event(scale))
        analysis.run()
        return np.array(analysis.getResult().getStandardSpaceDesignPoint())


def _is_minimum(problem: StandardProblem, point: Array, start: Array) -> bool:
    """Whether the point is no further than the start, and on a normal through the origin."""
    distance = np.linalg.norm(point)
    if distance > np.linalg.norm(start) + 1e-3:
        return False
    return bool(distance < 1e-4 or abs(_cosine(point, problem.gradient(point))) > 1 - 1e-4)


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second / max(np.linalg.norm(first) * np.linalg.norm(second), 1e-300))
