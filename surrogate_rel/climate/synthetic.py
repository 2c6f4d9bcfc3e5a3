"""Synthetic site climates, to audit a load model on more sites than anyone has masts."""

from dataclasses import replace

import numpy as np
from scipy import special

from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sectors import BIN_SPEEDS, BINS, SECTORS, sector_centres
from surrogate_rel.climate.sites.layout import TERRAINS
from surrogate_rel.climate.speed import SpeedDistribution
from surrogate_rel.climate.turbulence import LOGNORMAL, WEIBULL, TurbulenceDistribution
from surrogate_rel.climate.wakes.added import grid_wakes
from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Rotor

MAX_SITES = 1000

# Each trait's values at these quantiles of the sites. The ends lie beyond seven public masts'.
_QUANTILES = (0.0, 0.1, 0.5, 0.9, 1.0)
_TRAITS = {
    "mean_speed": (4.6, 5.8, 7.6, 9.4, 10.8),
    "weibull_shape": (1.35, 1.7, 2.1, 2.7, 3.4),
    "rose_concentration": (0.1, 0.4, 1.2, 3.5, 9.0),
    "intensity_5": (0.09, 0.115, 0.145, 0.18, 0.21),
    "intensity_15": (0.055, 0.08, 0.115, 0.15, 0.175),
    "turbulence_cov_5": (0.28, 0.33, 0.42, 0.56, 0.7),
    "intensity_std_15": (0.016, 0.02, 0.029, 0.046, 0.072),
    "lognormal_share": (0.0, 0.1, 0.4, 0.7, 1.0),
    "shear": (0.04, 0.09, 0.17, 0.32, 0.5),
    "shear_std_10": (0.04, 0.06, 0.09, 0.14, 0.24),
    "air_density": (0.96, 1.08, 1.19, 1.25, 1.29),
    "air_density_std": (0.02, 0.03, 0.04, 0.05, 0.055),
}
# Flat, hilly and steep terrain in the shares of Slot et al.'s Table 2.
_INCLINATIONS, _TERRAIN_ENDS = tuple(TERRAINS.values()), (62 / 99, 89 / 99)
_WAKED_SHARE = 2 / 3
_QUINTILE_MIDDLES = special.ndtri([0.1, 0.3, 0.5, 0.7, 0.9])


def synthetic_sites(count: int, rotor: Rotor, seed: int = 0) -> dict[str, Climate]:
    """Varied hub-height climates by name, from "synthetic 1", repeatable by their ``seed``.

    The traits form a Latin hypercube, so even a few sites spread over each range. Two sites in
    three stand in the paper's grid of wakes.
    """
    if not isinstance(count, int | np.integer) or not 1 <= count <= MAX_SITES:
        raise InputError(f"{count!r} synthetic sites are asked for. Give 1 to {MAX_SITES:,}.")
    rng = np.random.default_rng(seed)
    strata = np.column_stack([rng.permutation(count) for _ in range(len(_TRAITS) + 2)])
    sites = {}
    for number, (*unit, terrain, farm) in enumerate((strata + 0.5) / count, start=1):
        traits = {
            name: float(np.interp(quantile, _QUANTILES, values))
            for quantile, (name, values) in zip(unit, _TRAITS.items(), strict=True)
        }
        climate = _ambient(traits, _INCLINATIONS[np.searchsorted(_TERRAIN_ENDS, terrain)], rng)
        if farm < _WAKED_SHARE:
            climate = replace(climate, wakes=grid_wakes(rotor, climate.main_direction))
        sites[f"synthetic {number}"] = climate
    return sites


def _ambient(traits: dict[str, float], inclination: float, rng: np.random.Generator) -> Climate:
    # Shear is higher in light wind and in the calmest fifth of the turbulence, as in stable air.
    speeds = np.maximum(BIN_SPEEDS, 4.0)[:, None]
    shear_std = traits["shear_std_10"] * 10 / speeds
    shear_mean = traits["shear"] * (10 / speeds) ** 0.25 - 0.3 * shear_std * _QUINTILE_MIDDLES
    return Climate(
        _speed(traits, rng),
        _turbulence(traits, rng),
        shear_mean=shear_mean + rng.normal(0, 0.03, (SECTORS, 1, 1)),
        shear_std=np.broadcast_to(shear_std, (SECTORS, BINS, 5)),
        air_density=(traits["air_density"], traits["air_density_std"]),
        inclination=np.full(SECTORS, inclination),
    )


def _speed(traits: dict[str, float], rng: np.random.Generator) -> SpeedDistribution:
    """A von Mises rose with a second, weaker mode, and the strongest wind in the first."""
    first, second = np.cos(np.radians(sector_centres(SECTORS) - rng.uniform(0, 360, (2, 1))))
    peaks = np.exp(traits["rose_concentration"] * np.array([first, second]))
    frequency = peaks[0] + rng.uniform(0, 0.5) * peaks[1]
    frequency /= frequency.sum()
    mean = np.exp(0.12 * first + rng.normal(0, 0.06, SECTORS))
    mean *= traits["mean_speed"] / (frequency @ mean)
    shape = traits["weibull_shape"] * np.exp(rng.normal(0, 0.06, SECTORS))
    return SpeedDistribution.weibull(frequency, mean / special.gamma(1 + 1 / shape), shape)


def _turbulence(traits: dict[str, float], rng: np.random.Generator) -> TurbulenceDistribution:
    """Mean and deviation linear in speed (eq. 1-2), with a tail between Weibull and lognormal."""
    light = 5 * traits["intensity_5"]
    mean = np.maximum(_line(light, max(15 * traits["intensity_15"], 1.2 * light)), light / 4)
    std = _line(light * traits["turbulence_cov_5"], 15 * traits["intensity_std_15"])
    roughness = np.exp(rng.normal(0, 0.1, (SECTORS, 1)))
    share = traits["lognormal_share"]
    return TurbulenceDistribution.from_moments(
        roughness * mean,
        roughness * np.clip(std, 0.12 * mean, 0.65 * mean),
        share * LOGNORMAL + (1 - share) * WEIBULL,
    )


def _line(at_5: float, at_15: float) -> FloatArray:
    return at_5 + (at_15 - at_5) * (BIN_SPEEDS - 5) / 10
