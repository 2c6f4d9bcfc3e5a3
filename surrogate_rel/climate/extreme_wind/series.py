"""V50 from a series of speeds, by the method that its length allows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from surrogate_rel.climate.extreme_wind.gumbel import ENOUGH_MAXIMA, from_annual_maxima
from surrogate_rel.climate.extreme_wind.result import REDUCED_50, ExtremeWind
from surrogate_rel.types import Array, FloatArray

YEAR = 365.25 * 86_400
_APART = 2 * 86_400
_STORM_YEARS, _STORMS_A_YEAR, _FEWEST_STORMS, _FEWEST_PEAKS = 7, 10, 12, 4
_WHOLE_YEAR = 0.85
# A tail can be heavier or lighter than the bulk suggests, and the windy season can be missing.
_OTHER_TAIL, _MISSING_SEASONS = 0.75, (-0.1, 0.25)


@dataclass(frozen=True, eq=False)
class SpeedSeries:
    """Speeds (m/s) and directions (degrees, or NaN), at rising ``seconds`` since 1970."""

    seconds: Array
    speed: FloatArray
    direction: FloatArray

    @classmethod
    def of_records(cls, records: pd.DataFrame) -> "SpeedSeries":
        """Without stamps, the records are taken to follow each other."""
        time = records["time"].to_numpy("datetime64[s]")
        seconds = 600 * np.arange(len(time)) if np.isnat(time).any() else time.astype("int64")
        return cls(seconds, records["wind_speed"].to_numpy(), records["direction"].to_numpy())

    @cached_property
    def step(self) -> float:
        """The usual time from one value to the next, in seconds."""
        return float(np.median(np.diff(self.seconds)))

    @property
    def years(self) -> float:
        """The time that has values."""
        return len(self.seconds) * self.step / YEAR

    def take(self, rows: Array) -> "SpeedSeries":
        """Some of the values."""
        return SpeedSeries(self.seconds[rows], self.speed[rows], self.direction[rows])

    def storms(self, count: int) -> Array:
        """The rows of up to ``count`` peaks, highest first. Each is the highest within two days."""
        hour = (self.seconds - self.seconds[0]) // 3600
        hourly = np.zeros(hour[-1] + 1)
        np.maximum.at(hourly, hour, self.speed)
        reach = _APART // 3600
        around = sliding_window_view(np.pad(hourly, reach), 2 * reach + 1).max(axis=1)
        rows = np.flatnonzero(self.speed == around[hour])
        rows = rows[np.r_[True, np.diff(self.seconds[rows]) > _APART]]
        return rows[np.argsort(-self.speed[rows], kind="stable")][:count]


def from_series(series: SpeedSeries) -> ExtremeWind | None:
    """Annual maxima from ten years on, and else the highest storms. None if there are too few."""
    peaks = series.storms(max(round(_STORMS_A_YEAR * series.years), _FEWEST_STORMS) + 1)
    if len(peaks) <= _FEWEST_PEAKS or not np.ptp(series.speed[peaks]):
        return None
    maxima = _annual_maxima(series)
    found = (
        from_annual_maxima(maxima) if len(maxima) >= ENOUGH_MAXIMA else _of_storms(series, peaks)
    )
    directions = series.direction[peaks[:_FEWEST_STORMS]]
    return replace(found, directions=tuple(directions[np.isfinite(directions)].tolist()))


def _annual_maxima(series: SpeedSeries) -> FloatArray:
    """Of the years that have nearly all their values, counted from the first value."""
    year = (series.seconds - series.seconds[0]) // int(YEAR)
    maxima = np.zeros(year[-1] + 1)
    np.maximum.at(maxima, year, series.speed)
    return maxima[np.bincount(year) * series.step >= _WHOLE_YEAR * YEAR]


def _of_storms(series: SpeedSeries, peaks: Array) -> ExtremeWind:
    """The lowest peak is the threshold, and the others' excess of speed^w over it is exponential.

    That is exact far out in a Weibull of shape w. Then the annual maximum of speed^w is Gumbel.
    """
    speeds, count = series.speed[peaks], len(peaks) - 1
    shape = float(np.clip((series.speed.std() / series.speed.mean()) ** -1.086, 1.0, 4.0))
    log_rate = special.digamma(count + 1) - np.log(series.years)

    def level(power: float, reduced: float | FloatArray, scale_factor: float = 1.0) -> FloatArray:
        excess = np.mean(speeds[:-1] ** power) - speeds[-1] ** power
        return (speeds[-1] ** power + scale_factor * excess * (log_rate + reduced)) ** (1 / power)

    power = min(shape, 2.0)
    least, most = count / special.gammaincinv(count, [0.975, 0.025])
    days = np.count_nonzero(np.bincount(series.seconds % int(YEAR) // 86_400))
    down, up = 1 + np.array(_MISSING_SEASONS) * max(1 - days / 365, 0)
    annual = level(power, -np.log(-np.log((np.arange(200) + 0.5) / 200)))
    is_long = series.years >= _STORM_YEARS * _WHOLE_YEAR and np.ptp(series.seconds) > 6.9 * YEAR
    kind = "independent storms" if is_long else "peaks over a threshold"
    return ExtremeWind(
        float(level(power, REDUCED_50)),
        f"{count} {kind} in {series.years:.1f} years",
        float(down * level(max(shape, 2.0) / _OTHER_TAIL, REDUCED_50, least)),
        float(up * level(_OTHER_TAIL * power, REDUCED_50, most)),
        cov=float(annual.std() / annual.mean()),
        indicative=not is_long,
    )


def through_reference(site: SpeedSeries, reference: SpeedSeries) -> ExtremeWind | None:
    """The reference's V50, times the ratio of the two's highest storms in the time that they share.

    That ratio also holds the difference between ten minutes and the reference's longer means.
    """

    def shared(one: SpeedSeries, other: SpeedSeries) -> SpeedSeries:
        return one.take(np.isin(one.seconds // 86_400, np.unique(other.seconds // 86_400)))

    here, there = shared(site, reference), shared(reference, site)
    count = max(round(_STORMS_A_YEAR * here.years), _FEWEST_STORMS)
    pair = here.speed[here.storms(count)], there.speed[there.storms(count)]
    count = min(map(len, pair))
    long, own = from_series(reference), from_series(site)
    if not (long and own and long.low and long.high) or count <= _FEWEST_PEAKS:
        return own
    ratio = pair[0][:count].mean() / pair[1][:count].mean()
    # Each of the site's storms against the reference's highest speed within half a day.
    rows = here.storms(count)
    ends = np.searchsorted(there.seconds, here.seconds[rows, None] + [-43_200, 43_200])
    near = np.array([there.speed[start:stop].max(initial=0.0) for start, stop in ends])
    scatter = np.std(np.log(here.speed[rows] / np.maximum(near, 1.0)), ddof=1)
    # The ratio of ordinary storms need not be that of the greatest, so more of them help little.
    error = special.stdtrit(count - 1, 0.975) * scatter * np.sqrt(1 / count + 1 / 4)
    speed = ratio * long.speed
    down, up = np.hypot(np.log([long.low / long.speed, long.high / long.speed]), error)
    return ExtremeWind(
        float(speed),
        f"the reference's {long.method}, scaled by {count} shared storms",
        float(speed * np.exp(-down)),
        float(speed * np.exp(up)),
        long.cov,
        indicative=long.indicative or here.years < 0.5,
        directions=own.directions,
    )
