"""Bias, variance and coverage of every exceedance estimator, and the comparison of Li et al.

    python studies/extreme_estimators.py [--quick]

Each case is kept under studies/work/ as it finishes, so the study resumes. Delete that folder
after changing an estimator.
"""

import time
import warnings
import zlib
from dataclasses import dataclass
from functools import cache

import extreme_problems
import numpy as np
import pandas as pd
from common import WORK, fill_template, kept_json, processor, study_parser, table, write_page
from scipy import special, stats

from surrogate_rel import SurrogateRelWarning, extremes

PAPERS = ("li1", "li2", "li3", "1d")
UNBIASED = (
    "auto",
    "crude",
    "sis1",
    "sis2",
    "adaptive-sis",
    "asis",
    "wamk",
    "amk",
    "wak",
    "mk",
    "ce",
)
UNDEFENDED = (("defensive", 0.0),)
AS_LI = (("self_normalised", True), *UNDEFENDED)
# Relative ratios in Tables 2 to 4 of Li et al. (2021), and in its Table 1 by budget.
LI = {
    "wamk": (0.2986, 0.3164, 0.5929),
    "amk": (0.4074, 0.4356, 0.5838),
    "ce": (0.7899, 4.1507, 1.6867),
}
LI_BUDGETS = (250, 1000, 2500, 5000)
LI_KERNELS = {
    "mk": (2.0369, 0.3252, 0.1856, 0.1924),
    "wamk": (0.3700, 0.2773, 0.2973, 0.2986),
    "wak": (0.7189, 0.6369, 0.5436, 0.4867),
}


@dataclass(frozen=True)
class Case:
    problem: str
    method: str
    options: tuple = ()
    budget: int = 5000
    pilot: int = 1000
    level: bool = False

    @property
    def label(self):
        return ", ".join([self.method, *(f"{name}={value}" for name, value in self.options)])


def problem_of(name):
    return extremes.load_problem(getattr(extreme_problems, name, name))


@cache
def reference(name):
    """The exact probability. The papers' responses are normal, so only the inputs are sampled."""
    if name not in PAPERS:
        return float(extreme_problems.exact_probabilities()[name])
    problem = problem_of(name)

    class Exceedance:
        def normal(self, mean, deviation=1.0):
            return special.ndtr((mean - problem.threshold) / deviation)

    dimension, means = problem.inputs.dimension, []
    engine = stats.qmc.Sobol(dimension, rng=1)
    for _ in range(64):
        scores = 1.7 * special.ndtri(engine.random(2**17) + 2.0**-31)
        ratios = 1.7**dimension * np.exp(-0.5 * (1 - 1.7**-2) * np.sum(scores**2, axis=1))
        means.append(np.mean(problem.simulate(scores, Exceedance()) * ratios))
    return float(np.mean(means))


def repeats_of(case, count, folder):
    """The case's estimates, from the folder if they are there."""
    key = f"{case.problem} {case.label} {case.budget} {case.pilot} {case.level}"
    path = folder / f"{key.replace(',', '').replace(' ', '_')}.json"

    def estimates():
        problem, rows = problem_of(case.problem), []
        target = {"probability": reference(case.problem)} if case.level else {}
        for seed in range(count):
            start = time.process_time()
            estimate = extremes.estimate_exceedance(
                problem,
                method=case.method,
                options=dict(case.options),
                budget=case.budget,
                pilot=case.pilot,
                seed=zlib.crc32(key.encode()) + seed,
                **target,
            )
            rows.append({**estimate.summary(), "seconds": time.process_time() - start})
        print(key, "done", flush=True)
        return rows

    return pd.DataFrame(kept_json(path, estimates))


def measure(case, count, folder):
    """The figures of one case."""
    runs, exact = repeats_of(case, count, folder), reference(case.problem)
    values = runs["probability"]
    return {
        "mean": values.mean() / exact,
        "z": (values.mean() - exact) / values.sem(),
        "ratio": values.var() / (exact * (1 - exact) / case.budget),
        "coverage": ((runs["low"] <= exact) & (exact <= runs["high"])).mean(),
        "seconds": runs["seconds"].mean(),
    }


def li_case(problem, method):
    """A method in the paper's form. A Gaussian mixture's density needs no normalising."""
    return Case(problem, method, UNDEFENDED if method == "ce" else AS_LI)


