"""From a table as a user saved it to runs that a surrogate can be fitted to."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError, warn
from surrogate_rel.loads.sensors import (
    DEFAULT_SENSORS,
    STATISTICS,
    del_column,
    parse_del_column,
    sensor_key,
    standard_sensor,
)
from surrogate_rel.tables import line_of, name_key, numeric
from surrogate_rel.types import Array
from surrogate_rel.wind import CONDITIONS

# Wide enough for any simulation; a value beyond them is in another unit or marks a gap.
_POSSIBLE = {
    "wind_speed": (0.0, 100.0, "m/s"),
    "turbulence": (0.0, 50.0, "m/s, as a standard deviation"),
    "shear": (-5.0, 5.0, "the form of a power-law exponent"),
    "air_density": (0.3, 2.5, "kg/m3"),
    "inclination": (-90.0, 90.0, "degrees"),
}
LABELS = ("point", "seed")
_STATISTIC = re.compile(rf"(.+)_({'|'.join(STATISTICS)}|absmax_\d+)", re.IGNORECASE)
_QUOTED = re.compile(r"^'(?=[-+=@])")
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_OTHER_UNITS = re.compile(r"%|percent|rad|km/?h|mph|kn(ots?)?$|kts?$|ft|cm|lb", re.IGNORECASE)
_LOOKS_LIKE_DEL = re.compile(r"_del(_|$)", re.IGNORECASE)


def checked_runs(
    frame: pd.DataFrame, source: Path, sensors: Sequence[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs that have all their DELs, and the rows that do not.

    The first have standard column names, valid numbers, and integer ``point`` and ``seed``.
    ``frame`` comes from ``tables.read_table``. ``sensors`` gives the spelling of known names.
    """
    runs = _with_standard_names(frame, source, sensors)
    columns = [name for name in runs.columns if parse_del_column(name)]
    if not columns:
        raise InputError(
            f"{source}: has no DEL column. Name them <sensor>_del_m<m>, as in RootMyb1_del_m10."
        )
    runs = _with_complete_dels(runs, columns, source)
    incomplete = frame.drop(index=runs.index)
    runs = with_conditions_and_labels(runs, source)
    return _without_repeats(runs, "seed" in frame, source), incomplete


def _with_standard_names(frame: pd.DataFrame, source: Path, sensors: Sequence[str]) -> pd.DataFrame:
    """The table with one spelling for each column that has a meaning in a run table."""
    spelling = {sensor_key(name): name for name in (*(s.name for s in DEFAULT_SENSORS), *sensors)}
    original: dict[str, str] = {}
    for column in map(str, frame.columns):
        # A negated channel, such as -RootMyb1, is written after a quote for spreadsheets' sake.
        name = _QUOTED.sub("", column.strip())
        # The brackets hold a unit, or the place of a column whose name came before.
        bracketed = _BRACKETED.fullmatch(name)
        if parsed := parse_del_column(bracketed[1] if bracketed else name):
            if bracketed and not bracketed[2].startswith("column"):
                _check_load_unit(parsed[0], bracketed[2], source)
            if parsed[1] <= 0:
                raise InputError(f"{source}: column {column!r} needs an exponent above zero.")
            name = del_column(spelling.setdefault(sensor_key(parsed[0]), parsed[0]), parsed[1])
        elif match := _STATISTIC.fullmatch(name):
            name = f"{spelling.get(sensor_key(match[1]), match[1])}_{match[2].lower()}"
        elif _LOOKS_LIKE_DEL.search(name):
            warn(f"{source}: column {column!r} is not used. A DEL's is <sensor>_del_m<m>.")
        if name in original:
            raise InputError(
                f"{source}: columns {original[name]!r} and {column!r} both mean {name}. Remove one."
            )
        original[name] = column
    return frame.set_axis(list(original), axis=1)


def with_checked_conditions(runs: pd.DataFrame, source: Path) -> pd.DataFrame:
    """The table with its five conditions as floats that are physically possible."""
    units = runs.attrs.get("units", {})
    for name, unit in units.items():
        is_intensity = (name, unit) == ("turbulence", "-") and units.get("wind_speed") != "-"
        if name in _POSSIBLE and (_OTHER_UNITS.match(unit) or is_intensity):
            raise InputError(f"{source}: {name} is in {unit!r}. Give it in {_POSSIBLE[name][2]}.")
    runs = runs.assign(**{name: numeric(runs, name, source) for name in CONDITIONS})
    for name, (low, high, unit) in _POSSIBLE.items():
        if (wrong := ~runs[name].between(low, high).to_numpy()).any():
            raise InputError(
                f"{place(source, runs, wrong)}: {name} is {runs[name].to_numpy()[wrong][0]:g}. "
                f"It must be {low:g} to {high:g}, in {unit}."
            )
    speed, turbulence = runs["wind_speed"], runs["turbulence"]
    as_fraction = len(runs) >= 10 and speed.max() > 15 and 0 < turbulence.max() < 0.7
    if as_fraction or (turbulence > 0.6 * speed).mean() > 0.5:
        warn(
            f"{source}: turbulence runs from {turbulence.min():.3g} to {turbulence.max():.3g}, "
            "which looks like an intensity. It is read as a standard deviation in m/s."
        )
    return runs


