"""Finds one rider's legs in a table of bookings that gives no ``rider_id``."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from drtopt.model.demand import Booking
from drtopt.model.legs import leads_to, time_asked

from .cells import key


def inferred_rider_ids(bookings: Sequence[Booking]) -> dict[str, str]:
    """By booking id. Bookings under one name and phone are legs if each begins, later, where the one before ends."""
    namesakes, ids = defaultdict(list), dict[str, str]()
    for booking in bookings:
        if key(booking.rider.name) and not booking.rider_id:
            namesakes[key(booking.rider.name), key(booking.rider.phone)].append(booking)
    for own in namesakes.values():
        for leg, following in pairwise(sorted(own, key=time_asked)):
            if time_asked(leg) < time_asked(following) and leads_to(leg, following):
                ids[following.booking_id] = ids.setdefault(leg.booking_id, f"rider of {leg.booking_id}")
    return ids
