"""A result file's channels, whatever its format."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.types import FloatArray

MAX_RESULT_BYTES = 2 * 2**30

_CUT_NAME_LENGTH = 10
_BY_NUMBER = re.compile(r"ch(\d{1,9})", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class ResultFile:
    """The time series of one simulation, as ``read_result`` gives them.

    A channel is decoded and checked only when it is asked for.

    Attributes:
        path: The file.
        names, units: Those of each column, as the file spells them.
        time: In seconds, (n,).
        decode: A function from a column's index to its samples, unchecked. Prefer ``channel``.
        descriptions: HAWC2's text for each column. FAST has none.
    """

    path: Path
    names: tuple[str, ...]
    units: tuple[str, ...]
    time: FloatArray = field(repr=False)
    decode: Callable[[int], FloatArray] = field(repr=False)
    descriptions: tuple[str, ...] = field(default=(), repr=False)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last: the N_eq of a 1 Hz DEL."""
        # Times are multiples of a rounded step: 600 s can come out as 599.9999999999999.
        return float(f"{self.time[-1] - self.time[0]:.12g}")

    def channel(self, name: str) -> FloatArray:
        """The samples of a channel.

        Args:
            name: The channel's name in any letter case, the first words of its HAWC2 description,
                or ``ch<number>`` for a column counted from 1. A whole name also finds a channel
                that the file has cut to ten characters.

        Returns:
            An array (n,), in the channel's unit.

        Raises:
            InputError: If the name fits no channel or several that differ, or if the channel is
                marked invalid or has samples that are not finite.
        """
        column = self.column(name)
        if self.units[column].upper() == "INVALID":
            raise InputError(
                f"{self.path}: the simulator marked {name} as INVALID and filled it with zeros. "
                "Check the name in the deck's output list."
            )
        values = self.decode(column)
        if not np.isfinite(values).all():
            bad = self.time[~np.isfinite(values)]
            raise InputError(
                f"{self.path}: {name} has {len(bad)} sample(s) that are NaN, infinite, overflow "
                f"stars or not numbers, the first at {bad[0]:g} s. Check that the simulation was "
                "stable and its output format wide enough, and run it again."
            )
        return values

    def unit(self, name: str) -> str:
        """The unit of the channel ``name``, as the file spells it."""
        return self.units[self.column(name)]

    def column(self, name: str) -> int:
        """The index in ``names`` of the channel ``name``, which is found as in ``channel``."""
        found = [i for i, known in enumerate(self.names) if known == name] or [
            i
            for labels in (self.names, self.descriptions)
            for i, known in enumerate(labels)
            if _folded(known) == _folded(name)
        ]
        if not found:
            number = _BY_NUMBER.fullmatch(name)
            if number and 1 <= int(number[1]) <= len(self.names):
                return int(number[1]) - 1
            found = [i for i, text in enumerate(self.descriptions) if _starts(text, name)]
        if not found and max(map(len, self.names)) == _CUT_NAME_LENGTH < len(name):
            # Most of FAST's formats keep only the first ten characters of a name.
            cut = name[:_CUT_NAME_LENGTH].casefold()
            found = [i for i, known in enumerate(self.names) if known.casefold() == cut]
        if not found:
            raise InputError(f"{self.path}: {self._not_found(name)}")
        first = self.decode(found[0]) if len(found) > 1 else np.empty(0)
        if not all(np.array_equal(first, self.decode(i), equal_nan=True) for i in found[1:]):
            numbers = ", ".join(f"ch{i + 1}" for i in found[:8])
            raise InputError(
                f"{self.path}: {len(found)} different channels are called {name!r}. Choose one by "
                f"its column: {numbers}{' or a later one' if len(found) > 8 else ''}."
            )
        return found[0]

    def since(self, start: float) -> Self:
        """The same result without its first part, such as a start-up transient.

        Args:
            start: The simulated time in seconds from which samples are kept.

        Raises:
            InputError: If nothing would be left.
        """
        # Stored times are rounded, so a sample meant to be at the start may be a hair before it.
        slack = 0.01 * self.duration / len(self.time)
        first = int(np.searchsorted(self.time, start - slack))
        if first >= len(self.time) or self.time[first] == self.time[-1]:
            raise InputError(
                f"{self.path}: runs from {self.time[0]:g} to {self.time[-1]:g} s, so nothing is "
                f"left after {start:g} s. Give an earlier start."
            )
        return replace(self, time=self.time[first:], decode=lambda i: self.decode(i)[first:])

    def _not_found(self, name: str) -> InputError:
        if not self.descriptions:
            return unknown("channel", name, dict.fromkeys(self.names))
        pairs = zip(self.names, self.descriptions, strict=True)
        return unknown("channel", name, [f"{short} ({text[:40].strip()})" for short, text in pairs])


def checked_time(time: FloatArray, path: Path) -> FloatArray:
    """Times (n,) that are finite and rise. A gap gets a warning."""
    if len(time) < 2:
        raise InputError(f"{path}: has {len(time)} time step(s). Check that the simulation ran.")
    if not np.isfinite(time).all():
        step = np.flatnonzero(~np.isfinite(time))[0] + 1
        raise InputError(f"{path}: the time of step {step} is not a number. The file is damaged.")
    steps = np.diff(time)
    if steps.min() < 0 or time[-1] == time[0]:
        at = int(np.argmax(steps < 0))
        raise InputError(
            f"{path}: time goes from {time[at]:g} to {time[at + 1]:g} s at step {at + 2}. The "
            "file is damaged, or holds several runs; give each run its own file."
        )
    if steps.max() > 1.9 * steps.min() and steps.max() > 2.5 * np.median(steps[steps > 0]):
        at = int(steps.argmax())
        warn(
            f"{path}: has no samples from {time[at]:g} to {time[at + 1]:g} s. Cycles in that gap "
            "are not counted."
        )
    return time


def decode_text(content: bytes) -> str:
    """Header text: UTF-8 where it is valid, else Latin-1, in which FAST writes kN·m."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def bare_unit(text: str) -> str:
    """A unit without the brackets round it."""
    text = text.strip()
    if text.startswith(("(", "[")):
        text = text[1:-1] if text.endswith((")", "]")) else text[1:]
    return text.strip()


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _starts(text: str, words: str) -> bool:
    return bool(words.strip()) and _folded(text).startswith(_folded(words) + " ")
