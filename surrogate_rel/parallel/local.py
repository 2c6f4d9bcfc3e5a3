"""Worker processes on this machine.

They are started afresh by loky, never forked, and do not import the caller's script. Each has an
executor of its own, so that a crash is traced to its task and does not disturb the others.
"""

import gc
import os
import queue
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.process_executor import TerminatedWorkerError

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

_THREAD_LIMITS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
ONE_THREAD = {f"{name}_THREADS": "1" for name in _THREAD_LIMITS}
_FILES_PER_WORKER = 10

_worker: dict[str, Any] = {}


class LocalProcesses:
    """Up to ``count`` processes, each started when there is a task for it."""

    def __init__(self, function: Callable[[Any], Any], count: int) -> None:
        self._function = pack(function)
        self._count = count
        _allow_open_files(256 + _FILES_PER_WORKER * count)
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[ProcessPoolExecutor, Attempt] = {}
        self._finished: queue.SimpleQueue[tuple[ProcessPoolExecutor, Future[Reply]]]
        self._finished = queue.SimpleQueue()
        # Workers keep their temporary files here, so that none outlives a killed task.
        self._scratch = tempfile.mkdtemp(prefix="surrogate-rel-")

    def window(self) -> int:
        return self._count

    def submit(self, index: int, task: Any) -> None:
        self._start(Attempt(index, pack(task)))

    def collect(self) -> tuple[int, Reply | None] | None:
        try:
            process, future = self._finished.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return None
        attempt = self._busy.pop(process)
        if not isinstance(future.exception(), TerminatedWorkerError):
            self._idle.append(process)
            return attempt.index, future.result()
        process.shutdown()
        if attempt.number == ATTEMPTS:
            return attempt.index, None
        self._start(attempt.again())
        return None

    def close(self) -> None:
        for process in (*self._busy, *self._idle):
            process.shutdown(kill_workers=process in self._busy)
        self._busy.clear()
        self._idle.clear()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self, attempt: Attempt) -> None:
        process = self._idle.pop() if self._idle else self._new_process()
        self._busy[process] = attempt
        try:
            future = process.submit(_run, attempt.packed_task, identity())
        except TerminatedWorkerError as error:  # It died while it was idle.
            future = Future()
            future.set_exception(error)
        future.add_done_callback(lambda done: self._finished.put((process, done)))

    def _new_process(self) -> ProcessPoolExecutor:
        given = (self._function, os.getpid(), self._scratch)
        return ProcessPoolExecutor(1, initializer=_set_up_worker, initargs=given, env=ONE_THREAD)


def _allow_open_files(needed: int) -> None:
    """Raise this process's soft limit, if it has one. The usual 1,024 serve only 140 workers."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < needed:
            allowed = min(needed, hard) if hard > 0 else needed
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))


def _set_up_worker(function: bytes, parent: int, scratch: str) -> None:
    # Ctrl-C reaches every process of the terminal. The parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    keep_freed_memory()
    tempfile.tempdir = scratch
    _worker["packed"] = function
    threading.Thread(target=_exit_with_parent, args=(parent, scratch), daemon=True).start()


def _run(packed_task: bytes, caller: tuple[str, int]) -> Reply:
    if "function" in _worker:
        return call(_worker["function"], packed_task, caller)
    # The first task's imports make very many objects that last. Searching them for cycles, then
    # and at the exit, would take a second.
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        _worker["function"] = unpack(_worker["packed"])
        return call(_worker["function"], packed_task, caller)
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)


def _exit_with_parent(parent: int, scratch: str) -> None:
    """End this worker, and the programs that it started, as soon as the parent is gone."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(POLL_SECONDS)
    kill_descendants(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def kill_descendants(pid: int) -> None:
    """Kill every process below ``pid``."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
