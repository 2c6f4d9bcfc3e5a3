"""Extreme operating loads of a turbine at a site or in a class, and their annual reliability."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from surrogate_rel.climate import Site, read_site
from surrogate_rel.climate.sites.design_class import check_class, class_warnings, design_class
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.errors import InputError, warn
from surrogate_rel.extremes import Estimate
from surrogate_rel.extremes.estimate import repeat_seeds
from surrogate_rel.extremes.targets import targets
from surrogate_rel.parallel import Scheduler
from surrogate_rel.reliability import UltimateSettings
from surrogate_rel.simulation.loading import SimulatorLike
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import Rotor
from surrogate_rel.wind.rotor import NREL5MW_ROTOR
from surrogate_rel.workflows.extremes.design import (
    DEFAULT_SENSORS,
    DesignChoice,
    DesignLoads,
    given_design,
    notes_and_warnings,
    protect_design,
    sensor_extremes,
    with_limit_state,
)
from surrogate_rel.workflows.extremes.options import RunOptions, SamplingOptions, WindOptions
from surrogate_rel.workflows.extremes.results import ExtremeLoads
from surrogate_rel.workflows.extremes.runs import RunSource, open_source
from surrogate_rel.workflows.extremes.wind import OperatingWind, class_wind, wind_at_site


@dataclass(frozen=True)
class TurbineInWind:
    """A source of runs, the wind that acts on its rotor, and the wind of its design class."""

    source: RunSource
    rotor: Rotor
    site: Site | None
    acting: OperatingWind
    in_class: OperatingWind


@contextmanager
def _open_turbine(wind: WindOptions, runs: RunOptions) -> Iterator[TurbineInWind]:
    at_site = (wind.position, wind.wakes, wind.inclination)
    if wind.site is None and any(option is not None for option in at_site):
        raise InputError("A position, wakes and an inclination belong to a site. Give one.")
    site = wind.site if wind.site is None or isinstance(wind.site, Site) else read_site(wind.site)
    check_class(wind.turbine_class, wind.edition)
    with open_source(runs) as source:
        stated = getattr(source.simulator, "rotor", None)
        if stated and runs.rotor:
            raise InputError(f"The simulator {source.name} has its own rotor. Leave the other out.")
        rotor = stated or runs.rotor or NREL5MW_ROTOR
        design = design_class(wind.turbine_class, wind.edition, site, rotor)
        in_class = class_wind(design, rotor, wind.shear_std)
        acting = wind_at_site(site, rotor, *at_site) if site else in_class
        warnings = [*acting.warnings, *class_warnings(wind.turbine_class, site, rotor)]
        if not (stated or runs.rotor):
            warnings.append(
                f"The simulator states no rotor, so the {rotor.name}'s hub height, cut-in and "
                "cut-out are assumed. Give another with `rotor`."
            )
        for warning in warnings:
            warn(warning)
        yield TurbineInWind(
            source, rotor, site, replace(acting, warnings=tuple(warnings)), in_class
        )


def extreme_loads(
    site: Site | PathLike | None = None,
    simulator: SimulatorLike = "reduced",
    *,
    sensors: Sequence[str] = (),
    return_periods: Sequence[float] = (1, 50),
    turbine_class: str | None = None,
    edition: int | None = None,
    shear_std: float = 0.0,
    position: str | None = None,
    wakes: WakeChoice | None = None,
    inclination: float | None = None,
    rotor: Rotor | None = None,
    design: DesignChoice = None,
    ultimate: UltimateSettings | None = None,
    method: str | None = None,
    budget: int | None = None,
    pilot: int | None = None,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    accept_change: bool = False,
    progress: Progress | None = None,
) -> ExtremeLoads:
    """The loads of normal operation at each return period, and the ultimate limit state's beta.

    Args:
        site: From ``read_site``, or a path for it. Without one, the class's own wind acts.
        simulator: As for ``load_simulator``, or "external" for runs that are made elsewhere.
            Until those are all in, a ``SurrogateRelError`` names the files to exchange.
        sensors: By default the blade root's flap moment, both tip deflections and both tower
            base moments. The load is the largest absolute value in ten minutes.
        return_periods: In years. The limit state's own, 50 years, is always among them.
        turbine_class, edition: Of IEC 61400-1. By default the site's, else the simulator's
            own class, else IIB; and edition 4.
        shear_std: The standard deviation of the class's shear exponent, from 0 to 0.3.
        position: The name of the turbine in a site's farm.
        wakes, inclination: In place of the site's own, as for ``assess``. The angle is in degrees.
        rotor: For a simulator that states none.
        design: The characteristic loads: an earlier result or its file, or a load for each
            sensor in its unit. By default they are estimated in the class's wind, which at a
            site doubles the runs.
        ultimate: The limit state's partial factors and variables.
        method: "gust", which samples a reduced simulator's wind field and needs no fitted tail, or
            one of ``extremes.Sampler``. The default is "gust" where that can be used and no
            ``pilot`` or ``options`` are given, and otherwise "auto".
        budget: The runs, which the sensors share. By default 5,000, or for "gust" 10,000 with
            two to five sensors. There, a short run counts by the time that it simulates.
        pilot, options, seed: As for ``extremes.Sampler``.
        out: The folder that keeps the runs, so that the same call resumes. The result itself is
            stored by its ``save``.
        workers, scheduler, accept_change: As for ``run_campaign``.
        progress: Called with the runs done and their total.

    Returns:
        Each sensor's loads with their intervals, its exceedance curve and its annual beta.
    """
    wind = WindOptions(site, position, wakes, inclination, turbine_class, edition, shear_std)
    runs = RunOptions(simulator, rotor, out, workers, scheduler, accept_change)
    sampling = SamplingOptions(method, budget, pilot, options, seed, return_periods)
    return return_loads(wind, runs, sampling, sensors, design, ultimate, progress)


def return_loads(
    wind: WindOptions,
    runs: RunOptions,
    sampling: SamplingOptions,
    sensors: Sequence[str],
    design: DesignChoice,
    ultimate: UltimateSettings | None,
    progress: Progress | None,
) -> ExtremeLoads:
    """``extreme_loads``, with its options gathered."""
    ultimate, names = ultimate or UltimateSettings(), _sensors(sensors)
    targets(None, None, sampling.return_period)
    years = ultimate.return_period
    periods = sorted({*np.asarray(sampling.return_period, float).ravel().tolist(), years})
    sampling = replace(sampling, return_period=periods)
    given = given_design(design, names, years)
    if isinstance(design, str | os.PathLike) and runs.out is not None:
        protect_design(design, runs.out)
    if given:
        _refuse_class(wind, "the design is given")
    with _open_turbine(wind, runs) as turbine:
        source, winds = turbine.source, {"class": turbine.in_class}
        if given:
            given.check_source(source.name, turbine.rotor.name)
        if turbine.site:
            winds = {"site": turbine.acting} if given else {"site": turbine.acting, **winds}
        # Quiet, since the result words the warnings by sensor and return period.
        acting, *in_class = (
            source.estimate(winds[label], names, sampling, label, step, quiet=True)
            for label, step in zip(winds, _in_parts(progress, len(winds)), strict=True)
        )
    loads = sensor_extremes(acting, periods, source.simulator, years)
    if in_class:
        class_loads = sensor_extremes(in_class[0], periods, None, years)
        given = DesignLoads.of(class_loads, years, turbine.in_class.label)
    designed = given or DesignLoads.of(loads, years, turbine.acting.label, uncertain=False)
    results = {name: with_limit_state(loads[name], designed, name, ultimate) for name in loads}
    notes, warnings = notes_and_warnings(results, acting, designed, ultimate, source.simulator)
    for warning in warnings:
        warn(warning)
    return ExtremeLoads(
        climate=turbine.acting.label,
        site=turbine.site.name if turbine.site else None,
        position=wind.position,
        design=designed.label,
        turbine=turbine.rotor.name,
        simulator=source.name,
        method=acting[0].method,
        seed=sampling.seed,
        runs=acting[0].runs,
        design_runs=in_class[0][0].runs if in_class else 0,
        operating_share=turbine.acting.share,
        sampled=turbine.acting.sampled,
        sensors=results,
        notes=(*turbine.acting.notes, *notes),
        warnings=(*turbine.acting.warnings, *warnings),
    )


def repeated_estimates(
    wind: WindOptions,
    runs: RunOptions,
    sampling: SamplingOptions,
    sensors: Sequence[str],
    repeats: int,
    progress: Progress | None,
) -> tuple[list[tuple[int, Estimate]], TurbineInWind]:
    """Independent repeats of an estimate over all time, each with its seed, and what they are of.

    A threshold applies to one sensor, by default the blade root's flap moment.
    """
    _refuse_class(wind, "no beta is asked for")
    if sampling.threshold is not None and len(sensors) > 1:
        raise InputError("A threshold applies to one sensor. Name only one.")
    names = _sensors(sensors) if sampling.threshold is None else _sensors(sensors)[:1]
    seeds, estimates = repeat_seeds(sampling.seed, repeats), []
    with _open_turbine(wind, runs) as turbine:
        for index, step in enumerate(_in_parts(progress, repeats)):
            repeat, label = replace(sampling, seed=seeds[index]), f"estimate{index + 1}"
            for estimate in turbine.source.estimate(turbine.acting, names, repeat, label, step):
                estimates.append((repeat.seed, estimate))
    return estimates, turbine


def _in_parts(progress: Progress | None, parts: int) -> list[Progress]:
    """A callback for each of several equal parts of a job, which reports on the whole."""

    def report(part: int, done: int, total: int) -> None:
        if progress:
            progress(part * total + done, parts * total)

    return [partial(report, part) for part in range(parts)]


def _refuse_class(wind: WindOptions, reason: str) -> None:
    """Refuse the class's options in a job at a site that runs nothing in the class's wind."""
    if wind.site is not None and (wind.turbine_class or wind.edition or wind.shear_std):
        raise InputError(
            f"The site's wind acts and {reason}, so the class and its options would have no "
            "effect. Leave them out."
        )


def _sensors(sensors: Sequence[str]) -> tuple[str, ...]:
    """The names without repeats, the standard ones in their own spelling."""
    spelling = {name.casefold(): name for name in DEFAULT_SENSORS}
    names = [sensors] if isinstance(sensors, str) else sensors or DEFAULT_SENSORS
    return tuple(dict.fromkeys(spelling.get(name.casefold(), name) for name in names))
