"""Units of mast channels: their spellings, and their conversion to SI and degrees Celsius."""

import math
import re
import unicodedata
from typing import NamedTuple

from surrogate_rel.types import FloatArray

FOOT = 0.3048


class Unit(NamedTuple):
    """A unit, its spellings as a pattern, and its conversion: (value + offset) * factor."""

    quantity: str
    spellings: str
    factor: float = 1.0
    offset: float = 0.0


UNITS = {
    "m/s": Unit("wind_speed", r"m(et(er|re)s?)?(/|per|p)?s(ec(ond)?)?(-1)?"),
    "km/h": Unit("wind_speed", r"k(m|ilomet(er|re)s?)?(/|per|p)?h(r|our)?(-1)?", 1 / 3.6),
    "mph": Unit("wind_speed", r"mph|mi(les?)?(/|per)h(r|our)?", 0.44704),
    "knots": Unit("wind_speed", r"kn|kts?|knots?|knoten", 1852 / 3600),
    "ft/s": Unit("wind_speed", r"fps|f(ee)?t(/|per)s(ec(ond)?)?", FOOT),
    "deg": Unit("direction", r"(°|deg(rees?)?|grad(os)?)(n|t|true|north)?"),
    "rad": Unit("direction", r"rad(ians?)?", 180 / math.pi),
    "degC": Unit("temperature", r"(°|o|deg(rees?)?|grad)?(c|cel[sc]ius)"),
    "degF": Unit("temperature", r"(°|o|deg(rees?)?)?(f|fahrenheit)", 5 / 9, -32),
    "K": Unit("temperature", r"(°|deg)?(k|kelvin)", 1, -273.15),
    "Pa": Unit("pressure", r"pa|pascals?"),
    "hPa": Unit("pressure", r"hpa|mb|m(illi)?bars?|hectopascals?", 100),
    "kPa": Unit("pressure", r"kpa|kilopascals?", 1000),
    "bar": Unit("pressure", r"bar", 1e5),
    "inHg": Unit("pressure", r"in(ch(es)?)?hg", 3386.389),
    "mmHg": Unit("pressure", r"mmhg|torr", 133.3224),
    "kg/m3": Unit("air_density", r"kg/?m-?3"),
    "lb/ft3": Unit("air_density", r"lbs?/ft3", 16.01846),
    "percent": Unit("ratio", r"%|pct|percent(age)?", 0.01),
    "fraction": Unit("ratio", r"-|1|fraction|ratio"),
}
SPEED_UNITS = tuple(name for name, unit in UNITS.items() if unit.quantity == "wind_speed")


def unit_named(text: str) -> str | None:
    """The unit that a text spells, if any."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("\u2212", "-")
    # UTF-8 that was once read as Windows-1252 has a stray letter before each sign.
    plain = re.sub(r"[\s_^.*·()\[\]â]", "", plain).replace("\ufffd", "°")
    return next((name for name, unit in UNITS.items() if re.fullmatch(unit.spellings, plain)), None)


def quantity_shown_by(unit: str | None) -> str | None:
    """The quantity that a unit alone proves. Degrees and ratios are used for several."""
    quantity = UNITS[unit].quantity if unit in UNITS else None
    return None if quantity in ("ratio", "direction") else quantity


def convert(values: FloatArray, unit: str) -> FloatArray:
    """Values in m/s, degrees, degrees Celsius, Pa, kg/m3 or as a fraction."""
    _, _, factor, offset = UNITS[unit]
    return values if (factor, offset) == (1, 0) else (values + offset) * factor


def length_in(text: str) -> float | None:
    """Metres, from a text such as ``85.00``, ``50 m`` or ``4450 ft``."""
    match = re.match(r"\s*(-?\d+(?:[.,]\d+)?)\s*(f(?:ee)?t|')?", text, re.IGNORECASE)
    return float(match[1].replace(",", ".")) * (FOOT if match[2] else 1) if match else None
