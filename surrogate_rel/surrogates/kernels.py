"""Separable correlation functions (Slot et al. 2019, eq. 14).

In one input, with r = |x - x'| / length:

    exponential   exp(-t)                    t = r
    matern32      (1 + t) exp(-t)            t = sqrt(3) r
    matern52      (1 + t + t^2/3) exp(-t)    t = sqrt(5) r
    gaussian      exp(-t^2)                  t = r / sqrt(2)

The product over the inputs needs only one exponential per pair of points.
"""

from collections.abc import Iterator

import numpy as np

from surrogate_rel.types import FloatArray

KERNELS = {"matern32": 3**0.5, "matern52": 5**0.5, "exponential": 1.0, "gaussian": 0.5**0.5}
"""Each correlation function's t / r."""

# Distances held at a time: few enough to stay in the processor's cache.
_BLOCK = 80_000
# Up to this many polynomial factors, each of a distance up to _FAR, multiply without overflow.
_GROUP, _FAR = 8, 1e15
# The compiled loop is five times as fast, but small jobs should not wait for numba to load.
_COMPILED_PAIRS, _COMPILED_INPUTS = 1_000_000, 12


def from_distances(kernel: str, t: FloatArray) -> FloatArray:
    """The correlations (...) at the distances t (inputs, ...), which are overwritten."""
    if len(t) > _GROUP:
        return from_distances(kernel, t[:_GROUP]) * from_distances(kernel, t[_GROUP:])
    if kernel == "gaussian":
        t *= t
    result = (-np.ones(len(t), t.dtype) @ t.reshape(len(t), int(np.prod(t.shape[1:])))).reshape(
        t.shape[1:]
    )
    np.exp(result, out=result)
    if kernel in ("matern32", "matern52"):
        if kernel == "matern52":
            t += t * t * (1 / 3)
        t += 1.0
        for factor in t:
            result *= factor
    return result


def length_slope(kernel: str, t: FloatArray) -> FloatArray:
    """d log(correlation) / d log(length) at the distances t."""
    if kernel == "matern32":
        return t * t / (1 + t)
    if kernel == "matern52":
        square, shifted = t * t, 1 + t
        return square * shifted / (3 * shifted + square)
    return 2 * t * t if kernel == "gaussian" else t


def correlation_blocks(
    kernel: str, lengths: FloatArray, a: FloatArray, b: FloatArray, dtype: type = float
) -> Iterator[tuple[slice, FloatArray]]:
    """Rows of ``a`` (n, d), a few at a time, each with its correlations to ``b`` (k, d)."""
    rate = KERNELS[kernel] / lengths
    # All differences a - b as one product [a, 1] [1, -b]', which is faster than broadcasting.
    right: FloatArray = np.ones((len(rate), 2, len(b)), dtype)
    right[:, 1] = -np.clip(b * rate, -_FAR, _FAR).T
    left: FloatArray = np.ones((len(rate), len(a), 2), dtype)
    left[:, :, 0] = np.clip(a * rate, -_FAR, _FAR).T
    step = max(4, _BLOCK // max(1, len(b) * len(rate)))
    t: FloatArray = np.empty((len(rate), min(step, len(a)), len(b)), dtype)
    for start in range(0, len(a), step):
        rows = slice(start, start + step)
        if len(a) - start < t.shape[1]:
            t = np.empty((len(rate), len(a) - start, len(b)), dtype)
        np.matmul(left[:, rows], right, out=t)
        yield rows, from_distances(kernel, np.abs(t, out=t))


def correlation(
    kernel: str, lengths: FloatArray, a: FloatArray, b: FloatArray, dtype: type = float
) -> FloatArray:
    """The correlations (n, k) between the points ``a`` (n, d) and ``b`` (k, d)."""
    result: FloatArray = np.empty((len(a), len(b)), dtype)
    for rows, block in correlation_blocks(kernel, lengths, a, b, dtype):
        result[rows] = block
    return result


def correlation_dot(
    kernel: str, lengths: FloatArray, a: FloatArray, b: FloatArray, weights: FloatArray
) -> FloatArray:
    """``correlation(kernel, lengths, a, b) @ weights`` (n,), without holding the matrix."""
    large = len(a) * len(b) >= _COMPILED_PAIRS
    if large and kernel != "gaussian" and len(lengths) <= _COMPILED_INPUTS:
        from surrogate_rel.surrogates.compiled import REACH, weighted_sums

        rate, centre = KERNELS[kernel] / lengths, b.mean(axis=0)
        left, right = (a - centre) * rate, (b - centre) * rate
        if np.abs(right).sum(axis=1).max() <= REACH:
            far = np.abs(left) @ np.ones(len(rate)) > REACH
            left[far] = 0.0
            first, second = float(kernel != "exponential"), (kernel == "matern52") / 3
            result = weighted_sums(left, right, weights, first, second)
            if far.any():
                result[far] = blocked_dot(kernel, lengths, a[far], b, weights)
            return result
    return blocked_dot(kernel, lengths, a, b, weights)


def blocked_dot(
    kernel: str,
    lengths: FloatArray,
    a: FloatArray,
    b: FloatArray,
    weights: FloatArray,
    dtype: type = float,
) -> FloatArray:
    """``correlation_dot`` by NumPy alone, with the correlations in the precision ``dtype``."""
    result, centre = np.empty(len(a)), b.mean(axis=0)
    for rows, block in correlation_blocks(kernel, lengths, a - centre, b - centre, dtype):
        result[rows] = block @ weights
    return result
