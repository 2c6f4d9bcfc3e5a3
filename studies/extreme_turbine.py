"""The 50-year loads of the method gust: their scatter, their intervals, and crude runs.

    python studies/extreme_turbine.py [--replicates N] [--crude N] [--workers N] [--quick]

The whole study takes about five hours of one core. It carries on from extreme_turbine.json beside
its page, and reports on all that this holds. With --replicates 0 --crude 0 it only writes the page.
"""

import json
import warnings

import numpy as np
from common import (
    COLOURS,
    GREY,
    output_folder,
    panels,
    processor,
    quick_flag,
    study_parser,
    table,
    whole_file,
    write_page,
)
from scipy import stats

import surrogate_rel as sr
from surrogate_rel import simulation, wind

SENSORS = ("RootMyb1", "TwrBsMyt")
SPEEDS = (wind.NREL5MW_ROTOR.cut_in, wind.NREL5MW_ROTOR.cut_out)
PROBABILITIES = np.geomspace(1e-2, 1e-7, 21)
COMPARED = (1e-2, 1e-3, 1e-4, 1e-5)
BATCH, KEPT = 2500, 6000
# Lower seeds served to develop the method.
FIRST_SEED = 200
FIFTY_YEARS = 1 / (50 * 365.25 * 144)


class Record:
    """What has been run: each sensor's replicates, and the largest maxima of the crude runs."""

    def __init__(self, path):
        fingerprint = simulation.load_simulator("nrel5mw").fingerprint()
        self.path, self.empty = path, {"fingerprint": fingerprint, "crude_runs": 0}
        for part in ("replicates", "crude"):
            self.empty[part] = {sensor: [] for sensor in SENSORS}

    def read(self):
        stored = json.loads(self.path.read_text()) if self.path.exists() else self.empty
        return stored if stored["fingerprint"] == self.empty["fingerprint"] else self.empty

    def write(self, record):
        with whole_file(self.path) as scratch:
            scratch.write_text(json.dumps(record) + "\n")


def replicate(sensor, index, budget, workers):
    seed = FIRST_SEED + index
    result = sr.extreme_loads(sensors=[sensor], seed=seed, budget=budget, workers=workers)
    found = result.sensors[sensor]
    load, curve = found.at(50), found.curve
    levels = np.interp(-np.log(PROBABILITIES), -np.log(curve.probabilities), curve.levels)
    return {
        "runs": result.runs,
        "load": round(load.load),
        "low": round(load.low),
        "high": load.high and round(load.high),
        "extrapolated": load.extrapolated,
        "wind_speed": round(load.conditions["wind_speed"], 1),
        "levels": levels.round().tolist(),
    }


def crude_maxima(batch, workers):
    """Each sensor's largest absolute values in a batch of ordinary runs in operation."""
    unit = np.random.default_rng(batch).random((BATCH, len(wind.CONDITIONS)))
    conditions = sr.iec_climate("IIB").from_unit(unit, SPEEDS)[list(wind.CONDITIONS)]
    with simulation.Campaign("nrel5mw", workers=workers) as campaign:
        runs = campaign.run(conditions, 1 + batch * BATCH + np.arange(BATCH))
    return {s: runs[[f"{s}_min", f"{s}_max"]].abs().max(axis=1).round() for s in SENSORS}


