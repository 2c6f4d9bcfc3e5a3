"""A turbine's steady curves, from runs of its own controller in uniform wind that moves in steps.

Steady operation needs neither the fast modes nor the sea. Without them the time step can be long,
and all the curves cost about as much as one run of a campaign.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from surrogate_rel.errors import SimulationError, warn
from surrogate_rel.parallel import run_tasks
from surrogate_rel.simulation.openfast.deck import WIND, DeckEdits, merged, run_edits
from surrogate_rel.simulation.openfast.deck_checks import TOWER_MODES
from surrogate_rel.simulation.openfast.runs import DeckRunner, Span
from surrogate_rel.simulation.openfast.scratch import scratch_folder

AIR_DENSITY = 1.225
_CHANNELS = {
    "rotor_speed": "RotSpeed",
    "pitch": "BldPitch1",
    "power": "GenPwr",
    "thrust": "RtAeroFxh",
}
_RAMP, _LEVEL, _AVERAGED = 5.0, 70.0, 20.0  # s
_FIRST_SPEED, _FINE_UP_TO = 7.0, 14.0  # m/s
_TIP_SPEED_RATIO = 8.0
_AT_RATED = 0.99
_MOST_DRIFT = 0.02
# This step suits a rotor of this radius or more, with one flapwise mode.
_LONG_STEP, _LONG_STEP_RADIUS = 0.05, 60.0
_PLATFORM_MODES = [f"Ptfm{motion}DOF" for motion in ("Sg", "Sw", "Hv", "R", "P", "Y")]
_LOCKED = ("FlapDOF2", "EdgeDOF", "PitchDOF", "DrTrDOF", "YawDOF", *TOWER_MODES, *_PLATFORM_MODES)
_UNUSED_MODULES = ("CompSeaSt", "CompHydro", "CompSub", "CompMooring", "CompIce", "CompSoil")
MODULE_STEPS = {"elastodyn": "DT", "aerodyn": "DTAero", "servodyn": "DT"}
"""The parameter with which a module may have a time step of its own."""


class _Staircase(NamedTuple):
    """Wind speeds to visit in turn, and the rotor speed (rpm) and pitch to start from."""

    speeds: Sequence[float]
    rotor_speed: float
    pitch: float


def steady_curves(runner: DeckRunner, workers: int | None) -> pd.DataFrame:
    """Rotor speed (rpm), pitch (degrees), power (kW) and thrust coefficient, by ``wind_speed``.

    Two runs start below rated speed, where a fair start can be guessed. One climbs to cut-out and
    one descends to cut-in. A third fills in the speeds at which the power reaches its rating.
    """
    rotor = runner.settings.turbine
    whole = [*range(1, int(_FINE_UP_TO)), *range(int(_FINE_UP_TO), int(rotor.cut_out), 2)]
    inside = [float(speed) for speed in whole if rotor.cut_in < speed < rotor.cut_out]
    speeds = [rotor.cut_in, *inside, rotor.cut_out]
    first = int(np.abs(np.subtract(speeds, _FIRST_SPEED)).argmin())
    start = guessed_rotor_speed(speeds[first], rotor.diameter), 0.0
    both_ways = [_Staircase(speeds[first:], *start), _Staircase(speeds[first::-1], *start)]
    finished = run_tasks(partial(_run_staircase, runner), both_ways, workers)
    curves = _joined(part for _, part in finished)

    above = max(_first_at_rated(curves), 1)
    low, high = curves.iloc[above - 1], curves.iloc[above]
    between = np.linspace(low["wind_speed"], high["wind_speed"], 5)[1:-1].tolist()
    finer = _run_staircase(runner, _Staircase(between, low["rotor_speed"], low["pitch"]))
    curves = _joined([curves, finer])
    if not (unsettled := curves.loc[curves["drift"] > _MOST_DRIFT, "wind_speed"]).empty:
        warn(
            f"The turbine had not settled at {', '.join(f'{u:g}' for u in unsettled)} m/s. Check "
            "its curves there."
        )
    return curves.drop(columns="drift")


def rated_speed(curves: pd.DataFrame) -> float:
    """Where the power's last rise, continued in a straight line, meets the rated power."""
    above = _first_at_rated(curves)
    speed, power = curves["wind_speed"].to_numpy(), curves["power"].to_numpy()
    if above < 2 or above == len(speed) - 1 or power[above - 1] <= power[above - 2]:
        return float(speed[np.clip(above, 1, len(speed) - 2)])
    slope = (power[above - 1] - power[above - 2]) / (speed[above - 1] - speed[above - 2])
    return float(min(speed[above - 1] + (power[above] - power[above - 1]) / slope, speed[above]))


