"""Results in the order of their tasks, for jobs that keep them all."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import TypeVar

from surrogate_rel.parallel.pool import ForkingPool, Pool, Scheduler, one_round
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
    may_fork: bool = False,
) -> list[R]:
    """``function`` of each task, as by ``run_tasks``. ``progress`` counts those that are done."""
    results, pool = {}, (ForkingPool if may_fork else Pool)(function, workers, scheduler)
    for index, result in one_round(pool, tasks, on_crash):
        results[index] = result
        if progress:
            progress(len(results), len(tasks))
    return [results[index] for index in range(len(tasks))]


def map_in_threads(
    function: Callable[[T], R], tasks: Sequence[T], progress: Progress | None = None
) -> list[R]:
    """The same in two threads, for tasks that spend much of their time in NumPy.

    More threads only wait for the interpreter. The first task runs alone, and fills the caches.
    """
    from threadpoolctl import threadpool_limits

    results: list[R] = []
    # One thread for linear algebra, as in a worker, so that the last digits are the same.
    with threadpool_limits(1), ThreadPoolExecutor(2) as threads:
        for result in chain(list(map(function, tasks[:1])), threads.map(function, tasks[1:])):
            results.append(result)
            if progress:
                progress(len(results), len(tasks))
    return results
