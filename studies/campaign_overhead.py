"""What a campaign costs beyond its runs, in time and memory, with trivial runs.

python studies/campaign_overhead.py [--quick]
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time

import joblib
import psutil
from common import processor, quick_flag, study_parser, table_rows, watch_memory, write_page

from surrogate_rel import simulation, wind

POINTS = 1000
WIDE = [f"output_{number}" for number in range(136)]


def narrow(conditions: dict, seed: int) -> dict:
    return {"RootMyb1_del_m10": conditions["wind_speed"] * seed}


def wide(conditions: dict, seed: int) -> dict:
    return dict.fromkeys(WIDE, conditions["wind_speed"] / seed)


def measure(tool: str, outputs: int, runs: int, workers: int) -> dict:
    """One case, in this process: its seconds, and the growth of its memory in MB."""
    design, function = wind.halton_design(POINTS), narrow if outputs == 1 else wide
    growth = watch_memory(0.02)
    cpu, wall = sum(os.times()[:4]), time.perf_counter()
    if tool == "campaign":
        with tempfile.TemporaryDirectory() as folder:
            result = simulation.run_campaign(
                design, function, folder, runs // POINTS, workers=workers
            )
        assert result.runs == runs
    else:
        rows = design.drop(columns="point").to_dict("records")
        calls = (joblib.delayed(function)(rows[n % POINTS], n + 1) for n in range(runs))
        assert len(joblib.Parallel(workers)(calls)) == runs
    living = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    return {
        "cpu": sum(os.times()[:4]) - cpu + living,
        "wall": time.perf_counter() - wall,
        "growth": growth(),
    }


def in_new_process(*case: object) -> dict:
    command = [sys.executable, __file__, "--case", json.dumps(case)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def main() -> None:
    parser = study_parser(__doc__, quick="few runs")
    parser.add_argument("--case", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.case:
        print(json.dumps(measure(*arguments.case)))
        return
    cases = [(1, 10_000, 1), (1, 100_000, 1), (1, 100_000, 2), (136, 10_000, 2), (136, 100_000, 2)]
    rows = []
    for outputs, runs, workers in [(1, 2000, 1)] if arguments.quick else cases:
        ours = in_new_process("campaign", outputs, runs, workers)
        peer = in_new_process("joblib", outputs, runs, workers)
        rows.append(
            [
                outputs,
                f"{runs:,}",
                workers,
                f"{1e3 * ours['cpu'] / runs:.3f}",
                f"{1e3 * ours['wall'] / runs:.3f}",
                f"{ours['cpu'] / max(peer['cpu'], 0.01):.1f}",
                f"{ours['growth']:.0f}",
                f"{peer['growth']:.0f}",
            ]
        )
    report = f"""# Overhead of a campaign

`python studies/campaign_overhead.py{quick_flag(arguments.quick)}`, on {os.cpu_count()} cores of {processor()},
{platform.system()}, Python {platform.python_version()}, joblib {joblib.__version__}.

| outputs | runs | workers | CPU ms a run | wall ms a run | CPU over joblib's | MB added | joblib's MB added |
|---:|---:|---:|---:|---:|---:|---:|---:|
{table_rows(rows)}

## Method

The simulator does one multiplication or division, so all the time is overhead: starting the
workers, batching, checking each output, storing it, and writing `runs.csv`. The design has
{POINTS:,} points. A run of `examples/nrel5mw.toml` has 136 outputs.

Each case runs once, in a new process. CPU time includes the workers'. Wall time includes whatever
else the machine was doing. Memory is the rise of the main process's resident size to its peak.
The peer is `joblib.Parallel`, which makes the same calls, keeps the results in a list and stores
nothing.
"""  # noqa: E501
    write_page("campaign_overhead", report, arguments.quick)


if __name__ == "__main__":
    main()
