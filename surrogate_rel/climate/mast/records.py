"""From a mast as read to clean ten-minute records at hub height."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from surrogate_rel.climate.iec import representative_turbulence
from surrogate_rel.climate.mast.air import densities, directions, temperature_range
from surrogate_rel.climate.mast.levels import Level, build_levels
from surrogate_rel.climate.mast.profile import (
    MeasuredWind,
    cut_speed,
    measured_wind,
    shear_exponents,
)
from surrogate_rel.climate.mast.quality import (
    Quality,
    coverage_by_month,
    monthly_weights,
    months_since_1970,
    seasons,
)
from surrogate_rel.climate.mast.reading import Mast
from surrogate_rel.climate.mast.screening import check_ranges, screen
from surrogate_rel.climate.mast.sensors import (
    REASONS,
    RECORDS_A_DAY,
    Fault,
    Measurements,
    measurements_of,
)
from surrogate_rel.climate.mast.timeline import exclude, sort_and_merge, to_ten_minutes
from surrogate_rel.errors import Caveat, InputError
from surrogate_rel.types import Array, FloatArray

LEAST_DAYS = 30
_HIGHEST_CUT = 6.0


@dataclass(frozen=True, eq=False)
class Records:
    """Clean ten-minute records at hub height.

    Attributes:
        frame: In time order: ``time`` (the record's start; NaT without stamps), ``direction``
            (degrees; NaN where not measured), ``wind_speed`` (m/s), ``turbulence`` (standard
            deviation, m/s; zero in a dead calm), ``shear``, ``air_density`` (kg/m3) and ``weight``,
            which sums to 1.
        speed_threshold: The speed at hub height below which the source cut its records, or None.
            The time below it is not in the weights.
        quality: What was dropped, repaired and assumed.
    """

    frame: pd.DataFrame = field(repr=False)
    speed_threshold: float | None
    quality: Quality


def hub_records(mast: Mast, hub_height: float) -> Records:
    """Clean a mast's records and scale them to hub height.

    U_hub = U (hub_height / z)^alpha, for the speed U at the height z and each record's own shear
    exponent alpha. The standard deviation is kept as measured.

    Args:
        mast: As from ``read_mast``. Its settings steer the cleaning.
        hub_height: In metres above ground.

    Returns:
        The ten-minute records, with an account of what was dropped, repaired and assumed.

    Raises:
        InputError: If under 30 days of records are valid, the mast gives no turbulence and none is
            assumed, or a setting would have no effect.

    Examples:
        >>> from surrogate_rel.climate.mast import MastSettings, read_mast
        >>> mast = read_mast(MastSettings(files="mast.csv.gz"), "sites/demo")
        >>> hub_records(mast, 90.0).quality.extrapolation
        10.0
    """
    if not 0 < hub_height < 1000:
        raise InputError(f"hub_height is {hub_height}. Give it in metres above ground.")
    settings = mast.settings
    measurements = _cleaned(mast, hub_height)
    direction, stand_ins = directions(measurements, hub_height, settings.vane_offset)
    levels = build_levels(measurements, direction, settings.pairs)
    _refuse_idle_settings(measurements, mast, levels)
    wind = measured_wind(measurements, levels, hub_height, settings)
    used = np.isfinite(wind.speed)
    measurements.dropped.update(_count_faults(wind.fault[~used]))
    _refuse_short(measurements, mast, int(used.sum()))

    stamps = measurements.seconds
    seconds = None if stamps is None else stamps[used]
    months = np.zeros(len(used), int) if stamps is None else months_since_1970(stamps)
    month = months[used] % 12
    _describe_height(measurements, wind, hub_height, used)
    shear, shear_measured = shear_exponents(measurements, levels, wind, direction, hub_height, mast)
    density, density_measured = densities(measurements, mast, hub_height, months % 12, used)
    for vane, stands_in in stand_ins.items():
        measurements.count_repairs(stands_in & used, f"direction from {vane}")
    _describe_direction(measurements, mast, direction[used])
    speed = (wind.speed * (hub_height / wind.height) ** shear)[used]
    turbulence = _turbulence(measurements, wind.std[used], speed, settings.reference_turbulence)
    cut = _threshold(measurements, wind.speed[used], turbulence, speed, settings.speed_threshold)
    indicative, seasonal = seasons(seconds, month, speed, settings.weight_months_equally)
    weight = monthly_weights(month) if settings.weight_months_equally else 1 / len(speed)

    time = np.full(len(speed), "NaT") if seconds is None else seconds
    frame = pd.DataFrame(
        {
            "time": time.astype("datetime64[s]"),
            "direction": direction[used],
            "wind_speed": speed,
            "turbulence": turbulence,
            "shear": shear[used],
            "air_density": density[used],
            "weight": weight,
        }
    )
    faults = {sensor.name: sensor.fault for sensor in measurements.sensors}
    rejected = {name: _count_faults(fault[fault > Fault.MISSING]) for name, fault in faults.items()}
    quality = Quality(
        records_read=mast.records_read,
        records_used=len(frame),
        # The unary plus leaves out the counts of zero.
        dropped=dict((+measurements.dropped).most_common()),
        repairs=dict((+measurements.repairs).most_common()),
        rejected={name: counts for name, counts in rejected.items() if counts},
        coverage={} if seconds is None else coverage_by_month(months[used]),
        valid_days=len(frame) / RECORDS_A_DAY,
        measurement_height=wind.reference.height,
        hub_height=float(hub_height),
        anemometer=wind.reference.cups[0].name,
        shear_measured=shear_measured,
        density_measured=density_measured,
        direction_measured=bool(np.isfinite(direction[used]).any()),
        turbulence_measured=settings.reference_turbulence is None,
        indicative=indicative,
        notes=tuple(measurements.notes),
        warnings=(*seasonal, *measurements.warnings),
        temperatures=temperature_range(measurements, hub_height),
    )
    return Records(frame, cut, quality)


def _cleaned(mast: Mast, hub_height: float) -> Measurements:
    measurements = measurements_of(mast, hub_height)
    check_ranges(measurements)
    sort_and_merge(measurements)
    exclude(measurements, mast)
    to_ten_minutes(measurements, mast)
    if mast.settings.automatic_cleaning:
        screen(measurements)
    else:
        measurements.notes.append("Automatic cleaning is off: only impossible values are rejected.")
    return measurements


def _count_faults(faults: Array) -> dict[str, int]:
    counts = np.bincount(faults, minlength=len(Fault))
    return {reason: int(counts[fault]) for fault, reason in REASONS.items() if counts[fault]}


def _refuse_idle_settings(measurements: Measurements, mast: Mast, levels: list[Level]) -> None:
    settings = mast.settings
    is_unpaired = all(len(level.cups) == 1 for level in levels)
    has_vane, is_undated = bool(measurements.of("direction")), mast.time is None
    for is_idle, key, reason in (
        (settings.vane_offset and not has_vane, "vane_offset", "no direction"),
        (settings.pairs != "unshadowed" and is_unpaired, "pairs", "no paired cups"),
        (settings.weight_months_equally and is_undated, "weight_months_equally", "no time stamps"),
    ):
        if is_idle:
            raise InputError(f"{mast.place}: has {reason}, so '{key}' would be ignored. Remove it.")


def _refuse_short(measurements: Measurements, mast: Mast, used: int) -> None:
    losses = (+measurements.dropped).most_common(3)
    lost = ", ".join(f"{count:,} ({reason})" for reason, count in losses)
    if (days := np.floor(10 * used / RECORDS_A_DAY) / 10) < LEAST_DAYS:
        raise InputError(
            f"{mast.place}: the measurements are too short to assess: {days:g} days "
            f"of valid records, where at least {LEAST_DAYS} are needed and 12 months are advised. "
            + (f"Of {mast.records_read:,} rows, these were dropped: {lost}. " if lost else "")
            + "Give a longer record, or list all its files in a site file, under [mast]."
        )
    if (share := 1 - used / len(measurements)) > 0.1:
        measurements.warnings.append(
            f"{share:.0%} of the records are not valid: {lost}. If they fell in particular "
            "weather, the rest is biased."
        )


def _describe_height(
    measurements: Measurements, wind: MeasuredWind, hub_height: float, used: Array
) -> None:
    level = wind.reference
    reach = hub_height - level.height
    origin = f"Speed and turbulence are from {level.cups[0].name!r} at {level.height:g} m"
    scaling = f"Speeds are scaled {abs(reach):.3g} m {'up' if reach > 0 else 'down'} to the hub."
    measurements.notes.append(f"{origin}. {scaling}" if reach else f"{origin}, the hub's height.")
    if level.height < 2 / 3 * hub_height:
        text = (
            f"The anemometer at {level.height:g} m is below 2/3 of the hub height of "
            f"{hub_height:g} m. Speed and turbulence at the hub are uncertain."
        )
        measurements.warnings.append(Caveat(text, 0.25 * np.log(hub_height / level.height)))
    if (share := np.mean(wind.height[used] != level.height)) > 0.1:
        text = f"In {share:.0%} of the records another height stands in for {level.height:g} m."
        measurements.warnings.append(Caveat(text, 0.15 * share))
    if level.instrument == "lidar":
        measurements.warnings.append(
            "The turbulence is a lidar's, which differs from a cup's by averaging over a volume "
            "and between beams. It is not corrected. Compare it with a mast before relying on "
            "the loads."
        )


def _describe_direction(measurements: Measurements, mast: Mast, direction: FloatArray) -> None:
    absent = np.isnan(direction)
    measurements.count_repairs(absent, "kept without a direction")
    if absent.all():
        text = f"{mast.lacks('direction')}, so all directions are taken as equally likely."
        measurements.warnings.append(Caveat(text, 0.15))
    elif absent.mean() > 0.05:
        text = f"{absent.mean():.0%} of the records have no direction. They are kept."
        measurements.warnings.append(Caveat(text, 0.15 * absent.mean()))


def _turbulence(
    measurements: Measurements, measured: FloatArray, speed: FloatArray, reference: float | None
) -> FloatArray:
    if reference is None:
        return measured
    measurements.warnings.append(
        f"Turbulence is assumed, not measured: IEC 61400-1's representative value for I_ref = "
        f"{reference:g}. The loads say little about this site's own turbulence."
    )
    return representative_turbulence(reference, speed)


def _threshold(
    measurements: Measurements,
    measured: FloatArray,
    std: FloatArray,
    at_hub: FloatArray,
    stated: float | None,
) -> float | None:
    """The cut, scaled to the hub by the median scaling of the records just above it."""
    cut = cut_speed(measured, std) if stated is None else stated
    if not cut:
        return None
    if stated is None and cut > _HIGHEST_CUT:
        measurements.warnings.append(
            f"There are no records below {cut:g} m/s. That is too high a cut to estimate the "
            "missing time, so the loads are those of these records alone."
        )
        return None
    if np.mean(measured < cut - 0.05) > 0.001:
        raise InputError(
            f"{measurements.place}: 'speed_threshold' is {cut:g} m/s, but "
            f"{np.sum(measured < cut):,} records are slower. Give the speed below which records "
            "were removed, or remove the setting."
        )
    near = (measured > 0) & (measured <= max(cut, measured.min()) + 1)
    measurements.warnings.append(
        f"There are no records below {cut:g} m/s, so they were cut at their source. The missing "
        "time is estimated."
    )
    return cut * float(np.median(at_hub[near] / measured[near]))
