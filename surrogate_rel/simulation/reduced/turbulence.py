"""The wind that TurbSim makes from a seed, on rings around the hub.

TurbSim follows Veers (1988). At each frequency, every grid point gets a wave of random phase, and
the Cholesky factor of IEC 61400-1's coherence mixes those of the streamwise wind. That factor
depends on frequency and wind speed through one number, the coherence's decay per metre, so one
table of factors serves all runs. With TurbSim's own random numbers the result is its field, apart
from the steps of that table.

The rings are a linear map of the grid. It is applied to the waves, which spares most of the
transforms to time.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import ifft, rfft
from scipy.linalg import cholesky
from scipy.linalg.blas import strmm

from surrogate_rel.compiling import compiled
from surrogate_rel.simulation.reduced import ranlux
from surrogate_rel.simulation.reduced.state import scratch
from surrogate_rel.simulation.reduced.turbine import WindGrid
from surrogate_rel.types import Array, FloatArray

PERIOD = 600.0
SAMPLES = 2000
AZIMUTHS = 32

# Lateral and vertical waves above a third of a hertz add nothing to the pairing.
_CROSS_WAVES = 200
# Of the three components, over those of the streamwise one (IEC 61400-1, table C.1).
_DEVIATIONS, _LENGTHS = np.array([1.0, 0.8, 0.5]), np.array([8.1, 2.7, 0.66]) / 8.1
# Linear interpolation between samples damps each wave by sinc^2.
TIME_GAIN = (np.sinc(np.arange(1, SAMPLES // 2) / SAMPLES) ** -2).astype(np.float32)
_NINE_PRIMES = 2 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23
_FINER = 4
_DECAYS = 64
_LEAST_COHERENCE = 0.01
PHASE_BITS = 10
_ANGLES = 2 * np.pi * (np.arange(2**PHASE_BITS) + 0.5) / 2**PHASE_BITS
PHASORS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).astype(np.float32)


def length_scale(hub_height: float) -> float:
    """The length in metres of both the spectrum and the coherence."""
    return 8.1 * 0.7 * min(hub_height, 60.0)


def kaimal(frequency: FloatArray, speed: float, length: float) -> FloatArray:
    """The one-sided spectrum over the variance: 4 (L/U) / (1 + 6 f L/U)^(5/3), in seconds."""
    return 4 * length / speed * (1 + 6 * frequency * length / speed) ** (-5 / 3)


def coherence_decay(frequency: FloatArray, speed: float, length: float) -> FloatArray:
    """Coherence at distance r is exp(-decay r): decay = 12 sqrt((f/U)^2 + (0.12/L)^2), in 1/m."""
    return 12 * np.sqrt((frequency / speed) ** 2 + (0.12 / length) ** 2)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Each component's ``amplitudes`` by frequency, for a turbulence of 1 m/s.

    ``factor`` says which of ``WindField.factors`` mixes each streamwise frequency: past the last,
    none does. ``unresolved`` is the streamwise variance above the kept frequencies.
    """

    amplitudes: tuple[Array, Array, Array]
    factor: Array
    unresolved: float


