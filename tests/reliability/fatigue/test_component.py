import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.reliability import (
    FatigueSettings,
    Load,
    Variable,
    fatigue_betas,
    fatigue_reliability,
)
from surrogate_rel.settings import validate

DIFFERENCE = FatigueSettings(annual="difference")
exponents, ratios = st.floats(3, 14), st.floats(0.1, 10)


@pytest.mark.parametrize(
    ("m", "damage", "cumulative", "annual"),
    [
        (4, 0.0767756, 2.6268, [3.148, 3.444, 3.2918]),
        (6, 0.0253781, 2.2452, [3.161, 3.432, 3.2932]),
        (10, 0.00447442, 1.8565, [3.160, 3.438, 3.2935]),
    ],
)
def test_reference_values_in_the_papers_form(m, damage, cumulative, annual):
    result = fatigue_betas(m, [1, 1 / 0.95, 1 / 1.05, 1], DIFFERENCE, v_proxy=[0, 0, 0, 0.025])
    assert result.design_damage == pytest.approx(damage, rel=1e-5)
    assert result.cumulative_beta[0] == pytest.approx(cumulative, abs=1e-4)
    assert result.annual_beta[1:] == pytest.approx(annual, abs=5e-4)


@pytest.mark.parametrize(
    ("m", "damage", "annual"),
    [
        (4, 0.0766646, [3.918, 3.608, 3.017, 2.766, 1.646]),
        (6, 0.0251914, [3.868, 3.582, 3.040, 2.810, 1.801]),
        (10, 0.00433554, [3.947, 3.604, 3.039, 2.818, 1.924]),
    ],
)
def test_reference_values_in_the_conditional_form(m, damage, annual):
    result = fatigue_betas(m, [0.8, 0.9, 1.1, 1.2, 2])
    assert result.design_damage == pytest.approx(damage, rel=1e-5)
    assert result.annual_beta == pytest.approx(annual, abs=5e-4)


@pytest.mark.parametrize("ratio", [0.1, 1.3, 10])
def test_far_tails_match_adaptive_quadrature(ratio):
    result, variance = fatigue_betas(10, ratio), 2 * np.log(1 + 0.15**2)
    centre = np.log(result.design_damage * ratio**10) - 5 * variance
    spread = np.hypot(10 * np.sqrt(variance), 0.25 * np.log(10))

    def mass(year, side):
        def integrand(y):
            z = (y - centre - np.log(year / 20)) / spread
            return np.exp(y - 2 * (np.exp(y) - 1) ** 2) * ndtr(side * z)

        return integrate.quad(integrand, -70, 3, points=[-30, -10, 0], epsabs=0, epsrel=1e-10)[0]

    failed = mass(20, -1) - mass(19, -1) if ratio < 1 else mass(19, 1) - mass(20, 1)
    assert result.annual_beta == pytest.approx(-ndtri(failed / mass(19, 1)), abs=1e-5)


@pytest.mark.parametrize("family", ["lognormal", "constant"])
def test_all_lognormal_variables_give_the_closed_form(family):
    settings = FatigueSettings(variables={"delta": {"distribution": family}})
    result = fatigue_reliability(4, 1.2, settings=settings)
    delta, load = np.log(1.09) * (family == "lognormal"), np.log(1.0225 * 1.01)
    spread = np.sqrt(delta + 16 * load + (0.2 * np.log(10)) ** 2)
    damage = result.design_damage * 1.2**4 * np.arange(1, 21) / 20
    beta = (2 * load - delta / 2 - np.log(damage)) / spread
    failed = np.r_[0, ndtr(-beta)]
    assert result.cumulative_beta_by_year == pytest.approx(beta, abs=1e-6)
    annual = -ndtri(np.diff(failed) / (1 - failed[:-1]))
    assert result.annual_beta_by_year == pytest.approx(annual, abs=1e-5)


def test_replaced_distributions_match_a_plain_simulation():
    variables = {
        "delta": {"distribution": "uniform", "cov": 0.4},
        "x_load": {"distribution": "gumbel", "mean": 1.1, "std": 0.2},
        "x_scf": {"distribution": "normal"},
        "log_k": {"distribution": "uniform"},
    }
    result = fatigue_betas(4, 1.6, FatigueSettings(variables=variables))
    random, count, scale = np.random.default_rng(0), 1_000_000, 0.2 * 6**0.5 / np.pi
    load = random.gumbel(1.1 - np.euler_gamma * scale, scale, count) * random.normal(1, 0.1, count)
    delta, log_k = np.array([[0.4], [0.2]]) * random.uniform(-(3**0.5), 3**0.5, (2, count))
    life = 20 * (1 + delta) * 10**log_k / (result.design_damage * (1.6 * load) ** 4)
    assert result.cumulative_beta == pytest.approx(-ndtri(np.mean(life <= 20)), abs=0.006)
    assert result.annual_beta == pytest.approx(-ndtri(np.mean(life[life > 19] <= 20)), abs=0.012)


