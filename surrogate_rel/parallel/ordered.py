"""Results in the order of their tasks, for jobs that keep them all."""

from collections.abc import Callable, Sequence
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
