"""A campaign's results, in one SQLite file that survives a crash and has one user at a time."""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.files import check_version
from surrogate_rel.simulation.campaign.batches import Run, RunOutcome
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import CONDITIONS

FORMAT_VERSION = 1
FILE_NAME = "campaign.sqlite"

_APPLICATION_ID = int.from_bytes(b"SRel")
_LOCK_SECONDS = 1.0
_COLUMNS = ", ".join(CONDITIONS)
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE points (
        point INTEGER PRIMARY KEY, {", ".join(f"{name} REAL NOT NULL" for name in CONDITIONS)});
    CREATE INDEX points_by_conditions ON points ({_COLUMNS});
    CREATE TABLE layouts (layout INTEGER PRIMARY KEY, columns TEXT NOT NULL);
    CREATE TABLE runs (
        point INTEGER NOT NULL, seed INTEGER NOT NULL, layout INTEGER NOT NULL,
        seconds REAL NOT NULL, outputs BLOB NOT NULL, PRIMARY KEY (point, seed));
    CREATE TABLE failures (
        point INTEGER NOT NULL, seed INTEGER NOT NULL, message TEXT NOT NULL,
        PRIMARY KEY (point, seed));
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""


@dataclass(frozen=True)
class Failure:
    """A run that failed.

    Attributes:
        point: The number of its point in the design.
        seed: Its seed.
        conditions: Its five conditions, by name.
        message: Why it failed, in the simulator's words.
    """

    point: int
    seed: int
    conditions: dict[str, float]
    message: str


