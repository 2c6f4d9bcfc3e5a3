"""A sweep of fatigue cases against OpenTURNS's FORM in a loop, and against adaptive quadrature.

python studies/reliability_speed.py [--quick]
"""

from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version

import numpy as np
import openturns as ot
from common import cpu_seconds, processor, quick_flag, study_parser, table_rows, write_page
from scipy import integrate, optimize
from scipy.special import ndtr, ndtri

from surrogate_rel import sweep

# Table 4 of Slot et al. (2019): the deviations of Delta, X_scf and log K at m = 4, 6 and 10.
TABLE_4 = {"delta_cov": (0.3, 0.4, 0.5), "x_scf": (0.1, 0.15, 0.15), "log_k": (0.2, 0.15, 0.25)}
SWEEPS = {
    "load ratio, V_proxy and m": (
        {"load_ratio": "0.7:1.4:100", "v_proxy": "0:0.05:25", "m": [4, 6, 8, 10]},
        None,
    ),
    "load ratio 0.1 to 10, and m": (
        {"load_ratio": np.geomspace(0.1, 10, 100), "m": "3:12:100"},
        None,
    ),
    "two CoVs, each case calibrated anew": (
        {"delta_cov": "0.2:0.5:100", "x_load_cov": "0.1:0.2:100"},
        {"load_ratio": 1.1},
    ),
}


def deviations(case: dict[str, float]) -> tuple[float, float, float, float]:
    """Those of Delta, X_load, X_scf and log K."""
    delta, scf, log_k = (np.interp(case["m"], (4, 6, 10), row) for row in TABLE_4.values())
    return case.get("delta_cov", delta), case.get("x_load_cov", 0.15), scf, log_k


def by_quadrature(m: float, spreads: tuple[float, ...], v_proxy: float, damage: float) -> float:
    """The conditional annual beta in year 20, by integrating over Delta."""
    variance = np.log1p(np.square([spreads[1], spreads[2], v_proxy])).sum()
    mean, std = -m * variance / 2, np.hypot(m * np.sqrt(variance), np.log(10) * spreads[3])

    def over_delta(function: Callable[[float], float]) -> float:
        def integrand(y: float) -> float:
            density = np.exp(y - 0.5 * ((np.exp(y) - 1) / spreads[0]) ** 2)
            return density * function((y - np.log(damage) - mean) / std)

        breaks = [-30, -20, -10, -5, -2, -1, 0, 1]
        return integrate.quad(integrand, -60, 3, points=breaks, epsabs=0, epsrel=1e-9, limit=200)[0]

    year = np.log(20 / 19) / std
    failed = over_delta(
        lambda z: ndtr(-abs(z + year / 2) + year / 2) - ndtr(-abs(z + year / 2) - year / 2)
    )
    return -ndtri(failed / over_delta(lambda z: ndtr(z + year)))


@cache
def design_damage(m: float, spreads: tuple[float, ...]) -> float:
    return np.exp(optimize.brentq(lambda x: by_quadrature(m, spreads, 0, np.exp(x)) - 3.3, -12, 0))


def openturns_analyses(case: dict[str, float], damage: float) -> list[ot.FORM]:
    """FORM in years 19 and 20, with the design given, ready to run.

    The formula is in standard normal variables, which spares OpenTURNS their transformation.
    """
    delta, load, scf, log_k = deviations(case)
    variance, m = np.log1p(np.square([load, scf, case["v_proxy"]])), case["m"]
    log_load = (
        f"{m * np.sqrt(variance[0] + variance[2]):.12g} * a + {m * variance[1] ** 0.5:.12g} * b"
    )
    analyses = []
    for year in (19, 20):
        median = damage * year / 20 * np.exp(-m * variance.sum() / 2)
        formula = f"1 + {delta:.12g} * d - {median:.12g} * exp({log_load}) / 10^({log_k:.12g} * k)"
        function = ot.SymbolicFunction(["d", "a", "b", "k"], [formula])
        margin = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(4)))
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint([0.0] * 4)
        analyses.append(ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0)))
    return analyses


def converges(analyses: list[ot.FORM]) -> bool:
    """Run a case's analyses."""
    try:
        for analysis in analyses:
            analysis.run()
    except RuntimeError:
        return False
    return True


def main() -> None:
    quick = study_parser(__doc__, quick="few checks").parse_args().quick
    rounds, checks = (1, 3) if quick else (5, 50)
    ot.Log.Show(ot.Log.NONE)
    rows = []
    for name, (vary, base) in SWEEPS.items():
        table, gap, cases = sweep(vary, base=base).table, 0.0, []
        for row in table.sample(checks, random_state=0).to_dict("records"):
            case = {"m": 4, "v_proxy": 0.0, **row}
            damage = design_damage(case["m"], deviations(case)) * case["design_ratio"] ** case["m"]
            reference = by_quadrature(case["m"], deviations(case), case["v_proxy"], damage)
            gap = max(gap, abs(reference - case["annual_beta"]))
            cases.append(openturns_analyses(case, damage))
        # The first run also compiles the formula.
        solved = [analyses for analyses in cases if converges(analyses)]
        ours, peer = cpu_seconds(
            rounds, partial(sweep, vary, base=base), lambda solved=solved: [*map(converges, solved)]
        )
        ours, peer = 1e6 * ours / len(table), 1e6 * peer / len(solved)
        times = f"{ours:.1f}", f"{peer:,.0f}", f"**{peer / ours:,.0f}**"
        rows.append([name, f"{len(table):,}", *times, f"{len(solved)} of {checks}", f"{gap:.1e}"])
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "openturns"))
    report = f"""# Speed and accuracy of fatigue sweeps

`python studies/reliability_speed.py{quick_flag(quick)}`, on one core of {processor()}, {packages}.

| sweep over | cases | µs a case | FORM, µs a case | ratio | FORM converges | largest gap in beta |
|---|---:|---:|---:|---:|---:|---:|
{table_rows(rows)}

## Method

Times are CPU time, the median of {rounds} rounds in which the two take turns. The sweep's time is
that of the whole `sweep` call with the exact solver: checks, calibration of each design, and the
table. The peer gets {checks} random cases of the same sweep, each by FORM in years 19 and 20 on a
symbolic function of four standard normal variables, which is OpenTURNS's quickest form. Its
problems are built, and run once, before the clock starts. Only the cases on which it converges are
timed. It is given each design, whereas the sweep calibrates its own, so the ratio favours the peer.

The gap is from `scipy.integrate.quad` with its own calibration, on the same random cases.
"""
    write_page("reliability_speed", report, quick)


if __name__ == "__main__":
    main()
