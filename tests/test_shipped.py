"""The shipped turbines: their files belong together."""

import numpy as np
import pandas as pd
import pytest

from surrogate_rel import fatigue, loads, simulation, wind
from surrogate_rel.shipped import TURBINES, shipped_file


@pytest.mark.parametrize("name", TURBINES)
def test_a_model_predicts_its_own_runs_when_they_are_left_out(name):
    model, table = fatigue.load_turbine(name), loads.read_run_table(shipped_file(name, "runs.csv"))
    assert model.rotor == table.rotor == wind.read_rotor(shipped_file(name, "turbine.toml"))
    assert model.rotor == simulation.load_simulator(name).rotor
    assert model.rotor.turbine_class and model.rotor.thrust and model.rotor.power
    assert (model.sensors, model.domain) == (loads.DEFAULT_SENSORS, wind.WIDE_DOMAIN)
    for sensor in model.sensors:
        runs = fatigue.cross_validate(model, table, sensor.name)
        assert runs["simulated"].between(runs["low"], runs["high"]).mean() >= 0.92
        # The median run lies m s^2 / 2 below the load, in the middle of its interval.
        misses = np.log(runs["simulated"] / np.sqrt(runs["low"] * runs["high"]))
        assert abs(misses.median()) < 4 * misses.std() / np.sqrt(len(runs))


@pytest.mark.parametrize("name", TURBINES)
def test_extremes_and_simulate_take_each_by_name(cli, name, tmp_path):
    design, out = tmp_path / "design.csv", tmp_path / "runs"
    cli("design", "--points", 2, "--out", design)
    assert cli("simulate", design, "--simulator", name, "--out", out, "--workers", 1).status == 0
    assert loads.read_run_table(out).rotor == simulation.load_simulator(f"reduced:{name}").rotor
    flags = ["--method", "crude", "--budget", 12, "--workers", 1, "--json"]
    result = cli("extremes", "--simulator", name, "--sensor", "RootMyb1", "--threshold", 1, *flags)
    assert result.json["estimates"][0]["probability"] > 0.5


def test_one_command_lists_them(cli):
    listed = cli("turbines", "--json").json["turbines"]
    assert [turbine["name"] for turbine in listed] == list(TURBINES)
    assert "NREL 5 MW" in cli("turbines").out


def test_a_stored_paired_model_still_predicts_the_same(root):
    folder = root / "tests/samples/load_model_v2"
    expected = pd.read_csv(folder / "paired_predictions.csv")
    stored = fatigue.load_turbine(folder / "paired.json")
    np.testing.assert_allclose(stored.predict(expected)["TwrBsMyt"], expected["load"], rtol=1e-6)
    np.testing.assert_allclose(
        stored.interval(expected, "TwrBsMyt")["high"], expected["high"], rtol=1e-5
    )
    assert (stored.audit.sites, len(stored.cheap_conditions)) == (1, 500)
