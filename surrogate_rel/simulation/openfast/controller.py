"""A deck's controller: its library, and its input file in ROSCO's form."""

import importlib.util
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from surrogate_rel.errors import InputError
from surrogate_rel.files import read_bytes
from surrogate_rel.simulation.openfast.input_file import TOKEN, InputFile
from surrogate_rel.simulation.openfast.references import MAX_DECK_BYTES, find, locate

ROSCO = "rosco"
"""The name that stands for the library of the installed ROSCO package."""
RUN_DENSITY = "air_density"
"""The value, in an edit of the controller's file, that stands for each run's air density."""

_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./:+-]{1,180}")
_LINK = "controller_folder"
_LIBRARY_MODES = ("PCMode", "VSContrl", "HSSBrMode", "YCMode", "AfCmode", "CCmode")
_PARAMETER = re.compile(r"[A-Za-z_][A-Za-z0-9_]{3,}")
_WRITTEN_BY = re.compile(r"written using ROSCO version (\d[\w.]*)")


@dataclass(frozen=True)
class Library:
    """The controller: where it lay, and what it held then."""

    path: Path
    content: bytes

    def provide(self, folder: Path) -> str:
        """A name by which a run in ``folder`` can load it.

        The original is best, since it may find other libraries relative to itself. A link to its
        folder stands in for a path that OpenFAST would split. A copy is the last resort.
        """
        with suppress(OSError):
            if self.path.read_bytes() == self.content:
                if _PLAIN_PATH.fullmatch(self.path.as_posix()):
                    return self.path.as_posix()
                if _PLAIN_PATH.fullmatch(self.path.name):
                    (folder / _LINK).symlink_to(self.path.parent, target_is_directory=True)
                    return f"./{_LINK}/{self.path.name}"
        copy = folder / f"controller_library{self.path.suffix}"
        copy.write_bytes(self.content)
        return f"./{copy.name}"

    def reads(self, parameter: str) -> bool:
        """Whether the library reads a parameter, as told by finding its name in the binary."""
        return parameter.lower().encode() in self.content.lower()


class ControllerFile(InputFile):
    """Lines of the form ``value ! Name - description``."""

    _MARK = "!"

    @property
    def rosco_version(self) -> str | None:
        """The version of ROSCO that wrote the file, if it says so."""
        match = _WRITTEN_BY.search("\n".join(self._lines[:5]))
        return match[1] if match else None

    def numbers(self, name: str) -> list[float]:
        """All the values of a parameter."""
        number, _ = self._place(name)
        with suppress(ValueError):
            return [float(word) for word in TOKEN.findall(self._lines[number].partition("!")[0])]
        raise InputError(f"{self.path}, line {number + 1}: {name} must be a list of numbers.")

    def edit(self, values: Mapping[str, object], library: Library) -> None:
        """Change parameters, and add those that the file lacks but the library reads."""
        for name, value in values.items():
            if name not in self and _PARAMETER.fullmatch(name) and library.reads(name):
                self._lines.append(self._line(value, name) + "\n")
                self._index(len(self._lines) - 1)
        self.update(values)


def open_controller(
    servodyn: InputFile, controller: str | None, source: Path
) -> tuple[Library | None, ControllerFile | None]:
    """The controller's library and its input file, each None if the deck has none.

    The library is the ``controller`` that the settings in ``source`` name, or else ServoDyn's own.
    """
    if not any(servodyn.switch(name) == 5 for name in _LIBRARY_MODES):
        if controller:
            raise InputError(
                f"{source}: controller would be ignored, since no mode in {servodyn.path.name} is "
                "5 (a library). Remove it, or set PCMode and VSContrl to 5."
            )
        return None, None
    folder, place = source.resolve().parent, f"{source}: controller"
    if controller == ROSCO and not locate(folder, controller):
        path = _installed_rosco(place)
    elif controller:
        remedy = f'Give the path of the controller library (.so, .dll or .dylib), or "{ROSCO}".'
        path = find(folder, controller, place, remedy)
    else:
        remedy = (
            f'Name the controller library in {source.name}, as controller = "path", or as '
            f'"{ROSCO}" for that of the ROSCO package.'
        )
        place = f"{servodyn.path}: DLL_FileName"
        path = find(servodyn.path.parent, servodyn.text("DLL_FileName"), place, remedy)
    # A library looks for the libraries that it needs beside its name, not beside a link's target.
    return Library(path.resolve(), read_bytes(path, MAX_DECK_BYTES)), _input_file(servodyn)


def _input_file(servodyn: InputFile) -> ControllerFile | None:
    """The text file that ServoDyn hands to the library, if there is one."""
    named = "DLL_InFile" in servodyn and locate(servodyn.path.parent, servodyn.text("DLL_InFile"))
    if not named or named.stat().st_size > MAX_DECK_BYTES:
        return None
    content = named.read_bytes()
    return None if b"\0" in content else ControllerFile(content, named)


def _installed_rosco(place: str) -> Path:
    package = importlib.util.find_spec(ROSCO)
    folders = (package and package.submodule_search_locations) or ()
    for library in (path for f in folders for path in sorted(Path(f).glob("lib/*discon.*"))):
        if library.suffix in (".so", ".dll", ".dylib"):
            return library
    raise InputError(
        f'{place} is "{ROSCO}", which is not installed. Run: pip install --no-deps rosco'
    )
