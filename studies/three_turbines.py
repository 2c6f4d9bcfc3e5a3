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
            found[site.name, wakes] = results
    return found


def largest_ratio(result):
    return max(one.load_ratio for one in result.sensors.values())


def row(case, results):
    cells = [f"{largest_ratio(one):.2f}, {one.worst.verdict}" for one in results]
    causes = max(results, key=largest_ratio).causes
    cause = max(causes, key=causes.get)
    return [*case, *cells, f"{cause}, {causes[cause]:.2f}"]


def spreads(results):
    """Each sensor's largest load ratio over its least, less one."""
    ratios = np.array([[one.sensors[s].load_ratio for s in SENSORS] for one in results])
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
    rows = [row(*each) for each in found.items()]
    each = 100 * np.array([spreads(results) for results in found.values()])
    summary = [
        [label, *(f"{value:.1f}" for value in (*take(each, axis=0), take(each)))]
        for label, take in (("median", np.median), ("largest", np.max))
    ]
    differ = sum(len({one.worst.verdict for one in results}) > 1 for results in found.values())
    text = f"""# Three turbines at the same masts

`python studies/three_turbines.py --masts FOLDER`. The masts and their credits are those of
[the mast study](masts.md). Each turbine is taken as designed exactly to class {CLASS}, and meets the wind at its
own hub height. So a difference holds both the turbine's response and the wind's change with height. Most
masts end far below the 15 MW's hub, so its wind rests on their shear holding up to there.

The verdicts differ in {differ} of {len(found)} cases. A cell is the largest load ratio of any sensor, and the verdict.
The last column is for the turbine with the largest ratio: what raises its governing load most, and by what factor.

{table(["mast", "wakes", *(f"`{name}`" for name in names), "main cause"], rows)}

## The spread of a load ratio

The largest of the turbines' load ratios over the least, less one, in percent:

{table(["over the cases", *SENSORS, "all"], summary, align_right=True)}
"""  # noqa: E501
    write_page("three_turbines", text, options.quick)


if __name__ == "__main__":
    main()
