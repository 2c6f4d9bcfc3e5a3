"""Slot et al. (2019), Table 6 and Figure 10, and where FORM departs from the exact result.

python studies/reliability_paper.py [--quick]
"""

import warnings
from pathlib import Path

import numpy as np
from common import (
    COLOURS,
    GREY,
    output_folder,
    panels,
    processor,
    quick_flag,
    study_parser,
    table_rows,
    write_page,
)
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from surrogate_rel import SurrogateRelWarning, sweep
from surrogate_rel.reliability import FatigueSettings, fatigue_betas, fatigue_limit_state, solve

EXPONENTS, TARGET = (4, 6, 10), 3.3
BIASES = np.linspace(0.95, 1.05, 11)
TABLE_6 = (3.1, 3.2, 3.2, 3.2, 3.3, 3.3, 3.3, 3.4, 3.4, 3.4, 3.5)


def reported(m: float, bias: np.ndarray, method: str) -> np.ndarray:
    """The beta that a surrogate reports when its bias is left uncorrected."""
    settings = FatigueSettings(method=method, annual="difference")
    return fatigue_betas(m, 1 / bias, settings).annual_beta


def plain_form(m: float, biases: np.ndarray) -> np.ndarray:
    """The same by FORM on eq. 10 as it stands, from the nearest design point alone."""

    def annual(log_damage: float) -> float:
        states = (fatigue_limit_state(m, np.exp(log_damage) * t / 20) for t in (20, 19))
        now, before = (ndtr(-solve(state).design_points[0].beta) for state in states)
        return -ndtri(now - before)

    near = np.log(fatigue_betas(m, 1).design_damage)
    design = brentq(lambda x: annual(x) - TARGET, near - 0.5, near + 2, xtol=1e-4)
    return np.array([annual(design - m * np.log(bias)) for bias in biases])


def figure_10(path: Path) -> tuple[float, float]:
    """Both panels; the largest change from V_proxy, and the largest gap from the dashed line."""
    paper = FatigueSettings(annual="difference")
    left = sweep({"m": EXPONENTS, "v_proxy": "0:0.025:26"}, reliability=paper).table
    right = sweep({"m": EXPONENTS, "b_proxy": BIASES}, reliability=paper, bias="uncorrected").table
    figure, axes = panels(2, size=(4.4, 3.4))
    for panel, table, name in zip(axes, (left, right), ("v_proxy", "b_proxy"), strict=True):
        for m, rows in table.groupby("m"):
            panel.plot(rows[name], rows["annual_beta"] / TARGET, label=f"m = {m:g}")
        panel.set(xlabel=name, ylabel="Annual beta / target")
    axes[1].plot(BIASES, BIASES, "--", color=GREY, label="b_proxy")
    axes[1].legend(frameon=False)
    figure.savefig(path)
    gaps = left["annual_beta"] / TARGET - 1, right["annual_beta"] / TARGET - right["b_proxy"]
    return gaps[0].abs().max(), gaps[1].abs().max()


def departures(path: Path, biases: np.ndarray, exponents: tuple[int, ...]) -> list[list]:
    """Each approximation against the exact result, as a figure and as table rows."""
    figure, axes = panels(len(exponents), size=(3.9, 3.3))
    wide, rows = 1 / np.geomspace(0.5, 2, 1001), []
    for panel, m in zip(axes, exponents, strict=True):
        exact, plain = reported(m, biases, "exact"), plain_form(m, biases)
        panel.plot(biases, exact, color="black", label="Exact")
        panel.plot(biases, reported(m, biases, "form"), "--", color=COLOURS[0], label="FORM, Δ > 0")
        panel.plot(biases, plain, "o-", color=COLOURS[1], markersize=3, label="Plain FORM")
        panel.set(title=f"m = {m}", xlabel="b_proxy", ylabel="Annual beta")
        gaps = [
            np.abs(reported(m, span, method) - reported(m, span, "exact")).max()
            for method in ("form", "sorm")
            for span in (biases, wide)
        ]
        cells = [*np.interp([0.99, 1.01], biases, plain), np.abs(plain - exact).max(), *gaps]
        rows.append([m, *(f"{cell:.3f}" for cell in cells)])
    axes[0].legend(frameon=False)
    figure.savefig(path)
    return rows


def main() -> None:
    quick = study_parser(__doc__, quick="few cases").parse_args().quick
    # The study goes on purpose where FORM and the difference form mislead.
    warnings.simplefilter("ignore", SurrogateRelWarning)
    folder = output_folder(quick)
    form, exact = (reported(4, BIASES, method) for method in ("form", "exact"))
    by_cov, by_bias = figure_10(folder / "reliability_figure_10.png")
    biases = np.array([0.99, 1.01]) if quick else np.linspace(0.95, 1.05, 21)
    exponents = EXPONENTS[-1:] if quick else EXPONENTS
    rows = departures(folder / "reliability_form.png", biases, exponents)

    def row(label: str, values: object, digits: int) -> str:
        return table_rows([[label, *(f"{value:.{digits}f}" for value in values)]])

    report = f"""# The paper's reliability results

`python studies/reliability_paper.py{quick_flag(quick)}`, on {processor()}.

Slot et al. (2019), section 7: Table 4's variables, the annual probability P_20 - P_19, and a
design calibrated to {TARGET} with the solver that evaluates it. The surrogate's bias is left
uncorrected, so the load ratio is 1 / b_proxy.

## Table 6

{row("b_proxy", BIASES, 2)}
|---|{"---:|" * len(BIASES)}
{row("Printed", TABLE_6, 1)}
{row("FORM, m = 4", form, 3)}
{row("Exact, m = 4", exact, 3)}

FORM rounds to {np.sum(form.round(1) == TABLE_6)} of the 11 printed values, and the exact result
to {np.sum(exact.round(1) == TABLE_6)}.

## Figure 10

![Beta against V_proxy and b_proxy](reliability_figure_10.png)

Both panels use the exact solver. Up to V_proxy = 0.025, beta changes by at most {by_cov:.2%}; the
paper reports under 0.5 %. The ratio of beta to its target stays within {by_bias:.4f} of b_proxy,
which the paper draws as the dashed line. The comparison is with the paper's text, not with values
read from its figure.

## Where FORM departs

![FORM against the exact result](reliability_form.png)

Plain FORM takes the nearest design point of eq. 10. For m = 6 and 10 that point changes between
"Δ near zero" and "a large load" close to the design, and the annual beta jumps. The method `form`
conditions on Δ > 0, and `sorm` on strata of Δ. The last five columns are the largest gaps from the
exact beta.

| m | plain FORM at b = 0.99 | at 1.01 | plain FORM, b 0.95 to 1.05 | `form`, b 0.95 to 1.05 \
| `form`, load ratio 0.5 to 2 | `sorm`, b 0.95 to 1.05 | `sorm`, load ratio 0.5 to 2 |
|---|{"---:|" * 7}
{table_rows(rows)}
"""
    write_page("reliability_paper", report, quick)


if __name__ == "__main__":
    main()
