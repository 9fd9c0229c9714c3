"""The desk's own tables in a service's store, beside the log of its days."""

import sqlite3
import threading
from pathlib import Path
from typing import Any

from drtopt.service.log import WAIT_SECONDS, Log

_SCHEMA = """
CREATE TABLE IF NOT EXISTS desk_values (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS desk_users (name TEXT PRIMARY KEY, password_hash TEXT);
CREATE TABLE IF NOT EXISTS desk_logins (token_hash TEXT PRIMARY KEY, name TEXT, ends REAL);
CREATE TABLE IF NOT EXISTS desk_links (token_hash TEXT PRIMARY KEY, date TEXT, bus TEXT);
CREATE TABLE IF NOT EXISTS desk_record (given_at TEXT, name TEXT, subject TEXT, given_by TEXT);
PRAGMA secure_delete = ON;
"""


class Tables:
    """Any thread may use them."""

    def __init__(self, store: Path) -> None:
        Log(store).close()  # makes a new store, and refuses a file that is none
        self._database = sqlite3.connect(store, WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        self._database.executescript(_SCHEMA)
        self._lock = threading.Lock()

    def run(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            return self._database.execute(statement, values).fetchall()

    def get(self, name: str) -> str | None:
        return next((value for (value,) in self.run("SELECT value FROM desk_values WHERE name = ?", name)), None)

    def set(self, name: str, value: str) -> None:
        self.run("REPLACE INTO desk_values VALUES (?, ?)", name, value)

    def close(self) -> None:
        self._database.close()
