"""The reduced simulator's time stepper, with its vector type, against the same in plain numba.

python studies/reduced_lanes.py [--quick]
"""

import math
import platform
import time
from importlib.metadata import version

import numba
import numpy as np
from common import processor, quick_flag, study_parser, write_page
from llvmlite import binding as llvm

from surrogate_rel.simulation.reduced import ReducedSimulator, stepper
from surrogate_rel.simulation.reduced import model as tables
from surrogate_rel.simulation.reduced.state import BLADES, LANES, MODES, STATE, STEP, STRIPS
from surrogate_rel.wind import CONDITIONS

CASES = [(6, 1.2, 0.2, 1.225, 0), (12, 1.8, 0.2, 1.225, 4), (20, 2.8, 0.1, 1.1, -4)]
LEAD_IN = round(tables.LEAD_IN / STEP)
LARGEST_GAP = 1e-3

# What one loop over the elements leaves for the next.
WORK = np.dtype(
    [(name, np.float32, LANES) for name in ("part", "wind", "axial", "across", "cone", "attack")]
    + [(name, np.float32, LANES) for name in ("induction", "stall", "chordwise", "gain", "scale")]
    + [("cell", np.uint32, LANES), ("modal", np.float32, (MODES, LANES))]
    + [("inertia", np.float32, (MODES, 4))],
    align=True,
)

f32 = np.float32  # A bare constant would turn the arithmetic into double precision.
ZERO, HALF, ONE, TWO, DT = f32(0), f32(0.5), f32(1), f32(2), f32(STEP)
inlined = numba.njit(fastmath=True, error_model="numpy", forceinline=True, no_cpython_wrapper=True)


@inlined
def smaller(a, b):
    return a if a < b else b


@inlined
def larger(a, b):
    return a if a > b else b


@inlined
def locate(work, i, place, size):
    place = smaller(larger(place, ZERO), f32(size - 1))
    cell = np.int32(smaller(place, f32(size - 2)))
    work.cell[i], work.part[i] = cell, place - f32(cell)


@inlined
def look_up(table, work, i):
    cell = np.uint64(work.cell[i])
    low = table[cell]
    return low + work.part[i] * (table[cell + np.uint64(1)] - low)


@inlined
def sample_wind(model, state, work, field):
    state.pitch_cos, state.pitch_sin = math.cos(state.pitch), math.sin(state.pitch)
    motion, rate = model.hub_motion, state.sway_rate
    state.hub_forward = motion[0, 0] * rate[0] + motion[0, 1] * rate[1]
    state.hub_nod = motion[4, 0] * rate[0] + motion[4, 1] * rate[1]
    state.hub_sideways, state.hub_roll = motion[1, 2] * rate[2], motion[3, 2] * rate[2]
    slip = state.speed - state.generator_speed - state.hub_roll
    state.shaft_torque = model.shaft_stiffness * state.twist + model.shaft_damping * slip
    cos, sin = f32(math.cos(math.tau * state.turn)), f32(math.sin(math.tau * state.turn))
    first_turn, azimuths = f32(state.turn), model.azimuths
    for i in range(LANES):
        state.cos[i] = cos * model.blade_cos[i] - sin * model.blade_sin[i]
        state.sin[i] = sin * model.blade_cos[i] + cos * model.blade_sin[i]
        turn = model.blade_turn[i] + first_turn
        turn = turn - ONE if turn > ONE else turn
        locate(work, i, turn * azimuths + model.ring_start[i], field.shape[1])
    now = stepper._row(state.clock, len(field))
    first, second = field[now], field[now + 1 if now + 1 < len(field) else 0]
    share = f32(state.clock - now)
    for i in range(BLADES * STRIPS):
        earlier = look_up(first, work, i)
        work.wind[i] = earlier + (look_up(second, work, i) - earlier) * share


