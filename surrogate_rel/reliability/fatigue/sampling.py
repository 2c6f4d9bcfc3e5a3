"""The fatigue limit state by simulation.

One sample of the log capacity L, given Delta > 0, serves every year and load: the annual
probability is the share of it between two years' log damages. P(Delta <= 0) is added back exactly.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import ConvergenceError, warn
from surrogate_rel.reliability.convolution import Positive
from surrogate_rel.reliability.fatigue.annual import cumulative_beta, year_before
from surrogate_rel.reliability.fatigue.capacity import FatigueCapacity
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.settings import FatigueSettings
from surrogate_rel.reliability.solvers import sampling
from surrogate_rel.reliability.solvers.design_points import find_design_points
from surrogate_rel.reliability.solvers.sampling import Sample
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.reliability.solvers.subset import subset_sample, warn_if_scattered
from surrogate_rel.types import Array

DEFAULT_SAMPLES = {"mc": 4_000_000, "importance": 500_000, "subset": 200_000}
MAX_CENTRES = 12
# Crude Monte Carlo reaches a year if this many of its samples fail in it, and as many survive it.
LEAST_COUNT = 10


class FatigueSampler:
    """Sampled estimates for one capacity.

    Each is an array of shape (3, cases): the value, and its low and high limit.
    """

    def __init__(self, capacity: FatigueCapacity, settings: FatigueSettings) -> None:
        self.capacity, self.settings = capacity, settings
        self.samples = settings.samples or DEFAULT_SAMPLES[settings.method]
        self.centre, self.spread = (x.item() for x in capacity.centre_and_spread())
        self._crude: Sample | None = None

    def calibrate(self, near: Array, target: Array, lifetime: Array) -> Array:
        """The log damages at which beta and its two limits meet the target, sought ``near``."""
        low, high = np.tile(near - self.spread, 3), np.tile(near + self.spread / 2, 3)
        sample, shift = self._draw(np.r_[near, high], 1.0)
        rows, columns = np.repeat(np.arange(3), len(near)), np.arange(len(low))
        years, goal = np.tile(lifetime, 3), ndtr(-np.tile(target, 3))
        start, stop = low, high
        for _ in range(40):
            middle = (low + high) / 2
            unsafe = self._annual(sample, shift, 1.0, middle, years)[rows, columns] > goal
            low, high = np.where(unsafe, low, middle), np.where(unsafe, middle, high)
        if (low == start).any() or (high == stop).any():
            raise ConvergenceError(
                f"{self.samples:,} samples are too few to calibrate a design to the target with "
                f"the method '{self.settings.method}'. Raise samples, or use the method 'exact'."
            )
        return low.reshape(3, -1)

    def betas(self, x: Array, year: Array) -> tuple[Array, Array]:
        """The annual and the cumulative beta, for a log damage ``x`` that has its own limits."""
        results = np.empty((2, *x.shape))
        sides, reached = np.where(x[0] <= self.centre, 1.0, -1.0), self._reaches(x[0], year)
        for side in (1.0, -1.0):
            if (cases := reached & (sides == side)).any():
                results[..., cases] = self._estimates(x[:, cases], year[cases], side)
        if not reached.all():
            warn(
                f"In {(~reached).sum():,} of {len(year):,} years or cases, under {LEAST_COUNT} of "
                f"the {self.samples:,} Monte Carlo samples fail or survive, which would give only "
                "a bound. Those betas come from importance sampling, with the same design."
            )
            samples = min(self.samples, DEFAULT_SAMPLES["importance"])
            settings = self.settings.model_copy(update={"method": "importance", "samples": samples})
            rare = FatigueSampler(self.capacity, settings)
            results[..., ~reached] = rare.betas(x[:, ~reached], year[~reached])
        return results[0], results[1]

    def _reaches(self, x: Array, year: Array) -> Array:
        """Which cases the method can estimate."""
        if self.settings.method != "mc":
            return np.ones(len(x), dtype=bool)
        sample, _ = self._draw(x, 1.0)
        now, before = (sample.below(end)[0] for end in (x, year_before(x, year)))
        return np.rint(np.minimum(now - before, 1 - now) * self.samples) >= LEAST_COUNT

    def _estimates(self, x: Array, year: Array, side: float) -> tuple[Array, Array]:
        """The annual and the cumulative beta of cases on one ``side`` of the median capacity."""
        sample, shift = self._draw(np.r_[x.ravel(), year_before(x.min(0), year)], side)
        tails = np.array([sample.share(sample.below(side * row - shift)) for row in x])
        if side < 0 and self.settings.annual == "conditional":
            # Failure within the year is nearly certain, so the share that survives is more exact.
            survival = [
                sample.share(sample.below(-row - shift), sample.below(-earlier - shift))
                for row, earlier in zip(x, year_before(x, year), strict=True)
            ]
            annual = ndtri(survival)
        else:
            annual = -ndtri([self._annual(sample, shift, side, row, year) for row in x])
        if not np.isfinite([annual[0], ndtri(tails[0])]).all():
            raise ConvergenceError(
                f"None of the {self.samples:,} samples of the method '{self.settings.method}' "
                "reaches this load and year. Raise samples, or use the method 'exact'."
            )
        index = _value_and_outer_limits(side * ndtri(tails))[[0, 2, 1]]
        return _value_and_outer_limits(annual), cumulative_beta(
            index, self.capacity.delta.zero_index
        )

    def _annual(self, sample: Sample, shift: float, side: float, x: Array, year: Array) -> Array:
        """The annual probability and its limits, from a sample of ``side`` L - ``shift``."""
        now, before = (sample.below(side * end - shift) for end in (x, year_before(x, year)))
        if self.settings.annual == "difference":
            return sample.share(np.abs(now - before)) * ndtr(-self.capacity.delta.zero_index)
        return sample.share(np.abs(now - before), 1 - before)

    def _draw(self, x: Array, side: float) -> tuple[Sample, float]:
        """A sample of ``side`` L - shift that covers the log damages ``x``, and the shift."""
        method, seed = self.settings.method, self.settings.seed or 0
        if method == "mc":
            if self._crude is None:
                self._crude = sampling.crude_sample(self._problem(1, 0), self.samples, seed)
            return self._crude if side > 0 else Sample([-self._crude.values[0][::-1]]), 0.0
        levels = side * x[np.isfinite(x)]
        shift = float(levels.min())
        if method == "subset":
            problem = self._problem(side, shift)
            sample = subset_sample(problem, self.samples, seed)
            warn_if_scattered(problem, sample)
            return sample, shift
        count = min(int(np.ptp(levels) / self.spread) + 2, MAX_CENTRES)
        centres = [
            point
            for level in np.linspace(shift, levels.max(), count)
            for point in find_design_points(self._problem(side, level), starts=2)
        ]
        problem, points = self._problem(side, shift), np.array(centres)
        return sampling.importance_sample(problem, points, self.samples, seed, evenly=True), shift

    def _problem(self, side: float, shift: float) -> StandardProblem:
        def fatigue(**values: Array) -> Array:
            return side * self.capacity.log_capacity(values) - shift

        delta = self.capacity.variables["delta"]
        variables = {**self.capacity.variables, "delta": Positive(delta) if delta.std else delta}
        state = LimitState(fatigue, variables)
        return StandardProblem(state, len(state.random), str(state))


def _value_and_outer_limits(estimates: Array) -> Array:
    """Reduce estimates (3 designs, 3, cases) to the central value and the extremes of all.

    The calibrated design has an interval of its own, so the limits must cover its two ends too.
    """
    return np.array([estimates[0, 0], estimates.min(axis=(0, 1)), estimates.max(axis=(0, 1))])
