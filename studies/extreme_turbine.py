"""Every exceedance estimator on the reduced simulator against crude runs, and the 50-year loads.

    python studies/extreme_turbine.py [--quick] [--workers N]

The runs are kept under studies/work/, so the study resumes.
"""

import warnings
import zlib
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from common import (
    COLOURS,
    GREY,
    WORK,
    fill_template,
    kept_json,
    output_folder,
    panels,
    processor,
    study_parser,
    table,
    whole_file,
    write_page,
)
from extreme_estimators import percent
from scipy import stats

from surrogate_rel import SurrogateRelWarning, extreme_loads, iec_climate, read_extreme_loads
from surrogate_rel.extremes import Inputs, Sampler
from surrogate_rel.simulation import Campaign
from surrogate_rel.wind import CONDITIONS, NREL5MW_ROTOR

WIND = {"turbine_class": "IIB", "shear_std": 0.1}
OPERATING_SPEEDS = (NREL5MW_ROTOR.cut_in, NREL5MW_ROTOR.cut_out)
# The bounds at which extreme_loads holds the five conditions.
LOWEST, HIGHEST = (0.0, 0.01, -1.5, 0.6, -45.0), (np.inf, 12.0, 2.5, 1.8, 45.0)
# A method's seed is its place in this list.
METHODS = (
    "auto",
    "crude",
    "binning",
    "sis1",
    "sis2",
    "adaptive-sis",
    "asis",
    "wamk",
    "amk",
    "wak",
    "mk",
    "ce",
)
SENSORS = ("RootMyb1", "OoPDefl1", "IPDefl1", "TwrBsMyt", "TwrBsMxt")
COMPARED = ("RootMyb1", "IPDefl1")
FULL = {"reference": 100_000, "probability": 0.005, "budget": 1000, "pilot": 250, "long": 12_000}
QUICK = {"reference": 500, "probability": 0.05, "budget": 60, "pilot": 50, "long": 200}
REPEATS = {"jobs": 16}
QUICK_REPEATS = {"jobs": 2, "budget": 100, "pilot": 50}
BATCH = 500
MAX_SEED = 2**31 - 1
PERIODS_A_YEAR = 365.25 * 144


def class_wind():
    """The wind of WIND between cut-in and cut-out, as inputs, and its share of all time."""
    climate = iec_climate(WIND["turbine_class"])
    climate = replace(climate, shear_std=climate.shear_std + WIND["shear_std"])

    def conditions(unit):
        # Only speed, turbulence and shear vary. Density and direction stay at their medians.
        full = np.hstack([unit, np.full((len(unit), 2), 0.5)])
        drawn = climate.from_unit(full, OPERATING_SPEEDS)[list(CONDITIONS)]
        return drawn.to_numpy().clip(LOWEST, HIGHEST)

    return Inputs(conditions, 3, CONDITIONS), float(climate.speed_share(OPERATING_SPEEDS).sum())


def minute_peaks(runs, sensor):
    """A sensor's largest absolute value in each minute of each run, (runs, 10)."""
    return runs[[f"{sensor}_absmax_{minute}" for minute in range(1, 11)]].to_numpy()


