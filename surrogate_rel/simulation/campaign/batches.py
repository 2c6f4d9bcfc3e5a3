"""Runs go to workers in batches, sized so that cheap runs are not lost in the cost of sending."""

import math
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from surrogate_rel.errors import SimulationError, SurrogateRelError
from surrogate_rel.simulation.protocol import Simulator
from surrogate_rel.wind import CONDITIONS

LEADING_COLUMNS = ("point", "seed", *CONDITIONS)
BATCH_SECONDS = 0.25
MAX_BATCH = 1000
MAX_MESSAGE = 4000
_QUICK_SECONDS = 30.0
VALUE = np.dtype("<f8")


class Run(NamedTuple):
    """One simulation. ``conditions`` is in the order of ``CONDITIONS``."""

    point: int
    seed: int
    conditions: tuple[float, ...]


class RunOutcome(NamedTuple):
    """A run's column names and values (as ``VALUE`` bytes), or why it failed."""

    columns: tuple[str, ...] = ()
    values: bytes = b""
    error: str | None = None


@dataclass(frozen=True)
class RunBatch:
    """The outcomes of the first of ``runs``. Any others were not reached and must be sent again."""

    runs: Sequence[Run]
    outcomes: Sequence[RunOutcome]
    seconds: float = 0.0


def work(simulator: Simulator, runs: Sequence[Run] | Callable[[Simulator], Any]) -> Any:
    """A worker's task: make a batch of runs, or call a function on the simulator."""
    if callable(runs):
        return runs(simulator)
    start = time.perf_counter()
    outcomes = []
    for run in runs:
        outcomes.append(_attempt(simulator, run))
        if time.perf_counter() - start > 2 * BATCH_SECONDS:
            break
    return RunBatch(runs, outcomes, time.perf_counter() - start)


def timed_trial(run: Run, simulator: Simulator) -> float:
    """The likely seconds of a run: from the simulator's own ``trial``, or by timing ``run``."""
    if hasattr(simulator, "trial"):
        return float(simulator.trial())
    seconds: list[float] = []
    # A first run may pay for compiling or loading, so a quick one is made twice.
    while len(seconds) < 2 and sum(seconds) < _QUICK_SECONDS:
        batch = work(simulator, [run])
        if batch.outcomes[0].error:
            raise SimulationError(f"The trial run failed. {batch.outcomes[0].error}")
        seconds.append(batch.seconds)
    return seconds[-1]


def crashed(runs: Sequence[Run]) -> RunBatch:
    """The result of a batch that kills its workers.

    A batch of one run records it as failed. A larger one has no outcomes, so its runs are sent
    again.
    """
    message = "The worker process died each time it ran this: a crash, or too little memory."
    return RunBatch(runs, [RunOutcome(error=message)] if len(runs) == 1 else [])


class Batcher:
    """Cuts ``count`` runs into batches of about ``BATCH_SECONDS``, from the times so far."""

    def __init__(self, runs: Iterator[Run], count: int, window: Callable[[], int]) -> None:
        self._runs = runs
        self._window = window
        self._unsent = count
        self._size = 1
        self._returned: deque[Sequence[Run]] = deque()

    def __iter__(self) -> Iterator[Sequence[Run]]:
        return self

    def __next__(self) -> Sequence[Run]:
        if self._returned:
            return self._returned.popleft()
        share = math.ceil(self._unsent / self._window())
        if not (batch := list(islice(self._runs, min(self._size, share)))):
            raise StopIteration
        self._unsent -= len(batch)
        return batch

    def learn(self, batch: RunBatch) -> None:
        """Take note of a batch's speed, and take back the runs that it did not reach."""
        done = len(batch.outcomes)
        fitting = int(BATCH_SECONDS * done / max(batch.seconds, 1e-9))
        self._size = max(1, min(fitting, 4 * self._size, MAX_BATCH))
        rest = batch.runs[done:]
        self._returned.extend(rest[i : i + self._size] for i in range(0, len(rest), self._size))


def _attempt(simulator: Simulator, run: Run) -> RunOutcome:
    try:
        result = simulator.run(dict(zip(CONDITIONS, run.conditions, strict=True)), run.seed)
        return _checked(result, run)
    except SurrogateRelError as error:
        message = str(error)
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        message = f"{type(error).__name__}: {error} ({place})"
    return RunOutcome(error=message[:MAX_MESSAGE].encode(errors="replace").decode())


def _checked(result: Mapping[str, float], run: Run) -> RunOutcome:
    if not hasattr(result, "items"):
        raise SimulationError(f"The simulator returned {result!r:.80}, not named numbers.")
    row = dict(result.items())
    for name, given in zip(LEADING_COLUMNS, (run.point, run.seed, *run.conditions), strict=True):
        if row.pop(name, given) != given:
            raise SimulationError(f"The simulator returned another {name}. Rename that output.")
    columns = _checked_columns(tuple(row))
    for name, value in row.items():
        try:
            finite = math.isfinite(value)
        except (TypeError, OverflowError):
            finite = False
        if not finite:
            raise SimulationError(
                f"The simulator returned {value!r:.80} for {name}. It must be one finite number."
            )
    return RunOutcome(columns, np.fromiter(row.values(), VALUE, len(row)).tobytes())


@lru_cache(maxsize=16)
def _checked_columns(columns: tuple[str, ...]) -> tuple[str, ...]:
    """The names, as one object for all runs that share them, so that a batch sends them once."""
    if not columns:
        raise SimulationError("The simulator returned no outputs.")
    for name in columns:
        # A spreadsheet would run a name that starts with a sign as a formula. OpenFAST's negated
        # channels are let through, and written after a quote.
        bare = name.removeprefix("-") if isinstance(name, str) else ""
        if not bare.isprintable() or bare[:1] in " =+-@":
            raise SimulationError(
                f"The simulator named an output {name!r}. Use text that starts with a letter."
            )
    return columns
