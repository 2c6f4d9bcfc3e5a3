"""The width of a return load's interval, its CoV, and what that CoV does to beta."""

import warnings

import numpy as np
import pytest

import surrogate_rel as sr
from surrogate_rel.reliability import ExceedanceLoad, ultimate_reliability
from surrogate_rel.wind import NREL5MW_ROTOR

RUNS, LEAST_LOAD = 400, 20.0
PERIODS_A_YEAR = 365.25 * 144


class Exponential:
    """A turbine whose load has an exponential tail, the very form that is fitted."""

    name = "exponential"
    rotor = NREL5MW_ROTOR

    def fingerprint(self):
        return "1"

    def run(self, conditions, seed):
        return {"Tip": LEAST_LOAD + np.random.default_rng(seed).exponential()}


def job(site=None, **arguments):
    with warnings.catch_warnings(action="ignore", category=sr.SurrogateRelWarning):
        return sr.extreme_loads(
            site,
            Exponential(),
            sensors=["Tip"],
            method="crude",
            budget=RUNS,
            workers=1,
            **arguments,
        )


@pytest.fixture(scope="module")
def jobs():
    return [job(seed=seed) for seed in range(6)]


def repeated_estimates(years, operating_share):
    """The return load in 4,000 jobs, worked out here: from the level that ten runs exceed, the
    tail falls with the mean excess of the hundred largest runs."""
    loads = LEAST_LOAD + np.random.default_rng(0).exponential(size=(4000, RUNS))
    falling = np.sort(loads)[:, ::-1]
    scale = falling[:, :100].mean(axis=1) - falling[:, 100]
    exceedances = 10 / RUNS * operating_share * PERIODS_A_YEAR * years
    return falling[:, 10] + scale * np.log(exceedances)


@pytest.mark.parametrize("years", [1, 50])
def test_a_return_loads_interval_spans_the_scatter_of_repeats(jobs, years):
    loads = [result.sensors["Tip"].at(years) for result in jobs]
    repeats = repeated_estimates(years, jobs[0].operating_share)
    width = np.mean([load.high - load.low for load in loads])
    assert width == pytest.approx(3.92 * repeats.std(), rel=0.2)


def test_the_cov_is_that_of_repeated_50_year_loads(jobs):
    repeats = repeated_estimates(50, jobs[0].operating_share)
    cov = np.mean([result.sensors["Tip"].cov for result in jobs])
    assert cov == pytest.approx(repeats.std() / repeats.mean(), rel=0.2)


def assert_beta_holds(sensor, cov):
    """The limit state has this CoV, and so has its beta."""
    ultimate = sensor.ultimate
    assert ultimate.cov == pytest.approx(cov)
    for beta, own in ((ultimate.annual_beta, cov), (ultimate.annual_beta_without_uncertainty, 0)):
        load = ExceedanceLoad(sensor.curve.levels, sensor.curve.probabilities, cov=own)
        expected = ultimate_reliability(load, ultimate.characteristic_load).annual_beta
        assert beta == pytest.approx(expected, abs=1e-4)


def test_a_design_to_the_acting_load_counts_its_error_once(jobs):
    sensor = jobs[0].sensors["Tip"]
    assert sensor.load().cov == sensor.cov
    assert_beta_holds(sensor, sensor.cov)


def test_the_errors_of_the_site_and_of_the_design_add_in_quadrature(jobs, tmp_path):
    site = tmp_path / "windy.toml"
    site.write_text('class_climate = "IB"\n')
    sensor = job(site, design=jobs[0]).sensors["Tip"]
    assert_beta_holds(sensor, np.hypot(sensor.cov, jobs[0].sensors["Tip"].cov))
