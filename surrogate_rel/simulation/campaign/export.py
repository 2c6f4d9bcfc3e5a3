"""From a campaign's store to tables and files."""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from surrogate_rel.errors import InputError, warn
from surrogate_rel.files import as_text, atomic, write_csv
from surrogate_rel.loads import RunTable, Sensor
from surrogate_rel.loads.run_table import ONE_HERTZ, write_sidecar
from surrogate_rel.settings import Settings, validate
from surrogate_rel.simulation.campaign.batches import LEADING_COLUMNS, VALUE
from surrogate_rel.simulation.campaign.store import Failure, Store
from surrogate_rel.simulation.protocol import Simulator
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Domain, Rotor

_SIDECAR_ROWS = 1000


class OutputColumns:
    """The outputs of a store's runs, lined up even if they did not all return the same names."""

    def __init__(self, store: Store) -> None:
        # The order must not depend on which run happened to finish first.
        layouts = sorted(store.layouts, key=lambda names: (-len(names), names))
        self.names = list(dict.fromkeys(name for names in layouts for name in names))
        place = {name: index for index, name in enumerate(self.names)}
        self._places = {
            number: np.array([place[name] for name in names])
            for names, number in store.layouts.items()
        }

    def values(self, layout: int, outputs: bytes) -> FloatArray:
        """A run's value for each name, NaN where it has none."""
        row = np.full(len(self.names), np.nan)
        row[self._places[layout]] = np.frombuffer(outputs, VALUE)
        return row

    def frame(self, rows: Iterable[Sequence[Any]], count: int) -> pd.DataFrame:
        """A table of the first ``count`` of ``rows``, which are as ``Store.rows`` gives them."""
        array = np.empty((count, len(LEADING_COLUMNS) + len(self.names)))
        for target, (*labels, layout, outputs) in zip(array, rows, strict=False):
            target[: len(labels)], target[len(labels) :] = labels, self.values(layout, outputs)
        frame = pd.DataFrame(array, columns=[*LEADING_COLUMNS, *self.names], copy=False)
        frame["point"], frame["seed"] = array[:, :2].astype(np.int64).T
        return frame


class _Origin(Settings):
    name: str
    n_eq: PositiveFloat = ONE_HERTZ
    rotor: Rotor | None = None
    sensors: tuple[Sensor, ...] | None = None
    notes: tuple[str, ...] = ()


def describe(simulator: Simulator, domain: Domain | None) -> RunTable:
    """What a run table says of its origin, without its runs."""
    keys = [key for key in _Origin.model_fields if hasattr(simulator, key)]
    given = {key: getattr(simulator, key) for key in keys}
    origin = validate(_Origin, given, f"The simulator {simulator.name}")
    table = RunTable(pd.DataFrame(), origin.n_eq, origin.name, origin.rotor, domain)
    return replace(table, sensors=origin.sensors or None, notes=origin.notes)


def write_runs(store: Store, path: Path, description: RunTable) -> None:
    """Write the run table row by row, then its sidecar with the fields of ``description``."""
    columns = OutputColumns(store)
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        header = [as_text(name) for name in (*LEADING_COLUMNS, *columns.names)]
        csv.writer(file, lineterminator="\n").writerow(header)
        for *labels, layout, outputs in store.rows():
            cells = (*labels, *columns.values(layout, outputs).tolist())
            file.write(",".join("" if math.isnan(cell) else repr(cell) for cell in cells) + "\n")
    count, _ = store.totals()
    head = columns.frame(islice(store.rows(), _SIDECAR_ROWS), min(count, _SIDECAR_ROWS))
    write_sidecar(path, replace(description, runs=head), count)


def write_failures(failures: Sequence[Failure], path: Path) -> None:
    """List the failed runs, or remove the list when there are none.

    On Windows a spreadsheet that shows the list locks it. That must not hold up the run table.
    """
    rows = ((f.point, f.seed, *f.conditions.values(), f.message) for f in failures)
    try:
        if failures:
            write_csv(path, pd.DataFrame(rows, columns=[*LEADING_COLUMNS, "message"]))
        else:
            path.unlink(missing_ok=True)
    except (InputError, OSError):
        warn(
            f"{path}: cannot be brought up to date. Close it if another program has it open, and "
            "run the same command again."
        )
