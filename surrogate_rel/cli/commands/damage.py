"""The ``del`` command."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.batch import finish_batch
from surrogate_rel.cli.output.terminal import (
    JsonFlag,
    print_json,
    print_table,
    print_text,
    progress_bar,
)
from surrogate_rel.errors import InputError


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE", help="Result files, folders, or patterns such as runs/*.outb."
        ),
    ],
    channel: Annotated[
        list[str] | None,
        typer.Option(
            "--channel",
            "--sensor",
            metavar="NAME:M",
            help="A channel and its Wöhler exponent. Repeat it for more. ch7 means column 7.",
        ),
    ] = None,
    start: Annotated[
        float | None, typer.Option(help="Leave out the samples before this time, in seconds.")
    ] = None,
    n_eq: Annotated[
        float | None,
        typer.Option(help="Equivalent cycles. By default the seconds counted, for a 1 Hz DEL."),
    ] = None,
    residual_weight: Annotated[
        float, typer.Option(help="What a half cycle counts as, from 0 to 1.")
    ] = 0.5,
    ultimate_load: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME:LOAD",
            help="Apply Goodman's correction to a channel, with this ultimate load in its unit.",
        ),
    ] = None,
    list_channels: Annotated[
        bool, typer.Option("--list", help="List one file's channels and count nothing.")
    ] = False,
    out: Annotated[Path | None, typer.Option(help="Write the DELs to this CSV file.")] = None,
    workers: options.Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """Damage-equivalent loads of FAST, OpenFAST and HAWC2 result files.

    Example: surrogate-rel del runs/*.outb --channel RootMyb1:10 --channel TwrBsMyt:4
    """
    from surrogate_rel.files import write_csv
    from surrogate_rel.loads import file_loads
    from surrogate_rel.loads.sensors import parse_channel

    if list_channels:
        counting = (channel, start, n_eq, ultimate_load, out, workers)
        if len(files) > 1 or residual_weight != 0.5 or any(o is not None for o in counting):
            raise InputError("--list takes one file and no other option but --json.")
        _list_channels(files[0], as_json)
        return
    if not channel:
        raise InputError(
            "No channel is named. Add one with its Wöhler exponent, as in --channel RootMyb1:10. "
            "--list shows a file's channels."
        )
    if out and out.suffix.lower() != ".csv":
        raise InputError(f"{out}: the DELs are written as CSV. Give a name that ends in .csv.")
    exponents: dict[str, list[float]] = {}
    for name, m in dict.fromkeys(map(parse_channel, channel)):
        exponents.setdefault(name, []).append(m)
    with progress_bar("Counting") as progress:
        loads = file_loads(
            files,
            exponents,
            start=start,
            n_eq=n_eq,
            residual_weight=residual_weight,
            ultimate_loads=_ultimate_loads(ultimate_load or []),
            workers=workers,
            progress=progress,
        )
    good = loads.table["file"].nunique()
    if good and out:
        write_csv(out, loads.table)
    if good and as_json:
        print_json(loads.table.to_dict("records"))
    elif good and out:
        print_text(f"Wrote {len(loads.table)} DELs of {good} file(s) to {out}.")
    elif good:
        print_table(
            ("file", "channel", "m", "N_eq", "DEL", "unit"),
            (
                (file, name, f"{m:g}", f"{cycles:g}", f"{value:.6g}", unit)
                for file, name, m, cycles, value, unit, _ in loads.table.itertuples(index=False)
            ),
            align="llrrrl",
        )
    finish_batch(list(loads.failures.values()), good)


def _ultimate_loads(texts: list[str]) -> dict[str, float]:
    loads: dict[str, float] = {}
    for text in texts:
        name, _, value = text.rpartition(":")
        try:
            load = float(value)
        except ValueError:
            name = ""
        if not name or name.casefold() in map(str.casefold, loads):
            raise InputError(
                f"--ultimate-load is {text!r}. Give each channel one load, as in RootMyb1:40000."
            )
        loads[name] = load
    return loads


def _list_channels(file: str, as_json: bool) -> None:
    from surrogate_rel.loads import read_result

    result = read_result(file)
    descriptions = result.descriptions or ("",) * len(result.names)
    header = ("column", "name", "unit", "description")
    columns = (range(1, len(result.names) + 1), result.names, result.units, descriptions)
    rows = list(zip(*columns, strict=True))
    if as_json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
        return
    shown = len(header) if result.descriptions else -1
    print_text(f"{len(result.time):,} steps from {result.time[0]:g} to {result.time[-1]:g} s.")
    print_table(header[:shown], ([*map(str, row)][:shown] for row in rows), "rlll"[:shown])
