"""A domain fitted around wind records: extreme quantiles plus a margin (Slot et al. 2019, 4.1)."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.conditions import CONDITIONS, Conditions, as_array
from surrogate_rel.wind.domain import DEFAULT_DOMAIN, Bound, Domain

TAIL = 0.001
MARGIN = 0.1
MIN_RECORDS = 100
# TurbSim needs some turbulence, and a stuck cup reads none.
_LEAST_INTENSITY = 0.01
# Half the least width of the bounds, so that a condition that never varies still gets a range.
_LEAST_MARGIN = np.array([0.0, 0.05, 0.05, 0.02, 1.0])
_OVERSHOOT = 0.35
_DECIMALS = 4

# The terms of an upper bound, with the limits on their coefficients that keep it monotone.
_Form: TypeAlias = dict[str, tuple[float | None, float | None]]
_LEVEL: _Form = {"constant": (None, None)}
_RISING: _Form = {"constant": (0, None), "sqrt": (0, None), "linear": (0, None)}
_FALLING: _Form = {**_LEVEL, "inverse": (0, None), "sqrt": (None, 0), "linear": (None, 0)}


def fit_domain(
    groups: Iterable[Conditions],
    wind_speed: tuple[float, float] = DEFAULT_DOMAIN.wind_speed,
    tail: float = TAIL,
    margin: float = MARGIN,
) -> Domain:
    """The smallest domain of a fixed form that encloses measured wind conditions.

    In each group and speed bin, a low and a high quantile of each condition are moved apart by a
    margin. With a, b, c >= 0, the bounds that enclose those values are

    - turbulence: from a U to a + b sqrt(U) + c U
    - shear: k + (a / U - b sqrt(U) - c U) above, and k - (the same form) below
    - air density: constants
    - inclination: constants, no narrower than the default, since few masts measure it.

    Args:
        groups: Tables of the five conditions, typically one for each mast. A short one counts as
            much as a long one.
        wind_speed: The domain's lowest and highest speed, in m/s.
        tail: The share of a bin's records that is left out on each side.
        margin: How far each quantile is moved outwards, as a share of the distance between the two.

    Returns:
        The fitted domain.

    Raises:
        InputError: If an option is out of range, or a group has under 100 records in the range.
        ConvergenceError: If a bound cannot be fitted.
    """
    if not 0 <= tail < 0.5:
        raise InputError(f"tail is {tail:g}. Give the share left out on each side, as in 0.001.")
    if not 0 <= margin <= 1:
        raise InputError(f"margin is {margin:g}. Give a share of the width, from 0 to 1.")
    if not 0 < wind_speed[0] < wind_speed[1] < np.inf:
        raise InputError(f"The wind speeds {wind_speed} need 0 < lower < upper.")
    bins = [speed_quantiles(group, wind_speed, tail) for group in groups]
    if not bins:
        raise InputError("A domain is fitted around records. Give at least one group of them.")
    speed, lower, upper = (np.concatenate(parts) for parts in zip(*bins, strict=True))
    # Turbulence is bounded by zero, so its lower margin is relative to its own value.
    intensity = max((1 - margin) * np.min(lower[:, 1] / speed), _LEAST_INTENSITY)
    # Records thin out at high speeds. From each group's last bin on, its turbulence is taken to
    # grow as sqrt(U), and its other quantiles to hold.
    last = np.cumsum([len(speeds) for speeds, _, _ in bins]) - 1
    lower, upper = np.r_[lower, lower[last]], np.r_[upper, upper[last]]
    upper[len(speed) :, 1] *= np.sqrt(wind_speed[1] / speed[last])
    speed = np.r_[speed, np.full(len(last), wind_speed[1])]
    offset = np.maximum(margin * (upper - lower), _LEAST_MARGIN)
    lower, upper = lower - offset, upper + offset
    upper[:, 1] = np.maximum(upper[:, 1], 2 * intensity * speed)

    def above(values: FloatArray, form: _Form) -> Bound:
        return _envelope(speed, values, form, wind_speed)

    def below(values: FloatArray, form: _Form) -> Bound:
        mirrored = above(-values, form).model_dump()
        return Bound(**{term: 0.0 - value for term, value in mirrored.items()})

    least, most = (bound.constant for bound in DEFAULT_DOMAIN.inclination)
    return Domain(
        wind_speed=wind_speed,
        turbulence=(Bound(linear=round(float(intensity), _DECIMALS)), above(upper[:, 1], _RISING)),
        shear=(below(lower[:, 2], _FALLING), above(upper[:, 2], _FALLING)),
        air_density=(below(lower[:, 3], _LEVEL), above(upper[:, 3], _LEVEL)),
        inclination=(
            below(np.minimum(lower[:, 4], least), _LEVEL),
            above(np.maximum(upper[:, 4], most), _LEVEL),
        ),
    )


def speed_quantiles(
    records: Conditions, wind_speed: tuple[float, float], tail: float = TAIL
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mean speed (k,) and the lower and upper quantiles (k, 5) in bins of the speed range.

    A bin is 1 m/s wide, or as much wider as it takes to hold ``MIN_RECORDS``.
    """
    array = as_array(records)
    array = array[(array[:, 0] >= wind_speed[0]) & (array[:, 0] <= wind_speed[1])]
    if len(array) < MIN_RECORDS:
        raise InputError(
            f"Only {len(array)} records have a {CONDITIONS[0]} of {wind_speed[0]:g} to "
            f"{wind_speed[1]:g} m/s. Fitting a domain needs at least {MIN_RECORDS} in each group."
        )
    array = array[np.argsort(array[:, 0], kind="stable")]
    edges = [0]
    for edge in np.searchsorted(array[:, 0], np.arange(wind_speed[0] + 1, array[-1, 0])):
        if edge - edges[-1] >= MIN_RECORDS and len(array) - edge >= MIN_RECORDS:
            edges.append(int(edge))
    bins = np.split(array, edges[1:])
    quantiles = np.array([np.quantile(rows, [tail, 1 - tail], axis=0) for rows in bins])
    return np.array([rows[:, 0].mean() for rows in bins]), quantiles[:, 0], quantiles[:, 1]


def _envelope(
    speed: FloatArray, values: FloatArray, form: _Form, wind_speed: tuple[float, float]
) -> Bound:
    """The bound of least area that is at or above ``values``: a linear programme.

    It is capped at the lowest speed, where a 1 / U term could soar at little cost in area.
    """
    from scipy.optimize import linprog

    shapes = [Bound(**{name: 1.0}) for name in form]
    grid = np.linspace(*wind_speed, 200)
    solution = linprog(
        [shape(grid).mean() for shape in shapes],
        A_ub=np.column_stack([np.r_[-shape(speed), shape(grid[:1])] for shape in shapes]),
        b_ub=np.r_[-values, values.max() + _OVERSHOOT * np.ptp(values)],
        bounds=list(form.values()),
    )
    if not solution.success:
        raise ConvergenceError(f"The domain's bounds could not be fitted: {solution.message}")
    # Every shape is positive, so rounding up keeps the bound outside.
    rounded = np.ceil(solution.x * 10**_DECIMALS - 1e-6) / 10**_DECIMALS + 0.0
    return Bound(**dict(zip(form, rounded.tolist(), strict=True)))
