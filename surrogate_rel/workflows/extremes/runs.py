"""Turbine runs for an exceedance estimate: through a campaign, or made elsewhere."""

import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate_rel import tables
from surrogate_rel.errors import InputError, SurrogateRelError, warn
from surrogate_rel.extremes import Estimate, Sampler
from surrogate_rel.extremes.targets import check_count, targets
from surrogate_rel.files import write_csv
from surrogate_rel.loads.sensors import block_column
from surrogate_rel.simulation import Campaign
from surrogate_rel.simulation.seeds import MAX_SEED
from surrogate_rel.types import Array, FloatArray, Progress
from surrogate_rel.wind.conditions import as_frame
from surrogate_rel.workflows.extremes.gust import gust_estimates, names_gust, plan_gust
from surrogate_rel.workflows.extremes.options import RunOptions, SamplingOptions
from surrogate_rel.workflows.extremes.wind import OperatingWind

EXTERNAL = "external"
_CAMPAIGN = "campaign"
_MINUTES = 10


class RunsAwaited(SurrogateRelError):
    """The runs listed in ``request`` must be made elsewhere, and their maxima put in ``reply``."""

    def __init__(self, request: Path, reply: Path, runs: int, sensors: Sequence[str]) -> None:
        self.request, self.reply, self.runs = request, reply, runs
        super().__init__(
            f"Simulate ten minutes at each of the {runs} rows of {request}. Write {reply} with "
            f"the column seed and each run's largest absolute {', '.join(sensors)}. Then repeat "
            "the same command."
        )


@dataclass(frozen=True)
class RunSource:
    """Where the runs come from: a ``campaign``, or else files that the user puts in ``out``."""

    campaign: Campaign | None
    options: RunOptions

    @property
    def out(self) -> Path | None:
        """The folder of the job."""
        return None if self.options.out is None else Path(self.options.out)

    @property
    def simulator(self) -> Any:
        """The campaign's simulator, or None."""
        return self.campaign.simulator if self.campaign else None

    @property
    def name(self) -> str:
        """What makes the runs."""
        return self.simulator.name if self.campaign else EXTERNAL

    def estimate(
        self,
        wind: OperatingWind,
        sensors: Sequence[str],
        sampling: SamplingOptions,
        label: str,
        progress: Progress | None,
        quiet: bool = False,
    ) -> list[Estimate]:
        """Estimates over all time. ``label`` names their files, and ``quiet`` stops warnings."""
        _, probabilities = targets(sampling.threshold, sampling.probability, sampling.return_period)
        if max(probabilities, default=0.0) >= wind.share:
            raise InputError(
                f"The turbine runs {wind.share:.1%} of the time, so the probability must be lower."
            )
        in_operation = [value / wind.share for value in probabilities] or None
        sampling = replace(sampling, probability=in_operation, return_period=None)
        # Consecutive seeds never repeat, and another estimate starts far away.
        rng = np.random.default_rng(
            [check_count("seed", sampling.seed, 0), zlib.crc32(label.encode())]
        )
        first_seed = int(rng.integers(MAX_SEED))
        # A campaign's state lies with its runs, so that it never passes for another simulator's.
        folder = self.out and (self.out / _CAMPAIGN if self.campaign else self.out)
        state = folder and folder / f"{label}-sampler.json"
        # A job that was begun by another method carries on by it.
        is_begun = bool(state and state.exists()) and not names_gust(sampling)
        plan = None if is_begun else plan_gust(self.simulator, wind.inputs, sensors, sampling)
        if plan:
            pilot = partial(self._pilot, sensors, first_seed)
            climbs = folder and folder / f"{label}-gust"
            estimates = gust_estimates(plan, pilot, self.options, climbs, rng, progress)
        else:
            sampler = Sampler(wind.inputs, channels=sensors, **sampling.for_sampler())
            self._run_sampler(sampler, sensors, first_seed, label, state, progress)
            estimates = sampler.results(quiet=True)
        for estimate in estimates:
            if estimate.note and not quiet:
                warn(f"{estimate.channel}: {estimate.note}")
        return [estimate.scaled(wind.share) for estimate in estimates]

    def _pilot(
        self,
        sensors: Sequence[str],
        first_seed: int,
        conditions: FloatArray,
        progress: Progress | None,
    ) -> dict[str, FloatArray]:
        assert self.campaign
        seeds = (first_seed + np.arange(len(conditions))) % MAX_SEED
        runs = self.campaign.run(conditions, seeds, progress)
        self.campaign.release_workers()
        return {sensor: peaks_of(runs, sensor) for sensor in sensors}

    def _run_sampler(
        self,
        sampler: Sampler,
        sensors: Sequence[str],
        first_seed: int,
        label: str,
        state: Path | None,
        progress: Progress | None,
    ) -> None:
        def respond(conditions: FloatArray) -> dict[str, FloatArray]:
            seeds = (first_seed + sampler.runs + np.arange(len(conditions))) % MAX_SEED
            if self.campaign:
                # One run shows a misspelt sensor before a whole stage is spent.
                for sensor in sensors if sampler.stage == 0 else ():
                    peaks_of(self.campaign.run(conditions[:1], seeds[:1]), sensor)
                runs = self.campaign.run(conditions, seeds, _overall(progress, sampler))
            else:
                runs = _exchange(*self._files(label, sampler), conditions, seeds, sensors)
            return {sensor: peaks_of(runs, sensor) for sensor in sensors}

        asked = -1
        if state and state.exists():
            sampler.restore(state)
            asked = sampler.stage
            if not self.campaign:
                # A reply may have been corrected, or tidied away, since it was read.
                sampler.retell(
                    lambda x: respond(x) if self._files(label, sampler)[1].exists() else None
                )
        while not sampler.done:
            if not self.campaign and sampler.stage > asked:
                _refuse_unasked(self._files(label, sampler)[1])
            if state:
                sampler.save(state)
            sampler.tell(respond(sampler.ask()))
        if state:
            sampler.save(state)

    def _files(self, label: str, sampler: Sampler) -> tuple[Path, Path]:
        """The request and the reply of the external stage that is next."""
        assert self.out
        stem = f"{label}-{sampler.stage + 1}"
        return self.out / f"{stem}.csv", self.out / f"{stem}-maxima.csv"


