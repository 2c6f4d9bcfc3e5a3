"""The turbine's structure by assumed modes: three for each blade and three for the tower.

Axes: x downwind, y to the left looking downwind, z up. The shaft's axes are those, tilted.
Six-vectors hold three translations (or forces) and three rotations (or moments).
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import block_diag, eigh

from surrogate_rel.simulation.reduced import nrel5mw as turbine
from surrogate_rel.simulation.reduced.aerodynamics import Strip
from surrogate_rel.simulation.reduced.state import ELEMENTS
from surrogate_rel.types import FloatArray

RESPONSE_PITCHES = np.radians(np.linspace(0.0, 90.0, 181))
X, Y, Z, ROLL, NOD, YAW = range(6)

_HUB = (
    -turbine.OVERHANG * np.cos(turbine.TILT),
    0.0,
    turbine.SHAFT_HEIGHT + turbine.OVERHANG * np.sin(turbine.TILT),
)


@dataclass(frozen=True)
class Blade:
    """A cantilevered blade's modes, of unit modal mass, lowest first.

    A last axis of two holds the flapwise (downwind) and edgewise (forward) parts at zero pitch.
    """

    radius: FloatArray  # (nodes,), from the hub's centre
    mass: FloatArray  # (nodes,)
    shapes: FloatArray  # (modes, nodes, 2)
    slopes: FloatArray  # (modes, nodes, 2)
    tip: FloatArray  # (modes, 2)
    stiffness: FloatArray  # (modes,): squared angular frequencies at rest

    def moment(self, power: int) -> FloatArray:
        """The integral of mass x radius^power x shape, (modes, 2)."""
        return np.einsum("n,knc->kc", self.mass * self.radius**power, self.shapes)

    def stiffening(self, power: int) -> FloatArray:
        """Geometric stiffness under a pull of radius^power per unit mass, (modes, modes)."""
        tension = _beyond(self.mass * self.radius**power) * (self.radius[1] - self.radius[0])
        return np.einsum("n,knc,lnc->kl", tension, self.slopes, self.slopes)

    def over(self, strip: Strip, values: FloatArray) -> FloatArray:
        """Shapes or slopes averaged over a strip's load, (modes, 2)."""
        weights = [np.interp(strip.radii, self.radius, unit) for unit in np.eye(len(self.radius))]
        return np.einsum("n,knc->kc", np.array(weights) @ strip.shares, values)


def blade_modes() -> Blade:
    """Bend each assumed shape about the twisted principal axes, then solve for the modes."""
    nodes = len(turbine.BLADE_MASS)
    span = turbine.TIP_RADIUS - turbine.HUB_RADIUS
    step, along = span / nodes, (np.arange(nodes) + 0.5) / nodes
    bending = _derivative(turbine.BLADE_SHAPES, along, 2, span)
    flap, edge = bending * [[1], [1], [0]], bending * [[0], [0], [1]]
    stiffness = (flap * turbine.FLAP_STIFFNESS) @ flap.T + (edge * turbine.EDGE_STIFFNESS) @ edge.T
    cos, sin = np.cos(turbine.BLADE_TWIST), np.sin(turbine.BLADE_TWIST)
    curvature = np.stack([flap * cos - edge * sin, flap * sin + edge * cos], axis=2)
    slopes = step * (curvature.cumsum(axis=1) - curvature / 2)
    shapes = step * (slopes.cumsum(axis=1) - slopes / 2)
    mass = turbine.BLADE_MASS * step
    squares, vectors = eigh(step * stiffness, np.einsum("n,knc,lnc->kl", mass, shapes, shapes))
    shapes, slopes = (np.einsum("lk,lnc->knc", vectors, part) for part in (shapes, slopes))
    radius = turbine.HUB_RADIUS + span * along
    return Blade(radius, mass, shapes, slopes, step * slopes.sum(axis=1), squares)


@dataclass(frozen=True)
class Tower:
    """The bare tower in its coordinates: first and second fore-aft, first side-to-side."""

    mass: FloatArray  # (3, 3)
    damping: FloatArray  # (3, 3)
    stiffness: FloatArray  # (3, 3), less the softening by the weight that it carries
    top: FloatArray  # (6, 3): the top's motion
    base_inertia: FloatArray  # (3,): the integral of mass x height x shape
    base_weight: FloatArray  # (3,): the overturning moment of all displaced weight


