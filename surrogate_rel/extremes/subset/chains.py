"""Markov chains that keep the response above a level, and the samples that they leave."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.types import Array, FloatArray

STEPS = 16
"""Of each chain, at each level."""
_COSTLY_EVERY = 8
_ACCEPTED = 0.3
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


@dataclass(frozen=True)
class Samples:
    """The inputs' normal ``scores`` (n, dimension), and each one's noise and first peak."""

    scores: FloatArray
    noises: list[Any]
    responses: FloatArray

    def take(self, indices: Array) -> "Samples":
        noises = [self.noises[index] for index in indices]
        return Samples(self.scores[indices], noises, self.responses[indices])


class Chains:
    """Moves that keep the noise's distribution and a normal one of the scores (Au and Beck 2001).

    Since they do, a move is accepted whenever its response stays above the level. Most moves redraw
    a part of the noise and shift the scores that leave the costly input alone. The others shift
    all the scores. The size of each kind follows its rate of acceptance.
    """

    def __init__(self, inputs: Inputs, simulator: Noise, rng: np.random.Generator) -> None:
        self._inputs, self._simulator, self._rng = inputs, simulator, rng
        self._steps = list(_LARGEST_STEPS)
        probes = rng.standard_normal((64, inputs.dimension))
        costly = [
            inputs.from_normal(probes * (np.arange(inputs.dimension) != held))[
                :, simulator.costly_input
            ]
            for held in range(-1, inputs.dimension)
        ]
        self._is_cheap = np.equal(costly[1:], costly[0]).all(axis=1)

    def start(self, count: int, shift: FloatArray) -> Samples:
        """Independent samples, with scores from N(``shift``, 1)."""
        scores = shift + self._rng.standard_normal((count, len(shift)))
        points = self._inputs.from_normal(scores)
        noises = [self._simulator.draw(point, self._rng) for point in points]
        return Samples(scores, noises, np.array([*map(self._simulator.first_peak, points, noises)]))

    def walk(self, seeds: Samples, level: float, shift: FloatArray) -> Samples:
        """The ``STEPS`` states of a chain from each seed, step by step across the chains."""
        states = [seeds]
        for step in range(STEPS):
            states.append(self._move(states[-1], level, shift, step % _COSTLY_EVERY == 0))
        return Samples(
            np.concatenate([state.scores for state in states[1:]]),
            [noise for state in states[1:] for noise in state.noises],
            np.concatenate([state.responses for state in states[1:]]),
        )

    def _move(self, now: Samples, level: float, shift: FloatArray, costly: bool) -> Samples:
        step, simulator = self._steps[costly], self._simulator
        # Preconditioned Crank-Nicolson.
        fresh = self._rng.standard_normal(now.scores.shape)
        scores = shift + math.cos(step) * (now.scores - shift) + math.sin(step) * fresh
        scores = np.where(self._is_cheap | costly, scores, now.scores)
        points = self._inputs.from_normal(scores)
        noises = [
            simulator.at(point, noise)
            if costly
            else simulator.redraw(noise, 1 - math.cos(step), self._rng)
            for point, noise in zip(points, now.noises, strict=True)
        ]
        responses = np.array([*map(simulator.first_peak, points, noises)])
        accepted = responses > level
        step *= math.exp((accepted.mean() - _ACCEPTED) * (1.0 if costly else 0.4))
        self._steps[costly] = min(step, _LARGEST_STEPS[costly])
        return Samples(
            np.where(accepted[:, None], scores, now.scores),
            [
                new if kept else old
                for kept, new, old in zip(accepted, noises, now.noises, strict=True)
            ],
            np.where(accepted, responses, now.responses),
        )
