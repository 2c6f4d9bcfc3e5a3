"""A design that reaches far, but has most of its points where real sites do their damage."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from surrogate_rel.types import FloatArray
from surrogate_rel.wind.design import as_design, point_numbers, scrambled_halton
from surrogate_rel.wind.domain import Bound, Domain

WIDE_DOMAIN = Domain(
    turbulence=(Bound(linear=0.02), Bound(sqrt=2)),
    shear=(Bound(constant=-0.15, inverse=-1.5), Bound(constant=0.65, inverse=1.5)),
)
"""The default domain, with room for the turbulence and shear that real masts measure."""

_UNIFORM_SHARE = 0.3
_BISECTIONS = 50


def focused_design(points: int, domain: Domain = WIDE_DOMAIN, start: int = 1) -> pd.DataFrame:
    """Wind conditions to simulate, most of them where measured sites do their fatigue damage.

    It is ``halton_design`` with another spread. Each condition is 30 % uniform between its bounds,
    and 70 % from this distribution, cut off at the bounds:

        wind speed U   Weibull, with scale 13 m/s and shape 2.4
        turbulence     lognormal, with median 0.13 U + 0.9 m/s and 0.35 in the logarithm
        shear          normal, 0.17 +- 0.14
        air density    normal, 1.18 +- 0.08 kg/m3
        inclination    normal, 2 +- 5 degrees

    Args:
        points: How many points to give. A longer design begins with a shorter one.
        domain: The bounds of the conditions. By default turbulence reaches 2 sqrt(U).
        start: The number of the first point.

    Returns:
        A row for each point: ``point`` and the five conditions.

    Examples:
        >>> focused_design(3)["wind_speed"].round(1).tolist()
        [11.8, 8.1, 16.1]
    """
    from scipy.special import ndtr

    numbers = point_numbers(points, start)
    unit = scrambled_halton(numbers).T
    speed = _quantile(unit[0], lambda x: -np.expm1(-((x / 13) ** 2.4)), *domain.wind_speed)
    damaging = (
        lambda x: ndtr(np.log(x.clip(1e-300) / (0.13 * speed + 0.9)) / 0.35),
        lambda x: ndtr((x - 0.17) / 0.14),
        lambda x: ndtr((x - 1.18) / 0.08),
        lambda x: ndtr((x - 2) / 5),
    )
    lower, upper = (side.T[1:] for side in domain.bounds(speed))
    others = map(_quantile, unit[1:], damaging, lower, upper)
    return as_design(numbers, np.column_stack([speed, *others]))


def _quantile(
    share: FloatArray,
    damaging: Callable[[FloatArray], FloatArray],
    low: FloatArray | float,
    high: FloatArray | float,
) -> FloatArray:
    """Of the mixture of a uniform distribution and the ``damaging`` one, between low and high."""
    first, last = (damaging(np.broadcast_to(bound, share.shape)) for bound in (low, high))
    place = np.full(share.shape, 0.5)
    for halving in range(2, _BISECTIONS):
        # Bounds far from the damaging conditions leave only the uniform part.
        focused = damaging(low + place * (high - low)) - first + 1e-12 * place
        mixed = _UNIFORM_SHARE * place + (1 - _UNIFORM_SHARE) * focused / (last - first + 1e-12)
        place += np.sign(share - mixed) * 0.5**halving
    return low + place * (high - low)
