"""The compiled time stepper: unsteady aerodynamics, blade modes, drivetrain and controller.

``model`` is the record that ``model.build`` makes, and ``state`` one of ``state.STATE``. "Out" is
out of the rotor's plane, downwind; "ahead" is in the plane, with the rotation. Azimuth 0 is up.
All the physics that is compiled shares this file, since numba's cache watches no other.

Element 5 b + i is strip i of blade b, and the last is spare. LLVM turns the loops over the elements
into vector instructions as long as every number in them is a ``float32``, they look up no table,
and single numbers are read from the records before the loop.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from surrogate_rel.loads.kernels import compiled
from surrogate_rel.simulation.reduced.state import BLADES, ELEMENTS, MODES, STEP, STRIPS
from surrogate_rel.types import Array

Record: TypeAlias = Any
Number: TypeAlias = Any  # of single or double precision
Numbers: TypeAlias = tuple[Number, ...]

f32 = np.float32
_ZERO, _HALF, _ONE, _TWO, _STEP = f32(0), f32(0.5), f32(1), f32(2), f32(STEP)
_SLOWEST_FLOW = f32(0.01)  # m/s
_SETTLING_STEPS = 200
_SETTLING_RATE = 1.5  # extra damping in 1/s, while the structure takes up its static load

_inlined = compiled(fastmath=True, error_model="numpy", forceinline=True, no_cpython_wrapper=True)


@_inlined
def _at_least(value: Number, low: Number) -> Number:
    return value if value > low else low


@_inlined
def _at_most(value: Number, high: Number) -> Number:
    return value if value < high else high


@_inlined
def _row(place: float, rows: int) -> int:
    """The row of a table at or below ``place``. Any input, even NaN, stays in bounds."""
    return min(max(int(place), 0), rows - 1)


@_inlined
def _locate(state: Record, i: int, place: Number, size: int) -> None:
    """Note where element i stands in a table of ``size`` entries, for ``_look_up``."""
    place = _at_most(_at_least(place, _ZERO), f32(size - 1))
    cell = np.int32(_at_most(place, f32(size - 2)))
    state.cell[i], state.cell_share[i] = cell, place - f32(cell)


@_inlined
def _look_up(table: Array, state: Record, i: int) -> Number:
    """Interpolate at element i's place. Even a place of NaN cannot reach outside the table."""
    cell = _at_most(np.uint64(state.cell[i]), np.uint64(len(table) - 2))
    return table[cell] + state.cell_share[i] * (table[cell + np.uint64(1)] - table[cell])


@_inlined
def _pitch(state: Record) -> Numbers:
    """The pitch angle's cosine and sine."""
    return f32(state.pitch_cos), f32(state.pitch_sin)


@_inlined
def _pitched(pitch: Numbers, flapwise: Number, edgewise: Number) -> Numbers:
    """A vector in the blade's axes, resolved out of the plane and ahead."""
    cos, sin = pitch
    return flapwise * cos - edgewise * sin, flapwise * sin + edgewise * cos


@_inlined
def _place(model: Record, state: Record) -> None:
    """Work out the blades' angles, the hub's velocity and the shaft's torque."""
    cos, sin = f32(math.cos(math.tau * state.turn)), f32(math.sin(math.tau * state.turn))
    for i in range(ELEMENTS):
        state.cos[i] = cos * model.blade_cos[i] - sin * model.blade_sin[i]
        state.sin[i] = sin * model.blade_cos[i] + cos * model.blade_sin[i]
    state.pitch_cos, state.pitch_sin = math.cos(state.pitch), math.sin(state.pitch)
    motion, rate = model.hub_motion, state.sway_rate
    state.hub_forward = motion[0, 0] * rate[0] + motion[0, 1] * rate[1]
    state.hub_nod = motion[4, 0] * rate[0] + motion[4, 1] * rate[1]
    state.hub_sideways, state.hub_roll = motion[1, 2] * rate[2], motion[3, 2] * rate[2]
    slip = state.speed - state.generator_speed - state.hub_roll
    state.shaft_torque = model.shaft_stiffness * state.twist + model.shaft_damping * slip


@_inlined
def _sample_wind(model: Record, state: Record, field: Array) -> None:
    """The wind at the elements, interpolated in azimuth and time."""
    first_turn, azimuths = f32(state.turn), model.azimuths
    for i in range(ELEMENTS):
        turn = model.blade_turn[i] + first_turn
        turn = turn - _ONE if turn > _ONE else turn
        _locate(state, i, turn * azimuths + model.ring_start[i], field.shape[1])
    now = _row(state.clock, len(field))
    first, second = field[now], field[now + 1 if now + 1 < len(field) else 0]
    share = f32(state.clock - now)
    for i in range(BLADES * STRIPS):
        earlier = _look_up(first, state, i)
        state.wind[i] = earlier + (_look_up(second, state, i) - earlier) * share


