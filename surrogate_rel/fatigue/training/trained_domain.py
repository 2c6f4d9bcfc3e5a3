"""The domain that a table's points really cover."""

import numpy as np

from surrogate_rel.types import FloatArray
from surrogate_rel.wind import CONDITIONS, Bound, Domain

NARROWEST = dict(zip(CONDITIONS, (0.5, 0.1, 0.04, 0.04, 2.0), strict=True))
"""A condition that varies by less than this, at a given wind speed, counts as held."""

_POSITIVE = ("wind_speed", "turbulence", "air_density")
_POINTS_PER_TERM = 15
_LEAST = 1e-3


def fills(domain: Domain, points: FloatArray) -> bool:
    """Whether the points (n, 5) lie in the domain and reach its ends, at low and high speeds."""
    unit = domain.to_unit(points)
    inside = ((unit > -0.02) & (unit < 1.02)).all(axis=1)
    if inside.mean() < 0.9:
        return False
    unit = unit[inside]
    for part in (unit, unit[unit[:, 0] < 0.5, 1:], unit[unit[:, 0] >= 0.5, 1:]):
        if len(part) < 4:
            return False
        # n uniform points miss the last 7 / n of a range once in a thousand times.
        gap = np.clip(7 / len(part), 0.07, 0.2 if part is unit else 0.35)
        if (part.min(axis=0) > gap).any() or (part.max(axis=0) < 1 - gap).any():
            return False
    return True


def infer_domain(points: FloatArray) -> tuple[Domain, tuple[str, ...]]:
    """The tightest domain around the points (n, 5), and the conditions that they hold."""
    speed = points[:, 0]
    speeds = _range("wind_speed", speed)
    held = ["wind_speed"] if np.ptp(speed) < NARROWEST["wind_speed"] else []
    terms = min(4, len(np.unique(speed.round(0))), 1 + len(points) // _POINTS_PER_TERM)
    bounds = {}
    for name, values in zip(CONDITIONS[1:], points.T[1:], strict=True):
        low, high = _range(name, values)
        bounds[name] = (Bound(constant=low), Bound(constant=high))
        is_held = np.ptp(values) < NARROWEST[name]
        if not is_held and terms > 1 and (band := _band(name, speed, values, terms)):
            bounds[name] = band
            is_held = np.mean(band[1](speed) - band[0](speed)) < 1.05 * NARROWEST[name]
        if is_held:
            held.append(name)
    return Domain(wind_speed=speeds, **bounds), tuple(held)


def _range(name: str, values: FloatArray) -> tuple[float, float]:
    pad = max(0.0, NARROWEST[name] - np.ptp(values)) / 2
    low, high = values.min() - pad, values.max() + pad
    return float(max(low, _LEAST) if name in _POSITIVE else low), float(high)


def _band(
    name: str, speed: FloatArray, values: FloatArray, count: int
) -> tuple[Bound, Bound] | None:
    """The bounds of least area that hold the points, by a linear programme in their terms."""
    from scipy.optimize import linprog

    keys = list(Bound.model_fields)[:count]
    grid = np.linspace(speed.min(), speed.max(), 200)
    at_points, at_grid = (
        np.column_stack([Bound(**{key: 1.0})(speeds) for key in keys]) for speeds in (speed, grid)
    )
    least, most = values.min() - NARROWEST[name], values.max() + NARROWEST[name]
    if name in _POSITIVE:
        values = np.maximum(values, _LEAST)
        least = max(least, values.min() / 2)
    # Each row says: (a lower + b upper) at some speeds is at most a limit.
    rows = (
        ((1, 0), at_points, values),
        ((0, -1), at_points, -values),
        ((1, -1), at_grid, -NARROWEST[name]),
        ((-1, 0), at_grid, -least),
        ((0, 1), at_grid, most),
    )
    found = linprog(
        np.kron((-1, 1), at_grid.mean(axis=0)),
        np.vstack([np.kron(signs, terms) for signs, terms, _ in rows]),
        np.concatenate([np.broadcast_to(limit, len(terms)) for _, terms, limit in rows]),
        bounds=(None, None),
    )
    if not found.success:
        return None
    lower, upper = (Bound(**dict(zip(keys, c, strict=True))) for c in found.x.reshape(2, -1))
    return lower, upper
