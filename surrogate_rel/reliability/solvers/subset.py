"""Subset simulation (Au and Beck 2001), with the adaptive moves of Papaioannou et al. (2015)."""

import math

import numpy as np

from surrogate_rel.errors import ConvergenceError, warn
from surrogate_rel.reliability.solvers.sampling import Sample
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.types import Array

RUNS = 20
MAX_LEVELS = 30
# With more scatter than this, the runs are too skewed for a t interval.
MAX_RUN_COV = 0.8
_CHAIN_LENGTH = 10
_ACCEPTED = 0.4
_MOST_NUMBERS = 5_000_000


def subset_sample(problem: StandardProblem, samples: int, seed: int, runs: int = RUNS) -> Sample:
    """Subset simulation down to zero, with ``samples`` a level shared among independent runs.

    The runs' scatter gives the interval. A single run's own estimate of its error leaves out the
    correlation between its levels, and is too small.
    """
    # More runs keep a level's points within the memory.
    runs = max(runs, math.ceil(samples * problem.dimension / _MOST_NUMBERS))
    chains, rng = max(samples // runs // _CHAIN_LENGTH, 10), np.random.default_rng(seed)
    return Sample.weighted(_run(problem, chains, rng) for _ in range(runs))


def warn_if_scattered(problem: StandardProblem, sample: Sample) -> None:
    """Warn if the runs of a subset simulation disagree too much for its interval."""
    estimates = sample.below(np.zeros(1))
    if estimates.std(ddof=1) > MAX_RUN_COV * estimates.mean():
        warn(
            f"{problem.name}: the runs of subset simulation differ so much that its interval "
            "cannot be trusted. Raise samples, or use the method 'importance'."
        )


def _run(problem: StandardProblem, chains: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each level's values that lie above the next level, and the whole last one, with weights."""
    points = rng.standard_normal((chains * _CHAIN_LENGTH, problem.dimension))
    values, reached, step = problem(points), 1.0, 0.6
    kept_values, weights = [], []
    for _ in range(MAX_LEVELS):
        level = np.sort(values)[chains]
        # Where the lowest values tie, they are the next level.
        inside = values < level if values.min() < level else values <= level
        is_last = level <= 0
        kept_values.append(values if is_last else values[~inside])
        weights.append(np.full(len(kept_values[-1]), reached / len(values)))
        if is_last:
            return np.concatenate(kept_values), np.concatenate(weights)
        reached *= inside.mean()
        seeds = np.resize(rng.permutation(np.flatnonzero(inside)), chains)
        highest = np.nextafter(level, -np.inf) if values.min() < level else level
        points, values, step = _walk(problem, points[seeds], values[seeds], highest, step, rng)
    raise ConvergenceError(
        f"{problem.name}: subset simulation did not reach g = 0 in {MAX_LEVELS} levels. Check that "
        "g falls towards failure, with no flat stretch."
    )


def _walk(
    problem: StandardProblem,
    points: Array,
    values: Array,
    highest: float,
    step: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """The states of chains that keep g at or below ``highest``, and the step that suits them."""
    states = []
    for _ in range(_CHAIN_LENGTH):
        # Preconditioned Crank-Nicolson keeps the normal distribution, so only g decides.
        moved = math.cos(step) * points + math.sin(step) * rng.standard_normal(points.shape)
        moved_values = problem(moved)
        accepted = moved_values <= highest
        points = np.where(accepted[:, None], moved, points)
        values = np.where(accepted, moved_values, values)
        step = min(step * math.exp((accepted.mean() - _ACCEPTED) / 2), math.pi / 2)
        states.append((points, values))
    all_points, all_values = map(np.concatenate, zip(*states, strict=True))
    return all_points, all_values, step
