"""The ``[mast]`` section of a site file."""

import datetime
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from surrogate_rel.climate.mast.units import SPEED_UNITS, UNITS, unit_named
from surrogate_rel.errors import InputError
from surrogate_rel.settings import Settings
from surrogate_rel.tables import name_key


class MissingSettingError(InputError):
    """A mast's files leave something open. ``needed`` maps each setting to its value's form."""

    def __init__(self, message: str, needed: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.needed = dict(needed or {})


def ask(place: object, problem: str, needed: Mapping[str, str]) -> MissingSettingError:
    """The error for an open question. No value in it is a guess that could pass for the answer."""
    lines = " and ".join(f"{key} = {form}" for key, form in needed.items())
    return MissingSettingError(f"{place}: {problem} Under [mast], set {lines}.", needed)


def ask_once(place: str, questions: Sequence[MissingSettingError]) -> MissingSettingError:
    """All open questions in one error."""
    needed: dict[str, str] = {}
    asked = []
    for question in questions:
        if not question.needed or not question.needed.keys() <= needed.keys():
            asked.append(str(question).removeprefix(f"{place}: "))
            needed |= question.needed
    listed = (
        asked[0]
        if len(asked) == 1
        else "".join(f"\n- {text[0].upper()}{text[1:]}" for text in asked[:12])
    )
    lead = "" if len(asked) == 1 else f"{len(asked)} things are left open."
    offer = "For a site file that marks what to fill in, use `starter_section`."
    gap = "\n" if lead else " "
    return MissingSettingError(f"{place}: {lead}{listed}{gap}{offer}", needed)


def _as_text(value: Any) -> Any:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | os.PathLike | int | float) else value


def _lower(value: Any) -> Any:
    """A setting's text stripped and in lower case. Other values pass unchanged."""
    return value.strip().lower() if isinstance(value, str) else value


def _unit(text: str, choices: Iterable[str] = tuple(UNITS)) -> str:
    unit = unit_named(text)
    if unit is None or unit not in choices:
        raise ValueError(f"choose from {', '.join(choices)}")
    return unit


ANY_CASE = BeforeValidator(_lower)
Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Height = Annotated[float, Field(gt=0, le=1000)]
Quantity = Literal[
    "wind_speed", "turbulence", "direction", "temperature", "pressure", "air_density", "shear"
]
Statistic = Literal["mean", "std", "variance", "intensity", "max", "min", "availability"]


class ColumnSettings(Settings):
    """What a column holds, where its name does not say or says wrongly."""

    quantity: Annotated[Quantity, ANY_CASE] | None = None
    statistic: Annotated[Statistic, ANY_CASE] | None = None
    height: Height | None = None
    unit: Annotated[str, AfterValidator(_unit)] | None = None
    belongs_to: Text | None = None
    instrument: Annotated[Literal["cup", "sonic", "lidar"], ANY_CASE] | None = None


class FlagSettings(Settings):
    """A column whose ``valid`` values mark the good records of ``columns`` (default: all)."""

    valid: Annotated[tuple[float | str, ...], BeforeValidator(_as_list), Field(min_length=1)]
    columns: Texts = ()


class Period(Settings):
    """A time from ``start`` up to ``stop`` in which ``columns`` (default: all) are not valid."""

    start: Text | None = None
    stop: Text | None = None
    columns: Texts = ()
    reason: str = ""


