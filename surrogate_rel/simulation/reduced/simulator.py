"""The reduced-order model behind the ``Simulator`` protocol."""

import math
import os
from collections.abc import Mapping
from numbers import Integral

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError, SimulationError, unknown
from surrogate_rel.loads import DEFAULT_SENSORS, summarise
from surrogate_rel.loads.sensors import DEFAULT_EXPONENTS, blade_channels
from surrogate_rel.shipped import TURBINES
from surrogate_rel.simulation.fingerprints import digest
from surrogate_rel.simulation.openfast.field_file import read_field
from surrogate_rel.simulation.reduced.state import CHANNELS, OUTPUT_STEP
from surrogate_rel.simulation.reduced.turbine import ReducedTurbine, shipped_turbine
from surrogate_rel.types import Array, FloatArray, PathLike
from surrogate_rel.wind.conditions import CONDITIONS, UNITS

# Raise this with any change of the code that moves a result. A test pins runs to it.
REVISION = 2

LIMITS = {
    "wind_speed": (0.1, 50.0),
    "turbulence": (0.0, 15.0),
    "shear": (-2.0, 3.0),
    "air_density": (0.5, 2.0),
    "inclination": (-45.0, 45.0),
}
BLOCK_CHANNELS = ("RootMyb1", "TwrBsMyt", "TwrBsMxt", "OoPDefl1", "IPDefl1")

_EXPONENTS = {name: DEFAULT_EXPONENTS for s in DEFAULT_SENSORS for name in blade_channels(s.name)}


class ReducedSimulator:
    """Ten minutes of a three-bladed turbine in normal operation, in milliseconds.

    The channels have OpenFAST's names, units and signs, but the figures are this model's own. A
    seed gives the wind that TurbSim makes from it, so a run pairs with OpenFAST's of that seed.
    The controller never shuts down, whatever the wind.

    Args:
        turbine: The name of a shipped turbine, or an OpenFAST settings file (.toml), whose deck is
            read. Neither needs OpenFAST itself.

    Raises:
        InputError: If the deck is of a kind that the model cannot stand for.
    """

    sensors = DEFAULT_SENSORS

    def __init__(self, turbine: PathLike | ReducedTurbine = "nrel5mw") -> None:
        self._turbine = turbine if isinstance(turbine, ReducedTurbine) else _figures(turbine)
        self.name = "reduced"
        self.rotor, self.notes = self._turbine.rotor, self._turbine.notes

    def fingerprint(self) -> str:
        """The revision of the model's equations, and a digest of the turbine's figures."""
        text = self._turbine.model_dump_json(exclude={"rotor", "notes"})
        return f"reduced model: revision {REVISION}\nturbine: {digest(text.encode())}"

    def run(
        self, conditions: Mapping[str, float], seed: int, *, field: PathLike | None = None
    ) -> dict[str, float]:
        """The run's DELs, each channel's statistics, and five channels' maxima in each minute.

        ``conditions`` and ``seed`` are as in ``Simulator.run``. ``field`` is a file of TurbSim
        (.bts) for these conditions, which takes the place of the seed's wind. Conditions outside
        ``LIMITS`` raise ``InputError``, and a run that diverges raises ``SimulationError``.
        """
        series = self._simulate(conditions, seed, field)
        duration = OUTPUT_STEP * (series.shape[1] - 1)
        channels = dict(zip(CHANNELS, series, strict=True))
        return summarise(channels, duration, _EXPONENTS, BLOCK_CHANNELS)

    def time_series(
        self, conditions: Mapping[str, float], seed: int, *, field: PathLike | None = None
    ) -> pd.DataFrame:
        """The series that ``run`` summarises, at 20 Hz, indexed by ``Time`` in seconds.

        The table's ``attrs`` hold the ``simulator`` and the channels' ``units``.
        """
        series = self._simulate(conditions, seed, field)
        time = pd.Index(np.round(OUTPUT_STEP * np.arange(series.shape[1]), 6), name="Time")
        table = pd.DataFrame(series.T, index=time, columns=list(CHANNELS), copy=True)
        table.attrs.update(simulator=self.name, units=dict(CHANNELS))
        return table

    def _simulate(
        self, conditions: Mapping[str, float], seed: int, field: PathLike | None
    ) -> FloatArray:
        from surrogate_rel.simulation.reduced.model import build

        values = {name: _checked(conditions, name) for name in CONDITIONS}
        if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"The seed is {seed!r}. Give a whole number, zero or above.")
        model = build(self._turbine)
        if field is None:
            wind = model.wind.sample(values, int(seed))
        else:
            wind = model.wind.from_series(self._along_flow(field, values["inclination"]))
        series = model.respond(wind, values)
        if model.has_diverged(series):
            described = ", ".join(f"{name} {value:g}" for name, value in values.items())
            raise SimulationError(
                f"The reduced model diverged at {described}, seed {seed}. "
                "It cannot follow wind this violent."
            )
        return series

    def _along_flow(self, path: PathLike, inclination: float) -> Array:
        """A file's wind in the axes of the mean flow, if it is on the turbine's grid."""
        field, grid = read_field(path), self._turbine.grid
        samples, rows, columns, _ = field.wind.shape
        spacing, bottom = grid.size / (grid.points - 1), grid.hub_height - grid.size / 2
        found = (rows, columns, *field.spacing, field.bottom, samples * field.time_step)
        wanted = (grid.points, grid.points, spacing, spacing, bottom, 600.0)
        if not (field.periodic and np.allclose(found, wanted, rtol=1e-3, atol=0.01)):
            raise InputError(
                f"{path}: is not on this turbine's grid. Give a field that repeats after 600 s, "
                f"with {grid.points} x {grid.points} points over {grid.size:g} m around a hub at "
                f"{grid.hub_height:g} m."
            )
        cos, sin = math.cos(math.radians(inclination)), math.sin(math.radians(inclination))
        return field.wind @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]], np.float32)


def _figures(turbine: PathLike) -> ReducedTurbine:
    text = os.fspath(turbine).strip()
    if text.lower().endswith(".toml"):
        from surrogate_rel.simulation.reduced.decks.reading import read_turbine

        return read_turbine(text)
    if text.casefold() not in TURBINES:
        raise unknown("turbine", text, TURBINES)
    return shipped_turbine(text.casefold())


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


def figures_of(simulator: object) -> ReducedTurbine | None:
    """The turbine of a reduced simulator, or None for any other simulator.

    A subclass counts as another, since it may have changed what a run does.
    """
    return simulator._turbine if type(simulator) is ReducedSimulator else None
