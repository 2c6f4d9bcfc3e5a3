"""Scrambled Sobol points in five dimensions.

They equal SciPy's, whose statistics package takes longer to import than a site takes to assess.
"""

import numpy as np

from surrogate_rel.types import Array, FloatArray

_BITS = 30
# For the second to the fifth dimension, the primitive polynomial's inner coefficients and the
# first direction numbers (Joe and Kuo 2008).
_STARTS = (((), (1,)), ((1,), (1, 3)), ((0, 1), (1, 3, 1)), ((1, 0), (1, 1, 1)))


def sobol_points(count: int, rng: np.random.Generator) -> FloatArray:
    """The first points (count, 5), after a random linear scrambling and a digital shift."""
    rng, powers = rng.spawn(1)[0], 2 ** np.arange(_BITS)
    shift = rng.integers(2, size=(5, _BITS), dtype=np.uint32) @ powers
    lower = np.tril(rng.integers(2, size=(5, _BITS, _BITS), dtype=np.uint32), -1)
    digits = _direction_numbers()[:, None, :] // powers[::-1, None] % 2
    directions = powers[::-1] @ ((lower @ digits + digits) % 2)
    points = shift[:, None]
    for direction in directions.T[: (count - 1).bit_length()]:  # A Gray code doubles by mirroring.
        points = np.hstack([points, points[:, ::-1] ^ direction[:, None]])
    return points.T[:count] / 2**_BITS


def _direction_numbers() -> Array:
    rows = [[1] * _BITS]
    for inner, first in _STARTS:
        numbers = list(first)
        while len(numbers) < _BITS:
            number = numbers[-len(first)]
            for lag, coefficient in enumerate((*inner, 1), start=1):
                number ^= coefficient * numbers[-lag] << lag
            numbers.append(number)
        rows.append(numbers)
    return np.array(rows) << np.arange(_BITS)[::-1]
