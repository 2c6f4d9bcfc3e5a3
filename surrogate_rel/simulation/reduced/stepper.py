"""The compiled time stepper: unsteady aerodynamics, blade modes, drivetrain and support.

``model`` is the record that ``model.build`` makes, and ``state`` one of ``state.STATE``. "Out" is
out of the rotor's plane, downwind; "ahead" is in the plane, with the rotation. Azimuth 0 is up.

Element 5 b + i is strip i of blade b, and the last is spare. LLVM turns the loops over the elements
into vector instructions as long as every number in them is a ``float32``, they look up no table,
and single numbers are read from the records before the loop.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from surrogate_rel.compiling import compiled
from surrogate_rel.simulation.reduced.control import Record, control, inlined
from surrogate_rel.simulation.reduced.state import (
    BLADES,
    ELEMENTS,
    LOWEST_PITCH,
    MODES,
    STRIPS,
    SWAYS,
)
from surrogate_rel.types import Array

Number: TypeAlias = Any  # of single or double precision
Numbers: TypeAlias = tuple[Number, ...]

f32 = np.float32
_ZERO, _HALF, _ONE, _TWO = f32(0), f32(0.5), f32(1), f32(2)
_SLOWEST_FLOW = f32(0.01)  # m/s
_SETTLING_TIME = 10.0
_SETTLING_RATE = 1.5  # extra damping in 1/s, while the structure takes up its static load
_X, _Y, _Z, _ROLL, _NOD, _YAW = range(6)


@inlined
def _at_least(value: Number, low: Number) -> Number:
    return value if value > low else low


@inlined
def _at_most(value: Number, high: Number) -> Number:
    return value if value < high else high


@inlined
def _row(place: float, rows: int) -> int:
    """The row of a table at or below ``place``. Any input, even NaN, stays in bounds."""
    return min(max(int(place), 0), rows - 1)


@inlined
def _pitch_row(state: Record, rows_per_radian: float, rows: int) -> int:
    return _row((state.pitch - LOWEST_PITCH) * rows_per_radian + 0.5, rows)


@inlined
def _locate(state: Record, i: int, place: Number, size: int) -> None:
    """Note where element i stands in a table of ``size`` entries, for ``_look_up``."""
    place = _at_most(_at_least(place, _ZERO), f32(size - 1))
    cell = np.int32(_at_most(place, f32(size - 2)))
    state.cell[i], state.cell_share[i] = cell, place - f32(cell)


@inlined
def _look_up(table: Array, state: Record, i: int) -> Number:
    """Interpolate at element i's place. Even a place of NaN cannot reach outside the table."""
    cell = _at_most(np.uint64(state.cell[i]), np.uint64(len(table) - 2))
    return table[cell] + state.cell_share[i] * (table[cell + np.uint64(1)] - table[cell])


@inlined
def _pitch(state: Record) -> Numbers:
    """The pitch angle's cosine and sine."""
    return f32(state.pitch_cos), f32(state.pitch_sin)


@inlined
def _pitched(pitch: Numbers, flapwise: Number, edgewise: Number) -> Numbers:
    """A vector in the blade's axes, resolved out of the plane and ahead."""
    cos, sin = pitch
    return flapwise * cos - edgewise * sin, flapwise * sin + edgewise * cos


@inlined
def _place(model: Record, state: Record) -> None:
    """Work out the blades' angles, the hub's velocity and the shaft's torque."""
    cos, sin = f32(math.cos(math.tau * state.turn)), f32(math.sin(math.tau * state.turn))
    for i in range(ELEMENTS):
        state.cos[i] = cos * model.blade_cos[i] - sin * model.blade_sin[i]
        state.sin[i] = sin * model.blade_cos[i] + cos * model.blade_sin[i]
    state.pitch_cos, state.pitch_sin = math.cos(state.pitch), math.sin(state.pitch)
    for j in range(6):
        velocity = 0.0
        for k in range(SWAYS):
            velocity += model.hub_motion[j, k] * state.sway_rate[k]
        state.hub_velocity[j] = velocity
    if model.shaft_stiffness > 0:
        slip = state.speed - state.generator_speed - state.hub_velocity[_ROLL]
        state.shaft_torque = model.shaft_stiffness * state.twist + model.shaft_damping * slip
    else:
        state.shaft_torque = model.torque_ratio * state.generator_torque


