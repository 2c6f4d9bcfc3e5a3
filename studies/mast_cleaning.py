"""What reading and cleaning a mast costs, and what the choices of cleaning do to the loads.

python studies/mast_cleaning.py [--quick]
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
from common import DEMO, cpu_seconds, processor, study_parser, table_rows, watch_memory, write_page
from pyarrow import csv

from surrogate_rel.climate.mast import MastSettings, hub_records, read_mast
from surrogate_rel.fatigue import load_turbine

MAST = DEMO / "mast.csv.gz"
LIST = {"exclusions": "cleaning.csv"}
CHOICES = {
    "The publisher's list and automatic cleaning": LIST,
    "Automatic cleaning alone": {},
    "The list alone": {**LIST, "automatic_cleaning": False},
    "The mean of each pair": {**LIST, "pairs": "mean"},
    "North cups alone": {**LIST, "anemometers": "Spd*N"},
    "North cups alone, no list": {"anemometers": "Spd*N"},
}


def ours(path: Path) -> None:
    hub_records(read_mast(MastSettings(files=[path])), 90)


def speed_rows(demo: pd.DataFrame, folder: Path, rounds: int) -> list[list]:
    german, us = folder / "german.csv", folder / "us.txt"
    forms = {
        "CSV, gzip": (MAST, {}, "ISO8601"),
        "German spreadsheet": (german, {"sep": ";", "decimal": ","}, "%d.%m.%Y %H:%M"),
        "UTF-16, US dates": (us, {"sep": "\t", "encoding": "utf-16"}, "%m/%d/%Y %I:%M %p"),
    }
    rows = []
    for name, (path, options, spelling) in forms.items():
        if path != MAST:
            demo.to_csv(path, index=False, date_format=spelling, **options)
        peer = partial(
            pd.read_csv, path, parse_dates=["Timestamp"], date_format=spelling, **options
        )
        own, other = cpu_seconds(rounds, partial(ours, path), peer)
        rows.append([name, f"{own:.2f}", f"{other:.2f}", f"{own / other:.1f}"])
    return rows


def growth(path: Path) -> None:
    """Print one file's CPU seconds and the peak growth of this process in MB."""
    ours(path.with_name("warm.csv"))
    rise = watch_memory(0.005)
    start = time.thread_time()
    ours(path)
    print(time.thread_time() - start, rise())


def scaling_rows(demo: pd.DataFrame, folder: Path, copies: int, rounds: int) -> list[list]:
    csv.write_csv(pa.table(demo[:5000]), folder / "warm.csv")
    results = []
    for count in (1, copies):
        table = pd.concat([demo] * count, ignore_index=True)
        table["Timestamp"] = pd.date_range("2001-01-01", periods=len(table), freq="10min", unit="s")
        csv.write_csv(pa.table(table), folder / "long.csv")
        command = [sys.executable, __file__, "--growth", os.fspath(folder / "long.csv")]
        runs = [subprocess.check_output(command).split() for _ in range(rounds)]
        seconds, size = min(tuple(map(float, run)) for run in runs)
        results.append((len(table), seconds, size))
    rows = [[f"{count:,}", f"{seconds:.2f}", f"{size:.0f}"] for count, seconds, size in results]
    ratios = [f"**{large / small:.1f}**" for small, large in zip(*results, strict=True)]
    return [*rows, ratios]


def load_rows(step: int) -> tuple[list[str], list[list]]:
    turbine = load_turbine("nrel5mw")
    rows, first = [], None
    for name, choice in CHOICES.items():
        frame = hub_records(read_mast(MastSettings(files=MAST.name, **choice), DEMO), 90).frame
        running = frame[frame.wind_speed.between(3, 25)][::step]
        dels = turbine.predict(running.assign(inclination=0.0), warn=False)
        loads = [
            (step * running.weight @ dels[s.name] ** s.m) ** (1 / s.m) for s in turbine.sensors
        ]
        cells = [f"{load:,.0f}" for load in loads]
        if first:
            cells = [f"{load / base - 1:+.2%}" for load, base in zip(loads, first, strict=True)]
        first = first or loads
        rows.append([name, f"{len(frame):,}", *cells])
    return [sensor.name for sensor in turbine.sensors], rows


def main() -> None:
    parser = study_parser(__doc__, quick="few records")
    parser.add_argument("--growth", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.growth:
        return growth(arguments.growth)
    quick = arguments.quick
    rounds = 1 if quick else 5
    demo = pd.read_csv(MAST, parse_dates=["Timestamp"])[: 10_000 if quick else None]
    sensors, loads = load_rows(50 if quick else 1)
    with tempfile.TemporaryDirectory() as folder:
        speed = speed_rows(demo, Path(folder), rounds)
        scaling = scaling_rows(demo, Path(folder), 2 if quick else 10, min(rounds, 3))
    report = f"""\
# Reading and cleaning a mast

`python studies/mast_cleaning.py`, on one core of {processor()}, {platform.system()},
Python {platform.python_version()}, pandas {pd.__version__}, pyarrow {pa.__version__}.

## Cleaning and loads

Equivalent loads of `nrel5mw` in kN m, averaged over the demo mast's records, with no wakes and no
inclination. Each further row gives its change from the first.

| cleaning | records | {" | ".join(sensors)} |
|---|---:|{"---:|" * len(sensors)}
{table_rows(loads)}

## Speed

CPU seconds for the demo mast ({len(demo):,} rows of {demo.shape[1]} columns).
Each is the median of {rounds} turns. Ours finds the format, recognises the columns, cleans and
scales to hub height. `pandas.read_csv` is told the format and only parses.

| file | surrogate-rel | `read_csv` | ratio |
|---|---:|---:|---:|
{table_rows(speed)}

## Growth

The demo's records, repeated under new stamps as one plain CSV. Each size runs in a new process,
after a small file has loaded the libraries, and the quickest of three runs counts. Memory is the
peak growth of the resident size.

| records | CPU seconds | MB |
|---:|---:|---:|
{table_rows(scaling)}
"""
    write_page("mast_cleaning", report, quick)


if __name__ == "__main__":
    main()
