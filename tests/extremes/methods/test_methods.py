"""Quick seeded versions of studies/extreme_estimators.py."""

import numpy as np
import pytest
from scipy import stats

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.extremes import Problem, Sampler, estimate_exceedance, load_problem
from surrogate_rel.extremes.methods import METHODS

NORMAL = stats.norm()
LINE = Problem(lambda x, rng: 0.96 * x[:, 0] + 0.28 * rng.normal(size=len(x)), 1)
PLANE = Problem(lambda x, rng: x @ [0.8, 0.48] + 0.36 * rng.normal(size=len(x)), 2)


def quietly(problem, **arguments):
    problem = load_problem(problem)
    sampler = Sampler(problem.inputs, **arguments)
    sampler.run(problem)
    (estimate,) = sampler.results(quiet=True)
    return estimate


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("binning", "amk")])
def test_each_method_is_unbiased_with_honest_intervals_and_beats_crude(method):
    options = {"stages": 2} if "stages" in METHODS[method].model_fields else {}
    exact, repeats = NORMAL.sf(2.2), 10
    estimates = [
        quietly(PLANE, threshold=2.2, method=method, budget=600, pilot=200, seed=s, options=options)
        for s in range(repeats)
    ]
    values = np.array([estimate.probability for estimate in estimates])
    variance = np.mean([estimate.standard_error**2 for estimate in estimates])
    assert abs(values.mean() - exact) < 3 * np.sqrt(variance / repeats)
    assert 0.15 < values.var(ddof=1) / variance < 3
    assert sum(estimate.low <= exact <= estimate.high for estimate in estimates) >= 8
    assert {estimate.runs for estimate in estimates} == {800}
    assert variance / (exact / 600) < {"crude": 1, "asis": 0.9, "auto": 0.15}.get(method, 0.6)


@pytest.mark.parametrize("method", ["auto", "sis1", "sis2", "adaptive-sis", "asis", "wamk", "ce"])
def test_each_method_finds_a_quantile(method):
    found = estimate_exceedance(LINE, probability=1e-3, method=method, budget=1500, seed=1)
    width = found.level_high - found.level_low
    assert abs(found.level - NORMAL.isf(1e-3)) < width < 0.4
    assert found.supported
    assert not found.extrapolated


@pytest.mark.parametrize(
    ("name", "exact", "target"),
    [("li1", 0.00999, 0.06), ("li2", 0.00999, 0.06), ("li3", 0.01007, 0.35), ("1d", 0.01, 0.1)],
)
def test_auto_on_the_papers_problems(name, exact, target):
    found = [estimate_exceedance(name, budget=5000, pilot=1000, seed=seed) for seed in range(3)]
    assert all(abs(one.probability - exact) < 3 * one.standard_error for one in found)
    variance = np.mean([one.standard_error**2 for one in found])
    assert variance / (exact * (1 - exact) / 5000) < target


@pytest.mark.parametrize(
    ("name", "threshold", "exact"),
    [
        ("li1", 17.9, 0.00999),
        ("li2", 18.99, 0.00999),
        ("li3", 8.7, 0.01007),
        ("1d", 3.766, 0.10),
        ("1d", 4.983, 0.05),
        ("1d", 9.136, 0.01),
    ],
)
def test_the_built_in_problems_have_their_reference_probabilities(name, threshold, exact):
    problem, rng = load_problem(name), np.random.default_rng(0)
    responses = problem.run(rng.normal(size=(400_000, problem.inputs.dimension)), rng)
    assert abs(np.mean(responses > threshold) - exact) < 3 * np.sqrt(exact / 400_000)


def noisy(function, dimension):
    return Problem(lambda x, rng: function(x) + 0.1 * rng.normal(size=len(x)), dimension)


@pytest.mark.parametrize(
    ("problem", "threshold", "exact"),
    [
        (noisy(lambda x: abs(x[:, 0]), 2), 3.5, 2 * NORMAL.sf(3.5 / 1.005)),
        (noisy(lambda x: 0.6 * x[:, 3] - 0.8 * x[:, 8], 10), 3.5, NORMAL.sf(3.5 / 1.005)),
        (Problem(lambda x: x.sum(axis=1), 9), 13.5, NORMAL.sf(4.5)),
        (
            noisy(lambda x: np.where(np.hypot(x[:, 0] + 1, x[:, 1]) < 0.25, 5, x[:, 0]), 2),
            2.5,
            NORMAL.sf(2.5 / 1.005) + stats.ncx2.cdf(0.25**2, 2, 1),
        ),
    ],
    ids=["two regions", "two of ten inputs", "deterministic", "island"],
)
def test_auto_is_safe(problem, threshold, exact):
    found = estimate_exceedance(problem, threshold=threshold, budget=1200, pilot=400)
    assert found.low < exact < found.high
    assert found.standard_error**2 < 0.5 * exact / found.runs


def test_auto_needs_no_exceedance_in_the_pilot():
    sampler, rng = Sampler(1, threshold=6.0, budget=1500, pilot=300), np.random.default_rng(0)
    pilot = LINE.run(sampler.ask(), rng)
    assert pilot.max() < 6.0
    sampler.tell(pilot)
    sampler.run(LINE)
    found = sampler.result()
    assert found.low < NORMAL.sf(6.0) < found.high < 4 * found.low


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_response_gives_zero_with_a_bound_and_a_warning(method):
    flat = Problem(lambda x: np.ones(len(x)), 2)
    with pytest.warns(SurrogateRelWarning, match="beyond what the runs support: no run"):
        found = estimate_exceedance(flat, threshold=2, method=method, budget=60, pilot=50)
    assert found.probability == found.low == 0 < found.high
    assert not found.supported


