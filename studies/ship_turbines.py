"""Train and audit the shipped turbines on their campaigns, and write them into the package.

python studies/ship_turbines.py [TURBINE ...]

It needs no OpenFAST. A turbine's cheap runs take a few minutes, and are kept in studies/work.
"""

import argparse
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
from common import ROOT, TURBINES, finished_turbines, turbine_runs, turbine_twins_and_cheap_runs

import surrogate_rel as sr
from surrogate_rel import fatigue, loads, simulation, wind

CLIMATE = "the demo mast with grid wakes"
NOTES = {"iea15": ["Its monopile meets no waves, so the tower's load is the wind's part alone."]}


def six_digits(table):
    outputs = table.runs.columns.drop(["point", "seed", *wind.CONDITIONS])
    rounded = table.runs[outputs].map(lambda value: float(f"{value:.6g}"))
    return replace(table, runs=pd.concat([table.runs.drop(columns=outputs), rounded], axis=1))


def write_maxima(path, runs, twins):
    """EN 1990's b and V of OpenFAST's maxima against their twins', in the harsher runs."""
    pairs, channels = runs.merge(twins, on=["point", "seed"], suffixes=("", "_twin")), {}
    for name in (column[:-4] for column in twins if column.endswith("_max") and column in runs):
        full, twin = (
            pairs[[f"{name}_min{end}", f"{name}_max{end}"]].abs().max(axis=1)
            for end in ("", "_twin")
        )
        harsh = full * twin >= (full * twin).median()
        full, twin = full[harsh], twin[harsh]
        channels[name] = {
            "bias": round(float(full @ twin / (twin @ twin)), 4),
            "cov": round(float(np.sqrt(np.expm1(np.log(full / twin).var()))), 4),
            "runs": len(full),
        }
    document = {"format": "surrogate-rel maxima", "format_version": 1, "channels": channels}
    path.write_text(json.dumps(document, indent=1) + "\n")


def ship(name):
    source, target = TURBINES / name, ROOT / "surrogate_rel" / "data" / name
    rotor = wind.read_rotor(source / "turbine.toml")
    runs = replace(six_digits(turbine_runs(name, "training")), rotor=rotor)
    twins, cheap = turbine_twins_and_cheap_runs(name, runs)
    notes = (
        f"The {rotor.name} is a public reference design, not a commercial turbine. Its loads are "
        "those of a coarsened OpenFAST deck in normal operation, without yaw error or shutdowns.",
        *NOTES.get(name, ()),
    )
    model = sr.train(runs, twins=twins, cheap=cheap, name=name, notes=notes)
    loads.write_run_table(target / "runs.csv", runs)
    write_maxima(target / "maxima.json", runs.runs, twins.runs)
    shutil.copyfile(source / "turbine.toml", target / "turbine.toml")
    if (source / "audit_runs.csv").exists():
        runs = replace(six_digits(turbine_runs(name, "audit")), rotor=rotor)
        points = pd.read_csv(source / "audit_points.csv")
        audit = fatigue.paired_audit(model, runs, simulation.twin_runs(runs, name), points, CLIMATE)
        loads.write_run_table(target / "audit_runs.csv", runs)
        model = audit.model
        print(audit.table().round(4))
    model.save(target / "model.json")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("turbines", nargs="*", default=finished_turbines("training"))
    for name in parser.parse_args().turbines:
        ship(name)


if __name__ == "__main__":
    main()
