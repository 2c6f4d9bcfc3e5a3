"""Load providers for fatigue that need a turbine and a climate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate_rel.climate import Climate
from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.integration import (
    MOST_DAMAGE_FAR_OUTSIDE,
    REPLICATES,
    climate_points,
    integration_error,
    lifetime_loads,
)
from surrogate_rel.fatigue.model.parts import audited_uncertainty
from surrogate_rel.loads import del_column
from surrogate_rel.loads.power_mean import power_mean
from surrogate_rel.reliability import Load
from surrogate_rel.simulation import Campaign, Simulator, load_simulator
from surrogate_rel.types import PathLike
from surrogate_rel.wind import Rotor


@dataclass(frozen=True, eq=False)
class SurrogateLoad:
    """A sensor's lifetime equivalent load in a climate, from a load model.

    Its bias and CoV are those of the model's audit. A model without one has none.

    Attributes:
        turbine: the load model, from ``load_turbine`` or ``train``.
        climate: the wind at the turbine.
        sensor: the name of one of the model's.
        seed: of the quasi-random points.
    """

    turbine: LoadModel
    climate: Climate
    sensor: str
    seed: int = 0

    def load(self) -> Load:
        """Integrate the model over the climate, once."""
        return self._load

    @cached_property
    def _load(self) -> Load:
        name = self.turbine.sensor(self.sensor).name
        lifetime = lifetime_loads(self.turbine, self.climate, seed=self.seed).loads[name]
        if lifetime.damage_far_outside > MOST_DAMAGE_FAR_OUTSIDE:
            warn(
                f"{lifetime.damage_far_outside:.0%} of the damage of {name} comes from far outside "
                "the training domain. Train a model on a wider domain."
            )
        return Load(
            lifetime.equivalent_load, *audited_uncertainty(self.turbine, name), m=lifetime.m
        )


@dataclass(frozen=True, eq=False)
class SimulatedLoad:
    """A sensor's lifetime equivalent load in a climate, by direct simulation (Slot eq. 7).

    The load has no bias, and its CoV is the standard error of the estimate.

    Attributes:
        simulator: as for ``load_simulator``.
        climate: the wind at the turbine.
        sensor, m: the channel, and a Wöhler exponent for which the simulator gives its DEL.
        runs: a power of two. Each is at quasi-random conditions, with a seed of its own.
        seed: of the conditions and the runs' seeds.
        out: a folder that keeps the runs, so that other sensors or more runs use them again.
        workers, scheduler: as for ``run_campaign``.
        rotor: gives cut-in and cut-out, if the simulator does not.
    """

    simulator: Simulator | str
    climate: Climate
    sensor: str
    m: float
    runs: int = 512
    seed: int = 0
    out: PathLike | None = None
    workers: int | None = None
    scheduler: str | None = None
    rotor: Rotor | None = None

    def load(self) -> Load:
        """Run the simulations, once."""
        return self._load

    @cached_property
    def _load(self) -> Load:
        if self.runs < 64 or self.runs & (self.runs - 1):
            raise InputError(f"runs is {self.runs}. Give a power of two, 64 or more.")
        simulator = load_simulator(self.simulator)
        rotor = self.rotor or getattr(simulator, "rotor", None)
        if rotor is None:
            raise InputError(f"{simulator.name} states no cut-in and cut-out. Give rotor.")
        points = climate_points(self.climate, rotor, self.runs // REPLICATES, seed=self.seed)
        seeds = (np.random.default_rng(self.seed).integers(2**30) + np.arange(self.runs)).tolist()
        column = del_column(self.sensor, self.m)
        with Campaign(simulator, self.out, workers=self.workers, scheduler=self.scheduler) as runs:
            # One run first, so that a wrong sensor or m does not cost the whole campaign.
            first = runs.run(points[:1], seeds[:1])
            if column not in first:
                raise unknown("DEL", column, (name for name in first if "_del_m" in name))
            dels = runs.run(points, seeds)[column].to_numpy()
        if not dels.max() > 0:
            raise InputError(f"{column} is zero in every run, so there is no fatigue load.")
        load, shares = power_mean(dels, points["weight"].to_numpy(), self.m)
        return Load(float(load), cov=integration_error(shares, self.m), m=self.m)
