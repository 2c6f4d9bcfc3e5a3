"""Sampling from a density f(z) g(z) / C without knowing C, and without bias.

f is the standard normal density, and g says how important each point is. Many scrambled Sobol
points with weights w, the candidates, stand in for f. Runs are drawn from them with probability
proportional to w g, and are weighted by w over that probability. The candidates' sum of w g is the
quasi-Monte Carlo value of C. Given the candidates, the estimate is unbiased for their weighted sum,
and that is unbiased for the integral, whatever g is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import ndtri

from surrogate_rel.extremes.stages import Draws
from surrogate_rel.types import Array, FloatArray

_WIDE = 1.8
_PILOT_REACH = 5.5
_SCOUTS = 2**11
_MOST_SCOUTINGS = 5
_CENTRES = 12
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 2**13, 2**20

# Points (k, dimension) and their shares (k,).
_Centres: TypeAlias = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Candidates:
    """Normal scores (n, dimension) whose weighted sums estimate expectations under f."""

    scores: FloatArray
    weights: FloatArray

    def mixture(
        self, importance: FloatArray, defensive: float, exploring: float = 0.0
    ) -> FloatArray:
        """The probabilities (n,) of the density f g / C, mixed with a ``defensive`` share of f.

        A share ``exploring`` of the rest follows a widened f, which visits rare inputs far more
        often than f does.
        """
        original, aimed = self.weights / self.weights.sum(), self.weights * importance
        if not aimed.sum() > 0:
            return original
        wide = self.weights * _widening(self.scores)
        aimed = (1 - exploring) * aimed / aimed.sum() + exploring * wide / wide.sum()
        return (1 - defensive) * aimed + defensive * original

    def choose(self, chances: FloatArray, size: int, rng: np.random.Generator) -> Array:
        """The indices of ``size`` independent draws with probabilities ``chances``."""
        return _invert(chances, rng.random(size))

    def draws_at(self, chances: FloatArray, chosen: Array) -> Draws:
        """One run at each of the ``chosen`` points, which were drawn with ``chances``."""
        weights = self.weights[chosen] / (len(chosen) * chances[chosen])
        draws = Draws.independent(self.scores[chosen])
        return replace(draws, weights=weights, pool_weights=self.weights[chosen])

    def stratified(
        self, chances: FloatArray, key: FloatArray, size: int, rng: np.random.Generator
    ) -> Draws:
        """Two draws from each of size / 2 equally likely strata of ``key``."""
        strata = np.minimum(np.arange(size) // 2, size // 2 - 1)
        position = (2 * strata + np.bincount(strata)[strata] * rng.random(size)) / size
        order = np.argsort(key, kind="stable")
        chosen = order[_invert(chances[order], position)]
        return replace(self.draws_at(chances, chosen), strata=strata)


def candidates_for(
    importance: Callable[[Candidates], FloatArray],
    dimension: int,
    runs: int,
    rng: np.random.Generator,
    anchors: Sequence[Candidates] = (),
) -> Candidates:
    """Candidates for drawing ``runs`` points, dense where f g is large.

    A few small sets of candidates, the scouts, search for those places first. The result is also
    dense around ``anchors``, the weighted exceedances so far, which show a region even if it is too
    small for the scouts to find.
    """
    known = [_cluster(anchor.scores, anchor.weights, rng) for anchor in anchors]
    scouted = np.zeros((1, dimension)), np.ones(1)
    for _ in range(_MOST_SCOUTINGS):
        scouts = _mixture_candidates(*_join(scouted, known), _SCOUTS, rng)
        mass = scouts.weights * importance(scouts)
        scouted = _cluster(scouts.scores, mass, rng)
        if mass.sum() ** 2 >= _SCOUTS / 16 * (mass @ mass):
            break
    size = np.clip(2 ** int(np.ceil(np.log2(12 * runs))), _FEWEST_CANDIDATES, _MOST_CANDIDATES)
    return _mixture_candidates(*_join(scouted, known), int(size), rng)


def wide_pilot(size: int, dimension: int, rng: np.random.Generator) -> Draws:
    """A pilot for fitting: a third follows f, and the rest is wider, to reach rare inputs."""
    scores = ndtri(sobol(size, dimension, rng))
    scores[size // 3 :] *= _WIDE
    return unweighted(np.clip(scores, -_PILOT_REACH, _PILOT_REACH))


def unweighted(scores: FloatArray) -> Draws:
    """Runs that are only used to fit a model, and take no part in the estimate."""
    return Draws.independent(scores, 0.0)


def sobol(size: int, dimension: int, rng: np.random.Generator) -> FloatArray:
    """The first ``size`` points of a scrambled Sobol sequence, strictly inside the unit cube."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimension, bits=30, rng=rng)
    return engine.random_base2(int(np.ceil(np.log2(size))))[:size] + 2.0**-31


