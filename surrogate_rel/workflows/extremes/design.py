"""From estimates to return loads, and from those and a design to the ultimate limit state."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from surrogate_rel.confidence import Z95
from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.extremes import Estimate
from surrogate_rel.reliability import UltimateSettings, ultimate_reliability
from surrogate_rel.simulation.reduced.maxima import MaximaError, maxima_error
from surrogate_rel.simulation.reduced.simulator import figures_of
from surrogate_rel.types import PathLike
from surrogate_rel.wind.conditions import CONDITIONS
from surrogate_rel.wind.focus import WIDE_DOMAIN
from surrogate_rel.workflows.extremes.gust import GUST
from surrogate_rel.workflows.extremes.results import (
    FILE_NAME,
    ExtremeLoads,
    ReturnLoad,
    SensorExtremes,
    Ultimate,
    read_extreme_loads,
    result_file,
)

DEFAULT_SENSORS = {
    "RootMyb1": ("kN m", "Blade root flapwise bending"),
    "OoPDefl1": ("m", "Out-of-plane tip deflection"),
    "IPDefl1": ("m", "In-plane tip deflection"),
    "TwrBsMyt": ("kN m", "Tower base fore-aft bending"),
    "TwrBsMxt": ("kN m", "Tower base side-to-side bending"),
}

DesignChoice: TypeAlias = ExtremeLoads | Mapping[str, float] | PathLike | None


@dataclass(frozen=True)
class DesignLoads:
    """Each sensor's characteristic load with its CoV, and in words where they come from.

    Loads that are ``simulated`` share the bias of the acting ones, so that it cancels.
    """

    label: str
    loads: Mapping[str, tuple[float, float]]
    simulated: bool = False
    simulator: str | None = None
    turbine: str | None = None

    @classmethod
    def of(
        cls,
        sensors: Mapping[str, SensorExtremes],
        years: float,
        climate: str,
        uncertain: bool = True,
    ) -> DesignLoads:
        """A design to estimated loads. Their error counts if they are not the acting ones."""
        loads = {
            name: (sensor.at(years).load, sensor.cov if uncertain else 0.0)
            for name, sensor in sensors.items()
            if sensor.cov is not None
        }
        return cls(f"the {years:g}-year loads of {climate}", loads, simulated=True)

    def check_source(self, simulator: str, turbine: str) -> None:
        """Refuse estimated loads of another simulator or turbine than the acting ones."""
        if self.simulator not in (None, simulator):
            raise InputError(
                f"The design loads were made by {self.simulator}, not by {simulator}, and their "
                "difference would pass for the site's. Use one simulator, or give numbers."
            )
        if self.turbine not in (None, turbine):
            raise InputError(
                f"The design loads are those of the turbine {self.turbine!r}, not of {turbine!r}. "
                "Estimate them for this turbine, or give numbers."
            )


def given_design(design: DesignChoice, sensors: Sequence[str], years: float) -> DesignLoads | None:
    """The design that the user gave, checked before any run is made."""
    if design is None:
        return None
    if isinstance(design, Mapping):
        given = DesignLoads("the given loads", {name: (load, 0.0) for name, load in design.items()})
    else:
        result = design if isinstance(design, ExtremeLoads) else read_extreme_loads(design)
        given = replace(
            DesignLoads.of(result.sensors, years, result.climate),
            simulator=result.simulator,
            turbine=result.turbine,
        )
    for sensor in sensors:
        if not 0 < given.loads.get(sensor, (0.0,))[0] < np.inf:
            raise InputError(
                f"The design has no positive load for {sensor}. Give one, or leave the sensor out."
            )
    return given


def protect_design(design: PathLike, out: PathLike) -> None:
    """Refuse a design that the result would replace, and that a resumed job would then read."""
    if result_file(design).resolve() == Path(out, FILE_NAME).resolve():
        raise InputError(
            f"{out}: holds the design loads, which this result would replace. Give another `out`."
        )


def sensor_extremes(
    estimates: Sequence[Estimate], periods: Sequence[float], simulator: Any, years: float
) -> dict[str, SensorExtremes]:
    """Each sensor's result, from its estimates at ``periods``. ``years`` is where the CoV holds."""
    labels = {s.name: (s.unit, s.description) for s in getattr(simulator, "sensors", None) or ()}
    results, reduced = {}, figures_of(simulator)
    for name in dict.fromkeys(estimate.channel for estimate in estimates):
        of_sensor = [estimate for estimate in estimates if estimate.channel == name]
        loads = tuple(_return_load(*pair) for pair in zip(of_sensor, periods, strict=True))
        load, cov = loads[periods.index(years)], None
        curve = of_sensor[0].curve.table()
        if load.high is not None and load.load > 0 and len(set(curve.probabilities)) > 2:
            cov = (load.high - load.low) / (2 * Z95 * load.load)
        unit, description = DEFAULT_SENSORS.get(name) or labels.get(name, ("", ""))
        error = maxima_error(reduced, name) if reduced else MaximaError()
        results[name] = SensorExtremes(
            unit, description, loads, curve, cov, None, error.bias, error.cov
        )
    return results


