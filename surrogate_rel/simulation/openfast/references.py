"""Gathering the files that a deck refers to, wherever they lie, into one flat folder."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from surrogate_rel.errors import InputError
from surrogate_rel.simulation.openfast.input_file import TOKEN, decode, encode

MAX_DECK_BYTES = 256 * 2**20

_MAY_NAME_A_FILE = re.compile(r"""["']|\.[A-Za-z]""")
# These HydroDyn and SeaState parameters give a root name, to which OpenFAST adds suffixes.
_ROOT_NAME = re.compile(r"\s(PotFile|WvKinFile)\b", re.IGNORECASE)


def locate(folder: Path, reference: str) -> Path | None:
    """The file that a deck names. Decks from Windows have backslashes and loose letter case."""
    path = folder / reference.replace("\\", "/")
    if os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it takes any text without raising
        # Dropping ".." from the text leads to another file if a folder on the way is a link.
        plain = Path(os.path.normpath(path))
        return plain if plain.resolve() == path.resolve() else path.resolve()
    found = Path(path.anchor)
    try:
        for part in path.parts[1:]:
            if not (found / part).exists():
                (part,) = (p.name for p in found.iterdir() if p.name.casefold() == part.casefold())
            found /= part
    except (OSError, ValueError):
        return None
    return found.resolve() if found.is_file() else None


def find(folder: Path, name: str, place: str, remedy: str = "Check the path.") -> Path:
    """The file that a setting or parameter at ``place`` names, which must exist."""
    if path := locate(folder, str(Path(name).expanduser()) if name.startswith("~/") else name):
        return path
    raise InputError(f"{place} is {name!r}, and there is no such file from {folder}. {remedy}")


class Bundle:
    """Copies of files under plain, distinct names, with their references changed to match.

    ``edited`` holds contents to use in place of those on disk, and references in the files of
    ``leaves`` are not followed. No copy gets one of the ``reserved`` names.
    """

    def __init__(
        self, edited: Mapping[Path, bytes], leaves: Collection[Path], reserved: Collection[str]
    ) -> None:
        self.files: dict[str, bytes] = {}
        self._edited = edited
        self._leaves = leaves
        self._names: dict[Path, str] = {}
        self._taken = {name.casefold() for name in reserved}
        self._size = 0

    def add(self, path: Path) -> str:
        """Take in a file and all that it refers to, and give its name in the folder."""
        if path not in self._names:
            name = self._names[path] = self._free_name(path.name)
            content = self._edited[path] if path in self._edited else self._read(path)
            if path not in self._leaves and b"\0" not in content:
                lines = decode(content).split("\n")
                content = encode("\n".join(self._follow(line, path.parent) for line in lines))
            self.files[name] = content
        return self._names[path]

    def add_as(self, path: Path, name: str) -> None:
        """Take in a file unchanged, under a name that a controller expects."""
        self._taken.add(name.casefold())
        self.files[name] = self._read(path)

    def _follow(self, line: str, folder: Path) -> str:
        if not _MAY_NAME_A_FILE.search(line):
            return line
        pieces, copied = [], 0
        for token in TOKEN.finditer(line):
            if token[0] == "-" or token[0].startswith(("!", "#", "%")):
                break
            if not _MAY_NAME_A_FILE.search(token[0]):
                continue
            include = "@" if token[0].startswith("@") else ""
            reference = token[0].removeprefix("@").strip("\"'")
            if path := locate(folder, reference):
                name = self.add(path)
            elif _ROOT_NAME.search(line):
                name = self._add_family(folder / reference.replace("\\", "/")) or reference
            else:
                continue
            if name != reference:
                pieces += [line[copied : token.start()], f'{include}"{name}"']
                copied = token.end()
        return "".join(pieces) + line[copied:]

    def _add_family(self, root: Path) -> str | None:
        if root not in self._names:
            siblings = root.parent.iterdir() if root.parent.is_dir() else ()
            family = sorted(path for path in siblings if path.stem == root.name and path.is_file())
            if not family:
                return None
            stem = self._names[root] = self._free_name(f"root_{root.name}")
            for path in family:
                self.add_as(path, stem + path.suffix)
        return self._names[root]

    def _free_name(self, wanted: str) -> str:
        # Before version 4, OpenFAST splits some file names at spaces, even within quotes.
        name = plain = re.sub(r"[^A-Za-z0-9_.+-]", "_", wanted)
        copies = 1
        while name.casefold() in self._taken:
            copies += 1
            name = f"copy{copies}_{plain}"
        self._taken.add(name.casefold())
        return name

    def _read(self, path: Path) -> bytes:
        try:
            self._size += path.stat().st_size
            if self._size > MAX_DECK_BYTES:
                raise InputError(
                    f"{path}: takes the deck past the limit of {MAX_DECK_BYTES // 2**20} MB. If it "
                    'is not used, change its name in the deck to "unused".'
                )
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
