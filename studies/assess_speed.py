"""The time and memory of whole commands: one site, many sites, farms, a plan, long records.

python studies/assess_speed.py [--quick]
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from common import DEMO, processor, quick_flag, study_parser, table_rows, write_page
from whole_process import measure, yardstick

import surrogate_rel as sr
from surrogate_rel import fatigue

TWO_YEARS = 2 * 365 * 144


def assess(path, expected):
    seconds, memory, output = measure("-m", "surrogate_rel", "assess", path, "--json")
    if len(json.loads(output)["sites"]) != expected:
        raise SystemExit(f"{path} did not give {expected} results")
    return seconds, memory


def write_mast(path, demo, count, factor=1.0):
    """The demo's records repeated to ``count``, with new time stamps and scaled speeds."""
    records = demo.iloc[np.arange(count) % len(demo)].copy()
    records["Timestamp"] = pd.date_range("2001-01-01", periods=count, freq="10min")
    speeds = records.filter(like="Spd").columns
    records[speeds] = (records[speeds] * factor).round(3)
    records.to_csv(path, index=False)
    return path


def write_farm(path, mast, columns, rows, top=""):
    """A grid of 4 by 6 rotor diameters, in which each turbine has a speed-up of its own."""
    rng = np.random.default_rng(0)
    turbines = ",\n".join(
        f'{{name = "T{i}-{j}", x = {504 * i}, y = {756 * j}, speed_up = {rng.uniform(0.95, 1.05)}}}'
        for i in range(columns)
        for j in range(rows)
    )
    path.write_text(f'{top}[mast]\nfiles = "{mast.name}"\n[farm]\nturbines = [{turbines}]')
    return path


def largest_shortcut(farm):
    """The most by which a lifetime load of ``assess`` differs from the load model's own."""
    model = sr.load_turbine()
    return max(
        abs(position.sensors[name].joint_load / load.equivalent_load - 1)
        for position in sr.assess(farm, model).positions[::5]
        for name, load in fatigue.lifetime_loads(model, position.climate).loads.items()
    )


def curtail(farm):
    """Seconds, memory, and what the plan costs."""
    plan = farm.with_name("plan.toml")
    arguments = ("curtail", farm, "--out", plan, "--json")
    seconds, memory, output = measure("-m", "surrogate_rel", *arguments)
    found = json.loads(output)
    failed = sum(position["verdict_before"] != "pass" for position in found["positions"])
    if any(position.verdict != "pass" for position in sr.assess(plan).positions):
        raise SystemExit("The plan does not pass")
    return (seconds, memory), failed, found["energy_loss"]


def main():
    quick = study_parser(__doc__, quick="small cases").parse_args().quick
    sites, side, records, rounds = (4, 2, 8_000, 1) if quick else (99, 10, TWO_YEARS, 3)
    warnings.simplefilter("ignore", sr.SurrogateRelWarning)
    demo = pd.read_csv(DEMO / "mast.csv.gz")
    assess(DEMO, 1)  # This warms the caches.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "many").mkdir()
        factors = np.linspace(0.85, 1.15, min(sites, 9))
        masts = [write_mast(folder / f"{k}.csv", demo, records, f) for k, f in enumerate(factors)]
        for index in range(sites):
            text = f'[mast]\nfiles = "../{masts[index % len(masts)].name}"'
            (folder / "many" / f"site{index}.toml").write_text(text)
        short = write_mast(folder / "short.csv", demo, records)
        long = write_mast(folder / "long.csv", demo, 10 * records)
        farm = write_farm(folder / "farm.toml", short, side, side)
        giant = write_farm(folder / "giant.toml", short, 4 * side, side * 5 // 2)
        shortcut = largest_shortcut(farm)
        # The machine's speed drifts, so the yardstick takes turns with the cases.
        # The demo is the shortest case, and so the noisiest.
        jobs = ((folder / "many", sites), (farm, side**2), *[(DEMO, 1)] * rounds)
        turns = np.array([[(yardstick(), assess(*job)) for job in jobs] for _ in range(rounds)])
        peer, one = np.median(turns[:, :, 0], (0, 1)), np.median(turns[:, 2:, 1], (0, 1))
        several, few = np.median(turns[:, :2, 1], 0)
        cases = {"pandas reading the demo mast (the yardstick)": peer, "the demo": one}
        cases[f"{sites} sites of {records:,} records"] = several
        cases[f"a farm of {side**2} turbines"] = few
        cases[f"a farm of {10 * side**2:,} turbines"] = many = assess(giant, 10 * side**2)
        cases[f"`curtail` on the farm of {side**2}"], failed, loss = curtail(farm)
        cases[f"one site of {records:,} records"] = small = assess(short, 1)
        cases[f"one site of {10 * records:,} records"] = large = assess(long, 1)
    rows = table_rows(
        [name, f"{seconds:.1f}", f"{seconds / peer[0]:.1f}", f"{memory:,.0f}"]
        for name, (seconds, memory) in cases.items()
    )
    report = f"""# Speed of `assess` and `curtail`

`python studies/assess_speed.py{quick_flag(quick)}`, on {psutil.cpu_count()} logical cores
of {processor()}.

| case | seconds | over the yardstick | peak MB |
|---|---:|---:|---:|
{rows}

Ten times the turbines take {many[0] / few[0]:.1f} times as long. Ten times the records take \
{large[0] / small[0]:.1f} times as long,
and {large[1] / small[1]:.1f} times the memory.

`assess` reads its loads from [a table](../../docs/methods/farms.md#speed) of the load model. At \
every fifth turbine of the
smaller farm, its lifetime loads are within {shortcut:.2%} of those from the model itself.

In that farm {failed} turbines do not pass. The plan of `curtail` costs {loss:.1%} of the energy, and \
`assess` confirms it.

Each case is one whole `surrogate-rel` process with `--json`, all the site checks and warm caches,
timed by the clock. The first four rows are medians of {rounds} turns, each with {rounds} runs of the demo. Memory is summed
over the workers, so what forks share counts several times.
The masts are synthetic: the demo's {len(demo.columns)} columns, repeated and with scaled speeds. The sites
share {len(masts)} files, which each reads anew. A farm has one mast of {records:,} records, a grid of 4 by 6
rotor diameters, and a speed-up of 0.95 to 1.05 at each turbine. Every site and turbine is integrated
both over its fitted climate and over its records.
"""  # noqa: E501
    write_page("assess_speed", report, quick)


if __name__ == "__main__":
    main()
