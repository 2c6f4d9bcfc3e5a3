"""A turbine's load model: the DEL of each sensor at any wind conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from surrogate_rel import errors
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.fatigue.model.accuracy import Accuracy, run_interval
from surrogate_rel.fatigue.model.continuation import MARGIN, anchors, continued, regions
from surrogate_rel.fatigue.model.exposure import Exposure, Lookahead, damage_sum, difference
from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.loads import Sensor
from surrogate_rel.settings import Settings
from surrogate_rel.types import Array, FloatArray, PathLike
from surrogate_rel.wind import CONDITIONS, Domain, Rotor
from surrogate_rel.wind.conditions import Conditions, as_array, as_frame

_ROWS = 32_768


class Audit(Settings):
    """The model uncertainty by sensor (Slot et al. 2019, 5.1), and what it was measured against."""

    b_proxy: dict[str, PositiveFloat]
    v_proxy: dict[str, NonNegativeFloat]
    reference: str
    sites: PositiveInt


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Surrogates of a turbine's damage-equivalent loads, from ``load_turbine`` or ``train``.

    Attributes:
        domain: the conditions that the runs cover.
        simulator: what made the runs.
        n_eq: the DELs' equivalent cycles per ten minutes.
        notes: sentences that belong with every result of this model.
        conditions, seeds: the design points (n, 5) and the number of runs at each (n,).
        held: conditions that the runs do not vary at a given wind speed.
        responses, accuracy: each sensor's surrogate and its leave-one-out errors.
        comparison: after ``surrogate="auto"``, each sensor's cross-validation error by candidate.
        audit: the model uncertainty, if it has been measured.
    """

    name: str
    rotor: Rotor
    domain: Domain
    simulator: str
    n_eq: float
    sensors: tuple[Sensor, ...]
    notes: tuple[str, ...]
    conditions: FloatArray = field(repr=False)
    seeds: Array = field(repr=False)
    held: tuple[str, ...]
    responses: Mapping[str, Response] = field(repr=False)
    accuracy: Mapping[str, Accuracy] = field(repr=False)
    comparison: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    audit: Audit | None = None

    def __post_init__(self) -> None:
        names = {sensor.name for sensor in self.sensors}
        if self.audit and not set(self.audit.b_proxy) == set(self.audit.v_proxy) <= names:
            raise InputError("The audit needs b_proxy and v_proxy for the same, known sensors.")

    def sensor(self, name: str) -> Sensor:
        """The sensor of this name, in any letter case."""
        for spell in (str, str.casefold):
            for sensor in self.sensors:
                if spell(sensor.name) == spell(name):
                    return sensor
        raise unknown("sensor", name, [sensor.name for sensor in self.sensors])

    def predict(
        self, conditions: Conditions, *, sensors: Sequence[str] | None = None, warn: bool = True
    ) -> pd.DataFrame:
        """E[DEL^m]^(1/m) over seeds: a row per condition and a column per sensor.

        Outside the domain it warns, unless ``warn`` is false. See ``region``.
        """
        array = _possible(conditions)
        names = self._names(sensors)
        if warn:
            self._warn_outside(array)
        loads = self._log_loads(array, names)
        index = conditions.index if isinstance(conditions, pd.DataFrame) else None
        return pd.DataFrame(np.exp(loads, out=loads), index, names, copy=False)

    def region(self, conditions: Conditions) -> Array:
        """For each row: 0 inside the domain, 1 just outside it, 2 far outside.

        Just outside is within a tenth of the domain's width. Further out, loads are continued by
        a rule, and no run supports them.
        """
        return regions(self.domain, as_array(conditions))

    def interval(
        self, conditions: Conditions, sensor: str, *, single_run: bool = False
    ) -> pd.DataFrame:
        """The 95 % interval (``low``, ``high``) of a sensor's load, or of a single run's DEL.

        Far outside the domain no run bounds the error, and it is 0 to infinity.
        """
        array, chosen = _possible(conditions), self.sensor(sensor)
        response = self.responses[chosen.name]
        centre = self._log_loads(array, [chosen.name])[:, 0]
        _, variance = response.log_moments(response.features(self._anchors(array)))
        factor = response.coverage_factor
        if single_run:
            scatter = response.scatter.variance(self.domain.to_unit(array))
            low, high = run_interval(centre, variance, scatter, chosen.m, factor)
        else:
            low, high = np.exp(centre + np.outer([-factor, factor], np.sqrt(variance)))
        far = regions(self.domain, array) == 2
        low[far], high[far] = 0.0, np.inf
        index = conditions.index if isinstance(conditions, pd.DataFrame) else None
        return pd.DataFrame({"low": low, "high": high}, index)

    def exposure(
        self, conditions: Conditions, weights: ArrayLike, loads: pd.DataFrame | None = None
    ) -> Exposure:
        """Where the damage of a climate comes from, for use as ``relative_to``. It can be kept.

        ``weights`` (n,) are the conditions' shares of time, on any scale. ``loads`` saves the work
        if ``predict(conditions)`` is at hand.
        """
        array, time = _possible(conditions), np.asarray(weights, dtype=float)
        if time.shape != (len(array),) or not (time.min() >= 0 and 0 < time.max() < np.inf):
            raise InputError("weights needs one number per condition: none negative, not all zero.")
        if loads is None:
            loads = self.predict(array, warn=False)
        elif len(loads) != len(array):
            raise InputError("loads needs one row per condition, as predict gives it.")
        anchor, sums = self._anchors(array), {}
        inputs = {f: f(anchor) for f in {response.features for response in self.responses.values()}}
        for sensor in self.sensors:
            response, log_load = self.responses[sensor.name], np.log(loads[sensor.name].to_numpy())
            damage = time * np.exp(sensor.m * (log_load - log_load.max()))
            x = inputs[response.features]
            sums[sensor.name] = damage_sum(response, x, log_load, damage / damage.sum())
        return sums

    def load_error(
        self,
        conditions: Conditions,
        weights: ArrayLike,
        *,
        relative_to: Exposure | None = None,
        loads: pd.DataFrame | None = None,
    ) -> dict[str, float]:
        """The standard deviation of log (sum of weights DEL^m)^(1/m) that the finite runs leave.

        With ``relative_to``, that of its ratio to the load of another climate, in which their
        common error cancels. The errors of the simulator and of the continuation are not in it.
        """
        target = self._target(self.exposure(conditions, weights, loads), relative_to)
        return {name: max(one.variance, 0.0) ** 0.5 for name, one in target.items()}

    def error_after_run(
        self,
        candidates: Conditions,
        exposure: Exposure,
        *,
        relative_to: Exposure | None = None,
        seeds: int = 1,
    ) -> pd.DataFrame:
        """What ``load_error`` would become with ``seeds`` runs at each candidate alone."""
        ahead = self._lookahead(_possible(candidates), exposure, relative_to, seeds)
        return pd.DataFrame({n: np.sqrt(one.variance - one.gains()) for n, one in ahead.items()})

    def next_runs(
        self,
        candidates: Conditions,
        count: int,
        exposure: Exposure,
        *,
        relative_to: Exposure | None = None,
        seeds: int = 1,
        sensors: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The ``count`` candidates that, one after another, cut the sensors' summed variance most.

        The index is the candidate's row. Besides the conditions, each sensor has a column with
        its ``load_error`` after the runs so far.
        """
        array, names = _possible(candidates), self._names(sensors)
        if not 0 < count <= len(array):
            raise InputError(f"count must be 1 to the number of candidates, {len(array)}.")
        ahead = self._lookahead(array, exposure, relative_to, seeds)
        chosen: list[int] = []
        left = []
        for _ in range(count):
            gains = np.sum([ahead[name].gains() for name in names], axis=0)
            gains[chosen] = -np.inf
            chosen.append(int(gains.argmax()))
            for one in ahead.values():
                one.take(chosen[-1])
            left.append({name: one.variance**0.5 for name, one in ahead.items()})
        return as_frame(array).iloc[chosen].join(pd.DataFrame(left, chosen))

    def save(self, path: PathLike) -> None:
        """Write the model as versioned JSON, for ``load_turbine``."""
        from surrogate_rel.fatigue.model.file import write_model

        write_model(path, self)

    @property
    def _margin(self) -> float:
        """High-order polynomials swing outside their range, so they stop at the bounds."""
        smooth = all(one.recipe.surrogate == "kriging" for one in self.responses.values())
        return MARGIN if smooth else 0.0

    def _anchors(self, array: FloatArray) -> FloatArray:
        return anchors(self.domain, array, self._margin)

    def _names(self, sensors: Sequence[str] | None) -> list[str]:
        if sensors is None:
            return [sensor.name for sensor in self.sensors]
        names = [sensors] if isinstance(sensors, str) else sensors
        return list(dict.fromkeys(self.sensor(name).name for name in names))

    def _log_loads(self, array: FloatArray, names: list[str]) -> FloatArray:
        responses = [self.responses[name] for name in names]

        def surrogate(conditions: FloatArray) -> FloatArray:
            inputs = {f: f(conditions) for f in {response.features for response in responses}}
            return np.column_stack([one.log_load(inputs[one.features]) for one in responses])

        result = np.empty((len(array), len(names)))
        for start in range(0, len(array), _ROWS):
            rows = slice(start, start + _ROWS)
            result[rows] = continued(surrogate, self.domain, self.held, array[rows], self._margin)
        return result

    def _target(self, exposure: Exposure, relative_to: Exposure | None) -> Exposure:
        if relative_to is None:
            return exposure
        return {
            n: difference(one, exposure[n], relative_to[n]) for n, one in self.responses.items()
        }

    def _lookahead(
        self, array: FloatArray, exposure: Exposure, relative_to: Exposure | None, seeds: int
    ) -> dict[str, Lookahead]:
        if seeds < 1:
            raise InputError("seeds must be at least 1.")
        target, anchor = self._target(exposure, relative_to), self._anchors(array)
        return {
            s.name: Lookahead(self.responses[s.name], target[s.name], anchor, seeds, s.m)
            for s in self.sensors
        }

    def _warn_outside(self, array: FloatArray) -> None:
        region = regions(self.domain, array)
        if not region.any():
            return
        row = int(region.argmax())
        unit = self.domain.to_unit(array[[row]])[0]
        column = int(np.abs(unit - 0.5).argmax())
        low, high = (bound[0, column] for bound in self.domain.bounds(array[[row], 0]))
        far = np.count_nonzero(region == 2)
        errors.warn(
            f"{np.count_nonzero(region)} of {len(array)} conditions lie outside the domain of "
            f"{self.name}. In row {row + 1}, {CONDITIONS[column]} is {array[row, column]:.4g} and "
            f"the runs cover {low:.3g} to {high:.3g}. "
            + (
                f"{far} of them lie far outside, where loads are continued by a rule that no run "
                "supports."
                if far
                else "Loads there are extrapolated a short way."
            )
        )


def _possible(conditions: Conditions) -> FloatArray:
    array = as_array(conditions)
    for name in ("wind_speed", "turbulence", "air_density"):
        values = array[:, CONDITIONS.index(name)]
        if (values < 0).any():
            row = int((values < 0).argmax())
            raise InputError(f"{name} is {values[row]:g} in row {row + 1}. It cannot be negative.")
    return array
