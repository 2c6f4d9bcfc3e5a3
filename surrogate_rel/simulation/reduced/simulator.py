"""The reduced-order model behind the ``Simulator`` protocol."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError, SimulationError
from surrogate_rel.files import to_json
from surrogate_rel.loads import DEFAULT_SENSORS, summarise
from surrogate_rel.loads.sensors import DEFAULT_EXPONENTS
from surrogate_rel.simulation.fingerprints import digest
from surrogate_rel.simulation.reduced import nrel5mw
from surrogate_rel.simulation.reduced.state import CHANNELS, STEP
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.conditions import CONDITIONS, UNITS
from surrogate_rel.wind.rotor import NREL5MW_ROTOR

# Raise this with any change of the code that moves a result. A test pins runs to it.
REVISION = 1

LIMITS = {
    "wind_speed": (0.1, 50.0),
    "turbulence": (0.0, 15.0),
    "shear": (-2.0, 3.0),
    "air_density": (0.5, 2.0),
    "inclination": (-45.0, 45.0),
}
BLOCK_CHANNELS = ("RootMyb1", "TwrBsMyt", "TwrBsMxt", "OoPDefl1", "IPDefl1")

_EXPONENTS = {sensor.name: DEFAULT_EXPONENTS for sensor in DEFAULT_SENSORS}
_DEFLECTIONS = [row for row, unit in enumerate(CHANNELS.values()) if unit == "m"]


class ReducedSimulator:
    """Ten minutes of the onshore NREL 5 MW turbine in normal operation, in milliseconds.

    The channels have OpenFAST's names, units and signs, but the figures are this model's own.
    The controller never shuts down, whatever the wind.
    """

    name = "reduced"
    rotor = NREL5MW_ROTOR
    sensors = DEFAULT_SENSORS

    def fingerprint(self) -> str:
        """The revision of the model's equations, and a digest of the turbine's figures."""
        figures = [value for name, value in vars(nrel5mw).items() if name.isupper()]
        text = to_json([figures, nrel5mw.polars()], indent=None)
        return f"reduced model: revision {REVISION}\nturbine: {digest(text.encode())}"

    def run(self, conditions: Mapping[str, float], seed: int) -> dict[str, float]:
        """The run's DELs, each channel's statistics, and five channels' maxima in each minute.

        ``conditions`` and ``seed`` are as in ``Simulator.run``. Conditions outside ``LIMITS`` raise
        ``InputError``, and a run that diverges raises ``SimulationError``.
        """
        series = _simulate(conditions, seed)
        duration = STEP * (series.shape[1] - 1)
        channels = dict(zip(CHANNELS, series, strict=True))
        return summarise(channels, duration, _EXPONENTS, BLOCK_CHANNELS)

    def time_series(self, conditions: Mapping[str, float], seed: int) -> pd.DataFrame:
        """The series that ``run`` summarises, at 20 Hz, indexed by ``Time`` in seconds.

        The table's ``attrs`` hold the ``simulator`` and the channels' ``units``.
        """
        series = _simulate(conditions, seed)
        time = pd.Index(np.round(STEP * np.arange(series.shape[1]), 6), name="Time")
        table = pd.DataFrame(series.T, index=time, columns=list(CHANNELS), copy=True)
        table.attrs.update(simulator=self.name, units=dict(CHANNELS))
        return table


def _simulate(conditions: Mapping[str, float], seed: int) -> FloatArray:
    from surrogate_rel.simulation.reduced.model import build

    values = [_checked(conditions, name) for name in CONDITIONS]
    speed, turbulence, shear, air_density, inclination = values
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, zero or above.")
    model = build()
    wind = model.wind.sample(speed, turbulence, shear, int(seed))
    series = model.respond(wind, air_density, inclination)
    if not np.abs(series[_DEFLECTIONS]).max() < nrel5mw.TIP_RADIUS:  # NaN fails this too
        described = ", ".join(f"{n} {v:g}" for n, v in zip(CONDITIONS, values, strict=True))
        raise SimulationError(
            f"The reduced model diverged at {described}, seed {seed}. "
            "It cannot follow wind this violent."
        )
    return series


def _checked(conditions: Mapping[str, float], name: str) -> float:
    if name not in conditions:
        raise InputError(f"The conditions lack {name}. Give all of {', '.join(CONDITIONS)}.")
    try:
        value = float(conditions[name])
    except (TypeError, ValueError):
        raise InputError(f"{name} is {conditions[name]!r}. Give one number.") from None
    low, high = LIMITS[name]
    if not low <= value <= high:
        unit = "" if UNITS[name] == "-" else f" {UNITS[name]}"
        raise InputError(
            f"{name} is {value:g}, and the reduced simulator takes {low:g} to {high:g}{unit}. "
            "Check the value and its unit."
        )
    return value
