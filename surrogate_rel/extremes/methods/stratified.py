"""Binning with extrapolation, as in IEC 61400-1, and ASIS (Graf et al. 2018)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from surrogate_rel.errors import InputError
from surrogate_rel.extremes.curve import ExceedanceCurve
from surrogate_rel.extremes.methods.base import Method, by_size
from surrogate_rel.extremes.methods.bins import Bins
from surrogate_rel.extremes.methods.extrapolation import Family, binned_curve
from surrogate_rel.extremes.results import Evidence, summarise
from surrogate_rel.extremes.stages import Draws, Stage, Task, split
from surrogate_rel.types import FloatArray

# The standard's six seeds in each bin.
_SEEDS = 6
# Graf et al. take the gradient at the five largest peaks.
_GRADIENT_PEAKS = 5


class Binning(Method):
    """The same number of runs in each of ``bins``, and a ``distribution`` fitted in each.

    The fit takes a bin's ``peaks`` largest peaks, or all. With ``blocks``, the peaks are the block
    maxima, taken as independent; otherwise each run gives one. The estimate is the fit's, so it is
    biased as far as the distribution is wrong.
    """

    needs_pilot: ClassVar[bool] = False

    bins: int = Field(11, ge=1, le=200)
    distribution: Family | None = "gumbel"
    peaks: int | None = Field(None, ge=4)
    blocks: bool = False

    @model_validator(mode="after")
    def _peaks_need_a_fit(self) -> Self:
        if self.peaks and not self.distribution:
            raise ValueError("peaks counts the peaks of a fit, so give a distribution too")
        return self

    def check(self, task: Task) -> None:
        if task.budget + task.pilot < _SEEDS * self.bins:
            raise InputError(
                f"{self.bins} bins need {_SEEDS * self.bins} runs, {_SEEDS} in each. Raise the "
                "budget, or lower the option bins."
            )

    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        if stages:
            return None
        counts = split(task.pilot + task.budget, np.ones(self.bins))
        return Bins.along(task.inputs, self.bins).draw(counts, rng)

    def conclude(
        self, task: Task, stages: Sequence[Stage], channel: str, rng: np.random.Generator
    ) -> Evidence:
        pooled = self._pooled(task, stages)
        runs = by_size([pooled], channel)
        if not (self.distribution or self.blocks):
            return Evidence(runs)
        sampled = runs.curve()
        levels = _levels(task, sampled, pooled.peaks[channel], extended=bool(self.distribution))
        curve = binned_curve(pooled, channel, self.distribution, self.peaks, levels, rng)
        curve = replace(curve, supported_level=sampled.supported_level)
        if not self.distribution:
            # No resample exceeds the largest peak, so there the bound is the runs' own.
            empty = runs.interval(np.zeros(1, int))[1]
            curve = replace(curve, high=np.where(curve.probabilities > 0, curve.high, empty))
        return Evidence(runs, curve, fitted=bool(self.distribution))

    def _pooled(self, task: Task, stages: Sequence[Stage]) -> Stage:
        pooled = Bins.along(task.inputs, self.bins).pooled(stages)
        if not self.blocks:
            maxima = {name: peaks.max(1, keepdims=True) for name, peaks in pooled.peaks.items()}
            return replace(pooled, peaks=maxima)
        if any(peaks.shape[1] == 1 for peaks in pooled.peaks.values()):
            raise InputError("The option blocks needs a simulator that returns block maxima.")
        return pooled


class Asis(Binning):
    """A pilot spread evenly over the bins, then ``stages`` that go where the variance is.

    By default each stage is a stratified estimate of its own, and their mean is unbiased.
    ``pooled`` is the paper's form, which follows the gradient (eq. 22) and pools each bin's runs;
    it is slightly biased. ``distribution`` and ``blocks`` work on the pooled runs, so they imply
    it. A share ``exploration`` of each stage ignores the variance. With ``tolerance``, sampling
    stops once the bootstrap standard error of every estimate is under that part of it.
    """

    needs_pilot: ClassVar[bool] = True

    distribution: Family | None = None
    pooled: bool = False
    stages: int = Field(10, ge=1, le=1000)
    exploration: float = Field(0.2, ge=0, le=1)
    tolerance: float | None = Field(None, gt=0, lt=1)

    @property
    def _is_pooled(self) -> bool:
        return bool(self.pooled or self.distribution or self.blocks)

    def check(self, task: Task) -> None:
        for name, runs in (("pilot", task.pilot), ("budget", task.budget)):
            if runs < 4 * self.bins:
                raise InputError(
                    f"{name} is {runs}, and {self.bins} bins need {4 * self.bins}. Raise it, or "
                    "lower the option bins."
                )

    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        bins = Bins.along(task.inputs, self.bins)
        if not stages:
            return bins.draw(split(task.pilot, np.ones(self.bins)), rng)
        sizes = task.stage_sizes(self.stages, smallest=(1 if self._is_pooled else 4) * self.bins)
        if len(stages) > len(sizes) or self._is_precise_enough(task, stages, rng):
            return None
        size, pooled = sizes[len(stages) - 1], self._pooled(task, stages)
        demands = [self._demand(task, pooled, channel, bins) for channel in pooled.peaks]
        # As in the paper, each bin gets the largest share that any channel demands for it.
        shares = np.max([demand / demand.sum() for demand in demands], axis=0)
        if self._is_pooled:
            exploring = rng.multinomial(round(self.exploration * size), [1 / self.bins] * self.bins)
            return bins.draw(split(size - exploring.sum(), shares) + exploring, rng)
        even = (bins.probabilities + 1 / self.bins) / 2
        shares = (1 - self.exploration) * shares / shares.sum() + self.exploration * even
        return bins.draw(split(size, shares, least=2), rng)

    def conclude(
        self, task: Task, stages: Sequence[Stage], channel: str, rng: np.random.Generator
    ) -> Evidence:
        if self._is_pooled:
            return super().conclude(task, stages, channel, rng)
        return Evidence(by_size(stages[1:], channel))

    def _demand(self, task: Task, pooled: Stage, channel: str, bins: Bins) -> FloatArray:
        """Each bin's need of new runs: the paper's gradient if pooled, else Neyman's allocation."""
        peaks, strata = pooled.peaks[channel], pooled.draws.strata
        level = task.threshold
        if level is None:
            level = by_size([pooled], channel).quantile(min(task.probabilities))
        level = min(level, np.sort(peaks, axis=None)[-min(_GRADIENT_PEAKS + 1, peaks.size)])
        hits, counts = np.bincount(strata, np.sum(peaks > level, axis=1)), np.bincount(strata)
        if not hits.any():
            return bins.probabilities
        if self._is_pooled:
            return hits * bins.probabilities**2 / counts.astype(float) ** 3
        # A bin with no exceedance yet may only have had too few runs.
        prior_hits = np.minimum(counts * (bins.probabilities @ (hits / counts)), 0.25)
        rates = (hits + prior_hits) / (counts + 1)
        return bins.probabilities * np.sqrt(rates * (1 - rates))

    def _is_precise_enough(
        self, task: Task, stages: Sequence[Stage], rng: np.random.Generator
    ) -> bool:
        """Whether every estimate's standard error is under ``tolerance`` times its value."""
        if self.tolerance is None or len(stages) < 2:
            return False
        for channel in stages[0].peaks:
            evidence = self.conclude(task, stages, channel, rng)
            for estimate in summarise(evidence, task, "", channel, 0):
                value, error = estimate.probability, estimate.standard_error
                if estimate.level_low is not None and estimate.level_high is not None:
                    value = abs(estimate.level)
                    error = (estimate.level_high - estimate.level_low) / 4
                if not (estimate.supported or evidence.fitted) or error >= self.tolerance * value:
                    return False
        return True


def _levels(task: Task, sampled: ExceedanceCurve, peaks: FloatArray, extended: bool) -> FloatArray:
    """Levels over the runs, the threshold, and for a fit ever wider steps far beyond."""
    lowest, highest = sampled.levels[0], peaks.max()
    beyond = highest + (highest - lowest or 1.0) * np.geomspace(5e-3, 1e4, 150 if extended else 0)
    threshold = [] if task.threshold is None else [task.threshold]
    return np.unique(np.r_[np.linspace(lowest, highest, 150), beyond, threshold])