@inlined
def inflow(model, state, work):
    pitch_cos, pitch_sin, speed = f32(state.pitch_cos), f32(state.pitch_sin), f32(state.speed)
    axial_share, upward_share = f32(state.axial_share), f32(state.upward_share)
    forward, nod, sideways = f32(state.hub_forward), f32(state.hub_nod), f32(state.hub_sideways)
    precone, cells = model.precone, model.inflow_cells
    for i in range(LANES):
        cos, sin, radius, tower = (
            state.cos[i],
            state.sin[i],
            model.radius[i],
            model.tower_diameter[i],
        )
        deflection = state.bend[0, i] * pitch_cos
        gap = larger(model.clearance[i] - deflection * model.flap_shape[0, i], tower)
        x2, y2 = gap * gap, radius * radius * sin * sin
        blockage = (x2 - y2) / ((x2 + y2) * (x2 + y2)) * tower * tower
        below = smaller(larger(-TWO * cos, ZERO), ONE)
        axial = work.wind[i] * axial_share * (ONE - f32(0.25) * blockage * below)
        cone, upward = precone - deflection * model.slope[i], work.wind[i] * upward_share
        axial = axial * (ONE - HALF * cone * cone) + upward * cos * cone
        flapwise = edgewise = ZERO
        for k in range(MODES):
            flapwise += state.bend_rate[k, i] * model.flap_shape[k, i]
            edgewise += state.bend_rate[k, i] * model.edge_shape[k, i]
        axial -= forward + nod * radius * cos + flapwise * pitch_cos - edgewise * pitch_sin
        across = speed * radius + upward * sin - sideways * cos
        across += flapwise * pitch_sin + edgewise * pitch_cos
        work.axial[i], work.across[i], work.cone[i] = axial, across, cone
        axial, across = larger(axial, f32(0.01)), larger(across, f32(0.01))
        place = axial / np.sqrt(axial * axial + across * across) * cells + model.inflow_start[i]
        locate(work, i, place, model.induction.shape[1])
    row = stepper._row(state.pitch * model.induction_rows + 0.5, len(model.induction))
    for i in range(BLADES * STRIPS):
        work.induction[i] = look_up(model.induction[row], work, i)


@inlined
def induce(model, state, work, starting):
    if starting:
        for i in range(LANES):
            state.wake[i] = work.induction[i] * larger(work.axial[i], f32(0.01))
            state.far_wake[i], state.past_wind[i] = f32(0.4) * state.wake[i], work.wind[i]
    pitch_cos, pitch_sin, skew = f32(state.pitch_cos), f32(state.pitch_sin), f32(state.skew_angle)
    lead, rate, density = f32(0.6 * state.axial_share), f32(state.wake_rate), f32(state.density)
    attack_lag, stall_lag = model.attack_lag, model.stall_lag
    lagging_share, cells = model.lagging_share, model.attack_cells
    through = ZERO
    for i in range(LANES):
        axial, across = larger(work.axial[i], f32(0.01)), larger(work.across[i], f32(0.01))
        steady = work.induction[i] * axial
        missed = lead * (work.wind[i] - state.past_wind[i]) * state.past_induction[i]
        far, wake = state.far_wake[i], state.wake[i]
        far += (f32(0.4) * steady - far) * rate - missed
        wake += (f32(0.6) * steady + far - wake) * model.wake_ratio[i] * rate
        state.wake[i], state.far_wake[i] = wake, far
        state.past_wind[i], state.past_induction[i] = work.wind[i], work.induction[i]
        through += (axial - smaller(f32(1.3) * steady, f32(0.65) * axial)) * model.disc_share[i]
        wake = smaller(larger(wake, -axial), axial)
        half_skew = (HALF + f32(0.3) * wake / axial) * skew
        skewing = half_skew * (ONE + half_skew * half_skew * f32(1 / 3)) * model.skew_gain[i]
        across = work.across[i] + wake * (axial - wake) / larger(across, axial)
        axial = work.axial[i] - wake * (ONE + skewing * state.cos[i])

        flapwise = axial * pitch_cos - across * pitch_sin
        edgewise = axial * pitch_sin + across * pitch_cos
        square = axial * axial + across * across + f32(1e-6)
        speed = np.sqrt(square)
        attack = (flapwise * model.twist_cos[i] - edgewise * model.twist_sin[i]) / speed
        chords, lagged = speed * DT / model.chord[i], state.lagged_attack[i]
        lagged += chords / (chords + TWO * attack_lag) * (attack + state.attack[i] - TWO * lagged)
        state.attack[i], state.lagged_attack[i] = attack, lagged
        attack += lagging_share * (lagged - attack)
        work.attack[i], work.gain[i] = attack, chords / (chords + stall_lag)
        cone = work.cone[i]
        work.scale[i] = HALF * density * square * model.area[i] * (ONE - HALF * cone * cone)
        locate(work, i, attack * cells + model.attack_centre[i], len(model.deficit))
    state.wake_rate = STEP * max(through, 0.7) / model.wake_length
    for i in range(BLADES * STRIPS):
        work.stall[i] = look_up(model.deficit, work, i)
        work.chordwise[i] = look_up(model.chordwise, work, i)


