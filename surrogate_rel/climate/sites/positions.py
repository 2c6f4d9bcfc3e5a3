"""The wind at each turbine position of a site, at a given rotor's hub height."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from surrogate_rel.climate.extreme_wind.result import ExtremeWind
from surrogate_rel.climate.extreme_wind.series import SpeedSeries
from surrogate_rel.climate.fitting.fit import ClimateFit, Distribution
from surrogate_rel.climate.iec import DEFAULT_EDITION, iec_climate
from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.long_term.correction import LongTerm
from surrogate_rel.climate.long_term.reference import LongTermSettings, read_reference
from surrogate_rel.climate.mast import Mast, Quality
from surrogate_rel.climate.sites import scada
from surrogate_rel.climate.sites.evidence import SiteEvidence
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.climate.sites.measured import MastClimate, mast_climate
from surrogate_rel.climate.sites.placing import turbine_climates
from surrogate_rel.climate.sites.reading import Site
from surrogate_rel.climate.sites.sector_tables import tabled_climate
from surrogate_rel.climate.sites.surroundings import Surroundings
from surrogate_rel.errors import InputError, naming, unknown
from surrogate_rel.types import PathLike
from surrogate_rel.wind import Rotor

_NEAR_WAKE = 2.0
_OF_RECORDS = ("records", "quality", "long_term")


@dataclass(frozen=True, eq=False)
class Position:
    """The wind at one turbine.

    Attributes:
        climate: Its climate at hub height, wakes included.
        name: The turbine's name in a farm, or None for a site without a layout.
        place: Its place in a farm, in metres east and north, or None.
        assumed: Of turbulence, shear, air_density and inclination, those that have no data.
        extreme_wind: Its 50-year speed, if the site gives one.
        strong_wind_density: The mean air density above rated speed in kg/m3, from a mast.
        temperatures: A mast's lowest and highest hourly values, in degC.
        records, quality, long_term: As in ``SiteWind``, if it has SCADA records of its own.
    """

    climate: Climate
    name: str | None = None
    place: tuple[float, float] | None = None
    assumed: frozenset[str] = frozenset()
    extreme_wind: ExtremeWind | None = None
    strong_wind_density: float | None = None
    temperatures: tuple[float, float] | None = None
    records: pd.DataFrame | None = field(default=None, repr=False)
    quality: Quality | None = field(default=None, repr=False)
    long_term: LongTerm | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class SiteWind:
    """The climate at each position of a site and, for a mast, what it was fitted to.

    Without a mast, all but ``positions``, ``notes`` and ``warnings`` are None or empty.

    Attributes:
        positions: Each turbine of a farm, or the site's one position.
        records: The clean, ambient records at the mast and at hub height, with the columns of
            ``Records.frame``. ``restored`` marks rows that stand in for calms that the source cut
            away. ``Climate.carry`` takes the records to a position.
        quality: What cleaning kept, dropped and repaired.
        fit: The climate that was fitted to the records.
        notes: What was assumed.
        warnings: What may mislead.
        columns: What was recognised in the mast's files, as from ``Mast.table``.
        ignored: Each other column, with the reason why it is not used.
        files: The mast's files.
        long_term: What the long-term correction found, if there was one. ``records`` hold it.
    """

    positions: tuple[Position, ...]
    records: pd.DataFrame | None = None
    quality: Quality | None = None
    fit: ClimateFit | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    columns: pd.DataFrame | None = None
    ignored: dict[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    long_term: LongTerm | None = None

    def position(self, name: str | None = None) -> Position:
        """The position of the turbine ``name``, or without a name the site's only position.

        Raises:
            InputError: If there is no such turbine, or there are several and none is named.
        """
        named = {str(position.name): position for position in self.positions if position.name}
        if name is None and len(self.positions) > 1:
            raise InputError(
                f"The site has {len(named)} turbines. Name one position, such as "
                f"{self.positions[0].name!r}."
            )
        if name is not None and not named:
            raise InputError(f"The site has no farm, so no position {name!r}. Leave it out.")
        if name is not None and name not in named:
            raise unknown("position", name, named)
        return self.positions[0] if name is None else named[name]


def site_wind(
    site: Site,
    rotor: Rotor,
    *,
    wakes: WakeChoice | None = None,
    inclination: float | None = None,
    distribution: Distribution | None = None,
    long_term: PathLike | None = None,
) -> SiteWind:
    """The wind that a turbine meets at each position of a site.

    A mast's records are cleaned, scaled to hub height and fitted. Then each position gets its
    speed-up, inclination, wakes and stops. Each option, if given, replaces the site file's.

    Args:
        site: As from ``read_site``.
        rotor: The turbine's figures. Its hub height, diameter and thrust curve are used.
        wakes: "none", or "grid" for a regular grid of neighbours. By default a farm has the wakes
            of its layout, and another site has none unless its file asks for them.
        inclination: Of the flow at every position, -45 to 45 degrees.
        distribution: How to fit a mast's records: "measured" or "paper", as in ``fit_climate``.
        long_term: The file of a reanalysis or a station, to correct a mast's records against.

    Returns:
        The climates, with the notes and warnings on them. The warnings are not issued.

    Raises:
        InputError: If a mast has under 30 days of valid records, or an option does not suit the
            site.

    Examples:
        >>> from surrogate_rel.climate import read_site
        >>> from surrogate_rel.wind import NREL5MW_ROTOR
        >>> wind = site_wind(read_site("sites/tables"), NREL5MW_ROTOR, wakes="grid")
        >>> len(wind.position().climate.wakes.neighbours)
        4
    """
    options = wakes, inclination, distribution, long_term
    return surrounded(*ambient_wind(site, rotor, *options))


def ambient_wind(
    site: Site,
    rotor: Rotor,
    wakes: WakeChoice | None,
    inclination: float | None,
    distribution: Distribution | None,
    long_term: PathLike | None,
) -> tuple[SiteWind, Surroundings]:
    """The wind without wakes and stops at each turbine that ever stood, and what adds those."""
    if wakes not in (None, *get_args(WakeChoice)):
        raise unknown("wake model", wakes, get_args(WakeChoice))
    if inclination is not None and not -45 <= inclination <= 45:
        raise InputError(f"The inclination is {inclination}. Give -45 to 45 degrees.")
    if distribution and not (site.mast or site.scada):
        raise InputError(
            f"{site.path}: A distribution is fitted to records, and this site has none."
        )
    notes, warnings = list(site.notes), [scada.WARNING] if site.scada else []
    reference = _reference(site, long_term)
    fitted = distribution or site.settings.distribution or "measured"

    def measured(mast: Mast) -> MastClimate:
        def warn(text: str) -> None:
            warnings.append(scada.in_its_terms(text) if mast in site.scada.values() else text)

        return mast_climate(mast, rotor.hub_height, fitted, reference, notes.append, warn)

    with naming(site.path):
        at_mast = measured(site.mast) if site.mast else None
        own = {name: measured(mast) for name, mast in site.scada.items() if name}
        ambient = at_mast.fit.climate if at_mast else _stated_climate(site, rotor, notes)
        climates, unplaced = turbine_climates(site, ambient, own, rotor, inclination, notes)
        choice = wakes or site.settings.wakes
        around = Surroundings(site, rotor, climates, unplaced, choice, site.settings.stops)
        evidence, positions = SiteEvidence(site, rotor, at_mast), []
        for index, turbine in enumerate(site.turbines):
            if scada_wind := own.get(turbine.name):
                unscaled = turbine.model_copy(update={"speed_up": 1.0})
                facts = SiteEvidence(site, rotor, scada_wind).at(unscaled, inclination)
                facts |= {key: getattr(scada_wind, key) for key in _OF_RECORDS}
            else:
                facts = evidence.at(turbine, inclination)
            place = tuple(around.places[index].tolist())
            positions.append(Position(climates[index], turbine.name, place, **facts))
        positions = positions or [Position(climates[0], **evidence.at(None, inclination))]
    wind = SiteWind(tuple(positions), notes=tuple(notes), warnings=tuple(warnings))
    if at_mast and (mast := site.mast):
        found = {key: getattr(at_mast, key) for key in (*_OF_RECORDS, "fit")}
        wind = replace(
            wind, **found, columns=mast.table(), ignored=dict(mast.ignored), files=mast.files
        )
    return wind, around


def surrounded(ambient: SiteWind, around: Surroundings) -> SiteWind:
    """The ``ambient_wind`` with the wakes and stops of the farm as it stands from now on."""
    with naming(around.site.path):
        climates = around.climates()
        if not climates:
            raise InputError("every turbine has an end before 'now'. Check the dates.")
    warnings = list(ambient.warnings)
    waked = [climate.wakes for climate in climates.values() if climate.wakes]
    nearest = min((away for near in waked for _, away in near.neighbours), default=np.inf)
    if nearest < _NEAR_WAKE:
        warnings.append(
            f"Turbines stand {nearest:.1f} rotor diameters apart. The wake model is not made for "
            "the near wake, so their loads are rough."
        )
    return replace(
        ambient,
        positions=tuple(replace(ambient.positions[k], climate=c) for k, c in climates.items()),
        notes=tuple(dict.fromkeys([*ambient.notes, *around.notes()])),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _reference(site: Site, path: PathLike | None) -> tuple[SpeedSeries, float | None] | None:
    settings, folder = site.settings.long_term, site.path.parent
    if path is not None:
        settings, folder = LongTermSettings(files=(Path(path).name,)), Path(path).parent
    if settings and not (site.mast or site.scada):
        raise InputError(f"{site.path}: has no mast records to correct to the long term.")
    return (read_reference(settings, folder), settings.offset_hours) if settings else None


def _stated_climate(site: Site, rotor: Rotor, notes: list[str]) -> Climate | None:
    settings = site.settings
    if settings.class_climate:
        return iec_climate(settings.class_climate, settings.edition or DEFAULT_EDITION)
    if settings.climate is None:
        return None
    climate, assumed = tabled_climate(settings.climate, rotor.hub_height)
    notes.extend(assumed)
    return climate
