"""Which services run on which dates: calendar.txt and its exceptions."""

from collections import defaultdict
from collections.abc import Iterable, Set
from datetime import date
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtopt.problems.errors import InputError
from drtopt.readers.dates import certain_date
from drtopt.readers.table import Column

from .feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_COLUMNS = [
    *(Column(name, required=True) for name in ("service_id", "start_date", "end_date")),
    *(Column(name, "flag", required=True) for name in WEEKDAYS),
]


class _Weekly(NamedTuple):
    service_id: str
    first: date
    last: date
    weekdays: list[bool]


def service_date(value: object) -> date:
    """The date that a user asks for."""
    if (day := certain_date(value)) is None:
        raise InputError(f"date is {value!r}; write a date with the year first, like 2025-03-31.")
    return day


class Calendar:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._weekly: list[_Weekly] = []
        self._added: dict[date, set[str]] = defaultdict(set)
        self._removed: dict[date, set[str]] = defaultdict(set)
        if "calendar.txt" in feed:
            self._read_weekly()
        if "calendar_dates.txt" in feed:
            self._read_exceptions()

    def _date(self, file: str, row: int, column: str, text: str) -> date | None:
        if (day := certain_date(text)) is None:
            self._feed.faults.add(file, row, f"{column} is {text[:60]!r}; write a date like 20250331")
        return day

    def _read_weekly(self) -> None:
        for row in self._feed.table("calendar.txt", _COLUMNS).rows:
            first, last = (self._date("calendar.txt", row.number, end, row[end]) for end in ("start_date", "end_date"))
            if first and last:
                self._weekly.append(_Weekly(row["service_id"], first, last, [row[name] for name in WEEKDAYS]))

    def _read_exceptions(self) -> None:
        file = "calendar_dates.txt"
        for row, (service_id, text, kind) in self._feed.scan(file, "service_id", "date", "exception_type"):
            if kind not in ("1", "2"):
                self._feed.faults.add(file, row, f"exception_type is {kind[:60]!r}; write 1 to add or 2 to remove")
            elif day := self._date(file, row, "date", text):
                (self._added if kind == "1" else self._removed)[day].add(service_id)

    def services(self, day: date) -> set[str]:
        weekly = {w.service_id for w in self._weekly if w.first <= day <= w.last and w.weekdays[day.weekday()]}
        return (weekly - self._removed.get(day, set())) | self._added.get(day, set())

    def span(self, services: Set[str]) -> range:
        """The ordinals of the dates from the first to the last on which these services may run."""
        days = [end for week in self._weekly if week.service_id in services for end in (week.first, week.last)]
        days += [day for day, added in self._added.items() if not services.isdisjoint(added)]
        return range(min(days).toordinal(), max(days).toordinal() + 1) if days else range(0)

    def running(self, service_id: str, ordinals: range) -> NDArray[np.bool_]:
        """Whether the service runs, for each of these dates."""
        days, runs = np.arange(ordinals.start, ordinals.stop), np.zeros(len(ordinals), dtype=bool)
        for week in self._weekly:
            if week.service_id == service_id:
                within = (week.first.toordinal() <= days) & (days <= week.last.toordinal())
                runs |= within & np.array(week.weekdays)[(days - 1) % 7]
        for exceptions, value in ((self._removed, False), (self._added, True)):
            for day, services in exceptions.items():
                if service_id in services and day.toordinal() in ordinals:
                    runs[day.toordinal() - ordinals.start] = value
        return runs

    def describe(self, services: Set[str], near: date | None) -> str:
        """A sentence that gives dates on which any of these services run."""
        anchors = {end for week in self._weekly for end in (week.first, week.last)} | ({near} if near else set())
        numbers = {anchor.toordinal() + offset for anchor in anchors for offset in range(-70, 71)}
        days = sorted({date.fromordinal(n) for n in numbers if 1 <= n <= date.max.toordinal()} | self._added.keys())

        def running(order: Iterable[date], count: int) -> list[date]:
            return list(islice((day for day in order if services & self.services(day)), count))

        if not (first := running(days, 1)):
            return "The calendar gives them no date at all."
        centre = near or first[0]
        nearest = sorted(running(sorted(days, key=lambda day: abs(day - centre)), 5))
        return (
            f"There is service from {first[0]} to {running(reversed(days), 1)[0]}, "
            f"for instance on {', '.join(f'{day} ({day:%a})' for day in nearest)}."
        )
