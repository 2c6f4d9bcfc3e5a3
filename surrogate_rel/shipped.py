"""The turbines that come with the package."""

from pathlib import Path

TURBINES = ("nrel5mw", "iea34", "iea15")
"""Each has a load model and a reduced simulator. The first is the default."""


def shipped_file(turbine: str, name: str) -> Path:
    """A file of one of the ``TURBINES``, which may be named in any letter case."""
    return Path(__file__).parent / "data" / turbine.casefold() / name