@_inlined
def _inflow(model: Record, state: Record) -> None:
    """The flow through the disc and across it before induction, and the steady induction."""
    pitch, speed = _pitch(state), f32(state.speed)
    axial_share, upward_share = f32(state.axial_share), f32(state.upward_share)
    forward, nod, sideways = f32(state.hub_forward), f32(state.hub_nod), f32(state.hub_sideways)
    precone, cells = model.precone, model.inflow_cells
    for i in range(ELEMENTS):
        cos, sin, radius = state.cos[i], state.sin[i], model.radius[i]
        deflection, tower = state.bend[0, i] * pitch[0], model.tower_diameter[i]
        # Potential flow around the tower, faded out as the blade rises.
        gap = _at_least(model.clearance[i] - deflection * model.flap_shape[0, i], tower)
        x2, y2 = gap * gap, radius * radius * sin * sin
        blockage = (x2 - y2) / ((x2 + y2) * (x2 + y2)) * tower * tower
        fade = _at_most(_at_least(-_TWO * cos, _ZERO), _ONE)
        axial = state.wind[i] * axial_share * (_ONE - f32(0.25) * blockage * fade)

        cone, upward = precone - deflection * model.slope[i], state.wind[i] * upward_share
        flapwise = edgewise = _ZERO
        for k in range(MODES):
            flapwise += state.bend_rate[k, i] * model.flap_shape[k, i]
            edgewise += state.bend_rate[k, i] * model.edge_shape[k, i]
        out, ahead = _pitched(pitch, flapwise, edgewise)
        axial = axial * (_ONE - _HALF * cone * cone) + upward * cos * cone
        axial -= forward + nod * radius * cos + out
        across = speed * radius + upward * sin - sideways * cos + ahead
        state.axial[i], state.across[i], state.cone[i] = axial, across, cone

        axial, across = _at_least(axial, _SLOWEST_FLOW), _at_least(across, _SLOWEST_FLOW)
        place = axial / np.sqrt(axial * axial + across * across) * cells + model.inflow_start[i]
        _locate(state, i, place, model.induction.shape[1])
    row = _row(state.pitch * model.induction_rows + 0.5, len(model.induction))
    for i in range(BLADES * STRIPS):
        state.induction[i] = _look_up(model.induction[row], state, i)


@_inlined
def _start_wake(state: Record) -> None:
    for i in range(ELEMENTS):
        state.wake[i] = state.induction[i] * _at_least(state.axial[i], _SLOWEST_FLOW)
        state.far_wake[i], state.past_wind[i] = f32(0.4) * state.wake[i], state.wind[i]


@_inlined
def _induce(model: Record, state: Record) -> None:
    """Add the induced velocity, which follows its steady value through Oye's two lags."""
    lead, rate, skew = f32(0.6 * state.axial_share), f32(state.wake_rate), f32(state.skew_angle)
    through = _ZERO
    for i in range(ELEMENTS):
        axial = _at_least(state.axial[i], _SLOWEST_FLOW)
        steady, far, wake = state.induction[i] * axial, state.far_wake[i], state.wake[i]
        # The reference runs hold the wind still over a step, so the first lag's lead term, 0.6 of
        # the change in the steady value, misses the part a x (change of wind). So does this one.
        missed = lead * (state.wind[i] - state.past_wind[i]) * state.past_induction[i]
        far += (f32(0.4) * steady - far) * rate - missed
        wake += (f32(0.6) * steady + far - wake) * model.wake_ratio[i] * rate
        state.wake[i], state.far_wake[i] = wake, far
        state.past_wind[i], state.past_induction[i] = state.wind[i], state.induction[i]
        # tau_1 = 1.1 R / ((1 - 1.3 a) U) over the disc, with a up to 0.5 and tau_1 up to 100 s.
        through += (axial - _at_most(f32(1.3) * steady, f32(0.65) * axial)) * model.disc_share[i]

        # The wake cannot outrun the flow. It trails at (1 + 0.6 a) times the skew of the wind.
        wake = _at_most(_at_least(wake, -axial), axial)
        half_skew = (_HALF + f32(0.3) * wake / axial) * skew
        skewing = half_skew * (_ONE + half_skew * half_skew * f32(1 / 3)) * model.skew_gain[i]
        state.across[i] += wake * (axial - wake) / _at_least(state.across[i], axial)
        state.axial_induced[i] = state.axial[i] - wake * (_ONE + skewing * state.cos[i])
    state.wake_rate = STEP * max(float(through), 0.7) / model.wake_length


