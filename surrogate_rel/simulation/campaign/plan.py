"""Which runs a campaign is asked for."""

import numbers
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, warn
from surrogate_rel.loads.run_checks import with_checked_conditions
from surrogate_rel.simulation.campaign.batches import Run
from surrogate_rel.simulation.seeds import MAX_POINT, MAX_SEED, run_seed
from surrogate_rel.tables import line_of, read_table
from surrogate_rel.types import Array, FloatArray, PathLike
from surrogate_rel.wind import CONDITIONS, Domain
from surrogate_rel.wind.conditions import Conditions, as_array, as_frame
from surrogate_rel.wind.design_file import design_domain

MAX_RUNS = 10_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    """``seeds`` replicates at each of ``points`` (n,), which have ``conditions`` (n, 5)."""

    points: Array
    conditions: FloatArray
    seeds: int
    domain: Domain | None

    def numbered(self) -> Iterator[tuple[int, tuple[float, ...]]]:
        """Each point's number and conditions."""
        for point, conditions in zip(self.points, self.conditions, strict=True):
            yield int(point), tuple(conditions.tolist())

    def runs(self) -> Iterator[Run]:
        """Every point's first seed, then its second: a campaign cut short still covers them all."""
        for replicate in range(1, self.seeds + 1):
            for point, conditions in self.numbered():
                yield Run(point, run_seed(point, replicate), conditions)


def make_plan(conditions: Conditions | PathLike, seeds: int, domain: Domain | None) -> Plan:
    """The plan for a table or file of conditions. Points are its ``point`` column, or its rows."""
    if not isinstance(seeds, numbers.Integral) or seeds < 1:
        raise InputError(f"seeds is {seeds!r}. Give the number of runs at each point: 1 or more.")
    if isinstance(conditions, str | os.PathLike):
        source = Path(conditions)
        frame = read_table(source, CONDITIONS, optional=["point", "seed"])
        checked = with_checked_conditions(frame, source)
        points, array = _points(checked, lambda row: f"{source}, line {line_of(frame, row)}")
        domain = domain or design_domain(source, array)
    else:
        frame = as_frame(as_array(conditions))
        if isinstance(conditions, pd.DataFrame | dict) and "point" in conditions:
            frame["point"] = np.asarray(conditions["point"])
        points, array = _points(frame, lambda row: f"The conditions, row {row + 1}")
    if len(points) * int(seeds) > MAX_RUNS:
        raise InputError(
            f"{len(points):,} points with {seeds:,} seeds are more than the limit of {MAX_RUNS:,} "
            "runs. Use fewer, or split them between folders."
        )
    run_seed(int(points.max()), seeds)  # It raises if that point cannot have so many seeds.
    plan = Plan(points, array, int(seeds), domain)
    if "seed" in frame and not frame["seed"].isin([run.seed for run in plan.runs()]).all():
        warn(
            "The conditions have a seed column, which is not used, and some of its seeds will not "
            "be run. A run's seed is 100 x point + replicate."
        )
    return plan


def checked_seeds(seeds: ArrayLike, count: int) -> list[int]:
    """One seed for each of ``count`` runs."""
    array = np.atleast_1d(seeds)
    whole = array.dtype.kind in "iu" or not array.size
    if array.shape != (count,) or not whole or ((array < 0) | (array > MAX_SEED)).any():
        raise InputError(
            f"seeds must be {count} whole numbers from 0 to {MAX_SEED}, one for each row of the "
            "conditions."
        )
    return array.tolist()


def _points(frame: pd.DataFrame, place: Callable[[int], str]) -> tuple[Array, FloatArray]:
    """Distinct point numbers and their conditions. A run table repeats each for its seeds."""
    if frame.empty:
        raise InputError("The conditions have no rows. Give at least one.")
    array = as_array(frame)
    if "point" not in frame:
        return np.arange(1, len(frame) + 1), array
    labels = pd.to_numeric(frame["point"], errors="coerce").to_numpy(float, na_value=np.nan)
    if (wrong := ~((labels >= 1) & (labels <= MAX_POINT) & (labels == labels.round()))).any():
        raise InputError(
            f"{place(wrong.argmax())}: point is '{frame.point[wrong].iloc[0]}'. "
            f"Give whole numbers from 1 to {MAX_POINT:,}, or remove the column to number the rows."
        )
    points, first, which = np.unique(labels.astype(int), return_index=True, return_inverse=True)
    if (moved := (array != array[first][which]).any(axis=1)).any():
        raise InputError(
            f"{place(moved.argmax())}: point {labels[moved][0]:.0f} has other conditions "
            "than in an earlier row. Give each point its own number."
        )
    return points, array[first]
