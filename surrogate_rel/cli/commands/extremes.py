"""The ``extremes`` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.terminal import JsonFlag
from surrogate_rel.errors import InputError

_METHODS = (
    "gust (the default for a reduced simulator), auto (for any other), crude, binning, sis1, sis2, "
    "adaptive-sis, asis, wamk, amk, wak, mk or ce."
)


def command(
    site: Annotated[
        Path | None,
        typer.Argument(metavar="SITE", help="A site or mast file. Without one, the class's wind."),
    ] = None,
    simulator: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="A turbine: reduced, nrel5mw, iea34, iea15, reduced:OPENFAST.toml, OPENFAST.toml, "
            "or external for runs made elsewhere. A test problem: li1, li2, li3 or 1d. Your own: "
            "module:object.",
        ),
    ] = "reduced",
    threshold: Annotated[
        float | None, typer.Option(metavar="L", help="Estimate the probability of exceeding L.")
    ] = None,
    probability: Annotated[
        list[float] | None,
        typer.Option(metavar="P", help="Estimate the level exceeded with P per run. Repeatable."),
    ] = None,
    return_period: Annotated[
        list[float] | None,
        typer.Option(metavar="YEARS", help="The same for a return period. Repeatable."),
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=_METHODS)] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An option of the method. Repeatable."),
    ] = None,
    budget: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Runs after the pilot. By default 5,000; for gust on 2 to 5 sensors, 10,000.",
        ),
    ] = None,
    pilot: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs to learn from. By default a fifth as many."),
    ] = None,
    repeat: Annotated[int, typer.Option(metavar="R", help="Independent estimates.")] = 1,
    seed: options.Seed = 0,
    sensor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A channel to estimate. Repeatable.")
    ] = None,
    turbine_class: options.TurbineClass = None,
    edition: options.Edition = None,
    shear_std: Annotated[
        float | None, typer.Option(metavar="X", help="Let the class's shear scatter by this much.")
    ] = None,
    position: Annotated[
        str | None, typer.Option(metavar="NAME", help="The turbine of a farm.")
    ] = None,
    wakes: options.Wakes = None,
    inclination: options.Inclination = None,
    rotor: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TOML [turbine] table, if the simulator has none."),
    ] = None,
    design: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The class's extremes.json, to save repeating its runs."),
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TOML file with [ultimate] or [design_loads]."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the result and its plot here, and keep the runs."),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    accept_change: Annotated[
        bool, typer.Option("--accept-change", help="Keep the runs of a changed simulator.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Extreme loads, or any simulator's exceedance probability, by importance sampling.

    For a turbine with no target, it gives the 1-year and 50-year operating loads of five sensors
    and the annual reliability index. With --out, the same command resumes.

    \b
    Example:
      surrogate-rel extremes --turbine-class IIB --out class
      surrogate-rel extremes sites/demo --design class --out demo
      surrogate-rel extremes --simulator li1 --threshold 17.9 --repeat 5
      surrogate-rel extremes --simulator mine:problem --probability 1e-4

    \b
    For the last one, mine.py in the current folder holds:
      from scipy import stats
      from surrogate_rel.extremes import Problem
      def simulate(x, rng):  # x is (runs, inputs); return (runs,)
          return x[:, 0] + x[:, 1] + rng.normal(size=len(x))
      problem = Problem(simulate, [stats.norm(), stats.expon()])
    """
    from surrogate_rel.cli.commands import extremes_jobs as jobs
    from surrogate_rel.workflows.extremes.options import RunOptions, SamplingOptions, WindOptions

    target = (return_period or None, probability or None, threshold)
    sampling = SamplingOptions(method, budget, pilot, _options(option or []), seed, *target)
    job = jobs.Job(sampling, tuple(sensor or ()), repeat, out, as_json)
    at_site = (site, position, options.choice(wakes), inclination)
    wind = WindOptions(*at_site, turbine_class, edition, shear_std or 0.0)
    problem = jobs.find_problem(simulator, for_turbine=bool(site or turbine_class))
    if (design or study) and (problem or not job.is_for_return_loads):
        raise InputError(
            "--design and --study belong to a turbine's return loads. Leave them out with a "
            "threshold, a probability, repeats or a simulator that has its own inputs."
        )
    turbines_only = {**vars(wind), "shear_std": shear_std, "rotor": rotor, "scheduler": scheduler}
    turbines_only["accept_change"] = accept_change or None
    if problem is None:
        from surrogate_rel.wind import read_rotor

        figures = read_rotor(rotor) if rotor else None
        runs = RunOptions(simulator, figures, out, workers, scheduler, accept_change)
        jobs.on_turbine(job, wind, runs, design, study)
    elif given := [name for name, value in turbines_only.items() if value is not None]:
        flag = "A site" if given[0] == "site" else f"--{given[0].replace('_', '-')}"
        raise InputError(
            f"{flag} is for a turbine, and {simulator} has its own inputs. Leave it out."
        )
    else:
        jobs.on_problem(job, problem, simulator, workers)


def _options(pairs: list[str]) -> dict[str, Any]:
    """NAME=VALUE pairs. A bare name is true, and the method converts the values."""
    found: dict[str, Any] = {}
    for pair in pairs:
        name, equals, value = (part.strip().lower() for part in pair.partition("="))
        found[name.replace("-", "_")] = (None if value == "none" else value) if equals else True
    return found
