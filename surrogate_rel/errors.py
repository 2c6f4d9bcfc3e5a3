"""The errors and the warning that the package raises.

A message names a Python argument in backticks, as `wakes='grid'`. The command line shows its flag.
"""

import difflib
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SurrogateRelError(Exception):
    """A job could not be done. The command line prints the message and exits with status 1."""


class InputError(SurrogateRelError, ValueError):
    """Bad input. The message names the file or argument, the place and the remedy. Status 2."""


class ConvergenceError(SurrogateRelError):
    """A solver or a fit did not converge."""


class SimulationError(SurrogateRelError):
    """A simulator failed or returned something unusable."""


class SurrogateRelWarning(UserWarning):
    """A result stands, but something may mislead, and the user should read what."""


class Caveat(str):
    """A warning's text, with a rough bound on how far its cause could move the loads.

    The ``reach`` is the relative change of turbulence that would move them as far. A warning that
    is plain text has no bound.
    """

    reach: float

    def __new__(cls, text: str, reach: float = math.inf) -> "Caveat":
        caveat = super().__new__(cls, text)
        caveat.reach = float(reach)
        return caveat


def warn(message: str) -> None:
    """Issue a ``SurrogateRelWarning``. The command line prints it to standard error."""
    # The warning points at the first caller outside the package.
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("surrogate_rel."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SurrogateRelWarning, stacklevel=level)


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the ``place`` before the message of an ``InputError`` that does not start with it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(place)):
            raise
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``, with the choices or the nearest ones."""
    choices = list(known)
    if len(choices) <= 15:
        return InputError(f"Unknown {kind} {name!r}. Choose from: {', '.join(choices)}.")
    folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=5, cutoff=0.0)
    names = ", ".join(folded[choice] for choice in nearest)
    return InputError(f"Unknown {kind} {name!r}. The nearest of {len(choices)} are: {names}.")
