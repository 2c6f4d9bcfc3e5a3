"""A stand-in for TurbSim and OpenFAST, which can only fail."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
import psutil
import pytest

from surrogate_rel.errors import InputError, SimulationError
from surrogate_rel.simulation import load_simulator

CONDITIONS = dict(wind_speed=14, turbulence=2, shear=0.2, air_density=1.2, inclination=0)
STAND_IN = r"""
import os, struct, sys, time
fault, name = sys.argv[1:]
print(" OpenFAST-v0.0\n  - Time: 12:00:00\n Running ElastoDyn.\n Time: 5 of 660", flush=1)
if name.endswith(".inp"):
    open("wind.bts", "w").close()
elif fault == "strike":
    sys.exit("A_Init:Aside.\n\nAside.\nFAST_Solution:AD_CalcOutput:Tower strike.\n\n Aborting it.")
elif fault == "channel":
    sys.exit("ED_Init:SetOutParam:RootMy1 is not an\n available output channel.")
elif fault == "crash":
    sys.exit("Fortran runtime error: Cannot open file 'Cp.txt'\n" + "#1 0x5 in ???\n" * 20)
elif fault == "stop":
    print("The controller cannot read its gains.")
elif fault == "hang":
    print(os.getpid(), flush=True)
    time.sleep(600)
else:
    names = ["Time", "RootMyb1", "YawBrMxp", "GenPwr", "RotSpeed"]
    units = ["(s)", "INVALID" if fault == "invalid" else "(kN-m)", "(kN-m)", "(kW)", "(rpm)"]
    names[2] = "YawBrMyp" if fault == "missing" else names[2]
    steps = 301 if fault == "short" else 601
    row = (float("nan") if fault == "nan" else 1, 1, 1, -1 if fault == "backwards" else 1)
    content = struct.pack("<hiiddi", 3, 4, steps, 60, 1, 0)
    content += "".join(word.ljust(10) for word in names + units).encode()
    content += struct.pack("<4d", *row) * steps
    open("main.outb", "wb").write(content[:-999] if fault == "cut" else content)
"""


@pytest.fixture
def failing(deck, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / "stand_in.py").write_text(STAND_IN)

    def make(fault, output="", programs=""):
        command = json.dumps([sys.executable, "-S", str(tmp_path / "stand_in.py"), fault])
        add = f"{output}\n[programs]\nopenfast = {command}\nturbsim = {command}\n{programs}"
        return load_simulator(deck(add=add))

    yield make
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("strike", r"^OpenFAST failed \(status 1\):\nFAST_Solution:AD_CalcOutput:Tower strike.$"),
        ("stop", "wrote no .outb file:\nThe controller cannot read its gains.$"),
        ("crash", "Cannot open file 'Cp.txt'$"),
        ("short", "gave 300 s of output, not 600 s"),
        ("cut", "OpenFAST's result: .*(truncated|cut)"),
        ("nan", "RootMyb1 has 601 sample"),
        ("invalid", "RootMyb1 as INVALID"),
        ("missing", "Unknown channel 'YawBrMxp'"),
        ("backwards", "turned backwards"),
    ],
)
def test_a_failed_run_says_why(failing, fault, message):
    with pytest.raises(SimulationError, match=message):
        failing(fault).run(CONDITIONS, 101)


def test_a_run_is_ended_at_the_time_limit_and_kept_on_request(failing, tmp_path):
    simulator = failing("hang", "keep = '../kept'", "time_limit = 2")
    with pytest.raises(SimulationError, match="OpenFAST was stopped at the time limit of 2 s"):
        simulator.run(CONDITIONS, 101)
    (kept,) = (tmp_path / "kept").glob("seed101_*_failed")
    assert (kept / "main.fst").exists()
    assert not psutil.pid_exists(int((kept / "openfast.log").read_text().split()[-1]))


def test_the_check_suggests_a_channel(failing):
    with pytest.raises(InputError, match=r"spelling of RootMy1 \(the deck lists RootMyb1"):
        failing("channel").check()


def test_a_missing_program_stops_the_command_before_any_run(cli, deck, tmp_path):
    toml = deck(add="[programs]\nturbsim = 'bin/turbsim'")
    pd.DataFrame([CONDITIONS]).to_csv(tmp_path / "design.csv", index=False)
    outcome = cli(
        "simulate", tmp_path / "design.csv", "--simulator", toml, "--out", tmp_path / "runs",
        "--workers", 1,
    )  # fmt: skip
    assert outcome.status == 2
    assert "TurbSim was not found" in outcome.err
    assert str(Path("Vindmølle A/bin/turbsim")) in outcome.err
    assert not (tmp_path / "runs/failures.csv").exists()
