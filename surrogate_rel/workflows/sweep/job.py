"""Sweeps: how the fatigue reliability moves with the assumptions and the site."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from surrogate_rel.climate import Site, read_site
from surrogate_rel.climate.sites.design_class import class_warnings
from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.lifetime.integration import MOST_DAMAGE_FAR_OUTSIDE
from surrogate_rel.reliability import FatigueSettings
from surrogate_rel.reliability.settings import SAMPLING_METHODS
from surrogate_rel.reliability.variables import checked
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.workflows.assess.prepared import site_reliability
from surrogate_rel.workflows.sweep.cases import DEFAULT_M, Evaluator
from surrogate_rel.workflows.sweep.parameters import (
    MAX_CASES,
    SITE_PARAMETERS,
    Levels,
    levels,
    named,
    single,
)
from surrogate_rel.workflows.sweep.ranking import DEFAULT_POINTS, rank
from surrogate_rel.workflows.sweep.site import SweptSite

MODES = ("grid", "one-at-a-time", "sobol")
BIAS_RULES = ("corrected", "uncorrected")
DESIGNED_FOR = ("delta_cov", "x_load_cov", "x_scf_cov", "log_k_std", "lifetime")


@dataclass(frozen=True, eq=False)
class Sweep:
    """The reliability in each case of a sweep.

    Attributes:
        mode, varied: as asked for, and the names of the varied parameters.
        table: a row for each case and sensor, with a column for each varied parameter. One at a
            time, it has ``parameter`` and ``value`` instead, and the parameter "base" marks the
            unchanged case. ``design_ratio`` is the load over the design's, with bias and margin.
        ranking: in the mode "sobol", each parameter's share of the variance of beta.
        target: the target beta, or None if it is varied.
        notes: what was assumed.
    """

    mode: str
    varied: tuple[str, ...]
    table: pd.DataFrame
    ranking: pd.DataFrame | None
    target: float | None
    notes: tuple[str, ...]


def sweep(
    vary: Mapping[str, Any],
    *,
    base: Mapping[str, Any] | None = None,
    mode: str = "grid",
    reliability: FatigueSettings | None = None,
    bias: str | None = None,
    site: Site | PathLike | None = None,
    turbine: LoadModel | PathLike | None = None,
    sensors: Sequence[str] | str | None = None,
    position: str | None = None,
    wakes: str | None = None,
    points: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """The fatigue reliability over many values of some parameters.

    Args:
        vary: Each parameter's values: a list, ``"low:high"`` or ``"low:high:steps"``.
        base: Single values for parameters while they are not varied.
        mode: Every combination ("grid"), "one-at-a-time", or a ranking by "sobol" indices.
        reliability: The other assumptions. At a site they replace the site file's.
        bias: "corrected" (the default) multiplies the load by b_proxy. "uncorrected" gives the
            beta that a biased surrogate would report, as in Slot's Table 6 and Figure 10.
        site, turbine, sensors, position, wakes: Where m and the load ratio come from, as in
            ``assess``. The default is all sensors of the NREL 5 MW.
        points: The base sample of the ranking, a power of two.
        seed: For the ranking and the integration over a climate.
        workers: Local processes for the climates.
        progress: Called with the climates done and their total.

    Examples:
        >>> result = sweep({"load_ratio": "0.9:1.1:3", "m": [4, 10]})
        >>> len(result.table)
        6
    """
    mode, bias = _choice("mode", mode, MODES), bias and _choice("bias", bias, BIAS_RULES)
    varied = {name: levels(name, given) for name, given in named(vary).items()}
    fixed = {name: single(name, given) for name, given in named(base or {}).items()}
    _check_plan(mode, varied, fixed, points)
    checked("seed", seed, least=0)
    swept = None
    if site is None:
        options = {"turbine": turbine, "sensors": sensors, "position": position, "wakes": wakes}
        _refuse_site_options({**options, "workers": workers}, {*varied, *fixed})
    else:
        site = site if isinstance(site, Site) else read_site(site)
        model = load_turbine(turbine or "nrel5mw")
        names = [sensors] if isinstance(sensors, str) else sensors or ()
        swept = SweptSite(site, model, names, position, wakes and wakes.lower(), seed, workers)
        reliability = reliability or site_reliability(site)
        reliability.check_components(sensor.name for sensor in model.sensors)
    settings = reliability or FatigueSettings()
    _refuse_idle_parameters({*varied, *fixed}, settings, bias, swept)
    evaluate = Evaluator(fixed, settings, bias == "uncorrected", swept, mode == "sobol", progress)
    ranking = None
    if mode == "sobol":
        table, ranking = rank(evaluate, varied, points or DEFAULT_POINTS, seed)
    elif mode == "grid":
        axes = np.meshgrid(*(one.values for one in varied.values()), indexing="ij")
        table = evaluate({name: axis.ravel() for name, axis in zip(varied, axes, strict=True)})
    else:
        table = _one_at_a_time(evaluate, varied)
    if swept:
        _warn_of_site(swept, table, "turbine_class" in (*varied, *fixed))
    target = None if "target" in varied else float(fixed.get("target", settings.target))
    return Sweep(mode, tuple(varied), table, ranking, target, tuple(_notes(evaluate, varied, mode)))


def _one_at_a_time(evaluate: Evaluator, varied: Mapping[str, Levels]) -> pd.DataFrame:
    parts = [evaluate({}).assign(parameter="base", value=np.nan)]
    for name, one in varied.items():
        parts.append(evaluate({name: one.values}).rename(columns={name: "value"}))
        parts[-1]["parameter"] = name
    table = pd.concat(parts, ignore_index=True)
    first = [name for name in ("sensor", "parameter", "value") if name in table]
    return table[[*first, *table.columns.drop(first)]]


def _choice(kind: str, given: str, known: Sequence[str]) -> str:
    folded = given.strip().lower().replace("_", "-")
    if folded not in known:
        raise unknown(kind, given, known)
    return folded


def _check_plan(
    mode: str, varied: Mapping[str, Levels], fixed: Collection[str], points: int | None
) -> None:
    if len(varied) < (2 if mode == "sobol" else 1):
        raise InputError(
            f"Give at least {'two parameters to rank' if mode == 'sobol' else 'one parameter'}, as "
            "in `vary={'load_ratio': '0.8:1.2'}`."
        )
    if mode != "one-at-a-time" and (both := [name for name in varied if name in fixed]):
        raise InputError(f"{both[0]} is both varied and set. Remove one of the two.")
    if points is not None and mode != "sobol":
        raise InputError("points is the sample of the mode 'sobol'. Remove it.")
    if points is not None and (points < 16 or points & (points - 1)):
        raise InputError(f"points is {points}. Give a power of two, 16 or more.")
    sizes = [len(one.values) for one in varied.values()]
    counts = {"grid": math.prod(sizes), "sobol": (points or DEFAULT_POINTS) * (len(sizes) + 2)}
    if (count := counts.get(mode, sum(sizes))) > MAX_CASES:
        raise InputError(
            f"The sweep has {count:,} cases, and the limit is {MAX_CASES:,}. Use fewer values, or "
            "the mode 'one-at-a-time' or 'sobol'."
        )


def _refuse_site_options(options: Mapping[str, object], names: Collection[str]) -> None:
    given = [name for name, value in options.items() if value is not None]
    given += [name for name in SITE_PARAMETERS if name in names]
    if given:
        raise InputError(f"{given[0]} has no effect without a site. Give `site`, or remove it.")


def _refuse_idle_parameters(
    names: Collection[str], settings: FatigueSettings, bias: str | None, site: SweptSite | None
) -> None:
    if bias and "b_proxy" not in names:
        raise InputError("bias says what b_proxy does, and none is given. Vary or set b_proxy.")
    if site is None:
        if settings.components:
            raise InputError("reliability.components needs a site. Set design_margin instead.")
        return
    for name in ("m", "load_ratio"):
        if name in names:
            raise InputError(
                f"At a site, {name} comes from the load model. Remove it; design_margin scales the "
                "load ratio."
            )
    given = [settings.component(sensor.name).design_load is not None for sensor in site.sensors]
    if "b_proxy" in names and not any(given):
        raise InputError(
            "b_proxy cancels between the site's load and the class's, which come from one model. "
            "Give a component its design_load, vary design_margin, or sweep without a site."
        )
    if "turbine_class" in names and all(given):
        raise InputError("turbine_class has no effect on components with a design_load.")


def _warn_of_site(site: SweptSite, table: pd.DataFrame, has_class: bool) -> None:
    overruled = () if has_class else class_warnings(None, site.site, site.model.rotor)
    for warning in (*site.wind.warnings, *overruled):
        warn(f"{site.site.name}: {warning}")
    if count := int((table["damage_far_outside"] > MOST_DAMAGE_FAR_OUTSIDE).sum()):
        warn(
            f"In {count:,} of {len(table):,} rows, over {MOST_DAMAGE_FAR_OUTSIDE:.0%} of the "
            "damage comes from far outside the training domain, so their loads are rough. See "
            "the column damage_far_outside."
        )


def _notes(evaluate: Evaluator, varied: Collection[str], mode: str) -> Iterator[str]:
    settings, site = evaluate.settings, evaluate.site
    defaults = {"m": DEFAULT_M, "load_ratio": 1} if site is None else {}
    held = {**defaults, "target": settings.target, "lifetime": settings.lifetime}
    held |= {"service_life": settings.service_life} if settings.service_life else {}
    held |= {"turbine_class": site.design.name} if site else {}  # type: ignore[dict-item]
    held = {**held, **evaluate.base}
    unvaried = {
        name: x for name, x in held.items() if mode == "one-at-a-time" or name not in varied
    }
    shown = ", ".join(_flattened(unvaried))
    yield f"Base: {shown or 'none'}. Method {settings.method}, {settings.annual} annual form."
    yield from _changed_assumptions(settings)
    if site:
        climate = site.climate
        yield (
            f"The turbine {site.model.name} at {site.site.name}, where the mean speed is "
            f"{climate.mean_speed:.2f} m/s and the air density {climate.air_density[0]:.3f} kg/m3, "
            f"{'with' if climate.wakes else 'without'} wakes. Classes are those of "
            f"IEC 61400-1 edition {site.design.edition}."
        )
        yield from site.model.notes
    if "b_proxy" in varied or "b_proxy" in evaluate.base:
        yield (
            "The bias is uncorrected: beta is what a surrogate reports whose load is 1/b_proxy of "
            "the true one."
            if evaluate.uncorrected
            else "The load is multiplied by b_proxy. For the beta that a biased surrogate reports, "
            "as in Slot's Figure 10, use the bias 'uncorrected'."
        )
    redesigned = [name for name in DESIGNED_FOR if name in varied]
    if settings.calibration == "standard":
        redesigned = [name for name in redesigned if name == "lifetime"]
    if redesigned:
        yield (
            f"The design is calibrated anew for each {' and '.join(redesigned)}. To hold the "
            "design, use the calibration 'standard' for a scatter, and service_life for the years."
        )
    if settings.method in SAMPLING_METHODS:
        yield "annual_beta_low and annual_beta_high bound the sampling error, at 95 % or more."


def _changed_assumptions(settings: FatigueSettings) -> Iterator[str]:
    """What the settings change in the variables and the designs, since every row rests on it."""
    shown = {"calibration", "variables", "components"}
    if changes := list(_flattened(settings.model_dump(include=shown, exclude_defaults=True))):
        yield f"Unless varied or set: {', '.join(changes)}."


def _flattened(values: Mapping[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from (f"{name}.{entry}" for entry in _flattened(value))
        else:
            yield f"{name} {value if isinstance(value, str) else format(value, 'g')}"
