"""Sector management: the stops that bring every turbine to the target for the least energy."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from surrogate_rel.climate import Site, Stop, iec_class
from surrogate_rel.climate.iec import INTENSITIES, MEAN_SPEEDS
from surrogate_rel.climate.sites.history import StopRule
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.errors import InputError, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.reliability import FatigueSettings
from surrogate_rel.reliability.fatigue.curve import DamageCurve, damage_curve
from surrogate_rel.types import FloatArray, PathLike, Progress
from surrogate_rel.workflows.assess.options import AssessOptions
from surrogate_rel.workflows.assess.prepared import PreparedSite
from surrogate_rel.workflows.assess.results import Assessment, ComponentResult
from surrogate_rel.workflows.assess.site import assess_wind
from surrogate_rel.workflows.assess.verdict import BETA_TOLERANCE, NEGLIGIBLE
from surrogate_rel.workflows.farm.cells import DEGREES, DIRECTIONS, FarmCells, energy_of
from surrogate_rel.workflows.farm.known_loads import KnownLoads
from surrogate_rel.workflows.farm.plan import HOPELESS, Curtailment
from surrogate_rel.workflows.farm.rules import Rule
from surrogate_rel.workflows.farm.search import PlanSearch

MOST_TURBINES, MOST_RULES = 500, 10
_CORRECTIONS, _CURVE_POINTS = 8, 4
_NEARLY_ALL = 0.9
# This much more damage than the limit lowers beta by under 0.001.
_NEAR_ENOUGH = 0.9988
_KEPT = ("turbine_class", "edition", "wakes")
_highest_ratio = lru_cache(maxsize=1024)(DamageCurve.highest_ratio)


def curtail(
    site: Site | PathLike,
    turbine: LoadModel | PathLike = "nrel5mw",
    *,
    turbine_class: str | None = None,
    edition: int | None = None,
    wakes: WakeChoice | None = None,
    rules: int = 3,
    max_loss: float = 0.05,
    progress: Progress | None = None,
) -> Curtailment:
    """Find the stops by direction and speed that make a site pass on fatigue for the least energy.

    A turbine may be stopped for its own sake, or to take its wake off another. Stops that the site
    has already are kept.

    Args:
        site, turbine, turbine_class, edition, wakes: As for ``assess``.
        rules: The most rules that a turbine may get.
        max_loss: The share of the energy above which the plan is called too costly.
        progress: Called with the steps done and their total.

    Returns:
        The plan, its cost, and the assessments before and after. ``save`` writes its site file.

    Examples:
        >>> plan = curtail("sites/tables", turbine_class="IIB", wakes="grid")
        >>> plan.before.worst.verdict, plan.after.worst.verdict
        ('fail', 'pass')
    """
    if not (isinstance(rules, int) and 1 <= rules <= MOST_RULES):
        raise InputError(f"`rules` is {rules!r}. Give 1 to {MOST_RULES}.")
    if not 0 <= max_loss <= 1:
        raise InputError(f"`max_loss` is {max_loss:g}. Give a fraction, such as 0.05 for 5 %.")
    options = AssessOptions(turbine_class, edition, wakes)
    prepared = PreparedSite.of(site, load_turbine(turbine), options)
    if (count := len(prepared.around.ambient)) > MOST_TURBINES:
        raise InputError(
            f"{prepared.site.path}: has {count} turbines; the limit here is {MOST_TURBINES}."
        )
    report = progress or (lambda done, total: None)
    report(0, 4)
    before = assess_wind(prepared, workers=1)
    for warning in before.decisive_warnings:
        warn(f"{before.name}: {warning}")
    stops: list[StopRule] = []
    after, curve = before, [(0.0, _lowest_beta(before))]
    if before.worst.verdict != "pass":
        after, stops, curve = _planned(prepared, before, rules, report)
    report(4, 4)
    rotor = prepared.model.rotor
    whole, kept = (
        np.array([energy_of(rotor, p.climate) for p in a.positions]) for a in (before, after)
    )
    loss = float(1 - kept.sum() / whole.sum())
    helps = after.worst.verdict == "pass" and loss <= HOPELESS
    return Curtailment(
        before=before,
        after=after,
        stops=tuple(stops),
        energy_loss=loss if helps else None,
        turbine_losses=tuple((1 - kept / whole).tolist()),
        max_loss=max_loss,
        curve=pd.DataFrame(
            [*curve, (loss, _lowest_beta(after))][: None if stops else 1],
            columns=["energy_loss", "lowest_beta"],
        ),
        lowest_class=None if helps and loss <= max_loss else _lowest_class(prepared, before),
        source=prepared.site,
        options={
            key: value for key, value in vars(options).items() if key in _KEPT and value is not None
        },
    )


def _planned(
    prepared: PreparedSite, before: Assessment, most: int, report: Progress
) -> tuple[Assessment, list[StopRule], list[tuple[float, float]]]:
    """The assessment with the plan, its rules, and the loss and the beta of smaller plans.

    The search has an integration of its own. So its limits are corrected until ``assess`` agrees.
    """
    names, settings = [sensor.name for sensor in prepared.model.sensors], prepared.settings
    rows = [
        (index, names.index(name))
        for index, position in enumerate(before.positions)
        for name, component in position.sensors.items()
        if component.verdict != "pass"
    ]

    def allowed(result: Assessment, beta: float) -> FloatArray:
        """The factor by which each row's damage may change."""
        parts = ((names[s], result.positions[k].sensors[names[s]]) for k, s in rows)
        return np.array([_allowed(name, part, settings, beta) ** part.m for name, part in parts])

    reference = np.array([before.sensors[name].class_load for name in names])
    climates = [position.climate for position in before.positions]
    search = PlanSearch(
        FarmCells(prepared.model, climates, rows, reference, prepared.options.seed), most
    )
    limits = search.damage * allowed(before, settings.target)
    report(1, 4)
    search.solve(limits)
    report(2, 4)
    after, known, start = before, KnownLoads(prepared, before), [(0.0, _lowest_beta(before))]
    for correction in range(_CORRECTIONS):
        if search.loss > _NEARLY_ALL:
            return before, [], start
        stops = [
            _stop_rule(rule, position.name, search.cells.edges)
            for position, rules in zip(before.positions, search.plan, strict=True)
            for rule in sorted(rules)
        ]
        around = replace(prepared.around, rules=(*prepared.around.rules, *stops))
        climates, room = list(around.climates().values()), allowed(after, settings.target)
        for row, (k, s) in enumerate(rows):
            position = after.positions[k]
            part, now = position.sensors[names[s]], known(position.name, climates[k])[names[s]]
            if not now:
                return before, [], start
            room[row] *= (part.joint_load / now) ** part.m
        if (correction and room.min() >= _NEAR_ENOUGH) or correction == _CORRECTIONS - 1:
            after = assess_wind(replace(prepared, around=around), workers=1)
            if after.worst.verdict == "pass" or correction == _CORRECTIONS - 1:
                break
            room = allowed(after, settings.target)
        # After the first correction limits only fall, and by a little more than they must.
        corrected = search.damage * room * (1 - 0.001 * 2**correction)
        limits = np.where(room < 1, corrected, limits) if correction else corrected
        search.trim(limits, only_over=correction > 0)
        if not correction:  # The limits are now close to their last values.
            search.explore(limits)
    report(3, 4)
    damage, curve = search.damage.copy(), start
    for beta in np.linspace(settings.target, curve[0][1], _CURVE_POINTS + 2)[1:-1]:
        search.trim(damage * allowed(after, beta))
        curve.insert(1, (search.loss, float(beta)))
    return after, stops, curve


