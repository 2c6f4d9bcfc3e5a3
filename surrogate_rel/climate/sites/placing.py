"""A site's climate carried to each of its turbines, before any wakes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sectors import per_sector
from surrogate_rel.climate.sites.layout import Placement
from surrogate_rel.climate.sites.measured import MastClimate
from surrogate_rel.climate.sites.reading import Site
from surrogate_rel.climate.sites.sector_tables import tabled_climate
from surrogate_rel.errors import InputError, naming
from surrogate_rel.wind import Rotor


def turbine_climates(
    site: Site,
    ambient: Climate | None,
    own: Mapping[str, MastClimate],
    rotor: Rotor,
    inclination: float | None,
    notes: list[str],
) -> tuple[tuple[Climate, ...], Climate]:
    """A climate for each turbine or the site's only one, and the site's before any factors.

    A turbine's ``own`` records need no factors.
    """
    if factor := site.settings.complex_terrain:
        notes.append(f"For complex terrain, the ambient turbulence is multiplied by {factor:g}.")

    def inclined(climate: Climate, of_turbine: object = None, is_used: bool = True) -> Climate:
        climate = climate.scaled(turbulence=factor) if factor else climate
        choices = (inclination, of_turbine, site.settings.inclination)
        angle = next((choice for choice in choices if choice is not None), None)
        if angle is not None:
            angles = per_sector("inclination", np.asarray(angle), climate.sectors)
            return replace(climate, inclination=angles)
        if is_used and not site.settings.class_climate:
            notes.append("No inclination is given; the flow is taken as level.")
        return climate

    def placed(turbine: Placement) -> Climate:
        if turbine.name in own:
            return inclined(own[turbine.name].fit.climate, turbine.inclination)
        climate = ambient
        if turbine.climate:
            if site.mast:
                raise InputError("its own climate cannot be combined with a [mast]. Remove one.")
            climate, assumed = tabled_climate(turbine.climate, rotor.hub_height)
            notes.extend(assumed)
        if climate is None:
            raise InputError("has no wind. Give it SCADA records, or give the site a [mast].")
        return inclined(climate, turbine.inclination).scaled(
            speed=turbine.speed_up, turbulence=turbine.turbulence_factor
        )

    if not site.turbines:
        assert ambient is not None
        return (only := inclined(ambient),), only
    climates = []
    for turbine in site.turbines:
        with naming(f"turbine {turbine.name!r}"):
            climates.append(placed(turbine))
    shared = ambient and not any(turbine.climate for turbine in site.turbines)
    return tuple(climates), inclined(ambient, is_used=False) if ambient and shared else climates[0]
