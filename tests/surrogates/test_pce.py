import chaospy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from SALib.analyze import sobol
from SALib.sample.sobol import sample as sobol_sample
from scipy.stats import qmc
from sklearn.linear_model import LinearRegression, lars_path
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

from surrogate_rel.errors import InputError
from surrogate_rel.surrogates import PCE, Kriging, PCKriging
from surrogate_rel.surrogates.basis import Basis, truncated_indices
from surrogate_rel.surrogates.lars import path

BOUNDS = [(-np.pi, np.pi)] * 3


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def design(count, seed=0):
    return np.pi * (2 * qmc.LatinHypercube(3, rng=seed).random(count) - 1)


@pytest.mark.parametrize("seed", range(3))
def test_ishigami_moments_and_indices_from_200_points(seed):
    x = design(200, seed)
    model = PCE(BOUNDS).fit(pd.DataFrame(x, columns=list("abc")), ishigami(x))
    parts = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225])
    a, b, ac = parts / parts.sum()
    indices = model.sobol_indices()
    assert (model.mean_, model.variance_) == pytest.approx((3.5, parts.sum()), rel=1e-4)
    assert indices["first"].to_dict() == pytest.approx({"a": a, "b": b, "c": 0}, abs=1e-4)
    assert indices["total"].to_dict() == pytest.approx({"a": a + ac, "b": b, "c": ac}, abs=1e-4)


def test_salib_agrees():
    x = design(200)
    indices = PCE(BOUNDS).fit(x, ishigami(x)).sobol_indices()
    problem = {"num_vars": 3, "names": list("abc"), "bounds": BOUNDS}
    y = ishigami(sobol_sample(problem, 2**14, calc_second_order=False, seed=1))
    found = sobol.analyze(problem, y, calc_second_order=False, num_resamples=2, seed=1)
    assert indices["first"].to_numpy() == pytest.approx(found["S1"], abs=3e-3)
    assert indices["total"].to_numpy() == pytest.approx(found["ST"], abs=3e-3)


@given(st.integers(1, 5), st.integers(1, 8), st.sampled_from([0.4, 0.5, 0.75, 1.0]))
def test_a_truncation_holds_every_index_within_its_norm(inputs, degree, q):
    every = np.indices([degree + 1] * inputs).reshape(inputs, -1).T
    expected = every[(every**q).sum(axis=1) <= degree**q + 1e-9]
    found = truncated_indices(inputs, degree, q)
    assert sorted(map(tuple, found)) == sorted(map(tuple, expected))


def test_without_sparsity_it_is_scikit_learns_full_polynomial():
    rng = np.random.default_rng(0)
    x, new = rng.uniform(-1, 2, (2, 80, 3))
    y = np.exp(x[:, 0]) + x[:, 1] * x[:, 2] + rng.normal(0, 0.1, 80)
    full = PCE(degree=[3], q_norm=1.0, sparse=False).fit(x, y)
    peer = make_pipeline(PolynomialFeatures(3), LinearRegression()).fit(x, y)
    assert len(full.coef_) == 20
    assert full.predict(new) == pytest.approx(peer.predict(new))


def test_legendre_terms_are_chaospys():
    x = np.linspace(2, 5, 9)
    expected = chaospy.generate_expansion(5, chaospy.Uniform(2, 5), normed=True)(x)
    found = Basis.legendre(np.arange(6)[:, None], 2.0, 5.0)(x[:, None])
    assert found == pytest.approx(expected.T, abs=1e-7)


def test_the_path_is_scikit_learns_and_its_errors_are_those_of_refitting():
    random = np.random.default_rng(0)
    terms = np.column_stack([np.ones(40), random.normal(1, 2, (40, 25))])
    y = terms[:, 1:6] @ [3, -2, 1, 0.5, 0.2] + random.normal(size=40)
    order, errors = zip(*path(terms, y), strict=True)
    standard = (terms[:, 1:] - terms[:, 1:].mean(axis=0)) / terms[:, 1:].std(axis=0)
    _, active, _ = lars_path(standard, y - y.mean(), method="lar", max_iter=12)
    assert list(order[:13]) == [0, *(np.array(active) + 1)]

    chosen = terms[:, order[:7]]
    misses = [
        y[i] - chosen[i] @ np.linalg.lstsq(np.delete(chosen, i, 0), np.delete(y, i))[0]
        for i in range(40)
    ]
    correction = 40 / 33 * (1 + np.trace(np.linalg.inv(chosen.T @ chosen)))
    assert errors[6] == pytest.approx(np.mean(np.square(misses)) * correction)


def test_weighted_fit_leave_one_out_and_standard_error():
    random = np.random.default_rng(1)
    x, noise = random.random((40, 2)), random.uniform(0.001, 0.1, 40)
    y = 1 + x[:, 0] * x[:, 1] + random.normal(0, noise**0.5)
    model = PCE(degree=3, calibrated=False).fit(x, y, noise)
    terms = model.expansion_(x)
    a, b = terms / noise[:, None] ** 0.5, y / noise**0.5
    for i in range(5):
        refit = np.linalg.lstsq(np.delete(a, i, 0), np.delete(b, i))[0]
        assert model.leave_one_out()[i] == pytest.approx(terms[i] @ refit)
    covariance = np.linalg.inv(a.T @ a) * np.linalg.lstsq(a, b)[1] / (40 - a.shape[1])
    assert model.predict(x, return_std=True)[1] ** 2 == pytest.approx(
        np.diag(terms @ covariance @ terms.T)
    )