@dataclass(frozen=True, eq=False)
class WindField:
    """Makes periodic fields (SAMPLES, rings x (AZIMUTHS + 1), 2) in m/s, each ring from top to top.

    The first part is the wind along the mean flow, and the second the turbulence that meets a blade
    head on. They are meant for linear interpolation, and make up for what that takes away. Each
    ring's wind is the mean over its ``radii`` (rings, n), weighted by ``shares``. A field is
    scratch memory.
    """

    grid: WindGrid
    radii: FloatArray
    shares: FloatArray

    def sample(self, conditions: Mapping[str, float], seed: int) -> Array:
        """The field of a seed at these conditions."""
        spectrum, points = self.spectrum(conditions["wind_speed"]), self.grid.points**2
        kept, cross, _ = map(len, spectrum.amplitudes)
        along = scratch("along", (kept, 2, points), np.float32)
        across = scratch("across", (cross, 2, 2 * points), np.float32)
        for part, (waves, column) in enumerate([(along, 0), (across, 0), (across, points)]):
            first = part * self._all_points
            draws = ranlux.stretches(seed, first, points, self._frequencies, len(waves))
            _random_waves(draws, PHASORS, spectrum.amplitudes[part], waves, column)
        edges = np.searchsorted(spectrum.factor, np.arange(_DECAYS + 1))
        for factor, first, last in zip(self.factors, edges, edges[1:], strict=False):
            if last > first:
                strmm(1.0, factor.T, along[first:last].reshape(-1, points).T, 0, 1, overwrite_b=1)
        return self.from_waves(conditions, spectrum, along, across)

    def spectrum(self, speed: float) -> Spectrum:
        """The waves' sizes and coherence at this mean wind speed."""
        frequency = np.arange(1, self._frequencies) / PERIOD
        length = length_scale(self.grid.hub_height)
        power = np.array([kaimal(frequency, speed, length * share) / PERIOD for share in _LENGTHS])
        if self.grid.scaling:
            power /= power.sum(axis=1, keepdims=True)
        kept, cross = min(len(frequency), len(TIME_GAIN)), min(len(frequency), _CROSS_WAVES)
        along, *across = (_DEVIATIONS[:, None] * np.sqrt(2 * power)).astype(np.float32)
        decay = np.log(coherence_decay(frequency[:kept], speed, length))
        return Spectrum(
            (along[:kept], across[0][:cross], across[1][:cross]),
            np.searchsorted(self._decay_edges, decay, side="right") - 1,
            float(power[0, kept:].sum()),
        )

    def from_waves(
        self, conditions: Mapping[str, float], spectrum: Spectrum, along: Array, across: Array
    ) -> Array:
        """The field of mixed waves, which are (frequencies, cosine and sine, grid points)."""
        scale = self.scale(conditions, spectrum, np.einsum("kcp,kcp->p", along, along))
        return self._on_rings(self.mean(conditions), along, scale, across, conditions["turbulence"])

    def mean(self, conditions: Mapping[str, float]) -> FloatArray:
        """The mean wind at the grid's points."""
        heights = np.repeat(1 + self._axis / self.grid.hub_height, self.grid.points)
        return conditions["wind_speed"] * heights ** conditions["shear"]

    def scale(self, conditions: Mapping[str, float], spectrum: Spectrum, squares: Array) -> Array:
        """The factor on the streamwise waves, whose ``squares`` are summed at each grid point."""
        # Above the kept frequencies the points are independent, so each wave has its power.
        variance = squares / 2 + spectrum.unresolved
        by_scaling = (np.ones(1), variance[[len(variance) // 2]], variance)
        return conditions["turbulence"] / np.sqrt(by_scaling[self.grid.scaling])

    def from_series(self, wind: Array) -> Array:
        """The field of one period of the grid's wind (samples, rows from the bottom, columns, 3).

        Its components are along the mean flow, to the left, and square to both.
        """
        flat, points = np.moveaxis(wind, 3, 1).reshape(len(wind), -1), wind[0, ..., 0].size
        spectrum = 2 / len(wind) * rfft(flat, axis=0)[1 : min(len(wind), SAMPLES) // 2]
        waves = np.stack([spectrum.real, spectrum.imag], axis=1).astype(np.float32)
        along, across = waves[..., :points], waves[:_CROSS_WAVES, :, points:]
        return self._on_rings(flat[:, :points].mean(axis=0), along, 1.0, across, 1.0)

    def _on_rings(
        self, mean: Array, along: Array, along_scale: ArrayLike, across: Array, across_scale: float
    ) -> Array:
        """Waves are (frequencies, cosine and sine, grid points), and each has a scale."""
        parts = zip(self.mappings, (along, across), (along_scale, across_scale), strict=True)
        mapped = [
            (waves.reshape(2 * len(waves), -1) @ (mapping * np.asarray(scale, np.float32)).T)
            for mapping, waves, scale in parts
        ]
        spectrum = scratch("spectrum", (SAMPLES, len(self.mappings[0]), 2), np.float32)
        spectrum.fill(0)
        spectrum[0, :, 0] = self.mappings[0] @ mean
        _join(*mapped, TIME_GAIN, spectrum)
        field = ifft(spectrum.view(np.complex64), axis=0, norm="forward", overwrite_x=True)
        return field.view(np.float32)

    @property
    def _all_points(self) -> int:
        """TurbSim also draws phases down the tower, and for a hub and a tower between columns."""
        grid, spacing = self.grid, self._axis[1] - self._axis[0]
        tower = int((grid.hub_height - grid.size / 2 - 1e-4) / spacing)
        return grid.points**2 + tower + 2 * (1 - grid.points % 2)

    @cached_property
    def _frequencies(self) -> int:
        """How many TurbSim has: it rounds their number up to a product of the first nine primes."""
        least = math.ceil(PERIOD / self.grid.time_step / 2 - 1e-6)
        return next(n for n in itertools.count(least) if pow(_NINE_PRIMES, 32, n) == 0)

    @cached_property
    def _axis(self) -> FloatArray:
        return np.linspace(-self.grid.size / 2, self.grid.size / 2, self.grid.points)

    @cached_property
    def mappings(self) -> tuple[Array, Array]:
        """The closest fit to the grid's bilinear interpolation, for each part of the field.

        The first is (ring points, grid points). The second takes both cross components in a row.
        """
        turns = np.arange(AZIMUTHS * _FINER) / (AZIMUTHS * _FINER)
        spacing = self._axis[1] - self._axis[0]
        left, up = (
            np.maximum(
                1 - abs(np.multiply.outer(self.radii, c)[..., None] - self._axis) / spacing, 0
            )
            for c in (-np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns))
        )
        fine = np.einsum("rn,rnaz,rnay->razy", self.shares, up, left, optimize=True)
        nodes = np.arange(AZIMUTHS) / AZIMUTHS
        hats = np.array([np.interp(turns, nodes, unit, period=1) for unit in np.eye(AZIMUTHS)])
        fit = np.linalg.pinv(hats.T)[np.arange(AZIMUTHS + 1) % AZIMUTHS]
        parts = (1.0, np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns))
        rings = [fit * part @ fine.reshape(len(self.radii), len(turns), -1) for part in parts]
        along, *across = np.reshape(rings, (3, -1, self.grid.points**2)).astype(np.float32)
        return along, np.hstack(across)

    @cached_property
    def _decay_edges(self) -> FloatArray:
        """The logarithms that bound each factor's decays. Past the last, points are independent."""
        least = 12 * 0.12 / length_scale(self.grid.hub_height)
        most = -np.log(_LEAST_COHERENCE) / (self._axis[1] - self._axis[0])
        return np.linspace(np.log(least), np.log(most), _DECAYS + 1)

    @cached_property
    def factors(self) -> Array:
        """The coherence's upper Cholesky factor at each decay, (decays, points, points)."""
        nodes = np.add.outer(self._axis, 1j * self._axis).ravel()
        distance, edges = abs(np.subtract.outer(nodes, nodes)), self._decay_edges
        factors = np.empty((_DECAYS, *distance.shape), np.float32)
        for index, decay in enumerate(np.exp((edges[1:] + edges[:-1]) / 2)):
            factor = cholesky(np.exp(-decay * distance), lower=True, check_finite=False)
            factor[abs(factor) < 1e-20] = 0  # Denormal numbers would slow every product.
            factors[index] = factor.T
        return factors


@compiled()
def _random_waves(
    draws: Array, phasors: Array, amplitude: Array, waves: Array, column: int
) -> None:
    """From ``column`` on, give each point of ``waves`` a cosine and a sine of its random phase."""
    for k in range(len(waves)):
        cos, sin = waves[k, 0, column:], waves[k, 1, column:]
        for j in range(draws.shape[1]):
            phase = np.uint32(draws[k, j]) >> np.uint32(ranlux.BITS - PHASE_BITS)
            cos[j], sin[j] = amplitude[k] * phasors[phase, 0], amplitude[k] * phasors[phase, 1]


@compiled(fastmath=True)
def _join(along: Array, across: Array, gain: Array, spectrum: Array) -> None:
    """The spectrum of along + i across, so that one transform gives both.

    Their rows are the cosine and the sine of each frequency in turn.
    """
    for k in range(len(along) // 2):
        rising, falling, half = spectrum[k + 1], spectrum[-k - 1], gain[k] / np.float32(2)
        for p in range(along.shape[1]):
            rising[p, 0] = falling[p, 0] = half * along[2 * k, p]
            rising[p, 1] = half * along[2 * k + 1, p]
            falling[p, 1] = -rising[p, 1]
        for p in range(along.shape[1] if 2 * k < len(across) else 0):
            rising[p, 0] -= half * across[2 * k + 1, p]
            falling[p, 0] += half * across[2 * k + 1, p]
            rising[p, 1] += half * across[2 * k, p]
            falling[p, 1] += half * across[2 * k, p]
