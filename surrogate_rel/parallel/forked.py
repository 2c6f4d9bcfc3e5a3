"""Workers that are copies of this process, and so have all that it has imported and prepared.

They serve the package's own short jobs. A fresh worker takes seconds to get as far, and threads
mostly wait for the interpreter.
"""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from surrogate_rel.parallel.backend import (
    ATTEMPTS,
    POLL_SECONDS,
    Attempt,
    Reply,
    call,
    identity,
    keep_freed_memory,
    pack,
    unpack,
)


def can_fork() -> bool:
    """Only Linux forks safely, and only if no other thread may hold a lock, as OpenTURNS's may."""
    is_alone = threading.active_count() == 1 and "openturns" not in sys.modules
    return sys.platform == "linux" and is_alone


class ForkedProcesses:
    """Up to ``count`` copies, each made when there is a task for it."""

    def __init__(self, function: Callable[[Any], Any], count: int) -> None:
        self._function, self._count = function, count
        self._pids: dict[Connection, int] = {}
        self._busy: dict[Connection, Attempt] = {}

    def window(self) -> int:
        return self._count

    def submit(self, index: int, task: Any) -> None:
        self._start(Attempt(index, pack(task)))

    def collect(self) -> tuple[int, Reply | None] | None:
        ready = wait(self._busy, POLL_SECONDS)
        if not (pipe := next((pipe for pipe in self._busy if pipe in ready), None)):
            return None
        attempt = self._busy.pop(pipe)
        try:
            answer = pipe.recv_bytes()
        except (EOFError, OSError):
            self._end(pipe)
            if attempt.number == ATTEMPTS:
                return attempt.index, None
            self._start(attempt.again())
            return None
        if isinstance(reply := unpack(answer), Exception):
            raise reply
        return attempt.index, reply

    def close(self) -> None:
        self._busy.clear()
        for pipe in list(self._pids):
            self._end(pipe)

    def _start(self, attempt: Attempt) -> None:
        pipe = next((pipe for pipe in self._pids if pipe not in self._busy), None) or self._fork()
        self._busy[pipe] = attempt
        with suppress(OSError):  # It died while it was idle, which ``collect`` will see.
            pipe.send_bytes(attempt.packed_task)

    def _fork(self) -> Connection:
        (ours, theirs), caller = Pipe(), identity()
        # Python also counts the idle threads of libraries that are made for forks.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if not pid:
            self._serve(theirs, [ours, *self._pids], caller)
        self._pids[ours] = pid
        theirs.close()
        return ours

    def _serve(
        self, pipe: Connection, others: list[Connection], caller: tuple[str, int]
    ) -> NoReturn:
        """A copy's life. It ends with the original, and does none of the original's clean-up."""
        try:
            # Ctrl-C reaches every process of the terminal. The original alone acts on it.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            for other in others:
                other.close()
            gc.freeze()
            gc.set_threshold(20_000)
            keep_freed_memory()
            threadpool_limits(1)
            while True:
                packed_task = pipe.recv_bytes()
                try:
                    answer = pack(call(self._function, packed_task, caller))
                except Exception as error:
                    answer = pack(error)
                pipe.send_bytes(answer)
        finally:
            os._exit(0)

    def _end(self, pipe: Connection) -> None:
        pid = self._pids.pop(pipe)
        pipe.close()
        with suppress(ChildProcessError):
            if os.waitpid(pid, os.WNOHANG)[0] == 0:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
