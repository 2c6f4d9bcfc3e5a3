"""Weighted samples of a limit state's values, and the probabilities that they estimate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaincinv, expit, log_ndtr, logit, softmax, stdtrit

from surrogate_rel.reliability.solvers.standard_space import StandardProblem, seeded
from surrogate_rel.types import Array

BATCHES = 40
BLOCK_NUMBERS = 500_000
# The share and the spread of the wider normals that bound the importance weights.
DEFENSIVE_SHARE, DEFENSIVE_SPREAD = 0.2, 2.0


@dataclass(frozen=True)
class Sample:
    """Independent batches of sorted values, with the running sums of their weights from zero.

    A crude sample is one batch with no weights, and its intervals are exact.
    """

    values: list[Array]
    running: list[Array] | None = None

    @classmethod
    def weighted(cls, batches: Iterable[tuple[Array, Array]]) -> Self:
        """From each batch's values and weights."""
        values, running = [], []
        for value, weight in batches:
            order = np.argsort(value)
            values.append(value[order])
            running.append(np.r_[0, np.cumsum(weight[order])])
        return cls(values, running)

    def below(self, x: Array) -> Array:
        """Each batch's estimate of P(value <= x), of shape (batches, cases)."""
        counts = [np.searchsorted(values, x, side="right") for values in self.values]
        if self.running is None:
            return np.array(counts) / len(self.values[0])
        shares = [running[count] for running, count in zip(self.running, counts, strict=True)]
        return np.where(x == np.inf, 1.0, shares)

    def share(self, part: Array, whole: Array | float = 1.0) -> Array:
        """The ratio of two estimates from ``below``, and its 95 % limits: shape (3, cases).

        With no sample in ``whole``, or no weighted sample in ``part``, the limits are 0 and 1.
        """
        whole = np.broadcast_to(whole, part.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.nan_to_num(part.mean(axis=0) / whole.mean(axis=0)).clip(0, 1)
            if self.running is None:
                hits, trials = (np.rint(x[0] * len(self.values[0])) for x in (part, whole))
                low = betaincinv(hits, trials - hits + 1, 0.025)
                high = betaincinv(hits + 1, trials - hits, 0.975)
                return np.array([ratio, np.where(hits, low, 0), np.where(hits < trials, high, 1)])
            count = len(part)
            scatter = (part / part.mean(axis=0) - whole / whole.mean(axis=0)).std(axis=0, ddof=1)
            reach = stdtrit(count - 1, 0.975) * scatter / np.sqrt(count) / (1 - ratio)
            low, high = expit(logit(ratio) - reach), expit(logit(ratio) + reach)
        return np.array([ratio, np.nan_to_num(low, nan=0), np.nan_to_num(high, nan=1)])


def crude_sample(problem: StandardProblem, samples: int, seed: int) -> Sample:
    """Crude Monte Carlo."""
    import openturns as ot

    normal = ot.Normal(problem.dimension)
    with seeded(seed):
        blocks = [
            problem(np.asarray(ot.MonteCarloExperiment(normal, size).generate()))
            for size in _blocks(samples, problem.dimension)
        ]
    values = np.concatenate(blocks)
    values.sort()
    return Sample([values])


def importance_sample(
    problem: StandardProblem, centres: Array, samples: int, seed: int, *, evenly: bool = False
) -> Sample:
    """Sampling from normals around ``centres``, shared out ``evenly`` or by their probability."""
    import openturns as ot

    count = problem.dimension
    shares = np.full(len(centres), 1 / len(centres))
    if not evenly:
        shares = 0.2 * shares + 0.8 * softmax(log_ndtr(-np.linalg.norm(centres, axis=1)))
    parts = [ot.Normal(c, [spread] * count) for spread in (1.0, DEFENSIVE_SPREAD) for c in centres]
    mixture = ot.Mixture(parts, np.r_[(1 - DEFENSIVE_SHARE) * shares, DEFENSIVE_SHARE * shares])
    size = math.ceil(samples / BATCHES)

    def batch() -> tuple[Array, Array]:
        values, weights = [], []
        for block in _blocks(size, count):
            points = mixture.getSample(block)
            log_ratio = ot.Normal(count).computeLogPDF(points) - mixture.computeLogPDF(points)
            values.append(problem(np.asarray(points)))
            weights.append(np.exp(np.asarray(log_ratio).ravel()) / size)
        return np.concatenate(values), np.concatenate(weights)

    with seeded(seed):
        return Sample.weighted(batch() for _ in range(BATCHES))


def _blocks(samples: int, dimension: int) -> list[int]:
    size = BLOCK_NUMBERS // dimension
    return [min(size, samples - start) for start in range(0, samples, size)]
