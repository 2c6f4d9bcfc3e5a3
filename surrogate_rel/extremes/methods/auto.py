"""The default method: regress the response, and sample where it may exceed the level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from pydantic import Field

from surrogate_rel.extremes.candidates import Candidates, candidates_for, wide_pilot
from surrogate_rel.extremes.methods.base import Method
from surrogate_rel.extremes.methods.odds import Odds
from surrogate_rel.extremes.methods.patches import Patches
from surrogate_rel.extremes.methods.response_model import ResponseModel, fit_response
from surrogate_rel.extremes.results import Evidence
from surrogate_rel.extremes.stages import Draws, Stage, Task, responses_of, scores_of, split
from surrogate_rel.extremes.weighted import WeightedRuns
from surrogate_rel.types import FloatArray

_SMALLEST_STAGE = 40
# With this many effective exceedances, the runs place a probability's level better than the model.
_FEW_EXCEEDANCES = 3
_EXPLORING = 0.12
_CHECKED_LEVELS, _LIKE_WEIGHT = 40, 2.0
# If s were exact, strata would leave the variance s (1 - s). s (1 - 0.7 s) allows for its error.
_TRUST = 0.7
_MOST_PATCH_SHARE = 0.3
# Of the densities from the cautious and the likeliest tail.
_TAIL_SHARES = (0.3, 0.7)


class Auto(Method):
    """Stratified stages from q = f sqrt(s (1 - 0.7 s)) / C, mixed with a ``defensive`` share of f.

    f is the density of the inputs, s(z) the modelled probability of exceeding the target's level,
    and C makes q a density. Several channels or targets share the runs: their densities add in
    quadrature. The model only places the runs, so a wrong one costs precision and adds no bias.
    """

    stages: int = Field(4, ge=1, le=100)
    defensive: float = Field(0.1, gt=0, le=1)

    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        if not stages:
            return wide_pilot(task.pilot, task.inputs.dimension, rng)
        count = len(task.stage_sizes(self.stages, _SMALLEST_STAGE))
        if len(stages) > count:
            return None
        # Early stages know least, so they are smaller.
        size = int(split(task.budget, np.sqrt(np.arange(1, count + 1)))[len(stages) - 1])
        aims = [_aim(task, stages, channel, rng) for channel in stages[0].peaks]
        anchors = [aim.exceedances for aim in aims if aim.exceedances.weights.size]

        def importance_of(scouts: Candidates) -> FloatArray:
            return _importance(aims, scouts, task.budget)[0]

        candidates = candidates_for(importance_of, task.inputs.dimension, size, rng, anchors)
        importance, key = _importance(aims, candidates, task.budget)
        chances = candidates.mixture(importance, self.defensive, _EXPLORING)
        draws = candidates.stratified(chances, key, size, rng)
        return replace(draws, levels=tuple(aim.levels[-1] for aim in aims if aim.levels))

    def conclude(
        self, task: Task, stages: Sequence[Stage], channel: str, rng: np.random.Generator
    ) -> Evidence:
        runs = _combine(stages, channel)
        model = fit_response(scores_of(stages), responses_of(stages, channel), rng)
        return Evidence(replace(runs, unseen=_unseen(runs, model)))


@dataclass(frozen=True)
class _Aim:
    """What the next stage aims at in one channel.

    Attributes:
        model: The regression of the response on the inputs.
        levels: The targets whose level is given, or already shown by the runs.
        patches: For each of those levels, where the runs exceed it far more often than modelled.
        probabilities: The other targets, whose level the model must supply.
        exceedances: The weighted runs above the highest of ``levels``.
        odds: A second model, for a response with many ties.
    """

    model: ResponseModel
    levels: tuple[float, ...]
    patches: tuple[Patches, ...]
    probabilities: tuple[float, ...]
    exceedances: Candidates
    odds: Odds | None


def _combine(stages: Sequence[Stage], channel: str) -> WeightedRuns:
    """The mean of the stages after the pilot, in which later and larger stages count more.

    A stage's share is its number of runs times the root of the number that its model was fitted to.
    """
    sizes = np.array([len(stage.draws.weights) for stage in stages])
    return WeightedRuns.combine(stages[1:], sizes[1:] * np.sqrt(np.cumsum(sizes)[:-1]), channel)


def _unseen(runs: WeightedRuns, model: ResponseModel) -> FloatArray:
    """For each count of exceedances, the modelled probability in the runs that outweigh them all.

    A broad region in which exceedances are rare gets few runs, of large weight. Often none of them
    exceeds, and the runs' own variance then shows nothing of that region.
    """
    ranks = np.geomspace(1, len(runs.responses), _CHECKED_LEVELS).astype(int) - 1
    levels, order = np.unique(runs.responses[ranks]), np.argsort(-runs.weights)
    heaviest_first = Candidates(runs.scores[order], runs.weights[order])
    chances = np.array(
        [rows[-1] for rows in model.exceedances(heaviest_first, levels.tolist(), ())]
    )
    # Where runs of a like weight should have shown n exceedances, the model is 1 + n times too
    # high.
    expected, falling = _running(chances), -heaviest_first.weights
    first, last = np.searchsorted(falling, [falling * _LIKE_WEIGHT, falling / _LIKE_WEIGHT])
    sums = _running(-falling * chances / (1 + expected[:, last] - expected[:, first]))
    heavier = np.searchsorted(falling, -runs.heaviest)
    # The first k runs exceed the response of the next one.
    below = np.r_[runs.responses, runs.responses[-1]]
    unseen = np.zeros(len(below))
    for count in np.unique(heavier):
        logs = np.log(sums[:, count] + 1e-300)
        unseen[heavier == count] = np.exp(np.interp(below[heavier == count], levels, logs))
    return unseen


def _running(values: FloatArray) -> FloatArray:
    """Each row's sums of its first 0, 1, 2, ... values."""
    return np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))


