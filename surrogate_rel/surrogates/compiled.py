"""The compiled loop behind large predictions. Importing this module imports numba.

Since exp(-|a - b|) = exp(a) exp(b) min(exp(-2 a), exp(-2 b)), all exponentials can be taken per
point. A pair of points then costs only a few products, which become vector code.
"""

import numpy as np

from surrogate_rel.compiling import compiled
from surrogate_rel.types import FloatArray

REACH = 100.0
"""The largest sum of a point's |coordinates| for which no product over- or underflows."""
_LANES = 16


def weighted_sums(
    a: FloatArray, b: FloatArray, weights: FloatArray, first: float, second: float
) -> FloatArray:
    """sum_j weights_j prod_i (1 + first t + second t^2) exp(-t), with t = |a_i - b_ji|.

    ``a`` is (n, d) and ``b`` is (k, d), both within ``REACH``. The result is (n,).
    """
    # Points of no weight fill the last vector, since a remainder would run as scalar code.
    spare = -len(b) % _LANES
    b, weights = np.vstack([b, np.zeros((spare, b.shape[1]))]), np.append(weights, np.zeros(spare))
    a, columns = np.ascontiguousarray(a), np.ascontiguousarray(b.T)
    # A tuple's length is known to the compiler, which unrolls the loop over the inputs.
    inputs = (0,) * len(columns)
    scaled = weights * np.exp(b.sum(axis=1))
    sums = _sums(a, np.exp(-2 * a), columns, np.exp(-2 * columns), scaled, first, second, inputs)
    return sums * np.exp(a @ np.ones(len(columns)))


@compiled(fastmath={"contract", "reassoc", "nsz"})
def _sums(
    a: FloatArray,
    decay_a: FloatArray,
    b: FloatArray,
    decay_b: FloatArray,
    weights: FloatArray,
    first: float,
    second: float,
    inputs: tuple[int, ...],
) -> FloatArray:
    result = np.empty(len(a))
    is_matern32 = first == 1.0 and second == 0.0
    for n in range(len(a)):
        total = 0.0
        for j in range(len(weights)):
            product = weights[j]
            for i in range(len(inputs)):
                t = abs(a[n, i] - b[i, j])
                least = decay_a[n, i] if decay_a[n, i] < decay_b[i, j] else decay_b[i, j]
                product *= least + least * (t if is_matern32 else t * (first + second * t))
            total += product
        result[n] = total
    return result
