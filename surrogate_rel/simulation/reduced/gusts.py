"""The reduced simulator's wind as a random variable, in which a Markov chain can move.

A field is a sum over frequencies, each with independent random phases that come from a key. New
keys for a few frequencies give a similar field of the same distribution. Only those frequencies
need be worked out again, and only over the seconds that a short run reads.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surrogate_rel.compiling import compiled
from surrogate_rel.errors import SimulationError
from surrogate_rel.simulation.reduced import turbulence
from surrogate_rel.simulation.reduced.model import Model, build
from surrogate_rel.simulation.reduced.state import CHANNELS
from surrogate_rel.simulation.reduced.turbine import ReducedTurbine
from surrogate_rel.simulation.reduced.turbulence import PERIOD, PHASE_BITS, PHASORS, SAMPLES
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import CONDITIONS

_BLOCKS = 30
# The first block must be like any other. The air hardly damps a tower's sway from side to side, so
# that takes these seconds to build up.
_LEAD_IN: Mapping[str, float] = {"TwrBsMxt": 180.0}
# The blades meet the wind up to this many samples before or after the tower does.
_AHEAD, _BEHIND = 28, 4


@dataclass(frozen=True, eq=False)
class Gust:
    """A field's ``keys`` by frequency, and what they give over a short run at one mean ``speed``.

    ``along`` is the streamwise turbulence (samples, grid points), ``squares`` its waves' sum of
    squares at each grid point, and ``across`` the other turbulence (samples, ring points).
    """

    keys: Array
    speed: float
    spectrum: turbulence.Spectrum
    along: Array
    squares: Array
    across: Array


@dataclass(frozen=True)
class Gusts:
    """One channel's largest absolute value in each block of a run, as a function of the gust."""

    turbine: ReducedTurbine
    channel: str

    @property
    def short_share(self) -> float:
        """The time that a run of one block simulates, over that of an ordinary run."""
        return self._short_duration / (self.turbine.lead_in + PERIOD)

    @property
    def blocks(self) -> int:
        """The number of blocks in ten minutes."""
        return _BLOCKS

    @property
    def costly_input(self) -> int:
        """The wind speed changes every wave."""
        return CONDITIONS.index("wind_speed")

    def draw(self, inputs: FloatArray, rng: np.random.Generator) -> Gust:
        """A new gust, at conditions in the usual order."""
        return self._gust(_new_keys(len(turbulence.TIME_GAIN), rng), inputs[self.costly_input])

    def at(self, inputs: FloatArray, gust: Gust) -> Gust:
        """The gust of the same keys at other conditions."""
        return self._gust(gust.keys, inputs[self.costly_input])

    def redraw(self, gust: Gust, share: float, rng: np.random.Generator) -> Gust:
        """The gust with new phases at each frequency with the chance ``share``."""
        rows = np.flatnonzero(rng.random(len(gust.spectrum.factor)) < share)
        keys = gust.keys.copy()
        keys[rows] = _new_keys(len(rows), rng)
        old, old_across = self._waves(gust.keys, gust.spectrum, rows)
        new, new_across = self._waves(keys, gust.spectrum, rows)
        along, across = self._series(rows, new - old, new_across - old_across)
        along += gust.along
        across += gust.across
        squares = gust.squares + _squares(new) - _squares(old)
        return replace(gust, keys=keys, along=along, squares=squares, across=across)

    def first_peak(self, inputs: FloatArray, gust: Gust) -> float:
        """The maximum of the first block."""
        conditions, wind = _named(inputs), self._model.wind
        mapping, scale = wind.mappings[0], wind.scale(conditions, gust.spectrum, gust.squares)
        field = np.empty((*gust.across.shape, 2), np.float32)
        field[..., 0] = (
            gust.along * np.float32(scale) + np.float32(wind.mean(conditions))
        ) @ mapping.T
        field[..., 1] = gust.across * np.float32(conditions["turbulence"])
        return float(self._peaks(field, conditions, 1)[0])

    def all_peaks(self, inputs: FloatArray, gust: Gust) -> FloatArray:
        """The maximum of every block."""
        waves = self._waves(gust.keys, gust.spectrum, np.arange(len(gust.spectrum.factor)))
        field = self._model.wind.from_waves(_named(inputs), gust.spectrum, *waves)
        return self._peaks(field, _named(inputs), _BLOCKS)

    def _gust(self, keys: Array, speed: float) -> Gust:
        spectrum = self._model.wind.spectrum(speed)
        rows = np.arange(len(spectrum.factor))
        waves = self._waves(keys, spectrum, rows)
        along, across = self._series(rows, *waves)
        return Gust(keys, speed, spectrum, along, _squares(waves[0]), across)

    def _waves(
        self, keys: Array, spectrum: turbulence.Spectrum, rows: Array
    ) -> tuple[Array, Array]:
        """The waves of these rising ``rows``, as ``WindField.from_waves`` takes them."""
        factors, (streamwise, *others) = self._model.wind.factors, spectrum.amplitudes
        points, cross = factors.shape[1], rows[: np.searchsorted(rows, len(others[0]))]
        along = np.empty((len(rows), 2, points), np.float32)
        across = np.empty((len(cross), 2, 2 * points), np.float32)
        _fill(keys[rows], 0, PHASORS, streamwise[rows], along)
        _mix(factors, spectrum.factor[rows], along)
        for part, amplitude in enumerate(others):
            waves = across[:, :, part * points : (part + 1) * points]
            _fill(keys[cross], (part + 1) * points, PHASORS, amplitude[cross], waves)
        return along, across

    def _series(self, rows: Array, along: Array, across: Array) -> tuple[Array, Array]:
        """The sums of waves over a short run: on the grid, and on the rings."""
        basis, mapping = self._basis[rows].reshape(2 * len(rows), -1), self._model.wind.mappings[1]
        on_rings = across.reshape(-1, mapping.shape[1]) @ mapping.T
        return basis.T @ along.reshape(-1, along.shape[2]), basis[: len(on_rings)].T @ on_rings

    def _peaks(self, field: Array, conditions: Mapping[str, float], blocks: int) -> FloatArray:
        series = self._model.respond(field, conditions, blocks * PERIOD / _BLOCKS, self._lead_in)
        if self._model.has_diverged(series):
            described = ", ".join(f"{name} {value:.3g}" for name, value in conditions.items())
            raise SimulationError(
                f"The reduced model diverged in a sampled gust at {described}. It cannot follow "
                "wind this violent, and leaving the run out would give too low a load."
            )
        values = series[list(CHANNELS).index(self.channel), :-1]
        return np.abs(values).reshape(blocks, -1).max(axis=1)

    @cached_property
    def _model(self) -> Model:
        return build(self.turbine)

    @property
    def _lead_in(self) -> float:
        return max(self.turbine.lead_in, _LEAD_IN.get(self.channel, 0.0))

    @property
    def _short_duration(self) -> float:
        return self._lead_in + PERIOD / _BLOCKS

    @cached_property
    def _basis(self) -> Array:
        """Each frequency's cosine and minus its sine, (frequencies, 2, a short run's samples).

        The stepper takes a field as periodic, so the samples before the start stand at the end.
        """
        times = np.r_[: math.ceil(self._short_duration * SAMPLES / PERIOD) + _AHEAD, -_BEHIND:0]
        gain = turbulence.TIME_GAIN[:, None, None]
        angles = 2 * np.pi / SAMPLES * np.outer(np.arange(len(gain)) + 1, times)
        return (gain * np.stack([np.cos(angles), -np.sin(angles)], axis=1)).astype(np.float32)


