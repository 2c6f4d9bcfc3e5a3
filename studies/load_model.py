"""Cross-validation of load models on the shipped OpenFAST runs.

python studies/load_model.py [--quick]
python studies/load_model.py --ship      writes the packaged model
"""

import argparse
from pathlib import Path

import numpy as np
from hardware import processor
from scipy.spatial import KDTree

from surrogate_rel.climate import read_site
from surrogate_rel.climate.sites.positions import site_wind
from surrogate_rel.fatigue import cross_validate, load_turbine, train
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.fatigue.model.accuracy import damage_bias
from surrogate_rel.files import write_text
from surrogate_rel.loads import read_run_table
from surrogate_rel.report.model_figures import predicted_against_simulated
from surrogate_rel.report.style import save_figure
from surrogate_rel.wind import NREL5MW_ROTOR

HERE = Path(__file__).parent
DATA = HERE.parent / "surrogate_rel" / "data" / "nrel5mw"
NOTES = (
    "The NREL 5 MW is a public reference design, not a commercial turbine.",
    "Its loads come from 381 OpenFAST runs of a coarsened onshore deck in normal operation, "
    "without yaw error or shutdowns.",
)
RECIPES = {
    "Kriging (default)": {},
    "Kriging, quadratic trend": {"trend": "quadratic"},
    "Kriging, Matérn 5/2": {"kernel": "matern52"},
    "Kriging, unscaled": {"scaling": "none"},
    "Kriging, the paper's estimator": {"estimator": "paper"},
    "PCE": {"surrogate": "pce"},
    "PCE, unscaled": {"surrogate": "pce", "scaling": "none"},
    "PC-Kriging": {"surrogate": "pck"},
}


def demo_points():
    """Weighted conditions of the demo mast, without and with grid wakes."""
    site = read_site(HERE.parent / "sites" / "demo")
    winds = {wakes: site_wind(site, NREL5MW_ROTOR, wakes=wakes) for wakes in ("none", "grid")}
    return {
        w: climate_points(wind.position().climate, NREL5MW_ROTOR, 512) for w, wind in winds.items()
    }


def markdown(rows, corner):
    """A table of {row: {column: text}}."""
    header = [corner, *next(iter(rows.values()))]
    lines = [header, ["---"] * len(header), *([name, *row.values()] for name, row in rows.items())]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def site_weights(model, runs, points, sensor):
    """Each run's share of a site's damage: that of the conditions near in speed and turbulence."""
    damage = points["weight"] * model.predict(points, warn=False)[sensor.name] ** sensor.m
    design = KDTree(model.domain.to_unit(model.conditions)[:, :2])
    _, nearest = design.query(model.domain.to_unit(points)[:, :2], k=3)
    shares = np.bincount(nearest.ravel(), np.repeat(damage, 3), len(model.conditions))
    return (shares / model.seeds)[runs["point"]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two folds; writes to studies/work")
    parser.add_argument("--ship", action="store_true", help="train and write the packaged model")
    options = parser.parse_args()
    table, target = read_run_table(DATA / "runs.csv"), DATA / "model.json"
    if options.ship:
        model = train(table, name="nrel5mw", notes=NOTES)
        model.save(target)
        return
    folds, out = (2, HERE / "work") if options.quick else (16, HERE / "results")
    shipped, sites = load_turbine("nrel5mw"), demo_points()

    own = {
        label: {name: f"{getattr(score, key):.2%}" for name, score in shipped.accuracy.items()}
        for label, key in {
            "epsilon_LOO": "loo_error",
            "of which seed noise": "seed_noise",
            "scatter between seeds": "seed_scatter",
        }.items()
    }
    for wakes, points in sites.items():
        stated = shipped.load_error(points, points["weight"])
        own[f"`load_error`, demo mast, wakes {wakes}"] = {n: f"{e:.1%}" for n, e in stated.items()}

    tables = {key: {} for key in ("error", "waked", "domain", "coverage")}
    for label, recipe in list(RECIPES.items())[: 1 if options.quick else None]:
        model = train(table, **recipe)
        for sensor in model.sensors:
            runs = cross_validate(model, table, sensor.name, folds)
            weights = site_weights(shipped, runs, sites["grid"], sensor)
            misses = np.log(runs["simulated"] / runs["predicted"]).groupby(runs["point"]).mean()
            cells = {
                "error": f"{np.mean(misses**2) ** 0.5:.1%}",
                "waked": "{:+.1%} ± {:.1%}".format(*damage_bias(runs, sensor.m, weights)),
                "domain": "{:+.1%} ± {:.1%}".format(*damage_bias(runs, sensor.m)),
                "coverage": f"{runs['simulated'].between(runs['low'], runs['high']).mean():.1%}",
            }
            for key, cell in cells.items():
                tables[key].setdefault(label, {})[sensor.name] = cell
    left_out = {s.name: cross_validate(shipped, table, s.name) for s in shipped.sensors}
    save_figure(predicted_against_simulated(shipped, left_out), out / "load_model.png")

    text = f"""# Accuracy of load models on the OpenFAST runs

Command: `python studies/load_model.py`, on {processor()}.
The table has 127 points with three seeds.

## The shipped model

{markdown(own, "")}

![Simulated DELs against their leave-one-out predictions](load_model.png)

## Cross-validation

In {folds} folds of whole points. Each fold fits the scatter, the hyperparameters and a PCE's terms
again. The physical scaling was itself chosen by cross-validation on these runs, which flatters it a
little. [The study with a known truth](load_model_truth.md) uses other runs.

### Error of a point's mean log DEL

Root mean square, with the noise of three seeds in it.

{markdown(tables["error"], "model")}

### Damage bias at a waked site

(mean of (DEL / predicted)^m)^(1/m) - 1, with its standard error. Above zero, the model understates
the damage. Each point is weighted by the damage of the demo mast, with grid wakes, that is near it
in wind speed and turbulence. Shear, density and inclination keep the whole domain's spread, where
the model is less sure than at a site's central values.

{markdown(tables["waked"], "model")}

### Damage bias over the whole domain

Every run weighs the same. A few corners with little turbulence and little load dominate it. A
model of the DEL itself, as the paper's is, can predict almost no load there.

{markdown(tables["domain"], "model")}

### Left-out runs within their 95 % interval

{markdown(tables["coverage"], "model")}
"""
    write_text(out / "load_model.md", text)
    print(text)


if __name__ == "__main__":
    main()
