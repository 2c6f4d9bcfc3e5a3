"""Choose the runs that most reduce a load model's error in the lifetime loads of given sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surrogate_rel.climate import Climate
from surrogate_rel.errors import InputError, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.loads.power_mean import PowerMean, power_mean
from surrogate_rel.simulation.seeds import MAX_POINT
from surrogate_rel.types import FloatArray, PathLike
from surrogate_rel.wind import CONDITIONS, halton_design
from surrogate_rel.wind.conditions import as_array
from surrogate_rel.wind.design import DECIMALS
from surrogate_rel.workflows.audit.sites import Sites, as_site_set

MAX_POINTS = 1000
_FIRST_POINT = 2_000_001
_SITE_POINTS = 2**15
_MUCH_OUTSIDE = 0.1


@dataclass(frozen=True, eq=False)
class NextRuns:
    """The runs to make next, and what they should gain.

    The errors are the model's own relative standard errors of each sensor's lifetime load, as a
    mean over the sites.

    Attributes:
        design: ``point`` and the five conditions, the most useful first.
        seeds: the runs to make at each point.
        error_now, error_after: before and after these runs.
        error_after_halton: after as many more points of the Halton design, for comparison.
    """

    design: pd.DataFrame
    seeds: int
    error_now: dict[str, float]
    error_after: dict[str, float]
    error_after_halton: dict[str, float]


def next_runs(
    turbine: LoadModel | PathLike,
    sites: Sites,
    points: int,
    *,
    seeds: int = 1,
    relative_to: Climate | None = None,
    sensors: Sequence[str] | None = None,
    start: int | None = None,
    seed: int = 0,
) -> NextRuns:
    """Choose the runs that most cut a load model's error at some sites.

    Args:
        turbine: a load model, or a name or path for ``load_turbine``.
        sites: from ``gather_sites``, or paths for it. None stands for 99 synthetic ones.
        points: how many conditions to choose, 1 to 1,000. They lie in the model's domain.
        seeds: the runs that will be made at each.
        relative_to: a class's climate, to aim at the load ratio in place of the load.
        sensors: those whose summed variance is cut. By default all.
        start: the first point's number, which sets the runs' seeds. The default lies beyond any
            design's and reference's, and beyond the points of earlier rounds that the model holds.
        seed: of the synthetic sites and of the candidates.
    """
    if not 1 <= points <= MAX_POINTS:
        raise InputError(f"points is {points}. Give 1 to {MAX_POINTS:,}, and retrain in between.")
    model = load_turbine(turbine)
    trained = len(model.conditions)
    start = _FIRST_POINT + trained if start is None else start
    if not 1 <= start <= MAX_POINT - points:
        raise InputError(f"start is {start}. Give 1 to {MAX_POINT - points:,}.")
    wind, loads = _pooled(model, list(as_site_set(sites, model, seed).climates.values()), seed)
    exposure, against = model.exposure(wind, wind["weight"], loads), None
    if relative_to is not None:
        class_wind, class_loads = _pooled(model, [relative_to], seed)
        against = model.exposure(class_wind, class_wind["weight"], class_loads)

    count, rng = max(600, 2 * points), np.random.default_rng(seed)
    shares = _damage_shares(model, wind, loads)
    if (outside := shares[~model.domain.contains(wind)].sum(axis=0).max()) > _MUCH_OUTSIDE:
        warn(
            f"{outside:.0%} of a sensor's damage at these sites lies outside the model's domain, "
            "where no run is chosen. Widen the domain with `Envelope.fit`."
        )
    drawn = [as_array(wind)[rng.choice(len(wind), count, p=shares.mean(axis=1))]]
    if relative_to is not None:
        chance = _damage_shares(model, class_wind, class_loads).mean(axis=1)
        drawn.append(as_array(class_wind)[rng.choice(len(class_wind), count // 2, p=chance)])
    halton = _inside(model, as_array(halton_design(points, model.domain, trained + 1)))
    candidates = np.unique(_inside(model, np.vstack([*drawn, halton])), axis=0)

    def best(among: FloatArray) -> pd.DataFrame:
        return model.next_runs(
            among, points, exposure, relative_to=against, seeds=seeds, sensors=sensors
        )

    chosen, names = best(candidates), [sensor.name for sensor in model.sensors]
    design = chosen[list(CONDITIONS)].reset_index(drop=True)
    design.insert(0, "point", np.arange(start, start + points))
    return NextRuns(
        design=design,
        seeds=seeds,
        error_now=model.load_error(wind, wind["weight"], relative_to=against, loads=loads),
        error_after=chosen[names].iloc[-1].to_dict(),
        error_after_halton=best(halton)[names].iloc[-1].to_dict(),
    )


def _pooled(
    model: LoadModel, climates: list[Climate], seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The climates' points and DELs, weighted so that each climate does about the same damage."""
    count = int(np.clip(2 ** round(np.log2(_SITE_POINTS / 8 / len(climates))), 16, 512))
    winds, loads = [], []
    for number, climate in enumerate(climates):
        wind = climate_points(climate, model.rotor, count, seed=seed + number)
        loads.append(model.predict(wind, warn=False))
        means = _power_means(model, wind, loads[-1])
        log_damage = np.array([s.m * np.log(means[s.name].load) for s in model.sensors])
        winds.append(wind.assign(weight=wind["weight"] / np.exp(log_damage.mean())))
    return pd.concat(winds, ignore_index=True), pd.concat(loads, ignore_index=True)


def _power_means(model: LoadModel, wind: pd.DataFrame, loads: pd.DataFrame) -> dict[str, PowerMean]:
    time = wind["weight"].to_numpy()
    return {s.name: power_mean(loads[s.name].to_numpy(), time, s.m) for s in model.sensors}


def _damage_shares(model: LoadModel, wind: pd.DataFrame, loads: pd.DataFrame) -> FloatArray:
    return np.column_stack([mean.shares for mean in _power_means(model, wind, loads).values()])


def _inside(model: LoadModel, conditions: FloatArray) -> FloatArray:
    """The nearest conditions in the domain, with those that the model's runs held as they were."""
    unit = model.domain.to_unit(conditions).clip(1e-4, 1 - 1e-4)
    unit[:, [CONDITIONS.index(name) for name in model.held]] = 0.5
    return model.domain.from_unit(unit).round(DECIMALS) + 0.0
