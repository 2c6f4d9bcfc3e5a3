"""How a command that reads many files or sites reports the bad ones."""

import sys
from collections.abc import Sequence

from surrogate_rel.cli.output.flags import with_flags
from surrogate_rel.errors import InputError, SurrogateRelError

_SHOWN_IF_ALL_FAIL = 5


def finish_batch(failures: Sequence[str], good: int, things: str = "files") -> None:
    """Print each failure. The status is then 1, or 2 if none was good."""
    if not failures:
        return
    if len(failures) == 1 and not good:
        raise InputError(failures[0])
    for message in failures if good else failures[:_SHOWN_IF_ALL_FAIL]:
        print(f"Error: {with_flags(message)}", file=sys.stderr)
    if not good:
        raise InputError(f"None of the {len(failures)} {things} could be used.")
    raise SurrogateRelError(f"{len(failures)} of {len(failures) + good} {things} were left out.")
