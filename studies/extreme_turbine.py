"""Every exceedance estimator on the reduced simulator against crude runs, and the 50-year loads.

    python studies/extreme_turbine.py [--quick] [--workers N]

The runs are kept under studies/work/, so the study resumes.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
from extreme_estimators import markdown, percent
from hardware import processor
from scipy import stats

from surrogate_rel import files
from surrogate_rel.errors import SurrogateRelWarning
from surrogate_rel.extremes.methods import METHODS
from surrogate_rel.report.extreme_figures import extreme_loads_figure
from surrogate_rel.report.style import COLOURS, save_figure
from surrogate_rel.workflows.extremes.design import DEFAULT_SENSORS
from surrogate_rel.workflows.extremes.job import extreme_loads, open_setting
from surrogate_rel.workflows.extremes.results import read_extreme_loads
from surrogate_rel.workflows.extremes.runs import peaks_of

HERE = Path(__file__).parent
WIND = {"turbine_class": "IIB", "shear_std": 0.1}
COMPARED = ("RootMyb1", "IPDefl1")
FULL = {"reference": 100_000, "probability": 0.005, "budget": 1000, "pilot": 250, "long": 12_000}
QUICK = {"reference": 500, "probability": 0.05, "budget": 60, "pilot": 50, "long": 200}
REPEATS = {"jobs": 16}
QUICK_REPEATS = {"jobs": 2, "budget": 100, "pilot": 50}
BATCH = 500


def reference_maxima(setting, runs, folder):
    """Crude runs in operation: each sensor's ten-minute maxima, (runs, sensors)."""
    batches = []
    for batch in range(runs // BATCH):
        path = folder / f"reference-{batch:03}.npy"
        if not path.exists():
            scores = np.random.default_rng(batch).normal(
                size=(BATCH, setting.wind.inputs.dimension)
            )
            seeds = batch * BATCH + np.arange(BATCH)
            table = setting.runner.campaign.run(setting.wind.inputs.from_normal(scores), seeds)
            with files.atomic(path) as scratch:
                np.save(scratch, np.transpose([peaks_of(table, s).max(1) for s in DEFAULT_SENSORS]))
        batches.append(np.load(path))
    return dict(zip(DEFAULT_SENSORS, np.concatenate(batches).T, strict=True))


def one_estimate(setting, sensor, method, threshold, sizes, folder):
    path = folder / f"{sensor}-{method}.json"
    if not path.exists():
        (estimate,) = setting.runner.estimate(
            setting.wind,
            [sensor],
            path.stem,
            threshold=threshold,
            method=method,
            budget=sizes["budget"],
            pilot=sizes["pilot"],
            seed=list(METHODS).index(method),
        )
        files.write_text(path, files.to_json(estimate.summary()))
    return json.loads(path.read_text())


def comparison(setting, maxima, sizes, folder):
    """Each method's estimate at the level where the reference has the chosen probability."""
    share, exact, rows = setting.wind.share, sizes["probability"], []
    levels = {sensor: float(np.quantile(maxima[sensor], 1 - exact / share)) for sensor in COMPARED}
    for method in METHODS:
        row = [f"`{method}`"]
        for sensor, level in levels.items():
            found = one_estimate(setting, sensor, method, level, sizes, folder)
            ratio = found["standard_error"] ** 2 / (exact * (share - exact) / found["runs"])
            value, low, high = (found[name] / exact for name in ("probability", "low", "high"))
            row += [f"{value:.2f} ({low:.2f} to {high:.2f})", percent(ratio)]
        rows.append(row)
    header = ["method", *(cell for sensor in COMPARED for cell in (f"`{sensor}`", "RR"))]
    return markdown(header, rows), levels


def kept_job(path, **arguments):
    """The result of ``extreme_loads``, from ``path`` if the job has run before."""
    if not path.exists():
        extreme_loads(**arguments).save(path)
    return read_extreme_loads(path)


def return_loads(sizes, folder, workers):
    size = {"budget": sizes["long"], "pilot": max(sizes["long"] // 12, 50)}
    return kept_job(folder / "extremes.json", out=folder / "long", workers=workers, **size, **WIND)


def loads_table(result):
    def reach(curve):
        return np.interp(curve.extrapolated_above, curve.levels, curve.probabilities)

    def cell(load):
        digits = 0 if load.load > 1000 else 2
        value, low, high = (f"{x:,.{digits}f}" for x in (load.load, load.low, load.high or np.inf))
        return f"{value}{'*' * load.extrapolated} ({low} to {high})".replace("*", r"\*")

    rows = [
        [
            f"`{name}`, {sensor.unit}",
            *map(cell, sensor.loads),
            f"{sensor.at(50).conditions['wind_speed']:.0f}",
            f"{reach(sensor.curve):.0e}",
            f"{sensor.ultimate.annual_beta:.2f}",
            f"{100 * sensor.ultimate.extrapolated_share:.0f} %",
        ]
        for name, sensor in result.sensors.items()
    ]
    header = ["sensor", "1-year", "50-year", "wind, m/s", "runs reach", "beta", "from the tail"]
    return markdown(header, rows)


def repeats_table(folder, workers, jobs, **size):
    """The scatter of the 50-year load between independent jobs, beside their stated error."""
    job = {"turbine_class": "IIB", "workers": workers, **size}
    results = [kept_job(folder / f"repeat-{seed}.json", seed=seed, **job) for seed in range(jobs)]
    rows = []
    for name in DEFAULT_SENSORS:
        found = [result.sensors[name].at(50) for result in results]
        load, low, high = np.transpose([(x.load, x.low, x.high or np.inf) for x in found])
        mean = load.mean()
        stated = np.median([result.sensors[name].cov or np.inf for result in results])
        rows.append(
            [
                f"`{name}`",
                f"{100 * load.std(ddof=1) / mean:.1f} %",
                f"{100 * stated:.1f} %",
                f"{np.sum((low <= mean) & (mean <= high))} of {jobs}",
            ]
        )
    return markdown(["sensor", "standard deviation", "stated, median", "hold the mean"], rows)


def check_table(result, maxima):
    """The curve's load beside the reference's, where the reference has 500, 100 and 20 above."""
    runs, counts = len(maxima["RootMyb1"]), (500, 100, 20)
    rows = []
    for name, sensor in result.sensors.items():
        ordered, row = np.sort(maxima[name])[::-1], [f"`{name}`"]
        for count in (min(count, runs // 4) for count in counts):
            logs = -np.log(sensor.curve.probabilities)
            load = np.interp(
                -np.log(result.operating_share * count / runs), logs, sensor.curve.levels
            )
            low, high = (
                ordered[stats.poisson.ppf([0.975, 0.025], count).astype(int)] / ordered[count]
            )
            row.append(f"{load / ordered[count]:.3f} ({low:.3f} to {high:.3f})")
        rows.append(row)
    header = ["sensor", *(f"P = {result.operating_share * count / runs:.1e}" for count in counts)]
    return markdown(header, rows)


def figure(result, maxima):
    drawn = extreme_loads_figure(result)
    for panel, values in zip(drawn.axes, maxima.values(), strict=False):
        ranks = np.unique(np.geomspace(1, len(values) // 20, 30).astype(int))
        probabilities = result.operating_share * ranks / len(values)
        (dots,) = panel.plot(
            np.sort(values)[::-1][ranks], probabilities, "x", color=COLOURS[3], ms=4
        )
    drawn.legend([dots], [f"{len(values):,} crude runs"], loc="lower right", frameon=False)
    return drawn


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="Few runs, into studies/work/.")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", SurrogateRelWarning)
    sizes = QUICK if arguments.quick else FULL
    with open_setting(workers=arguments.workers, **WIND) as setting:
        revision = setting.runner.simulator.fingerprint()
        folder = (
            HERE / "work" / f"extreme_turbine{'_quick' * arguments.quick}" / revision.split()[-1]
        )
        maxima = reference_maxima(setting, sizes["reference"], folder)
        methods, levels = comparison(setting, maxima, sizes, folder)
    result = return_loads(sizes, folder, arguments.workers)
    repeats = repeats_table(
        folder, arguments.workers, **(QUICK_REPEATS if arguments.quick else REPEATS)
    )
    out = folder if arguments.quick else HERE / "results"
    save_figure(figure(result, maxima), out / "extreme_turbine.png")
    hits = sizes["probability"] / result.operating_share * sizes["reference"]
    text = (
        (HERE / "extreme_turbine.md.in")
        .read_text(encoding="utf-8")
        .format(
            **sizes,
            **levels,
            processor=processor(),
            revision=revision.replace("\n", ", "),
            error=100 / np.sqrt(hits),
            methods=methods,
            runs=result.runs,
            loads=loads_table(result),
            check=check_table(result, maxima),
            repeats=repeats,
        )
    )
    files.write_text(out / "extreme_turbine.md", text)
    print(out / "extreme_turbine.md")


if __name__ == "__main__":
    main()
