"""The time of one new layout in an optimiser's loop, beside PyWake's load map of that layout.

python studies/layout_speed.py [--quick]
"""

import os
import statistics
import time
import warnings
from importlib.metadata import version

import numpy as np
from common import DEMO, processor, quick_flag, study_parser, table, write_page
from whole_process import yardstick

import surrogate_rel as sr

SPEEDS, DIRECTIONS = np.arange(4, 26), {"10": np.arange(0, 360, 10), "1": np.arange(360)}


def layouts(side, count):
    """Places (2, turbines) in rotor diameters: a grid of 4 by 6, each moved by up to one."""
    grid = np.reshape(np.meshgrid(4.0 * np.arange(side), 6.0 * np.arange(side)), (2, -1))
    return [grid + np.random.default_rng(k).uniform(-1, 1, grid.shape) for k in range(count)]


def our_jobs():
    model = sr.load_turbine()
    farm, rng = sr.LayoutModel(DEMO, model), np.random.default_rng(0)

    def level(places):
        return farm(*places * model.rotor.diameter).lowest_beta

    def hilly(places):
        speed_up = rng.uniform(0.95, 1.05, places.shape[1])
        return farm(*places * model.rotor.diameter, speed_up=speed_up).lowest_beta

    return {"`LayoutModel`": level, "`LayoutModel`, with a new speed-up at each turbine": hilly}


def peer_jobs():
    os.environ["TF_CPP_MIN_LOG_LEVEL"] = "3"
    from py_wake import NOJ
    from py_wake.examples.data.dtu10mw_surrogate import DTU10MW_1WT_Surrogate
    from py_wake.examples.data.hornsrev1 import Hornsrev1Site
    from py_wake.turbulence_models import STF2017TurbulenceModel

    turbine = DTU10MW_1WT_Surrogate()
    farm = NOJ(Hornsrev1Site(), turbine, turbulenceModel=STF2017TurbulenceModel())

    def job(directions):
        def load_map(places):
            flow = farm(*places * turbine.diameter(), wd=directions, ws=SPEEDS, Alpha=0.2, yaw=0)
            return flow.loads("OneWT").LDEL.to_numpy()

        return load_map

    return {f"PyWake, every {step}°": job(wd) for step, wd in DIRECTIONS.items()}


def timed(job, places):
    """Seconds by the clock, and of CPU."""
    start = time.perf_counter(), time.process_time()
    values = job(places)
    seconds = time.perf_counter() - start[0], time.process_time() - start[1]
    if not (np.isfinite(values).all() and places.shape[1] in values.shape):
        raise SystemExit("A job gave no figure for some turbine")
    return seconds


def main():
    quick = study_parser(__doc__, quick="nine turbines").parse_args().quick
    side, rounds = (3, 1) if quick else (10, 3)
    warnings.simplefilter("ignore")
    peer = statistics.median(yardstick()[0] for _ in range(rounds))
    jobs = our_jobs() | peer_jobs()
    times = np.array([[timed(job, p) for job in jobs.values()] for p in layouts(side, rounds + 1)])
    first, warm = times[0], np.median(times[1:], axis=0)
    header = ["", "first call, s", "warm, s", "over the yardstick", "CPU time over ours"]
    rows = [
        [name, f"{cold:.2f}", f"{clock:.2f}", f"{clock / peer:.2f}", f"{cpu / warm[0, 1]:.1f}"]
        for name, (cold, _), (clock, cpu) in zip(jobs, first, warm, strict=True)
    ]
    text = f"""# Speed of a new layout

`python studies/layout_speed.py{quick_flag(quick)}`, on {processor()}, with PyWake {version("py_wake")}.

{table(header, rows, align_right=True)}

A layout has {side**2} turbines on a grid of 4 by 6 rotor diameters, each moved at random by up to one.
Every job gets the same layouts, in its own turbine's diameters. "Warm" is the median of {rounds} new layouts
after the first. The yardstick is a process in which pandas reads the demo mast, which took {peer:.2f} s.

The two do not answer the same question. `LayoutModel` gives six sensors' load ratios and betas in the
demo mast's climate. It averages over turbulence, shear and density, and its wakes do not slow the
wind. PyWake solves the farm's flow, with Jensen's wakes and Frandsen's turbulence, at {len(SPEEDS)} speeds and one
ambient turbulence. It then evaluates the four load networks of the DTU 10 MW that its wheel holds. Its
own default is a direction every degree.
"""  # noqa: E501
    write_page("layout_speed", text, quick)


if __name__ == "__main__":
    main()
