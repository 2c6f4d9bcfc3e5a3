"""Fit the joint distribution to a mast's records (Slot et al. 2019, 2.1)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from surrogate_rel.climate.fitting.measured import (
    measured_shear,
    measured_speed,
    measured_turbulence,
)
from surrogate_rel.climate.fitting.moments import Moments, moments, quintiles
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
    """A fitted climate, each sector's Weibull scale (m/s) and shape, and what the fit rests on.

    ``records`` counts the records in each sector and speed bin. ``pooled_sectors`` holds the
    directions of the sectors that had too few full bins for lines of their own.
    """

    climate: Climate
    distribution: Distribution
    weibull_scale: FloatArray
    weibull_shape: FloatArray
    records: Array
    pooled_sectors: tuple[float, ...]

    @property
    def is_narrow(self) -> bool:
        """Whether even all sectors together have too few full bins for a trend with speed."""
        return bool(usable(self.records.sum(axis=0) >= MIN_RECORDS).sum() < MIN_BINS)


def fit_climate(records: pd.DataFrame, distribution: Distribution = "measured") -> ClimateFit:
    """Fit 12 sectors to records with the conditions, ``direction`` and ``weight``.

    "paper" is Table 1: Weibull speed and lognormal turbulence, with eq. 1-3 in the bins of under
    50 records. "measured" keeps the mast's own histogram of speeds and its own shape of the
    turbulence distribution, and lets the records of a sparse bin correct eq. 1-3.
    """
    if distribution not in get_args(Distribution):
        raise unknown("distribution", distribution, get_args(Distribution))
    speed, turbulence, shear, density, weight = (
        records[name].to_numpy(float)
        for name in ("wind_speed", "turbulence", "shear", "air_density", "weight")
    )
    weight = weight / weight.sum()
    sector, speed_bin = sector_of(records["direction"].to_numpy(float), SECTORS), bin_of(speed)
    cells = moments(turbulence, weight, (sector, speed_bin), (SECTORS, BINS))
    pooled = moments(turbulence, weight, (speed_bin,), (BINS,))
    if not usable(pooled.count >= MIN_RECORDS).any():
        raise InputError(
            f"No speed bin from {LOWEST_SPEED:g} m/s up holds {MIN_RECORDS} records, so no "
            "climate can be fitted. Check the speed's column and unit."
        )
    accepted = cells.count >= MIN_RECORDS
    alone = usable(accepted).sum(axis=1) >= MIN_BINS

    def extrapolated(
        rule: Callable[..., tuple[FloatArray, FloatArray]], own: Moments, common: Moments
    ) -> FloatArray:
        fallback = rule(common.mean, common.std, pooled.count >= MIN_RECORDS)
        rows = [
            rule(own.mean[k], own.std[k], accepted[k]) if alone[k] else fallback
            for k in range(SECTORS)
        ]
        return np.swapaxes(rows, 0, 1)

    line_mean, line_std = extrapolated(turbulence_lines, cells, pooled)
    mean = np.maximum(np.where(accepted, cells.mean, line_mean), 1e-3)
    std = np.maximum(np.where(accepted, cells.std, line_std), 1e-3 * mean)
    if distribution == "measured":
        turbulences = measured_turbulence(turbulence, weight, (sector, speed_bin), mean, std)
    else:
        turbulences = TurbulenceDistribution.from_moments(mean, std, LOGNORMAL)

    order = np.argsort(turbulence, kind="stable")
    quintile = quintiles(order, weight, sector * BINS + speed_bin)
    shears = moments(shear, weight, (sector, speed_bin, quintile), (SECTORS, BINS, 5))
    all_shears = moments(shear, weight, (speed_bin, quintiles(order, weight, speed_bin)), (BINS, 5))
    curve_mean, curve_std = extrapolated(shear_curves, shears, all_shears)
    if distribution == "measured":
        curve_mean, curve_std = measured_shear(
            shear, weight, (sector, speed_bin, quintile), curve_mean, curve_std
        )
    own = accepted[:, :, None] & (shears.count > 1)
    densities = moments(density, weight, (np.zeros_like(sector),), (1,))

    weibull_scale, weibull_shape = _weibulls(speed, weight, sector)
    cdf = weibull_cdf(EDGES, weibull_scale[:, None], weibull_shape[:, None])
    if distribution == "measured":
        for k in np.unique(sector).tolist():
            here = sector == k
            cdf[k] = measured_speed(speed[here], weight[here], weibull_shape[k])
    climate = Climate(
        SpeedDistribution.from_cdf(np.bincount(sector, weight, SECTORS).astype(float), cdf),
        turbulences,
        shear_mean=np.where(own, shears.mean, curve_mean),
        shear_std=np.where(own, shears.std, curve_std),
        air_density=(float(densities.mean[0]), float(densities.std[0])),
        inclination=np.zeros(SECTORS),
    )
    pooled_sectors = tuple(sector_centres(SECTORS)[~alone].tolist())
    return ClimateFit(
        climate, distribution, weibull_scale, weibull_shape, cells.count, pooled_sectors
    )


def _weibulls(
    speed: FloatArray, weight: FloatArray, sector: Array
) -> tuple[FloatArray, FloatArray]:
    """Each sector's Weibull scale and shape. One of under 50 records takes those of all sectors."""
    first, third = (moments(speed**power, weight, (sector,), (SECTORS,)) for power in (1, 3))
    own = (first.count >= MIN_RECORDS) & (first.std > 0)
    return weibull_by_moments(
        np.where(own, first.mean, weight @ speed), np.where(own, third.mean, weight @ speed**3)
    )
