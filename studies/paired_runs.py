"""What pairing saves, and the shipped turbines' audits, on the real OpenFAST tables.

python studies/paired_runs.py [--quick] [TURBINE ...]

It needs no OpenFAST. It takes about ten minutes a turbine, and keeps its steps in studies/work.
"""

import hashlib
import warnings
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
from common import (
    DEMO,
    TURBINES,
    WORK,
    finished_turbines,
    kept_json,
    labelled_table,
    output_folder,
    panels,
    quick_flag,
    study_parser,
    turbine_runs,
    turbine_twins_and_cheap_runs,
    with_pooled_blades,
    write_page,
)

import surrogate_rel as sr
from surrogate_rel import fatigue, loads, simulation
from surrogate_rel.climate import site_wind

SENSORS = [sensor.name for sensor in loads.DEFAULT_SENSORS]
WRONG = {"nrel5mw": "iea34", "iea34": "nrel5mw", "iea15": "nrel5mw"}
TICKS = (0.25, 0.5, 1, 2, 4, 8, 16)
WAYS = ("plain", "paired", "paired with another turbine")


def climates(rotor):
    """Weighted conditions of the turbine's class, and of the demo mast without and with wakes."""
    site = sr.read_site(DEMO)
    found = [site_wind(site, rotor, wakes=wakes).position().climate for wakes in ("none", "grid")]
    found.append(sr.iec_climate(rotor.turbine_class))
    return [fatigue.climate_points(climate, rotor) for climate in found]


def log_loads(model, points):
    """(climates, sensors)."""
    m = np.array([sensor.m for sensor in model.sensors])
    return np.array([np.log(p["weight"] @ model.predict(p, warn=False) ** m) / m for p in points])