def guessed_rotor_speed(wind_speed: float, diameter: float) -> float:
    """The rpm of a usual rotor below rated speed."""
    return _TIP_SPEED_RATIO * wind_speed / (diameter / 2) * 30 / math.pi


def _first_at_rated(curves: pd.DataFrame) -> int:
    # The median ignores a speed at which the power overshoots or is cut back.
    top = curves.loc[curves["power"] > 0.9 * curves["power"].max(), "power"].median()
    return int((curves["power"] >= _AT_RATED * top).to_numpy().argmax())


def _joined(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).groupby("wind_speed", as_index=False, sort=True).mean()


def _run_staircase(runner: DeckRunner, stairs: _Staircase) -> pd.DataFrame:
    """The steady values at each speed: from the simplified deck, or the whole if that fails."""
    try:
        return _steady_values(runner, stairs, _simplifications(runner))
    except SimulationError:
        return _steady_values(runner, stairs, {})


def _steady_values(
    runner: DeckRunner, stairs: _Staircase, simplifications: DeckEdits
) -> pd.DataFrame:
    rotor = runner.settings.turbine
    # The first level is held twice as long, as the controller's filters start from rest.
    ends = _LEVEL * (2 + np.arange(len(stairs.speeds)))
    starts = np.r_[0, ends[:-1] + _RAMP]
    wind = "".join(
        f"{time:g} {speed:g} 0 0 0 0 0 0 0\n"
        for speed, *times in zip(stairs.speeds, starts, ends, strict=True)
        for time in times
    )
    uniform = {"WindType": 2, "FileName_Uni": f"{WIND}.inp", "RefHt_Uni": rotor.hub_height}
    edits = merged(
        runner.start_edits({"wind_speed": stairs.speeds[0], "air_density": AIR_DENSITY}),
        run_edits(AIR_DENSITY, stairs.rotor_speed, stairs.pitch),
        {"inflowwind": uniform},
        simplifications,
    )
    step = float(edits["main"].get("DT", runner.time_step))  # type: ignore[arg-type]
    span = Span(0, float(ends[-1]), step * max(round(0.25 / step), 1))
    with scratch_folder() as folder:
        (folder / f"{WIND}.inp").write_text(wind, encoding="ascii")
        result = runner.simulate(folder, edits, span, tuple(_CHANNELS.values())).result
    series = pd.DataFrame({name: result.channel(c) for name, c in _CHANNELS.items()}, result.time)
    rows = []
    for speed, end in zip(stairs.speeds, ends, strict=True):
        last, earlier = (series.loc[t - _AVERAGED : t].mean() for t in (end, end - _AVERAGED))
        if last["rotor_speed"] <= 0:
            raise SimulationError(f"The rotor stops in a steady wind of {speed:g} m/s.")
        drift = abs(earlier["rotor_speed"] / last["rotor_speed"] - 1)
        rows.append({"wind_speed": speed, **last, "drift": drift})
    curves = pd.DataFrame(rows)
    curves["thrust"] /= AIR_DENSITY * math.pi * rotor.diameter**2 / 8 * curves["wind_speed"] ** 2
    return curves


def _simplifications(runner: DeckRunner) -> DeckEdits:
    """Edits that leave the rotor's speed and the first flapwise mode, with a steady wake.

    The aerofoils keep their unsteady model: it costs the NREL 5 MW 5 % of its steady power.
    """
    step = _LONG_STEP * min(1, runner.settings.turbine.diameter / 2 / _LONG_STEP_RADIUS)
    aerodyn = runner.deck.module("aerodyn")
    wanted: DeckEdits = {
        "main": {
            "DT": max(float(f"{step:.1g}"), runner.time_step),
            **{"CompElast": 1, "ModCoupling": 1, "NumCrctn": 0},
            **dict.fromkeys(_UNUSED_MODULES, 0),
        },
        "elastodyn": {"FlapDOF1": True, **dict.fromkeys(_LOCKED, False)},
        # Before version 4, this switch had no value for "off".
        "aerodyn": {"DBEMT_Mod": 0} if "Wake_Mod" in aerodyn else {},
        "servodyn": {"DLL_DT": "default"},
    }
    for module, name in MODULE_STEPS.items():
        wanted[module][name] = "default"
    files = {module: runner.deck.module(module) for module in wanted}
    return {
        module: {name: value for name, value in values.items() if name in files[module]}
        for module, values in wanted.items()
    }
