"""The reduced simulator against the bundled OpenFAST runs: DELs, scatter, operation, maxima, speed.

python studies/reduced_simulator.py [--openfast nrel5mw.toml] [--quick]

With --openfast, one OpenFAST run is timed beside the reduced runs. That needs OpenFAST, TurbSim
and examples/nrel5mw.toml beside its deck, on Linux or macOS.
"""

import os
import platform
import time
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from common import (
    COLOURS,
    GREY,
    labelled_table,
    output_folder,
    panels,
    processor,
    quick_flag,
    study_parser,
    write_page,
)

from surrogate_rel import loads, simulation, wind

SIMULATOR = simulation.load_simulator("reduced")
LAST_DEVELOPMENT_POINT = 42
CONDITIONS = list(wind.CONDITIONS)
DELS = {sensor.name: loads.del_column(sensor.name, sensor.m) for sensor in loads.DEFAULT_SENSORS}
PEAKS = ("RootMyb1", "TwrBsMyt", "TwrBsMxt", "OoPDefl1", "IPDefl1")
OPERATION = {"RotSpeed_mean": "mean rotor speed (rpm)", "BldPitch1_mean": "mean pitch (deg)"}
SPEED_BANDS = ((3, 6), (6, 9), (9, 12), (12, 16), (16, 20), (20, 25))
INTENSITY_BANDS = ((0, 10), (10, 20), (20, 30), (30, 100))


def simulate(points: pd.DataFrame, seeds: int) -> pd.DataFrame:
    return pd.DataFrame(
        {"point": point, **SIMULATOR.run(conditions, 1000 * point + replicate)}
        for point, conditions in points.to_dict("index").items()
        for replicate in range(seeds)
    )


def log_dels(runs: pd.DataFrame) -> pd.DataFrame:
    return np.log(runs.set_index("point")[list(DELS.values())]).set_axis(list(DELS), axis=1)


