"""Exceedance probabilities, their variance and their curve, from weighted runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from surrogate_rel.extremes.curve import ENOUGH_EXCEEDANCES, ExceedanceCurve, Tail
from surrogate_rel.extremes.stages import Stage, responses_of, scores_of
from surrogate_rel.types import Array, FloatArray

_CURVE_POINTS = 150
# The tail's scale is fitted from where the probability is this many times that at its start.
_TAIL_SPAN = 10.0
_COARSE_STEP = 0.25
_EVEN_WEIGHTS = 1.5
_FEWEST_WITH_MODEL = 2.0
# The most that a model may expect beyond the exceedances, over their own probability.
_UNSEEN_IF_BOUNDED = 3.0


@dataclass(frozen=True)
class WeightedRuns:
    """Runs from the largest response down, so that P(Y > l) is a leading sum of ``weights``.

    This is the order-statistics estimator of Choe et al. (2016). ``variances[k]`` is the variance
    of the sum of the first k weights, for k = 0 to the number of runs. ``scatter[k]`` is the same
    variance as the stages' disagreement shows it. ``unseen[k]`` is the probability that a model
    expects among the runs of larger weight than any of those k.
    """

    scores: FloatArray
    responses: FloatArray
    weights: FloatArray
    variances: FloatArray
    scatter: FloatArray
    unseen: FloatArray | None = field(default=None, kw_only=True)

    @classmethod
    def combine(
        cls,
        stages: Sequence[Stage],
        shares: Sequence[float] | FloatArray,
        channel: str,
        self_normalised: bool = False,
    ) -> "WeightedRuns":
        """The mean of the stages' estimates, weighted by ``shares``.

        Each stage is unbiased given the earlier ones, so shares that were fixed beforehand keep
        the mean unbiased, and the variances add. ``self_normalised`` first scales each stage's
        weights to a sum of one (Li et al. 2021, eq. 20).
        """
        draws = [stage.draws for stage in stages]
        shares = np.asarray(shares, dtype=float) / np.sum(shares)
        scales = shares / [part.weights.sum() for part in draws] if self_normalised else shares
        stage = np.repeat(np.arange(len(draws)), [len(part.weights) for part in draws])
        scale = scales[stage]
        responses = responses_of(stages, channel)
        order = np.argsort(-responses, kind="stable")
        weights = (scale * np.concatenate([part.weights for part in draws]))[order]
        pool_weights = (scale * np.concatenate([part.pool_weights for part in draws]))[order]
        if self_normalised:
            total, squares = np.cumsum(weights), np.cumsum(weights**2)
            variances = (1 - 2 * total) * squares + total**2 * squares[-1]
        else:
            points = _relabel([part.points for part in draws])[order]
            strata = _relabel([part.strata for part in draws])[order]
            variances = _stratified_variances(weights, points, strata) + np.cumsum(
                weights * pool_weights
            )
        scatter = _scatter(weights, stage[order], shares)
        padded = (np.r_[0.0, sums.clip(0)] for sums in (variances, scatter))
        return cls(scores_of(stages)[order], responses[order], weights, *padded)

    @cached_property
    def totals(self) -> FloatArray:
        """The sum of the first k weights, for k = 0 to the number of runs."""
        return np.r_[0.0, np.cumsum(self.weights)]

    @cached_property
    def effective(self) -> FloatArray:
        """How many runs of equal weight the first k are worth: (sum w)^2 / sum w^2."""
        return np.r_[0.0, self.totals[1:] ** 2 / np.cumsum(self.weights**2)]

    @cached_property
    def heaviest(self) -> FloatArray:
        """The largest of the first k weights, for k = 0 to the number of runs."""
        return np.r_[0.0, np.maximum.accumulate(self.weights)]

    def supports(self, count: int) -> bool:
        """Whether the first ``count`` runs are enough, also with the unseen as one more of them."""
        if self.effective[count] < ENOUGH_EXCEEDANCES - 1e-9:
            return False
        share = 0.0 if self.unseen is None else self.unseen[count] / self.totals[count]
        with_unseen = (1 + share) ** 2 / (1 / self.effective[count] + share**2)
        return bool(with_unseen >= ENOUGH_EXCEEDANCES - 1e-9)

    def bounds_above(self, count: int) -> bool:
        """Whether the first ``count`` runs show how large their probability may be.

        Runs of equal weight always do. Among unequal ones, the exceedances that were not seen may
        outweigh a few that were, and only a model can say by how much.
        """
        if self.supports(count) or self.weights.max() < _EVEN_WEIGHTS * self.weights.mean():
            return True
        if self.unseen is None:
            return count >= ENOUGH_EXCEEDANCES
        if self.effective[count] < _FEWEST_WITH_MODEL:
            return False
        return bool(self.unseen[count] <= _UNSEEN_IF_BOUNDED * self.totals[count])

    def count(self, level: float | FloatArray) -> Array:
        """The number of runs above ``level``."""
        return np.searchsorted(-self.responses, -np.asarray(level), side="left")

    def interval(self, count: Array) -> tuple[FloatArray, FloatArray]:
        """A 95 % interval for the probability that the first ``count`` runs estimate.

        The bounds are quantiles of gamma distributions with the estimate's mean and variance,
        the upper one after adding one more exceedance of the largest weight seen (the largest of
        all, where none exceeded; ``unseen``, if that is more). For equal weights this is the exact
        Poisson interval.

        A stage that missed a region understates its own variance, but it disagrees with the other
        stages. So the larger of ``variances`` and ``scatter`` is used.
        """
        total, variance = self.totals[count], np.maximum(self.variances, self.scatter)[count]
        extra = np.where(count, self.heaviest[count], self.weights.max())
        low = _gamma_quantile(0.025, total, variance)
        if self.unseen is not None:
            extra = np.maximum(extra, self.unseen[count])
        high = _gamma_quantile(0.975, total + extra, variance + extra**2)
        # If every run exceeded, the chance of staying below is bounded in the same way.
        below = -np.log(0.025) * self.weights.max()
        low = np.where(count == len(self.weights), np.minimum(low, max(1 - below, 0.0)), low)
        estimate = np.minimum(total, 1.0)
        return np.minimum(low, estimate), np.minimum(high, 1.0)

    def quantile(self, probability: float) -> float:
        """The smallest response whose estimated exceedance is at most ``probability``."""
        count = int(np.searchsorted(self.totals, probability, side="right")) - 1
        return float(self.responses[min(count, len(self.responses) - 1)])

    def curve(self) -> ExceedanceCurve:
        """The curve at a few hundred of the responses, with a tail from where they thin out."""
        ranks = np.geomspace(1, len(self.responses), _CURVE_POINTS).astype(int)
        steps = np.geomspace(self.totals[1], self.totals[-1], _CURVE_POINTS)
        ranks = np.r_[ranks, np.searchsorted(self.totals, steps)]
        distinct = self.count(self.responses)
        enough = np.flatnonzero(self.effective[distinct] >= ENOUGH_EXCEEDANCES - 1e-9)
        ranks = np.minimum(np.r_[ranks, enough[:1]], len(self.responses) - 1)
        levels = np.unique(self.responses[ranks])
        # Nothing exceeds the largest response, so it is no point of a logarithmic curve.
        levels = levels[: max(1, np.sum(levels < self.responses[0]))]
        count = self.count(levels)
        supported = float(self.responses[enough[0] if enough.size else -1])
        tail = self._tail(supported) if enough.size else None
        probabilities = np.minimum(self.totals[count], 1.0)
        return ExceedanceCurve(levels, probabilities, *self.interval(count), supported, tail)

    def _tail(self, level: float) -> Tail | None:
        """The weighted mean excess, which is the likeliest scale of an exponential tail."""
        probability = float(self.totals[self.count(level)])
        # Many runs at the very top mean that the response is capped there.
        if probability >= 0.5 or self.responses[self.count(level) // 2] == self.responses[0]:
            return None
        start = min(level, self.quantile(min(_TAIL_SPAN * probability, 0.5)))
        count = self.count(start)
        excess, weights = self.responses[:count] - start, self.weights[:count]
        scale = np.average(excess, weights=weights)
        # A response in coarse steps would have its step taken for the tail's scale.
        if len(np.unique(excess)) < count / 2 and excess[-1] > _COARSE_STEP * scale:
            return None
        # Each run's part in the relative error of the scale, and in that of the probability.
        in_scale = weights * (excess / scale - 1) / weights.sum()
        in_start = weights * (self.responses[:count] > level) / probability
        variance = np.asarray(in_scale @ in_scale)
        low, high = (scale / _gamma_quantile(q, np.ones(()), variance) for q in (0.975, 0.025))
        correlation = in_scale @ in_start / np.sqrt(variance * (in_start @ in_start) + 1e-300)
        return Tail(level, probability, *map(float, (scale, low, high, max(correlation, 0.0))))


def _relabel(labels: Sequence[Array]) -> Array:
    """The stages' labels end to end, shifted so that no two stages share one."""
    offsets = np.cumsum([0, *(label.max() + 1 for label in labels[:-1])])
    return np.concatenate([label + offset for label, offset in zip(labels, offsets, strict=True)])


