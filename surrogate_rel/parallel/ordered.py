"""Results in the order of their tasks, for jobs that keep them all."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from surrogate_rel.parallel.pool import Scheduler, run_tasks
from surrogate_rel.types import Progress

T = TypeVar("T")
R = TypeVar("R")


def map_tasks(
    function: Callable[[T], R],
    tasks: Sequence[T],
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    *,
    on_crash: Callable[[T], R] | None = None,
) -> list[R]:
    """``function`` of each task, by ``run_tasks``. ``progress`` counts those that are done."""
    results = {}
    for index, result in run_tasks(function, tasks, workers, scheduler, on_crash=on_crash):
        results[index] = result
        if progress:
            progress(len(results), len(tasks))
    return [results[index] for index in range(len(tasks))]


def map_threads(
    function: Callable[[T], R], tasks: Sequence[T], threads: int, progress: Progress | None = None
) -> list[R]:
    """The same by threads, for short tasks of array work that share large tables.

    The first task runs alone, so that it fills the caches for the others.
    """
    from threadpoolctl import threadpool_limits

    results = []
    # One thread in each library, as in a worker: their number changes a sum's last digits.
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        try:
            for part in (tasks[:1], tasks[1:]):
                for result in (pool.map if threads > 1 else map)(function, part):
                    results.append(result)
                    if progress:
                        progress(len(results), len(tasks))
        finally:
            pool.shutdown(cancel_futures=True)
    return results
