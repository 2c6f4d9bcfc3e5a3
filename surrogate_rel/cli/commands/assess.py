"""The ``assess`` command."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.batch import finish_batch
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_text, progress_bar
from surrogate_rel.errors import InputError


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH", help="Site files, mast files, or folders that hold one or many."
        ),
    ],
    turbine: options.Turbine = "nrel5mw",
    turbine_class: options.TurbineClass = None,
    edition: options.Edition = None,
    wakes: options.Wakes = None,
    inclination: options.Inclination = None,
    integration: Annotated[
        str,
        typer.Option(
            metavar="joint|records", help="Average over the fitted distribution or the records."
        ),
    ] = "joint",
    distribution: options.Distribution = None,
    study: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A TOML file whose [reliability] section replaces the sites' own."
        ),
    ] = None,
    bootstrap: Annotated[
        int,
        typer.Option(metavar="N", help="Give intervals from N resamples of the records, say 1000."),
    ] = 0,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write CSV, JSON and HTML pages here.")
    ] = None,
    extremes: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A result of the extremes command, for its site's page."),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: JsonFlag = False,
) -> None:
    """Lifetime fatigue loads, reliability index and safe life of a turbine at sites.

    An option that is given replaces the site file's.

    Example: surrogate-rel assess sites/demo --turbine-class IIA --wakes grid --out report
    """
    from surrogate_rel.cli.output.assess import print_batch
    from surrogate_rel.fatigue import load_turbine
    from surrogate_rel.workflows.assess.batch import Batch, site_outcomes, site_paths
    from surrogate_rel.workflows.assess.options import AssessOptions
    from surrogate_rel.workflows.study_file import read_study

    sites = site_paths(paths)
    choices = AssessOptions(
        turbine_class,
        edition,
        options.choice(wakes),
        inclination,
        options.choice(integration),
        options.choice(distribution),
        read_study(study, "reliability").reliability if study else None,
        bootstrap,
        seed,
    )
    if extremes and not out:
        raise InputError("--extremes adds to the report's pages. Add --out DIR, or leave it out.")
    model, render = load_turbine(turbine), None
    if out:
        from surrogate_rel.report.site.extremes import extremes_for
        from surrogate_rel.report.site.folder import check_folder, site_page, write_report

        check_folder(out)
        stored = extremes_for(extremes, sites, model.rotor) if extremes else []
        render = partial(site_page, extremes=stored)
    with progress_bar("Assessing") as progress:
        outcomes = site_outcomes(sites, model, choices, workers, scheduler, progress, render)
    if len(outcomes) == 1 and outcomes[0].error:
        raise outcomes[0].error
    batch = Batch.of(outcomes)
    pages = [outcome.page for outcome in outcomes if outcome.page]
    index = write_report(out, batch, pages) if out and pages else None
    if as_json:
        print_json(batch.to_dict())
    else:
        print_batch(batch)
        if index:
            print_text(f"The report is in {index}")
    finish_batch([message for _, message in batch.failures], len(batch.assessments), "sites")
