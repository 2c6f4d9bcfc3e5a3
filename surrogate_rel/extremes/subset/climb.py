"""One replicate of subset simulation (Au and Beck 2001): chains that climb from level to level.

A level's threshold depends on the costly input, and a tilt keeps the chains spread over it. The
inputs' normal scores also have a shift towards those that are thought to reach the target. For the
cheap inputs it fades to zero there. Weights undo both, so a poor guess costs only precision.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.extremes.subset.chains import STEPS, Chains, Noise
from surrogate_rel.extremes.subset.record import Climb, Record
from surrogate_rel.extremes.subset.samples import Region, Samples, at_ranks, pick_evenly
from surrogate_rel.extremes.subset.strata import RATIO, Tails, next_threshold, next_tilt
from surrogate_rel.extremes.targets import SMALLEST_PROBABILITY
from surrogate_rel.types import FloatArray

_FEWEST_CHAINS = 4
_FEWEST_WHOLE_RUNS, _CHAINS_A_WHOLE_RUN = 2, 12
# Chains mix worst at the last levels, and some ranks lag behind the others. So runs are held back
# for this factor on the levels that seem to lie ahead, after adding a spare part of one.
_RESERVE, _SPARE = 1.3, 0.4
# A climb ends early if less than this share of its aim lies above the next level.
_NEGLIGIBLE = 0.05


@dataclass(frozen=True)
class Aim:
    """A run's ``probability`` to climb to, or a ``threshold`` with a guess of its probability.

    ``centre`` is a guess of the mean normal scores of the inputs that get there.
    """

    probability: float
    centre: FloatArray
    threshold: float | None = None


@dataclass(frozen=True)
class _Level:
    """Samples of a region, whose density has the integral ``mass`` there."""

    samples: Samples
    region: Region
    mass: float
    error: float

    @property
    def weights(self) -> FloatArray:
        """Each sample's part of the probability."""
        return self.mass / len(self.samples.ranks) / self.region.density(self.samples)

    def above(
        self,
        region: Region,
        parts: FloatArray,
        chains: Chains,
        count: int,
        rng: np.random.Generator,
    ) -> "_Level":
        """The next level, from ``count`` chains that start at those samples which lie in it.

        Its error is from the scatter between the chains. If they mixed fully, each sample would
        count by its weight, and if not at all, by its part of the aim. The geometric mean is used.
        """
        samples = self.samples
        inside = samples.responses > at_ranks(region.threshold, samples.ranks)
        weights, width = self.weights * region.density(samples) * inside, len(inside) // STEPS
        effect = np.sqrt(weights[inside] * parts / parts.mean())
        by_chain = np.bincount(np.flatnonzero(inside) % width, effect, width)
        error = self.error + by_chain.var(ddof=1) / by_chain.mean() ** 2 / width
        # Chain by chain, so that an even pick spreads the seeds over the chains.
        order = np.arange(len(weights)).reshape(STEPS, -1).T.ravel()
        seeds = samples.take(order[pick_evenly(weights[order], count, rng)])
        return _Level(chains.walk(seeds, region), region, float(weights.sum()), float(error))


def least_budget(simulator: Noise, probability: float) -> float:
    """The fewest whole runs with which a climb reaches ``probability``."""
    levels = max(_levels_between(1.0, probability / simulator.blocks), 1)
    return levels * (_FEWEST_CHAINS * (STEPS + 1) * simulator.short_share + _FEWEST_WHOLE_RUNS)


def climb(inputs: Inputs, simulator: Noise, aim: Aim, budget: float, seed: int) -> Climb:
    """Climb to the aim, for the cost of at most ``budget`` whole runs."""
    rng = np.random.default_rng(seed)
    chains, chain_cost = Chains(inputs, simulator, rng), STEPS * simulator.short_share
    record, target = Record(inputs, simulator, rng), aim.probability / simulator.blocks
    levels = max(_levels_between(1.0, target), 1)
    count = _affordable(budget * STEPS / (STEPS + 1), levels, chain_cost)
    region = Region.everywhere(aim.centre)
    level = _Level(chains.walk(chains.start(count, aim.centre), region), region, 1.0, 0.0)
    cost, tails = count * simulator.short_share, None
    for done in itertools.count(1):
        whole_runs = max(_FEWEST_WHOLE_RUNS, count // _CHAINS_A_WHOLE_RUN)
        cost += count * chain_cost + whole_runs
        samples, weights = level.samples, level.weights
        threshold = next_threshold(samples, region.threshold if tails else None, count)
        passed = samples.responses > at_ranks(threshold, samples.ranks)
        above, next_count = samples.take(np.flatnonzero(passed)), 0
        record.keep(samples, weights, ~passed, level.error)
        if 0 < passed.sum() < len(passed):
            tails = Tails.fit(above, weights[passed], threshold, count, tails)
            parts, ahead = _outlook(tails, record, target, aim.threshold)
            most = _levels_between(weights[passed].sum(), min(target, SMALLEST_PROBABILITY))
            levels = min(math.ceil(_RESERVE * ahead), most)
            next_count = _affordable(budget - cost, levels, chain_cost)
        record.finish_runs(samples, weights, ~passed | (not next_count), whole_runs, target)
        if not next_count:
            break
        progress = done / (done + ahead)
        region = replace(region, shift=aim.centre * (1 - chains.is_cheap * math.sqrt(progress)))
        shifted = weights * region.density(samples)
        tilt = next_tilt(region.tilt, samples.ranks, shifted, passed, parts, progress)
        region = replace(region, threshold=threshold, tilt=tilt)
        level, count = level.above(region, parts, chains, next_count, rng), next_count
    record.keep(samples, weights, passed, level.error)
    return record.as_climb(cost)


def _outlook(
    tails: Tails, record: Record, target: float, threshold: float | None
) -> tuple[FloatArray, float]:
    """The tails' parts of the aim, and about how many levels it takes to sample them."""
    if threshold is None:
        threshold = tails.level_of(target, record.responses, record.weights)
    parts = tails.parts(threshold)
    share = parts / (parts.sum() + record.weights @ (record.responses > threshold))
    if share.sum() < _NEGLIGIBLE:
        return parts, 0.0
    return parts, float(share @ tails.falls(threshold)) / math.log(RATIO) + _SPARE


def _affordable(left: float, levels: int, chain_cost: float) -> int:
    """The chains of the next level, if the rest of the budget is shared evenly."""
    if levels < 1 or left < _FEWEST_CHAINS * chain_cost + _FEWEST_WHOLE_RUNS:
        return 0
    share = left / levels
    most = min(
        (share - _FEWEST_WHOLE_RUNS) / chain_cost, share / (chain_cost + 1 / _CHAINS_A_WHOLE_RUN)
    )
    return max(int(most), _FEWEST_CHAINS)


def _levels_between(reached: float, target: float) -> int:
    """How many more levels it takes to pass a block's ``target`` probability."""
    return math.ceil(math.log(max(reached / target, 1.0)) / math.log(RATIO))
