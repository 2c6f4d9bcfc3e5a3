import re
import shutil
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.loads import DEFAULT_SENSORS
from surrogate_rel.simulation import load_simulator
from surrogate_rel.simulation.openfast.deck import read_deck, run_edits
from surrogate_rel.simulation.openfast.input_file import InputFile
from surrogate_rel.simulation.openfast.settings import read_openfast_settings
from surrogate_rel.simulation.openfast.turbsim import turbsim_input
from surrogate_rel.wind import NREL5MW_ROTOR

CONDITIONS = dict(wind_speed=14, turbulence=3.21138, shear=0.414, air_density=1.1, inclination=-7)


def private_copy(toml, folder):
    settings = read_openfast_settings(toml)
    read_deck(settings, toml).write(folder, run_edits(1.1, *settings.start.at(18)))
    return folder


def values(path):
    """Each line's first word by its second, which is all that OpenFAST reads of it."""
    pairs = re.findall(r'^ *("[^"]*"|\S+)[ \t]+(\S+)', path.read_text(errors="replace"), re.M)
    return {name: value.strip('"') for value, name in pairs}


def test_each_file_gets_its_own_edits(deck, tmp_path):
    run = private_copy(deck(add="[edit.main]\ndt = 0.025"), tmp_path / "run")
    main = dict(TMax="660", TStart="60", DT="0.025", DT_Out="0.05", AirDens="1.1", OutFileFmt="2")
    structure = dict(DT="default", TStart="0", RotSpeed="14", BlPitch1="10.5", BlPitch3="10.5")
    inflow = dict(WindType="3", VFlowAng="0", FileName_BTS="wind.bts")
    assert values(run / "main.fst").items() >= main.items()
    assert values(run / "structure.dat").items() >= structure.items()
    assert values(run / "inflow.dat").items() >= inflow.items()
    assert values(run / "aero.dat")["AirDens"] == "default"
    listed = InputFile((run / "structure.dat").read_bytes(), run).channels()
    assert sorted(listed) == ["RootMyb1", "RotSpeed", "TwrBsMyt", "YawBrMxp"]


def test_elastodyn_is_not_asked_for_the_channels_of_other_modules(deck, tmp_path):
    toml = deck(
        "0   CompSub", "1   CompSub", 'block_maxima = ["ReactMYss", "B1RootMyr", "AB1N009Fx"]'
    )
    run = private_copy(toml, tmp_path / "run")
    listed = InputFile((run / "structure.dat").read_bytes(), run).channels()
    assert sorted(listed) == ["RootMyb1", "RotSpeed", "TwrBsMyt", "YawBrMxp"]


def test_the_copy_stands_without_the_original(deck, tmp_path):
    toml = deck()
    loaded = read_deck(read_openfast_settings(toml), toml)
    shutil.rmtree(toml.parent)
    loaded.write(run := tmp_path / "run", {})

    def follow(name, *parameters):
        for parameter in parameters:
            name = values(run / name)[parameter]
        return (run / name).read_text()

    assert follow("main.fst", "EDFile", "BldFile") == "structural blade\n"
    assert follow("main.fst", "AeroFile", "ADBlFile") == "aerodynamic blade\n"
    assert follow("main.fst", "ServoFile", "DLL_InFile", "!") == "0.48\n"
    assert follow("main.fst", "ServoFile", "DLL_FileName") == "library\n"
    assert follow("aero.dat", "AFNames").startswith('@"shape.txt"')
    assert follow(follow("aero.dat").split('"')[-2]) == "@shape.txt\n"
    assert follow("shape.txt") == "0 0\n"
    assert not (run / "old.bts").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
def test_the_controller_is_loaded_in_place_unless_it_has_changed(deck, tmp_path):
    toml = deck()
    loaded, original = (
        read_deck(read_openfast_settings(toml), toml),
        toml.parent / "case/control.so",
    )
    loaded.write(tmp_path / "first", {})
    name = values(tmp_path / "first/servo.dat")["DLL_FileName"]
    assert " " not in name
    assert (tmp_path / "first" / name).samefile(original)
    original.write_text("rebuilt")
    loaded.write(tmp_path / "second", {})
    name = values(tmp_path / "second/servo.dat")["DLL_FileName"]
    assert (tmp_path / "second" / name).read_text() == "library\n"


