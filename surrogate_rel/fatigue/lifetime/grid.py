"""Damage by sector and wind speed as a function of the wake, for turbines that share one climate.

Turbulence, shear and density are averaged out once. A turbine's damage is then a sum over its
directions and speeds, which is smooth in its neighbours' places.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from surrogate_rel.climate import Climate
from surrogate_rel.climate.joint import completed
from surrogate_rel.climate.sectors import sector_centres
from surrogate_rel.climate.wakes.added import with_added
from surrogate_rel.fatigue.lifetime.integration import tilted_scores
from surrogate_rel.fatigue.lifetime.sobol import sobol_points
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.loads.power_mean import raised
from surrogate_rel.types import Array, FloatArray

_CELL, _POINTS = 0.5, 128
# The steps between tabulated climates: in log speed factor, log turbulence factor and inclination.
_STEPS = np.array([0.04, 0.06, 2.0])
# The log damage is close to straight in log hypot(added intensity, _AMBIENT), up to _STRONGEST.
_AMBIENT, _STRONGEST = 0.1, 0.5
_SPAN = np.log1p((_STRONGEST / _AMBIENT) ** 2)
_LEVELS = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
_FIT = np.linalg.inv(np.vander(_LEVELS))


class DamageGrid:
    """For any copy of ``climate`` with other factors and inclinations.

    Damage is (DEL / reference)^m, with a ``reference`` load for each sensor. ``edges`` bound the
    cells of wind speed, and ``speeds`` are their middles.
    """

    def __init__(
        self, model: LoadModel, climate: Climate, reference: FloatArray, seed: int
    ) -> None:
        self.model, self.climate, self.reference = model, replace(climate, wakes=None), reference
        low, high = model.rotor.cut_in, model.rotor.cut_out
        inner = np.arange(np.floor(low / _CELL) + 1, np.ceil(high / _CELL)) * _CELL
        self.edges = np.r_[low, inner, high]
        self.speeds = (self.edges[1:] + self.edges[:-1]) / 2
        shape = climate.sectors, len(self.speeds), _POINTS
        unit = sobol_points(int(np.prod(shape)), np.random.default_rng(seed)).clip(1e-12, 1 - 1e-12)
        scores, weights = tilted_scores(unit[:, :3])
        self._scores, self._weights = scores.reshape(shape[0], -1, 3), weights.reshape(shape)
        self._at = self.edges[:-1, None] + np.diff(self.edges)[:, None] * unit[:, 3].reshape(shape)
        self._tabulated = lru_cache(maxsize=20_000)(self._tabulate)
        self._blended = lru_cache(maxsize=256)(self._blend)

    def rates(
        self, climate: Climate, sector: Array, wake: FloatArray, farm: FloatArray
    ) -> FloatArray:
        """The mean damage (n, speeds, sensors) while the turbine runs.

        Each of the n rows has a ``sector``, and the turbulences of ``Wakes.added`` at ``speeds``.
        """
        ones = np.ones(climate.sectors)
        factors = np.log([ones * climate.speed_factor, ones * climate.turbulence_factor])
        terms = self._blended((np.vstack([factors, climate.inclination]).T / _STEPS).tobytes())
        level = np.log1p(((wake + farm) / (_AMBIENT * self.speeds)) ** 2) / _SPAN
        cells = sector[:, None] * len(self.speeds) + np.arange(len(self.speeds))
        rows = terms.take(2 * cells + (farm > 0), axis=1)
        logs, level = rows[0], np.repeat(level[..., None], rows.shape[-1], axis=-1)
        for row in rows[1:]:
            logs *= level
            logs += row
        return np.exp(logs)

    def _blend(self, places: bytes) -> FloatArray:
        """The polynomials (terms, sectors x speeds x 2, sensors) of one turbine's climate."""
        sectors = [
            sum(weight * self._tabulated(sector, *node) for node, weight in _corners(place))
            for sector, place in enumerate(np.frombuffer(places).reshape(-1, 3).tolist())
        ]
        return np.concatenate(sectors, axis=1)

    def _tabulate(self, sector: int, *node: int) -> FloatArray:
        """The same for one sector of a tabulated climate: in a wake, and deep in a large farm."""
        log_speed, log_turbulence, inclination = node * _STEPS
        climate = replace(
            self.climate,
            speed_factor=np.exp(log_speed),
            turbulence_factor=np.exp(log_turbulence),
            inclination=np.full(self.climate.sectors, inclination),
        )
        speed = self._at[sector].ravel()
        direction = np.full(len(speed), sector_centres(climate.sectors)[sector])
        ambient = np.array(completed(climate, speed, direction, self._scores[sector]))
        added = np.outer(_AMBIENT * np.sqrt(np.expm1(_LEVELS * _SPAN)), speed)
        conditions = np.tile(ambient, 2 * len(_LEVELS))
        both = with_added(ambient[1], added, 0 * added), with_added(ambient[1], 0 * added, added)
        conditions[1] = np.ravel(both)
        dels = self.model.predict(conditions.T, warn=False).to_numpy() / self.reference
        damage = np.array(
            [raised(row, s.m) for row, s in zip(dels.T, self.model.sensors, strict=True)]
        )
        damage = damage.reshape(len(damage), 2, len(_LEVELS), -1, _POINTS)
        logs = np.log(np.mean(damage * self._weights[sector], axis=-1))
        return np.einsum("tl,sklu->tuks", _FIT, logs).reshape(len(_LEVELS), -1, len(damage))


def lifetime_damage(grid: DamageGrid, climate: Climate) -> FloatArray:
    """Each sensor's mean damage over all time, for a turbine without stops."""
    sector, direction, part = climate.arcs()
    added = np.zeros((2, len(sector), len(grid.speeds)))
    if climate.wakes:
        added[:] = climate.wakes.added(grid.speeds, direction[:, None])
    time = climate.speed_share(grid.edges)[sector] * part[:, None]
    return time.ravel() @ grid.rates(climate, sector, *added).reshape(time.size, -1)


def _corners(place: list[float]) -> Iterator[tuple[tuple[int, ...], float]]:
    """The whole points around a place, each with its weight in a linear interpolation."""
    sides = []
    for value in place:
        low, rest = divmod(round(value, 9), 1)
        sides.append([(int(low), 1 - rest), (int(low) + 1, rest)][: 1 + (rest > 0)])
    for corner in itertools.product(*sides):
        (a, first), (b, second), (c, third) = corner
        yield (a, b, c), first * second * third
