import json
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.climate import iec_climate
from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.fatigue import Audit, climate_points, load_turbine
from surrogate_rel.fatigue.model.exposure import relative
from surrogate_rel.fatigue.model.scatter import power_mean_error
from surrogate_rel.wind import DEFAULT_DOMAIN
from surrogate_rel.wind.conditions import as_array, as_frame

CENTRE = {"wind_speed": 12.0, "turbulence": 2.0, "shear": 0.2, "air_density": 1.2, "inclination": 0}


def climate(count, intensity=0.14, seed=0):
    random = np.random.default_rng(seed)
    speed = random.uniform(5, 20, count)
    turbulence = intensity * speed * random.lognormal(0, 0.15, count)
    shear = random.normal(0.15, 0.05, count)
    conditions = CENTRE | {"wind_speed": speed, "turbulence": turbulence, "shear": shear}
    return as_array(conditions), np.exp(-speed / 4)


def test_predict_keeps_the_index_and_warns_outside(released):
    table = as_frame(as_array(CENTRE | {"turbulence": [2.0, 4.5, 9.0]})).set_axis(list("abc"))
    assert list(released.region(table)) == [0, 1, 2]
    with pytest.warns(SurrogateRelWarning, match="2 of 3 conditions .* row 3, turbulence is 9"):
        loads = released.predict(table)
    assert list(loads.index) == list("abc")
    assert list(loads) == [sensor.name for sensor in released.sensors]
    one = released.predict(table, sensors=["twrbsmyt"], warn=False)
    pd.testing.assert_frame_equal(one, loads[["TwrBsMyt"]])
    assert released.predict(table[:0]).shape == (0, 6)
    assert list(released.interval(table, "TwrBsMyt").loc["c"]) == [0, np.inf]
    with pytest.raises(InputError, match="turbulence is -1 in row 1"):
        released.predict(CENTRE | {"turbulence": -1})


def test_a_row_does_not_depend_on_its_batch(released):
    conditions, _ = climate(40_000, 0.25)
    together = released.predict(conditions, warn=False).to_numpy()[::4000]
    assert together == pytest.approx(released.predict(conditions[::4000], warn=False), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("wind_speed", 0, 40),
        ("turbulence", 0, 10),
        ("shear", -1, 2),
        ("air_density", 0.5, 2),
        ("inclination", -40, 40),
    ],
)
def test_loads_are_continuous_across_the_bounds(released, name, low, high):
    line = CENTRE | {name: np.linspace(low, high, 4000)}
    assert set(released.region(line)) == {0, 1, 2}
    logs = np.log(released.predict(line, warn=False).to_numpy())
    fine, coarse = (np.abs(logs[step:] - logs[:-step]).max(axis=0) for step in (1, 4))
    assert (fine < 0.3 * coarse).all()  # A jump would not shrink with the step.


@given(st.floats(3, 25), st.floats(1.3, 3))
def test_far_loads_rise_with_turbulence_and_at_most_in_proportion(released, speed, factor):
    first = factor * 1.25 * speed**0.5
    line = CENTRE | {"wind_speed": speed, "turbulence": [first, 2 * first]}
    loads = released.predict(line, warn=False)
    growth = loads.iloc[1] / loads.iloc[0]
    assert growth.between(1, 2).all()
    assert growth["YawBrMzp"] > 1.7


@given(st.tuples(*(st.floats(*ends) for ends in [(0, 100), (0, 50), (-5, 5), (0, 3), (-90, 90)])))
def test_loads_are_tame_anywhere(released, row):
    ratio = released.predict(row, warn=False) / released.predict(CENTRE)
    assert ((ratio > 1e-4) & (ratio < 1e4)).all(axis=None)


def test_load_error_is_the_spread_over_posterior_draws(released):
    (site, time), (other, other_time) = climate(60), climate(60, 0.2, 1)
    response = released.responses["RootMyb1"]
    x = response.features(np.vstack([site, other]))
    posterior = response.posterior
    draws = np.random.default_rng(0).multivariate_normal(
        posterior.mean(x), posterior.covariance(x), 8000, method="cholesky"
    )
    damage = np.exp(10 * draws / response.features.weight(x))
    ours, theirs = np.log(damage[:, :60] @ time) / 10, np.log(damage[:, 60:] @ other_time) / 10
    here, there = released.exposure(site, time), released.exposure(other, other_time)
    ratio = relative(released.responses, here, there)["RootMyb1"]
    assert here["RootMyb1"].variance ** 0.5 == pytest.approx(ours.std(), rel=0.04)
    assert ratio.variance**0.5 == pytest.approx(np.std(ours - theirs), rel=0.04)
    # What the left-out runs show comes on top.
    assert released.load_error(site, time)["RootMyb1"] > ours.std()
    assert released.load_error(site, time, relative_to=there)["RootMyb1"] > np.std(ours - theirs)


