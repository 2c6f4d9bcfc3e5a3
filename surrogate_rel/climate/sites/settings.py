"""The settings of a site file."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from surrogate_rel.climate.extreme_wind.settings import ExtremeWindSettings
from surrogate_rel.climate.fitting.fit import Distribution
from surrogate_rel.climate.long_term.reference import LongTermSettings
from surrogate_rel.climate.mast import MastSettings
from surrogate_rel.climate.mast.settings import ANY_CASE
from surrogate_rel.climate.sites.design_basis import DesignBasis
from surrogate_rel.climate.sites.foreign import ResourceSettings
from surrogate_rel.climate.sites.history import History, StopRule
from surrogate_rel.climate.sites.layout import Inclination, Placement, WakeChoice
from surrogate_rel.climate.sites.neighbours import NeighbourSettings
from surrogate_rel.climate.sites.scada import ScadaSettings
from surrogate_rel.climate.sites.sector_tables import SectorTables
from surrogate_rel.climate.suitability.limits import LimitName
from surrogate_rel.settings import Settings
from surrogate_rel.wind.class_names import SPECIAL, ClassName, DesignName

SITE_FORMAT = 1

_Spacing = Annotated[float, Field(ge=1)]
_TerrainFactor = Annotated[float, Field(ge=1, le=1.5)]
_COMPLEXITY = {"low": 1.05, "medium": 1.10, "high": 1.15, "true": 1.15, "false": 1.0}


def _complexity(value: Any) -> Any:
    if not isinstance(value, str | bool):
        return value
    if str(value).strip().lower() not in _COMPLEXITY:
        raise ValueError("give low, medium, high, or the factor C_CT")
    return _COMPLEXITY[str(value).strip().lower()]


def _as_files(value: Any) -> Any:
    return {"files": value} if isinstance(value, str | list | tuple) else value


class GridSettings(Settings):
    """A regular grid: its spacing in rotor diameters, along and across the main direction."""

    spacing: tuple[_Spacing, _Spacing] | None = None
    main_direction: float | None = Field(default=None, ge=0, le=360)


class FarmSettings(Settings):
    """Turbine positions, in a file or listed here, and the ``turbine`` that makes the wakes."""

    layout: str | None = None
    turbines: tuple[Placement, ...] = ()
    turbine: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.layout is None) == (not self.turbines):
            raise ValueError("give either a layout file or a list of turbines")
        return self


class SiteSettings(Settings):
    """A site file. Its wind is a ``mast``, ``climate``, ``resource``, class or ``exchange``."""

    name: str | None = Field(default=None, min_length=1)
    turbine_class: DesignName | None = None
    design: DesignBasis | None = None
    edition: Literal[3, 4] | None = None
    inclination: Inclination | None = None
    complex_terrain: Annotated[_TerrainFactor | None, BeforeValidator(_complexity)] = None
    distribution: Annotated[Distribution | None, ANY_CASE] = None
    wakes: Annotated[WakeChoice | None, ANY_CASE] = None
    class_climate: ClassName | None = None
    exchange: str | None = None
    mast: MastSettings | None = None
    climate: SectorTables | None = None
    resource: ResourceSettings | None = None
    grid: GridSettings | None = None
    farm: FarmSettings | None = None
    neighbours: tuple[NeighbourSettings, ...] = ()
    stops: tuple[StopRule, ...] = ()
    history: History | None = None
    scada: ScadaSettings | None = None
    long_term: Annotated[LongTermSettings | None, BeforeValidator(_as_files)] = None
    extreme_wind: ExtremeWindSettings | None = None
    limits: dict[LimitName, float] = Field(default_factory=dict)
    reliability: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        alone = None if self.mast else self.resource
        sources = (self.mast, self.climate, self.class_climate, self.exchange, alone)
        count = sum(source is not None for source in sources)
        # In a farm, SCADA may give the wind of only some turbines.
        if self.scada and not (count and (self.farm or self.exchange or self.resource)):
            count += 1
        if count != 1:
            raise ValueError(
                "Give the wind by exactly one of [mast], [climate], [resource], [scada], "
                "class_climate and exchange"
            )
        if self.scada and self.grid:
            raise ValueError("[scada] holds the wakes already. Remove [grid]")
        if self.resource and (self.mast is None) != (self.resource.mast is None):
            raise ValueError(
                "With a [mast], and only then, [resource] needs its place: mast = [x, y]"
            )
        if self.resource and self.mast and self.resource.additions():
            raise ValueError(
                "The [mast] gives turbulence, shear and density. Remove them from [resource]"
            )
        if self.distribution and not (self.mast or self.scada):
            raise ValueError("distribution is fitted to a [mast], and there is none. Remove it")
        if self.design and self.turbine_class not in (None, SPECIAL):
            raise ValueError("[design] makes the class S. Remove it, or remove turbine_class")
        if self.complex_terrain and self.exchange:
            raise ValueError("An exchange file holds its own C_CT. Remove complex_terrain")
        if self.farm and self.exchange:
            raise ValueError("An exchange file holds its own turbines. Remove [farm]")
        if self.grid and (self.farm or self.exchange):
            raise ValueError("A farm's wakes come from its layout. Remove [grid]")
        return self
