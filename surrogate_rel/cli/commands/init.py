"""``surrogate-rel init``."""

from __future__ import annotations

import tomllib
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
from surrogate_rel.errors import InputError

if TYPE_CHECKING:
    from surrogate_rel.simulation import TurbineSetup

_SLOW_SECONDS, _USUAL_STEP = 200, 0.025


def command(
    deck: Annotated[Path, typer.Argument(metavar="DECK.fst", help="OpenFAST's main file.")],
    out: Annotated[Path, typer.Option(metavar="TURBINE.toml", help="The settings file to write.")],
    controller: Annotated[
        str | None,
        typer.Option(
            metavar="LIBRARY|rosco",
            help="The controller library, or the installed ROSCO. By default ServoDyn's own.",
        ),
    ] = None,
    turbine_class: Annotated[
        str | None, typer.Option(metavar="CLASS", help="The class that it is designed for.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="What results call the turbine.")] = None,
    cut_in: Annotated[
        float | None, typer.Option(metavar="M/S", help="By default from ROSCO's file, else 3.")
    ] = None,
    cut_out: Annotated[
        float | None, typer.Option(metavar="M/S", help="By default from ROSCO's file, else 25.")
    ] = None,
    edit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE.NAME=VALUE", help="Change a parameter, as in main.DT=0.025. Repeatable."
        ),
    ] = None,
    openfast: Annotated[
        Path | None, typer.Option(metavar="PROGRAM", help="OpenFAST, if it is not on the PATH.")
    ] = None,
    workers: options.Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a turbine's settings file from its OpenFAST deck, for simulate.

    It finds the steady curves, picks a wind grid and tests the time step, in a few minutes of
    OpenFAST. The deck's own files are not changed.

    \b
    Example:
      surrogate-rel init deck.fst --controller rosco --out turbine.toml
    """
    from surrogate_rel.simulation import init_turbine

    edits = _edits(edit or [])
    with progress_bar("Trying the deck") as progress:
        setup = init_turbine(
            deck,
            out,
            controller=controller,
            name=name,
            turbine_class=turbine_class,
            cut_in=cut_in,
            cut_out=cut_out,
            edits=edits,
            openfast=openfast,
            workers=workers,
            progress=progress,
        )
    if as_json:
        tables = {"rotor": setup.rotor.model_dump(), "curves": setup.curves.to_dict("records")}
        print_json({**vars(setup), **tables})
    else:
        _print(setup, step_was_given=any(name.upper() == "DT" for name in edits.get("main", ())))


def _edits(texts: list[str]) -> dict[str, dict[str, object]]:
    edits: dict[str, dict[str, object]] = {}
    for text in texts:
        place, _, value = (part.strip() for part in text.partition("="))
        file, _, name = place.partition(".")
        if not (name and value):
            raise InputError(f"--edit {text}: write it as FILE.NAME=VALUE, such as main.DT=0.025.")
        try:
            parsed = tomllib.loads(f"value = {value.lower()}")["value"]
        except tomllib.TOMLDecodeError:
            parsed = value
        kept = value.strip("\"'") if isinstance(parsed, str) else parsed
        edits.setdefault(file.lower(), {})[name] = kept
    return edits


def _print(setup: TurbineSetup, step_was_given: bool) -> None:
    rotor = setup.rotor
    print_text(
        f"{rotor.name}: hub height {rotor.hub_height:g} m, diameter {rotor.diameter:g} m, "
        f"{setup.curves['power'].max():,.0f} kW from {rotor.rated_speed:g} m/s. It runs from "
        f"{rotor.cut_in:g} to {rotor.cut_out:g} m/s."
    )
    print_text()
    columns = setup.curves[["wind_speed", "rotor_speed", "pitch", "power", "thrust"]]
    print_table(
        ("Wind\nm/s", "Rotor\nrpm", "Pitch\ndegrees", "Power\nkW", "Thrust\ncoefficient"),
        (
            (f"{speed:.2f}", f"{rpm:.2f}", f"{pitch:z.1f}", f"{power:z,.0f}", f"{thrust:.3f}")
            for speed, rpm, pitch, power, thrust in columns.to_numpy()
        ),
        "r",
    )
    print_text()
    for change in setup.changes:
        print_text(f"Changed: {change}", "  ")
    print_text(
        f"The time step is {setup.time_step:g} s. Halving it moved the DELs of a short run by at "
        f"most {abs(setup.step_change):.1%}. A run takes about {setup.seconds_per_run:,.0f} s."
    )
    if (
        setup.seconds_per_run > _SLOW_SECONDS
        and setup.time_step < _USUAL_STEP
        and not step_was_given
    ):
        print_text(
            f"A longer step may do, at less cost. To test one, add --edit main.DT={_USUAL_STEP}. "
            "In OpenFAST 5, a substructure then needs main.ModCoupling=3 and main.RhoInf=0.7 too."
        )
    print_text(f"Wrote {setup.path}. Give it to 'simulate' as --simulator.")
