"""Intervals and errors that hold the choice of terms and hyperparameters."""

from functools import partial

import chaospy
import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.stats import qmc

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.reliability import Variable
from surrogate_rel.surrogates import PCE, Kriging, PCKriging
from surrogate_rel.surrogates.validation import cross_validate


def sobol_g(x):
    importance = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
    return np.prod((np.abs(4 * x - 2) + importance) / (1 + importance), axis=1)


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def coverage(model, new, truth):
    mean, std = model.predict(new, return_std=True)
    return np.mean(np.abs(mean - truth) <= 1.96 * std)


@pytest.mark.parametrize(
    "make", [Kriging, partial(PCE, [(0, 1)] * 8, 6), partial(PCKriging, [(0, 1)] * 8, 6)]
)
def test_few_points_in_many_inputs_are_covered_and_their_error_is_not_flattered(make):
    new, rows = np.random.default_rng(99).random((500, 8)), []
    for seed in range(3):
        x = qmc.LatinHypercube(8, rng=seed).random(50)
        model = make().fit(x, sobol_g(x))
        real = np.mean((model.predict(new) - sobol_g(new)) ** 2) / sobol_g(new).var()
        calibrated = coverage(model, new, sobol_g(new))
        plain = coverage(model.set_params(calibrated=False), new, sobol_g(new))
        rows.append((calibrated, plain, model.loo_error_ / real))
    calibrated, plain, stated_over_real = np.median(rows, axis=0)
    assert plain + 0.05 < calibrated and 0.85 < calibrated < 0.99
    assert 0.7 < stated_over_real < 5


@pytest.mark.parametrize("noise", ["fit", 0.09])
@pytest.mark.parametrize("count", [150, 700])
def test_under_much_noise_the_interval_is_the_functions(noise, count):
    rng, new = np.random.default_rng(count), np.random.default_rng(1).random((500, 2))
    x = rng.random((count, 2))
    y = np.sin(5 * x[:, 0]) * x[:, 1] + 0.3 * rng.standard_normal(count)
    model = Kriging(nugget=noise, restarts=0).fit(x, y)
    assert coverage(model, new, np.sin(5 * new[:, 0]) * new[:, 1]) > 0.88
    assert model.predict(new, return_std=True)[1].mean() < 0.12


def test_few_noisy_points_in_many_inputs_are_covered_as_promised():
    def smooth(x):
        return np.log1p(x @ np.linspace(2, 0.2, 6)) + x[:, 0] * x[:, 1]

    new, held = np.random.default_rng(99).random((500, 6)), []
    for rng in map(np.random.default_rng, range(8)):
        x = rng.random((40, 6))
        model = Kriging(restarts=0).fit(x, smooth(x) + 0.08 * rng.standard_normal(40))
        held.append(coverage(model, new, smooth(new)))
    assert 0.9 < np.mean(held) < 0.99 and min(held) > 0.8


def test_a_series_that_is_too_short_says_so_however_many_points_it_has():
    x = np.random.default_rng(0).uniform(-1, 1, (400, 1))
    model = PCE([(-1, 1)], degree=[1], sparse=False).fit(x, x[:, 0] ** 2)
    # What a line leaves of a parabola has the variance 4/45.
    assert model.predict([[0.3]], return_std=True)[1] == pytest.approx((4 / 45) ** 0.5, rel=0.1)


def test_far_from_the_points_the_whole_prior_spread_counts():
    x = np.random.default_rng(0).random((40, 1))
    model = Kriging().fit(x, np.sin(6 * x[:, 0]))
    assert model.predict([[500.0]], return_std=True)[1] > 0.99 * model.variance_**0.5


