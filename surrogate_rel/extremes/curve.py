"""An exceedance curve: what the runs show, and a fitted tail beyond it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray

# A level is supported when its exceedances are worth this many of equal weight.
ENOUGH_EXCEEDANCES = 10.0
_TINY = 1e-300


@dataclass(frozen=True)
class Tail:
    """P(Y > l) = ``probability`` exp(-(l - ``level``) / ``scale``) from ``level`` upward.

    This is the tail of a Gumbel distribution. ``scale_low`` and ``scale_high`` bound the scale's
    95 % interval. The largest runs raise both the probability and the scale, so the two errors
    have a ``correlation``.
    """

    level: float
    probability: float
    scale: float
    scale_low: float
    scale_high: float
    correlation: float

    def log_bound(self, level: ArrayLike, start: ArrayLike, upper: bool) -> FloatArray:
        """The log of a bound of P(Y > level), given that bound where the tail starts."""
        excess = np.asarray(level) - self.level
        by_start = np.abs(np.log(np.maximum(start, _TINY) / self.probability))
        scale = self.scale_high if upper else self.scale_low
        by_scale = np.abs(excess / self.scale - excess / scale)
        margin = np.sqrt(by_start**2 + by_scale**2 + 2 * self.correlation * by_start * by_scale)
        return np.log(self.probability) - excess / self.scale + (margin if upper else -margin)

    def level_bound(self, probability: float, start: float, upper: bool) -> float:
        """The level at which that bound has fallen from ``start`` to ``probability``."""

        def gap(scales: float) -> float:
            bound = self.log_bound(self.level + scales * self.scale, start, upper)
            return float(bound - np.log(probability))

        if gap(0) <= 0:
            return self.level
        farthest = 1 + 2 * gap(0) * self.scale_high / self.scale
        return self.level + self.scale * brentq(gap, 0, farthest)


@dataclass(frozen=True)
class CurveTable:
    """A curve as plain numbers, with its fitted tail as the points past ``extrapolated_above``.

    ``levels`` rise, in the response's unit. ``low`` and ``high`` bound a 95 % interval of the
    ``probabilities`` of exceeding them.
    """

    levels: tuple[float, ...]
    probabilities: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    extrapolated_above: float

    def __post_init__(self) -> None:
        if not len(self.levels) == len(self.probabilities) == len(self.low) == len(self.high):
            raise InputError("A curve needs a probability and two bounds for each level.")


@dataclass(frozen=True)
class ExceedanceCurve:
    """The probability P(Y > l) that a run's response Y exceeds each level l.

    Attributes:
        levels: Rising levels, in the response's unit.
        probabilities: The probability per run of exceeding each.
        low, high: The bounds of a 95 % interval of each probability.
        supported_level: The highest level that enough runs exceed: ten, if their weights are equal.
        tail: The exponential tail that the methods use beyond that level. None where the runs are
            too few or too alike to fit one, or where the whole curve is a method's own fit.
    """

    levels: FloatArray
    probabilities: FloatArray
    low: FloatArray
    high: FloatArray
    supported_level: float
    tail: Tail | None

    def probability(self, level: ArrayLike) -> FloatArray:
        """The probability per run of exceeding ``level``, which is in the response's unit.

        It is interpolated in its logarithm, and continued by the tail. Without a tail it is zero
        beyond the last of ``levels``.
        """
        level = np.asarray(level, dtype=float)
        inside = self._interpolate(level, self.probabilities)
        if self.tail is None:
            return np.where(level > self.levels[-1], 0.0, inside)
        excess = np.maximum(level - self.tail.level, 0.0)
        beyond = self.tail.probability * np.exp(-excess / self.tail.scale)
        return np.where(excess > 0, beyond, inside)

    def level(self, probability: ArrayLike) -> FloatArray:
        """The level, in the response's unit, that is exceeded with ``probability`` per run.

        Raises:
            InputError: If a probability is not above zero.
        """
        probability = np.asarray(probability, dtype=float)
        if not np.all(probability > 0):
            raise InputError("An exceedance probability must be above zero.")
        inside = self._invert(probability, self.probabilities)
        if self.tail is None:
            return inside
        beyond = self.tail.level + self.tail.scale * np.log(self.tail.probability / probability)
        return np.where(probability < self.tail.probability, beyond, inside)

    def interval(self, level: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The lower and upper bound of a 95 % interval of the probability of exceeding ``level``.

        In the tail it covers the sampling error, but not the error of assuming an exponential tail.
        """
        level = np.asarray(level, dtype=float)
        if self.tail is None:
            low = np.where(level > self.levels[-1], 0.0, self._interpolate(level, self.low))
            return low, self._interpolate(level, self.high)
        anchor, beyond = np.minimum(level, self.tail.level), np.maximum(level, self.tail.level)
        low, high = (self._interpolate(anchor, bound) for bound in (self.low, self.high))
        return (
            np.where(level > anchor, np.exp(self.tail.log_bound(beyond, low, upper=False)), low),
            np.where(level > anchor, np.exp(self.tail.log_bound(beyond, high, upper=True)), high),
        )

    def level_interval(self, probability: float) -> tuple[float, float]:
        """The lower and upper bound of a 95 % interval of the level of ``probability``.

        These are the levels between which ``interval`` holds that probability. The upper bound is
        infinite if there is no tail and the runs give no bound.
        """
        level = float(self.level(probability))
        if self.tail is None:
            lower = float(self._invert(probability, np.minimum.accumulate(self.low)))
            highest = np.maximum.accumulate(self.high[::-1])[::-1]
            bounded = highest[-1] <= probability
            upper = float(self._invert(probability, highest)) if bounded else np.inf
            return min(lower, level), max(upper, level)
        low, high = (max(float(bound), _TINY) for bound in self.interval(level))
        # If the curve is too low by some factor, the true level lies that much further down it.
        shifted = probability * (probability / np.array([low, high]))
        lower, upper = self.level(np.maximum(shifted, _TINY)).tolist()
        # An end that lies in the tail is found on the bound itself, whose slope is not the tail's.
        least, most = (float(bound) for bound in self.interval(self.tail.level))
        if least > probability:
            lower = self.tail.level_bound(probability, least, upper=False)
        if most > probability:
            upper = max(upper, self.tail.level_bound(probability, most, upper=True))
        return min(lower, level), max(upper, level)

    def table(self, smallest: float = 1e-12) -> CurveTable:
        """The curve and its tail as plain numbers, down to the probability ``smallest``."""
        levels = self.levels[self.probabilities >= smallest]
        if self.tail:
            end = max(float(self.level(smallest)), self.tail.level)
            in_tail = np.linspace(self.tail.level, end, 25)
            levels = np.unique(np.r_[levels[levels < self.tail.level], in_tail])
        columns = levels, self.probability(levels), *self.interval(levels)
        points, probabilities, low, high = (tuple(column.tolist()) for column in columns)
        return CurveTable(points, probabilities, low, high, self.supported_level)

    def scaled(self, share: float) -> "ExceedanceCurve":
        """The curve with its probabilities multiplied by ``share``.

        Use it when the runs stand for that share of all time, and nothing exceeds in the rest.
        """
        return replace(
            self,
            probabilities=self.probabilities * share,
            low=self.low * share,
            high=self.high * share,
            tail=self.tail and replace(self.tail, probability=self.tail.probability * share),
        )

    def _interpolate(self, level: FloatArray, values: FloatArray) -> FloatArray:
        between = np.exp(np.interp(level, self.levels, np.log(np.maximum(values, _TINY))))
        return np.where(between > 2 * _TINY, between, 0.0)

    def _invert(self, probability: ArrayLike, values: FloatArray) -> FloatArray:
        return np.interp(-np.log(probability), -np.log(np.maximum(values, _TINY)), self.levels)