def _aim(task: Task, stages: Sequence[Stage], channel: str, rng: np.random.Generator) -> _Aim:
    scores, responses = scores_of(stages), responses_of(stages, channel)
    model = fit_response(scores, responses, rng)
    levels = [] if task.threshold is None else [task.threshold]
    unplaced = []
    runs = _combine(stages, channel) if task.probabilities and len(stages) > 1 else None
    for probability in task.probabilities:
        if runs and runs.effective[runs.count(runs.quantile(probability))] >= _FEW_EXCEEDANCES:
            levels.append(runs.quantile(probability))
        else:
            unplaced.append(probability)
    chances = model.exceedances(Candidates(scores, np.zeros(len(scores))), levels, ())
    patches = [
        Patches.find(model.features.places(scores), responses > level, chance[0])
        for level, chance in zip(levels, chances, strict=True)
    ]
    weights = np.concatenate([stage.draws.weights for stage in stages])
    above = (weights > 0) & (responses > max(levels, default=np.inf))
    exceedances = Candidates(scores[above], weights[above])
    odds = Odds.where_tied(scores, responses, min(levels, default=np.inf))
    return _Aim(model, tuple(levels), tuple(patches), tuple(unplaced), exceedances, odds)


def _importance(
    aims: Sequence[_Aim], candidates: Candidates, budget: int
) -> tuple[FloatArray, FloatArray]:
    """The importance g at the candidates, and a key that sorts similar ones together."""
    squares, key = np.zeros((2, len(candidates.weights)))
    for aim in aims:
        if aim.odds:
            squares += _density(aim.odds.chance(candidates.scores), candidates, budget)[0] ** 2
        chances = aim.model.exceedances(candidates, aim.levels, aim.probabilities)
        for chance, patches in zip_longest(chances, aim.patches):
            densities, totals = zip(
                *(_density(row, candidates, budget) for row in chance), strict=True
            )
            density = np.average(densities, axis=0, weights=_TAIL_SHARES)
            if patches is not None and patches.rates.size:
                patched = np.sqrt(patches.chance(aim.model.features.places(candidates.scores)))
                mass = candidates.weights @ patched
                share = min(mass / (mass + totals[0]), _MOST_PATCH_SHARE)
                density = (1 - share) * density + share * patched / mass
            squares += density**2
            key += chance[0] / (candidates.weights @ chance[0])
    return np.sqrt(squares), key


def _density(chance: FloatArray, candidates: Candidates, budget: int) -> tuple[FloatArray, float]:
    """q / f for one target, and the constant C of the root density.

    The root of s has the least variance. But where the budget would give only a few exceedances,
    it spreads the runs over places that will give none, so the power rises from 0.5 to 0.7.
    """
    variance = chance * (1 - _TRUST * chance)
    total = float(candidates.weights @ np.sqrt(variance))
    expected = budget * (candidates.weights @ chance / total) ** 2
    density = variance ** np.interp(np.log10(expected + 1e-300), [1.0, 2.0], [0.7, 0.5])
    return density / (candidates.weights @ density), total
