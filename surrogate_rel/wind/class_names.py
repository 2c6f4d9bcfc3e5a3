"""The names of the turbine classes of IEC 61400-1."""

import re
from typing import Annotated, TypeAlias

from pydantic import AfterValidator

from surrogate_rel.errors import unknown

_SPEED_CLASSES = ("I", "II", "III")
_CATEGORIES = ("A+", "A", "B", "C")


def class_parts(name: str) -> tuple[str, str]:
    """The speed class and the turbulence category in a name such as "IIB", "ii b" or "2B"."""
    match = re.fullmatch(r"(I{1,3}|[123])(A\+|[ABC])", re.sub(r"[\s_-]", "", str(name)).upper())
    if not match:
        raise unknown("turbine class", name, (s + c for s in _SPEED_CLASSES for c in _CATEGORIES))
    return "I" * int(match[1]) if match[1].isdigit() else match[1], match[2]


ClassName: TypeAlias = Annotated[str, AfterValidator(lambda name: "".join(class_parts(name)))]
"""A setting that names a class. It is stored in the standard's spelling."""
