"""The distribution of turbulence, given wind speed and sector.

Every family has the form log(turbulence) = location + scale * shape(z), with z standard normal.
The lognormal's shape is z itself, the Weibull's is log(-log(1 - Phi(z))), and a mast's own shape
is tabulated from its records. Location and scale give each bin its mean and one higher moment.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from surrogate_rel.climate.sectors import bin_of
from surrogate_rel.types import Array, FloatArray

SCORES = np.linspace(-9.0, 9.0, 1801, dtype=float)
LOGNORMAL = SCORES
WEIBULL = np.log(-special.log_ndtr(-SCORES))

_STEP = SCORES[1] - SCORES[0]
# The scales double every so many steps.
_OCTAVE = 16
_SCALES = 3.0 * 2.0 ** (np.arange(1 - 12 * _OCTAVE, 1) / _OCTAVE)


def normal_density(score: FloatArray) -> FloatArray:
    """The standard normal density."""
    return np.exp(-0.5 * score**2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class TurbulenceDistribution:
    """Tables (sectors, bins) over speed bins of ``bin_width``.

    ``shapes`` (bands, scores) rise along ``SCORES``, and ``band`` (bins,) picks one for each bin.
    ``mean`` and ``std`` (m/s) are the ones that the standard's turbulence check uses.
    """

    mean: FloatArray
    std: FloatArray
    location: FloatArray
    scale: FloatArray
    shapes: FloatArray
    band: Array
    bin_width: float = 1.0

    @classmethod
    def from_moments(
        cls, mean: FloatArray, std: FloatArray, shape: FloatArray, bin_width: float = 1.0
    ) -> TurbulenceDistribution:
        """The member of the family of ``shape`` with this mean and standard deviation (m/s)."""
        location, scale = location_and_scale(shape, mean, np.hypot(mean, std), 2)
        band = np.zeros(mean.shape[1], np.intp)
        return cls(mean, std, location, scale, shape[None], band, bin_width)

    def cell(self, speed: FloatArray, sector: Array | int) -> tuple[Array | int, Array]:
        """The index into the tables."""
        return sector, bin_of(speed, self.mean.shape[1], self.bin_width)

    def from_score(self, score: FloatArray, speed: FloatArray, sector: Array) -> FloatArray:
        """The turbulence (m/s) at a standard normal score."""
        cell = self.cell(speed, sector)
        start, value, slope = self._segment(score, self.band[cell[1]])
        flat = cell[0] * self.mean.shape[1] + cell[1]
        reduced = value + slope * (score - start)
        return np.exp(self.location.take(flat) + self.scale.take(flat) * reduced)

    def score_and_density(
        self, turbulence: FloatArray, speed: FloatArray, sector: Array | int
    ) -> tuple[FloatArray, FloatArray]:
        """The standard normal score of a turbulence, and its density per m/s."""
        cell = self.cell(speed, sector)
        band, positive = self.band[cell[1]], np.maximum(turbulence, 1e-100)
        reduced = (np.log(positive) - self.location[cell]) / self.scale[cell]
        # Set far apart, the shapes line up as one rising table.
        apart = 2 * np.abs(self.shapes).max() + 1
        table = self.shapes + apart * np.arange(len(self.shapes))[:, None]
        reduced = np.clip(reduced, self.shapes[band, 0], self.shapes[band, -1]) + apart * band
        score = np.interp(reduced, table.ravel(), np.tile(SCORES, len(table)))
        slope = self._segment(score, band)[2]
        density = normal_density(score) / (slope * self.scale[cell] * positive)
        return score, np.where(np.abs(score) < SCORES[-2], density, 0.0)

    def _segment(self, score: FloatArray, band: Array) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The start of the step that holds each score, and the shape's value and slope there."""
        step = np.clip((score - SCORES[0]) / _STEP, 0, len(SCORES) - 2).astype(np.intp)
        flat = band * len(SCORES) + step
        value = self.shapes.take(flat)
        return SCORES[step], value, (self.shapes.take(flat + 1) - value) / _STEP


def location_and_scale(
    shape: FloatArray, mean: FloatArray, power_mean: FloatArray, power: float
) -> tuple[FloatArray, FloatArray]:
    """The parameters with which a shape has this mean and this E[turbulence^power]^(1/power).

    The ``power`` is 2, 4 or 8.
    """
    log_mean, gap = _moments(shape.tobytes(), power)
    wanted = np.maximum(np.log(power_mean / mean), 1e-12)
    scale = np.exp(np.interp(np.log(wanted), np.log(gap), np.log(_SCALES)))
    # log_mean / scale is close to linear in the scale, so it interpolates well.
    return np.log(mean) - scale * (np.interp(scale, _SCALES, log_mean / _SCALES) + shape[-1]), scale


@lru_cache(maxsize=4)
def _moments(shape_bytes: bytes, power: float) -> tuple[FloatArray, FloatArray]:
    """At each of ``_SCALES`` the log mean, and how far the log power mean lies above it.

    Squaring the values doubles their scale, so few exponentials are needed.
    """
    shape, weight = np.frombuffer(shape_bytes), normal_density(SCORES[::5])
    weight /= weight.sum()
    values, means = np.exp(np.outer(_SCALES[:_OCTAVE], shape[::5] - shape[-1])), []
    for _ in range(len(_SCALES) // _OCTAVE + int(np.log2(power))):
        means.append(values @ weight)
        # Too small a number would slow the arithmetic down, and adds nothing.
        values = np.maximum(values, 1e-140) ** 2
    logs = np.log(np.concatenate(means))
    log_mean = logs[: len(_SCALES)]
    return log_mean, logs[-len(_SCALES) :] / power - log_mean
