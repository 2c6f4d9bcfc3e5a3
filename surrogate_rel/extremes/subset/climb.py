"""One replicate of subset simulation (Au and Beck 2001): chains that climb from level to level.

The chains see only the first of a run's W blocks, with the maximum M. That is cheaper than a whole
run, and a small change of the random numbers changes it less. For a stationary response,

    P(a run exceeds l) = P(M > l) x E[G | M > l]

where G counts the blocks from the first until the next one that exceeds, and is at most W. A few
runs at each level are continued to their end, and give G.

At level k the inputs' normal scores follow N(shift_k, 1), given that M is above the level. The
shift starts near the inputs that are thought to reach the target, and fades to zero there. Weights
undo it, so a poor shift costs precision and adds no bias.
"""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.extremes.subset.chains import STEPS, Chains, Noise, Samples
from surrogate_rel.extremes.targets import SMALLEST_PROBABILITY
from surrogate_rel.types import Array, FloatArray

# One sample in this many lies above the next level.
_RATIO = 8
_FEWEST_CHAINS = 4
_WHOLE_RUNS = 2


@dataclass(frozen=True)
class Aim:
    """A run's ``probability`` to climb to, or a ``threshold`` with a guess of its probability.

    ``centre`` is a guess of the mean normal scores of the inputs that get there.
    """

    probability: float
    centre: FloatArray
    threshold: float | None = None


@dataclass(frozen=True)
class Climb:
    """Samples in falling order. A leading sum of ``weights`` is a run's chance to exceed the next.

    ``errors`` is the relative variance of that sum, were the levels independent of each other.
    ``cost`` is in whole runs.
    """

    responses: FloatArray
    weights: FloatArray
    errors: FloatArray
    scores: FloatArray
    cost: float


