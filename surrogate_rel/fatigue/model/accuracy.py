"""How well a surrogate predicts points that it has not seen."""

from __future__ import annotations

import numpy as np
import pandas as pd

from surrogate_rel.fatigue.model.scatter import LEAST_VARIANCE, power_mean_error
from surrogate_rel.fatigue.training.points import Points
from surrogate_rel.settings import Settings
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.conditions import as_frame

# Slot et al. 2019, Tables 7 and 8: the least points, the least seeds and the largest epsilon_LOO.
PAPER_CLASSES = {
    "Table 7": {"high": (400, 75, 0.006), "medium": (100, 10, 0.02), "low": (100, 4, 0.0325)},
    "Table 8": {"high": (626, 50, 0.0035), "medium": (200, 10, 0.0135), "low": (100, 4, 0.022)},
}


class Accuracy(Settings):
    """A sensor's errors on points that were left out with all their seeds. All are fractions.

    Terms of a PCE that were picked for their leave-one-out error flatter it. There the damage bias
    and the coverage come from refitting the whole model in five folds.

    Attributes:
        loo_error: the paper's epsilon_LOO: the mean squared error of the points' power-mean DELs
            over their variance.
        seed_noise: the part of it that even a perfect model would have, from the few seeds.
        damage_bias: (mean over runs of (DEL / predicted)^m)^(1/m) - 1. Above zero, the model
            understates the damage.
        damage_bias_error: its standard error.
        coverage: the share of runs within their 95 % predictive interval.
        seed_scatter: the root mean square of the standard deviation of log DEL between seeds.
        refit_error: for a PCE or PC-Kriging, the like of ``loo_error`` from those five folds.
    """

    loo_error: float
    seed_noise: float
    damage_bias: float
    damage_bias_error: float
    coverage: float
    seed_scatter: float
    refit_error: float | None = None


def paper_table(surrogate: str) -> str:
    """The paper's table for a surrogate. It found PC-Kriging to behave as the PCE does."""
    return "Table 7" if surrogate == "kriging" else "Table 8"


def paper_class(surrogate: str, loo_error: float) -> str | None:
    """The best of the paper's accuracy classes whose limit on epsilon_LOO is met, if any."""
    classes = PAPER_CLASSES[paper_table(surrogate)]
    return next((name for name, (_, _, limit) in classes.items() if loo_error <= limit), None)


def run_interval(
    log_load: FloatArray,
    model_variance: FloatArray,
    seed_variance: FloatArray,
    m: float,
    coverage_factor: float,
) -> tuple[FloatArray, FloatArray]:
    """The 95 % interval of one run's DEL, whose median lies m s^2 / 2 below the log load."""
    centre = log_load - m * seed_variance / 2
    half = coverage_factor * np.sqrt(model_variance + seed_variance)
    return np.exp(centre - half), np.exp(centre + half)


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
