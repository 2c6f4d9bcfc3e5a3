"""Workers of a Dask cluster. Tasks and results travel over the network, not through a disk."""

import os
import queue
import re
import secrets
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from surrogate_rel.errors import InputError, SurrogateRelError, warn
from surrogate_rel.parallel.backend import Reply, call, identity, pack, unpack

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 30.0
_POLL_SECONDS = 0.5
_GONE = "The Dask scheduler stopped answering, or cancelled the work. Check the cluster."
_ADDRESS = re.compile(r"((tcp|tls|ucx|wss?)://)?([\w.-]+|\[[\w:.%]+\]):(?P<port>\d{1,5})")
_NOT_A_SCHEDULER = (
    "The scheduler is {!r}. Give an address with its port, such as tcp://host:8786, a cluster file "
    "(.toml), or in Python a Dask client or cluster."
)


class DaskCluster:
    """Tasks on a Dask cluster. Dask itself runs again those of a worker that is lost."""

    def __init__(self, function: Callable[[Any], Any], scheduler: Any) -> None:
        packed = pack(function)
        with ExitStack() as stack:
            self._client, self._job_watch = _connect(scheduler, stack)
            # A task, not scattered data: Dask can then rebuild it after losing its worker.
            self._function = self._client.submit(unpack, packed, key=_key("load"))
            self._opened = stack.pop_all()
        self._running: dict[int, Any] = {}
        self._finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._threads = 0
        self._last_counted = -float("inf")
        self._last_had_workers = time.monotonic()

    def window(self) -> int:
        """Two tasks for each thread, so that no worker waits for the network."""
        now = time.monotonic()
        if now - self._last_counted > _POLL_SECONDS:
            self._threads, self._last_counted = self._count_threads(), now
            if self._threads:
                self._last_had_workers = now
            elif now - self._last_had_workers > PATIENCE_SECONDS:
                self._last_had_workers = float("inf")
                warn("The Dask cluster has no workers. Waiting for some; Ctrl-C stops.")
        return 2 * max(self._threads, 1)

    def submit(self, index: int, task: Any) -> None:
        self._check_connection()
        future = self._client.submit(call, self._function, pack(task), identity(), key=_key("task"))
        self._running[index] = future
        future.add_done_callback(lambda _: self._finished.put(index))

    def collect(self) -> tuple[int, Reply | None] | None:
        from distributed import KilledWorker

        try:
            index = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            self._check_connection()
            return None
        try:
            return index, self._running.pop(index).result()
        except KilledWorker:
            return index, None
        except CancelledError:
            raise SurrogateRelError(_GONE) from None

    def close(self) -> None:
        with self._opened:
            for future in (*self._running.values(), self._function):
                future.release()
            self._running.clear()

    def _count_threads(self) -> int:
        self._check_connection()
        try:
            return sum(self._client.nthreads().values())
        except OSError:
            raise SurrogateRelError(_GONE) from None

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise SurrogateRelError(_GONE)
        if self._job_watch and self._job_watch.done():
            self._job_watch.result()


def _key(kind: str) -> str:
    return f"surrogate_rel_{kind}-{secrets.token_hex(16)}"


def _connect(scheduler: Any, stack: ExitStack) -> tuple[Any, Future[None] | None]:
    """A client for ``scheduler``, and for a cluster file the task that keeps its jobs running.

    Whatever is opened here closes with ``stack``.
    """
    job_watch = None
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. "
            'Run: pip install "surrogate-rel[cluster]"'
        ) from None
    if isinstance(scheduler, Client):
        return scheduler, None
    if isinstance(scheduler, str | os.PathLike):
        scheduler = os.fspath(scheduler).strip()
        if scheduler.lower().endswith(".toml"):
            from surrogate_rel.parallel.jobqueue import start_jobs

            scheduler, job_watch = stack.enter_context(start_jobs(Path(scheduler)))
        elif not (match := _ADDRESS.fullmatch(scheduler)) or int(match["port"]) > 65535:
            raise InputError(_NOT_A_SCHEDULER.format(scheduler))
    elif not hasattr(scheduler, "scheduler_address"):
        raise InputError(_NOT_A_SCHEDULER.format(scheduler))
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Give the address that "
            "'dask scheduler' prints, such as tcp://host:8786, and check that it is running."
        ) from None
    stack.callback(client.close)
    return client, job_watch
