"""The compiled controllers, which set the generator's torque and the pitch once a step.

``law`` is the record that ``control_tables`` makes, and ``state`` one of ``state.STATE``. Speeds
and torques are the generator's. The two laws are described in ``turbine``.
"""

import math
from typing import Any, TypeAlias

from surrogate_rel.compiling import compiled
from surrogate_rel.simulation.reduced.state import CURVE_SPAN
from surrogate_rel.types import Array

Record: TypeAlias = Any
inlined = compiled(fastmath=True, error_model="numpy", forceinline=True, no_cpython_wrapper=True)
_called = compiled(fastmath=True, error_model="numpy", no_cpython_wrapper=True)

PITCHED = math.radians(1.0)
"""This far above fine pitch, the blades count as pitched."""


@inlined
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@inlined
def _towards(value: float, demand: float, most: float) -> float:
    return value + _clip(demand - value, -most, most)


@inlined
def _cell(share: float, size: int) -> tuple[int, float]:
    """The cell and the place in it, at this share of an even axis. Even NaN stays in bounds."""
    place = _clip(share, 0.0, 1.0) * (size - 1)
    cell = min(max(int(place), 0), size - 2)
    return cell, place - cell


@inlined
def _read(table: Array, share: float) -> float:
    cell, rest = _cell(share, len(table))
    return table[cell] + rest * (table[cell + 1] - table[cell])


@inlined
def _share(bounds: Array, value: float) -> float:
    return (value - bounds[0]) / (bounds[1] - bounds[0])


@_called
def _low_pass(memory: Array, value: float, corner: float, damping: float, step: float) -> float:
    """One step by the trapezoidal rule. A damping of zero makes the filter first-order."""
    half, mean = corner * step / 2, (value + memory[2]) / 2
    if damping > 0:
        rate = (memory[1] + half * corner * (mean - memory[0])) / (1 + half * (2 * damping + half))
        memory[0] += step * rate
        memory[1] = 2 * rate - memory[1]
    else:
        memory[0] += 2 * half / (1 + half) * (mean - memory[0])
    memory[2] = value
    return memory[0]


@inlined
def _follow_curves(law: Record, state: Record, speed: float, starting: bool) -> None:
    pitched = state.pitch >= law.pitches[0] + PITCHED
    curve = law.pitched_torques if pitched else law.fine_torques
    demand = _read(curve, speed / (CURVE_SPAN * law.reference_speed))
    most = 1e30 if starting else law.torque_rate * law.step
    state.generator_torque = _towards(state.generator_torque, demand, most)

    error = speed - law.reference_speed
    state.pitch_integral = _clip(state.pitch_integral + error * law.step, 0.0, law.last_sum)
    demand = _read(law.pitches, (law.lead * error + state.pitch_integral) / law.last_sum)
    state.pitch = _towards(state.pitch, demand, law.pitch_rate * law.step)


@inlined
def _power_coefficient(law: Record, ratio: float, pitch: float) -> float:
    row, rest = _cell(_share(law.power_ratios, ratio), len(law.power))
    share = _share(law.power_pitches, pitch)
    low, high = _read(law.power[row], share), _read(law.power[row + 1], share)
    return max(low + rest * (high - low), 0.0)


@_called
def _estimate_wind(law: Record, state: Record, speed: float, torque: float) -> float:
    """An extended Kalman filter for the rotor's speed, the gust and the mean wind (Knudsen 2011).

    The gust relaxes over six radii, and has an intensity of 18 %. The mean wanders by 2 m/s in ten
    minutes. A measured speed has the variance 0.02 (rad/s)^2 at each call of the deck's controller.
    """
    x, covariance, drift, step = state.estimate, state.covariance, state.drift, law.step
    wind = max(x[1] + x[2], 0.1)
    coefficient = _power_coefficient(law, speed * law.radius / wind, state.pitch)
    per_cube = law.density * math.pi / 2 * law.radius**2 * coefficient / law.inertia
    pole, gust_rate = _read(law.poles, _share(law.pole_winds, wind)), math.pi / (12 * law.radius)
    by_wind = 3 * per_cube * wind**2 / max(x[0], 1e-6)
    for j in range(3):
        drift[0, j] = pole * covariance[0, j] + by_wind * (covariance[1, j] + covariance[2, j])
        drift[1, j] = -gust_rate * (x[2] * covariance[1, j] + x[1] * covariance[2, j])
    for i in range(3):
        for j in range(3):
            covariance[i, j] += step * (drift[i, j] + drift[j, i])
    covariance[0, 0] += step * 1e-5
    covariance[1, 1] += step * 2 * gust_rate * x[2] ** 3 * 0.18**2
    covariance[2, 2] += step * 2.0**2 / 600

    surprise = speed - x[0]
    x[0] += step * (per_cube * wind**3 / speed - law.gear_ratio * torque / law.inertia)
    x[1] -= step * gust_rate * x[2] * x[1]
    column = (covariance[0, 0], covariance[1, 0], covariance[2, 0])
    total = column[0] + 0.02 * law.estimator_step / step
    for i in range(3):
        x[i] += column[i] / total * surprise
        for j in range(3):
            covariance[i, j] -= column[i] * column[j] / total
    return x[1] + x[2]