def carry_on(record, replicates, crude, budget, workers):
    for index in range(replicates):
        for sensor in SENSORS:
            if len(record.read()["replicates"][sensor]) == index:
                result, stored = replicate(sensor, index, budget, workers), record.read()
                stored["replicates"][sensor].append(result)
                record.write(stored)
    for batch in range(record.read()["crude_runs"] // BATCH, crude // BATCH):
        maxima, stored = crude_maxima(batch, workers), record.read()
        for sensor, largest in stored["crude"].items():
            largest[:] = sorted([*largest, *map(int, maxima[sensor])], reverse=True)[:KEPT]
        record.write({**stored, "crude_runs": stored["crude_runs"] + BATCH})


def scatter_row(sensor, replicates):
    loads, low, high = (
        np.array([one[name] or np.inf for one in replicates]) for name in ("load", "low", "high")
    )
    others = (loads.sum() - loads) / (len(loads) - 1)
    speeds = [one["wind_speed"] for one in replicates]
    return [
        f"`{sensor}`",
        f"{loads.mean():,.0f}",
        f"**{loads.std(ddof=1) / loads.mean():.1%}**",
        f"{np.median(low / loads - 1):+.1%} to {np.median(high / loads - 1):+.1%}",
        f"**{np.sum((low <= others) & (others <= high))} of {len(loads)}**",
        sum(one["extrapolated"] for one in replicates),
        f"{min(speeds):.0f} to {max(speeds):.0f}",
    ]


def crude_cell(replicates, largest, periods, probability):
    """The replicates' mean load over the crude runs', with the crude runs' own 95 % range."""
    expected = probability * periods
    if expected < 3 or expected + 3 * expected**0.5 > len(largest):
        return ""
    column = np.abs(np.log(PROBABILITIES / probability)).argmin()
    levels = [one["levels"][column] for one in replicates]
    ranks = np.maximum(stats.poisson.ppf([0.975, 0.5, 0.025], expected).astype(int) - 1, 0)
    low, centre, high = np.array(largest)[ranks]
    mean, error = np.mean(levels) / centre, stats.sem(levels) / centre
    return f"{mean:.3f} ± {error:.3f} ({low / centre:.3f} to {high / centre:.3f})"


def draw(stored, periods, path):
    figure, axes = panels(len(SENSORS), size=(4.6, 3.4))
    for panel, sensor in zip(axes, SENSORS, strict=True):
        for index, one in enumerate(stored["replicates"][sensor]):
            label = None if index else "a replicate of gust"
            panel.plot(one["levels"], PROBABILITIES, color=COLOURS[0], lw=0.6, label=label)
        largest = stored["crude"][sensor]
        ranks = np.arange(len(largest)) + 1
        panel.plot(largest, ranks / periods, ".", color=COLOURS[1], ms=3, label="crude runs")
        panel.axhline(FIFTY_YEARS, color=GREY, lw=0.8, ls=":", label="50 years")
        levels = np.array([one["levels"] for one in stored["replicates"][sensor]])
        panel.set(yscale="log", ylim=(1e-7, 1e-2), xlim=(levels.min(), levels.max()))
        panel.set(xlabel=f"{sensor} (kN m)", ylabel="exceedance per ten minutes")
    axes[0].legend(frameon=False, fontsize=8)
    figure.savefig(path)


def page(stored, periods, quick):
    replicates = stored["replicates"]
    header = ["sensor", "mean, kN m", "scatter", "median interval", "hold the others' mean"]
    scatter = [scatter_row(sensor, replicates[sensor]) for sensor in SENSORS]
    crude = [
        [f"`{s}`", *(crude_cell(replicates[s], stored["crude"][s], periods, p) for p in COMPARED)]
        for s in SENSORS
    ]
    runs = max(one["runs"] for sensor in SENSORS for one in replicates[sensor])
    return f"""# The 50-year loads of the reduced simulator

`python studies/extreme_turbine.py{quick_flag(quick)}`, on {processor()}. Fingerprint: {stored["fingerprint"].replace(chr(10), ", ")}.

Every figure is from the NREL 5 MW's reduced simulator in class IIB, and none from OpenFAST.
[Another study](reduced_simulator.md) compares their maxima.

## Replicates

Each replicate is `surrogate-rel extremes --sensor NAME --seed N`, with at most {runs:,} runs of
[the method `gust`](../../docs/methods/extremes.md#sampling-the-gust). The scatter is the standard
deviation of the 50-year loads over their mean. Each 95 % interval is judged by the mean of all the
other replicates, so a bias that they share does not show here. The seeds start at {FIRST_SEED}, and played no
part in developing the method.

{table([*header, "extrapolated", "typical wind, m/s"], scatter, align_right=True)}

## Against crude runs

{stored["crude_runs"]:,} ordinary runs at conditions drawn from the class. A cell is the replicates' mean load over
the crude runs' load of that probability, ± that mean's standard error. The crude runs' own 95 % range is in
brackets. A cell is empty where those do not reach.

{table(["sensor", *(f"P = {p:g}" for p in COMPARED)], crude, align_right=True)}

![The exceedance curves and the crude runs](extreme_turbine.png)
"""  # noqa: E501


def main():
    parser = study_parser(__doc__, quick="two small replicates")
    parser.add_argument("--replicates", type=int, help="of each sensor; 21 by default")
    parser.add_argument("--crude", type=int, help="runs; 500,000 by default")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    replicates, crude, budget = (2, BATCH, 600) if arguments.quick else (21, 500_000, None)
    replicates = replicates if arguments.replicates is None else arguments.replicates
    crude = crude if arguments.crude is None else arguments.crude
    warnings.simplefilter("ignore", sr.SurrogateRelWarning)
    folder = output_folder(arguments.quick)
    record = Record(folder / "extreme_turbine.json")
    carry_on(record, replicates, crude, budget, arguments.workers)
    stored = record.read()
    periods = max(stored["crude_runs"], 1) / sr.iec_climate("IIB").speed_share(SPEEDS).sum()
    draw(stored, periods, folder / "extreme_turbine.png")
    write_page("extreme_turbine", page(stored, periods, arguments.quick), arguments.quick)


if __name__ == "__main__":
    main()
