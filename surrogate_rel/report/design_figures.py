"""The design and its bounds over the sites' records (Slot et al. 2019, Figures 1 to 3)."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from surrogate_rel.report.style import COLOURS, GREY, panels, shared_legend
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import CONDITIONS, Domain
from surrogate_rel.wind.conditions import as_array

if TYPE_CHECKING:
    from surrogate_rel.workflows.envelope import Envelope, SiteConditions

_LABELS = (
    "Wind speed (m/s)",
    "Turbulence, standard deviation (m/s)",
    "Shear exponent",
    "Air density (kg/m³)",
    "Inclination (degrees)",
)
_MOST_DOTS = 100_000
_MOST_POINTS = 5_000


def design_figure(design: pd.DataFrame, domain: Domain, envelope: Envelope | None = None) -> Figure:
    """Each condition against wind speed. Conditions that a bound cuts off are marked."""
    figure, axes = panels(len(CONDITIONS) - 1, columns=2, size=(4.8, 3.4))
    speed = np.linspace(*domain.wind_speed, 200)
    lower, upper = domain.bounds(speed)
    points = as_array(design)[:_MOST_POINTS]
    winds = envelope.winds if envelope else ()
    records = _dots([wind for wind in winds if wind.source != "class"], _MOST_DOTS)
    standard = _dots([wind for wind in winds if wind.source == "class"], _MOST_DOTS // 4)
    count = f"first {len(points):,}" if len(points) < len(design) else f"{len(points):,}"
    size = float(np.clip(70 / np.sqrt(len(points)), 2, 7))
    for column, panel in enumerate(axes, start=1):
        pair = [0, column]
        dots = partial(panel.plot, linestyle="", marker=".", markeredgewidth=0, rasterized=True)
        if len(standard):
            dots(*standard[:, pair].T, color=COLOURS[5], ms=2, alpha=0.3, label="Design class")
        if len(records):
            dots(*records[:, pair].T, color=GREY, ms=2, alpha=0.3, label="Sites")
        if envelope:
            rows = np.concatenate([records, standard])
            unit = domain.to_unit(rows)[:, pair]
            outside = rows[((unit < 0) | (unit > 1)).any(axis=1)]
            dots(*outside[:, pair].T, color=COLOURS[1], ms=4, label="Outside the bounds")
        dots(*points[:, pair].T, color="black", ms=size, label=f"Design points ({count})")
        outline = np.r_[speed, speed[::-1]], np.r_[lower[:, column], upper[::-1, column]]
        panel.fill(*outline, fill=False, color=COLOURS[0], lw=1.5, label="Bounds", zorder=3)
        panel.set(xlabel=_LABELS[0], ylabel=_LABELS[column])
    shared_legend(figure, axes[0], "outside upper center")
    for handle in figure.legends[0].get_lines():
        handle.set(markersize=9, alpha=1)
    return figure


def _dots(winds: list[SiteConditions], most: int) -> FloatArray:
    """At most so many of their conditions in all, (n, 5)."""
    tables = [table for wind in winds for table in wind.positions]
    # At random, since a stride would pick a pattern out of quasi-random draws.
    thinned = [as_array(t.sample(min(len(t), most // len(tables)), random_state=0)) for t in tables]
    return np.concatenate([np.empty((0, len(CONDITIONS))), *thinned])