@inlined
def _bilinear(field: Array, part: int, corners: Numbers, turned: Number, share: Number) -> Number:
    """Between two points of a ring, and two times."""
    point, ahead, now, later = corners
    first, last = field[now, point, part], field[later, point, part]
    first += turned * (field[now, ahead, part] - first)
    last += turned * (field[later, ahead, part] - last)
    return first + share * (last - first)


@inlined
def _sample_wind(model: Record, state: Record, field: Array) -> None:
    """The wind at the elements, interpolated in azimuth and time. It meets upwind parts first."""
    first_turn, azimuths, cos = f32(state.turn), model.azimuths, f32(state.pitch_cos)
    samples_per_metre = f32(state.samples_per_metre)
    for i in range(ELEMENTS):
        turn = model.blade_turn[i] + first_turn
        turn = turn - _ONE if turn > _ONE else turn
        _locate(state, i, turn * azimuths + model.ring_start[i], field.shape[1])
        downwind = model.leaning[i] * state.cos[i] + state.bend[0, i] * cos * model.flap_shape[0, i]
        state.lead[i] = (model.upwind[i] - downwind) * samples_per_metre
    samples, last_point = len(field), np.uint64(field.shape[1] - 2)
    for i in range(BLADES * STRIPS):
        place = state.clock + state.lead[i]
        place += samples * ((place < 0) - (place >= samples))
        now = _row(place, samples)
        later, share = np.uint64(now + 1 if now + 1 < samples else 0), f32(place - now)
        point, turned = _at_most(np.uint64(state.cell[i]), last_point), state.cell_share[i]
        corners = point, point + np.uint64(1), np.uint64(now), later
        state.wind[i] = _bilinear(field, 0, corners, turned, share)
        state.cross_wind[i] = _bilinear(field, 1, corners, turned, share)


@inlined
def _inflow(model: Record, state: Record) -> None:
    """The flow through the disc and across it before induction, and the steady induction."""
    pitch, speed = _pitch(state), f32(state.speed)
    axial_share, upward_share = f32(state.axial_share), f32(state.upward_share)
    hub, cells = state.hub_velocity, model.inflow_cells
    forward, sideways, nod, yaw = f32(hub[_X]), f32(hub[_Y]), f32(hub[_NOD]), f32(hub[_YAW])
    for i in range(ELEMENTS):
        cos, sin, radius = state.cos[i], state.sin[i], model.radius[i]
        deflection, tower = state.bend[0, i] * pitch[0], model.tower_diameter[i]
        # Potential flow around the tower, faded out as the blade rises.
        gap = model.upwind[i] + model.leaning[i] - deflection * model.flap_shape[0, i]
        gap = _at_least(gap, tower)
        x2, y2 = gap * gap, radius * radius * sin * sin
        blockage = (x2 - y2) / ((x2 + y2) * (x2 + y2)) * tower * tower
        fade = _at_most(_at_least(-_TWO * cos, _ZERO), _ONE)
        axial = state.wind[i] * axial_share * (_ONE - f32(0.25) * blockage * fade)

        cone, upward = model.cone[i] - deflection * model.slope[i], state.wind[i] * upward_share
        flapwise = edgewise = _ZERO
        for k in range(MODES):
            flapwise += state.bend_rate[k, i] * model.flap_shape[k, i]
            edgewise += state.bend_rate[k, i] * model.edge_shape[k, i]
        out, ahead = _pitched(pitch, flapwise, edgewise)
        axial = axial * (_ONE - _HALF * cone * cone) + upward * cos * cone
        axial -= forward + (nod * cos + yaw * sin) * radius + out
        across = speed * radius + upward * sin + state.cross_wind[i] - sideways * cos + ahead
        state.axial[i], state.across[i], state.cone[i] = axial, across, cone

        axial, across = _at_least(axial, _SLOWEST_FLOW), _at_least(across, _SLOWEST_FLOW)
        place = axial / np.sqrt(axial * axial + across * across) * cells + model.inflow_start[i]
        _locate(state, i, place, model.induction.shape[1])
    row = _pitch_row(state, model.induction_rows, len(model.induction))
    for i in range(BLADES * STRIPS):
        state.induction[i] = _look_up(model.induction[row], state, i)


