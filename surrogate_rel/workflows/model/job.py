"""The whole chain: design, OpenFAST, twins, cheap runs, training and audit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from surrogate_rel.climate import Climate, Site, read_site, site_wind
from surrogate_rel.climate.sites.design_class import design_class
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.errors import InputError, SimulationError, warn
from surrogate_rel.fatigue import (
    LoadModel,
    PairedAudit,
    audit_points,
    climate_points,
    paired_audit,
    train,
)
from surrogate_rel.fatigue.audit.paired import FEWEST_RUNS
from surrogate_rel.fatigue.model.exposure import cheap_error
from surrogate_rel.fatigue.model.file import check_replaceable
from surrogate_rel.fatigue.model.recipe import recipes
from surrogate_rel.files import read_document, write_document
from surrogate_rel.loads import RunTable, read_run_table
from surrogate_rel.loads.run_table import RUNS_FILE
from surrogate_rel.parallel import Scheduler
from surrogate_rel.simulation import Failure, cheap_runs, run_campaign, twin_runs
from surrogate_rel.simulation.fingerprints import digest
from surrogate_rel.simulation.openfast import OpenFASTSimulator
from surrogate_rel.simulation.reduced import ReducedSimulator
from surrogate_rel.simulation.reduced.decks.reading import BeyondReach
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import WIDE_DOMAIN, Domain, Rotor, focused_design
from surrogate_rel.workflows.model.budget import MOST_AUDIT_RUNS, share_runs
from surrogate_rel.workflows.model.earlier import joined, read_earlier

MODEL_FILE = "model.json"
_POINTS_KIND = "list of audit points"
# If the cheap runs leave a lifetime load less sure than this, they get more points.
_MOST_CHEAP_ERROR, _MORE_CHEAP = 0.007, {"points": 1500, "seeds": 10}


@dataclass(frozen=True, eq=False)
class ModelResult:
    """What ``make_model`` made.

    Attributes:
        path: The model's file.
        model: The load model.
        audit: Its audit, or None if no runs were left for one.
        climate: In words, the climate of the audit.
        load_errors: By sensor, the model's own estimate of its relative standard error in a
            lifetime load in that climate.
        failures: The OpenFAST runs that failed, and so are in neither.
    """

    path: Path
    model: LoadModel
    audit: PairedAudit | None
    climate: str
    load_errors: dict[str, float]
    failures: tuple[Failure, ...]


def make_model(
    settings: PathLike,
    out: PathLike,
    runs: int | None = None,
    *,
    audit_runs: int | None = None,
    campaign: PathLike | None = None,
    domain: Domain | None = None,
    site: Site | PathLike | None = None,
    wakes: WakeChoice | None = None,
    surrogate: str = "kriging",
    workers: int | None = None,
    scheduler: Scheduler = None,
    retry_failed: bool = False,
    accept_change: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> ModelResult:
    """Make an audited load model of a turbine from a few hundred OpenFAST runs.

    Each run is paired with the reduced simulator's in the same wind. If that simulator cannot stand
    for the deck, a warning says why and the training is plain. The same call resumes, and one with
    more ``runs`` keeps those that are made.

    Args:
        settings: The turbine's OpenFAST settings file, as ``init_turbine`` writes it.
        out: The folder for the runs and for ``model.json``.
        runs: How many OpenFAST runs to use in all. By default 250, or those of the ``campaign``.
        audit_runs: How many of them to keep out of training, for the audit. By default a fifth.
        campaign: An earlier campaign of these settings, or its run table. Its runs count among
            ``runs``. A run table in ``out`` is used unasked.
        domain: The bounds of the conditions. By default the campaign's, or else ``WIDE_DOMAIN``
            from cut-in to cut-out.
        site, wakes: The climate of the audit, as in ``assess``. By default the design class's.
        surrogate: That of the ratio of the two simulators, as in ``train``.
        workers, scheduler, retry_failed, accept_change: As for ``run_campaign``.
        progress: Called with the name of a step, its parts done and their total.

    Returns:
        The model, its file and its audit.
    """
    recipes(surrogate)
    check_replaceable(Path(out) / MODEL_FILE)
    if campaign is None and (Path(out) / RUNS_FILE).is_file():
        campaign = out
    job = _Job(Path(settings), Path(out), workers, scheduler, retry_failed, accept_change, progress)
    rotor = job.openfast.rotor
    earlier = (
        None if campaign is None else read_earlier(Path(campaign), Path(settings), accept_change)
    )
    budget = share_runs(runs, audit_runs, len(earlier.runs) if earlier else 0)
    climate, climate_name = _audit_climate(site, wakes, rotor)
    points = job.stored_audit_points(climate_name) if budget.audit else None
    wide = WIDE_DOMAIN.model_copy(update={"wind_speed": (rotor.cut_in, rotor.cut_out)})
    domain = domain or (earlier and earlier.domain) or wide

    table = earlier
    if budget.training:
        start = int(earlier.runs["point"].max()) + 1 if earlier else 1
        design = focused_design(budget.training, domain, start)
        table = joined(earlier, job.simulate(design, "training", domain))
    assert table
    model, typical = job.train(table, domain, surrogate), climate_points(climate, rotor)
    if _needs_more_cheap_runs(model, typical):
        model = job.train(table, domain, surrogate, **_MORE_CHEAP)
    audit = None
    if budget.audit:
        if not (job.out / MODEL_FILE).exists():  # It is of use even if the audit is cut short.
            model.save(job.out / MODEL_FILE)
        if points is None:
            points = job.draw_audit_points(model, climate, climate_name)
        audit = job.audit(model, points, budget.audit, climate_name)
    model = audit.model if audit else model
    model.save(job.out / MODEL_FILE)
    errors = model.load_error(typical, typical["weight"])
    failures = tuple(job.failures)
    return ModelResult(job.out / MODEL_FILE, model, audit, climate_name, errors, failures)


def _needs_more_cheap_runs(model: LoadModel, climate: pd.DataFrame) -> bool:
    if model.cheap_conditions is None or len(model.cheap_conditions) >= _MORE_CHEAP["points"]:
        return False
    exposure = model.exposure(climate, climate["weight"])
    errors = (cheap_error(model.responses[name], total) for name, total in exposure.items())
    return max(errors) > _MOST_CHEAP_ERROR


def _audit_climate(
    site: Site | PathLike | None, wakes: WakeChoice | None, rotor: Rotor
) -> tuple[Climate, str]:
    if site is None:
        if wakes:
            raise InputError("`wakes` belong to a site. Give `site`.")
        design = design_class(rotor=rotor)
        return design.climate(), f"class {design.name}"
    site = site if isinstance(site, Site) else read_site(site)
    position = site_wind(site, rotor, wakes=wakes).positions[0]
    name = site.name if position.name is None else f"{site.name}/{position.name}"
    return position.climate, f"{name}, with wakes" if position.climate.wakes else name


class _Job:
    """The two simulators of a settings file, and the steps that use them."""

    def __init__(
        self,
        settings: Path,
        out: Path,
        workers: int | None,
        scheduler: Scheduler,
        retry_failed: bool,
        accept_change: bool,
        progress: Callable[[str, int, int], None] | None,
    ) -> None:
        self.out, self._progress = out, progress
        self.failures: list[Failure] = []
        self._notes: list[str] = []
        self._reduced: ReducedSimulator | None = None
        if settings.suffix.lower() != ".toml":
            raise InputError(
                f"{settings}: is no settings file. Make one with `surrogate-rel init`."
            )
        try:
            self._reduced = ReducedSimulator(settings)
        except BeyondReach as error:
            self._fall_back(str(error).removeprefix(f"{settings}: "))
        self.openfast = OpenFASTSimulator(settings, all_blades=self._reduced is not None)
        self._twin_runs = partial(twin_runs, workers=workers, scheduler=scheduler)
        self._cheap_runs = partial(cheap_runs, workers=workers, scheduler=scheduler)
        self._run_campaign = partial(
            run_campaign,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            accept_change=accept_change,
        )

    def simulate(self, points: pd.DataFrame, part: str, domain: Domain | None) -> RunTable:
        """OpenFAST's runs, in a folder named after the ``part``."""
        report = self._step(f"OpenFAST, {part}")
        folder = self.out / part
        result = self._run_campaign(points, self.openfast, folder, domain=domain, progress=report)
        self.failures += result.failures
        return read_run_table(folder)

    def train(
        self, table: RunTable, domain: Domain, surrogate: str, **cheap_size: int
    ) -> LoadModel:
        """A paired model if the reduced simulator can give its runs, else a plain one."""
        twins = cheap = None
        if reduced := self._reduced:
            # Cheap runs of another release or domain are made again, in a folder of their own.
            key = digest((reduced.fingerprint() + domain.model_dump_json()).encode())
            try:
                folder, report = self.out / "cheap" / key, self._step("Cheap runs")
                cheap = self._cheap_runs(reduced, domain, folder, progress=report, **cheap_size)
                twins = self._twin_runs(table, reduced, progress=self._step("Twins"))
            except SimulationError as error:
                self._fall_back(str(error))
                cheap = None
        return train(
            replace(table, rotor=self.openfast.rotor),
            surrogate,
            twins=twins,
            cheap=cheap,
            notes=self._notes,
            progress=self._step("Training"),
        )

    def stored_audit_points(self, climate: str) -> pd.DataFrame | None:
        """The points of an earlier call. They stay, so that its runs still count."""
        if not self._points_file.exists():
            return None
        stored = read_document(self._points_file, _POINTS_KIND, 1)
        if stored.get("climate") != climate:
            raise InputError(
                f"{self._points_file.parent}: holds an audit for {stored.get('climate')}, not for "
                f"{climate}. Give the same `site` and `wakes`, or move that folder away."
            )
        return pd.DataFrame(stored["points"])

    def draw_audit_points(self, model: LoadModel, climate: Climate, name: str) -> pd.DataFrame:
        """Draw and store more points than any audit will need."""
        points = audit_points(model, climate, MOST_AUDIT_RUNS)
        body = {"climate": name, "points": points.to_dict("list")}
        write_document(self._points_file, _POINTS_KIND, 1, body, indent=None)
        return points

    def audit(
        self, model: LoadModel, points: pd.DataFrame, count: int, climate: str
    ) -> PairedAudit | None:
        """Run the first ``count`` points, and compare the model with them."""
        table, twins = self.simulate(points.head(count), "audit", None), None
        if len(table.runs) < FEWEST_RUNS:
            warn(
                f"Only {len(table.runs)} of the audit's runs finished, so the model is not audited."
            )
            return None
        if self._reduced:
            twins = self._twin_runs(table, self._reduced, progress=self._step("Twins of the audit"))
        return paired_audit(model, table, twins, points, climate)

    @property
    def _points_file(self) -> Path:
        return self.out / "audit" / "points.json"

    def _step(self, name: str) -> Progress | None:
        return partial(self._progress, name) if self._progress else None

    def _fall_back(self, reason: str) -> None:
        self._reduced = None
        self._notes.append(
            f"{reason} So the model is trained on OpenFAST's runs alone, which takes many times as "
            "many for the same accuracy."
        )
        warn(self._notes[-1])