def test_a_bounded_factor_keeps_the_far_tail():
    variables = {"delta": {"distribution": "constant"}, "x_scf": {"distribution": "uniform"}}
    result = fatigue_betas(4, 0.1, FatigueSettings(variables=variables))
    variance, half = np.log(1.0225), 0.1 * 3**0.5
    spread = np.hypot(4 * np.sqrt(variance), 0.2 * np.log(10))
    centre = np.log(result.design_damage * 1e-4) - 2 * variance
    failed = stats.uniform(1 - half, 2 * half).expect(
        lambda x: ndtr((centre + 4 * np.log(x)) / spread), epsabs=0
    )
    assert result.cumulative_beta == pytest.approx(-ndtri(failed), abs=1e-4)


@given(
    exponents,
    st.floats(3.1, 5),
    st.integers(1, 40),
    st.floats(0, 0.6),
    st.sampled_from(["conditional", "difference"]),
)
def test_calibration_returns_the_target(m, target, lifetime, delta_cov, annual):
    settings = FatigueSettings(target=target, lifetime=lifetime, annual=annual)
    result = fatigue_betas(m, 1, settings, delta_cov=delta_cov)
    assert result.annual_beta == pytest.approx(target, abs=1e-5)


@given(exponents, ratios)
def test_the_cumulative_beta_falls_with_time_and_load(m, ratio):
    result = fatigue_betas(m, [[ratio], [1.1 * ratio]], service_life=np.arange(1, 31))
    assert np.isfinite(result.annual_beta).all()
    for axis in (0, 1):
        assert (np.diff(result.cumulative_beta, axis=axis) <= 1e-12).all()
    assert result.cumulative_beta[1, -1] <= result.cumulative_beta[0, 0]
    assert (np.diff(result.annual_beta, axis=0) < 0).all()


def test_table_4_is_interpolated_between_its_exponents_and_held_beyond():
    for m, (delta, scf, log_k) in {3: (0.3, 0.1, 0.2), 8: (0.45, 0.15, 0.2)}.items():
        given = fatigue_betas(m, 1.2, delta_cov=delta, x_scf_cov=scf, log_k_std=log_k)
        assert fatigue_betas(m, 1.2).annual_beta == pytest.approx(given.annual_beta)


def test_many_cases_give_what_each_gives_alone():
    random = np.random.default_rng(0)
    m, ratio, cov = random.choice([4, 7, 10], 1500), *random.uniform(0.3, 1.5, (2, 1500))
    together = fatigue_betas(m, ratio, delta_cov=cov.round(2) / 3).annual_beta
    for i in (0, 700, 1499):
        alone = fatigue_betas(m[i], ratio[i], delta_cov=cov[i].round(2) / 3).annual_beta
        assert together[i] == pytest.approx(alone, abs=1e-5)


def test_under_overload_the_worst_year_is_early_and_the_safe_life_short():
    result = fatigue_reliability(10, 1.1)
    assert result.lowest_year < 20
    assert result.lowest_annual_beta == result.annual_beta_by_year.min() < result.annual_beta
    assert result.safe_life_years == pytest.approx(20 / 1.1**10)


def test_a_longer_service_is_judged_on_the_original_design():
    result = fatigue_reliability(4, 1, settings=FatigueSettings(service_life=30))
    assert result.annual_beta_by_year[19] == pytest.approx(3.3)
    assert result.annual_beta < 3.2
    assert result.safe_life_years == 20


def test_less_scatter_pays_only_if_the_design_stays():
    variables = {"x_load": {"cov": 0.05}}
    own, standard = (
        fatigue_betas(4, 1, FatigueSettings(variables=variables, calibration=calibration))
        for calibration in ("own", "standard")
    )
    assert own.annual_beta == pytest.approx(3.3)
    assert standard.design_damage == pytest.approx(0.0766646, rel=1e-5)
    assert standard.annual_beta > 3.4


