"""What local processes and a Dask cluster have in common: how a task travels and comes back."""

import ctypes
import os
import pickle
import secrets
import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from surrogate_rel.errors import InputError, SurrogateRelError, SurrogateRelWarning

PROCESS = secrets.token_hex(8)
"""Tells this process from every other, on any host."""

_task = threading.local()
ATTEMPTS, POLL_SECONDS = 2, 0.2
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@dataclass(frozen=True)
class Attempt:
    """One try at a task on this machine."""

    index: int
    packed_task: bytes
    number: int = 1

    def again(self) -> "Attempt":
        """The next try."""
        return Attempt(self.index, self.packed_task, self.number + 1)


@dataclass(frozen=True)
class Reply:
    """A task's result, and the warnings that it issued."""

    result: Any
    warnings: tuple[str, ...] = ()


class Backend(Protocol):
    """Somewhere to run tasks."""

    def window(self) -> int:
        """How many tasks may be under way now."""

    def submit(self, index: int, task: Any) -> None:
        """Start a task."""

    def collect(self) -> tuple[int, Reply | None] | None:
        """A finished task's index and reply, or None after a short wait.

        The reply is None for a task that killed every worker that ran it.
        """

    def close(self) -> None:
        """End whatever is still running."""


def pack(value: Any) -> bytes:
    """A function or a task as bytes, by value if it was defined in a script or a notebook."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"The job cannot be sent to other processes ({error}). Open files and libraries "
            "inside the function that uses them, or use one worker."
        ) from error


def unpack(packed: bytes) -> Any:
    """What ``pack`` was given. Only the process that started the job sends these bytes."""
    import cloudpickle

    try:
        return cloudpickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise SurrogateRelError(
            f"A worker cannot load the job ({error}). Install the same packages, at the same "
            "versions, wherever the workers run."
        ) from error


def call(function: Callable[[Any], Any], packed_task: bytes, caller: tuple[str, int]) -> Reply:
    """Run one task on a worker, and keep its warnings for the caller to show."""
    if caller != identity() and not isinstance(warnings.showwarning, _Recorder):
        warnings.simplefilter("always", SurrogateRelWarning)
        warnings.showwarning = _Recorder(warnings.showwarning)
    _task.warnings = []
    return Reply(function(unpack(packed_task)), tuple(dict.fromkeys(_task.warnings)))


def keep_freed_memory() -> None:
    """Have glibc keep the memory of freed arrays, so that it need not fetch each page again."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, 2**25)
        set_option(_M_TRIM_THRESHOLD, 2**27)


def identity() -> tuple[str, int]:
    """This process. The id tells it from a copy of itself that Dask may have forked."""
    return PROCESS, os.getpid()


@dataclass(frozen=True)
class _Recorder:
    """Keeps warnings thread by thread, which ``warnings.catch_warnings`` cannot."""

    show: Callable[..., None]

    def __call__(
        self, message: Warning | str, category: type[Warning], *rest: Any, **named: Any
    ) -> None:
        if issubclass(category, SurrogateRelWarning) and hasattr(_task, "warnings"):
            _task.warnings.append(str(message))
        else:
            self.show(message, category, *rest, **named)