@inlined
def _start_wake(state: Record) -> None:
    for i in range(ELEMENTS):
        state.wake[i] = state.induction[i] * _at_least(state.axial[i], _SLOWEST_FLOW)
        state.far_wake[i] = f32(0.4) * state.wake[i]


@inlined
def _induce(model: Record, state: Record) -> None:
    """Add the induced velocity, which follows its steady value through Oye's two lags."""
    rate, skew = f32(state.wake_rate), f32(state.skew_angle)
    through = _ZERO
    for i in range(ELEMENTS):
        axial = _at_least(state.axial[i], _SLOWEST_FLOW)
        steady, far, wake = state.induction[i] * axial, state.far_wake[i], state.wake[i]
        far += (f32(0.4) * steady - far) * rate
        wake += (f32(0.6) * steady + far - wake) * model.wake_ratio[i] * rate
        state.wake[i], state.far_wake[i] = wake, far
        # tau_1 = 1.1 R / ((1 - 1.3 a) U) over the disc, with a up to 0.5 and tau_1 up to 100 s.
        through += (axial - _at_most(f32(1.3) * steady, f32(0.65) * axial)) * model.disc_share[i]

        # The wake cannot outrun the flow. It trails at (1 + 0.6 a) times the skew of the wind.
        wake = _at_most(_at_least(wake, -axial), axial)
        half_skew = (_HALF + f32(0.3) * wake / axial) * skew
        skewing = half_skew * (_ONE + half_skew * half_skew * f32(1 / 3)) * model.skew_gain[i]
        state.across[i] += wake * (axial - wake) / _at_least(state.across[i], axial)
        state.axial_induced[i] = state.axial[i] - wake * (_ONE + skewing * state.cos[i])
    following = model.step * max(float(through), 0.7) / model.wake_length
    state.wake_rate = model.fixed_wake_rate if model.fixed_wake_rate > 0 else following


@inlined
def _aerofoil(model: Record, state: Record) -> None:
    """Each element's lagging angle of attack and dynamic pressure, and its steady polars there."""
    (cos, sin), density, cells = _pitch(state), f32(state.density), model.attack_cells
    attack_lag, stall_lag, lagging_share = model.attack_lag, model.stall_lag, model.lagging_share
    step = model.step
    for i in range(ELEMENTS):
        axial, across, cone = state.axial_induced[i], state.across[i], state.cone[i]
        flapwise, edgewise = axial * cos - across * sin, axial * sin + across * cos
        square = axial * axial + across * across + f32(1e-6)
        speed = np.sqrt(square)
        attack = (flapwise * model.twist_cos[i] - edgewise * model.twist_sin[i]) / speed  # its sine
        chords, lagged = speed * step / model.chord[i], state.lagged_attack[i]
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


@inlined
def _air_loads(model: Record, state: Record) -> Numbers:
    """The air's six loads on the hub. Stall lags."""
    pitch, density, hub_radius = _pitch(state), f32(state.density), model.hub_radius
    root_drag = _HALF * density * model.root_drag_area
    thrust = sideways = upward = torque = nod = yaw = _ZERO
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
        thrust += out + root_drag * axial * axial * model.innermost[i]
        sideways -= ahead * cos
        upward -= ahead * sin
        torque += ahead * radius
        nod += out * radius * cos
        yaw += out * radius * sin
        state.flap_moment[i] = flapwise * (radius - hub_radius)
        state.edge_moment[i] = edgewise * (radius - hub_radius)
    return thrust, sideways, upward, torque, nod, yaw


@inlined
def _inertia(model: Record, state: Record, k: int) -> Numbers:
    """Mode k's integrals of mass x shape and of mass x radius x shape, each out and ahead."""
    pitch = _pitch(state)
    out, ahead = _pitched(pitch, model.mode_mass[k, 0], model.mode_mass[k, 1])
    out_moment, ahead_moment = _pitched(pitch, model.mode_moment[k, 0], model.mode_moment[k, 1])
    return out, ahead, out_moment, ahead_moment


