"""The validator's replay of the periods in which a named bus has no driver at work: see ``model.shifts``."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.fleet import Bus
from drtopt.model.records import Violation
from drtopt.model.schedule import DRIVES, Vehicle
from drtopt.model.shifts import OffPeriod

from .bus_day import MINUTE_TOLERANCE


class Stand(NamedTuple):
    """A time in which the bus is empty and does not drive."""

    start: float
    end: float
    is_at_depot: bool


def stand_for(period: OffPeriod, vehicle: Vehicle) -> Stand:
    """The first stand in which the bus can spend the period, however late. That after its last pull-in is endless."""
    return next(
        stand
        for stand in _stands(vehicle)
        if stand.is_at_depot or not period.is_at_depot
        if stand.end >= period.end_if_begun(stand.start) - MINUTE_TOLERANCE
    )


def off_duty_faults(bus: Bus, vehicle: Vehicle) -> Iterator[Violation]:
    for period in bus.off_periods:
        begins = stand_for(period, vehicle).start
        if (late := begins - period.start) > MINUTE_TOLERANCE:
            if period.is_at_depot:
                clause = f"it is back at {clock(begins)}, after a shift ends at {clock(period.start)}"
            else:
                clause = f"it is first free for its break {period} at {clock(begins)}"
            yield Violation(clause, "shift" if period.is_at_depot else "break", minute=begins, amount=late)


def _stands(vehicle: Vehicle) -> Iterator[Stand]:
    """A drive of no length is no activity, so the bus may come to its depot without a pull-in."""
    since, is_at_depot = -inf, True
    for activity in vehicle.activities:
        if activity.kind in DRIVES:
            yield Stand(since, activity.start, is_at_depot or activity.origin == vehicle.depot)
            since, is_at_depot = activity.end, False
        is_at_depot = is_at_depot or activity.destination == vehicle.depot
    yield Stand(since, inf, True)
