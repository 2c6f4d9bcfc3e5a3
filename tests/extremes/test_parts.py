"""The papers' formulas, each against a direct evaluation or another library."""

import json

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import Ridge as PeerRidge
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from surrogate_rel.extremes import Problem, Sampler
from surrogate_rel.extremes.candidates import Candidates, candidates_for
from surrogate_rel.extremes.inputs import as_inputs
from surrogate_rel.extremes.methods.bins import Bins
from surrogate_rel.extremes.methods.cross_entropy import fit_mixture
from surrogate_rel.extremes.methods.gev import fit_gev
from surrogate_rel.extremes.methods.kernel import fit_kernels
from surrogate_rel.extremes.methods.response_model import fit_response
from surrogate_rel.extremes.methods.ridge import Ridge
from surrogate_rel.extremes.methods.sis import Sis1
from surrogate_rel.extremes.methods.smoothing import Binned, interpolate


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_candidates_give_the_normalising_constant_of_a_far_region(rng):
    def importance(candidates):
        return stats.norm.sf(7 - candidates.scores.sum(axis=1))

    candidates = candidates_for(importance, 3, 1000, rng)
    assert candidates.weights.sum() == pytest.approx(1, rel=0.01)
    assert candidates.weights @ importance(candidates) == pytest.approx(
        stats.norm.sf(3.5), rel=0.02
    )


@pytest.mark.parametrize("size", [10, 11])
def test_stratified_draws_weigh_each_point_fairly(rng, size):
    candidates = Candidates(np.arange(6.0)[:, None], np.array([0.3, 0.3, 0.2, 0.1, 0.05, 0.05]))
    chances, totals = np.array([0.05, 0.1, 0.15, 0.1, 0.35, 0.25]), np.zeros(6)
    for _ in range(1500):
        draws = candidates.stratified(chances, np.array([3, 1, 2, 0, 5, 4]), size, rng)
        totals += np.bincount(draws.scores[:, 0].astype(int), draws.weights, 6)
    assert totals / 1500 == pytest.approx(candidates.weights, rel=0.08)


def test_ridge_leave_one_out_equals_refitting(rng):
    x, y = rng.normal(size=(20, 4)), rng.normal(size=20)
    ridge = Ridge.factor(x.T @ x, np.full(4, 2.0))
    peer = cross_val_predict(PeerRidge(2.0, fit_intercept=False), x, y, cv=LeaveOneOut())
    assert (y - x @ ridge.solve(x.T @ y)) / (1 - ridge.leverage(x)) == pytest.approx(y - peer)


def test_the_response_model_learns_mean_spread_and_tail(rng):
    z = 1.5 * rng.normal(size=(3000, 2))
    model = fit_response(z, z[:, 0] + np.exp(0.3 * z[:, 1]) * rng.normal(size=3000), rng)
    places = np.array([[0.0, 0.0], [1.0, -1.0], [0.0, 2.0], [2.0, 0.0]])
    (chance,) = model.exceedances(Candidates(places, np.ones(4)), [2.0], ())
    exact = (2.0 - places[:, 0]) / np.exp(0.3 * places[:, 1])
    assert stats.norm.isf(chance[0]) == pytest.approx(exact, abs=0.25)


@pytest.mark.parametrize("shape", [-0.2, 0.15])
def test_the_gev_recovers_parameters_that_vary_with_the_input(rng, shape):
    z, at = rng.uniform(-3, 3, (3000, 1)), np.array([-2.0, 0.0, 1.5])
    y = stats.genextreme.rvs(-shape, 3 * np.sin(z[:, 0]), np.exp(z[:, 0] / 5), random_state=rng)
    model = fit_gev(z, y)
    location, scale = model.parameters(at[:, None])
    assert model.shape == pytest.approx(shape, abs=0.04)
    assert location == pytest.approx(3 * np.sin(at), abs=0.3)
    assert scale == pytest.approx(np.exp(at / 5), rel=0.1)
    assert model.survival(at) == pytest.approx(stats.genextreme.sf(at, -model.shape))