@inlined
def _frame(model: Record, state: Record, i: int) -> Numbers:
    """Weight, coning and gyroscopic forces, as accelerations: out, ahead, and out per metre."""
    cos, sin, hub = state.cos[i], state.sin[i], state.hub_velocity
    gyroscopic = f32(2 * state.speed * (hub[_YAW] * cos - hub[_NOD] * sin))
    return (
        model.radial_gravity * model.precone * cos - model.axial_gravity,
        -model.radial_gravity * sin,
        gyroscopic - f32(state.speed**2) * model.precone,
    )


@inlined
def _accelerate_blades(model: Record, state: Record, air_loads: Numbers) -> Numbers:
    """Solve each blade, in its first element, as if the hub were steady. Gives the hub's loads."""
    thrust, sideways, upward, torque, nod, yaw = air_loads
    speed, spin = f32(state.speed), f32(state.speed**2)
    row = _pitch_row(state, model.response_rows, len(model.response))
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
    momentum, hub = model.rotor_inertia * state.speed, state.hub_velocity
    nod, yaw = nod - f32(momentum * hub[_YAW]), yaw + f32(momentum * hub[_NOD])
    return thrust, sideways, upward, torque, nod, yaw


@inlined
def _accelerate_hub(model: Record, state: Record, hub_loads: Numbers) -> None:
    """Solve for the hub and the support, and carry the blades along."""
    # ``support.support_tables`` gives the order of this matrix's inputs and outputs.
    matrix = model.response[_pitch_row(state, model.response_rows, len(model.response))]
    inputs, hub = state.response_inputs, state.response
    for n in range(6):
        inputs[n] = hub_loads[n]
    for k in range(SWAYS):
        inputs[6 + k], inputs[6 + SWAYS + k] = state.sway[k], state.sway_rate[k]
    inputs[6 + 2 * SWAYS], inputs[7 + 2 * SWAYS] = state.shaft_torque, _ONE
    for j in range(ELEMENTS):
        value = _ZERO
        for n in range(8 + 2 * SWAYS):
            value += matrix[n, j] * inputs[n]
        hub[j] = value
    for i in range(0, BLADES * STRIPS, STRIPS):
        hub_ahead = -hub[_Y] * state.cos[i] - hub[_Z] * state.sin[i]
        hub_turn = hub[_NOD] * state.cos[i] + hub[_YAW] * state.sin[i]
        for k in range(MODES):
            mass_out, mass_ahead, moment_out, moment_ahead = _inertia(model, state, k)
            carried = mass_out * hub[_X] + mass_ahead * hub_ahead + moment_out * hub_turn
            state.bend_acceleration[k, i] -= carried + moment_ahead * hub[_ROLL]


@inlined
def _root_moments(model: Record, state: Record, i: int) -> Numbers:
    """The flapwise and edgewise moments in kN m of the blade from element i, as sums of forces."""
    hub, cos, sin = state.response, state.cos[i], state.sin[i]
    spin, weight = f32(state.speed**2), cos * model.radial_gravity
    frame_out, frame_ahead, frame_turn = _frame(model, state, i)
    first, second = model.root_inertia[0], model.root_inertia[1]
    out = first * (frame_out + hub[_X]) + second * (frame_turn + hub[_NOD] * cos + hub[_YAW] * sin)
    ahead = first * (frame_ahead - hub[_Y] * cos - hub[_Z] * sin) + second * hub[_ROLL]
    for k in range(MODES):
        bend, acceleration = state.bend[k, i], state.bend_acceleration[k, i]
        mass_out, mass_ahead, moment_out, moment_ahead = _inertia(model, state, k)
        out += moment_out * (acceleration + spin * bend)
        out -= mass_out * (model.hub_radius * acceleration + weight * bend)
        ahead += moment_ahead * acceleration
        ahead -= mass_ahead * (model.hub_radius * (acceleration - spin * bend) + weight * bend)
    cos, sin = _pitch(state)
    flap, edge = -out * cos - ahead * sin, out * sin - ahead * cos
    for strip in range(i, i + STRIPS):
        flap += state.flap_moment[strip]
        edge += state.edge_moment[strip]
    return 1e-3 * flap, 1e-3 * edge


