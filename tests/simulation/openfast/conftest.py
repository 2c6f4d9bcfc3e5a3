import json
import sys
from pathlib import Path

import pytest


def lines(title, **parameters):
    body = [f"{value}   {name}   - What {name} means" for name, value in parameters.items()]
    return "\n".join([f"------- {title} -------", "Own DT and AirDens settings", *body, ""])


# fmt: off
DECK = {
    "case/main.fst": lines(
        "OpenFAST", TMax=5, DT=0.0125, CompElast=1, CompInflow=1, CompAero=2, CompServo=1,
        CompHydro=0, AirDens=1.225, EDFile='"../common/structure.dat"', InflowFile='"inflow.dat"',
        AeroFile='"aero.dat"', ServoFile='"servo.dat"', HydroFile='"unused"', DT_Out='"default"',
        TStart=0, OutFileFmt=1, Linearize="False", CompSub=0, SubFile='"pile.dat"',
    ),
    "common/structure.dat": lines(
        "ElastoDyn", DT='"default"', BlPitch1=0, BlPitch2=0, BlPitch3=0, RotSpeed=5, NacYaw=0,
        TipRad=50, OverHang=-5, ShftTilt=-5, Twr2Shft=1.56, TowerHt="7.8D1",
        BldFile='"Rotor blades/blade.dat"', TStart=0, GenDOF="True",
    ) + '  OutList - channels\n"RootMyb1, TwrBsMyt"  - loads\nEND\n',
    "common/Rotor blades/blade.dat": "structural blade\n",
    "case/inflow.dat": lines("InflowWind", WindType=1, VFlowAng=8, FileName_BTS='"old.bts"'),
    "case/old.bts": "a large field\n",
    "case/aero.dat": lines("AeroDyn", AirDens=1.225, ADBlFile='"blade.dat"', AFNames="foils/a.dat")
    + '"foils\\B.DAT"\n',
    "case/blade.dat": "aerodynamic blade\n",
    "case/foils/a.dat": '@"shape.txt"  NumCoords\n',
    "case/foils/b.dat": "@shape.txt\n",
    "case/foils/shape.txt": "0 0\n",
    "case/servo.dat": lines(
        "ServoDyn", PCMode=5, TimGenOf=9999.9, DLL_FileName='"control.so"', DLL_InFile='"gains.in"',
        TPCOn=0, HSSBrMode=0, THSSBrDp=100,
    ) + 'OutList\n"GenPwr"\nEND\n',
    "case/gains.in": '"tables/cp.txt"  ! PerfFileName\n',
    "case/tables/cp.txt": "0.48\n",
    "case/pile.dat": 'SubDyn\nA pile\n---- SSOutList ----\n"ReactMXss, ReactMYss" - mudline\nEND\n',
    "case/control.so": "library\n",
    "turbine.toml": """deck = "case/main.fst"
[turbine]
name = "Test 100"
hub_height = 80
diameter = 100
cut_in = 3
rated_speed = 11
cut_out = 25
[start]
rotor_speed = [[3, 6], [11, 14]]
pitch = [[11, 0], [25, 21]]
[output]
sensors = ["rootmyb1", {name = "YawBrMxp", m = 3.5}]
statistics = ["GenPwr"]
""",
}
# fmt: on


@pytest.fixture
def deck(tmp_path):
    """Write a small made-up deck, with one text replaced and lines added to its TOML file."""
    folder = tmp_path / "Vindmølle A"

    def write(old="", new="", add=""):
        assert any(old in text for text in DECK.values())
        for name, text in DECK.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            text = text.replace(old, new) + add * (name == "turbine.toml")
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "turbine.toml"

    return write


@pytest.fixture
def toy(deck, tmp_path):
    """The made-up deck, completed for a stand-in that runs it. ``edits`` are by file and text."""
    if sys.platform == "win32":
        pytest.skip("needs a shell")

    def write(fault="none", add="", edits=()):
        (programs := tmp_path / "bin").mkdir(exist_ok=True)
        script = Path(__file__).with_name("toy_openfast.py")
        for name in ("openfast", "turbsim"):
            (programs / name).write_text(
                f'#!/bin/sh\nexec "{sys.executable}" -S "{script}" {fault} "$1"\n'
            )
            (programs / name).chmod(0o755)
        paths = {name: json.dumps(str(programs / name)) for name in ("openfast", "turbsim")}
        toml = deck(add=add + "\n[programs]\n" + "".join(f"{n} = {p}\n" for n, p in paths.items()))
        uniform = (
            "case/inflow.dat",
            "8   VFlowAng",
            '"none" Filename_Uni\n1 RefHt_Uni\n8 VFlowAng',
        )
        for name, old, new in (
            uniform,
            ("case/aero.dat", 'DAT"\n', 'DAT"\nOutList\nEND\n'),
            *edits,
        ):
            text = (toml.parent / name).read_text(encoding="utf-8")
            assert old in text
            (toml.parent / name).write_text(text.replace(old, new), encoding="utf-8")
        return toml

    return write
