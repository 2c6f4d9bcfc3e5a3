"""Lifetime loads by direct simulation: one set of runs, reweighted for any site (Slot, eq. 20-21).

    F^m = sum_i w_i DEL_i^m,    w_i = f(x_i) / (N h(x_i)),

with f the site's density, wakes included, and h the density of the N reference points x_i.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surrogate_rel.climate import Climate
from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.audit.design import INCLINATION_WINDOW, sampling_density, widened
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.loads import RunTable, Sensor, del_column
from surrogate_rel.loads.power_mean import log_power_means, power_mean
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import CONDITIONS, Domain, Rotor
from surrogate_rel.wind.conditions import as_array

# A wake's density is singular at its own turbulence, so it is averaged over this share each way.
_RESOLUTION = 0.01


@dataclass(frozen=True, eq=False)
class Reference:
    """Simulated DELs at points of a known density. Get one from ``Reference.of``.

    Attributes:
        conditions: the distinct points, (n, 5).
        dels: each sensor's (mean over a point's seeds of DEL^m)^(1/m), a row per point.
        density: h at the points, (n,).
        fixed: conditions that the runs do not vary. Every site is taken to have the runs' value.
        sensors, domain, rotor: as given to ``of``.
        runs: the number of runs, with all seeds.
    """

    conditions: FloatArray
    dels: pd.DataFrame
    density: FloatArray
    fixed: tuple[str, ...]
    sensors: tuple[Sensor, ...]
    domain: Domain
    rotor: Rotor
    runs: int

    @classmethod
    def of(
        cls, table: RunTable, sensors: Sequence[Sensor], domain: Domain, rotor: Rotor
    ) -> Reference:
        """The reference in a run ``table``, for some of its ``sensors``.

        The points must fill ``domain``, as a Halton design's or ``reference_design``'s do.
        ``rotor`` gives cut-in and cut-out.
        """
        conditions, point = np.unique(as_array(table.runs), axis=0, return_inverse=True)
        point, dels = point.ravel(), {}
        for sensor in sensors:
            if (column := del_column(sensor.name, sensor.m)) not in table.runs:
                raise InputError(f"it has no column {column}. Leave that sensor out of `sensors`.")
            values = table.runs[column].to_numpy(float)
            if not (values > 0).all():
                raise InputError(f"{column} is not above zero in every run. Remove failed runs.")
            dels[sensor.name] = np.exp(log_power_means(np.log(values), point, sensor.m))
        density, fixed = sampling_density(conditions, domain)
        means = pd.DataFrame(dels)
        return cls(conditions, means, density, fixed, tuple(sensors), domain, rotor, len(point))

    def sector_weights(self, climate: Climate) -> FloatArray:
        """The share of all time (sectors, n) that each point stands for in a ``climate``.

        They sum to about the time in operation within the domain. No point has exactly a fixed
        shear, density or inclination, so those are widened a little.
        """
        speed = self.conditions[:, 0]
        operating = (self.rotor.cut_in <= speed) & (speed <= self.rotor.cut_out)
        inclined = self._inclination_density(climate.inclination)
        rows = np.flatnonzero(operating & inclined.any(axis=0))
        weights = np.zeros((climate.sectors, len(speed)))
        if rows.size:
            site = widened(climate, self.fixed).sector_densities(self.conditions[rows], _RESOLUTION)
            weights[:, rows] = site * inclined[:, rows] / (len(speed) * self.density[rows])
        return weights

    def site_points(self, climate: Climate, count: int = 1024) -> pd.DataFrame:
        """``climate_points(climate, count)``, with a column ``covered``: within the domain."""
        points = climate_points(climate, self.rotor, count)
        lower, upper = self.domain.bounds(points["wind_speed"].to_numpy())
        place = self.domain.to_unit(self.conditions).mean(axis=0)
        checked = as_array(points)
        for column in map(CONDITIONS.index, self.fixed):
            checked[:, column] = (lower + place.clip(0, 1) * (upper - lower))[:, column]
        return points.assign(covered=self.domain.contains(checked))

    def _inclination_density(self, angles: FloatArray) -> FloatArray:
        """Uniform on a window around each sector's angle, cut to the bounds, (sectors, n)."""
        if "inclination" in self.fixed:
            return np.ones((len(angles), len(self.conditions)))
        lower, upper = (bound[:, 4] for bound in self.domain.bounds(self.conditions[:, 0]))
        angle, value = angles[:, None], self.conditions[:, 4]
        low = np.maximum(angle - INCLINATION_WINDOW, lower)
        high = np.minimum(angle + INCLINATION_WINDOW, upper)
        within = (lower <= angle) & (angle <= upper) & (low <= value) & (value <= high)
        return within / np.where(within, high - low, 1.0)


@dataclass(frozen=True)
class DirectLoad:
    """(mean over all time of DEL^m)^(1/m), with zero outside the reference's domain.

    ``standard_error`` is a fraction of the load. It takes the points as independent, which
    overstates the error of quasi-random ones. ``effective_size`` is the number of equal points
    that would be as precise, (sum of damages)^2 / (sum of their squares).
    """

    equivalent_load: float
    standard_error: float
    effective_size: float


@dataclass(frozen=True)
class DirectLifetime:
    """A site's ``loads`` by sensor, and each sector's part, whose m-th powers sum to the whole.

    A sector that no point stands for is None. ``time_outside`` is the share of the operating time
    that the domain leaves out, and ``effective_size`` is that of the weights alone.
    """

    loads: dict[str, DirectLoad]
    sectors: tuple[dict[str, DirectLoad] | None, ...]
    effective_size: float
    time_outside: float


def direct_loads(reference: Reference, climate: Climate) -> DirectLifetime:
    """A climate's lifetime loads from simulated DELs alone, with no surrogate.

    Args:
        reference: the runs, from ``Reference.of``.
        climate: the wind at the turbine, wakes included.

    Returns:
        ``loads`` has each sensor's ``equivalent_load`` in its unit, and its relative
        ``standard_error``. Wind outside the reference's domain does no damage here.
    """

    def loads(weights: FloatArray) -> dict[str, DirectLoad]:
        return {
            sensor.name: _load(weights, reference.dels[sensor.name].to_numpy(), sensor.m)
            for sensor in reference.sensors
        }

    by_sector = reference.sector_weights(climate)
    weights, points = by_sector.sum(axis=0), reference.site_points(climate)
    if not weights.any():
        raise InputError("No reference run lies within this climate. Widen the domain.")
    return DirectLifetime(
        loads=loads(weights),
        sectors=tuple(loads(row) if row.any() else None for row in by_sector),
        effective_size=float(effective_size(weights)),
        time_outside=float(np.average(~points["covered"], weights=points["weight"])),
    )


def effective_size(weights: FloatArray) -> FloatArray:
    """Kish's (sum of w)^2 / (sum of w^2) over the last axis."""
    return 1 / ((weights / weights.sum(axis=-1, keepdims=True)) ** 2).sum(axis=-1)


def _load(weights: FloatArray, dels: FloatArray, m: float) -> DirectLoad:
    load, shares = power_mean(dels, weights, m)
    size = float(effective_size(shares))
    return DirectLoad(float(load), max(1 / size - 1 / len(dels), 0.0) ** 0.5 / m, size)
