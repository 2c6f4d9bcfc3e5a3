import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr

from surrogate_rel.errors import ConvergenceError, InputError, SurrogateRelWarning
from surrogate_rel.reliability import LimitState, Variable, solve
from surrogate_rel.reliability.solvers import design_points

NORMAL = Variable("normal", 0, std=1)
METHODS = ["form", "sorm", "mc", "importance", "subset"]


def standard(function, count=2):
    return LimitState(function, {f"x{i + 1}": NORMAL for i in range(count)})


PARABOLA = standard(lambda x1, x2: 2.5 - (x1 + x2) / 2**0.5 + 0.1 * (x1 - x2) ** 2)
CORNER = standard(lambda x1, x2: np.maximum(x1**2 - 8 * x2 + 16, -16 * x1 + x2 + 32))
QUARTIC = standard(lambda x1, x2: 2 - x2 + 256 * x1**4)
HYPERBOLA = standard(lambda x1, x2: 3 - x1 * x2)
PLANE = standard(lambda **x: 5 * 10**0.5 - sum(x.values()), 10)


@pytest.mark.parametrize(("method", "width"), [("importance", 1.1), ("subset", 2)])
@pytest.mark.parametrize(
    ("state", "truth"),
    [
        (PARABOLA, 4.207306e-3),
        (CORNER, 4.148566e-5),
        (QUARTIC, 3.226681e-3),
        (HYPERBOLA, 9.819299e-3),
        (PLANE, 2.8665e-7),
    ],
)
def test_sampling_reaches_the_reference_probabilities(state, truth, method, width):
    low, high = solve(state, method).interval
    assert low < truth < high < width * low


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("resistance", [500, 300, 150])
def test_correlated_normals_give_the_closed_form(method, resistance):
    variables = {"r": Variable("normal", resistance, std=40), "s": stats.norm(150, 15), "k": 2}
    result = solve(LimitState(lambda r, s, k: r - k * s, variables, {("s", "r"): 0.4}), method)
    spread = np.sqrt(40**2 + 30**2 - 2 * 0.4 * 40 * 30)
    assert result.beta == pytest.approx((resistance - 300) / spread, abs=1e-5)
    (point,) = result.design_points
    assert point.values["r"] == pytest.approx(2 * point.values["s"])
    assert sum(result.importance_factors.values()) == pytest.approx(1)


def test_correlated_lognormals_give_the_closed_form():
    variables = {"r": Variable("lognormal", 5e8, 0.3), "s": Variable("lognormal", 1e8, 0.8)}
    result = solve(LimitState(lambda r, s: r - s, variables, {("r", "s"): 0.5}))
    r, s, shared = np.log1p([0.3**2, 0.8**2, 0.5 * 0.3 * 0.8])
    assert result.beta == pytest.approx((np.log(5) + (s - r) / 2) / np.sqrt(r + s - 2 * shared))


def test_importance_factors_of_a_plane_are_its_squared_cosines():
    result = solve(standard(lambda x1, x2: 10 - 3 * x1 + 4 * x2))
    assert result.importance_factors == pytest.approx({"x1": 0.36, "x2": 0.64})
    assert result.design_points[0].standard == pytest.approx({"x1": 1.2, "x2": -1.6})


@pytest.mark.parametrize("sign", [1, -1])
def test_sorm_gives_hohenbichlers_formula_on_either_side(sign):
    result = solve(standard(lambda x1, x2: sign * PARABOLA.function(x1, x2)), "sorm")
    expected = ndtr(-2.5) / np.sqrt(1 + 0.4 * stats.norm.pdf(2.5) / ndtr(-2.5))
    assert ndtr(-sign * result.beta) == pytest.approx(expected, rel=1e-4)


def test_both_design_points_are_found_from_a_flat_origin():
    form, sorm = solve(HYPERBOLA, "form"), solve(HYPERBOLA, "sorm")
    for result in (form, sorm):
        found = sorted(point.values["x1"] for point in result.design_points)
        assert found == pytest.approx([-(3**0.5), 3**0.5], abs=1e-4)
    assert form.probability == pytest.approx(2 * ndtr(-(6**0.5)), rel=1e-5)
    assert sorm.probability == pytest.approx(9.819299e-3, rel=0.01)


def test_overlapping_failure_modes_are_not_counted_twice():
    result = solve(standard(lambda x1, x2: np.minimum(1 - x1, 1.5 - x2)))
    assert result.probability == pytest.approx(1 - ndtr(1) * ndtr(1.5), rel=1e-3)


