"""The jobs of the ``extremes`` command. A problem of its own needs none of the wind's imports."""

from __future__ import annotations

import inspect
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from surrogate_rel.cli.output import extremes as output
from surrogate_rel.cli.output.terminal import (
    chatter_to_stderr,
    print_json,
    print_text,
    progress_bar,
)
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.extremes import Estimate, Problem, estimate_exceedances, load_problem
from surrogate_rel.extremes.estimate import repeat_seeds
from surrogate_rel.extremes.loading import as_problem, find_object
from surrogate_rel.extremes.problems import PROBLEMS
from surrogate_rel.parallel.ordered import map_tasks
from surrogate_rel.shipped import TURBINES
from surrogate_rel.workflows.extremes.options import RunOptions, SamplingOptions, WindOptions

_TURBINES = ("reduced", *TURBINES, "external")


@dataclass(frozen=True)
class Job:
    """What to estimate, and where the result goes."""

    sampling: SamplingOptions
    sensors: tuple[str, ...]
    repeats: int
    out: Path | None
    as_json: bool

    def __post_init__(self) -> None:
        if self.out and self.out.exists() and not self.out.is_dir():
            raise InputError(f"{self.out}: is a file. Give a folder for --out.")

    @property
    def is_for_return_loads(self) -> bool:
        """Whether a turbine would get its whole result, with a beta."""
        sampling = self.sampling
        return sampling.threshold is None and not sampling.probability and self.repeats == 1


def find_problem(simulator: str, for_turbine: bool) -> Problem | None:
    """The problem of this name, or None if the name is a turbine's simulator."""
    name = simulator.strip().casefold()
    if name in PROBLEMS:
        return PROBLEMS[name]
    if name.removeprefix("reduced:") in _TURBINES or name.endswith((".toml", ".fst")):
        return None
    if ":" not in name:
        raise unknown("simulator", simulator, [*_TURBINES, "FILE.toml", *PROBLEMS, "module:object"])
    with chatter_to_stderr():
        found, module = find_object(simulator)
        parameters = _parameters(found)
        if parameters == ["conditions", "seed"]:
            return None
        if not (for_turbine or "conditions" in parameters):
            return load_problem(simulator)
        # In a turbine's module, a variable named inputs may mean anything.
        with suppress(InputError):
            return as_problem(found, simulator, module)
        return None


def on_problem(job: Job, problem: Problem, name: str, workers: int | None) -> None:
    """Estimate a problem that has its own inputs. ``workers`` share the repeats."""
    if problem.threshold is None and not job.sampling.has_target:
        raise InputError("Give a target: --threshold, --probability or --return-period.")
    seeds = repeat_seeds(job.sampling.seed, job.repeats)
    # Other processes find the problem by its name, as they may not be able to unpickle it.
    work = partial(_one_repeat, job, name if workers else problem)
    with chatter_to_stderr(), progress_bar("Estimating") as progress:
        repeats = map_tasks(work, seeds, 1 if workers is None else workers, None, progress)
    estimates = [(seed, one) for seed, repeat in zip(seeds, repeats, strict=True) for one in repeat]
    output.show_estimates(estimates, {"simulator": problem.name}, job.out, job.as_json)


def on_turbine(
    job: Job, wind: WindOptions, runs: RunOptions, design: Path | None, study: Path | None
) -> None:
    """Estimate a turbine's loads: its return loads with their beta, or plain estimates."""
    from surrogate_rel.workflows.extremes.runs import RunsAwaited

    if not job.sampling.has_target:
        job = replace(job, sampling=replace(job.sampling, return_period=(1, 50)))
    try:
        if job.is_for_return_loads:
            _return_loads(job, wind, runs, design, study)
        else:
            _estimates(job, wind, runs)
    except RunsAwaited as awaited:
        if job.as_json:
            files = {"request": awaited.request, "reply": awaited.reply, "runs": awaited.runs}
            print_json({"estimates": [], "awaiting": files})
        else:
            print_text(str(awaited))


def _one_repeat(job: Job, problem: Problem | str, seed: int) -> list[Estimate]:
    sampling = replace(job.sampling, seed=seed)
    return estimate_exceedances(problem, channels=job.sensors, **sampling.for_sampler())


def _return_loads(
    job: Job, wind: WindOptions, runs: RunOptions, design: Path | None, file: Path | None
) -> None:
    from surrogate_rel.workflows.extremes.job import return_loads
    from surrogate_rel.workflows.study_file import Study, read_study

    study = read_study(file, "ultimate", "design_loads") if file else Study()
    if design and study.design_loads:
        raise InputError(f"{file}: has [design_loads], so leave out --design.")
    given = design or study.design_loads
    with chatter_to_stderr(), progress_bar("Simulating") as progress:
        loads = return_loads(wind, runs, job.sampling, job.sensors, given, study.ultimate, progress)
    output.show_loads(loads, job.out, job.as_json)


def _estimates(job: Job, wind: WindOptions, runs: RunOptions) -> None:
    from surrogate_rel.workflows.extremes.job import repeated_estimates

    with chatter_to_stderr(), progress_bar("Simulating") as progress:
        estimates, turbine = repeated_estimates(
            wind, runs, job.sampling, job.sensors, job.repeats, progress
        )
    facts = {"simulator": turbine.source.name, "climate": turbine.acting.label}
    output.show_estimates(estimates, facts, job.out, job.as_json)


def _parameters(found: Any) -> list[str]:
    """The first two arguments' names. A campaign's simulator has conditions and seed."""
    try:
        return list(inspect.signature(getattr(found, "run", found)).parameters)[:2]
    except (TypeError, ValueError):
        return []
