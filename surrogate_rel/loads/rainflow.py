"""Rainflow counting (ASTM E1049, 5.4.4) and damage-equivalent loads, without binning."""

import math
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray


def rainflow_cycles(signal: ArrayLike) -> pd.DataFrame:
    """Count the cycles of a signal by the rainflow method of ASTM E1049.

    Args:
        signal: The samples, (n,), in any unit.

    Returns:
        A row for each cycle: its ``range`` and ``mean`` in the signal's unit, and its ``count``, 1
            or 0.5. Full cycles come first, then the half cycles in time order.

    Raises:
        InputError: If the signal is empty, is not one series, or has a sample that is not finite.

    Examples:
        >>> rainflow_cycles([0, 4, 1, 3, 0]).to_numpy().tolist()
        [[2.0, 2.0, 1.0], [4.0, 2.0, 0.5], [4.0, 2.0, 0.5]]
    """
    kernels = compiled_kernels()
    one, other, full = kernels.count_cycles(kernels.turning_points(finite_signal(signal)))
    count = np.where(np.arange(len(one)) < full, 1.0, 0.5)
    cycles = {"range": np.abs(one - other), "mean": (one + other) / 2, "count": count}
    return pd.DataFrame({name: values[one != other] for name, values in cycles.items()})


@overload
def damage_equivalent_loads(
    signal: ArrayLike,
    m: float,
    n_eq: float,
    *,
    residual_weight: float = ...,
    ultimate_load: float | None = ...,
) -> float: ...
@overload
def damage_equivalent_loads(
    signal: ArrayLike,
    m: Sequence[float] | FloatArray,
    n_eq: float,
    *,
    residual_weight: float = ...,
    ultimate_load: float | None = ...,
) -> FloatArray: ...
def damage_equivalent_loads(
    signal: ArrayLike,
    m: float | Sequence[float] | FloatArray,
    n_eq: float,
    *,
    residual_weight: float = 0.5,
    ultimate_load: float | None = None,
) -> float | FloatArray:
    """The load range that does a signal's fatigue damage in ``n_eq`` cycles.

        DEL = (sum of n_i R_i^m / n_eq)^(1/m), over the rainflow cycles of range R_i

    Args:
        signal: The samples, (n,), in any unit.
        m: One Wöhler exponent, or several. The cycles are counted only once.
        n_eq: The number of equivalent cycles. The duration in seconds gives the 1 Hz DEL.
        residual_weight: n_i of a half cycle, from 0 to 1. A full cycle has n_i = 1.
        ultimate_load: L, in the signal's unit. If it is given, Goodman's correction turns each
            range R into R L / (L - |mean|).

    Returns:
        The DEL in the signal's unit: a float for one ``m``, or an array for several.

    Raises:
        InputError: If a sample is not finite or reaches L, or an option is out of range.

    Examples:
        >>> damage_equivalent_loads([0, 3, 0, 3, 0], m=4, n_eq=2)
        3.0
    """
    kernels, exponents = compiled_kernels(), checked_exponents(m)
    check_options(n_eq, residual_weight, ultimate_load)
    values, weight = _as_signal(signal, "The signal"), float(residual_weight)
    if ultimate_load is None:
        loads = kernels.signal_loads(values, weight, exponents, float(n_eq))
    else:
        if (peak := np.abs(finite_signal(values)).max()) >= ultimate_load:
            raise InputError(
                f"The load reaches {peak:g}, which is not below the ultimate load of "
                f"{ultimate_load:g}. Give the ultimate load in the signal's unit."
            )
        one, other, full = kernels.count_cycles(kernels.turning_points(values))
        ranges = np.abs(one - other) / (1 - np.abs(one + other) / (2 * ultimate_load))
        loads = kernels.equivalent_ranges(ranges, full, weight, exponents, float(n_eq))
    if not math.isfinite(sum(loads.tolist())):
        finite_signal(values)
        raise InputError("The DEL is too large for a float. Check the signal, m and n_eq.")
    return float(loads[0]) if isinstance(m, int | float) or np.ndim(m) == 0 else loads


@cache
def compiled_kernels() -> ModuleType:
    """The compiled loops, imported on first use so that reading a run table needs no numba."""
    from surrogate_rel.loads import kernels

    return kernels


def finite_signal(signal: ArrayLike, name: str = "The signal") -> FloatArray:
    """A signal that the kernels can take, or an error that names its first bad sample."""
    values = _as_signal(signal, name)
    if not np.isfinite(values).all():
        bad = np.flatnonzero(~np.isfinite(values))
        raise InputError(
            f"{name} has {len(bad)} NaN or infinite sample(s), the first at index {bad[0]}. "
            "Cycles cannot be counted across them."
        )
    return values


def _as_signal(signal: ArrayLike, name: str) -> FloatArray:
    """A signal as the one array type that the kernels are compiled for."""
    if type(signal) is not np.ndarray and isinstance(signal, np.ma.MaskedArray):
        signal = np.ma.filled(signal.astype(float), np.nan)
    try:
        values = np.asarray(signal, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error}).") from None
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"{name} has shape {values.shape}. Give one channel's samples, (n,).")
    return values if values.flags.behaved else values.copy()


def checked_exponents(m: float | Sequence[float] | FloatArray) -> FloatArray:
    """One or several Wöhler exponents as an array (k,)."""
    try:
        exponents = np.array(m, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        exponents = np.empty(0)
    values = exponents.tolist() if exponents.ndim == 1 else []
    if not values or not all(0 < value < math.inf for value in values):
        raise InputError(f"m is {m!r}. Give a positive Wöhler exponent, or a list of them.")
    return exponents


def check_options(n_eq: float | None, residual_weight: float, ultimate_load: float | None) -> None:
    """Refuse counting options that have no meaning."""
    if n_eq is not None and not 0 < n_eq < math.inf:
        raise InputError(f"n_eq is {n_eq:g}. Give a positive number of equivalent cycles.")
    if not 0 <= residual_weight <= 1:
        raise InputError(
            f"The residual's weight is {residual_weight:g}. Give 0 to 1; 0.5 is usual."
        )
    if ultimate_load is not None and not 0 < ultimate_load < math.inf:
        raise InputError(f"The ultimate load is {ultimate_load:g}. Give a positive load.")
