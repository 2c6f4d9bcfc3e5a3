"""From a run table to a load model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.fatigue.model.accuracy import Accuracy
from surrogate_rel.fatigue.model.features import Features
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.fatigue.model.recipe import Recipe, recipes
from surrogate_rel.fatigue.training.fitting import estimate_scatter, fit_response
from surrogate_rel.fatigue.training.pairing import (
    PairedRuns,
    pairing_notes,
    shared_channels,
)
from surrogate_rel.fatigue.training.points import Points, gather
from surrogate_rel.fatigue.training.trained_domain import fills, infer_domain
from surrogate_rel.fatigue.training.validation import choose, validated
from surrogate_rel.loads import RunTable, Sensor
from surrogate_rel.loads.run_table import as_run_table
from surrogate_rel.loads.sensors import blade_channels, parse_channel
from surrogate_rel.loads.table_warnings import describe_unsound, harsh_failures, unsound_runs
from surrogate_rel.types import FloatArray, PathLike, Progress
from surrogate_rel.wind import CONDITIONS, DEFAULT_DOMAIN, NREL5MW_ROTOR, Domain, Rotor
from surrogate_rel.wind.conditions import as_array

_GRID_LEVELS = 12
# Folds have fewer points, so their error is always somewhat larger. This much is overfitting.
_OVERFIT_FACTOR, _OVERFIT_ERROR = 4, 0.02


def train(
    runs: RunTable | PathLike,
    surrogate: str = "kriging",
    *,
    sensors: Sequence[str | Sensor] | None = None,
    estimator: str = "seeds",
    scaling: str | None = None,
    trend: str | None = None,
    kernel: str | None = None,
    rotor: Rotor | None = None,
    name: str | None = None,
    notes: Sequence[str] = (),
    drop_unsound: bool = False,
    twins: RunTable | PathLike | None = None,
    cheap: RunTable | PathLike | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> LoadModel:
    """Fit a load model to the DELs of simulated runs.

    Args:
        runs: a run table, its file, or a campaign's folder.
        surrogate: "kriging", "pce", "pck" (PC-Kriging), or "auto", which compares them and
            Kriging's trends and kernels by cross-validation, for each sensor.
        sensors: each as NAME, NAME:M or a ``Sensor``. By default, all that have a default m.
        estimator: "seeds" fits the log load with the seeds' scatter as noise. "paper" takes each
            point's power-mean DEL as exact.
        scaling: "physical" inputs, or "none" for the domain's unit cube. The default is "physical"
            with the estimator "seeds", and "none" with "paper".
        trend: Kriging's. The default is "linear" in physical inputs, else "quadratic".
        kernel: the correlation function of Kriging and PC-Kriging, by default "matern32".
        rotor: the turbine, in place of the table's. With neither, the NREL 5 MW is assumed.
        name, notes: what results call the model, and sentences that they must show.
        drop_unsound: leave out the runs that fail the physical checks. By default they are
            kept, with a warning.
        twins, cheap: for paired training, a cheap simulator's runs. ``twin_runs`` gives one in the
            same wind as each of ``runs``, and ``cheap_runs`` thousands more. The surrogate is then
            that of the ratio of the two simulators, and the three blades are pooled.
        seed: of the likelihood's restarts and the cross-validation's folds.
        progress: called with the fits done and their total.

    Returns:
        The model, with each sensor's leave-one-out errors in ``accuracy``. ``save`` stores it.
    """
    candidates = recipes(surrogate, estimator, scaling, trend, kernel)
    cheap_tables = _cheap_tables(twins, cheap)
    if cheap_tables:
        candidates = _for_pairs(candidates)
    table = as_run_table(runs)
    source = "The run table" if table is runs else str(runs)
    table, warnings = screened(table, rotor, drop_unsound, source)
    for warning in warnings:
        warn(f"{source}: {warning}")
    chosen = select_sensors(table, sensors, source)
    channels = {s.name: shared_channels(s, table, *cheap_tables) for s in chosen if cheap_tables}
    if sensors is None:
        chosen = _one_blade_each(chosen, channels)
    gathered = {sensor.name: gather(table, sensor, source) for sensor in chosen}
    first = gathered[chosen[0].name]
    all_notes = [*notes, *table.notes, *warnings]
    cheap_domain = cheap_tables[1].domain if cheap_tables else None
    domain, held = _domain(table.domain, cheap_domain, first.conditions, all_notes)
    rotor = rotor or table.rotor
    if name is None:
        unnamed = "turbine" if isinstance(runs, RunTable) else Path(runs).stem
        name = rotor.name if rotor else unnamed
    if rotor is None:
        rotor = NREL5MW_ROTOR
        all_notes.append(
            "The run table does not say which turbine it is of, so the NREL 5 MW's hub height, "
            "rotor, operating range and thrust curve are assumed. Set them with `train(rotor=...)`."
        )
    if surrogate == "auto" and _on_grid(first, held):
        candidates = tuple(recipe for recipe in candidates if recipe.surrogate == "kriging")
    features = Features("physical", domain, rotor.rated_speed, held)
    responses, scores, comparison = {}, {}, {}
    fits_each = len(candidates) + 1 if len(candidates) > 1 else 1
    total, done = len(gathered) * fits_each, count(1)

    def step() -> None:
        if progress:
            progress(next(done), total)

    for sensor in chosen:
        own = points = gathered[sensor.name]
        if pooled := channels.get(sensor.name):
            pairs = PairedRuns.of(
                table, cheap_tables[0], cheap_tables[1], sensor, pooled, features, seed
            )
            for note in pairs.stray_notes(sensor.name):
                all_notes.append(note)
                warn(f"{source}: {note}")
            points, a, b = pairs.remainder(seed)
        scatter, recipe = estimate_scatter(points, features, seed), candidates[0]
        if len(candidates) > 1:
            recipe, compared = choose(points, features, candidates, scatter, seed, step)
            comparison[sensor.name] = compared
        response = fit_response(points, features, recipe, scatter, seed)
        response, score = validated(response, points, seed, sensor.name)
        if pooled:
            response, score = pairs.joined(response, a, b, own)
        responses[sensor.name], scores[sensor.name] = response, score
        step()
    all_notes += pairing_notes(responses) if cheap_tables else ()
    all_notes += _method_notes([response.recipe for response in responses.values()], first, held)
    all_notes += _overfitted(scores)
    return LoadModel(
        name=name,
        rotor=rotor,
        domain=domain,
        simulator=table.simulator or "an unrecorded simulator",
        n_eq=table.n_eq,
        sensors=chosen,
        notes=tuple(all_notes),
        conditions=first.conditions,
        seeds=first.seeds,
        held=held,
        responses=responses,
        accuracy=scores,
        comparison=comparison,
        cheap_conditions=np.unique(as_array(cheap_tables[1].runs), axis=0)
        if cheap_tables
        else None,
    )


def _cheap_tables(
    twins: RunTable | PathLike | None, cheap: RunTable | PathLike | None
) -> tuple[RunTable, ...]:
    if twins is None and cheap is None:
        return ()
    if twins is None or cheap is None:
        raise InputError("Paired training needs both `twins` and `cheap`.")
    tables = as_run_table(twins), as_run_table(cheap)
    if len({(table.simulator, table.rotor, table.n_eq) for table in tables}) > 1:
        raise InputError("`twins` and `cheap` are of different simulators. Make both with one.")
    return tables


def _for_pairs(candidates: Sequence[Recipe]) -> tuple[Recipe, ...]:
    suited = [r for r in candidates if r.estimator == "seeds" and r.scaling == "physical"]
    if not suited:
        raise InputError("Paired training takes the default estimator and scaling. Leave them out.")
    return tuple(suited)


def _one_blade_each(
    sensors: tuple[Sensor, ...], pooled: Mapping[str, tuple[str, ...]]
) -> tuple[Sensor, ...]:
    """The sensors, less those that an earlier one has pooled."""
    kept: list[Sensor] = []
    for sensor in sensors:
        if not any(sensor.name in pooled.get(s.name, ()) and sensor.m == s.m for s in kept):
            kept.append(sensor)
    return tuple(kept)


def screened(
    table: RunTable, rotor: Rotor | None, drop_unsound: bool, source: str
) -> tuple[RunTable, list[str]]:
    """The runs to train on, and the warnings that unsound or failed runs call for."""
    runs, warnings = table.runs, []
    failed = runs.iloc[:0] if table.failed is None else table.failed
    if faults := unsound_runs(table, rotor):
        finding = describe_unsound(runs, faults)
        if not drop_unsound:
            warnings.append(
                f"{finding} They are in the model. Run them again, or use `drop_unsound=True`."
            )
        elif len(faults) == len(runs):
            raise InputError(f"{source}: {finding} No run is left to train on.")
        else:
            warnings.append(f"{finding} They are left out of the model.")
            unsound = np.isin(np.arange(len(runs)), list(faults))
            runs, failed = runs[~unsound].reset_index(drop=True), pd.concat([failed, runs[unsound]])
    if cluster := harsh_failures(runs, failed):
        warnings.append(cluster)
    return replace(table, runs=runs), warnings


def select_sensors(
    table: RunTable, wanted: Sequence[str | Sensor] | None, source: str
) -> tuple[Sensor, ...]:
    """The sensors that are named, as NAME or NAME:M, or else all that have a default m."""
    if wanted is not None:
        items = [wanted] if isinstance(wanted, str) else wanted
        chosen = [_sensor(table, item, source) for item in items]
        if not chosen or len({sensor.name for sensor in chosen}) < len(chosen):
            raise InputError("Name each sensor once. For a second m, train a second model.")
        return tuple(chosen)
    defaults = {name: table.default_sensor(name) for name in table.exponents}
    if not defaults:
        raise InputError(f"{source}: has no DEL column. Name them like RootMyb1_del_m10.")
    # A load that is known on one blade is not missed on the others.
    if unclear := [n for n in defaults if not any(map(defaults.get, blade_channels(n)))]:
        problem = (
            f"{source}: has several exponents for {', '.join(unclear)}, and nothing says which to "
            f"use. Choose with `sensors=['{unclear[0]}:{table.exponents[unclear[0]][0]:g}']`."
        )
        if len(unclear) == len(defaults):
            raise InputError(problem)
        warn(f"{problem} Until then, the model is without them.")
    return tuple(sensor for sensor in defaults.values() if sensor)


def _sensor(table: RunTable, item: str | Sensor, source: str) -> Sensor:
    if isinstance(item, Sensor):
        name, m = item.name, item.m
    else:
        name, m = parse_channel(item) if ":" in item else (item, 0.0)
    if name not in table.exponents:
        spelled = {known.casefold(): known for known in table.exponents}
        if name.casefold() not in spelled:
            raise InputError(f"{source}: {unknown('sensor', name, table.exponents)}")
        name = spelled[name.casefold()]
    default = table.default_sensor(name)
    m = m or (default.m if default else 0.0)
    if m not in table.exponents[name]:
        present = ", ".join(f"{value:g}" for value in table.exponents[name])
        raise InputError(f"{source}: has {name} for m = {present}. Choose one, as in {name}:M.")
    recorded = next((s for s in table.sensors or () if s.name == name), default)
    base = item if isinstance(item, Sensor) else recorded or Sensor(name=name, m=m)
    return base.model_copy(update={"name": name, "m": m})


def _domain(
    stated: Domain | None, cheap: Domain | None, points: FloatArray, notes: list[str]
) -> tuple[Domain, tuple[str, ...]]:
    if fills(stated or DEFAULT_DOMAIN, points):
        return stated or DEFAULT_DOMAIN, ()
    domain, held = infer_domain(points)
    # Cheap runs give the loads' shape up to the edges. The others need only be spread out.
    if cheap and not held and (np.ptp(cheap.to_unit(points), axis=0) > 0.5).all():
        return cheap, ()
    notes.append(
        f"The runs do not match the {'stated' if stated else 'default'} domain, so the model's "
        f"domain is drawn around them ({domain.wind_speed[0]:.3g} to {domain.wind_speed[1]:.3g} "
        "m/s)."
    )
    if held:
        where = "" if "wind_speed" in held else " at a given wind speed"
        notes.append(
            f"The runs hardly vary {', '.join(held)}{where}, so the model cannot know the effect, "
            "and other values lie outside its domain."
        )
    return domain, held


def _on_grid(points: Points, held: tuple[str, ...]) -> bool:
    """Whether a condition varies in a few steps only, each shared by several points."""
    varied = [points.conditions[:, i] for i, name in enumerate(CONDITIONS) if name not in held]
    return any(len(np.unique(column)) <= min(_GRID_LEVELS, len(column) / 3) for column in varied)


def _overfitted(scores: Mapping[str, Accuracy]) -> Iterator[str]:
    for name, score in scores.items():
        refit = score.refit_error or 0.0
        if refit > max(_OVERFIT_FACTOR * score.loo_error, _OVERFIT_ERROR):
            yield (
                f"The polynomial of {name} is overfitted: its leave-one-out error is "
                f"{score.loo_error:.2%}, but {refit:.1%} when its terms are picked without the "
                "points that test it. Add points, or use Kriging."
            )


def _method_notes(used: list[Recipe], points: Points, held: tuple[str, ...]) -> Iterator[str]:
    surrogates = {recipe.surrogate for recipe in used}
    if surrogates != {"kriging"} and _on_grid(points, held):
        yield (
            "The runs lie on a grid. A polynomial can be far off between its lines, which "
            "cross-validation cannot see. Prefer Kriging."
        )
    if used[0].estimator == "paper" and np.median(points.seeds) < 10:
        yield (
            "The paper's estimator takes the mean of a few seeds as exact, which is noisy and "
            "understates the damage."
        )
