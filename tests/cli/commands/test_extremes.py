import json
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from surrogate_rel.cli.main import run

MODULE = """
import functools
import os
import numpy as np
from scipy import stats
from surrogate_rel.extremes import Problem

print("importing")
inputs = [stats.norm(), stats.norm()]

def simulate(x, rng):
    print("simulating")
    return x.sum(axis=1) + 2**0.5 * rng.normal(size=len(x))

def seeded(x, scale=1.0, *, seed):
    return simulate(x, np.random.default_rng(seed))

def factory():
    return problem

class Model:
    dimension = 2
    def __call__(self, x, generator):
        return simulate(x, generator)

problem = Problem(simulate, inputs)
pair = simulate, 2
mapping = {"simulate": simulate, "marginals": inputs}
number = 3
bound = functools.partial(seeded, scale=2.0)

def noisy(x):
    os.write(1, b"a program's banner")
    return x[:, 0]

def broken(x):
    return np.where(x[:, 0] > 2, np.nan, 0.0)
"""
TURBINE = """
import numpy as np

def run(conditions, seed):
    noise = np.random.default_rng(seed).gumbel()
    return {"Tip_max": conditions["wind_speed"] + noise, "Tip_min": 0.0}

def bare(x):
    return x[:, 0]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "my_problem.py").write_text(MODULE)
    (tmp_path / "my_turbine.py").write_text(TURBINE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    for name in ("my_problem", "my_turbine"):
        sys.modules.pop(name, None)


def test_the_contract(cli):
    line = "extremes --simulator li1 --threshold 17.9 --method sis2 --budget 900 --pilot 300 --json"
    estimates = cli(*line.split(), "--repeat", 2, "--seed", 5).json["estimates"]
    assert [estimate["runs"] for estimate in estimates] == [1200, 1200]
    assert all(e["low"] < 0.00999 < e["high"] and e["low"] < e["probability"] for e in estimates)
    assert estimates[0]["probability"] != estimates[1]["probability"]
    assert cli(*line.split(), "--seed", estimates[1]["seed"]).json["estimates"] == estimates[1:]


@pytest.mark.parametrize(
    "name",
    [
        ":problem",
        ":simulate",
        ":seeded",
        ":bound",
        ":factory",
        ":Model",
        ":pair",
        ":mapping",
        ":",
        ".py:problem",
    ],
)
def test_every_form_of_a_users_problem(cli, folder, name):
    line = f"extremes --simulator my_problem{name} --threshold 2 --method crude --json"
    (found,) = cli(*line.split()).json["estimates"]
    assert abs(found["probability"] - stats.norm.sf(1)) < 3.5 * found["standard_error"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--simulator li4", 2, "Choose from: reduced"),
        ("--simulator absent:x", 2, "cannot be imported"),
        ("--simulator my_problem:problme", 2, "problem"),
        ("--simulator my_problem:number", 2, "not a simulator"),
        ("--simulator my_problem:problem", 2, "Give a target"),
        ("--simulator my_turbine:bare --threshold 1", 2, "how its inputs are distributed"),
        ("--simulator my_problem:broken --threshold 1", 1, "NaN or infinite"),
        ("--simulator li1 --wakes grid", 2, "--wakes is for a turbine"),
        ("--simulator li1 --design x", 2, "return loads"),
        ("--simulator li1 --repeat 0", 2, "repeat is 0"),
        ("--simulator li1 --option stages=many", 2, "'stages'"),
        ("--simulator li1 --out my_problem.py", 2, "is a file"),
        ("--simulator external", 2, "--out"),
        ("--wakes grid", 2, "belong to a site"),
        ("--threshold 1 --sensor a --sensor b", 2, "one sensor"),
        ("--simulator my_turbine:run --workers 1", 2, "Give --sensor one of: Tip"),
    ],
)
def test_bad_input_gets_one_message(cli, folder, line, status, message):
    outcome = cli("extremes", *line.split())
    assert outcome.status == status
    assert message in outcome.err
    assert outcome.out == ""


def test_repeats_are_the_same_on_several_workers(cli, folder):
    line = "extremes --simulator my_problem:Model --threshold 2 --budget 80 --repeat 2 --json"
    assert cli(*line.split(), "--workers", 2).json == cli(*line.split()).json


def test_what_a_simulators_programs_print_stays_out_of_the_json(capfd, folder):
    line = "extremes --simulator my_problem:noisy --threshold 1 --method crude --json"
    assert run(line.split()) == 0
    assert json.loads(capfd.readouterr().out)["estimates"]


@pytest.mark.parametrize("inputs", [["deck.fst"], 5])
def test_a_turbines_module_may_have_other_inputs(cli, folder, inputs):
    (folder / "my_turbine.py").write_text(f"{TURBINE}inputs = {inputs}")
    line = "extremes --simulator my_turbine:run --sensor Tip --threshold 9 --method crude"
    assert cli(*line.split(), "--budget", 40, "--workers", 1, "--json").json["estimates"]


def test_stored_estimates_keep_the_fields_of_their_sample(cli, folder, root):
    cli("extremes", "--simulator", "1d", "--method", "crude", "--out", "o")
    paths = root / "tests/samples/estimates_v1.json", folder / "o/estimates.json"
    sample, now = (json.loads(path.read_text()) for path in paths)
    (before,), (after,) = sample.pop("estimates"), now.pop("estimates")
    assert sample.items() <= now.items()
    assert before.keys() <= after.keys()
    assert before["diagnostics"].keys() <= after["diagnostics"].keys()


def test_a_level_with_its_files(cli, folder):
    line = "extremes --simulator 1d --probability 0.05 --method asis --option pooled --out o"
    assert "Level" in cli(*line.split()).out
    (found,) = json.loads((folder / "o/estimates.json").read_text())["estimates"]
    assert found["level_low"] < 4.983 < found["level_high"]
    curve = pd.read_csv(folder / "o/exceedance.csv")
    assert np.interp(9.136, curve["level"], curve["probability"]) == pytest.approx(0.01, rel=0.15)
    assert (folder / "o/exceedance.png").read_bytes().startswith(b"\x89PNG")


def test_a_turbine_prints_its_loads_and_gives_them_as_json(cli, folder):
    line = "extremes --simulator my_turbine:run --sensor Tip --method crude --budget 300 --out o"
    outcome = cli(*line.split(), "--workers", 1)
    assert "Annual beta" in outcome.out
    assert "beyond what the runs support" in outcome.err
    stored = json.loads((folder / "o/extremes.json").read_text())["sensors"]["Tip"]["loads"]
    assert pd.read_csv(folder / "o/extremes.csv")["return_period"].tolist() == [1, 50]
    estimates = cli(*line.split(), "--workers", 1, "--json").json["estimates"]
    assert [estimate["level"] for estimate in estimates] == [load["load"] for load in stored]
    assert all(e["low"] < e["probability"] < e["high"] for e in estimates)


def test_a_threshold_on_the_reduced_simulator(cli):
    line = "extremes --threshold 11000 --method crude --budget 30 --workers 1 --json"
    (found,) = cli(*line.split()).json["estimates"]
    assert (found["channel"], found["runs"]) == ("RootMyb1", 30)
    assert 0.05 < found["probability"] < 0.7


def test_external_runs_are_asked_for_and_read_back(cli, folder):
    line = "extremes --simulator external --threshold 20 --sensor Tip --budget 80 --out o --json"
    stages = 0
    while awaited := (document := cli(*line.split()).json).get("awaiting"):
        runs, stages = pd.read_csv(awaited["request"]), stages + 1
        reply = pd.DataFrame({"Seed": runs["seed"], "TIP": runs["wind_speed"]})[::-1]
        reply[1:].to_csv(awaited["reply"], index=False)
        assert "lacks 1 of" in cli(*line.split()).err
        reply.to_csv(awaited["reply"], index=False, sep=";", decimal=",")
    exact = -np.diff(stats.rayleigh.sf([20, 25], scale=8.5 / np.sqrt(np.pi / 2)))[0]
    assert stages == 3
    assert document["estimates"][0]["probability"] == pytest.approx(exact, rel=0.15)
