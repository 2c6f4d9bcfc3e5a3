"""Assess many sites, on all cores or on a cluster. One bad site does not stop the others."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_rel.climate.sites.reading import find_sites
from surrogate_rel.climate.suitability.statement import remaining
from surrogate_rel.errors import InputError, SurrogateRelError
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.model.interpolation import expect_points
from surrogate_rel.parallel import Scheduler
from surrogate_rel.parallel.ordered import map_tasks
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.workflows.assess.options import AssessOptions
from surrogate_rel.workflows.assess.results import Assessment
from surrogate_rel.workflows.assess.site import POINTS_A_POSITION, assess_site

# Below this many sites, starting the workers costs more than they save.
_FEWEST_FOR_WORKERS = 4


@dataclass(frozen=True, eq=False)
class SiteOutcome:
    """One site of a batch: its assessment without the records, or why there is none."""

    path: Path
    assessment: Assessment | None = None
    error: SurrogateRelError | None = None
    page: str | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """The ``assessments`` in the order given, and the ``failures``: each path with its message."""

    assessments: tuple[Assessment, ...]
    failures: tuple[tuple[Path, str], ...]

    @classmethod
    def of(cls, outcomes: Sequence[SiteOutcome]) -> Batch:
        """Gather outcomes. Sites of the same name get a number, so that each can be told apart."""
        seen: Counter[str] = Counter()
        assessments = [outcome.assessment for outcome in outcomes if outcome.assessment]
        taken = {assessment.name for assessment in assessments}
        for index, assessment in enumerate(assessments):
            seen[assessment.name] += 1
            if seen[assessment.name] > 1:
                while (name := f"{assessment.name} ({seen[assessment.name]})") in taken:
                    seen[assessment.name] += 1
                assessments[index] = replace(assessment, name=name)
        failures = [(outcome.path, str(outcome.error)) for outcome in outcomes if outcome.error]
        return cls(tuple(assessments), tuple(failures))

    def table(self) -> pd.DataFrame:
        """A row for each site or position with its governing component, the worst first."""
        entries = [(site, position) for site in self.assessments for position in site.positions]
        rows = []
        for site, position in sorted(entries, key=lambda entry: entry[1].rank):
            governing, quality = position.sensors[position.governing], site.wind.quality
            rows.append(
                {
                    "name": site.label(position),
                    "verdict": position.qualified_verdict,
                    "turbine_class": site.turbine_class.name,
                    "edition": site.turbine_class.edition,
                    "mean_wind_speed": position.mean_wind_speed,
                    "records_used": quality.records_used if quality else 0,
                    "sensor": position.governing,
                    "load_ratio": governing.load_ratio,
                    "annual_beta": governing.annual_beta,
                    "safe_life_years": governing.safe_life_years,
                    "judged_beta": governing.judged_beta,
                    "suitability": position.suitability,
                    "checks_remaining": " ".join(remaining(position.checks)),
                }
            )
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``surrogate-rel assess``."""
        return {
            "sites": [entry for site in self.assessments for entry in site.to_dicts()],
            "failures": [
                {"path": str(path), "message": message} for path, message in self.failures
            ],
        }


def assess_sites(
    paths: PathLike | Iterable[PathLike],
    turbine: LoadModel | PathLike = "nrel5mw",
    *,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Batch:
    """Assess a turbine at many sites. One bad site does not stop the others.

    Args:
        paths: site files, mast files, folders of them, or patterns such as ``masts/*.csv``.
        turbine: a load model, or a name or path for ``load_turbine``.
        workers: local processes. By default one for each core.
        scheduler: a Dask cluster in their place. Its workers must see the files at the same paths.
        progress: called with the sites done and their total.
        options: further arguments of ``assess``, for every site.

    Returns:
        The assessments, and the sites that failed. ``table()`` ranks them, the worst first.
    """
    sites, model = site_paths(paths), load_turbine(turbine)
    return Batch.of(
        site_outcomes(sites, model, AssessOptions(**options), workers, scheduler, progress)
    )


def site_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The sites at each path. A pattern such as ``masts/*.csv`` is expanded."""
    sites = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        matches = []
        if not path.exists() and set("*?") & set(str(path)):
            matches = sorted(Path(path.anchor).glob(str(path.relative_to(path.anchor))))
        sites += [site for match in matches or [path] for site in find_sites(match)]
    if not sites:
        raise InputError("No site is given. Give a site file, a mast file or a folder.")
    return sites


def site_outcomes(
    sites: Sequence[Path],
    model: LoadModel,
    options: AssessOptions,
    workers: int | None,
    scheduler: Scheduler,
    progress: Progress | None,
    render: Callable[[Assessment], str] | None = None,
) -> list[SiteOutcome]:
    """Each site's outcome, in their order. ``render`` makes its page on the worker."""
    if options.reliability:
        options.reliability.check_components(sensor.name for sensor in model.sensors)
    # The workers share either the sites or the turbines of each, never both.
    is_small = len(sites) == 1 or (workers is None and len(sites) < _FEWEST_FOR_WORKERS)
    farm_workers, workers = (workers, 1) if scheduler is None and is_small else (1, workers)
    farm_progress = None
    if scheduler is not None:
        sites = [site.absolute() for site in sites]
        options = replace(
            options, long_term=options.long_term and Path(options.long_term).absolute()
        )
    elif len(sites) == 1:
        farm_progress, progress = progress, None
    assess = partial(
        assess_site, model=model, options=options, workers=farm_workers, progress=farm_progress
    )
    task = partial(_outcome, assess, render, len(sites))
    return map_tasks(task, sites, workers, scheduler, progress, on_crash=_crashed, may_fork=True)


def _outcome(
    assess: Callable[[Path], Assessment],
    render: Callable[[Assessment], str] | None,
    sites: int,
    path: Path,
) -> SiteOutcome:
    expect_points((sites - 1) * POINTS_A_POSITION)
    try:
        assessment = assess(path)
        page = render(assessment) if render else None
    except SurrogateRelError as error:
        return SiteOutcome(path, error=error)
    except Exception as error:  # A fault of ours at one site must not cost the others' results.
        message = f"{path}: failed unexpectedly ({type(error).__name__}: {error})."
        return SiteOutcome(path, error=SurrogateRelError(message))
    positions = tuple(replace(position, records=None) for position in assessment.wind.positions)
    wind = replace(assessment.wind, records=None, positions=positions)
    return SiteOutcome(path, replace(assessment, wind=wind), page=page)


def _crashed(path: Path, *_: object) -> SiteOutcome:
    message = f"{path}: its worker process died, perhaps for lack of memory."
    return SiteOutcome(path, error=SurrogateRelError(message))
