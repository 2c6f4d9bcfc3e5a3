"""The widths of an assessment's intervals, each worked out again by another route."""

import warnings

import numpy as np
import pytest
from scipy import stats

import surrogate_rel as sr
from surrogate_rel.fatigue import climate_points
from surrogate_rel.fatigue.lifetime.in_class import loads_in_class
from surrogate_rel.reliability import fatigue_betas
from surrogate_rel.wind import NREL5MW_ROTOR

BLOCKS, DAYS_A_BLOCK = 12, 7


@pytest.fixture(scope="module")
def model():
    return sr.load_turbine("nrel5mw")


@pytest.fixture(scope="module")
def result(tmp_path_factory, write_mast, model):
    mast = write_mast(tmp_path_factory.mktemp("site") / "mast.csv", BLOCKS * DAYS_A_BLOCK)
    with warnings.catch_warnings(action="ignore", category=sr.SurrogateRelWarning):
        return sr.assess(mast, model, bootstrap=4000)


def log_width(interval):
    return np.ptp(np.log(interval))


def test_the_data_interval_has_the_variance_of_a_mean_of_weeks_with_a_long_memory(result, model):
    records = result.positions[0].climate.carry(result.wind.records)
    hurst = 0.83 - 0.18 * BLOCKS * DAYS_A_BLOCK / 365
    running = records["wind_speed"].between(model.rotor.cut_in, model.rotor.cut_out)
    dels = model.predict(records, warn=False).where(running, 0.0, axis=0)
    for name, component in result.sensors.items():
        daily = (dels[name] ** component.m).groupby(records["time"].dt.date).mean().to_numpy()
        weeks = np.mean([np.roll(daily, day) for day in range(DAYS_A_BLOCK)], axis=0)
        error = weeks.std() / weeks.mean() / np.sqrt(BLOCKS ** (2 - 2 * hurst) - 1) / component.m
        width = 2 * stats.t.ppf(0.975, BLOCKS - 1) * error
        assert log_width(component.data_interval.equivalent_load) == pytest.approx(width, rel=0.08)
        assert log_width(component.data_interval.load_ratio) == pytest.approx(width, rel=0.08)


def test_the_surrogate_interval_spans_the_models_error_in_the_load_and_in_the_ratio(result, model):
    def draws(climate, seeds):
        drawn = [climate_points(climate, model.rotor, 256, seed=seed) for seed in seeds]
        return [(points, points["weight"]) for points in drawn]

    sites = draws(result.positions[0].climate, (1, 2, 3))
    in_class = loads_in_class(model, result.turbine_class, 0, result.worst.climate)
    alone = [model.load_error(*site) for site in sites]
    for name, component in result.sensors.items():
        pairs = zip(sites, draws(in_class[name].climate, (4, 5, 6)), strict=True)
        ratios = [model.load_error(*site, relative_to=model.exposure(*at)) for site, at in pairs]
        of_load, of_ratio = (np.mean([one[name] for one in errors]) for errors in (alone, ratios))
        interval = component.surrogate_interval
        assert log_width(interval.equivalent_load) == pytest.approx(3.92 * of_load, rel=0.1)
        # Thinning a climate to 256 conditions moves a ratio's error by up to 0.03 % of the load.
        expected = pytest.approx(3.92 * of_ratio, rel=0.1, abs=3.92 * 0.0003)
        assert log_width(interval.load_ratio) == expected


@pytest.mark.parametrize("source", ["data_interval", "surrogate_interval"])
def test_betas_interval_ends_at_the_betas_of_the_ratios_interval(result, source):
    for component in result.sensors.values():
        interval, cov = getattr(component, source), component.reliability.v_proxy
        high, low = fatigue_betas(component.m, interval.load_ratio, v_proxy=cov).annual_beta
        assert interval.annual_beta == pytest.approx((low, high), abs=1e-4)


class NoisyTower:
    """A simulator whose DEL is the wind speed, with scatter between seeds."""

    name = "noisy tower"
    rotor = NREL5MW_ROTOR

    def fingerprint(self):
        return "1"

    def run(self, conditions, seed):
        noise = np.random.default_rng(seed).lognormal(0, 0.1)
        return {"Tower_del_m4": conditions["wind_speed"] * noise}


def test_a_simulated_loads_cov_is_the_scatter_between_repeats():
    arguments = NoisyTower(), sr.iec_climate("IIB"), "Tower", 4
    loads = [sr.SimulatedLoad(*arguments, runs=64, seed=s, workers=1).load() for s in range(60)]
    scatter = np.std([np.log(load.value) for load in loads], ddof=1)
    assert np.sqrt(np.mean([load.cov**2 for load in loads])) == pytest.approx(scatter, rel=0.25)
