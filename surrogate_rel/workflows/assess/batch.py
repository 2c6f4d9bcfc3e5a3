"""Assess many sites, on all cores or on a cluster. One bad site does not stop the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_rel.climate.sites.design_class import design_class
from surrogate_rel.climate.sites.reading import find_sites
from surrogate_rel.errors import InputError, SurrogateRelError
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.parallel import Scheduler, run_tasks
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.workflows.assess.results import Assessment
from surrogate_rel.workflows.assess.site import assess, check_options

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
    """The assessments in the order given, and the sites that failed, each with its message."""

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
    """Run ``assess``, with its ``options``, on every site at ``paths``.

    ``workers`` is the number of local processes, all cores by default. With ``scheduler`` the
    sites go to a Dask cluster, whose workers must see the site files at the same paths.
    """
    sites = site_paths(paths)
    outcomes = dict(
        each_site(sites, turbine, options, workers=workers, scheduler=scheduler, progress=progress)
    )
    return Batch.of([outcomes[index] for index in range(len(sites))])


def site_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The sites at each path. A pattern such as ``masts/*.csv`` is expanded."""
    sites = []
    for path in map(
        Path, paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    ):
        matches = []
        if not path.exists() and set("*?") & set(str(path)):
            matches = sorted(Path(path.anchor).glob(str(path.relative_to(path.anchor))))
        sites += [site for match in matches or [path] for site in find_sites(match)]
    if not sites:
        raise InputError("No site is given. Give a site file, a mast file or a folder.")
    return sites


def each_site(
    sites: Sequence[Path],
    turbine: LoadModel | PathLike,
    options: dict[str, Any],
    *,
    render: Callable[[Assessment], str] | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: Progress | None = None,
) -> Iterator[tuple[int, SiteOutcome]]:
    """Each site's index and outcome, as they finish. ``render`` makes its page on the worker."""
    design_class(options.get("turbine_class"), options.get("edition"))
    check_options(
        options.get("integration", "joint"), options.get("bootstrap", 0), options.get("seed", 0)
    )
    model = load_turbine(turbine)
    if options.get("reliability"):
        options["reliability"].check_components(sensor.name for sensor in model.sensors)
    # The workers share either the sites or the turbines of each, never both.
    few = len(sites) == 1 or (workers is None and len(sites) < _FEWEST_FOR_WORKERS)
    if scheduler is None and few:
        options, workers = {**options, "workers": workers}, 1
    else:
        options = {**options, "workers": 1}
    if scheduler is not None:
        sites = [site.absolute() for site in sites]
    elif len(sites) == 1:
        options, progress = {**options, "progress": progress}, None
    task = partial(_outcome, model=model, options=options, render=render)
    finished = run_tasks(task, sites, workers=workers, scheduler=scheduler, on_crash=_crashed)
    for done, (index, outcome) in enumerate(finished, start=1):
        if progress:
            progress(done, len(sites))
        yield index, outcome


def _outcome(
    path: Path,
    model: LoadModel,
    options: dict[str, Any],
    render: Callable[[Assessment], str] | None,
) -> SiteOutcome:
    try:
        assessment = assess(path, model, **options)
        page = render(assessment) if render else None
    except SurrogateRelError as error:
        return SiteOutcome(path, error=error)
    except Exception as error:  # A fault of ours at one site must not cost the others' results.
        message = f"{path}: failed unexpectedly ({type(error).__name__}: {error})."
        return SiteOutcome(path, error=SurrogateRelError(message))
    return SiteOutcome(
        path, replace(assessment, wind=replace(assessment.wind, records=None)), page=page
    )


def _crashed(path: Path, *_: object) -> SiteOutcome:
    message = f"{path}: its worker process died, perhaps for lack of memory."
    return SiteOutcome(path, error=SurrogateRelError(message))