@inlined
def _sense_wind(law: Record, state: Record, speed: float, hub_wind: float, starting: bool) -> None:
    """Estimate the wind. Outside normal operation, the filtered wind at the hub stands in."""
    torque = _low_pass(
        state.measured_torque, state.generator_torque, law.filter_corner, 0.7, law.step
    )
    standby = _low_pass(state.hub_wind, hub_wind, law.wind_corner / 10, 0.0, law.step)
    turning = speed > law.tracked_speeds[0] / 4 and state.pitch <= law.power_pitches[1]
    if law.radius > 0 and turning and torque > 1e-4 * law.rated_torque and not starting:
        state.hub_wind[0] = _estimate_wind(law, state, speed / law.gear_ratio, torque)
        state.estimated_wind = state.hub_wind[0]
    else:
        state.estimated_wind = standby
        state.estimate[0], state.estimate[1] = speed / law.gear_ratio, 0.0
        state.estimate[2] = max(standby, 3.0)
        state.covariance[:] = 0.0
        state.covariance[0, 0], state.covariance[1, 1], state.covariance[2, 2] = 0.01, 0.01, 1.0


@inlined
def _track_torque(law: Record, state: Record, speed: float) -> None:
    """PI control towards the best speed for the wind, or along k speed^2 between two speeds."""
    slowest, fastest = law.tracked_speeds[0], law.tracked_speeds[1]
    low, high = float(law.torque_limits[0]), float(law.rated_torque)
    if law.constant_power:
        high = min(law.rated_power / max(speed, 1e-6), law.torque_limits[1])
    if law.torque_mode == 2:
        target = law.tracked_ratio * state.estimated_wind
    elif law.torque_mode == 3:
        target = (max(state.generator_torque * speed, 0.0) / law.optimal_gain) ** (1 / 3)
    else:
        target = math.sqrt(max(state.generator_torque, 0.0) / law.optimal_gain)
    target = _clip(
        _low_pass(state.tracked_speed, target, law.target_corner, 0.0, law.step), slowest, fastest
    )
    if law.torque_mode == 1:
        optimal = min(law.optimal_gain * speed**2, high)
        if state.pitch >= state.least_pitch + PITCHED:
            target, low = fastest, high
        elif 2 * speed > slowest + fastest:
            target, low = fastest, optimal
        else:
            target, high = slowest, optimal
    error = speed - max(target - max(state.speed_shift[0], 0.0), slowest)
    state.torque_integral += law.torque_gains[1] * error * law.step
    state.torque_integral = _clip(state.torque_integral, low, high)
    demand = _clip(law.torque_gains[0] * error + state.torque_integral, low, high)
    state.generator_torque = _towards(state.generator_torque, demand, law.torque_rate * law.step)


@inlined
def _track_pitch(law: Record, state: Record, speed: float) -> None:
    """Gain-scheduled PI control, above a least pitch that follows the wind."""
    step = law.step
    wind = _low_pass(state.slow_wind, state.estimated_wind, law.wind_corner, 0.0, step)
    state.least_pitch = _read(law.least_pitches, _share(law.least_pitch_winds, wind))
    pitch = _low_pass(state.measured_pitch, state.pitch, law.filter_corner / 4, 0.7, step)
    share = _share(law.schedule_pitches, pitch)
    error = speed - law.reference_speed + min(state.speed_shift[0], 0.0)
    integral = state.pitch_integral + _read(law.integral_gains, share) * error * step
    state.pitch_integral = _clip(integral, state.least_pitch, law.max_pitch)
    demand = _read(law.proportional_gains, share) * error + state.pitch_integral
    demand = _clip(demand, state.least_pitch, law.max_pitch)
    state.pitch_demand = demand = _towards(state.pitch_demand, demand, law.pitch_rate * step)
    if law.actuator_corner > 0:
        demand = _low_pass(state.actuator, demand, law.actuator_corner, law.actuator_damping, step)
    state.pitch = _towards(state.pitch, demand, law.pitch_rate * step)


@_called
def control(law: Record, state: Record, measured: float, hub_wind: float, starting: bool) -> None:
    """Set the torque and the pitch, for the generator's ``measured`` speed."""
    speed = _low_pass(
        state.measured_speed, measured, law.filter_corner, law.filter_damping, law.step
    )
    if not law.torque_mode:
        _follow_curves(law, state, speed, starting)
        return
    _sense_wind(law, state, speed, hub_wind, starting)
    # Each loop's target moves away from the other's while the other one is at work.
    pitched = (state.pitch - state.least_pitch) / math.radians(30)
    short = 1 - state.generator_torque * measured / law.rated_power
    shift = law.reference_speed * (law.smoother_gains[0] * pitched - law.smoother_gains[1] * short)
    _track_torque(law, state, speed)
    _track_pitch(law, state, speed)
    _low_pass(state.speed_shift, shift, law.smoother_corner, 0.0, law.step)