def test_every_mode_of_a_long_series_counts_or_there_is_a_warning(monkeypatch):
    series = standard(lambda **x: 3.5 - np.max(list(x.values()), axis=0), 14)
    assert solve(series, "FORM").probability == pytest.approx(1 - ndtr(3.5) ** 14, rel=1e-3)
    monkeypatch.setattr(design_points, "MAX_POINTS", 3)
    with pytest.warns(SurrogateRelWarning, match="3 design points or more"):
        solve(series, check=False)


def test_a_saddle_is_not_taken_for_a_design_point():
    points = solve(standard(lambda x1, x2: 5 - x2 - 0.5 * x1**2)).design_points
    assert [point.beta for point in points] == pytest.approx([3, 3], abs=1e-5)


def test_approximations_say_when_the_surface_does_not_suit_them():
    for state, method in ((CORNER, "form"), (QUARTIC, "form"), (QUARTIC, "sorm")):
        with pytest.warns(
            SurrogateRelWarning, match="gives a probability of .* and importance sampling gives"
        ):
            solve(state, method)
    with pytest.raises(ConvergenceError, match="corner"):
        solve(CORNER, "sorm")
    with pytest.raises(ConvergenceError, match="too tightly"):
        solve(standard(lambda x1, x2: 9 - x1**2 - x2**2), "sorm")


def test_monte_carlo_has_the_exact_binomial_interval_and_counts_its_evaluations():
    result = solve(HYPERBOLA, "mc", samples=20_000)
    expected = stats.binomtest(round(result.probability * 20_000), 20_000).proportion_ci()
    assert result.interval == pytest.approx(tuple(expected))
    assert result.evaluations == 20_001


def test_monte_carlo_intervals_hold_the_truth_about_95_times_in_100():
    intervals = [solve(HYPERBOLA, "mc", samples=5000, seed=seed).interval for seed in range(100)]
    assert sum(low < 9.819299e-3 < high for low, high in intervals) >= 90


def test_no_failure_gives_a_bound():
    with pytest.warns(SurrogateRelWarning, match="only a bound"):
        result = solve(PLANE, "mc", samples=1000)
    assert result.is_bound
    assert result.interval == pytest.approx((0, 1 - 0.025**0.001))
    assert result.beta == pytest.approx(stats.norm.isf(result.interval[1]))


@pytest.mark.filterwarnings("ignore:.*cannot be trusted")
@pytest.mark.parametrize("method", METHODS[2:])
def test_a_seed_repeats_and_leaves_openturns_generator_alone(method):
    ot.RandomGenerator.SetSeed(7)
    expected = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(7)
    first, again, other = (solve(HYPERBOLA, method, samples=4000, seed=s).beta for s in (1, 1, 2))
    assert first == again != other
    assert ot.RandomGenerator.Generate() == expected


def test_subset_simulation_warns_when_its_runs_disagree():
    with pytest.warns(SurrogateRelWarning, match="cannot be trusted"):
        solve(PLANE, "subset", samples=4000)


@pytest.mark.parametrize(("method", "samples"), [("form", None), ("subset", 2000)])
def test_a_solver_that_cannot_reach_failure_raises(method, samples):
    with pytest.raises(ConvergenceError):
        solve(standard(lambda x1, x2: 1 + x1**2 + x2**2), method, samples=samples)


@pytest.mark.parametrize("method", METHODS)
def test_nan_is_reported_with_the_function_and_the_place(method, capfd):
    def buckling(x1, x2):
        return 3 + np.sqrt(x1 + 1) - x2

    with pytest.raises(InputError, match="'buckling' returned NaN at x1 = -"):
        solve(standard(buckling), method)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: standard(lambda a, b: a), "does not fit the variables x1, x2"),
        (lambda: LimitState(lambda a: a, {"a": 1}), "0 random variables"),
        (lambda: solve(standard(lambda x1, x2: x1 > x2)), "one real number a point"),
        (lambda: solve(standard(lambda x1, x2: 1.0)), "one real number a point"),
        (lambda: solve(PLANE, "exact"), "method 'exact'"),
        (lambda: solve(PLANE, "form", seed=1), "no effect"),
        (lambda: solve(PLANE, "mc", samples=10**12), "samples is 1e"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ({("a", "z"): 0.5}, "'z'"),
        ({("a", "b"): 0.5, ("b", "a"): 0.2}, "once"),
        ({("a", "c"): 0.95}, "strictly between"),
        ({("a", "b"): 0.8, ("a", "c"): 0.7, ("b", "c"): -0.7}, "contradict"),
    ],
)
def test_impossible_correlations_are_refused(correlation, message):
    variables = {"a": NORMAL, "b": NORMAL, "c": Variable("lognormal", 1, 1)}
    with pytest.raises(InputError, match=message):
        LimitState(lambda a, b, c: a, variables, correlation)
