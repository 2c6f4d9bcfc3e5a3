"""The distribution of direction and wind speed, and Weibull fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.types import Array, FloatArray

EDGES = np.linspace(0.0, 60.0, 1201, dtype=float)
_SHAPES = np.geomspace(12.0, 0.6, 600)
_CUBE_RATIOS = special.gamma(1 + 3 / _SHAPES) / special.gamma(1 + 1 / _SHAPES) ** 3


@dataclass(frozen=True, eq=False)
class SpeedDistribution:
    """The share of all time in each sector and each 0.05 m/s step of ``EDGES``, (sectors, 1200).

    The density is constant within a step, so one table holds a Weibull or a measured distribution.
    """

    share: FloatArray

    @classmethod
    def from_cdf(cls, frequency: FloatArray, cdf: FloatArray) -> SpeedDistribution:
        """From each sector's frequency (sectors,) and its distribution function at ``EDGES``."""
        steps = np.diff(cdf, axis=1)
        steps[:, -1] += 1.0 - cdf[:, -1]
        return cls(np.maximum(steps, 0.0) * (frequency / frequency.sum())[:, None])

    @classmethod
    def weibull(
        cls, frequency: FloatArray, scale: FloatArray, shape: FloatArray
    ) -> SpeedDistribution:
        """From each sector's frequency, Weibull scale (m/s) and shape."""
        return cls.from_cdf(frequency, weibull_cdf(EDGES, scale[:, None], shape[:, None]))

    @classmethod
    def binned(cls, edges: FloatArray, share: FloatArray) -> SpeedDistribution:
        """From the share of time (sectors, bins) between ``edges`` (bins + 1,)."""
        frequency = share.sum(axis=1)
        below = np.pad(np.cumsum(share, axis=1), ((0, 0), (1, 0)))
        below /= np.where(frequency > 0, frequency, 1.0)[:, None]
        return cls.from_cdf(frequency, np.array([np.interp(EDGES, edges, row) for row in below]))

    @cached_property
    def frequency(self) -> FloatArray:
        """The share of time in each sector."""
        return self.share.sum(axis=1)

    @cached_property
    def mean_by_sector(self) -> FloatArray:
        """Each sector's mean speed (m/s); zero for a sector without wind."""
        return self.share @ (EDGES[1:] + EDGES[:-1]) / 2 / np.maximum(self.frequency, 1e-300)

    def below(self, speed: FloatArray, sector: Array) -> FloatArray:
        """The share of all time in ``sector`` with less wind than ``speed``."""
        position = np.clip(speed / EDGES[1], 0, len(EDGES) - 1)
        step = np.minimum(position.astype(np.intp), len(EDGES) - 2)
        return self._below_edges[sector, step] + (position - step) * self.share[sector, step]

    @cached_property
    def _below_edges(self) -> FloatArray:
        return np.pad(np.cumsum(self.share, axis=1), ((0, 0), (1, 0)))

    def density(self, speed: FloatArray, sector: Array | int) -> FloatArray:
        """The joint probability of ``sector`` and density of ``speed``, per m/s."""
        step = np.clip(speed / EDGES[1], 0, len(EDGES) - 2).astype(np.intp)
        return np.where((speed >= 0) & (speed <= EDGES[-1]), self.share[sector, step], 0) / EDGES[1]


def weibull_cdf(
    speed: FloatArray | float, scale: FloatArray | float, shape: FloatArray | float
) -> FloatArray:
    """1 - exp(-(speed / scale)^shape)."""
    return -np.expm1(-((np.asarray(speed) / scale) ** shape))


def weibull_by_moments(mean: FloatArray, mean_cube: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The Weibull scale and shape with this mean speed and mean cubed speed.

    Loads come from the strong winds, which the cube weights. Unlike maximum likelihood, the fit
    is not moved by how a stalled cup logs calms.
    """
    shape = np.interp(mean_cube / mean**3, _CUBE_RATIOS, _SHAPES)
    return mean / special.gamma(1 + 1 / shape), shape


def truncated_weibull(speed: FloatArray, weight: FloatArray, cut: float) -> tuple[float, float]:
    """The most likely Weibull scale and shape, given only the speeds above ``cut``."""
    from scipy import optimize

    weight = weight / weight.sum()
    mean_log = weight @ np.log(speed)

    def scale_power(shape: float) -> float:
        return float(weight @ speed**shape - cut**shape)

    def cost(shape: float) -> float:
        return float(np.log(scale_power(shape) / shape) - (shape - 1) * mean_log)

    lowest, highest = 0.8, 8.0
    shape = optimize.minimize_scalar(cost, bounds=(lowest, highest), method="bounded").x
    if not lowest + 0.01 < shape < highest - 0.01:
        raise ConvergenceError(f"No Weibull distribution fits the speeds above {cut:.1f} m/s.")
    return scale_power(shape) ** (1 / shape), float(shape)
