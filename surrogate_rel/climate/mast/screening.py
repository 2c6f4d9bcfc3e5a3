"""Checks on each sensor's values. docs/methods/cleaning.md gives every rule and its reason.

Two kinds of record must be kept. A cup at rest in a calm is real time without damage. A record of
high turbulence may carry much of the damage, so it is rejected only when something proves it false.
"""

import numpy as np
from scipy.special import pdtrc

from surrogate_rel.climate.mast.lookalikes import some
from surrogate_rel.climate.mast.sensors import (
    CUT_IN,
    RECORD_SECONDS,
    RECORDS_A_DAY,
    Fault,
    Measurements,
    SensorSeries,
    in_long_run,
    is_series,
    over_runs,
    run_lengths,
)
from surrogate_rel.types import Array, FloatArray

_RANGES = {
    "wind_speed": (0, 70),
    "direction": (0, 360),
    "temperature": (-60, 60),
    "pressure": (50e3, 110e3),
    "air_density": (0.6, 1.7),
    "shear": (-10, 10),
}
_MAX_DEVIATION = 15
_FEW_CODES = 5
_LEAST_AVAILABILITY = 0.8
_RESTING_SPEED = 1.5
_CREEPING_SPEED = 1.0
_HOUR = 6  # In records.
_NEAR = (0.45, 2.2)  # Heights, relative to a cup's, at which others can vouch for it.


def check_ranges(measurements: Measurements) -> None:
    """Reject values that cannot be. This is done even with automatic cleaning off."""
    for sensor in measurements.sensors:
        mean = sensor.mean
        if sensor.quantity == "direction" and len(np.unique(mean[mean < 0])) > 5:
            mean[mean < 0] += 360
        low, high = _RANGES[sensor.quantity]
        _reject_outside(measurements, sensor, "mean", low, high)
        if sensor.quantity == "wind_speed" and "std" in sensor.series:
            _reject_outside(measurements, sensor, "std", 0, _MAX_DEVIATION)
        if "availability" in sensor.series:
            sensor.reject(sensor.series["availability"] < _LEAST_AVAILABILITY, Fault.AVAILABILITY)


def _reject_outside(
    measurements: Measurements, sensor: SensorSeries, statistic: str, low: float, high: float
) -> None:
    """A sensor that is mostly out of range is broken, and what it wrote within range is chance.

    That does not hold for one that worked for a time, and then failed by writing one value.
    """
    values = sensor.series[statistic]
    outside = (values < low) | (values > high)
    if not outside.any():
        return
    known = np.isfinite(values)
    if outside.sum() > known.sum() / 2 and len(np.unique(values[outside])) > _FEW_CODES:
        measurements.warnings.append(
            f"{outside.sum() / known.sum():.0%} of the "
            f"{'values' if statistic == 'mean' else 'deviations'} of {sensor.name!r} are out of "
            "range, so it is taken as broken and none is used. If its unit is another, set it in "
            "'columns'."
        )
        outside = known
    sensor.reject(outside, Fault.RANGE, statistic)


def _codes(values: FloatArray, least: float) -> Array:
    """Where a value above ``least`` repeats far out in the tail, more often than chance explains.

    A logger's overflow code piles up there, while a real tail thins out.
    """
    if not (values > least).any():
        return np.zeros(len(values), bool)
    # Sorting is the cost, and nothing below looks at the lower half of the values.
    total, middle = np.count_nonzero(np.isfinite(values)), np.nanmedian(np.r_[some(values), 0])
    upper = np.compress(values >= min(middle, 0.8 * least), values)
    distinct, counts = np.unique(upper, return_counts=True)
    above = counts[::-1].cumsum()[::-1] - counts
    tail = (above < 0.02 * total) & (distinct > least)
    suspects = np.flatnonzero(tail & (counts >= 3) & (counts < total / 5))
    gaps = np.diff(distinct[above < 0.3 * total])
    if not (len(gaps) and len(suspects)):
        return np.zeros(len(values), bool)
    value, count, below = distinct[suspects], counts[suspects], np.append(0, counts.cumsum())
    first, last = (
        np.searchsorted(distinct, 0.8 * value, "right"),
        np.searchsorted(distinct, 1.25 * value),
    )
    # How often one value would come, if those near it were spread evenly at the logger's step.
    expected = (
        2 * (below[last] - below[first] - count + 1) * np.quantile(gaps, 0.25) / (0.45 * value)
    )
    return np.isin(values, value[(pdtrc(count - 2, expected) < 1e-4) & (count > 3 * expected)])


def is_resting(cup: SensorSeries) -> Array:
    """Where a cup does not turn: it reads its offset, with no deviation or with no change."""
    mean, std = cup.mean, cup.std
    steady = std < 0.02
    if (absent := np.isnan(std)).any():
        steady |= absent & in_long_run(mean, 2)
    return (mean < _RESTING_SPEED) & (steady | (mean == 0))


