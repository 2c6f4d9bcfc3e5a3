"""The ``assess`` command."""

import re
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.batch import finish_batch
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_text, progress_bar
from surrogate_rel.errors import InputError, SurrogateRelWarning, warn
from surrogate_rel.shipped import TURBINES

_NOT_PASSED = 3


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH", help="Site files, mast files, or folders that hold one or many."
        ),
    ],
    turbine: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|MODEL",
            help="A shipped turbine (nrel5mw by default), or a model's file. Repeat it, or give "
            "'all' for the shipped ones, to set turbines side by side.",
        ),
    ] = None,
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
    long_term: Annotated[
        Path | None,
        typer.Option(
            metavar="SERIES", help="Correct the records against this long series of wind."
        ),
    ] = None,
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
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Print every figure, assumption and warning.")
    ] = False,
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Exit with status 3 unless every fatigue verdict is a pass."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Lifetime fatigue loads, reliability index, safe life and site checks of a turbine at sites.

    An option that is given replaces the site file's.

    Example: surrogate-rel assess sites/demo --turbine-class IIA --wakes grid --out report
    """
    from surrogate_rel.cli.output.assess import print_batch, print_comparison
    from surrogate_rel.workflows.assess.batch import Batch, site_outcomes, site_paths
    from surrogate_rel.workflows.assess.comparison import TurbineComparison, named_models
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
        long_term,
    )
    if extremes and not out:
        raise InputError("--extremes adds to the report's pages. Add --out DIR, or leave it out.")
    names = [TURBINES if n.lower() == "all" else [n] for n in turbine or ["nrel5mw"]]
    models = named_models(dict.fromkeys(chain(*names)))
    if len(models) > 1 and extremes:
        raise InputError("--extremes belongs to one turbine. Assess that one alone.")
    folders = {name: out / _folder(name, models) if out else None for name in models}
    if out:
        from surrogate_rel.report.site.extremes import extremes_for
        from surrogate_rel.report.site.folder import check_folder, site_page, write_report

        for folder in filter(None, folders.values()):
            check_folder(folder)
    batches, reports = {}, []
    held: dict[str, None] = {}
    minor: set[str] = set()
    for name, model in models.items():
        render = None
        if out:
            stored = extremes_for(extremes, sites, model.rotor) if extremes else []
            render = partial(site_page, extremes=stored)
        with progress_bar(f"Assessing {name}") as progress, _held_warnings(held):
            outcomes = site_outcomes(sites, model, choices, workers, scheduler, progress, render)
        minor |= {
            f"{site.name}: {text}"
            for site in filter(None, (outcome.assessment for outcome in outcomes))
            for text in set(site.warnings) - set(site.decisive_warnings)
        }
        if len(outcomes) == len(models) == 1 and outcomes[0].error:
            _release(held)
            raise outcomes[0].error
        batches[name] = batch = Batch.of(outcomes)
        pages = [outcome.page for outcome in outcomes if outcome.page]
        if pages and (target := folders[name]):
            reports.append(write_report(target, batch, pages))
    comparison = TurbineComparison(batches)
    if as_json:
        print_json(comparison.to_dict() if len(models) > 1 else batch.to_dict())
    else:
        if len(models) > 1:
            print_comparison(comparison)
        else:
            print_batch(batch, verbose)
        for index in reports:
            print_text(f"The report is in {index}")
    _release(text for text in held if verbose or as_json or text not in minor)
    failures = dict.fromkeys(message for one in batches.values() for _, message in one.failures)
    finish_batch(list(failures), max(len(one.assessments) for one in batches.values()), "sites")
    verdicts = {site.worst.verdict for one in batches.values() for site in one.assessments}
    if strict and verdicts != {"pass"}:
        raise typer.Exit(_NOT_PASSED)


@contextmanager
def _held_warnings(held: dict[str, None]) -> Iterator[None]:
    """Keep warnings back until the verdict shows which of them matter."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", SurrogateRelWarning)
        warnings.showwarning = lambda message, *_, **__: held.setdefault(str(message))
        yield


def _release(texts: Iterable[str]) -> None:
    sys.stdout.flush()
    for text in texts:
        warn(text)


def _folder(name: str, names: Collection[str]) -> str:
    """Each of several turbines has a folder of its own in the report's."""
    plain = re.sub(r"[^\w-]+", "-", name)
    return f"{list(names).index(name) + 1}-{plain}" if len(names) > 1 else ""
