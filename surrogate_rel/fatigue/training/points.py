"""A sensor's runs, gathered by design point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.model.file import MAX_POINTS
from surrogate_rel.loads import RunTable, Sensor, del_column
from surrogate_rel.loads.power_mean import log_power_means
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import as_array

MIN_POINTS = 15


@dataclass(frozen=True, eq=False)
class Points:
    """The distinct ``conditions`` (n, 5), and each run's ``point`` (a row of them) and log DEL."""

    conditions: FloatArray
    point: Array
    log_del: FloatArray
    m: float

    @classmethod
    def from_runs(cls, conditions: FloatArray, dels: FloatArray, m: float) -> Points:
        """Gather runs (r, 5) with DELs (r,). The order of the runs does not matter."""
        distinct, point = np.unique(conditions, axis=0, return_inverse=True)
        return cls(distinct, point.ravel(), np.log(dels), m)

    @cached_property
    def seeds(self) -> Array:
        """The number of runs at each point."""
        return np.bincount(self.point)

    @cached_property
    def mean(self) -> FloatArray:
        """The mean log DEL at each point."""
        return np.bincount(self.point, self.log_del) / self.seeds

    @cached_property
    def squares(self) -> Array:
        """The sum of squares of log DEL about that mean."""
        return np.bincount(self.point, (self.log_del - self.mean[self.point]) ** 2)

    @cached_property
    def log_power_mean(self) -> FloatArray:
        """log (mean of DEL^m)^(1/m) at each point."""
        return log_power_means(self.log_del, self.point, self.m)

    def select(self, chosen: Array) -> Points:
        """The points of a boolean mask (n,), with all their runs."""
        runs = chosen[self.point]
        renumbered = (np.cumsum(chosen) - 1)[self.point[runs]]
        return Points(self.conditions[chosen], renumbered, self.log_del[runs], self.m)


def gather(table: RunTable, sensor: Sensor, source: str = "The run table") -> Points:
    """A sensor's runs by design point, if they are fit to train on."""
    column = del_column(sensor.name, sensor.m)
    if column not in table.runs:
        raise InputError(f"{source}: has no column {column}.")
    dels = table.runs[column].to_numpy(float)
    if (bad := ~((dels > 0) & np.isfinite(dels))).any():
        raise InputError(
            f"{source}: {column} is not above zero in {bad.sum()} of {len(dels)} runs, first in "
            f"run {bad.argmax() + 1}. Remove runs that failed, or leave it out of `sensors`."
        )
    points = Points.from_runs(as_array(table.runs), dels, sensor.m)
    if not MIN_POINTS <= len(points.conditions) <= MAX_POINTS:
        raise InputError(
            f"{source}: has {len(points.conditions)} distinct wind conditions. A load model needs "
            f"{MIN_POINTS} to {MAX_POINTS}; 100 or more are advisable."
        )
    return points
