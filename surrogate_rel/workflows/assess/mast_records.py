"""A mast's records for the turbines of a site: all of them, or for a large farm a sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from surrogate_rel.climate import Climate
from surrogate_rel.climate.sectors import SECTORS, sector_of
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.loads.power_mean import power_mean
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import as_array

SAMPLED_RECORDS = 20_000
_DIRECTIONS = 240
_TYPICAL_WAKE = 0.15  # Of the speed: that of a neighbour four diameters away, below rated speed.


@dataclass(frozen=True, eq=False)
class MastRecords:
    """The ``whole`` of the ambient records, and those that are ``used`` to stand for them."""

    whole: pd.DataFrame
    used: pd.DataFrame

    @classmethod
    def sampled(
        cls, records: pd.DataFrame, model: LoadModel, climates: Sequence[Climate]
    ) -> MastRecords:
        """Records are taken by their effect on the loads, so that the heavy ones are all kept.

        Even steps through directions and speeds spread them. ``records`` says how many each one
        stands for. Wakes differ by direction, so those counts keep each sector's damage.
        """
        if len(records) < 2 * SAMPLED_RECORDS:
            return cls(records, records)
        shares = _damage_shares(records, model, climates)
        effect = np.sqrt(np.tile([sensor.m**-2.0 for sensor in model.sensors], 2) @ shares**2)
        chance = np.minimum(SAMPLED_RECORDS * effect / effect.sum(), 1.0)
        direction = records["direction"].to_numpy()
        speed, turbulence = (records[name].to_numpy() for name in ("wind_speed", "turbulence"))
        key = sector_of(direction, _DIRECTIONS) * 100 + np.floor(speed / 2)
        order = np.argsort(key + turbulence / (turbulence.max() + 1))
        is_taken = np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0
        rows = order[is_taken]
        rows = rows[np.argsort(speed[rows], kind="stable")]  # Tables are quicker to search so.
        count = _calibrated(shares, sector_of(direction, SECTORS), rows, 1 / chance[rows])
        weight = records["weight"].to_numpy()[rows] * count
        used = records.iloc[rows].assign(weight=weight, records=count)
        # One calm holds the time that is left, in which no turbine runs.
        rest = max(records["weight"].sum() - weight.sum(), 0.0)
        calm = used.iloc[:1].assign(wind_speed=0.0, weight=rest).set_axis([-1])
        return cls(records, pd.concat([used, calm]))

    def mean_speed(self, climate: Climate) -> float:
        """That of all the records, carried to a turbine."""
        return float(np.sum(self._speed_by_sector * climate.speed_factor))

    @cached_property
    def _speed_by_sector(self) -> FloatArray:
        direction, speed, weight = (
            self.whole[n].to_numpy() for n in ("direction", "wind_speed", "weight")
        )
        return np.bincount(sector_of(direction, SECTORS), speed * weight, SECTORS) / weight.sum()


def _calibrated(shares: FloatArray, sector: Array, rows: Array, count: FloatArray) -> FloatArray:
    """The counts of the sampled ``rows``, changed least so that they keep each sector's shares."""
    totals = np.array([np.bincount(sector, row, SECTORS) for row in shares], float)
    result, sampled = count.copy(), sector[rows]
    for k in np.unique(sampled):
        here = np.flatnonzero(sampled == k)
        own, free = shares[:, rows[here]], count[here] - 1
        missing = totals[:, k] - own @ count[here]
        factors = np.linalg.lstsq((own * free) @ own.T, missing, rcond=1e-10)[0]
        result[here] += free * np.clip(factors @ own, -0.5, 0.5)
    return result


def _damage_shares(
    records: pd.DataFrame, model: LoadModel, climates: Sequence[Climate]
) -> FloatArray:
    """Each record's share of each sensor's damage, in free wind and in a wake, (2 sensors, n)."""
    factors = np.concatenate([np.ravel(climate.speed_factor) for climate in climates])
    conditions, rotor = as_array(records.assign(inclination=0.0)), model.rotor
    speed = conditions[:, 0].copy()
    may_run = (speed * factors.max() >= rotor.cut_in) & (speed * factors.min() <= rotor.cut_out)
    weight = records["weight"].to_numpy() * may_run
    conditions[:, 0] = np.clip(speed * np.median(factors), rotor.cut_in, rotor.cut_out)
    shares = []
    for wake in (0.0, _TYPICAL_WAKE * np.minimum(speed, rotor.rated_speed)):
        conditions[:, 1] = np.hypot(conditions[:, 1], wake)
        dels = model.predict(conditions, warn=False).to_numpy().T
        for sensor, values in zip(model.sensors, dels, strict=True):
            shares.append(power_mean(values, weight, sensor.m).shares)
    return np.array(shares)
