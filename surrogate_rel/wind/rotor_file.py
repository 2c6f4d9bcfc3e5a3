"""A turbine's figures from a TOML file."""

from typing import Any

from surrogate_rel.errors import InputError
from surrogate_rel.settings import read_toml, validate
from surrogate_rel.types import PathLike
from surrogate_rel.wind.rotor import Rotor

TURBINE_FORMAT = 2
"""The newest format version of a turbine's settings file."""


def read_rotor(path: PathLike) -> Rotor:
    """Read a turbine's figures from a TOML file.

    Args:
        path: A file with a ``[turbine]`` table, such as the OpenFAST simulator's settings.

    Returns:
        That table as a ``Rotor``.

    Raises:
        InputError: If the file cannot be read, or the table is missing or not valid.
    """
    figures = read_turbine_file(path).get("turbine")
    if not isinstance(figures, dict):
        raise InputError(
            f"{path}: has no [turbine] table. Add one with name, hub_height, diameter, cut_in, "
            "rated_speed and cut_out."
        )
    return validate(Rotor, figures, f"{path}, [turbine]")


def read_turbine_file(path: PathLike) -> dict[str, Any]:
    """The tables of a turbine's settings file.

    ``turbine_class`` belongs in ``[turbine]``. It may also stand at the top, as in a site file.
    """
    tables = read_toml(path, TURBINE_FORMAT)
    if "turbine_class" in tables and isinstance(figures := tables.get("turbine"), dict):
        if "turbine_class" in figures:
            raise InputError(f"{path}: has turbine_class twice. Keep the one in [turbine].")
        figures["turbine_class"] = tables.pop("turbine_class")
    return tables
