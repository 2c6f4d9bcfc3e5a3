"""Runs that no smooth load explains. A Gaussian fit would spread them over the whole domain."""

from dataclasses import replace

import numpy as np

from surrogate_rel.fatigue.model.features import TURBULENCE_FLOOR
from surrogate_rel.fatigue.model.recipe import recipes
from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.fatigue.training.fitting import estimate_scatter, fit_response, with_noise
from surrogate_rel.fatigue.training.points import Points
from surrogate_rel.types import FloatArray

# In standard deviations of a left-out point. Chance gives the first in one of 3,000 fits.
_CLIFF, _TOLERATED = 5.0, 2.5
_SMALL = 0.5
# A stray run misses by this factor, and by this many median misses.
_STRAY_FACTOR, _STRAY_MISSES = 1.5, 15.0
_HEAVY, _MOST_STRAY_SHARE = 0.75, 0.03


def allowing_for_cliffs(response: Response, points: Points, seed: int) -> Response:
    """The response, fitted again if it cannot follow some ``points`` whose load has fallen away.

    There, as in a direct drive's torque above rated speed, one rare gust decides the mean of many
    seeds. Such points get the noise that their misses show, or the load would be taken as that
    rough everywhere. Rare gusts that do real damage count in full.
    """
    loads = np.exp(points.log_power_mean)
    per_turbulence = loads / (points.conditions[:, 1] + TURBULENCE_FLOOR)
    is_small = np.all([one < _SMALL * np.median(one) for one in (loads, per_turbulence)], axis=0)
    residuals, variances = response.posterior.leave_one_out()
    if np.max(is_small * residuals**2 / variances) < _CLIFF**2:
        return response
    least = response.posterior.noise
    for _ in range(3):
        posterior = response.posterior
        for _ in range(2):
            residuals, variances = posterior.leave_one_out()
            needed = (residuals / _TOLERATED) ** 2 - (variances - posterior.noise)
            posterior = replace(posterior, noise=np.maximum(least, is_small * needed))
        response = with_noise(response, posterior.noise, seed)
    return response


def stray_excess(
    conditions: FloatArray, runs: FloatArray, twins: FloatArray, base: Response, m: float, seed: int
) -> FloatArray:
    """How far each of the log DELs ``runs`` (r,) lies above what its twin and the others suggest.

    It is zero unless the run strays. A small load may be off by any factor, and so may a run whose
    twin is far below the ``base``. If more than a few stray, they are the load, and none counts.
    """
    features = base.features
    usual = base.log_load(features(conditions))
    twins = np.where(np.isnan(twins), usual, twins)
    points = Points.from_runs(conditions, np.exp(runs - twins), m)
    scatter = estimate_scatter(points, features, seed)
    ratio = fit_response(points, features, recipes()[0], scatter, seed, raised=False)
    misses = points.log_del - ratio.left_out()[0][points.point]
    limit = max(np.log(_STRAY_FACTOR), _STRAY_MISSES * np.median(np.abs(misses)))
    strays = (misses - np.maximum(usual - twins, 0) > limit) & (runs > np.quantile(runs, _HEAVY))
    return misses * strays * (strays.sum() <= max(_MOST_STRAY_SHARE * len(misses), 1))
