"""The options of a turbine's extreme loads. ``extreme_loads`` describes each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # A problem with its own inputs uses SamplingOptions, and needs no wind.
    from surrogate_rel.climate import Site
    from surrogate_rel.climate.sites.layout import WakeChoice
    from surrogate_rel.extremes.targets import Targets
    from surrogate_rel.parallel import Scheduler
    from surrogate_rel.simulation.loading import SimulatorLike
    from surrogate_rel.types import PathLike
    from surrogate_rel.wind import Rotor

DEFAULT_BUDGET = 5000


@dataclass(frozen=True)
class WindOptions:
    """The wind that acts: a site's, or without one a class's."""

    site: Site | PathLike | None = None
    position: str | None = None
    wakes: WakeChoice | None = None
    inclination: float | None = None
    turbine_class: str | None = None
    edition: int | None = None
    shear_std: float = 0.0


@dataclass(frozen=True)
class RunOptions:
    """What makes the runs, and where."""

    simulator: SimulatorLike = "reduced"
    rotor: Rotor | None = None
    out: PathLike | None = None
    workers: int | None = None
    scheduler: Scheduler = None
    accept_change: bool = False


@dataclass(frozen=True)
class SamplingOptions:
    """The method, its runs, and one target. A method or a budget of None is the default one."""

    method: str | None = None
    budget: int | None = None
    pilot: int | None = None
    options: Mapping[str, Any] | None = None
    seed: int = 0
    return_period: Targets = None
    probability: Targets = None
    threshold: float | None = None

    @property
    def has_target(self) -> bool:
        """Whether a return period, a probability or a threshold is given."""
        return any(x is not None for x in (self.return_period, self.probability, self.threshold))

    def for_sampler(self) -> dict[str, Any]:
        """The arguments of ``extremes.Sampler``."""
        method = "auto" if self.method is None else self.method
        budget = DEFAULT_BUDGET if self.budget is None else self.budget
        return {**vars(self), "method": method, "budget": budget}
