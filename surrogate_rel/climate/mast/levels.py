"""One speed and one deviation for each height, from cups that may be paired and shadowed."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_rel.climate.mast.lookalikes import some
from surrogate_rel.climate.mast.screening import is_resting
from surrogate_rel.climate.mast.sensors import Measurements, SensorSeries
from surrogate_rel.types import Array, FloatArray

_SAME_LEVEL = 1.035
_BIN_DEGREES = 5
_BINS = 360 // _BIN_DEGREES
_LEAST_IN_BIN = 10
_SHADOW_DEFICIT = 0.03
_NOMINAL_SHEAR = 0.2


@dataclass(frozen=True, eq=False)
class Level:
    """The wind at one height.

    ``speed`` and ``std`` are NaN where no cup is valid. ``resting`` marks cups that do not turn.
    ``shadowed`` and ``replaced`` mark where the second cup stands in for the first, and why.
    """

    cups: tuple[SensorSeries, ...]
    speed: FloatArray
    std: FloatArray
    resting: Array
    shadowed: Array
    replaced: Array

    @property
    def height(self) -> float:
        return self.cups[0].height

    @property
    def instrument(self) -> str:
        return self.cups[0].instrument


def build_levels(measurements: Measurements, direction: FloatArray, pairs: str) -> list[Level]:
    """The mast's levels from the top down. Like instruments within 3.5 % in height are one."""
    groups: list[list[SensorSeries]] = []
    for cup in measurements.of("wind_speed"):
        for group in groups:
            is_alike = group[0].instrument == cup.instrument != "lidar"
            if is_alike and group[0].height <= _SAME_LEVEL * cup.height:
                group.append(cup)
                break
        else:
            groups.append([cup])
    groups = [_ranked(group) for group in groups]
    for first, *others in groups:
        measurements.warnings += filter(None, (_disagreement(first, other) for other in others))
    bins = np.floor(np.nan_to_num(direction, nan=360) / _BIN_DEGREES).astype(np.uint8)
    return [_level(group, bins, pairs) for group in groups]


def _disagreement(first: SensorSeries, second: SensorSeries) -> str | None:
    rows = some(np.flatnonzero((first.mean > 4) & (second.mean > 0)))
    apart = np.median(np.abs(second.mean[rows] / first.mean[rows] - 1)) if len(rows) else 0
    if apart < 0.06:
        return None
    return (
        f"{first.name!r} and {second.name!r} are taken as a pair at one height, but typically "
        f"differ by {apart:.0%}. Check their heights and units, or choose in 'anemometers'."
    )


def _ranked(cups: list[SensorSeries]) -> list[SensorSeries]:
    """First comes the cup that reads the most turbulence where all work: the cautious choice."""
    with_std = [cup for cup in cups if np.isfinite(cup.std).any()]
    if len(with_std) > 1:
        common = np.logical_and.reduce([np.isfinite(cup.std) for cup in with_std])
        with_std.sort(key=lambda cup: -cup.std.sum(where=common))
    return with_std + [cup for cup in cups if cup not in with_std]


def _level(cups: list[SensorSeries], bins: Array, pairs: str) -> Level:
    first = cups[0]
    speed, std, resting = first.mean.copy(), first.std.copy(), is_resting(first)
    shadowed, replaced = np.zeros((2, len(speed)), bool)
    for other in cups[1:]:
        second, second_std = other.mean * (first.height / other.height) ** _NOMINAL_SHEAR, other.std
        has_std = np.isfinite(second_std)
        gap = (np.isnan(speed) & np.isfinite(second)) | (np.isnan(std) & has_std)
        use = gap
        if pairs != "first":
            first_lee, other_lee = _shadows(speed, second, bins)
            use = gap | (first_lee & np.isfinite(second))
            shadowed |= use & ~gap
            if pairs == "mean" and other is cups[1]:
                both = np.isfinite(speed + second) & ~use & ~other_lee
                speed[both] = (speed[both] + second[both]) / 2
                std[both & has_std] = (std + second_std)[both & has_std] / 2
        speed[use], resting[use] = second[use], is_resting(other)[use]
        std[use & has_std] = second_std[use & has_std]
        replaced |= gap
    return Level(tuple(cups), speed, std, resting, shadowed, replaced)


def _shadows(first: FloatArray, second: FloatArray, bins: Array) -> tuple[Array, Array]:
    """The records in which each cup of a pair stands in the mast's lee.

    That is where the median ratio of their speeds, in bins of 5 degrees, is 3 % off its median
    over all bins. The data show it, so booms and vanes need no known orientation. ``bins`` is
    each record's, with one past the last for no direction.
    """
    rows = np.flatnonzero((bins < _BINS) & (first > 4) & (second > 4))
    ratios = (first / np.maximum(second, 4))[rows[np.argsort(bins[rows], kind="stable")]]
    groups = np.split(ratios, np.cumsum(np.bincount(bins[rows], minlength=_BINS)))
    medians = np.array([_log_median(g) if len(g) >= _LEAST_IN_BIN else np.nan for g in groups])
    if np.isfinite(medians).any():
        medians -= np.nanmedian(medians)
    lee = medians.take(bins)
    return lee < -_SHADOW_DEFICIT, lee > _SHADOW_DEFICIT


def _log_median(values: FloatArray) -> float:
    """The median of the logarithms. ``values`` get sorted. NumPy's median is slow on so few."""
    values.sort()
    return math.log(values[(len(values) - 1) // 2] * values[len(values) // 2]) / 2
