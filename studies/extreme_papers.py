"""The turbine studies of Choe, of Pan and Byon, of Graf and of Li, on the reduced simulator.

    python studies/extreme_papers.py [--workers N] [--quick]

The papers' repeats take about a million runs. Here they draw from two banks of real runs, which are
kept in studies/work.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from common import (
    COLOURS,
    WORK,
    output_folder,
    panels,
    processor,
    quick_flag,
    study_parser,
    table,
    whole_file,
    write_page,
)
from scipy import spatial, special, stats

from surrogate_rel import SurrogateRelWarning, extremes, simulation

SENSORS = ("IPDefl1", "RootMyb1")
RAYLEIGH = stats.rayleigh(scale=10 * np.sqrt(2 / np.pi))
# Relative ratios in Table 5 of Li et al. (2021), for an exceedance probability near 0.05.
LI = {"wamk": 0.4905, "amk": 0.8581, "ce": 8.0465, "auto": None}


def speed(unit):
    """All four papers cut a Rayleigh distribution with a mean of 10 m/s off at 3 and 25."""
    return RAYLEIGH.ppf(RAYLEIGH.cdf(3) + unit * (RAYLEIGH.cdf(25) - RAYLEIGH.cdf(3)))


def speed_alone(unit):
    """Class B's representative turbulence, and the standard's shear."""
    wind = speed(unit[:, 0])
    return wind, 0.14 * (0.75 * wind + 5.6), np.full(len(wind), 0.2)


def as_li(unit):
    """Li's eq. 24 and its fit of the shear, whose deviation is kept above 0.02."""
    wind, scores = speed(unit[:, 0]), special.ndtri(unit[:, 1:]).T
    mean = 0.14 * (0.75 * wind + 5.6) / wind
    variance = np.log1p((0.05 / mean) ** 2)
    intensity = mean * np.exp(np.sqrt(variance) * scores[0] - variance / 2)
    shear = np.polyval([2.63e-4, -1.09e-2, 1.285e-1, -1.32e-1], wind)
    deviation = np.maximum(np.abs(np.polyval([7.767e-5, -3.43e-3, 3.4e-2, 0.13], wind)), 0.02)
    return wind, np.minimum(intensity * wind, 10), np.clip(shear + deviation * scores[1], -1.5, 2.5)


@dataclass(frozen=True)
class Bank:
    """Real runs that stand in for the simulator: a call returns one of the ``nearest``.

    Their scores are drawn around ``centre``, towards the harsh side.
    """

    wind: object
    centre: tuple
    size: int
    nearest: int
    workers: int | None

    @cached_property
    def scores(self):
        normal = np.random.default_rng(0).standard_normal((self.size, len(self.centre)))
        return self.centre + 1.15 * normal

    @cached_property
    def peaks(self):
        """Each sensor's maxima by minute, (sensors, runs, 10)."""
        simulator = simulation.load_simulator("nrel5mw")
        stamp = "-".join(line.split()[-1] for line in simulator.fingerprint().splitlines())
        path = WORK / f"bank-{self.wind.__name__}-{self.size}-{stamp}.npy"
        if not path.exists():
            level = np.tile([1.225, 0.0], (self.size, 1))
            conditions = np.column_stack([*self.wind(special.ndtr(self.scores)), level])
            with simulation.Campaign(simulator, workers=self.workers) as campaign:
                runs = campaign.run(conditions, 1 + np.arange(self.size))
            columns = [[f"{s}_absmax_{minute + 1}" for minute in range(10)] for s in SENSORS]
            with whole_file(path) as scratch:
                np.save(scratch, [runs[names].to_numpy() for names in columns])
        return np.load(path)

    @cached_property
    def tree(self):
        return spatial.KDTree(self.scores)

    def choose(self, scores, rng):
        if len(self.centre) > 1:
            near = self.tree.query(scores, self.nearest)[1]
            return near[np.arange(len(near)), rng.integers(self.nearest, size=len(near))]
        order = np.argsort(self.scores[:, 0])
        first = np.searchsorted(self.scores[order, 0], scores[:, 0]) - self.nearest // 2
        first = np.clip(first, 0, self.size - self.nearest)
        return order[first + rng.integers(self.nearest, size=len(first))]

    def problem(self, sensor):
        """Its inputs are the wind speed and the other conditions' scores."""

        def from_unit(unit):
            return np.c_[speed(unit[:, 0]), special.ndtri(unit[:, 1:])]

        def simulate(x, rng):
            unit = (RAYLEIGH.cdf(x[:, 0]) - RAYLEIGH.cdf(3)) / (RAYLEIGH.cdf(25) - RAYLEIGH.cdf(3))
            scores = np.c_[special.ndtri(np.clip(unit, 1e-12, 1 - 1e-12)), x[:, 1:]]
            return self.peaks[SENSORS.index(sensor)][self.choose(scores, rng)]

        return extremes.Problem(simulate, extremes.Inputs(from_unit, len(self.centre)))

    def level(self, sensor, probability):
        """The bank's own level, from a million draws."""
        rng = np.random.default_rng(1)
        runs = self.choose(rng.standard_normal((10**6, len(self.centre))), rng)
        return np.quantile(self.peaks[SENSORS.index(sensor)].max(axis=1)[runs], 1 - probability)


