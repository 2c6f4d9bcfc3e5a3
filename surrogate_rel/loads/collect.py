"""A run table from result files that already exist, and a table of their conditions."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from surrogate_rel.errors import InputError, warn
from surrogate_rel.loads.batch import map_results, short_runs
from surrogate_rel.loads.results import ResultFile
from surrogate_rel.loads.run_checks import LABELS, place, with_conditions_and_labels
from surrogate_rel.loads.run_table import RunTable
from surrogate_rel.loads.sensors import (
    DEFAULT_EXPONENTS,
    DEFAULT_SENSORS,
    Sensor,
    sensor_key,
    standard_sensor,
)
from surrogate_rel.loads.soundness import Examination, examine, faults_of
from surrogate_rel.loads.summary import summarise
from surrogate_rel.loads.table_warnings import FAULT, describe_unsound
from surrogate_rel.tables import read_table
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import CONDITIONS, Domain, Rotor
from surrogate_rel.wind.design_file import design_domain


@dataclass(frozen=True, eq=False)
class Collection:
    """The result of ``collect_runs``.

    Attributes:
        table: The runs that could be used.
        failures: Why each other file was left out, by its path.
    """

    table: RunTable
    failures: Mapping[str, str]


class _Run(NamedTuple):
    row: dict[str, float]
    duration: float
    units: tuple[str, ...]
    examination: Examination


def collect_runs(
    cases: PathLike,
    sensors: Sequence[Sensor] = DEFAULT_SENSORS,
    *,
    channels: Mapping[str, str] | None = None,
    folder: PathLike | None = None,
    start: float | None = None,
    keep_short: bool = False,
    simulator: str | None = None,
    rotor: Rotor | None = None,
    domain: Domain | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Collection:
    """Make a run table from result files that already exist.

    Each file gives a row of 1 Hz DELs and statistics. A file that cannot be read, or has other
    units than most, is left out. A run that fails the physical checks is kept, with a warning and
    its cause in the column ``fault``.

    Args:
        cases: A table file with a row for each run: ``file``, the five conditions, and optionally
            ``point`` and ``seed``.
        sensors: The loads to count, each with its Wöhler exponent.
        channels: The name in the files of any sensor that is called otherwise there, by sensor.
        folder: Where the table's paths start. By default the table's own folder.
        start: The simulated time in seconds before which samples are left out.
        keep_short: Whether to keep runs that are shorter than most, and so may have stopped early.
        simulator: The name of what made the runs, to record in the table.
        rotor: The turbine's figures, to record in the table. The checks of power, tip speed and
            deflection need them.
        domain: The domain of the conditions, to record in the table. By default that of the design
            which ``cases`` holds, if it is known.
        workers: The number of local processes. By default all cores are used if the job is long.
        progress: Called with the files done so far and their number.

    Returns:
        The run table, and the files that were left out.

    Raises:
        InputError: If ``cases`` or the sensors are not valid, or no file can be used.
    """
    source = Path(cases)
    names = [sensor.name for sensor in sensors]
    if not names or len(set(map(sensor_key, names))) < len(names):
        raise InputError(f"The sensors are {names}. Give at least one, and each only once.")
    if strays := set(channels or ()) - set(names):
        raise InputError(f"channels has {sorted(strays)}, which are not among the sensors {names}.")
    listed, files = _read_cases(source, Path(folder) if folder else source.parent)
    summary = partial(
        _summary,
        {name: (channels or {}).get(name, name) for name in names},
        {sensor.name: sorted({*DEFAULT_EXPONENTS, sensor.m}) for sensor in sensors},
    )
    runs, problems = map_results(summary, files, start, workers, progress)
    if not runs:
        raise InputError(f"{source}: none of its files could be used. The first: {problems[0]}")
    for i, problem in _odd_ones_out(runs, names, keep_short).items():
        problems[i] = f"{files[i]}: {problem}"
        del runs[i]

    rows = [{**run.row, "duration": run.duration} for run in runs.values()]
    kept = listed.iloc[list(runs)].reset_index(drop=True)
    frame = pd.concat([kept[[*LABELS, *CONDITIONS]], pd.DataFrame(rows), kept["file"]], axis=1)
    faults = faults_of([run.examination for run in runs.values()], kept, rotor)
    if faults:
        frame[FAULT] = pd.Series(faults)
        warn(f"{source}: {describe_unsound(frame, faults)} See the table's column '{FAULT}'.")
    described = tuple(map(_described, sensors, next(iter(runs.values())).units))
    domain = domain or design_domain(source, listed)
    table = RunTable(frame, simulator=simulator, rotor=rotor, domain=domain, sensors=described)
    return Collection(table, {files[i]: problems[i] for i in sorted(problems)})


def _read_cases(source: Path, folder: Path) -> tuple[pd.DataFrame, list[str]]:
    cases = read_table(source, ("file", *CONDITIONS), optional=LABELS, text=("file",))
    cases = with_conditions_and_labels(cases, source)
    # The table may have been made on Windows.
    files = [os.path.normpath(folder / name.replace("\\", "/")) for name in cases["file"]]
    for wrong, problem in (
        (cases["file"] == "", "file is empty. Fill it in, or remove the row"),
        (pd.Series(files).duplicated(), "the file is in an earlier row too. List each run once"),
        (
            cases.duplicated(list(LABELS)),
            "an earlier row has the same conditions and seed. Give each run its own seed",
        ),
    ):
        if wrong.any():
            raise InputError(f"{place(source, cases, wrong.to_numpy())}: {problem}.")
    return cases, files


def _summary(
    channels: Mapping[str, str], exponents: Mapping[str, Sequence[float]], result: ResultFile
) -> _Run:
    series = {sensor: result.channel(channel) for sensor, channel in channels.items()}
    units = tuple(_plain_unit(result.unit(channel)) for channel in channels.values())
    row = summarise(series, result.duration, exponents)
    return _Run(row, result.duration, units, examine(result))


def _plain_unit(unit: str) -> str:
    """One spelling for kN-m, kN·m, kN*m and kNm."""
    spaced = "".join(" " if sign in "-·*." else sign for sign in unit).replace("Nm", "N m")
    return " ".join(spaced.split())


def _odd_ones_out(runs: Mapping[int, _Run], names: list[str], keep_short: bool) -> dict[int, str]:
    usual_units = Counter(run.units for run in runs.values()).most_common(1)[0][0]
    problems = {
        i: f"{name} is in {unit!r}, and in {usual!r} in most files. Use one unit for all."
        for i, run in runs.items()
        for name, unit, usual in zip(names, run.units, usual_units, strict=True)
        if unit != usual
    }
    if keep_short:
        return problems
    alike = [i for i in runs if i not in problems]
    length, short = short_runs([runs[i].duration for i in alike])
    for i in (alike[index] for index in short):
        problems[i] = (
            f"lasts {runs[i].duration:g} s where most last {length:g} s, so it may have stopped "
            "early. Simulate it again, or keep such runs with `keep_short=True`."
        )
    return problems


def _described(sensor: Sensor, unit: str) -> Sensor:
    """The sensor with the files' unit, and with Slot's description if it has none."""
    description = sensor.description or (standard_sensor(sensor.name) or sensor).description
    return sensor.model_copy(update={"unit": unit or sensor.unit, "description": description})
