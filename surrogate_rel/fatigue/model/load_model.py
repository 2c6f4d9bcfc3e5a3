"""A turbine's load model: the DEL of each sensor at any wind conditions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate_rel import errors
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.fatigue.model.accuracy import run_interval
from surrogate_rel.fatigue.model.active_learning import best_runs, errors_after_each
from surrogate_rel.fatigue.model.continuation import continued, regions
from surrogate_rel.fatigue.model.exposure import Exposure, damage_sum, relative, spread_order
from surrogate_rel.fatigue.model.file import read_model, write_model
from surrogate_rel.fatigue.model.parts import ModelParts, margin, within_reach
from surrogate_rel.loads import Sensor
from surrogate_rel.loads.power_mean import power_mean
from surrogate_rel.types import Array, FloatArray, PathLike
from surrogate_rel.wind import CONDITIONS
from surrogate_rel.wind.conditions import Conditions, as_array

_ROWS = 32_768


class LoadModel(ModelParts):
    """Surrogates of a turbine's damage-equivalent loads, from ``load_turbine`` or ``train``.

    Wherever a method takes ``conditions``, they are a table or a mapping with wind_speed (m/s),
    turbulence (m/s), shear, air_density (kg/m3) and inclination (degrees), or an array (n, 5).

    Attributes:
        name: what results call the model.
        rotor: the turbine's size, operating range, curves and class.
        domain: the conditions that the runs cover.
        simulator: what made the runs.
        n_eq: the DELs' equivalent cycles per ten minutes.
        sensors: the load channels, each with its Wöhler exponent and unit.
        notes: sentences that belong with every result of this model.
        conditions, seeds: the design points (n, 5) and the number of runs at each (n,).
        held: conditions that the runs do not vary at a given wind speed.
        responses, accuracy: each sensor's surrogate and its leave-one-out errors.
        comparison: after ``surrogate="auto"``, each sensor's cross-validation error by candidate.
        cheap_conditions: after paired training, the points (k, 5) of the cheap runs.
        audit: the model uncertainty, if it has been measured.
    """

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
        """The DEL that does the mean damage of many runs at given conditions: E[DEL^m]^(1/m).

        Args:
            conditions: a row for each ten minutes of wind.
            sensors: the names of those wanted. By default all.
            warn: whether to warn of conditions outside the domain. See ``region``.

        Returns:
            A row per condition and a column per sensor, in the sensor's unit.
        """
        array = _possible(conditions)
        names = self._names(sensors)
        if warn:
            self._warn_outside(array)
        loads = self._log_loads(array, names)
        index = conditions.index if isinstance(conditions, pd.DataFrame) else None
        loads = np.exp(loads, out=loads).astype(float, copy=False)
        return pd.DataFrame(loads, index, _columns(*names).view(), copy=False)

    def region(self, conditions: Conditions) -> Array:
        """For each of the ``conditions``: 0 inside the domain, 1 just outside, 2 far outside.

        Just outside is within a tenth of the domain's width. Further out, loads are continued by
        a rule, and no run supports them.
        """
        return regions(self.domain, as_array(conditions))

    def interval(
        self, conditions: Conditions, sensor: str, *, single_run: bool = False
    ) -> pd.DataFrame:
        """The 95 % interval of a prediction, as a table of ``low`` and ``high``.

        Far outside the domain no run bounds the error, and it is 0 to infinity.

        Args:
            conditions: as for ``predict``.
            sensor: the name of one.
            single_run: bound the DEL of one new run, with its seed's scatter. By default the
                interval bounds the mean that ``predict`` gives.
        """
        array, chosen = _possible(conditions), self.sensor(sensor)
        response = self.responses[chosen.name]
        centre = self._log_loads(array, [chosen.name])[:, 0]
        _, variance = response.log_moments(response.features(within_reach(self, array)))
        factor = response.coverage_factor
        if single_run:
            scatter = response.run_scatter.variance(self.domain.to_unit(array))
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
        """Where in the domain a climate's damage comes from, for the three methods below.

        Args:
            conditions: points that stand for the climate, such as its ``climate_points``.
            weights: their shares of time (n,), on any scale.
            loads: ``predict(conditions)``, to save the work if it is at hand.
        """
        array, time = _possible(conditions), np.asarray(weights, dtype=float)
        if time.shape != (len(array),) or not (time.min() >= 0 and 0 < time.max() < np.inf):
            raise InputError("weights needs one number per condition: none negative, not all zero.")
        if loads is None:
            loads = self.predict(array, warn=False)
        elif len(loads) != len(array):
            raise InputError("loads needs one row per condition, as predict gives it.")
        anchor, sums = within_reach(self, array), {}
        inputs = {f: f(anchor) for f in {response.features for response in self.responses.values()}}
        order = spread_order(next(iter(inputs.values())))
        inputs, time = {features: x[order] for features, x in inputs.items()}, time[order]
        for sensor in self.sensors:
            response, dels = self.responses[sensor.name], loads[sensor.name].to_numpy()[order]
            shares = power_mean(dels, time, sensor.m).shares
            sums[sensor.name] = damage_sum(
                response, inputs[response.features], np.log(dels), shares, sensor.m
            )
        return sums

    def load_error(
        self,
        conditions: Conditions,
        weights: ArrayLike,
        *,
        relative_to: Exposure | None = None,
        loads: pd.DataFrame | None = None,
    ) -> dict[str, float]:
        """Each sensor's relative standard error in a lifetime load, from the finite runs.

        The errors of the simulator, and of the rule far outside the domain, are not in it.

        Args:
            conditions, weights, loads: the climate, as for ``exposure``.
            relative_to: another climate's ``exposure``. The error is then that of the ratio of the
                two loads, in which their common error cancels.
        """
        target = relative(self.responses, self.exposure(conditions, weights, loads), relative_to)
        return {name: float(part.error()) for name, part in target.items()}

    def error_after_run(
        self,
        candidates: Conditions,
        exposure: Exposure,
        *,
        relative_to: Exposure | None = None,
        seeds: int = 1,
    ) -> pd.DataFrame:
        """What ``load_error`` would become after runs at each of the candidates alone.

        Args:
            candidates: the conditions at which runs could be made.
            exposure, relative_to: the climate, and another for a ratio, from ``exposure``.
            seeds: the number of runs at a candidate.

        Returns:
            A row per candidate and a column per sensor.
        """
        target = relative(self.responses, exposure, relative_to)
        return errors_after_each(self, _possible(candidates), target, seeds)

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
        """The candidates whose runs, one after another, cut the error of a lifetime load most.

        Args:
            candidates, exposure, relative_to, seeds: as for ``error_after_run``.
            count: how many to choose.
            sensors: those whose summed variance is cut. By default all.

        Returns:
            The chosen conditions in order, with each candidate's row as the index. Each sensor has
            a column with its ``load_error`` after the runs so far.
        """
        target = relative(self.responses, exposure, relative_to)
        return best_runs(self, _possible(candidates), target, seeds, count, self._names(sensors))

    def save(self, path: PathLike) -> None:
        """Write the model to ``path`` as versioned JSON, for ``load_turbine``."""
        write_model(path, self)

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
            result[rows] = continued(surrogate, self.domain, self.held, array[rows], margin(self))
        return result

    def _warn_outside(self, array: FloatArray) -> None:
        region = regions(self.domain, array)
        if not region.any():
            return
        row = int(region.argmax())
        unit = self.domain.to_unit(array[[row]])[0]
        column = int(np.abs(unit - 0.5).argmax())
        low, high = (bound[0, column] for bound in self.domain.bounds(array[[row], 0]))
        far = np.count_nonzero(region == 2)
        consequence = "Loads there are extrapolated a short way."
        if far:
            consequence = (
                f"{far} of them lie far outside, where loads are continued by a rule that no run "
                "supports."
            )
        errors.warn(
            f"{np.count_nonzero(region)} of {len(array)} conditions lie outside the domain of "
            f"{self.name}. In row {row + 1}, {CONDITIONS[column]} is {array[row, column]:.4g} and "
            f"the runs cover {low:.3g} to {high:.3g}. {consequence}"
        )


def load_turbine(source: LoadModel | PathLike = "nrel5mw") -> LoadModel:
    """A turbine's load model.

    Args:
        source: a shipped turbine ("nrel5mw", "iea34" or "iea15"), or a model's file. A load model
            is returned as it is.

    Examples:
        >>> load_turbine("nrel5mw").rotor.diameter
        126.0
    """
    return source if isinstance(source, LoadModel) else LoadModel(**vars(read_model(source)))


def _possible(conditions: Conditions) -> FloatArray:
    array = as_array(conditions)
    for name in ("wind_speed", "turbulence", "air_density"):
        values = array[:, CONDITIONS.index(name)]
        if (values < 0).any():
            row = int((values < 0).argmax())
            raise InputError(f"{name} is {values[row]:g} in row {row + 1}. It cannot be negative.")
    return array


@lru_cache(maxsize=64)
def _columns(*names: str) -> pd.Index:
    """To make an index takes as long as to look up thousands of loads."""
    return pd.Index(names)