def test_thinning_keeps_the_error_and_a_climate_cancels_against_itself(released, monkeypatch):
    site, time = climate(1500)
    thinned = released.load_error(site, time)
    same = released.load_error(site, 3 * time, relative_to=released.exposure(site, time))
    assert max(same.values()) < 1e-6
    monkeypatch.setattr("surrogate_rel.fatigue.model.exposure._KEPT", 1500)
    assert thinned == pytest.approx(released.load_error(site, time), rel=0.04)
    for weights in (-time, time[1:], 0 * time, np.full(1500, np.nan)):
        with pytest.raises(InputError, match="weights needs"):
            released.load_error(site, weights)


def test_next_runs_foretell_the_error_after_those_runs(released):
    (site, time), (candidates, _) = climate(100), climate(50, seed=2)
    exposure = released.exposure(site, time)
    plan = released.next_runs(candidates, 4, exposure, seeds=2, sensors=["TwrBsMyt"])
    alone = released.error_after_run(candidates, exposure, seeds=2)["TwrBsMyt"]
    assert (plan.index[0], plan["TwrBsMyt"].iloc[0]) == (alone.idxmin(), pytest.approx(alone.min()))

    old = released.responses["TwrBsMyt"]
    x = old.features(as_array(plan))
    scatter = old.scatter.variance(DEFAULT_DOMAIN.to_unit(plan))
    noise = power_mean_error(scatter, np.full(4, 2), 4)[1] * old.features.weight(x) ** 2
    posterior = replace(
        old.posterior,
        points=np.vstack([old.posterior.points, x]),
        values=np.r_[old.posterior.values, old.posterior.mean(x)],
        noise=np.r_[old.posterior.noise, noise],
    )
    responses = {**released.responses, "TwrBsMyt": replace(old, posterior=posterior)}
    variance = replace(released, responses=responses).exposure(site, time)["TwrBsMyt"].variance
    after = exposure["TwrBsMyt"].error(variance)
    assert plan["TwrBsMyt"].iloc[-1] == pytest.approx(after, rel=1e-4)


def test_an_audit_travels_in_the_file_and_to_workers(released, tmp_path):
    audit = Audit(b_proxy={"RootMyb1": 1.01}, v_proxy={"RootMyb1": 0.004}, reference="A.", sites=9)
    replace(released, audit=audit).save(tmp_path / "é m.json")
    again = pickle.loads(pickle.dumps(load_turbine(tmp_path / "é m.json")))  # noqa: S301
    assert (again.audit, again.notes, again.accuracy) == (audit, released.notes, released.accuracy)
    pd.testing.assert_frame_equal(again.predict(CENTRE), released.predict(CENTRE))
    with pytest.raises(InputError, match="known sensors"):
        replace(released, audit=audit.model_copy(update={"b_proxy": {"Mast": 1.0}}))


def test_a_file_of_the_first_format_predicts_as_it_did(root):
    folder = root / "tests" / "samples" / "load_model_v1"
    model, expected = load_turbine(folder / "model.json"), pd.read_csv(folder / "predictions.csv")
    found = model.predict(expected, warn=False)
    pd.testing.assert_frame_equal(found, expected[list(found)], rtol=1e-6)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format_version=99), "Upgrade"),
        (lambda d: d.update(format="other"), "not a load model file"),
        (lambda d: d.pop("rotor"), "'rotor' is missing"),
        (lambda d: d["responses"][0]["values"].pop(), "do not fit each other"),
        (lambda d: d["responses"][0].update(variance=-1), "damaged"),
        (lambda d: d["responses"][0].update(values=[1e300] * 127), "damaged"),
        (lambda d: d["responses"][0].update(variance=0, noise=[0] * 127), "damaged"),
    ],
)
def test_a_damaged_file_is_refused(released, tmp_path, damage, message):
    path = tmp_path / "model.json"
    released.save(path)
    document = json.loads(path.read_text())
    damage(document)
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load_turbine(path)


def test_wrong_sources_are_named(tmp_path):
    with pytest.raises(InputError, match=r"neither a model file nor a shipped turbine \(nrel5mw"):
        load_turbine("nrel15mw")
    (tmp_path / "runs.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="is a table, not a model"):
        load_turbine(tmp_path / "runs.csv")


def test_a_stored_model_needs_no_heavy_library():
    code = (
        "import sys; from surrogate_rel.fatigue import load_turbine;"
        "load_turbine().predict([12, 2, 0.2, 1.2, 0]);"
        "print(sorted({'sklearn', 'numba', 'scipy.stats', 'scipy.optimize'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_few_poorly_predicted_points_do_not_swamp_a_loads_error(first_release):
    """Two of the shaft's points lie a factor of 1.5 above what the others predict."""
    model = load_turbine(first_release / "model.json")
    points = climate_points(iec_climate("IIB"), model.rotor, 512)
    shaft = model.exposure(points, points["weight"])["LSSGagMxa"]
    assert 1 < shaft.error() / shaft.variance**0.5 < 5
