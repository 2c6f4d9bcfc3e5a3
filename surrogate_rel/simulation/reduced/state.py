"""What the time stepper remembers from step to step, as numpy records, and what it puts out."""

import threading

import numpy as np
from numpy.typing import DTypeLike

from surrogate_rel.types import Array

STEP = 0.05
BLADES, STRIPS, MODES, ELEMENTS = 3, 5, 3, 16

CHANNELS = {
    "RootMyb1": "kN m",
    "RootMxb1": "kN m",
    "LSSGagMxa": "kN m",
    "YawBrMyp": "kN m",
    "YawBrMzp": "kN m",
    "TwrBsMyt": "kN m",
    "TwrBsMxt": "kN m",
    "OoPDefl1": "m",
    "IPDefl1": "m",
    "RotSpeed": "rpm",
    "BldPitch1": "deg",
}


def _numbers(names: str, *shape: int) -> list[tuple[str, type, tuple[int, ...]]]:
    return [(name, np.float64, shape) for name in names.split()]


def _elements(names: str, *shape: int) -> list[tuple[str, type, tuple[int, ...]]]:
    return [(name, np.float32, (*shape, ELEMENTS)) for name in names.split()]


STATE = np.dtype(
    [
        # The cosine and sine of each element's azimuth.
        *_elements("cos sin"),
        # The blades' modal coordinates, repeated along each blade. A past rate is half a step old.
        *_elements("bend past_bend_rate bend_rate bend_acceleration", MODES),
        # What one loop over the elements leaves for the next: the flow, the polars, the air's push
        # on each mode, and the place in a table.
        *_elements("wind axial axial_induced across cone induction"),
        *_elements("felt_attack stall_gain unit_force steady_deficit chordwise"),
        *_elements("push", MODES),
        *_elements("cell_share"),
        ("cell", np.uint32, (ELEMENTS,)),
        # Induced velocity and its slow part; the last step's wind and steady induction factor.
        *_elements("wake far_wake past_wind past_induction"),
        # The sine of the angle of attack, its lagging copy, and the normal force lost to stall.
        *_elements("attack lagged_attack deficit"),
        # What the response matrix of ``structure.support_tables`` gives.
        *_elements("response"),
        # The run's conditions. The shares resolve the wind along the shaft and across it.
        *_numbers("density skew_angle axial_share upward_share"),
        # Time in samples of the wind field, and the step over the wake's slow time constant.
        *_numbers("clock wake_rate"),
        # The drivetrain: blade 1's azimuth in turns, the shaft's twist, and low-speed-side speeds.
        *_numbers("turn twist shaft_torque speed past_speed generator_speed past_generator_speed"),
        # The controller.
        *_numbers("filtered_speed integral generator_torque pitch pitch_cos pitch_sin"),
        # The tower's modal coordinates, and the hub's velocity along x and y, in roll and in nod.
        *_numbers("sway past_sway_rate sway_rate", MODES),
        *_numbers("hub_forward hub_sideways hub_roll hub_nod"),
    ],
    align=True,
)

_THREAD = threading.local()


def scratch(name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """An array that this thread reuses. Fresh memory would cost a fifth of a run's time."""
    arrays, key = vars(_THREAD).setdefault("arrays", {}), (name, shape, dtype)
    if key not in arrays:
        arrays[key] = np.empty(shape, dtype)
    return arrays[key]
