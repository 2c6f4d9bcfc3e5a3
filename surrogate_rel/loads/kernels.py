"""The compiled loops behind rainflow counting. Importing this module imports numba.

Reversals come at random, so a branch on them is often mispredicted. The busy loops have none: they
always store, and move their index on by 0 or 1. An unsigned index skips the test for negatives.
"""

import numpy as np

from surrogate_rel.compiling import compiled
from surrogate_rel.types import Array, FloatArray

_LARGEST_INTEGER_POWER = 1024


@compiled(fastmath={"reassoc"})
def turning_points(signal: FloatArray) -> FloatArray:
    """The first sample, every peak and valley, and the last; nothing if a sample is not finite.

    A level step counts as falling, so a plateau on a rise gives two equal points. They make a
    cycle of zero range, which changes no other cycle and does no damage.
    """
    before, middle, after = signal[:-2], signal[1:-1], signal[2:]
    turns = np.empty(middle.size, np.uint8)
    # Only NaN and infinity make x * 0 differ from zero.
    zero = signal[0] * 0.0 + signal[-1] * 0.0
    for i in range(middle.size):
        turns[i] = (middle[i] > before[i]) != (after[i] > middle[i])
        zero += middle[i] * 0.0
    if zero != 0.0:
        return np.empty(0)
    points = np.empty(middle.size + 2)
    points[0] = signal[0]
    kept = np.uint64(1)
    for i in range(middle.size):
        points[kept] = middle[i]
        kept += np.uint64(turns[i])
    points[kept] = signal[-1]
    return points[: np.int64(kept) + 1]


@compiled()
def _close_inner_cycles(points: FloatArray, one: FloatArray, other: FloatArray) -> np.int64:
    """Move every range below the one before it, and not above the next, to ``one`` and ``other``.

    The standard counts each of them as a full cycle, whatever the rest of the signal does.
    Returns their number; the other points, of at least four, are left at the front.
    """
    start, end = points[1], points[2]
    earlier, current = abs(start - points[0]), abs(end - start)
    kept, full, just_closed = np.uint64(1), np.uint64(0), np.uint64(0)
    for following in points[3:]:
        later = abs(following - end)
        closes = np.uint64(earlier > current) & np.uint64(current <= later)
        one[full], other[full] = start, end
        full += closes
        points[kept] = start
        kept += np.uint64(1) - (closes | just_closed)
        start, end, earlier, current, just_closed = end, following, current, later, closes
    points[kept] = start
    points[kept + np.uint64(1) - just_closed] = end
    return np.int64(full)


@compiled()
def count_cycles(points: FloatArray) -> tuple[FloatArray, FloatArray, int]:
    """Rainflow counting of turning points (ASTM E1049, 5.4.4), which it overwrites.

    Returns the two ends of each cycle and the number of full cycles. Those come first; the rest
    are half cycles.
    """
    one, other = np.empty(points.size), np.empty(points.size)
    full, left = 0, points.size
    # Sweeps go on while each removes an eighth of the points, which keeps the time linear.
    while left >= 4:
        closed = _close_inner_cycles(points[:left], one[full:], other[full:])
        full += closed
        left -= 2 * closed
        if 14 * closed < left:
            break
    # points[bottom:top] is the standard's stack, whose bottom is its starting point S. The points
    # below it are the half cycles that contained S.
    bottom = top = 0
    for i in range(left):
        value = points[i]
        while top - bottom >= 2:
            last, before = points[top - 1], points[top - 2]
            if abs(value - last) < abs(last - before):
                break
            if top - bottom == 2:
                bottom += 1
            else:
                one[full], other[full] = before, last
                full += 1
                top -= 2
        points[top] = value
        top += 1
    halves = max(top - 1, 0)
    for i in range(halves):
        one[full + i], other[full + i] = points[i], points[i + 1]
    return one[: full + halves], other[: full + halves], full


@compiled(fastmath={"reassoc"})
def _weighted_sum(terms: FloatArray, full: int, weight: float) -> float:
    closed = residual = 0.0
    for i in range(full):
        closed += terms[i]
    for term in terms[full:]:
        residual += term
    return closed + weight * residual


@compiled()
def _raise_to(base: FloatArray, m: float, power: FloatArray) -> None:
    """power = base^m. A whole m takes a few vector passes of squaring, in place of ``pow``."""
    if m > _LARGEST_INTEGER_POWER or m != np.floor(m):
        for i in range(base.size):
            power[i] = base[i] ** m
        return
    exponent, bit = int(m), 1
    while 2 * bit <= exponent:
        bit *= 2
    for i in range(base.size):
        power[i] = base[i]
    while bit > 1:
        bit //= 2
        if exponent & bit:
            for i in range(base.size):
                power[i] *= power[i] * base[i]
        else:
            for i in range(base.size):
                power[i] *= power[i]


@compiled()
def equivalent_ranges(
    ranges: FloatArray, full: int, weight: float, exponents: FloatArray, n_eq: float
) -> FloatArray:
    """(sum of n range^m / n_eq)^(1/m) for each m; n is 1 for the first ``full``, else ``weight``.

    The ranges are overwritten with their ratio to the largest, so that no power overflows.
    """
    if weight == 0.0:
        ranges = ranges[:full]
    loads = np.zeros(exponents.size)
    largest = 0.0
    for i in range(ranges.size):
        largest = max(largest, ranges[i])
    if largest == 0.0:
        return loads
    for i in range(ranges.size):
        ranges[i] /= largest
    power = np.empty(ranges.size)
    for k in range(exponents.size):
        _raise_to(ranges, exponents[k], power)
        loads[k] = largest * (_weighted_sum(power, full, weight) / n_eq) ** (1.0 / exponents[k])
    return loads


@compiled()
def signal_loads(signal: FloatArray, weight: float, exponents: FloatArray, n_eq: float) -> Array:
    """The DELs of a signal for each m, or NaN if it is not finite."""
    points = turning_points(signal)
    if points.size == 0:
        return exponents * np.nan
    one, other, full = count_cycles(points)
    for i in range(one.size):
        one[i] = abs(one[i] - other[i])
    return equivalent_ranges(one, full, weight, exponents, n_eq)


@compiled(fastmath={"reassoc"})
def moments(signal: FloatArray) -> tuple[float, float]:
    """Mean and standard deviation (over n), in two passes."""
    total = squares = 0.0
    for i in range(signal.size):
        total += signal[i]
    mean = total / signal.size
    for i in range(signal.size):
        squares += (signal[i] - mean) ** 2
    return mean, np.sqrt(squares / signal.size)