@pytest.mark.parametrize(("probability", "exact"), [(0.1, 1.0), (0.01, 2.0), (1e-7, 2.0)])
def test_a_stepped_and_capped_response_has_its_own_values_as_levels(probability, exact):
    stepped = Problem(lambda x: np.minimum(np.floor(x[:, 0]), 2), 1)
    assert quietly(stepped, probability=probability, method="crude").level == exact


def test_a_level_beyond_the_runs_is_labelled_as_extrapolated():
    with pytest.warns(SurrogateRelWarning, match="extrapolated"):
        found = estimate_exceedance(LINE, return_period=50, method="crude")
    assert found.probability == pytest.approx(3.8e-7, rel=1e-3)
    assert found.extrapolated
    assert found.level > found.curve.levels[-1]


@pytest.mark.parametrize(
    ("family", "exact"),
    [
        ("gumbel", stats.gumbel_r()),
        ("gev", stats.genextreme(0.2)),
        ("weibull", stats.weibull_min(2)),
    ],
)
def test_binning_extrapolates_its_own_family(family, exact):
    problem = Problem(lambda x, rng: exact.rvs((len(x), 10), random_state=rng), stats.uniform())
    options = {"distribution": family, "bins": 2, "blocks": True}
    found = quietly(problem, probability=1e-5, method="binning", budget=1000, options=options)
    assert found.level == pytest.approx(exact.isf(1e-6), rel=0.08)
    assert found.level_low < found.level < found.level_high < 1.3 * found.level
    assert found.extrapolated
    assert not found.contradicted


def test_binning_says_when_its_distribution_is_wrong():
    with pytest.warns(SurrogateRelWarning, match="contradict"):
        estimate_exceedance("li3", method="binning")


def test_asis_converts_block_maxima_to_whole_runs():
    problem = Problem(lambda x, rng: rng.normal(size=(len(x), 10)), stats.uniform())
    found = estimate_exceedance(
        problem, threshold=2.5, method="asis", budget=2000, options={"blocks": True, "bins": 3}
    )
    assert found.low < 1 - NORMAL.cdf(2.5) ** 10 < found.high < 1.5 * found.low
    with pytest.raises(InputError, match="block maxima"):
        estimate_exceedance(LINE, threshold=2, method="asis", options={"blocks": True})


@pytest.mark.parametrize("pooled", [False, True])
def test_asis_serves_opposite_channels_and_stops_at_its_tolerance(pooled):
    problem = Problem(lambda x, rng: {"up": LINE.run(x, rng), "down": LINE.run(-x, rng)}, 1)
    options = {"tolerance": 0.02, "pooled": pooled, "stages": 40}
    sampler = Sampler(1, probability=1e-3, method="asis", budget=20_000, pilot=220, options=options)
    sampler.run(problem)
    assert sampler.runs < 5000
    for found in sampler.results():
        assert found.level == pytest.approx(NORMAL.isf(1e-3), rel=0.06)
        assert (found.level_high - found.level_low) / 4 < 0.02 * found.level


def test_auto_keeps_its_coverage_on_a_response_that_is_pass_or_fail():
    problem = Problem(lambda x, rng: x[:, 0] + rng.normal(size=len(x)) > 3.29, 2)
    exact = NORMAL.sf(3.29 / 2**0.5)
    found = [quietly(problem, threshold=0.5, budget=500, seed=seed) for seed in range(12)]
    assert sum(estimate.low < exact < estimate.high for estimate in found) >= 11
    assert np.mean([(estimate.probability - exact) ** 2 for estimate in found]) < exact / 600


def test_a_response_in_coarse_steps_gets_no_exponential_tail():
    found = quietly(Problem(np.floor, 1), probability=0.01, method="crude", budget=700)
    assert (found.level, found.extrapolated) == (np.floor(NORMAL.isf(0.01)), False)
    rounded = quietly(Problem(lambda x: x.round(1), 1), probability=1e-5, method="crude")
    assert rounded.extrapolated


def test_runs_that_all_exceed_do_not_prove_a_probability_of_one():
    found = quietly(LINE, threshold=-9, method="crude", budget=300)
    exact = stats.binomtest(300, 300).proportion_ci()
    assert (found.low, found.high) == pytest.approx(exact, abs=1e-4)


def test_binning_takes_tied_peaks_as_a_step():
    flat = Problem(lambda x: np.ones(len(x)), 1)
    assert quietly(flat, threshold=1, method="binning", budget=100).probability == 0


@pytest.mark.parametrize("method", ["auto", "sis2", "binning"])
@pytest.mark.parametrize("unit", [2.0**-600, 2.0**600])
def test_the_unit_of_the_response_changes_nothing(method, unit):
    settings = {"probability": 1e-4, "method": method, "budget": 70, "pilot": 50}
    plain = quietly(LINE, **settings)
    scaled = quietly(Problem(lambda x, rng: unit * LINE.run(x, rng), 1), **settings)
    assert scaled.level / unit == pytest.approx(plain.level, rel=1e-3)
    assert scaled.level_high / unit == pytest.approx(plain.level_high, rel=1e-3)


def test_self_normalising_warns_when_the_weights_miss_most_of_the_inputs():
    options = {"self_normalised": True, "defensive": 0.0}
    with pytest.warns(SurrogateRelWarning, match="weights sum to 0"):
        estimate_exceedance("li1", method="ce", options=options, budget=2000, pilot=1000)
