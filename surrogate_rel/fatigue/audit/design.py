"""Where reference runs lie: the sampling density h of Slot et al. 2019, eq. 21.

In the domain's unit cube, h is a product of five step functions. All steps are level in the
paper's uniform set. ``reference_design`` raises them where the sites' damage is. Either way they
can be counted from the points, so a reference is an ordinary run table.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from surrogate_rel.climate import Climate
from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import CONDITIONS, Domain, Rotor
from surrogate_rel.wind.conditions import as_array, as_frame
from surrogate_rel.wind.design import DECIMALS, scrambled_halton

FIRST_POINT = 1_000_001
"""A reference starts here in the Halton sequence, to share no point or seed with a design."""
MIN_RUNS, MAX_RUNS = 500, 200_000

# A fixed value has no density, so it is given these standard deviations, or this half-width.
LEAST_SHEAR_STD, LEAST_DENSITY_STD, INCLINATION_WINDOW = 0.04, 0.03, 4.0
FIXABLE = ("shear", "air_density", "inclination")

_STEPS = 16
_UNIFORM_SHARE = 0.12
# Damage goes roughly as (turbulence + 0.3 m/s) to these powers, for steel and for blades.
_DAMAGE_POWERS = (2.0, 6.0)


def widened(climate: Climate, fixed: Sequence[str] = ()) -> Climate:
    """The climate with some spread in shear and air density, or with none in the ``fixed``."""
    mean, std = climate.air_density
    return replace(
        climate,
        shear_std=np.maximum(climate.shear_std, LEAST_SHEAR_STD) * ("shear" not in fixed),
        air_density=(mean, max(std, LEAST_DENSITY_STD) * ("air_density" not in fixed)),
    )


def reference_design(
    runs: int, climates: Iterable[Climate], domain: Domain, rotor: Rotor, held: Sequence[str] = ()
) -> pd.DataFrame:
    """Points for an audit's runs, denser where the sites' damage is.

    They depend on no load model, and a longer design begins with a shorter one.

    Args:
        runs: the number of points, 500 to 200,000. Each is for one run.
        climates: the sites' climates.
        domain: the bounds of the points, usually the load model's.
        rotor: gives cut-in and cut-out.
        held: conditions to keep at the middle of their bounds.

    Returns:
        A table of ``point`` and the five conditions, for ``run_campaign``.
    """
    if not isinstance(runs, int | np.integer) or not MIN_RUNS <= runs <= MAX_RUNS:
        raise InputError(f"{runs!r} reference runs are asked for. Give {MIN_RUNS} to {MAX_RUNS:,}.")
    if needed := [name for name in held if name not in FIXABLE]:
        raise InputError(
            f"The model's runs do not vary {', '.join(needed)}, as every site does, so it cannot "
            "be audited on sites. Train it on a design that does."
        )
    # The root mean square over the sites gives the least sum of their variances.
    shares = [_damage_by_step(climate, domain, rotor) for climate in climates]
    emphasis = np.sqrt(np.mean(np.square(shares), axis=(0, 1))) + 1e-12
    emphasis /= emphasis.sum(axis=1, keepdims=True)
    steps = ((1 - _UNIFORM_SHARE) * emphasis + _UNIFORM_SHARE / _STEPS).round(3)
    numbers = np.arange(FIRST_POINT, FIRST_POINT + runs, dtype=np.int64)
    edges = np.linspace(0, 1, _STEPS + 1)
    unit = scrambled_halton(numbers)
    for column, name in enumerate(CONDITIONS):
        drawn = np.interp(unit[:, column], _below(steps[column]), edges)
        unit[:, column] = 0.5 if name in held else drawn
    design = as_frame(domain.from_unit(unit).round(DECIMALS) + 0.0)
    design.insert(0, "point", numbers)
    return design


def sampling_density(conditions: FloatArray, domain: Domain) -> tuple[FloatArray, tuple[str, ...]]:
    """h (n,) at distinct points (n, 5), per unit of the varied conditions, and the fixed ones.

    Points that no such product describes are refused, since their weights would be wrong.
    """
    unit = domain.to_unit(conditions)
    spread = np.minimum(np.ptp(unit, axis=0), np.ptp(conditions, axis=0))
    fixed = tuple(name for name in FIXABLE if spread[CONDITIONS.index(name)] < 1e-3)
    lower, upper = domain.bounds(conditions[:, 0])
    density, levelled = np.ones(len(unit)), {}
    for column, name in enumerate(CONDITIONS):
        if name in fixed:
            continue
        values = unit[:, column]
        if (outside := np.abs(values - 0.5) > 0.501).any():
            raise _uneven(f"{name} lies outside the domain at {outside.sum()} points")
        step = _step(values)
        shares = np.bincount(step, minlength=_STEPS) / len(step)
        if not shares.all():
            raise _uneven(f"a part of the range of {name} has no point")
        density *= shares[step] * _STEPS / (upper - lower)[:, column]
        levelled[name] = np.interp(values, np.linspace(0, 1, _STEPS + 1), _below(shares))
    _check_level(levelled)
    return density, fixed


def _damage_by_step(climate: Climate, domain: Domain, rotor: Rotor) -> FloatArray:
    """The share of a rough damage in each step of each condition, (powers, 5, steps)."""
    points = climate_points(widened(climate), rotor, 256)
    points["inclination"] += INCLINATION_WINDOW * np.linspace(-1, 1, len(points))
    unit = domain.to_unit(as_array(points))
    weight = points["weight"].to_numpy() * (np.abs(unit[:, :2] - 0.5) <= 0.5).all(axis=1)
    damages = [weight * (points["turbulence"].to_numpy() + 0.3) ** p for p in _DAMAGE_POWERS]
    return np.array(
        [
            [np.bincount(_step(u), damage, _STEPS) / (damage.sum() or 1.0) for u in unit.T]
            for damage in damages
        ]
    )


def _check_level(levelled: dict[str, FloatArray]) -> None:
    """Refuse coordinates that are not uniform and independent, with room for random ones."""
    for name, values in levelled.items():
        gap = np.abs(np.sort(values) - (np.arange(len(values)) + 0.5) / len(values)).max()
        if gap > 0.01 + 1 / np.sqrt(len(values)):
            raise _uneven(f"{name} takes too few values")
    for first, second in combinations(levelled, 2):
        cells = 4 * _step(levelled[first], 4) + _step(levelled[second], 4)
        expected = len(cells) / 16
        # Chi-square with nine degrees of freedom passes 45 once in a million times.
        if ((np.bincount(cells, minlength=16) - expected) ** 2).sum() / expected > 45:
            raise _uneven(f"{second} depends on {first} in another way than the domain's bounds")


def _uneven(cause: str) -> InputError:
    return InputError(
        f"its points cannot be reweighted to a site, because {cause}. A reference must fill the "
        "domain: simulate a new stretch of the design (`halton_design(start=...)`), or have one "
        "made (`simulate_reference`)."
    )


def _step(unit: FloatArray, steps: int = _STEPS) -> Array:
    return np.clip(unit * steps, 0, steps - 1).astype(np.intp)


def _below(shares: FloatArray) -> FloatArray:
    return np.r_[0.0, np.cumsum(shares)] / shares.sum()
