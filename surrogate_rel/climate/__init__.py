"""Site data, the joint wind climate, wakes and the IEC classes."""

from surrogate_rel.climate.extreme_wind.gumbel import from_annual_maxima
from surrogate_rel.climate.extreme_wind.result import ExtremeWind
from surrogate_rel.climate.fitting.fit import ClimateFit, fit_climate
from surrogate_rel.climate.iec import TurbineClass, iec_class, iec_climate
from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sites.positions import Position, SiteWind, site_wind
from surrogate_rel.climate.sites.reading import Site, read_site
from surrogate_rel.climate.stops import Stop
from surrogate_rel.climate.wakes.added import Wakes, grid_wakes

__all__ = [
    "Climate",
    "ClimateFit",
    "ExtremeWind",
    "Position",
    "Site",
    "SiteWind",
    "Stop",
    "TurbineClass",
    "Wakes",
    "fit_climate",
    "from_annual_maxima",
    "grid_wakes",
    "iec_class",
    "iec_climate",
    "read_site",
    "site_wind",
]
