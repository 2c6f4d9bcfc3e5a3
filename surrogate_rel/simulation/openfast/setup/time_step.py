"""Whether a deck's time step is short enough: halve it, and see if the loads move."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from surrogate_rel.errors import InputError, SimulationError, warn
from surrogate_rel.parallel import run_tasks
from surrogate_rel.simulation.openfast.logs import broke_down
from surrogate_rel.simulation.openfast.runs import DeckRunner
from surrogate_rel.simulation.openfast.scratch import scratch_folder
from surrogate_rel.simulation.openfast.trials import Trial, check, trial

TOLERANCE = 0.03
"""The most that halving the time step may move a DEL of the short run."""
_MOST_HALVINGS = 3


@dataclass(frozen=True)
class StepTest:
    """A time step in seconds. Halving it moves the DEL of ``sensor`` most, by ``change``."""

    time_step: float
    sensor: str
    change: float
    seconds_per_run: float


def runnable(runner_at: Callable[[float], DeckRunner], first: float) -> DeckRunner:
    """The deck at the longest of ``first`` and its halves at which its first second runs."""
    for halvings in count():
        runner = runner_at(first / 2**halvings)
        try:
            with scratch_folder() as folder:
                check(runner, folder)
            break
        except InputError as error:
            if halvings == _MOST_HALVINGS or not broke_down(str(error)):
                raise
    return runner


def settled_step(
    runner_at: Callable[[float], DeckRunner], first: float, workers: int | None
) -> StepTest:
    """The longest of ``first``, its half, quarter and eighth that is stable and within tolerance.

    ``runner_at`` gives the deck at a time step.
    """
    trials = dict(run_tasks(_attempt, [runner_at(first), runner_at(first / 2)], workers))
    best = None
    for halvings in range(_MOST_HALVINGS + 1):
        step = first / 2**halvings
        if halvings:
            trials[halvings + 1] = _attempt(runner_at(step / 2))
        coarse, fine = trials[halvings], trials[halvings + 1]
        if not (coarse.faults or fine.faults):
            changes = {s: coarse.loads[s] / load - 1 for s, load in fine.loads.items() if load}
            sensor = max(changes, key=lambda name: abs(changes[name]))
            best = StepTest(step, sensor, changes[sensor], coarse.seconds_per_run)
            if abs(best.change) <= TOLERANCE:
                return best
    if best is None:
        causes = " ".join(fine.faults or coarse.faults)
        raise SimulationError(f"The deck is not stable even at a time step of {step:g} s. {causes}")
    warn(
        f"Halving the time step of {best.time_step:g} s still moves the DEL of {best.sensor} by "
        f"{best.change:+.1%}. Check the damping of the deck's fast modes."
    )
    return best


def _attempt(runner: DeckRunner) -> Trial:
    """A trial run. If OpenFAST aborts, as it does at far too long a step, the trial has a fault."""
    try:
        return trial(runner)
    except SimulationError as error:
        return Trial({}, (str(error),), 0.0)
