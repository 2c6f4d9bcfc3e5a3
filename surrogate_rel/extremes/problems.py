"""A stochastic simulator with its input distribution, and the papers' test problems."""

import inspect
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError, SimulationError, SurrogateRelError
from surrogate_rel.extremes.inputs import as_inputs
from surrogate_rel.types import FloatArray

_GENERATOR_NAMES = ("rng", "generator", "random_state", "gen")


@dataclass(frozen=True)
class Problem:
    """A vectorised simulator and the distribution of its inputs.

    Attributes:
        simulate: ``simulate(x, rng)`` takes inputs (n, columns) and a numpy ``Generator``, and
            returns one response for each row. It may instead return (n, blocks) block maxima, whose
            largest is the response, or a dict of either by channel. A second argument named
            ``seed`` gets an integer, and a deterministic simulator needs none. Every row needs
            noise of its own.
        inputs: A list or a dict of independent scipy distributions, a count of standard normals, a
            ``multivariate_normal``, or ``Inputs``. It is stored as ``Inputs``.
        threshold: The level to use when an estimate names no target, in the response's unit.
        name: What messages call the simulator.

    Examples:
        >>> from scipy import stats
        >>> problem = Problem(lambda x, rng: rng.normal(x[:, 0] ** 2), [stats.norm(0, 1)])
        >>> problem.inputs.dimension
        1
    """

    simulate: Callable[..., Any]
    inputs: Any
    threshold: float | None = None
    name: str = "the simulator"

    def __post_init__(self) -> None:
        if not callable(self.simulate):
            raise InputError("A Problem's first argument must be a function simulate(x, rng).")
        object.__setattr__(self, "inputs", as_inputs(self.inputs))

    def run(self, points: FloatArray, rng: np.random.Generator) -> Any:
        """What the simulator returns at ``points`` (n, columns), with its noise from ``rng``.

        Raises:
            SimulationError: If the simulator raises an exception.
        """
        arguments, keywords = _random_source(self.simulate, rng)
        try:
            return self.simulate(points, *arguments, **keywords)
        except SurrogateRelError:
            raise
        except (Exception, SystemExit) as error:
            raise SimulationError(
                f"{self.name} raised {type(error).__name__}{_place(error)}: {error}. As "
                f"simulate(x, rng), it was given x of shape {points.shape}, a row for each run, "
                "and must return a response for each. No estimate is made without these runs."
            ) from error


def _place(error: BaseException) -> str:
    """The last line of the simulator's own file on the way to an exception, if it has one."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    inside = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" at {Path(inside[-1].filename).name}, line {inside[-1].lineno}" if inside else ""


def _random_source(
    simulate: Callable[..., Any], rng: np.random.Generator
) -> tuple[list[Any], dict[str, Any]]:
    """The positional and keyword arguments that give a simulator its randomness."""
    try:
        others = list(inspect.signature(simulate).parameters.values())[1:]
    except (TypeError, ValueError):
        return [], {}
    for position, parameter in enumerate(others):
        positional = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        required = positional and position == 0 and parameter.default is parameter.empty
        if parameter.name == "seed":
            source: Any = int(rng.integers(2**31 - 1))
        elif parameter.name in _GENERATOR_NAMES or required:
            source = rng
        else:
            continue
        return ([source], {}) if positional and position == 0 else ([], {parameter.name: source})
    return [], {}


def _decay(x: FloatArray) -> FloatArray:
    """exp(-0.2 rms(x)) along each row."""
    return np.exp(-0.2 * np.sqrt(np.mean(x**2, axis=1)))


def _ripple(x: FloatArray) -> FloatArray:
    return np.exp(np.cos(2 * np.pi * x))


def _li2_mean(x: FloatArray) -> FloatArray:
    pairs = sum(_ripple(x[:, i] * x[:, j]) for i, j in combinations(range(3), 2))
    return 65 - 40 * _decay(x[:, :2]) - 20 * _decay(x[:, :1]) - 5 * _decay(x[:, 1:]) - pairs


def _li1(x: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Li et al. (2021), eq. 21: eq. 23 in three inputs, less a three-way ripple."""
    return rng.normal(_li2_mean(x) - _ripple(x.prod(axis=1)))


def _li2(x: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Li et al. (2021), eq. 22 and 23."""
    return rng.normal(_li2_mean(x))


def _li3(x: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Li et al. (2021), section 4.3: Ackley's function in four inputs."""
    return rng.normal(20 * (1 - _decay(x)) + np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=1)))


def _one_dimensional(points: FloatArray, rng: np.random.Generator) -> FloatArray:
    """One input, with a mean and a spread that both ripple as they grow."""
    x = points[:, 0]
    mean = 0.95 * x**2 * (1 + 0.5 * np.cos(5 * x) + 0.5 * np.cos(10 * x))
    return rng.normal(mean, 1 + 0.7 * np.abs(x) + 0.4 * np.cos(x) + 0.3 * np.cos(14 * x))


# Each threshold is exceeded with a probability close to 0.01.
PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem(_li1, 3, 17.90, "li1"),
        Problem(_li2, 4, 18.99, "li2"),
        Problem(_li3, 4, 8.70, "li3"),
        Problem(_one_dimensional, 1, 9.136, "1d"),
    )
}
