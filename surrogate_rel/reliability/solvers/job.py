"""A method's result, held against its checks."""

from contextlib import suppress

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_rel.errors import ConvergenceError, InputError, warn
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.settings import MAX_SAMPLES
from surrogate_rel.reliability.solvers.approximations import sorm_index, union_index
from surrogate_rel.reliability.solvers.corners import is_corner
from surrogate_rel.reliability.solvers.design_points import find_design_points
from surrogate_rel.reliability.solvers.evidence import (
    CrossCheck,
    cheap_checks,
    most_credible,
    rarer_side,
    sample_by,
)
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.reliability.solvers.subset import warn_if_scattered
from surrogate_rel.types import Array

# FORM and SORM warn if sampling puts them out by more than this factor.
TOLERATED_FACTOR = 1.7
# An interval is wide if its ends differ by more than this factor.
_WIDE = 3.0
_NAMES = {
    "mc": "crude Monte Carlo",
    "importance": "importance sampling",
    "subset": "subset simulation",
}


class SolverJob:
    """One call of ``solve``. ``side`` is 1 if the origin is safe, and else -1.

    The checks go further out than the method itself, so for them g may be NaN or raise an error.
    """

    def __init__(self, limit_state: LimitState, samples: int, seed: int, check: bool) -> None:
        self.samples, self.seed, self.check = samples, seed, check
        self.name, dimension = str(limit_state), len(limit_state.random)
        self.problem = StandardProblem(limit_state, dimension, self.name)
        self.lenient = StandardProblem(limit_state._values, dimension, self.name)
        self.side = 1.0 if self.problem(np.zeros((1, dimension)))[0] > 0 else -1.0

    def design_points(self, method: str) -> Array:
        """Those that the method uses, (points, dimension)."""
        try:
            if method not in ("mc", "subset"):
                return find_design_points(
                    self.problem, lenient=self.lenient if self.check else None
                )
        except ConvergenceError:
            if method != "auto":
                raise
        return np.empty((0, self.problem.dimension))

    def approximate(self, method: str, centres: Array, normals: Array) -> float:
        """Beta by FORM or SORM."""
        indices = [
            sorm_index(self.problem, centre, self.side)
            if method == "sorm"
            else np.linalg.norm(centre)
            for centre in centres
        ]
        beta = self.side * union_index(normals, [float(index) for index in indices])
        side = rarer_side(self.lenient, self.seed) if self.check else self.side
        if checks := self._checks(side, centres):
            best, own = most_credible(checks), float(ndtr(-side * beta))
            is_off = (
                not 1 / TOLERATED_FACTOR < best.probability / max(own, 1e-300) < TOLERATED_FACTOR
            )
            if is_off and not best.bounds[0] <= own <= best.bounds[1]:
                cause = "bends away from its surface, or has a failure mode that the search missed"
                if any(is_corner(self.problem, centre) for centre in centres):
                    cause = "has a corner at a design point"
                warn(
                    f"{self.name}: {method.upper()} gives a probability of {ndtr(-beta):.3g}, and "
                    f"{_described(best, side)}. The limit state {cause}. Use the method 'auto'."
                )
        return beta

    def sample(self, method: str, centres: Array) -> tuple[str, float, tuple[float, float], bool]:
        """The method that is believed, its beta and interval, and whether beta is a bound."""
        side = self.side if method == "mc" else rarer_side(self.problem, self.seed)
        rare = self.problem.signed(side)
        if method == "auto":
            found = self._by_all(rare, centres)
        else:
            found = sample_by(method, rare, centres, self.samples, self.seed)
        if method in ("importance", "subset") and self.check:
            found = self._upheld(found, side, centres)
        if found.method == "subset":
            warn_if_scattered(rare, found.sample)
        share, is_bound = found.probability, found.probability in (0, 1)
        if is_bound and found.method != "mc":
            raise ConvergenceError(f"{self.name}: all samples fell on one side. Use 'mc'.")
        if is_bound:
            outcome = "failed" if (side > 0) == (share == 0) else "survived"
            share = found.high if share == 0 else found.low
            remedy = ", or the method 'auto'" if method == "mc" else ""
            warn(
                f"{self.name}: none of {len(found.sample.values[0]):,} samples {outcome}, so beta "
                f"is only a bound. Use more samples{remedy}."
            )
        return found.method, -side * float(ndtri(share)), _of_failure(found, side), is_bound

    def _by_all(self, rare: StandardProblem, centres: Array) -> CrossCheck:
        """The most credible of the three methods. Crude Monte Carlo is enough if it is precise."""
        estimates = [sample_by("mc", rare, centres, min(10 * self.samples, MAX_SAMPLES), self.seed)]
        if len(centres):
            estimates.append(sample_by("importance", rare, centres, self.samples, self.seed))
        if estimates[0].width > np.log(1.1):
            with suppress(ConvergenceError):
                estimates.append(sample_by("subset", rare, centres, self.samples, self.seed))
        return most_credible(estimates)

    def _upheld(self, own: CrossCheck, side: float, centres: Array) -> CrossCheck:
        """``own``, unless a check refutes it, or is far narrower where ``own`` is wide."""
        if own.method == "subset":
            # Its chains can follow one failure mode and never meet another, which a search finds.
            with suppress(ConvergenceError, InputError):
                centres = find_design_points(self.problem, lenient=self.lenient)
        checks = self._checks(side, centres, without=own.method)
        is_refuted = any(check.refutes(own) for check in checks)
        is_vague = own.width > np.log(_WIDE) and any(2 * c.width < own.width for c in checks)
        if not (is_refuted or (is_vague and own.method == "importance")):
            return own
        better = self._by_all(self.problem.signed(side), centres)
        if better.method != own.method:
            cause = (
                "missed a part of the probability" if is_refuted else "does not suit this problem"
            )
            warn(
                f"{self.name}: {_described(own, side)}, and {_described(better, side)}. The first "
                f"{cause}, so the result is the second."
            )
        return better if better.method != own.method else own

    def _checks(self, side: float, centres: Array, without: str = "") -> list[CrossCheck]:
        if not self.check:
            return []
        try:
            return cheap_checks(
                self.lenient.signed(side), centres, (self.seed + 1) % 2**32, without
            )
        except (ArithmeticError, ValueError) as error:
            warn(f"{self.name} raised {error!r} in a check by sampling, so it is unchecked.")
            return []


def _of_failure(evidence: CrossCheck, side: float) -> tuple[float, float]:
    return (evidence.low, evidence.high) if side > 0 else (1 - evidence.high, 1 - evidence.low)


def _described(evidence: CrossCheck, side: float) -> str:
    low, high = _of_failure(evidence, side)
    return f"{_NAMES[evidence.method]} gives {low:.3g} to {high:.3g}"