@_inlined
def _aerofoil(model: Record, state: Record) -> None:
    """Each element's lagging angle of attack and dynamic pressure, and its steady polars there."""
    (cos, sin), density, cells = _pitch(state), f32(state.density), model.attack_cells
    attack_lag, stall_lag, lagging_share = model.attack_lag, model.stall_lag, model.lagging_share
    for i in range(ELEMENTS):
        axial, across, cone = state.axial_induced[i], state.across[i], state.cone[i]
        flapwise, edgewise = axial * cos - across * sin, axial * sin + across * cos
        square = axial * axial + across * across + f32(1e-6)
        speed = np.sqrt(square)
        attack = (flapwise * model.twist_cos[i] - edgewise * model.twist_sin[i]) / speed  # its sine
        chords, lagged = speed * _STEP / model.chord[i], state.lagged_attack[i]
        gain = chords / (chords + _TWO * attack_lag)
        lagged += gain * (attack + state.attack[i] - _TWO * lagged)
        state.attack[i], state.lagged_attack[i] = attack, lagged
        attack += lagging_share * (lagged - attack)
        state.felt_attack[i], state.stall_gain[i] = attack, chords / (chords + stall_lag)
        facing = _ONE - _HALF * cone * cone
        state.unit_force[i] = _HALF * density * square * model.area[i] * facing
        _locate(state, i, attack * cells + model.attack_centre[i], len(model.deficit))
    for i in range(BLADES * STRIPS):
        state.steady_deficit[i] = _look_up(model.deficit, state, i)
        state.chordwise[i] = _look_up(model.chordwise, state, i)


@_inlined
def _air_loads(model: Record, state: Record) -> tuple[Numbers, Numbers]:
    """The air's six loads on the hub, and its two moments on blade 1's root. Stall lags."""
    pitch, density, hub_radius = _pitch(state), f32(state.density), model.hub_radius
    thrust = sideways = upward = torque = nod = yaw = flap = edge = _ZERO
    for i in range(ELEMENTS):
        steady, attack = state.steady_deficit[i], state.felt_attack[i]
        state.deficit[i] += state.stall_gain[i] * (steady - state.deficit[i])
        normal = model.lift_intercept[i] + model.lift_slope[i] * attack - state.deficit[i]
        chordwise = state.chordwise[i] + (steady - state.deficit[i]) * attack
        cos, sin = model.twist_cos[i], model.twist_sin[i]
        flapwise = state.unit_force[i] * (normal * cos - chordwise * sin)
        edgewise = state.unit_force[i] * (normal * sin + chordwise * cos)
        for k in range(MODES):
            state.push[k, i] = flapwise * model.flap_shape[k, i] + edgewise * model.edge_shape[k, i]
        out, ahead = _pitched(pitch, flapwise, edgewise)
        cos, sin, radius, axial = state.cos[i], state.sin[i], model.radius[i], state.axial[i]
        thrust += out + _HALF * density * axial * axial * model.root_drag_area[i]
        sideways -= ahead * cos
        upward -= ahead * sin
        torque += ahead * radius
        nod += out * radius * cos
        yaw += out * radius * sin
        flap += flapwise * (radius - hub_radius) * model.first_blade[i]
        edge += edgewise * (radius - hub_radius) * model.first_blade[i]
    return (thrust, sideways, upward, torque, nod, yaw), (flap, edge)


@_inlined
def _inertia(model: Record, state: Record, k: int) -> Numbers:
    """Mode k's integrals of mass x shape and of mass x radius x shape, each out and ahead."""
    pitch = _pitch(state)
    out, ahead = _pitched(pitch, model.mode_mass[k, 0], model.mode_mass[k, 1])
    out_moment, ahead_moment = _pitched(pitch, model.mode_moment[k, 0], model.mode_moment[k, 1])
    return out, ahead, out_moment, ahead_moment


@_inlined
def _frame(model: Record, state: Record, i: int) -> Numbers:
    """Weight, coning and gyroscopic forces, as accelerations: out, ahead, and out per metre."""
    return (
        model.radial_gravity * model.precone * state.cos[i] - model.axial_gravity,
        -model.radial_gravity * state.sin[i],
        f32(-2 * state.speed * state.hub_nod) * state.sin[i] - f32(state.speed**2) * model.precone,
    )


