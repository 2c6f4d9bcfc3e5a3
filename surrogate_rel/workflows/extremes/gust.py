"""The method "gust": subset simulation over a reduced simulator's conditions and wind field."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from surrogate_rel.errors import InputError
from surrogate_rel.extremes import Estimate, Inputs
from surrogate_rel.extremes.candidates import wide_pilot
from surrogate_rel.extremes.results import Evidence, summarise
from surrogate_rel.extremes.stages import Task
from surrogate_rel.extremes.storage import input_settings
from surrogate_rel.extremes.subset.climb import Aim, climb, least_budget
from surrogate_rel.extremes.subset.record import Climb
from surrogate_rel.extremes.subset.replicates import (
    FEWEST_CLIMBS,
    PooledClimbs,
    aim_from_pilot,
    climb_count,
)
from surrogate_rel.extremes.subset.storage import read_climb, write_climb
from surrogate_rel.extremes.targets import check_count, check_size, exceedance_probability, targets
from surrogate_rel.parallel import run_tasks
from surrogate_rel.simulation.reduced.simulator import figures_of
from surrogate_rel.simulation.reduced.state import CHANNELS
from surrogate_rel.simulation.reduced.turbine import ReducedTurbine
from surrogate_rel.types import FloatArray, Progress
from surrogate_rel.workflows.extremes.options import DEFAULT_BUDGET, RunOptions, SamplingOptions

GUST = "gust"
# By default one or two sensors get the usual budget each. More share that of two, down to this.
_FEWEST_DEFAULT_RUNS = 2000
_PILOT_SHARE, _PILOT_LIMITS = 0.06, (100, 500)

Respond: TypeAlias = Callable[[FloatArray, Progress | None], Mapping[str, FloatArray]]
"""From conditions (runs, 5) to each sensor's block maxima (runs, blocks), with progress."""


@dataclass(frozen=True)
class GustPlan:
    """A job of the method: its ``task``, and how many ``climbs`` each sensor gets."""

    turbine: ReducedTurbine
    sensors: tuple[str, ...]
    task: Task
    climbs: int
    seed: int

    @property
    def climb_budget(self) -> float:
        """The runs of each climb."""
        return self.task.budget / len(self.sensors) / self.climbs


def names_gust(sampling: SamplingOptions) -> bool:
    """Whether the user asked for the method by name."""
    return str(sampling.method).strip().casefold() == GUST


def plan_gust(
    simulator: Any, inputs: Inputs, sensors: Sequence[str], sampling: SamplingOptions
) -> GustPlan | None:
    """The plan, if the method is named, or if nothing of any method is named and it can be used."""
    plan = _plan_or_obstacle(simulator, inputs, sensors, sampling)
    if isinstance(plan, str) and names_gust(sampling):
        raise InputError(f"The method gust {plan}. Change that, or use the method auto.")
    return plan if isinstance(plan, GustPlan) else None


def _plan_or_obstacle(
    simulator: Any, inputs: Inputs, sensors: Sequence[str], sampling: SamplingOptions
) -> GustPlan | str | None:
    is_tuned = sampling.pilot is not None or bool(sampling.options)
    if not names_gust(sampling) and (sampling.method is not None or is_tuned):
        return None
    turbine = figures_of(simulator)
    if turbine is None:
        return "needs a reduced simulator, whose wind it can change"
    if is_tuned:
        return "takes no pilot and no options"
    if other := [sensor for sensor in sensors if sensor not in CHANNELS]:
        return f"has no sensor {other[0]}; it has {', '.join(CHANNELS)}"
    from surrogate_rel.simulation.reduced.gusts import Gusts

    default = max(DEFAULT_BUDGET * min(len(sensors), 2), _FEWEST_DEFAULT_RUNS * len(sensors))
    budget = check_count("budget", default if sampling.budget is None else sampling.budget, 2)
    pilot = int(np.clip(_PILOT_SHARE * budget, *_PILOT_LIMITS))
    threshold, probabilities = targets(sampling.threshold, sampling.probability, None)
    rarest = min(probabilities, default=exceedance_probability(50))
    each = max(least_budget(Gusts(turbine, sensor), rarest) for sensor in sensors)
    if budget - pilot < (least := FEWEST_CLIMBS * len(sensors) * each):
        least = max(least / (1 - _PILOT_SHARE), least + _PILOT_LIMITS[0])
        return f"needs a `budget` of at least {math.ceil(least):,} here"
    task = Task(inputs, threshold, probabilities, budget - pilot, pilot)
    check_size(task)
    climbs = climb_count(task.budget / len(sensors))
    return GustPlan(turbine, tuple(sensors), task, climbs, check_count("seed", sampling.seed, 0))


def gust_estimates(
    plan: GustPlan,
    respond: Respond,
    runs: RunOptions,
    folder: Path | None,
    rng: np.random.Generator,
    progress: Progress | None,
) -> list[Estimate]:
    """Make the pilot by ``respond``, and then the climbs that ``folder`` does not hold yet."""
    task, total = plan.task, plan.task.pilot + plan.task.budget
    keys = [(sensor, index) for sensor in plan.sensors for index in range(plan.climbs)]
    files = {key: folder / f"{key[0]}-{key[1] + 1}.json" for key in keys} if folder else {}
    settings = {
        "sensors": list(plan.sensors),
        "threshold": task.threshold,
        "probabilities": list(task.probabilities),
        "budget": total,
        "seed": plan.seed,
        **input_settings(task.inputs),
    }
    # Any stored climb shows other settings, whether or not this plan has one of its name.
    stored = {
        path: read_climb(path, settings) for path in (folder.glob("*.json") if folder else ())
    }
    done = {key: stored[path] for key, path in files.items() if path in stored}

    scores = wide_pilot(task.pilot, task.inputs.dimension, rng).scores
    peaks = respond(task.inputs.from_normal(scores), progress and (lambda n, _: progress(n, total)))
    # One thread gives the same rounding, and so the same runs, on any number of cores.
    with threadpool_limits(1):
        aims = {s: aim_from_pilot(task, scores, peaks[s].max(axis=1), rng) for s in plan.sensors}
    seeds = dict(zip(keys, rng.integers(2**62, size=len(keys)).tolist(), strict=True))
    due = [key for key in keys if key not in done]
    tasks = [(key[0], aims[key[0]], seeds[key]) for key in due]
    for index, result in run_tasks(partial(_climb, plan), tasks, runs.workers, runs.scheduler):
        done[due[index]] = result
        if files:
            write_climb(files[due[index]], settings, result)
        if progress:
            progress(task.pilot + task.budget * len(done) // len(keys), total)

    spent = task.pilot + math.ceil(sum(result.cost for result in done.values()) - 1e-6)
    estimates = []
    for sensor in plan.sensors:
        pooled = PooledClimbs.of([done[sensor, index] for index in range(plan.climbs)])
        estimates += summarise(Evidence(pooled), task, GUST, sensor, spent)
    return estimates


def _climb(plan: GustPlan, task: tuple[str, Aim, int]) -> Climb:
    from surrogate_rel.simulation.reduced.gusts import Gusts

    sensor, aim, seed = task
    with threadpool_limits(1):
        return climb(plan.task.inputs, Gusts(plan.turbine, sensor), aim, plan.climb_budget, seed)
