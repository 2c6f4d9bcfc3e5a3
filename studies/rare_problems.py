"""Synthetic extreme-load problems, most with a trap, whose probabilities follow by quadrature.

    python studies/rare_problems.py [--quick]

It reports how often the intervals of the default method hold. A problem is its inputs, the
parameters of its response at those inputs, and the response's family.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from common import processor, quick_flag, study_parser, table, write_page
from scipy import optimize, special, stats

from surrogate_rel import SurrogateRelWarning
from surrogate_rel.extremes import Problem, estimate_exceedance

WIND = stats.rayleigh(scale=8.5 * np.sqrt(2 / np.pi))
NORMAL = stats.norm()
BUDGET = 5000


@dataclass(frozen=True)
class Rare:
    trap: str
    probability: float
    marginals: list
    parameters: object
    family: object

    @cached_property
    def problem(self):
        def simulate(x, rng):
            return self.family.rvs(*self.parameters(*x.T), random_state=rng)

        return Problem(simulate, self.marginals)

    @cached_property
    def _quadrature(self):
        """Weights, and the response's parameters, at quasi-random scores 2.2 times as wide as f."""
        unit = stats.qmc.Sobol(len(self.marginals), rng=0).random_base2(19) + 2.0**-31
        scores = 2.2 * special.ndtri(unit)
        weights = np.prod(2.2 * np.exp(-(1 - 2.2**-2) * scores**2 / 2), axis=1) / len(unit)
        return weights, self.parameters(*self.problem.inputs.from_normal(scores).T)

    @cached_property
    def level(self):
        """The level that has the probability."""
        weights, parameters = self._quadrature

        def gap(level):
            return np.log(weights @ self.family.sf(level, *parameters) / self.probability + 1e-300)

        return optimize.brentq(gap, 0, 1000, rtol=1e-6)

    def least_scatter(self, runs):
        """The relative standard deviation of runs from the best density, f root(s)."""
        weights, parameters = self._quadrature
        constant = weights @ np.sqrt(self.family.sf(self.level, *parameters))
        return np.sqrt(((constant / self.probability) ** 2 - 1) / runs)


def bump(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2))


def _resonance(speed, turbulence):
    resonance = 3.2 * bump(speed, 5.5, 0.35) * turbulence**2
    return 4 + 0.2 * speed * turbulence + resonance, 0.1 + 0.01 * speed


def _shutdown(speed, turbulence):
    return np.where(speed < 25, 3 + 0.3 * speed * turbulence, 2 + 0.008 * speed**2), 0.3


def _wake(speed, direction, turbulence):
    total = np.hypot(turbulence, 1.3 * bump(direction, 200, 9))
    return 5 + 6 * bump(speed, 12, 5) * total, 0.15 * total


def _icing(speed, cold, noise):
    iced = special.expit(6 * (cold - 3.6)) * special.expit(speed - 6)
    return 6 + 0.25 * speed + 9 * iced, 0.35


def _fan(speed, turbulence, shear, density):
    return 0.12, 0, density * (3 + 0.35 * speed) * np.sqrt(turbulence) * (1 + 0.6 * shear**2)


TURBULENCE = stats.lognorm(0.2)
PROBLEMS = {
    "resonance": Rare(
        "A narrow resonance at low wind, beside the rise with speed",
        1e-5,
        [WIND, TURBULENCE],
        _resonance,
        stats.gumbel_r,
    ),
    "shutdown": Rare(
        "The load drops at cut-out, and a parked mode takes over in storms",
        3.8e-7,
        [WIND, TURBULENCE],
        _shutdown,
        stats.gumbel_r,
    ),
    "wake": Rare(
        "A narrow waked sector raises the mean and the spread",
        3.8e-7,
        [WIND, stats.uniform(0, 360), TURBULENCE],
        _wake,
        stats.gumbel_r,
    ),
    "icing": Rare(
        "A second mode in rare cold, of which milder weather gives no hint",
        1e-4,
        [WIND, NORMAL, NORMAL],
        _icing,
        stats.gumbel_r,
    ),
    "fan": Rare(
        "The noise holds so much of the rarity that no density gives ten effective exceedances",
        3.8e-7,
        [WIND, TURBULENCE, stats.norm(0.2, 0.15), stats.norm(1.2, 0.04)],
        _fan,
        stats.lognorm,
    ),
    "smooth": Rare(
        "None: the load rises with speed and turbulence",
        3.8e-7,
        [WIND, TURBULENCE],
        lambda speed, turbulence: (0.08, 0, (3 + 0.35 * speed) * turbulence),
        stats.lognorm,
    ),
    "sum": Rare(
        "None: a sum of two normal inputs, and noise with a ninth of the variance",
        3.8e-7,
        [NORMAL, NORMAL],
        lambda one, other: (20 + one + other, 0.5),
        stats.norm,
    ),
    "noisy_sum": Rare(
        "The same with a third of the variance in the noise",
        1e-5,
        [NORMAL, NORMAL],
        lambda one, other: (20 + one + other, 1.0),
        stats.norm,
    ),
}


def row(name, rare, count):
    found = [
        estimate_exceedance(rare.problem, threshold=rare.level, budget=BUDGET, seed=seed)
        for seed in range(count)
    ]
    value, low, high = (
        np.array([[e.probability, e.low, e.high] for e in found]).T / rare.probability
    )
    return [
        f"`{name}`",
        f"{rare.probability:.2g}",
        f"{value.mean():.2f} ± {value.std(ddof=1):.2f}",
        f"{rare.least_scatter(BUDGET):.2f}",
        f"**{np.sum((low <= 1) & (high >= 1))}**",
        np.isfinite(high).sum(),
        f"**{sum(not e.supported for e in found)}**",
        f"{np.median(low):.2f} to {np.median(high):.2f}",
    ]


def main():
    quick = study_parser(__doc__, quick="two repeats").parse_args().quick
    warnings.simplefilter("ignore", SurrogateRelWarning)
    count = 2 if quick else 40
    rows = [row(name, rare, count) for name, rare in PROBLEMS.items()]
    header = ["problem", "exact", "mean ± sd", "best sd", "hold it", "finite", "warn", "interval"]
    report = f"""# The intervals of `auto` on rare events

`python studies/rare_problems.py{quick_flag(quick)}`, on {processor()}.

Each [synthetic problem](../rare_problems.py) is estimated {count} times at its threshold, with the default budget
and pilot. Estimates and intervals are over the exact probability, which comes from quadrature. The
three counts are of the 95 % intervals, and the interval shown is their median. `shutdown` and `wake`
prompted one change of the method, and the others none.

The best sd is that of {BUDGET:,} independent runs from the ideal density. An estimate warns below ten effective
exceedances, which is an sd of 0.32. So where the best sd is near that, even a plain problem may warn.

{table(header, rows, align_right=True)}

{table(["problem", "its trap"], [[f"`{name}`", rare.trap] for name, rare in PROBLEMS.items()])}
"""  # noqa: E501
    write_page("rare_problems", report, quick)


if __name__ == "__main__":
    main()
