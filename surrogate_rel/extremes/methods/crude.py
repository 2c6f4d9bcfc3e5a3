"""Crude Monte Carlo."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from surrogate_rel.extremes.methods.base import Method
from surrogate_rel.extremes.stages import Draws, Stage, Task


class Crude(Method):
    """Independent draws from f. Runs given as a pilot are spent in the same way, and count."""

    needs_pilot: ClassVar[bool] = False

    def plan(self, task: Task, stages: Sequence[Stage], rng: np.random.Generator) -> Draws | None:
        if stages:
            return None
        size = task.pilot + task.budget
        return Draws.independent(rng.standard_normal((size, task.inputs.dimension)))
