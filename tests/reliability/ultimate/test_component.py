import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.reliability import (
    ExceedanceLoad,
    Load,
    UltimateSettings,
    Variable,
    ultimate_reliability,
)

PERIODS = 365.25 * 144
TEN_MINUTES = stats.gumbel_r(50, 3)
ANNUAL = stats.gumbel_r(50 + 3 * np.log(PERIODS), 3)
LOADS = np.linspace(50, 85, 36)
LOGNORMAL = UltimateSettings(variables={"x_aero": {"distribution": "lognormal"}})


@pytest.mark.parametrize("load_cov", [0, 0.2])
@pytest.mark.parametrize("characteristic", [10, 150, 2000])
def test_lognormal_variables_give_the_closed_form(characteristic, load_cov):
    load = Load(Variable("lognormal", 100, load_cov), bias=1.1, cov=0.04)
    result = ultimate_reliability(load, characteristic, LOGNORMAL)
    resisting = np.log1p(np.square([0.05, 0.05]))
    acting = np.log1p(np.square([0.05, 0.15, 0.1, 0.03, 0.04, load_cov]))
    z = 1.25 * 1.2 * characteristic / np.exp(ndtri(0.05) * resisting[0] ** 0.5 - resisting[0] / 2)
    margin = np.log(z / 110) - resisting.sum() / 2 + acting.sum() / 2
    assert result.annual_beta == pytest.approx(
        margin / np.sqrt(resisting.sum() + acting.sum()), abs=2e-3
    )
    assert result.design_resistance == pytest.approx(1.5 * characteristic)
    assert result.extrapolated_share is None


def test_the_defaults_give_the_standards_target_for_a_storm_load():
    storm = Load(Variable("gumbel", 1, 0.2))
    result = ultimate_reliability(storm, settings=UltimateSettings(load_factor=1.35))
    assert result.annual_beta == pytest.approx(3.3, abs=0.1)


def test_a_gumbel_curve_gives_its_annual_gumbel_beyond_its_last_point():
    result = ultimate_reliability(ExceedanceLoad(LOADS, TEN_MINUTES.sf(LOADS)))
    assert result.return_load == result.characteristic_load == pytest.approx(ANNUAL.ppf(0.98))
    assert result.return_load > LOADS[-1]
    assert result.annual_beta == pytest.approx(ultimate_reliability(Load(ANNUAL)).annual_beta)
    hourly = ExceedanceLoad(LOADS, 1 - TEN_MINUTES.cdf(LOADS) ** 6, period_minutes=60)
    assert ultimate_reliability(hourly).return_load == pytest.approx(result.return_load)


def test_beta_and_the_tails_share_match_a_plain_simulation():
    curve = ExceedanceLoad(LOADS, TEN_MINUTES.sf(LOADS), extrapolated_above=84, cov=0.05)
    result, random, count = ultimate_reliability(curve, 70), np.random.default_rng(0), 400_000

    def lognormal(cov):
        return stats.lognorm(np.log1p(cov**2) ** 0.5, scale=(1 + cov**2) ** -0.5)

    def draw(*covs):
        return np.prod([lognormal(cov).rvs(count, random) for cov in covs], axis=0)

    scale, load = 0.1 * 6**0.5 / np.pi, ANNUAL.rvs(count, random)
    effect = load * draw(0.05, 0.15, 0.03, 0.05) * random.gumbel(1 - 0.5772 * scale, scale, count)
    failed = 1.5 * 70 / lognormal(0.05).ppf(0.05) * draw(0.05, 0.05) <= effect
    assert result.annual_probability == pytest.approx(failed.mean(), rel=0.02)
    assert result.extrapolated_share == pytest.approx((load[failed] > 84).mean(), abs=0.01)


@pytest.mark.parametrize(("method", "gap"), [("form", 0.1), ("sorm", 0.02), ("importance", 0)])
def test_the_general_solvers_agree_with_the_integral(method, gap):
    curve = ExceedanceLoad(LOADS, TEN_MINUTES.sf(LOADS))
    result = ultimate_reliability(curve, settings=UltimateSettings(method=method))
    exact = ultimate_reliability(curve)
    low, high = result.annual_interval or (result.annual_beta - gap, result.annual_beta + gap)
    assert low < exact.annual_beta < high
    assert result.annual_probability == pytest.approx(ndtr(-result.annual_beta))


def test_steps_zeros_and_disorder_in_a_curve_leave_no_load_impossible():
    curve = ExceedanceLoad([5, 1, 2, 3, 4, 6], [0, 1, 0.1, 0.1, 0.01, 0]).load()
    assert curve.extrapolated_above == 4
    tail = ndtr(-curve.value.to_normal(np.array([14.0, 15.0])))
    assert 0 < tail[1] == pytest.approx(tail[0] / 10, rel=0.06)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ExceedanceLoad([1, 2, 3], [0.1, 0.2, 0.01]), "rises after the load 1"),
        (lambda: ExceedanceLoad([1, 2], [0.1, 0]), "two loads"),
        (lambda: ExceedanceLoad([1, 2], [0.1]), "one length"),
        (lambda: ExceedanceLoad([1, 2], [5, 0.1]), "probability .* is 5"),
        (lambda: ExceedanceLoad([1, 2], [0.5, 0.1], cov=-1), "cov .* is -1"),
        (lambda: ultimate_reliability(Load(3, m=4)), "fatigue load"),
        (lambda: ultimate_reliability(Load(stats.norm(-50, 1))), "above 0"),
    ],
)
def test_bad_loads_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_loads_in_different_units_raise():
    with pytest.raises(ConvergenceError, match="one unit"):
        ultimate_reliability(1e6, 1, LOGNORMAL)
