"""The two sets of a cheap simulator's runs that paired training needs."""

from contextlib import suppress
from dataclasses import replace

from surrogate_rel.errors import SimulationError
from surrogate_rel.loads import RunTable
from surrogate_rel.loads.run_table import as_run_table
from surrogate_rel.parallel import Scheduler
from surrogate_rel.simulation.campaign.runner import Campaign
from surrogate_rel.simulation.loading import SimulatorLike
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import Domain, focused_design

CHEAP_POINTS, CHEAP_SEEDS = 500, 20
_FIRST_CHEAP_POINT = 1_000_001
_MOST_FAILURES = 0.02


def twin_runs(
    runs: RunTable | PathLike,
    simulator: SimulatorLike,
    *,
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> RunTable:
    """A cheap simulator's run at the seed and the conditions of each of ``runs``.

    The reduced simulator makes TurbSim's wind from a seed, so each of its runs is the twin of an
    OpenFAST run of a campaign. A twin that fails is left out.

    Args:
        runs: A run table, its file, or a campaign's folder.
        simulator: Anything that ``load_simulator`` takes, such as "reduced:turbine.toml".
        workers, scheduler, progress: As for ``run_campaign``.

    Returns:
        The twins, for ``train`` or ``paired_audit``.
    """
    table = as_run_table(runs).runs
    with Campaign(simulator, workers=workers, scheduler=scheduler) as campaign:
        with suppress(SimulationError):
            campaign.run(table, table["seed"], progress)
        return campaign.table()


def cheap_runs(
    simulator: SimulatorLike,
    domain: Domain,
    out: PathLike | None = None,
    *,
    points: int = CHEAP_POINTS,
    seeds: int = CHEAP_SEEDS,
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> RunTable:
    """Enough runs of a cheap simulator to give its mean load all over a domain.

    Args:
        simulator: The one that made the twins.
        domain: That of the full simulator's runs.
        out: A folder that keeps the runs, so that the same call resumes. One with more points or
            seeds adds to them, and all that the folder holds are returned.
        points, seeds: The points of a ``focused_design``, and the runs at each. They share no seed
            with the points of a training or an audit.
        workers, scheduler, progress: As for ``run_campaign``.

    Returns:
        The runs, for ``train``.

    Raises:
        SimulationError: If over 2 % of them fail, which would bias the mean.
    """
    design = focused_design(points, domain, _FIRST_CHEAP_POINT)
    with Campaign(simulator, out, workers=workers, scheduler=scheduler) as campaign:
        result = campaign.replicate(design, seeds, domain=domain, progress=progress)
        if len(result.failures) > _MOST_FAILURES * result.runs:
            raise SimulationError(
                f"{len(result.failures):,} of the cheap runs failed. {result.failures[0].message}"
            )
        return replace(campaign.table(), domain=domain)
