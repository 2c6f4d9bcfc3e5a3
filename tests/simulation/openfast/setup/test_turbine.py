"""``init`` and the trial, on a stand-in whose curves are known in closed form."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel import wind
from surrogate_rel.simulation.openfast.settings import read_openfast_settings
from surrogate_rel.simulation.openfast.setup.writing import settings_text

RIGID = ("common/structure.dat", "True   GenDOF", "F FlapDOF1\nF EdgeDOF\nTrue   GenDOF")


@pytest.fixture
def init(cli, toy, tmp_path):
    def call(fault="none", *flags, edits=()):
        deck = toy(fault, edits=edits).parent / "case/main.fst"
        program = tmp_path / "bin/openfast"
        out = tmp_path / "new folder/turbine.toml"
        return cli("init", deck, "--out", out, "--openfast", program, "--workers", 1, *flags), out

    return call


def test_the_written_settings_hold_the_true_curves_and_run(init, cli, tmp_path):
    outcome, out = init("none", "--turbine-class", "3a", "--cut-out", 22, "--json", edits=[RIGID])
    settings = read_openfast_settings(out)
    rotor = settings.turbine
    assert (rotor.hub_height, rotor.diameter, rotor.cut_in, rotor.cut_out) == (80, 100, 3, 22)
    assert (rotor.turbine_class, outcome.json["time_step"]) == ("IIIA", 0.0125)
    assert rotor.rated_speed == pytest.approx(10.6, abs=0.02)
    speed, power = np.transpose(rotor.power)
    capped = np.minimum(speed, 10.6)
    assert (speed[0], speed[-1]) == (3, 22)
    assert power == pytest.approx(0.95 * 0.45 * 1.225 * np.pi * 1.25 * capped**3, abs=0.06)
    assert np.transpose(rotor.thrust)[1] == pytest.approx(0.8 * (capped / speed) ** 3, abs=6e-4)
    assert settings.start.at(16) == pytest.approx((14.17, 8.1), abs=0.01)
    assert settings.edit.elastodyn == {"FlapDOF1": True, "EdgeDOF": True}
    assert "blades are rigid" in outcome.json["changes"][0]

    wind.halton_design(2).to_csv(tmp_path / "two.csv", index=False)
    flags = ("--simulator", out, "--out", tmp_path / "runs", "--workers", 1, "--json")
    assert cli("simulate", tmp_path / "two.csv", *flags).json["runs"] == 2
    assert '"turbine_class": "IIIA"' in (tmp_path / "runs/runs.json").read_text()


# The stand-in's loads err by 8 DT, so halving 0.0125 s moves them by 4.8 %, and 0.00625 s by 2.4 %.
@pytest.mark.parametrize(
    ("fault", "change"), [("coarse", 0.025 / 1.025), ("ringing", 0), ("exploding", 0)]
)
def test_a_time_step_that_is_too_long_is_halved(init, fault, change):
    outcome, out = init(fault, "--json")
    assert read_openfast_settings(out).edit.main == {"DT": 0.00625}
    assert outcome.json["step_change"] == pytest.approx(change, abs=1e-6)
    assert "no turbine_class" in outcome.err


def test_a_deck_that_is_never_stable_gets_no_settings(init):
    outcome, out = init("unconverged")
    assert (outcome.status, out.exists()) == (1, False)
    assert "not stable even at a time step of 0.0015625 s" in outcome.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--edit", "DT=1"), "FILE.NAME=VALUE"),
        (("--edit", "mian.DT=1"), "Did you mean 'main'"),
        (("--edit", "main.DTT=0.01"), "Unknown parameter 'DTT'"),
        (("--controller", "gone.so"), "gone.so: no such file"),
        (("--turbine-class", "IVB"), "Unknown turbine class"),
        (("--cut-in", 30), "cut_in < rated_speed < cut_out"),
    ],
)
def test_a_wrong_option_is_refused_before_any_run(init, flags, message):
    outcome, out = init("none", *flags)
    assert (outcome.status, out.exists()) == (2, False)
    assert message in outcome.err


def test_an_existing_file_is_kept(cli, deck):
    toml = deck()
    before = toml.read_bytes()
    assert cli("init", toml.parent / "case/main.fst", "--out", toml).status == 2
    assert toml.read_bytes() == before


TEXT = st.text(st.characters(exclude_categories=["Cs"]), max_size=150)


@given(TEXT, TEXT, st.lists(st.floats(-1e9, 1e9), max_size=40))
def test_any_text_and_numbers_are_read_back_from_the_file(name, key, numbers):
    tables = {"turbine": {"name": name, "x": numbers}, "edit": {"main": {key: [name] * 3}}}
    text = settings_text(tables, {"turbine.name": "A comment\nin two lines"})
    assert tomllib.loads(text) == {"format_version": 2, **tables}


def test_the_trial_counts_the_runs_that_are_left_and_stores_none(cli, toy, tmp_path):
    toml, design, out = toy(), tmp_path / "design.csv", tmp_path / "runs"
    wind.halton_design(1).to_csv(design, index=False)
    flags = ("--simulator", toml, "--out", out, "--workers", 1, "--json")
    assert cli("simulate", design, "--seeds", 5, "--trial", *flags).json["runs"] == 5
    assert not out.exists()
    cli("simulate", design, *flags)
    cost = cli("simulate", design, "--seeds", 5, "--trial", *flags).json
    assert (cost["runs"], len(pd.read_csv(out / "runs.csv"))) == (4, 1)
    assert cost["core_hours"] == cost["hours"] == pytest.approx(cost["seconds_per_run"] / 900)
    shutil.rmtree(out)
    unstable = cli("simulate", design, "--simulator", toy("ringing"), "--trial", "--workers", 1)
    assert (unstable.status, "Shorten the time step" in unstable.err) == (1, True)


def test_the_stored_settings_of_each_version_open(root):
    first, second = (
        read_openfast_settings(root / f"tests/samples/openfast_settings_v{n}.toml") for n in (1, 2)
    )
    assert (first.turbine, first.edit.main) == (wind.NREL5MW_ROTOR, {"DT": 0.025})
    assert (second.turbine.turbine_class, second.turbine.power[-1]) == ("IIIA", (25, 3369.7))
    assert second.edit.controller == {"WE_RhoAir": 1.225}
