"""The widths of a load's intervals, against closed forms and the scatter of repeats."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from surrogate_rel.climate import iec_climate
from surrogate_rel.fatigue import bootstrap_factors, lifetime_loads, record_loads, train
from surrogate_rel.loads import Sensor
from surrogate_rel.wind import NREL5MW_ROTOR, halton_design


class Proportional:
    """A load model whose DEL is the turbulence."""

    rotor = NREL5MW_ROTOR
    n_eq = 600.0
    sensors = (Sensor(name="tower", m=4), Sensor(name="blade", m=10))

    def predict(self, conditions, warn):
        return pd.DataFrame({"tower": conditions[:, 1], "blade": conditions[:, 1]})

    def region(self, conditions):
        return np.zeros(len(conditions), int)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("days", "blocks", "hurst"), [(28, 4, 0.816), (84, 12, 0.789), (420, 20, 0.65)]
)
def test_the_bootstrap_has_students_width_for_weather_with_a_long_memory(days, blocks, hurst):
    """Log turbulence is fractional Gaussian noise, whose mean has a known variance."""
    rng, deviation, lag = np.random.default_rng(0), 0.01, np.arange(days)
    power = [np.abs(lag + step) ** (2 * hurst) for step in (-1, 0, 1)]
    root = linalg.cholesky(linalg.toeplitz((power[0] - 2 * power[1] + power[2]) / 2), lower=True)
    time = pd.date_range("2021-01-01", periods=days, freq="D")
    daily = pd.DataFrame({"time": time, "wind_speed": 10.0, "weight": 1 / days, "restored": False})
    daily, found = daily.assign(shear=0.2, air_density=1.225, inclination=0.0), []
    for seed in range(40):
        records = daily.assign(turbulence=np.exp(deviation * root @ rng.normal(size=days)))
        found.append(bootstrap_factors(records, record_loads(Proportional(), records), 400, seed))
    expected = 2 * stats.t.ppf(0.975, blocks - 1) * deviation * days ** (hurst - 1)
    for sensor in Proportional.sensors:
        widths = [np.ptp(np.log(factors[sensor.name])) for factors in found]
        assert rms(widths) == pytest.approx(expected, rel=0.12)


def test_the_integrations_standard_error_is_the_scatter_between_seeds():
    found = [lifetime_loads(Proportional(), iec_climate(), seed=seed).loads for seed in range(50)]
    for name in ("tower", "blade"):
        scatter = np.std([np.log(loads[name].equivalent_load) for loads in found], ddof=1)
        stated = rms([loads[name].standard_error for loads in found])
        assert stated == pytest.approx(scatter, rel=0.25)


@pytest.fixture(scope="module")
def models(toy):
    """Models of the same truth from runs that share no point and no seed."""
    designs = (halton_design(60, start=1 + 60 * seed) for seed in range(8))
    return [train(toy.table(design=design, seed=seed)) for seed, design in enumerate(designs)]


FRESH = halton_design(200, start=5001)


def test_a_models_interval_is_as_wide_as_its_errors_call_for(models, toy):
    scores = []
    for model in models:
        band = model.interval(FRESH, "Flap")
        error = np.log(model.predict(FRESH)["Flap"] / toy.load(FRESH))
        scores.append(error / (np.log(band["high"] / band["low"]) / 2))
    # The error stays within half the width 95 times in 100.
    assert np.quantile(np.abs(scores), 0.95) == pytest.approx(1, rel=0.25)


def test_a_single_runs_interval_spans_the_seed_scatter_and_the_models_error(models, toy):
    widths, variances = [], []
    for model in models:
        band = model.interval(FRESH, "Flap", single_run=True)
        error = np.log(model.predict(FRESH)["Flap"] / toy.load(FRESH))
        widths.append(np.log(band["high"] / band["low"]))
        variances.append(toy.scatter(FRESH) ** 2 + error**2)
    assert rms(widths) == pytest.approx(3.92 * np.sqrt(np.mean(variances)), rel=0.12)
