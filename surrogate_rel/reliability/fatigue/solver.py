"""Calibrate each case's design, then load it, with one and the same solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from surrogate_rel.errors import ConvergenceError, InputError, warn
from surrogate_rel.reliability.fatigue.annual import (
    Index,
    annual_beta,
    calibrate,
    cumulative_beta,
    year_before,
    year_ends,
)
from surrogate_rel.reliability.fatigue.form import (
    check_single_design_point,
    form_index,
    needs_strata,
    sorm_index,
)
from surrogate_rel.reliability.fatigue.model import FatigueModel
from surrogate_rel.reliability.fatigue.sampling import FatigueSampler
from surrogate_rel.reliability.settings import SAMPLING_METHODS, FatigueSettings
from surrogate_rel.types import Array

APPROXIMATIONS = {"form": form_index, "sorm": sorm_index}
CHUNK = 1024
PILOTS = 48
MAX_SAMPLED_MODELS = 200
MAX_TABULATED_MODELS = 20_000
REMEMBERED = 64

_designs: dict[tuple[object, ...], Array] = {}


@dataclass(frozen=True)
class Cases:
    """Flat cases: the design's model, target and lifetime, and the model and year in service.

    ``overload`` is the logarithm of the damage by the end of ``year`` over the design damage.
    """

    design: FatigueModel
    target: Array
    lifetime: Array
    service: FatigueModel
    year: Array
    overload: Array

    def take(self, part: Array) -> Cases:
        """Some of the cases."""
        return Cases(
            self.design.take(part),
            self.target[part],
            self.lifetime[part],
            self.service.take(part),
            self.year[part],
            self.overload[part],
        )


@dataclass(frozen=True)
class _Solver:
    """The exact integral, FORM or SORM. A sampling method searches around the exact design."""

    settings: FatigueSettings
    stratified: bool = False

    def index(self, model: FatigueModel) -> Index:
        if approximation := APPROXIMATIONS.get(self.settings.method):
            return partial(approximation, model, stratified=self.stratified)
        return model.exact_index

    def betas(self, model: FatigueModel, x: Array, year: Array) -> tuple[Array, Array]:
        now, before = year_ends(self.index(model), x, year)
        zero = model.delta.zero_index
        return annual_beta(now, before, zero, self.settings.annual), cumulative_beta(now, zero)

    def refuse_jumps(self, model: FatigueModel, x: Array, year: Array) -> None:
        if self.settings.method in APPROXIMATIONS:
            for end in (x, np.where(year > 1, year_before(x, year), x)):
                check_single_design_point(model, end, self.stratified)


def solve_cases(cases: Cases, settings: FatigueSettings) -> tuple[Array, Array, Array]:
    """The log design damage, the annual beta and the cumulative beta, each of shape (rows, cases).

    The first row is the value. The sampling methods add a low and a high limit.
    """
    if settings.method != "form":
        return _solve(cases, _Solver(settings, stratified=settings.method == "sorm"))
    # A design and its service must share the approximation, or its error would not cancel.
    stratified = np.zeros(len(cases.year), dtype=bool)
    for models in (cases.design, cases.service):
        for part, model in _batches(models, len(stratified), is_sampled=False):
            stratified[part] |= needs_strata(model)
    if stratified.any():
        warn(
            "With these variables FORM can have two design points even given Delta > 0, so it is "
            "run on strata of Delta. That has no jump, and differs from published FORM results."
        )
    results = np.empty((3, 1, len(stratified)))
    for choice in np.unique(stratified).tolist():
        part = np.flatnonzero(stratified == choice)
        results[..., part] = _solve(cases.take(part), _Solver(settings, choice))
    return results[0], results[1], results[2]


def _solve(cases: Cases, solver: _Solver) -> tuple[Array, Array, Array]:
    is_sampled = solver.settings.method in SAMPLING_METHODS
    sampler = _Samplers(solver.settings)
    first, label = distinct([*cases.design.columns(), cases.target, cases.lifetime])
    design = np.empty((3 if is_sampled else 1, len(first)))
    for part, model in _batches(cases.design.take(first), len(first), is_sampled):
        target, lifetime = cases.target[first[part]], cases.lifetime[first[part]]
        x = (_remembered if len(first) == 1 else _calibrated)(model, target, lifetime, solver)
        design[:, part] = sampler(model).calibrate(x, target, lifetime) if is_sampled else x
    design = design[:, label]
    annual, cumulative = np.empty((2, *design.shape))
    for part, model in _batches(cases.service, len(label), is_sampled):
        x, year = design[:, part] + cases.overload[part], cases.year[part]
        solver.refuse_jumps(model, x[0], year)
        betas = sampler(model).betas(x, year) if is_sampled else solver.betas(model, x[0], year)
        annual[:, part], cumulative[:, part] = betas
    if not (np.isfinite(annual[0]).all() and np.isfinite(cumulative[0]).all()):
        raise ConvergenceError(
            "With these variables, failure is certain or impossible, so beta is infinite. Give "
            "them more scatter, or one of them an unbounded distribution."
        )
    return design, annual, cumulative


def distinct(columns: list[Array]) -> tuple[Array, Array]:
    """The first case with each distinct row of ``columns``, and which of these each case is."""
    count = max(column.size for column in columns if column.ndim)
    label = np.zeros(count, dtype=int)
    for column in columns:
        if column.size > 1 and np.ptp(column):
            combined = label * count + np.unique(column, return_inverse=True)[1]
            label = np.unique(combined, return_inverse=True)[1]
    return np.unique(label, return_index=True)[1], label


def _remembered(model: FatigueModel, target: Array, lifetime: Array, solver: _Solver) -> Array:
    """``_calibrated`` for one case. Every site and turbine of a job asks for the same designs."""
    how = solver.settings.method, solver.settings.annual, solver.stratified
    key = (model.identity(), target.item(), lifetime.item(), *how)
    if (x := _designs.get(key)) is None:
        if len(_designs) >= REMEMBERED:
            _designs.clear()
        x = _designs[key] = _calibrated(model, target, lifetime, solver)
    return x


def _calibrated(model: FatigueModel, target: Array, lifetime: Array, solver: _Solver) -> Array:
    """The log design damage."""

    def beta(x: Array) -> Array:
        ends = year_ends(solver.index(model), x, lifetime)
        return annual_beta(*ends, model.delta.zero_index, solver.settings.annual)

    centre, spread = model.centre_and_spread()
    depth = target - 0.7
    if len(target) > 4 * PILOTS:
        pilots = np.random.default_rng(0).choice(len(target), PILOTS, replace=False)
        known = _calibrated(model.take(pilots), target[pilots], lifetime[pilots], solver)
        centre, spread = np.broadcast_arrays(centre, spread, target)[:2]
        inputs = np.broadcast_arrays(target, np.log(lifetime), spread, model.variables["delta"].std)
        depth = _guessed(np.array(inputs), pilots, (centre[pilots] - known) / spread[pilots])
    tolerance = 1e-6 if solver.settings.method in APPROXIMATIONS else 1e-5
    x = calibrate(beta, target, centre - depth * spread, spread, tolerance)
    solver.refuse_jumps(model, x, lifetime)
    return x


def _guessed(inputs: Array, pilots: Array, known: Array) -> Array:
    """A quadratic through the pilots' results. As a start, it halves the calibration's steps."""
    rows = np.vstack([np.ones(inputs.shape[1]), inputs])
    terms = (rows[:, None] * rows)[np.triu_indices(len(rows))].T
    return np.clip(terms @ np.linalg.lstsq(terms[pilots], known)[0], known.min(), known.max())


def _batches(
    model: FatigueModel, count: int, is_sampled: bool
) -> Iterator[tuple[Array, FatigueModel]]:
    """Groups of cases that one vectorised call can serve, each with its model."""
    if model.is_lognormal and not is_sampled:
        for part in _chunks(np.arange(count)):
            yield part, model.take(part)
        return
    first, label = distinct([*model.columns(), np.zeros(count)])
    limit = MAX_SAMPLED_MODELS if is_sampled else MAX_TABULATED_MODELS
    if len(first) > limit:
        raise InputError(
            f"The cases have {len(first):,} different sets of variables, and the limit is "
            f"{limit:,} with this method and these distributions. Use fewer, or the method 'exact' "
            "with lognormal load factors."
        )
    for group, case in enumerate(first):
        single, members = model.take(case), np.flatnonzero(label == group)
        for part in [members] if is_sampled else _chunks(members):
            yield part, single


def _chunks(cases: Array) -> list[Array]:
    return [cases[start : start + CHUNK] for start in range(0, len(cases), CHUNK)]


class _Samplers:
    """Keeps the last sampler, so that a design and its service share a sample where they can."""

    def __init__(self, settings: FatigueSettings) -> None:
        self.settings = settings
        self.last: FatigueSampler | None = None

    def __call__(self, model: FatigueModel) -> FatigueSampler:
        if self.last is None or self.last.model.identity() != model.identity():
            self.last = FatigueSampler(model, self.settings)
        return self.last