def with_conditions_and_labels(runs: pd.DataFrame, source: Path) -> pd.DataFrame:
    """The table with checked conditions, led by integer ``point`` and ``seed``, given or made up.

    Runs at equal conditions are one point, whatever their labels, so that cross-validation
    leaves them out together.
    """
    runs = with_checked_conditions(runs, source)
    point = runs.groupby(list(CONDITIONS), sort=False).ngroup() + 1
    if "point" in runs:
        label = _labels(runs, "point", source)
        if (moved := (point != point.groupby(label).transform("first")).to_numpy()).any():
            raise InputError(
                f"{place(source, runs, moved)}: point {runs['point'].to_numpy()[moved][0]} has "
                "other conditions than in its earlier runs. Correct them, or remove the point "
                "column to group the runs by their conditions."
            )
        point = label.groupby(point).transform("first")
        if merged := label.nunique() - point.nunique():
            warn(f"{source}: {merged} point(s) repeat another's conditions and are joined to it.")
    seed = _labels(runs, "seed", source) if "seed" in runs else point.groupby(point).cumcount() + 1
    leading = [*LABELS, *CONDITIONS]
    rest = [name for name in runs.columns if name not in leading]
    labels = pd.DataFrame({"point": point, "seed": seed})
    labelled = pd.concat([labels, runs[[*CONDITIONS, *rest]]], axis=1)
    labelled.attrs = runs.attrs
    return labelled


def _check_load_unit(name: str, unit: str, source: Path) -> None:
    standard = standard_sensor(name)
    if standard and name_key(unit) != name_key(standard.unit):
        raise InputError(
            f"{source}: {name} is in {unit!r}, but that name stands for a load in {standard.unit}. "
            "Convert the column, or give the sensor another name."
        )


def _labels(runs: pd.DataFrame, column: str, source: Path) -> pd.Series:
    """Whole numbers as they are; any other labels numbered in order of appearance."""
    if (empty := runs[column].isna().to_numpy()).any():
        raise InputError(
            f"{place(source, runs, empty)}: {column} is empty. Fill it in, or remove the column."
        )
    numbers = pd.to_numeric(runs[column], errors="coerce")
    if ((numbers.abs() < 2**63) & (numbers == numbers.round())).all():
        return numbers.astype(np.int64)
    return pd.Series(pd.factorize(runs[column])[0] + 1, index=runs.index)


def _with_complete_dels(runs: pd.DataFrame, columns: list[str], source: Path) -> pd.DataFrame:
    empty = runs[columns].isna()
    if empty.all(axis=None):
        raise InputError(f"{source}: has no run with a DEL. Check that it was saved whole.")
    if blank := [name for name in columns if empty[name].all()]:
        warn(f"{source}: empty columns are left out: {', '.join(blank)}.")
        runs, empty = runs.drop(columns=blank), empty.drop(columns=blank)
    if (incomplete := empty.any(axis=1).to_numpy()).any():
        worst = empty.sum().idxmax()
        finished = ~empty.all(axis=1).to_numpy()
        if (incomplete & finished).sum() > finished.sum() / 4:
            raise InputError(
                f"{place(source, runs, empty[worst].to_numpy())}: {worst} is empty, and over a "
                "quarter of the runs have such gaps. Fill them in, or remove those columns or rows."
            )
        warn(
            f"{place(source, runs, incomplete)}: {incomplete.sum()} of {len(runs)} runs lack "
            f"a DEL (most often {worst}) and are left out."
        )
        runs = runs[~incomplete]
    runs = runs.copy()
    for name in empty.columns:
        values = numeric(runs, name, source)
        if (negative := values < 0).any():
            raise InputError(
                f"{place(source, runs, negative)}: {name} is {values[negative][0]:g}, but a DEL "
                "cannot be negative. Leave the cell empty for a run that failed."
            )
        if runs[name].dtype != np.float64:
            runs[name] = values
    return runs


def _without_repeats(runs: pd.DataFrame, has_seeds: bool, source: Path) -> pd.DataFrame:
    """Drop rows that repeat a run, which would pass for agreement between seeds."""
    dels = [name for name in runs.columns if parse_del_column(name)]
    key = ["point", "seed"] if has_seeds else ["point"]
    if (repeated := runs.duplicated([*key, *dels]).to_numpy()).any():
        warn(f"{place(source, runs, repeated)}: left out as repeating an earlier run.")
        runs = runs[~repeated]
    if (clashing := runs.duplicated(["point", "seed"]).to_numpy()).any():
        raise InputError(
            f"{place(source, runs, clashing)}: an earlier run has the same conditions and seed "
            "but other DELs. Remove one of them, or give it its own seed."
        )
    runs = runs.reset_index(drop=True)
    runs.attrs = {}
    return runs


def place(source: Path, runs: pd.DataFrame, chosen: Array) -> str:
    """The file, and the lines of the first few chosen rows."""
    labels = runs.index[chosen]
    lines = ", ".join(str(line_of(runs, label)) for label in labels[:3])
    more = f" and {len(labels) - 3} more" if len(labels) > 3 else ""
    return f"{source}, {'lines' if len(labels) > 1 else 'line'} {lines}{more}"