def _stratified_variances(weights: FloatArray, points: Array, strata: Array) -> FloatArray:
    """Sum over strata of (n sum t^2 - (sum t)^2) / (n - 1), as each run joins its draw's total t.

    n is the number of draws in the stratum.
    """
    _, first = np.unique(points, return_index=True)
    draws = np.bincount(strata[first])[strata]
    within, whole = (weights * (2 * _earlier(weights, g) + weights) for g in (points, strata))
    return np.cumsum(
        np.where(draws > 1, (draws * within - whole) / np.maximum(draws - 1, 1), within)
    )


def _scatter(weights: FloatArray, stage: Array, shares: FloatArray) -> FloatArray:
    """Sum over stages of share^2 (stage's estimate - mean)^2, as each run joins its stage."""
    total = np.cumsum(weights)
    squares = np.cumsum(weights * (2 * _earlier(weights, stage) + weights))
    return squares - 2 * total * np.cumsum(weights * shares[stage]) + total**2 * (shares @ shares)


def _earlier(weights: FloatArray, groups: Array) -> FloatArray:
    """For each run, the sum of the weights before it in its group."""
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    sizes = np.diff(starts, append=len(order))
    # Weights span many decades. Summing each group in its own unit keeps the small ones exact.
    unit = np.repeat(np.add.reduceat(weights[order], starts), sizes)
    before = np.cumsum(weights[order] / unit) - weights[order] / unit
    result = np.empty_like(weights)
    result[order] = (before - np.repeat(before[starts], sizes)) * unit
    return result


def _gamma_quantile(share: float, mean: FloatArray, variance: FloatArray) -> FloatArray:
    spread = (mean > 0) & (variance > 1e-12 * mean**2)
    shape = np.where(spread, mean**2 / np.where(spread, variance, 1.0), 1.0)
    return np.where(spread, gammaincinv(shape, share) / shape, 1.0) * mean
