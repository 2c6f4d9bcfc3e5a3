"""What is caught in a deck before a campaign, and in a run before it is stored."""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel import loads
from surrogate_rel.errors import InputError, SimulationError, SurrogateRelWarning
from surrogate_rel.simulation import load_simulator, run_campaign
from surrogate_rel.simulation.fingerprints import digest
from surrogate_rel.simulation.openfast import diagnosis, grid
from surrogate_rel.simulation.openfast.deck import read_deck
from surrogate_rel.simulation.openfast.settings import read_openfast_settings

CONDITIONS = dict(wind_speed=8, turbulence=1, shear=0.2, air_density=0.95, inclination=0)
ROSCO_FILE = (
    "case/gains.in",
    '"tables',
    "! Gains\n! - File written using ROSCO version 2.10.1\n2 ! WE_Mode - x\n1.225 ! WE_RhoAir - x\n"
    '"tables',
)


def before(parameter, lines):
    return parameter, f"{lines}\n{parameter}"


@pytest.mark.parametrize(
    ("old", "new", "add", "message"),
    [
        (
            *before("True   GenDOF", "True FlapDOF1\nFalse EdgeDOF"),
            "",
            "blades are rigid.*Set EdgeDOF = true",
        ),
        (*before("True   GenDOF", ".false. TwFADOF1"), "", r"tower is rigid.*\[edit.elastodyn\]"),
        (
            *before('"blade.dat"', "1 Wake_Mod\n2 DBEMT_Mod\n4 tau1_const"),
            "",
            r"Set DBEMT_Mod = 3, tau1_const = 11.0 in \[edit.aerodyn\]",
        ),
        (*before('"blade.dat"', "2 WakeMod\n2 DBEMT_Mod\n9 tau1_const"), "", "DBEMT_Mod = 3 in"),
        ("", "", "[wind]\ngrid_points = 14", "an even number.*Set grid_points = 15"),
        ("", "", "[wind]\ngrid_points = 5", "too few.*Set grid_points = 9"),
    ],
)
def test_a_flaw_gets_a_warning_with_its_cure_and_a_note(deck, old, new, add, message):
    with pytest.warns(SurrogateRelWarning, match=message) as caught:
        (note,) = load_simulator(deck(old, new, add)).notes
    assert note in str(caught[0].message)


def test_a_dynamic_wake_that_is_not_used_is_no_flaw(deck):
    assert not load_simulator(deck(*before('"blade.dat"', "1 WakeMod\n2 DBEMT_Mod"))).notes


def test_a_grid_without_tower_points_is_refused_if_aerodyn_needs_them(deck):
    wide = "[wind]\ngrid_size = 150\ngrid_points = 21"
    assert not load_simulator(deck(add=wide)).notes
    with pytest.raises(InputError, match=r"no wind at the tower\. Set grid_points = 33"):
        load_simulator(deck(*before('"blade.dat"', "1 TwrPotent"), wide))


@given(st.floats(20, 200), st.floats(0.3, 0.95))
def test_a_chosen_grid_has_a_point_at_the_hub_and_one_on_the_tower(hub_height, reach):
    size = grid.default_size(hub_height, 2 * reach * hub_height)
    points = grid.valid_points(hub_height, size)
    assert points % 2 == 1
    assert size / (points - 1) < hub_height - size / 2
    assert points == 21 or size / (points - 3) > hub_height - size / 2 - 1e-3


def test_the_controllers_density_is_stated_and_can_follow_the_run(toy):
    rosco = [ROSCO_FILE, ("case/control.so", "library", "It reads WE_RhoAir")]
    with pytest.warns(SurrogateRelWarning, match=r'1.225 kg/m3.*WE_RhoAir = "air_density"'):
        load_simulator(toy(edits=rosco))
    chosen = load_simulator(toy(add="[edit.controller]\nWE_RhoAir = 1.1", edits=rosco))
    assert "density of 1.1 kg/m3" in chosen.notes[0]

    add = 'keep = "kept"\n[edit.controller]\nwe_rhoair = "air_density"\nLibrary = [1, 2.5]'
    toml = toy("betz", add, [ROSCO_FILE])
    with pytest.raises(SimulationError):  # A failed run's folder is kept.
        load_simulator(toml).run(CONDITIONS, 1)
    (gains,) = toml.parent.glob("kept/*_failed/gains.in")
    lines = [" ".join(line.split()) for line in gains.read_text().splitlines()]
    assert {"0.95 ! WE_RhoAir - x", "1 2.5 ! Library"} <= set(lines)
    with pytest.raises(InputError, match=r"\[edit.controller\].*Unknown parameter 'WE_RhoAri'"):
        load_simulator(toy(add="[edit.controller]\nWE_RhoAri = 1", edits=[ROSCO_FILE]))


def test_a_file_of_roscos_that_another_library_ignores_is_no_flaw(toy):
    assert not load_simulator(toy(edits=[ROSCO_FILE])).notes


