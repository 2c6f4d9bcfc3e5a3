"""FORM and SORM: the probability that design points imply, each alone and all together."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri, ndtri_exp

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.reliability.solvers.corners import is_corner
from surrogate_rel.reliability.solvers.standard_space import StandardProblem
from surrogate_rel.types import Array


def sorm_index(problem: StandardProblem, point: Array, side: float) -> float:
    """A design point's distance, corrected for the curvatures by Hohenbichler's formula."""
    import openturns as ot

    distance = float(np.linalg.norm(point))
    if is_corner(problem, point):
        raise ConvergenceError(
            f"{problem.name} has a corner at a design point, so SORM has no curvature there. Use "
            "the method 'auto'."
        )
    if problem.dimension == 1:
        return distance
    too_tight = ConvergenceError(
        f"{problem.name} bends around the origin too tightly for SORM. Use the method 'auto'."
    )
    with problem.running("SORM"):
        # The formula assumes a safe origin, so the sign of g is changed where it is not.
        second = ot.SORMResult(point, problem.event(side), False)
        if min(second.getSortedCurvatures()) * np.hypot(distance, 1.5) < -1:
            raise too_tight
        try:
            return float(second.getGeneralisedReliabilityIndexHohenbichler())
        except RuntimeError:  # The formula gave a probability above one.
            raise too_tight from None


def union_index(normals: Array, indices: Sequence[float]) -> float:
    """-Phi^-1 of the probability of the union of the half-spaces ``normals[i] . u >= indices[i]``.

    It is the sum of each half-space's probability times the share of it that no earlier one
    holds, which keeps its relative accuracy however small it is.
    """
    if len(indices) == 1:
        return indices[0]
    from scipy.stats import qmc

    uniform = qmc.Sobol(normals.shape[1] + 1, rng=0).random_base2(15).clip(1e-12, 1 - 1e-12)
    points, terms = ndtri(uniform[:, 1:]), []
    for i, (normal, index) in enumerate(zip(normals, indices, strict=True)):
        depth = -ndtri_exp(log_ndtr(-index) + np.log(uniform[:, 0]))
        inside = points + np.outer(depth - points @ normal, normal)
        terms.append((inside @ normals[:i].T < indices[:i]).all(axis=1).mean())
    return float(-ndtri_exp(min(logsumexp(log_ndtr(-np.array(indices)), b=terms), -1e-16)))