def _allowed(
    sensor: str, component: ComponentResult, settings: FatigueSettings, beta: float
) -> float:
    """The factor on a load that gives the lowest ``beta``, at the upper bound of the unknown."""
    found = component.reliability
    curve = damage_curve(component.m, settings, sensor, found.v_proxy)
    if settings.method != "exact":
        beta += round(
            curve.by_year(np.array(found.design_ratio))[0].min() - component.judged_beta, 3
        )
    unknown = 1.0
    if bounds := component.far_outside_bounds:
        most = max(
            bounds.load_ratio[1] / component.load_ratio,
            bounds.equivalent_load[1] / component.equivalent_load,
        )
        unknown = max(most - NEGLIGIBLE, 1.0)
    return _highest_ratio(curve, beta) / (found.design_ratio * unknown)


def _stop_rule(rule: Rule, name: str | None, edges: FloatArray) -> StopRule:
    """What covers all directions, or reaches cut-in or cut-out, is left open."""
    fields: dict[str, object] = {"turbines": (name,) if name else ()}
    if rule.width < len(DIRECTIONS):
        fields["directions"] = (
            rule.first * DEGREES,
            (rule.first + rule.width - 1) % len(DIRECTIONS) * DEGREES + DEGREES,
        )
    lowest, highest = Stop().speeds
    fields["speeds"] = (
        edges[rule.low] if rule.low else lowest,
        edges[rule.high] if rule.high < len(edges) - 1 else highest,
    )
    return StopRule.model_validate(fields)


def _lowest_beta(result: Assessment) -> float:
    return min(c.judged_beta for position in result.positions for c in position.sensors.values())


def _lowest_class(prepared: PreparedSite, before: Assessment) -> str | None:
    """Of the standard's classes in which every component would pass, that with the lowest loads."""
    passing: list[tuple[float, str]] = []
    for name in (speed + category for speed in MEAN_SPEEDS for category in INTENSITIES):
        if "+" in name and prepared.design.edition == 3:
            continue
        design = iec_class(name, prepared.design.edition)
        factors: Sequence[float] = []
        for position in before.positions:
            loads = loads_in_class(prepared.model, design, prepared.options.seed, position.climate)
            factors = [
                c.class_load / loads[s].load(s).equivalent_load for s, c in position.sensors.items()
            ]
            parts = zip(position.sensors.items(), factors, strict=True)
            if not all(_would_pass(*part, factor, prepared.settings) for part, factor in parts):
                break
        else:
            passing.append((-float(np.log(factors).sum()), name))
    return min(passing)[1] if passing else None


def _would_pass(
    sensor: str, component: ComponentResult, factor: float, settings: FatigueSettings
) -> bool:
    """Whether a component passes if its load ratio changes by a ``factor``."""
    if settings.component(sensor).design_load:
        return component.verdict == "pass"
    within_design = (
        component.reliability.design_ratio * factor <= 1 and component.verdict != "inconclusive"
    )
    return within_design or factor <= _allowed(
        sensor, component, settings, settings.target - BETA_TOLERANCE
    )
