"""Estimates of one probability by methods that fail in different ways, and which to believe.

All are of the rarer outcome, which may be survival.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.reliability.solvers.sampling import Sample, crude_sample, importance_sample
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.reliability.solvers.subset import subset_sample
from surrogate_rel.types import Array

CHECK_SAMPLES = {"mc": 10_000, "importance": 8_000, "subset": 4_000}
_CHECK_RUNS = 8
# Two estimates disagree if their 95 % intervals, stretched by this much, do not meet.
_STRETCH = 1.4
# So do the plain intervals, if the narrower one also lies this far above the other estimate.
_MATERIAL = 1.2


@dataclass(frozen=True)
class CrossCheck:
    """A method's probability with its 95 % limits, and the ``sample`` behind it."""

    method: str
    probability: float
    low: float
    high: float
    sample: Sample

    @classmethod
    def of(cls, method: str, sample: Sample) -> "CrossCheck":
        probability, low, high = sample.share(sample.below(np.zeros(1)))[:, 0].tolist()
        return cls(method, probability, low, high, sample)

    @property
    def width(self) -> float:
        """The logarithm of the upper limit over the lower."""
        return float(np.log(self.high / self.low)) if self.low > 0 else np.inf

    @property
    def bounds(self) -> tuple[float, float]:
        """Limits that chance alone hardly ever breaks."""
        if not self.low > 0:
            return 0.0, _STRETCH**2 * self.high
        low, high = (
            self.probability * (np.array([self.low, self.high]) / self.probability) ** _STRETCH
        )
        return low, high

    def refutes(self, other: "CrossCheck") -> bool:
        """Whether this shows ``other`` to be wrong.

        Crude Monte Carlo's interval is exact. The other methods go wrong by missing a part of the
        probability, so among them only a higher estimate refutes.
        """
        is_higher, is_lower = self.bounds[0] > other.bounds[1], self.bounds[1] < other.bounds[0]
        if self.width < other.width:
            is_higher |= self.low > max(other.high, _MATERIAL * other.probability)
        return other.method != "mc" and (is_higher or (is_lower and self.method == "mc"))


def rarer_side(problem: StandardProblem, seed: int) -> float:
    """1 if failure is the rarer outcome, else -1. In many dimensions, the origin does not say."""
    values = problem(np.random.default_rng(seed).standard_normal((200, problem.dimension)))
    return -1.0 if np.mean(values <= 0) > 0.5 else 1.0


def sample_by(
    method: str, rare: StandardProblem, centres: Array, samples: int, seed: int
) -> CrossCheck:
    """One sampling method's estimate. Importance sampling needs ``centres``."""
    if method == "mc":
        return CrossCheck.of(method, crude_sample(rare, samples, seed))
    if method == "importance":
        return CrossCheck.of(method, importance_sample(rare, centres, samples, seed))
    return CrossCheck.of(method, subset_sample(rare, samples, seed))


def cheap_checks(
    rare: StandardProblem, centres: Array, seed: int, without: str = ""
) -> list[CrossCheck]:
    """A small estimate by each sampling method that can be used, apart from one."""
    methods = [m for m in ("mc", "importance") if m != without and (m == "mc" or len(centres))]
    checks = [sample_by(method, rare, centres, CHECK_SAMPLES[method], seed) for method in methods]
    # Where crude sampling is precise, a missed part that matters would show in it.
    if without != "subset" and checks[0].width > np.log(1.5):
        with suppress(ConvergenceError):
            sample = subset_sample(rare, CHECK_SAMPLES["subset"], seed, _CHECK_RUNS)
            checks.append(CrossCheck.of("subset", sample))
    return checks


def most_credible(estimates: Sequence[CrossCheck]) -> CrossCheck:
    """The narrowest estimate that no other refutes."""
    standing = [one for one in estimates if not any(other.refutes(one) for other in estimates)]
    return min(standing, key=lambda one: (one.width, one.high))
