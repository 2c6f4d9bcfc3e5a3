"""Extreme operating loads of a turbine at a site or in a class, and their annual reliability."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_rel.climate import Site, read_site
from surrogate_rel.climate.iec import TurbineClass
from surrogate_rel.climate.sites.design_class import class_warnings, design_class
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
    judged,
    protect_design,
    remarks,
    sensor_extremes,
)
from surrogate_rel.workflows.extremes.results import ExtremeLoads
from surrogate_rel.workflows.extremes.runs import RunSource, open_source
from surrogate_rel.workflows.extremes.wind import OperatingWind, class_wind, wind_at_site


@dataclass(frozen=True)
class Setting:
    """A simulator in a wind: all that the two jobs below have in common."""

    runner: RunSource
    rotor: Rotor
    site: Site | None
    position: str | None
    design_class: TurbineClass
    wind: OperatingWind
    class_wind: OperatingWind


@contextmanager
def open_setting(
    site: Site | PathLike | None = None,
    simulator: SimulatorLike = "reduced",
    *,
    turbine_class: str | None = None,
    edition: int | None = None,
    shear_std: float = 0.0,
    position: str | None = None,
    wakes: WakeChoice | None = None,
    inclination: float | None = None,
    rotor: Rotor | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    accept_change: bool = False,
) -> Iterator[Setting]:
    """The wind and the source of runs. ``extreme_loads`` describes the arguments."""
    if site is None and not all(option is None for option in (position, wakes, inclination)):
        raise InputError("A position, wakes and an inclination belong to a site. Give one.")
    read = site if site is None or isinstance(site, Site) else read_site(site)
    design_class(turbine_class, edition)  # A wrong class is refused before any worker starts.
    with open_source(simulator, out, workers, scheduler, accept_change) as runner:
        own = getattr(runner.simulator, "rotor", None)
        if own and rotor:
            raise InputError(f"The simulator {runner.name} has its own rotor. Leave the other out.")
        chosen = own or rotor or NREL5MW_ROTOR
        design = design_class(turbine_class, edition, read, chosen)
        in_class = class_wind(design, chosen, shear_std)
        wind = wind_at_site(read, chosen, position, wakes, inclination) if read else in_class
        if not (own or rotor):
            assumed = (
                f"The simulator states no rotor, so the {chosen.name}'s hub height, cut-in and "
                "cut-out are assumed. Give another with --rotor."
            )
            wind = replace(wind, warnings=(*wind.warnings, assumed))
        overruled = class_warnings(turbine_class, read, chosen)
        wind = replace(wind, warnings=(*wind.warnings, *overruled))
        for warning in wind.warnings:
            warn(warning)
        yield Setting(runner, chosen, read, position, design, wind, in_class)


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
    method: str = "auto",
    budget: int = 5000,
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
        method, budget, pilot, options, seed: As for ``extremes.Sampler``.
        out: The folder that keeps the runs, so that the same call resumes. The result itself is
            stored by its ``save``.
        workers, scheduler, accept_change: As for ``run_campaign``.
        progress: Called with the runs done and their total.
    """
    ultimate = ultimate or UltimateSettings()
    names = _sensors(sensors)
    targets(None, None, return_periods)
    periods = sorted({*np.ravel(return_periods).astype(float).tolist(), ultimate.return_period})
    given = given_design(design, names, ultimate.return_period)
    if isinstance(design, str | os.PathLike) and out is not None:
        protect_design(design, out)
    if site is not None and given:
        refuse_class("the design is given", turbine_class, edition, shear_std)
    sampling: dict[str, Any] = {
        "method": method,
        "budget": budget,
        "pilot": pilot,
        "options": options,
    }
    with open_setting(
        site,
        simulator,
        turbine_class=turbine_class,
        edition=edition,
        shear_std=shear_std,
        position=position,
        wakes=wakes,
        inclination=inclination,
        rotor=rotor,
        out=out,
        workers=workers,
        scheduler=scheduler,
        accept_change=accept_change,
    ) as where:
        if given:
            given.check_source(where.runner.name, where.rotor.name)
        parts = 2 if where.site and not given else 1

        def estimate(wind: OperatingWind, label: str, part: int) -> list[Estimate]:
            step = progress and (lambda done, total: progress(part * total + done, parts * total))
            # Quiet, since the result words the reservations by sensor and return period.
            return where.runner.estimate(
                wind, names, label, step, return_period=periods, seed=seed, quiet=True, **sampling
            )

        acting = estimate(where.wind, "site" if where.site else "class", 0)
        in_class = estimate(where.class_wind, "class", 1) if parts == 2 else []
    own = sensor_extremes(acting, periods, where.runner.simulator, ultimate.return_period)
    if in_class:
        designed = sensor_extremes(in_class, periods, None, ultimate.return_period)
        given = DesignLoads.of(designed, ultimate.return_period, where.class_wind.label)
    chosen = given or DesignLoads.of(own, ultimate.return_period, where.wind.label, uncertain=False)
    results = {name: judged(sensor, chosen, name, ultimate) for name, sensor in own.items()}
    notes, reservations = remarks(results, acting, chosen, ultimate, where.runner.name)
    for reservation in reservations:
        warn(reservation)
    return ExtremeLoads(
        climate=where.wind.label,
        site=where.site.name if where.site else None,
        position=where.position,
        design=chosen.label,
        turbine=where.rotor.name,
        simulator=where.runner.name,
        method=acting[0].method,
        seed=seed,
        runs=acting[0].runs,
        design_runs=in_class[0].runs if in_class else 0,
        operating_share=where.wind.share,
        sampled=where.wind.sampled,
        sensors=results,
        notes=(*where.wind.notes, *notes),
        warnings=(*where.wind.warnings, *reservations),
    )


def turbine_estimates(
    setting: Setting,
    sensors: Sequence[str] = (),
    *,
    seed: int = 0,
    repeats: int = 1,
    progress: Progress | None = None,
    **sampling: Any,
) -> Iterator[tuple[int, Estimate]]:
    """Independent repeats of an estimate over all time, each with its seed.

    A threshold applies to one sensor, by default the blade root's flap moment.
    """
    names = _sensors(sensors)
    if sampling.get("threshold") is not None:
        if len(sensors) > 1:
            raise InputError("A threshold applies to one sensor. Name only one.")
        names = names[:1]
    for index, own_seed in enumerate(repeat_seeds(seed, repeats)):
        label = f"estimate{index + 1}"

        def step(done: int, total: int, index: int = index) -> None:
            if progress:
                progress(index * total + done, repeats * total)

        found = setting.runner.estimate(setting.wind, names, label, step, seed=own_seed, **sampling)
        yield from ((own_seed, estimate) for estimate in found)


def refuse_class(reason: str, *options: object) -> None:
    """Refuse the class's options in a job at a site that runs nothing in the class's wind."""
    if any(options):
        raise InputError(
            f"The site's wind acts and {reason}, so the class and its options would have no "
            "effect. Leave them out."
        )


def _sensors(sensors: Sequence[str]) -> tuple[str, ...]:
    """The names without repeats, the standard ones in their own spelling."""
    spelling = {name.casefold(): name for name in DEFAULT_SENSORS}
    names = [sensors] if isinstance(sensors, str) else sensors or DEFAULT_SENSORS
    return tuple(dict.fromkeys(spelling.get(name.casefold(), name) for name in names))
