"""What the runs have not seen must widen an interval, or leave it open."""

import numpy as np
import pytest
from scipy import optimize, stats

from surrogate_rel.errors import SurrogateRelWarning
from surrogate_rel.extremes import Problem, estimate_exceedance
from surrogate_rel.extremes.methods.residuals import Residuals

WIND = stats.rayleigh(scale=8.5 * np.sqrt(2 / np.pi))


def moments(speed):
    """A broad peak near rated wind that seldom exceeds, and a narrow one in storms."""
    storm = np.exp(-(((speed - 29) / 1.2) ** 2))
    return 5 + 7 * np.exp(-(((speed - 11.5) / 4) ** 2)) + 9.5 * storm, 0.3 + 0.35 * storm


def exact(level):
    score = np.linspace(-7.5, 7.5, 6001)
    chance = stats.gumbel_r.sf(level, *moments(WIND.isf(stats.norm.sf(score))))
    return np.average(chance, weights=stats.norm.pdf(score))


def test_a_broad_mode_is_never_missed_in_silence():
    problem = Problem(lambda x, rng: rng.gumbel(*moments(x[:, 0])), [WIND])
    level = optimize.brentq(lambda level: exact(level) - 1e-4, 5, 80)
    with pytest.warns(SurrogateRelWarning, match="beyond what the runs support"):
        found = [
            estimate_exceedance(problem, threshold=level, budget=1500, seed=s) for s in range(6)
        ]
    missed = [one for one in found if one.diagnostics.effective_exceedances >= 10]
    assert missed and all(one.probability < 5e-5 for one in missed)
    assert all("other inputs" in one.note for one in missed)
    assert all(one.low < 1e-4 < one.high and not one.supported for one in found)


def test_a_missed_mode_is_named_even_where_the_model_understates_it():
    problem = Problem(lambda x, rng: rng.gumbel(*moments(x[:, 0])), [WIND])
    level = optimize.brentq(lambda level: exact(level) - 1e-4, 5, 80)
    with pytest.warns(SurrogateRelWarning, match="other inputs"):
        found = estimate_exceedance(problem, threshold=level, seed=2)
    assert found.probability < 5e-5 and not found.supported


def test_a_plain_problem_reaches_fifty_years_with_no_warning():
    problem = Problem(lambda x, rng: x.sum(axis=1) + 0.5 * rng.normal(size=len(x)), 2)
    found = estimate_exceedance(problem, threshold=1.5 * stats.norm.isf(3.8e-7))
    assert not found.note
    assert 3.8e-7 / 2 < found.low < 3.8e-7 < found.high < 2 * 3.8e-7


@pytest.mark.parametrize("method", ["auto", "sis2", "wamk"])
def test_weighted_runs_that_hardly_reach_a_level_do_not_bound_it(method):
    problem = Problem(lambda x, rng: 1.5 * x[:, 0] + rng.gumbel(size=len(x)), 1)
    with pytest.warns(SurrogateRelWarning, match="cannot bound it from above"):
        found = estimate_exceedance(problem, threshold=20, method=method, budget=300)
    assert found.high == np.inf


def test_an_extrapolated_level_is_bounded_by_the_runs_alone():
    problem = Problem(lambda x, rng: 0.3 * x[:, 0] + rng.normal(size=len(x)), 1)
    with pytest.warns(SurrogateRelWarning, match="extrapolated by a fit"):
        found = estimate_exceedance(problem, return_period=50, budget=500)
    assert found.level_low < stats.norm.isf(3.8e-7) * np.hypot(1, 0.3) < found.level_high == np.inf


@pytest.mark.parametrize("family", [stats.gumbel_r, stats.norm])
def test_the_likeliest_tail_follows_the_residuals_a_hundredfold_beyond_them(family):
    tails = [Residuals.fit(family.rvs(size=6000, random_state=s)).likeliest for s in range(41)]
    ratio = np.median([tail.survival(family.isf(1e-6)) for tail in tails]) / 1e-6
    assert 1 / 2 < ratio < 5
