"""What a site has data for at each position, beyond its climate. The site checks need it."""

from pathlib import Path
from typing import Any

import numpy as np

from surrogate_rel.climate.extreme_wind.result import ExtremeWind
from surrogate_rel.climate.iec import iec_class
from surrogate_rel.climate.sectors import sector_of
from surrogate_rel.climate.sites.layout import Placement
from surrogate_rel.climate.sites.measured import MastClimate
from surrogate_rel.climate.sites.reading import Site
from surrogate_rel.wind import Rotor


class SiteEvidence:
    """Gives the further fields of each ``Position``."""

    def __init__(self, site: Site, rotor: Rotor, mast: MastClimate | None) -> None:
        self.site, self.mast, settings = site, mast, site.settings
        self.extreme = mast.extreme_wind if mast else None
        if settings.extreme_wind:
            self.extreme = settings.extreme_wind.estimate(Path(site.path).parent)
        elif settings.class_climate:
            self.extreme = ExtremeWind(
                iec_class(settings.class_climate).reference_speed, "as given"
            )
        self.density = None
        if mast and (strong := mast.records["wind_speed"] > rotor.rated_speed).any():
            weights = mast.records["weight"] * strong
            self.density = float(np.average(mast.records["air_density"], weights=weights))

    def at(self, turbine: Placement | None, inclination: float | None) -> dict[str, Any]:
        """For one turbine, or for the site's only position. ``inclination`` is the option's."""
        settings, mast = self.site.settings, self.mast
        tables = (turbine and turbine.climate) or settings.climate
        given = (inclination, turbine and turbine.inclination, settings.inclination)
        known = {"inclination": settings.class_climate or any(one is not None for one in given)}
        if mast:
            quality, stated = mast.quality, mast.settings
            known |= {
                "turbulence": quality.turbulence_measured,
                "shear": quality.shear_measured or stated.shear is not None,
                "air_density": quality.density_measured or stated.air_density is not None,
            }
        elif tables:
            known |= {name: getattr(tables, name) is not None for name in ("shear", "air_density")}
        return {
            "assumed": frozenset(name for name, is_known in known.items() if not is_known),
            "extreme_wind": self._extreme_wind(turbine),
            "strong_wind_density": self.density,
            "temperatures": mast.quality.temperatures if mast else None,
        }

    def _extreme_wind(self, turbine: Placement | None) -> ExtremeWind | None:
        """The site's is sped up as its storms' sectors are, or else as the fastest sector is."""
        if turbine and turbine.v50:
            return ExtremeWind(turbine.v50, "as given", cov=turbine.v50_cov)
        if not (self.extreme and turbine):
            return self.extreme
        factors = np.atleast_1d(turbine.speed_up)
        stormy = factors[sector_of(np.array(self.extreme.directions), len(factors))]
        return self.extreme.scaled(float(stormy.mean() if len(stormy) else factors.max()))
