"""Which services run on which dates: calendar.txt and its exceptions. Dates are held as their ordinals."""

from collections import defaultdict
from collections.abc import Set
from datetime import date

import numpy as np
from numpy.typing import NDArray

from drtopt.model.errors import InputError
from drtopt.readers.dates import certain_date
from drtopt.readers.table import Column

from .feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ENDS = ("start_date", "end_date")
_COLUMNS = [
    *(Column(name, required=True) for name in ("service_id", *_ENDS)),
    *(Column(name, "flag", required=True) for name in WEEKDAYS),
]


def read_date(what: str, value: object) -> date:
    if (day := certain_date(value)) is None:
        raise InputError(f"{what} is {value!r:.60}; write a date with the year first, like 20250331.")
    return day


class Calendar:
    def __init__(self, feed: Feed) -> None:
        self._weekly: dict[str, list[tuple[int, int, NDArray[np.bool_]]]] = defaultdict(list)  # first, last, weekdays
        self._exceptions: dict[str, dict[int, bool]] = defaultdict(dict)  # whether the service runs on that date
        if "calendar.txt" in feed:
            table = feed.table("calendar.txt", _COLUMNS)
            table.faults.check()
            for row in table.rows:
                first, last = (read_date(f"{table.name}, row {row.number}: {end}", row[end]) for end in _ENDS)
                weekdays = np.array([row[name] for name in WEEKDAYS])
                self._weekly[row["service_id"]].append((first.toordinal(), last.toordinal(), weekdays))
        if (file := "calendar_dates.txt") in feed:
            for number, (service, text, kind) in feed.scan(file, "service_id", "date", "exception_type"):
                if kind not in ("1", "2"):
                    raise InputError(f"{file}, row {number}: exception_type is {kind!r:.60}; write 1 or 2.")
                day, exceptions = read_date(f"{file}, row {number}: date", text).toordinal(), self._exceptions[service]
                exceptions[day] = kind == "1" or exceptions.get(day, False)  # a date both added and removed is added

    def running(self, service: str, ordinals: range) -> NDArray[np.bool_]:
        """Whether the service runs, for each of these dates."""
        days, runs = np.arange(ordinals.start, ordinals.stop), np.zeros(len(ordinals), dtype=bool)
        for first, last, weekdays in self._weekly[service]:
            runs |= (first <= days) & (days <= last) & weekdays[(days - 1) % 7]
        for day, is_added in self._exceptions[service].items():
            if day in ordinals:
                runs[day - ordinals.start] = is_added
        return runs

    def services(self, day: date) -> set[str]:
        only = range(day.toordinal(), day.toordinal() + 1)
        return {service for service in {*self._weekly, *self._exceptions} if self.running(service, only)[0]}

    def span(self, services: Set[str]) -> range:
        """The dates from the first to the last on which these services may run."""
        days = [end for service in services for first, last, _ in self._weekly[service] for end in (first, last)]
        days += [day for service in services for day, is_added in self._exceptions[service].items() if is_added]
        return range(min(days), max(days) + 1) if days else range(0)

    def describe(self, services: Set[str], near: date | None) -> str:
        """A sentence that gives dates on which any of these services run."""
        if not (span := self.span(services)):
            return "The calendar gives them no date at all."
        centre = min(max(near.toordinal(), span[0]), span[-1]) if near else span[0]
        years = range(centre - 1000, centre + 1000)
        days = np.array(years)[np.any([self.running(service, years) for service in services], axis=0)]
        nearest = map(date.fromordinal, sorted(days[abs(days - centre).argsort()[:5]]))
        return (
            f"The calendar goes from {date.fromordinal(span[0])} to {date.fromordinal(span[-1])}. "
            f"The nearest dates with service are: {', '.join(f'{day} ({day:%a})' for day in nearest) or 'none'}."
        )
