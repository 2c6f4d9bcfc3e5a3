import pickle
import tracemalloc

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from surrogate_rel.errors import InputError
from surrogate_rel.surrogates import Kriging
from surrogate_rel.surrogates.kernels import KERNELS, correlation, correlation_dot
from surrogate_rel.surrogates.likelihood import Deviance, Search

LENGTHS = np.array([0.4, 0.9, 3.0])
MODELS = {
    "matern32": lambda length: ot.MaternModel([length], 1.5),
    "matern52": lambda length: ot.MaternModel([length], 2.5),
    "exponential": lambda length: ot.AbsoluteExponential([length]),
    "gaussian": lambda length: ot.SquaredExponential([length]),
}
BASES = {
    "constant": ot.ConstantBasisFactory,
    "linear": ot.LinearBasisFactory,
    "quadratic": ot.QuadraticBasisFactory,
}


def function(x):
    return np.sin(4 * x[:, 0]) + x[:, 1] ** 2 + 0.1 * x[:, 0] * x[:, 2]


def sample(count, seed=0):
    x = np.random.default_rng(seed).random((count, 3)) * [1, 2, 5]
    return x, function(x)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("trend", BASES)
def test_mean_and_covariance_match_openturns(kernel, trend):
    (x, y), (new, _) = sample(30), sample(12, 1)
    covariance = ot.ProductCovarianceModel([MODELS[kernel](length) for length in LENGTHS])
    fitter = ot.GaussianProcessFitter(x, y[:, None], covariance, BASES[trend](3).build())
    fitter.setOptimizeParameters(False)
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    result = regression.getResult()
    expected = np.array(
        ot.GaussianProcessConditionalCovariance(result).getConditionalCovariance(ot.Sample(new))
    )
    variance = result.getCovarianceModel().getAmplitude()[0] ** 2

    model = Kriging(trend, kernel, 0, lengths=LENGTHS, variance=variance).fit(x, y)
    mean, std = model.predict(new, return_std=True)
    assert mean == pytest.approx(np.ravel(result.getMetaModel()(new)), abs=1e-6)
    assert std**2 == pytest.approx(expected.diagonal(), rel=1e-6)
    assert model.predict(new, return_cov=True)[1] == pytest.approx(expected, abs=1e-8)


def test_noise_per_point_matches_the_kriging_equations():
    (x, y), (new, _) = sample(25), sample(6, 1)
    noise = np.linspace(0, 0.2, 25)
    model = Kriging("linear", lengths=LENGTHS, variance=2.0).fit(x, y, noise)
    f = np.column_stack([np.ones(25), x])
    k = 2 * correlation("matern32", LENGTHS, x, x) + np.diag(noise)
    right = np.vstack([2 * correlation("matern32", LENGTHS, x, new), np.ones(6), new.T])
    solved = np.linalg.solve(np.block([[k, f], [f.T, np.zeros((4, 4))]]), right)
    mean, std = model.predict(new, return_std=True)
    assert mean == pytest.approx(y @ solved[:25])
    assert std**2 == pytest.approx(2 - (solved * right).sum(axis=0))


@pytest.mark.parametrize("nugget", [0, 0.01])
def test_leave_one_out_equals_refitting(nugget):
    x, y = sample(25)
    model = Kriging("quadratic", nugget=nugget, lengths=LENGTHS, variance=1.5)
    means, stds = model.fit(x, y).leave_one_out()
    for i in range(25):
        others = np.arange(25) != i
        mean, std = model.fit(x[others], y[others]).predict(x[[i]], return_std=True)
        assert (means[i], stds[i] ** 2) == pytest.approx((mean[0], std[0] ** 2 + nugget))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("known", "restricted"), [(False, False), (True, True), (False, True)])
def test_likelihood_gradient_matches_differences(kernel, known, restricted):
    x, y = sample(30)
    data = (x, y, np.column_stack([np.ones(30), x]), np.linspace(0.5, 2, 30))
    search = Search(kernel, known, restricted, 0, 100, length_prior=(1.0, 0.7))
    deviance = Deviance(data, [np.arange(14), np.arange(14, 30)], search)
    at = np.log([*LENGTHS, 0.05])
    numeric = approx_fprime(at, lambda p: deviance.penalised(p)[0], 1e-7)
    assert deviance.penalised(at)[1] == pytest.approx(numeric, abs=1e-5)


