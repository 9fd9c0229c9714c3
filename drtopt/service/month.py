"""What a day adds to the figures that a service reports: its trips by their fate, and its revenue service."""

import calendar
import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from typing import Any, Self

from drtopt.dispatch.day import TOLERANCE, Day
from drtopt.model.costs import Costs
from drtopt.model.day_plan import Terms
from drtopt.model.demand import Booking
from drtopt.model.errors import InputError
from drtopt.model.fleet import default_fleet
from drtopt.model.promises import USUAL_PROMISE_MINUTES
from drtopt.model.rules import Rules
from drtopt.model.travel import Travel
from drtopt.model.units import KM_PER_MILE
from drtopt.readers.cells import key
from drtopt.readers.day_json import StoredDay
from drtopt.writers.csv import write_csv

from .revenue import revenue_service

Groups = dict[tuple[str, ...], "Totals"]  # by the values of some of the bookings' own columns


@dataclass(frozen=True)
class Totals:
    """A service's figures, as the dispatcher's guide defines them. They can be added up.

    Of the trips ``served`` by bus, each is ``on_time``, ``late`` or ``unreported``. The last four are those of the US
    National Transit Database.
    """

    served: int = 0
    on_time: int = 0
    late: int = 0
    unreported: int = 0
    by_taxi: int = 0
    no_shows: int = 0
    cancellations: int = 0
    denials: int = 0
    revenue_hours: float = 0.0
    revenue_miles: float = 0.0
    passenger_trips: int = 0
    passenger_miles: float = 0.0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def last_of_month(day: datetime.date) -> datetime.date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def day_of(stored: StoredDay, travel: Travel | None = None) -> Day:
    """A stored day to be read and not planned, for which a cost term or a rule of the user's own is not needed."""
    terms = stored.own_terms(Terms(default_fleet(), Costs(), Rules()))
    return Day.opened(*stored.read(*terms, travel), USUAL_PROMISE_MINUTES)


def write_totals(path: Path, days: Mapping[datetime.date, Mapping[str, Totals]], by: str | None) -> None:
    """A CSV file with a row for each day, and for each value of the column that the totals are grouped ``by``."""
    rows = (
        [str(date), *([value] if by else []), *(round(figure, 3) for figure in astuple(totals))]
        for date, groups in days.items()
        for value, totals in sorted(groups.items())
    )
    write_csv(path, ["date", *([by] if by else []), *(field.name for field in fields(Totals))], rows)


def totals_of(day: Day, columns: Sequence[str]) -> Groups:
    """A bus's revenue hours and miles are shared among the groups by the passenger miles that it carried for each."""
    groups = defaultdict[tuple[str, ...], Totals](Totals)

    def group_of(name: str) -> tuple[str, ...]:
        booking = day.as_booked.get(name)
        own = {key(header): value for header, value in booking.extras} if booking else {}
        return tuple(own.get(key(column), "") for column in columns)

    for name, fate in _fates(day):
        groups[group_of(name)] += fate
    for duty in day.plan.duties:
        minutes, km, passenger_km = revenue_service(day, duty)
        weights = passenger_km if any(passenger_km.values()) else dict.fromkeys(passenger_km, 1.0)
        for name, carried in passenger_km.items():
            share = weights[name] / sum(weights.values())
            groups[group_of(name)] += Totals(
                revenue_hours=share * minutes / 60,
                revenue_miles=share * km / KM_PER_MILE,
                passenger_miles=carried / KM_PER_MILE,
            )
    return dict(groups)


def _fates(day: Day) -> Iterator[tuple[str, Totals]]:
    demand, reported = day.demand, defaultdict[str, dict[str, float]](dict)
    for event in reversed(day.plan.events):  # a rider who was fetched from a breakdown is judged by the first pickup
        reported[event.booking_id][event.event] = event.time
    too_late = {
        (fault.booking, fault.minute)
        for bus in day.duties
        for fault in day.replay(bus).faults
        if fault.rule == "time_window"
    }
    for name in day.rides:
        booking = day.as_booked[name]
        minutes = list(_minutes_past_windows(booking, reported[name]))
        # The validator allows for the turns of others at the same door.
        is_late = any(name in day.plan.stranded or (name, minute) in too_late for minute in minutes)
        punctuality = "late" if is_late else "on_time" if "picked_up" in reported[name] else "unreported"
        yield name, Totals(served=1, passenger_trips=booking.passengers, **{punctuality: 1})
    denied = dict.fromkeys([*day.plan.denied, *dict(day.plan.unserved), *dict(demand.skipped)])
    gone = [booking.booking_id for booking in (*demand.withdrawn, *demand.waiting_will_calls)]
    cancelled = dict.fromkeys([*demand.cancelled, *gone]).keys() - {*demand.no_shows, *denied}
    yield from ((name, Totals(by_taxi=1)) for name in day.plan.by_taxi)
    yield from ((name, Totals(no_shows=1)) for name in demand.no_shows)
    yield from ((name, Totals(cancellations=1)) for name in sorted(cancelled))
    yield from ((name, Totals(denials=1)) for name in denied)


def _minutes_past_windows(booking: Booking, reported: Mapping[str, float]) -> Iterator[float]:
    for event, visit in (("picked_up", booking.pickup), ("dropped_off", booking.dropoff)):
        if event in reported and reported[event] > visit.latest + TOLERANCE:
            yield reported[event]


def as_kept(columns: Sequence[str], groups: Groups) -> dict[str, Any]:
    """What the store keeps of an erased day."""
    return {"columns": list(columns), "groups": [[list(values), asdict(totals)] for values, totals in groups.items()]}


def from_kept(kept: Mapping[str, Any], columns: Sequence[str], date: datetime.date) -> Groups:
    known, groups = list(map(key, kept["columns"])), defaultdict[tuple[str, ...], Totals](Totals)
    if lost := [column for column in columns if key(column) not in known]:
        raise InputError(
            f"{date} was erased without keeping the column {lost[0]!r}. Leave out the grouping, or that day."
        )
    for values, figures in kept["groups"]:
        groups[tuple(values[known.index(key(column))] for column in columns)] += Totals(**figures)
    return dict(groups)
