"""Calibrate each case's design, then load it, with one and the same solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from surrogate_rel.errors import ConvergenceError, InputError, warn
from surrogate_rel.reliability.fatigue import annual, form
from surrogate_rel.reliability.fatigue.capacity import FatigueCapacity
from surrogate_rel.reliability.fatigue.sampling import FatigueSampler
from surrogate_rel.reliability.settings import SAMPLING_METHODS, FatigueSettings
from surrogate_rel.types import Array

APPROXIMATIONS = {"form": form.form_index, "sorm": form.sorm_index}
CHUNK = 1024
PILOTS = 48
# The most distinct sets of variables in one call, where each set needs a sample or a table.
MAX_SAMPLED_SETS = 200
MAX_TABULATED_SETS = 20_000


@dataclass(frozen=True)
class Cases:
    """Cases in one flat list. Each is designed with one capacity, and serves with another.

    The design reaches the annual beta ``target`` in the last year of ``lifetime``. ``overload`` is
    the logarithm of the damage by the end of ``year`` over the design damage.
    """

    design: FatigueCapacity
    target: Array
    lifetime: Array
    service: FatigueCapacity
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

    method: str
    annual_form: annual.AnnualForm
    stratified: bool

    def betas(self, capacity: FatigueCapacity, x: Array, year: Array) -> tuple[Array, Array]:
        """The annual and the cumulative beta, when the log damage is ``x`` after ``year``."""
        index: annual.Index = capacity.exact_index
        if self.method in APPROXIMATIONS:
            index = partial(APPROXIMATIONS[self.method], capacity, stratified=self.stratified)
        now, before = annual.year_ends(index, x, year)
        zero = capacity.delta.zero_index
        in_year = annual.annual_beta(now, before, zero, self.annual_form)
        return in_year, annual.cumulative_beta(now, zero)

    def check_design_points(self, capacity: FatigueCapacity, x: Array, year: Array) -> None:
        """Raise if FORM or SORM has two design points at either end of ``year``."""
        if self.method in APPROXIMATIONS:
            for end in (x, np.where(year > 1, annual.year_before(x, year), x)):
                form.check_single_design_point(capacity, end, self.stratified)


def solve_cases(cases: Cases, settings: FatigueSettings) -> tuple[Array, Array, Array]:
    """The log design damage, the annual beta and the cumulative beta, each of shape (rows, cases).

    The first row is the value. The sampling methods add a low and a high limit.
    """
    if settings.method != "form":
        return _solve(cases, settings, stratified=settings.method == "sorm")
    # Calibration and loading must use the same approximation, so that its error cancels.
    stratified = np.zeros(len(cases.year), dtype=bool)
    for capacities in (cases.design, cases.service):
        for part, capacity in _batches(capacities, len(stratified), is_sampled=False):
            stratified[part] |= form.needs_strata(capacity)
    if stratified.any():
        warn(
            "With these variables FORM can have two design points even given Delta > 0, so it is "
            "run on strata of Delta. That has no jump, and differs from published FORM results."
        )
    results = np.empty((3, 1, len(stratified)))
    for choice in np.unique(stratified).tolist():
        part = np.flatnonzero(stratified == choice)
        results[..., part] = _solve(cases.take(part), settings, choice)
    return results[0], results[1], results[2]


def _solve(cases: Cases, settings: FatigueSettings, stratified: bool) -> tuple[Array, Array, Array]:
    solver = _Solver(settings.method, settings.annual, stratified)
    is_sampled = settings.method in SAMPLING_METHODS
    # The last sampler is kept, so that calibration and loading share a sample where they can.
    sampler = lru_cache(maxsize=1)(partial(FatigueSampler, settings=settings))
    first, label = distinct([*cases.design.columns(), cases.target, cases.lifetime])
    design = np.empty((3 if is_sampled else 1, len(first)))
    for part, capacity in _batches(cases.design.take(first), len(first), is_sampled):
        target, lifetime = cases.target[first[part]], cases.lifetime[first[part]]
        if len(first) == 1:
            x = _calibrate_one(capacity, target.item(), lifetime.item(), solver)
        else:
            x = _calibrate(capacity, target, lifetime, solver)
        design[:, part] = sampler(capacity).calibrate(x, target, lifetime) if is_sampled else x
    design = design[:, label]
    betas = np.empty((2, *design.shape))
    for part, capacity in _batches(cases.service, len(label), is_sampled):
        x, year = design[:, part] + cases.overload[part], cases.year[part]
        solver.check_design_points(capacity, x[0], year)
        if is_sampled:
            betas[..., part] = sampler(capacity).betas(x, year)
        else:
            betas[:, 0, part] = solver.betas(capacity, x[0], year)
    check_finite(betas[:, 0])
    return design, betas[0], betas[1]


def check_finite(betas: Array) -> None:
    """Refuse an infinite beta."""
    if not np.isfinite(betas).all():
        raise ConvergenceError(
            "With these variables, failure is certain or impossible, so beta is infinite. Give "
            "them more scatter, or one of them an unbounded distribution."
        )


def distinct(columns: list[Array]) -> tuple[Array, Array]:
    """Group the cases by their values in ``columns``.

    Returns the first case of each group, and the group of each case.
    """
    count = max(column.size for column in columns if column.ndim)
    label = np.zeros(count, dtype=int)
    for column in columns:
        if column.size > 1 and np.ptp(column):
            combined = label * count + np.unique(column, return_inverse=True)[1]
            label = np.unique(combined, return_inverse=True)[1]
    return np.unique(label, return_index=True)[1], label


@lru_cache(maxsize=64)
def _calibrate_one(capacity: FatigueCapacity, target: float, years: int, solver: _Solver) -> Array:
    """``_calibrate`` for one case, cached: every site of a job asks for the same designs."""
    return _calibrate(capacity, np.array([target]), np.array([years]), solver)


def _calibrate(capacity: FatigueCapacity, target: Array, lifetime: Array, solver: _Solver) -> Array:
    """The log damage at which the annual beta in the last year of ``lifetime`` is ``target``."""

    def beta(x: Array) -> Array:
        return solver.betas(capacity, x, lifetime)[0]

    centre, spread = capacity.centre_and_spread()
    depth = target - 0.7
    if len(target) > 4 * PILOTS:
        pilots = np.random.default_rng(0).choice(len(target), PILOTS, replace=False)
        known = _calibrate(capacity.take(pilots), target[pilots], lifetime[pilots], solver)
        centre, spread, _ = np.broadcast_arrays(centre, spread, target)
        delta_std = capacity.variables["delta"].std
        inputs = np.broadcast_arrays(target, np.log(lifetime), spread, delta_std)
        depth = _quadratic_guess(
            np.array(inputs), pilots, (centre[pilots] - known) / spread[pilots]
        )
    tolerance = 1e-6 if solver.method in APPROXIMATIONS else 1e-5
    x = annual.calibrate(beta, target, centre - depth * spread, spread, tolerance)
    solver.check_design_points(capacity, x, lifetime)
    return x


def _quadratic_guess(inputs: Array, pilots: Array, known: Array) -> Array:
    """A start for every case, from a quadratic fitted to the ``known`` results of the pilots.

    It halves the number of steps that the calibration needs.
    """
    rows = np.vstack([np.ones(inputs.shape[1]), inputs])
    terms = (rows[:, None] * rows)[np.triu_indices(len(rows))].T
    return np.clip(terms @ np.linalg.lstsq(terms[pilots], known)[0], known.min(), known.max())


def _batches(
    capacity: FatigueCapacity, count: int, is_sampled: bool
) -> Iterator[tuple[Array, FatigueCapacity]]:
    """Groups of cases that one vectorised call can serve, each with its capacity."""
    if capacity.is_lognormal and not is_sampled:
        for part in _chunks(np.arange(count)):
            yield part, capacity.take(part)
        return
    first, label = distinct([*capacity.columns(), np.zeros(count)])
    limit = MAX_SAMPLED_SETS if is_sampled else MAX_TABULATED_SETS
    if len(first) > limit:
        raise InputError(
            f"The cases have {len(first):,} different sets of variables, and the limit is "
            f"{limit:,} with this method and these distributions. Use fewer, or the method 'exact' "
            "with lognormal load factors."
        )
    for group, case in enumerate(first):
        single, members = capacity.take(case), np.flatnonzero(label == group)
        for part in [members] if is_sampled else _chunks(members):
            yield part, single


def _chunks(cases: Array) -> list[Array]:
    return [cases[start : start + CHUNK] for start in range(0, len(cases), CHUNK)]