def test_the_likelihood_is_the_normal_density_at_its_maximum():
    x, y = sample(40)
    y = 100 * (y + np.random.default_rng(2).normal(0, 0.2, 40))
    model = Kriging().fit(x, y)

    def density(factors):
        matrix = correlation("matern32", model.lengths_ * factors[:3], x, x) * model.variance_
        matrix = matrix * factors[3] + np.diag(model.noise_ * factors[4])
        return multivariate_normal(np.full(40, model.posterior_.coefficients[0]), matrix).logpdf(y)

    assert density(np.ones(5)) == pytest.approx(model.log_likelihood_)
    for step in (*np.eye(5), *-np.eye(5)):
        assert density(1 + 0.2 * step) < model.log_likelihood_ + 0.01


@pytest.mark.parametrize("block_size", [1000, 150])
def test_a_fitted_nugget_finds_the_noise_and_the_intervals_cover(block_size):
    (x, y), (new, truth) = sample(300), sample(2000, 1)
    random = np.random.default_rng(3)
    model = Kriging(block_size=block_size).fit(x, y + random.normal(0, 0.1, 300))
    assert model.noise_[0] ** 0.5 == pytest.approx(0.1, rel=0.15)
    mean, std = model.predict(new, return_std=True)
    errors = truth + random.normal(0, 0.1, 2000) - mean
    assert 0.92 < np.mean(np.abs(errors) < 1.96 * np.sqrt(std**2 + model.noise_[0])) < 0.98
    assert np.std(truth - mean) < 0.05


@pytest.mark.parametrize("kernel", KERNELS)
def test_interpolation_passes_through_the_points(kernel):
    x, y = sample(60)
    mean, std = Kriging("linear", kernel, nugget=0).fit(x, y).predict(x, return_std=True)
    assert mean == pytest.approx(y, abs=1e-4)
    assert std.max() < 1e-3


def test_draws_have_the_posterior_moments():
    (x, y), (new, _) = sample(15), sample(4, 1)
    model = Kriging(nugget=0).fit(x, y)
    mean, covariance = model.predict(new, return_cov=True)
    draws = model.sample_y(np.vstack([new, x[:1]]), 20_000)
    assert draws[4] == pytest.approx(np.full(20_000, y[0]), abs=1e-3)
    assert draws[:4].mean(axis=1) == pytest.approx(mean, abs=0.03 * covariance.max() ** 0.5)
    assert np.cov(draws[:4]) == pytest.approx(covariance, abs=0.04 * covariance.max())


def test_covariance_with_a_sum_is_the_covariance_times_its_weights():
    (x, y), (new, _) = sample(25), sample(9, 1)
    posterior = Kriging("linear", nugget=0.01).fit(x, y).posterior_
    weights = np.arange(5.0) - 1
    expected = posterior.covariance(new)[:4, 4:] @ weights
    assert posterior.covariance_with_sum(new[:4], new[4:], weights) == pytest.approx(expected)


@given(st.floats(-8, 8), st.floats(-8, 8), st.floats(-100, 100))
def test_units_do_not_matter(x_power, y_power, shift):
    (x, y), (new, _) = sample(20), sample(5, 1)
    y = y + np.random.default_rng(0).normal(0, 0.1, 20)
    a, b = 10**x_power, 10**y_power
    scaled = Kriging("linear", restarts=0).fit(a * (x + shift), b * (y + shift))
    expected = Kriging("linear", restarts=0).fit(x, y).predict(new)
    assert scaled.predict(a * (new + shift)) / b - shift == pytest.approx(expected, abs=1e-3)


def test_duplicates_are_merged_or_refused_when_interpolating():
    x, y = sample(20)
    once = Kriging(nugget=0).fit(x, y).predict(x + 0.1)
    twice = np.vstack([x, x[:5]])
    assert Kriging(nugget=0).fit(twice, [*y, *y[:5]]).predict(x + 0.1) == pytest.approx(once)
    with pytest.raises(InputError, match="Rows 0 and 20 are the same point"):
        Kriging(nugget=0).fit(twice, [*y, *(y[:5] + 1)])
    noisy = Kriging().fit(np.vstack([x, x]), [*(y - 0.1), *(y + 0.1)])
    assert noisy.predict(x) == pytest.approx(y, abs=0.12)