def with_limit_state(
    sensor: SensorExtremes, design: DesignLoads, name: str, settings: UltimateSettings
) -> SensorExtremes:
    """The sensor with its limit state, in which all the errors add in quadrature."""
    if sensor.cov is None or name not in design.loads:
        return sensor
    characteristic, design_cov = design.loads[name]
    load, cov = sensor.load(), float(np.hypot(sensor.cov, design_cov))
    load = replace(load, bias=1.0) if design.simulated else load
    try:
        uncertain, exact = (
            ultimate_reliability(replace(load, cov=value), characteristic, settings)
            for value in (float(np.hypot(cov, sensor.simulator_cov)), 0.0)
        )
    except ConvergenceError as error:
        raise ConvergenceError(f"{name}: {error}") from None
    ultimate = Ultimate(
        annual_beta=uncertain.annual_beta,
        annual_beta_without_uncertainty=exact.annual_beta,
        extrapolated_share=uncertain.extrapolated_share or 0.0,
        characteristic_load=characteristic,
        load_ratio=load.bias * sensor.at(settings.return_period).load / characteristic,
        cov=cov,
    )
    return replace(sensor, ultimate=ultimate)


def notes_and_warnings(
    sensors: Mapping[str, SensorExtremes],
    estimates: Sequence[Estimate],
    design: DesignLoads,
    settings: UltimateSettings,
    simulator: Any,
) -> tuple[list[str], list[str]]:
    """What was assumed, and what may mislead."""
    notes = [
        "These are loads of normal operation (DLC 1.1), with each ten minutes taken as independent."
        " They leave out extreme wind, gusts, faults, starts and stops.",
        f"Each component is assumed to be designed exactly to {design.label}, with partial factors "
        f"of {settings.load_factor:g} on the load and {settings.material_factor:g} on the material."
        " Unless you replace them, the limit state's variables are generic and have not been "
        "checked against a published table, so compare the betas with the class's own rather than "
        "with a target.",
    ]
    warnings = []
    if beyond := _listed(sensors, lambda load: not load.supported):
        warnings.append(
            f"These loads lie beyond what the runs support: {beyond}. Where a load is "
            "extrapolated, its interval leaves out the error of the fitted form, and tends to be "
            "too narrow. A larger budget reaches further."
        )
    if misfits := dict.fromkeys(e.channel for e in estimates if e.contradicted):
        warnings.append(
            f"The runs contradict the method's assumptions for {', '.join(misfits)}. Use auto."
        )
    if without := [name for name, sensor in sensors.items() if sensor.ultimate is None]:
        warnings.append(f"The runs are too few to fit a tail, so {', '.join(without)} get no beta.")
    if reduced := figures_of(simulator):
        notes.append(_simulator_note([maxima_error(reduced, name) for name in sensors], design))
        if beyond and estimates[0].method != GUST:
            warnings[0] += " The method gust needs no fitted tail, if its budget is large enough."
        if outside := _listed(sensors, _unchecked):
            warnings.append(
                "These loads come from conditions outside those in which the reduced-order model "
                f"was compared with OpenFAST: {outside}."
            )
    return notes, warnings


def _simulator_note(errors: Sequence[MaximaError], design: DesignLoads) -> str:
    """How the limit state allows for a reduced simulator's error."""
    note = (
        "The loads are those of the reduced-order model, not OpenFAST's. Use them to compare sites "
        "and methods, not to certify. "
    )
    if not all(error.runs for error in errors):
        return note + (
            "Its maxima have not been compared with OpenFAST's for this turbine, so beta assumes "
            "the largest error that a shipped turbine has."
        )
    bias = "; their bias cancels in it" if design.simulated else ", and their bias"
    return note + f"Beta includes the scatter of its maxima against OpenFAST's{bias}."


def _return_load(estimate: Estimate, years: float) -> ReturnLoad:
    # On a fitted tail, the interval takes the tail's form as given: beta needs a finite one.
    low, high = estimate.curve.level_interval(estimate.probability)
    return ReturnLoad(
        return_period=years,
        load=estimate.level,
        low=min(low, estimate.level),
        high=max(high, estimate.level) if np.isfinite(high) else None,
        supported=estimate.supported,
        extrapolated=estimate.extrapolated,
        effective_exceedances=estimate.diagnostics.effective_exceedances,
        conditions=estimate.typical_inputs,
    )


def _unchecked(load: ReturnLoad) -> bool:
    return not WIDE_DOMAIN.contains([load.conditions[name] for name in CONDITIONS])[0]


def _listed(sensors: Mapping[str, SensorExtremes], chosen: Callable[[ReturnLoad], bool]) -> str:
    """The chosen loads in words, such as "1-year A; 50-year A, B"."""
    groups: dict[float, list[str]] = {}
    for name, sensor in sensors.items():
        for load in filter(chosen, sensor.loads):
            groups.setdefault(load.return_period, []).append(name)
    return "; ".join(f"{years:g}-year {', '.join(groups[years])}" for years in sorted(groups))
