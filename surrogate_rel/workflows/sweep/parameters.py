"""What a sweep can vary, and how users write the values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_rel.climate.iec import iec_class
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.reliability.fatigue.cases import LIMITS as FATIGUE_LIMITS
from surrogate_rel.reliability.variables import checked
from surrogate_rel.types import Array

DEFAULT_STEPS = 11
MAX_CASES = 1_000_000
CLIMATE_LIMITS: dict[str, dict[str, float]] = {
    "mean_speed": {"least": 2, "most": 20},
    "turbulence_factor": {"least": 0.2, "most": 3},
    "shear_shift": {"least": -1, "most": 1},
    "air_density": {"least": 0.5, "most": 2},
    "spacing_along": {"least": 1, "most": 100},
    "spacing_across": {"least": 1, "most": 100},
}
LIMITS = {
    **FATIGUE_LIMITS,
    "b_proxy": {"least": 0.1, "most": 10},
    "design_margin": {"least": 0.1, "most": 10},
    **CLIMATE_LIMITS,
}
SITE_PARAMETERS = (*CLIMATE_LIMITS, "turbine_class")
PARAMETERS = (*LIMITS, "turbine_class")
_SHORT_NAMES = {"turbulence": "turbulence_factor", "shear": "shear_shift"}


@dataclass(frozen=True, eq=False)
class Levels:
    """A parameter's values. A ranking draws from the whole span if ``is_range``, else from them."""

    values: Array
    is_range: bool = False

    def from_unit(self, unit: Array) -> Array:
        """The values at uniform numbers between 0 and 1."""
        if self.is_range:
            return self.values[0] + unit * (self.values[-1] - self.values[0])
        return self.values[np.minimum(unit * len(self.values), len(self.values) - 1).astype(int)]


def named(given: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The entries under their parameters' own names, whatever the letter case."""
    entries: dict[str, Any] = {}
    for key, value in given.items() if isinstance(given, Mapping) else given:
        name = str(key).strip().lower().replace("-", "_")
        if name in _SHORT_NAMES:
            raise InputError(f"Unknown parameter {key!r}. Did you mean {_SHORT_NAMES[name]}?")
        if name not in PARAMETERS:
            raise unknown("parameter", key, PARAMETERS)
        if name in entries:
            raise InputError(f"The parameter {name} is given twice. Give it once.")
        entries[name] = value
    return entries


def levels(name: str, given: Any) -> Levels:
    """From a list, ``"a,b,c"``, ``"low:high"`` or ``"low:high:steps"``."""
    if isinstance(given, str) and ":" in given and name != "turbine_class":
        return _span(name, given)
    items = given.split(",") if isinstance(given, str) else np.asarray(given, dtype=object).ravel()
    values = np.array(list(dict.fromkeys(single(name, item) for item in items)))
    if len(values) < 2:
        raise InputError(
            f"{name} needs at least two values to vary. Write low:high:steps or a,b,c, or set it "
            "as a base value."
        )
    return Levels(values)


def single(name: str, given: Any) -> float | str:
    """One checked value."""
    if name == "turbine_class":
        return iec_class(given).name
    if isinstance(given, bool) or not isinstance(given, str | int | float | np.number):
        raise InputError(f"{name} is {given!r}; it must be one number.")
    return float(checked(name, given, **LIMITS[name]))


def _span(name: str, text: str) -> Levels:
    low, high, *rest = text.split(":")
    steps = rest[0].strip() if rest else str(DEFAULT_STEPS)
    if len(rest) > 1 or not (steps.isdecimal() and len(steps) < 9 and 2 <= int(steps) <= MAX_CASES):
        raise InputError(
            f"{name} is {text!r}. Write low:high:steps, where steps is the number of values, from "
            f"2 to {MAX_CASES:,}."
        )
    ends = float(single(name, low)), float(single(name, high))
    if ends[0] == ends[1]:
        raise InputError(f"{name} is {text!r}. Give two different ends.")
    return Levels(np.linspace(*ends, int(steps)).round(12), is_range=not rest)
