"""Opening the input files of a deck's modules, with a user's edits."""

import math
from pathlib import Path
from typing import TypeAlias

from surrogate_rel.errors import InputError
from surrogate_rel.files import read_bytes
from surrogate_rel.simulation.openfast.input_file import InputFile, key
from surrogate_rel.simulation.openfast.references import MAX_DECK_BYTES, find, locate
from surrogate_rel.simulation.openfast.settings import PITCHES, Edits

Modules: TypeAlias = dict[str, InputFile]
"""The input files of ``main``, ``elastodyn``, ``aerodyn``, ``inflowwind`` and ``servodyn``."""

_MODULES = {
    "elastodyn": "EDFile",
    "aerodyn": "AeroFile",
    "inflowwind": "InflowFile",
    "servodyn": "ServoFile",
}
_FURTHER_MODULES = {
    "seastate": ("CompSeaSt", "SeaStFile"),
    "hydrodyn": ("CompHydro", "HydroFile"),
    "subdyn": ("CompSub", "SubFile"),
    "mooring": ("CompMooring", "MooringFile"),
}
_SWITCHES = {
    "CompElast": ((1, 2), "ElastoDyn"),
    "CompInflow": ((1,), "InflowWind"),
    "CompAero": ((2,), "AeroDyn"),
    "CompServo": ((1,), "ServoDyn"),
    "MHK": ((0,), "a wind turbine"),
    "NRotors": ((1,), "one rotor"),
}
_NOT_EDITABLE = {
    "main": {
        "TMax": "it is start.transient and ten minutes",
        "TStart": "use start.transient",
        "DT_Out": "use output.time_step",
        "AirDens": "it is each run's air_density",
        **dict.fromkeys(("OutFileFmt", "Linearize"), "every run needs a binary time series"),
    },
    "elastodyn": {"RotSpeed": "use start.rotor_speed", **dict.fromkeys(PITCHES, "use start.pitch")},
    "aerodyn": {"AirDens": "it is each run's air_density"},
    "inflowwind": dict.fromkeys(("WindType", "FileName_BTS", "VFlowAng"), "TurbSim makes the wind"),
    "servodyn": {"DLL_FileName": "use controller"},
}


def open_modules(deck: str, edits: Edits, source: Path) -> Modules:
    """The files of the deck that the settings file ``source`` names, with its edits."""
    main = _edited(find(source.resolve().parent, deck, f"{source}: deck"), "main", edits, source)
    _check_switches(main)
    files = {"main": main}
    for module, parameter in _MODULES.items():
        path = find(main.path.parent, main.text(parameter), f"{main.path}: {parameter}")
        files[module] = _edited(path, module, edits, source)
    return files


def further_modules(main: InputFile) -> dict[str, InputFile]:
    """The files of the sea, the substructure and the moorings, where they are switched on."""
    files = {}
    for module, (switch, parameter) in _FURTHER_MODULES.items():
        active = main.switch(switch) and parameter in main
        if active and (path := locate(main.path.parent, main.text(parameter))):
            files[module] = InputFile(read_bytes(path, MAX_DECK_BYTES), path)
    return files


def rotor_size(elastodyn: InputFile) -> tuple[float, float]:
    """The hub height and the rotor's diameter, in metres."""
    value = elastodyn.number
    overhang = value("OverHang") * math.sin(math.radians(value("ShftTilt")))
    return value("TowerHt") + value("Twr2Shft") + overhang, 2 * value("TipRad")


def _edited(path: Path, module: str, edits: Edits, source: Path) -> InputFile:
    file = InputFile(read_bytes(path, MAX_DECK_BYTES), path)
    values = getattr(edits, module)
    for parameter, reason in _NOT_EDITABLE[module].items():
        if key(parameter) in map(key, values):
            raise InputError(f"{source}: [edit.{module}] cannot set {parameter}: {reason}.")
    try:
        file.update(values)
    except InputError as error:
        raise InputError(f"{source}: [edit.{module}]: {error}") from None
    return file


def _check_switches(main: InputFile) -> None:
    if "CompElast" not in main:
        raise InputError(f"{main.path}: has no CompElast. Give the deck's main file (.fst).")
    for name, (allowed, meaning) in _SWITCHES.items():
        if name in main and main.number(name) not in allowed:
            raise InputError(
                f"{main.path}: {name} is {main.text(name)}, but a campaign needs {meaning}. Set it "
                f"to {allowed[0]} in [edit.main]."
            )
