"""Lifetime loads of load models against a known truth, and whether their error bars are right.

    python studies/load_model_truth.py [--quick]

The simulator's runs are kept in studies/work, so a second call only trains.
"""

import hashlib
import time

import numpy as np
import pandas as pd
from common import WORK, labelled_table, processor, study_parser, write_page
from load_model import demo_points
from scipy.stats import gamma

from surrogate_rel.fatigue import load_turbine, train
from surrogate_rel.loads import DEFAULT_SENSORS, RunTable, del_column
from surrogate_rel.simulation import Campaign, load_simulator
from surrogate_rel.wind import CONDITIONS, WIDE_DOMAIN, focused_design, halton_design

M = pd.Series({sensor.name: sensor.m for sensor in DEFAULT_SENSORS})
COLUMNS = [del_column(name, m) for name, m in M.items()]
RECIPES = {
    "Kriging (default)": {},
    "Kriging, unscaled": {"scaling": "none"},
    "Kriging, the paper's estimator": {"estimator": "paper"},
    "PCE": {"surrogate": "pce"},
}


def simulate(label, conditions, first_seed):
    simulator = load_simulator("reduced")
    key = hashlib.sha256((simulator.fingerprint() + conditions.to_csv()).encode()).hexdigest()[:10]
    with Campaign(simulator, WORK / f"load_model_{label}_{key}", workers=1) as campaign:
        return campaign.run(conditions, first_seed + np.arange(len(conditions)))


def damage(model, points):
    return (model.predict(points, warn=False) ** M).mul(points["weight"], axis=0)


def reference(name, points, count, seed):
    """The simulator's log lifetime loads and their standard errors, by importance sampling.

    The shipped model serves as the sampling density and as a control variate, so its own errors
    cost precision and bring no bias.
    """
    guess = damage(load_turbine("nrel5mw"), points)
    chance = (guess / guess.sum()).mean(axis=1).to_numpy()
    rows = np.random.default_rng(seed).choice(len(points), count, p=chance)
    runs = simulate(name, points.iloc[rows][list(CONDITIONS)].round(4), seed * 10**6)
    factor = (points["weight"].to_numpy() / chance)[rows, None]
    simulated = runs[COLUMNS].to_numpy() ** M.to_numpy() * factor
    guessed = guess.to_numpy()[rows] / chance[rows, None]
    ratio = simulated.sum(axis=0) / guessed.sum(axis=0)
    error = (simulated - ratio * guessed).std(axis=0) / simulated.mean(axis=0) / count**0.5
    return np.log(guess.sum() * ratio) / M, error / M


def errors(runs, sites, truths, domain=None, **options):
    """By site: the error of the log lifetime load, and its standard deviation by the model."""
    model = train(RunTable(runs, domain=domain), **options)
    found = {site: np.log(damage(model, p).sum()) / M - truths[site] for site, p in sites.items()}
    stated = {site: model.load_error(p, p["weight"]) for site, p in sites.items()}
    return pd.DataFrame(found).T, pd.DataFrame(stated).T


def summary(results):
    found, stated = (pd.concat(part) for part in zip(*results, strict=True))
    rms, stated_rms = (found**2).mean() ** 0.5, (stated**2).mean() ** 0.5
    row = {
        n: f"{100 * found[n].mean():+.1f} / {100 * rms[n]:.1f} / {100 * stated_rms[n]:.1f}"
        for n in M.index
    }
    return {**row, "covered": f"{(found.abs() < 1.96 * stated).to_numpy().mean():.0%}"}


def synthetic_runs(points, seeds):
    """The shipped model as the truth, with skewed scatter that is largest near rated speed."""
    design = halton_design(points)
    runs = design.loc[design.index.repeat(seeds)].reset_index(drop=True)
    scatter = 0.04 + 0.05 * np.exp(-(((runs["wind_speed"] - 11.4) / 3) ** 2))
    loads = load_turbine("nrel5mw").predict(runs)
    random, shape = np.random.default_rng(points), 16
    for (name, m), column in zip(M.items(), COLUMNS, strict=True):
        scale = scatter / shape**0.5
        noise = gamma.rvs(shape, scale=scale, random_state=random)
        runs[column] = loads[name] * np.exp(noise + shape * np.log1p(-m * scale) / m)
    return runs


def main():
    quick = study_parser(__doc__, quick="few runs").parse_args().quick
    designs, size, count = (1, 30, 20) if quick else (8, 127, 2500)
    sites = demo_points()
    references = {site: reference(site, sites[site], count, k) for k, site in enumerate(sites, 1)}
    truths = {site: found[0] for site, found in references.items()}
    design = halton_design(designs * size)
    runs = simulate("design", design.loc[design.index.repeat(3), list(CONDITIONS)], 0)
    tables = [runs.iloc[3 * size * k : 3 * size * (k + 1)] for k in range(designs)]

    rows = {}
    for name, options in RECIPES.items():
        rows[f"{name}, {size} x 3"] = summary([errors(t, sites, truths, **options) for t in tables])
    for label, parts in ((f"{len(design)} x 1", 1), (f"{len(design) // 4} x 1", 4)):
        singles = [runs.iloc[k::3] for k in range(3)]
        step = len(design) // parts
        singles = [one.iloc[i * step : (i + 1) * step] for one in singles for i in range(parts)]
        rows[f"Kriging (default), {label}"] = summary([errors(t, sites, truths) for t in singles])
    focused = focused_design(2 * size)[list(CONDITIONS)]
    singles = [simulate("focused", focused, 10**7 * (k + 1)) for k in range(designs)]
    found = [errors(t, sites, truths, domain=WIDE_DOMAIN) for t in singles]
    rows[f"Kriging (default), focused design, {len(focused)} x 1"] = summary(found)
    noise = max(found[1].max() for found in references.values())

    exact = {s: np.log(damage(load_turbine("nrel5mw"), p).sum()) / M for s, p in sites.items()}
    large = {}
    for points, seeds in ((40, 5),) if quick else ((625, 100), (1500, 1)):
        table = synthetic_runs(points, seeds)
        for surrogate in ("kriging", "pce"):
            start = time.process_time()
            row = summary([errors(table, sites, exact, surrogate=surrogate)])
            row["s"] = f"{time.process_time() - start:.0f}"
            large[f"{surrogate}, {points} x {seeds}"] = row

    text = f"""# Load models against a known truth

Command: `python studies/load_model_truth.py`, on one core of {processor()}.

Each model gives the lifetime loads of the demo mast, with and without grid wakes. A cell holds
three percentages of that load: the mean error, the root-mean-square error, and the standard
deviation that `load_error` states. The last two agree if the error bar is right. "Covered" is the
share of errors within 1.96 stated standard deviations. The sensors and climates of one table share
their wind seeds, so their errors are far from independent.

## The reduced-order simulator

The tables (points x seeds) are consecutive stretches of the Halton design, or the focused design
with new seeds. The truth comes from {count} more runs in each climate. Its standard error, at most
{noise:.2%}, is part of every error below. The allowance for a smoothed peak was set on some of
the Halton runs, so those rows are partly in-sample.

{labelled_table(rows, "model, table")}

## Large synthetic tables

The truth is the shipped model, so it is exact, and it favours Kriging. The scatter of log DEL is
4 to 9 %, with a skewness of 0.5. "s" is the CPU time to train and evaluate all six sensors.

{labelled_table(large, "surrogate, table")}
"""
    write_page("load_model_truth", text, quick)


if __name__ == "__main__":
    main()
