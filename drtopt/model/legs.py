"""A rider's bookings of one day are their *legs*, which follow each other in the order of the times asked for.

Legs form a *tour* until one of them brings the rider back to where the first began. A rider is taken out only if they
are also brought home, so a tour is served whole or not at all.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from .demand import Booking
from .travel import great_circle_km

SAME_PLACE_KM = 0.1  # two addresses of one building may have other coordinates


def legs_of_riders(bookings: Iterable[Booking]) -> list[list[Booking]]:
    """The legs, in order, of each rider who has several."""
    riders = defaultdict(list)
    for booking in bookings:
        if booking.rider_id:
            riders[booking.rider_id].append(booking)
    several = (legs for legs in riders.values() if len(legs) > 1)
    return [sorted(legs, key=lambda leg: (time_asked(leg), leg.booking_id)) for legs in several]


def tours(bookings: Iterable[Booking]) -> Iterator[list[Booking]]:
    """Those of more than one leg."""
    for legs in legs_of_riders(bookings):
        first = 0
        for last, leg in enumerate(legs):
            if last + 1 == len(legs) or leads_to(leg, legs[first]):
                if last > first:
                    yield legs[first : last + 1]
                first = last + 1


def leads_to(leg: Booking, other: Booking) -> bool:
    """Whether one leg ends where the other begins."""
    return bool(great_circle_km(*leg.dropoff.point[:2], *other.pickup.point[:2]) <= SAME_PLACE_KM)


def time_asked(booking: Booking) -> float:
    """The start of its pickup's window, or else the nearest time that it has. A will-call that waits has inf."""
    times = booking.pickup.earliest, booking.pickup.latest, booking.dropoff.latest, booking.dropoff.earliest
    return next((minute for minute in times if math.isfinite(minute)), math.inf)
