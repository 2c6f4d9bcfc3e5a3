"""The ``life`` command."""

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

if TYPE_CHECKING:
    from surrogate_rel.workflows.farm.life_results import ComponentLife, RemainingLife

_COLUMNS = ("Damage\nused", "Safe years\nleft", "95 %", "Beta next\nyear", "Years at\ntarget")


def command(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A site file, or its folder.")],
    turbine: options.Turbine = "nrel5mw",
    turbine_class: options.TurbineClass = None,
    edition: options.Edition = None,
    wakes: options.Wakes = None,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", help="Years to look ahead. By default to the end of service."),
    ] = None,
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Add the records' doubt, from N resamples, say 1000.")
    ] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write life.csv, life.json and life.png here."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """The fatigue damage that an operating farm has used, and the safe life that it has left.

    The site file's [history] says when the turbines started. Without it they are new.

    Example: surrogate-rel life sites/operating --out life
    """
    from surrogate_rel.workflows.farm.life import remaining_life

    with progress_bar("Adding up the years") as progress:
        life = remaining_life(
            path,
            turbine,
            turbine_class=turbine_class,
            edition=edition,
            wakes=options.choice(wakes),
            years=years,
            bootstrap=bootstrap,
            progress=progress,
        )
    if out:
        from surrogate_rel.files import write_csv, write_document
        from surrogate_rel.report.farm_figures import life_figure
        from surrogate_rel.report.style import save_figure

        write_csv(out / "life.csv", life.table())
        write_document(out / "life.json", "remaining life", 1, life.to_dict())
        save_figure(life_figure(life), out / "life.png")
    if as_json:
        print_json(life.to_dict())
        return
    _print(life)
    if out:
        print_text(f"The tables and the figure are in {out}")


def _print(life: RemainingLife) -> None:
    site, worst = life.assessment, life.worst
    when = f"at the date {life.now:.6g}" if life.now else "with no history, so the turbines are new"
    print_text(f"{site.name}: remaining fatigue life {when}")
    print_text(f"Turbine {site.turbine}, {site.turbine_class}")
    print_text()
    if len(life.turbines) > 1:
        ranked = sorted(life.turbines, key=lambda one: one.sensors[one.governing].safe_years_left)
        rows = (
            [f"{t.name}", f"{t.age:.1f}", t.governing, *_cells(t.sensors[t.governing])]
            for t in ranked
        )
        print_table(["Turbine", "Age", "Governing\nsensor", *_COLUMNS], rows, align="lrlrrrrr")
        print_text()
    rows = ([one.description or name, *_cells(one)] for name, one in worst.sensors.items())
    print_table([f"Component of {worst.name}" if worst.name else "Component", *_COLUMNS], rows)
    print_text()
    print_text(
        "The safe life ends when the design's damage is reached, and is negative if that is past. "
        f"Beta is the annual reliability index given survival until now, with a target of "
        f"{site.reliability.target:g}. Only fatigue in normal operation (DLC 1.2) counts."
    )


def _cells(life: ComponentLife) -> list[str]:
    at_target = life.years_at_target
    return [
        f"{life.damage_used:.0%}",
        _years(life.safe_years_left, 1),
        " to ".join(_years(end, 0) for end in life.safe_years_interval),
        f"{life.annual_beta_by_year[0]:.2f}",
        f"{len(life.damage_by_year)}+" if at_target is None else str(at_target),
    ]


def _years(years: float, digits: int) -> str:
    return ">100" if years > 100 else f"{years:z.{digits}f}"
