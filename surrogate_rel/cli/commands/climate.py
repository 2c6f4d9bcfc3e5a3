"""The ``climate`` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_text
from surrogate_rel.errors import warn


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH",
            help="One site: its file or folder, an IEC 61400-15-1 form, or one mast's files.",
        ),
    ],
    hub_height: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="The height of the fitted climate. By default 90."),
    ] = None,
    distribution: options.Distribution = None,
    position: Annotated[
        str | None, typer.Option(metavar="NAME", help="In a farm, show this turbine's sectors.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR|FILE.toml", help="Write a commented site file. None is ever replaced."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """What was recognised in a site's files, their quality, and the fitted climate by sector.

    Files that are too short to assess, or that need a setting, are shown as far as they go.

    Example: surrogate-rel climate mast.csv --out .
    """
    from surrogate_rel.cli.output.climate import print_climate
    from surrogate_rel.workflows.site_climate import site_climate
    from surrogate_rel.workflows.site_starter import starter_path, write_starter

    if out:
        starter_path(out)
    shape: Any = distribution and distribution.lower()
    site = site_climate(paths, hub_height=hub_height, distribution=shape, position=position)
    written = write_starter(out, site) if out else None
    if as_json:
        print_json({**site.to_dict(), "site_file": written})
    else:
        print_climate(site)
        if written:
            print_text()
            advice = " Fill in what it marks NEEDED." if site.needed else ""
            print_text(f"Wrote {written}.{advice}")
        elif site.needed and site.path.suffix.lower() != ".toml":
            print_text()
            print_text("To start a site file that marks what is needed, add --out FOLDER.")
    for warning in site.warnings:
        warn(f"{site.name}: {warning}")
    if site.problem and not site.is_sample:
        raise site.problem
    if site.problem:
        warn(str(site.problem))
