"""The wind at hub height: which level each record is taken from, and its shear."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_rel.climate.iec import SHEAR
from surrogate_rel.climate.mast.levels import Level
from surrogate_rel.climate.mast.reading import Mast
from surrogate_rel.climate.mast.selection import NO_HEIGHT, no_turbulence
from surrogate_rel.climate.mast.sensors import (
    CUT_IN,
    RECORD_SECONDS,
    Fault,
    Measurements,
    is_series,
    over_runs,
)
from surrogate_rel.climate.mast.settings import MastSettings
from surrogate_rel.climate.mast.shear_scatter import without_scatter
from surrogate_rel.climate.sectors import sector_of
from surrogate_rel.errors import Caveat, InputError
from surrogate_rel.types import Array, FloatArray

SHEAR_BOUNDS = (-0.5, 1.0)
_LEAST_SPAN = 1.15
_WIDE_SHEAR = 0.15
_CALM = 1.5
_USUAL_INTENSITIES = (0.015, 0.45)


@dataclass(frozen=True, eq=False)
class MeasuredWind:
    """Each record's measured speed and deviation, and their height. NaN where there is none."""

    reference: Level
    speed: FloatArray
    std: FloatArray
    height: FloatArray
    fault: Array


def measured_wind(
    measurements: Measurements, levels: list[Level], hub_height: float, settings: MastSettings
) -> MeasuredWind:
    """Take each record from the level nearest the hub that has both a speed and a deviation."""
    assumed = settings.reference_turbulence is not None
    if not assumed and not any("std" in cup.series for level in levels for cup in level.cups):
        raise no_turbulence(measurements.place)
    stds = {lv: np.zeros(len(measurements)) if assumed else _with_calms(lv) for lv in levels}
    valid = {level: np.isfinite(level.speed + stds[level]) for level in levels}
    most = max(mask.sum() for mask in valid.values())

    def remoteness(level: Level) -> tuple[bool, float]:
        # A lidar's turbulence is not a cup's, so a cup wins unless it is much further away.
        handicap = {"cup": 0, "sonic": 0.2, "lidar": math.log(1.5)}[level.instrument]
        return valid[level].sum() < most / 2, abs(math.log(level.height / hub_height)) + handicap

    reference, *others = sorted(levels, key=remoteness)
    speed, std, height = np.full((3, len(measurements)), np.nan)
    for level in (
        reference,
        *(other for other in others if other.height >= 0.45 * reference.height),
    ):
        use = valid[level] & np.isnan(speed)
        speed[use], std[use], height[use] = level.speed[use], stds[level][use], level.height
        if level is not reference:
            measurements.count_repairs(use, f"speed and turbulence from {level.height:g} m")
        for where, why in ((level.shadowed, "in the mast's shadow"), (level.replaced, "invalid")):
            measurements.count_repairs(use & where, f"second cup, the first being {why}")
    fault = reference.cups[0].fault
    if not assumed:
        _check_intensity(measurements, reference, speed, std)
    return MeasuredWind(reference, speed, std, height, np.where(fault, fault, Fault.NO_TURBULENCE))


def _with_calms(level: Level) -> FloatArray:
    """An intensity has no value in a calm. Such records stay, unless the gap reaches into wind."""
    absent = np.isnan(level.std)
    if absent.all() or not absent.any():
        return level.std
    calm = absent & (over_runs(absent, np.fmax.reduceat, level.speed) < _CALM)
    return np.where(calm, 0.0, level.std)


def _check_intensity(
    measurements: Measurements, level: Level, speed: FloatArray, std: FloatArray
) -> None:
    windy = speed > 5
    typical = np.median(std[windy] / speed[windy]) if windy.sum() > 100 else 0.1
    if not _USUAL_INTENSITIES[0] < typical < _USUAL_INTENSITIES[1]:
        raise InputError(
            f"{measurements.place}: the turbulence intensity of {level.cups[0].name!r} comes out "
            f"as typically {typical:.2g}, which no site has. Check which column holds its "
            "turbulence and in which unit, and state them in 'columns' under [mast]."
        )


