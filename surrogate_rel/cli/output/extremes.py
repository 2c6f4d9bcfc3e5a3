"""How the ``extremes`` command shows and stores its results."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surrogate_rel.cli.output.terminal import print_json, print_table, print_text
from surrogate_rel.files import write_csv, write_document

if TYPE_CHECKING:
    import pandas as pd

    from surrogate_rel.extremes import Estimate
    from surrogate_rel.extremes.curve import CurveTable
    from surrogate_rel.workflows.extremes.results import ExtremeLoads, ReturnLoad, SensorExtremes

_PLOT, _CURVES = "exceedance.png", "exceedance.csv"


def show_estimates(
    seeded: Sequence[tuple[int, Estimate]],
    facts: Mapping[str, str],
    out: Path | None,
    as_json: bool,
) -> None:
    """Print estimates, each with its seed, and store them in ``out``."""
    estimates = [estimate for _, estimate in seeded]
    document = {**facts, "estimates": [{**e.summary(), "seed": seed} for seed, e in seeded]}
    if out:
        from surrogate_rel.report.extreme_figures import exceedance_figure
        from surrogate_rel.report.style import save_figure

        write_document(out / "estimates.json", "estimates", 1, document)
        first = {e.channel: e.curve.table() for seed, e in seeded if seed == seeded[0][0]}
        write_csv(out / _CURVES, _curves(first))
        save_figure(exceedance_figure(estimates), out / _PLOT)
    if as_json:
        print_json(document)
        return
    print_text(f"{' in '.join(facts.values())}, method {estimates[0].method}")
    of_level = estimates[0].level_low is not None
    given, found = ("Probability", "Level") if of_level else ("Level", "Probability")
    header = ["Channel", given, found, "95 % interval", "Runs", "Effective hits"]
    print_table(header, map(_estimate_row, estimates))
    groups: dict[tuple[str, float], list[float]] = {}
    for e in estimates:
        target, value = (e.probability, e.level) if of_level else (e.level, e.probability)
        groups.setdefault((e.channel, target), []).append(value)
    for (channel, target), values in groups.items():
        if len(values) > 1:
            print_text(
                f"{channel} at {target:.5g}: {len(values)} repeats have a mean of "
                f"{statistics.fmean(values):.5g} and a standard deviation of "
                f"{statistics.stdev(values):.2g}."
            )
    if any(estimate.extrapolated for estimate in estimates):
        print_text("* From a fitted distribution.")
    if out:
        print_text(f"The estimates, the curve and its plot are in {out}.")


def show_loads(result: ExtremeLoads, out: Path | None, as_json: bool) -> None:
    """Print a turbine's extreme loads, and store them in ``out``."""
    if out:
        from surrogate_rel.report.extreme_figures import extreme_loads_figure
        from surrogate_rel.report.style import save_figure
        from surrogate_rel.workflows.extremes.results import FILE_NAME

        result.save(out / FILE_NAME)
        write_csv(out / "extremes.csv", result.table())
        write_csv(out / _CURVES, _curves({name: s.curve for name, s in result.sensors.items()}))
        save_figure(extreme_loads_figure(result), out / _PLOT)
    if as_json:
        print_json({**result.to_dict(), "estimates": _as_estimates(result)})
        return
    print_text(f"{result.turbine} in {result.climate}")
    print_text(
        f"{result.runs:,} runs of {result.simulator}"
        + (f", and {result.design_runs:,} for the design" if result.design_runs else "")
        + f". Method {result.method}, sampling {', '.join(result.sampled).replace('_', ' ')}."
    )
    print_text()
    print_table(
        ["Sensor", "Unit", "Years", "Load", "95 % interval", "Wind", "Turbulence"],
        (
            [name, sensor.unit, *_load_cells(load)]
            for name, sensor in result.sensors.items()
            for load in sensor.loads
        ),
        "ll",
    )
    print_text("Wind and turbulence (m/s) are typical of the runs that reach the load.")
    if any(load.extrapolated for sensor in result.sensors.values() for load in sensor.loads):
        print_text("* Extrapolated.")
    judged = {name: sensor.ultimate for name, sensor in result.sensors.items() if sensor.ultimate}
    if judged:
        print_text()
        print_table(
            ["Sensor", "Load ratio", "CoV", "Simulator", "Annual beta", "No CoV", "From tail"],
            (
                [
                    name,
                    f"{u.load_ratio:.3f}",
                    f"{u.cov:.1%}",
                    _simulator_cell(result.sensors[name]),
                    f"{u.annual_beta:.2f}",
                    f"{u.annual_beta_without_uncertainty:.2f}",
                    f"{u.extrapolated_share:.0%}",
                ]
                for name, u in judged.items()
            ),
        )
        print_text(
            "CoV is the estimate's own. Simulator is OpenFAST's maxima over the reduced model's. "
            "The last column is the fitted tail's share of the failure probability."
        )
    print_text()
    for note in result.notes:
        print_text(f"- {note}", indent="  ")
    if out:
        print_text(f"The result and its plot are in {out}.")


