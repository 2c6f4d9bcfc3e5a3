"""``model`` from end to end, on a synthetic deck with a stand-in for OpenFAST."""

import json
import sys
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel import load_turbine
from surrogate_rel.errors import InputError
from surrogate_rel.loads import read_run_table
from surrogate_rel.simulation import cheap_runs
from surrogate_rel.workflows.model import job
from surrogate_rel.workflows.model.budget import share_runs

SENSORS = '[output]\nsensors = ["RootMyb1"]\ntime_step = 0.5\n'


@pytest.fixture
def settings(whole_deck, root, tmp_path, monkeypatch):
    if sys.platform == "win32":
        pytest.skip("needs a shell")
    monkeypatch.setattr(job, "cheap_runs", partial(cheap_runs, points=20, seeds=2))
    monkeypatch.setattr(job, "_MORE_CHEAP", {"points": 24, "seeds": 2})
    program, script = tmp_path / "toy", root / "tests/simulation/openfast/toy_openfast.py"
    program.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{script}" none "$1"\n')
    program.chmod(0o755)
    programs = "".join(f"{n} = {json.dumps(str(program))}\n" for n in ("openfast", "turbsim"))
    return lambda add="": whole_deck(rosco=True, add=f"{SENSORS}[programs]\n{programs}{add}")


def test_it_makes_an_audited_model_and_resumes(cli, settings, tmp_path):
    command = ["model", settings(), "--out", tmp_path / "m", "--workers", 1]
    result = cli(*command, "--runs", 23, "--json").json
    assert (result["runs"], result["audit"]["runs"]) == (15, 8)
    assert result["sensors"]["RootMyb1"]["paired"]
    model = load_turbine(tmp_path / "m" / "model.json")
    assert model.rotor.turbine_class == "IIIA"
    assert len(model.cheap_conditions) == 20
    assert model.audit.b_proxy["RootMyb1"] == result["audit"]["sensors"]["RootMyb1"]["paired"]["b"]
    assert "RootMyb3_del_m10" in read_run_table(tmp_path / "m" / "training").runs

    more = cli(*command, "--runs", 24)
    assert "OpenFAST, training: 1 to do" in more.err
    assert "OpenFAST, audit" not in more.err
    assert "Cheap runs" not in more.err
    assert "trained on 16 paired runs" in more.out
    other = cli(*command, "--runs", 24, "--site", "sites/tables")
    assert (other.status, "holds an audit for class IIIA" in other.err) == (2, True)


def test_it_starts_from_a_campaign_of_the_same_settings_only(cli, settings, tmp_path, monkeypatch):
    monkeypatch.setattr(job, "_MOST_CHEAP_ERROR", -1.0)
    toml, old = settings(), tmp_path / "old"
    cli("design", "--points", 15, "--out", tmp_path / "points.csv")
    cli("simulate", tmp_path / "points.csv", "--simulator", toml, "--out", old, "--workers", 1)
    command = ["model", toml, "--out", tmp_path / "m", "--campaign", old, "--workers", 1, "--json"]
    result = cli(*command, "--runs", 17).json
    assert (result["runs"], result["audit"]) == (17, None)
    assert len(load_turbine(tmp_path / "m" / "model.json").cheap_conditions) == 24
    assert read_run_table(tmp_path / "m" / "training").runs["point"].tolist() == [16, 17]
    settings("[edit.elastodyn]\nHubMass = 30000")
    refused = cli(*command)
    assert (refused.status, "made with other settings (" in refused.err) == (2, True)


def test_a_deck_beyond_the_reduced_simulator_is_trained_plainly(cli, settings, tmp_path):
    toml = settings("[edit.elastodyn]\nNumBl = 2")
    result = cli("model", toml, "--out", tmp_path / "m", "--runs", 15, "--workers", 1, "--json")
    assert "does not have three blades. So the model is trained on OpenFAST's runs" in result.err
    assert not result.json["sensors"]["RootMyb1"]["paired"]
    assert "three blades" in result.json["notes"][0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--runs", 14], "--runs is 14. Give 15 to"),
        (["--runs", 20, "--audit-runs", 10], "Raise --runs to 25"),
        (["--audit-runs", 3], "Give 0, or 8 to"),
        (["--wakes", "grid"], "Give --site"),
        (["--surrogate", "spline"], "spline"),
    ],
)
def test_senseless_options_are_refused_before_any_run(cli, settings, tmp_path, flags, message):
    result = cli("model", settings(), "--out", tmp_path / "m", *flags)
    assert (result.status, message in result.err) == (2, True), result.err
    assert not (tmp_path / "m").exists()


@given(st.integers(15, 3000), st.integers(0, 400))
def test_the_budget_is_spent_exactly(runs, earlier):
    budget = share_runs(runs, None, earlier)
    assert budget.training + budget.audit == max(runs - earlier, 0)
    assert budget.training + earlier >= 15
    assert budget.audit == 0 or 8 <= budget.audit <= max(8, round(runs / 5))


def test_the_default_budget():
    assert vars(share_runs(None, None, 0)) == {"training": 200, "audit": 50}
    assert vars(share_runs(None, 40, 120)) == {"training": 0, "audit": 40}
    with pytest.raises(InputError, match="whole number"):
        share_runs(20.5, None, 0)
