"""Puts a turbine's tables together, and runs the time stepper on a wind field."""

import math
import threading
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.simulation.reduced import aerodynamics, control, state, stepper, turbulence
from surrogate_rel.simulation.reduced.blade import (
    RESPONSE_PITCHES,
    Blade,
    blade_modes,
    blade_tables,
    fastest_frequency,
)
from surrogate_rel.simulation.reduced.control_tables import LAW, law_record, start_control
from surrogate_rel.simulation.reduced.support import support_tables
from surrogate_rel.simulation.reduced.turbine import GRAVITY, ReducedTurbine
from surrogate_rel.types import Array, FloatArray

# Unsteady flow, with lags in chords travelled. One lag on a share of the angle of attack stands
# for the usual indicial lift response. Stall lags by the usual (T_p + T_f) / 2.
_AEROFOIL_LAGS = {"lagging_share": 0.75, "attack_lag": 2.8, "stall_lag": 2.35}
# Leapfrog is stable while no mode turns by more than 2 radians in a step.
_MOST_TURN = 1.5
_DEFLECTIONS = [row for row, unit in enumerate(state.CHANNELS.values()) if unit == "m"]
# numba's cache watches only the stepper's file. A field that is named after the controller's source
# makes it compile again when that changes.
_CONTROL_STAMP = f"control_{zlib.crc32(Path(control.__file__).read_bytes())}"


@dataclass(frozen=True)
class Model:
    """The stepper's constants and the controller's, each one record, and the wind's generator."""

    turbine: ReducedTurbine
    constants: Array
    law: Array
    wind: turbulence.WindField
    _thread: threading.local = field(default_factory=threading.local)

    def respond(
        self,
        wind: Array,
        conditions: Mapping[str, float],
        duration: float = turbulence.PERIOD,
        least_lead_in: float = 0.0,
    ) -> FloatArray:
        """The channels (channels, samples) over ``duration`` seconds, both ends included.

        The result is scratch memory, which this thread's next call overwrites.
        """
        shape = (len(state.CHANNELS), round(duration / state.OUTPUT_STEP) + 1)
        series = state.scratch("series", shape, np.float64)
        memory = self._memory()
        memory["state"] = self._start(conditions)
        lead_in = round(max(self.turbine.lead_in, least_lead_in) / state.OUTPUT_STEP)
        stepper.simulate(memory, wind, lead_in, series)
        return series

    def _memory(self) -> Array:
        """This thread's record for the stepper, in which the constants stay from run to run."""
        if not hasattr(self._thread, "memory"):
            parts = [("model", self.constants.dtype), ("law", LAW), ("state", state.STATE)]
            self._thread.memory = memory = np.zeros(1, np.dtype(parts, align=True))
            memory["model"], memory["law"] = self.constants, self.law
        return self._thread.memory

    def has_diverged(self, series: FloatArray) -> bool:
        """Whether a blade's tip has moved further than the blade is long, or is NaN."""
        return not np.abs(series[_DEFLECTIONS]).max() < self.turbine.rotor.diameter / 2

    def _start(self, conditions: Mapping[str, float]) -> Array:
        """The rotor as a run of OpenFAST starts it, so that the two keep in step."""
        structure, wind = self.turbine.structure, conditions["wind_speed"]
        skew = math.radians(conditions["inclination"]) + structure.tilt
        speed, pitch = operating_point(self.turbine, wind)
        rotor = np.zeros(1, state.STATE)
        rotor["density"], rotor["skew_angle"] = conditions["air_density"], skew
        rotor["axial_share"], rotor["upward_share"] = math.cos(skew), math.sin(skew)
        rotor["samples_per_metre"] = turbulence.SAMPLES / turbulence.PERIOD / wind
        for name in ("speed", "past_speed", "generator_speed", "past_generator_speed"):
            rotor[name] = speed
        start_control(rotor, self.law, wind, speed * structure.gear_ratio, pitch)
        return rotor


def operating_point(turbine: ReducedTurbine, wind: float) -> tuple[float, float]:
    """The steady rotor speed and pitch. Past its last wind speed, pitch rises by a degree a m/s."""
    further = math.radians(max(wind - turbine.start_pitch[0][-1], 0.0))
    pitch = np.interp(wind, *turbine.start_pitch) + further
    return float(np.interp(wind, *turbine.start_speed)), float(pitch)


