"""Puts the turbine's tables together, and runs the time stepper on a wind field."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.simulation.reduced import aerodynamics, state, stepper, structure, turbulence
from surrogate_rel.simulation.reduced import nrel5mw as turbine
from surrogate_rel.types import Array, FloatArray

LEAD_IN = 60.0


@dataclass(frozen=True)
class Model:
    """The stepper's constants, as one record, and the wind field at its elements."""

    constants: Array
    wind: turbulence.WindField

    def respond(self, wind: Array, air_density: float, inclination: float) -> FloatArray:
        """The channels (channels, samples) over one period of ``wind``, both ends included.

        The result is scratch memory, which this thread's next call overwrites.
        """
        shape = (len(state.CHANNELS), round(turbulence.PERIOD / state.STEP) + 1)
        series = state.scratch("series", shape, np.float64)
        layout = np.dtype([("model", self.constants.dtype), ("state", state.STATE)], align=True)
        memory = state.scratch("memory", (1,), layout)
        memory["model"], memory["state"] = self.constants, _start(wind, air_density, inclination)
        field = wind.reshape(len(wind), -1)
        stepper.simulate(memory, field, round(LEAD_IN / state.STEP), series)
        return series


@cache
def build() -> Model:
    """The NREL 5 MW turbine. This takes a fraction of a second, once in each process."""
    strips, blade = aerodynamics.strips(), structure.blade_modes()
    radii = np.array([strip.radii for strip in strips])
    shares = np.array([strip.shares for strip in strips])
    constants = {
        **turbine.AEROFOIL_LAGS,
        **_controller(),
        **_elements(strips, blade),
        **aerodynamics.tables([strip.section for strip in strips]),
        **structure.blade_tables(blade),
        **structure.support_tables(blade),
        "azimuths": turbulence.AZIMUTHS,
        "attack_cells": len(aerodynamics.ATTACK_SINES) // 2,
        "inflow_cells": len(aerodynamics.INFLOW_SINES) - 1,
        "hub_radius": turbine.HUB_RADIUS,
        "precone": turbine.PRECONE,
        "axial_gravity": turbine.GRAVITY * np.sin(turbine.TILT),
        "radial_gravity": turbine.GRAVITY * np.cos(turbine.TILT),
        "wake_length": 1.1 * turbine.TIP_RADIUS,
        "induction_rows": 1 / aerodynamics.INDUCTION_PITCHES[1],
        "response_rows": 1 / structure.RESPONSE_PITCHES[1],
        "wind_rate": turbulence.SAMPLES / turbulence.PERIOD,
        "gear_ratio": turbine.GEAR_RATIO,
        "generator_inertia": turbine.GENERATOR_INERTIA * turbine.GEAR_RATIO**2,
        "shaft_stiffness": turbine.SHAFT_STIFFNESS,
        "shaft_damping": turbine.SHAFT_DAMPING,
    }
    wind = turbulence.WindField.on_rings(radii, shares, turbine.HUB_HEIGHT)
    return Model(_record(constants), wind)


def _elements(strips: list[aerodynamics.Strip], blade: structure.Blade) -> dict[str, ArrayLike]:
    """The constants that differ between elements. The spare element carries no load."""
    number, index = np.divmod(np.arange(state.ELEMENTS), state.STRIPS)
    used = number < state.BLADES
    strips = [strips[i] for i in index]
    radius, chord, twist, width, intercept, slope = np.transpose(
        [
            (s.section.radius, s.section.chord, s.section.twist, s.width, *s.section.attached)
            for s in strips
        ]
    )
    shapes = np.array([blade.over(strip, blade.shapes) for strip in strips]).T
    heights = (turbine.HUB_HEIGHT - radius) / turbine.TOWER_HEIGHT
    span, turn = radius / turbine.TIP_RADIUS, np.minimum(number, state.BLADES - 1) / state.BLADES
    return {
        "blade_turn": turn,
        "blade_cos": np.cos(math.tau * turn),
        "blade_sin": np.sin(math.tau * turn),
        "disc_share": used * radius * width / (used * radius @ width),
        "first_blade": number == 0,
        "ring_start": index * (turbulence.AZIMUTHS + 1),
        "inflow_start": index * len(aerodynamics.INFLOW_SINES),
        "attack_centre": (index + 0.5) * len(aerodynamics.ATTACK_SINES) - 0.5,
        "radius": radius,
        "chord": chord,
        "area": used * chord * width,
        "root_drag_area": used * (index == 0) * turbine.ROOT_DRAG_AREA,
        "twist_cos": np.cos(twist),
        "twist_sin": np.sin(twist),
        "lift_intercept": intercept,
        "lift_slope": slope,
        "flap_shape": shapes[0],
        "edge_shape": shapes[1],
        "slope": [blade.over(strip, blade.slopes)[0, 0] for strip in strips],
        "clearance": turbine.OVERHANG + radius * np.sin(turbine.TILT + turbine.PRECONE),
        "tower_diameter": np.interp(heights, (0, 1), turbine.TOWER_DIAMETERS),
        # Oye's second lag: tau_2 = (0.39 - 0.26 (r/R)^2) tau_1.
        "wake_ratio": 1 / (0.39 - 0.26 * span**2),
        # Pitt and Peters: induction varies by 15 pi / 32 (r/R) tan(skew / 2) around the disc.
        "skew_gain": 15 * np.pi / 32 * span,
    }


def _controller() -> dict[str, float]:
    """The controller's gains, with the straight parts of its torque curve."""
    gains = turbine.CONTROLLER
    optimal, rated = gains["optimal_speed"], gains["rated_speed"]
    slip_speed = rated / (1 + gains["slip"])
    return {
        **gains,
        "filter_gain": -math.expm1(-gains["filter_corner"] * state.STEP),
        "cut_in_slope": gains["optimal_gain"] * optimal**2 / (optimal - gains["cut_in_speed"]),
        "slip_speed": slip_speed,
        "slip_slope": gains["rated_power"] / rated / (rated - slip_speed),
    }


def _start(wind: Array, air_density: float, inclination: float) -> Array:
    """The rotor at the steady speed and pitch of the first wind that it meets."""
    skew = math.radians(inclination) + turbine.TILT
    first = float(wind[0].mean()) * math.cos(skew)
    speed = np.interp(first, *turbine.SPEED_SCHEDULE)
    pitch = np.interp(first, *turbine.PITCH_SCHEDULE)
    rotor = np.zeros(1, state.STATE)
    rotor["density"], rotor["skew_angle"] = air_density, skew
    rotor["axial_share"], rotor["upward_share"] = math.cos(skew), math.sin(skew)
    for name in ("speed", "past_speed", "generator_speed", "past_generator_speed"):
        rotor[name] = speed
    rotor["filtered_speed"], rotor["pitch"] = speed * turbine.GEAR_RATIO, pitch
    rotor["integral"] = pitch * (1 + pitch / turbine.CONTROLLER["gain_halving_pitch"])
    return rotor


def _record(fields: Mapping[str, ArrayLike]) -> Array:
    """One numpy record, which compiled code can read by name at no cost."""
    layout = [(name, np.float32, np.shape(value)) for name, value in fields.items()]
    return np.array([tuple(fields.values())], np.dtype(layout, align=True))
