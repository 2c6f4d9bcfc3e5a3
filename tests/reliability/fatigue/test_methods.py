import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import ConvergenceError, SurrogateRelWarning
from surrogate_rel.reliability import (
    FatigueSettings,
    LimitState,
    fatigue_betas,
    fatigue_limit_state,
    fatigue_reliability,
    solve,
)
from surrogate_rel.reliability.fatigue import form
from surrogate_rel.reliability.solvers.design_points import find_design_points
from surrogate_rel.reliability.solvers.standard_space import StandardProblem

PAPER = FatigueSettings(method="form", annual="difference")
DIFFERENCE = FatigueSettings(annual="difference")


def test_form_gives_the_papers_table_6():
    betas = fatigue_betas(4, 1 / np.linspace(0.95, 1.05, 11), PAPER).annual_beta
    assert betas.round(1).tolist() == [3.1, 3.2, 3.2, 3.2, 3.3, 3.3, 3.3, 3.4, 3.4, 3.4, 3.5]
    assert betas[[0, 4, 10]] == pytest.approx([3.136, 3.267, 3.462], abs=0.002)
    tenth = fatigue_betas(10, [1 / 0.99, 1 / 1.01], PAPER).annual_beta
    assert tenth == pytest.approx([3.270, 3.330], abs=5e-4)


@pytest.mark.parametrize("m", [4, 6, 10])
@pytest.mark.parametrize(("method", "gap", "step"), [("form", 0.15, 0.035), ("sorm", 0.01, 0.02)])
def test_form_and_sorm_fall_steadily_and_stay_near_the_exact_result(m, method, gap, step):
    ratios = np.r_[0.1, np.geomspace(0.7, 1.4, 141), 10]
    betas = fatigue_betas(m, ratios, FatigueSettings(method=method)).annual_beta
    steps = np.diff(betas[1:-1])
    assert steps.min() > -step
    assert steps.max() < 0
    assert betas == pytest.approx(fatigue_betas(m, ratios).annual_beta, abs=gap)


def test_the_vectorised_form_finds_the_design_point_of_openturns():
    settings = FatigueSettings(method="form", variables={"delta": {"distribution": "weibull"}})
    ours = fatigue_betas(6, 1.3, settings)
    state = fatigue_limit_state(6, float(ours.design_damage) * 1.3**6, settings)
    assert ours.cumulative_beta == pytest.approx(solve(state).design_points[0].beta, abs=1e-5)


def test_forms_largest_gap_from_the_exact_result_is_that_of_openturns_too():
    ours = fatigue_betas(4, 0.8, PAPER)
    assert ours.annual_beta - fatigue_betas(4, 0.8, DIFFERENCE).annual_beta > 0.1
    failed = []
    for year in (19, 20):
        state = fatigue_limit_state(4, float(ours.design_damage) * 0.8**4 * year / 20)
        variables = {**state.variables, "delta": stats.truncnorm(-1 / 0.3, np.inf, 1, 0.3)}
        problem = StandardProblem(LimitState(state.function, variables), 4, "fatigue")
        failed.append(ndtr(-np.linalg.norm(find_design_points(problem, 1)[0])))
    expected = -ndtri(ndtr(1 / 0.3) * (failed[1] - failed[0]))
    assert ours.annual_beta == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("m", "variables"),
    [(12, {}), (4, {"delta": {"cov": 0.2}}), (4, {"x_load": {"distribution": "gumbel"}})],
)
def test_form_stays_smooth_where_two_design_points_remain(m, variables):
    ratios = np.geomspace(0.4, 1.4, 64)
    with pytest.warns(SurrogateRelWarning, match="strata"):
        form = fatigue_betas(m, ratios, FatigueSettings(method="form", variables=variables))
    exact = fatigue_betas(m, ratios, FatigueSettings(variables=variables))
    gaps = form.annual_beta - exact.annual_beta
    assert np.abs(gaps).max() < 0.05
    assert np.abs(np.diff(gaps)).max() < 0.005


def test_a_design_shares_the_strata_that_only_its_service_needs():
    with pytest.warns(SurrogateRelWarning, match="strata"):
        form = fatigue_betas(10, 1, FatigueSettings(method="form"), v_proxy=[0, 0.1]).annual_beta
    assert form == pytest.approx(fatigue_betas(10, 1, v_proxy=[0, 0.1]).annual_beta, abs=0.005)


def test_form_refuses_a_jump_that_was_not_foreseen(monkeypatch):
    monkeypatch.setattr(form, "needs_strata", lambda capacity: False)
    with pytest.raises(ConvergenceError, match="jump"):
        fatigue_betas(4, np.linspace(0.4, 1.2, 50), FatigueSettings(method="form"), delta_cov=0.2)


def test_the_unconditioned_limit_state_has_two_design_points_and_the_exact_probability():
    exact = fatigue_betas(10, 1.03)
    state = fatigue_limit_state(10, float(exact.design_damage) * 1.03**10)
    assert isinstance(state, LimitState)
    result = solve(state, "importance", samples=40_000)
    shares = sorted(point.importance_factors["delta"] for point in result.design_points)
    assert len(shares) == 2
    assert shares[0] < 0.5 < 0.9 < shares[1]
    assert result.interval[0] < ndtr(-exact.cumulative_beta) < result.interval[1]


@pytest.mark.parametrize(
    ("m", "method", "samples", "annual", "ratios"),
    [
        (4, "mc", 500_000, "conditional", [0.9, 1.05, 2.5]),
        (6, "mc", 500_000, "difference", [0.9, 1.05]),
        (10, "mc", 500_000, "conditional", [0.9, 1.05, 2.5]),
        (6, "importance", 60_000, "conditional", [0.1, 10]),
        (10, "subset", 40_000, "conditional", [1.05, 2.5]),
    ],
)
def test_sampling_brackets_the_exact_betas(m, method, samples, annual, ratios):
    exact = fatigue_betas(m, ratios, FatigueSettings(annual=annual))
    result = fatigue_betas(
        m, ratios, FatigueSettings(method=method, samples=samples, annual=annual)
    )
    for (low, high), truth in (
        (result.annual_interval, exact.annual_beta),
        (result.cumulative_interval, exact.cumulative_beta),
    ):
        assert (low <= truth + 1e-9).all()
        assert (truth <= high + 1e-9).all()
        assert (high - low < 0.4).all()


def test_monte_carlo_hands_what_it_cannot_reach_to_importance_sampling():
    settings, ratios = FatigueSettings(method="mc", samples=100_000), [0.1, 1.05, 10]
    with pytest.warns(SurrogateRelWarning, match="In 2 of 3 .* importance sampling"):
        result = fatigue_betas(10, ratios, settings)
    (low, high), exact = result.annual_interval, fatigue_betas(10, ratios).annual_beta
    assert ((low < exact) & (exact < high) & (high - low < 0.4)).all()
    with pytest.raises(ConvergenceError, match="too few"):
        fatigue_betas(4, 1, FatigueSettings(method="mc", samples=1000))


def test_sampling_keeps_a_year_in_which_failure_is_all_but_certain():
    sampled = fatigue_reliability(
        4, 30, settings=FatigueSettings(method="importance", samples=20_000)
    )
    exact = fatigue_reliability(4, 30)
    assert (sampled.lowest_year, exact.lowest_year) == (1, 1)
    assert sampled.lowest_annual_beta == pytest.approx(exact.lowest_annual_beta, abs=0.1)