def test_other_versions_are_named_with_their_install_commands(toy):
    older = (ROSCO_FILE[0], ROSCO_FILE[1], ROSCO_FILE[2].replace("2.10.1", "2.9.4"))
    newer = ("case/main.fst", "0   CompHydro", "0 CompSeaSt\n0   CompHydro")
    simulator = load_simulator(toy(add="[edit.controller]\nWE_Mode = 0", edits=[older, newer]))
    with pytest.warns(SurrogateRelWarning) as caught:
        simulator.check()
    program, controller = (str(warning.message) for warning in caught)
    assert "OpenFAST 4.0 or 4.1, but the program is 3.5.3" in program
    assert "conda install -c conda-forge openfast=4.1.2" in program
    assert "ROSCO 2.9.4, but the library is 2.10.6" in controller
    assert "pip install --no-deps rosco==2.9.4" in controller


@pytest.mark.parametrize(
    ("folder", "version", "flaws"),
    [
        ("v3.5", "3.5 or older", ["WE_RhoAir"]),
        ("v4.1", "4.0 or 4.1", ["DBEMT_Mod", "WE_RhoAir"]),
        ("iea34_v4.1", "4.0 or 4.1", ["FlapDOF1", "DBEMT_Mod", "WE_RhoAir"]),
        ("iea34", "5.0", ["FlapDOF1", "DBEMT_Mod", "WE_RhoAir"]),
    ],
)
def test_real_decks_as_downloaded(shared, tmp_path, folder, version, flaws):
    decks = shared / "decks"
    source = decks / ("iea34" if "iea" in folder else "v5.0") / "turbine.toml"
    figures = source.read_text().partition("[turbine]")[2].partition("[edit.main]")[0]
    (tmp_path / "library.so").write_text("A library that reads WE_RhoAir")
    (main,) = (decks / folder).glob("*.fst")
    toml = tmp_path / "turbine.toml"
    toml.write_text(f"deck = '{main}'\ncontroller = 'library.so'\n[turbine]{figures}")
    deck = read_deck(read_openfast_settings(toml), toml)
    assert diagnosis.deck_version(deck) == version
    assert [next(iter(flaw.cure)) for flaw in deck.flaws] == flaws


def test_each_channel_is_asked_of_its_own_module(toy):
    channels = 'block_maxima = ["RtAeroFxh", "GenTq", "-ReactMYss", "TwrBsMxt"]'
    toml = toy(add=channels, edits=[("case/main.fst", "0   CompSub", "1   CompSub")])
    deck = read_deck(read_openfast_settings(toml), toml)
    first = {name: deck.module(name).channels()[0] for name in ("aerodyn", "servodyn", "subdyn")}
    assert first == {"aerodyn": "RtAeroFxh", "servodyn": "GenTq", "subdyn": "-ReactMYss"}
    assert "TwrBsMxt" in deck.module("elastodyn").channels()


def test_a_negated_sensor_and_the_class_reach_the_run_table(toy, tmp_path):
    edits = [
        ("case/main.fst", "0   CompSub", "1   CompSub"),
        ("turbine.toml", '"YawBrMxp", m = 3.5', '"-ReactMYss", m = 4'),
        ("turbine.toml", "[turbine]", 'turbine_class = "IIIA"\n[turbine]'),
    ]
    result = run_campaign(pd.DataFrame([CONDITIONS]), toy(edits=edits), tmp_path / "r", workers=1)
    table = loads.read_run_table(result.path)
    assert table.runs["-ReactMYss_del_m4"][0] == pytest.approx(3 * table.runs["RootMyb1_del_m4"][0])
    assert table.rotor.turbine_class == "IIIA"
    assert ",-React" not in result.path.read_text(), "a spreadsheet would take it for a formula"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("ringing", "unstable: oscillation above 3.6 Hz"),
        ("unconverged", r"failed to converge at 1 step\(s\), first at 62 s"),
        ("betz", r"power coefficient is 0\.8\d, above Betz's limit"),
    ],
)
def test_an_unsound_run_is_listed_with_its_cause(toy, tmp_path, fault, message):
    with pytest.raises(SimulationError, match=message):
        run_campaign(pd.DataFrame([CONDITIONS]), toy(fault), tmp_path / "runs", workers=1)
    assert pd.read_csv(tmp_path / "runs/failures.csv")["message"].str.contains(message).all()
    assert not (tmp_path / "runs/runs.csv").exists()


def test_a_released_campaign_resumes_as_its_fingerprint_is_unchanged(deck):
    assert digest(load_simulator(deck()).fingerprint().encode()) == "a306a6f9ca0ffa3a"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_runs_folder_goes_even_if_the_process_is_killed():
    script = (
        "import runpy, sys, time\n"
        "with runpy.run_path(sys.argv[1])['scratch_folder']() as folder:\n"
        "    (folder / 'wind.bts').touch(); print(folder, flush=True); time.sleep(60)"
    )
    module = Path(grid.__file__).with_name("scratch.py")
    with subprocess.Popen([sys.executable, "-c", script, module], stdout=subprocess.PIPE) as run:
        folder = Path(run.stdout.readline().decode().strip())
        assert (folder / "wind.bts").exists()
        run.kill()
    deadline = time.monotonic() + 20
    while folder.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not folder.exists()