def _estimate_row(estimate: Estimate) -> list[str]:
    if estimate.level_low is None or estimate.level_high is None:
        cells = [f"{estimate.level:.6g}", f"{estimate.probability:.4g}"]
        interval = _interval(estimate.low, estimate.high)
    else:
        cells = [f"{estimate.probability:.3g}", _figure(estimate.level)]
        interval = _interval(estimate.level_low, estimate.level_high)
    cells[1] += "*" if estimate.extrapolated else ""
    hits = estimate.diagnostics.effective_exceedances
    return [estimate.channel, *cells, interval, f"{estimate.runs:,}", f"{hits:.0f}"]


def _simulator_cell(sensor: SensorExtremes) -> str:
    if not sensor.simulator_cov:
        return "-"
    return f"{sensor.simulator_bias:.2f} +- {sensor.simulator_cov:.0%}"


def _load_cells(load: ReturnLoad) -> list[str]:
    return [
        f"{load.return_period:g}",
        _figure(load.load) + ("*" if load.extrapolated else " "),
        _interval(load.low, load.high),
        f"{load.conditions['wind_speed']:.1f}",
        f"{load.conditions['turbulence']:.1f}",
    ]


def _interval(low: float, high: float | None) -> str:
    if high is None or math.isinf(high):
        return f"{_figure(low)} or more"
    return f"{_figure(low)} to {_figure(high)}"


def _figure(value: float) -> str:
    """Four significant figures, without an exponent for loads of the usual size."""
    rounded = f"{value:.4g}"
    return f"{float(rounded):,.0f}" if 1e3 <= abs(value) < 1e9 else rounded


def _as_estimates(result: ExtremeLoads) -> list[dict[str, Any]]:
    """The return loads in the form that the command gives for any other target."""
    import numpy as np

    from surrogate_rel.extremes.targets import exceedance_probability

    return [
        {
            "channel": name,
            "return_period": load.return_period,
            "probability": exceedance_probability(load.return_period),
            "low": np.interp(load.load, sensor.curve.levels, sensor.curve.low),
            "high": np.interp(load.load, sensor.curve.levels, sensor.curve.high),
            "level": load.load,
            "level_low": load.low,
            "level_high": load.high,
            "runs": result.runs + result.design_runs,
            "supported": load.supported,
            "extrapolated": load.extrapolated,
        }
        for name, sensor in result.sensors.items()
        for load in sensor.loads
    ]


def _curves(curves: Mapping[str, CurveTable]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(
        [
            (channel, *point, point[0] > curve.extrapolated_above)
            for channel, curve in curves.items()
            for point in zip(curve.levels, curve.probabilities, curve.low, curve.high, strict=True)
        ],
        columns=["channel", "level", "probability", "low", "high", "extrapolated"],
    )
