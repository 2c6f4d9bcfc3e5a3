"""The working copy of a mast that cleaning changes, and the log of what it did."""

import enum
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from surrogate_rel.climate.mast.reading import Mast
from surrogate_rel.climate.mast.recognition import SETTINGS
from surrogate_rel.climate.mast.selection import deviation, partner
from surrogate_rel.types import Array, FloatArray

RECORD_SECONDS = 600
RECORDS_A_DAY = 144
CUT_IN = 3.0
"""Below about this speed in m/s, turbines idle and vanes and cups may rest."""


class Fault(enum.IntEnum):
    """Why a value is not valid."""

    NONE = 0
    MISSING = 1
    EXCLUDED = 2
    RANGE = 3
    STUCK = 4
    SPIKE = 5
    SLOW = 6
    AVAILABILITY = 7
    NO_TURBULENCE = 8
    FALSE_TURBULENCE = 9


REASONS = {
    Fault.MISSING: "no wind speed",
    Fault.EXCLUDED: "excluded by the user",
    Fault.RANGE: "out of range",
    Fault.STUCK: "stuck or iced sensor",
    Fault.SPIKE: "spike in the speed",
    Fault.SLOW: "cup far slower than its neighbours",
    Fault.AVAILABILITY: "low lidar availability",
    Fault.NO_TURBULENCE: "no turbulence",
    Fault.FALSE_TURBULENCE: "false turbulence",
}


@dataclass(eq=False)
class SensorSeries:
    """One sensor's series. Invalid values are NaN, and ``fault`` keeps the first reason."""

    name: str
    quantity: str
    height: float
    instrument: str
    is_declared: bool
    series: dict[str, FloatArray]
    fault: Array

    @property
    def mean(self) -> FloatArray:
        return self.series["mean"]

    @property
    def std(self) -> FloatArray:
        """The standard deviation, all NaN for a sensor that gives none."""
        return self.series["std"] if "std" in self.series else np.full(len(self.fault), np.nan)

    def reject(self, where: Array, fault: Fault, statistic: str = "mean") -> None:
        """Make one statistic invalid. All others fall with the mean."""
        if statistic not in self.series or not where.any():
            return
        rows = np.flatnonzero(where)
        if statistic == "mean":
            self.fault[rows[np.isfinite(self.mean[rows])]] = fault
        elif statistic == "std":
            self.fault[rows[(self.fault[rows] == Fault.NONE) & np.isfinite(self.std[rows])]] = fault
        for name, values in self.series.items():
            if statistic in ("mean", name):
                values[rows] = np.nan


@dataclass(eq=False)
class Measurements:
    """A mast's sensors on common rows, and the log of their cleaning.

    ``seconds`` since 1970 is None where the files have no stamps.
    """

    place: str
    seconds: Array | None
    sensors: list[SensorSeries]
    dropped: Counter[str] = field(default_factory=Counter)
    repairs: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.sensors[0].fault)

    def of(self, quantity: str) -> list[SensorSeries]:
        return [sensor for sensor in self.sensors if sensor.quantity == quantity]

    def strongest_wind(self) -> FloatArray:
        """Each record's highest speed of any anemometer."""
        return reduce(np.fmax, [cup.mean for cup in self.of("wind_speed")])

    def count_repairs(self, where: Array, repair: str) -> None:
        """Log the records that were kept with a value from elsewhere."""
        self.repairs[repair] += int(np.count_nonzero(where))

    def take(self, rows: Array) -> None:
        """Keep these rows, given as positions or as a mask."""
        self.seconds = None if self.seconds is None else self.seconds[rows]
        for sensor in self.sensors:
            sensor.series = {name: values[rows] for name, values in sensor.series.items()}
            sensor.fault = sensor.fault[rows]

    def drop(self, where: Array, reason: str) -> None:
        if where.any():
            self.dropped[reason] += int(where.sum())
            self.take(~where)


def measurements_of(mast: Mast, hub_height: float) -> Measurements:
    """A working copy of a mast, with its sensors sorted from the top down and then by name.

    A speed has no height only in a table of conditions, which hold at the hub.
    """
    sensors = []
    for mean in (channel for channel in mast.channels if channel.statistic == "mean"):
        series = {"mean": mean.values.copy()}
        if (sigma := deviation(mast.channels, mean)) is not None:
            series["std"] = sigma.copy()
        for statistic in ("max", "min", "availability"):
            if other := partner(mast.channels, mean, statistic):
                series[statistic] = other.values.copy()
        fault = np.isnan(mean.values) * np.int8(Fault.MISSING)
        declared = mean.sources.get("quantity") == SETTINGS
        height = mean.height or (hub_height if mean.quantity == "wind_speed" else 0.0)
        sensors.append(
            SensorSeries(
                mean.column, mean.quantity, height, mean.instrument, declared, series, fault
            )
        )
    sensors.sort(key=lambda sensor: (-sensor.height, sensor.name.casefold()))
    measurements = Measurements(
        mast.place, None, sensors, notes=[*mast.notes], warnings=[*mast.warnings]
    )
    measurements.dropped["damaged line"] = mast.damaged_lines
    if mast.time is not None:
        measurements.seconds = mast.time.astype("int64")
        measurements.drop(np.isnat(mast.time), "no readable time stamp")
    return measurements


def is_series(speed: FloatArray) -> bool:
    """Whether rows follow in time. Wind moves by well under 1.5 m/s in a usual ten minutes."""
    return bool(np.count_nonzero(np.abs(np.diff(speed)) > 1.5) < 0.3 * len(speed))


def over_runs(labels: Array, reduce_at: Callable[..., Array], values: Array) -> Array:
    """For each row, ``values`` reduced over the run of equal ``labels`` that it lies in."""
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    return np.repeat(reduce_at(values, starts), np.diff(starts, append=len(labels)))


def run_lengths(labels: Array) -> Array:
    """For each row, the length of the run of equal ``labels`` that it lies in. NaN stands alone."""
    lengths = np.diff(np.flatnonzero(np.r_[True, labels[1:] != labels[:-1], True]))
    return np.repeat(lengths, lengths)


def in_long_run(labels: Array, least: float) -> Array:
    """Where ``run_lengths`` is at least ``least``, which is above 1. Only such runs are visited."""
    repeats = np.concatenate([[False], labels[1:] == labels[:-1], [False]])
    firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
    is_long, result = lasts - firsts + 1 >= least, np.zeros(len(labels), bool)
    for first, last in zip(firsts[is_long].tolist(), lasts[is_long].tolist(), strict=True):
        result[first : last + 1] = True
    return result
