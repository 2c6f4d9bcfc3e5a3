"""A site's data before it is assessed: as much as can be read, and what stops the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate_rel.climate import Site, read_site
from surrogate_rel.climate.fitting.fit import Distribution
from surrogate_rel.climate.mast import Mast, read_mast
from surrogate_rel.climate.mast.reading import recognised_columns
from surrogate_rel.climate.mast.records import LEAST_DAYS
from surrogate_rel.climate.mast.sensors import RECORDS_A_DAY
from surrogate_rel.climate.mast.settings import MissingSettingError
from surrogate_rel.climate.sites.positions import SiteWind, site_wind
from surrogate_rel.climate.sites.reading import site_settings
from surrogate_rel.climate.sites.settings import SiteSettings
from surrogate_rel.climate.statistics import ambient_climate, sector_table
from surrogate_rel.errors import InputError
from surrogate_rel.wind.rotor import NREL5MW_ROTOR


@dataclass(frozen=True, eq=False)
class SiteClimate:
    """What is known of a site. ``path`` is its site file, or its first data file.

    The paths in ``settings`` start from ``folder``.
    ``problem`` says why it cannot be assessed, and then ``wind`` and ``sectors`` are None.
    ``columns`` is what was recognised in a mast's files, even while a setting is missing.
    ``sectors`` is the ambient climate at ``position``, or at the mast or site if that is None.
    """

    name: str
    path: Path
    settings: SiteSettings
    folder: Path
    hub_height: float
    columns: pd.DataFrame | None = None
    ignored: dict[str, str] = field(default_factory=dict)
    mast: Mast | None = None
    wind: SiteWind | None = None
    position: str | None = None
    sectors: pd.DataFrame | None = None
    problem: InputError | None = None

    @property
    def needed(self) -> dict[str, str]:
        """The missing settings, each with an example of a value."""
        return self.problem.needed if isinstance(self.problem, MissingSettingError) else {}

    @property
    def period(self) -> tuple[np.datetime64, np.datetime64] | None:
        """The first and the last time stamp."""
        if self.mast is None or self.mast.time is None:
            return None
        stamps = self.mast.time[~np.isnat(self.mast.time)]
        return stamps.min(), stamps.max()

    @property
    def is_sample(self) -> bool:
        """Whether the files are read in full, and are too short however they are cleaned."""
        if self.mast is None or self.needed:
            return False
        if period := self.period:
            return bool(period[1] - period[0] < np.timedelta64(LEAST_DAYS, "D"))
        return self.mast.records_read < LEAST_DAYS * RECORDS_A_DAY

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed."""
        return source.notes if (source := self.wind or self.mast) else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may mislead."""
        return source.warnings if (source := self.wind or self.mast) else ()

    def positions(self) -> list[dict[str, Any]]:
        """The ambient wind over all directions at each turbine of a farm."""
        shown = ["mean_wind_speed", "weibull_scale", "weibull_shape", "ti15", "ti15_std", "shear"]
        return [
            {"name": position.name, **sector_table(position.climate)[shown].iloc[-1].to_dict()}
            for position in (self.wind.positions if self.wind else ())
            if position.name is not None
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``surrogate-rel climate``."""
        mast, wind = self.mast, self.wind
        rows = [None] if self.sectors is None else self.sectors.to_dict("records")
        quality = asdict(wind.quality) if wind and wind.quality else {}
        return {
            "name": self.name,
            "path": self.path,
            "assessable": self.problem is None,
            "problem": str(self.problem) if self.problem else None,
            "needed": list(self.needed),
            "columns": [] if self.columns is None else self.columns.to_dict("records"),
            "ignored": self.ignored,
            "mast": mast
            and {
                "files": mast.files,
                "kind": mast.kind,
                "records_read": mast.records_read,
                "period": self.period and [str(stamp) for stamp in self.period],
                "top_anemometer": mast.top_anemometer.column,
                "height": mast.top_anemometer.height,
                "mean_wind_speed": mast.mean_wind_speed,
                "ti15": mast.ti15,
            },
            "quality": {k: v for k, v in quality.items() if k not in ("notes", "warnings")} or None,
            "hub_height": self.hub_height,
            "position": self.position,
            "all_directions": rows[-1],
            "sectors": rows[:-1],
            "positions": self.positions(),
            "notes": self.notes,
            "warnings": self.warnings,
        }


def site_climate(
    paths: Sequence[Path],
    *,
    hub_height: float | None = None,
    distribution: Distribution | None = None,
    position: str | None = None,
) -> SiteClimate:
    """Read and fit one site as far as it goes. Several paths, or a pattern, are one mast's files.

    The hub height is the NREL 5 MW's unless given. Wakes are left out.
    """
    height = NREL5MW_ROTOR.hub_height if hub_height is None else hub_height
    if not 10 <= height <= 400:
        raise InputError(f"The hub height is {height:g}. Give 10 to 400 m.")
    name, file, settings, folder = _settings(paths)
    found = SiteClimate(name, file, settings, folder, height)
    try:
        if settings.mast and file.suffix.lower() != ".toml" and not paths[0].is_dir():
            site = Site(name, file, settings, read_mast(settings.mast, folder))
        else:
            site = read_site(paths[0])
    except MissingSettingError as error:
        assert settings.mast is not None
        columns, ignored = recognised_columns(settings.mast, folder)
        return replace(found, columns=columns, ignored=ignored, problem=error)
    if mast := site.mast:
        found = replace(found, mast=mast, columns=mast.table(), ignored=dict(mast.ignored))
    rotor = NREL5MW_ROTOR.model_copy(update={"hub_height": height})
    try:
        wind = site_wind(site, rotor, wakes="none", distribution=distribution)
    except InputError as error:
        if mast is None:
            raise
        return replace(found, problem=error)
    if position is None and (wind.fit or wind.positions[0].name is None):
        sectors = sector_table(ambient_climate(wind, wind.positions[0].climate), wind.records)
        return replace(found, wind=wind, sectors=sectors)
    chosen = wind.positions[0] if position is None else wind.position(position)
    return replace(found, wind=wind, position=chosen.name, sectors=sector_table(chosen.climate))


def _settings(paths: Sequence[Path]) -> tuple[str, Path, SiteSettings, Path]:
    """The site's name, file and settings, and the folder that the settings' paths start from."""
    first = paths[0]
    if len(paths) == 1 and (first.exists() or not set("*?") & set(str(first))):
        name, file, settings = site_settings(first)
        return name, file, settings, file.parent
    for path in paths:
        if path.is_dir() or path.suffix.lower() in (".toml", ".json"):
            raise InputError(f"{path}: give one site, or several files of one mast's record.")
    settings = SiteSettings.model_validate({"mast": {"files": paths}})
    return first.absolute().parent.resolve().name or "site", first, settings, Path()
