"""Panels for a site's page. Their margins are fixed, which halves the time to draw them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from surrogate_rel.report.style import GREY, literal, panels
from surrogate_rel.types import FloatArray

WIDTH = 10.3
_LEFT, _RIGHT, _BOTTOM, _TOP, _GAP = 0.7, 0.15, 0.55, 0.4, 0.8
_LONGEST_LABEL = 24


def row(count: int, height: float = 3.2, width: float = WIDTH) -> tuple[Figure, list[Axes]]:
    """A row of ``count`` panels, ``width`` inches wide in all."""
    figure, axes = panels(count, count, (width / count, height))
    figure.set_layout_engine(None)
    panel = (width - _LEFT - _RIGHT - (count - 1) * _GAP) / count
    figure.subplots_adjust(
        _LEFT / width, _BOTTOM / height, 1 - _RIGHT / width, 1 - _TOP / height, _GAP / panel
    )
    for one in axes:
        one.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        one.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return figure, axes


def label(panel: Axes, title: str, x: str = "", y: str = "") -> None:
    """Title a panel and its axes. The title's place is fixed, which saves time in drawing."""
    panel.set_title(title, loc="left", fontsize=11, fontweight="bold", y=1.02)
    panel.set_xlabel(x)
    panel.set_ylabel(y)


def legend(panel: Axes, place: Any = "upper right", beside: bool = False) -> None:
    """The legend of what has a label, inside the panel or to its right."""
    anchor = (1.0, 0.5) if beside else None
    panel.legend(
        loc="center left" if beside else place, bbox_to_anchor=anchor, frameon=False, fontsize=9
    )


def short(name: str) -> str:
    """Users' text for a label. Matplotlib would leave a leading underscore out of a legend."""
    cut = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 3]}..."
    return literal(f" {cut}" if cut.startswith("_") else cut)


def compass(panel: Axes, largest: float) -> None:
    """Turn a panel into a compass that holds radii up to ``largest``, in percent."""
    reach, turn = 1.04 * largest, np.linspace(0, 360, 73)
    rings = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, reach))
    rings = rings[(rings > 0) & (rings <= reach)]
    lines = [at(turn, ring) for ring in rings]
    lines += [at(np.full(2, angle), np.array([0, reach])) for angle in range(0, 360, 30)]
    panel.add_collection(LineCollection(lines, colors="#d9dee4", linewidths=0.6, zorder=0))
    for angle, letter in zip(range(0, 360, 90), "NESW", strict=True):
        east, north = at(np.array([angle]), 1.1 * reach)[0]
        panel.text(east, north, letter, ha="center", va="center")
    for ring in rings:
        east, north = at(np.array([45.0]), ring)[0]
        panel.text(east, north, f"{ring:g} %", color=GREY, fontsize=8)
    panel.set(xlim=(-1.2 * reach, 1.2 * reach), ylim=(-1.2 * reach, 1.2 * reach), aspect="equal")
    panel.set_axis_off()
    box = panel.get_position(original=True)
    panel.set_position((box.x0 - 0.06, 0.01, box.width, box.y1 - 0.01))


def petals(panel: Axes, radii: FloatArray, colour: object, name: str) -> None:
    """A wedge for each sector, from north."""
    width = 360 / len(radii)
    arc = np.linspace(-0.44, 0.44, 7) * width
    wedges = [np.r_[[[0, 0]], at(k * width + arc, radius)] for k, radius in enumerate(radii)]
    panel.add_collection(PolyCollection(wedges, facecolors=[colour], linewidths=0, label=name))


def at(direction: FloatArray, radius: FloatArray | float) -> FloatArray:
    """East and north (n, 2) at directions in degrees clockwise from north."""
    angle = np.radians(direction)
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])