def test_other_families_and_the_export():
    joint = chaospy.J(chaospy.Normal(1, 2), chaospy.Gamma(3), chaospy.Uniform(0, 1))
    x = joint.sample(60, rule="halton").T
    model = PCE(joint).fit(x, x[:, 0] ** 2 * x[:, 1])
    # E[x^2] = 5 and E[x^4] = 73 for the normal; E[x] = 3 and E[x^2] = 12 for the gamma.
    assert (model.mean_, model.variance_) == pytest.approx((15, 73 * 12 - 225))
    assert model.to_chaospy()(*(x.T + 1)) == pytest.approx((x[:, 0] + 1) ** 2 * (x[:, 1] + 1))


def test_dependent_inputs_go_through_their_rosenblatt_map():
    first = chaospy.Uniform(1, 2)
    joint = chaospy.J(first, chaospy.Uniform(0, first))
    x = joint.sample(40, rule="halton").T
    model = PCE(joint).fit(x, x[:, 1])
    assert (model.mean_, model.variance_) == pytest.approx((0.75, 7 / 9 - 0.75**2))
    assert model.to_chaospy()(*joint.fwd(x.T)) == pytest.approx(x[:, 1])


def test_correlated_inputs_are_not_held_to_few_terms():
    def sample(count, seed):
        u, v = np.random.default_rng(seed).random((2, count))
        return np.column_stack([u, u + 0.05 * v]), np.sin(5 * u) * v

    (x, y), (new, truth) = sample(80, 0), sample(500, 1)
    y = y + np.random.default_rng(2).normal(0, 0.02, 80)
    plain, told = PCE().fit(x, y), PCE(correlated=True).fit(x, y)
    assert len(told.coef_) > len(plain.coef_)
    assert np.std(told.predict(new) - truth) < np.std(plain.predict(new) - truth)
    with pytest.raises(InputError, match="true distribution"):
        told.sobol_indices()


@pytest.mark.parametrize("kind", [PCE, PCKriging])
@pytest.mark.parametrize(("count", "noise"), [(15, 0.0), (60, 0.0), (60, 1e-6)])
def test_repeated_rows_do_not_pass_for_validation(kind, count, noise):
    random = np.random.default_rng(0)
    x, new = random.random((count, 3)), random.uniform(0.1, 0.9, (100, 3))
    y = np.abs(x[:, 0] - 0.4) + x[:, 1] * np.sqrt(x[:, 2])
    once = PCE().fit(x, y)
    twice = kind().fit(np.vstack([x, x]), np.r_[y, y + random.normal(0, noise, count)])
    series = getattr(twice, "pce_", twice)
    assert series.predict(new) == pytest.approx(once.predict(new), abs=1e-4)
    assert series.leave_one_out() == pytest.approx(np.tile(once.leave_one_out(), 2), abs=1e-4)


def test_replicates_at_three_levels_give_a_parabola():
    x = np.repeat([-1.0, 0.0, 1.0], 10)[:, None]
    y = x[:, 0] ** 2 + np.random.default_rng(0).normal(0, 0.01, 30)
    assert PCE().fit(x, y).predict([[0.5]]) == pytest.approx([0.25], abs=0.01)
    with pytest.raises(InputError, match="All points are the same"):
        PCE().fit(x[:10], y[:10])


def test_degenerate_data():
    x = np.random.default_rng(0).random((30, 3))
    x[:, 1] = 4.0
    x[:, 2] = x[:, 2] > 0.5
    y = x[:, 0] ** 3 + x[:, 2]
    assert PCE().fit(np.vstack([x, x]), [*y, *y]).predict(x) == pytest.approx(y)
    assert list(PCE().fit(x, y + np.sin(40 * x[:, 0])).indices_.max(axis=0)[1:]) == [0, 1]
    flat = PCE().fit(x, np.full(30, 0.1))
    assert flat.predict(x + 1) == pytest.approx(np.full(30, 0.1))
    with pytest.raises(InputError, match="constant"):
        flat.sobol_indices()
    assert PCE().fit(x[:2], y[:2]).predict(x[:1]) == pytest.approx([y[:2].mean()])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 21}, "from 1 to 20"),
        ({"q_norm": 1.5}, "at most 1"),
        ({"distribution": [(0, 1)] * 3}, "outside the bounds"),
        ({"distribution": [(0, 1)] * 2}, "2 inputs and X has 3"),
        ({"distribution": chaospy.Normal()}, "1 inputs and X has 3"),
    ],
)
def test_bad_options_are_refused(options, message):
    x = design(20)
    with pytest.raises(InputError, match=message):
        PCE(**options).fit(x, ishigami(x))


def test_pc_kriging_interpolates_with_the_accuracy_of_its_trend():
    x, new = design(70), design(1000, 1)
    models = [PCKriging(BOUNDS, 8, nugget=0), PCE(BOUNDS, 8), Kriging(nugget=0)]
    errors = [np.std(m.fit(x, ishigami(x)).predict(new) - ishigami(new)) for m in models]
    assert errors[0] < 1.5 * errors[1] < errors[2] / 5
    assert models[0].predict(x) == pytest.approx(ishigami(x), abs=1e-5)
