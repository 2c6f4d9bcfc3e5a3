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
    """The ``runs`` that are still to be made, and their likely cost.

    ``hours`` is the wall time on ``workers`` local processes. Both are None on a cluster.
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
    """Try the simulator briefly on a worker, and scale that to the whole campaign.

    The arguments are those of ``run_campaign``. Runs that ``out`` already holds are not counted,
    and no run is stored. A trial that fails or is unstable raises ``SimulationError``.
    """
    plan = make_plan(conditions, seeds, None)
    begun = out if out is not None and (Path(out) / FILE_NAME).is_file() else None
    with Campaign(
        simulator, begun, workers=workers, scheduler=scheduler, accept_change=accept_change
    ) as campaign:
        runs, seconds = campaign._try_out(plan, retry_failed)
    local = None if scheduler is not None else workers or cores()
    hours = math.ceil(runs / local) * seconds / 3600 if local else None
    return CampaignCost(campaign.simulator.name, runs, seconds, runs * seconds / 3600, local, hours)
