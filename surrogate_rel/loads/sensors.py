"""Load sensors, and the names of their columns in a run table."""

import math
import re

from pydantic import Field, PositiveFloat, field_validator

from surrogate_rel.errors import InputError
from surrogate_rel.settings import Settings

STATISTICS = ("mean", "std", "min", "max")
DEFAULT_EXPONENTS = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0)

_DEL_COLUMN = re.compile(r"(.+?)[_\s]+del[_\s]+m[_\s]*(\d+(?:[.,p]\d+)?)", re.IGNORECASE)


class Sensor(Settings):
    """A load channel, with the fatigue exponent of its component.

    Attributes:
        name: The channel's name, such as "RootMyb1".
        m: The Wöhler exponent: the inverse slope of the material's S-N curve.
        unit: The load's unit, such as "kN m".
        description: What reports call the load.
    """

    name: str = Field(min_length=1)
    m: PositiveFloat
    unit: str = ""
    description: str = ""

    @field_validator("name")
    @classmethod
    def _fits_a_column(cls, name: str) -> str:
        if parse_del_column(del_column(name, 1)) != (name, 1):
            raise ValueError("a name cannot start with a space, or end with one or an underscore")
        return name

    @field_validator("m")
    @classmethod
    def _as_in_its_column(cls, m: float) -> float:
        return float(f"{m:.12g}")


def sensor_key(name: str) -> str:
    """A sensor's name without letter case or spaces, which a run table's reader ignores."""
    return "".join(name.casefold().split())


def del_column(sensor: str, m: float) -> str:
    """The name of the run table's column for the DEL of ``sensor`` at the Wöhler exponent ``m``.

    Examples:
        >>> del_column("RootMyb1", 10)
        'RootMyb1_del_m10'
    """
    return f"{sensor}_del_m{m:.12g}"


def parse_del_column(column: str) -> tuple[str, float] | None:
    """The sensor and m of a DEL column in any letter case, or None for another column."""
    match = _DEL_COLUMN.fullmatch(column.strip())
    return (match[1], float(re.sub("[,pP]", ".", match[2]))) if match else None


# Slot et al. 2019, Table 3.
DEFAULT_SENSORS = (
    Sensor(name="RootMyb1", m=10, unit="kN m", description="Blade root flapwise bending"),
    Sensor(name="RootMxb1", m=10, unit="kN m", description="Blade root edgewise bending"),
    Sensor(name="LSSGagMxa", m=6, unit="kN m", description="Low-speed shaft torque"),
    Sensor(name="YawBrMyp", m=4, unit="kN m", description="Yaw bearing tilt"),
    Sensor(name="YawBrMzp", m=4, unit="kN m", description="Yaw bearing yaw"),
    Sensor(name="TwrBsMyt", m=4, unit="kN m", description="Tower base fore-aft bending"),
)


def standard_sensor(name: str) -> Sensor | None:
    """The sensor of Slot's Table 3 that has this name, in any letter case."""
    return next((s for s in DEFAULT_SENSORS if s.name.casefold() == name.casefold()), None)


def blade_channels(name: str) -> tuple[str, ...]:
    """The same load on each of the three blades, this one first. Any other channel stands alone.

    Examples:
        >>> blade_channels("RootMyb2")
        ('RootMyb2', 'RootMyb1', 'RootMyb3')
    """
    if not re.fullmatch("Root[MF][xyz][bc][123]", name, re.IGNORECASE):
        return (name,)
    return tuple(dict.fromkeys([name, *(name[:-1] + blade for blade in "123")]))


def parse_channel(text: str) -> tuple[str, float]:
    """The channel and exponent of ``NAME:M``. A sensor of Slot's Table 3 needs no ``:M``."""
    name, colon, exponent = (part.strip() for part in text.rpartition(":"))
    if not colon and (standard := standard_sensor(exponent)):
        return exponent, standard.m
    try:
        m = float(exponent)
    except ValueError:
        m = math.nan
    if not name or not 0 < m < math.inf:
        raise InputError(
            f"The channel {text!r} needs a name and a positive Wöhler exponent, as in RootMyb1:10 "
            "or TwrBsMyt:3.5."
        )
    return name, m


def block_column(channel: str, minute: int) -> str:
    """The column for a channel's largest absolute value in a minute of a run, counted from 1."""
    return f"{channel}_absmax_{minute}"
