"""Diagnostics of a load model: left-out predictions, residuals, slices and sensitivity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from surrogate_rel.fatigue import LoadModel
from surrogate_rel.loads import Sensor
from surrogate_rel.report.style import COLOURS, GREY, literal, panels, shared_legend, with_unit
from surrogate_rel.wind import CONDITIONS
from surrogate_rel.wind.conditions import UNITS, as_frame

_MOST_DOTS = 3000
_LEVELS = (0.15, 0.5, 0.85)


def predicted_against_simulated(model: LoadModel, runs: Mapping[str, pd.DataFrame]) -> Figure:
    """Each run's DEL against its left-out prediction. ``runs`` is ``cross_validate`` by sensor."""
    figure, axes = panels(len(runs), size=(3.4, 3.2))
    for panel, (name, table) in zip(axes, runs.items(), strict=True):
        shown = _thinned(table)
        inside = shown["simulated"].between(shown["low"], shown["high"])
        for rows, colour, label in (
            (inside, COLOURS[0], "within the 95 % interval"),
            (~inside, COLOURS[1], "outside it"),
        ):
            x, y = shown.loc[rows, "predicted"], shown.loc[rows, "simulated"]
            panel.scatter(x, y, s=7, color=colour, alpha=0.7, linewidths=0, label=label)
        ends = table["simulated"].min(), table["simulated"].max()
        panel.plot(ends, ends, color=GREY, linewidth=0.8)
        sensor = model.sensor(name)
        panel.set(
            title=_title(sensor),
            xlabel=with_unit("Left-out prediction", sensor.unit),
            ylabel=with_unit("Simulated DEL", sensor.unit),
        )
    axes[0].legend(frameon=False, fontsize="small", loc="upper left")
    return figure


def residuals(model: LoadModel, runs: Mapping[str, pd.DataFrame]) -> Figure:
    """Each run's relative miss against wind speed, coloured by turbulence."""
    figure, axes = panels(len(runs))
    for panel, (name, table) in zip(axes, runs.items(), strict=True):
        shown = _thinned(table)
        miss = 100 * (shown["simulated"] / shown["predicted"] - 1)
        dots = panel.scatter(shown["wind_speed"], miss, c=shown["turbulence"], s=8, linewidths=0)
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.axvline(model.rotor.rated_speed, color=GREY, linewidth=0.8, linestyle=":")
        panel.set(
            title=_title(model.sensor(name)),
            xlabel=_condition("wind_speed"),
            ylabel="Simulated over predicted (%)",
        )
    figure.colorbar(dots, ax=axes, label=_condition("turbulence"), shrink=0.8)
    return figure


def slices(model: LoadModel, condition: str = "wind_speed") -> Figure:
    """Each load across the domain of one condition, with its 95 % interval.

    The three curves are at three turbulences or, across turbulence, at three wind speeds. The
    other conditions are in the middle of the domain. If the runs held that one, one curve is left.
    """
    figure, axes = panels(len(model.sensors))
    other = "wind_speed" if condition == "turbulence" else "turbulence"
    levels = (0.5,) if other in model.held else _LEVELS
    for level, colour in zip(levels, COLOURS, strict=False):
        unit = np.full((120, len(CONDITIONS)), 0.5)
        unit[:, CONDITIONS.index(condition)] = np.linspace(0, 1, len(unit))
        unit[:, CONDITIONS.index(other)] = level
        line = as_frame(model.domain.from_unit(unit))
        loads = model.predict(line, warn=False)
        label = f"{line[other].iloc[0]:.1f} m/s"
        if condition == "wind_speed":
            label = "as in the runs" if other in model.held else f"{level:.0%} of its range"
        for panel, sensor in zip(axes, model.sensors, strict=True):
            band = model.interval(line, sensor.name)
            panel.plot(line[condition], loads[sensor.name], color=colour, label=label)
            panel.fill_between(
                line[condition], band["low"], band["high"], color=colour, alpha=0.2, linewidth=0
            )
    for panel, sensor in zip(axes, model.sensors, strict=True):
        ylabel = with_unit("DEL", sensor.unit)
        panel.set(title=_title(sensor), xlabel=_condition(condition), ylabel=ylabel)
    shared_legend(figure, axes[0], "outside upper center", _name(other))
    return figure


def sensitivity_bars(indices: pd.DataFrame) -> Figure:
    """The table of ``workflows.sensitivity`` as bars with their 95 % intervals, by sensor."""
    groups = indices.groupby("sensor", sort=False)
    figure, axes = panels(len(groups))
    kinds, xlabel = {"first": "alone", "total": "with interactions"}, "Share of the DEL's variance"
    if "total" not in indices:
        kinds = {"mu_star": "mean absolute effect", "sigma": "its standard deviation"}
        xlabel = "Effect over the mean DEL"
    for panel, (name, rows) in zip(axes, groups, strict=True):
        place = np.arange(len(rows))
        for shift, (column, label) in zip((-0.2, 0.2), kinds.items(), strict=True):
            error = rows.get(f"{column}_error")
            panel.barh(place + shift, rows[column], 0.38, xerr=error, ecolor=GREY, label=label)
        panel.set_yticks(place, [_name(text) for text in rows["input"]])
        panel.invert_yaxis()
        panel.set(title=literal(str(name)), xlabel=xlabel)
    shared_legend(figure, axes[0], "outside upper center")
    return figure


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    return table.sample(_MOST_DOTS, random_state=0) if len(table) > _MOST_DOTS else table


def _title(sensor: Sensor) -> str:
    return f"{literal(sensor.name)}, m = {sensor.m:g}"


def _name(condition: str) -> str:
    return condition.replace("_", " ").capitalize()


def _condition(name: str) -> str:
    return with_unit(_name(name), UNITS[name].strip("-"))
