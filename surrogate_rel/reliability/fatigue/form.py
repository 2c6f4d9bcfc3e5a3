"""FORM and SORM for the fatigue limit state, vectorised over cases.

Both work in the plane of two standard normal variables: u for Delta given that it is above zero,
and z for all the others merged. Without that condition there are two design points, and the
annual beta jumps where the nearer one changes. Where two remain even so, Delta is split further
into strata, each with one design point, and their probabilities are added.

Arrays of points have shape (strata, cases).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.reliability.convolution import Log, nearer_intercept
from surrogate_rel.reliability.fatigue.annual import index_of, log_between
from surrogate_rel.reliability.fatigue.capacity import FatigueCapacity
from surrogate_rel.reliability.variables import Marginal
from surrogate_rel.types import Array

SCAN = np.linspace(0, 1, 41)[:, None, None]
ZOOM = np.linspace(0, 1, 9)[:, None, None]
ZOOMS = 9
# A second design point competes if it carries over 1 % as much probability as the first.
COMPETING_MARGIN = 2 * np.log(100)
# SORM's two half-parabolas meet the surface this far to either side of the design point.
FITTING_DISTANCE = 2.5
ACROSS = np.linspace(-7, 7, 57)[:, None, None]
# A normal Delta can have a second design point only below half its median, so the strata's edges
# halve it, this many times.
HALVINGS = 6
LOWER_TAIL = np.linspace(-12, 0, 241)[:, None]


@dataclass(frozen=True)
class Strata:
    """A variable, given that its standard normal value lies between ``low`` and ``high``."""

    variable: Marginal
    low: Array
    high: Array

    @cached_property
    def log_share(self) -> Array:
        """The logarithm of each stratum's probability."""
        return log_between(self.low, self.high)

    def from_normal(self, u: Array) -> Array:
        below = np.logaddexp(log_ndtr(self.low), self.log_share + log_ndtr(u))
        above = np.logaddexp(log_ndtr(-self.high), self.log_share + log_ndtr(-u))
        return self.variable.from_normal(index_of(below, above))

    def to_normal(self, x: Array) -> Array:
        u = np.clip(self.variable.to_normal(x), self.low, self.high)
        below, above = log_between(self.low, u), log_between(u, self.high)
        return index_of(below - self.log_share, above - self.log_share)


def form_index(capacity: FatigueCapacity, x: Array, stratified: bool) -> Array:
    """The signed distance from the origin to the surface L = x, or that of the strata's sum."""
    first, log_share = _log_delta(capacity, stratified)
    u, z = _design_point(first, capacity.rest, x)
    return _total(np.copysign(np.hypot(u, z), u + z), log_share)


def sorm_index(capacity: FatigueCapacity, x: Array, stratified: bool) -> Array:
    """Phi^-1 of the probability beyond half-parabolas that are fitted through points of L = x.

    The curvature at the design point itself nearly equals the sphere's, and changes so fast with
    x that the difference of two years' probabilities is not even monotone in the load.
    """
    first, log_share = _log_delta(capacity, stratified)
    u, z = _design_point(first, capacity.rest, x)
    distance = np.copysign(np.hypot(u, z), u + z)
    step = np.array([1e-3, -1e-3])[:, None, None]
    changes = first.from_normal(u + step), capacity.rest.from_normal(z + step)
    normal = np.ptp(changes, axis=1)
    normal /= np.hypot(*normal)
    sideways = np.array([-FITTING_DISTANCE, FITTING_DISTANCE])[:, None, None]
    depth = np.zeros((2, *u.shape))
    for halving in range(36):
        log_delta = first.from_normal(u + sideways * normal[1] + depth * normal[0])
        rest = capacity.rest.from_normal(z - sideways * normal[0] + depth * normal[1])
        depth += np.where(log_delta + rest < x, 8.0, -8.0) / 2**halving
    surface = distance + np.where(ACROSS < 0, *depth) * (ACROSS / FITTING_DISTANCE) ** 2
    weights = softmax(-(ACROSS**2) / 2)
    below, above = (logsumexp(log_ndtr(side * surface), 0, weights) for side in (1, -1))
    return _total(index_of(below, above), log_share)


