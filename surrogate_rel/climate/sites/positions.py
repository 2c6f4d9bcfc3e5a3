"""The wind at each turbine position of a site, at a given rotor's hub height."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from surrogate_rel.climate.fitting.fit import ClimateFit, Distribution, fit_climate
from surrogate_rel.climate.fitting.restore import fill_directions, restore_calms
from surrogate_rel.climate.iec import DEFAULT_EDITION, iec_climate
from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.mast import Quality, hub_records
from surrogate_rel.climate.sectors import per_sector
from surrogate_rel.climate.sites.layout import Placement, WakeChoice, places
from surrogate_rel.climate.sites.reading import Site
from surrogate_rel.climate.sites.sector_tables import tabled_climate
from surrogate_rel.climate.sites.settings import GridSettings
from surrogate_rel.climate.wakes.added import GRID_SPACING, grid_wakes
from surrogate_rel.climate.wakes.farm import farm_wakes
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.wind import Rotor

_NEAR_WAKE = 2.0


@dataclass(frozen=True, eq=False)
class Position:
    """The wind at one turbine.

    Attributes:
        climate: Its climate at hub height, wakes included.
        name: The turbine's name in a farm, or None for a site without a layout.
        place: Its place in a farm, in metres east and north, or None.
    """

    climate: Climate
    name: str | None = None
    place: tuple[float, float] | None = None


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
) -> SiteWind:
    """The wind that a turbine meets at each position of a site.

    A mast's records are cleaned, scaled to hub height and fitted. Then each position gets its
    speed-up, inclination and wakes. Each option, if given, replaces the site file's.

    Args:
        site: As from ``read_site``.
        rotor: The turbine's figures. Its hub height, diameter and thrust curve are used.
        wakes: "none", or "grid" for a regular grid of neighbours. By default a farm has the wakes
            of its layout, and another site has none unless its file asks for them.
        inclination: Of the flow at every position, -45 to 45 degrees.
        distribution: How to fit a mast's records: "measured" or "paper", as in ``fit_climate``.

    Returns:
        The climates, with the notes and warnings on them. The warnings are not issued.

    Raises:
        InputError: If a mast has under 30 days of valid records, or an option does not suit the
            site.

    Example:
        >>> from surrogate_rel.climate import read_site
        >>> from surrogate_rel.wind import NREL5MW_ROTOR
        >>> wind = site_wind(read_site("sites/tables"), NREL5MW_ROTOR, wakes="grid")
        >>> len(wind.position().climate.wakes.neighbours)
        4
    """
    if wakes not in (None, *get_args(WakeChoice)):
        raise unknown("wake model", wakes, get_args(WakeChoice))
    if inclination is not None and not -45 <= inclination <= 45:
        raise InputError(f"The inclination is {inclination}. Give -45 to 45 degrees.")
    notes = list(site.notes)
    warnings: list[str] = []
    records = quality = fit = None
    measured = hub_records(site.mast, rotor.hub_height) if site.mast else None
    try:
        if measured:
            quality = measured.quality
            notes += quality.notes
            warnings += quality.warnings
            records = _completed_records(measured.frame, measured.speed_threshold, notes)
            fit = fit_climate(records, distribution or site.settings.distribution or "measured")
            if fit.is_narrow:
                warnings.append(
                    "Nearly all the wind in which a turbine runs lies in one or two bins of 1 m/s. "
                    "Check the speed's column and unit."
                )
            if fit.pooled_sectors:
                notes.append(
                    f"The sectors at {', '.join(f'{d:g}' for d in fit.pooled_sectors)} degrees "
                    "have too few records of their own; their sparse bins are filled from all "
                    "sectors together."
                )
        elif distribution:
            raise InputError("A distribution is fitted to records, and this site has none.")
        ambient = fit.climate if fit else _stated_climate(site, rotor, notes)
        positions = _positions(site, ambient, rotor, inclination, notes)
        positions = _with_wakes(site, positions, rotor, wakes or site.settings.wakes, notes)
    except InputError as error:
        raise InputError(f"{site.path}: {error}") from None
    waked = [position.climate.wakes for position in positions if position.climate.wakes]
    nearest = min((away for near in waked for _, away in near.neighbours), default=np.inf)
    if nearest < _NEAR_WAKE:
        warnings.append(
            f"Turbines stand {nearest:.1f} rotor diameters apart. The wake model is not made for "
            "the near wake, so their loads are rough."
        )
    unique_notes, unique_warnings = (tuple(dict.fromkeys(texts)) for texts in (notes, warnings))
    wind = SiteWind(tuple(positions), records, quality, fit, unique_notes, unique_warnings)
    if mast := site.mast:
        return replace(wind, columns=mast.table(), ignored=dict(mast.ignored), files=mast.files)
    return wind


def _completed_records(
    frame: pd.DataFrame, threshold: float | None, notes: list[str]
) -> pd.DataFrame:
    records = frame.reset_index(drop=True).assign(restored=False)
    if threshold:
        records, share = restore_calms(records, threshold)
        notes.append(
            f"The records are cut below {threshold:.1f} m/s. A Weibull fit above the cut "
            f"restores the missing time, {share:.1%} of the whole."
        )
    if 0 < (missing := records["direction"].isna().mean()) < 1:
        notes.append(
            f"{missing:.1%} of the records have no direction. They are spread over the wind rose "
            "of the others."
        )
    return fill_directions(records)


def _stated_climate(site: Site, rotor: Rotor, notes: list[str]) -> Climate | None:
    settings = site.settings
    if settings.class_climate:
        return iec_climate(settings.class_climate, settings.edition or DEFAULT_EDITION)
    if settings.climate is None:
        return None
    climate, assumed = tabled_climate(settings.climate, rotor.hub_height)
    notes.extend(assumed)
    return climate


def _positions(
    site: Site, ambient: Climate | None, rotor: Rotor, inclination: float | None, notes: list[str]
) -> list[Position]:
    def inclined(climate: Climate, of_turbine: object = None) -> Climate:
        choices = (inclination, of_turbine, site.settings.inclination)
        angle = next((choice for choice in choices if choice is not None), None)
        if angle is not None:
            angles = per_sector("inclination", np.asarray(angle), climate.sectors)
            return replace(climate, inclination=angles)
        if not site.settings.class_climate:
            notes.append("No inclination is given; the flow is taken as level.")
        return climate

    def placed(turbine: Placement) -> Climate:
        climate = ambient
        if turbine.climate:
            if site.mast:
                raise InputError("its own climate cannot be combined with a [mast]. Remove one.")
            climate, assumed = tabled_climate(turbine.climate, rotor.hub_height)
            notes.extend(assumed)
        assert climate is not None
        return inclined(climate, turbine.inclination).scaled(
            speed=turbine.speed_up, turbulence=turbine.turbulence_factor
        )

    if not site.turbines:
        assert ambient is not None
        return [Position(inclined(ambient))]
    positions = []
    for turbine, (east, north) in zip(site.turbines, places(site.turbines).tolist(), strict=True):
        try:
            positions.append(Position(placed(turbine), turbine.name, (east, north)))
        except InputError as error:
            raise InputError(f"turbine {turbine.name!r}: {error}") from None
    return positions


def _with_wakes(
    site: Site, positions: list[Position], rotor: Rotor, choice: WakeChoice | None, notes: list[str]
) -> list[Position]:
    if choice == "none" or not (choice or site.turbines or site.settings.grid):
        notes.append("No wakes are included.")
        return positions
    main_direction = positions[0].climate.main_direction
    if site.turbines:
        if choice == "grid":
            raise InputError("A farm's wakes come from its layout. Leave out the grid wakes.")
        names = [str(position.name) for position in positions]
        wakes = farm_wakes(names, np.array([p.place for p in positions]), rotor, main_direction)
        notes.append(
            "Wakes come from the layout: the neighbours within 10 rotor diameters, each 21.6 "
            "degrees wide, with more turbulence deep inside a large farm. They slow no wind."
        )
    else:
        grid = site.settings.grid or GridSettings()
        spacing = grid.spacing or GRID_SPACING
        if grid.main_direction is not None:
            main_direction = grid.main_direction
        wakes = [grid_wakes(rotor, main_direction, spacing)]
        notes.append(
            f"Wakes are those of a grid, {spacing[0]:g} rotor diameters along the main direction "
            f"({main_direction:g} degrees) and {spacing[1]:g} across it. They slow no wind."
        )
    if not rotor.thrust:
        notes.append("The turbine has no thrust curve; wakes use C_T = 7 m/s / U.")
    return [
        replace(position, climate=replace(position.climate, wakes=turbine_wakes))
        for position, turbine_wakes in zip(positions, wakes, strict=True)
    ]