def screen(measurements: Measurements) -> None:
    """Reject what stuck, iced and failing sensors wrote."""
    cups = measurements.of("wind_speed")
    for cup in cups:
        _frozen(cup)
        cup.reject(_codes(cup.mean, 20.0), Fault.RANGE)
    air = measurements.of("temperature")
    freezing = air[0].mean < 1 if air else np.zeros(len(measurements), bool)
    for cup in cups:
        _spikes(cup, cups, measurements.seconds)
    for cup in cups:
        _stopped(cup, cups, freezing, measurements.seconds)
    for cup in cups:
        _false_turbulence(cup, _highest(cups, cup, "std"))
    wind = measurements.strongest_wind()
    for vane in measurements.of("direction"):
        _stuck_vane(vane, wind)
    for quantity, reach in (("temperature", 60), ("pressure", 10e3), ("air_density", 0.35)):
        for sensor in measurements.of(quantity):
            _drifted(sensor, reach)


def _highest(
    cups: list[SensorSeries],
    cup: SensorSeries,
    statistic: str,
    span: tuple[float, float] = _NEAR,
    rows: Array | slice = slice(None),
) -> FloatArray:
    """The highest reading of the other anemometers within a span of relative heights."""
    highest = np.full(len(cup.mean[rows]), np.nan)
    for other in cups:
        is_near = span[0] <= other.height / cup.height <= span[1]
        if other is not cup and is_near and statistic in other.series:
            np.fmax(highest, other.series[statistic][rows], out=highest)
    return highest


def _neighbours(cup: SensorSeries, seconds: Array | None, rows: Array) -> FloatArray:
    """The speeds (2, n) ten minutes before and after some rows. NaN at gaps and without stamps."""
    if seconds is None:
        return np.full((2, len(rows)), np.nan)
    beside = np.clip([rows - 1, rows + 1], 0, len(seconds) - 1)
    joined = (beside != rows) & (np.abs(seconds[beside] - seconds[rows]) < 1.5 * RECORD_SECONDS)
    return np.where(joined, cup.mean[beside], np.nan)


def _marked(rows: Array, count: int) -> Array:
    """A mask of ``count`` records, in which these rows are true."""
    mask = np.zeros(count, bool)
    mask[rows] = True
    return mask


def _resolution(values: FloatArray) -> float:
    """The smallest usual step between neighbouring values."""
    steps = np.abs(np.diff(values[:20_000]))
    return float(np.quantile(steps[steps > 0], 0.02)) if (steps > 0).any() else 0.0


def _frozen(cup: SensorSeries) -> None:
    """A logger that repeats its last speed, or a deviation that stays put or at zero in wind."""
    same = in_long_run(cup.mean, _HOUR) & (cup.mean >= _RESTING_SPEED)
    if same.any() and _resolution(cup.mean) >= 0.07:
        same &= in_long_run(cup.std, _HOUR) | in_long_run(cup.mean, 6 * _HOUR)
    held_long = in_long_run(cup.std, RECORDS_A_DAY) & ~in_long_run(cup.std, len(same) / 2)
    cup.reject(same, Fault.STUCK)
    # The calms within such a stretch go too. Kept alone, they would dilute the damage.
    dead = (cup.std == 0) | held_long
    if (windy := dead & (cup.mean > CUT_IN)).any():
        cup.reject(dead & over_runs(dead, np.logical_or.reduceat, windy), Fault.STUCK, "std")


def _spikes(cup: SensorSeries, cups: list[SensorSeries], seconds: Array | None) -> None:
    """A speed far above the records on both sides, which no other anemometer saw."""
    mean = cup.mean
    rows = 1 + np.flatnonzero(mean[1:] > 2 * mean[:-1] + 10)
    if len(rows) and is_series(mean):
        jump = mean[rows] > 2 * _neighbours(cup, seconds, rows).max(axis=0) + 10
        is_seen = _highest(cups, cup, "mean", rows=rows) > mean[rows] / 2
        cup.reject(_marked(rows[jump & ~is_seen], len(mean)), Fault.SPIKE)


