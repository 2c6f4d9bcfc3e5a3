"""The ``next-runs`` command."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.batch import finish_batch
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_table, print_text
from surrogate_rel.errors import InputError


def command(
    points: Annotated[int, typer.Option(metavar="N", help="How many conditions to choose.")],
    out: Annotated[
        Path, typer.Option(metavar="CONDITIONS.csv", help="A new file, to give to simulate.")
    ],
    paths: options.OwnSites = None,
    turbine: options.Turbine = "nrel5mw",
    seeds: Annotated[
        int, typer.Option(metavar="N", min=1, help="The runs that you will make at each point.")
    ] = 1,
    synthetic: options.Synthetic = None,
    wakes: options.Wakes = None,
    turbine_class: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="Aim at the load ratio to this class, not the load."),
    ] = None,
    sensor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Aim at this sensor. Can be repeated.")
    ] = None,
    start: Annotated[
        int | None,
        typer.Option(metavar="N", help="The first point's number. By default beyond any design's."),
    ] = None,
    seed: options.Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Choose the runs that most reduce a load model's error at your sites.

    Simulate them into the folder of the model's runs, then train again.

    Example: surrogate-rel next-runs sites/demo --turbine model.json --points 100 --out next.csv
    """
    from surrogate_rel.climate import iec_climate
    from surrogate_rel.fatigue import load_turbine
    from surrogate_rel.files import write_csv
    from surrogate_rel.workflows.audit.sites import gather_sites
    from surrogate_rel.workflows.next_runs import next_runs

    if out.suffix.lower() != ".csv" or out.exists():
        raise InputError(f"{out}: give the name of a .csv file that does not exist yet.")
    model = load_turbine(turbine)
    design = None if turbine_class is None else iec_climate(turbine_class)
    wake_choice = wakes and wakes.lower()
    sites = gather_sites(model, paths or (), synthetic, wakes=wake_choice, seed=seed)
    plan = next_runs(
        model,
        sites,
        points,
        seeds=seeds,
        relative_to=design,
        sensors=sensor or None,
        start=start,
        seed=seed,
    )
    write_csv(out, plan.design)
    errors = {
        name: {
            "error_now": now,
            "error_after": plan.error_after[name],
            "error_after_halton": plan.error_after_halton[name],
        }
        for name, now in plan.error_now.items()
    }
    target = "lifetime load" if design is None else "load ratio"
    if as_json:
        print_json(
            {"file": out, "points": points, "seeds": seeds, "target": target, "sensors": errors}
        )
    else:
        print_text(f"The standard error of the {target} at {sites}, by the model's own estimate:")
        print()
        print_table(
            ["Sensor", "Now", "After these runs", "After as many Halton runs"],
            ([name, *(f"{e:.2%}" for e in row.values())] for name, row in errors.items()),
        )
        print()
        print_text(
            f"Wrote {points} points to {out}. Simulate them with --seeds {seeds} into the folder "
            "of the model's runs, and train again."
        )
    finish_batch(sites.failures, len(sites.climates), "sites")
