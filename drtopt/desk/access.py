"""Who may use the desk: dispatchers with their logins, and drivers with their links. Tokens are stored as hashes."""

import datetime
import hashlib
import secrets
import threading
import time
from contextlib import suppress
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from fastapi import HTTPException

from drtopt.model.errors import InputError

from .tables import Tables

LOGIN_SECONDS = 12 * 3600
MOST_FAILURES, FAILURE_SECONDS = 5, 300  # for one name; one address may have four times as many


class Link(NamedTuple):
    """What a driver's link opens."""

    date: datetime.date
    bus: str


class _Failure(NamedTuple):
    name: str
    address: str
    time: float


class Access:
    def __init__(self, tables: Tables) -> None:
        self._tables, self._hasher = tables, PasswordHasher()
        self._hashing = threading.Lock()  # a hash takes 64 MB, and guesses must be counted one at a time
        self._failures: list[_Failure] = []
        self._invitation = ""
        self._nobodys_hash = self._hasher.hash(secrets.token_urlsafe())  # so that an unknown name takes as long
        self.secret = tables.get("secret") or secrets.token_urlsafe(32)
        tables.set("secret", self.secret)

    def users(self) -> list[str]:
        return [name for (name,) in self._tables.run("SELECT name FROM desk_users ORDER BY name")]

    def invite(self) -> str:
        """A token with which one password can be set, for as long as the desk runs."""
        self._invitation = secrets.token_urlsafe(24)
        return self._invitation

    def take_invitation(self, token: str, name: str, password: str) -> None:
        if not self._invitation or not secrets.compare_digest(_hashed(token), _hashed(self._invitation)):
            raise HTTPException(401, "This link has been used. Start the desk with --new-login for another.")
        self._invitation = ""
        self.set_password(name, password, by=name)

    def set_password(self, name: str, password: str, by: str) -> None:
        """Add a dispatcher, or give one a new password, which ends their logins."""
        with self._hashing:
            self._tables.run("REPLACE INTO desk_users VALUES (?, ?)", name, self._hasher.hash(password))
        self._tables.run("DELETE FROM desk_logins WHERE name = ?", name)
        self.record("set password", name, by)

    def remove_user(self, name: str, by: str) -> None:
        if name == by:
            raise InputError("You cannot remove yourself. Ask another dispatcher.")
        self._tables.run("DELETE FROM desk_users WHERE name = ?", name)
        self._tables.run("DELETE FROM desk_logins WHERE name = ?", name)
        self.record("remove dispatcher", name, by)

    def log_in(self, name: str, password: str, address: str) -> str:
        """The token of a new login."""
        with self._hashing:
            self._failures = failures = [one for one in self._failures if one.time > time.time() - FAILURE_SECONDS]
            of_name, of_address = sum(f.name == name for f in failures), sum(f.address == address for f in failures)
            if of_name >= MOST_FAILURES or of_address >= 4 * MOST_FAILURES:
                raise HTTPException(429, f"Too many wrong passwords. Try again in {FAILURE_SECONDS // 60} minutes.")
            if not self._is_password(name, password):
                failures.append(_Failure(name, address, time.time()))
                raise HTTPException(401, "The name or the password is wrong.")
        token = secrets.token_urlsafe(32)
        self._tables.run("DELETE FROM desk_logins WHERE ends < ?", time.time())
        self._tables.run("INSERT INTO desk_logins VALUES (?, ?, ?)", _hashed(token), name, time.time() + LOGIN_SECONDS)
        self.record("log in", "", name)
        return token

    def _is_password(self, name: str, password: str) -> bool:
        stored = self._tables.run("SELECT password_hash FROM desk_users WHERE name = ?", name)
        with suppress(VerificationError):
            return self._hasher.verify(stored[0][0] if stored else self._nobodys_hash, password)
        return False

    def log_out(self, token: str) -> None:
        self._tables.run("DELETE FROM desk_logins WHERE token_hash = ?", _hashed(token))

    def user_of(self, token: str) -> str | None:
        query = "SELECT name FROM desk_logins WHERE token_hash = ? AND ends > ?"
        return next((name for (name,) in self._tables.run(query, _hashed(token), time.time())), None)

    def new_link(self, link: Link, by: str) -> str:
        """Its token. Any earlier link to that bus and day stops working."""
        self.revoke(link, by)
        token = secrets.token_urlsafe(24)
        self._tables.run("INSERT INTO desk_links VALUES (?, ?, ?)", _hashed(token), str(link.date), link.bus)
        self.record("make link", f"{link.bus} on {link.date}", by)
        return token

    def revoke(self, link: Link, by: str) -> None:
        if self._tables.run("DELETE FROM desk_links WHERE date = ? AND bus = ? RETURNING 1", str(link.date), link.bus):
            self.record("revoke link", f"{link.bus} on {link.date}", by)

    def link_of(self, token: str) -> Link | None:
        rows = self._tables.run("SELECT date, bus FROM desk_links WHERE token_hash = ?", _hashed(token))
        return next((Link(datetime.date.fromisoformat(date), bus) for date, bus in rows), None)

    def record(self, name: str, subject: str, by: str) -> None:
        """Note something that was done, and that is no command on a day."""
        given_at = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        self._tables.run("INSERT INTO desk_record VALUES (?, ?, ?, ?)", given_at, name, subject, by)

    def recorded(self, date: datetime.date) -> list[tuple[str, str, str, str]]:
        """(when, what, its subject, who) of all that was noted on that date."""
        return self._tables.run("SELECT * FROM desk_record WHERE substr(given_at, 1, 10) = ?", str(date))


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