def errors(name, shares):
    """Rows of a way, its runs, the error (repeats, climates, sensors) and the stated one."""
    training, audit = turbine_runs(name, "training"), turbine_runs(name, "audit")
    both = replace(training, runs=pd.concat([training.runs, audit.runs], ignore_index=True))
    helps = [turbine_twins_and_cheap_runs(turbine, both) for turbine in (name, WRONG[name])]
    points, half = climates(sr.load_turbine(name).rotor), len(training.runs) // 2

    def train(runs, way):
        table = replace(training, runs=runs.reset_index(drop=True))
        if way == "plain":
            return sr.train(with_pooled_blades(table), sensors=SENSORS)
        twins, cheap = helps[WAYS.index(way) - 1]
        return sr.train(table, sensors=SENSORS, twins=twins, cheap=cheap)

    found, stated = {}, {}
    for ours in (training.runs[:half], training.runs[half : 2 * half]):
        reference = log_loads(train(both.runs.drop(ours.index), "paired"), points)
        for size in (half // share for share in shares):
            for start in range(0, half - size + 1, size):
                for way in WAYS:
                    model = train(ours[start : start + size], way)
                    own = [[*model.load_error(p, p["weight"]).values()] for p in points]
                    found.setdefault((way, size), []).append(log_loads(model, points) - reference)
                    stated.setdefault((way, size), []).append(own)
    return [[*key, np.array(found[key]).tolist(), stated[key]] for key in found]


def rms(values, axis=None):
    return np.sqrt(np.mean(np.square(values), axis=axis))


def saving_section(name, found, stated, panel):
    rows = {}
    for way, size in sorted(found, key=lambda key: (key[1], WAYS.index(key[0]))):
        each = 100 * np.array(found[way, size])
        rows[f"{size}, {way}"] = {
            "models": len(each),
            **{sensor: f"{e:.2f}" for sensor, e in zip(SENSORS, rms(each, (0, 1)), strict=True)},
            "all": f"**{rms(each):.2f}**",
            "mean": f"{each.mean():+.2f}",
            "stated": f"{100 * rms(stated[way, size]):.2f}",
        }
    sizes = sorted({size for _, size in found})
    for way in WAYS:
        panel.loglog(sizes, [100 * rms(found[way, size]) for size in sizes], "o-", label=way)
    panel.set(title=name, xlabel="OpenFAST runs", ylabel="error of a lifetime load (%)")
    panel.minorticks_off()
    panel.set_xticks(sizes, map(str, sizes))
    panel.set_yticks(TICKS, [f"{tick:g}" for tick in TICKS])
    savings = ", ".join(
        f"{(rms(found['plain', size]) / rms(found['paired', size])) ** 2:.0f} at {size} runs"
        for size in sizes
    )
    return f"### {name}\n\n{labelled_table(rows, 'runs, way', True)}\n\nThe saving is {savings}.\n"


def audit_section(name):
    runs, points = turbine_runs(name, "audit"), pd.read_csv(TURBINES / name / "audit_points.csv")
    model = sr.load_turbine(name)
    found = fatigue.paired_audit(model, runs, simulation.twin_runs(runs, name), points, "")
    cells = {
        "**b**": lambda one: f"**{one.paired.b:.3f} ± {one.paired.error:.3f}**",
        "its 95 % interval": lambda one: "{:.3f} to {:.3f}".format(*one.paired.interval),
        "plain b": lambda one: f"{one.plain.b:.3f} ± {one.plain.error:.3f}",
        "V": lambda one: f"{one.v:.1%}",
        "its interval": lambda one: "{:.1%} to {:.1%}".format(*one.v_interval),
        "its noise floor": lambda one: f"{one.noise_floor:.1%}",
        "V in beta": lambda one: f"{one.v_proxy:.1%}",
    }
    rows = {k: {s: cell(one) for s, one in found.sensors.items()} for k, cell in cells.items()}
    return (
        f"### {name}\n\nTrained on {model.seeds.sum()} runs, and audited on {found.runs} others."
        f"\n\n{labelled_table(rows, align_right=True)}\n"
    )


def cheap_row(name, count):
    """Further runs of the reduced simulator in the audit's climate, over its own model."""
    training, shipped = turbine_runs(name, "training"), sr.load_turbine(name)
    twins, cheap = turbine_twins_and_cheap_runs(name, training)
    model = sr.train(replace(training, runs=twins.runs), sensors=SENSORS, twins=twins, cheap=cheap)
    climate = site_wind(sr.read_site(DEMO), shipped.rotor, wakes="grid").position().climate
    points = fatigue.audit_points(model, climate, count)
    with simulation.Campaign(name, workers=1) as campaign:
        runs = replace(training, runs=campaign.run(points, 7_000_000 + np.arange(count)))
    runs.runs["point"] = points["point"].to_numpy()
    found = fatigue.paired_audit(model, runs, None, points, "").sensors
    return {sensor: f"{one.plain.b:.3f} ± {one.plain.error:.3f}" for sensor, one in found.items()}


def kept(step, name, argument):
    """A slow step's result, which holds until the turbine is shipped anew."""
    model = files("surrogate_rel").joinpath("data", name, "model.json").read_bytes()
    key = hashlib.sha256(model + repr(argument).encode()).hexdigest()[:12]
    return kept_json(WORK / f"{step.__name__}_{name}_{key}.json", lambda: step(name, argument))


def main():
    parser = study_parser(__doc__, quick="the largest models")
    parser.add_argument("turbines", nargs="*", default=finished_turbines("audit"))
    options = parser.parse_args()
    warnings.simplefilter("ignore", sr.SurrogateRelWarning)
    long = [name for name in options.turbines if len(turbine_runs(name, "training").runs) >= 120]
    figure, axes = panels(len(long), size=(4.6, 3.4))
    audits, savings = "\n".join(map(audit_section, options.turbines)), []
    for name, panel in zip(long, axes, strict=True):
        rows = kept(errors, name, (1,) if options.quick else (4, 2, 1))
        found, stated = ({(row[0], row[1]): row[k] for row in rows} for k in (2, 3))
        savings.append(saving_section(name, found, stated, panel))
    axes[0].legend(fontsize=8)
    figure.savefig(output_folder(options.quick) / "paired_runs.png")
    saved, count = "\n".join(savings), 100 if options.quick else 2500
    cheap = {f"`{name}`": kept(cheap_row, name, count) for name in options.turbines}
    text = f"""# Paired runs, on real OpenFAST tables

`python studies/paired_runs.py{quick_flag(options.quick)}`. [The method](../../docs/methods/paired-runs.md) has its own page.

## The audits of the shipped turbines

The climate is the demo mast with grid wakes. b is OpenFAST's lifetime load over the model's, with one
standard error. No audit run guided the model or the reduced simulator.

{audits}
## What the paired audit cannot see

It takes the cheap runs' model as right. So that model is set against {count:,} further runs of the reduced
simulator, in the same climate. The figure is their lifetime load over the model's, with one standard error.

{labelled_table(cheap, align_right=True)}

## The error against the number of runs

This takes a turbine with 120 training runs or more. Each half of them is cut into stretches that share no run, and a model is trained on
each. Its lifetime loads are compared with those of a paired model of the other half and the audit's
runs. That reference has an error of its own, which is in every figure and counts against the smaller
ones most. A bias that all paired models share would not show here; the plain b above tests for it.

The figures are root mean squares in percent, over the models and three climates: the turbine's class,
and the demo mast without and with grid wakes. "Mean" is the mean error, and "stated" is the models'
own `load_error`. Plain training also pools the three blades here. The saving is the square of the
plain error over the paired one: how many times more runs plain training needs, if its error falls
with their square root. It rests on few models, so it is uncertain by about a factor of two.

{saved}
![The error against the number of runs](paired_runs.png)
"""  # noqa: E501
    write_page("paired_runs", text, options.quick)


if __name__ == "__main__":
    main()
