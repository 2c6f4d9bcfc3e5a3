"""A turbine's extreme loads: the result, its stored form, and its use as a load provider."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from surrogate_rel import reliability
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.extremes.curve import CurveTable
from surrogate_rel.files import read_document, write_document
from surrogate_rel.types import PathLike

KIND, VERSION = "extreme loads", 2
FILE_NAME = "extremes.json"


@dataclass(frozen=True)
class ReturnLoad:
    """The ``load`` exceeded once in ``return_period`` years, with its 95 % interval.

    ``load``, ``low`` and ``high`` are in the sensor's unit, and ``high`` is None where the runs
    give no upper bound. The runs above the load are worth ``effective_exceedances`` of equal
    weight. ``supported`` says that this is enough, and ``extrapolated`` that the load comes from a
    fit. ``conditions`` are typical of the runs that reach it: wind speed and turbulence in m/s, the
    shear exponent, air density in kg/m3 and inclination in degrees.
    """

    return_period: float
    load: float
    low: float
    high: float | None
    supported: bool
    extrapolated: bool
    effective_exceedances: float
    conditions: dict[str, float]


@dataclass(frozen=True)
class Ultimate:
    """The annual reliability of a component designed to ``characteristic_load``.

    That load is in the sensor's unit, and ``load_ratio`` is the acting load of the same return
    period over it. ``cov`` is the estimates' own uncertainty. ``annual_beta`` includes it, and the
    simulator's scatter; ``annual_beta_without_uncertainty`` includes neither.
    ``extrapolated_share`` is the part of the failure probability that lies in the fitted tail.
    """

    annual_beta: float
    annual_beta_without_uncertainty: float
    extrapolated_share: float
    characteristic_load: float
    load_ratio: float
    cov: float


@dataclass(frozen=True)
class SensorExtremes:
    """One sensor's loads and its curve per ten minutes of all time. It is a ``LoadProvider``.

    Attributes:
        unit, description: the sensor's. They are empty if the simulator states none.
        loads: one for each return period.
        curve: the probability that ten minutes exceed each level.
        cov: the standard error of the 50-year load over that load.
        ultimate: the limit state's result. It and ``cov`` are None where the runs are too few to
            fit a tail.
        simulator_bias, simulator_cov: the mean and the CoV of OpenFAST's maxima over a reduced
            simulator's. The limit state applies them, and ``loads`` and ``curve`` leave them out.
    """

    unit: str
    description: str
    loads: tuple[ReturnLoad, ...]
    curve: CurveTable
    cov: float | None
    ultimate: Ultimate | None = None
    simulator_bias: float = 1.0
    simulator_cov: float = 0.0

    def at(self, return_period: float) -> ReturnLoad:
        """The load of a ``return_period``, in years, that was estimated."""
        for load in self.loads:
            if load.return_period == return_period:
                return load
        raise unknown("return period", return_period, (f"{x.return_period:g}" for x in self.loads))

    def load(self) -> reliability.Load:
        """The annual maximum, with the uncertainty of the estimate and of the simulator."""
        if self.cov is None:
            raise InputError("The runs are too few to fit this curve's tail. Raise the budget.")
        return reliability.ExceedanceLoad(
            self.curve.levels,
            self.curve.probabilities,
            extrapolated_above=self.curve.extrapolated_above,
            cov=math.hypot(self.cov, self.simulator_cov),
            bias=self.simulator_bias,
        ).load()


@dataclass(frozen=True)
class ExtremeLoads:
    """Extreme loads in normal operation (DLC 1.1), by sensor.

    Attributes:
        climate: in words, the wind that acts.
        site, position: their names, or None in a class's wind.
        design: in words, where the characteristic loads come from.
        turbine, simulator, method, seed: what made the estimates.
        runs, design_runs: the runs in the acting wind, and those spent on the class beside them.
        operating_share: the part of all time between cut-in and cut-out.
        sampled: the conditions that vary.
        sensors: each sensor's loads, curve and reliability.
        notes, warnings: what was assumed, and what may mislead.
    """

    climate: str
    site: str | None
    position: str | None
    design: str
    turbine: str
    simulator: str
    method: str
    seed: int
    runs: int
    design_runs: int
    operating_share: float
    sampled: tuple[str, ...]
    sensors: dict[str, SensorExtremes]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """A row for each sensor and return period, with the fields of its ``ReturnLoad``."""
        rows = []
        for name, sensor in self.sensors.items():
            for load in sensor.loads:
                fields = asdict(load)
                conditions = fields.pop("conditions")
                beta = sensor.ultimate.annual_beta if sensor.ultimate else None
                rows.append(
                    {
                        "sensor": name,
                        "unit": sensor.unit,
                        **fields,
                        "annual_beta": beta,
                        **conditions,
                    }
                )
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, as ``save`` stores it."""
        return asdict(self)

    def save(self, path: PathLike) -> None:
        """Write the result to ``path`` as JSON, for ``read_extreme_loads`` and the site report."""
        write_document(path, KIND, VERSION, self.to_dict())


def result_file(path: PathLike) -> Path:
    """The stored result that a file or a folder stands for."""
    return Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)


def read_extreme_loads(path: PathLike) -> ExtremeLoads:
    """Read the result that ``save`` wrote to ``path``, or the extremes.json in that folder."""
    file = result_file(path)
    try:
        return TypeAdapter(ExtremeLoads).validate_python(read_document(file, KIND, VERSION))
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(
            f"{file}: is damaged at '{place}' ({problem['msg']}). Estimate the loads again."
        ) from None
