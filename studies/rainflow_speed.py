"""Rainflow counting and one DEL against the rainflow, fatpack and rfcnt packages.

python studies/rainflow_speed.py [--quick]    (needs the peers extra)
"""

import platform
import statistics
import time
from collections.abc import Callable
from importlib.metadata import version

import fatpack
import numpy as np
import rainflow
import rfcnt
from common import ROOT, processor, quick_flag, study_parser, table_rows, write_page

from surrogate_rel import loads

RESULT_FILE = ROOT / "examples" / "nrel5mw_seed101.outb"
M, N_EQ, SAMPLES, CLASSES = 4, 600, 12_001, 100
EXPONENTS = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0)  # Those of a run table.


def load_of(ranges: np.ndarray, counts: np.ndarray | float) -> float:
    return float((np.sum(counts * ranges**M) / N_EQ) ** (1 / M))


def with_rainflow(signal: np.ndarray) -> float:
    cycles = np.array(list(rainflow.extract_cycles(signal.tolist())))
    return load_of(cycles[:, 0], cycles[:, 2])


def with_fatpack(signal: np.ndarray) -> float:
    return load_of(fatpack.find_rainflow_ranges(signal), 1.0)


def with_rfcnt(signal: np.ndarray) -> float:
    width = np.ptp(signal) / (CLASSES - 1)
    counted = rfcnt.rfc(
        signal,
        class_width=width,
        class_count=CLASSES,
        class_offset=signal.min() - width / 2,
        residual_method=rfcnt.ResidualMethod.HALFCYCLES,
        spread_damage=rfcnt.SDMethod.NONE,
    )
    return load_of(*counted["rp"].T)


def with_ours(signal: np.ndarray) -> float:
    return loads.damage_equivalent_loads(signal, M, N_EQ)


def seven_exponents(signal: np.ndarray) -> float:
    return loads.damage_equivalent_loads(signal, EXPONENTS, N_EQ)[1]


PEERS = {"rainflow": with_rainflow, "fatpack": with_fatpack, "rfcnt": with_rfcnt}


def signal_sets(count: int) -> dict[str, list[np.ndarray]]:
    """Many different signals of each kind: a processor learns the branches of a repeated one."""
    result = loads.read_result(RESULT_FILE)
    generator = np.random.default_rng(0)
    real = [result.channel(sensor.name) for sensor in loads.DEFAULT_SENSORS]

    def with_new_phases(signal: np.ndarray) -> np.ndarray:
        spectrum = np.fft.rfft(signal)
        return np.fft.irfft(
            spectrum * np.exp(2j * np.pi * generator.random(len(spectrum))), SAMPLES
        )

    return {
        "OpenFAST, six sensors": real,
        "Synthetic, their spectra": [with_new_phases(real[i % 6]) for i in range(count)],
        "White noise": list(generator.normal(size=(count, SAMPLES))),
    }


def microseconds(
    counters: dict[str, Callable[[np.ndarray], float]], signals: list[np.ndarray], rounds: int
) -> dict[str, float]:
    """The median CPU time for a signal. The counters take turns, a pass over the signals each."""
    times: dict[str, list[float]] = {name: [] for name in counters}
    warm_up = np.random.default_rng(1).normal(size=SAMPLES)
    for _ in range(rounds):
        for name, counter in counters.items():
            counter(warm_up)
            began = time.process_time()
            for signal in signals:
                counter(signal)
            times[name].append(1e6 * (time.process_time() - began) / len(signals))
    return {name: statistics.median(values) for name, values in times.items()}


def main() -> None:
    quick = study_parser(__doc__, quick="few signals").parse_args().quick
    count, rounds = (6, 1) if quick else (36, 7)
    counters = {
        "surrogate-rel": with_ours,
        **PEERS,
        "surrogate-rel, seven m": seven_exponents,
    }
    speed, gaps = [], []
    for kind, signals in signal_sets(count).items():
        times = microseconds(counters, signals, rounds)
        ratio = min(times[name] for name in PEERS) / times["surrogate-rel"]
        speed.append([kind, *(f"{value:,.0f}" for value in times.values()), f"**{ratio:.0f}**"])
        worst = (max(abs(peer(s) / with_ours(s) - 1) for s in signals) for peer in PEERS.values())
        gaps.append([kind, *(f"{gap:.1e}" for gap in worst)])
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", *PEERS))
    report = f"""# Speed of rainflow counting

`python studies/rainflow_speed.py{quick_flag(quick)}`, on one core of {processor()},
{platform.system()}, Python {platform.python_version()}, {packages}.

CPU microseconds from a signal of {SAMPLES:,} samples to its DEL at m = {M}, input checks included
and compilation left out. The last column is the fastest peer's time over ours.

| signals | {" | ".join(counters)} | ratio |
|---|{"---:|" * (len(counters) + 1)}
{table_rows(speed)}

The largest relative gap between each peer's DEL and ours:

| signals | {" | ".join(PEERS)} |
|---|{"---:|" * len(PEERS)}
{table_rows(gaps)}

## Method

Each time is the median of {rounds} passes, and the counters take turns. The OpenFAST signals are
those of `examples/{RESULT_FILE.name}`. The {count} synthetic ones have the same spectra with
random phases. White noise ({count} signals) turns at two samples in three, over four times as often
as the loads do.

`rainflow` counts exactly, and is given a list, which is quicker for it than an array. The other
two round the signal to classes first, which drops small cycles and saves them work: `fatpack` to
its default 64, with the residual closed, and `rfcnt` to {CLASSES}, with half cycles and its damage
history turned off.
"""
    write_page("rainflow_speed", report, quick)


if __name__ == "__main__":
    main()