@inlined
def aerodynamic_loads(model, state, work):
    """The six loads on the hub, and blade 1's two root moments."""
    pitch_cos, pitch_sin, density = f32(state.pitch_cos), f32(state.pitch_sin), f32(state.density)
    hub_radius = model.hub_radius
    thrust = sideways = upward = torque = nod = yaw = flap = edge = ZERO
    for i in range(LANES):
        deficit = state.deficit[i] + work.gain[i] * (work.stall[i] - state.deficit[i])
        state.deficit[i] = deficit
        normal = model.lift_intercept[i] + model.lift_slope[i] * work.attack[i] - deficit
        chordwise = work.chordwise[i] + (work.stall[i] - deficit) * work.attack[i]
        flapwise = work.scale[i] * (normal * model.twist_cos[i] - chordwise * model.twist_sin[i])
        edgewise = work.scale[i] * (normal * model.twist_sin[i] + chordwise * model.twist_cos[i])
        for k in range(MODES):
            work.modal[k, i] = flapwise * model.flap_shape[k, i] + edgewise * model.edge_shape[k, i]
        out = flapwise * pitch_cos - edgewise * pitch_sin
        ahead = flapwise * pitch_sin + edgewise * pitch_cos
        cos, sin, radius = state.cos[i], state.sin[i], model.radius[i]
        thrust += out + HALF * density * work.axial[i] * work.axial[i] * model.root_drag_area[i]
        sideways -= ahead * cos
        upward -= ahead * sin
        torque += ahead * radius
        nod += out * radius * cos
        yaw += out * radius * sin
        flap += flapwise * (radius - hub_radius) * model.first_blade[i]
        edge += edgewise * (radius - hub_radius) * model.first_blade[i]
    return (thrust, sideways, upward, torque, nod, yaw), flap, edge


@inlined
def frame(model, state, i):
    """The acceleration of the blade's frame: out of the plane, ahead, and out per metre."""
    return (
        model.radial_gravity * model.precone * state.cos[i] - model.axial_gravity,
        -model.radial_gravity * state.sin[i],
        f32(-2 * state.speed * state.hub_nod) * state.sin[i] - f32(state.speed**2) * model.precone,
    )


