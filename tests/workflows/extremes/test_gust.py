"""The method gust on the NREL 5 MW's reduced simulator, with the smallest budget."""

import shutil
import warnings

import numpy as np
import pytest
from scipy.special import ndtri

import surrogate_rel as sr
from surrogate_rel.extremes import Inputs
from surrogate_rel.reliability import ExceedanceLoad, UltimateSettings, ultimate_reliability
from surrogate_rel.workflows.extremes import gust
from surrogate_rel.workflows.extremes.design import DEFAULT_SENSORS
from surrogate_rel.workflows.extremes.options import SamplingOptions

# A design to the 2-year load keeps the climbs short.
SMALL = {"sensors": ["RootMyb1"], "return_periods": [2], "budget": 520, "workers": 1}
SETTINGS = UltimateSettings(return_period=2)


def loads(**arguments):
    with warnings.catch_warnings(action="ignore", category=sr.SurrogateRelWarning):
        return sr.extreme_loads(**{**SMALL, "ultimate": SETTINGS, **arguments})


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gust")
    return loads(out=folder), folder


def test_it_is_the_default_and_needs_no_tail(job):
    result, _ = job
    found = result.sensors["RootMyb1"].at(2)
    assert (result.method, found.extrapolated, found.supported) == ("gust", False, True)
    assert 400 < result.runs <= 520
    # Crude runs put the 2-year load near 15,700 kN m.
    assert found.low < 15_700 < found.high < 1.3 * found.low


@pytest.mark.parametrize(("count", "runs"), [(1, 5000), (2, 10_000), (5, 10_000)])
def test_two_sensors_lose_no_runs_to_each_other_by_default(count, runs):
    simulator, sensors = sr.simulation.load_simulator("nrel5mw"), list(DEFAULT_SENSORS)[:count]
    plan = gust.plan_gust(simulator, Inputs(ndtri, 2), sensors, SamplingOptions(probability=1e-6))
    assert plan.task.pilot + plan.task.budget == runs


def test_it_resumes_to_the_same_result_and_refuses_other_settings(job, tmp_path, monkeypatch):
    result, folder = job
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "campaign/class-gust/RootMyb1-3.json").unlink()
    made, climb = [], gust.climb
    monkeypatch.setattr(gust, "climb", lambda *arguments: made.append(1) or climb(*arguments))
    assert loads(out=tmp_path) == result
    assert len(made) == 1
    with pytest.raises(sr.InputError, match="was made with budget 520, not 550"):
        loads(out=tmp_path, budget=550)


def test_the_simulators_scatter_always_counts_and_its_bias_only_against_given_loads(job):
    result, folder = job
    sensor = result.sensors["RootMyb1"]
    assert 0.9 < sensor.simulator_bias < 1.1 and sensor.simulator_bias != 1
    assert 0.01 < sensor.simulator_cov < 0.1
    given = loads(out=folder, design={"RootMyb1": sensor.at(2).load}).sensors["RootMyb1"]
    cov = np.hypot(sensor.cov, sensor.simulator_cov)
    for found, bias in ((sensor, 1.0), (given, sensor.simulator_bias)):
        load = ExceedanceLoad(sensor.curve.levels, sensor.curve.probabilities, cov=cov, bias=bias)
        expected = ultimate_reliability(load, sensor.at(2).load, SETTINGS).annual_beta
        assert found.ultimate.annual_beta == pytest.approx(expected, abs=1e-4)
        assert found.ultimate.load_ratio == pytest.approx(bias)


@pytest.mark.parametrize(
    "named", [{"method": "auto"}, {"pilot": 20}, {"options": {"stages": 2}}, {"budget": 100}]
)
def test_a_call_that_names_a_method_a_pilot_or_an_option_or_is_too_small_keeps_auto(named):
    class Planned(Exception):
        pass

    def stop(done, total):
        raise Planned(total)

    budget = named.get("budget", 520)
    with pytest.raises(Planned, match=f"^{budget + named.get('pilot', max(budget // 5, 50))}$"):
        loads(progress=stop, **named)


def test_a_folder_that_auto_began_carries_on_by_auto(tmp_path):
    (tmp_path / "campaign").mkdir()
    (tmp_path / "campaign/class-sampler.json").write_text("{}")
    with pytest.raises(sr.InputError, match="not a sampler file"):
        loads(out=tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"simulator": lambda conditions, seed: 1.0}, "needs a reduced simulator"),
        ({"pilot": 100}, "takes no pilot"),
        ({"budget": 100}, "needs a `budget` of at least"),
        ({"sensors": ["Tip"]}, "has no sensor Tip"),
    ],
)
def test_by_name_it_says_why_it_cannot_be_used(changes, message):
    with pytest.raises(sr.InputError, match=message):
        loads(method="gust", **changes)
