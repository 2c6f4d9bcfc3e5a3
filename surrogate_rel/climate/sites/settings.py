"""The settings of a site file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from surrogate_rel.climate.fitting.fit import Distribution
from surrogate_rel.climate.mast import MastSettings
from surrogate_rel.climate.mast.settings import ANY_CASE
from surrogate_rel.climate.sites.layout import Inclination, Placement, WakeChoice
from surrogate_rel.climate.sites.sector_tables import SectorTables
from surrogate_rel.settings import Settings
from surrogate_rel.wind.class_names import ClassName

SITE_FORMAT = 1

_Spacing = Annotated[float, Field(ge=1)]


class GridSettings(Settings):
    """A regular grid: its spacing in rotor diameters, along and across the main direction."""

    spacing: tuple[_Spacing, _Spacing] | None = None
    main_direction: float | None = Field(default=None, ge=0, le=360)


class FarmSettings(Settings):
    """Turbine positions, in a table of their own or listed here."""

    layout: str | None = None
    turbines: tuple[Placement, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.layout is None) == (not self.turbines):
            raise ValueError("give either a layout file or a list of turbines")
        return self


class SiteSettings(Settings):
    """A site file. Its wind is one of ``mast``, ``climate``, ``class_climate`` and ``exchange``."""

    name: str | None = Field(default=None, min_length=1)
    turbine_class: ClassName | None = None
    edition: Literal[3, 4] | None = None
    inclination: Inclination | None = None
    distribution: Annotated[Distribution | None, ANY_CASE] = None
    wakes: Annotated[WakeChoice | None, ANY_CASE] = None
    class_climate: ClassName | None = None
    exchange: str | None = None
    mast: MastSettings | None = None
    climate: SectorTables | None = None
    grid: GridSettings | None = None
    farm: FarmSettings | None = None
    reliability: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        sources = (self.mast, self.climate, self.class_climate, self.exchange)
        if sum(source is not None for source in sources) != 1:
            raise ValueError(
                "Give the wind by exactly one of [mast], [climate], class_climate and exchange"
            )
        if self.distribution and not self.mast:
            raise ValueError("distribution is fitted to a [mast], and there is none. Remove it")
        if self.farm and self.exchange:
            raise ValueError("An exchange file holds its own turbines. Remove [farm]")
        if self.grid and (self.farm or self.exchange):
            raise ValueError("A farm's wakes come from its layout. Remove [grid]")
        return self
