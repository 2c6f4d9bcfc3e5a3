"""From the distribution of a fatigue life to reliability indices, and back to a design.

A component has failed by time t if it never had any capacity (Delta <= 0), or if its log capacity
L is below the log damage x = ln D(t). Every solver supplies the same thing: the index
Phi^-1(P(L <= x | Delta > 0)) as a function of x.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from surrogate_rel.errors import InputError
from surrogate_rel.types import Array

AnnualForm = Literal["conditional", "difference"]
Index = Callable[[Array], Array]
MAX_STEPS = 60


def cumulative_beta(now: Array, zero_index: Array) -> Array:
    """-Phi^-1(P_t), where P_t = P_0 + (1 - P_0) Phi(now) and P_0 = Phi(zero_index)."""
    failed = np.logaddexp(log_ndtr(zero_index), log_ndtr(-zero_index) + log_ndtr(now))
    return -index_of(failed, log_ndtr(-zero_index) + log_ndtr(-now))


def annual_beta(now: Array, before: Array, zero_index: Array, form: AnnualForm) -> Array:
    """-Phi^-1 of P_t - P_(t-1), which the conditional form divides by 1 - P_(t-1)."""
    step = log_between(before, now)
    if form == "difference":
        return -ndtri_exp(step + log_ndtr(-zero_index))
    with np.errstate(invalid="ignore"):
        return -index_of(step - log_ndtr(-before), log_ndtr(-now) - log_ndtr(-before))


def given_survival(now: Array, before: Array, survived: Array) -> Array:
    """-Phi^-1 of P_t - P_(t-1) over 1 - P_s, for a component that has survived a time s."""
    return -ndtri_exp(log_between(before, now) - log_ndtr(-survived))


def log_between(low: Array, high: Array) -> Array:
    """ln(Phi(high) - Phi(low)), accurate in both tails."""
    side = np.where(low > 0, -1.0, 1.0)
    ends = log_ndtr(side * high), log_ndtr(side * low)
    larger, smaller = np.maximum(*ends), np.minimum(*ends)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(larger > -np.inf, larger + np.log(-np.expm1(smaller - larger)), -np.inf)


def index_of(log_below: Array, log_above: Array) -> Array:
    """Phi^-1(p) from ln p and ln(1 - p), by whichever is the more accurate."""
    is_low = log_below < -1
    return np.where(is_low, 1.0, -1.0) * ndtri_exp(np.where(is_low, log_below, log_above))


def year_before(x: Array, year: Array) -> Array:
    """The log damage a year before it is ``x``: minus infinity in the first year."""
    with np.errstate(divide="ignore"):
        return x + np.log1p(-1 / year)


def year_ends(index: Index, x: Array, year: Array) -> tuple[Array, Array]:
    """The index at the end of ``year``, when the log damage is ``x``, and a year earlier."""
    earlier = np.where(year > 1, year_before(x, year), x)
    return index(x), np.where(year > 1, index(earlier), -np.inf)


def calibrate(
    beta: Callable[[Array], Array], target: Array, start: Array, scale: Array, tolerance: float
) -> Array:
    """The log damage x at which ``beta(x)`` falls to ``target``, by bracketed secant steps.

    ``scale`` is the spread of the log capacity. The difference form has a second root, where the
    component has most likely failed already; steps of at most one ``scale`` stay on the first.
    """
    x, slope = start, -0.75 / scale
    low, high = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    excess, previous = beta(x) - target, np.ones(x.shape)
    for _ in range(MAX_STEPS):
        low, high = np.where(excess > 0, x, low), np.where(excess > 0, high, x)
        step = np.clip(-excess / slope, -np.maximum(scale, np.abs(x - start)), scale)
        inside = (x + step >= low) & (x + step <= high)
        with np.errstate(invalid="ignore", divide="ignore"):
            moved = np.where(inside, x + step, (low + high) / 2)
            # A secant step leaves an error of about the product of the last two.
            is_close = inside & (np.abs(excess * previous) < tolerance) & (np.abs(excess) < 1e-3)
            if (is_close | (high - low < 1e-3 * tolerance * scale)).all():
                return moved
            previous, excess = excess, beta(moved) - target
            secant = (excess - previous) / (moved - x)
        slope = np.where(np.isfinite(secant) & (secant < 0), secant, slope)
        x = moved
        if ((excess > previous) & (excess > 0) & np.isinf(high) & (x > start + 3 * scale)).any():
            break
    missed = np.broadcast_to(target, x.shape)[np.nanargmax(np.nan_to_num(np.abs(excess), nan=9))]
    raise InputError(
        f"No design has an annual beta of {missed:g} in its last year with these variables. "
        "Raise the target, or use the conditional annual form."
    )
