"""Markov chains that keep the response above a level."""

import math
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.extremes.subset.samples import Region, Samples, at_ranks
from surrogate_rel.types import FloatArray

STEPS = 16
"""Of each chain, at each level."""
_COSTLY_EVERY = 8
_ACCEPTED = 0.35
_PROBES = 4096
# Steps are angles: a quarter turn forgets everything. Redrawing much of the noise is slow.
_LARGEST_STEPS = (0.55, math.pi / 2)


class Noise(Protocol):
    """A simulator whose random numbers, the noise, can be kept and partly drawn again."""

    @property
    def blocks(self) -> int:
        """The number of blocks in a whole run."""

    @property
    def short_share(self) -> float:
        """The cost of a run that ends after one block, over that of a whole run."""

    @property
    def costly_input(self) -> int:
        """The column of the one input after whose change ``at`` must be called."""

    def draw(self, inputs: FloatArray, rng: np.random.Generator) -> Any:
        """New noise."""

    def at(self, inputs: FloatArray, noise: Any) -> Any:
        """The same noise, made ready for other inputs."""

    def redraw(self, noise: Any, share: float, rng: np.random.Generator) -> Any:
        """The noise with each of its independent parts drawn again with the chance ``share``."""

    def first_peak(self, inputs: FloatArray, noise: Any) -> float:
        """The response's maximum in the first block."""

    def all_peaks(self, inputs: FloatArray, noise: Any) -> FloatArray:
        """The response's maximum in each block."""


class Chains:
    """Moves that keep the noise's distribution and a normal one of the scores (Au and Beck 2001).

    Since they do, a move needs only to stay above the level and to pass a Metropolis test of the
    tilt. Most moves redraw a part of the noise and shift the scores that leave the costly input
    alone. The others shift all the scores. The size of each kind follows its rate of acceptance.
    """

    def __init__(self, inputs: Inputs, simulator: Noise, rng: np.random.Generator) -> None:
        self._inputs, self._simulator, self._rng = inputs, simulator, rng
        self._steps = list(_LARGEST_STEPS)
        probes = rng.standard_normal((_PROBES, inputs.dimension))
        self._quantiles = np.sort(inputs.from_normal(probes)[:, simulator.costly_input])
        self._ranks = ndtri((np.arange(_PROBES) + 0.5) / _PROBES)
        costly = [
            inputs.from_normal(probes[:64] * (np.arange(inputs.dimension) != held))[
                :, simulator.costly_input
            ]
            for held in range(-1, inputs.dimension)
        ]
        self.is_cheap = np.equal(costly[1:], costly[0]).all(axis=1)

    def start(self, count: int, shift: FloatArray) -> Samples:
        """Independent samples, with scores from N(``shift``, 1)."""
        scores = shift + self._rng.standard_normal((count, len(shift)))
        points = self._inputs.from_normal(scores)
        return self._run(scores, points, [self._simulator.draw(x, self._rng) for x in points])

    def walk(self, seeds: Samples, region: Region) -> Samples:
        """The ``STEPS`` states of a chain from each seed, step by step across the chains."""
        now, states = seeds, []
        for step in range(STEPS):
            states.append(now := self._move(now, region, step % _COSTLY_EVERY == 0))
        return Samples(
            np.concatenate([state.scores for state in states]),
            np.concatenate([state.ranks for state in states]),
            [noise for state in states for noise in state.noises],
            np.concatenate([state.responses for state in states]),
        )

    def _run(self, scores: FloatArray, points: FloatArray, noises: list[Any]) -> Samples:
        ranks = np.interp(points[:, self._simulator.costly_input], self._quantiles, self._ranks)
        responses = np.array([*map(self._simulator.first_peak, points, noises)])
        return Samples(scores, ranks, noises, responses)

    def _move(self, now: Samples, region: Region, costly: bool) -> Samples:
        step, simulator, shift = self._steps[costly], self._simulator, region.shift
        # Preconditioned Crank-Nicolson.
        fresh = self._rng.standard_normal(now.scores.shape)
        scores = shift + math.cos(step) * (now.scores - shift) + math.sin(step) * fresh
        scores = np.where(self.is_cheap | costly, scores, now.scores)
        points = self._inputs.from_normal(scores)
        noises = [
            simulator.at(point, noise)
            if costly
            else simulator.redraw(noise, 1 - math.cos(step), self._rng)
            for point, noise in zip(points, now.noises, strict=True)
        ]
        new = self._run(scores, points, noises)
        loss = at_ranks(region.tilt, now.ranks) - at_ranks(region.tilt, new.ranks)
        accepted = new.responses > at_ranks(region.threshold, new.ranks)
        accepted &= loss <= self._rng.exponential(size=len(loss))
        step *= math.exp((accepted.mean() - _ACCEPTED) * (1.0 if costly else 0.4))
        self._steps[costly] = min(step, _LARGEST_STEPS[costly])
        return Samples(
            np.where(accepted[:, None], scores, now.scores),
            np.where(accepted, new.ranks, now.ranks),
            [(noises if taken else now.noises)[index] for index, taken in enumerate(accepted)],
            np.where(accepted, new.responses, now.responses),
        )
