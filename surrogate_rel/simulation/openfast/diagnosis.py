"""Why a deck does not run: another version than the program's, or a misspelled channel."""

import difflib
import re
from collections.abc import Iterator

from surrogate_rel.simulation.openfast import logs
from surrogate_rel.simulation.openfast.controller import ControllerFile
from surrogate_rel.simulation.openfast.deck import Deck

_UNKNOWN_CHANNEL = re.compile(r"(\w+)\s+is\s+not\s+an\s+available\s+output", re.IGNORECASE)
_MISSING_PARAMETER = re.compile(r"valuesarenotallowedfor(\w+)\.")
# For each form of deck: the versions of OpenFAST that read it, and the one to install.
_FORMS = {
    "5.0": (("5.",), "5.0.0"),
    "4.2": (("4.2",), "4.2"),
    "4.0 or 4.1": (("4.0", "4.1"), "4.1.2"),
    "3.5 or older": (("2.", "3."), "3.5"),
}


def deck_version(deck: Deck) -> str:
    """The OpenFAST that a deck is written for, told by the parameters that each version added."""
    main = deck.module("main")
    if "ModCoupling" in main:
        return "5.0"
    if "CompSeaSt" not in main:
        return "3.5 or older"
    return "4.2" if "HubIner_Teeter" in deck.module("elastodyn") else "4.0 or 4.1"


def version_mismatches(deck: Deck, log: str) -> Iterator[str]:
    """Where the deck is for other versions than those that wrote OpenFAST's ``log``."""
    written_for, program = deck_version(deck), logs.version(log)
    readers, install = _FORMS[written_for]
    if program != "unknown" and not program.startswith(readers):
        yield (
            f"The deck is written for OpenFAST {written_for}, but the program is {program}. "
            f"Install the deck's version (conda install -c conda-forge openfast={install}), or "
            "give its path as openfast in [programs]."
        )
    file = deck.module("controller") if "controller" in deck.names else None
    written_by = file.rosco_version if isinstance(file, ControllerFile) else None
    library = logs.rosco_version(log)
    if written_by and library and written_by.split(".")[:2] != library.split(".")[:2]:
        yield (
            f"{deck.names['controller']} is written for ROSCO {written_by}, but the library is "
            f"{library}, which gives its own defaults to the parameters that it misses. Set "
            "those in [edit.controller], or use the file's version of ROSCO"
            + (f" (pip install --no-deps rosco=={written_by})." if _on_pypi(written_by) else ".")
        )


def remedies(deck: Deck, message: str) -> Iterator[str]:
    """What to do about an error of OpenFAST's, where its cause can be told."""
    if logs.broke_down(message):
        yield "A time step that is too long does that. Try half of it, as DT in [edit.main]."
    unspaced = "".join(message.split())  # OpenFAST wraps its lines anywhere.
    if "couldnotbeloaded" in unspaced:
        yield (
            "The controller library may be for another system, or may need libraries that lie "
            "beside the original. Name it where it was installed, not a copy; for the ROSCO "
            'package, controller = "rosco" does that.'
        )
    if match := _MISSING_PARAMETER.search(unspaced):
        yield f"Give {match[1]} a value in [edit.controller]."
    if match := _UNKNOWN_CHANNEL.search(message):
        listed = {name.casefold(): name for name in deck.listed_channels}
        listed.pop(match[1].casefold(), None)
        nearest = difflib.get_close_matches(match[1].casefold(), listed, n=3, cutoff=0.6)
        names = f" (the deck lists {', '.join(listed[name] for name in nearest)})"
        yield (
            f"Check the spelling of {match[1]}{names if nearest else ''}. If it is right, put it "
            "in its own module's OutList."
        )


def _on_pypi(rosco_version: str) -> bool:
    return [int(number) for number in re.findall(r"\d+", rosco_version)] >= [2, 9]