@lru_cache(maxsize=4)
def build(turbine: ReducedTurbine) -> Model:
    """A turbine's model. This takes a fraction of a second, once in each process."""
    structure, air = turbine.structure, turbine.aerodynamics
    surface, blade = aerodynamics.BladeSurface(air, structure.tip_radius), blade_modes(structure)
    design_wind = 0.8 * turbine.rotor.rated_speed
    strips = surface.strips(design_wind, *operating_point(turbine, design_wind))
    substeps = max(
        math.ceil(fastest_frequency(structure, blade) * state.OUTPUT_STEP / _MOST_TURN), 1
    )
    step = state.OUTPUT_STEP / substeps
    shaft = structure.shaft
    constants = {
        **{name: lag * air.unsteady for name, lag in _AEROFOIL_LAGS.items()},
        **_elements(turbine, strips, blade),
        **aerodynamics.tables([strip.section for strip in strips]),
        **blade_tables(structure, blade),
        **support_tables(structure, blade, _MOST_TURN / step),
        "step": step,
        "substeps": substeps,
        "azimuths": turbulence.AZIMUTHS,
        "attack_cells": len(aerodynamics.ATTACK_SINES) // 2,
        "inflow_cells": len(aerodynamics.INFLOW_SINES) - 1,
        "hub_radius": structure.hub_radius,
        "precone": structure.precone,
        "axial_gravity": GRAVITY * np.sin(structure.tilt),
        "radial_gravity": GRAVITY * np.cos(structure.tilt),
        "root_drag_area": surface.root_drag_area,
        "wake_length": 1.1 * structure.tip_radius,
        "fixed_wake_rate": 0 if air.wake_lag is None else step / max(air.wake_lag, 10 * step),
        "induction_rows": 1 / np.diff(aerodynamics.INDUCTION_PITCHES)[0],
        "response_rows": 1 / np.diff(RESPONSE_PITCHES)[0],
        "wind_rate": turbulence.SAMPLES / turbulence.PERIOD,
        "gear_ratio": structure.gear_ratio,
        "torque_ratio": structure.gear_ratio / structure.gear_efficiency,
        "generator_inertia": structure.generator_inertia * structure.gear_ratio**2,
        "shaft_stiffness": shaft.stiffness if shaft else 0,
        "shaft_damping": shaft.damping if shaft else 0,
        _CONTROL_STAMP: 0,
    }
    radii = np.array([strip.radii for strip in strips]) * np.cos(structure.precone)
    shares = np.array([strip.shares for strip in strips])
    return Model(
        turbine,
        _record(constants),
        law_record(turbine.control, structure.gear_ratio, step),
        turbulence.WindField(turbine.grid, radii, shares),
    )


def _elements(
    turbine: ReducedTurbine, strips: list[aerodynamics.Strip], blade: Blade
) -> dict[str, ArrayLike]:
    """The constants that differ between elements. The spare element carries no load."""
    structure, tower = turbine.structure, turbine.aerodynamics.tower
    number, index = np.divmod(np.arange(state.ELEMENTS), state.STRIPS)
    used = number < state.BLADES
    strips = [strips[i] for i in index]
    radius, chord, twist, prebend, slope, attached = (
        np.array([getattr(strip.section, name) for strip in strips])
        for name in ("radius", "chord", "twist", "prebend", "slope", "attached")
    )
    width = used * np.array([strip.width for strip in strips])
    shapes = np.array([blade.over(strip, blade.shapes) for strip in strips]).T
    span, turn = radius / structure.tip_radius, np.minimum(number, state.BLADES - 1) / state.BLADES
    upwind = structure.overhang + radius * np.sin(structure.precone) + prebend
    leaning = radius * np.sin(structure.tilt)
    return {
        "blade_turn": turn,
        "blade_cos": np.cos(math.tau * turn),
        "blade_sin": np.sin(math.tau * turn),
        "disc_share": radius * width / (radius @ width),
        "innermost": used * (index == 0),
        "ring_start": index * (turbulence.AZIMUTHS + 1),
        "inflow_start": index * len(aerodynamics.INFLOW_SINES),
        "attack_centre": (index + 0.5) * len(aerodynamics.ATTACK_SINES) - 0.5,
        "radius": radius,
        "chord": chord,
        "area": chord * width,
        "twist_cos": np.cos(twist),
        "twist_sin": np.sin(twist),
        "lift_intercept": attached[:, 0],
        "lift_slope": attached[:, 1],
        "flap_shape": shapes[0],
        "edge_shape": shapes[1],
        "slope": [blade.over(strip, blade.slopes)[0, 0] for strip in strips],
        "cone": structure.precone + slope,
        "upwind": upwind,
        "leaning": leaning,
        "tower_diameter": np.interp(turbine.grid.hub_height - radius, *(tower or ([0], [1e-3]))),
        # Oye's second lag: tau_2 = (0.39 - 0.26 (r/R)^2) tau_1.
        "wake_ratio": 1 / (0.39 - 0.26 * span**2),
        # Pitt and Peters: induction varies by 15 pi / 32 (r/R) tan(skew / 2) around the disc.
        "skew_gain": 15 * np.pi / 32 * span,
    }


def _record(fields: Mapping[str, ArrayLike]) -> Array:
    """One numpy record, which compiled code can read by name at no cost."""
    layout = [(name, np.float32, np.shape(value)) for name, value in fields.items()]
    return np.array([tuple(fields.values())], np.dtype(layout, align=True))
