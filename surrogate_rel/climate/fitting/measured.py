"""A mast's own shapes of speed and turbulence, in place of the Weibull and the lognormal.

Fatigue weights the turbulence by a power of up to 10, so it rests on the upper tail. A lognormal
that has the right mean and standard deviation gets that tail wrong on real masts.
"""

import numpy as np
from scipy import special

from surrogate_rel.climate.fitting.moments import Cells, Moments
from surrogate_rel.climate.fitting.sparse_bins import MIN_RECORDS
from surrogate_rel.climate.speed import EDGES
from surrogate_rel.climate.turbulence import (
    SCORES,
    WEIBULL,
    TurbulenceDistribution,
    location_and_scale,
)
from surrogate_rel.types import Array, FloatArray

_POWER = 8
_PRIOR_RECORDS = 3.0
_BAND_RECORDS = 500
# Beyond the records a shape goes on with the slope that the Weibull's has at such scores.
_TAIL_SLOPE = 0.25
_TAIL_RECORDS = 10
_HISTOGRAM_EDGES = EDGES[::10]


def turbulence_distribution(
    turbulence: FloatArray, cells: Cells, first: Moments, mean: FloatArray, std: FloatArray
) -> TurbulenceDistribution:
    """The distribution with each bin's measured mean and mean eighth power.

    ``cells`` are by sector and speed bin, and ``first`` holds the turbulence's moments in them.
    ``mean`` and ``std`` are Table 1's. In a bin of under 50 records that mean counts as three more
    records. Their spread, and every bin's shape, are those of the records of all sectors at about
    that speed.
    """
    eighth = cells.mean(((turbulence**2) ** 2) ** 2)
    band = _bands(first.count.sum(axis=0), _BAND_RECORDS)
    observed, expected = (
        np.bincount(band, (cells.total * values).sum(axis=0)) for values in (eighth, mean**_POWER)
    )
    prior_power = mean**_POWER * (observed / expected)[band]
    trust = np.where(first.count >= MIN_RECORDS, 1, first.count / (first.count + _PRIOR_RECORDS))
    bin_mean = np.maximum(trust * first.mean + (1 - trust) * mean, 1e-3)
    power_mean = np.maximum(trust * eighth + (1 - trust) * prior_power, 1e-24) ** (1 / _POWER)

    # A first fit with the Weibull's shape puts the records of all cells on one scale.
    location, scale = location_and_scale(WEIBULL, bin_mean, power_mean, _POWER)
    log_turbulence = np.log(np.maximum(turbulence, cells.at_records(0.02 * bin_mean)))
    residual = log_turbulence - cells.at_records(location)
    residual /= cells.at_records(np.maximum(scale, 0.02))
    shapes, record_band = [], band.astype(np.int8)[cells.index[1]]
    for index in range(band.max() + 1):
        bins, rows = band == index, np.flatnonzero(record_band == index)
        shapes.append(_shape(residual[rows], cells.weight[rows]))
        location[:, bins], scale[:, bins] = location_and_scale(
            shapes[-1], bin_mean[:, bins], power_mean[:, bins], _POWER
        )
    variance = trust * first.std**2 + (1 - trust) * std**2
    bin_std = np.where(first.count > 1, np.sqrt(variance), std)
    return TurbulenceDistribution(bin_mean, bin_std, location, scale, np.array(shapes), band)


def shear_moments(
    shear: FloatArray, cells: Cells, fifths: Cells, mean: FloatArray, std: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Eq. 3's ``mean`` and ``std`` (sectors, bins, quintiles), moved to fit each bin's records.

    Alone, eq. 3 carries the mean shear of moderate winds up to the strong ones, and lets its spread
    fall as 1 / U. So it is first fitted to the records of all sectors at about that speed, and
    then counts as three records in each bin.
    """
    band = _bands(cells.count.sum(axis=0), MIN_RECORDS)
    bands = Cells(cells.weight, (band[cells.index[1]],), (band.max() + 1,))
    observed = bands.moments(shear - fifths.at_records(mean))
    expected = bands.mean(fifths.at_records(std**2))
    mean = mean + observed.mean[band, None]
    std = std * (observed.std / np.sqrt(np.maximum(expected, 1e-12)))[band, None]
    offset = cells.moments(shear - fifths.at_records(mean))
    trust = (offset.count / (offset.count + _PRIOR_RECORDS))[:, :, None]
    freedom = np.maximum(offset.count - 1, 0)[:, :, None]
    variance = freedom * offset.std[:, :, None] ** 2 + _PRIOR_RECORDS * std**2
    return mean + trust * offset.mean[:, :, None], np.sqrt(variance / (freedom + _PRIOR_RECORDS))


def _bands(count: Array, least: int) -> Array:
    """Join speed bins, from the highest down, into bands of at least ``least`` records."""
    band, index, gathered = np.zeros(len(count), np.intp), 0, 0
    for speed_bin in reversed(range(len(count))):
        band[speed_bin] = index
        gathered += count[speed_bin]
        if gathered >= least and count[:speed_bin].sum() >= least:
            index, gathered = index + 1, 0
    return band


def _shape(residual: FloatArray, weight: FloatArray) -> FloatArray:
    """The sample's quantiles at every quarter of a standard normal score, joined at ``SCORES``."""
    order = np.argsort(residual)
    weight = weight[order]
    below = (np.cumsum(weight) - weight / 2) / weight.sum()
    reach = np.floor(-4 * special.ndtri(0.5 / len(residual))) / 4
    knots = np.arange(-reach, reach + 0.1, 0.25)
    # Rounded records tie, and a density needs a shape that rises everywhere.
    quantiles = np.interp(special.ndtr(knots), below, residual[order]) + 0.02 * knots
    beyond = SCORES - np.clip(SCORES, -reach, reach)
    shape = np.interp(SCORES, knots, quantiles) + beyond * _TAIL_SLOPE
    return shape / max(1.0, np.ptp(shape) / 25)


def speed_cdf(speed: FloatArray, weight: FloatArray, shape: float) -> FloatArray:
    """A sector's distribution function at ``EDGES``: its histogram in steps of 0.5 m/s.

    A Weibull tail of the sector's ``shape``, fitted to the ten highest records, takes their place.
    It gives winds stronger than any that was measured their small probability.
    """
    speed = speed.clip(max=EDGES[-2])
    share = np.bincount(
        (speed / _HISTOGRAM_EDGES[1]).astype(int), weight, len(_HISTOGRAM_EDGES) - 1
    )
    cdf = np.interp(EDGES, _HISTOGRAM_EDGES, np.r_[0.0, np.cumsum(share)] / weight.sum())
    start = int(np.searchsorted(EDGES, np.sort(speed)[-_TAIL_RECORDS:][0], side="right")) - 1
    beyond = speed >= EDGES[start]
    excess = np.average(speed[beyond] ** shape - EDGES[start] ** shape, weights=weight[beyond])
    survival = np.exp((EDGES[start] ** shape - EDGES[start:] ** shape) / max(excess, 1e-6))
    cdf[start:] = 1 - (1 - cdf[start]) * survival
    return cdf
