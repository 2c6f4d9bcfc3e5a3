"""Checking what an estimate is asked for."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.extremes.stages import Task

PERIODS_PER_YEAR = 365.25 * 24 * 6
MAX_RUNS = 2_000_000
MAX_VALUES = 20_000_000
SMALLEST_PROBABILITY = 1e-14

Targets: TypeAlias = float | Sequence[float] | None


def exceedance_probability(return_period: float) -> float:
    """The probability per ten minutes of a return period in years (Pan and Byon 2017, eq. 3)."""
    return 1 / (PERIODS_PER_YEAR * return_period)


def targets(
    threshold: float | None, probability: Targets, return_period: Targets
) -> tuple[float | None, tuple[float, ...]]:
    """The threshold or the probabilities, from the one kind of target that was given."""
    if sum(target is not None for target in (threshold, probability, return_period)) != 1:
        raise InputError("Give one target: a threshold, a probability or a return period.")
    if threshold is not None:
        first, *others = _numbers("threshold", threshold)
        if others:
            raise InputError("Give one threshold. The result's curve has all the other levels.")
        return first, ()
    if return_period is not None:
        years = _numbers("return period", return_period)
        if not all(1 < PERIODS_PER_YEAR * year <= 1 / SMALLEST_PROBABILITY for year in years):
            raise InputError(
                f"The return period is {return_period!r} years; it must be over ten minutes and "
                "at most 1e9 years."
            )
        return None, tuple(dict.fromkeys(map(exceedance_probability, years)))
    values = _numbers("probability", probability)
    if not all(SMALLEST_PROBABILITY <= value < 1 for value in values):
        raise InputError(
            f"The probability is {probability!r}; it must be from {SMALLEST_PROBABILITY:g} to "
            "below 1."
        )
    return None, tuple(dict.fromkeys(values))


def check_count(name: str, value: Any, least: int) -> int:
    """``value`` as a whole number of at least ``least``."""
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise InputError(f"{name} is {value!r}; it must be a whole number of at least {least}.")
    return int(value)


def check_size(task: Task) -> None:
    """Refuse a task whose runs would not fit in memory."""
    most = min(MAX_RUNS, MAX_VALUES // task.inputs.dimension)
    if task.budget + task.pilot > most:
        raise InputError(
            f"The budget and the pilot come to {task.budget + task.pilot:,} runs, and the limit "
            f"is {most:,}. Average several smaller estimates."
        )


def _numbers(name: str, given: Any) -> list[float]:
    try:
        values = np.asarray(given, dtype=float).ravel()
    except (TypeError, ValueError):
        values = np.array([])
    if not values.size or not np.isfinite(values).all():
        raise InputError(f"The {name} is {given!r}; it must be a finite number.")
    return values.tolist()
