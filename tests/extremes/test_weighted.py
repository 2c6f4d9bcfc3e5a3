from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from surrogate_rel.extremes.stages import Draws, Stage, split
from surrogate_rel.extremes.weighted import WeightedRuns


def stage(responses, ratios=1.0, **labels):
    design = Draws.independent(np.zeros((len(responses), 1)), ratios)
    return Stage(replace(design, **labels), {"y": np.asarray(responses, float)[:, None]})


def runs_of(*stages, shares=None, **options):
    return WeightedRuns.combine(stages, shares or [1] * len(stages), "y", **options)


@given(st.integers(0, 10**6))
def test_variance_at_every_level_equals_the_textbook_stratified_cluster_formula(seed):
    rng = np.random.default_rng(seed)
    points = np.repeat(np.arange(12), rng.integers(1, 4, 12))
    responses, weights = rng.normal(size=len(points)), rng.lognormal(size=len(points))
    runs = runs_of(stage(responses, weights=weights, points=points, strata=points // 4))
    for level in responses[:5]:
        totals = np.bincount(points, weights * (responses > level)).reshape(3, 4)
        count = runs.count(level)
        assert runs.totals[count] == pytest.approx(totals.sum())
        assert runs.variances[count] == pytest.approx(4 * totals.var(axis=1, ddof=1).sum())


def test_tiny_weights_keep_their_variance_beside_large_ones():
    weights = np.r_[np.full(4, 1e-20), np.ones(4)]
    responses = [9, 8, 0, 0, 1, 1, 0, 0]
    runs = runs_of(stage(responses, weights=weights, strata=np.repeat([1, 0], 4)))
    assert runs.variances[2] / 1e-40 == pytest.approx(4 * np.var([1, 1, 0, 0], ddof=1))


@pytest.mark.parametrize("hits", [0, 1, 7, 60])
def test_equal_weights_give_the_exact_binomial_interval(hits):
    runs = runs_of(stage(np.arange(20_000) < hits))
    exact = stats.binomtest(hits, 20_000).proportion_ci()
    assert runs.interval(runs.count(0.5)) == pytest.approx(tuple(exact), rel=3e-3)


def test_stages_that_disagree_widen_the_interval():
    blind, seeing = stage(np.zeros(400)), stage(np.ones(400), ratios=0.01)
    runs = runs_of(blind, seeing, shares=[1, 9])
    low, high = runs.interval(runs.count(0.5))
    assert runs.variances[400] == pytest.approx(0, abs=1e-15)
    assert low < 0.009 < 0.01 < high


def test_self_normalised_estimate_and_variance_match_the_delta_method():
    rng = np.random.default_rng(1)
    responses, ratios = rng.normal(size=200), rng.lognormal(size=200)
    runs = runs_of(stage(responses, ratios), self_normalised=True)
    mean = np.average(responses > 1, weights=ratios)
    variance = np.sum((ratios / ratios.sum() * ((responses > 1) - mean)) ** 2)
    assert runs.totals[runs.count(1)] == pytest.approx(mean)
    assert runs.variances[runs.count(1)] == pytest.approx(variance)


def test_quantile_is_the_order_statistic_of_choe_et_al():
    runs = runs_of(stage(np.arange(1.0, 129)))
    assert runs.quantile(1 / 128) == 127
    assert runs.quantile(10 / 128) == 118


@pytest.mark.parametrize("shift", [0.0, 0.8], ids=["equal weights", "uneven weights"])
def test_the_tails_intervals_miss_an_exact_exponential_seldom_on_either_side(shift):
    rng, probabilities, misses = np.random.default_rng(2), np.array([1e-4, 1e-7]), []
    levels = 5 - 2 * np.log(probabilities)
    for _ in range(500):
        ratios = np.exp(-shift * rng.normal(size=1000) - shift**2 / 2)
        curve = runs_of(stage(5 + 2 * rng.exponential(size=1000), ratios)).curve()
        low, high = curve.interval(levels)
        lower, upper = np.transpose([curve.level_interval(p) for p in probabilities])
        misses.append([high < probabilities, upper < levels, low > probabilities, lower > levels])
    rates = np.mean(misses, axis=0)
    assert rates.max() < 0.025 + 3 * np.sqrt(0.025 * 0.975 / 500)
    assert rates.min() > 0


@given(st.integers(0, 10**6), st.floats(-30, -9), st.sampled_from(["normal", "lognormal"]))
def test_a_levels_interval_ends_where_the_tails_bounds_meet_the_probability(seed, log, family):
    rng = np.random.default_rng(seed)
    curve = runs_of(stage(getattr(rng, family)(size=300), rng.uniform(0.2, 1.8, 300))).curve()
    lower, upper = curve.level_interval(np.exp(log))
    assert lower < curve.level(np.exp(log)) < upper
    assert np.log([curve.interval(lower)[0], curve.interval(upper)[1]]) == pytest.approx(log)


def test_an_exponential_tail_is_continued():
    curve = runs_of(stage(5 + 2 * stats.expon.ppf((np.arange(2000) + 0.5) / 2000))).curve()
    # The mean of 100 exponential excesses has a chi-square distribution.
    exact = 2 * 200 / stats.chi2.ppf([0.975, 0.025], 200)
    assert (curve.tail.scale_low, curve.tail.scale_high) == pytest.approx(exact, rel=0.015)
    assert curve.tail.correlation == pytest.approx(np.log(10) / np.sqrt(10), abs=0.02)
    assert curve.tail.probability == pytest.approx(10 / 2000)
    probabilities = [0.3, 1e-2, 1e-5, 1e-9]
    assert curve.probability(curve.level(probabilities)) == pytest.approx(probabilities)
    table = curve.scaled(0.5).table(1e-10)
    assert table.probabilities[-1] == pytest.approx(1e-10)
    assert table.levels[-1] == pytest.approx(curve.level(2e-10))
    assert np.all(np.diff(table.probabilities) < 0)


@given(st.integers(20, 500), st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=10))
def test_split_spends_exactly_the_total(total, shares):
    counts = split(total, np.array(shares), least=2)
    assert counts.sum() == total
    assert counts.min() >= 2
