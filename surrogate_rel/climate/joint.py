"""The joint distribution of the wind at a turbine (Slot et al. 2019, Table 1)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from surrogate_rel.climate.sectors import bin_of, per_sector, sector_centres, sector_of
from surrogate_rel.climate.speed import EDGES, SpeedDistribution
from surrogate_rel.climate.stops import Stop, is_stopped, stop_edges
from surrogate_rel.climate.turbulence import TurbulenceDistribution, normal_density
from surrogate_rel.climate.wakes.added import Wakes
from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import CONDITIONS, Conditions, as_array

_QUINTILE_EDGES = special.ndtri([0.2, 0.4, 0.6, 0.8])
_TINY = 1e-16
_FEW_ROWS = 40


@dataclass(frozen=True, eq=False)
class Climate:
    """The joint distribution of the ten-minute wind conditions at a turbine's hub.

    Speed depends on direction, turbulence on both, and shear on all three. Air density is
    independent. Directions fall in sectors of equal width, the first centred on north. Get a
    climate from ``site_wind``, ``fit_climate`` or ``iec_climate``.

    Attributes:
        speed: The share of time in each sector and at each speed.
        turbulence: The distribution of the ambient turbulence in each sector and at each speed.
        shear_mean, shear_std: The mean and the standard deviation of the normally distributed shear
            exponent, (sectors, 1 m/s bins, turbulence quintiles). A deviation of zero fixes it.
        air_density: The same two figures for the air density, in kg/m3.
        inclination: Of the flow in each sector, in degrees.
        speed_factor, turbulence_factor: Multiply the speed and the turbulence of the tables above,
            to carry them from where they hold, such as a mast, to the turbine. Each is one number
            or one for each sector.
        wakes: The neighbours whose wakes add to that turbulence, or None.
        stops: The rules by which the turbine stands still. Lifetime loads leave that time out.
    """

    speed: SpeedDistribution
    turbulence: TurbulenceDistribution
    shear_mean: FloatArray
    shear_std: FloatArray
    air_density: tuple[float, float]
    inclination: FloatArray
    speed_factor: FloatArray | float = 1.0
    turbulence_factor: FloatArray | float = 1.0
    wakes: Wakes | None = None
    stops: tuple[Stop, ...] = ()

    @property
    def sectors(self) -> int:
        """The number of direction sectors."""
        return len(self.speed.share)

    @property
    def main_direction(self) -> float:
        """The centre of the most frequent sector, in degrees."""
        return float(sector_centres(self.sectors)[np.argmax(self.speed.frequency)])

    @property
    def mean_speed(self) -> float:
        """The mean wind speed at the turbine, in m/s."""
        return float(self.speed.frequency @ (self.speed.mean_by_sector * self.speed_factor))

    def scaled(
        self,
        *,
        speed: ArrayLike = 1.0,
        turbulence: ArrayLike = 1.0,
        shear: float = 0.0,
        air_density: float = 1.0,
    ) -> Climate:
        """A copy of this climate with stronger or weaker wind.

        Args:
            speed: A factor on the wind speed: one number, or one for each sector.
            turbulence: The same for the ambient turbulence, which is a standard deviation. To keep
                the turbulence intensity, give it the factor of ``speed``.
            shear: Added to the shear exponent.
            air_density: A factor on the air density.

        Raises:
            InputError: If a factor is not above zero, or has the wrong number of values.

        Examples:
            >>> from surrogate_rel.climate import iec_climate
            >>> round(iec_climate("IA").scaled(speed=0.9).mean_speed, 1)
            9.0
        """
        speeds = per_sector("The speed factor", speed, self.sectors)
        turbulences = per_sector("The turbulence factor", turbulence, self.sectors)
        if not (np.all(np.r_[speeds, turbulences, air_density] > 0) and np.isfinite(shear)):
            raise InputError("A climate's factors must be above zero, and its shear a number.")
        return replace(
            self,
            speed_factor=self.speed_factor * speeds,
            turbulence_factor=self.turbulence_factor * turbulences,
            shear_mean=self.shear_mean + shear,
            air_density=(self.air_density[0] * air_density, self.air_density[1] * air_density),
        )

    def speed_share(self, edges: ArrayLike) -> FloatArray:
        """The share of all time in each sector and each range of speed, (sectors, n - 1).

        Args:
            edges: The n rising speeds that bound the ranges, in m/s.
        """
        sector = np.arange(self.sectors)[:, None]
        speeds = np.asarray(edges, dtype=float) / self._factors(sector)[0]
        return np.diff(self.speed.below(speeds, sector), axis=1)

    def turbulence_moments(self, speed: FloatArray, sector: Array) -> tuple[FloatArray, FloatArray]:
        """The mean and the standard deviation of the ambient turbulence, both in m/s.

        Args:
            speed: Wind speeds at the turbine, in m/s.
            sector: The index of each one's sector. The two are broadcast against each other.
        """
        speed_factor, factor = self._factors(sector)
        cell = self.turbulence.cell(speed / speed_factor, sector)
        return self.turbulence.mean[cell] * factor, self.turbulence.std[cell] * factor

    def from_unit(
        self, unit: FloatArray, speeds: tuple[float, float] | None = None
    ) -> pd.DataFrame:
        """Turn uniform numbers into wind conditions: the inverse Rosenblatt map.

        Args:
            unit: Points (n, 5) of the unit cube. The columns set wind speed, turbulence, shear, air
                density and direction.
            speeds: The lowest and highest speed to draw, in m/s, such as cut-in and cut-out. The
                probability of that range is ``speed_share(speeds).sum()``. By default all speeds.

        Returns:
            A row for each point, as from ``complete``.

        Examples:
            >>> from surrogate_rel.climate import iec_climate
            >>> unit = np.random.default_rng(0).random((1000, 5))
            >>> iec_climate("IIB").from_unit(unit, speeds=(3, 25)).shape
            (1000, 6)
        """
        speed, direction, _ = self.draw_wind(unit[:, 0], unit[:, 4], speeds)
        return self.complete(speed, direction, special.ndtri(unit[:, 1:4].clip(_TINY, 1 - _TINY)))

    def draw_wind(
        self,
        speed_unit: FloatArray,
        direction_unit: FloatArray,
        speeds: tuple[float, float] | None = None,
        tilt: float = 0.0,
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Turn uniform numbers into wind speeds and directions.

        Args:
            speed_unit, direction_unit: Numbers (n,) from 0 to 1, which set the speed and then the
                direction at that speed.
            speeds: The lowest and highest speed to draw, in m/s. By default all speeds.
            tilt: Speeds are drawn in proportion to their density times speed^tilt, so a positive
                value draws more strong winds.

        Returns:
            The speeds (m/s), the directions (degrees), and weights that undo the tilt. The weights'
            mean estimates the probability of the range of speeds.

        Raises:
            InputError: If the climate has no wind in that range.
        """
        low, high = speeds or (0.0, EDGES[-1] * np.max(self.speed_factor))
        edges = np.r_[low, EDGES[(low + 1e-9 < EDGES) & (high - 1e-9 > EDGES)], high]
        share = np.maximum(self.speed_share(edges), 0.0)
        if not share.sum() > 0:
            raise InputError(f"The climate has no wind between {low:g} and {high:g} m/s.")
        emphasis = ((edges[1:] + edges[:-1]) / 2) ** tilt
        drawn = share.sum(axis=0) * emphasis
        step, within = _invert(drawn[:, None], np.zeros(len(speed_unit), np.intp), speed_unit)
        sector, across = _invert(share, step, direction_unit)
        direction = (sector + across - 0.5) * (360 / self.sectors)
        direction[direction < 0] += 360
        return edges[step] + within * np.diff(edges)[step], direction, drawn.sum() / emphasis[step]

    def complete(
        self, speed: FloatArray, direction: FloatArray, scores: FloatArray
    ) -> pd.DataFrame:
        """Add the other wind conditions to given speeds and directions.

        Args:
            speed: Wind speeds (n,) at the turbine, in m/s.
            direction: Where the wind comes from (n,), in degrees clockwise from north.
            scores: Standard normal scores (n, 3) of turbulence, shear and air density. Zero gives
                the median.

        Returns:
            The columns ``wind_speed`` (m/s), ``turbulence`` (m/s, wakes included), ``shear``,
            ``air_density`` (kg/m3), ``inclination`` and ``direction`` (degrees).
        """
        columns = dict(zip(CONDITIONS, completed(self, speed, direction, scores), strict=True))
        return pd.DataFrame({**columns, "direction": direction})

    def carry(self, records: pd.DataFrame) -> pd.DataFrame:
        """A mast's records as the turbine meets them: with the factors, wakes and inclination.

        Args:
            records: With ``direction`` (degrees), ``wind_speed`` and ``turbulence`` (m/s), such as
                ``SiteWind.records``.

        Returns:
            A copy with new ``wind_speed``, ``turbulence`` and ``inclination``. If the turbine has
            stops, ``stopped`` marks the records in which it stands still.
        """
        direction = records["direction"].to_numpy()
        sector = sector_of(direction, self.sectors)
        speed_factor, factor = self._factors(sector)
        speed = records["wind_speed"].to_numpy() * speed_factor
        turbulence = records["turbulence"].to_numpy() * factor
        if self.wakes:
            turbulence = self.wakes.total(turbulence, speed, direction)
        new = {
            "wind_speed": speed,
            "turbulence": turbulence,
            "inclination": self.inclination[sector],
        }
        if self.stops:
            new["stopped"] = is_stopped(self.stops, speed, direction)
        return records.assign(**new)

    def density(self, conditions: Conditions) -> FloatArray:
        """The joint probability density of speed, turbulence, shear and air density, (n,).

        It is summed over all directions. Inclination is fixed and has no density. Nor has a fixed
        shear or air density, whose factor is left out. In a wake the density is infinite at the
        wake's own turbulence. The time in which the turbine is stopped is left out.

        Args:
            conditions: A table of the five wind conditions, or an array (n, 5). Its turbulence
                includes the wakes.
        """
        return self.sector_densities(conditions).sum(axis=0)

    def sector_densities(self, conditions: Conditions, resolution: float = 0.0) -> FloatArray:
        """Each sector's part of ``density``, (sectors, n).

        Args:
            conditions: As for ``density``.
            resolution: If above zero, the density is averaged over turbulences within this fraction
                of the given one. That keeps it finite in a wake.
        """
        speed, total, shear, air_density, _ = as_array(conditions).T
        density = np.zeros((self.sectors, len(speed)))
        for sector, direction, part in zip(*self.arcs(), strict=True):
            if resolution:
                low, high = (
                    self._total_turbulence(total * side, speed, sector, direction)[0]
                    for side in (1 - resolution, 1 + resolution)
                )
                score, width = (low + high) / 2, 2 * resolution * np.maximum(total, _TINY)
                of_turbulence = (special.ndtr(-low) - special.ndtr(-high)) / width
            else:
                score, of_turbulence = self._total_turbulence(total, speed, sector, direction)
            speed_factor = self._factors(sector)[0]
            tabled = speed / speed_factor
            cell = sector, bin_of(tabled), np.searchsorted(_QUINTILE_EDGES, score)
            of_speed = part * self.speed.density(tabled, sector) / speed_factor
            of_speed *= ~is_stopped(self.stops, speed, direction)
            of_shear = _normal(shear, self.shear_mean[cell], self.shear_std[cell])
            density[sector] += of_speed * of_turbulence * of_shear
        return density * _normal(air_density, *self.air_density)

    def arcs(self) -> tuple[Array, FloatArray, FloatArray]:
        """Cut the compass into arcs, within each of which sector, wake and stops do not change.

        Returns:
            Each arc's sector, its middle direction in degrees, and the share of its sector that it
            covers.
        """
        return self._arcs

    @cached_property
    def _arcs(self) -> tuple[Array, FloatArray, FloatArray]:
        width = 360 / self.sectors
        edges = (sector_centres(self.sectors) + width / 2) % 360
        of_wakes = self.wakes.edges() if self.wakes else np.zeros(0)
        edges = np.unique(np.concatenate([edges, of_wakes, stop_edges(self.stops)]).round(9))
        spans = np.append(edges[1:], edges[0] + 360) - edges
        middles = (edges + spans / 2) % 360
        return sector_of(middles, self.sectors), middles, spans / width

    def _total_turbulence(
        self, total: FloatArray, speed: FloatArray, sector: int, direction: float
    ) -> tuple[FloatArray, FloatArray]:
        """The standard normal score of a total turbulence in one arc, and its density per m/s."""
        speed_factor, factor = self._factors(sector)
        ambient, derivative = total, np.ones(1)
        if self.wakes:
            ambient, derivative = self.wakes.ambient(total, speed, np.array([direction]))
        score, density = self.turbulence.score_and_density(
            ambient / factor, speed / speed_factor, sector
        )
        return score, density * derivative / factor

    def _factors(self, sector: Array | int) -> tuple[FloatArray, FloatArray]:
        """The speed factor and the turbulence factor of each ``sector``."""
        ones = np.ones(self.sectors)
        return (ones * self.speed_factor)[sector], (ones * self.turbulence_factor)[sector]


