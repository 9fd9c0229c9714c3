"""A ``Dispatcher`` whose day is in a service's store."""

import datetime
from collections.abc import Callable
from typing import Any

from drtopt.dispatch.day import Day
from drtopt.dispatch.dispatcher import Command, Dispatcher
from drtopt.model.errors import InputError, some
from drtopt.readers.dates import certain_date
from drtopt.readers.day_json import StoredDay

from .log import Log
from .parts import changed_parts, document_of, parts_of


def read_day(log: Log, date: datetime.date, number: int = 0) -> tuple[StoredDay, int]:
    """The day as the command of this number left it, or by default its last one; and that number."""
    if not (number := number or log.last_number(date)):
        if log.totals(date) is not None:
            raise InputError(f"{date} has been erased from {log.path}, and only its totals are left.")
        days = f" Its latest days are {some([str(day) for day in log.dates()[-7:]])}." if log.dates() else ""
        raise InputError(f"{log.path} has no plan of {date}. Plan that day first.{days}")
    return StoredDay(document_of(log.parts(date, number)), f"{date} in {log.path}"), number


def as_planned(log: Log, date: datetime.date) -> StoredDay:
    """The day before anything happened on it."""
    return read_day(log, date, max(entry.number for entry in log.entries(date) if entry.name == "plan"))[0]


def as_date(date: object) -> datetime.date:
    if (found := certain_date(date)) is None:
        raise InputError(f"The date is {date!r}; write it like 2027-03-31.")
    return found


class StoredDispatcher(Dispatcher):
    """Each command is on the disk before it is answered, and each question is answered from the newest plan.

    A command is first worked out without keeping other writers waiting. If one of them gets in first, it is worked
    out again on their plan, and then they wait.
    """

    def __init__(self, log: Log, date: datetime.date, **terms: Any) -> None:
        self._log, self._date, self._terms = log, date, terms
        stored, self._number = read_day(log, date)
        super().__init__(stored, promise_minutes=stored.document["promise_minutes"], **terms)
        self._parts = parts_of(self._day)

    def _newest(self) -> Day:
        if self._log.last_number(self._date) != self._number:
            stored, number = read_day(self._log, self._date)
            day = Day.opened(*stored.read(**self._terms), stored.document["promise_minutes"])
            self._set(day, Command("another desk's"))
            self._number, self._parts = number, parts_of(day)
        return self._day

    def _apply(self, command: Command, change: Callable[[Day], Day]) -> None:
        if not self._try(command, change):
            with self._log.alone():
                self._try(command, change)

    def _try(self, command: Command, change: Callable[[Day], Day]) -> bool:
        day = change(self._newest()).validated()
        parts = parts_of(day)
        if changed := changed_parts(self._parts, parts):
            if not (number := self._log.append(self._date, self._number, command.name, str(command.subject), changed)):
                return False
            self._number = number
        self._parts = parts
        self._set(day, command)
        return True
