"""How well a surrogate predicts points that it has not seen."""

from __future__ import annotations

import numpy as np

from surrogate_rel.settings import Settings
from surrogate_rel.types import FloatArray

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
