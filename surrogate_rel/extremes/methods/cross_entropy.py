"""CE-SIS, as Li et al. (2021) describe it: a Gaussian mixture fitted by cross-entropy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from surrogate_rel.extremes.methods.kernel import Sequential
from surrogate_rel.extremes.methods.sis import replicated
from surrogate_rel.extremes.stages import Draws, Stage, split
from surrogate_rel.types import FloatArray

_EM_STEPS = 15


@dataclass(frozen=True)
class Mixture:
    """Normal components: ``shares`` (k,), ``means`` (k, d), Cholesky factors ``roots``."""

    shares: FloatArray
    means: FloatArray
    roots: FloatArray

    def ratios(self, scores: FloatArray) -> FloatArray:
        """Each component's share times its density over f, (k, n)."""
        whitened = (scores - self.means[:, None]) @ np.linalg.inv(self.roots).transpose(0, 2, 1)
        logs = 0.5 * (np.sum(scores**2, axis=1) - np.einsum("knd,knd->kn", whitened, whitened))
        scale = self.shares / np.prod(np.diagonal(self.roots, axis1=1, axis2=2), axis=1)
        return scale[:, None] * np.exp(np.clip(logs, -200, 200))

    def sample(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Independent draws (size, d)."""
        which = rng.choice(len(self.shares), size, p=self.shares)
        noise = rng.standard_normal((size, self.means.shape[1]))
        return self.means[which] + np.einsum("nij,nj->ni", self.roots[which], noise)


def fit_mixture(
    scores: FloatArray, weights: FloatArray, most_components: int, rng: np.random.Generator
) -> Mixture:
    """Weighted EM for each number of components, and the best by Akaike's criterion.

    The sample size in the criterion is the effective one. Each covariance is shrunk toward the
    identity by as much as d + 1 points would, so that a few heavy points cannot collapse it.
    """
    dimension, identity = scores.shape[1], np.eye(scores.shape[1])
    counts = weights * weights.sum() / np.sum(weights**2)
    fits = []
    for components in range(1, min(most_components, len(scores)) + 1):
        means = scores[rng.choice(len(scores), components, replace=False, p=counts / counts.sum())]
        roots = np.broadcast_to(identity, (components, dimension, dimension))
        mixture = Mixture(np.full(components, 1 / components), means, roots)
        for _ in range(_EM_STEPS):
            ratios = mixture.ratios(scores)
            members = counts * ratios / ratios.sum(axis=0) + 1e-12
            totals = members.sum(axis=1)
            means = members @ scores / totals[:, None]
            offsets = scores - means[:, None]
            scatter = (offsets * members[..., None]).transpose(0, 2, 1) @ offsets
            shrunk = scatter + (dimension + 1) * identity
            covariance = shrunk / (totals + dimension + 1)[:, None, None]
            mixture = Mixture(totals / totals.sum(), means, np.linalg.cholesky(covariance))
        parameters = components * (dimension + 1) * (dimension + 2) / 2
        fits.append((parameters - counts @ np.log(mixture.ratios(scores).sum(axis=0)), mixture))
    return min(fits, key=lambda fit: fit[0])[1]


class CrossEntropy(Sequential):
    """A mixture of at most ``components`` normals, nearest in cross-entropy to f sqrt(s).

    Each draw is run ``replicates`` times, and the share that exceeds estimates s, its chance
    of exceeding the level.
    """

    components: int = Field(6, ge=1, le=30)
    replicates: float = Field(3.0, ge=1)

    def _draw(
        self, stages: Sequence[Stage], exceeded: FloatArray, size: int, rng: np.random.Generator
    ) -> Draws:
        scores, weights = _targets(stages, exceeded)
        distinct = max(int(size / self.replicates), 2)
        points = rng.standard_normal((distinct, scores.shape[1]))
        ratios = np.ones(distinct)
        if len(scores):
            mixture = fit_mixture(scores, weights, self.components, rng)
            aimed = rng.random(distinct) >= self.defensive
            points[aimed] = mixture.sample(int(aimed.sum()), rng)
            ratios = self.defensive + (1 - self.defensive) * mixture.ratios(points).sum(axis=0)
        return replicated(Draws.independent(points, 1 / ratios), split(size, np.ones(distinct), 1))


def _targets(stages: Sequence[Stage], exceeded: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The draws with an exceedance, and their weights sqrt(s) f / q."""
    edges = np.cumsum([len(stage.draws.weights) for stage in stages])[:-1]
    scores, weights = [], []
    for stage, hits in zip(stages, np.split(exceeded, edges), strict=True):
        draws = stage.draws
        _, first, counts = np.unique(draws.points, return_index=True, return_counts=True)
        ratios = draws.weights[first] * counts
        if not ratios.any():
            # The pilot is uniform, so its f / q is f, to a constant.
            logs = -0.5 * np.sum(draws.scores**2, axis=1)
            ratios = np.exp(logs - logs.max()) / np.sum(np.exp(logs - logs.max()))
        scores.append(draws.scores[first])
        weights.append(ratios * np.sqrt(np.bincount(draws.points, hits) / counts))
    weight = np.concatenate(weights)
    kept = weight > 1e-30 * weight.max()
    return np.concatenate(scores)[kept], weight[kept] / (weight.max() or 1.0)