def _exchange(
    request: Path, reply: Path, conditions: FloatArray, seeds: Array, sensors: Sequence[str]
) -> pd.DataFrame:
    if not reply.exists():
        write_csv(request, as_frame(conditions).assign(seed=seeds))
        raise RunsAwaited(request, reply, len(seeds), sensors)
    return read_maxima(reply, seeds, sensors)


def _refuse_unasked(reply: Path) -> None:
    """Another estimate's reply may have the same seeds, at other conditions."""
    if reply.exists():
        raise InputError(
            f"{reply}: is left from another estimate, as this one has not asked for it yet. Move "
            "it away, or give another `out`."
        )


@contextmanager
def open_source(runs: RunOptions) -> Iterator[RunSource]:
    """A ``RunSource`` whose campaign, if it has one, is kept in the subfolder campaign."""
    folder, simulator = None if runs.out is None else Path(runs.out), runs.simulator
    if isinstance(simulator, str) and simulator.casefold() == EXTERNAL:
        if folder is None:
            raise InputError("External runs are exchanged through a folder. Give one with `out`.")
        if runs.workers or runs.scheduler or runs.accept_change:
            raise InputError("External runs take no `workers`, `scheduler` or `accept_change`.")
        yield RunSource(None, runs)
        return
    with Campaign(
        simulator,
        folder and folder / _CAMPAIGN,
        workers=runs.workers,
        scheduler=runs.scheduler,
        accept_change=runs.accept_change,
    ) as campaign:
        yield RunSource(campaign, runs)


def read_maxima(path: Path, seeds: Array, sensors: Sequence[str]) -> pd.DataFrame:
    """A user's table of maxima, in the order of ``seeds``. Every run must be there, once."""
    frame = tables.read_table(path, ("seed", *sensors))
    found = pd.Index(tables.numeric(frame, "seed", path))
    if found.has_duplicates:
        raise InputError(
            f"{path}: seed {found[found.duplicated()][0]:.0f} is there twice. Keep one."
        )
    if (missing := seeds[~np.isin(seeds, found)]).size:
        raise InputError(
            f"{path}: lacks {missing.size} of the {len(seeds)} runs, first seed {missing[0]}. "
            "Leaving them out would bias the estimate, so add them."
        )
    order = found.get_indexer(pd.Index(seeds.astype(float)))
    return pd.DataFrame({s: np.abs(tables.numeric(frame, s, path))[order] for s in sensors})


def peaks_of(runs: pd.DataFrame, sensor: str) -> FloatArray:
    """A sensor's largest absolute values (runs, blocks): by minute if the table has them."""
    minutes = [m for m in range(1, 100) if block_column(sensor, m) in runs]
    if minutes and len(minutes) != _MINUTES:
        raise InputError(
            f"The runs last {len(minutes)} minutes, and return periods assume {_MINUTES}. Change "
            "the simulator's duration."
        )
    if minutes:
        return runs[[block_column(sensor, minute) for minute in minutes]].to_numpy(float)
    if f"{sensor}_max" in runs:
        ends = [column for column in (f"{sensor}_min", f"{sensor}_max") if column in runs]
        return np.abs(runs[ends].to_numpy(float)).max(axis=1, keepdims=True)
    if sensor in runs:
        return runs[[sensor]].to_numpy(float)
    suffix = re.compile(r"_(absmax_\d+|max|min|mean|std|del_m.+)$")
    names = dict.fromkeys(suffix.sub("", column) for column in runs.columns[7:])
    raise InputError(
        f"The simulator gives no maximum of {sensor}. Give `sensors` one of: {', '.join(names)}."
    )


def _overall(progress: Progress | None, sampler: Sampler) -> Progress | None:
    """A stage's progress as a part of the whole estimate's."""
    before = sampler.runs
    return progress and (lambda done, _: progress(before + done, sampler.most_runs))
