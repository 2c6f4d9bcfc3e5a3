"""A recognised column with its values in SI units. Units that are not stated are settled here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from surrogate_rel.climate.mast.lookalikes import PRESSURES, growth, some, stays_near_north
from surrogate_rel.climate.mast.recognition import SETTINGS, Finding
from surrogate_rel.climate.mast.settings import MastSettings, MissingSettingError, ask
from surrogate_rel.climate.mast.units import UNITS, convert
from surrogate_rel.errors import InputError
from surrogate_rel.tables import Table
from surrogate_rel.tables.cells import is_date
from surrogate_rel.tables.layout import without_unit
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import CONDITIONS

ASSUMED = "assumed"
IN_DOUBT = "its unit or statistic is in doubt"
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
# The powers of the speed between which a deviation grows, and above which only a variance does.
_LEAST_GROWTH, _VARIANCE_GROWTH = 0.4, 1.6
# Within a day or two, the weather alone can make a deviation grow at any rate.
_TO_DOUBT_A_NAME = 1000
_FEW_WORDS = 5


@dataclass(frozen=True, eq=False)
class Channel:
    """One column of a mast, before cleaning.

    Attributes:
        column: Its name in the file.
        quantity: wind_speed, direction, temperature, pressure, air_density or shear.
        statistic: mean, std, variance, intensity, max, min or availability.
        height: Metres above ground, or None where it is not known.
        unit: The unit in the file.
        sensor: The column that holds the mean of the same sensor.
        instrument: cup (any anemometer not known to be otherwise), sonic or lidar.
        sources: Where the quantity, statistic, height and unit came from.
        values: In m/s, degrees, degrees Celsius, Pa, kg/m3 or as a fraction. NaN where missing.
        first_unreadable_line: The first line whose cell holds text that is not a number.
    """

    column: str
    quantity: str
    statistic: str
    height: float | None
    unit: str
    sensor: str
    instrument: str
    sources: Mapping[str, str]
    values: FloatArray = field(repr=False)
    first_unreadable_line: int | None = None


def build_channels(
    table: Table, findings: Mapping[str, Finding], settings: MastSettings, ignored: dict[str, str]
) -> tuple[list[Channel], list[MissingSettingError]]:
    """The channels of one file, and what must be asked. Columns of no use join ``ignored``."""
    channels, unused, questions = _build(table, findings, settings)
    if questions:
        # A turbulence that leaves its statistic open has that of its namesakes at other heights.
        findings = {c: _like_namesakes(c, finding, channels) for c, finding in findings.items()}
        channels, unused, questions = _build(table, findings, settings)
    ignored.update(unused)
    return _without_constants(channels, ignored), questions


def _without_constants(channels: list[Channel], ignored: dict[str, str]) -> list[Channel]:
    """Leave out an "anemometer" of one value, such as a calibration, if there is a real one."""
    speeds = [c for c in channels if (c.quantity, c.statistic) == ("wind_speed", "mean")]
    constant = {
        mean.column
        for mean in speeds
        if mean.height is None and np.nanmin(mean.values) == np.nanmax(mean.values)
    }
    if len(constant) == len(speeds):
        return channels
    ignored.update({c.column: "holds one value only" for c in channels if c.sensor in constant})
    return [channel for channel in channels if channel.sensor not in constant]


def _like_namesakes(column: str, finding: Finding, channels: list[Channel]) -> Finding:
    name = re.sub(r"[\d.]+", "", column)
    statistics = {c.statistic for c in channels if re.sub(r"[\d.]+", "", c.column) == name}
    if finding.meaning.statistic != "turbulence" or len(statistics) != 1:
        return finding
    return replace(finding, meaning=replace(finding.meaning, statistic=statistics.pop()))


def _build(
    table: Table, findings: Mapping[str, Finding], settings: MastSettings
) -> tuple[list[Channel], dict[str, str], list[MissingSettingError]]:
    channels: dict[str, Channel] = {}
    ignored, questions = {}, []
    for column in sorted(findings, key=lambda name: findings[name].sensor != name):
        finding = findings[column]
        sensor = finding.sensor or column
        if sensor != column and sensor not in channels:
            ignored[column] = f"belongs to {sensor!r}, which is not used"
            continue
        try:
            built = _channel(table, column, finding, channels.get(sensor), settings)
        except MissingSettingError as question:
            questions.append(question)
            built = IN_DOUBT
        if isinstance(built, str):
            ignored[column] = built
        else:
            channels[column] = built
    return [channels[column] for column in findings if column in channels], ignored, questions


def _channel(
    table: Table, column: str, finding: Finding, mean: Channel | None, settings: MastSettings
) -> Channel | str:
    """A column's channel, or why it has none. ``mean`` is None for a sensor's own mean."""
    meaning = finding.meaning
    quantity, statistic = meaning.quantity or "", meaning.statistic or "mean"
    values, unreadable = _values(table, column, quantity, statistic, settings.missing_values)
    known = np.isfinite(values)
    sample = values if known.all() else values[known]
    if not len(sample):
        return "holds no values"
    if quantity in ("temperature", "pressure", "air_density") and not sample.any():
        return "holds only zeros"
    is_mean_speed = quantity == "wind_speed" and not mean
    if is_mean_speed and len(np.unique(sample[sample < -1])) > 0.05 * len(sample) > 1:
        return "holds many negative values, as a component of the wind does"
    if is_mean_speed and np.median(some(sample)) > 100:
        return "holds values that are too high for a wind speed"
    is_declared = finding.sources.get("quantity") == SETTINGS
    if quantity == "direction" and not (mean or is_declared) and stays_near_north(sample):
        return "holds values that do not go round the compass, as a vane's do"
    unit, source = meaning.unit, finding.sources.get("unit", "")
    may_be_ratio = quantity == "wind_speed" and statistic not in ("mean", "max", "min")
    if unit is not None and UNITS[unit].quantity != quantity and not may_be_ratio:
        unit = None
    if mean and may_be_ratio and statistic != "availability":
        statistic, unit, source = _turbulence(table, column, finding, values, mean)
    elif unit is None and statistic == "availability":
        unit, source = "percent" if sample.max() > 1 else "fraction", "values"
    elif unit is None and mean:
        unit, source = mean.unit, mean.sources["unit"]
    elif unit is None and quantity == "wind_speed":
        unit, source = (settings.speed_unit, SETTINGS) if settings.speed_unit else ("m/s", ASSUMED)
    elif unit is None:
        unit, source = _unit_from_values(quantity, sample), "values"
    if unit is None:
        return f"its values fit no unit of {quantity.replace('_', ' ')}"
    return Channel(
        column=column,
        quantity=quantity,
        statistic=statistic,
        height=meaning.height,
        unit=unit,
        sensor=mean.column if mean else column,
        instrument=meaning.instrument or "cup",
        sources={**finding.sources, "unit": source},
        values=convert(values * UNITS[unit].factor if statistic == "variance" else values, unit),
        first_unreadable_line=int(table.lines[unreadable.argmax()]) if unreadable.any() else None,
    )


def _values(
    table: Table, column: str, quantity: str, statistic: str, codes: tuple[float, ...]
) -> tuple[FloatArray, Array]:
    """The numbers of a column, less loggers' codes for a missing value, and where it holds text."""
    values, unreadable = table.numbers(column)
    if 2 * np.count_nonzero(unreadable) > len(values):
        words = table.text(column)
        if quantity == "direction":
            points = {point: 22.5 * index for index, point in enumerate(_COMPASS.split())}
            values = np.array([points.get(word.upper(), np.nan) for word in words])
            return values, unreadable & np.isnan(values)
        word = words[unreadable.argmax()]
        is_label = len(set(words)) <= min(_FEW_WORDS, len(words) / 2)
        is_number = any(map(str.isdigit, word)) and not (is_date(word) or is_label)
        if quantity == "wind_speed" and is_number:
            raise InputError(
                f"{table.path}, line {table.lines[unreadable.argmax()]}: {column!r} is "
                f"{word[:40]!r}, which is not a plain number, nor are most below it. Write numbers "
                "alone, with a decimal point, or name the column in 'ignore'."
            )
    if quantity == "pressure":
        coded = (values <= 0) | ((values > 1100) & (values < 5e4)) | np.isinf(values)
    else:
        coded = (values >= 999) | (values <= (-181 if quantity == "direction" else -99))
    if quantity in ("wind_speed", "air_density", "shear") and statistic != "availability":
        coded |= (values == 99) | (values == 99.9) | (values == 99.99)
    values[coded | np.isin(values, codes)] = np.nan
    return values, unreadable


