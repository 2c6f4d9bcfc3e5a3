"""Figures of an audit."""

import numpy as np
from matplotlib.figure import Figure

from surrogate_rel.confidence import Z95
from surrogate_rel.fatigue.audit.en1990 import HIGH, MEDIUM
from surrogate_rel.report.style import COLOURS, GREY, literal, panels, shared_legend, with_unit
from surrogate_rel.workflows.audit.results import AuditResult


def bias_figure(result: AuditResult) -> Figure:
    """Each sensor's b with its interval, over the bands of the accuracy classes."""
    figure, (panel,) = panels(1, size=(8.0, 1.2 + 0.32 * len(result.sensors)))
    panel.axvspan(*MEDIUM, color=COLOURS[4], alpha=0.15, linewidth=0, label="medium")
    panel.axvspan(*HIGH, color=COLOURS[2], alpha=0.3, linewidth=0, label="high")
    for row, found in enumerate(result.sensors.values()):
        colour = GREY if found.too_noisy else COLOURS[0]
        panel.plot(found.b_interval, [row, row], color=colour, linewidth=2)
        panel.plot(found.b_proxy, row, "o", color=colour)
    panel.set_yticks(range(len(result.sensors)), map(literal, result.sensors))
    panel.set(xlabel="b, direct over model", ylim=(len(result.sensors) - 0.4, -0.6))
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def sites_figure(result: AuditResult) -> Figure:
    """Each site's direct load over the model's, with the reference's noise, against that load."""
    figure, axes = panels(len(result.sensors))
    synthetic = result.site_table["synthetic"].to_numpy()
    kinds = (
        ("synthetic sites", synthetic, COLOURS[0], 3),
        ("given sites", ~synthetic, COLOURS[1], 5),
    )
    for panel, (name, found) in zip(axes, result.sensors.items(), strict=True):
        ratio = found.direct / found.proxy
        for label, rows, colour, size in kinds:
            if rows.any():
                x, y, half = found.proxy[rows], ratio[rows], Z95 * found.errors[rows]
                panel.vlines(x, y * np.exp(-half), y * np.exp(half), color=colour, alpha=0.25, lw=1)
                panel.plot(x, y, "o", color=colour, markersize=size, label=label)
        panel.axhline(1, color=GREY, linewidth=1)
        panel.axhline(found.b_proxy, color="black", linestyle="--", linewidth=1, label="b")
        panel.set_title(literal(f"{name}, m = {found.m:g}"), fontsize=10)
        panel.set_xlabel(with_unit("Model's load", result.model.sensor(name).unit))
        panel.set_ylabel("Direct / model")
        panel.locator_params(axis="x", nbins=5)
    shared_legend(figure, axes[0], "outside lower center")
    return figure
