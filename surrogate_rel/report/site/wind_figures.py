"""Figures of a site's wind: the rose, the distributions and the turbulence."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from surrogate_rel.climate import Climate
from surrogate_rel.climate.iec import INTENSITIES, TurbineClass, iec_class
from surrogate_rel.climate.statistics import (
    WindSample,
    measured_turbulence,
    turbulence_by_speed,
)
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.fatigue.lifetime.load_index import TurbulenceCheck
from surrogate_rel.report.site.panels import WIDTH, compass, label, legend, petals, row
from surrogate_rel.report.style import COLOURS, GREY
from surrogate_rel.wind import Rotor

_SPEED = "Wind speed at hub height (m/s)"
_ROSE_SPEEDS = (0, 4, 8, 12, 16, 20, 200)
_RECORDS = "#c5ccd3"
_RAREST = 1e-6
# Weighted points, which reach far into the tail of the turbulence.
_POINTS = 4096


def rose_and_speed(
    climate: Climate, records: pd.DataFrame | None, design: TurbineClass, rotor: Rotor
) -> Figure:
    """The wind rose, and the distribution of speed against the records and the class."""
    figure, (rose, speed) = row(2, 3.6)
    shares = 100 * climate.speed_share(_ROSE_SPEEDS).cumsum(axis=1)
    compass(rose, shares.max())
    bands = list(enumerate(pairwise(_ROSE_SPEEDS)))
    for index, (low, high) in reversed(bands):
        name = f"over {low} m/s" if index == len(bands) - 1 else f"{low} to {high}"
        petals(rose, shares[:, index], colormaps["viridis_r"](index / (len(bands) - 1)), name)
    label(rose, "Share of time by direction")
    legend(rose, beside=True)

    edges = np.arange(0.0, rotor.cut_out + 3)
    middles = edges[1:] - 0.5
    if records is not None:
        weight = records["weight"] * ~records["restored"]
        counted = np.histogram(records["wind_speed"], edges, weights=weight)[0]
        speed.stairs(100 * counted, edges, fill=True, color=_RECORDS, label="Records")
    at_site, in_class = (
        100 * one.speed_share(edges).sum(axis=0) for one in (climate, design.climate())
    )
    speed.plot(middles, at_site, color=COLOURS[0], label=_fitted(records))
    speed.plot(middles, in_class, "k--", label=f"Class {design.name}")
    speed.set(xlim=(0, edges[-1]), ylim=(0, None))
    label(speed, "Wind speed", _SPEED, "Share of time (% per m/s)")
    legend(speed)
    return figure


def distributions(
    climate: Climate, records: pd.DataFrame | None, design: TurbineClass, rotor: Rotor
) -> Figure:
    """The tail of the turbulence, and shear and density where they were measured."""
    measured = None if records is None else WindSample.of_records(records, rotor)
    ends = np.array([0.998, 0.002])
    varying = {
        name: span
        for name in ("shear", "air_density")
        if measured and np.ptp(span := measured.exceeded(name, ends)) > 1e-3
    }
    figure, (tail, *others) = row(1 + len(varying), 3.0, WIDTH if varying else WIDTH / 2)
    shares = np.geomspace(0.999, _RAREST, 60)
    if measured:
        seen = shares[shares >= 1 / len(measured.points)][::2]
        values = measured.exceeded("turbulence", seen)
        tail.plot(values, seen, "o", color=GREY, ms=3.5, label="Records")
    at_site, in_class = (
        WindSample.of_points(climate_points(wind, rotor, _POINTS)).exceeded("turbulence", shares)
        for wind in (climate, design.climate())
    )
    tail.plot(at_site, shares, label=_fitted(records))
    tail.plot(in_class, shares, "k--", label=f"Class {design.name}")
    tail.set(yscale="log", ylim=(_RAREST, 1), xlim=(0, None))
    tail.yaxis.set_major_locator(FixedLocator([1e-6, 1e-4, 1e-2, 1]))
    tail.yaxis.set_minor_locator(NullLocator())
    tail.yaxis.set_major_formatter(
        FuncFormatter(lambda y, _: f"{y:.0e}".replace("e-0", "e-") if y < 1 else "1")
    )
    label(tail, "Turbulence", "Standard deviation of speed (m/s)", "Share of time above")
    legend(tail)

    titles = {
        "shear": ("Shear", "Power-law exponent"),
        "air_density": ("Air density", "kg/m\u00b3"),
    }
    if measured is None or not varying:
        return figure
    fitted = WindSample.of_climate(climate, rotor)
    for panel, (name, span) in zip(others, varying.items(), strict=True):
        edges = span[0] + np.linspace(-0.1, 1.1, 25) * np.ptp(span)
        panel.stairs(measured.density(name, edges), edges, fill=True, color=_RECORDS)
        panel.plot((edges[1:] + edges[:-1]) / 2, fitted.density(name, edges), color=COLOURS[0])
        label(panel, *titles[name], "Probability density")
    return figure


def turbulence(
    climate: Climate,
    records: pd.DataFrame | None,
    checks: list[TurbulenceCheck],
    design: TurbineClass,
    rotor: Rotor,
) -> Figure:
    """Ambient turbulence against the class curves, and the effective-turbulence check."""
    figure, (ambient, effective) = row(2, 3.5)
    speeds = np.arange(np.ceil(max(rotor.cut_in, 3)), rotor.cut_out + 1e-9)
    mean, std = turbulence_by_speed(climate, speeds)
    ambient.plot(
        speeds, 100 * (mean + 1.28 * std) / speeds, color=COLOURS[1], label="Mean + 1.28 SD"
    )
    ambient.plot(speeds, 100 * mean / speeds, color=COLOURS[0], label="Mean")
    if records is not None:
        bins, mean, std = measured_turbulence(records)
        shown = np.isin(bins, speeds)
        for values, colour in ((mean + 1.28 * std, COLOURS[1]), (mean, COLOURS[0])):
            ambient.plot(bins[shown], 100 * values[shown] / bins[shown], "o", color=colour, ms=3.5)
        ambient.plot([], [], "o", color=GREY, ms=3.5, label="Records")
    _class_curves(ambient, speeds, design)
    ambient.set_ylim(0, min(ambient.get_ylim()[1], 45))
    label(ambient, "Ambient turbulence", _SPEED, "Turbulence intensity (%)")
    legend(ambient)

    for check, colour in zip(checks, COLOURS[2:], strict=False):
        intensity = 100 * check.effective / check.speeds
        effective.plot(check.speeds, intensity, color=colour, label=f"m = {check.m:g}")
    _class_curves(effective, checks[0].speeds, design)
    effective.set_ylim(0, 1.1 * effective.get_ylim()[1])
    label(effective, "Effective turbulence", _SPEED, "Turbulence intensity (%)")
    legend(effective, "lower left")
    return figure


def _class_curves(panel: Axes, speeds: np.ndarray, design: TurbineClass) -> None:
    for category, reference in INTENSITIES.items():
        curve = 100 * iec_class(f"I{category}").representative_turbulence(speeds) / speeds
        if reference == design.intensity:
            panel.plot(speeds, curve, "k--", label=f"Class {design.name}")
        else:
            panel.plot(speeds, curve, color=GREY, lw=0.6, zorder=1)
        panel.text(speeds[-1] + 0.2, curve[-1], category, color=GREY, fontsize=8, va="center")


def _fitted(records: pd.DataFrame | None) -> str:
    return "Site" if records is None else "Fitted"
