"""Assess a site: lifetime fatigue loads, reliability and safe life at each turbine position."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from surrogate_rel.climate import Position, Site, SiteWind
from surrogate_rel.climate.fitting.fit import Distribution
from surrogate_rel.climate.sites.design_class import class_warnings
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.climate.sites.positions import surrounded
from surrogate_rel.climate.suitability.checks import SiteChecks
from surrogate_rel.climate.suitability.limits import limits_for
from surrogate_rel.errors import naming, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.fatigue.model.interpolation import expect_points
from surrogate_rel.parallel.forked import can_fork
from surrogate_rel.parallel.ordered import map_in_threads, map_tasks
from surrogate_rel.parallel.pool import cores
from surrogate_rel.reliability import FatigueSettings
from surrogate_rel.types import FloatArray, PathLike, Progress
from surrogate_rel.workflows.assess.causes import causes_of_ratio
from surrogate_rel.workflows.assess.mast_records import MastRecords
from surrogate_rel.workflows.assess.options import AssessOptions, Integration
from surrogate_rel.workflows.assess.position import PositionAssessor
from surrogate_rel.workflows.assess.prepared import PreparedSite
from surrogate_rel.workflows.assess.remarks import assumptions, decisive, load_warnings
from surrogate_rel.workflows.assess.results import (
    SCOPE,
    Assessment,
    PositionResult,
)
from surrogate_rel.workflows.assess.surrogate_errors import surrogate_errors

# Below this many turbines, starting the workers, or one more fork, costs more than it saves.
_FEWEST_FOR_WORKERS, _FEWEST_A_FORK = 200, 6
# A large farm's turbines share a sample of the records, and the surrogate's errors.
_LARGE_FARM = 12
POINTS_A_POSITION = 40_000


def assess(
    site: Site | PathLike,
    turbine: LoadModel | PathLike = "nrel5mw",
    *,
    turbine_class: str | None = None,
    edition: int | None = None,
    wakes: WakeChoice | None = None,
    inclination: float | None = None,
    integration: Integration = "joint",
    distribution: Distribution | None = None,
    reliability: FatigueSettings | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
    long_term: PathLike | None = None,
) -> Assessment:
    """Judge a turbine at a site on fatigue in normal operation, and by the site checks.

    An option that is given replaces the site file's.

    Args:
        site: From ``read_site``, or a path for it.
        turbine: A load model, or a name or path for ``load_turbine``.
        turbine_class, edition: The IEC 61400-1 class that the turbine is designed for. The
            default is the load model's own class, or IIB if it has none, by edition 4.
        wakes: "none", or "grid" for neighbours at 5 by 3 rotor diameters.
        inclination: Of the flow, in degrees.
        integration: Average over the fitted "joint" distribution or over the "records".
        distribution: "measured" (the default), or the "paper" of Slot et al. (2019).
        reliability: The target, lifetime, solver, variables and design margins.
        bootstrap: The number of resamples for an interval from the records, or 0 for none.
        seed: For the quasi-random points and the bootstrap.
        workers: The processes that share a farm's turbines. By default a large farm gets all
            cores.
        progress: Called with the positions done and their total.
        long_term: The file of a reanalysis or a station, to correct a mast's records against.

    Returns:
        The loads, the reliability and the verdict of each component. ``table()`` shows them.

    Examples:
        >>> assess("sites/demo", "nrel5mw", turbine_class="IIB").worst.verdict
        'pass'
    """
    at_site = (turbine_class, edition, wakes, inclination)
    options = AssessOptions(
        *at_site, integration, distribution, reliability, bootstrap, seed, long_term
    )
    return assess_site(site, load_turbine(turbine), options, workers, progress)


def assess_site(
    site: Site | PathLike,
    model: LoadModel,
    options: AssessOptions,
    workers: int | None,
    progress: Progress | None,
) -> Assessment:
    """``assess``, with its options gathered."""
    result = assess_wind(PreparedSite.of(site, model, options), workers, progress)
    for warning in result.warnings:
        warn(f"{result.name}: {warning}")
    return result


def assess_wind(
    prepared: PreparedSite, workers: int | None = None, progress: Progress | None = None
) -> Assessment:
    """Assess a site that has been read. Its warnings are not issued."""
    site, model, options = prepared.site, prepared.model, prepared.options
    design, settings = prepared.design, prepared.settings
    wind = surrounded(prepared.ambient, prepared.around)
    indicative = bool(wind.quality and wind.quality.indicative)
    limits, exponents = limits_for(design, site.settings.limits), [s.m for s in model.sensors]
    checks = SiteChecks(design, model.rotor, limits, exponents)
    climates = [position.climate for position in wind.positions]
    expect_points(len(climates) * POINTS_A_POSITION)
    with naming(site.path), ThreadPoolExecutor(1) as aside:
        is_large = len(climates) >= _LARGE_FARM
        errors = aside.submit(surrogate_errors, model, climates, design, options.seed, is_large)
        records = _records(prepared, wind)
        assessor = PositionAssessor(
            model, design, settings, options, records, indicative, checks, wind.long_term
        )
        task = partial(_position, assessor, list(zip(wind.positions, errors.result(), strict=True)))
    with naming(site.path):
        found = _shared(task, len(climates), settings, workers, progress)
    positions = [replace(one, climate=own) for one, own in zip(found, climates, strict=True)]
    overruled = class_warnings(options.turbine_class, site, model.rotor)
    warnings = (*wind.warnings, *overruled, *load_warnings(assessor, positions))
    worst = min(positions, key=lambda position: position.rank)
    in_class = loads_in_class(model, design, options.seed, worst.climate)[worst.governing]
    ratio = worst.sensors[worst.governing].load_ratio
    return Assessment(
        name=site.name,
        path=site.path,
        turbine=model.name,
        rotor=model.rotor,
        simulator=model.simulator,
        audited=model.audit is not None,
        turbine_class=design,
        integration=options.integration,
        bootstrap=options.bootstrap,
        seed=options.seed,
        reliability=settings,
        wind=wind,
        positions=tuple(positions),
        notes=(*wind.notes, *assumptions(assessor), SCOPE),
        warnings=warnings,
        decisive_warnings=decisive(warnings, assessor, positions),
        causes=causes_of_ratio(model, worst.climate, in_class, worst.governing, ratio),
    )


def _shared(
    task: Callable[[int], PositionResult],
    count: int,
    settings: FatigueSettings,
    workers: int | None,
    progress: Progress | None,
) -> list[PositionResult]:
    """Each position's result, by the quickest way to use the cores."""
    if workers is None and count >= _LARGE_FARM and can_fork():
        first = map_tasks(task, [0], 1)  # It fills the caches for all the copies.
        onward = progress and (lambda done, total: progress(done + 1, total + 1))
        workers = min(cores(), count // _FEWEST_A_FORK)
        return first + map_tasks(task, range(1, count), workers, progress=onward, may_fork=True)
    if workers is not None or count >= _FEWEST_FOR_WORKERS:
        return map_tasks(task, range(count), workers, progress=progress)
    # With another method, the threads would share OpenTURNS's random numbers.
    if count >= _LARGE_FARM and settings.method == "exact":
        return map_in_threads(task, range(count), progress)
    return map_tasks(task, range(count), 1, progress=progress)


def _position(
    assessor: PositionAssessor, tasks: Sequence[tuple[Position, dict[str, FloatArray]]], index: int
) -> PositionResult:
    """A result without its climate, which a worker would send back as a large copy."""
    return replace(assessor(*tasks[index]), climate=None)  # type: ignore[arg-type]


def _records(prepared: PreparedSite, wind: SiteWind) -> MastRecords | None:
    """Where the records only check the fitted climate, a sample of them serves a large farm."""
    options, climates = prepared.options, [position.climate for position in wind.positions]
    if wind.records is None:
        return None
    if len(climates) < _LARGE_FARM or options.bootstrap or options.integration == "records":
        return MastRecords(wind.records, wind.records)
    return MastRecords.sampled(wind.records, prepared.model, climates)