def _named(inputs: FloatArray) -> dict[str, float]:
    return dict(zip(CONDITIONS, inputs.tolist(), strict=True))


def _new_keys(count: int, rng: np.random.Generator) -> Array:
    return np.asarray(rng.bit_generator.random_raw(count))


def _squares(waves: Array) -> Array:
    return np.einsum("kcp,kcp->p", waves, waves)


@compiled()
def _fill(keys: Array, first: int, phasors: Array, amplitudes: Array, waves: Array) -> None:
    """Give each point a random phase: the SplitMix64 hash of the key and the point's number."""
    for k in range(len(keys)):
        for j in range(waves.shape[2]):
            x = keys[k] + np.uint64(first + j) * np.uint64(0x9E3779B97F4A7C15)
            x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
            x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
            phase = x >> np.uint64(64 - PHASE_BITS)
            waves[k, 0, j] = amplitudes[k] * phasors[phase, 0]
            waves[k, 1, j] = amplitudes[k] * phasors[phase, 1]


@compiled(fastmath=True)
def _mix(factors: Array, which: Array, waves: Array) -> None:
    """Multiply each frequency's waves by its Cholesky factor, if it has one."""
    mixed = np.empty(waves.shape[1:], np.float32)
    for k in range(len(waves)):
        if which[k] < len(factors):
            mixed[:] = 0
            for j in range(waves.shape[2]):
                # The row is zero before its diagonal. Whole vectors of eight are quickest.
                start = np.uint64(j - j % 8)
                row, cos, sin = factors[which[k], j], waves[k, 0, j], waves[k, 1, j]
                for p in range(start, np.uint64(len(row))):
                    mixed[0, p] += cos * row[p]
                    mixed[1, p] += sin * row[p]
            waves[k] = mixed
