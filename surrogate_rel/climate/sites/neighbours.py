"""Turbines of another type beside a farm. They make wakes, and are not assessed."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PositiveFloat, model_validator

from surrogate_rel.climate.sites.foreign import read_any_layout, read_neighbour
from surrogate_rel.climate.sites.history import Dated
from surrogate_rel.climate.sites.layout import Placement


class NeighbourSettings(Dated):
    """A group of equal turbines. ``diameter`` and ``thrust`` replace a ``turbine`` file's."""

    layout: str | None = None
    turbines: tuple[Placement, ...] = ()
    turbine: str | None = None
    diameter: float | None = Field(None, ge=5, le=400)
    hub_height: float | None = Field(None, ge=5, le=400)
    thrust: tuple[tuple[PositiveFloat, Annotated[float, Field(gt=0, le=2)]], ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.layout is None) == (not self.turbines):
            raise ValueError("give either a layout file or a list of turbines")
        if not (self.turbine or self.diameter):
            raise ValueError("give the diameter in metres, or a turbine file")
        if any(low[0] >= high[0] for low, high in pairwise(self.thrust)):
            raise ValueError("the wind speeds in thrust must rise")
        return self


@dataclass(frozen=True, eq=False)
class NeighbourGroup:
    """Where a group stands, and the fields in which its rotor differs from the farm's."""

    turbines: tuple[Placement, ...]
    figures: dict[str, Any]


def read_group(settings: NeighbourSettings, folder: Path, dated: bool) -> NeighbourGroup:
    """A group with its files read. Its dates go to each turbine that has none of its own."""
    figures = read_neighbour(folder / settings.turbine) if settings.turbine else {"thrust": ()}
    given = {key: getattr(settings, key) for key in ("diameter", "hub_height", "thrust")}
    figures |= {key: value for key, value in given.items() if value}
    turbines = settings.turbines or read_any_layout(folder / str(settings.layout), dated)
    dates = (
        one.model_copy(
            update={"start": one.start or settings.start, "end": one.end or settings.end}
        )
        for one in turbines
    )
    return NeighbourGroup(tuple(dates), figures)