def completed(
    climate: Climate, speed: FloatArray, direction: FloatArray, scores: FloatArray
) -> tuple[FloatArray, ...]:
    """The five conditions of ``Climate.complete``, as arrays."""
    sector = sector_of(direction, climate.sectors)
    speed_factor, factor = climate._factors(sector)
    tabled = speed / speed_factor
    turbulence = factor * climate.turbulence.from_score(scores[:, 0], tabled, sector)
    if climate.wakes:
        turbulence = climate.wakes.total(turbulence, speed, direction)
    _, bins, quintiles = climate.shear_mean.shape
    quintile = sum((scores[:, 0] > edge).view(np.int8) for edge in _QUINTILE_EDGES)
    cell = (sector * bins + bin_of(tabled)) * quintiles + quintile
    shear = climate.shear_mean.take(cell) + climate.shear_std.take(cell) * scores[:, 1]
    density = climate.air_density[0] + climate.air_density[1] * scores[:, 2]
    return speed, turbulence, shear, density, climate.inclination[sector]


def _invert(share: FloatArray, column: Array, unit: FloatArray) -> tuple[Array, FloatArray]:
    """The row in which ``unit`` falls down each ``column`` of shares, and how far into that row."""
    rows = len(share)
    below = np.cumsum(share, axis=0)
    below = np.divide(below, below[-1], out=np.ones_like(below), where=below[-1] > 0)
    # Shifted by their index, the columns line up as one rising table.
    ends = np.r_[0.0, (below + np.arange(share.shape[1])).T.ravel()]
    target = column + unit.clip(1e-12, 1 - 1e-12)
    if rows > _FEW_ROWS:
        cell = np.searchsorted(ends, target, side="right") - 1
    else:  # Halving all at once is quicker than searching for each.
        cell, last = column * rows, (column + 1) * rows - 1
        for step in 1 << np.arange((rows - 1).bit_length())[::-1]:
            tried = np.minimum(cell + step, last)
            cell = np.where(ends[tried] <= target, tried, cell)
    start = ends[cell]
    within = (target - start) / (ends[cell + 1] - start)
    return cell - column * rows, within.clip(1e-9, 1 - 1e-9)


def _normal(value: FloatArray, mean: ArrayLike, std: ArrayLike) -> FloatArray:
    """The normal density, or 1 where ``std`` is zero."""
    varies = np.greater(std, 0)
    spread = np.where(varies, std, 1.0)
    return np.where(varies, normal_density(np.subtract(value, mean) / spread) / spread, 1.0)
