"""The ``curtail`` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.terminal import (
    JsonFlag,
    print_json,
    print_table,
    print_text,
    progress_bar,
)
from surrogate_rel.errors import warn

if TYPE_CHECKING:
    from surrogate_rel.workflows.farm.plan import Curtailment

_MOST_ROWS = 30


def command(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="A site file, its folder or a mast.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="SITE.toml", help="Write the site with its plan here, and a figure beside it."
        ),
    ] = None,
    turbine: options.Turbine = "nrel5mw",
    turbine_class: options.TurbineClass = None,
    edition: options.Edition = None,
    wakes: options.Wakes = None,
    rules: Annotated[int, typer.Option(metavar="N", help="The most rules for one turbine.")] = 3,
    max_loss: Annotated[
        float,
        typer.Option(
            metavar="FRACTION", help="Above this loss of energy, also name a class that passes."
        ),
    ] = 0.05,
    as_json: JsonFlag = False,
) -> None:
    """The stops by direction and speed that make a site pass on fatigue for the least energy.

    If stopping cannot help, no file is written and the status is 1.

    Example: surrogate-rel curtail sites/farm --turbine-class IIB --out plan.toml
    """
    from surrogate_rel.climate.sites.writing import check_target
    from surrogate_rel.workflows.farm.curtail import curtail

    if out:
        check_target(out)
    with progress_bar("Planning stops") as progress:
        plan = curtail(
            path,
            turbine,
            turbine_class=turbine_class,
            edition=edition,
            wakes=options.choice(wakes),
            rules=rules,
            max_loss=max_loss,
            progress=progress,
        )
    written = []
    if out and plan.energy_loss is not None:
        plan.save(out)
        written.append(out)
        if plan.stops:
            from surrogate_rel.report.farm_figures import curtailment_figure
            from surrogate_rel.report.style import save_figure

            written.append(out.with_name(f"{out.stem}-curve.png"))
            save_figure(curtailment_figure(plan), written[-1])
    if as_json:
        print_json(plan.to_dict())
        if not plan.is_affordable:
            warn(plan.statement)
    else:
        _print(plan)
        if written:
            print_text(f"Written: {' and '.join(map(str, written))}")
    if plan.energy_loss is None:
        raise typer.Exit(1)


def _print(plan: Curtailment) -> None:
    site = plan.before
    print_text(f"{site.name}: turbine {site.turbine}, {site.turbine_class}")
    print_text(plan.statement)
    if plan.stops and plan.energy_loss is not None:
        positions = {entry["name"]: entry for entry in plan.to_dict()["positions"]}
        rows, last = [], object()
        for name, first, second, low, high in plan.table().itertuples(index=False):
            entry = positions[name if isinstance(name, str) else None]
            own = [
                f"{entry['energy_loss']:.2%}",
                f"{entry['lowest_beta_before']:.2f}",
                f"{entry['lowest_beta']:.2f}",
            ]
            directions = "all" if second - first == 360 else f"{first:g} to {second:g}"
            cells = [entry["name"] or site.name, directions, f"{low:g} to {high:g}", *own]
            rows.append(cells if entry is not last else ["", *cells[1:3], "", "", ""])
            last = entry
        print_text()
        header = [
            "Turbine",
            "Stop in\ndegrees",
            "and in\nm/s",
            "Its energy\nlost",
            "Beta\nbefore",
            "Beta\nafter",
        ]
        print_table(header, rows[:_MOST_ROWS], align="lllrrr")
        if rows[_MOST_ROWS:]:
            print_text(f"and {len(rows) - _MOST_ROWS} more rules, which --out and --json list.")
        print_text()
    for note in plan.notes:
        print_text(note)
