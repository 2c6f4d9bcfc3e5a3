"""Other libraries' distributions, lists and matrices give what the plain forms give."""

import chaospy
import numpy as np
import openturns as ot
import pandas as pd
import pytest
from scipy import stats

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.extremes import Problem
from surrogate_rel.reliability import LimitState, Variable, solve


def margin(r, s):
    return r - s


FORMS = {
    "scipy": [stats.lognorm(0.1, scale=np.e**2), stats.lognorm(0.2, scale=np.e)],
    "chaospy": [chaospy.LogNormal(2, 0.1), chaospy.LogNormal(1, 0.2)],
    "chaospy, joint": chaospy.J(chaospy.LogNormal(2, 0.1), chaospy.LogNormal(1, 0.2)),
    "openturns": {"s": ot.LogNormal(1, 0.2), "r": ot.LogNormal(2, 0.1)},
    "openturns, joint": ot.JointDistribution([ot.LogNormal(2, 0.1), ot.LogNormal(1, 0.2)]),
    "mixed": (ot.LogNormal(2, 0.1), chaospy.LogNormal(1, 0.2)),
}


@pytest.mark.parametrize("variables", FORMS.values(), ids=FORMS)
def test_each_librarys_lognormals_give_the_closed_form(variables):
    state = LimitState(margin, variables)
    assert solve(state, check=False).beta == pytest.approx(1 / np.hypot(0.1, 0.2), abs=1e-4)
    scores = np.array([-5.0, 0.3, 5.0])
    values = state.variables["s"].from_normal(scores)
    assert state.variables["s"].to_normal(values) == pytest.approx(scores, abs=1e-4)
    inputs = Problem(lambda x: x[:, 0], variables).inputs.from_normal(np.ones((1, 2)))
    assert sorted(inputs[0]) == pytest.approx(np.exp([1.2, 2.1]))


@pytest.mark.parametrize(
    "correlation",
    [
        np.array([[1, 0.5], [0.5, 1]]),
        [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]],
        pd.DataFrame([[0.5, 1], [1, 0.5]], index=["a", "b"], columns=["b", "a"]),
        ot.CorrelationMatrix(2, [1, 0.5, 0.5, 1]),
    ],
)
def test_a_correlation_matrix_is_taken(correlation):
    state = LimitState(lambda a, b, c: c - a - b, [stats.norm(), stats.norm(), 3], correlation)
    assert solve(state, check=False).beta == pytest.approx(3**0.5)


@pytest.mark.parametrize(
    ("variables", "correlation", "message"),
    [
        ([stats.norm()] * 3, None, "3 variables, and the function names 2"),
        ([stats.norm()], None, "does not fit the variables r"),
        ([stats.norm()] * 2, [[1, 0.5], [0.2, 1]], "symmetric matrix"),
        ([stats.norm()] * 2, 0.5, "a row for each of r, s"),
        ([stats.norm(), ot.Poisson(3)], None, "continuous"),
        ([stats.norm(), chaospy.Binomial(3, 0.5)], None, "continuous"),
        ([stats.norm(), ot.Normal(2)], None, "several variables"),
        (ot.Normal([0, 0], ot.CovarianceMatrix(2, [1, 0.5, 0.5, 1])), None, "depend on each other"),
    ],
)
def test_what_cannot_be_taken_gets_its_remedy(variables, correlation, message):
    with pytest.raises(InputError, match=message):
        LimitState(margin, variables, correlation)


def test_a_positional_cov_above_one_gets_a_warning_and_keeps_its_meaning():
    with pytest.warns(SurrogateRelWarning, match="Write std=20"):
        assert Variable("normal", 200, 20).std == 4000
    assert Variable("normal", 200, cov=20).std == 4000
    assert Variable("normal", 200, 0.1).std == 20
