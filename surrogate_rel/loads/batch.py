"""One function over many result files, where a bad file does not stop the others."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.loads.results import ResultFile, read_result
from surrogate_rel.types import Progress

T = TypeVar("T")

# A worker takes a second or two to start, so a job shorter than this is quicker without any.
_WORTH_WORKERS_SECONDS = 4.0
_TRIAL_FILES = 5
_FILES_PER_TASK = 32
_SAME_DURATION = 0.99


def map_results(
    function: Callable[[ResultFile], T],
    files: Sequence[str],
    start: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> tuple[dict[int, T], dict[int, str]]:
    """Apply ``function`` to each file's result, from ``start`` seconds on.

    Returns its values, and the message of each file that failed, both by the file's position. With
    ``workers`` None, the files are read here until their pace shows that using all cores would be
    quicker.
    """
    if start is not None and not math.isfinite(start):
        raise InputError(f"The start is {start}. Give a time in seconds.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    work = partial(_apply, function, start)
    report = progress or (lambda done, total: None)
    outcomes: list[T | InputError] = []
    seconds: list[float] = []
    for file in files if workers in (None, 1) else ():
        began = time.perf_counter()
        outcomes += work([file])
        seconds.append(time.perf_counter() - began)
        report(len(outcomes), len(files))
        # The first file is slow, as it loads the compiled loops. The median ignores it.
        pace = statistics.median(seconds[-_TRIAL_FILES:]) if len(seconds) >= _TRIAL_FILES else 0
        if workers is None and pace * (len(files) - len(outcomes)) > _WORTH_WORKERS_SECONDS:
            break
    if rest := files[len(outcomes) :]:
        from surrogate_rel.parallel import run_tasks

        size = max(1, min(_FILES_PER_TASK, len(rest) // 64))
        tasks = [rest[first : first + size] for first in range(0, len(rest), size)]
        finished, done = {}, len(outcomes)
        for index, chunk in run_tasks(work, tasks, workers):
            finished[index] = chunk
            done += len(chunk)
            report(done, len(files))
        outcomes += [outcome for index in range(len(tasks)) for outcome in finished[index]]
    values = {i: one for i, one in enumerate(outcomes) if not isinstance(one, InputError)}
    return values, {i: str(one) for i, one in enumerate(outcomes) if i not in values}


def short_runs(durations: Sequence[float]) -> tuple[float, list[int]]:
    """The commonest duration (the longest, in a tie), and which runs fall over 1 % short of it."""
    values, counts = np.unique([float(f"{d:.4g}") for d in durations], return_counts=True)
    usual = float(values[counts == counts.max()][-1])
    return usual, [i for i, duration in enumerate(durations) if duration < _SAME_DURATION * usual]


def _apply(
    function: Callable[[ResultFile], T], start: float | None, files: Sequence[str]
) -> list[T | InputError]:
    outcomes: list[T | InputError] = []
    for file in files:
        try:
            if Path(file).is_dir():
                raise InputError(f"{file}: holds no .outb, .out or .sel file. Check the path.")
            result = read_result(file)
            outcomes.append(function(result if start is None else result.since(start)))
        except InputError as error:
            # A new error, since the traceback of this one would keep the file's bytes alive.
            outcomes.append(InputError(str(error)))
    return outcomes
