"""The jobs of the ``extremes`` command. A problem of its own needs none of the wind's imports."""

from __future__ import annotations

import inspect
from contextlib import suppress
from dataclasses import dataclass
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
from surrogate_rel.extremes.targets import TARGET_NAMES
from surrogate_rel.parallel import run_tasks

_TURBINES = ("reduced", "external")


@dataclass(frozen=True)
class Job:
    """What to estimate, as ``Sampler``'s arguments, and where the result goes."""

    sampling: dict[str, Any]
    sensors: tuple[str, ...]
    seed: int
    repeats: int
    out: Path | None
    as_json: bool

    def __post_init__(self) -> None:
        if self.out and self.out.exists() and not self.out.is_dir():
            raise InputError(f"{self.out}: is a file. Give a folder for --out.")


def find_problem(simulator: str, for_turbine: bool) -> Problem | None:
    """The problem of this name, or None if the name is a turbine's simulator."""
    name = simulator.strip().casefold()
    if name in PROBLEMS:
        return PROBLEMS[name]
    if name in _TURBINES or name.endswith((".toml", ".fst")):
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
    if problem.threshold is None and all(job.sampling[target] is None for target in TARGET_NAMES):
        raise InputError("Give a target: --threshold, --probability or --return-period.")
    seeds, found = repeat_seeds(job.seed, job.repeats), {}
    # Other processes find the problem by its name, as they may not be able to unpickle it.
    work = partial(_one_repeat, job, name if workers else problem)
    with chatter_to_stderr(), progress_bar("Estimating") as progress:
        for index, repeat in run_tasks(work, seeds, 1 if workers is None else workers):
            found[index] = repeat
            progress(len(found), len(seeds))
    estimates = [(seed, estimate) for index, seed in enumerate(seeds) for estimate in found[index]]
    output.show_estimates(estimates, {"simulator": problem.name}, job.out, job.as_json)


def on_turbine(
    job: Job,
    simulator: str,
    setting: dict[str, Any],
    design: Path | None,
    study: Path | None,
    whole: bool,
) -> None:
    """Estimate a turbine's loads: the ``whole`` result with its beta, or plain estimates."""
    from surrogate_rel.wind import read_rotor
    from surrogate_rel.workflows.extremes.runs import RunsAwaited

    setting = {**setting, "simulator": simulator, "out": job.out}
    if "rotor" in setting:
        setting["rotor"] = read_rotor(setting["rotor"])
    try:
        if whole:
            _return_loads(job, setting, design, study)
        else:
            _estimates(job, setting)
    except RunsAwaited as awaited:
        if job.as_json:
            files = {"request": awaited.request, "reply": awaited.reply, "runs": awaited.runs}
            print_json({"estimates": [], "awaiting": files})
        else:
            print_text(str(awaited))


def _one_repeat(job: Job, problem: Problem | str, seed: int) -> list[Estimate]:
    return estimate_exceedances(problem, seed=seed, channels=job.sensors, **job.sampling)


def _return_loads(job: Job, setting: dict[str, Any], design: Any, study: Path | None) -> None:
    from surrogate_rel.workflows.extremes.job import extreme_loads
    from surrogate_rel.workflows.study_file import Study, read_study

    own = read_study(study, "ultimate", "design_loads") if study else Study()
    if design and own.design_loads:
        raise InputError(f"{study}: has [design_loads], so leave out --design.")
    with chatter_to_stderr(), progress_bar("Simulating") as progress:
        result = extreme_loads(
            sensors=job.sensors,
            return_periods=job.sampling["return_period"] or (1, 50),
            design=design or own.design_loads,
            ultimate=own.ultimate,
            seed=job.seed,
            progress=progress,
            **{name: value for name, value in job.sampling.items() if name not in TARGET_NAMES},
            **setting,
        )
    output.show_loads(result, job.out, job.as_json)


def _estimates(job: Job, setting: dict[str, Any]) -> None:
    from surrogate_rel.workflows.extremes.job import open_setting, refuse_class, turbine_estimates

    if "site" in setting:
        options = (setting.get(name) for name in ("turbine_class", "edition", "shear_std"))
        refuse_class("no beta is asked for", *options)
    sampling = job.sampling
    if all(sampling[target] is None for target in TARGET_NAMES):
        sampling = {**sampling, "return_period": (1, 50)}
    with (
        chatter_to_stderr(),
        open_setting(**setting) as where,
        progress_bar("Simulating") as progress,
    ):
        estimates = list(
            turbine_estimates(
                where,
                job.sensors,
                seed=job.seed,
                repeats=job.repeats,
                progress=progress,
                **sampling,
            )
        )
    facts = {"simulator": where.runner.name, "climate": where.wind.label}
    output.show_estimates(estimates, facts, job.out, job.as_json)


def _parameters(found: Any) -> list[str]:
    """The first two arguments' names. A campaign's simulator has conditions and seed."""
    try:
        return list(inspect.signature(getattr(found, "run", found)).parameters)[:2]
    except (TypeError, ValueError):
        return []
