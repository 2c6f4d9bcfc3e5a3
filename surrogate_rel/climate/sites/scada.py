"""A turbine's own records, which stand in for a mast and hold its wakes already."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from surrogate_rel.climate.mast import Mast, MastSettings, read_mast
from surrogate_rel.climate.mast.settings import MissingSettingError
from surrogate_rel.climate.sites.history import TurbineNames
from surrogate_rel.errors import InputError, unknown

NAME = "{turbine}"
NOTE = "SCADA records hold the wakes that the turbine met, so none are added to them."
WARNING = (
    "The wind of SCADA records is that of a nacelle anemometer, behind the rotor. Its speed rests "
    "on the maker's transfer function, and its turbulence is disturbed by the blades and seldom "
    "calibrated. Compare it with a mast or a lidar before relying on the loads."
)
_ANY_HEIGHT = 100.0


class ScadaSettings(MastSettings):
    """As for a mast. In a farm, {turbine} in a file's name stands for each of the ``turbines``."""

    turbines: TurbineNames = ()


def read_scada(
    settings: ScadaSettings, folder: Path, farm: Sequence[str]
) -> dict[str | None, Mast]:
    """The records of each named turbine of a ``farm``. Those of a lone turbine have no name."""
    for name in settings.turbines:
        if name not in farm:
            raise InputError(f"[scada]: {unknown('turbine', name, farm)}")
    names: Sequence[str | None] = settings.turbines or farm or [None]
    if len(names) > 1 and not all(NAME in file for file in settings.files):
        raise InputError(
            f"[scada]: each turbine needs its own records. Put {NAME} in 'files' where its name "
            "stands, or name the one turbine in 'turbines'."
        )
    return {name: _read(settings, folder, name) for name in names}


def in_its_terms(text: str) -> str:
    """A message about a mast's records, for those of a turbine."""
    return text.replace("[mast]", "[scada]") if "[mast]" in text else text


def _read(settings: ScadaSettings, folder: Path, name: str | None) -> Mast:
    """The anemometer is at the hub, whichever height that has, unless a height is given."""
    changes: dict[str, object] = {
        key: tuple(file.replace(NAME, name or "") for file in getattr(settings, key))
        for key in ("files", "exclusions")
    }
    try:
        try:
            return read_mast(settings.model_copy(update=changes), folder)
        except MissingSettingError as question:
            if "height" not in question.needed:
                raise
        mast = read_mast(settings.model_copy(update={**changes, "height": _ANY_HEIGHT}), folder)
    except InputError as error:
        raise InputError(in_its_terms(str(error))) from None
    return replace(mast, channels=tuple(replace(one, height=None) for one in mast.channels))