@dataclass(frozen=True)
class _Level:
    """Samples above a level, which has the probability ``mass`` under N(``shift``, 1)."""

    samples: Samples
    shift: FloatArray
    mass: float
    error: float

    def weights(self, shift: FloatArray | float = 0.0) -> FloatArray:
        """Each sample's part of the probability under N(``shift``, 1)."""
        scores = self.samples.scores
        squares = (scores - self.shift) ** 2 - (scores - shift) ** 2
        return self.mass / len(scores) * np.exp(squares.sum(axis=1) / 2)

    def next_threshold(self) -> float:
        """The response that one sample in ``_RATIO`` exceeds, or a lower one where the top ties."""
        responses = self.samples.responses
        threshold = np.sort(responses)[-1 - len(responses) // _RATIO]
        lower = responses[responses < responses.max()]
        return float(min(threshold, lower.max()) if lower.size else threshold)


def least_budget(simulator: Noise, probability: float) -> float:
    """The fewest whole runs with which a climb reaches ``probability``."""
    levels = max(_levels_between(1.0, probability / simulator.blocks), 1)
    return levels * (_FEWEST_CHAINS * (STEPS + 1) * simulator.short_share + _WHOLE_RUNS)


def climb(inputs: Inputs, simulator: Noise, aim: Aim, budget: float, seed: int) -> Climb:
    """Climb to the aim, for the cost of at most ``budget`` whole runs."""
    rng = np.random.default_rng(seed)
    chains, chain_cost = Chains(inputs, simulator, rng), STEPS * simulator.short_share

    def affordable(left: float, levels: int) -> int:
        """The chains of the next level, if the rest of the budget is shared evenly."""
        if levels < 1 or left < _FEWEST_CHAINS * chain_cost + _WHOLE_RUNS:
            return 0
        return max(int((left / levels - _WHOLE_RUNS) / chain_cost), _FEWEST_CHAINS)

    target = aim.probability / simulator.blocks
    count = affordable(budget * STEPS / (STEPS + 1), max(_levels_between(1.0, target), 1))
    first = chains.walk(chains.start(count, aim.centre), -np.inf, aim.centre)
    level, cost = _Level(first, aim.centre, 1.0, 0.0), count * simulator.short_share
    kept_samples, whole_runs = [], []
    while count:
        cost += count * chain_cost + _WHOLE_RUNS
        samples, threshold, weights = level.samples, level.next_threshold(), level.weights()
        above = samples.responses > threshold
        reached = min(float(weights[above].sum()), 1.0)
        if aim.threshold is not None and reached:
            # As if the response's tail were exponential from here on.
            rise = (aim.threshold - threshold) / np.mean(samples.responses[above] - threshold)
            target = max(reached * math.exp(-np.clip(rise, -10, 100)), SMALLEST_PROBABILITY)
        count = affordable(budget - cost, _levels_between(reached, target))
        kept = ~above if count else np.ones(len(above), bool)
        columns = samples.responses, weights, np.full(len(kept), level.error), samples.scores
        kept_samples.append([column[kept] for column in columns])
        whole_runs += _whole_runs(inputs, simulator, samples, weights * kept, rng)
        if count:
            progress = min(math.log(reached) / math.log(min(target, 0.5)), 1.0)
            shift = aim.centre * (1 - math.sqrt(progress))
            level = _next_level(level, chains, threshold, shift, count, rng)
    responses, weights, errors, scores = map(np.concatenate, zip(*kept_samples, strict=True))
    # A state that a chain repeated becomes one sample.
    falling, first_seen, sample = np.unique(-responses, return_index=True, return_inverse=True)
    totals = np.cumsum(np.bincount(sample, weights)) * _mean_gap(-falling, whole_runs)
    weights = np.diff(np.maximum.accumulate(totals), prepend=0.0)
    return Climb(-falling, weights, errors[first_seen], scores[first_seen], cost)


def _next_level(
    last: _Level,
    chains: Chains,
    threshold: float,
    shift: FloatArray,
    count: int,
    rng: np.random.Generator,
) -> _Level:
    weights = last.weights(shift) * (last.samples.responses > threshold)
    by_chain = weights.reshape(STEPS, -1).sum(axis=0)
    error = last.error + by_chain.var(ddof=1) / by_chain.mean() ** 2 / len(by_chain)
    # Chain by chain, so that an even pick spreads the seeds over the chains.
    order = np.arange(len(weights)).reshape(STEPS, -1).T.ravel()
    seeds = last.samples.take(order[_pick_evenly(weights[order], count, rng)])
    return _Level(chains.walk(seeds, threshold, shift), shift, float(weights.sum()), float(error))


def _whole_runs(
    inputs: Inputs,
    simulator: Noise,
    samples: Samples,
    weights: FloatArray,
    rng: np.random.Generator,
) -> list[tuple[float, FloatArray]]:
    """A few samples, run to their end: the weight that each stands for, and its peaks."""
    chosen = samples.take(_pick_evenly(weights, _WHOLE_RUNS, rng))
    peaks = map(simulator.all_peaks, inputs.from_normal(chosen.scores), chosen.noises)
    return [(weights.sum() / _WHOLE_RUNS, run) for run in peaks]


def _pick_evenly(weights: FloatArray, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling: ``count`` indices, each with a chance in proportion to its weight."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 1 - rng.random()) / count * totals[-1])


def _levels_between(reached: float, target: float) -> int:
    """How many more levels it takes to pass a block's ``target`` probability."""
    return math.ceil(math.log(max(reached / target, 1.0)) / math.log(_RATIO))


def _mean_gap(levels: FloatArray, whole: list[tuple[float, FloatArray]]) -> FloatArray:
    """E[G | M >= l] at each of ``levels``. Above all the whole runs, it is the highest one's."""
    weights, peaks = (np.array(column) for column in zip(*whole, strict=True))
    levels = np.minimum(levels, peaks[:, 0].max())[:, None]
    later = np.maximum.accumulate(peaks[:, 1:], axis=1)
    gaps = 1 + np.sum(later < levels[..., None], axis=2)
    weights = weights * (peaks[:, 0] >= levels)
    return np.sum(weights * gaps, axis=1) / weights.sum(axis=1)
