"""Fit the joint distribution to a mast's records (Slot et al. 2019, 2.1)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from surrogate_rel.climate.fitting import measured
from surrogate_rel.climate.fitting.moments import Cells, Moments, rising_order
from surrogate_rel.climate.fitting.sparse_bins import (
    LOWEST_SPEED,
    MIN_BINS,
    MIN_RECORDS,
    shear_curves,
    turbulence_lines,
    usable,
)
from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sectors import BINS, SECTORS, bin_of, sector_centres, sector_of
from surrogate_rel.climate.speed import EDGES, SpeedDistribution, weibull_by_moments, weibull_cdf
from surrogate_rel.climate.turbulence import LOGNORMAL, TurbulenceDistribution
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.types import Array, FloatArray

Distribution: TypeAlias = Literal["measured", "paper"]


@dataclass(frozen=True, eq=False)
class ClimateFit:
    """A climate that was fitted to records, and what the fit rests on.

    Attributes:
        climate: The joint distribution at the mast, with level flow and no wakes.
        distribution: The kind of fit, "measured" or "paper".
        weibull_scale, weibull_shape: Each sector's Weibull distribution of speed, with the scale in
            m/s. It has the mean speed and the mean cubed speed of the sector's records, or of all
            records if the sector has under 50.
        records: The number of records in each sector and 1 m/s bin, (sectors, bins).
        pooled_sectors: The directions, in degrees, of the sectors with too few records for a trend
            of their own. Their sparse bins are filled from all sectors together.
    """

    climate: Climate
    distribution: Distribution
    weibull_scale: FloatArray
    weibull_shape: FloatArray
    records: Array
    pooled_sectors: tuple[float, ...]

    @property
    def is_narrow(self) -> bool:
        """Whether under three bins from 3 m/s up hold 50 records, too few for a trend."""
        return bool(usable(self.records.sum(axis=0) >= MIN_RECORDS).sum() < MIN_BINS)


def fit_climate(records: pd.DataFrame, distribution: Distribution = "measured") -> ClimateFit:
    """Fit the joint distribution of the wind, in 12 sectors, to ten-minute records.

    Args:
        records: A row for each record at hub height, with ``direction`` (degrees), ``wind_speed``
            (m/s), ``turbulence`` (standard deviation, m/s), ``shear``, ``air_density`` (kg/m3) and
            ``weight``. No value may be missing. ``SiteWind.records`` is such a table.
        distribution: "paper" is the model of Slot et al. (2019, Table 1): Weibull speeds and
            lognormal turbulence, where a bin of under 50 records follows the trend of the full
            bins. "measured" keeps the records' own histogram of speeds and their own shape of the
            turbulence distribution, and lets the records of a sparse bin correct that trend.

    Returns:
        The climate, with the counts of records behind it.

    Raises:
        InputError: If ``distribution`` is unknown, or no 1 m/s bin from 3 m/s up holds 50 records.
    """
    if distribution not in get_args(Distribution):
        raise unknown("distribution", distribution, get_args(Distribution))
    speed, turbulence, shear, density, weight = (
        records[name].to_numpy(float)
        for name in ("wind_speed", "turbulence", "shear", "air_density", "weight")
    )
    weight = weight / weight.sum()
    sector, speed_bin = sector_of(records["direction"].to_numpy(float), SECTORS), bin_of(speed)
    by_cell = Cells(weight, (sector, speed_bin), (SECTORS, BINS))
    by_speed = Cells(weight, (speed_bin,), (BINS,))
    cells = by_cell.moments(turbulence)
    if not usable(by_speed.count >= MIN_RECORDS).any():
        raise InputError(
            f"No speed bin from {LOWEST_SPEED:g} m/s up holds {MIN_RECORDS} records, so no "
            "climate can be fitted. Check the speed's column and unit."
        )
    accepted = cells.count >= MIN_RECORDS
    has_trend = usable(accepted).sum(axis=1) >= MIN_BINS

    def extrapolated(
        rule: Callable[..., tuple[FloatArray, FloatArray]],
        by_sector: Moments,
        overall: Callable[[], Moments],
    ) -> FloatArray:
        """A ``rule`` fitted to each sector's full bins or, if they are too few, to all sectors'."""
        rows = {
            k: rule(by_sector.mean[k], by_sector.std[k], accepted[k])
            for k in np.flatnonzero(has_trend).tolist()
        }
        if not has_trend.all():
            every = overall()
            fallback = rule(every.mean, every.std, by_speed.count >= MIN_RECORDS)
            rows = {k: rows.get(k, fallback) for k in range(SECTORS)}
        return np.swapaxes(list(rows.values()), 0, 1)

    line_mean, line_std = extrapolated(
        turbulence_lines, cells, lambda: by_speed.moments(turbulence)
    )
    mean = np.maximum(np.where(accepted, cells.mean, line_mean), 1e-3)
    std = np.maximum(np.where(accepted, cells.std, line_std), 1e-3 * mean)
    if distribution == "measured":
        turbulences = measured.turbulence_distribution(turbulence, by_cell, cells, mean, std)
    else:
        turbulences = TurbulenceDistribution.from_moments(mean, std, LOGNORMAL)

    order = rising_order(turbulence)
    by_fifth = by_cell.quintiles(order)
    shears = by_fifth.moments(shear)
    curve_mean, curve_std = extrapolated(
        shear_curves, shears, lambda: by_speed.quintiles(order).moments(shear)
    )
    if distribution == "measured":
        curve_mean, curve_std = measured.shear_moments(
            shear, by_cell, by_fifth, curve_mean, curve_std
        )
    is_full = accepted[:, :, None] & (shears.count > 1)
    densities = Cells(weight, (np.zeros_like(sector),), (1,)).moments(density)

    scale, shape = _weibulls(speed, weight, sector)
    cdf = weibull_cdf(EDGES, scale[:, None], shape[:, None])
    if distribution == "measured":
        for k in np.flatnonzero(cells.count.any(axis=1)).tolist():
            here = np.flatnonzero(sector == k)
            cdf[k] = measured.speed_cdf(speed[here], weight[here], shape[k])
    climate = Climate(
        SpeedDistribution.from_cdf(np.bincount(sector, weight, SECTORS).astype(float), cdf),
        turbulences,
        shear_mean=np.where(is_full, shears.mean, curve_mean),
        shear_std=np.where(is_full, shears.std, curve_std),
        air_density=(float(densities.mean[0]), float(densities.std[0])),
        inclination=np.zeros(SECTORS),
    )
    pooled_sectors = tuple(sector_centres(SECTORS)[~has_trend].tolist())
    return ClimateFit(climate, distribution, scale, shape, cells.count, pooled_sectors)


def _weibulls(
    speed: FloatArray, weight: FloatArray, sector: Array
) -> tuple[FloatArray, FloatArray]:
    """Each sector's Weibull scale and shape. One of under 50 records takes those of all sectors."""
    by_sector, cubed = Cells(weight, (sector,), (SECTORS,)), speed * speed * speed
    first = by_sector.moments(speed)
    is_full = (first.count >= MIN_RECORDS) & (first.std > 0)
    return weibull_by_moments(
        np.where(is_full, first.mean, weight @ speed),
        np.where(is_full, by_sector.mean(cubed), weight @ cubed),
    )
