"""The turbulences that the site checks compare, at given wind speeds."""

from functools import lru_cache

import numpy as np
from scipy import special

from surrogate_rel.climate.extreme_wind.result import RETURN_YEARS
from surrogate_rel.climate.iec import TurbineClass
from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.wakes.effective import (
    characteristic_turbulence,
    effective_turbulence,
    sector_weights,
)
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Rotor

_INDEX_50 = float(-special.ndtri(1 / (RETURN_YEARS * 365.25 * 144)))
_SCORES, _LEVELS = 60, 40
class_climate = lru_cache(maxsize=8)(TurbineClass.climate)


def checked_speeds(design: TurbineClass, rotor: Rotor) -> FloatArray:
    """Whole speeds from 0.6 of rated to cut-out, or in edition 4 from V_ave to 2 V_ave."""
    low, high = 0.6 * rotor.rated_speed, rotor.cut_out
    if design.edition == 4:
        low, high = design.mean_speed, 2 * design.mean_speed
    return np.arange(np.ceil(low), high + 1e-9)


def allowed_turbulence(design: TurbineClass, speeds: FloatArray) -> FloatArray:
    """The representative turbulence, or what the class's own climate scores where that is more.

    Edition 4's distribution has a mean plus 1.28 deviations up to 1 % above its 90 % value.
    """
    return _allowed(design, tuple(speeds.tolist())).copy()


@lru_cache(maxsize=16)
def _allowed(design: TurbineClass, at: tuple[float, ...]) -> FloatArray:
    own = effective_turbulence(class_climate(design), np.array(at), 1.0)
    return np.maximum(design.representative_turbulence(np.array(at)), own)


@lru_cache(maxsize=16)
def class_extreme(design: TurbineClass, speeds: tuple[float, ...]) -> FloatArray:
    """The ``ambient_extreme`` of a class's own climate."""
    return ambient_extreme(class_climate(design), np.array(speeds))


def extreme_turbulence_model(design: TurbineClass, speeds: FloatArray) -> FloatArray:
    """The standard's ETM, in m/s."""
    return 2 * design.intensity * (0.072 * (design.mean_speed / 2 + 3) * (speeds / 2 - 4) + 10)


def wake_centre(climate: Climate, speeds: FloatArray) -> FloatArray:
    """The largest characteristic turbulence of any direction that has wind, wakes included."""
    sector, _, sigma = characteristic_turbulence(climate, speeds)
    return np.max(sigma * (sector_weights(climate, speeds)[:, sector] > 1e-3), axis=1)


def ambient_extreme(climate: Climate, speeds: FloatArray) -> FloatArray:
    """The ambient turbulence on the 50-year contour of speed and turbulence (inverse FORM)."""
    below = np.cumsum(climate.speed_share(np.r_[0.0, speeds]).sum(axis=0)).clip(1e-12, 1 - 1e-12)
    index = np.sqrt(np.maximum(_INDEX_50**2 - special.ndtri(below) ** 2, 0))
    weight, sector = sector_weights(climate, speeds), np.arange(climate.sectors)
    speed_factor, factor = (
        np.broadcast_to(one, climate.sectors)
        for one in (climate.speed_factor, climate.turbulence_factor)
    )
    # Each sector's turbulence at rising scores, merged into one table of exceedance for each speed.
    scores = np.linspace(0, _INDEX_50 + 1, _SCORES)
    tabled = (speeds[:, None] / speed_factor)[..., None]
    sigma = climate.turbulence.from_score(scores, tabled, sector[:, None]) * factor[:, None]
    # The wanted turbulence lies between those of the sectors at its own score.
    place = index[:, None, None] / scores[1]
    ends = np.take_along_axis(sigma, (place + np.array([0, 1])).astype(int), axis=2)
    grid = np.linspace(ends.min(axis=(1, 2)), ends.max(axis=(1, 2)), _LEVELS, axis=1)
    # Set far apart, the sectors' rows line up as one rising table.
    apart = 2 * sigma.max() * np.arange(weight.size).reshape(*weight.shape, 1)
    levels = grid[:, None].clip(sigma[..., :1], sigma[..., -1:]) + apart
    reached = np.interp(levels, (sigma + apart).ravel(), np.tile(scores, weight.size))
    indices = -special.ndtri(np.einsum("us,usg->ug", weight, special.ndtr(-reached)))
    return np.array([np.interp(*row) for row in zip(index, indices, grid, strict=True)])