def test_sis1_allocates_replicates_by_pans_equation_10(rng):
    chance, runs = np.array([0.01, 0.1, 0.5, 0.9]), 6000
    candidates = Candidates(np.arange(4.0)[:, None], np.array([0.9, 0.07, 0.02, 0.01]))
    draws = Sis1(defensive=0, replicates=200)._draw(candidates, chance, runs, rng)
    _, first, counts = np.unique(draws.points, return_index=True, return_counts=True)
    s = chance[draws.scores[first, 0].astype(int)]
    shares = np.sqrt(runs * (1 - s) / (1 + (runs - 1) * s))
    assert counts == pytest.approx(runs * shares / shares.sum(), abs=2)


def test_adaptive_sis_raises_its_level_to_the_quantile_and_no_further(tmp_path):
    problem = Problem(lambda x, rng: 0.96 * x[:, 0] + 0.28 * rng.normal(size=len(x)), 1)
    sampler = Sampler(
        1, probability=1e-4, method="adaptive-sis", budget=3000, options={"rho": 0.02}
    )
    sampler.run(problem)
    sampler.save(tmp_path / "s.json")
    stages = json.loads((tmp_path / "s.json").read_text())["stages"][1:]
    levels = [stage["design"]["levels"][0] for stage in stages]
    assert levels[0] == pytest.approx(stats.norm.isf(0.05), abs=0.15)
    assert levels[0] < levels[1] < levels[2]
    assert levels[-1] == pytest.approx(stats.norm.isf(1e-4), abs=0.15)


def test_binned_kernel_equals_nadaraya_watson(rng):
    z, at, widths = rng.uniform(-4, 4, (800, 2)), rng.uniform(-3, 3, (30, 2)), [0.6, 1.1]
    exceeded = (z[:, 0] + z[:, 1] / 2 + rng.normal(size=800) > 1).astype(float)
    kernel = stats.norm.pdf((at[:, None] - z) / widths).prod(axis=2)
    grid, _ = Binned.of(z, exceeded).smooth(widths)
    assert interpolate(grid, at) == pytest.approx(kernel @ exceeded / kernel.sum(axis=1), abs=0.01)


def test_bandwidths_come_near_the_least_error_from_a_bad_start(rng):
    """Li's Figure 3."""
    z, at = rng.uniform(-5, 5, (1000, 2)), rng.uniform(-5, 5, (2000, 2))
    binned = Binned.of(z, (rng.random(1000) < stats.norm.cdf(2 * abs(z[:, 0]) - 5)).astype(float))

    def error(widths):
        fitted = interpolate(binned.smooth(widths)[0], at)
        return np.mean((fitted - stats.norm.cdf(2 * abs(at[:, 0]) - 5)) ** 2)

    chosen, trials = binned.choose_bandwidths([1.5, 1.5]), np.geomspace(0.1, 4, 9)
    assert chosen[0] < chosen[1]
    assert error(chosen) < 2 * min(error([a, b]) for a in trials for b in trials) < error([1.5] * 2)


def test_wamk_weights_favour_the_pair_that_matters_and_amk_does_not(rng):
    z = rng.uniform(-5, 5, (1000, 3))
    exceeded = (z[:, 0] * z[:, 2] > 4).astype(float)
    weighted, equal = (fit_kernels(z, exceeded, 2, choice) for choice in (True, False))
    assert weighted.subsets[np.argmax(weighted.weights)] == (0, 2)
    assert weighted.weights.max() > 0.6
    assert equal.weights == pytest.approx([1 / 3] * 3)


def test_the_mixture_finds_two_weighted_regions_and_knows_its_density(rng):
    z = rng.uniform(-6, 6, (3000, 1))
    density = 0.25 * stats.norm.pdf(z[:, 0], -3, 0.5) + 0.75 * stats.norm.pdf(z[:, 0], 3, 0.5)
    mixture = fit_mixture(z, density + 1e-12, 4, rng)
    at = np.array([[-3.0], [3.0]])
    fitted = mixture.ratios(at).sum(axis=0) * stats.norm.pdf(3)
    assert fitted == pytest.approx(np.array([0.25, 0.75]) * stats.norm.pdf(0, 0, 0.5), rel=0.2)
    assert np.mean(mixture.sample(4000, rng) > 0) == pytest.approx(0.75, abs=0.05)


def test_bins_have_equal_widths_in_the_first_input():
    speed = stats.truncweibull_min(2, 0.3, 2.5, scale=10)
    bins = Bins.along(as_inputs([speed, stats.norm()]), 11)
    assert speed.ppf(bins.edges) == pytest.approx(np.arange(3, 26, 2), abs=0.05)
