"""Reading a mast: its files as one record of recognised channels, before any cleaning."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate_rel.climate.mast.channels import ASSUMED, IN_DOUBT, Channel
from surrogate_rel.climate.mast.exclusions import Clock, Exclusion, read_exclusions
from surrogate_rel.climate.mast.flags import flag_remarks
from surrogate_rel.climate.mast.merging import (
    Part,
    date_order,
    join_channels,
    join_ignored,
    join_times,
    read_parts,
)
from surrogate_rel.climate.mast.names import TALLEST_MAST, read_name
from surrogate_rel.climate.mast.selection import (
    DERIVED,
    NO_HEIGHT,
    TOO_LOW,
    check_complete,
    check_names,
    deviation,
    means_of,
    no_turbulence,
    select,
)
from surrogate_rel.climate.mast.settings import MastSettings, MissingSettingError, ask_once
from surrogate_rel.errors import Caveat, InputError
from surrogate_rel.tables import name_key
from surrogate_rel.types import Array, PathLike

_INCLINATION = re.compile(r"inclination|(in|up)flowangle")


@dataclass(frozen=True, eq=False)
class Mast:
    """A mast's records as read, in the files' order, with missing-value codes as NaN.

    Attributes:
        settings: The settings that it was read with.
        files: The files that hold records.
        kind: The logger or program that wrote them, or "table".
        time: The stamps as written (``datetime64[s]``, NaT where unreadable), or None.
        stamps_at_end: Whether a stamp marks the end of its record.
        channels: The columns that are used.
        ignored: Each other column, with the reason.
        damaged_lines: Lines left out for having the wrong number of cells.
        exclusions: The user's invalid periods.
        elevation: Metres above sea level, from the settings or the header, or None.
        top_anemometer: The highest cup with a deviation; failing that, the highest anemometer.
        mean_wind_speed: Its mean in m/s.
        ti15: Its mean turbulence intensity at 14.5 to 15.5 m/s, or None without such records.
        notes: What was assumed in reading.
        warnings: What may mislead, and should be checked.
        lookalikes: For a quantity that no channel gives, an unused column whose values could be it.
    """

    settings: MastSettings
    files: tuple[Path, ...]
    kind: str
    time: Array | None = field(repr=False)
    stamps_at_end: bool
    channels: tuple[Channel, ...] = field(repr=False)
    ignored: Mapping[str, str] = field(repr=False)
    damaged_lines: int
    exclusions: tuple[Exclusion, ...] = field(repr=False)
    elevation: float | None
    top_anemometer: Channel
    mean_wind_speed: float
    ti15: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    lookalikes: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def records_read(self) -> int:
        """The rows of data in all files."""
        return len(self.top_anemometer.values) + self.damaged_lines

    @property
    def place(self) -> str:
        """The files, as a message names them."""
        return _place(self.files)

    def channel(self, column: str) -> Channel:
        """The channel of the ``column`` with exactly this name.

        Raises:
            InputError: If there is no such column or it is not used. The message gives the reason.
        """
        for channel in self.channels:
            if channel.column == column:
                return channel
        raise InputError(f"{self.place}: {column!r}: {self.ignored.get(column, 'no such column')}.")

    def lacks(self, *quantities: str) -> str:
        """The start of a sentence which says that these quantities are not at hand, and why."""
        name = quantities[0].replace("_", " ")
        for quantity in quantities:
            if column := self.lookalikes.get(quantity):
                return (
                    f"{column!r} could be the {quantity.replace('_', ' ')}, but is not used. If it "
                    "is, set "
                    f'columns."{column}".quantity = "{quantity}". Until then there is no {name}'
                )
            if sensors := [repr(mean.column) for mean in means_of(self.channels, quantity)]:
                return f"No {quantity.replace('_', ' ')} of {' or '.join(sensors)} is valid"
        return f"{name.capitalize()} was not measured"

    def table(self) -> pd.DataFrame:
        """What was recognised, with a row for each channel.

        The columns are ``column``, ``quantity``, ``statistic``, ``height`` (m), ``unit`` and the
        number of ``values``. ``quantity_from``, ``height_from`` and ``unit_from`` say what showed
        each.
        """
        return _describe(self.channels)


def _describe(channels: Sequence[Channel]) -> pd.DataFrame:
    traced = ("quantity", "height", "unit")
    rows = [
        (
            *(channel.column, channel.quantity, channel.statistic, channel.height, channel.unit),
            np.count_nonzero(np.isfinite(channel.values)),
            *(channel.sources.get(key, "") for key in traced),
        )
        for channel in channels
    ]
    names = ["column", "quantity", "statistic", "height", "unit", "values"]
    return pd.DataFrame(rows, columns=[*names, *(f"{key}_from" for key in traced)])


def recognised_columns(
    settings: MastSettings, folder: PathLike = "."
) -> tuple[pd.DataFrame, dict[str, str]]:
    """``Mast.table()`` and ``Mast.ignored`` as far as they go while a setting is still missing."""
    parts = read_parts(settings, Path(folder))
    first = {channel.column: channel for part in reversed(parts) for channel in part.channels}
    return _describe(list(first.values())), join_ignored(parts)


def _place(files: Sequence[Path]) -> str:
    return f"{files[0]} and {len(files) - 1} more" if len(files) > 1 else str(files[0])


def read_mast(settings: MastSettings, folder: PathLike = ".") -> Mast:
    """Read a mast's files, and recognise the quantity, height and unit of each column.

    Args:
        settings: The files, and anything that they leave open.
        folder: Where relative paths in the settings start from.

    Returns:
        The records in SI units, not yet cleaned. ``hub_records`` is the next step.

    Raises:
        MissingSettingError: If the files leave a height, a unit or the order of day and month open.
            It is an ``InputError``, whose ``needed`` maps each such setting to its form.
        InputError: For any other bad input.

    Examples:
        >>> mast = read_mast(MastSettings(files="mast.csv.gz"), "sites/demo")
        >>> mast.top_anemometer.height
        80.0
    """
    base = Path(folder)
    parts = read_parts(settings, base)
    files = tuple(part.path for part in parts)
    place = _place(files)
    columns = list(dict.fromkeys(column for part in parts for column in part.columns))
    check_names(settings, columns, place)

    ignored, questions = join_ignored(parts), [q for part in parts for q in part.questions]
    channels = []
    try:
        channels = select(join_channels(parts), settings, ignored, place)
        mentions = (part.header.speed_unit_mentioned for part in parts)
        check_complete(channels, settings, next(filter(None, mentions), None), place)
    except MissingSettingError as question:
        questions.append(question)
    if questions:
        # Reading does not need the turbulence, but the user should not be asked twice.
        speeds = means_of(channels, "wind_speed")
        has_some = any(deviation(channels, mean) is not None for mean in speeds)
        is_settled = has_some or settings.reference_turbulence or IN_DOUBT in ignored.values()
        raise ask_once(
            place, questions if is_settled or not speeds else [*questions, no_turbulence(place)]
        )

    time, utc_offset = join_times(parts)
    order = settings.day_first if settings.day_first is not None else date_order(parts)
    names = list(dict.fromkeys([*columns, *(channel.column for channel in channels)]))
    exclusions, unmatched = read_exclusions(settings, base, names, Clock(utc_offset, order))
    if exclusions and time is None:
        raise InputError(
            f"{place}: has no time stamps, so no periods can be excluded. Remove them."
        )
    top, mean_wind_speed, ti15 = _top_anemometer(channels)
    warnings = _warnings(parts, top, mean_wind_speed, ignored)
    flagged = sum((Counter(part.flagged) for part in parts), Counter[str]())
    flag_notes, flag_warnings = flag_remarks(flagged, ignored)
    elevations = (settings.elevation, *(part.header.elevation for part in parts))
    return Mast(
        settings=settings,
        files=files,
        kind=parts[0].header.kind,
        time=time,
        stamps_at_end=parts[0].header.stamps_at_end or parts[0].metadata.stamps_at_end,
        channels=tuple(channels),
        ignored=ignored,
        damaged_lines=sum(part.damaged for part in parts),
        exclusions=tuple(exclusions),
        elevation=next((metres for metres in elevations if metres is not None), None),
        top_anemometer=top,
        mean_wind_speed=mean_wind_speed,
        ti15=ti15,
        notes=(*_notes(parts, channels, settings), *flag_notes),
        warnings=(*parts[0].metadata.warnings, *unmatched, *flag_warnings, *warnings),
        lookalikes={key: column for part in parts for key, column in part.lookalikes.items()},
    )


def _top_anemometer(channels: Sequence[Channel]) -> tuple[Channel, float, float | None]:
    def rank(mean: Channel) -> tuple[bool, bool, float, int]:
        has_deviation = deviation(channels, mean) is not None
        turning = int(np.count_nonzero(mean.values > 0))
        return has_deviation, mean.instrument == "cup", mean.height or 0, turning

    top = max(means_of(channels, "wind_speed"), key=rank)
    speed, sigma, ti15 = top.values, deviation(channels, top), None
    if sigma is not None:
        near = (speed >= 14.5) & (speed < 15.5) & np.isfinite(sigma)
        ti15 = float(np.mean(sigma[near] / speed[near])) if near.any() else None
    return top, float(np.nanmean(speed)), ti15


def _notes(parts: Sequence[Part], channels: Sequence[Channel], settings: MastSettings) -> list[str]:
    notes = []
    speeds = means_of(channels, "wind_speed")
    if any(mean.sources["unit"] == ASSUMED for mean in speeds):
        notes.append("The files state no unit of speed, so m/s is assumed.")
    if bare := [mean for mean in speeds if mean.sources.get("height") == "bare number"]:
        notes.append(
            f"The number in {bare[0].column!r}, and in names like it, is taken as a height in "
            "metres."
        )
    inferred = set()
    for channel in channels:
        is_obvious = channel.unit in ("deg", "kg/m3") or channel.quantity == "shear"
        is_judged = channel.sources["unit"] == "values" and channel.statistic != "availability"
        if is_judged and not is_obvious:
            name = "turbulence" if channel.quantity == "wind_speed" else channel.quantity
            inferred.add(f"{name} ({channel.unit})")
    if inferred:
        notes.append(f"Units judged from the values: {', '.join(sorted(inferred))}.")
    if settings.day_first is None and (order := date_order(parts)) is not None:
        notes.append(f"The dates are read with the {'day' if order else 'month'} first.")
    return notes


def _height_warnings(top: Channel) -> list[str]:
    if top.height is None:
        return [
            f"{top.column!r} has no height, so like any wind condition it is taken to hold at the "
            "hub. If it was measured elsewhere, set 'height' under [mast] in a site file."
        ]
    numbers = [float(tag) for tag in read_name(top.column).tags if tag[0].isdecimal()]
    if top.sources.get("height") == "bare number" and any(10 <= n <= TALLEST_MAST for n in numbers):
        return [
            f"{top.column!r} has several numbers, of which {top.height:g} is taken as its height. "
            f'If that is wrong, set columns."{top.column}".height, and likewise for the others.'
        ]
    return []


def _warnings(
    parts: Sequence[Part], top: Channel, mean: float, ignored: Mapping[str, str]
) -> list[str]:
    warnings = [
        f"{column!r} is not used, as it looks {reason}. To use it, name it in 'anemometers'."
        for column, reason in ignored.items()
        if reason.startswith((DERIVED, TOO_LOW))
    ][:1]
    warnings += _height_warnings(top)
    if tilts := [column for column in ignored if _INCLINATION.search(name_key(column))]:
        warnings.append(
            f"{tilts[0]!r} is not used. To incline the flow, set 'inclination' in a site file, or "
            "give `inclination`."
        )
    if top.sources["unit"] == ASSUMED and mean > 10.5:
        warnings.append(
            f"A mean speed of {mean:.1f} is high for m/s. If the unit is another, set 'speed_unit'."
        )
    if parts[0].header.kind == "ZX":
        warnings.append(
            "A ZX lidar can mistake the direction by 180 degrees, above all in light wind. "
            "That is not corrected here."
        )
    elif unplaced := [column for column, reason in ignored.items() if reason == NO_HEIGHT]:
        warnings.append(
            f"{unplaced[0]!r} is not used, as its height is not known. To use it, set "
            f'columns."{unplaced[0]}".height.'
        )
    spoilt = [
        f"{part.path.name}, line {channel.first_unreadable_line}, {channel.column!r}"
        for part in parts
        for channel in part.channels
        if channel.first_unreadable_line and channel.column not in ignored
    ]
    if spoilt:
        warnings.append(
            Caveat(
                f"Cells that are not numbers count as missing, first at {'; '.join(spoilt[:3])}.",
                0.03,
            )
        )
    if idle := [part.path.name for part in parts if not part.channels]:
        warnings.append(f"No column of {', '.join(idle[:5])} is recognised.")
    return warnings
