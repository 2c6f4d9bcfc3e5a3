"""Tasks go out through a bounded window, and results come back as they finish."""

import numbers
import warnings
from collections.abc import Callable, Generator, Iterable, Sized
from itertools import islice
from typing import Any, Generic, Self, TypeAlias, TypeVar

from surrogate_rel.errors import InputError, SurrogateRelError, SurrogateRelWarning
from surrogate_rel.parallel.backend import Backend

T = TypeVar("T")
R = TypeVar("R")

Scheduler: TypeAlias = Any
"""A Dask scheduler's address, the path of a cluster file (.toml), or a Dask client or cluster."""

MAX_WORKERS = 1024


def run_tasks(
    function: Callable[[T], R],
    tasks: Iterable[T],
    workers: int | None = None,
    scheduler: Scheduler = None,
    *,
    on_crash: Callable[[T], R] | None = None,
) -> Generator[tuple[int, R], None, None]:
    """Call a function on many tasks in parallel.

    A task's warnings are issued in this process. Its exception is raised here too, and ends the
    other tasks. A task whose worker dies is run again.

    Args:
        function: It takes one task, and may be defined in a script or a notebook. It is sent to
            each worker once, so bind large data to it with ``functools.partial``.
        tasks: They are read only as workers become free, so a generator of any length will do.
        workers: The number of local processes. By default one for each core. With 1, the tasks run
            in this process.
        scheduler: A Dask cluster to use in place of local processes: its address, a cluster file
            (.toml), or a Dask client or cluster.
        on_crash: It is called with a task that keeps killing its workers, and gives its result.

    Yields:
        Each task's index and result, in the order in which they finish.

    Raises:
        InputError: If ``workers`` or ``scheduler`` is not valid, or both are given.
        SurrogateRelError: If a task keeps killing its workers and there is no ``on_crash``.

    Examples:
        >>> dict(run_tasks(abs, [-2, 3], workers=1))
        {0: 2, 1: 3}
    """
    return one_round(Pool(function, workers, scheduler), tasks, on_crash)


def one_round(
    pool: "Pool[T, R]", tasks: Iterable[T], on_crash: Callable[[T], R] | None
) -> Generator[tuple[int, R], None, None]:
    """Run the tasks and close the pool. A lone task is not worth a local worker."""
    if pool._scheduler is None and isinstance(tasks, Sized) and len(tasks) <= 1:
        pool = Pool(pool._function, workers=1)
    with pool:
        yield from pool.run(tasks, on_crash)


class Pool(Generic[T, R]):
    """Workers that are kept for several rounds of tasks. Use it in a ``with`` block.

    ``function``, ``workers`` and ``scheduler`` are as in ``run_tasks``.
    """

    def __init__(
        self, function: Callable[[T], R], workers: int | None = None, scheduler: Scheduler = None
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError(
                "Give workers or a scheduler, not both: a cluster has its own number of workers."
            )
        if workers is not None and not (
            isinstance(workers, numbers.Integral) and 1 <= workers <= MAX_WORKERS
        ):
            raise InputError(
                f"workers is {workers!r}. Give a whole number from 1 to {MAX_WORKERS}, or leave "
                "it out to use every core."
            )
        self._function = function
        self._workers = workers
        self._scheduler = scheduler
        self._backend: Backend | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers. A later round starts new ones."""
        backend, self._backend = self._backend, None
        if backend is not None:
            backend.close()

    def window(self) -> int:
        """How many tasks may be under way at once. On a cluster that changes with its workers."""
        backend = self._open()
        return 1 if backend is None else backend.window()

    def run(
        self, tasks: Iterable[T], on_crash: Callable[[T], R] | None = None
    ) -> Generator[tuple[int, R], None, None]:
        """Run one round of ``tasks``. ``on_crash`` and what is yielded are as in ``run_tasks``."""
        backend = self._open()
        if backend is None:
            yield from self._run_here(tasks)
            return
        waiting = enumerate(tasks)
        running: dict[int, T] = {}
        try:
            while True:
                for index, task in islice(waiting, max(backend.window() - len(running), 0)):
                    running[index] = task
                    backend.submit(index, task)
                if not running:
                    return
                if (finished := backend.collect()) is None:
                    continue
                index, reply = finished
                task = running.pop(index)
                if reply is None:
                    yield index, (on_crash or _crashed)(task)
                    continue
                for message in reply.warnings:
                    warnings.warn(message, SurrogateRelWarning, stacklevel=2)
                yield index, reply.result
        finally:
            if running:
                self.close()

    def _run_here(self, tasks: Iterable[T]) -> Generator[tuple[int, R], None, None]:
        from threadpoolctl import ThreadpoolController

        # One thread, as in a worker: the number of threads changes a sum's last digits.
        libraries = ThreadpoolController()
        for index, task in enumerate(tasks):
            with libraries.limit(limits=1):
                result = self._function(task)
            yield index, result

    def _open(self) -> Backend | None:
        if self._backend is None and self._scheduler is not None:
            from surrogate_rel.parallel.cluster import DaskCluster

            self._backend = DaskCluster(self._function, self._scheduler)
        elif self._backend is None and (count := self._workers or cores()) > 1:
            self._backend = self._local(count)
        return self._backend

    def _local(self, count: int) -> Backend:
        from surrogate_rel.parallel.local import LocalProcesses

        return LocalProcesses(self._function, count)


class ForkingPool(Pool[T, R]):
    """For the package's own functions, which are known to be safe in a fork."""

    def _local(self, count: int) -> Backend:
        from surrogate_rel.parallel.forked import ForkedProcesses, can_fork

        return ForkedProcesses(self._function, count) if can_fork() else super()._local(count)


def cores() -> int:
    """The cores that this process may use, within its container's or its job's limits."""
    from joblib import cpu_count

    return int(cpu_count())


def _crashed(task: object) -> Any:
    raise SurrogateRelError(
        f"The worker process died each time it was given this task: {task!r:.200}. It may have "
        "run out of memory. Use fewer workers, or one to see the fault."
    )
