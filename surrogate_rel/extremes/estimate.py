"""An estimate in one call, for a simulator that runs here."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from surrogate_rel.extremes.loading import load_problem
from surrogate_rel.extremes.problems import Problem
from surrogate_rel.extremes.results import Estimate
from surrogate_rel.extremes.sampler import Sampler
from surrogate_rel.extremes.targets import Targets, check_count
from surrogate_rel.types import Progress


def estimate_exceedance(
    problem: Problem | str,
    *,
    threshold: float | None = None,
    probability: float | None = None,
    return_period: float | None = None,
    method: str = "auto",
    budget: int = 5000,
    pilot: int | None = None,
    seed: int = 0,
    channels: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """Estimate the probability of exceeding a threshold, or the level that has a probability.

    Give at most one target: ``threshold``, ``probability`` or ``return_period``. Without any, the
    problem's own threshold is used.

    Args:
        problem: A ``Problem``, a built-in one's name, or ``"module:object"``.
        threshold: The level whose probability of being exceeded is wanted, in the response's unit.
        probability: The probability per run whose level is wanted.
        return_period: The same, as a return period in years, for runs of ten minutes.
        method: The estimator: "auto", "crude", "binning", "sis1", "sis2", "adaptive-sis", "asis",
            "wamk", "amk", "wak", "mk" or "ce".
        budget: The number of runs, not counting the pilot.
        pilot: The number of first runs, from which a method learns where to sample. By default a
            fifth of the budget and at least 50, or none for a method that needs none.
        seed: Fixes the random numbers, so that the same arguments give the same runs.
        channels: The name of the response to use, in a list, if the simulator returns several.
        options: The method's own options, such as ``{"stages": 6}``.
        progress: Called after each stage with the runs made so far and the most that are needed.

    Returns:
        The estimate, with its 95 % interval and the whole exceedance curve. If the runs do not
        support it, a warning is issued.

    Raises:
        InputError: If an argument is out of range, or there are several channels or targets.
        SimulationError: If the simulator fails, or returns NaN or the wrong shape.

    Examples:
        >>> estimate_exceedance("li1", threshold=17.9, budget=2000).supported
        True
    """
    return _run_sampler(**locals()).result()


def estimate_exceedances(
    problem: Problem | str,
    *,
    threshold: float | None = None,
    probability: Targets = None,
    return_period: Targets = None,
    method: str = "auto",
    budget: int = 5000,
    pilot: int | None = None,
    seed: int = 0,
    channels: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> list[Estimate]:
    """As ``estimate_exceedance``, for several channels or probabilities from one set of runs.

    Args:
        problem: A ``Problem``, a built-in one's name, or ``"module:object"``.
        threshold: The level whose probability of being exceeded is wanted, in the response's unit.
        probability: One or more probabilities per run, whose levels are wanted.
        return_period: The same, as one or more return periods in years, for runs of ten minutes.
        method: The estimator: "auto", "crude", "binning", "sis1", "sis2", "adaptive-sis", "asis",
            "wamk", "amk", "wak", "mk" or "ce".
        budget: The number of runs, not counting the pilot.
        pilot: The number of first runs, from which a method learns where to sample. By default a
            fifth of the budget and at least 50, or none for a method that needs none.
        seed: Fixes the random numbers, so that the same arguments give the same runs.
        channels: Which of the simulator's named responses to use. By default all.
        options: The method's own options, such as ``{"stages": 6}``.
        progress: Called after each stage with the runs made so far and the most that are needed.

    Returns:
        An estimate for each channel and, within it, each target.

    Examples:
        >>> estimates = estimate_exceedances("li1", probability=[1e-2, 1e-3], budget=2000)
        >>> [estimate.probability for estimate in estimates]
        [0.01, 0.001]
    """
    return _run_sampler(**locals()).results()


def repeat_seeds(seed: int, repeats: int) -> list[int]:
    """Seeds for independent repeats. The first is ``seed``, and other seeds' lists differ."""
    check_count("repeat", repeats, 1)
    others = np.random.SeedSequence(check_count("seed", seed, 0)).generate_state(repeats, np.uint64)
    # 52 bits survive a JSON reader that knows only doubles.
    return [seed, *(int(other) >> 12 for other in others[1:])]


def _run_sampler(problem: Any, progress: Progress | None, **arguments: Any) -> Sampler:
    """Make all the runs of a ``Sampler``, which takes ``arguments`` under the same names."""
    problem = load_problem(problem)
    if all(arguments[target] is None for target in ("threshold", "probability", "return_period")):
        arguments["threshold"] = problem.threshold
    sampler = Sampler(problem.inputs, **arguments)
    sampler.run(problem, progress)
    return sampler
