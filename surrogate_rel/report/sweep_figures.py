"""Figures of a sweep: curves, a contour map, a tornado chart and a ranking."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from surrogate_rel.report.style import COLOURS, GREY, literal, panels, shared_legend, with_unit
from surrogate_rel.workflows.sweep.job import Sweep

BETA = "Annual beta"
MOST_LINES = 7
PANEL = (4.4, 3.3)
UNITS = {
    "mean_speed": "m/s",
    "air_density": "kg/m3",
    "lifetime": "years",
    "service_life": "years",
    "spacing_along": "rotor diameters",
    "spacing_across": "rotor diameters",
}


def sweep_figures(sweep: Sweep) -> dict[str, Figure]:
    """The figures that suit a sweep's mode, by name."""
    if sweep.ranking is not None:
        return {"ranking": _ranking(sweep.ranking)}
    if sweep.mode == "one-at-a-time":
        return {"curves": _single_curves(sweep), "tornado": _tornado(sweep)}
    counts = {name: sweep.table[name].nunique() for name in sweep.varied}
    order = sorted(counts, key=lambda name: (name == "turbine_class", -counts[name]))
    middle = {name: sweep.table[name].unique()[counts[name] // 2] for name in order[2:]}
    table = sweep.table[(sweep.table[list(middle)] == pd.Series(middle)).all(axis=1)]
    figures = {"curves": _grid_curves(table, order[:2], sweep.target)}
    if len(order) > 1 and counts[order[1]] > 2 and "turbine_class" not in order[:2]:
        figures["contour"] = _contour(table, order[0], order[1], sweep.target)
    if middle:
        held = ", ".join(f"{name} {_text(value)}" for name, value in middle.items())
        for figure in figures.values():
            figure.suptitle(f"At {held}", fontsize="medium")
    return figures


def _grid_curves(table: pd.DataFrame, names: list[str], target: float | None) -> Figure:
    if len(names) == 1:
        figure, (axes,) = panels(size=(5.6, 3.8))
        _lines_by_sensor(axes, table, names[0], names[0], target)
        shared_legend(figure, axes, "outside right center")
        return figure
    across, between = names
    values = table[between].unique()
    shown = values[np.unique(np.linspace(0, len(values) - 1, MOST_LINES).round().astype(int))]
    figure, parts = _sensor_panels(table)
    for axes, rows in parts:
        for value, colour in zip(shown, np.linspace(0, 0.85, len(shown)), strict=True):
            line = rows[rows[between] == value]
            _line(axes, line, across, label=_text(value), color=colormaps["viridis"](colour))
        _frame(axes, across, target)
    shared_legend(figure, parts[0][0], "outside right center", between)
    return figure


def _single_curves(sweep: Sweep) -> Figure:
    figure, panel_list = panels(len(sweep.varied))
    for axes, name in zip(panel_list, sweep.varied, strict=True):
        rows = sweep.table[sweep.table["parameter"] == name].infer_objects()
        _lines_by_sensor(axes, rows, "value", name, sweep.target)
        axes.sharey(panel_list[0])
        axes.autoscale()
    shared_legend(figure, panel_list[0], "outside right center")
    return figure


def _contour(table: pd.DataFrame, across: str, up: str, target: float | None) -> Figure:
    figure, parts = _sensor_panels(table)
    for axes, rows in parts:
        grid = rows.pivot(index=up, columns=across, values="annual_beta").round(5)
        surface = grid.columns, grid.index, grid.to_numpy()
        colours = {"cmap": "RdBu", "norm": CenteredNorm(target)} if target else {"cmap": "viridis"}
        # Left to itself, a flat map would spread its colours over the rounding error.
        low, high = surface[2].min(), surface[2].max()
        levels = MaxNLocator(13).tick_values(min(low, high - 0.01), max(high, low + 0.01))
        figure.colorbar(axes.contourf(*surface, levels=levels, **colours), ax=axes, label=BETA)
        if target and low < target < high:
            line = axes.contour(*surface, levels=[target], colors="black", linewidths=1)
            axes.clabel(line, fmt="target %g", fontsize="small")
        axes.set(xlabel=_label(across), ylabel=_label(up))
        axes.grid(False)
    return figure


def _tornado(sweep: Sweep) -> Figure:
    figure, parts = _sensor_panels(sweep.table, height=1.3 + 0.35 * len(sweep.varied))
    for axes, rows in parts:
        is_base = rows["parameter"] == "base"
        base = rows.loc[is_base, "annual_beta"].iloc[0]
        betas = rows[~is_base].groupby("parameter")["annual_beta"]
        order = (betas.max().clip(lower=base) - betas.min().clip(upper=base)).sort_values().index
        for ends, side, colour in (
            (betas.idxmin(), -1, COLOURS[1]),
            (betas.idxmax(), 1, COLOURS[0]),
        ):
            chosen = rows.loc[ends[order]]
            change = side * np.maximum(side * (chosen["annual_beta"] - base), 0)
            bars = axes.barh(order, change, left=base, color=colour, height=0.6)
            labels = np.where(np.abs(change) > 1e-4, chosen["value"].map(_text), "")
            axes.bar_label(bars, list(labels), padding=3, fontsize="small")
        axes.axvline(base, color="black", linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.18)
        axes.set_xlabel(f"{BETA} (base {base:.2f})")
    return figure


def _ranking(ranking: pd.DataFrame) -> Figure:
    figure, parts = _sensor_panels(ranking, height=1.3 + 0.4 * ranking["parameter"].nunique())
    for axes, rows in parts:
        places = -np.arange(len(rows))
        for column, shift, label in (("total", 0.2, "Total"), ("first_order", -0.2, "Alone")):
            axes.barh(places + shift, rows[column], 0.4, xerr=rows[f"{column}_error"], label=label)
        axes.set_yticks(places, rows["parameter"])
        axes.set_xlabel("Share of the variance of beta")
    shared_legend(figure, parts[0][0], "outside right center")
    return figure


def _sensor_panels(
    table: pd.DataFrame, height: float = PANEL[1]
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    groups = _by_sensor(table)
    figure, panel_list = panels(len(groups), size=(PANEL[0] if len(groups) > 1 else 5.8, height))
    for axes, (sensor, _) in zip(panel_list, groups, strict=True):
        axes.set_title(sensor, fontsize="medium")
    return figure, [(axes, rows) for axes, (_, rows) in zip(panel_list, groups, strict=True)]


def _by_sensor(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    if "sensor" not in table:
        return [("", table)]
    return [(literal(str(name)), rows) for name, rows in table.groupby("sensor", sort=False)]


def _lines_by_sensor(
    axes: Axes, table: pd.DataFrame, column: str, name: str, target: float | None
) -> None:
    for sensor, rows in _by_sensor(table):
        _line(axes, rows, column, label=sensor)
    _frame(axes, name, target)


def _line(axes: Axes, rows: pd.DataFrame, column: str, **style: Any) -> None:
    is_numeric = pd.api.types.is_numeric_dtype(rows[column])
    rows = rows.sort_values(column) if is_numeric else rows
    marker = "o" if len(rows) <= 15 or not is_numeric else ""
    beta = rows["annual_beta"].round(5)
    line = "-" if is_numeric else ""
    axes.plot(rows[column], beta, marker + line, markersize=3.5, **style)


def _frame(axes: Axes, name: str, target: float | None) -> None:
    if target:
        axes.axhline(target, color=GREY, linestyle="--", linewidth=0.9, label="Target")
    axes.set(xlabel=_label(name), ylabel=BETA)
    axes.ticklabel_format(axis="y", useOffset=False)


def _label(name: str) -> str:
    return with_unit(name, UNITS.get(name, ""))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.4g}"
