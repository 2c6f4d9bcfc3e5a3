"""A turbine's settings as far as they can be read from its deck, without running it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surrogate_rel.loads import DEFAULT_SENSORS
from surrogate_rel.settings import validate
from surrogate_rel.simulation.openfast import grid
from surrogate_rel.simulation.openfast.controller import (
    RUN_DENSITY,
    ControllerFile,
    open_controller,
)
from surrogate_rel.simulation.openfast.deck_checks import Flaw, deck_flaws, fixed_density
from surrogate_rel.simulation.openfast.input_file import key
from surrogate_rel.simulation.openfast.modules import Modules, open_modules, rotor_size
from surrogate_rel.simulation.openfast.runs import DeckRunner
from surrogate_rel.simulation.openfast.settings import Edits, OpenFASTSettings
from surrogate_rel.simulation.openfast.setup.steady import MODULE_STEPS, guessed_rotor_speed

_USUAL_RANGE = (3.0, 25.0)
_TRANSIENT, _OUTPUT_STEP = 60, 0.05
# ROSCO 2.9 and later need this parameter, which earlier files lack. The value is ROSCO's default.
_NEW_IN_ROSCO = {"F_VSRefSpdCornerFreq": 0.20944}


@dataclass
class Draft:
    """The tables of a settings file that will be ``source``, and comments by dotted key.

    ``changes`` says how the edits depart from the deck, in a sentence each.
    """

    source: Path
    tables: dict[str, Any]
    comments: dict[str, str] = field(default_factory=dict)
    changes: list[str] = field(default_factory=list)

    def modules(self) -> Modules:
        """The deck's files with the edits so far."""
        edits = validate(Edits, self.tables["edit"], "The edits")
        return open_modules(self.tables["deck"], edits, self.source)

    def runner(self) -> DeckRunner:
        """The deck as the settings now stand."""
        return DeckRunner(validate(OpenFASTSettings, self.tables, self.source), self.source)

    def cure(self, flaw: Flaw) -> None:
        """Make a flaw's edits, unless the user has set one of those parameters."""
        edits = self.tables["edit"].setdefault(flaw.table.removeprefix("edit."), {})
        if not set(map(key, flaw.cure)) & set(map(key, edits)):
            edits.update(flaw.cure)
            self.comments[f"{flaw.table}.{next(iter(flaw.cure))}"] = f"In the deck: {flaw.problem}"
            self.changes.append(f"{flaw.problem} The settings change {', '.join(flaw.cure)}.")

    def at_step(self, step: float) -> "Draft":
        """A copy whose deck runs at this time step, in the modules too."""
        edits = {module: dict(values) for module, values in self.tables["edit"].items()}
        files = self.modules()
        if not math.isclose(step, files["main"].number("DT")):
            main = {name: v for name, v in edits.get("main", {}).items() if key(name) != "dt"}
            edits["main"] = {**main, "DT": step}
            for module, name in MODULE_STEPS.items():
                if name in files[module] and files[module].text(name).casefold() != "default":
                    edits.setdefault(module, {})[name] = "default"
        return Draft(self.source, {**self.tables, "edit": edits}, self.comments, self.changes)


def first_draft(source: Path, given: Mapping[str, Any]) -> Draft:
    """Complete the ``given`` tables from the deck that they name.

    The rated speed and the starting values are guesses that are good enough for a first run.
    """
    draft = Draft(source, dict(given))
    for flaw in deck_flaws(draft.modules(), _TRANSIENT):
        if flaw.cure:
            draft.cure(flaw)
    files = draft.modules()
    controller = _controller(draft, files)
    hub_height, diameter = (round(size, 2) for size in rotor_size(files["elastodyn"]))
    rotor = {"hub_height": hub_height, "diameter": diameter}
    rotor |= _operating_range(draft, controller)
    low, high = rotor["cut_in"], rotor["cut_out"]
    rotor["rated_speed"] = low + 0.2 * (high - low)
    draft.tables["turbine"] = {**given["turbine"], **rotor}
    start = [[low, guessed_rotor_speed(rotor["rated_speed"], diameter)]]
    draft.tables["start"] = {"transient": _TRANSIENT, "rotor_speed": start, "pitch": [[low, 0]]}
    size = grid.default_size(hub_height, diameter)
    draft.tables["wind"] = {"grid_size": size, "grid_points": grid.valid_points(hub_height, size)}
    draft.tables["output"] = _output(files)
    return draft


def _controller(draft: Draft, files: Modules) -> ControllerFile | None:
    library, file = open_controller(files["servodyn"], draft.tables.get("controller"), draft.source)
    if not (file and library):
        return None
    for name, value in _NEW_IN_ROSCO.items():
        if file.rosco_version and name not in file and library.reads(name):
            problem = f"The controller's file lacks {name}, which this ROSCO needs."
            draft.cure(Flaw(problem, "edit.controller", {name: value}))
    edits = draft.tables["edit"].setdefault("controller", {})
    if (flaw := fixed_density(file, library)) and "we_rhoair" not in map(key, edits):
        edits["WE_RhoAir"] = file.number("WE_RhoAir")
        draft.comments["edit.controller.WE_RhoAir"] = (
            f'{flaw.problem} If the real controller knows the density, write "{RUN_DENSITY}".'
        )
    return file


def _operating_range(draft: Draft, controller: ControllerFile | None) -> dict[str, float]:
    """No deck states cut-in and cut-out, but ROSCO's tables run from one to the other."""
    ends, origin = _USUAL_RANGE, "Assumed, as no file states it."
    if controller and "WE_FOPoles_v" in controller:
        table = controller.numbers("WE_FOPoles_v")
        if len(table) > 2 and 0 < table[0] < table[-1]:
            ends = round(table[0], 1), round(table[-1], 1)
            origin = "From the controller's tables."
    speeds = {}
    for name, speed in zip(("cut_in", "cut_out"), ends, strict=True):
        speeds[name] = draft.tables["turbine"].get(name, speed)
        if name not in draft.tables["turbine"]:
            draft.comments[f"turbine.{name}"] = origin
    return speeds


def _output(files: Modules) -> dict[str, Any]:
    """Slot's six sensors, what the checks of a run table need, and the maxima for extreme loads."""
    sensors: list[Any] = [sensor.name for sensor in DEFAULT_SENSORS]
    statistics = ["RotPwr", "GenPwr", "RotSpeed", "BldPitch1", "TTDspFA", "TTDspSS"]
    maxima = ["RootMyb1", "TwrBsMyt", "TwrBsMxt", "OoPDefl1", "IPDefl1"]
    if files["main"].switch("CompElast") == 2:  # BeamDyn has the blades, under names of its own.
        sensors[:2] = [
            {"name": name, "m": sensor.m, "unit": "N m", "description": sensor.description}
            for name, sensor in zip(("B1RootMyr", "B1RootMxr"), DEFAULT_SENSORS, strict=False)
        ]
        maxima = ["B1RootMyr", "TwrBsMyt", "TwrBsMxt"]
    step = files["main"].number("DT")
    output_step = float(f"{step * max(math.floor(_OUTPUT_STEP / step + 1e-9), 1):.10g}")
    return {
        "sensors": sensors,
        "statistics": statistics,
        "block_maxima": maxima,
        "time_step": output_step,
    }
