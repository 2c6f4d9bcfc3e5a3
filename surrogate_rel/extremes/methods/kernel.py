"""WAMK-SIS and the other kernel methods of Li et al. (2021)."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import ClassVar

import numpy as np
from pydantic import Field

from surrogate_rel.errors import InputError, warn
from surrogate_rel.extremes.candidates import Candidates, candidates_for, unweighted
from surrogate_rel.extremes.methods.base import Method, by_size, reachable_level
from surrogate_rel.extremes.methods.smoothing import GRID_POINTS, REACH, Binned, interpolate
from surrogate_rel.extremes.results import Evidence
from surrogate_rel.extremes.stages import Draws, Stage, Task, responses_of, scores_of
from surrogate_rel.types import FloatArray


@dataclass(frozen=True)
class KernelModel:
    """s(z) = the sum of ``weights`` times a sub-estimator in each subset of the inputs (eq. 7)."""

    subsets: list[tuple[int, ...]]
    grids: list[FloatArray]
    weights: FloatArray

    def chance(self, scores: FloatArray) -> FloatArray:
        """s at ``scores`` (n, dimension)."""
        parts = zip(self.subsets, self.grids, strict=True)
        return self.weights @ np.array([interpolate(grid, scores[:, s]) for s, grid in parts])


def fit_kernels(
    scores: FloatArray, exceeded: FloatArray, order: int, weighted: bool
) -> KernelModel:
    """Sub-estimators in every ``order`` inputs, with equal weights or those of eq. 10 and 11."""
    size, dimension = scores.shape
    rule_of_thumb = 1.06 * scores.std(axis=0) * size**-0.2
    single = [
        Binned.of(scores[:, [axis]], exceeded).choose_bandwidths([width])[0]
        for axis, width in enumerate(rule_of_thumb)
    ]
    subsets = list(combinations(range(dimension), min(order, dimension)))
    grids, errors = [], []
    for subset in subsets:
        binned, widths = Binned.of(scores[:, subset], exceeded), [single[axis] for axis in subset]
        bandwidths = binned.choose_bandwidths(widths) if len(subset) > 1 else widths
        grids.append(binned.smooth(bandwidths)[0])
        fitted = np.clip(interpolate(grids[-1], scores[:, subset]), 1e-12, 1 - 1e-12)
        errors.append(-np.sum(np.log(np.where(exceeded, fitted, 1 - fitted))) if weighted else 1.0)
    weights = 1 / np.array(errors)
    return KernelModel(subsets, grids, weights / weights.sum())


class Sequential(Method):
    """Algorithm 3: a uniform pilot, then ``stages`` that each learn from all the runs so far.

    The estimate is eq. 19, or eq. 20 if ``self_normalised``, which is biased in small samples.
    A ``defensive`` share of zero is the paper's method.
    """

    stages: int = Field(5, ge=1, le=1000)
    defensive: float = Field(0.05, ge=0, le=1)
    self_normalised: bool = False

    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        if not stages:
            return unweighted(rng.uniform(-REACH, REACH, (task.pilot, task.inputs.dimension)))
        sizes = task.stage_sizes(self.stages, smallest=10)
        if len(stages) > len(sizes):
            return None
        levels = {channel: reachable_level(task, stages, channel) for channel in stages[0].peaks}
        exceeded = np.any([responses_of(stages, c) > level for c, level in levels.items()], axis=0)
        draws = self._draw(stages, exceeded.astype(float), sizes[len(stages) - 1], rng)
        return replace(draws, levels=tuple(levels.values()))

    def conclude(
        self, task: Task, stages: Sequence[Stage], channel: str, rng: np.random.Generator
    ) -> Evidence:
        plain = by_size(stages[1:], channel)
        if not self.self_normalised:
            return Evidence(plain)
        if not 0.8 < plain.totals[-1] < 1.25:
            warn(
                f"The weights sum to {plain.totals[-1]:.2f}, not to 1, so self-normalising moves "
                "the estimate far. Leave out the option self_normalised, or raise defensive."
            )
        return Evidence(by_size(stages[1:], channel, self_normalised=True))

    @abstractmethod
    def _draw(
        self, stages: Sequence[Stage], exceeded: FloatArray, size: int, rng: np.random.Generator
    ) -> Draws:
        """The next ``size`` runs, given which of the earlier ones exceeded the level."""


class Wamk(Sequential):
    """Weighted bivariate kernels (eq. 9), and draws from q = f sqrt(s) / C (eq. 17)."""

    order: ClassVar[int] = 2
    weighted: ClassVar[bool] = True
    most_inputs: ClassVar[int | None] = 20

    def check(self, task: Task) -> None:
        super().check(task)
        if self.most_inputs and task.inputs.dimension > self.most_inputs:
            raise InputError(
                f"This kernel takes at most {self.most_inputs} inputs, and there are "
                f"{task.inputs.dimension}. Use the method auto."
            )

    def _draw(
        self, stages: Sequence[Stage], exceeded: FloatArray, size: int, rng: np.random.Generator
    ) -> Draws:
        scores = scores_of(stages)
        model = fit_kernels(scores, exceeded, self.order, self.weighted)

        def importance(candidates: Candidates) -> FloatArray:
            return np.sqrt(model.chance(candidates.scores))

        candidates = candidates_for(importance, scores.shape[1], size, rng)
        chances = candidates.mixture(importance(candidates), self.defensive)
        return candidates.draws_at(chances, candidates.choose(chances, size, rng))


class Amk(Wamk):
    """Bivariate kernels of equal weight (eq. 6)."""

    weighted: ClassVar[bool] = False


class Wak(Wamk):
    """Weighted kernels of one input each: the additive model of Table 1."""

    order: ClassVar[int] = 1
    most_inputs: ClassVar[int | None] = None


class Mk(Wamk):
    """One product kernel in all the inputs: the full model of Table 1 (eq. 5)."""

    order: ClassVar[int] = max(GRID_POINTS)
    most_inputs: ClassVar[int | None] = max(GRID_POINTS)
