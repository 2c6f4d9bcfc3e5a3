"""The remaining life of an operating farm, from its history."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surrogate_rel.climate import Site
from surrogate_rel.climate.sites.history import Availability, History
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.errors import InputError, naming, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.reliability import FatigueSettings
from surrogate_rel.reliability.fatigue.curve import damage_curve
from surrogate_rel.reliability.settings import MAX_YEARS
from surrogate_rel.types import FloatArray, PathLike, Progress
from surrogate_rel.workflows.assess.options import AssessOptions
from surrogate_rel.workflows.assess.prepared import PreparedSite
from surrogate_rel.workflows.assess.results import ComponentResult, PositionResult
from surrogate_rel.workflows.assess.site import assess_wind
from surrogate_rel.workflows.assess.verdict import BETA_TOLERANCE
from surrogate_rel.workflows.farm.known_loads import KnownLoads
from surrogate_rel.workflows.farm.life_results import ComponentLife, RemainingLife, TurbineLife

_LEAST_YEARS = 10
_NO_HISTORY = History.model_construct(now=0.0, start=0.0)


def remaining_life(
    site: Site | PathLike,
    turbine: LoadModel | PathLike = "nrel5mw",
    *,
    turbine_class: str | None = None,
    edition: int | None = None,
    wakes: WakeChoice | None = None,
    reliability: FatigueSettings | None = None,
    years: int | None = None,
    bootstrap: int = 0,
    progress: Progress | None = None,
) -> RemainingLife:
    """The fatigue damage that each component has used, its betas from now on, and its life left.

    The site file's ``[history]`` gives today's date, the turbines' starts and their availability.
    Neighbours and stops count in the years in which they held. Without it, the turbines are new.

    Args:
        site, turbine, turbine_class, edition, wakes, reliability, bootstrap: As for ``assess``.
        years: How many years to look ahead. By default to the end of the service life, and with a
            history at least ten.
        progress: Called with the turbines done and their total.

    Examples:
        >>> life = remaining_life("sites/tables")
        >>> life.worst.sensors["TwrBsMyt"].damage_used
        0.0
    """
    if years is not None and not (isinstance(years, int) and 1 <= years <= MAX_YEARS):
        raise InputError(f"`years` is {years!r}. Give 1 to {MAX_YEARS}.")
    options = AssessOptions(
        turbine_class, edition, wakes, reliability=reliability, bootstrap=bootstrap
    )
    prepared = PreparedSite.of(site, load_turbine(turbine), options)
    site, settings = prepared.site, prepared.settings
    today, history = assess_wind(prepared), site.settings.history or _NO_HISTORY
    own = {one.name: (index, one) for index, one in enumerate(site.turbines)}
    starts = [
        own[p.name][1].start or 0.0 if p.name else history.start or 0.0 for p in today.positions
    ]
    if years is None:
        to_the_end = math.ceil(max(starts) + settings.last_year - history.now - 1e-9)
        years = min(max(to_the_end, _LEAST_YEARS if site.settings.history else 1), MAX_YEARS)
    changes = [min(starts), *(time for time in prepared.around.changes() if time > min(starts))]
    with naming(site.path):
        epochs = {time: prepared.around.climates(time) for time in changes}
    turbines: list[TurbineLife] = []
    known = KnownLoads(prepared, today)
    for position, start in zip(today.positions, starts, strict=True):
        index, placement = own.get(position.name or "", (0, None))
        loads = {
            t: known(position.name, farm[index]) for t, farm in epochs.items() if index in farm
        }
        stated = placement.availability if placement else None
        past = _Past(history, start, history.availability if stated is None else stated)
        turbines.append(_turbine_life(settings, position, loads, past, years))
        if progress:
            progress(len(turbines), len(starts))
    warnings = list(today.warnings)
    if site.scada and len(changes) > 1:
        warnings.append(
            "SCADA records hold the wakes of their own time. For those turbines, neighbours and "
            "their stops that came or went make no difference here."
        )
    for warning in warnings:
        warn(f"{site.name}: {warning}")
    now = history.now if site.settings.history else None
    return RemainingLife(today, now, tuple(turbines), tuple(warnings))


@dataclass(frozen=True)
class _Past:
    """When one turbine started, and how much of the time it could run."""

    history: History
    start: float
    availability: Availability

    def times(self) -> list[float]:
        """Those at which its availability may change."""
        by_year = self.availability if isinstance(self.availability, Mapping) else ()
        return [self.start, self.history.now, *(year + end for year in by_year for end in (0, 1))]

    def share(self, time: float) -> float:
        """A year that a table leaves out counts in full."""
        if time >= self.history.now:
            return self.history.future_availability
        given = self.availability
        return given.get(math.floor(time), 1.0) if isinstance(given, Mapping) else given


def _turbine_life(
    settings: FatigueSettings,
    position: PositionResult,
    by_time: dict[float, dict[str, float]],
    past: _Past,
    years: int,
) -> TurbineLife:
    """``by_time`` has the turbine's loads, by the time from which they hold."""
    now = past.history.now
    times = np.array(sorted({time for time in (*by_time, *past.times()) if time >= past.start}))
    loads = [by_time[max(start for start in by_time if start <= time)] for time in times]
    shares, ends = (
        np.array([past.share(time) for time in times]),
        now + np.arange(years + 1, dtype=float),
    )
    sensors = {}
    for name, component in position.sensors.items():
        ratios = (
            np.array([one[name] for one in loads])
            * component.reliability.design_ratio
            / component.joint_load
        )
        rates = shares * ratios**component.m / settings.lifetime
        damage = _damage_at(ends, times, rates)
        yearly, overall = damage_curve(
            component.m, settings, name, component.reliability.v_proxy
        ).along(damage)
        # A year in which a turbine does not run has no risk.
        yearly[np.diff(damage) <= 0] = np.inf
        factors = np.array([1.0, *_doubt(component, settings, name)[::-1]]) ** component.m
        left, least, most = (_time_of(1 / factor, times, rates) - now for factor in factors)
        below = np.flatnonzero(yearly < settings.target - BETA_TOLERANCE)
        sensors[name] = ComponentLife(
            description=component.description,
            damage_used=float(damage[0]),
            safe_years_left=left,
            safe_years_interval=(least, most),
            years_at_target=int(below[0]) if len(below) else None,
            damage_by_year=damage[1:],
            annual_beta_by_year=yearly,
            cumulative_beta_by_year=overall,
        )
    return TurbineLife(position.name, max(now - past.start, 0.0), sensors)


def _damage_at(when: FloatArray, times: FloatArray, rates: FloatArray) -> FloatArray:
    """Each rate holds from its time to the next, and the last for good."""
    return np.clip(when[:, None] - times, 0, np.diff(times, append=np.inf)) @ rates


def _time_of(damage: float, times: FloatArray, rates: FloatArray) -> float:
    """The inverse of ``_damage_at``."""
    reached = _damage_at(times, times, rates)
    last = np.searchsorted(reached, damage) - 1
    return float(times[last] + (damage - reached[last]) / rates[last])


def _doubt(component: ComponentResult, settings: FatigueSettings, sensor: str) -> FloatArray:
    """The low and high factors on the load over the design's, from all its intervals."""
    key = "equivalent_load" if settings.component(sensor).design_load else "load_ratio"
    intervals = component.surrogate_interval, component.data_interval, component.far_outside_bounds
    surrogate, data, unknown = (
        np.log(np.divide(getattr(one, key), getattr(component, key))) if one else np.zeros(2)
        for one in intervals
    )
    return np.exp(np.hypot(surrogate, data) * [-1, 1] + unknown)