def test_a_bias_cancels_in_a_ratio_and_counts_against_a_number():
    site, reference = Load(110, bias=1.05, cov=0.025), Load(100, bias=1.05)
    settings = FatigueSettings(components={"a": {"design_load": 120}, "b": {"design_margin": 1.1}})
    results = {x: fatigue_reliability(4, site, reference, settings, sensor=x) for x in "abc"}
    assert [x.design_ratio for x in results.values()] == pytest.approx([1.05 * 110 / 120, 1, 1.1])
    assert results["b"].annual_beta == pytest.approx(3.2918, abs=2e-4)
    assert fatigue_reliability(4, site, 100).design_ratio == pytest.approx(1.155)


def test_a_components_variables_lie_over_the_common_ones():
    settings = FatigueSettings(
        variables={"delta": {"distribution": "lognormal", "cov": 0.2}, "x_proxy": {"cov": 0.03}},
        components={"a": {"variables": {"delta": {"std": 0.4}}}},
    )
    result = fatigue_reliability(4, Load(1.2, cov=0.5), 1, settings, sensor="a")
    plain = FatigueSettings(variables={"delta": {"distribution": "lognormal"}})
    expected = fatigue_betas(4, 1.2, plain, delta_cov=0.4, v_proxy=0.03)
    assert result.annual_beta == pytest.approx(expected.annual_beta)


def test_a_users_own_provider_serves():
    class Measured:
        def load(self):
            return Load(1.1, m=4)

    assert fatigue_reliability(4, Measured()).annual_beta == pytest.approx(3.017, abs=5e-4)
    with pytest.raises(InputError, match="for m = 4, not for m = 10"):
        fatigue_reliability(10, Measured())


def test_results_that_mislead_come_with_a_warning():
    with pytest.warns(SurrogateRelWarning, match="conditional form"):
        fatigue_betas(4, 5, DIFFERENCE)
    with pytest.warns(SurrogateRelWarning, match="does not move beta"):
        absorbed = fatigue_betas(4, 1.1, FatigueSettings(variables={"x_load": {"mean": 1.2}}))
    assert absorbed.annual_beta == pytest.approx(3.017, abs=5e-4)
    settings = FatigueSettings(variables={"x_proxy": {"mean": 1.1}})
    with pytest.warns(SurrogateRelWarning, match="cancels"):
        assert fatigue_reliability(4, Load(2), Load(2), settings).design_ratio == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fatigue_betas(4, 1, delta_cov=-0.1), "delta_cov is -0.1"),
        (lambda: fatigue_betas(4, 1, speed=3), "parameter 'speed'"),
        (lambda: fatigue_betas(4, [1, np.nan]), "load_ratio is nan"),
        (lambda: fatigue_betas([4, 6], [1, 2, 3]), "do not broadcast"),
        (lambda: fatigue_betas(4, []), "0 cases"),
        (lambda: fatigue_betas(10, 1, DIFFERENCE, target=2), "No design has an annual beta of 2"),
        (
            lambda: fatigue_betas(4, 1, delta_cov=0, x_load_cov=0, x_scf_cov=0, log_k_std=0),
            "scatter",
        ),
        (lambda: fatigue_reliability(4, "big"), "The load is 'big'"),
        (lambda: fatigue_reliability(4, Load(Variable("gumbel", 1, 0.1))), "is a distribution"),
        (lambda: FatigueSettings(components={"x": {}}).check_components(["y"]), "sensor 'x'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"variables": {"x_load": {"cov": -1}}}, "variables.x_load.cov"),
        ({"variables": {"log_k": {"mean": 12}}}, "absorbs the mean"),
        ({"variables": {"log_k": {"distribution": "lognormal"}}}, "logarithm of K"),
        ({"components": {"a": {"design_load": 1, "design_margin": 1}}}, "not both"),
        ({"samples": 5000}, "no effect"),
    ],
)
def test_bad_settings_are_named(section, message):
    with pytest.raises(InputError, match=message):
        validate(FatigueSettings, section, "site.toml")


def test_the_exact_solver_imports_no_heavy_library():
    script = (
        "import sys; from surrogate_rel.reliability import fatigue_reliability as f; f(4, 1.1); "
        "print([name for name in ('openturns', 'scipy.stats', 'pandas') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


def test_one_component_takes_one_exponent():
    with pytest.raises(InputError, match="fatigue_betas for several"):
        fatigue_reliability([4, 6], 1.1)


def test_a_scatter_below_rounding_is_none():
    betas = fatigue_betas(4, 1.1, delta_cov=[0, 5e-323, 1e-20, 2e-12, 1e-6]).annual_beta
    assert betas == pytest.approx(betas[0], abs=1e-4)