def tower_modes(top_mass: float) -> Tower:
    """Integrate the assumed shapes over equal elements. Damping is that of the bare tower."""
    nodes, height = len(turbine.TOWER_MASS), turbine.TOWER_HEIGHT
    step, along = height / nodes, (np.arange(nodes) + 0.5) / nodes
    mass, rigidity = (
        step * np.interp(along, np.linspace(0, 1, nodes), values)
        for values in (turbine.TOWER_MASS, turbine.TOWER_STIFFNESS)
    )
    shape, slope, bend = (_derivative(turbine.TOWER_SHAPES, along, n, height) for n in range(3))
    same_plane = block_diag(np.ones((2, 2)), 1.0)
    modal_mass = (shape * mass) @ shape.T * same_plane
    elastic = (bend * rigidity) @ bend.T * same_plane
    weight = turbine.GRAVITY * (top_mass + _beyond(mass))
    end, end_slope = (
        _derivative(turbine.TOWER_SHAPES, np.ones(1), n, height)[:, 0] for n in (0, 1)
    )
    top = np.zeros((6, 3))
    top[X, :2], top[NOD, :2] = end[:2], end_slope[:2]
    top[Y, 2], top[ROLL, 2] = end[2], -end_slope[2]
    periods = np.sqrt(modal_mass.diagonal() / elastic.diagonal())  # over 2 pi
    return Tower(
        mass=modal_mass,
        damping=2 * turbine.TOWER_DAMPING * elastic * periods,
        stiffness=elastic - (slope * weight * step) @ slope.T * same_plane,
        top=top,
        base_inertia=shape @ (mass * along * height),
        base_weight=turbine.GRAVITY * (shape @ mass + top_mass * end),
    )


def support_tables(blade: Blade) -> dict[str, FloatArray]:
    """The equations of all that carries the blades, solved for each pitch.

    The coordinates are the tower's three and the rotor's spin. With the blades' modal
    accelerations eliminated, the mass matrix of a three-bladed rotor does not depend on azimuth.
    So one matrix for each pitch, ``response`` (pitches, 14, ELEMENTS), maps

    - the loads that the blades would put on a hub that did not accelerate (6), the tower's
      coordinates (3) and their rates (3), the shaft's torque, and the constant 1, to
    - the hub's acceleration in x, y, z, spin and nod (5), the tower's accelerations (3), and the
      moments YawBrMyp, YawBrMzp, TwrBsMyt and TwrBsMxt.

    The other outputs are zero.
    ``hub_motion`` (6, 3) gives the hub's motion in the shaft's axes from the tower's.
    """
    rotor_mass = turbine.HUB_MASS + turbine.BLADES * blade.mass.sum()
    tower = tower_modes(rotor_mass + turbine.NACELLE_MASS)
    cos, sin = np.cos(turbine.TILT), np.sin(turbine.TILT)
    tilt = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
    to_hub = block_diag(tilt, tilt) @ _offset(_HUB)
    top = np.column_stack([tower.top, np.zeros(6)])
    hub = to_hub @ top
    hub[ROLL], hub[YAW] = [0, 0, 0, 1], 0
    nacelle = _offset(turbine.NACELLE_CENTRE)[:3]
    nacelle_mass = turbine.NACELLE_MASS * nacelle.T @ nacelle

    # From here on, each quantity is a matrix that acts on the 14 inputs.
    blade_loads, position, rate, (torque, one) = np.split(np.eye(14), [6, 9, 12])
    coning = turbine.BLADES * blade.mass @ blade.radius * np.sin(turbine.PRECONE)
    first_moment = (
        rotor_mass * np.array(_HUB)
        + turbine.NACELLE_MASS * np.array(turbine.NACELLE_CENTRE)
        - coning * tilt[X]
    )
    weight = np.zeros((6, 14))
    weight[ROLL:YAW] = turbine.GRAVITY * first_moment[Z] * tower.top[ROLL:YAW] @ position
    weight[NOD] += turbine.GRAVITY * first_moment[X] * one

    def on_top(hub_loads: FloatArray) -> FloatArray:
        carried = hub_loads.copy()
        carried[ROLL] = torque
        return to_hub.T @ carried + weight

    on_tower = tower.top.T @ on_top(blade_loads) - tower.stiffness @ position - tower.damping @ rate
    force = np.vstack([on_tower, blade_loads[ROLL] - torque])
    fixed_mass = block_diag(tower.mass, 0.0) + top.T @ nacelle_mass @ top
    response = []
    for pitch in RESPONSE_PITCHES:
        rotor = _rotor_mass(blade, pitch) @ hub
        acceleration = np.linalg.solve(fixed_mass + hub.T @ rotor, force)
        loads = on_top(blade_loads - rotor @ acceleration) - nacelle_mass @ top @ acceleration
        own = tower.base_weight[:, None] * position - tower.base_inertia[:, None] * acceleration[:3]
        fore_aft = loads[NOD] + turbine.TOWER_HEIGHT * loads[X] + own[0] + own[1]
        sideways = loads[ROLL] - turbine.TOWER_HEIGHT * loads[Y] - own[2]
        rows = [hub[:YAW] @ acceleration, acceleration[:3], loads[NOD:], fore_aft, sideways]
        response.append(np.vstack([*rows, np.zeros((ELEMENTS - 12, 14))]).T)
    return {"response": np.array(response), "hub_motion": to_hub @ tower.top}