@inlined
def accelerate(model, state, work, loads):
    """The structure is solved once for each blade, in the lane of its first strip."""
    thrust, sideways, upward, torque, nod, yaw = loads
    pitch_cos, pitch_sin = f32(state.pitch_cos), f32(state.pitch_sin)
    speed, spin, inertia = f32(state.speed), f32(state.speed**2), work.inertia
    row = stepper._row(state.pitch * model.response_rows + 0.5, len(model.response))
    for k in range(MODES):
        mass, moment = model.mode_mass[k], model.mode_moment[k]
        inertia[k, 0] = mass[0] * pitch_cos - mass[1] * pitch_sin
        inertia[k, 1] = mass[0] * pitch_sin + mass[1] * pitch_cos
        inertia[k, 2] = moment[0] * pitch_cos - moment[1] * pitch_sin
        inertia[k, 3] = moment[0] * pitch_sin + moment[1] * pitch_cos
    for blade in range(BLADES):
        i = blade * STRIPS
        cos, sin = state.cos[i], state.sin[i]
        frame_out, frame_ahead, frame_turn = frame(model, state, i)
        ahead = out_moment = radial = ZERO
        for k in range(MODES):
            bend, rate = state.bend[k, i], state.bend_rate[k, i]
            push = (model.weight_stiffness[k] * cos - model.stiffness[k]) * bend
            push -= model.damping[k] * rate + inertia[k, 0] * frame_out
            push -= inertia[k, 1] * frame_ahead + inertia[k, 2] * frame_turn
            for n in range(MODES):
                push -= spin * model.spin_stiffness[row, k, n] * state.bend[n, i]
            for strip in range(STRIPS):
                push += work.modal[k, i + strip]
            state.bend_acceleration[k, i] = push
            thrust -= inertia[k, 0] * push
            ahead -= inertia[k, 1] * (push - spin * bend)
            out_moment -= inertia[k, 2] * (push + spin * bend)
            torque -= inertia[k, 3] * push
            radial += inertia[k, 1] * rate * TWO * speed
            nod += model.radial_gravity * inertia[k, 0] * bend
        sideways -= ahead * cos + radial * sin
        upward += radial * cos - ahead * sin
        nod += out_moment * cos
        yaw += out_moment * sin
    yaw += f32(model.rotor_inertia * state.speed * state.hub_nod)
    sway = f32(state.sway[0]), f32(state.sway[1]), f32(state.sway[2])
    sway_rate = f32(state.sway_rate[0]), f32(state.sway_rate[1]), f32(state.sway_rate[2])
    inputs = (
        thrust,
        sideways,
        upward,
        torque,
        nod,
        yaw,
        *sway,
        *sway_rate,
        f32(state.shaft_torque),
    )
    matrix, hub = model.response[row], state.response
    for j in range(LANES):
        value = matrix[13, j]
        for n in range(13):
            value += matrix[n, j] * inputs[n]
        hub[j] = value
    for blade in range(BLADES):
        i = blade * STRIPS
        hub_ahead, hub_turn = -hub[1] * state.cos[i] - hub[2] * state.sin[i], hub[4] * state.cos[i]
        for k in range(MODES):
            carried = inertia[k, 0] * hub[0] + inertia[k, 1] * hub_ahead
            carried += inertia[k, 2] * hub_turn + inertia[k, 3] * hub[3]
            state.bend_acceleration[k, i] -= carried


