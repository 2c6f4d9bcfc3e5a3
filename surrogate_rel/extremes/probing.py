"""Questions about a map from the unit cube to a simulator's inputs, answered by trying it."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_rel.extremes.candidates import sobol
from surrogate_rel.types import Array, FloatArray

_WIDENING = 2


def active_coordinates(
    from_unit: Callable[[FloatArray], FloatArray], dimension: int, rng: np.random.Generator
) -> tuple[list[int], list[int]]:
    """The coordinates of the cube that change any input, and the inputs that vary."""
    probes, columns = sobol(256, dimension, rng), np.arange(dimension)
    inputs = from_unit(probes)
    held = (from_unit(np.where(columns == column, 0.5, probes)) for column in columns)
    active = [column for column, other in enumerate(held) if not np.allclose(other, inputs)]
    return active, np.flatnonzero(np.ptp(inputs, axis=0)).tolist()


def rare_share(
    holds: Callable[[FloatArray], Array], dimension: int, rng: np.random.Generator
) -> float:
    """The share of the cube in which something rare ``holds``, from points drawn twice as wide."""
    scores = _WIDENING * ndtri(sobol(2**13, dimension, rng))
    exponent = (1 / _WIDENING**2 - 1) / 2 * np.sum(scores**2, axis=1)
    return float(np.mean(_WIDENING**dimension * np.exp(exponent) * holds(ndtr(scores))))
