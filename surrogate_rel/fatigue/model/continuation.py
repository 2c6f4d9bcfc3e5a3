"""Loads outside the training domain: where the surrogate stops, and the rule that goes on.

A far condition is moved to the nearest one within reach, its anchor. The load is the surrogate's
there, times a factor for each condition that was moved. The factors start at one, with the slope
that the surrogate has just inside the anchor:

    turbulence, density   sqrt(1 - e + e r^2), r being the value over the anchor's, and e the
                          elasticity d log load / d log value, kept within 0 to 1
    the others            1 + g d if the load rises outwards, else exp(g D (1 - exp(-d / D))),
                          d being the distance in widths of the domain, and D = 0.25

The first is sqrt(a^2 + (b turbulence)^2): in the end in proportion, and level towards zero.
"""

from collections.abc import Callable

import numpy as np

from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import CONDITIONS, Domain

MARGIN = 0.1
"""How far "just outside" reaches past each bound, in widths of the domain."""

_POSITIVE = [CONDITIONS.index(name) for name in ("wind_speed", "turbulence", "air_density")]
_PROPORTIONAL = ("turbulence", "air_density")
_STEP = 0.15
_STEEPEST = 2.0
_LEVELLING = 0.25
_MOST_ELASTIC = 0.98


def anchors(domain: Domain, conditions: FloatArray, margin: float) -> FloatArray:
    """The nearest conditions (n, 5) within ``margin`` of the domain, and above half its bounds."""
    lower, upper = domain.bounds(conditions[:, 0])
    reach = margin * (upper - lower)
    least = lower - reach
    least[:, _POSITIVE] = np.maximum(least[:, _POSITIVE], lower[:, _POSITIVE] / 2)
    return np.clip(conditions, least, upper + reach)


def regions(domain: Domain, conditions: FloatArray) -> Array:
    """For each row, 0 inside the domain, 1 just outside it and 2 far outside."""
    outside = ~domain.contains(conditions)
    region, rows = outside.astype(int), conditions[outside]
    region[outside] += (anchors(domain, rows, MARGIN) != rows).any(axis=1)
    return region


def continued(
    log_loads: Callable[[FloatArray], FloatArray],
    domain: Domain,
    held: tuple[str, ...],
    conditions: FloatArray,
    margin: float,
) -> FloatArray:
    """Log loads (n, sensors) anywhere, from a surrogate that is used within ``margin``."""
    anchor = anchors(domain, conditions, margin)
    at_anchor = log_loads(anchor)
    result = at_anchor.copy()
    for column, name in enumerate(CONDITIONS):
        rows = np.flatnonzero(anchor[:, column] != conditions[:, column])
        if not rows.size:
            continue
        value, edge = conditions[rows, column, None], anchor[rows, column, None]
        lower, upper = domain.bounds(anchor[rows, 0])
        width = (upper - lower)[:, column, None]
        inner = anchor[rows]
        inner[:, column, None] -= np.sign(value - edge) * _STEP * width
        rise = at_anchor[rows] - log_loads(anchors(domain, inner, margin))
        if name in _PROPORTIONAL:
            elasticity = rise / np.log(edge / inner[:, column, None])
            if name in held:  # The runs show no slope, so take the one that gives more load.
                elasticity = np.where(value > edge, 1.0, 0.0)
            elasticity = np.clip(elasticity, 0.0, _MOST_ELASTIC)
            result[rows] += np.log(
                np.hypot(np.sqrt(1 - elasticity), np.sqrt(elasticity) * value / edge)
            )
        else:
            slope = np.clip(rise / _STEP, -_STEEPEST, _STEEPEST)
            distance = np.abs(value - edge) / width
            result[rows] += np.log1p(np.maximum(slope, 0) * distance)
            result[rows] -= np.minimum(slope, 0) * _LEVELLING * np.expm1(-distance / _LEVELLING)
    return result