class MastSettings(Settings):
    """How to read and clean a mast: the ``[mast]`` section of a site file.

    Only ``files`` is always needed. Names of columns match in any case and spacing, and ``*``
    stands for any text. Where a list is expected, one value will do.

    Attributes:
        files: Paths or glob patterns of the files of one record, in any order. They may overlap.
        metadata: A file in the IEA Task 43 WRA data model that describes the columns.
        exclusions: Files that list invalid periods, with the columns Sensor, Start and Stop.
        exclude: More invalid periods, each with ``start``, ``stop`` and ``columns``.
        exclusion_flags: Of the flags or reasons in those lists, the ones that exclude. By default
            all.
        flags: Columns that flag records, each with the values that mark a good one.
        height: Of the one anemometer whose height the files do not state, in m.
        speed_unit: Of speeds whose unit is not stated: m/s (the default), km/h, mph, knots or ft/s.
        day_first: Whether 02/03/2021 is 2 March. By default the dates must show it.
        time_columns: The column of stamps; or date and time; or year, month, day, hour and minute.
            By default they are recognised.
        averaging_minutes: The length of a record, if it is not the step between the stamps.
        missing_values: Further numbers that stand for a missing value.
        columns: What a column holds, by its name, where that name does not say or says wrongly.
        anemometers, vanes: Use only these, named by the columns of their means. By default all.
        ignore: Columns to leave out.
        pairs: How two cups at one height are used. "unshadowed" takes the second where the first is
            in the mast's shadow, "mean" also averages them where neither is, and "first" takes the
            second only where the first is invalid.
        vane_offset: Added to every direction, in degrees.
        automatic_cleaning: If false, only impossible values and the excluded periods are rejected.
        shear: A constant exponent, in place of the measured one.
        air_density: A constant in kg/m3, in place of the measured one.
        elevation: Metres above sea level. It sets the standard atmosphere, which is used where
            pressure or temperature is not measured.
        reference_turbulence: I_ref, to assume the turbulence I_ref (0.75 U + 5.6) in place of a
            measured one.
        speed_threshold: The speed at the anemometer, in m/s, below which the source removed its
            records, or 0 for none. By default such a cut is detected.
        weight_months_equally: Give each calendar month the same weight, against seasonal bias.

    Examples:
        >>> MastSettings(files="mast_*.csv", height=80).files
        ('mast_*.csv',)
    """

    files: Annotated[Texts, Field(min_length=1)]
    metadata: Text | None = None
    exclusions: Texts = ()
    exclude: tuple[Period, ...] = ()
    exclusion_flags: Texts = ()
    flags: dict[str, FlagSettings] = Field(default_factory=dict)

    height: Height | None = None
    speed_unit: Annotated[str, AfterValidator(lambda text: _unit(text, SPEED_UNITS))] | None = None
    day_first: bool | None = None
    time_columns: Texts = ()
    averaging_minutes: Annotated[float, Field(gt=0)] | None = None
    missing_values: Annotated[tuple[float, ...], BeforeValidator(_as_list)] = ()
    columns: dict[str, ColumnSettings] = Field(default_factory=dict)

    anemometers: Texts = ()
    vanes: Texts = ()
    ignore: Texts = ()
    pairs: Annotated[Literal["unshadowed", "mean", "first"], ANY_CASE] = "unshadowed"
    vane_offset: Annotated[float, Field(ge=-360, le=360)] = 0.0
    automatic_cleaning: bool = True

    shear: Annotated[float, Field(ge=-0.5, le=1)] | None = None
    air_density: Annotated[float, Field(ge=0.6, le=1.7)] | None = None
    elevation: Annotated[float, Field(ge=-450, le=6000)] | None = None
    reference_turbulence: Annotated[float, Field(gt=0, le=0.5)] | None = None
    speed_threshold: Annotated[float, Field(ge=0, le=10)] | None = None
    weight_months_equally: bool = False


def matches(pattern: str, column: str) -> bool:
    """Whether a column has this name, in any case and spacing. ``*`` stands for any text."""
    pieces = (re.escape(name_key(piece)) for piece in re.split(r"\*+", pattern))
    return re.fullmatch(".*".join(pieces), name_key(column)) is not None


def named_by(name: str, columns: Collection[str]) -> frozenset[str]:
    """All columns, or those with this name, else those that start with it, else that hold it.

    A number is never matched in part: Ch1 does not name Ch10, nor 80m 180m.
    """
    if name_key(name) in ("", "all"):
        return frozenset(columns)
    if exact := frozenset(column for column in columns if matches(name, column)):
        return exact
    pieces = (r"[\W_]*".join(map(re.escape, name_key(piece))) for piece in re.split(r"\*+", name))
    first, last = name.strip()[0].isdigit(), name.strip()[-1].isdigit()
    pattern = re.compile(r"(?<!\d)" * first + ".*".join(pieces) + r"(?!\d)" * last)
    for find in (pattern.match, pattern.search):
        found = frozenset(c for c in columns if find(unicodedata.normalize("NFKC", c).casefold()))
        if found:
            return found
    return frozenset()
