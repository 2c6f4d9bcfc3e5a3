"""What a column's values say of it, whatever its name."""

from collections.abc import Iterator, Mapping

import numpy as np

from surrogate_rel.climate.mast.names import read_name
from surrogate_rel.tables import Table
from surrogate_rel.types import Array, FloatArray

PRESSURES = {
    "bar": (0.5, 1.1),
    "inHg": (16, 32),
    "kPa": (55, 110),
    "hPa": (550, 1100),
    "Pa": (55e3, 11e4),
}
_ENOUGH, _PLENTY = 100, 10_000


def some(values: Array) -> Array:
    """Enough of a long column, taken evenly, to show what is typical of it."""
    return values[:: len(values) // _PLENTY | 1]


def goes_round(values: FloatArray) -> bool:
    """Whether values lie on the compass, and spread over it as few other quantities would."""
    values = values[np.abs(values) < 999]
    if len(values) < _ENOUGH or np.mean((values < -180) | (values > 360)) > 0.02:
        return False
    low, high = np.quantile(values, [0.02, 0.98])
    return bool(high > 150 and high - low > 45)


def stays_near_north(values: FloatArray) -> bool:
    """Whether a week or more of values never leave 0 to 90, as a direction's deviation does."""
    values = values[np.abs(values) < 999]
    if len(values) < 10 * _ENOUGH or np.abs(values).max() < 6.3 or not np.ptp(values):
        return False
    return bool(np.mean(np.abs(values) >= 90) < 0.005)


def growth(values: FloatArray, speed: FloatArray) -> float | None:
    """The power of the speed with which values grow, from the slowest third to the fastest.

    It is near 0 for an intensity, 1 for a deviation and 2 for a variance. None if too few show it.
    """
    if len(speed) < _ENOUGH:
        return None
    values, speed = some(values), some(speed)
    slow, _, fast = np.array_split(np.argsort(speed), 3)
    rise, least = np.median(speed[fast]) / np.median(speed[slow]), np.median(values[slow])
    if rise < 1.2 or min(least, np.median(values[fast])) <= 0:
        return None
    return float(np.log(np.median(values[fast]) / least) / np.log(rise))


def lookalikes(table: Table, unused: Mapping[str, str], lacking: set[str]) -> dict[str, str]:
    """For each quantity that the file lacks, an unused column whose values could be it."""
    found: dict[str, str] = {}
    for column in unused if lacking else ():
        meaning = read_name(column)
        if meaning.foreign or meaning.statistic not in (None, "mean"):
            continue
        values = table.numbers(column)[0]
        for quantity in lacking.intersection(_could_be(values[np.isfinite(values)])):
            if meaning.quantity in (None, quantity):
                found.setdefault(quantity, column)
    return found


def _could_be(values: FloatArray) -> Iterator[str]:
    if len(values) < _ENOUGH or len(np.unique(values)) < 10:
        return
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.98])
    is_smooth = np.median(np.abs(np.diff(values))) < 0.03 * (high - low)
    if goes_round(values):
        yield "direction"
    if low > 0.8 and high < 1.45:
        yield "air_density"
    if any(a < middle < b for a, b in PRESSURES.values()) and high - low < 0.1 * middle:
        yield "pressure"
    if is_smooth and high - low > 3 and (-40 < low < high < 45 or 230 < low < high < 320):
        yield "temperature"
