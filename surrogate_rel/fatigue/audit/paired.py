"""A load model's bias and scatter from a few dozen runs that it has not seen, with their twins."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.model.exposure import damage_sum, spread_order
from surrogate_rel.fatigue.model.load_model import LoadModel, load_turbine
from surrogate_rel.fatigue.model.parts import Audit, within_reach
from surrogate_rel.fatigue.training.pairing import pooled, shared_channels, twins_of
from surrogate_rel.loads import RunTable, Sensor
from surrogate_rel.loads.run_table import as_run_table
from surrogate_rel.types import FloatArray, PathLike
from surrogate_rel.wind.conditions import as_array

FEWEST_RUNS = 8


@dataclass(frozen=True)
class Bias:
    """The runs' lifetime load over the model's. Above 1, the model understates the load.

    Attributes:
        b: the estimate.
        error: its standard error.
        interval: its 95 % interval.
    """

    b: float
    error: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class PairedFinding:
    """One sensor against the audit's runs.

    Attributes:
        paired: its bias, with each run's luck taken out by its twin. It shares the cheap runs with
            the model, so it cannot see a bias of theirs. Their sampling error is in its own.
        plain: its bias from the same runs alone. This sees every error, and is much less precise.
        v, v_interval: EN 1990's V of single runs, without their luck, and its 95 % interval.
        noise_floor: the V that the seeds would give even a perfect model.
    """

    paired: Bias
    plain: Bias
    v: float
    v_interval: tuple[float, float]
    noise_floor: float

    @property
    def v_proxy(self) -> float:
        """The V that enters beta: what the noise does not explain, and the error of b.

        A lifetime load averages over conditions, so it scatters less than this.
        """
        return float(np.sqrt(max(self.v**2 - self.noise_floor**2, 0) + self.paired.error**2))


@dataclass(frozen=True, eq=False)
class PairedAudit:
    """What ``paired_audit`` found.

    Attributes:
        model: the load model with this audit, ready to save.
        runs: the number of the audit's runs.
        sensors: each sensor's figures.
    """

    model: LoadModel
    runs: int
    sensors: dict[str, PairedFinding]

    def table(self) -> pd.DataFrame:
        """A row for each sensor."""
        rows = {
            name: {
                "b": one.paired.b,
                "b_error": one.paired.error,
                "plain_b": one.plain.b,
                "plain_error": one.plain.error,
                "v": one.v,
                "noise_floor": one.noise_floor,
                "v_proxy": one.v_proxy,
            }
            for name, one in self.sensors.items()
        }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("sensor")

    def to_dict(self) -> dict[str, Any]:
        """The figures, for JSON."""
        sensors = {name: {**asdict(s), "v_proxy": s.v_proxy} for name, s in self.sensors.items()}
        return {"runs": self.runs, "sensors": sensors}


def paired_audit(
    turbine: LoadModel | PathLike,
    runs: RunTable | PathLike,
    twins: RunTable | PathLike | None,
    points: pd.DataFrame,
    climate: str,
) -> PairedAudit:
    """Measure a load model's b and V in one climate, against runs that it was not trained on.

    Args:
        turbine: a load model, or a name or path for ``load_turbine``.
        runs: the full simulator's runs at the ``points``.
        twins: their twins, from ``twin_runs``, by the cheap simulator that the model was trained
            with. None gives the plain comparison alone.
        points: from ``audit_points``. The ``weight`` of a ``point`` is its share of the climate's
            time over its chance of being drawn.
        climate: in words, what the points were drawn for.

    Returns:
        The figures, and the model with them.
    """
    model = load_turbine(turbine)
    table, twin_table = as_run_table(runs), None if twins is None else as_run_table(twins)
    weights = table.runs["point"].map(points.set_index("point")["weight"]).to_numpy(float)
    if len(weights) < FEWEST_RUNS or not (weights > 0).all():
        raise InputError(f"An audit needs {FEWEST_RUNS} runs or more, each at one of the `points`.")
    if set(map(tuple, as_array(table.runs))) & set(map(tuple, model.conditions)):
        raise InputError("The model was trained at some of these points. Audit it at others.")
    sensors = {s.name: _compare(model, s, table, twin_table, weights) for s in model.sensors}
    audit = Audit(
        b_proxy={name: one.paired.b for name, one in sensors.items()},
        v_proxy={name: one.v_proxy for name, one in sensors.items()},
        b_error={name: one.paired.error for name, one in sensors.items()},
        reference=f"{len(weights)} further runs of {table.simulator or 'the simulator'} for "
        f"{climate}",
        sites=1,
    )
    return PairedAudit(replace(model, audit=audit), len(weights), sensors)


def _compare(
    model: LoadModel, sensor: Sensor, table: RunTable, twins: RunTable | None, weights: FloatArray
) -> PairedFinding:
    """With r the run's damage over the model's, and t the twin's over the cheap simulator's mean,
    b^m is the damage-weighted mean of r - a (t - 1). That holds for any distribution of the two."""
    response, m = model.responses[sensor.name], sensor.m
    conditions, pairing = as_array(table.runs), response.pairing if twins else None
    channels = shared_channels(sensor, table, *([twins] if twins and pairing else []))
    if not channels:
        raise InputError(f"The audit's runs or their twins lack {sensor.name} for m = {m:g}.")
    predicted = np.log(model.predict(conditions, warn=False)[sensor.name].to_numpy())
    misses = pooled(table.runs, channels, m) - predicted + np.log(table.n_eq / model.n_eq) / m
    damage = weights * np.exp(m * (predicted - predicted.max()))
    ratios = corrected = np.exp(m * misses)
    plain = _bias(ratios, damage, m)
    scatter, common = response.run_scatter, 0.0
    if twins and pairing:
        base, scatter = pairing.base, response.scatter
        x = base.features(within_reach(model, conditions))
        mean = base.log_load(x)
        # The cheap runs' sampling error is common to all the twins.
        order = spread_order(x)
        shared = damage_sum(base, x[order], mean[order], damage[order] / damage.sum(), m).variance
        common = pairing.luck_weight**2 * max(shared, 0.0)
        of_twins = pooled(twins_of(table.runs, twins.runs), channels, m, pairing.added)
        luck = np.nan_to_num(of_twins - mean)
        luck[model.region(conditions) == 2] = 0.0  # The cheap runs do not give the mean out there.
        corrected = ratios - pairing.luck_weight * np.expm1(m * luck)
        misses = misses - pairing.luck_weight * luck
    v, v_interval = _variation(misses)
    floor = np.sqrt(scatter.variance(model.domain.to_unit(conditions)).mean())
    return PairedFinding(_bias(corrected, damage, m, common), plain, v, v_interval, float(floor))


def _bias(ratios: FloatArray, damage: FloatArray, m: float, common: float = 0.0) -> Bias:
    """The m-th root of a weighted mean, with the jackknife's error and Student's interval.

    ``common`` is a further variance of its logarithm.
    """
    from scipy.special import stdtrit

    shares = damage / damage.sum()
    mean = max(shares @ ratios, 1e-12)
    error = np.linalg.norm(shares * (ratios - mean) / (1 - shares + 1e-12)) / mean / m
    error = np.sqrt(error**2 + common)
    half, b = stdtrit(max(1 / (shares @ shares) - 1, 1), 0.975) * error, mean ** (1 / m)
    return Bias(float(b), float(b * error), (float(b * np.exp(-half)), float(b * np.exp(half))))


def _variation(misses: FloatArray) -> tuple[float, tuple[float, float]]:
    """V = sqrt(exp(s^2) - 1). The interval is chi-squared's, with less freedom for heavy tails."""
    from scipy.special import chdtri

    squares, count = (misses - misses.mean()) ** 2, len(misses)
    variance = squares.sum() / (count - 1)
    freedom = min(count - 1, 2 * count * variance**2 / max(squares.var(), 1e-300)) or 1
    ends = variance * freedom / chdtri(freedom, [0.025, 0.975])
    v, low, high = np.sqrt(np.expm1([variance, *ends])).tolist()
    return v, (low, high)