def shear_exponents(
    measurements: Measurements,
    levels: list[Level],
    wind: MeasuredWind,
    direction: FloatArray,
    hub_height: float,
    mast: Mast,
) -> tuple[FloatArray, bool]:
    """Each record's exponent within -0.5 .. 1, and whether it was measured."""
    settings = mast.settings
    if settings.shear is not None:
        measurements.notes.append(f"The shear exponent is set to {settings.shear:g}.")
        return np.full(len(measurements), settings.shear), False
    shear = np.full(len(measurements), np.nan)
    logged = measurements.of("shear")
    logged.sort(key=lambda sensor: (not sensor.is_declared, np.isnan(sensor.mean).sum()))
    is_declared = bool(logged) and logged[0].is_declared
    profiles = [] if is_declared else _profiles(levels, wind.reference, hub_height)
    for profile in profiles:
        shear = np.where(np.isnan(shear), _slope(profile), shear)
    if logged and not profiles:
        shear = logged[0].mean
    used, windy = np.isfinite(wind.speed), np.isfinite(shear) & (wind.speed > CUT_IN)
    if not windy.any():
        unplaced = NO_HEIGHT in mast.ignored.values()
        lack = "No second anemometer has a known height" if unplaced else "Shear was not measured"
        text = f"{lack}, so the shear exponent is taken as {SHEAR}. Set 'shear' to use another."
        measurements.warnings.append(Caveat(text, 0.15))
        return np.full(len(measurements), SHEAR), False
    if profiles:
        heights = ", ".join(f"{level.height:g}" for level in reversed(profiles[0]))
        measurements.notes.append(
            f"Shear is fitted to the {profiles[0][0].instrument} speeds at {heights} m."
        )
    else:
        measurements.notes.append(f"Shear is read from {logged[0].name!r}.")
    bounded = np.clip(shear, *SHEAR_BOUNDS)
    measurements.count_repairs(used & (np.abs(bounded - shear) > 0), "shear bounded to -0.5 .. 1")
    measurements.count_repairs(used & np.isnan(shear), "shear from the sector's mean")
    if (share := 1 - windy.sum() / (wind.speed > CUT_IN).sum()) > 0.25:
        measurements.warnings.append(
            f"{share:.0%} of the records have no shear of their own, and take their sector's mean."
        )
    if (share := np.mean(bounded[windy] != shear[windy])) > 0.2:
        measurements.warnings.append(
            f"{share:.0%} of the shear exponents lie outside -0.5 .. 1. Check the heights and "
            "units."
        )
    sector = np.where(np.isfinite(direction), sector_of(np.nan_to_num(direction), 12), 12)
    if profiles:
        bounded = _real_variation(measurements, bounded, wind.speed, sector)
        _warn_of_low_shear(measurements, bounded[windy], profiles[0][0].height, hub_height)
    counts = np.bincount(sector[windy], minlength=13)
    means = np.bincount(sector[windy], bounded[windy], 13) / np.maximum(counts, 1)
    means[counts < 50] = bounded[windy].mean()
    return np.where(np.isnan(bounded), means[sector], bounded), True


def _real_variation(
    measurements: Measurements, shear: FloatArray, speed: FloatArray, sector: Array
) -> FloatArray:
    """The fitted exponents less their scatter, if the records are a series in time."""
    seconds = measurements.seconds
    joined = (
        np.ones(len(shear) - 1, bool)
        if seconds is None
        else np.diff(seconds) < 1.5 * RECORD_SECONDS
    )
    if not is_series(speed):
        return shear
    shear, share = without_scatter(
        np.where(np.isfinite(speed), shear, np.nan), speed, sector, joined
    )
    if share > 0.05:
        measurements.notes.append(
            f"{share:.0%} of the shear's variance is scatter from one record to the next, which is "
            "taken out."
        )
    return shear


def _warn_of_low_shear(
    measurements: Measurements, shear: FloatArray, top: float, hub_height: float
) -> None:
    """Near the ground, trees and the mast's shadow make variation that the rotor never meets."""
    if top < 2 / 3 * hub_height and shear.std() > _WIDE_SHEAR:
        measurements.warnings.append(
            f"The shear exponent varies by {shear.std():.2f} (one deviation) below {top:g} m, and "
            "is taken to do so over the rotor too, which may overstate the blade's load. To "
            f"compare with its mean, set shear = {shear.mean():.2f}."
        )


def _profiles(levels: list[Level], reference: Level, hub_height: float) -> list[list[Level]]:
    """The levels of each kind of instrument that can give a shear, the best kind first.

    Levels far below or above the rotor are left out if enough others remain. Kinds are never
    mixed, as a small bias between them would pass for shear.
    """
    profiles = []
    for instrument in ("cup", "sonic", "lidar"):
        alike = [lv for lv in levels if lv.instrument == instrument and np.isfinite(lv.speed).any()]
        lowest = 0.3 * min(hub_height, alike[0].height) if alike else 0
        near = [level for level in alike if lowest <= level.height <= 1.7 * hub_height]
        for option in (near, alike):
            if option and option[0].height >= _LEAST_SPAN * option[-1].height:
                profiles.append(option)
                break
    return sorted(
        profiles,
        key=lambda p: (p[0].height < 0.95 * hub_height, p[0].instrument != reference.instrument),
    )


def _slope(profile: list[Level]) -> FloatArray:
    """The least-squares slope of log speed on log height, over each record's turning cups."""
    count, sum_x, sum_y, sum_xx, sum_xy = np.zeros((5, len(profile[0].speed)))
    for level in profile:
        valid = (level.speed > 0) & ~level.resting
        x = np.where(valid, math.log(level.height / profile[0].height), 0.0)
        y = np.log(np.where(valid, level.speed, 1))
        count += valid
        sum_x += x
        sum_y += y
        sum_xx += x * x
        sum_xy += x * y
    spread = count * sum_xx - sum_x**2
    spread[spread < 0.999 * math.log(_LEAST_SPAN) ** 2] = np.nan
    return (count * sum_xy - sum_x * sum_y) / spread


def cut_speed(speed: FloatArray, std: FloatArray) -> float | None:
    """The speed below which records were removed at their source, if the data show such an edge.

    A natural distribution thins out towards its lowest value, or piles up on it as cups rest.
    """
    lowest = speed.min()
    at, edge, near, far = (int((speed <= lowest + reach).sum()) for reach in (0, 0.101, 0.501, 1))
    is_sharp = edge >= max(10, (near - edge) / 8) and near >= 0.3 * far
    is_pile = at > 0.6 * far or (at > 2 and np.median(std[speed == lowest]) < 0.02)
    return float(lowest) if lowest > 0.9 and is_sharp and not is_pile else None
