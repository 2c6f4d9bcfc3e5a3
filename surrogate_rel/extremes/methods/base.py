"""What a method is: its options, a rule for the next stage, and a rule for the conclusion."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.extremes.results import Evidence
from surrogate_rel.extremes.stages import Draws, Stage, Task, responses_of
from surrogate_rel.extremes.weighted import WeightedRuns
from surrogate_rel.settings import Settings

_FEWEST_RUNS = 20


class Method(Settings):
    """An estimator, whose fields are its options. It keeps no state between stages."""

    needs_pilot: ClassVar[bool] = True

    def check(self, task: Task) -> None:
        """Refuse a task that the method cannot do, before any run is spent."""
        for name, runs in (("pilot", task.pilot), ("budget", task.budget)):
            if self.needs_pilot and runs < _FEWEST_RUNS:
                raise InputError(f"{name} is {runs}; this method needs at least {_FEWEST_RUNS}.")

    @abstractmethod
    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        """The next stage's runs, or None when the method has finished."""

    def conclude(
        self, task: Task, stages: Sequence[Stage], channel: str, rng: np.random.Generator
    ) -> Evidence:
        """The evidence on one channel. By default, the mean of the stages after any pilot."""
        return Evidence(by_size(stages[1:] if self.needs_pilot else stages, channel))


def by_size(stages: Sequence[Stage], channel: str, self_normalised: bool = False) -> WeightedRuns:
    """The stages' estimates, averaged in proportion to their runs."""
    sizes = [len(stage.draws.weights) for stage in stages]
    return WeightedRuns.combine(stages, sizes, channel, self_normalised)


def reachable_level(task: Task, stages: Sequence[Stage], channel: str) -> float:
    """The target's level, lowered if need be until a few runs so far exceed it.

    Methods that learn from exceedances alone have nothing to go on at a higher level. For a
    probability, the target's level is the estimate so far; the pilot gives none, so the first
    stage aims at the pilot's upper quartile.
    """
    responses = np.sort(responses_of(stages, channel))
    if task.threshold is not None:
        target = task.threshold
    elif len(stages) > 1:
        target = by_size(stages[1:], channel).quantile(min(task.probabilities))
    else:
        target = np.quantile(responses, 0.75)
    return float(min(target, responses[-min(_FEWEST_RUNS, len(responses) // 4) - 1]))
