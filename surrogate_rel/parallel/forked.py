"""Copies of this process, for a few seconds of work that needs all that it has prepared.

A new worker would take longer to import and prepare than the work takes, and threads mostly wait
for the interpreter.
"""

import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import IO, NoReturn, TypeVar

from threadpoolctl import threadpool_limits

from surrogate_rel.types import Progress

T = TypeVar("T")
R = TypeVar("R")


def can_fork() -> bool:
    """Only Linux forks safely, and only if no other thread may be holding a lock."""
    return sys.platform == "linux" and threading.active_count() == 1


def map_in_forks(
    function: Callable[[T], R], tasks: Sequence[T], processes: int, progress: Progress | None = None
) -> list[R]:
    """``function`` of each task, in this process and its copies. It must have no side effects.

    The first task runs alone, and fills the caches. A copy that fails, or that has a warning to
    show, leaves its tasks to this process, so errors and warnings come as they always do.
    """
    results: dict[int, R] = {}
    # One thread for linear algebra, as in a worker, so that the last digits are the same.
    with threadpool_limits(1), ExitStack() as stack:
        results.update(enumerate(map(function, tasks[:1])))
        own, *shares = (range(1 + k, len(tasks), processes) for k in range(processes))
        copies = []
        for share in shares:
            with suppress(OSError):  # No memory for a copy, or no folder for its results.
                file = stack.enter_context(tempfile.TemporaryFile())
                # Python also counts the idle threads of libraries that are made for forks.
                with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                    pid = os.fork()
                if not pid:
                    _serve(function, {index: tasks[index] for index in share}, file)
                stack.callback(_end, pid)
                copies.append((pid, file))
        for done, index in enumerate(own):
            results[index] = function(tasks[index])
            if progress:
                progress(1 + done * processes, len(tasks))
        for pid, file in copies:
            with suppress(ChildProcessError):
                if os.waitpid(pid, 0)[1] == 0:
                    file.seek(0)
                    results.update(pickle.load(file))  # noqa: S301  The file has no name.
        found = [results[k] if k in results else function(task) for k, task in enumerate(tasks)]
    if progress:
        progress(len(tasks), len(tasks))
    return found


def _serve(function: Callable[[T], R], tasks: dict[int, T], file: IO[bytes]) -> NoReturn:
    """A copy's whole life. It ends without the clean-up that belongs to the original."""
    status = 1
    try:
        with warnings.catch_warnings(record=True) as caught:
            pickle.dump({index: function(task) for index, task in tasks.items()}, file)
        file.flush()
        status = 1 if caught else 0
    finally:
        os._exit(status)


def _end(pid: int) -> None:
    """Kill a copy, unless it has been waited for."""
    with suppress(ChildProcessError):
        if os.waitpid(pid, os.WNOHANG)[0] == 0:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