def test_root_names_and_extra_files_come_along(deck, tmp_path):
    toml = deck('"unused"   HydroFile', '"sea.dat"   HydroFile')
    toml.write_text('extra_files = ["tables/cp.txt"]\n' + toml.read_text())
    case = toml.parent / "case"
    (case / "sea.dat").write_text('"foils/spar"  PotFile\n')
    (case / "foils/spar.hst").write_text("stiffness")
    run = private_copy(toml, tmp_path / "run")
    assert (run / (values(run / "sea.dat")["PotFile"] + ".hst")).read_text() == "stiffness"
    assert (run / "tables/cp.txt").read_text() == "0.48\n"


@pytest.mark.parametrize("version", ["v3.5", "v4.1", "v5.0"])
def test_real_decks_change_only_where_they_should(shared, root, tmp_path, version):
    folder = shutil.copytree(
        shared / "decks" / version, tmp_path / "deck", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    (folder / "DISCON.so").write_text("library")
    toml = folder / "nrel5mw.toml"
    toml.write_text((root / "examples/nrel5mw.toml").read_text().partition("[edit.elastodyn]")[0])
    run = private_copy(toml, tmp_path / "run")
    changed = {}
    for original in [folder / "NREL-5MW.fst", *folder.glob("*.dat")]:
        before, after = values(original), values(run / original.name)
        changed |= {name: after[name] for name in before if before[name] != after[name]}
    assert changed.pop("DLL_FileName").endswith(".so")
    assert changed.pop("AirDens") == "default"
    assert changed == {
        **dict(TMax="660", DT="0.025", DT_Out="0.05", TStart="60", OutFileFmt="2", WindType="3"),
        **{f"BlPitch({blade})": "14.92" for blade in (1, 2, 3)},
        **dict(FileName_BTS="wind.bts", AFNames="Cylinder1.dat"),
    }
    assert values(run / "NREL-5MW.fst")["AirDens"] == "1.1"
    assert len(list(run.glob("*_coords.txt"))) == 8


def test_turbsims_input_has_the_lines_of_the_5_0_template(shared, root):
    settings = read_openfast_settings(root / "examples/nrel5mw.toml")
    ours = turbsim_input(settings, {}, CONDITIONS, 101).splitlines()
    template = (shared / "decks/v5.0/turbsim.inp").read_text().splitlines()
    assert len(ours) == len(template) - 4
    for mine, theirs in zip(ours[3:], template[3:], strict=False):
        if not theirs.startswith("---"):
            assert mine.split()[1:2] == theirs.split()[1:2]


def test_the_example_has_the_settings_of_the_bundled_runs(root, tmp_path):
    settings = read_openfast_settings(root / "examples/nrel5mw.toml")
    assert (settings.turbine, settings.output.sensors) == (NREL5MW_ROTOR, DEFAULT_SENSORS)
    (tmp_path / "wind.inp").write_text(turbsim_input(settings, {}, CONDITIONS, 101))
    expected = dict(RandSeed1="101", URef="14", IECturbc="22.93843", PLExp="0.414", VFlowAng="-7")
    expected |= dict(ScaleIEC="2", NumGrid_Y="15", TimeStep="0.1", UsableTime="ALL", WrADTWR="True")
    assert values(tmp_path / "wind.inp").items() >= expected.items()


@pytest.mark.parametrize(
    ("old", "new", "add", "part"),
    [
        ("0.48", "0.49", "", "cp.txt"),
        ("0 0\n", "0 1\n", "", "shape.txt"),
        ("library", "rebuilt", "", "the controller"),
        ("[25, 21]", "[25, 22]", "", "[start]"),
        ("m = 3.5", "m = 4.5", "", "[output]"),
        ("", "", "[wind]\ngrid_points = 9", "the wind field"),
        ("", "", "[edit.turbsim]\nscaleiec = 1", "the wind field"),
        ("a large field", "another", "[programs]\ntime_limit = 5", None),
    ],
)
def test_the_fingerprint_names_what_changed(deck, old, new, add, part):
    before = set(load_simulator(deck()).fingerprint().splitlines())
    after = set(load_simulator(deck(old, new, add)).fingerprint().splitlines())
    assert [line.split(": ")[0] for line in after - before] == [part] * bool(part)


def test_a_deck_moved_and_saved_on_windows_keeps_its_fingerprint(deck, tmp_path):
    toml = deck()
    moved = shutil.copytree(toml.parent, tmp_path / "moved")
    for path in (*moved.rglob("*.dat"), *moved.rglob("*.fst")):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert load_simulator(moved / toml.name).fingerprint() == load_simulator(toml).fingerprint()


@pytest.mark.parametrize(
    ("old", "new", "add", "message"),
    [
        ("case/main.fst", "case/mian.fst", "", "deck is 'case/mian.fst', and there is no such"),
        ("case/main.fst", r"case\turbine.fst", "", "forward slashes"),
        ("case/main.fst", "case/aero.dat", "", "Give the deck's main file"),
        ('"servo.dat"', '"gone.dat"', "", "ServoFile is 'gone.dat'"),
        ('"control.so"', '"gone.so"', "", "Name the controller library in turbine.toml"),
        ("2   CompAero", "1   CompAero", "", "CompAero is 1, but a campaign needs AeroDyn"),
        ("hub_height = 80", "hub_height = 90", "", "structure.dat gives 80.0 m"),
        ("50   TipRad", "fifty   TipRad", "", "line 9: TipRad is 'fifty'"),
        ("[[3, 6], [11, 14]]", "[[11, 14], [3, 6]]", "", "wind speeds rising"),
        (", m = 3.5", "", "", "m' is missing"),
        ('["GenPwr"]', '["Gen Pwr"]', "", "one OpenFAST channel"),
        ("", "", "time_step = 0.03", "multiple of the deck's DT"),
        ("", "", "[wind]\ngrid_size = 100", "at least 103 m and under 160 m"),
        ("", "", "[edit.main]\nTMax = 60", "cannot set TMax"),
        ("", "", "[edit.main]\nDTT = 60", r"\[edit.main\].*Unknown parameter 'DTT'.*DT"),
        ("", "", "[edit.turbsim]\nURef = 8", "Unknown setting 'URef'"),
        ("", "", "[edit.turbsim]\nTurbModel = 'NWTCUP'", "IECKAI, IECVKM"),
    ],
)
def test_a_wrong_setting_is_explained(deck, old, new, add, message):
    with pytest.raises(InputError, match=message):
        load_simulator(deck(old, new, add))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9999.9", "300", "TimGenOf is 300 s"),
        ("0   HSSBrMode", "1   HSSBrMode", "THSSBrDp is 100 s"),
        ("0   TPCOn", "9999   TPCOn", "TPCOn is 9999 s"),
        ("True   GenDOF", "false   GenDOF", "keeps its starting speed"),
        ("0   NacYaw", "8   NacYaw", "NacYaw is 8 degrees"),
        ("0   CompHydro", "1   CompHydro", "same waves"),
    ],
)
def test_a_deck_set_up_for_another_load_case_gets_a_warning(deck, old, new, message):
    with pytest.warns(SurrogateRelWarning, match=message):
        load_simulator(deck(old, new))


@given(st.floats(-1e12, 1e12), st.sampled_from(["1, 2,3", '"a b"', "T F", "default", "-1.5E+06"]))
def test_an_edit_replaces_the_whole_value_and_nothing_else(number, old):
    file = InputFile(f"a\nb\n{old}\tGain(1) - kN\xb7m\n2 Other".encode("latin-1"), None)
    file.update({"gain1": number})
    assert file.number("Gain(1)") == pytest.approx(number, rel=1e-9)
    assert file.content().split(None, 3)[3] == b"Gain(1) - kN\xb7m\n2 Other"
