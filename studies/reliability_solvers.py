"""The solvers on five reference problems, and how often the intervals of sampling hold the truth.

python studies/reliability_solvers.py [--quick]
"""

import warnings

import numpy as np
from common import processor, quick_flag, study_parser, table_rows, write_page

from surrogate_rel import ConvergenceError, SurrogateRelWarning
from surrogate_rel.reliability import FatigueSettings, LimitState, Variable, fatigue_betas, solve

# Name, then g, the number of standard normal variables and the failure probability.
PROBLEMS = {
    "2.5 - (x1 + x2)/√2 + 0.1 (x1 - x2)²": (
        lambda x1, x2: 2.5 - (x1 + x2) / np.sqrt(2) + 0.1 * (x1 - x2) ** 2,
        2,
        4.207306e-3,
    ),
    "max(x1² - 8 x2 + 16, -16 x1 + x2 + 32)": (
        lambda x1, x2: np.maximum(x1**2 - 8 * x2 + 16, -16 * x1 + x2 + 32),
        2,
        4.148566e-5,
    ),
    "2 - x2 + 256 x1⁴": (lambda x1, x2: 2 - x2 + 256 * x1**4, 2, 3.226681e-3),
    "3 - x1 x2": (lambda x1, x2: 3 - x1 * x2, 2, 9.819299e-3),
    "5 √10 - (x1 + ... + x10)": (lambda **x: 5 * np.sqrt(10) - sum(x.values()), 10, 2.8665e-7),
}
FATIGUE_SAMPLES = {"mc": 1_000_000, "importance": 100_000, "subset": 50_000}
RATIO = 1.05


def approximation(state: LimitState, method: str, truth: float) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SurrogateRelWarning)
        try:
            ratio = solve(state, method).probability / truth
        except ConvergenceError:
            return "refused"
    return f"{ratio:.3f} (warns)" if caught else f"{ratio:.3f}"


def sampling(state: LimitState, method: str, truth: float, seeds: int) -> str:
    results = [solve(state, method, seed=seed) for seed in range(seeds)]
    low, high = np.array([result.interval for result in results]).T / truth
    mean = np.mean([result.probability for result in results]) / truth
    held = np.sum((low <= 1) & (high >= 1))
    return f"{mean:.3f} ± {np.mean(high - low) / 2:.1%}, {held}/{seeds}"


def fatigue(m: int, method: str, seeds: int) -> str:
    exact, samples = fatigue_betas(m, RATIO).annual_beta, FATIGUE_SAMPLES[method]
    settings = (FatigueSettings(method=method, samples=samples, seed=s) for s in range(seeds))
    results = [fatigue_betas(m, RATIO, one) for one in settings]
    low, high = np.array([result.annual_interval for result in results]).T
    mean, held = np.mean([x.annual_beta for x in results]), np.sum((low <= exact) & (exact <= high))
    return f"{mean:.3f} ± {np.mean(high - low) / 2:.3f}, {held}/{seeds}"


def main() -> None:
    quick = study_parser(__doc__, quick="one seed").parse_args().quick
    seeds, fatigue_seeds = (1, 1) if quick else (20, 10)
    general, annual = [], []
    for name, (function, count, truth) in PROBLEMS.items():
        variables = {f"x{i + 1}": Variable("normal", 0, std=1) for i in range(count)}
        state = LimitState(function, variables)
        cells = [approximation(state, method, truth) for method in ("form", "sorm")]
        cells += [sampling(state, method, truth, seeds) for method in ("importance", "subset")]
        general.append([name, f"{truth:.4e}", *cells])
    for m in (4,) if quick else (4, 6, 10):
        cells = [fatigue(m, method, fatigue_seeds) for method in FATIGUE_SAMPLES]
        annual.append([m, f"{fatigue_betas(m, RATIO).annual_beta:.3f}", *cells])
    report = f"""# The reliability solvers against reference values

`python studies/reliability_solvers.py{quick_flag(quick)}`, on {processor()}.

A sampling method's cell is its mean over the seeds, the mean half-width of one run's 95 % interval,
and how many of the intervals hold the reference.

## General limit states

The variables are standard normal. Each cell is the probability over the reference, with the default
number of samples. The first four references are those of OpenTURNS's otbenchmark, and the last is
Φ(-5).

| g | reference | `form` | `sorm` | `importance` | `subset` |
|---|---:|---:|---:|---:|---:|
{table_rows(general)}

## The fatigue limit state

The annual beta at load ratio {RATIO}, with the design calibrated by the same method. The samples
are fewer than the defaults. These intervals add the design's own interval, so they hold more than
95 %.

| m | exact | {" | ".join(f"`{name}`, {count:,}" for name, count in FATIGUE_SAMPLES.items())} |
|---|---:|---:|---:|---:|
{table_rows(annual)}
"""
    write_page("reliability_solvers", report, quick)


if __name__ == "__main__":
    main()
