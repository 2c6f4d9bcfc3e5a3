"""Site data, the joint wind climate, wakes and the IEC classes."""

from surrogate_rel.climate.iec import iec_climate
from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sites.reading import Site, read_site
from surrogate_rel.climate.wakes.added import Wakes, grid_wakes

__all__ = [
    "Climate",
    "Site",
    "Wakes",
    "grid_wakes",
    "iec_climate",
    "read_site",
]
