"""One component's exact reliability as a function of its damage, tabulated for repeated use."""

import warnings
from functools import lru_cache

import numpy as np

from surrogate_rel.errors import SurrogateRelWarning
from surrogate_rel.reliability.fatigue import annual
from surrogate_rel.reliability.fatigue.capacity import FatigueCapacity
from surrogate_rel.reliability.fatigue.cases import fatigue_betas
from surrogate_rel.reliability.fatigue.solver import CHUNK, check_finite
from surrogate_rel.reliability.settings import FatigueSettings
from surrogate_rel.types import Array

# Log damages over the design's. Beyond them, and for variables with little scatter, the integral
# itself is taken.
_STEP, _LOWEST, _HIGHEST = 0.04, -11.0, 5.0
_LEAST_SPREAD = 0.3


class DamageCurve:
    """Betas at any damage. Damages are shares of the design's, at the end of its lifetime."""

    def __init__(
        self, m: float, settings: FatigueSettings, sensor: str | None, v_proxy: float
    ) -> None:
        self.m, self.component = m, settings.component(sensor)
        self.settings = settings.model_copy(
            update={"method": "exact", "samples": None, "seed": None}
        )
        design = fatigue_betas(m, 1.0, self.settings, sensor=sensor, v_proxy=v_proxy)
        self.design_damage = float(design.design_damage)
        scatter = {"v_proxy": np.array(v_proxy)}
        self._capacity = FatigueCapacity.build(
            np.array(float(m)), self.component.variables, scatter
        )
        self._table = np.zeros(0)
        spread = np.ptp(self._capacity.rest.from_normal(np.array([-0.5, 0.5])))
        if self._capacity.is_lognormal and spread > _LEAST_SPREAD:
            table = self._exact(np.arange(_LOWEST, _HIGHEST, _STEP))
            self._table = table if np.isfinite(table).all() else self._table

    def by_year(self, ratios: Array) -> tuple[Array, Array]:
        """The annual and the cumulative betas (..., years) at steady loads over the design's."""
        years = np.arange(self.settings.last_year + 1) / self.settings.lifetime
        return self.along(np.multiply.outer(np.power(ratios, self.m), years))

    def along(self, damage: Array) -> tuple[Array, Array]:
        """The same between the ``damage`` (..., n + 1) at the ends of years, each (..., n).

        If the first damage is above zero, both are given that the component has survived it.
        """
        index = np.full(damage.shape, -np.inf)
        index[damage > 0] = self._index(np.log(damage[damage > 0]))
        start, before, now = index[..., :1], index[..., :-1], index[..., 1:]
        zero = self._capacity.delta.zero_index
        yearly = annual.annual_beta(now, before, zero, self.settings.annual)
        overall = annual.cumulative_beta(now, zero)
        if (used := start > -np.inf).any():
            overall = np.where(used, annual.annual_beta(now, start, zero, "conditional"), overall)
            if self.settings.annual == "difference":
                yearly = np.where(used, annual.given_survival(now, before, start), yearly)
        check_finite(yearly[np.diff(damage) > 0])
        return yearly, overall

    def highest_ratio(self, beta: float) -> float:
        """The highest load over the design's at which no year's annual beta is under ``beta``."""
        low, high = np.log([1e-2, 1e2])
        for _ in range(5):
            tried = np.linspace(low, high, 25)
            fails = self.by_year(np.exp(tried))[0].min(axis=1) < beta
            first = max(int(np.argmax(fails)), 1) if fails.any() else -1
            low, high = tried[first - 1], tried[first]
        return float(np.exp(low))

    def _index(self, log_damage: Array) -> Array:
        """By the cubic through the four nearest nodes."""
        place = (log_damage - _LOWEST) / _STEP
        result, known = np.empty(len(place)), (place >= 1) & (place < len(self._table) - 2)
        node = place[known].astype(int)
        t, (a, b, c, d) = place[known] - node, (self._table[node + k] for k in (-1, 0, 1, 2))
        bend = (2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)
        result[known] = b + t * (c - b) - t * (1 - t) * bend / 6
        if not known.all():
            result[~known] = self._exact(log_damage[~known])
        return result

    def _exact(self, log_damage: Array) -> Array:
        x = log_damage + np.log(self.design_damage)
        return np.concatenate(
            [self._capacity.exact_index(x[k : k + CHUNK]) for k in range(0, len(x), CHUNK)]
        )


def damage_curve(
    m: float, settings: FatigueSettings, sensor: str | None, v_proxy: float
) -> DamageCurve:
    """The curve, which is made once for all who ask for the same."""
    return _curve(float(m), settings.model_dump_json(), sensor, float(v_proxy))


@lru_cache(maxsize=128)
def _curve(m: float, settings: str, sensor: str | None, v_proxy: float) -> DamageCurve:
    with warnings.catch_warnings(action="ignore", category=SurrogateRelWarning):
        return DamageCurve(m, FatigueSettings.model_validate_json(settings), sensor, v_proxy)
