"""Reference runs for an audit: making them, and checking that they can judge a model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surrogate_rel.errors import InputError, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.fatigue.audit.design import MAX_RUNS, reference_design
from surrogate_rel.fatigue.audit.direct import Reference
from surrogate_rel.loads import RunTable, Sensor
from surrogate_rel.parallel import Scheduler
from surrogate_rel.simulation import Campaign
from surrogate_rel.simulation.loading import SimulatorLike
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import CONDITIONS, Rotor
from surrogate_rel.workflows.audit.sites import Sites, as_site_set

UNRECORDED = "an unrecorded simulator"

_LEAST_POINTS = 50
# Points this close in the unit cube are the same, whatever a spreadsheet did to their digits.
_SAME_POINT = 2e-3


def simulate_reference(
    turbine: LoadModel | PathLike,
    sites: Sites,
    simulator: SimulatorLike,
    runs: int,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> RunTable:
    """One run at each of ``runs`` points in the model's domain, placed for these sites.

    Args:
        turbine: a load model, or a name or path for ``load_turbine``.
        sites: from ``gather_sites``, or paths for it. None stands for 99 synthetic ones.
        simulator: the one that the model was trained on.
        runs: 500 to 200,000.
        out: a campaign's folder. The same call resumes it, and more ``runs`` add to it.
        workers, scheduler, progress: as for ``run_campaign``.

    Returns:
        The runs, for ``audit``.
    """
    model = load_turbine(turbine)
    climates = as_site_set(sites, model, seed=0).climates.values()
    design = reference_design(runs, climates, model.domain, model.rotor, model.held)
    with Campaign(simulator, out, workers=workers, scheduler=scheduler) as campaign:
        _check_rotor(model, getattr(campaign.simulator, "rotor", None), campaign.simulator.name)
        both = design.merge(campaign.table().runs, on="point", suffixes=("", "_stored"))
        if not all(np.allclose(both[name], both[f"{name}_stored"]) for name in CONDITIONS):
            raise InputError(
                f"{out}: holds runs that were placed for other sites, another seed or another "
                f"domain. Choose another folder or, to use those runs, give it as `reference`."
            )
        campaign.replicate(design, domain=model.domain, progress=progress)
        return campaign.table()


def other_simulator(model: LoadModel, simulator: str | None) -> bool:
    """Whether runs of ``simulator`` would measure two simulators' difference, not the surrogate.

    Programs are told apart by the first word of their names. The reduced simulator always records
    its name, so it is never the unrecorded one.
    """
    programs = {_program(model.simulator), _program(simulator or UNRECORDED)}
    return len(programs) > 1 and ("reduced" in programs or _program(UNRECORDED) not in programs)


def checked_reference(
    model: LoadModel, table: RunTable, sensors: Sequence[Sensor], source: str
) -> tuple[Reference, int]:
    """The reference at the model's N_eq, and how many runs were left out as training runs."""
    from scipy.spatial import KDTree

    _check_rotor(model, table.rotor, source)
    if len(table.runs) > MAX_RUNS:
        raise InputError(f"{source}: has over {MAX_RUNS:,} runs. Give a part of them.")
    for theirs in table.sensors or ():
        for ours in sensors:
            units = {_letters(sensor.unit) for sensor in (ours, theirs)}
            if ours.name == theirs.name and len(units - {""}) > 1:
                raise InputError(
                    f"{source}: has {ours.name} in {theirs.unit}, and the model in {ours.unit}. "
                    "Convert the table."
                )
    trained = KDTree(model.domain.to_unit(model.conditions))
    distance, _ = trained.query(model.domain.to_unit(table.runs), distance_upper_bound=_SAME_POINT)
    fresh = table.runs[distance > _SAME_POINT]
    seen = len(table.runs) - len(fresh)
    if (points := fresh["point"].nunique() if "point" in fresh else len(fresh)) < _LEAST_POINTS:
        cause = f"{seen:,} of its {len(table.runs):,} runs are at points the model was trained on"
        raise InputError(
            f"{source}: {f'{cause}, which leaves' if seen else 'has'} {points} points. A reference "
            f"needs {_LEAST_POINTS} new ones at the very least, and usually thousands. Simulate a "
            "new stretch of the design (`halton_design(start=...)`), or use `simulate_reference`."
        )
    if seen:
        warn(f"{source}: {seen:,} runs at points that the model was trained on are left out.")
    domain = table.domain or model.domain
    try:
        reference = Reference.of(replace(table, runs=fresh), sensors, domain, model.rotor)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    factors = [(table.n_eq / model.n_eq) ** (1 / sensor.m) for sensor in sensors]
    return replace(reference, dels=reference.dels * factors), seen


def _check_rotor(model: LoadModel, rotor: Rotor | None, source: str) -> None:
    if rotor and any(
        abs(getattr(rotor, size) / getattr(model.rotor, size) - 1) > 0.01
        for size in ("diameter", "hub_height")
    ):
        raise InputError(
            f"{source}: its turbine, {rotor.name}, has another size than the model's, "
            f"{model.rotor.name}. Give runs of the model's turbine."
        )


def _program(name: str) -> str:
    return name if name == UNRECORDED else re.split(r"[\s(]", name.strip())[0].casefold()


def _letters(unit: str) -> str:
    return "".join(filter(str.isalnum, unit)).casefold()
