"""The effective turbulence of IEC 61400-1's deterministic site check."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.stops import is_stopped
from surrogate_rel.climate.wakes.added import WAKE_WIDTH
from surrogate_rel.types import Array, FloatArray


def sector_weights(climate: Climate, speeds: FloatArray) -> FloatArray:
    """The probability of each sector within 0.5 m/s of each speed, (speeds, sectors)."""
    share = climate.speed_share(np.add.outer(speeds, [-0.5, 0.5]).ravel())[:, ::2].T
    share = np.where(share.sum(axis=1, keepdims=True) > 1e-12, share, climate.speed.frequency)
    return share / share.sum(axis=1, keepdims=True)


def characteristic_turbulence(
    climate: Climate, speeds: FloatArray
) -> tuple[Array, FloatArray, FloatArray]:
    """Each arc's sector and its part of it, and the characteristic turbulence (speeds, arcs).

    That is zero where the turbine is stopped.
    """
    sector, direction, part = climate.arcs()
    speed = np.asarray(speeds, dtype=float)[:, None]
    mean, std = climate.turbulence_moments(speed, sector)
    wake, farm = climate.wakes.added(speed, direction) if climate.wakes else np.zeros((2, 1))
    sigma = np.hypot((np.hypot(mean, farm) + mean) / 2 + 1.28 * std, wake)
    return sector, part, sigma * ~is_stopped(climate.stops, speed, direction)


def effective_turbulence(climate: Climate, speeds: FloatArray, m: ArrayLike) -> FloatArray:
    """(mean over direction of characteristic turbulence^m)^(1/m) at each speed, in m/s.

    The characteristic turbulence is the ambient mean plus 1.28 standard deviations. A large farm
    raises that mean. In a wake, 21.6 degrees wide, the wake's turbulence is added in quadrature.
    For several exponents ``m`` the result has a row for each.
    """
    if climate.wakes and climate.wakes.width != WAKE_WIDTH:
        climate = replace(climate, wakes=replace(climate.wakes, width=WAKE_WIDTH))
    sector, part, characteristic = characteristic_turbulence(climate, speeds)
    weight, power = sector_weights(climate, speeds)[:, sector] * part, np.asarray(m)[..., None]
    return np.sum(weight * characteristic ** power[..., None], axis=-1) ** (1 / power)
