"""Running what is missing, and storing each result as it comes."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, SimulationError, warn
from surrogate_rel.loads import RunTable
from surrogate_rel.loads.run_table import FAILURES_FILE, RUNS_FILE
from surrogate_rel.parallel import Pool, Scheduler
from surrogate_rel.simulation.campaign import export
from surrogate_rel.simulation.campaign.batches import Batcher, Run, crashed, timed_trial, work
from surrogate_rel.simulation.campaign.plan import Plan, checked_seeds, make_plan
from surrogate_rel.simulation.campaign.store import FILE_NAME, Failure, Store
from surrogate_rel.simulation.loading import SimulatorLike, load_simulator
from surrogate_rel.simulation.protocol import Simulator
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import Domain
from surrogate_rel.wind.conditions import Conditions, as_array

HOPELESS_FAILURES = 20
"""A campaign without one finished run stops after this many failures."""


@dataclass(frozen=True)
class CampaignResult:
    """What a campaign holds after ``run_campaign``.

    Attributes:
        path: The run table's file, or None for a campaign without a folder.
        simulator: The simulator's name.
        runs: The number of finished runs, earlier ones included.
        simulated: How many of them this call made.
        failures: The runs that failed, and so are not in the table.
        seconds_per_run: The mean wall time of a run on its worker.
    """

    path: Path | None
    simulator: str
    runs: int
    simulated: int
    failures: tuple[Failure, ...]
    seconds_per_run: float


def run_campaign(
    conditions: Conditions | PathLike,
    simulator: SimulatorLike,
    out: PathLike,
    seeds: int = 1,
    *,
    domain: Domain | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    retry_failed: bool = False,
    accept_change: bool = False,
    progress: Progress | None = None,
) -> CampaignResult:
    """Simulate runs at each row of a table of conditions, and write their run table.

    Runs that the folder already holds are not repeated, so the same call resumes a campaign, or
    adds points or seeds to it. Failed runs are left out with a warning, and listed in
    ``failures.csv``.

    Args:
        conditions: A table of the five conditions, or its file. A column ``point`` numbers the
            rows.
        simulator: Anything that ``load_simulator`` takes.
        out: The campaign's folder. The run table is ``runs.csv`` in it.
        seeds: The number of runs at each point.
        domain: The domain to record in the run table. By default that of a design's file.
        workers: The number of local processes. By default one for each core.
        scheduler: A Dask cluster to use in place of local processes: its address, a cluster file
            (.toml), or a Dask client or cluster.
        retry_failed: Whether to try again the runs that failed before.
        accept_change: Whether to go on although the simulator has changed since the stored runs.
            Use it only if the change cannot affect them.
        progress: Called with the runs done so far and their number.

    Returns:
        The run table's path, the counts of runs, and the failures.

    Raises:
        InputError: If the conditions or the simulator are not valid, or the folder is in use or
            holds runs of another simulator or at other conditions.
        SimulationError: If every run fails.
    """
    plan = make_plan(conditions, seeds, domain)
    with Campaign(
        simulator, out, workers=workers, scheduler=scheduler, accept_change=accept_change
    ) as campaign:
        return campaign._run_plan(plan, retry_failed, progress)


class Campaign:
    """A simulator with its workers and stored results, for work in stages.

    Use it in a ``with`` block.

    Args:
        simulator: Anything that ``load_simulator`` takes.
        out: The folder that keeps the results. Without it, they last until the block ends.
        workers: The number of local processes. By default one for each core.
        scheduler: A Dask cluster to use in place of local processes: its address, a cluster file
            (.toml), or a Dask client or cluster.
        accept_change: Whether to go on although the simulator has changed since the stored runs.
            Use it only if the change cannot affect them.

    Raises:
        InputError: If the folder is in use, or holds runs of another simulator.

    Examples:
        >>> def double(conditions, seed):
        ...     return {"load": 2 * conditions["wind_speed"]}
        >>> with Campaign(double, workers=1) as campaign:
        ...     campaign.run([[10, 1.5, 0.2, 1.225, 0]], seeds=[1])["load"].tolist()
        [20.0]
    """

    def __init__(
        self,
        simulator: SimulatorLike,
        out: PathLike | None = None,
        *,
        workers: int | None = None,
        scheduler: Scheduler = None,
        accept_change: bool = False,
    ) -> None:
        self.simulator = load_simulator(simulator)
        self._pool = Pool(partial(work, self.simulator), workers, scheduler)
        self._accept_change = accept_change
        self._checked = False
        self._store = Store(None if out is None else _checked_folder(Path(out)))
        try:
            with self._store.plain_errors():
                _protect_table(self._store)
                self._require_unchanged("fingerprint", self.simulator.fingerprint())
                self._store.set_fact("simulator", self.simulator.name)
        except BaseException:
            self._store.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers and release the folder."""
        with closing(self._store):
            self._pool.close()

    def release_workers(self) -> None:
        """End the workers, to free their cores for other work. A later stage starts new ones."""
        self._pool.close()

    def run(
        self, conditions: Conditions, seeds: ArrayLike, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Make one run at each row of conditions, with seeds of your own choice.

        A run with the same conditions and seed as an earlier one is not made again.

        Args:
            conditions: A table of the five conditions, or an array (n, 5).
            seeds: A whole number for each row, (n,).
            progress: Called with the runs done so far and their number.

        Returns:
            A row for each run, in the order given: ``point``, ``seed``, conditions and outputs.

        Raises:
            SimulationError: If any run fails. The others are still stored, and the next call tries
                the failed ones again.
        """
        rows = [tuple(row) for row in as_array(conditions).tolist()]
        numbers = checked_seeds(seeds, len(rows))
        with self._store.plain_errors():
            runs = list(map(Run, self._store.number_points(rows), numbers, rows))
            distinct = dict.fromkeys(runs)
            self._simulate(lambda: distinct, retry_failed=True, progress=progress)
            stored = [self._store.outputs(run) for run in runs]
            failures = self._list_failures()
            if None in stored:
                failed = {run[:2] for run, row in zip(runs, stored, strict=True) if row is None}
                first = next(f for f in failures if (f.point, f.seed) in failed)
                raise SimulationError(
                    f"{len(failed)} of {len(distinct)} runs failed. {_describe_first(first)}"
                )
        labelled = (
            (run.point, run.seed, *run.conditions, *row)
            for run, row in zip(runs, stored, strict=True)
            if row
        )
        return export.OutputColumns(self._store).frame(labelled, len(runs))

    def replicate(
        self,
        conditions: Conditions | PathLike,
        seeds: int = 1,
        *,
        domain: Domain | None = None,
        retry_failed: bool = False,
        progress: Progress | None = None,
    ) -> CampaignResult:
        """Make several runs at each point of a design, as ``run_campaign`` does.

        Args:
            conditions: A table of the five conditions, or its file. A column ``point`` numbers the
                rows.
            seeds: The number of runs at each point.
            domain: The domain to record in the run table. By default that of a design's file.
            retry_failed: Whether to try again the runs that failed before.
            progress: Called with the runs done so far and their number.

        Returns:
            The run table's path, the counts of runs, and the failures.

        Raises:
            SimulationError: If every run fails.
        """
        return self._run_plan(make_plan(conditions, seeds, domain), retry_failed, progress)

    def table(self) -> RunTable:
        """Every finished run, in order of point and seed."""
        with self._store.plain_errors():
            count, _ = self._store.totals()
            runs = export.OutputColumns(self._store).frame(self._store.rows(), count)
            return replace(export.describe(self.simulator, self._domain()), runs=runs)

    def _time_trial(self, plan: Plan, retry_failed: bool) -> tuple[int, float]:
        """How many of the plan's runs are due, and the likely seconds of one."""
        with self._store.plain_errors():
            due = sum(self._store.is_due(run, retry_failed) for run in plan.runs())
            self._check()
        return due, self._on_worker(partial(timed_trial, next(plan.runs())))

    def _run_plan(
        self, plan: Plan, retry_failed: bool, progress: Progress | None
    ) -> CampaignResult:
        store = self._store
        with store.plain_errors():
            store.add_points(plan.numbered())
            self._record_domain(plan.domain)
            description = export.describe(self.simulator, self._domain())
            before, _ = store.totals()
            self._simulate(plan.runs, retry_failed, progress)
            failures = self._list_failures()
            runs, seconds = store.totals()
            if seconds is None:
                store.forget_failures()
                raise SimulationError(
                    f"Every run that was tried failed. {_describe_first(failures[0])}"
                )
            path = store.folder / RUNS_FILE if store.folder else None
            if path:
                export.write_runs(store, path, description)
        if failures:
            warn(
                f"{len(failures)} of {runs + len(failures)} runs failed and are not in the run "
                "table. If they are the harshest ones, a load model fitted to the rest is too low."
            )
        return CampaignResult(path, self.simulator.name, runs, runs - before, failures, seconds)

    def _simulate(
        self, runs: Callable[[], Iterable[Run]], retry_failed: bool, progress: Progress | None
    ) -> None:
        """Make those of ``runs()`` that are due. Progress counts only those."""
        store = self._store

        def due() -> Iterator[Run]:
            return (run for run in runs() if store.is_due(run, retry_failed))

        if next(due(), None) is None:
            return
        self._check()
        count = sum(1 for _ in due())
        report = progress or (lambda done, total: None)
        report(0, count)
        batches = Batcher(due(), count, self._pool.window)
        done = 0
        while done < count:
            with closing(self._pool.run(batches, crashed)) as results:
                for _, batch in results:
                    batches.learn(batch)
                    finished = list(zip(batch.runs, batch.outcomes, strict=False))
                    store.add(finished, batch.seconds / max(len(finished), 1))
                    done += len(finished)
                    report(done, count)
                    if done >= HOPELESS_FAILURES and not store.has_runs():
                        first = self._list_failures()[0]
                        raise SimulationError(
                            f"The first {done} runs all failed, so the campaign stopped; running "
                            f"it again carries on past them. {_describe_first(first)}"
                        )

    def _record_domain(self, given: Domain | None) -> None:
        """Keep the newest domain that holds every point, as a load model is trusted within it."""
        if not (known := [domain for domain in (given, self._domain()) if domain]):
            return
        points = self._store.conditions()
        holding = next((domain for domain in known if domain.contains(points).all()), None)
        if holding is None:
            warn("Some points lie outside the design's domain, so the run table records no domain.")
        self._store.set_fact("domain", holding.model_dump_json() if holding else "")

    def _domain(self) -> Domain | None:
        stored = self._store.fact("domain")
        return Domain.model_validate_json(stored) if stored else None

    def _on_worker(self, function: Callable[[Simulator], Any]) -> Any:
        """``function(simulator)``, called where the runs are made."""
        return dict(self._pool.run([function]))[0]

    def _check(self) -> None:
        if not self._checked and hasattr(self.simulator, "check"):
            programs = self._on_worker(methodcaller("check"))
            if isinstance(programs, str):
                self._require_unchanged("programs", programs)
        self._checked = True

    def _require_unchanged(self, fact: str, now: str) -> None:
        """Record ``fact``, or raise if stored runs were made with another value of it."""
        before = self._store.fact(fact)
        if before == now:
            return
        made_by = self._store.fact("simulator")
        if before is not None and self._store.has_runs() and not self._accept_change:
            differing = set(before.splitlines()) ^ set(now.splitlines())
            parts = sorted({line.rpartition(": ")[0] for line in differing} - {""})
            if made_by != self.simulator.name:
                change = f"its runs were made by {made_by}, not by {self.simulator.name}"
            else:
                change = "the simulator has changed since the stored runs were made"
                change += f" ({', '.join(parts[:6])})" if parts else ""
            raise InputError(
                f"{self._store.folder}: {change}. Choose another folder, or undo the change. If it "
                "cannot affect the results, use `accept_change=True`."
            )
        if not self._store.has_runs():
            self._store.forget_failures()
        elif made_by != self.simulator.name:
            warn(f"The stored runs were made by {made_by}, and now count as {self.simulator.name}.")
        self._store.set_fact(fact, now)

    def _list_failures(self) -> tuple[Failure, ...]:
        failures = tuple(self._store.failures())
        if self._store.folder:
            export.write_failures(failures, self._store.folder / FAILURES_FILE)
        return failures


def _checked_folder(folder: Path) -> Path:
    for name in (RUNS_FILE, "runs.json", FAILURES_FILE):
        # Unlike Path's, this test does not raise for a folder that cannot be entered.
        if os.path.exists(folder / name) and not (folder / FILE_NAME).exists():  # noqa: PTH110
            raise InputError(
                f"{folder}: has a {name} but no {FILE_NAME}, so it cannot be resumed and the file "
                "would be overwritten. Choose another folder."
            )
    return folder


def _protect_table(store: Store) -> None:
    """Refuse to overwrite a run table that is the only copy of its results."""
    if store.folder and (store.folder / RUNS_FILE).exists() and not store.has_runs():
        raise InputError(
            f"{store.folder}: {FILE_NAME} holds none of the runs in {RUNS_FILE}, which "
            f"would be overwritten. Restore a whole copy of {FILE_NAME}, or choose another folder."
        )


def _describe_first(failure: Failure) -> str:
    conditions = ", ".join(f"{name} {value:.5g}" for name, value in failure.conditions.items())
    return f"The first was seed {failure.seed} ({conditions}):\n{failure.message}"
