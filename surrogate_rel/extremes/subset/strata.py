"""Each wind speed climbs at its own pace: thresholds, tails and effort as functions of the rank.

A tower's common maxima come near rated wind, and its rare ones from a lull in a much higher wind.
One threshold for all speeds would drop the high ones at the first level, and chains find their way
back only by luck.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from surrogate_rel.extremes.subset.chains import STEPS
from surrogate_rel.extremes.subset.samples import RANKS, Samples, at_ranks
from surrogate_rel.types import Array, FloatArray

RATIO = 8
"""At every rank, at least about one sample in this many lies above the next level."""
# Of the kernels, in ranks, with this many chains. Fewer chains get wider ones. With a narrow one, a
# chain sets its own threshold and then moves to where that is lower, which biases the result.
_FIRST_WIDTH, _WIDTH, _TILT_WIDTH, _CHAINS = 0.3, 0.9, 0.6, 60
# Effort follows a rank's expected part of the target to this power, at the start and at the end.
# It is small, since a tail's first levels say little about its last.
_GREED = (0.2, 0.7)
# A rank with less than this share of the fullest one's samples is too little known to favour.
_THIN = 0.02


def next_threshold(samples: Samples, last: FloatArray | None, chains: int) -> FloatArray:
    """The response that one sample in ``RATIO`` exceeds, around each of ``RANKS``.

    Its shape comes from the first level, and its rise over the ``last`` is smoother. The ranks that
    lead share one threshold, so that they do not overshoot the target.
    """
    start, width = (np.zeros(len(RANKS)), _FIRST_WIDTH) if last is None else (last, _WIDTH)
    excess = samples.responses - at_ranks(start, samples.ranks)
    order = np.argsort(-excess)
    counts = np.cumsum(_kernel(samples.ranks[order], chains, width), axis=1)
    own = start + excess[order][np.sum(counts < counts[:, -1:] / RATIO, axis=1)]
    capped = np.minimum(own, np.quantile(samples.responses, 1 - 0.5 / RATIO))
    return capped if last is None else np.maximum(capped, last)


@dataclass(frozen=True)
class Tails:
    """What lies above a level, as if the response's tail were exponential at each rank.

    Each sample there has a ``start``, which is its threshold, a ``scale`` and a ``weight``.
    ``moments`` are the count and the sum of the excesses around each of ``RANKS``.
    """

    starts: FloatArray
    scales: FloatArray
    weights: FloatArray
    moments: FloatArray

    @classmethod
    def fit(
        cls,
        above: Samples,
        weights: FloatArray,
        threshold: FloatArray,
        chains: int,
        earlier: "Tails | None",
    ) -> "Tails":
        """A scale needs more samples than a threshold, so the ``earlier`` level counts by half."""
        starts, kernel = at_ranks(threshold, above.ranks), _kernel(above.ranks, chains, _WIDTH)
        moments = np.array([kernel.sum(axis=1), kernel @ (above.responses - starts)])
        moments += earlier.moments / 2 if earlier else 0.0
        return cls(starts, at_ranks(moments[1] / moments[0], above.ranks), weights, moments)

    def falls(self, level: float) -> FloatArray:
        """By how much the logarithm of each sample's probability falls up to ``level``."""
        return np.minimum(np.maximum(level - self.starts, 0.0) / self.scales, 200.0)

    def parts(self, level: float) -> FloatArray:
        """Each sample's expected part of the probability above ``level``."""
        return self.weights * np.exp(-self.falls(level))

    def level_of(self, probability: float, responses: FloatArray, weights: FloatArray) -> float:
        """The level of this ``probability``, with the samples that were left below the tails."""
        low, high = self.starts.min(), np.max(self.starts + 200 * self.scales)
        low, high = responses.min(initial=low), responses.max(initial=high)

        def gap(share: float) -> float:
            level = low + share * (high - low)
            return math.log((self.parts(level).sum() + weights @ (responses > level)) / probability)

        return float(low + (brentq(gap, 0, 1, xtol=1e-5) if gap(0) > 0 else 0) * (high - low))


def next_tilt(
    last: FloatArray,
    ranks: FloatArray,
    weights: FloatArray,
    passed: Array,
    parts: FloatArray,
    progress: float,
) -> FloatArray:
    """The tilt that spreads the next level by the ``parts`` of the samples that ``passed``.

    The ``last`` tilt gives the level's samples their ``weights``. Their density is taken from them
    all: a tilt against the chance clusters of the few that passed would bias the result.
    """
    kernel = _kernel(ranks, len(ranks) // STEPS, _TILT_WIDTH)
    density, seen = kernel @ weights, kernel.sum(axis=1) / kernel.sum(axis=1).max()
    promise = (kernel[:, passed] @ parts) / (kernel[:, passed] @ weights[passed])
    wanted = (density * promise) ** np.interp(progress, (0, 1), _GREED) * seen / (seen + _THIN)
    tilt = last + np.log(wanted / density)
    return tilt - tilt.mean()


def _kernel(ranks: FloatArray, chains: int, width: float) -> FloatArray:
    """(RANKS, samples). Far from all the samples, it takes the nearest ones."""
    squares = (RANKS[:, None] - ranks) ** 2
    width *= (_CHAINS / chains) ** (1 / 3)
    return np.exp(-squares / width**2 / 2) + 1e-6 / (1 + squares) ** 3
