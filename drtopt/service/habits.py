"""Gives each standing order the pickup and the bus that it had when it last ran."""

from collections.abc import Iterable
from dataclasses import replace

from drtopt.dispatch.standing import is_same_request
from drtopt.model.demand import Demand
from drtopt.readers.day_json import StoredDay

from .month import day_of

LOOK_BACK_DAYS = 14  # so that a weekly order outlasts one holiday


def with_habits(demand: Demand, first_plans: Iterable[StoredDay]) -> Demand:
    """``first_plans`` are those of earlier days, the latest first. So a delay does not become a habit."""
    bookings, sought = dict(demand.booking), {booking.booking_id for booking in demand.bookings if booking.is_standing}
    plans = iter(first_plans)
    while sought and (stored := next(plans, None)):
        day = day_of(stored, demand.travel)
        for name in sought & day.rides.keys() & day.promised.keys():
            booking, bus = bookings[name], day.rides[name].vehicle_id
            if is_same_request(day.demand.booking[name], booking):
                usual_vehicle = bus if bus in demand.vehicle else ""
                bookings[name] = replace(booking, usual_pickup=day.promised[name], usual_vehicle=usual_vehicle)
                sought.remove(name)
    return demand.with_bookings(bookings.values())
