"""A limit state as OpenTURNS sees it: an event on independent standard normal variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.types import Array

GRADIENT_STEP = 1e-5
HESSIAN_STEP = 1e-3


class StandardProblem:
    """A function on points of shape (points, dimension), with a count of its evaluations."""

    def __init__(self, function: Callable[[Array], Array], dimension: int, name: str) -> None:
        self.function, self.dimension, self.name = function, dimension, name
        self.evaluations = 0
        self._error: BaseException | None = None

    def __call__(self, u: Array) -> Array:
        self.evaluations += len(u)
        return self.function(u)

    def signed(self, side: float) -> StandardProblem:
        """The problem that is at most zero in failure, or for a ``side`` of -1 in survival.

        Its evaluations count here too. NaN counts as the other outcome.
        """

        def signed(u: Array) -> Array:
            values = self(u) if side > 0 else -self(u)
            return np.where(np.isnan(values), 1e100, values + 1e-300 * (side < 0))

        return StandardProblem(signed, self.dimension, self.name)

    def gradient(self, u: Array, step: float = GRADIENT_STEP) -> Array:
        """Central differences at one point, in one call of the function."""
        steps = step * np.eye(self.dimension)
        ahead, behind = self(np.vstack([u + steps, u - steps])).reshape(2, -1)
        return (ahead - behind) / (2 * step)

    def hessian(self, u: Array, step: float = HESSIAN_STEP) -> Array:
        """Second central differences at one point."""
        steps = step * np.eye(self.dimension)
        rows = [self.gradient(u + move, step) - self.gradient(u - move, step) for move in steps]
        return np.array(rows) / (2 * step)

    def event(self, scale: float = 1.0) -> Any:
        """The OpenTURNS event that the function over ``scale`` is not above zero."""
        import openturns as ot

        values = self._guarded(lambda u: self(u.reshape(-1, self.dimension))[:, None] / scale)
        gradient = self._guarded(lambda u: self.gradient(u)[:, None] / scale)
        hessian = self._guarded(lambda u: (self.hessian(u)[:, :, None] / scale).tolist())
        function = ot.PythonFunction(
            self.dimension, 1, func_sample=values, gradient=gradient, hessian=hessian
        )
        vector = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(self.dimension)))
        return ot.ThresholdEvent(vector, ot.LessOrEqual(), 0.0)

    @contextmanager
    def running(self, job: str) -> Iterator[None]:
        """Run OpenTURNS without its log, and turn its failure into ``ConvergenceError``.

        If the limit state itself raised, that error is raised again, since OpenTURNS would hide it.
        """
        import openturns as ot

        flags, self._error = ot.Log.Flags(), None
        ot.Log.Show(ot.Log.NONE)
        try:
            yield
        except Exception as error:
            if self._error is None and not isinstance(error, RuntimeError | TypeError):
                raise
            raise self._error or ConvergenceError(f"{self.name}: {job} failed ({error}).") from None
        finally:
            ot.Log.Show(flags)

    def _guarded(self, function: Callable[[Array], Any]) -> Callable[[Any], Any]:
        def call(points: Any) -> Any:
            try:
                return function(np.array(points))
            except BaseException as error:
                self._error = error
                # OpenTURNS prints the traceback of what it catches, but not of a wrong size.
                return []

        return call


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed OpenTURNS's global generator, and leave it as it was found."""
    import openturns as ot

    state = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(seed)
    try:
        yield
    finally:
        ot.RandomGenerator.SetState(state)
