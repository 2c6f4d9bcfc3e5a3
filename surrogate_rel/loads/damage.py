"""Damage-equivalent loads of many result files."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError, unknown, warn
from surrogate_rel.loads.batch import map_results, short_runs
from surrogate_rel.loads.rainflow import check_options, checked_exponents, damage_equivalent_loads
from surrogate_rel.loads.results import ResultFile
from surrogate_rel.loads.results.search import find_results
from surrogate_rel.types import PathLike, Progress

COLUMNS = ("file", "channel", "m", "n_eq", "del", "unit", "duration")


@dataclass(frozen=True, eq=False)
class FileLoads:
    """The result of ``file_loads``.

    Attributes:
        table: A row for each file, channel and exponent: ``file``, ``channel``, ``m``, ``n_eq``,
            ``del``, its ``unit``, and the ``duration`` in seconds.
        failures: Why each other file gave no rows, by its path.
    """

    table: pd.DataFrame
    failures: Mapping[str, str]


def file_loads(
    paths: PathLike | Iterable[PathLike],
    channels: Mapping[str, float | Sequence[float]],
    *,
    start: float | None = None,
    n_eq: float | None = None,
    residual_weight: float = 0.5,
    ultimate_loads: Mapping[str, float] | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> FileLoads:
    """The damage-equivalent loads (DELs) of channels in result files.

    A file that cannot be read, lacks a channel or has NaN in one gives no rows, and does not stop
    the others.

    Args:
        paths: Files, folders, or patterns such as ``runs/**/*.outb``.
        channels: One Wöhler exponent or several for each channel, as in ``{"RootMyb1": 10}``.
        start: The simulated time in seconds before which samples are left out.
        n_eq: The number of equivalent cycles. By default the seconds that remain in each file,
            which gives 1 Hz DELs.
        residual_weight: What a half cycle counts for, from 0 to 1.
        ultimate_loads: The ultimate load of each channel that is to get Goodman's correction for
            mean load, in the channel's unit.
        workers: The number of local processes. By default all cores are used if the job is long.
        progress: Called with the files done so far and their number.

    Returns:
        The table of DELs, and the files that failed.

    Raises:
        InputError: If no channel is named, or an option is not valid.
    """
    if not channels:
        raise InputError("No channel is named. Give at least one, with its Wöhler exponent.")
    exponents = {name: checked_exponents(m).tolist() for name, m in channels.items()}
    check_options(n_eq, residual_weight, None)
    folded = {name.casefold() for name in channels}
    ultimate = {}
    for name, load in (ultimate_loads or {}).items():
        if name.casefold() not in folded:
            raise unknown("channel for an ultimate load", name, channels)
        check_options(None, residual_weight, load)
        ultimate[name.casefold()] = load
    files = find_results([paths] if isinstance(paths, str | os.PathLike) else paths)
    count = partial(_rows, exponents, n_eq, residual_weight, ultimate)
    counted, problems = map_results(count, files, start, workers, progress)
    rows = [(files[i], *row) for i, own_rows in counted.items() for row in own_rows]
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    _warn_of_short_runs(table.drop_duplicates("file"))
    return FileLoads(table, {files[i]: message for i, message in problems.items()})


def _rows(
    exponents: Mapping[str, list[float]],
    n_eq: float | None,
    residual_weight: float,
    ultimate: Mapping[str, float],
    result: ResultFile,
) -> list[tuple[object, ...]]:
    duration = result.duration
    cycles = duration if n_eq is None else n_eq
    rows: list[tuple[object, ...]] = []
    for name, m in exponents.items():
        signal, unit, load = result.channel(name), result.unit(name), ultimate.get(name.casefold())
        try:
            loads = damage_equivalent_loads(
                signal, m, cycles, residual_weight=residual_weight, ultimate_load=load
            )
        except InputError as error:
            raise InputError(f"{result.path}, {name}: {error}") from None
        pairs = zip(m, loads.tolist(), strict=True)
        rows += [(name, exponent, cycles, value, unit, duration) for exponent, value in pairs]
    return rows


def _warn_of_short_runs(files: pd.DataFrame) -> None:
    """Warn of files shorter than most, since a run that stopped early leaves a valid file."""
    if len(files) < 3:
        return
    durations = files["duration"].to_numpy()
    usual, short = short_runs(durations.tolist())
    if short and np.isclose(durations, usual, rtol=0.01).mean() > 0.5:
        named = ", ".join(f"{files['file'].iloc[i]} ({durations[i]:g} s)" for i in short[:5])
        warn(
            f"{len(short)} file(s) are shorter than the {usual:g} s of most, so those runs may "
            f"have stopped early: {named}{' and more' if len(short) > 5 else ''}."
        )
