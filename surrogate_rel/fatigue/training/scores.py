"""Scoring a surrogate on the points that it has not seen."""

import numpy as np
import pandas as pd

from surrogate_rel.fatigue.model.accuracy import Accuracy, run_interval
from surrogate_rel.fatigue.model.scatter import LEAST_VARIANCE, power_mean_error
from surrogate_rel.fatigue.training.points import Points
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.conditions import as_frame


def left_out_runs(
    points: Points,
    log_load: FloatArray,
    model_variance: FloatArray,
    seed_variance: FloatArray,
    coverage_factor: float,
) -> pd.DataFrame:
    """The table of ``cross_validate``, from figures (n,) at the points."""
    low, high = run_interval(log_load, model_variance, seed_variance, points.m, coverage_factor)
    at_points = as_frame(points.conditions).assign(predicted=np.exp(log_load), low=low, high=high)
    runs = at_points.iloc[points.point].reset_index(names="point")
    return runs.assign(simulated=np.exp(points.log_del))


def damage_bias(
    runs: pd.DataFrame, m: float, weights: FloatArray | None = None
) -> tuple[float, float]:
    """The damage bias of ``left_out_runs`` and its standard error, taking points as independent."""
    logs = m * np.log(runs["simulated"] / runs["predicted"]).to_numpy()
    ratios = np.exp(logs - logs.max())
    shares = np.ones(len(runs)) if weights is None else weights
    shares = shares / shares.sum()
    mean = shares @ ratios
    by_point = np.bincount(runs["point"], shares * (ratios / mean - 1))
    factor = np.exp((np.log(mean) + logs.max()) / m)
    return float(factor - 1), float(factor * np.linalg.norm(by_point) / m)


def relative_squares(points: Points, errors: FloatArray) -> FloatArray:
    """The squares of errors (n,) in the load, over the variance of the points' power-mean DELs."""
    observed = np.exp(points.log_power_mean)
    return errors**2 / max(observed.var(), LEAST_VARIANCE * observed.mean() ** 2)


def squared_errors(points: Points, log_load: FloatArray) -> FloatArray:
    """Each point's term (n,) of epsilon_LOO, for these predictions of its log load."""
    return relative_squares(points, np.exp(points.log_power_mean) - np.exp(log_load))


def accuracy(
    points: Points, log_load: FloatArray, seed_variance: FloatArray, runs: pd.DataFrame
) -> Accuracy:
    """Score the leave-one-out log loads (n,), and a table of ``left_out_runs``."""
    real_variance = np.maximum(seed_variance - LEAST_VARIANCE, 0.0)
    shortfall, noise = power_mean_error(real_variance, points.seeds, points.m)
    from_seeds = np.exp(points.log_power_mean) * np.sqrt(noise + shortfall**2)
    bias, error = damage_bias(runs, points.m)
    return Accuracy(
        loo_error=squared_errors(points, log_load).mean(),
        seed_noise=relative_squares(points, from_seeds).mean(),
        damage_bias=bias,
        damage_bias_error=error,
        coverage=runs["simulated"].between(runs["low"], runs["high"]).mean(),
        seed_scatter=np.sqrt(seed_variance.mean()),
    )
