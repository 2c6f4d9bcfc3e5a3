"""The joint distribution of the wind at a turbine (Slot et al. 2019, Table 1)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from surrogate_rel.climate.sectors import bin_of, per_sector, sector_centres, sector_of
from surrogate_rel.climate.speed import EDGES, SpeedDistribution
from surrogate_rel.climate.turbulence import TurbulenceDistribution, normal_density
from surrogate_rel.climate.wakes.added import Wakes
from surrogate_rel.errors import InputError
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import Conditions, as_array

QUINTILE_SCORES = special.ndtri([0.2, 0.4, 0.6, 0.8])
_TINY = 1e-16


@dataclass(frozen=True, eq=False)
class Climate:
    """Direction, speed given direction, turbulence given both, shear given all three, and density.

    ``shear_mean`` and ``shear_std`` are (sectors, 1 m/s bins, turbulence quintiles), and
    ``air_density`` is a mean and a standard deviation. Both are normal, or fixed where the
    deviation is zero. ``inclination`` is fixed in each sector. ``speed_factor`` and
    ``turbulence_factor`` carry each sector's wind from where the tables hold to the turbine,
    before ``wakes`` add to it.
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
        """This climate with speed, turbulence and density times a factor, and ``shear`` added.

        The first two may differ by sector. Give both the same factor to keep the intensity.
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
        """The share of all time in each sector between rising speed ``edges``, (sectors, n - 1)."""
        sector = np.arange(self.sectors)[:, None]
        speeds = np.asarray(edges, dtype=float) / self._factors(sector)[0]
        return np.diff(self.speed.below(speeds, sector), axis=1)

    def turbulence_moments(self, speed: FloatArray, sector: Array) -> tuple[FloatArray, FloatArray]:
        """The mean and the standard deviation of the ambient turbulence, in m/s."""
        speed_factor, factor = self._factors(sector)
        cell = self.turbulence.cell(speed / speed_factor, sector)
        return self.turbulence.mean[cell] * factor, self.turbulence.std[cell] * factor

    def from_unit(
        self, unit: FloatArray, speeds: tuple[float, float] | None = None
    ) -> pd.DataFrame:
        """The inverse Rosenblatt map, from the unit cube (n, 5) to direction and conditions.

        The columns of ``unit`` set wind speed, turbulence, shear, air density and direction. With
        ``speeds``, such as cut-in and cut-out, the climate is conditional on that range, whose
        probability is ``speed_share(speeds).sum()``. Turbulence includes the wakes.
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
        """Speed, direction given speed, and the weight whose mean is the range's probability.

        Speeds are drawn in proportion to their density times speed^``tilt``.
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
        direction = (sector + across - 0.5) * 360 / self.sectors % 360
        return edges[step] + within * np.diff(edges)[step], direction, drawn.sum() / emphasis[step]

    def complete(
        self, speed: FloatArray, direction: FloatArray, scores: FloatArray
    ) -> pd.DataFrame:
        """The conditions at standard normal ``scores`` (n, 3) of turbulence, shear and density."""
        sector = sector_of(direction, self.sectors)
        speed_factor, factor = self._factors(sector)
        tabled = speed / speed_factor
        turbulence = factor * self.turbulence.from_score(scores[:, 0], tabled, sector)
        if self.wakes:
            turbulence = self.wakes.total(turbulence, speed, direction)
        cell = sector, bin_of(tabled), np.searchsorted(QUINTILE_SCORES, scores[:, 0])
        return pd.DataFrame(
            {
                "wind_speed": speed,
                "turbulence": turbulence,
                "shear": self.shear_mean[cell] + self.shear_std[cell] * scores[:, 1],
                "air_density": self.air_density[0] + self.air_density[1] * scores[:, 2],
                "inclination": self.inclination[sector],
                "direction": direction,
            }
        )

    def carry(self, records: pd.DataFrame) -> pd.DataFrame:
        """A mast's records as the turbine meets them: with the factors, wakes and inclination."""
        direction = records["direction"].to_numpy()
        sector = sector_of(direction, self.sectors)
        speed_factor, factor = self._factors(sector)
        speed = records["wind_speed"].to_numpy() * speed_factor
        turbulence = records["turbulence"].to_numpy() * factor
        if self.wakes:
            turbulence = self.wakes.total(turbulence, speed, direction)
        return records.assign(
            wind_speed=speed, turbulence=turbulence, inclination=self.inclination[sector]
        )

    def density(self, conditions: Conditions) -> FloatArray:
        """The density of speed, total turbulence, shear and air density over all directions, (n,).

        Inclination is fixed and has no density. Nor has a fixed shear or air density: its factor
        is left out. In a wake the density is singular at the wake's own turbulence.
        """
        return self.sector_densities(conditions).sum(axis=0)

    def sector_densities(self, conditions: Conditions, resolution: float = 0.0) -> FloatArray:
        """Each sector's part of ``density``, (sectors, n).

        With a ``resolution`` above zero it is the mean over total turbulence (1 +- resolution),
        which is bounded in a wake too.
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
            cell = sector, bin_of(tabled), np.searchsorted(QUINTILE_SCORES, score)
            of_speed = part * self.speed.density(tabled, sector) / speed_factor
            of_shear = _normal(shear, self.shear_mean[cell], self.shear_std[cell])
            density[sector] += of_speed * of_turbulence * of_shear
        return density * _normal(air_density, *self.air_density)

    def arcs(self) -> tuple[Array, FloatArray, FloatArray]:
        """Each arc of one sector and one wake: the sector, its middle, its share of the sector."""
        width = 360 / self.sectors
        edges = (sector_centres(self.sectors) + width / 2) % 360
        edges = np.unique(np.r_[edges, self.wakes.edges() if self.wakes else []].round(9))
        spans = np.diff(np.r_[edges, edges[0] + 360])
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
        return (
            np.broadcast_to(self.speed_factor, self.sectors)[sector],
            np.broadcast_to(self.turbulence_factor, self.sectors)[sector],
        )


def _invert(share: FloatArray, column: Array, unit: FloatArray) -> tuple[Array, FloatArray]:
    """The row in which ``unit`` falls down each ``column`` of shares, and how far into that row."""
    rows = len(share)
    below = np.cumsum(share, axis=0)
    below = np.divide(below, below[-1], out=np.ones_like(below), where=below[-1] > 0)
    # Shifted by their index, the columns line up as one rising table.
    ends = np.r_[0.0, (below + np.arange(share.shape[1])).T.ravel()]
    target = column + unit.clip(1e-12, 1 - 1e-12)
    cell = np.searchsorted(ends, target, side="right") - 1
    within = (target - ends[cell]) / (ends[cell + 1] - ends[cell])
    return cell % rows, within.clip(1e-9, 1 - 1e-9)


def _normal(value: FloatArray, mean: ArrayLike, std: ArrayLike) -> FloatArray:
    spread = np.where(np.greater(std, 0), std, 1.0)
    return np.where(
        np.greater(std, 0), normal_density(np.subtract(value, mean) / spread) / spread, 1.0
    )