@inlined
def _record(model: Record, state: Record, series: Array, n: int) -> None:
    """Store the channels in the order of ``state.CHANNELS``."""
    for blade, row in enumerate((0, 11, 13)):
        series[row, n], series[row + 1, n] = _root_moments(model, state, blade * STRIPS)
    torque = state.shaft_torque + model.rigid_inertia[SWAYS] * state.response[_ROLL]
    for k in range(SWAYS):
        torque += model.rigid_inertia[k] * state.response[6 + k]
    series[2, n] = 1e-3 * torque
    for channel in range(4):
        series[3 + channel, n] = 1e-3 * state.response[6 + SWAYS + channel]
    flap_tip = edge_tip = _ZERO
    for k in range(MODES):
        flap_tip += model.tip[k, 0] * state.bend[k, 0]
        edge_tip += model.tip[k, 1] * state.bend[k, 0]
    out, ahead = _pitched(_pitch(state), flap_tip, edge_tip)
    series[7, n], series[8, n] = out, -ahead
    series[9, n] = (state.speed - state.hub_velocity[_ROLL]) * (30 / math.pi)
    series[10, n] = math.degrees(state.pitch)


@inlined
def _leap(past_rate: Number, acceleration: Number, step: Number) -> Numbers:
    """Leapfrog: the rate half a step on, and an estimate of it a whole step on."""
    rate = past_rate + step * acceleration
    return rate, rate + _HALF * step * acceleration


@inlined
def _advance(model: Record, state: Record, settling: float) -> None:
    """Move blades, support, rotor and generator on by one step."""
    step, roll = model.step, 0.0
    for k in range(MODES):
        for i in range(0, BLADES * STRIPS, STRIPS):
            push = state.bend_acceleration[k, i] - f32(settling) * state.bend_rate[k, i]
            state.past_bend_rate[k, i], rate = _leap(state.past_bend_rate[k, i], push, step)
            bend = state.bend[k, i] + step * state.past_bend_rate[k, i]
            for strip in range(i, i + STRIPS):
                state.bend[k, strip], state.bend_rate[k, strip] = bend, rate
    for k in range(SWAYS):
        push = state.response[6 + k] - settling * state.sway_rate[k]
        state.past_sway_rate[k], state.sway_rate[k] = _leap(state.past_sway_rate[k], push, step)
        state.sway[k] += step * state.past_sway_rate[k]
        roll += model.hub_motion[_ROLL, k] * state.past_sway_rate[k]
    state.past_speed, state.speed = _leap(state.past_speed, state.response[_ROLL], step)
    if model.shaft_stiffness > 0:
        surplus = state.shaft_torque - model.torque_ratio * state.generator_torque
        state.past_generator_speed, state.generator_speed = _leap(
            state.past_generator_speed, surplus / model.generator_inertia, step
        )
        state.twist += step * (state.past_speed - state.past_generator_speed - roll)
    else:
        state.generator_speed = state.speed - roll
    turn = state.turn + step * state.past_speed / math.tau
    state.turn = turn - math.floor(turn)


@compiled(fastmath=True, error_model="numpy")
def simulate(memory: Array, field: Array, lead_in: int, series: Array) -> None:
    """Run for ``lead_in`` samples, then fill each column of ``series`` (channels, samples).

    One record holds the model and the state, so that LLVM can see that no two fields overlap.
    """
    model, law, state = memory[0].model, memory[0].law, memory[0].state
    for sample in range(-lead_in, series.shape[1]):
        settling = (sample + lead_in) * model.substeps * model.step < _SETTLING_TIME
        for substep in range(int(model.substeps)):
            starting = sample == -lead_in and substep == 0
            _place(model, state)
            _sample_wind(model, state, field)
            _inflow(model, state)
            if starting:
                _start_wake(state)
            _induce(model, state)
            _aerofoil(model, state)
            _accelerate_hub(
                model, state, _accelerate_blades(model, state, _air_loads(model, state))
            )
            if sample >= 0 and substep == 0:
                _record(model, state, series, sample)
            _advance(model, state, _SETTLING_RATE if settling else 0.0)
            hub_wind = (state.wind[0] + state.wind[STRIPS] + state.wind[2 * STRIPS]) / BLADES
            control(law, state, model.gear_ratio * state.generator_speed, hub_wind, starting)
            state.clock += model.wind_rate * law.step
            if state.clock >= len(field):
                state.clock -= len(field)
