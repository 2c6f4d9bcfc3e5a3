"""Ask and tell: the one engine behind every estimate."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from surrogate_rel.errors import InputError, warn
from surrogate_rel.extremes.inputs import as_inputs
from surrogate_rel.extremes.methods import make_method, method_name
from surrogate_rel.extremes.problems import Problem
from surrogate_rel.extremes.responses import as_peaks, check_blocks
from surrogate_rel.extremes.results import Estimate, summarise
from surrogate_rel.extremes.stages import Draws, Stage, Task
from surrogate_rel.extremes.storage import input_settings, read_stages, write_stages
from surrogate_rel.extremes.targets import Targets, check_count, check_size, targets
from surrogate_rel.types import FloatArray, PathLike, Progress

_PLAN, _SIMULATE, _CONCLUDE = range(3)


class Sampler:
    """An estimate whose runs are made by the caller: ``ask``, simulate, ``tell``, until ``done``.

    Give one kind of target: ``threshold``, ``probability`` or ``return_period``.

    Args:
        inputs: The distribution of the simulator's inputs, in any form that ``Problem`` takes.
        threshold: The level whose probability of being exceeded is wanted, in the response's unit.
        probability: One or more probabilities per run, whose levels are wanted.
        return_period: The same, as one or more return periods in years, for runs of ten minutes.
        method: The estimator: "auto", "crude", "binning", "sis1", "sis2", "adaptive-sis", "asis",
            "wamk", "amk", "wak", "mk" or "ce".
        budget: The number of runs, not counting the pilot.
        pilot: The number of first runs, from which a method learns where to sample. By default a
            fifth of the budget and at least 50, or none for a method that needs none.
        seed: Fixes the random numbers, so that the same arguments give the same runs.
        channels: Which of the simulator's named responses to use. By default all.
        options: The method's own options, such as ``{"stages": 6}``.

    Raises:
        InputError: If there is not exactly one kind of target, or an argument is out of range.

    Examples:
        >>> sampler = Sampler(1, threshold=2.0, method="crude", budget=2000)
        >>> while not sampler.done:
        ...     sampler.tell(sampler.ask()[:, 0])
        >>> sampler.result().runs
        2000
    """

    def __init__(
        self,
        inputs: Any,
        *,
        threshold: float | None = None,
        probability: Targets = None,
        return_period: Targets = None,
        method: str = "auto",
        budget: int = 5000,
        pilot: int | None = None,
        seed: int = 0,
        channels: Sequence[str] = (),
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self._name = method_name(method)
        self._method = make_method(self._name, options or {})
        budget = check_count("budget", budget, 2)
        if pilot is None:
            pilot = max(budget // 5, 50) if self._method.needs_pilot else 0
        inputs = as_inputs(inputs)
        threshold, probabilities = targets(threshold, probability, return_period)
        self._task = Task(inputs, threshold, probabilities, budget, check_count("pilot", pilot, 0))
        check_size(self._task)
        self._method.check(self._task)
        self._seed = check_count("seed", seed, 0)
        self._channels = (channels,) if isinstance(channels, str) else tuple(channels)
        self._stages: list[Stage] = []
        self._pending: Draws | None = None
        self._finished = False

    @property
    def done(self) -> bool:
        """Whether the method needs no more runs."""
        if self._pending is None and not self._finished:
            # One thread gives the same rounding, and so the same runs, on any number of cores.
            with threadpool_limits(1):
                self._pending = self._method.plan(self._task, self._stages, self._rng(_PLAN))
            self._finished = self._pending is None
        return self._finished

    @property
    def stage(self) -> int:
        """The number of stages told so far."""
        return len(self._stages)

    @property
    def runs(self) -> int:
        """The number of runs told so far."""
        return sum(len(stage.draws.weights) for stage in self._stages)

    @property
    def most_runs(self) -> int:
        """The pilot and the budget together."""
        return self._task.pilot + self._task.budget

    def ask(self) -> FloatArray:
        """The inputs (runs, columns) of the next stage. Simulate each row with its own random seed.

        Raises:
            InputError: If the sampler is done.
        """
        if self.done or self._pending is None:
            raise InputError("The sampler needs no more runs. Call result() or results().")
        return self._task.inputs.from_normal(self._pending.scores)

    def tell(self, responses: Any) -> None:
        """Take in the responses to the last ``ask``.

        Responses that are refused change nothing, so they can be mended and told again.

        Args:
            responses: In the order of the inputs: a value or a row of block maxima for each run, or
                a dict or data frame of such by channel.

        Raises:
            SimulationError: If the responses have the wrong shape, or one is NaN or infinite.
            InputError: If nothing was asked, or the channels or blocks do not fit the task.
        """
        if self._pending is None:
            raise InputError("There are no runs to tell of. Call ask() first.")
        points = self.ask()
        channels = tuple(self._stages[0].peaks) if self._stages else self._channels
        peaks = as_peaks(responses, points, self._task.inputs.labels(points.shape[1]), channels)
        if self._task.threshold is not None and len(peaks) > 1:
            raise InputError(
                f"A threshold applies to one channel, and there are {', '.join(peaks)}. Name one."
            )
        check_blocks(peaks, self._stages[0].peaks if self._stages else None)
        self._stages.append(Stage(self._pending, peaks))
        self._pending = None

    def retell(self, respond: Callable[[FloatArray], Any]) -> None:
        """Replace the responses of the finished stages, for instance with corrected ones.

        The runs stay where they were planned. If any responses are refused, nothing changes.

        Args:
            respond: Called with each stage's inputs (runs, columns). It returns responses as for
                ``tell``, or None to keep that stage's.
        """
        stages, pending = self._stages, self._pending
        self._stages = []
        try:
            for stage in stages:
                self._pending = stage.draws
                responses = respond(self.ask())
                self.tell(stage.peaks if responses is None else responses)
        except BaseException:
            self._stages = stages
            raise
        finally:
            self._pending = pending

    def run(self, problem: Problem, progress: Progress | None = None) -> None:
        """Make all the remaining runs here.

        Args:
            problem: Its simulator makes the runs.
            progress: Called after each stage with the runs made so far and ``most_runs``.
        """
        while not self.done:
            self.tell(problem.run(self.ask(), self._rng(_SIMULATE)))
            if progress:
                progress(self.runs, self.most_runs)

    def results(self, quiet: bool = False) -> list[Estimate]:
        """An estimate for each channel and, within it, each target.

        Args:
            quiet: Do not issue each estimate's ``note`` as a warning.

        Raises:
            InputError: If the sampler is not done.
        """
        if not self.done:
            raise InputError("The sampler needs more runs. Call ask() and tell() until done.")
        estimates = []
        for channel in self._stages[0].peaks:
            rng = self._rng(_CONCLUDE)
            evidence = self._method.conclude(self._task, self._stages, channel, rng)
            estimates += summarise(evidence, self._task, self._name, channel, self.runs)
        for estimate in estimates:
            if estimate.note and not quiet:
                warn(f"{estimate.channel}: {estimate.note}")
        return estimates

    def result(self) -> Estimate:
        """The only estimate. Its ``note``, if any, is issued as a warning.

        Raises:
            InputError: If the sampler is not done, or has several channels or targets.
        """
        estimates = self.results()
        if len(estimates) > 1:
            raise InputError(
                "There are several channels or targets. Name one, or get them all from results() "
                "or estimate_exceedances()."
            )
        return estimates[0]

    def save(self, path: PathLike) -> None:
        """Write the stages so far, and any that awaits responses, to the JSON file ``path``."""
        write_stages(path, self._settings(), self._stages, self._pending)

    def restore(self, path: PathLike) -> None:
        """Carry on from the file ``path``, which ``save`` wrote.

        Raises:
            InputError: If the file is damaged, or is of a sampler with other arguments.
        """
        self._stages, self._pending = read_stages(path, self._settings())
        self._finished = False

    def _settings(self) -> dict[str, Any]:
        return {
            "method": self._name,
            "options": self._method.model_dump(),
            "threshold": self._task.threshold,
            "probabilities": list(self._task.probabilities),
            "budget": self._task.budget,
            "pilot": self._task.pilot,
            "seed": self._seed,
            "channels": list(self._channels),
            **input_settings(self._task.inputs),
        }

    def _rng(self, purpose: int) -> np.random.Generator:
        key = (len(self._stages), purpose)
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))
