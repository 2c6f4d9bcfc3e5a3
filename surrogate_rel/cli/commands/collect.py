"""The ``collect`` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.batch import finish_batch
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_text, progress_bar
from surrogate_rel.errors import InputError

if TYPE_CHECKING:
    from surrogate_rel.loads import Sensor


def command(
    cases: Annotated[
        Path,
        typer.Argument(
            metavar="CASES.csv",
            help="A row for each run: file, the five conditions, and optionally point and seed.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="RUNS.csv", help="The run table to write.")],
    sensor: Annotated[
        list[str] | None,
        typer.Option(
            "--sensor",
            "--channel",
            metavar="NAME:M",
            help="A channel and its Wöhler exponent; Flap=ch17:10 also renames it. Repeat it for "
            "more. Default: the six sensors of nrel5mw.",
        ),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the files' paths start. Default: beside CASES."),
    ] = None,
    start: Annotated[
        float | None, typer.Option(help="Leave out the samples before this time, in seconds.")
    ] = None,
    keep_short: Annotated[
        bool, typer.Option("--keep-short", help="Keep runs that are shorter than most.")
    ] = False,
    rotor: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Record the [turbine] of this file.")
    ] = None,
    domain: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Record the design's domain.")
    ] = None,
    simulator: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Record what made the runs: HAWC2 13.1.")
    ] = None,
    workers: options.Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """A run table from existing result files and a table of their conditions.

    Example: surrogate-rel collect cases.csv --start 60 --rotor turbine.toml --out runs.csv
    """
    from surrogate_rel import loads, wind
    from surrogate_rel.loads.run_table import check_target

    if out.resolve() == cases.resolve():
        raise InputError(f"{out}: is the table of cases. Give the run table another name.")
    check_target(out)
    named = [_sensor(text) for text in sensor or ()]
    with progress_bar("Reading results") as progress:
        collection = loads.collect_runs(
            cases,
            [sensor for sensor, _ in named] or loads.DEFAULT_SENSORS,
            channels={sensor.name: channel for sensor, channel in named},
            folder=folder,
            start=start,
            keep_short=keep_short,
            simulator=simulator,
            rotor=wind.read_rotor(rotor) if rotor else None,
            domain=wind.read_domain(domain) if domain else None,
            workers=workers,
            progress=progress,
        )
    loads.write_run_table(out, collection.table)
    runs, points = len(collection.table.runs), collection.table.runs["point"].nunique()
    if as_json:
        failures = [{"file": file, "error": text} for file, text in collection.failures.items()]
        print_json({"file": out, "runs": runs, "points": points, "failures": failures})
    else:
        print_text(f"Wrote {runs} run(s) at {points} point(s) to {out}.")
    finish_batch(list(collection.failures.values()), runs)


def _sensor(text: str) -> tuple[Sensor, str]:
    """The sensor and its channel in the files, from NAME:M or NAME=CHANNEL:M."""
    from surrogate_rel.loads.sensors import Sensor, parse_channel, standard_sensor
    from surrogate_rel.settings import validate

    label, m = parse_channel(text)
    name, _, channel = (part.strip() for part in label.partition("="))
    if not name:
        raise InputError(f"The sensor {text!r} has no name. Write it as in Flap=ch17:10.")
    standard = standard_sensor(name)
    fields = {"name": standard.name if standard else name, "m": m}
    return validate(Sensor, fields, f"The sensor {text!r}"), channel or name