def needs_strata(capacity: FatigueCapacity) -> Array:
    """Whether, given only Delta > 0, there are two design points at some load.

    With y = ln Delta and s the rest's largest spread, u is stationary at the log damage
    y + s^2 u / y'. Each damage has one such u if that rises with u.
    """
    y = Log(capacity.delta).from_normal(LOWER_TAIL)
    spread = np.diff(capacity.rest.from_normal(np.arange(-6.0, 1)[:, None]), axis=0).max(axis=0)
    slope = np.maximum(np.gradient(y, LOWER_TAIL.ravel(), axis=0, edge_order=2), 1e-6)
    return (np.diff(y + spread**2 * LOWER_TAIL / slope, axis=0) < 0).any(axis=0)


def check_single_design_point(capacity: FatigueCapacity, x: Array, stratified: bool) -> None:
    """Refuse a log damage at which a second design point competes, since beta jumps near it."""
    first, log_share = _log_delta(capacity, stratified)
    squares = _squared_distance(
        first, capacity.rest, x, _furthest_u(first, capacity.rest, x) * SCAN
    )
    squares -= 2 * log_share
    padded = np.pad(squares, ((1, 1), (0, 0), (0, 0)), constant_values=np.inf)
    is_dip = (squares < padded[:-2] - 1e-9) & (squares < padded[2:] - 1e-9)
    if ((is_dip & (squares < squares.min(axis=(0, 1)) + COMPETING_MARGIN)).sum(axis=0) > 1).any():
        raise ConvergenceError(
            "With these variables the limit state has two competing design points, so the annual "
            "beta of FORM and SORM would jump. Use the method 'exact'."
        )


def _log_delta(capacity: FatigueCapacity, stratified: bool) -> tuple[Marginal, Array]:
    """ln Delta in each stratum, and the logarithms of their probabilities."""
    whole = Log(capacity.delta)
    if not stratified:
        return whole, np.zeros((1, 1))
    median = whole.from_normal(np.zeros(1))
    edges = [np.zeros(median.shape)]
    for halving in range(1, HALVINGS + 1):
        # The limits keep a stratum from being empty where Delta is bounded or nearly constant.
        edge = whole.to_normal(median - halving * np.log(2))
        edges.append(np.clip(edge, edges[-1] - 5, edges[-1] - 0.1))
    end = np.full(median.shape, np.inf)
    strata = Strata(whole, np.array([*edges[1:], -end]), np.array([end, *edges[1:]]))
    return strata, strata.log_share


def _total(index: Array, log_share: Array) -> Array:
    """Phi^-1 of the strata's probabilities Phi(index), each weighted by its share."""
    if len(index) == 1:
        return index[0]
    below, above = (np.logaddexp.reduce(log_share + log_ndtr(side * index)) for side in (1, -1))
    return index_of(below, above)


def _design_point(first: Marginal, rest: Marginal, x: Array) -> tuple[Array, Array]:
    """The nearest (u, z) with L = x, by a scan of u that then closes in on its best point."""
    high, grid = _furthest_u(first, rest, x), SCAN
    low = np.zeros(high.shape)
    for _ in range(1 + ZOOMS):
        best = np.argmin(_squared_distance(first, rest, x, low + (high - low) * grid), axis=0)
        places = grid.ravel()[np.clip([best - 1, best, best + 1], 0, len(grid) - 1)]
        low, u, high = low + (high - low) * places
        grid = ZOOM
    return u, rest.to_normal(x - first.from_normal(u))


def _furthest_u(first: Marginal, rest: Marginal, x: Array) -> Array:
    """The end of the range of u, from 0, in which the design point lies: (strata, cases)."""
    distance, sign = nearer_intercept(first, rest, np.atleast_2d(x))
    return sign * distance


def _squared_distance(first: Marginal, rest: Marginal, x: Array, u: Array) -> Array:
    return u**2 + rest.to_normal(x - first.from_normal(u)) ** 2
