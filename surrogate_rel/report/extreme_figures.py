"""Exceedance curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from surrogate_rel.extremes.targets import exceedance_probability
from surrogate_rel.report.style import COLOURS, GREY, literal, panels, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from surrogate_rel.extremes import Estimate
    from surrogate_rel.extremes.curve import CurveTable
    from surrogate_rel.workflows.extremes.results import ExtremeLoads


def extreme_loads_figure(result: ExtremeLoads) -> Figure:
    """Each sensor's curve, with its return loads and their intervals."""
    figure, axes = panels(len(result.sensors) + 1)
    for panel, (name, sensor) in zip(axes, result.sensors.items(), strict=False):
        marks = [exceedance_probability(load.return_period) for load in sensor.loads]
        draw_curve(panel, sensor.curve, min(marks) / 30, min(max(marks) * 3000, 1.0))
        for load, mark in zip(sensor.loads, marks, strict=True):
            panel.axhline(mark, color=GREY, linewidth=0.6)
            text, place = f"{load.return_period:g}-year", panel.get_yaxis_transform()
            panel.annotate(text, (0.02, mark), xycoords=place, va="bottom", color=GREY, fontsize=8)
            panel.plot([load.low, load.high or load.load], [mark, mark], color=COLOURS[-1])
            panel.plot(load.load, mark, "o", color=COLOURS[-1], markersize=4, label="Return load")
        if sensor.ultimate:
            designed = sensor.ultimate.characteristic_load
            panel.axvline(designed, color=COLOURS[2], linestyle=":", label="Characteristic load")
        panel.set_title(literal(sensor.description or name), fontsize=10)
        panel.set_xlabel(with_unit(name, sensor.unit))
    for panel in axes[:-1:3]:
        panel.set_ylabel("Exceedance per ten minutes")
    handles, labels = axes[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    axes[-1].axis("off")
    axes[-1].legend(entries.values(), entries.keys(), loc="center", frameon=False)
    title = f"{result.climate}: {result.runs:,} runs of {result.simulator}"
    figure.suptitle(literal(title), fontsize=11)
    return figure


def exceedance_figure(estimates: Sequence[Estimate]) -> Figure:
    """The curve of each channel's first estimate, with all the estimates as points."""
    channels = list(dict.fromkeys(estimate.channel for estimate in estimates))
    figure, axes = panels(len(channels), size=(5.4, 3.8) if len(channels) == 1 else (3.6, 2.8))
    for panel, channel in zip(axes, channels, strict=True):
        own = [estimate for estimate in estimates if estimate.channel == channel]
        smallest = min(e.probability or e.curve.probabilities[-1] or 1e-6 for e in own)
        draw_curve(panel, own[0].curve.table(smallest / 1e3), smallest / 300, 1.0)
        levels = [estimate.level for estimate in own]
        probabilities = [estimate.probability or np.nan for estimate in own]
        panel.plot(levels, probabilities, "o", color=COLOURS[-1], markersize=4, label="Estimate")
        panel.set(xlabel=literal(channel), ylabel="Probability of exceedance")
    axes[0].legend(frameon=False, fontsize=8, loc="lower left")
    return figure


def draw_curve(panel: Axes, curve: CurveTable, lowest: float, highest: float) -> None:
    """A curve between two probabilities: solid where the runs support it, dashed beyond."""
    levels, probabilities = np.array(curve.levels), np.array(curve.probabilities)
    # One point above the frame is enough. More would stretch the axis where the curve is flat.
    shown = (probabilities >= lowest / 3) & (np.r_[probabilities[1:], 0.0] <= highest)
    panel.set(yscale="log", ylim=(lowest, highest))
    low, high = np.array(curve.low)[shown], np.array(curve.high)[shown]
    levels, probabilities = levels[shown], probabilities[shown]
    panel.fill_between(levels, low, high, color=GREY, alpha=0.2, lw=0, label="95 % interval")
    sampled, fitted = levels <= curve.extrapolated_above, levels >= curve.extrapolated_above
    panel.plot(levels[sampled], probabilities[sampled], color=COLOURS[0], label="Within the runs")
    panel.plot(levels[fitted], probabilities[fitted], "--", color=COLOURS[1], label="Extrapolated")
    panel.locator_params(axis="x", nbins=5)