@inlined
def record(model, state, work, flap, edge, series, n):
    hub, inertia, cos, sin = state.response, work.inertia, state.cos[0], state.sin[0]
    spin, weight = f32(state.speed**2), cos * model.radial_gravity
    frame_out, frame_ahead, frame_turn = frame(model, state, 0)
    first, second = model.root_inertia[0], model.root_inertia[1]
    out = first * (frame_out + hub[0]) + second * (frame_turn + hub[4] * cos)
    ahead = first * (frame_ahead - hub[1] * cos - hub[2] * sin) + second * hub[3]
    flap_tip = edge_tip = ZERO
    for k in range(MODES):
        bend, acceleration = state.bend[k, 0], state.bend_acceleration[k, 0]
        out += inertia[k, 2] * (acceleration + spin * bend)
        out -= inertia[k, 0] * (model.hub_radius * acceleration + weight * bend)
        ahead += inertia[k, 3] * acceleration
        ahead -= inertia[k, 1] * (model.hub_radius * (acceleration - spin * bend) + weight * bend)
        flap_tip += model.tip[k, 0] * bend
        edge_tip += model.tip[k, 1] * bend
    pitch_cos, pitch_sin = state.pitch_cos, state.pitch_sin
    series[0, n] = 1e-3 * (flap - out * pitch_cos - ahead * pitch_sin)
    series[1, n] = 1e-3 * (edge - ahead * pitch_cos + out * pitch_sin)
    series[2, n] = 1e-3 * state.shaft_torque
    for channel in range(4):
        series[3 + channel, n] = 1e-3 * hub[8 + channel]
    series[7, n] = flap_tip * pitch_cos - edge_tip * pitch_sin
    series[8, n] = -flap_tip * pitch_sin - edge_tip * pitch_cos
    series[9, n] = (state.speed - state.hub_roll) * (30 / math.pi)
    series[10, n] = math.degrees(state.pitch)


@inlined
def advance(model, state, settling):
    for k in range(MODES):
        for blade in range(BLADES):
            i = blade * STRIPS
            push = state.bend_acceleration[k, i] - f32(settling) * state.bend_rate[k, i]
            past_rate = state.past_bend_rate[k, i] + DT * push
            state.past_bend_rate[k, i] = past_rate
            state.bend[k, i] += DT * past_rate
            for strip in range(STRIPS):
                state.bend_rate[k, i + strip] = past_rate + HALF * DT * push
                if k == 0:
                    state.bend[k, i + strip] = state.bend[k, i]
        sway = state.response[5 + k] - settling * state.sway_rate[k]
        state.past_sway_rate[k], state.sway_rate[k] = stepper._leap(state.past_sway_rate[k], sway)
        state.sway[k] += STEP * state.past_sway_rate[k]
    surplus = state.shaft_torque - model.gear_ratio * state.generator_torque
    state.past_speed, state.speed = stepper._leap(state.past_speed, float(state.response[3]))
    state.past_generator_speed, state.generator_speed = stepper._leap(
        state.past_generator_speed, surplus / model.generator_inertia
    )
    roll = model.hub_motion[3, 2] * state.past_sway_rate[2]
    state.twist += STEP * (state.past_speed - state.past_generator_speed - roll)
    turn = state.turn + STEP * state.past_speed / math.tau
    state.turn = turn - math.floor(turn)


@numba.njit(fastmath=True, error_model="numpy")
def plain_simulate(memory, field, lead_in, series):
    """``stepper.simulate`` in loops. One record holds all, so LLVM can see that none overlap."""
    model, state, work = memory[0].model, memory[0].state, memory[0].work
    for n in range(lead_in + series.shape[1]):
        sample_wind(model, state, work, field)
        inflow(model, state, work)
        induce(model, state, work, n == 0)
        loads, flap, edge = aerodynamic_loads(model, state, work)
        accelerate(model, state, work, loads)
        if n >= lead_in:
            record(model, state, work, flap, edge, series, n - lead_in)
        advance(model, state, stepper._SETTLING_RATE if n < stepper._SETTLING_STEPS else 0.0)
        stepper._control(model, state, n == 0)
        state.clock += model.wind_rate * STEP
        if state.clock >= len(field):
            state.clock -= len(field)


