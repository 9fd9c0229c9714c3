"""The store: one SQLite file that holds, for each day, the commands that were given and what each one changed.

A day is a set of *parts*, such as one booking or one bus's duty. A command adds a row for each part that it changes,
and the day is the last row of each part. So opening a day repeats no search, and does not read any other day. Rows are
only ever added, until a whole day is erased.
"""

import datetime
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from drtopt.model.errors import InputError

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"drto")
WAIT_SECONDS = 600  # for another writer, who may be replanning

_SCHEMA = (
    "CREATE TABLE commands "
    "(id INTEGER PRIMARY KEY AUTOINCREMENT, date TEXT, given_at TEXT, name TEXT, subject TEXT, given_by TEXT)",
    "CREATE INDEX commands_of_day ON commands (date, id)",
    "CREATE TABLE parts (date TEXT, key TEXT, command INTEGER, value BLOB, UNIQUE (date, key, command))",
    "CREATE TABLE totals (date TEXT PRIMARY KEY, value TEXT)",
    *(
        f"CREATE TRIGGER {table}_{verb} BEFORE {verb} ON {table} WHEN OLD.date NOT IN (SELECT date FROM totals) "
        "BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
        for table in ("commands", "parts")
        for verb in ("UPDATE", "DELETE")
    ),
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


class Entry(NamedTuple):
    """A command in a day's log. Its ``number`` is also that of the plan which it left."""

    number: int
    given_at: str
    name: str
    subject: str
    given_by: str


class Log:
    """It is for one thread at a time. Any number of them, in any processes, may share a file."""

    def __init__(self, path: str | os.PathLike, user: str = "") -> None:
        self.path, self.user = Path(path).expanduser(), user  # who gives the commands that are added
        with self._faults_named():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):
                self.path.touch(0o600, exist_ok=False)  # SQLite gives its journal the same permissions
            self._database = sqlite3.connect(self.path, WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        self._run("PRAGMA synchronous = FULL")
        self._run("PRAGMA secure_delete = ON")
        if self._is_empty():
            with self.alone():
                for statement in _SCHEMA if self._is_empty() else ():
                    self._run(statement)
        if self._run("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise InputError(f"{self.path} is a database of another program. Name a store of drtopt, or a new file.")
        if (version := self._run("PRAGMA user_version")[0][0]) > FORMAT_VERSION:
            raise InputError(f"{self.path} is of format {version}, from a newer drtopt. Upgrade to read it.")

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep other writers waiting. What is written within is on the disk at the end, or none of it is."""
        if self._database.in_transaction:
            yield
            return
        self._run("BEGIN IMMEDIATE")
        try:
            yield
            self._run("COMMIT")
        finally:
            self._database.rollback()

    def dates(self) -> list[datetime.date]:
        """Also those of erased days."""
        rows = self._run("SELECT date FROM commands UNION SELECT date FROM totals ORDER BY date")
        return [datetime.date.fromisoformat(date) for (date,) in rows]

    def entries(self, date: datetime.date) -> list[Entry]:
        columns = "id, given_at, name, subject, given_by"
        rows = self._run(f"SELECT {columns} FROM commands WHERE date = ? ORDER BY id", str(date))
        return [Entry(*row) for row in rows]

    def last_number(self, date: datetime.date) -> int:
        """That of the day's last command; 0 if it has none."""
        return self._run("SELECT max(id) FROM commands WHERE date = ?", str(date))[0][0] or 0

    def parts(self, date: datetime.date, number: int) -> dict[str, str]:
        """The JSON of each part of the day as the command of this number left it, in the order in which they came."""
        rows = self._run(
            "SELECT key, value FROM parts JOIN (SELECT min(rowid) AS first, max(rowid) AS last FROM parts "
            "WHERE date = ? AND command <= ? GROUP BY key) ON parts.rowid = last ORDER BY first",
            str(date),
            number,
        )
        with self._faults_named():
            return {key: zlib.decompress(value).decode() for key, value in rows if value is not None}

    def append(self, date: datetime.date, after: int, name: str, subject: str, parts: Mapping[str, str | None]) -> int:
        """Add a command with the parts that it changed; None removes one. Returns its number.

        It returns 0, and adds nothing, unless the day's last command is still the one numbered ``after``.
        """
        rows = [(key, None if text is None else zlib.compress(text.encode(), 1)) for key, text in parts.items()]
        with self.alone(), self._faults_named():
            if self.totals(date) is not None:
                raise InputError(f"{date} has been erased from {self.path}, and only its totals are left.")
            if self.last_number(date) != after:
                return 0
            given_at = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
            self._run(
                "INSERT INTO commands VALUES (NULL, ?, ?, ?, ?, ?)", str(date), given_at, name, subject, self.user
            )
            number = self.last_number(date)
            values = ((str(date), key, number, value) for key, value in rows)
            self._database.executemany("INSERT INTO parts VALUES (?, ?, ?, ?)", values)
        return number

    def totals(self, date: datetime.date) -> Any:
        """What was kept of an erased day; None for any other."""
        return next(
            (json.loads(text) for (text,) in self._run("SELECT value FROM totals WHERE date = ?", str(date))), None
        )

    def erase(self, date: datetime.date, totals: Any) -> None:
        """Replace a day's log by its totals. The space that it took is overwritten."""
        with self.alone():
            self._run("INSERT INTO totals VALUES (?, ?)", str(date), json.dumps(totals))
            self._run("DELETE FROM parts WHERE date = ?", str(date))
            self._run("DELETE FROM commands WHERE date = ?", str(date))

    def shrink(self) -> None:
        self._run("VACUUM")

    def _is_empty(self) -> bool:
        return not self._run("SELECT 1 FROM sqlite_master LIMIT 1")

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self._faults_named():
            return self._database.execute(statement, values).fetchall()

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, zlib.error, OSError) as error:
            raise InputError(
                f"The store {self.path} cannot be used: {error}. Check its name, or use a backup."
            ) from None
