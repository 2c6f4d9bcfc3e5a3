"""The widths of an estimate's intervals, against closed forms and the scatter of repeats."""

import numpy as np
import pytest
from scipy import stats

from surrogate_rel.extremes import Problem, Sampler

# Both responses are standard normal.
LINE = Problem(lambda x, rng: 0.8 * x[:, 0] + 0.6 * rng.normal(size=len(x)), 1)
SPACE = Problem(lambda x, rng: x @ [0.8, 0.4, 0.2] + 0.4 * rng.normal(size=len(x)), 3)
EXPONENTIAL = Problem(lambda x, rng: rng.exponential(size=len(x)), 1)
GUMBEL = Problem(lambda x, rng: rng.gumbel(size=len(x)), 1)


def estimate(problem, **arguments):
    sampler = Sampler(problem.inputs, **arguments)
    sampler.run(problem)
    return sampler.results(quiet=True)[0]


def repeats(count, problem, **arguments):
    return [estimate(problem, seed=seed, **arguments) for seed in range(count)]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_a_crude_probability_has_the_binomial_interval_and_error():
    runs = 20_000
    found = estimate(LINE, threshold=2.2, method="crude", budget=runs)
    exact = stats.binomtest(found.diagnostics.exceedances, runs).proportion_ci()
    assert found.high - found.low == pytest.approx(exact.high - exact.low, rel=0.02)
    error = np.sqrt(found.probability * (1 - found.probability) / runs)
    assert found.standard_error == pytest.approx(error, rel=0.02)
    assert np.ptp(found.curve.interval(2.2)) == pytest.approx(exact.high - exact.low, rel=0.05)


def test_a_crude_level_has_the_interval_of_a_sample_quantile():
    runs, probability = 20_000, 0.02
    found = repeats(5, LINE, probability=probability, method="crude", budget=runs)
    density = stats.norm.pdf(stats.norm.isf(probability))
    error = np.sqrt(probability * (1 - probability) / runs) / density
    width = np.mean([one.level_high - one.level_low for one in found])
    assert width == pytest.approx(3.92 * error, rel=0.15)


@pytest.mark.parametrize(("method", "options"), [("sis2", {}), ("wamk", {"stages": 1})])
def test_a_weighted_probabilitys_interval_spans_the_scatter_of_repeats(method, options):
    found = repeats(50, LINE, threshold=2.0, method=method, budget=1000, pilot=200, options=options)
    scatter = np.std([one.probability for one in found], ddof=1)
    assert rms([one.standard_error for one in found]) == pytest.approx(scatter, rel=0.25)
    # The upper end allows for one more exceedance of the largest weight, so it is a little wide.
    assert 0.85 < rms([one.high - one.low for one in found]) / (3.92 * scatter) < 1.5


@pytest.mark.parametrize(
    ("problem", "method"), [(EXPONENTIAL, "crude"), (GUMBEL, "binning")], ids=["tail", "binning"]
)
def test_an_extrapolated_levels_interval_spans_the_scatter_of_repeats(problem, method):
    found = repeats(40, problem, probability=1e-6, method=method, budget=1000)
    assert all(one.extrapolated for one in found)
    scatter = np.std([one.level for one in found], ddof=1)
    width = rms([one.level_high - one.level_low for one in found])
    assert width == pytest.approx(3.92 * scatter, rel=0.25)


def test_the_fitted_tails_band_spans_the_scatter_of_repeats():
    curves = [
        one.curve for one in repeats(60, EXPONENTIAL, threshold=3, method="crude", budget=500)
    ]
    scatter = np.std([np.log(curve.probability(10.0)) for curve in curves], ddof=1)
    width = rms([np.ptp(np.log(curve.interval(10.0))) for curve in curves])
    assert width == pytest.approx(3.92 * scatter, rel=0.25)


def test_amk_is_unbiased_with_honest_intervals_and_beats_crude():
    """With two inputs there is one kernel and amk is wamk, so this problem has three."""
    exact, count, budget = stats.norm.sf(2.2), 10, 600
    sizes = {"budget": budget, "pilot": 200, "options": {"stages": 2}}
    found = repeats(count, SPACE, threshold=2.2, method="amk", **sizes)
    values = np.array([one.probability for one in found])
    variance = np.mean([one.standard_error**2 for one in found])
    assert abs(values.mean() - exact) < 3 * np.sqrt(variance / count)
    assert 0.15 < values.var(ddof=1) / variance < 3
    assert sum(one.low <= exact <= one.high for one in found) >= 8
    assert {one.runs for one in found} == {800}
    assert variance / (exact / budget) < 0.6
