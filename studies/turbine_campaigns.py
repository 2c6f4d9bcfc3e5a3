"""Run the reference turbines' OpenFAST campaigns, or carry them on from the committed tables.

python studies/turbine_campaigns.py WORK [--workers N] [--only TURBINE ...] [--part PART]

WORK has a folder for each turbine, with its deck and its turbine.toml. studies/turbines/README.md
says what those hold. A point that has a row in the turbine's table, or in its list of failed runs,
is not run again. The tables are brought up to date after every batch.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

import surrogate_rel as sr
from surrogate_rel import loads, simulation, wind

TABLES = Path(__file__).resolve().parent / "turbines"
RUNS = {
    "nrel5mw": {"training": 200, "audit": 60},
    "iea34": {"training": 121, "audit": 60},
    "iea15": {"training": 100, "audit": 60},
}
BATCH = 4


def stored(path):
    return pd.read_csv(path) if path.exists() else pd.DataFrame()


def joined(earlier, later):
    both = pd.concat([earlier, later]).drop_duplicates(["point", "seed"], keep="last")
    return both.sort_values(["point", "seed"], ignore_index=True)


def run_batch(turbine, part, work, workers):
    """Run the next points of one campaign, and say whether there were any."""
    folder = TABLES / turbine
    table, failures = folder / f"{part}_runs.csv", folder / f"{part}_failures.csv"
    points = pd.read_csv(folder / f"{part}_points.csv").head(RUNS[turbine][part])
    tried = [*stored(table).get("point", ()), *stored(failures).get("point", ())]
    batch = points[~points["point"].isin(tried)].head(BATCH)
    if batch.empty:
        return False
    domain = wind.read_domain(folder / "domain.toml") if part == "training" else None
    campaign = work / turbine / part
    result = simulation.run_campaign(
        batch, work / turbine / "turbine.toml", campaign, domain=domain, workers=workers
    )
    new = loads.read_run_table(result.path)
    loads.write_run_table(table, replace(new, runs=joined(stored(table), new.runs)))
    if result.failures:
        joined(stored(failures), stored(campaign / "failures.csv")).to_csv(failures, index=False)
    print(
        f"{turbine} {part}: {len(stored(table))} runs, {len(stored(failures))} failed", flush=True
    )
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--part", choices=("training", "audit"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sr.SurrogateRelWarning)
    for turbine in arguments.only:
        for part in [arguments.part] if arguments.part else RUNS[turbine]:
            while run_batch(turbine, part, arguments.work, arguments.workers):
                pass


if __name__ == "__main__":
    main()
