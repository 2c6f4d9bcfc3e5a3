"""Problems that defeat one method or another. Each must give its right value, or say why not."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr

from surrogate_rel.errors import ConvergenceError, InputError, SurrogateRelWarning
from surrogate_rel.reliability import LimitState, Variable, solve
from surrogate_rel.reliability.solvers import design_points

NORMAL = Variable("normal", 0, std=1)


def standard(function, count):
    """A limit state whose function takes all its variables as one array (count, points)."""
    return LimitState(lambda **x: function(np.array(list(x.values()))), [NORMAL] * count)


def assert_holds(result, truth, within=0.1):
    low, high = result.interval
    assert low / 1.02 < truth < high * 1.02
    assert result.probability == pytest.approx(truth, rel=within)


def paraboloid(bend, count, offset):
    """g = offset - x0 + bend x the others' squares, and its probability by quadrature."""
    state = standard(lambda x: offset - x[0] + bend * np.sum(x[1:] ** 2, axis=0), count + 1)
    squares = stats.chi2(count)
    exact = integrate.quad(lambda q: squares.pdf(q) * ndtr(-offset - bend * q), 0, 5 * count)
    return state, exact[0]


HIDDEN = standard(
    lambda x: np.minimum(0.002 * (5 - x[0]), 20 * (3.7 - x[1:].sum(axis=0) / 50**0.5)), 51
)
HIDDEN_TRUTH = ndtr(-3.7) + ndtr(-5)


@pytest.mark.parametrize("method", ["form", "sorm", "importance"])
def test_a_mode_that_no_ray_meets_is_found(method):
    samples = 10_000 if method == "importance" else None
    result = solve(HIDDEN, method, samples=samples)
    assert result.probability == pytest.approx(HIDDEN_TRUTH, rel=0.08 if samples else 1e-3)
    assert [point.beta for point in result.design_points] == pytest.approx([3.7, 5], abs=1e-3)


def test_without_the_check_it_is_missed_at_a_fraction_of_the_cost():
    result = solve(HIDDEN, check=False)
    assert result.probability == pytest.approx(ndtr(-5), rel=1e-3)
    assert solve(standard(lambda x: 3 - x[0], 2), check=False).evaluations < 2000


def test_subset_simulation_gives_way_where_its_chains_follow_the_wrong_mode():
    state = standard(lambda x: np.minimum(1e-4 * (6 - x[0]), 4.8 - x[1]), 2)
    with pytest.warns(SurrogateRelWarning, match="missed a part of the probability"):
        result = solve(state, "subset", samples=10_000)
    assert result.method == "importance"
    assert_holds(result, ndtr(-4.8) + ndtr(-6))


def test_a_mode_that_the_search_misses_is_still_caught_by_sampling(monkeypatch):
    monkeypatch.setattr(design_points, "SCOUT_SPREADS", ())
    state = standard(lambda x: np.minimum(5 - x[0], 2.5 - x[1:].sum(axis=0) / 150**0.5), 151)
    monkeypatch.setattr(design_points, "_crossings", lambda *_: [6 * np.eye(151)[0]])
    with pytest.warns(SurrogateRelWarning, match="FORM gives a probability of 2.87e-07"):
        solve(state)


def test_where_the_origin_fails_and_failure_is_rare():
    state, truth = paraboloid(0.15, 40, -2.0)
    with pytest.warns(SurrogateRelWarning, match="importance sampling gives .* so the result"):
        assert_holds(solve(state, "importance", samples=10_000), truth, within=0.2)
    with pytest.warns(SurrogateRelWarning, match="FORM gives a probability of 0.977"):
        solve(state, "form")
    with pytest.raises(ConvergenceError, match="too tightly"):
        solve(paraboloid(0.1, 99, -4.5)[0], "sorm", check=False)


def test_sorm_warns_where_many_mild_curvatures_add_up():
    state, truth = paraboloid(-0.04, 30, 4.5)
    with pytest.warns(SurrogateRelWarning, match="SORM gives a probability of 0.00405"):
        solve(state, "sorm")
    assert_holds(solve(state, "auto", samples=20_000), truth)


def jump(a, b, c):
    return np.where(c <= 5, a - b - c, c - b)


@pytest.mark.parametrize(
    ("state", "truth", "point"),
    [
        (LimitState(lambda a, b: np.maximum(2.5 - a, 2.5 - b), [NORMAL] * 2), 3.856e-5, [2.5] * 2),
        (
            LimitState(
                lambda a, b: np.maximum(a**2 - 8 * b + 16, -16 * a + b + 32), [stats.norm()] * 2
            ),
            4.149e-5,
            [2.1615, 2.5840],
        ),
        (
            standard(lambda x: np.max(1.5 - x[:4], axis=0), 20),
            ndtr(-1.5) ** 4,
            [1.5] * 4 + [0] * 16,
        ),
        (
            LimitState(jump, [stats.norm(10, 0.5), NORMAL, stats.norm(4)]),
            2.69e-7,
            [-2, 4, 1],
        ),
    ],
    ids=["parallel", "curved corner", "four in twenty", "jump"],
)
def test_corners_and_jumps_are_solved(state, truth, point):
    result = solve(state, "importance", samples=40_000)
    assert_holds(result, truth)
    assert list(result.design_points[0].standard.values()) == pytest.approx(point, abs=0.02)
    with pytest.warns(SurrogateRelWarning, match="has a corner at a design point"):
        solve(state)


def test_auto_needs_no_design_point_and_names_its_choice():
    steps = standard(lambda x: np.where(x[0] > 2.5, -1.0, 1.0), 1)
    assert_holds(solve(steps, "auto", samples=20_000), ndtr(-2.5))
    assert solve(standard(lambda x: 5 - x[0], 3), "auto", samples=10_000).method == "importance"
    with pytest.warns(SurrogateRelWarning, match="only a bound"):
        assert solve(standard(lambda x: 1 + x[0] ** 2, 1), "auto", samples=1000).is_bound
    with pytest.raises(InputError, match="needs `check`"):
        solve(steps, "auto", check=False)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.floats(-3, 6),
    st.integers(1, 8),
    st.sampled_from(["form", "sorm", "importance", "subset", "auto"]),
    st.integers(0, 1000),
)
def test_a_plane_raises_no_warning(beta, count, method, seed):
    normal = np.random.default_rng(seed).standard_normal(count)
    state = standard(lambda x: beta - normal @ x / np.linalg.norm(normal), count)
    options = {} if method in ("form", "sorm") else {"samples": 20_000, "seed": seed}
    assert solve(state, method, **options).beta == pytest.approx(beta, abs=0.08)


def test_subset_simulation_is_not_stopped_by_repeated_values():
    state = standard(lambda x: 2.2 - 0.6 * x[0] - 0.8 * x[1], 2)
    intervals = [
        solve(state, "subset", samples=4000, seed=s, check=False).interval for s in range(40)
    ]
    assert sum(low < ndtr(-2.2) < high for low, high in intervals) >= 35


def test_the_checks_do_not_need_g_where_the_method_does_not():
    def root(a, b):
        return 3 - a + 0 * np.sqrt(6.5 - np.abs(b))

    assert solve(LimitState(root, [NORMAL] * 2)).beta == pytest.approx(3)

    def strict(a, b):
        if np.abs(b).max() > 6.5:
            raise ValueError("out of range")
        return 3 - a

    with warnings.catch_warnings(action="ignore", category=SurrogateRelWarning):
        assert solve(LimitState(strict, [NORMAL] * 2)).beta == pytest.approx(3)
