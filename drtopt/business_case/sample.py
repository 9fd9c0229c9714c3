"""The days that stand for a year, and how often each of them comes."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from drtopt.model.demand import Demand
from drtopt.model.errors import count
from drtopt.model.instance import Instance
from drtopt.readers.gtfs import FeedDay

WEEKS, UNDATED_DAYS = 365 / 7, 300
WORKING_DAYS = range(5)
QUIET_SHARE = 0.7  # a weekday with less than this share of the usual trips may be a holiday


class SampleDay(NamedTuple):
    """``names`` has all the days that are the same as this one. Together they come so many ``times_a_year``."""

    names: tuple[str, ...]
    given: Instance | Demand
    times_a_year: float


def sampled(days: Sequence[Instance | Demand], times_a_year: Sequence[float], is_week: bool) -> list[SampleDay]:
    """Days with the same trips become one. In a feed's week, a day of the week that is missing has no service."""
    weights = times_a_year or ([WEEKS] * len(days) if is_week else _usual_weights(list(map(date_of, days))))
    alike = defaultdict(list)
    for number, day in enumerate(days):
        alike[_work_of(day) if isinstance(day, Instance) and not day.demand else number].append(number)
    return [
        SampleDay(tuple(name_of(days[number]) for number in same), days[same[0]], sum(weights[n] for n in same))
        for same in alike.values()
    ]


def date_of(day: Instance | Demand) -> datetime.date | None:
    dated = day if isinstance(day, FeedDay | Demand) else day.demand
    return dated.date if dated else None


def name_of(day: Instance | Demand) -> str:
    return f"{date:%a} {date}" if (date := date_of(day)) else day.name


def size_of(day: Instance | Demand) -> int:
    """Its bookings, or else its trips."""
    demand = day if isinstance(day, Demand) else day.demand
    return len(demand.bookings) if demand else len(day.trips)  # type: ignore[union-attr]


def holiday_notes(days: Sequence[Instance | Demand]) -> list[str]:
    weekdays = [day for day in days if isinstance(day, FeedDay) and day.date.weekday() in WORKING_DAYS]
    return [
        f"{name_of(day)} has only {count(size_of(day), 'trip')}. If it is a holiday, choose another week."
        for day in weekdays
        if size_of(day) < QUIET_SHARE * median(map(size_of, weekdays))
    ]


def _usual_weights(dates: list[datetime.date | None]) -> list[float]:
    """The weekdays among them share the year's weekdays. So do the Saturdays, and the Sundays."""
    if not all(dates):
        return [UNDATED_DAYS / len(dates)] * len(dates)
    kinds = [WORKING_DAYS if date.weekday() in WORKING_DAYS else (date.weekday(),) for date in dates if date]
    return [WEEKS * len(kind) / Counter(kinds)[kind] for kind in kinds]


def _work_of(day: Instance) -> tuple:
    """Equal for two timetables that differ only in their blocks, and in the ids of trips that no other is linked to."""
    trips = (f"{replace(trip, trip_id='', block_id=None)!r} {trip.next_trip}" for trip in day.trips)
    return *sorted(trips), day.places, *day.deadheads.items()
