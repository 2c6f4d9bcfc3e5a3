"""What a campaign will cost, from a short trial."""

import math
from dataclasses import dataclass
from pathlib import Path

from surrogate_rel.parallel import Scheduler
from surrogate_rel.parallel.pool import cores
from surrogate_rel.simulation.campaign.plan import make_plan
from surrogate_rel.simulation.campaign.runner import Campaign
from surrogate_rel.simulation.campaign.store import FILE_NAME
from surrogate_rel.simulation.loading import SimulatorLike
from surrogate_rel.types import PathLike
from surrogate_rel.wind.conditions import Conditions


@dataclass(frozen=True)
class CampaignCost:
    """The result of ``campaign_cost``.

    Attributes:
        simulator: The simulator's name.
        runs: The number of runs that are still to be made.
        seconds_per_run: The likely wall time of one run.
        core_hours: The likely time of all of them on one core.
        workers: The number of local processes, or None on a cluster.
        hours: The likely wall time with those processes, or None on a cluster.
    """

    simulator: str
    runs: int
    seconds_per_run: float
    core_hours: float
    workers: int | None
    hours: float | None


def campaign_cost(
    conditions: Conditions | PathLike,
    simulator: SimulatorLike,
    out: PathLike | None = None,
    seeds: int = 1,
    *,
    workers: int | None = None,
    scheduler: Scheduler = None,
    retry_failed: bool = False,
    accept_change: bool = False,
) -> CampaignCost:
    """Estimate what ``run_campaign`` would cost, from a short trial on a worker. No run is stored.

    Args:
        conditions: A table of the five conditions, or its file. A column ``point`` numbers the
            rows.
        simulator: Anything that ``load_simulator`` takes.
        out: The campaign's folder, if it has begun. Runs that it holds are not counted.
        seeds: The number of runs at each point.
        workers: The number of local processes. By default one for each core.
        scheduler: A Dask cluster to use in place of local processes: its address, a cluster file
            (.toml), or a Dask client or cluster.
        retry_failed: Whether to count the runs that failed before.
        accept_change: As in ``run_campaign``.

    Returns:
        The number of runs to make, and their likely time.

    Raises:
        InputError: If ``run_campaign`` would refuse these arguments.
        SimulationError: If the trial fails or is unstable.
    """
    plan = make_plan(conditions, seeds, None)
    begun = out if out is not None and (Path(out) / FILE_NAME).is_file() else None
    with Campaign(
        simulator, begun, workers=workers, scheduler=scheduler, accept_change=accept_change
    ) as campaign:
        runs, seconds = campaign._time_trial(plan, retry_failed)
    local = None if scheduler is not None else workers or cores()
    hours = math.ceil(runs / local) * seconds / 3600 if local else None
    return CampaignCost(campaign.simulator.name, runs, seconds, runs * seconds / 3600, local, hours)