class Store:
    """The file in ``folder``, locked until ``close``; without a folder, a temporary one.

    The lock is the operating system's, so it ends with the process however that ends.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._path = folder / FILE_NAME if folder else ""
        try:
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder}: cannot be made a folder ({error.strerror}). Choose another path."
            ) from None
        with self.plain_errors():
            self._database = sqlite3.connect(self._path, timeout=_LOCK_SECONDS)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise

    def _prepare(self) -> None:
        self._database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        if not self._one("SELECT count(*) FROM sqlite_master"):
            self._database.executescript(_SCHEMA)
        if self._one("PRAGMA application_id") != _APPLICATION_ID:
            raise InputError(f"{self._path}: is not a campaign written by surrogate-rel.")
        check_version(self._path, self._one("PRAGMA user_version"), FORMAT_VERSION)
        # Under an exclusive lock the write-ahead log needs no shared memory, which network disks
        # lack, and a commit does not wait for the disk.
        self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        stored = self._database.execute("SELECT columns, layout FROM layouts")
        self.layouts: dict[tuple[str, ...], int] = {tuple(json.loads(c)): n for c, n in stored}

    def close(self) -> None:
        """Fold the log into the file, and release the lock."""
        with suppress(sqlite3.Error):
            self._database.rollback()
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        """Turn SQLite's errors into messages with a remedy."""
        try:
            yield
        except sqlite3.ProgrammingError:
            raise InputError("The campaign is closed. Use it inside its 'with' block.") from None
        except sqlite3.DatabaseError as error:
            # Python's own errors, such as for text that it cannot decode, have no name.
            name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
            if name.startswith("SQLITE_BUSY"):
                raise InputError(
                    f"{self.folder}: another process is running this campaign. Wait for it to "
                    "end, or choose another folder."
                ) from None
            if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                remedy = "It is damaged. Restore a copy, or choose another folder."
            else:
                remedy = "Check that the disk has room and can be written, then run again."
            raise InputError(f"{self._path or 'The temporary store'}: {error}. {remedy}") from None

    def fact(self, name: str) -> str | None:
        """Something recorded about the whole campaign."""
        return self._one("SELECT value FROM facts WHERE name = ?", name)

    def set_fact(self, name: str, value: str) -> None:
        with self._database:
            self._database.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))

    def add_points(self, points: Iterable[tuple[int, tuple[float, ...]]]) -> None:
        """Record numbered points. One that has results must come with the same conditions."""
        with self._database as database:
            for point, conditions in points:
                query = database.execute(f"SELECT {_COLUMNS} FROM points WHERE point = ?", (point,))
                if known := query.fetchone():
                    if all(map(math.isclose, known, conditions)):
                        continue
                    if self._one("SELECT 1 FROM runs WHERE point = ?", point):
                        raise self._moved(point, known, conditions)
                    database.execute("DELETE FROM failures WHERE point = ?", (point,))
                database.execute("REPLACE INTO points VALUES (?,?,?,?,?,?)", (point, *conditions))

    def number_points(self, points: Iterable[tuple[float, ...]]) -> list[int]:
        """The number of the point at each of these conditions. New ones get the next numbers."""
        find = f"SELECT min(point) FROM points WHERE ({_COLUMNS}) = (?,?,?,?,?)"
        add = "INSERT INTO points VALUES (NULL,?,?,?,?,?)"
        with self._database as database:
            return [self._one(find, *p) or database.execute(add, p).lastrowid or 0 for p in points]

    def conditions(self) -> FloatArray:
        """The conditions of every point, (n, 5)."""
        rows = self._database.execute(f"SELECT {_COLUMNS} FROM points")
        return np.fromiter(rows, np.dtype((float, len(CONDITIONS))))

    def is_due(self, run: Run, retry_failed: bool) -> bool:
        """Whether the run has still to be made."""
        tables = ("runs",) if retry_failed else ("runs", "failures")
        return not any(
            self._one(f"SELECT 1 FROM {table} WHERE point = ? AND seed = ?", run.point, run.seed)
            for table in tables
        )

    def add(self, finished: Iterable[tuple[Run, RunOutcome]], seconds_each: float) -> None:
        """Store a batch: all of it or, after a crash, none."""
        layouts = dict(self.layouts)
        with self._database as database:
            for run, outcome in finished:
                key = (run.point, run.seed)
                if outcome.error is not None:
                    database.execute("REPLACE INTO failures VALUES (?,?,?)", (*key, outcome.error))
                    continue
                if (layout := layouts.get(outcome.columns)) is None:
                    layout = layouts[outcome.columns] = len(layouts) + 1
                    row = (layout, json.dumps(outcome.columns))
                    database.execute("INSERT INTO layouts VALUES (?,?)", row)
                database.execute(
                    "REPLACE INTO runs VALUES (?,?,?,?,?)",
                    (*key, layout, seconds_each, outcome.values),
                )
                database.execute("DELETE FROM failures WHERE point = ? AND seed = ?", key)
        self.layouts = layouts

    def forget_failures(self) -> None:
        with self._database:
            self._database.execute("DELETE FROM failures")

    def has_runs(self) -> bool:
        return bool(self._one("SELECT 1 FROM runs"))

    def totals(self) -> tuple[int, float | None]:
        """The number of finished runs, and their mean wall time in seconds."""
        return self._database.execute("SELECT count(*), avg(seconds) FROM runs").fetchone()

    def outputs(self, run: Run) -> tuple[int, bytes] | None:
        """A finished run's layout and values."""
        query = "SELECT layout, outputs FROM runs WHERE point = ? AND seed = ?"
        return self._database.execute(query, (run.point, run.seed)).fetchone()

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Point, seed, the conditions, layout and values of each finished run, in that order."""
        return self._database.execute(
            f"SELECT point, seed, {_COLUMNS}, layout, outputs "
            "FROM runs JOIN points USING (point) ORDER BY point, seed"
        )

    def failures(self) -> Iterator[Failure]:
        for point, seed, *conditions, message in self._database.execute(
            f"SELECT point, seed, {_COLUMNS}, message "
            "FROM failures JOIN points USING (point) ORDER BY point, seed"
        ):
            yield Failure(point, seed, dict(zip(CONDITIONS, conditions, strict=True)), message)

    def _one(self, query: str, *parameters: object) -> Any:
        row = self._database.execute(query, parameters).fetchone()
        return row[0] if row else None

    def _moved(self, point: int, old: tuple[float, ...], new: tuple[float, ...]) -> InputError:
        values = zip(CONDITIONS, old, new, strict=True)
        name, was, now = next((name, a, b) for name, a, b in values if not math.isclose(a, b))
        return InputError(
            f"{self.folder or 'The campaign'}: point {point} was run with {name} {was:.10g}, and "
            f"now has {now:.10g}. Give new conditions new numbers in a 'point' column, add them "
            "below the earlier rows, or choose another folder."
        )
