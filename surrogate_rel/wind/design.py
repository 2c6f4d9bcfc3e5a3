"""The experimental design: a scrambled Halton sequence in the domain (Slot et al. 2019, 4.1)."""

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import as_frame
from surrogate_rel.wind.domain import DEFAULT_DOMAIN, Domain

BASES = (2, 3, 5, 7, 11)
DECIMALS = 5
MAX_POINTS = 1_000_000
_MAX_START = 2**40


def halton_design(points: int, domain: Domain = DEFAULT_DOMAIN, start: int = 1) -> pd.DataFrame:
    """Wind conditions to simulate, spread evenly over a domain.

    Point n is element n of the scrambled Halton sequence, mapped into the domain and rounded to
    five decimals. It depends on n and the domain alone, so a longer design begins with a shorter
    one.

    Args:
        points: How many points to give, up to a million.
        domain: The bounds of the conditions.
        start: The number of the first point. Use it to continue a design.

    Returns:
        A row for each point: ``point``, ``wind_speed`` (m/s), ``turbulence`` (m/s), ``shear``,
            ``air_density`` (kg/m3) and ``inclination`` (degrees).

    Raises:
        InputError: If ``points`` or ``start`` is not a whole number in range.

    Examples:
        >>> halton_design(3)["wind_speed"].tolist()
        [14.0, 8.5, 19.5]
    """
    numbers = point_numbers(points, start)
    return as_design(numbers, domain.from_unit(scrambled_halton(numbers)))


def point_numbers(points: int, start: int) -> Array:
    """The numbers of a design's points, if both arguments are whole numbers in range."""
    if not isinstance(points, int | np.integer) or not 1 <= points <= MAX_POINTS:
        raise InputError(f"points is {points!r}. Give a whole number from 1 to {MAX_POINTS:,}.")
    if not isinstance(start, int | np.integer) or not 1 <= start <= _MAX_START:
        raise InputError(f"start is {start!r}. Give a whole number from 1 to {_MAX_START:,}.")
    return np.arange(start, start + points, dtype=np.int64)


def as_design(numbers: Array, conditions: FloatArray) -> pd.DataFrame:
    """A table of numbered points, with their conditions (n, 5) rounded."""
    # Adding zero turns the -0.0 that rounding can leave into 0.0.
    design = as_frame(conditions.round(DECIMALS) + 0.0)
    design.insert(0, "point", numbers)
    return design


def scrambled_halton(numbers: Array) -> FloatArray:
    """Elements of the five-dimensional Halton sequence, with Kocis and Whiten's RR2 scrambling.

    In base b, a number with digits d_0, d_1, ... from the lowest gives the sum of p(d_i) / b^(i+1),
    where p permutes the digits.

    Args:
        numbers: Which elements to give: an integer array (n,).

    Returns:
        Points in the unit cube, (n, 5).
    """
    unit = np.zeros((len(numbers), len(BASES)))
    for column, base in enumerate(BASES):
        permutation = rr2_permutation(base)
        rest, denominator = numbers, 1
        numerator = np.zeros_like(numbers)
        while rest.any():
            rest, digit = np.divmod(rest, base)
            numerator = numerator * base + permutation[digit]
            denominator *= base
        # One division of exact integers: the result cannot depend on the other elements.
        unit[:, column] = numerator / denominator
    return unit


def rr2_permutation(base: int) -> Array:
    """Kocis and Whiten's RR2: 0 .. 2^k - 1 with their k bits reversed, less those from ``base``."""
    bits = (base - 1).bit_length()
    mirrored = (int(f"{value:0{bits}b}"[::-1], 2) for value in range(2**bits))
    return np.array([value for value in mirrored if value < base])
