"""Direction and air density for each record, from whichever sensors work."""

import numpy as np

from surrogate_rel.climate.mast.lookalikes import some
from surrogate_rel.climate.mast.reading import Mast
from surrogate_rel.climate.mast.sensors import CUT_IN, Measurements, SensorSeries
from surrogate_rel.errors import Caveat, InputError
from surrogate_rel.types import Array, FloatArray

GAS_CONSTANT = 287.05
"""Of dry air, in J/(kg K)."""
_KELVIN = 273.15


def _by_nearness(sensors: list[SensorSeries], height: float) -> list[SensorSeries]:
    """The sensors that have values, nearest to a height first. A mast's come before a lidar's."""
    working = [sensor for sensor in sensors if np.isfinite(sensor.mean).any()]
    return sorted(
        working, key=lambda sensor: (sensor.instrument != "cup", abs(sensor.height - height))
    )


def directions(
    measurements: Measurements, hub_height: float, offset: float
) -> tuple[FloatArray, dict[str, Array]]:
    """Degrees from the vane nearest the hub, and the records for which each other one stands in.

    A vane that stands in is turned by its mean difference from the first in wind.
    """
    vanes = _by_nearness(measurements.of("direction"), hub_height)
    if not vanes:
        return np.full(len(measurements), np.nan), {}
    wind = measurements.strongest_wind()
    direction, stand_ins = vanes[0].mean.copy(), {}
    for vane in vanes[1:]:
        use = np.isnan(direction) & np.isfinite(vane.mean)
        if not use.any():
            continue
        apart = np.radians(direction - vane.mean)[wind > CUT_IN]
        apart = some(apart[np.isfinite(apart)])
        mean_angle = np.degrees(np.arctan2(np.sin(apart).sum(), np.cos(apart).sum()))
        turn = mean_angle if len(apart) > 100 else 0
        direction[use], stand_ins[vane.name] = vane.mean[use] + turn, use
        if abs(turn) > 20:
            measurements.warnings.append(
                f"{vane.name!r} and {vanes[0].name!r} differ by {abs(turn):.0f} degrees. The "
                "latter is trusted. If it is the wrong one, choose in 'vanes'."
            )
    turned = f", turned by {offset:+g} degrees" if offset else ""
    measurements.notes.append(f"Direction is from {vanes[0].name!r}{turned}.")
    direction += offset
    beyond = np.flatnonzero((direction < 0) | (direction >= 360))
    direction[beyond] = direction[beyond] % 360 % 360  # A tiny negative angle first wraps to 360.
    return direction, stand_ins


def standard_atmosphere(elevation: float) -> tuple[float, float]:
    """Pressure in Pa and temperature in K of the ISO 2533 atmosphere, ``elevation`` m up."""
    temperature = 288.15 - 0.0065 * elevation
    return 101_325 * (temperature / 288.15) ** 5.25588, temperature


def temperature_range(measurements: Measurements, hub_height: float) -> tuple[float, float] | None:
    """The lowest and the highest of six records' medians in degC, which no single fault sets."""
    celsius = _merged(measurements, "temperature", hub_height)
    celsius = celsius[np.isfinite(celsius)]
    hourly = np.sort(celsius[: len(celsius) // 6 * 6].reshape(-1, 6))[:, 2:4].mean(axis=1)
    return (float(hourly.min()), float(hourly.max())) if len(hourly) else None


def densities(
    measurements: Measurements, mast: Mast, hub_height: float, month: Array, used: Array
) -> tuple[FloatArray, bool]:
    """Each record's air density, and whether it was measured.

    It is the logged density, else that of dry air, p / (R T), at the sensors nearest the hub.
    Gaps take the mean of their calendar month.
    """
    if mast.settings.air_density is not None:
        _refuse_elevation(mast, "'air_density' is set")
        measurements.notes.append(f"Air density is set to {mast.settings.air_density:g} kg/m3.")
        return np.full(len(measurements), mast.settings.air_density), False
    density, celsius, pressure = (
        _merged(measurements, quantity, hub_height)
        for quantity in ("air_density", "temperature", "pressure")
    )
    usual_pressure, usual_temperature = standard_atmosphere(mast.elevation or 0.0)
    where = f"at {mast.elevation:.0f} m" if mast.elevation else "at sea level"
    remedy = "Set 'air_density' or 'elevation' to use another."
    has_density, has_temperature, has_pressure = (
        np.isfinite(v[used]).any() for v in (density, celsius, pressure)
    )
    if has_temperature and has_pressure:
        gaps = np.isnan(density) & np.isnan(celsius + pressure)
        computed = _filled(pressure, month) / (GAS_CONSTANT * (_filled(celsius, month) + _KELVIN))
        density = np.where(np.isnan(density), computed, density)
    elif has_density:
        gaps, density = np.isnan(density), _filled(density, month)
    else:
        kelvin = _filled(celsius, month) + _KELVIN if has_temperature else usual_temperature
        pascal = _filled(pressure, month) if has_pressure else usual_pressure
        density = np.full(len(measurements), pascal / (GAS_CONSTANT * kelvin))
        absent = ["pressure"] * (not has_pressure) + ["temperature"] * (not has_temperature)
        lack = mast.lacks(*(absent if len(absent) == 1 else ["air_density", *absent]))
        text = (
            f"{lack}, so it is the standard atmosphere's {where}, for a mean density of "
            f"{density.mean():.3f} kg/m3. {remedy}"
        )
        # At an unknown elevation the air may be far thinner than at sea level.
        measurements.warnings.append(Caveat(text, 0.05 if mast.elevation or has_pressure else 0.15))
        return density, False
    _refuse_elevation(mast, "air density is measured")
    measurements.count_repairs(gaps & used, "air density from the month's mean")
    origin = "as logged" if has_density else "that of dry air at the height of its sensors"
    measurements.notes.append(
        f"Air density is {origin}, {density[used].mean():.3f} kg/m3 on average."
    )
    return density, True


def _refuse_elevation(mast: Mast, reason: str) -> None:
    if mast.settings.elevation is not None:
        raise InputError(f"{mast.place}: {reason}, so 'elevation' would be ignored. Remove it.")


def _merged(measurements: Measurements, quantity: str, height: float) -> FloatArray:
    """Each record's value from the sensor nearest to ``height`` that has one."""
    values = np.full(len(measurements), np.nan)
    for sensor in _by_nearness(measurements.of(quantity), height):
        values = np.where(np.isnan(values), sensor.mean, values)
    return values


def _filled(values: FloatArray, month: Array) -> FloatArray:
    """The values, with each gap filled by the mean of its calendar month, or else of all."""
    known = np.isfinite(values)
    if known.all():
        return values
    counts = np.bincount(month[known], minlength=12)
    means = np.bincount(month[known], values[known], 12) / np.maximum(counts, 1)
    means[counts == 0] = values[known].mean()
    return np.where(known, values, means[month])