@_inlined
def _accelerate_blades(model: Record, state: Record, air_loads: Numbers) -> Numbers:
    """Solve each blade, in its first element, as if the hub were steady. Gives the hub's loads."""
    thrust, sideways, upward, torque, nod, yaw = air_loads
    speed, spin = f32(state.speed), f32(state.speed**2)
    row = _row(state.pitch * model.response_rows + 0.5, len(model.response))
    for i in range(0, BLADES * STRIPS, STRIPS):
        cos, sin = state.cos[i], state.sin[i]
        frame_out, frame_ahead, frame_turn = _frame(model, state, i)
        ahead = out_moment = radial = _ZERO
        for k in range(MODES):
            bend, rate = state.bend[k, i], state.bend_rate[k, i]
            mass_out, mass_ahead, moment_out, moment_ahead = _inertia(model, state, k)
            push = (model.weight_stiffness[k] * cos - model.stiffness[k]) * bend
            push -= model.damping[k] * rate
            push -= mass_out * frame_out + mass_ahead * frame_ahead + moment_out * frame_turn
            for n in range(MODES):
                push -= spin * model.spin_stiffness[row, k, n] * state.bend[n, i]
            for strip in range(STRIPS):
                push += state.push[k, i + strip]
            state.bend_acceleration[k, i] = push
            thrust -= mass_out * push
            ahead -= mass_ahead * (push - spin * bend)
            out_moment -= moment_out * (push + spin * bend)
            torque -= moment_ahead * push
            radial += mass_ahead * rate * _TWO * speed
            nod += model.radial_gravity * mass_out * bend
        sideways -= ahead * cos + radial * sin
        upward += radial * cos - ahead * sin
        nod += out_moment * cos
        yaw += out_moment * sin
    gyroscopic = f32(model.rotor_inertia * state.speed * state.hub_nod)
    return thrust, sideways, upward, torque, nod, yaw + gyroscopic


@_inlined
def _accelerate_hub(model: Record, state: Record, hub_loads: Numbers) -> None:
    """Solve for the hub and the tower, and carry the blades along."""
    # ``structure.support_tables`` gives the order of this matrix's inputs and outputs.
    matrix = model.response[_row(state.pitch * model.response_rows + 0.5, len(model.response))]
    sway = f32(state.sway[0]), f32(state.sway[1]), f32(state.sway[2])
    sway_rate = f32(state.sway_rate[0]), f32(state.sway_rate[1]), f32(state.sway_rate[2])
    inputs, hub = (*hub_loads, *sway, *sway_rate, f32(state.shaft_torque), _ONE), state.response
    for j in range(ELEMENTS):
        value = _ZERO
        for n in range(len(inputs)):
            value += matrix[n, j] * inputs[n]
        hub[j] = value
    for i in range(0, BLADES * STRIPS, STRIPS):
        hub_ahead, hub_turn = -hub[1] * state.cos[i] - hub[2] * state.sin[i], hub[4] * state.cos[i]
        for k in range(MODES):
            mass_out, mass_ahead, moment_out, moment_ahead = _inertia(model, state, k)
            carried = mass_out * hub[0] + mass_ahead * hub_ahead
            state.bend_acceleration[k, i] -= carried + moment_out * hub_turn + moment_ahead * hub[3]


@_inlined
def _record(model: Record, state: Record, air_moments: Numbers, series: Array, n: int) -> None:
    """Store the channels in the order of ``state.CHANNELS``. Root moments sum the forces."""
    hub, cos, sin = state.response, state.cos[0], state.sin[0]
    spin, weight = f32(state.speed**2), cos * model.radial_gravity
    frame_out, frame_ahead, frame_turn = _frame(model, state, 0)
    first, second = model.root_inertia[0], model.root_inertia[1]
    out = first * (frame_out + hub[0]) + second * (frame_turn + hub[4] * cos)
    ahead = first * (frame_ahead - hub[1] * cos - hub[2] * sin) + second * hub[3]
    flap_tip = edge_tip = _ZERO
    for k in range(MODES):
        bend, acceleration = state.bend[k, 0], state.bend_acceleration[k, 0]
        mass_out, mass_ahead, moment_out, moment_ahead = _inertia(model, state, k)
        out += moment_out * (acceleration + spin * bend)
        out -= mass_out * (model.hub_radius * acceleration + weight * bend)
        ahead += moment_ahead * acceleration
        ahead -= mass_ahead * (model.hub_radius * (acceleration - spin * bend) + weight * bend)
        flap_tip += model.tip[k, 0] * bend
        edge_tip += model.tip[k, 1] * bend
    cos, sin = state.pitch_cos, state.pitch_sin
    series[0, n] = 1e-3 * (air_moments[0] - out * cos - ahead * sin)
    series[1, n] = 1e-3 * (air_moments[1] - ahead * cos + out * sin)
    series[2, n] = 1e-3 * state.shaft_torque
    for channel in range(4):
        series[3 + channel, n] = 1e-3 * hub[8 + channel]
    series[7, n] = flap_tip * cos - edge_tip * sin
    series[8, n] = -flap_tip * sin - edge_tip * cos
    series[9, n] = (state.speed - state.hub_roll) * (30 / math.pi)
    series[10, n] = math.degrees(state.pitch)


