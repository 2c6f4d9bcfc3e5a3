"""A climate's figures by sector and by speed, beside those of the records it was fitted to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sectors import BIN_SPEEDS, bin_of, sector_centres, sector_of
from surrogate_rel.climate.speed import EDGES, weibull_by_moments
from surrogate_rel.climate.wakes.effective import sector_weights
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Rotor

if TYPE_CHECKING:
    from surrogate_rel.climate.sites.positions import SiteWind

REFERENCE_SPEED = 15.0
_FEWEST_RECORDS = 10
_DRAWS = 100_000


def ambient_climate(wind: SiteWind, position: Climate) -> Climate:
    """The climate at the mast or, without one, that of ``position`` less its wakes."""
    return wind.fit.climate if wind.fit else replace(position, wakes=None)


def coverage_by_year(coverage: Mapping[str, float]) -> dict[str, list[float | None]]:
    """A mast's coverage as twelve months for each year, with None outside the record."""
    years = dict.fromkeys(month[:-3] for month in coverage)
    return {year: [coverage.get(f"{year}-{n:02}") for n in range(1, 13)] for year in years}


def typical_shear(climate: Climate, speeds: FloatArray) -> FloatArray:
    """The mean shear exponent at each speed (m/s) and in each sector, (speeds, sectors)."""
    cell = np.arange(climate.sectors), bin_of(np.asarray(speeds)[:, None] / climate.speed_factor)
    return climate.shear_mean[cell].mean(axis=2)


def mean_shear(climate: Climate) -> float:
    """The mean shear exponent over all directions at 10 m/s."""
    speed = np.array([10.0])
    return float(np.sum(sector_weights(climate, speed) * typical_shear(climate, speed)))


def sector_table(climate: Climate, records: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each sector, and a last row, whose ``direction`` is NaN, for all together.

    The Weibull has the mean speed and the mean cubed speed. Intensities (fractions) and shear are
    those at 15 m/s. A sector without wind has a frequency of zero and NaN for the rest.
    """
    count, frequency = climate.sectors, climate.speed.frequency
    speeds = np.outer(np.broadcast_to(climate.speed_factor, count), (EDGES[1:] + EDGES[:-1]) / 2)
    shares = np.r_[frequency, 1.0]
    moments = [np.sum(climate.speed.share * speeds**power, axis=1) for power in (1, 3)]
    divisor = np.where(shares > 0, shares, np.nan)
    mean, cube = (np.r_[moment, moment.sum()] / divisor for moment in moments)
    scale, shape = weibull_by_moments(mean, cube)

    at_15 = np.array([REFERENCE_SPEED])
    level, spread = climate.turbulence_moments(at_15, np.arange(count))
    all_level, all_spread = turbulence_by_speed(climate, at_15)
    shear = typical_shear(climate, at_15)[0]
    table = pd.DataFrame(
        {
            "direction": np.r_[sector_centres(count), np.nan],
            "frequency": shares,
            "mean_wind_speed": mean,
            "weibull_scale": scale,
            "weibull_shape": shape,
            "ti15": np.r_[level, all_level] / REFERENCE_SPEED,
            "ti15_std": np.r_[spread, all_spread] / REFERENCE_SPEED,
            "shear": np.r_[shear, sector_weights(climate, at_15) @ shear],
        }
    )
    table.loc[shares == 0, ["ti15", "ti15_std", "shear"]] = np.nan
    if records is not None:
        records = records[~records["restored"]]
        sector = sector_of(records["direction"].to_numpy(), count)
        is_near = bin_of(records["wind_speed"].to_numpy()) == REFERENCE_SPEED
        for column, sectors in (("records", sector), ("records_at_15", sector[is_near])):
            table[column] = np.r_[np.bincount(sectors, minlength=count), len(sectors)]
    return table


def turbulence_by_speed(climate: Climate, speeds: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and the standard deviation of ambient turbulence over all directions, in m/s."""
    weight = sector_weights(climate, speeds)
    mean, std = climate.turbulence_moments(speeds[:, None], np.arange(climate.sectors))
    overall = np.sum(weight * mean, axis=1)
    return overall, np.sqrt(np.sum(weight * (std**2 + (mean - overall[:, None]) ** 2), axis=1))


def measured_turbulence(records: pd.DataFrame) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The speeds whose 1 m/s bins hold ten records, and the turbulence's mean and deviation."""
    records = records[~records["restored"]]
    cell = bin_of(records["wind_speed"].to_numpy())
    weight, turbulence = records["weight"].to_numpy(), records["turbulence"].to_numpy()
    full = np.flatnonzero(np.bincount(cell) >= _FEWEST_RECORDS)
    total, first, second = (np.bincount(cell, weight * turbulence**n)[full] for n in range(3))
    mean = first / total
    return BIN_SPEEDS[full], mean, np.sqrt(np.maximum(second / total - mean**2, 0))


@dataclass(frozen=True, eq=False)
class WindSample:
    """Ambient conditions between cut-in and cut-out, with weights that sum to 1."""

    points: pd.DataFrame

    @classmethod
    def of_records(cls, records: pd.DataFrame, rotor: Rotor) -> WindSample:
        """The records in which the turbine runs."""
        return cls.of_points(records[records["wind_speed"].between(rotor.cut_in, rotor.cut_out)])

    @classmethod
    def of_climate(cls, climate: Climate, rotor: Rotor) -> WindSample:
        """Points of equal weight, which show the body of each distribution."""
        unit = np.random.default_rng(0).random((_DRAWS, 5))
        points = climate.from_unit(unit, (rotor.cut_in, rotor.cut_out))
        return cls.of_points(points.assign(weight=1.0))

    @classmethod
    def of_points(cls, points: pd.DataFrame) -> WindSample:
        """Conditions with a column ``weight``, which is scaled to a sum of 1."""
        return cls(points.assign(weight=points["weight"] / points["weight"].sum()))

    def density(self, condition: str, edges: FloatArray) -> FloatArray:
        """The probability density between ``edges``."""
        shares = np.histogram(self.points[condition], edges, weights=self.points["weight"])[0]
        return shares / np.diff(edges)

    def exceeded(self, condition: str, shares: FloatArray) -> FloatArray:
        """The values that are exceeded for these ``shares`` of the time."""
        values = self.points[condition].to_numpy()
        order = np.argsort(-values)
        above = np.cumsum(self.points["weight"].to_numpy()[order])
        return values[order][np.searchsorted(above, shares).clip(max=len(order) - 1)]
