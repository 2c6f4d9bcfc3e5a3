"""What the studies share: their options, where they write, tables, figures and measuring."""

import argparse
import json
import platform
import statistics
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import psutil

STUDIES = Path(__file__).resolve().parent
ROOT = STUDIES.parent
DEMO = ROOT / "sites" / "demo"
WORK = STUDIES / "work"
TURBINES = STUDIES / "turbines"

# Okabe and Ito's palette, as in the product's own figures.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#777777"


def study_parser(description, quick):
    """A parser with the flag --quick. ``quick`` says what a quick run is limited to."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help=f"{quick}; write to studies/work")
    return parser


def quick_flag(quick):
    """The flag as it stands in a page's command line, or nothing."""
    return " --quick" if quick else ""


def output_folder(quick):
    """studies/results, or studies/work for a quick run, which must not replace a result."""
    folder = WORK if quick else STUDIES / "results"
    folder.mkdir(exist_ok=True)
    return folder


def write_page(name, text, quick):
    """Write a study's page as ``name``.md, and print it as far as the terminal can show it."""
    (output_folder(quick) / f"{name}.md").write_text(text, encoding="utf-8", newline="\n")
    print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))


def fill_template(file, **values):
    """The text of a file in this folder, with its {fields} filled in."""
    return (STUDIES / file).read_text(encoding="utf-8").format(**values)


@contextmanager
def whole_file(path):
    """Yield a scratch path that then becomes ``path``, so an interruption leaves no half file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_stem(f"{path.stem}.part")
    yield scratch
    scratch.replace(path)


def kept_json(path, compute):
    """What ``compute()`` returns. It is stored at ``path``, and read from there the next time."""
    if not path.exists():
        with whole_file(path) as scratch:
            scratch.write_text(json.dumps(compute(), default=lambda number: number.item()))
    return json.loads(path.read_text())


def turbine_runs(name, part):
    """The OpenFAST runs of a reference turbine's "training" or "audit"."""
    from surrogate_rel import loads

    return loads.read_run_table(TURBINES / name / f"{part}_runs.csv")


def finished_turbines(part):
    """The reference turbines that have runs of their "training" or "audit"."""
    names = ("nrel5mw", "iea34", "iea15")
    return [name for name in names if (TURBINES / name / f"{part}_runs.csv").exists()]


def with_pooled_blades(table):
    """A run table in which blade 1's DELs for m = 10 are those of the three blades' mean damage."""
    runs = table.runs.copy()
    for load in ("RootMyb", "RootMxb"):
        blades = runs[[f"{load}{blade}_del_m10" for blade in (1, 2, 3)]]
        runs[f"{load}1_del_m10"] = (blades**10).mean(axis=1) ** 0.1
    return replace(table, runs=runs)


def turbine_twins_and_cheap_runs(name, runs):
    """What paired training needs of a shipped turbine's reduced simulator."""
    from surrogate_rel import simulation

    simulator = simulation.load_simulator(name)
    revision, figures = (line.split()[-1] for line in simulator.fingerprint().splitlines())
    folder = WORK / "cheap" / f"{revision}-{figures}"
    cheap = simulation.cheap_runs(simulator, runs.domain, folder)
    if name == "iea15":  # Its shaft's load needs more, as `surrogate-rel model` finds too.
        cheap = simulation.cheap_runs(simulator, runs.domain, folder, points=1500, seeds=10)
    return simulation.twin_runs(runs, simulator), cheap


def table_rows(rows):
    """Rows of cells as lines of a markdown table, for a page that writes the header itself."""
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def table(header, rows, align_right=False):
    """A markdown table. ``align_right`` applies to all columns but the first."""
    rule = ["---"] + ["---:" if align_right else "---"] * (len(header) - 1)
    return table_rows([header, rule, *rows])


def labelled_table(rows, corner="", align_right=False):
    """A markdown table from {row label: {column label: cell}}."""
    columns = next(iter(rows.values()))
    lines = [[label, *cells.values()] for label, cells in rows.items()]
    return table([corner, *columns], lines, align_right)


def panels(count, columns=3, size=(3.6, 2.8)):
    """A figure and its ``count`` panels, each of ``size`` inches, ``columns`` to a row."""
    from matplotlib.figure import Figure

    columns = min(columns, count)
    rows = (count + columns - 1) // columns
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), dpi=110, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25, linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def processor():
    """The processor's model."""
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor()


def cpu_seconds(rounds, *jobs):
    """The median CPU time of each job over ``rounds`` rounds, in which the jobs take turns."""
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for job, job_times in zip(jobs, times, strict=True):
            start = time.process_time()
            job()
            job_times.append(time.process_time() - start)
    return [statistics.median(job_times) for job_times in times]


def watch_memory(interval):
    """Look at this process's resident size every ``interval`` seconds from now on.

    Returns a function that gives the rise to the peak so far, in MB.
    """
    process = psutil.Process()
    start = peak = process.memory_info().rss

    def watch():
        nonlocal peak
        while True:
            time.sleep(interval)
            peak = max(peak, process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    return lambda: (peak - start) / 2**20
