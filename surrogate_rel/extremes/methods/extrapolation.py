"""The long-term curve from each bin's peaks (Graf et al. 2018, 2.2), with bootstrap intervals."""

from typing import Literal, TypeAlias

import numpy as np

from surrogate_rel.extremes.curve import ExceedanceCurve
from surrogate_rel.extremes.stages import Stage
from surrogate_rel.types import Array, FloatArray

Family: TypeAlias = Literal["gumbel", "gev", "weibull"]

# Shapes to search: the GEV's xi, and one over the Weibull's exponent.
_SHAPES = {
    "gumbel": np.array([1e-6]),
    "gev": np.linspace(-0.5, 0.4, 46) + 1e-6,
    "weibull": np.geomspace(0.1, 2.0, 46),
}
_RESAMPLES = 100
_MOST_FITTED_PEAKS = 400


def binned_curve(
    pooled: Stage,
    channel: str,
    family: Family | None,
    largest: int | None,
    levels: FloatArray,
    rng: np.random.Generator,
) -> ExceedanceCurve:
    """P(Y > l) = sum over bins of P_i (1 - F_i(l)^K), for K peaks in a run.

    F_i is a ``family`` fitted to the bin's ``largest`` peaks, or with None their empirical
    distribution. Whole runs are resampled within each bin for the interval.
    """
    total = np.zeros((_RESAMPLES + 1, len(levels)))
    for label in np.unique(pooled.draws.strata):
        inside = pooled.draws.strata == label
        peaks = pooled.peaks[channel][inside]
        samples = [peaks, *(rng.choice(peaks, len(peaks)) for _ in range(_RESAMPLES))]
        if family is None:
            above = np.array([_empirical(sample.ravel(), levels) for sample in samples])
        else:
            ranks = _ranks(peaks.size, largest)
            ordered = np.array([np.sort(sample, axis=None)[ranks] for sample in samples])
            above = fitted_survival(ordered, (ranks + 0.56) / (peaks.size + 0.12), family, levels)
        in_run = -np.expm1(peaks.shape[1] * np.log1p(-np.minimum(above, 1 - 1e-15)))
        total += pooled.draws.weights[inside].sum() * in_run
    total = np.minimum(total, 1.0)
    low, high = np.quantile(total[1:], [0.025, 0.975], axis=0)
    bounds = np.minimum(low, total[0]), np.maximum(high, total[0])
    return ExceedanceCurve(levels, total[0], *bounds, float(levels[-1]), None)


def fitted_survival(
    ordered: FloatArray, positions: FloatArray, family: Family, levels: FloatArray
) -> FloatArray:
    """1 - F at ``levels``, (samples, levels), for each row of ``ordered`` peaks.

    The fit is the straight line of least squares on the family's probability paper, on which the
    peaks stand at the non-exceedance probabilities ``positions``; the shape is the straightest.
    Peaks that all tie give a step.
    """
    shapes = _SHAPES[family][:, None]
    if family == "weibull":
        paper = (-np.log1p(-positions)) ** shapes
    else:
        paper = np.expm1(-shapes * np.log(-np.log(positions))) / shapes
    centred = paper - paper.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1)
    along = (ordered - ordered[:, :1]) @ centred.T / lengths
    best = np.argmax(along, axis=1)
    tied = ordered[:, -1] == ordered[:, 0]
    scale = np.where(tied, 1.0, along.max(axis=1) / lengths[best])
    location = ordered.mean(axis=1) - scale * paper.mean(axis=1)[best]
    reduced, shape = (levels - location[:, None]) / scale[:, None], shapes[best]
    if family == "weibull":
        above = np.exp(-np.exp(np.minimum(np.log(np.maximum(reduced, 1e-300)) / shape, 7.0)))
    else:
        exponent = -np.log(np.maximum(1 + shape * reduced, 1e-300)) / shape
        above = -np.expm1(-np.exp(np.minimum(exponent, 7.0)))
    return np.where(tied[:, None], levels < ordered[:, :1], above)


def _ranks(size: int, largest: int | None) -> Array:
    """The ranks of the peaks to fit, thinned evenly if there are very many."""
    used = min(size, largest or size)
    count = min(used, _MOST_FITTED_PEAKS)
    return size - used + ((np.arange(count) + 0.5) * used / count).astype(int)


def _empirical(peaks: FloatArray, levels: FloatArray) -> FloatArray:
    return 1 - np.searchsorted(np.sort(peaks), levels, side="right") / len(peaks)
