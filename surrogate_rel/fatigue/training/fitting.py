"""Fit one sensor's surrogate to its runs."""

from dataclasses import replace

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.model.features import Features, WeightedTrend
from surrogate_rel.fatigue.model.recipe import Recipe, recipes
from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.fatigue.model.scatter import (
    LEAST_VARIANCE,
    Scatter,
    fit_scatter,
    power_mean_error,
)
from surrogate_rel.fatigue.training.points import Points
from surrogate_rel.surrogates.basis import TRENDS, independent_columns, truncated_indices
from surrogate_rel.surrogates.posterior import Posterior
from surrogate_rel.types import FloatArray

_LENGTH_PRIOR = (1.5, 0.75)
_BLOCK_SIZE = 700


def fit_response(
    points: Points,
    features: Features,
    recipe: Recipe,
    scatter: Scatter,
    seed: int,
    *,
    raised: bool = True,
) -> Response:
    """The surrogate of the load E[DEL^m]^(1/m).

    Each point's value is the log power mean of its seeds plus that mean's expected shortfall, and
    its noise is that mean's variance. The paper's estimator takes the power mean itself as exact.

    A fit smooths over peaks, and damage is convex in the log load. Where that is uncertain with
    variance v, the load of the expected damage is higher by m v / 2, which is added for the median
    v of the points when left out, unless ``raised`` is off.
    """
    features = replace(features, scaling=recipe.scaling)
    x = features(points.conditions)
    if recipe.estimator == "paper":
        values, noise = np.exp(points.log_power_mean), np.zeros(len(x))
    else:
        variance = scatter.variance(features.domain.to_unit(points.conditions))
        shortfall, noise = power_mean_error(variance, points.seeds, points.m)
        values = points.log_power_mean + shortfall
    weight = features.weight(x)
    values, noise = values * weight, noise * weight**2
    if recipe.surrogate == "kriging":
        trend = _named_trend(x, features, recipe)
    else:
        trend = _sparse_trend(x, values, noise, features)
    if recipe.surrogate == "pce":
        least = LEAST_VARIANCE * (np.mean(values**2) if recipe.estimator == "paper" else 1.0)
        posterior = _series(x, values, noise, trend, least)
    else:
        posterior = _kriging(x, values, noise, trend, recipe, seed)
    if raised and recipe.estimator != "paper":
        unknown = np.median(np.maximum(posterior.leave_one_out()[1] - noise, 0.0))
        posterior = replace(posterior, values=values + points.m * unknown / 2 / weight)
    return Response(recipe, features, posterior, scatter)


def with_noise(response: Response, noise: FloatArray, seed: int) -> Response:
    """A Kriging response with another ``noise``, and the hyperparameters that suit it."""
    old = response.posterior
    assert isinstance(old.trend, WeightedTrend)
    new = _kriging(old.points, old.values, noise, old.trend, response.recipe, seed)
    return replace(response, posterior=new)


def excess_variance(errors: FloatArray, variances: FloatArray) -> float:
    """What must be added to the ``variances`` for the standardised errors to have mean square 1."""
    from scipy.optimize import brentq

    def excess(added: float) -> float:
        return float(np.mean(errors**2 / (variances + added))) - 1

    most = float(np.mean(errors**2))
    least = 1e-15 * most
    if not most or excess(least) <= 0:
        return 0.0
    return brentq(excess, least, 2 * most, xtol=least)


def estimate_scatter(points: Points, features: Features, seed: int) -> Scatter:
    """The scatter between seeds, from the points' own repeats if there are enough of them.

    Otherwise each point adds one degree of freedom: the leave-one-out residual of a Kriging fit
    with a fitted nugget, scaled to the share of its variance that is noise. Three rounds let the
    noise and the residuals settle.
    """
    unit = features.domain.to_unit(points.conditions)
    repeats = points.seeds - 1.0
    if repeats.sum() >= 20 and np.mean(repeats > 0) >= 0.5:
        return fit_scatter(unit, points.squares, repeats)
    features = replace(features, scaling="physical")
    x = features(points.conditions)
    weight, recipe = features.weight(x), recipes()[0]
    trend = _named_trend(x, features, recipe)
    posterior = _kriging(x, points.mean * weight, None, trend, recipe, seed)
    to_noise = weight**2 / points.seeds
    for _ in range(3):
        residuals, variances = posterior.leave_one_out()
        squares = residuals**2 / variances * posterior.noise / to_noise
        scatter = fit_scatter(unit, points.squares + squares, repeats + 1)
        posterior = replace(posterior, noise=scatter.variance(unit) * to_noise + LEAST_VARIANCE)
    return scatter


def _named_trend(x: FloatArray, features: Features, recipe: Recipe) -> WeightedTrend:
    indices = truncated_indices(x.shape[1], TRENDS[recipe.trend or "constant"])
    indices = indices[independent_columns(features.trend(indices, x)(x))]
    if len(x) < len(indices) + 3:
        raise InputError(
            f"{len(x)} design points are too few for a {recipe.trend} trend. Add points, or "
            "choose a simpler trend."
        )
    return features.trend(indices, x)


def _sparse_trend(
    x: FloatArray, values: FloatArray, noise: FloatArray, features: Features
) -> WeightedTrend:
    from surrogate_rel.surrogates.pce import PCE

    weight = features.weight(x)
    series = PCE(np.column_stack(features.box(x)), correlated=features.scaling == "physical")
    return features.trend(series.fit(x, values / weight, _levelled(noise) / weight**2).indices_, x)


def _series(
    x: FloatArray, values: FloatArray, noise: FloatArray, trend: WeightedTrend, least: float
) -> Posterior:
    """Least squares. What the residuals hold beyond the seeds' noise counts as noise too."""
    series = Posterior(x, values, _levelled(noise), trend, "matern32", np.ones(x.shape[1]), 0.0)
    return replace(
        series, noise=noise + max(excess_variance(series.leave_one_out()[0], noise), least)
    )


def _levelled(noise: FloatArray) -> FloatArray:
    """Variances to weight a series by. Its residuals hold its misfit too, so none is tiny."""
    return noise + (noise.mean() or 1.0)


def _kriging(
    x: FloatArray,
    values: FloatArray,
    noise: FloatArray | None,
    trend: WeightedTrend,
    recipe: Recipe,
    seed: int,
) -> Posterior:
    """A noise of None is estimated."""
    from surrogate_rel.surrogates.kriging import Kriging

    paper = recipe.estimator == "paper"
    kriging = Kriging(
        trend,
        recipe.kernel or "matern32",
        likelihood="ml" if paper else "reml",
        length_prior=None if paper else _LENGTH_PRIOR,
        block_size=_BLOCK_SIZE,
        random_state=seed,
    )
    return replace(kriging.fit(x, values, noise).posterior_, trend=trend)