@_inlined
def _control(model: Record, state: Record, starting: bool) -> None:
    """The baseline controller: a torque curve, and gain-scheduled PI control of the pitch."""
    measured = model.gear_ratio * state.generator_speed
    state.filtered_speed += model.filter_gain * (measured - state.filtered_speed)
    speed = state.filtered_speed
    if speed >= model.rated_speed or state.pitch >= model.constant_power_pitch:
        demand = min(model.rated_power / max(speed, 1.0), model.max_torque)
    elif speed < model.optimal_speed:
        demand = model.cut_in_slope * max(speed - model.cut_in_speed, 0.0)
    else:
        demand = max(model.optimal_gain * speed**2, model.slip_slope * (speed - model.slip_speed))
    limit = model.max_torque if starting else model.max_torque_rate * STEP
    state.generator_torque += min(max(demand - state.generator_torque, -limit), limit)

    schedule = 1 + state.pitch / model.gain_halving_pitch
    error = speed - model.reference_speed
    integral = state.integral + model.integral_gain * error * STEP
    state.integral = min(max(integral, 0.0), model.max_pitch * schedule)
    demand = (model.proportional_gain * error + state.integral) / schedule
    limit = model.max_pitch_rate * STEP
    state.pitch += min(max(min(max(demand, 0.0), model.max_pitch) - state.pitch, -limit), limit)


@_inlined
def _leap(past_rate: Any, acceleration: Any) -> tuple[Any, Any]:
    """Leapfrog: the rate half a step on, and an estimate of it a whole step on."""
    rate = past_rate + STEP * acceleration
    return rate, rate + 0.5 * STEP * acceleration


@_inlined
def _advance(model: Record, state: Record, settling: float) -> None:
    """Move blades, tower, rotor and generator on by one step."""
    for k in range(MODES):
        for i in range(0, BLADES * STRIPS, STRIPS):
            push = state.bend_acceleration[k, i] - f32(settling) * state.bend_rate[k, i]
            state.past_bend_rate[k, i] += _STEP * push
            rate = state.past_bend_rate[k, i] + _HALF * _STEP * push
            bend = state.bend[k, i] + _STEP * state.past_bend_rate[k, i]
            for strip in range(i, i + STRIPS):
                state.bend[k, strip], state.bend_rate[k, strip] = bend, rate
        sway = state.response[5 + k] - settling * state.sway_rate[k]
        state.past_sway_rate[k], state.sway_rate[k] = _leap(state.past_sway_rate[k], sway)
        state.sway[k] += STEP * state.past_sway_rate[k]
    surplus = state.shaft_torque - model.gear_ratio * state.generator_torque
    state.past_speed, state.speed = _leap(state.past_speed, float(state.response[3]))
    state.past_generator_speed, state.generator_speed = _leap(
        state.past_generator_speed, surplus / model.generator_inertia
    )
    roll = model.hub_motion[3, 2] * state.past_sway_rate[2]
    state.twist += STEP * (state.past_speed - state.past_generator_speed - roll)
    turn = state.turn + STEP * state.past_speed / math.tau
    state.turn = turn - math.floor(turn)


@compiled(fastmath=True, error_model="numpy")
def simulate(memory: Array, field: Array, lead_in: int, series: Array) -> None:
    """Run ``lead_in`` steps, then one for each column of ``series`` (channels, samples).

    One record holds the model and the state, so that LLVM can see that no two fields overlap.
    """
    model, state = memory[0].model, memory[0].state
    for n in range(lead_in + series.shape[1]):
        _place(model, state)
        _sample_wind(model, state, field)
        _inflow(model, state)
        if n == 0:
            _start_wake(state)
        _induce(model, state)
        _aerofoil(model, state)
        air_loads, air_moments = _air_loads(model, state)
        _accelerate_hub(model, state, _accelerate_blades(model, state, air_loads))
        if n >= lead_in:
            _record(model, state, air_moments, series, n - lead_in)
        _advance(model, state, _SETTLING_RATE if n < _SETTLING_STEPS else 0.0)
        _control(model, state, n == 0)
        state.clock += model.wind_rate * STEP
        if state.clock >= len(field):
            state.clock -= len(field)