def blade_tables(blade: Blade) -> dict[str, FloatArray]:
    """The blade's modal constants. Spin stiffens it, less so in the rotor's plane."""
    from_root = blade.mass * (blade.radius - turbine.HUB_RADIUS)
    in_plane = np.einsum("knc,pc->pkn", blade.shapes, _pitched(RESPONSE_PITCHES)[:, 1])
    softening = np.einsum("n,pkn,pln->pkl", blade.mass, in_plane, in_plane)
    return {
        "stiffness": blade.stiffness,
        "damping": 2 * turbine.BLADE_DAMPING * np.sqrt(blade.stiffness),
        "spin_stiffness": blade.stiffening(1) - softening,
        "weight_stiffness": turbine.GRAVITY * blade.stiffening(0).diagonal(),
        "mode_mass": blade.moment(0),
        "mode_moment": blade.moment(1),
        "root_inertia": np.array([from_root.sum(), from_root @ blade.radius]),
        "rotor_inertia": np.array(turbine.BLADES * blade.mass @ blade.radius**2),
        "tip": blade.tip,
    }


def _rotor_mass(blade: Blade, pitch: float) -> FloatArray:
    """The rotor's 6 x 6 mass at the hub, with the blades' modes free to give way."""
    levers = np.array([np.ones_like(blade.radius), blade.radius])
    rigid = np.kron((levers * blade.mass) @ levers.T, np.eye(2))
    turn = _pitched(np.asarray(pitch))
    coupling = np.vstack([turn @ blade.moment(0).T, turn @ blade.moment(1).T])
    local = rigid - coupling @ coupling.T
    mass = np.diag([*[turbine.HUB_MASS] * 3, turbine.HUB_INERTIA, 0.0, 0.0])
    for azimuth in 2 * np.pi * np.arange(turbine.BLADES) / turbine.BLADES:
        cos, sin = np.cos(azimuth), np.sin(azimuth)
        # A blade's translation and rotation, each out of the rotor's plane and in it.
        motion = np.zeros((4, 6))
        motion[0, X] = motion[3, ROLL] = 1
        motion[1, [Y, Z]], motion[2, [NOD, YAW]] = (-cos, -sin), (cos, sin)
        radial = np.array([0, -sin, cos, 0, 0, 0])
        mass += motion.T @ local @ motion + blade.mass.sum() * np.outer(radial, radial)
    return mass


def _pitched(pitch: FloatArray) -> FloatArray:
    """Rotations (..., 2, 2) from flapwise and edgewise to out of the plane and in it."""
    cos, sin = np.cos(pitch), np.sin(pitch)
    return np.stack([np.stack([cos, -sin], axis=-1), np.stack([sin, cos], axis=-1)], axis=-2)


def _offset(point: tuple[float, float, float]) -> FloatArray:
    """The motion (6) of a point that is rigidly joined to the origin, from the origin's."""
    matrix = np.eye(6)
    matrix[:3, 3:] = np.cross(np.eye(3), point).T
    return matrix


def _derivative(shapes: FloatArray, along: FloatArray, order: int, length: float) -> FloatArray:
    values = [Polynomial([0, 0, *shape]).deriv(order)(along) for shape in shapes]
    return np.array(values) / length**order


def _beyond(values: FloatArray) -> FloatArray:
    """The sum of elements' values from the middle of each to the free end."""
    return values[::-1].cumsum()[::-1] - values / 2
