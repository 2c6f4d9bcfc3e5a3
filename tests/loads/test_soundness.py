import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from surrogate_rel import fatigue, loads, wind
from surrogate_rel.errors import SurrogateRelWarning
from surrogate_rel.loads.soundness import examine, faults_of, table_faults, wind_power
from surrogate_rel.loads.table_warnings import harsh_failures

ROTOR = wind.NREL5MW_ROTOR
CONDITIONS = dict(
    wind_speed=14, turbulence=3.21138, shear=0.414, air_density=1.18571, inclination=7
)


@pytest.fixture(scope="module")
def real(root):
    return loads.read_result(root / "examples/nrel5mw_seed101.outb")


def faults(result, **changes):
    """The faults of a run in which some channels are a function of their values and the time."""

    def decode(column):
        change = changes.get(result.names[column], lambda values, time: values)
        return change(result.decode(column), result.time - result.time[0])

    changed = examine(replace(result, decode=decode))
    return faults_of([changed], pd.DataFrame([CONDITIONS]), ROTOR).get(0, "")


@given(st.floats(3, 25), st.floats(0, 8), st.floats(-0.5, 1.2))
def test_the_winds_power_is_the_mean_of_its_cube_over_the_disc(speed, sigma, shear):
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)

    def strip(z):
        cube = (speed * (1 + z / 90) ** shear + sigma * nodes) ** 3 @ weights / weights.sum()
        return 2 * np.sqrt(63**2 - z**2) * cube

    row = pd.DataFrame([[speed, sigma, shear, 1.1, 0]], columns=wind.CONDITIONS)
    assert wind_power(row, ROTOR)[0] == pytest.approx(
        1.1 * integrate.quad(strip, -63, 63)[0] / 2000
    )


def test_a_real_run_is_sound(real):
    assert faults(real) == ""


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"TwrBsMyt": lambda x, t: x + 2e4 * np.sin(50 * t)}, "DEL of TwrBsMyt"),
        ({"YawBrMzp": lambda x, t: x + 9e3 * np.sin(50 * t) * (abs(t - 200) < 5)}, "of YawBrMzp"),
        ({"RootMxb1": lambda x, t: x + 20 * np.exp(t / 80) * np.sin(6.8 * t)}, "RootMxb1 grows"),
        ({"BldPitch1": lambda x, t: np.where(t > 590, 90, x)}, "shut down"),
        ({"RotSpeed": lambda x, t: x - t / 40}, "stopped or turned backwards"),
        ({"RotSpeed": lambda x, t: x + t / 40}, "ran away"),
        ({"OoPDefl1": lambda x, t: -4 * x}, "OoPDefl1 reaches"),
        ({"GenPwr": lambda x, t: 4 * x}, "above Betz's limit"),
        ({"GenPwr": lambda x, t: x / 50}, "not producing"),
    ],
)
def test_each_kind_of_fault_is_named(real, changes, message):
    assert message in faults(real, **changes)


def test_a_generator_that_trips_while_the_rotor_spins_on_is_a_shutdown(real):
    tripped = {"GenPwr": lambda x, t: 5000.0 * (t < 400), "BldPitch1": lambda x, t: 0 * x + 20}
    assert "no power from about 460 s" in faults(real, **tripped)


def test_a_generator_that_never_gives_power_is_a_shutdown(real):
    dead = {"GenPwr": lambda x, t: 0 * x, "BldPitch1": lambda x, t: 0 * x + 20}
    assert "no power from about 60 s" in faults(real, **dead)


def test_a_torque_in_another_unit_is_not_taken_for_power(real):
    assert "LSSGagMxa_mean" in examine(real).statistics
    units = tuple(unit.replace("kN", "N") for unit in real.units)
    assert "LSSGagMxa_mean" not in examine(replace(real, units=units)).statistics


def test_harsh_wind_may_give_more_than_betzs_limit_for_its_mean_speed():
    steady = 16 / 27 * 1.225 * np.pi * 63**2 * 4**3 / 2000
    runs = pd.DataFrame({**dict(zip(wind.CONDITIONS, (4, [0.1, 3], 0, 1.225, 0), strict=True))})
    assert list(table_faults(runs.assign(rotpwr_mean=1.5 * steady), ROTOR)) == [0]
    assert list(table_faults(runs.assign(**{"Rot Pwr Mean": 1.5 * steady}), ROTOR)) == [0]


def test_the_first_releases_runs_with_the_faulty_wake_are_found(shared):
    runs = loads.read_run_table(shared / "nrel5mw").runs
    found = table_faults(runs, ROTOR)
    assert set(runs["point"].iloc[list(found)]) == {16, 64, 96}
    assert all("Betz" in text for text in found.values())


def test_collect_keeps_an_unsound_run_with_its_cause(root, tmp_path):
    cases = pd.DataFrame([CONDITIONS, {**CONDITIONS, "wind_speed": 6}]).assign(
        file=["a.outb", "b.outb"]
    )
    cases.to_csv(tmp_path / "cases.csv", index=False)
    for name in cases["file"]:
        (tmp_path / name).write_bytes((root / "examples/nrel5mw_seed101.outb").read_bytes())
    with pytest.warns(SurrogateRelWarning, match=r"1 of 2 runs fail .*point 2, seed 1.*Betz"):
        table = loads.collect_runs(tmp_path / "cases.csv", rotor=ROTOR).table
    assert table.runs["fault"].notna().tolist() == [False, True]


@pytest.fixture
def synthetic():
    runs = wind.halton_design(60).assign(seed=1, BldPitch1_max=20.0)
    noise = np.random.default_rng(0).lognormal(sigma=0.02, size=60)
    return runs.assign(Load_del_m4=1000 * runs["turbulence"] * noise)


def test_train_warns_of_unsound_runs_and_drops_them_on_request(synthetic, tmp_path):
    synthetic.loc[4, "BldPitch1_max"] = 90
    synthetic.assign(fault=["Unstable."] + [""] * 59).to_csv(tmp_path / "t.csv", index=False)
    for drop, points, fate in ((False, 60, "are in the model"), (True, 58, "are left out")):
        with pytest.warns(SurrogateRelWarning, match="2 of 60 runs fail the physical checks"):
            model = fatigue.train(tmp_path / "t.csv", rotor=ROTOR, drop_unsound=drop)
        assert len(model.seeds) == points
        assert fate in model.notes[0]


@pytest.mark.parametrize("listed", ["in failures.csv", "as empty cells"])
def test_train_says_when_failures_cluster_in_harsh_wind(synthetic, tmp_path, listed):
    harsh = synthetic["turbulence"].rank() > 56
    if listed == "in failures.csv":
        synthetic[harsh].iloc[:, :6].to_csv(tmp_path / "failures.csv", index=False)
        synthetic = synthetic[~harsh]
    synthetic["Load_del_m4"] = synthetic["Load_del_m4"].mask(harsh)
    synthetic.to_csv(tmp_path / "runs.csv", index=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = fatigue.train(tmp_path, rotor=ROTOR)
    assert "4 run(s) that failed cluster at high" in str(caught[-1].message)
    assert "turbulence (median" in model.notes[0]


def test_failures_at_random_are_seldom_called_a_cluster():
    points, rng = wind.halton_design(200), np.random.default_rng(0)
    draws = (rng.permutation(200) < 6 for _ in range(100))
    assert sum(bool(harsh_failures(points[~lost], points[lost])) for lost in draws) <= 9
