"""Figures of sector management and of the remaining life."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from surrogate_rel.report.style import COLOURS, GREY, literal, panels, shared_legend
from surrogate_rel.workflows.farm.life_results import RemainingLife
from surrogate_rel.workflows.farm.plan import Curtailment


def curtailment_figure(plan: Curtailment) -> Figure:
    """The lowest beta against the energy lost, and where each turbine of the ``plan`` stops."""
    figure, (curve, sectors) = panels(2, size=(4.8, 3.6))
    curve.plot(100 * plan.curve["energy_loss"], plan.curve["lowest_beta"], marker="o")
    curve.axhline(plan.before.reliability.target, color=GREY, linestyle="--", label="Target")
    curve.set(xlabel="Energy lost (%)", ylabel="Lowest annual beta of any component")
    curve.set_title(literal(f"{plan.before.name}, class {plan.before.turbine_class.name}"))
    curve.legend(frameon=False, loc="lower right")
    rules = plan.table()
    for index, (name, own) in enumerate(rules.groupby(rules["turbine"].fillna(""), sort=False)):
        look: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "alpha": 0.45,
            "label": literal(str(name)),
        }
        for first, last, low, high in own.drop(columns="turbine").to_numpy(float):
            width = (last - first) % 360 or 360
            sectors.broken_barh([(first, width), (first - 360, width)], (low, high - low), **look)
            look["label"] = ""
    sectors.set(xlim=(0, 360), ylim=(0, plan.before.rotor.cut_out), xticks=np.arange(0, 361, 90))
    sectors.set(xlabel="Wind direction (degrees)", ylabel="Wind speed (m/s)", title="Stops")
    if 1 < rules["turbine"].nunique() <= len(COLOURS):
        shared_legend(figure, sectors, "outside right center")
    return figure


def life_figure(life: RemainingLife) -> Figure:
    """The damage and the annual beta in the coming years, at the turbine with least life left."""
    figure, (damage, beta) = panels(2, size=(4.8, 3.6))
    turbine, now = life.worst, life.now or 0.0
    for name, one in turbine.sensors.items():
        years = now + np.arange(len(one.damage_by_year) + 1)
        label = literal(one.description or name)
        damage.plot(years, 100 * np.r_[one.damage_used, one.damage_by_year], label=label)
        beta.plot(years[1:], one.annual_beta_by_year)
    damage.axhline(100, color=GREY, linestyle="--")
    beta.axhline(life.assessment.reliability.target, color=GREY, linestyle="--")
    damage.set(
        ylabel="Damage (% of the design's)", title=literal(turbine.name or life.assessment.name)
    )
    beta.set(ylabel="Annual beta", title="Given survival until now")
    for panel in (damage, beta):
        panel.set_xlabel("Year" if life.now else "Years of service")
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