def kernel_case(method, budget, options=AS_LI):
    """A row of Li's Table 1, whose pilot we take to be as large as a stage."""
    return Case("li1", method, options, budget, budget // 5)


def cases():
    """The study's cases, by the table that shows them."""
    fitted = [(("distribution", family),) for family in ("gumbel", "gev", "weibull")]
    return {
        "unbiased": [
            Case(problem, method)
            for method in UNBIASED
            for problem in PAPERS
            if problem != "1d" or method not in ("amk", "wak", "mk")
        ],
        "hard": [Case(name, "auto") for name in extreme_problems.exact_probabilities()],
        "li": [li_case(problem, method) for method in LI for problem in PAPERS[:3]],
        "kernels": [
            kernel_case(method, budget, options)
            for method in LI_KERNELS
            for budget in LI_BUDGETS
            for options in (AS_LI, UNDEFENDED)
        ],
        "biased": [
            Case(problem, method, options)
            for problem in ("li1", "1d")
            for method, options in [
                ("asis", (("pooled", True),)),
                *(("binning", family) for family in fitted),
            ]
        ],
        "levels": [Case("1d", "auto", level=True), Case("rare", "auto", level=True)],
    }


def percent(ratio):
    return f"{100 * ratio:.3g} %" if ratio >= 1e-3 else "under 0.1 %"


def full_table(group, figures):
    header = ["method", "problem", "mean / exact", "z", "RR", "coverage", "CPU s"]
    rows = []
    for case in group:
        found = figures[case]
        rows.append(
            [
                f"`{case.label}`",
                case.problem,
                f"{found['mean']:.3f}",
                f"{found['z']:+.1f}",
                percent(found["ratio"]),
                f"{100 * found['coverage']:.0f} %",
                f"{found['seconds']:.2f}",
            ]
        )
    return table(header, rows, align_right=True)


def li_table(figures):
    def cell(case):
        return f"{percent(figures[case]['ratio'])} ({figures[case]['mean']:.3f})"

    rows = [
        [
            f"`{method}`",
            problem,
            percent(printed),
            cell(li_case(problem, method)),
            cell(Case(problem, method)),
        ]
        for method, ratios in LI.items()
        for problem, printed in zip(PAPERS, ratios, strict=False)
    ]
    rows += [["`auto`", problem, "", "", cell(Case(problem, "auto"))] for problem in PAPERS[:3]]
    kernels = [
        [
            f"`{method}`",
            f"{budget:,}",
            percent(printed),
            *(cell(kernel_case(method, budget, form)) for form in (AS_LI, UNDEFENDED)),
        ]
        for method, ratios in LI_KERNELS.items()
        for budget, printed in zip(LI_BUDGETS, ratios, strict=True)
    ]
    header = ["method", "problem", "paper", "ours, paper's form", "ours, default"]
    kernel_header = ["method", "budget", "paper", "ours, paper's form", "the same by eq. 19"]
    return table(header, rows, align_right=True), table(kernel_header, kernels, align_right=True)


def level_table(group, count, folder):
    rows = []
    for case in group:
        runs, exact = repeats_of(case, count, folder), problem_of(case.problem).threshold
        covered = (runs["level_low"] <= exact) & (exact <= runs["level_high"].fillna(np.inf))
        figures = f"{runs['level'].mean():.3f}", f"{runs['level'].std():.3f}"
        shares = (f"{100 * share.mean():.0f} %" for share in (covered, runs["extrapolated"]))
        rows.append([case.problem, f"{reference(case.problem):.3g}", f"{exact}", *figures, *shares])
    header = ["problem", "probability", "exact level", "mean", "sd", "coverage", "extrapolated"]
    return table(header, rows, align_right=True)


def report(count, folder):
    groups = cases()
    figures = {
        case: measure(case, count, folder)
        for name, group in groups.items()
        for case in group
        if name != "levels"
    }
    names = [*PAPERS, *extreme_problems.exact_probabilities()]
    comparison, kernels = li_table(figures)
    return fill_template(
        "extreme_estimators.md.in",
        count=count,
        processor=processor(),
        references=", ".join(f"`{name}` {reference(name):.4g}" for name in names),
        comparison=comparison,
        kernels=kernels,
        levels=level_table(groups["levels"], count, folder),
        **{name: full_table(groups[name], figures) for name in ("unbiased", "hard", "biased")},
    )


def main():
    quick = study_parser(__doc__, quick="two repeats").parse_args().quick
    warnings.simplefilter("ignore", SurrogateRelWarning)
    folder = WORK / ("extreme_estimators_quick" if quick else "extreme_estimators")
    write_page("extreme_estimators", report(2 if quick else 100, folder), quick)


if __name__ == "__main__":
    main()