@pytest.mark.parametrize("make", [PCE, PCKriging])
def test_a_series_through_a_grid_warns(make):
    x = np.array(np.meshgrid(*[np.linspace(0, 1, 4)] * 2)).reshape(2, -1).T
    model = make().fit(x, np.sin(3 * x[:, 0]) + x[:, 1] ** 2 * np.cos(2 * x[:, 0]))
    with pytest.warns(SurrogateRelWarning, match="Input 1 has only 4 values, as on a grid"):
        model.predict(x, return_std=True)
    assert make().fit(x, x[:, 0] * x[:, 1]).loo_error_ < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_the_gaussian_kernel_finds_the_good_optimum(seed):
    x = np.pi * (2 * qmc.LatinHypercube(3, rng=np.random.default_rng([seed, 200])).random(200) - 1)
    new = np.random.default_rng(99).uniform(-np.pi, np.pi, (500, 3))
    model = Kriging(kernel="gaussian").fit(x, ishigami(x))
    assert model.log_likelihood_ > -230
    assert model.score(new, ishigami(new)) > 0.98


@pytest.mark.parametrize(
    ("function", "kernels"),
    [(np.sin, {"gaussian"}), (np.floor, {"exponential", "matern32"})],
)
def test_the_chosen_kernel_suits_the_functions_smoothness(function, kernels):
    x = np.random.default_rng(0).uniform(0, 9, (60, 1))
    assert Kriging(kernel="auto").fit(x, function(x[:, 0])).kernel_ in kernels


@pytest.mark.parametrize(
    "distribution",
    [
        [stats.norm(1, 2), stats.gamma(3)],
        ot.JointDistribution([ot.Normal(1, 2), ot.Gamma(3, 1)]),
        [Variable("normal", 1, std=2), chaospy.Gamma(3)],
    ],
    ids=["scipy", "openturns", "mixed"],
)
def test_each_librarys_distributions_give_the_exact_moments(distribution):
    rng = np.random.default_rng(0)
    x = np.c_[rng.normal(1, 2, 60), rng.gamma(3, size=60)]
    model = PCE(distribution).fit(x, x[:, 0] ** 2 * x[:, 1])
    assert (model.mean_, model.variance_) == pytest.approx((15, 73 * 12 - 225))


def test_bounds_mix_with_distributions_and_a_dependent_joint_one_is_transformed():
    x = np.random.default_rng(0).random((40, 2))
    assert PCE([(0, 1), stats.expon()]).fit(x, x.sum(axis=1)).variance_ == pytest.approx(13 / 12)
    joint = ot.Normal([0, 0], ot.CovarianceMatrix(2, [1, 0.8, 0.8, 1]))
    points = np.array(joint.getSample(200))
    assert PCE(joint).fit(points, points.sum(axis=1)).variance_ == pytest.approx(3.6, rel=0.1)
    with pytest.raises(InputError, match="continuous distribution"):
        PCE([stats.poisson(2), (0, 1)]).fit(x, x[:, 0])


def test_the_polynomials_of_a_distribution_are_chaospys():
    wind = chaospy.Weibull(2, 9)
    x = wind.inv(np.random.default_rng(0).random(100))[:, None]
    basis = PCE(wind, degree=[4], sparse=False).fit(x, np.tanh(x[:, 0] / 9)).expansion_.basis
    centres, squares = chaospy.construct_recurrence_coefficients(4, wind)[0]
    assert basis.centres[0] == pytest.approx(centres, rel=1e-3)
    assert basis.norms[0] ** 2 == pytest.approx(squares, rel=1e-3)


def test_refits_are_compared_between_the_points_but_not_away_from_them():
    along = np.linspace(0, 1, 200)
    x = np.column_stack([along, along + 0.02 * np.random.default_rng(0).standard_normal(200)])

    def instability(difference):
        return cross_validate(lambda _: difference, x, lambda at: 0 * at[:, 0], np.zeros(200))[1]

    assert instability(lambda at: 1.0 - (at[:, None] == x).all(axis=2).any(axis=1)) > 0.8
    assert instability(lambda at: 1.0 * (np.abs(at[:, 0] - at[:, 1]) > 0.2)) == 0
