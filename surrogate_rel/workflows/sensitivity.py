"""Which wind conditions drive a sensor's DEL: Sobol and Morris indices through SALib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.types import FloatArray, PathLike
from surrogate_rel.wind import CONDITIONS

if TYPE_CHECKING:
    from surrogate_rel.climate import Climate

SAMPLES = {"sobol": 4096, "morris": 256}
"""Each method's default: Sobol's base sample, and Morris's trajectories."""

_MOST_SAMPLES = {"sobol": 2**16, "morris": 2**13}
_LEVELS = 20
_COLUMNS = {
    "sobol": {"first": "S1", "first_error": "S1_conf", "total": "ST", "total_error": "ST_conf"},
    "morris": {"mu_star": "mu_star", "mu_star_error": "mu_star_conf", "mu": "mu", "sigma": "sigma"},
}


def meaning(under_climate: bool) -> str:
    """What the inputs of ``sensitivity`` stand for, since the conditions depend on each other."""
    if under_climate:
        return (
            "The conditions depend on each other, so the indices belong to the independent steps "
            "by which they are drawn, between cut-in and cut-out. Wind speed includes the usual "
            "rise of turbulence with it. Direction is at a given speed, and includes the wakes, "
            "the inclination and each sector's own turbulence and shear. Turbulence is the ambient "
            "scatter that then remains, and shear what remains at a given turbulence."
        )
    return (
        "The bounds of turbulence and shear move with wind speed, so the index of wind speed "
        "includes that shift. The others are for the position between the bounds at a given speed. "
        "The whole domain weighs the same, which no real site does."
    )


def sensitivity(
    turbine: LoadModel | PathLike = "nrel5mw",
    climate: Climate | None = None,
    *,
    method: str = "sobol",
    sensors: Sequence[str] | None = None,
    samples: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Indices of the ten-minute DEL, over the model's domain or under a climate.

    The conditions depend on each other, so the inputs are the variables of the Rosenblatt map.

    Args:
        turbine: a load model, or a name or path for ``load_turbine``.
        climate: the wind to weigh the conditions by. By default the whole domain weighs the same.
        method: "sobol" or "morris".
        sensors: the names of those wanted. By default all.
        samples: Sobol's base sample (4096), a power of two, or Morris's trajectories (256).
        seed: of the sample and of the bootstrap.

    Returns:
        A row per ``sensor`` and ``input``. "sobol" gives the ``first`` and ``total`` shares of the
        DEL's variance. "morris" gives the mean (``mu``), mean absolute value (``mu_star``) and
        standard deviation (``sigma``) of the elementary effects, per whole range of the input's
        quantile and over the mean DEL. An ``_error`` is half a 95 % bootstrap interval.
    """
    if method not in SAMPLES:
        raise unknown("method", method, SAMPLES)
    count, most = SAMPLES[method] if samples is None else samples, _MOST_SAMPLES[method]
    if not 16 <= count <= most or (method == "sobol" and count & (count - 1)):
        kind = "a power of two" if method == "sobol" else "a number"
        raise InputError(f"samples is {count}. For {method}, give {kind} from 16 to {most}.")
    model = load_turbine(turbine)
    inputs = list(CONDITIONS) if climate is None else [*CONDITIONS[:4], "direction"]
    problem = {"num_vars": len(inputs), "names": inputs, "bounds": [[0.0, 1.0]] * len(inputs)}
    seed += 1  # SALib takes a seed of zero for none.
    unit = _sample(method, problem, count, seed)
    conditions: Any
    if climate is None:
        conditions = model.domain.from_unit(unit)
    else:
        # Morris's grid includes 0 and 1, which are infinite in a climate. Use its cells' middles.
        inner = unit if method == "sobol" else (unit * (_LEVELS - 1) + 0.5) / _LEVELS
        conditions = climate.from_unit(inner, (model.rotor.cut_in, model.rotor.cut_out))
        if (far := np.mean(model.region(conditions) == 2)) > 0.01:
            warn(
                f"{far:.0%} of the climate lies far outside the domain of {model.name}, where the "
                "indices rest on a rule and not on runs."
            )
    if model.held:
        warn(
            f"The runs of {model.name} do not vary {', '.join(model.held)}, so the indices leave "
            "out the real effect of that. An index of zero does not mean that there is none."
        )
    tables = []
    for name, dels in model.predict(conditions, sensors=sensors, warn=False).items():
        relative = dels.to_numpy() / dels.mean()
        if relative.std() < 1e-6:
            raise InputError(
                f"The DEL of {name} does not vary, so it has no sensitivity indices. Choose other "
                "`sensors`."
            )
        found = _analyse(method, problem, unit, relative, seed)
        columns = {ours: np.asarray(found[key], float) for ours, key in _COLUMNS[method].items()}
        tables.append(pd.DataFrame({"sensor": name, "input": inputs, **columns}))
    return pd.concat(tables, ignore_index=True)


def _sample(method: str, problem: dict[str, Any], count: int, seed: int) -> FloatArray:
    from SALib.sample import morris, sobol

    if method == "sobol":
        return sobol.sample(problem, count, calc_second_order=False, seed=seed)
    return morris.sample(problem, count, _LEVELS, seed=seed)


def _analyse(
    method: str, problem: dict[str, Any], unit: FloatArray, values: FloatArray, seed: int
) -> Any:
    from SALib.analyze import morris, sobol

    if method == "sobol":
        return sobol.analyze(problem, values, calc_second_order=False, seed=seed)
    return morris.analyze(problem, unit, values, num_levels=_LEVELS, seed=seed)