def _mixture_candidates(
    centres: FloatArray, shares: FloatArray, size: int, rng: np.random.Generator
) -> Candidates:
    """Points from f (1/8), a widened f (3/8), and unit normals around ``centres`` (1/2)."""
    dimension = centres.shape[1]
    unit = sobol(size, dimension + 1, rng)
    scores = ndtri(unit[:, 1:])
    scores[size // 8 : size // 2] *= _width(dimension)
    scores[size // 2 :] += centres[_invert(shares, unit[size // 2 :, 0])]
    shifted = np.exp(scores @ centres.T - 0.5 * np.sum(centres**2, axis=1)) @ shares
    return Candidates(scores, 1 / (size * (1 / 8 + 3 / 8 * _widening(scores) + shifted / 2)))


def _width(dimension: int) -> float:
    """In many dimensions a wide normal has hardly any point where f has its mass."""
    return 1 + (_WIDE - 1) * min(1.0, 2 / np.sqrt(dimension))


def _widening(scores: FloatArray) -> FloatArray:
    """The widened f over f."""
    width, radius = _width(scores.shape[1]), np.einsum("ij,ij->i", scores, scores)
    return np.exp(0.5 * radius * (1 - width**-2) - scores.shape[1] * np.log(width))


def _join(scouted: _Centres, known: Sequence[_Centres]) -> _Centres:
    """One set of centres, in which the known ones together have the share of the scouted."""
    shares = np.concatenate([scouted[1], *(part / len(known) for _, part in known)])
    return np.concatenate([scouted[0], *(centres for centres, _ in known)]), shares / shares.sum()


def _cluster(scores: FloatArray, mass: FloatArray, rng: np.random.Generator) -> _Centres:
    """Weighted k-means centres and their shares of the mass."""
    if not mass.sum() > 0:
        return np.zeros((1, scores.shape[1])), np.ones(1)
    # Cap the mass, so that a few lucky points do not take every centre.
    mass = np.minimum(mass, max(np.sort(mass)[-4 * _CENTRES :][0], 1e-3 * mass.max()))
    centres = scores[_invert(mass, rng.random(_CENTRES))]
    for _ in range(4):
        nearest = np.argmax(scores @ centres.T - 0.5 * np.sum(centres**2, axis=1), axis=1)
        members = (nearest == np.arange(len(centres))[:, None]) * mass
        members = members[members.sum(axis=1) > 0]
        centres = members @ scores / members.sum(axis=1)[:, None]
    # Along an input that does not matter, a centre's offset is noise, which spreads the weights.
    shares = members.sum(axis=1) / mass.sum()
    mean = shares @ centres
    excess = np.average((scores - mean) ** 2, axis=0, weights=mass) - 1
    return mean + (centres - mean) * np.clip(excess / 0.5, 0.0, 1.0), shares


def _invert(chances: FloatArray, position: FloatArray) -> Array:
    """The index at which the running sum of ``chances`` passes each ``position`` (0 to 1)."""
    cumulative = np.cumsum(chances)
    chosen = np.searchsorted(cumulative, position * cumulative[-1], side="right")
    return np.minimum(chosen, len(chances) - 1)
