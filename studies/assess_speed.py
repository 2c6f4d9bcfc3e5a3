"""The time and memory of `assess` as a whole process: one site, many sites, a farm, long records.

python studies/assess_speed.py [--quick]
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from common import DEMO, processor, quick_flag, study_parser, table_rows, write_page

TWO_YEARS = 2 * 365 * 144


def measure(*arguments):
    """Seconds, the peak of resident memory over all its processes in MB, and the output."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)], stdout=output, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"{arguments} ended with status {process.returncode}")
        output.seek(0)
        return seconds, peak / 1e6, output.read()


def assess(path, expected):
    seconds, memory, output = measure("-m", "surrogate_rel", "assess", path, "--json")
    if len(json.loads(output)["sites"]) != expected:
        raise SystemExit(f"{path} did not give {expected} results")
    return seconds, memory


def write_mast(path, demo, count, factor=1.0):
    """The demo's records repeated to ``count``, with new time stamps and scaled speeds."""
    records = demo.iloc[np.arange(count) % len(demo)].copy()
    records["Timestamp"] = pd.date_range("2001-01-01", periods=count, freq="10min")
    speeds = records.filter(like="Spd").columns
    records[speeds] = (records[speeds] * factor).round(3)
    records.to_csv(path, index=False)
    return path


def write_farm(path, mast, side):
    rng = np.random.default_rng(0)
    turbines = ",\n".join(
        f'{{name = "T{i}-{j}", x = {504 * i}, y = {756 * j}, speed_up = {rng.uniform(0.95, 1.05)}}}'
        for i in range(side)
        for j in range(side)
    )
    path.write_text(f'[mast]\nfiles = "{mast.name}"\n[farm]\nturbines = [{turbines}]')
    return path


def main():
    quick = study_parser(__doc__, quick="small cases").parse_args().quick
    sites, side, records = (4, 2, 8_000) if quick else (99, 10, TWO_YEARS)
    demo = pd.read_csv(DEMO / "mast.csv.gz")
    assess(DEMO, 1)  # This warms the caches.
    peer = measure("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", DEMO / "mast.csv.gz")
    cases = {"pandas reading the demo mast (the yardstick)": peer[:2], "the demo": assess(DEMO, 1)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "many").mkdir()
        factors = np.linspace(0.85, 1.15, min(sites, 9))
        masts = [write_mast(folder / f"{k}.csv", demo, records, f) for k, f in enumerate(factors)]
        for index in range(sites):
            text = f'[mast]\nfiles = "../{masts[index % len(masts)].name}"'
            (folder / "many" / f"site{index}.toml").write_text(text)
        short = write_mast(folder / "short.csv", demo, records)
        long = write_mast(folder / "long.csv", demo, 10 * records)
        cases[f"{sites} sites of {records:,} records"] = assess(folder / "many", sites)
        farm = write_farm(folder / "farm.toml", short, side)
        cases[f"a farm of {side**2} turbines, {records:,} records"] = assess(farm, side**2)
        cases[f"one site of {records:,} records"] = small = assess(short, 1)
        cases[f"one site of {10 * records:,} records"] = large = assess(long, 1)
    rows = table_rows(
        [name, f"{seconds:.1f}", f"{seconds / peer[0]:.1f}", f"{memory:,.0f}"]
        for name, (seconds, memory) in cases.items()
    )
    report = f"""# Speed of `assess`

`python studies/assess_speed.py{quick_flag(quick)}`, on {psutil.cpu_count()} logical cores
of {processor()}.

| case | seconds | over the yardstick | peak MB |
|---|---:|---:|---:|
{rows}

Ten times the records costs {large[0] / small[0]:.1f} times the time and {large[1] / small[1]:.1f} \
times the memory.

Each case is one whole `surrogate-rel assess --json` process with warm caches, timed by the clock.
Memory is summed over its workers. The masts are synthetic: the demo's {len(demo.columns)} columns,
repeated and with scaled speeds. The sites share {len(masts)} files, which each reads anew.
Every site and turbine is integrated both over its fitted climate and over its records.
"""
    write_page("assess_speed", report, quick)


if __name__ == "__main__":
    main()
