"""How far the shipped turbines' load ratios differ at the same real masts.

python studies/three_turbines.py [--quick] [--masts FOLDER]

FOLDER is as in masts.py. Without it, the study runs on the demo mast alone.
"""

import warnings
from pathlib import Path

import numpy as np
from common import DEMO, finished_turbines, study_parser, table, write_page
from masts import MASTS, SENSORS, public_mast

import surrogate_rel as sr

CLASS, WAKES = "IIB", ("none", "grid")


def assessed(sites, turbines):
    """For each mast and kind of wakes, each turbine's result."""
    found = {}
    for site in sites:
        for wakes in WAKES:
            try:
                results = [sr.assess(site, t, turbine_class=CLASS, wakes=wakes) for t in turbines]
            except sr.InputError as error:
                print(f"Left out: {error}")
                break
            found[site.name, wakes] = [result.worst for result in results]
    return found


def spreads(positions):
    """Each sensor's largest load ratio over its least, less one."""
    ratios = np.array([[one.sensors[s].load_ratio for s in SENSORS] for one in positions])
    return ratios.max(axis=0) / ratios.min(axis=0) - 1


def main():
    parser = study_parser(__doc__, quick="the demo mast")
    parser.add_argument("--masts", type=Path, help="the folder of public masts")
    options = parser.parse_args()
    warnings.simplefilter("ignore", sr.SurrogateRelWarning)
    names = finished_turbines("audit")
    public = MASTS if options.masts and not options.quick else ()
    sites = [sr.read_site(DEMO), *(public_mast(name, options.masts) for name in public)]
    found = assessed(sites, [sr.load_turbine(name) for name in names])
    rows = [
        [*case, *(f"{max(c.load_ratio for c in p.sensors.values()):.2f}, {p.verdict}" for p in ps)]
        for case, ps in found.items()
    ]
    each = 100 * np.array([spreads(positions) for positions in found.values()])
    summary = [
        [label, *(f"{value:.1f}" for value in (*take(each, axis=0), take(each)))]
        for label, take in (("median", np.median), ("largest", np.max))
    ]
    differ = sum(len({one.verdict for one in positions}) > 1 for positions in found.values())
    text = f"""# Three turbines at the same masts

`python studies/three_turbines.py --masts FOLDER`. The masts and their credits are those of
[the mast study](masts.md). Each turbine is taken as designed exactly to class {CLASS}, and meets the wind at its
own hub height. So a difference holds both the turbine's response and the wind's change with height. Most
masts end far below the 15 MW's hub.

The verdicts differ in {differ} of {len(found)} cases. A cell is the largest load ratio of any sensor, and the verdict.

{table(["mast", "wakes", *(f"`{name}`" for name in names)], rows)}

## The spread of a load ratio

The largest of the turbines' load ratios over the least, less one, in percent:

{table(["over the cases", *SENSORS, "all"], summary, align_right=True)}
"""  # noqa: E501
    write_page("three_turbines", text, options.quick)


if __name__ == "__main__":
    main()