def reference_maxima(campaign, count, folder):
    """Each sensor's ten-minute maxima in ``count`` crude runs in operation."""
    inputs, _ = class_wind()
    batches = []
    for batch in range(count // BATCH):
        path = folder / f"reference-{batch:03}.npy"
        if not path.exists():
            scores = np.random.default_rng(batch).normal(size=(BATCH, inputs.dimension))
            runs = campaign.run(inputs.from_normal(scores), batch * BATCH + np.arange(BATCH))
            with whole_file(path) as scratch:
                np.save(scratch, np.transpose([minute_peaks(runs, s).max(1) for s in SENSORS]))
        batches.append(np.load(path))
    return dict(zip(SENSORS, np.concatenate(batches).T, strict=True))


def one_estimate(campaign, sensor, method, level, sizes):
    """The summary of a method's estimate, over all time, of the chance of exceeding a level."""
    inputs, share = class_wind()
    seed = METHODS.index(method)
    sampler = Sampler(
        inputs,
        threshold=level,
        method=method,
        budget=sizes["budget"],
        pilot=sizes["pilot"],
        seed=seed,
        channels=[sensor],
    )
    # Each estimate's runs have consecutive seeds, far from those of the others.
    label = zlib.crc32(f"{sensor}-{method}".encode())
    first_seed = np.random.default_rng([seed, label]).integers(MAX_SEED)
    while not sampler.done:
        conditions = sampler.ask()
        seeds = (first_seed + sampler.runs + np.arange(len(conditions))) % MAX_SEED
        sampler.tell({sensor: minute_peaks(campaign.run(conditions, seeds), sensor)})
    return sampler.result().scaled(share).summary()


def comparison(campaign, maxima, sizes, folder):
    """Each method's estimate at the level where the reference has the chosen probability."""
    _, share = class_wind()
    exact, rows = sizes["probability"], []
    levels = {sensor: float(np.quantile(maxima[sensor], 1 - exact / share)) for sensor in COMPARED}
    for method in METHODS:
        row = [f"`{method}`"]
        for sensor, level in levels.items():
            estimate = partial(one_estimate, campaign, sensor, method, level, sizes)
            found = kept_json(folder / f"{sensor}-{method}.json", estimate)
            ratio = found["standard_error"] ** 2 / (exact * (share - exact) / found["runs"])
            value, low, high = (found[name] / exact for name in ("probability", "low", "high"))
            row += [f"{value:.2f} ({low:.2f} to {high:.2f})", percent(ratio)]
        rows.append(row)
    header = ["method", *(cell for sensor in COMPARED for cell in (f"`{sensor}`", "RR"))]
    return table(header, rows, align_right=True), levels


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
        star = r"\*" if load.extrapolated else ""
        return f"{value}{star} ({low} to {high})"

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
    return table(header, rows, align_right=True)


def repeats_table(folder, workers, jobs, **size):
    """The scatter of the 50-year load between independent jobs, beside their stated error."""
    job = {"turbine_class": "IIB", "workers": workers, **size}
    results = [kept_job(folder / f"repeat-{seed}.json", seed=seed, **job) for seed in range(jobs)]
    rows = []
    for name in SENSORS:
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
    header = ["sensor", "standard deviation", "stated, median", "hold the mean"]
    return table(header, rows, align_right=True)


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
    return table(header, rows, align_right=True)


def draw_sensor(panel, sensor):
    """A sensor's exceedance curve, and its return loads with their intervals."""
    marks = [1 / (load.return_period * PERIODS_A_YEAR) for load in sensor.loads]
    lowest, highest = min(marks) / 30, max(marks) * 3000
    panel.set(yscale="log", ylim=(lowest, highest))
    curve = pd.DataFrame(vars(sensor.curve)).rename(columns={"probabilities": "p"})
    curve = curve[curve["p"].between(lowest / 3, highest * 3)]
    band = curve["levels"], curve["low"], curve["high"]
    panel.fill_between(*band, color=GREY, alpha=0.2, lw=0, label="95 % interval")
    sampled = curve[curve["levels"] <= sensor.curve.extrapolated_above]
    fitted = curve[curve["levels"] >= sensor.curve.extrapolated_above]
    panel.plot(sampled["levels"], sampled["p"], color=COLOURS[0], label="Within the runs")
    panel.plot(fitted["levels"], fitted["p"], "--", color=COLOURS[1], label="Extrapolated")
    panel.locator_params(axis="x", nbins=5)
    for load, mark in zip(sensor.loads, marks, strict=True):
        panel.axhline(mark, color=GREY, linewidth=0.6)
        place = {"xy": (0.02, mark), "xycoords": ("axes fraction", "data"), "va": "bottom"}
        panel.annotate(f"{load.return_period:g}-year", color=GREY, fontsize=8, **place)
        panel.plot([load.low, load.high or load.load], [mark, mark], color="black")
        panel.plot(load.load, mark, "o", color="black", markersize=4, label="Return load")
    designed = sensor.ultimate.characteristic_load
    panel.axvline(designed, color=COLOURS[2], linestyle=":", label="Characteristic load")
    panel.set_title(sensor.description, fontsize=10)


def curves_figure(result, maxima):
    """Each sensor's curve with the crude runs on it. The last panel holds the legend."""
    figure, axes = panels(len(SENSORS) + 1)
    count = len(maxima[SENSORS[0]])
    ranks = np.unique(np.geomspace(1, count // 20, 30).astype(int))
    probabilities = result.operating_share * ranks / count
    for panel, (name, sensor) in zip(axes, result.sensors.items(), strict=False):
        draw_sensor(panel, sensor)
        largest = np.sort(maxima[name])[::-1][ranks]
        (dots,) = panel.plot(largest, probabilities, "x", color=COLOURS[3], ms=4)
        panel.set_xlabel(f"{name} ({sensor.unit})")
    for panel in axes[::3]:
        panel.set_ylabel("Exceedance per ten minutes")
    handles, labels = axes[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    axes[-1].axis("off")
    axes[-1].legend(entries.values(), entries.keys(), loc="center", frameon=False)
    figure.legend([dots], [f"{count:,} crude runs"], loc="lower right", frameon=False)
    figure.suptitle(f"{result.climate}: {result.runs:,} runs of {result.simulator}", fontsize=11)
    return figure


def main():
    parser = study_parser(__doc__, quick="few runs")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", SurrogateRelWarning)
    quick, workers = arguments.quick, arguments.workers
    sizes = QUICK if quick else FULL
    work = WORK / ("extreme_turbine_quick" if quick else "extreme_turbine")
    with Campaign("reduced", workers=workers) as campaign:
        revision = campaign.simulator.fingerprint()
        folder = work / revision.split()[-1]
        maxima = reference_maxima(campaign, sizes["reference"], folder)
        methods, levels = comparison(campaign, maxima, sizes, folder)
    result = return_loads(sizes, folder, workers)
    curves_figure(result, maxima).savefig(output_folder(quick) / "extreme_turbine.png")
    hits = sizes["probability"] / result.operating_share * sizes["reference"]
    text = fill_template(
        "extreme_turbine.md.in",
        **sizes,
        **levels,
        processor=processor(),
        revision=revision.replace("\n", ", "),
        error=100 / np.sqrt(hits),
        methods=methods,
        runs=result.runs,
        loads=loads_table(result),
        check=check_table(result, maxima),
        repeats=repeats_table(folder, workers, **(QUICK_REPEATS if quick else REPEATS)),
    )
    write_page("extreme_turbine", text, quick)


if __name__ == "__main__":
    main()
