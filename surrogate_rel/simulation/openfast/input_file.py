"""An OpenFAST input file, read and edited by parameter name, since lines move between versions."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from surrogate_rel.errors import InputError, unknown

TOKEN = re.compile(r""""[^"]*"|'[^']*'|[^\s,;"']+""")

_HEADER_LINES = 2
_VALUE = re.compile(r"""["'].*|[-+]?[\d.]+([ed][-+]?\d+)?|\.?(t|f|true|false)\.?|default""", re.I)
_NAME = re.compile(r"[A-Za-z]\w*(\(\d+\))?")
_OUT_LIST = re.compile(r"\s*(OutList|-+\s*SSOutList)\b", re.IGNORECASE)


class InputFile:
    """Lines of the form ``value Name - description``, then a list of output channels.

    Names match in any letter case, and ``BlPitch(1)`` matches ``BlPitch1``, as writers differ.
    """

    _MARK = ""
    """What stands between a value and its name."""

    def __init__(self, content: bytes, path: Path) -> None:
        self.path = path
        self._lines = decode(content).split("\n")
        self._places: dict[str, list[tuple[int, re.Match[str]]]] = {}
        self._out_list: int | None = None
        for number, line in enumerate(self._lines[_HEADER_LINES:], start=_HEADER_LINES):
            if _OUT_LIST.match(line):
                self._out_list = number
                break
            self._index(number)

    def _index(self, number: int) -> None:
        line = self._lines[number]
        if line.lstrip().startswith(("!", "#", "%", "--", "==")):
            return
        blanked = line.replace(self._MARK, " ", 1) if self._MARK else line
        tokens = list(TOKEN.finditer(blanked))
        name = next((token for token in tokens[1:] if not _VALUE.fullmatch(token[0])), None)
        if name and (spelled := _NAME.match(line, name.start())):
            self._places.setdefault(key(spelled[0]), []).append((number, spelled))

    def __contains__(self, name: str) -> bool:
        return key(name) in self._places

    def text(self, name: str) -> str:
        """A parameter's first value, without its quotes."""
        number, _ = self._place(name)
        return TOKEN.findall(self._lines[number])[0].strip("\"'")

    def number(self, name: str) -> float:
        """A parameter's first value. Fortran may write its exponent with a D."""
        text = self.text(name)
        try:
            return float(text.lower().replace("d", "e"))
        except ValueError:
            line = self._place(name)[0] + 1
            raise InputError(
                f"{self.path}, line {line}: {name} is {text!r}. Give a number."
            ) from None

    def is_false(self, name: str) -> bool:
        """Whether the file has this flag, switched off."""
        return name in self and self.text(name).upper().startswith(("F", ".F"))

    def switch(self, name: str) -> float:
        """The number of an option, or 0 in a version that lacks it."""
        return self.number(name) if name in self else 0

    def update(self, values: Mapping[str, object]) -> None:
        """Replace the values of these parameters."""
        for name, value in values.items():
            number, spelled = self._place(name)
            self._lines[number] = self._line(value, spelled.string[spelled.start() :])

    def channels(self) -> list[str]:
        """The channels in the output list."""
        listed: list[str] = []
        for line in self._lines[self._out_list + 1 :] if self._out_list else ():
            first = next(iter(TOKEN.findall(line)), "").strip("\"'")
            if first.upper().startswith("END"):
                break
            if not first.startswith(("!", "#", "%")):
                listed += TOKEN.findall(first)
        return listed

    def leading_words(self) -> list[str]:
        """The words in each line's first item. They include a module's channels in any layout."""
        firsts = (TOKEN.search(line) for line in self._lines[_HEADER_LINES:])
        return [word for first in firsts if first for word in TOKEN.findall(first[0].strip("\"'"))]

    def add_channels(self, names: Iterable[str]) -> None:
        """Put channels at the head of the output list."""
        if self._out_list is None:
            raise InputError(f"{self.path}: has no OutList line. Check that the file is whole.")
        self._lines[self._out_list + 1 : self._out_list + 1] = [f'"{name}"' for name in names]

    def content(self) -> bytes:
        return encode("\n".join(self._lines))

    def _line(self, value: object, name: str) -> str:
        return " ".join(filter(None, (f"{spell(value):<14}", self._MARK, name)))

    def _place(self, name: str) -> tuple[int, re.Match[str]]:
        places = self._places.get(key(name))
        if not places:
            known = [found[0][1][0] for found in self._places.values()]
            if not known:
                raise InputError(f"{self.path}: is not an OpenFAST input file. Check the path.")
            raise InputError(f"{self.path}: {unknown('parameter', name, known)}")
        if len(places) > 1:
            lines = " and ".join(str(number + 1) for number, _ in places)
            raise InputError(f"{self.path}: {name} is on lines {lines}. Leave only one.")
        return places[0]


def key(name: str) -> str:
    """What all spellings of a parameter's name share."""
    return name.casefold().replace("(", "").replace(")", "")


def spell(value: object) -> str:
    """A value as OpenFAST and TurbSim read it."""
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, tuple):
        return " ".join(map(spell, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def decode(content: bytes) -> str:
    """Text with plain line ends, which ``encode`` gives back whatever its 8-bit encoding was."""
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="surrogateescape")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encode(text: str) -> bytes:
    return text.encode("utf-8", errors="surrogateescape")