def log_peaks(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.set_index("point")
    return np.log(
        pd.DataFrame({c: runs[[f"{c}_min", f"{c}_max"]].abs().max(axis=1) for c in PEAKS})
    )


def gap(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Each point's log of our geometric mean over theirs."""
    return ours.groupby("point").mean() - theirs.groupby("point").mean()


def percent(log_ratio):
    return 100 * np.expm1(log_ratio)


def scatter(logs: pd.DataFrame) -> pd.Series:
    return np.sqrt(logs.groupby("point").var().mean())


def series_table(rows: dict, corner: str = "") -> str:
    """A table from {label: (Series, format)}."""
    cells = {label: values.map(form.format).to_dict() for label, (values, form) in rows.items()}
    return labelled_table(cells, corner, align_right=True)


def agreement(ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    replicate = ours.groupby("point").cumcount()
    errors, single = gap(ours, theirs), ours.groupby("point").mean().loc[theirs.index] - theirs
    noise = gap(ours[replicate >= 3], ours[replicate < 3])
    size, signed = "{:.1f} %", "{:+.1f} %"
    return series_table(
        {
            "**median error**": (percent(errors).abs().median(), "**{:.1f} %**"),
            "median error of a perfect model": (percent(noise).abs().median(), size),
            "median error against single runs": (percent(single).abs().median(), size),
            "90th percentile of the error": (percent(errors).abs().quantile(0.9), size),
            "largest error": (percent(errors).abs().max(), size),
            "bias": (percent(errors.mean()), signed),
            "seed scatter, OpenFAST": (100 * scatter(theirs), size),
            "seed scatter, reduced": (100 * scatter(ours), size),
            "**ratio of the scatters**": (scatter(ours) / scatter(theirs), "**{:.2f}**"),
        }
    )


def banded(values: pd.Series, bands, unit: str) -> dict[str, pd.Index]:
    """The points in each band that has any, by a label with their count."""
    found = {band: values.index[values.between(*band, inclusive="left")] for band in bands}
    return {f"{a} to {b} {unit} ({len(i)})": i for (a, b), i in found.items() if len(i)}


def time_runs(conditions: dict, count: int) -> float:
    start = time.process_time()
    for seed in range(count):
        SIMULATOR.run(conditions, seed)
    return (time.process_time() - start) / count


def speed(row: pd.Series, toml: Path | None, count: int) -> str:
    conditions = row[CONDITIONS].to_dict()
    ours = time_runs(conditions, count)
    if toml is None:
        return f"A run takes **{1e3 * ours:.1f} ms** of CPU time. OpenFAST was not timed."
    before = os.times()
    simulation.load_simulator(toml).run(conditions, int(row["seed"]))
    theirs = sum(os.times()[:4]) - sum(before[:4])
    ours = (ours + time_runs(conditions, count)) / 2
    return (
        f"A run takes **{1e3 * ours:.1f} ms** of CPU time, wind field and rainflow included. "
        f"TurbSim and OpenFAST took {theirs:.0f} s\nfor the same conditions (the table's first "
        f"row), which is **{round(theirs / ours, -2):,.0f} times** as long. The reduced figure is "
        f"the mean\nof {count} runs before the OpenFAST run and {count} after it, with a load "
        f"average of {os.getloadavg()[0]:.0f} on {os.cpu_count()} cores."
    )


def error_figure(errors: pd.DataFrame, points: pd.DataFrame, label: str):
    figure, axes = panels(errors.shape[1])
    held_out = errors.index > LAST_DEVELOPMENT_POINT
    for panel, (name, error) in zip(axes, percent(errors).items(), strict=True):
        panel.axhspan(-10, 10, color=GREY, alpha=0.12, linewidth=0)
        panel.plot(points["wind_speed"][held_out], error[held_out], "o", ms=3.5, label="held out")
        panel.plot(
            points["wind_speed"][~held_out], error[~held_out], "x", ms=4, label="development"
        )
        panel.set(title=name, xlabel="wind speed (m/s)", ylabel=f"{label} (%)", ylim=(-40, 40))
        if error.abs().max() > 40:
            panel.set_ylim(-1.1 * error.abs().max(), 1.1 * error.abs().max())
    axes[0].legend(fontsize=8)
    figure.suptitle("Reduced simulator over OpenFAST, less one. The band is 10 % either way.")
    return figure


def operation_figure(ours: pd.DataFrame, theirs: pd.DataFrame, points: pd.DataFrame):
    figure, axes = panels(2, size=(4.6, 3.2))
    for panel, (column, label) in zip(axes, OPERATION.items(), strict=True):
        speeds = points["wind_speed"]
        panel.plot(speeds, theirs[column], "o", ms=5, mfc="none", color=GREY, label="OpenFAST")
        panel.plot(speeds, ours[column], ".", ms=4, color=COLOURS[0], label="reduced")
        panel.set(xlabel="wind speed (m/s)", ylabel=label)
    axes[0].legend()
    return figure


def main() -> None:
    parser = study_parser(__doc__, quick="few seeds")
    parser.add_argument("--openfast", type=Path, help="an OpenFAST simulator's TOML file, to time")
    arguments = parser.parse_args()
    seeds = 5 if arguments.quick else 30
    folder = output_folder(arguments.quick)

    reference = loads.read_run_table(str(files("surrogate_rel") / "data/nrel5mw/runs.csv")).runs
    points = reference.groupby("point")[CONDITIONS].first()
    runs = simulate(points, seeds)
    both = (runs, reference)
    means = [table.groupby("point")[list(OPERATION)].mean() for table in both]
    for name, figure in {
        "dels": error_figure(gap(*map(log_dels, both)), points, "DEL error"),
        "maxima": error_figure(gap(*map(log_peaks, both)), points, "error of the maximum"),
        "operation": operation_figure(*means, points),
    }.items():
        figure.savefig(folder / f"reduced_{name}.png")

    held = points[points.index > LAST_DEVELOPMENT_POINT]
    dels, peaks = ([f(t).loc[held.index] for t in both] for f in (log_dels, log_peaks))
    speeds = banded(held["wind_speed"], SPEED_BANDS, "m/s")
    bands = speeds | banded(100 * held["turbulence"] / held["wind_speed"], INTENSITY_BANDS, "%")
    bias = {k: (percent(gap(*dels).loc[i].mean()), "{:+.1f} %") for k, i in bands.items()}
    ratio = {
        k: (scatter(dels[0].loc[i]) / scatter(dels[1].loc[i]), "{:.2f}") for k, i in bands.items()
    }
    offset = (means[0] - means[1]).loc[held.index].rename(columns=OPERATION)
    operation = {
        "mean difference": (offset.mean(), "{:+.3f}"),
        "median size": (offset.abs().median(), "{:.3f}"),
        "largest size": (offset.abs().max(), "{:.3f}"),
    }
    flags = " --openfast nrel5mw.toml" if arguments.openfast else ""
    flags += quick_flag(arguments.quick)
    fingerprint = SIMULATOR.fingerprint().replace("\n", ", ")
    report = f"""# The reduced simulator against OpenFAST

`python studies/reduced_simulator.py{flags}`, on one core of {processor()}, {platform.system()}.
Fingerprint: {fingerprint}.

The reference is the bundled table of OpenFAST runs, three seeds at each of {len(points)} points. Points 1 to
{LAST_DEVELOPMENT_POINT} guided the model's development. **Every table here uses only the other {len(held)}.** The reduced
simulator ran {seeds} seeds at each point. The [method](../../docs/methods/reduced-simulator.md) has its own page.

## Damage-equivalent loads

{agreement(*dels)}

An error is the reduced simulator's geometric mean at a point over OpenFAST's, less one, at each
sensor's default exponent. Three seeds leave noise in OpenFAST's mean: "a perfect model" shows how
much, by judging the reduced simulator against three further seeds of its own. Seed scatter is the
standard deviation of log DEL within a point, pooled over the points.

![DEL error against wind speed](reduced_dels.png)

Bias by wind speed, then by turbulence intensity, with the number of points:

{series_table(bias, "band")}

The reduced simulator's seed scatter over OpenFAST's. With 14 points, a ratio is uncertain by 13 %.

{series_table(ratio, "band")}

## Rotor speed and pitch

Reduced less OpenFAST, over the points:

{series_table(operation)}

![Mean rotor speed and pitch](reduced_operation.png)

## Ten-minute maxima

The largest absolute value in each run, compared in the same way. Three runs a point say nothing of
the far tail.

{agreement(*peaks)}

![Error of the maxima against wind speed](reduced_maxima.png)

## Speed

{speed(reference.iloc[0], arguments.openfast, 20 if arguments.quick else 300)}
"""  # noqa: E501
    write_page("reduced_simulator", report, arguments.quick)


if __name__ == "__main__":
    main()