def repeated(problem, repeats, **arguments):
    return [extremes.estimate_exceedance(problem, seed=s, **arguments) for s in range(repeats)]


def bands(bank, axes, repeats):
    """Choe's Figures 3 and 4, and Pan and Byon's 4 and 5: 3,000 runs each, at P = 1/3,000."""
    rows = []
    for panel, sensor in zip(axes, SENSORS, strict=True):
        truth, row = bank.level(sensor, 1 / 3000), [f"`{sensor}`"]
        for colour, method in zip(COLOURS, ("crude", "sis1", "sis2", "adaptive-sis"), strict=False):
            sizes = {"budget": 3000, "pilot": 0 if method == "crude" else 250}
            found = repeated(
                bank.problem(sensor), repeats, probability=1 / 3000, method=method, **sizes
            )
            for index, curve in enumerate(estimate.curve for estimate in found):
                label = None if index else method
                panel.plot(curve.levels, curve.probabilities, color=colour, lw=0.5, label=label)
            # The papers take the order statistic, and fit no tail.
            levels = [
                np.interp(np.log(3000), -np.log(e.curve.probabilities), e.curve.levels)
                for e in found
            ]
            row.append(f"{min(levels) / truth:.3f} to {max(levels) / truth:.3f}")
        panel.set(yscale="log", ylim=(1e-5, 1e-2), xlim=(0.9 * truth, 1.08 * truth), xlabel=sensor)
        panel.set(ylabel="probability of exceedance")
        rows.append(row)
    axes[0].legend(frameon=False, fontsize=8)
    return table(
        ["sensor", "`crude`", "`sis1`", "`sis2`", "`adaptive-sis`"], rows, align_right=True
    )


def convergence(bank, axes, repeats):
    """Graf's Figures 3 to 5: the 50-year load by extrapolation, with even and with adapted bins."""
    fit = {"bins": 5, "distribution": "weibull", "peaks": 40, "blocks": True}
    totals, rows = (60, 130, 270, 550), []
    for panel, sensor in zip(axes, SENSORS, strict=True):
        for method in ("binning", "asis"):
            found = [
                repeated(
                    bank.problem(sensor),
                    repeats,
                    return_period=50,
                    method=method,
                    budget=total - 30,
                    pilot=30,
                    options=fit,
                )
                for total in totals
            ]
            levels = np.array([[estimate.level for estimate in group] for group in found])
            low, median, high = np.quantile(levels, [0.16, 0.5, 0.84], axis=1)
            scatter = (high - low) / 2 / median
            panel.loglog(totals, 100 * scatter, "o-", label=method)
            slope = np.polyfit(np.log(totals), np.log(scatter), 1)[0]
            rows.append([f"`{sensor}`, `{method}`", *(f"{s:.1%}" for s in scatter), f"{slope:.2f}"])
        panel.set(xlabel="runs", ylabel=f"scatter of the 50-year {sensor} (%)")
        panel.set_xticks(totals, map(str, totals))
        panel.minorticks_off()
        panel.yaxis.set_major_formatter("{x:g}")
        panel.set_yticks([2, 5, 10, 20])
    axes[0].legend(frameon=False, fontsize=8)
    return table(["", *(f"{total} runs" for total in totals), "slope"], rows, align_right=True)