def is_condition(column: str) -> bool:
    """Whether a column has the very name of a wind condition, whose meaning and unit are fixed."""
    return without_unit(column).casefold() in CONDITIONS


def _unit_from_values(quantity: str, sample: FloatArray) -> str | None:
    middle = np.median(some(sample))
    if quantity == "temperature":
        # A failed sensor sits at the top of its range, or writes a code such as 99.9.
        if (sample < sample.max()).any():
            sample = sample[sample < sample.max()]
            middle = np.median(sample)
        is_hot = middle > 38 or np.quantile(sample, 0.95) > 48
        return "K" if middle > 180 else "degF" if is_hot else "degC"
    if quantity == "pressure":
        # A column "P" that varies much holds power.
        if np.ptp(np.quantile(sample, [0.25, 0.75])) > 0.15 * middle:
            return None
        return next((unit for unit, (low, high) in PRESSURES.items() if low < middle < high), None)
    if quantity == "direction":
        return "rad" if np.abs(sample).max() < 6.3 and np.ptp(sample) > 5 else "deg"
    return "kg/m3" if quantity == "air_density" else "fraction"


def _turbulence(
    table: Table, column: str, finding: Finding, values: FloatArray, mean: Channel
) -> tuple[str, str, str]:
    """Statistic, unit and the unit's source: a deviation, a fraction or a percentage.

    In wind, intensities lie near 0.1, deviations near 1 m/s and percentages near 10. Only a
    deviation grows with the speed.
    """
    meaning = finding.meaning
    statistic, unit = meaning.statistic, meaning.unit
    source, key = finding.sources.get("unit", ""), f'columns."{column}"'
    is_stated = unit is not None and not (unit == "fraction" and source != SETTINGS)
    if unit and is_stated and UNITS[unit].quantity == "ratio":
        return "intensity", unit, source
    windy = np.flatnonzero(np.isfinite(values) & (mean.values > 4))
    rows = some(windy if len(windy) else np.flatnonzero(np.isfinite(values)))
    middle = np.median(values[rows])
    power = growth(values[rows], mean.values[rows]) if len(windy) else None
    if is_stated or statistic in ("std", "variance"):
        statistic = "variance" if statistic == "variance" else "std"
        is_declared = (
            finding.sources.get("statistic") == SETTINGS and statistic == meaning.statistic
        )
        may_doubt = not is_declared and len(windy) >= _TO_DOUBT_A_NAME
        if power is not None and may_doubt and (doubt := _doubt(statistic, power, middle)):
            needed = {f"{key}.statistic": '<"std", "variance" or "intensity">'}
            raise ask(table.path, f"{column!r} {doubt}.", needed)
        return (
            (statistic, unit, source)
            if unit and is_stated
            else (statistic, mean.unit, mean.sources["unit"])
        )
    is_named = statistic == "intensity"
    may_be_ratio = is_named or power is None or power <= _LEAST_GROWTH
    if may_be_ratio and middle < (0.6 if is_named else 0.25):
        return "intensity", "fraction", "values"
    if may_be_ratio and (middle > 1.5 if is_named else middle > 4 and mean.unit == "m/s"):
        return "intensity", "percent", "values"
    if not is_named and power is not None and power > _VARIANCE_GROWTH:
        needed = {f"{key}.statistic": '<"std" or "variance">'}
        raise ask(table.path, f"{column!r} {_doubt('std', power, middle)}.", needed)
    is_defined = is_condition(column) and is_condition(mean.column)
    if not is_named and mean.unit == "m/s" and (0.4 < middle < 2.5 or is_defined):
        return "std", "m/s", "values"
    raise ask(
        table.path,
        f"{column!r} is typically {middle:.2g}, which does not show whether it is a deviation, a "
        "fraction or a percentage.",
        {f"{key}.unit": f'<"{mean.unit}", "fraction" or "percent">'},
    )


def _doubt(statistic: str, power: float, middle: float) -> str | None:
    """How the values contradict their name, if they grow with this power of the speed."""
    if statistic == "variance":
        return "grows too slowly with the speed for a variance" if power < 0.9 else None
    if power > _VARIANCE_GROWTH:
        return "grows with the square of the speed, as a variance does and a deviation does not"
    if power < 0.15 and middle < 0.3:
        return "does not grow with the speed, so it looks like an intensity and not a deviation"
    return None
