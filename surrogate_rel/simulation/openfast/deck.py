"""A user's deck: read once, checked, edited for a campaign, and copied for each run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from surrogate_rel.errors import InputError
from surrogate_rel.simulation.openfast import deck_checks
from surrogate_rel.simulation.openfast.channels import unlisted
from surrogate_rel.simulation.openfast.controller import ControllerFile, Library, open_controller
from surrogate_rel.simulation.openfast.input_file import InputFile
from surrogate_rel.simulation.openfast.modules import Modules, further_modules, open_modules
from surrogate_rel.simulation.openfast.references import Bundle, find
from surrogate_rel.simulation.openfast.settings import DURATION, PITCHES, OpenFASTSettings

WIND = "wind"
"""The stem of the wind's files in a run's folder."""
ROTOR_SPEED = "RotSpeed"
DeckEdits: TypeAlias = dict[str, dict[str, object]]
"""New values by module and parameter."""


@dataclass(frozen=True)
class Deck:
    """Every file of a deck by its name in a run's folder, held in memory.

    Workers therefore need no shared disk, and a change on disk cannot reach a running campaign.
    """

    files: Mapping[str, bytes]
    names: Mapping[str, str]
    """The file name of ``main``, of each module, and of the ``controller``'s input."""
    library: Library | None
    listed_channels: tuple[str, ...]
    """The channels in the output lists."""
    flaws: tuple[deck_checks.Flaw, ...]

    def module(self, name: str) -> InputFile:
        """A fresh copy of a module's input file."""
        kind = ControllerFile if name == "controller" else InputFile
        return kind(self.files[self.names[name]], Path(self.names[name]))

    def write(self, folder: Path, edits: DeckEdits, channels: Iterable[str] = ()) -> None:
        """Copy the deck into ``folder``, with further edits and output channels."""
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        if self.library:
            edits = merged(edits, {"servodyn": {"DLL_FileName": self.library.provide(folder)}})
        added = unlisted(channels, self.listed_channels, self.names)
        for module in {*edits, *added}:
            file = self.module(module)
            file.update(edits.get(module, {}))
            if module in added:
                file.add_channels(added[module])
            (folder / file.path).write_bytes(file.content())


def merged(*edits: Mapping[str, Mapping[str, object]]) -> DeckEdits:
    """Several sets of edits as one. A later value replaces an earlier one."""
    together: DeckEdits = {}
    for one in edits:
        for module, values in one.items():
            together.setdefault(module, {}).update(values)
    return together


def run_edits(density: float, rotor_speed: float, pitch: float) -> DeckEdits:
    """What differs between runs, besides the wind field."""
    return {
        "main": {"AirDens": density},
        "elastodyn": {"RotSpeed": rotor_speed, **dict.fromkeys(PITCHES, pitch)},
    }


def read_deck(settings: OpenFASTSettings, source: Path) -> Deck:
    """The deck that the settings file ``source`` names, with the edits that all runs share."""
    files = open_modules(settings.deck, settings.edit, source)
    deck_checks.refuse_unfit(files, settings, source)
    library, controller = open_controller(files["servodyn"], settings.controller, source)
    try:
        if controller and library:
            controller.edit(settings.edit.controller, library)
        elif settings.edit.controller:
            servodyn = files["servodyn"].path.name
            raise InputError(f"{servodyn} gives no text file to a controller library.")
    except InputError as error:
        raise InputError(f"{source}: [edit.controller]: {error}") from None
    flaws = list(deck_checks.deck_flaws(files, settings.start.transient))
    flaws += deck_checks.grid_flaws(settings)
    if controller and library and (density := deck_checks.fixed_density(controller, library)):
        flaws.append(density)
    _edit_for_campaign(files, settings)
    listed = _add_channels(files, (ROTOR_SPEED, *settings.output.channels))
    if controller:
        files["controller"] = controller

    bundle = Bundle(
        edited={file.path: file.content() for file in files.values()},
        leaves=[files["inflowwind"].path],
        reserved=[f"{WIND}.{suffix}" for suffix in ("inp", "bts", "sum", "twr")],
    )
    for name in settings.extra_files:
        inside = PurePosixPath(name.replace("\\", "/"))
        if inside.is_absolute() or ".." in inside.parts or ":" in name:
            raise InputError(f"{source}: extra_files: {name} must lie within the deck's folder.")
        bundle.add_as(find(files["main"].path.parent, name, f"{source}: extra_files"), str(inside))
    names = {module: bundle.add(file.path) for module, file in files.items()}
    return Deck(bundle.files, names, library, listed, tuple(flaws))


def _edit_for_campaign(files: Modules, settings: OpenFASTSettings) -> None:
    start = settings.start.transient
    shared: DeckEdits = {
        "main": {"TMax": start + DURATION, "TStart": start, "DT_Out": settings.output.time_step},
        "aerodyn": {"AirDens": "default"},
        "inflowwind": {"WindType": 3, "FileName_BTS": f"{WIND}.bts", "VFlowAng": 0},
        "servodyn": {"DLL_FileName": "unused"},
    }
    shared["main"] |= {"OutFileFmt": 2, "Linearize": False}
    for module, values in merged(shared, run_edits(1.225, *settings.start.at(0))).items():
        files[module].update(values)


def _add_channels(files: Modules, channels: Iterable[str]) -> tuple[str, ...]:
    """Put each missing channel in its module's list, and give all that are listed then."""
    further = further_modules(files["main"])
    listed = [channel for file in files.values() for channel in file.channels()]
    elsewhere = [word for file in further.values() for word in file.leading_words()]
    for module, names in unlisted(channels, [*listed, *elsewhere], [*files, *further]).items():
        if module in further:
            files[module] = further[module]
        files[module].add_channels(names)
        listed += names
    return tuple(listed)
