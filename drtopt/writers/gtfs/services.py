"""Which dates get the plan, and the new services of the trips that also run on others."""

from collections.abc import Iterator, Set
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from drtopt.readers.gtfs.calendar import WEEKDAYS, Calendar
from drtopt.readers.gtfs.feed import Feed, unused

Dates = NDArray[np.bool_]  # for each date of the span
Record = dict[str, str]


class Services:
    """The plan holds on the dates on which just the same of the ``related`` services run as on ``day``.

    ``other_days`` gives, for each ``planned`` service that runs on more dates, a new service for those. ``plan_days``
    is the service of the plan's dates. The feed's own services stay as they are, since fares and booking rules may
    name them.
    """

    def __init__(self, feed: Feed, day: date, planned: Set[str], related: Set[str]) -> None:
        calendar = Calendar(feed)
        span = calendar.span(planned)
        self._span = range(span.start - 1, span.stop + 1)  # a link may reach into the day before or after
        self._running = cache(lambda service: calendar.running(service, self._span))
        self._weekly = "calendar.txt" in feed
        today, alike = calendar.services(day), np.ones(len(self._span), dtype=bool)
        for service in planned | related:
            alike &= calendar.running(service, self._span) == (service in today)

        files = [file for file in ("calendar.txt", "calendar_dates.txt", "trips.txt") if file in feed]
        taken = {service for file in files for _, (service,) in feed.scan(file, "service_id")}
        self._new: dict[str, Dates] = {}
        self.other_days: dict[str, str] = {}
        for service in sorted(planned):
            if (rest := self._running(service) & ~alike).any():
                self.other_days[service] = name = unused(f"{service}_not{day:%Y%m%d}", taken)
                self._new[name] = rest
                taken.add(name)
        self.plan_days = min(planned - self.other_days.keys(), default=unused(f"like{day:%Y%m%d}", taken))
        if self.plan_days not in planned:
            self._new[self.plan_days] = alike

    def meet(self, first: str, second: str, overnight: bool) -> bool:
        """Whether both run on some date, or if ``overnight``, the second on a date after one of the first."""
        a, b = (self._new[name] if name in self._new else self._running(name) for name in (first, second))
        return bool((a[:-1] & b[1:] if overnight else a & b).any())

    def rows(self) -> dict[str, list[Record]]:
        """The rows that define the new services, by file."""
        rows: dict[str, list[Record]] = {}
        for service, dates in self._new.items():
            for file, row in self._define(dates):
                rows.setdefault(file, []).append({"service_id": service, **row})
        return rows

    def _define(self, dates: Dates) -> Iterator[tuple[str, Record]]:
        """The weekdays on which it mostly runs, if the feed has a weekly calendar, and the exceptions."""
        first, last = np.flatnonzero(dates)[[0, -1]]
        runs, days = dates[first : last + 1], np.arange(self._span[first], self._span[last] + 1)
        weekday = (days - 1) % 7
        usual = (2 * np.bincount(weekday, runs, 7) > np.bincount(weekday, minlength=7)) & self._weekly
        if usual.any():
            flags = {name: str(int(flag)) for name, flag in zip(WEEKDAYS, usual, strict=True)}
            yield "calendar.txt", {**flags, "start_date": _written(days[0]), "end_date": _written(days[-1])}
        for at in np.flatnonzero(runs != usual[weekday]):
            yield "calendar_dates.txt", {"date": _written(days[at]), "exception_type": "1" if runs[at] else "2"}


def _written(ordinal: int) -> str:
    return date.fromordinal(ordinal).isoformat().replace("-", "")
