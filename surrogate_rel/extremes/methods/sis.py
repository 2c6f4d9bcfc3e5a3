"""SIS1 and SIS2 (Choe et al. 2016) and their adaptive form (Pan and Byon 2017)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from surrogate_rel.extremes.candidates import Candidates, candidates_for, wide_pilot
from surrogate_rel.extremes.methods.base import Method, by_size
from surrogate_rel.extremes.methods.gev import SmoothGev, fit_gev
from surrogate_rel.extremes.methods.response_model import model_level
from surrogate_rel.extremes.stages import Draws, Stage, Task, responses_of, split
from surrogate_rel.types import Array, FloatArray

# Adaptive SIS starts at the level that the pilot's model exceeds this often.
_FIRST_PROBABILITY = 0.05


class Sis2(Method):
    """One run at each draw from q = f sqrt(s) / C (Li et al. 2021, eq. 2 and 3).

    s comes from the pilot's GEV. ``level`` is the level at which it is taken: by default the
    threshold, or the model's own level for the probability. With several channels, s is the
    sum of theirs. A ``defensive`` share of zero is the paper's method.
    """

    defensive: float = Field(0.05, ge=0, le=1)
    level: float | None = None

    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        if not stages:
            return wide_pilot(task.pilot, task.inputs.dimension, rng)
        sizes = self._sizes(task)
        if len(stages) > len(sizes):
            return None
        size, pilot, dimension = sizes[len(stages) - 1], stages[0], task.inputs.dimension
        models = [fit_gev(pilot.draws.scores, responses_of([pilot], c)) for c in pilot.peaks]
        levels = self._levels(task, stages, models, rng)

        def chance(candidates: Candidates) -> FloatArray:
            chances = (self._chance(*pair, candidates) for pair in zip(models, levels, strict=True))
            return np.minimum(sum(chances), 1.0)

        def importance(candidates: Candidates) -> FloatArray:
            return self._importance(chance(candidates), size)

        candidates = candidates_for(importance, dimension, size, rng)
        draws = self._draw(candidates, chance(candidates), size, rng)
        return replace(draws, levels=tuple(levels))

    def _sizes(self, task: Task) -> list[int]:
        return [task.budget]

    def _chance(self, model: SmoothGev, level: float, candidates: Candidates) -> FloatArray:
        """The GEV's s, with a defensive share of a Gumbel's, which has no upper end."""
        location, scale = model.parameters(candidates.scores)
        reduced = (level - location) / scale
        gumbel = -np.expm1(-np.exp(np.minimum(-reduced, 50.0)))
        return (1 - self.defensive) * model.survival(reduced) + self.defensive * gumbel

    def _levels(
        self,
        task: Task,
        stages: Sequence[Stage],
        models: Sequence[SmoothGev],
        rng: np.random.Generator,
    ) -> list[float]:
        level = task.threshold if self.level is None else self.level
        if level is not None:
            return [level] * len(models)
        return [_quantile(model, min(task.probabilities), task, rng) for model in models]

    def _importance(self, chance: FloatArray, runs: int) -> FloatArray:
        return np.sqrt(chance)

    def _draw(
        self, candidates: Candidates, chance: FloatArray, runs: int, rng: np.random.Generator
    ) -> Draws:
        chances = candidates.mixture(self._importance(chance, runs), self.defensive, self.defensive)
        return candidates.draws_at(chances, candidates.choose(chances, runs, rng))


class Sis1(Sis2):
    """M draws from q = f sqrt(s (1 - s) / N + s^2) / C, each run N_i times (Pan, eq. 8 to 10).

    N is the number of runs, and M = N / ``replicates``; the papers use six.
    """

    replicates: float = Field(6.0, ge=1)

    def _importance(self, chance: FloatArray, runs: int) -> FloatArray:
        return np.sqrt(chance * (1 - chance) / runs + chance**2)

    def _draw(
        self, candidates: Candidates, chance: FloatArray, runs: int, rng: np.random.Generator
    ) -> Draws:
        importance = self._importance(chance, runs)
        chances = candidates.mixture(importance, self.defensive, self.defensive)
        chosen = candidates.choose(chances, max(int(runs / self.replicates), 2), rng)
        draws = candidates.draws_at(chances, chosen)
        drawn = np.minimum(chance[chosen], 1 - 1e-9)
        optimal = np.sqrt(runs * (1 - drawn) / (1 + (runs - 1) * drawn))
        # Eq. 10 would give most of the runs to the defensive draws. They get the average instead.
        optimum = (1 - self.defensive) ** 2 * candidates.mixture(importance, 0.0)
        aimed = np.clip(optimum[chosen] / chances[chosen], 1e-9, 1.0)
        shares = aimed * optimal + (1 - aimed) * np.average(optimal, weights=aimed)
        return replicated(draws, split(runs, shares, least=1))


class AdaptiveSis(Sis1):
    """SIS1 in ``stages``, with its level raised toward the target (Pan, eq. 13 to 16).

    ``level`` is the first level. Each next one is the last stage's upper ``rho`` quantile, but at
    most the threshold, or the largest response whose estimated probability is above the target.
    """

    stages: int = Field(10, ge=1, le=1000)
    rho: float = Field(0.1, gt=0, lt=1)

    def _sizes(self, task: Task) -> list[int]:
        return task.stage_sizes(self.stages, smallest=int(np.ceil(2 / self.rho)))

    def _levels(
        self,
        task: Task,
        stages: Sequence[Stage],
        models: Sequence[SmoothGev],
        rng: np.random.Generator,
    ) -> list[float]:
        if len(stages) > 1:
            return [self._next_level(task, stages, channel) for channel in stages[0].peaks]
        if self.level is not None:
            return [self.level] * len(models)
        first = max((_FIRST_PROBABILITY, *task.probabilities))
        ceiling = np.inf if task.threshold is None else task.threshold
        return [min(_quantile(model, first, task, rng), ceiling) for model in models]

    def _next_level(self, task: Task, stages: Sequence[Stage], channel: str) -> float:
        latest = responses_of(stages[-1:], channel)
        upper = float(np.quantile(latest, 1 - self.rho, method="inverted_cdf"))
        if task.threshold is not None:
            return min(upper, task.threshold)
        runs = by_size(stages[1:], channel)
        above = runs.responses[runs.totals[runs.count(runs.responses)] > min(task.probabilities)]
        return min(upper, float(above[0] if above.size else runs.responses[-1]))


def replicated(draws: Draws, counts: Array) -> Draws:
    """The draws with the i-th run ``counts[i]`` times. Its runs share its weight."""
    index = np.repeat(np.arange(len(counts)), counts)
    return Draws(
        scores=draws.scores[index],
        weights=(draws.weights / counts)[index],
        points=index,
        strata=draws.strata[index],
        pool_weights=draws.pool_weights[index],
    )


def _quantile(model: SmoothGev, probability: float, task: Task, rng: np.random.Generator) -> float:
    """The level that the model exceeds with ``probability``."""
    candidates = candidates_for(lambda c: np.ones(len(c.weights)), task.inputs.dimension, 1, rng)
    location, scale = model.parameters(candidates.scores)
    bracket = np.min(location - 3 * scale), np.max(location + 30 * scale)
    return model_level(
        lambda y: model.survival((y - location) / scale), candidates, probability, bracket
    )
