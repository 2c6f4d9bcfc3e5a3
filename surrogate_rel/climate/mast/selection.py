"""Which sensors of a mast are used, and what must still be asked of the user."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from surrogate_rel.climate.mast.channels import ASSUMED, Channel, is_condition
from surrogate_rel.climate.mast.lookalikes import some
from surrogate_rel.climate.mast.recognition import SETTINGS
from surrogate_rel.climate.mast.settings import MastSettings, MissingSettingError, ask, matches
from surrogate_rel.climate.mast.units import SPEED_UNITS
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.types import FloatArray

NO_HEIGHT = "its height is not known"
TOO_LOW = "too low for a mean speed"
DERIVED = "derived, not measured"
# Few wind farms see a mean above this, while most do in knots, mph or km/h.
_UNLIKELY_MEAN_SPEED = 12.5
_NEVER_WINDY = 3.5
_MONTH_OF_RECORDS = 30 * 144


def means_of(channels: Sequence[Channel], quantity: str) -> list[Channel]:
    """The channels that hold the mean of a quantity, one for each sensor."""
    return [
        channel
        for channel in channels
        if (channel.quantity, channel.statistic) == (quantity, "mean")
    ]


def partner(channels: Sequence[Channel], mean: Channel, statistic: str) -> Channel | None:
    """Another statistic of the same sensor."""
    return next((c for c in channels if (c.sensor, c.statistic) == (mean.column, statistic)), None)


def deviation(channels: Sequence[Channel], mean: Channel) -> FloatArray | None:
    """A sensor's standard deviation: as logged, or from its variance or its intensity."""
    logged, variance, intensity = (
        partner(channels, mean, s) for s in ("std", "variance", "intensity")
    )
    options = [logged.values] if logged else []
    if variance:  # A negative variance stays negative, and is rejected later.
        options.append(np.sign(variance.values) * np.sqrt(np.abs(variance.values)))
    if intensity:
        options.append(intensity.values * mean.values)
    # Files of one mast may differ in which they give.
    return reduce(lambda a, b: np.where(np.isnan(a), b, a), options) if options else None


def check_names(settings: MastSettings, columns: Sequence[str], place: str) -> None:
    """Refuse a setting that names no column."""
    for key in ("columns", "flags", "anemometers", "vanes", "ignore"):
        for pattern in getattr(settings, key):
            if not any(matches(pattern, column) for column in columns):
                raise InputError(f"{place}: in '{key}': {unknown('column', pattern, columns)}")


def select(
    channels: list[Channel], settings: MastSettings, ignored: dict[str, str], place: str
) -> list[Channel]:
    """The channels of the sensors that are used. The others join ``ignored``."""

    def leave_out(sensors: Mapping[str, str]) -> None:
        for channel in channels:
            if channel.sensor in sensors:
                ignored[channel.column] = sensors[channel.sensor]
        channels[:] = [channel for channel in channels if channel.sensor not in sensors]

    channels = list(channels)
    leave_out(_not_named(channels, "wind_speed", "anemometers", settings.anemometers, place))
    leave_out(_not_named(channels, "direction", "vanes", settings.vanes, place))
    if not means_of(channels, "wind_speed"):
        raise _no_speed(ignored, channels, place)
    if settings.height is not None:
        channels = _with_height(channels, settings.height, place)
    speeds = means_of(channels, "wind_speed")
    if any(mean.height for mean in speeds):
        leave_out({mean.column: NO_HEIGHT for mean in speeds if mean.height is None})
    if not settings.anemometers:
        leave_out(_derived(channels))
        leave_out(_too_low(channels))
    return channels


def _not_named(
    channels: Sequence[Channel], quantity: str, key: str, patterns: Sequence[str], place: str
) -> dict[str, str]:
    means = [mean.column for mean in means_of(channels, quantity)]
    for pattern in patterns:
        if not any(matches(pattern, mean) for mean in means):
            raise InputError(
                f"{place}: {pattern!r} in '{key}' is not read as a mean {quantity}. Name the "
                f'column of the mean, or set columns."{pattern}".quantity = "{quantity}".'
            )
    named = {mean for mean in means if not patterns or any(matches(p, mean) for p in patterns)}
    return {mean: f"not named in '{key}'" for mean in means if mean not in named}


def _no_speed(ignored: dict[str, str], channels: Sequence[Channel], place: str) -> InputError:
    names = [*(channel.column for channel in channels), *ignored]
    listed = ", ".join(repr(name[:40]) for name in names[:12])
    more = ", ..." if len(names) > 12 else ""
    suspects = [c for c, why in ignored.items() if why.startswith(("holds", "its unit", "named"))]
    aside = f" ({suspects[0]!r} is left out: {ignored[suspects[0]]}.)" if suspects else ""
    return ask(
        place,
        "no column holds a wind speed that can be recognised among "
        f"{listed or 'none'}{more}.{aside} Name one like 'Speed 80m', or say which it is.",
        {'columns."NAME"': '{ quantity = "wind_speed", height = <metres> }'},
    )


def _with_height(channels: list[Channel], height: float, place: str) -> list[Channel]:
    speeds = means_of(channels, "wind_speed")
    unplaced = [mean.column for mean in speeds if mean.height is None]
    if not unplaced and all(mean.height != height for mean in speeds):
        raise InputError(
            f"{place}: 'height' would be ignored, as every anemometer's height is stated. Remove "
            f'it, or overrule one with columns."{speeds[0].column}".height.'
        )
    if len(unplaced) > 1:
        raise InputError(
            f"{place}: 'height' cannot serve {len(unplaced)} anemometers "
            f"({', '.join(unplaced[:6])}). Give each its own, as in "
            f"columns.\"{unplaced[0]}\".height = <metres>, or choose one in 'anemometers'."
        )
    return placed(channels, unplaced[0], height, SETTINGS) if unplaced else channels


