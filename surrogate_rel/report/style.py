"""The look of every figure, and how figures are saved."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surrogate_rel.files import atomic
from surrogate_rel.types import PathLike

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#777777"
DPI = 110


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = (3.6, 2.8)
) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` styled panels, each of ``size`` inches, ``columns`` to a row."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), dpi=DPI, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25, linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """Users' text for a label, so that matplotlib does not read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def with_unit(label: str, unit: str) -> str:
    """An axis label, with its unit in brackets if it has one."""
    return literal(f"{label} ({unit})" if unit else label)


def shared_legend(figure: Figure, panel: Axes, place: Any, title: str | None = None) -> None:
    """Make the legend of ``panel`` the figure's: in a row, unless ``place`` is on the right."""
    handles, labels = panel.get_legend_handles_labels()
    if handles:
        columns = 1 if "right" in place else len(handles)
        figure.legend(handles, labels, loc=place, ncols=columns, title=title, frameon=False)


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure atomically, in the format of the path's ending."""
    with atomic(path) as scratch:
        figure.savefig(scratch)
