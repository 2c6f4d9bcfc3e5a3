"""What a site's turbines meet at a given time: their neighbours' wakes, and their own stops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sites import scada
from surrogate_rel.climate.sites.history import StopRule
from surrogate_rel.climate.sites.layout import Placement, WakeChoice, places
from surrogate_rel.climate.sites.reading import Site
from surrogate_rel.climate.sites.settings import GridSettings
from surrogate_rel.climate.statistics import mean_shear
from surrogate_rel.climate.stops import Stop
from surrogate_rel.climate.wakes.added import GRID_SPACING, Wakes, WakeSource, grid_wakes
from surrogate_rel.climate.wakes.farm import check_spacing, farm_wakes
from surrogate_rel.errors import InputError, unknown
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Rotor


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A site's turbines and neighbours.

    ``ambient`` has a climate for each turbine, or just one. ``unplaced`` is the site's own, before
    any turbine's factors.
    """

    site: Site
    rotor: Rotor
    ambient: tuple[Climate, ...]
    unplaced: Climate
    choice: WakeChoice | None
    rules: tuple[StopRule, ...]

    def __post_init__(self) -> None:
        if self.choice == "grid" and (self.site.turbines or self.site.scada):
            origin = "its layout" if self.site.turbines else "its records"
            raise InputError(f"The site's wakes come from {origin}. Leave out the grid wakes.")
        names = [turbine.name for turbine in self.everyone]
        for name in (name for rule in self.rules for name in rule.turbines if name not in names):
            problem = unknown("turbine", name, names) if names else "There is no farm to name."
            raise InputError(f"stops: {problem}")

    def climates(self, year: float | None = None) -> dict[int, Climate]:
        """The climate of each turbine that stands in a ``year``, by its place in ``ambient``.

        Without a year it is the farm from now on: what is not gone yet, and stops with no end.
        """
        rules = [r for r in self.rules if (r.end is None if year is None else r.holds(year))]
        if not self.site.turbines:
            stops = tuple(map(_plain, rules))
            return {0: replace(self.ambient[0], wakes=self._grid(), stops=stops)}
        standing = [k for k, turbine in enumerate(self.everyone) if self._stands(turbine, year)]
        own = [k for k in standing if k < len(self.ambient)]
        sources = [replace(self.sources[k], stops=self._stops(k, rules)) for k in standing]
        wakes: Sequence[Wakes | None] = [None] * len(own)
        if self.choice != "none" and own:
            check_spacing(self.places[standing], sources)
            wakes = farm_wakes(self.places[standing], sources, len(own), self.main_direction)
        return {
            k: replace(
                self.ambient[k],
                wakes=None if source.name in self.site.scada else waked,
                stops=source.stops,
            )
            for k, waked, source in zip(own, wakes, sources, strict=False)
        }

    def changes(self) -> list[float]:
        """The times at which a turbine or a stop comes or goes."""
        dates = {date for one in (*self.everyone, *self.rules) for date in (one.start, one.end)}
        return sorted(filter(None, dates))

    @cached_property
    def everyone(self) -> tuple[Placement, ...]:
        """The site's turbines, and then the neighbours."""
        return (*self.site.turbines, *(t for group in self.site.others for t in group.turbines))

    @cached_property
    def places(self) -> FloatArray:
        """Where each of them stands (n, 2), in metres east and north."""
        return places(self.everyone)

    @cached_property
    def main_direction(self) -> float:
        """That of the first turbine, in degrees."""
        return self.ambient[0].main_direction

    def standing_neighbours(self) -> list[int]:
        """The places in ``everyone`` of the neighbours that are not gone."""
        count = len(self.site.turbines)
        return [k for k, one in enumerate(self.everyone) if k >= count and self._stands(one, None)]

    @cached_property
    def wake_rotor(self) -> Rotor:
        """The rotor whose wakes the site's own turbines make."""
        return self.rotor.model_copy(update=self.site.neighbour or {})

    @cached_property
    def sources(self) -> list[WakeSource]:
        """Each of them as a maker of wakes, with no stops."""
        rotor = self.wake_rotor
        speeds = [one.speed.mean_by_sector * one.speed_factor for one in self.ambient]
        sources = [
            WakeSource(turbine.name, rotor, speed)
            for turbine, speed in zip(self.site.turbines, speeds, strict=False)
        ]
        for group in self.site.others:
            other = self.rotor.model_copy(update=group.figures)
            lift = (other.hub_height / rotor.hub_height) ** mean_shear(self.ambient[0])
            sources += [WakeSource(turbine.name, other, lift=lift) for turbine in group.turbines]
        return sources

    def notes(self) -> list[str]:
        """What was assumed."""
        site, notes = self.site, []
        if site.scada:
            notes.append(scada.NOTE)
        if any(rule.end is None for rule in self.rules):
            notes.append(
                "A stopped turbine takes no damage and makes no wake. Idling, and stopping and "
                "starting themselves, add no damage here."
            )
        if site.settings.history:
            notes.append(
                "The farm is judged for a whole life as it stands from now on, with the stops that "
                "have no end. Its history counts only in the remaining life."
            )
        if len(site.scada) == len(self.ambient):
            return notes
        if self.choice == "none" or not (site.turbines or (grid := self._grid())):
            return [*notes, "No wakes are included."]
        if site.turbines:
            notes.append(
                "Wakes come from the layout: the neighbours within 10 rotor diameters, each 21.6 "
                "degrees wide, with more turbulence deep inside a large farm. They slow no wind."
            )
        elif grid:
            (direction, along), (_, across) = grid.neighbours[:2]
            notes.append(
                f"Wakes are those of a grid, {along:g} rotor diameters along the main direction "
                f"({direction:g} degrees) and {across:g} across it. They slow no wind."
            )
        if site.neighbour:
            diameter = site.neighbour["diameter"]
            notes.append(f"The wakes are those of the farm's own turbine, of {diameter:g} m.")
        if not (site.neighbour or self.rotor.thrust):
            notes.append("The turbine has no thrust curve; wakes use C_T = 7 m/s / U.")
        if not all(group.figures["thrust"] for group in site.others):
            notes.append("Neighbours without a thrust curve have C_T = 7 m/s / U.")
        return notes

    def _stands(self, turbine: Placement, year: float | None) -> bool:
        history = self.site.settings.history
        if year is None:
            return not (history and turbine.end and turbine.end <= history.now)
        return turbine.holds(year)

    def _stops(self, index: int, rules: Sequence[StopRule]) -> tuple[Stop, ...]:
        """A rule without names is for the site's own turbines."""
        name, is_own = self.everyone[index].name, index < len(self.ambient)
        return tuple(_plain(r) for r in rules if (name in r.turbines if r.turbines else is_own))

    def _grid(self) -> Wakes | None:
        settings = self.site.settings
        if self.choice == "none" or not (self.choice or settings.grid):
            return None
        grid = settings.grid or GridSettings()
        direction = self.main_direction if grid.main_direction is None else grid.main_direction
        return grid_wakes(self.rotor, direction, grid.spacing or GRID_SPACING)


def _plain(rule: StopRule) -> Stop:
    return Stop(directions=rule.directions, speeds=rule.speeds)