def placed(channels: Sequence[Channel], sensor: str, height: float, source: str) -> list[Channel]:
    """The channels, with those of one sensor put at a height."""
    return [
        replace(channel, height=height, sources={**channel.sources, "height": source})
        if channel.sensor == sensor
        else channel
        for channel in channels
    ]


def holds_conditions(channels: Sequence[Channel]) -> bool:
    """Whether these are ``wind_speed`` and ``turbulence`` with no height, and so at the hub."""
    speed, *others = means_of(channels, "wind_speed")
    if others or speed.height is not None or not is_condition(speed.column):
        return False
    return any(
        channel.sensor == speed.column != channel.column and is_condition(channel.column)
        for channel in channels
    )


def _derived(channels: Sequence[Channel]) -> dict[str, str]:
    """Speeds that were extrapolated from another height, which shows in a copied deviation."""
    means = means_of(channels, "wind_speed")
    step = max(len(means[0].values) // 500, 1)
    sigmas = {m: sigma[::step] for m in means if (sigma := deviation(channels, m)) is not None}
    reasons = {}
    for copy in sigmas:
        for original in sigmas:
            if partner(channels, copy, "std") or not partner(channels, original, "std"):
                continue
            gaps = np.abs(sigmas[copy] - sigmas[original])[sigmas[original] > 0.3]
            gaps = gaps[np.isfinite(gaps)]
            if len(gaps) >= 20 and np.quantile(gaps, 0.9) < 2e-3 and copy.height != original.height:
                reasons[copy.column] = f"{DERIVED}: its deviation is that of {original.column!r}"
    return reasons


def _too_low(channels: Sequence[Channel]) -> dict[str, str]:
    """Columns that only pass for speeds, such as a vertical wind or an oddly named deviation."""
    means = means_of(channels, "wind_speed")
    reasons = {}
    for low, other in itertools.permutations(means, 2):
        if low.height == other.height and low.height is not None:
            # Most are told from a speed without sorting them.
            if np.mean(low.values >= _NEVER_WINDY) > 0.1:
                continue
            high = np.nanquantile(low.values, 0.95)
            if high < _NEVER_WINDY and high < 0.5 * np.nanmedian(other.values):
                reasons[low.column] = f"{TOO_LOW} beside {other.column!r}"
    return reasons


def check_complete(
    channels: Sequence[Channel], settings: MastSettings, mentioned: str | None, place: str
) -> None:
    """Ask, in one message, for the height and the unit of speed where the files leave them open."""
    speeds = means_of(channels, "wind_speed")
    problems, needed = [], {}
    is_defined = holds_conditions(channels)
    lacks_height = speeds[0].height is None and not is_defined
    if lacks_height:
        names = ", ".join(repr(mean.column) for mean in speeds[:6])
        problems.append(f"The height of {names} is not stated.")
        keys = [f'columns."{mean.column}".height' for mean in speeds[:6]]
        needed = dict.fromkeys(keys if len(speeds) > 1 else ["height"], "<metres>")
    assumed = [mean for mean in speeds if mean.sources["unit"] == ASSUMED]
    long = [mean for mean in assumed if np.isfinite(mean.values).sum() >= _MONTH_OF_RECORDS]
    typical = max((_typical(mean.values) for mean in long), default=0)
    stated = (
        channel.unit
        for channel in channels
        if channel.unit in SPEED_UNITS and channel.unit != "m/s"
    )
    mentioned = mentioned or next(stated, None)
    if assumed and (mentioned or (typical > _UNLIKELY_MEAN_SPEED and not is_defined)):
        too_high = f"a mean of {typical:.1f} is high for m/s"
        hint = f"the header mentions {mentioned}" if mentioned else too_high
        problems.append(f"The unit of speed is not stated, and {hint}.")
        needed["speed_unit"] = (
            f'"{mentioned}"' if mentioned else '<"m/s", "km/h", "mph" or "knots">'
        )
    if needed:
        raise ask(place, " ".join(problems), needed)
    if settings.speed_unit and all(mean.unit != settings.speed_unit for mean in speeds):
        raise InputError(
            f"{place}: 'speed_unit' is {settings.speed_unit}, but the file states "
            f"{speeds[0].unit}. "
            f'Remove it, or overrule the file with columns."{speeds[0].column}".unit.'
        )


def no_turbulence(place: str) -> MissingSettingError:
    """The question to a mast none of whose anemometers has a deviation."""
    return MissingSettingError(
        f"{place}: no column gives the turbulence (a standard deviation of speed, its variance, or "
        "an intensity), on which fatigue loads depend most. If one does, set "
        'columns."NAME".statistic to "std", "variance" or "intensity" under [mast]. To assume it, '
        "set reference_turbulence to an I_ref.",
        {'columns."NAME".statistic': '<"std", "variance" or "intensity">'},
    )


def _typical(speeds: FloatArray) -> float:
    """The mean of a Rayleigh distribution with this median, which error codes do not move."""
    return float(np.median(some(speeds[np.isfinite(speeds)]))) / 0.939