def test_a_constant_column_changes_nothing():
    x, y = sample(30)
    wide = Kriging("quadratic").fit(np.insert(x, 1, 7.0, axis=1), y)
    expected = Kriging("quadratic").fit(x, y).predict(x + 0.1)
    assert wide.predict(np.insert(x + 0.1, 1, 9.0, axis=1)) == pytest.approx(expected, abs=1e-5)
    assert wide.lengths_[1] == np.inf


@pytest.mark.parametrize("nugget", ["fit", 0, 0.01])
@pytest.mark.parametrize("level", [0.0, 3.7])
def test_a_constant_output_is_predicted(nugget, level):
    x, _ = sample(20)
    model = Kriging("linear", nugget=nugget).fit(x, np.full(20, level))
    mean, std = model.predict(x + 0.1, return_std=True)
    assert mean == pytest.approx(np.full(20, level))
    assert std.max() < (0.1 if nugget == 0.01 else 1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": "quadratic"}, "too few"),
        ({"trend": "cubic"}, "Unknown trend"),
        ({"trend": lambda x: x[0]}, "a row for each point"),
        ({"kernel": "rbf"}, "Unknown kernel"),
        ({"nugget": -1}, "not negative"),
        ({"nugget": "auto"}, "'fit' or a variance"),
        ({"lengths": [1, 2]}, "one per input"),
        ({"variance": 1.0}, "with lengths"),
        ({"lengths": 1, "length_prior": (1, 1)}, "no fixed lengths"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Kriging(**options).fit(*sample(8))


@pytest.mark.parametrize("kernel", ["exponential", "matern32", "matern52"])
@pytest.mark.parametrize("inputs", [3, 6])
def test_the_compiled_loop_equals_the_matrix_product(kernel, inputs):
    random = np.random.default_rng(0)
    a, b = random.normal(size=(5001, inputs)), random.normal(size=(200, inputs))
    a[:2] = [[1e3], [1e200]]
    lengths, weights = random.uniform(1, 5, inputs), random.normal(size=200)
    expected = correlation(kernel, lengths, a[:300], b) @ weights
    found = correlation_dot(kernel, lengths, a, b, weights)
    assert found[:300] == pytest.approx(expected, abs=1e-12)
    assert found[-9:] == pytest.approx(correlation_dot(kernel, lengths, a[-9:], b, weights))


def test_many_inputs_far_apart_do_not_overflow():
    a = np.array([np.zeros(200), np.full(200, 1e6)])
    assert correlation("matern52", np.ones(200), a, a) == pytest.approx(np.eye(2))


def test_many_predictions_need_little_memory_and_survive_pickling():
    x, y = sample(200)
    model = Kriging("quadratic", nugget=1e-4, lengths=LENGTHS, variance=1.0).fit(x, y)
    new, _ = sample(200_000, 1)
    model.predict(new[:10_000])
    tracemalloc.start()
    mean = model.predict(new)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # The full matrix of correlations would take 320 MB.
    assert pickle.loads(pickle.dumps(model)).predict(new[-5:]) == pytest.approx(mean[-5:])  # noqa: S301


@pytest.mark.parametrize("noise", [1e-3, 1e-5, 1e-10])
def test_a_sums_variance_is_that_of_the_bordered_system(noise):
    rng = np.random.default_rng(0)
    x, at, weights = rng.random((60, 3)) + 100, rng.random((40, 3)) + 100, np.full(40, 1 / 40)
    model = Kriging("constant", "matern52", lengths=LENGTHS)
    posterior = model.fit(x, np.sin(3 * x).sum(axis=1), np.full(60, noise)).posterior_

    def prior(a, b):
        return posterior.variance * correlation("matern52", LENGTHS, a, b)

    ones = np.ones((60, 1))
    bordered = np.block([[prior(x, x) + np.diag(posterior.noise), ones], [ones.T, 0]])
    shared = np.r_[prior(x, at) @ weights, 1]
    expected = weights @ prior(at, at) @ weights - shared @ np.linalg.solve(bordered, shared)
    total = posterior.sum_of(at, weights)
    assert posterior.covariance_of_sums(total, total) == pytest.approx(expected, rel=0.01)
    other = np.cos(2 * x).sum(axis=1)
    mean = shared @ np.linalg.solve(bordered, np.r_[other, 0])
    assert posterior.mean_of_sum(total, other) == pytest.approx(mean, abs=0.01 * expected**0.5)