def li_case(bank, repeats):
    """Li's Table 5: a pilot of 600 runs, then ten stages of 200."""
    level, rows = bank.level("IPDefl1", 0.05), []
    for method, printed in LI.items():
        options = {} if method == "auto" else {"stages": 10}
        sizes = {"threshold": level, "budget": 2000, "pilot": 600, "options": options}
        found = [
            e.probability
            for e in repeated(bank.problem("IPDefl1"), repeats, method=method, **sizes)
        ]
        ratio = np.var(found, ddof=1) / (0.05 * 0.95 / 2000)
        rows.append(
            [
                f"`{method}`",
                f"{np.mean(found):.4f}",
                f"{ratio:.0%}",
                f"{printed:.0%}" if printed else "",
            ]
        )
    return level, table(["method", "mean", "RR", "RR in the paper"], rows, align_right=True)


def main():
    parser = study_parser(__doc__, quick="small banks and three repeats")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", SurrogateRelWarning)
    quick, shrink = arguments.quick, 50 if arguments.quick else 1
    plain = Bank(speed_alone, (1.0,), 25_000 // shrink, 1500 // shrink, arguments.workers)
    varied = Bank(as_li, (0.5, 0.3, 0.0), 8000 // shrink, 6, arguments.workers)
    figure, axes = panels(4, columns=2, size=(4.6, 3.2))
    repeats = (3, 3, 3) if quick else (20, 40, 25)
    first, second = bands(plain, axes[:2], repeats[0]), convergence(plain, axes[2:], repeats[1])
    level, third = li_case(varied, repeats[2])
    figure.savefig(output_folder(quick) / "extreme_papers.png")
    report = f"""# The papers' turbine studies

`python studies/extreme_papers.py{quick_flag(quick)}`, on {processor()}.

The turbine is the NREL 5 MW's reduced simulator, where the papers use FAST. The wind is theirs: a
Rayleigh speed with a mean of 10 m/s, and turbulence of class B.

The repeats draw from banks of real runs. For the first two studies the bank has {plain.size:,} runs, and a
method gets one of the {plain.nearest:,} nearest in wind speed. For the third it has {varied.size:,}, and a method gets one
of the {varied.nearest} nearest in all three inputs. So the methods are compared on equal terms, but no load exceeds
the bank's largest, which narrows the bands most for the flap moment.

![The repeated curves, and the scatter against the number of runs](extreme_papers.png)

## Bands of repeated quantiles (Choe et al. 2016; Pan and Byon 2017)

The least and the largest load at a probability of 1/3,000 in {repeats[0]} repeats of 3,000 runs, over the
bank's own. Choe et al. report bands that are 12 % wide for crude Monte Carlo and 2 % for SIS1 on the
deflection, and 6 % and 3 % on the moment.

{first}

## Convergence with the number of runs (Graf et al. 2018)

A Weibull distribution is fitted to the 40 largest one-minute peaks in each of five bins. `binning`
fills the bins evenly, and `asis` adapts them after 30 runs. The scatter is half the range of the middle
68 % of {repeats[1]} repeats' 50-year loads. A slope of -0.5 is plain sampling's; Graf et al. report nearly -1 over
the first hundred runs of `asis`.

{second}

## Three inputs (Li et al. 2021)

The in-plane tip deflection exceeds {level:.2f} m with a probability of 0.05. RR is the variance over that of
crude Monte Carlo with 2,000 runs. From {repeats[2]} repeats it is uncertain by a third of itself, here and in the paper.

{third}
"""  # noqa: E501
    write_page("extreme_papers", report, quick)


if __name__ == "__main__":
    main()