def compare(case: tuple[float, ...], rounds: int) -> tuple[np.ndarray, float]:
    """Each round's CPU seconds (lanes, plain, whole run), and the series' largest gap."""
    built, simulator = tables.build(), ReducedSimulator()
    wind = built.wind.sample(*case[:3], seed=1).copy()
    field, start = wind.reshape(len(wind), -1), tables._start(wind, *case[3:])
    ours = built.respond(wind, *case[3:]).copy()
    plain = np.empty_like(ours)
    parts = [("model", built.constants.dtype), ("state", STATE), ("work", WORK)]
    memory = np.zeros(1, np.dtype(parts, align=True))
    memory["model"] = built.constants

    def with_lanes() -> None:
        stepper.simulate(built.constants, start.copy(), field, LEAD_IN, ours)

    def with_loops() -> None:
        memory["state"] = start
        plain_simulate(memory, field, LEAD_IN, plain)

    def whole_run() -> None:
        simulator.run(dict(zip(CONDITIONS, case, strict=True)), seed=1)

    def seconds(job) -> float:
        job()  # Compile it, or bring its tables back into the processor's cache.
        began = time.thread_time()
        job()
        return time.thread_time() - began

    times = [[seconds(job) for job in (with_lanes, with_loops, whole_run)] for _ in range(rounds)]
    varying = ours.std(axis=1) > 0
    gaps = np.abs(plain - ours).max(axis=1)[varying] / ours.std(axis=1)[varying]
    return np.array(times), float(gaps.max())


def main() -> None:
    quick = study_parser(__doc__, quick="few rounds").parse_args().quick
    rounds = 3 if quick else 60
    rows, gains, slowdowns = [], [], []
    for case in CASES:
        times, gap = compare(case, rounds)
        if not gap < LARGEST_GAP:
            raise SystemExit(f"The two steppers differ by {gap:.1e} at {case}. Port the change.")
        lanes, plain, whole = times.T
        gains.append(np.median(plain / lanes))
        slowdowns.append(np.median(1 + (plain - lanes) / whole))
        milliseconds = " | ".join(f"{value:.1f}" for value in 1e3 * np.median(times, axis=0))
        rows.append(
            f"| {case[0]} | {milliseconds} | {gains[-1]:.2f} | {slowdowns[-1]:.2f} | {gap:.0e} |"
        )
    table = "\n".join(rows)
    report = f"""# What the reduced simulator's vector type gains

`python studies/reduced_lanes.py{quick_flag(quick)}`, on one core of {processor()}
({vector_instructions()}), {platform.system()}, Python {platform.python_version()},
numba {version("numba")}.

In plain numba, the time stepping takes **{np.mean(gains):.2f} times** as long as with the vector
type of `lanes.py`. A whole run, with its wind field and rainflow counting, would take
{np.mean(slowdowns):.2f} times as long.

| wind speed (m/s) | stepping, lanes (ms) | stepping, plain (ms) | whole run, lanes (ms) \
| stepping ratio | whole-run ratio | largest gap |
|---:|---:|---:|---:|---:|---:|---:|
{table}

## What is compared

Both sides are the whole stepper: wind sampling, induction, unsteady lift, structure, controller and
all 11 channels, over the 660 s of a run. They read the same tables and the same wind field, and
call the same scalar code for the controller. The largest gap is between their time series, over
each channel's standard deviation.

The plain stepper is in the study's script. It has explicit loops over the 16 elements, in single
precision with `fastmath`, and allocates nothing. It is written so that LLVM vectorises those loops:

- Every constant in them is a `float32`.
- Table look-ups have scalar loops of their own.
- Constants, state and intermediate values share one record, so LLVM can see that none overlap.

It solves the blades' modes once for each blade, where the vector type repeats them in each lane.

Times are CPU times without compilation: medians of {rounds} rounds, in which the three take turns.
A ratio is the median of the rounds' own ratios, so other work on the machine affects it less than
it does the times. The whole-run ratio adds the difference in stepping to a whole run. Other
processors and other versions of LLVM may give other ratios.
"""
    write_page("reduced_lanes", report, quick)


def vector_instructions() -> str:
    features = llvm.get_host_cpu_features()
    names = {"avx512f": "AVX-512", "avx2": "AVX2", "neon": "NEON"}
    return next((name for key, name in names.items() if features.get(key)), platform.machine())


if __name__ == "__main__":
    main()