def _stopped(
    cup: SensorSeries, cups: list[SensorSeries], freezing: Array, seconds: Array | None
) -> None:
    """Tell a cup that is iced, dead or dragging from one in a true calm."""
    creeping = cup.mean < _CREEPING_SPEED
    held = (cup.mean < _RESTING_SPEED) & in_long_run(cup.mean, _HOUR)
    rows = np.flatnonzero(is_resting(cup) | held)
    if len(rows):
        rest, speed = rows - np.arange(len(rows)), cup.mean[rows]  # Each rest has one number.
        length = run_lengths(rest)

        def share(flags: Array) -> FloatArray:
            return over_runs(rest, np.add.reduceat, flags.astype(float)) / length

        contradicted = _highest(cups, cup, "mean", (0.0, 1.1), rows) > CUT_IN
        abrupt = (share(np.fmax(*_neighbours(cup, seconds, rows)) > 5) > 0) & (length >= _HOUR / 2)
        too_long = length > np.where(share(freezing[rows]) > 0.9, RECORDS_A_DAY / 2, RECORDS_A_DAY)
        # A cup at rest reads its calibration's offset. If it has one, zero is the logger's.
        zeroed = (speed == 0) & (np.sum(speed > 0.05) >= 10)
        stopped = contradicted | (share(contradicted) > 0.25) | abrupt | too_long | zeroed
        cup.reject(_marked(rows[stopped], len(creeping)), Fault.STUCK)
    cup.reject(creeping & in_long_run(creeping, 2 * RECORDS_A_DAY + 1), Fault.STUCK)
    beside = _highest(cups, cup, "mean", (0.45, 1.1))
    slow, rows = (beside > 5) & (cup.mean < beside / 2), np.flatnonzero(creeping)
    slow[rows] |= _highest(cups, cup, "mean", rows=rows) > 8
    cup.reject(slow & in_long_run(slow, _HOUR / 2), Fault.SLOW)


def _false_turbulence(cup: SensorSeries, others: FloatArray) -> None:
    if "std" not in cup.series or not np.isfinite(cup.std).any():
        return
    mean, std = cup.mean, cup.std
    is_false = _codes(std, 2.0)
    is_false |= (std > 3) & (std > 1.5 * mean)
    is_false |= (std > 3 * others + 1) & (others > 0.1)
    if "max" in cup.series:
        # No series between its extremes can vary more than this (the Bhatia-Davis inequality).
        above = cup.series["max"] - mean
        below = mean - np.clip(np.nan_to_num(cup.series.get("min", 0.0)), 0, None)
        impossible = (above > 0) & (below > 0) & (std > 1.2 * np.sqrt(np.abs(above * below)) + 0.3)
        is_false |= impossible & (impossible.mean() < 0.05)
    cup.reject(is_false, Fault.FALSE_TURBULENCE, "std")


def _stuck_vane(vane: SensorSeries, wind: FloatArray) -> None:
    """A vane that does not move in wind. A coarse logger repeats itself for longer."""
    resolution = _resolution(vane.mean)
    limit = _HOUR if resolution < 0.5 else 3 * _HOUR if resolution < 4 else 3 * RECORDS_A_DAY
    stuck = in_long_run(vane.mean, limit)
    if len(rows := np.flatnonzero(stuck)):
        runs = np.cumsum(vane.mean[rows] != vane.mean[rows - 1])
        stuck[rows] = over_runs(runs, np.fmax.reduceat, wind[rows]) > CUT_IN
    if (vane.std > 1).any():
        still = (vane.std < 0.3) & np.r_[False, np.abs(np.diff(vane.mean)) < 1]
        stuck |= still & in_long_run(still, 3) & (wind > CUT_IN)
    vane.reject(stuck | (_hovering(vane.mean) & (resolution < 4)), Fault.STUCK)


def _hovering(direction: FloatArray) -> Array:
    """Two days or more in which nine values in ten stay within 4 degrees of their day's mean."""
    angle = np.full((len(direction) // RECORDS_A_DAY + 1, RECORDS_A_DAY), np.nan, np.float32)
    angle.reshape(-1)[: len(direction)] = direction * (np.pi / 180)
    known = np.isfinite(angle)
    angle[~known] = 0
    east, north = np.sin(angle) * known, np.cos(angle) * known
    mean = np.arctan2(east.sum(axis=1), north.sum(axis=1))[:, None]
    near = east * np.sin(mean) + north * np.cos(mean) >= np.float32(np.cos(np.radians(4)))
    count = np.count_nonzero(known, axis=1)
    still = (np.count_nonzero(near, axis=1) >= 0.9 * count) & (count >= 2 * _HOUR)
    return np.repeat(still & in_long_run(still, 2), RECORDS_A_DAY)[: len(direction)]


def _drifted(sensor: SensorSeries, reach: float) -> None:
    """A value further from the site's median than weather goes, or one held for three days."""
    valid = sensor.mean[np.isfinite(sensor.mean)]
    if len(valid) and np.ptp(valid) > 0:
        sensor.reject(in_long_run(sensor.mean, 3 * RECORDS_A_DAY), Fault.STUCK)
    valid = sensor.mean[np.isfinite(sensor.mean)]
    if len(valid) and np.ptp(valid) > reach:
        sensor.reject(np.abs(sensor.mean - np.median(valid)) > reach, Fault.RANGE)
