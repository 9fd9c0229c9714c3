"""The time windows that the search gives a booking's two nodes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drtopt.model.demand import Booking, Demand
from drtopt.model.doors import MOST_COUNTED_MINUTES
from drtopt.problems.array_types import Floats

from .situation import Situation

QUEUE_MINUTES = 15.0  # after the end of its window, a stop is taken to be in nobody's way any more

Windows = tuple[float, float, float, float]  # the earliest and the latest pickup, and the same for the drop-off


def tight_windows(booking: Booking, demand: Demand) -> Windows:
    """The booking's windows, narrowed by the ride limit and the day's hours."""
    return windows_with_turns(booking, demand, 0.0, 0.0)


def windows_with_turns(
    booking: Booking, demand: Demand, at_pickup: float, at_dropoff: float, sat_through: float = 0.0
) -> Windows:
    """As ``tight_windows``, with room for others to take that many minutes at each door. See ``drtopt.model.doors``."""
    pickup, dropoff = booking.pickup, booking.dropoff
    ride = booking.max_ride_minutes + max(sat_through + at_pickup + at_dropoff - MOST_COUNTED_MINUTES, 0.0)
    first = max(pickup.earliest, dropoff.earliest - ride if ride < math.inf else -math.inf, demand.opens)
    last = min(dropoff.latest + at_dropoff, pickup.latest + at_pickup + ride, demand.closes)
    return first, min(pickup.latest + at_pickup, last), max(dropoff.earliest, first), last


class Crowds(NamedTuple):
    """The most ``minutes`` that others take at each node's door, and ``windows`` with room for them."""

    minutes: Floats  # [node]
    windows: Floats  # [node, (earliest, latest)]


def crowds_of(demand: Demand, bookings: Sequence[Booking], situation: Situation) -> Crowds:
    """A promised pickup gets no room to pass its promise."""
    minutes = _others_minutes(demand, [situation.as_asked(booking) for booking in bookings])
    windows, sat_through = [], situation.turns_sat_through
    for booking, at_doors in zip(bookings, minutes.reshape(-1, 2).tolist(), strict=True):
        sat = sat_through.get(booking.booking_id, 0.0)
        first, last_pickup, *dropoff = windows_with_turns(booking, demand, at_doors[0], at_doors[1], sat)
        if promise := situation.promises.get(booking.booking_id):
            last_pickup = min(last_pickup, max(promise.last_pickup, booking.pickup.latest))
        if bounds := situation.bounds.get(booking.booking_id):
            first, last_pickup = max(first, bounds.first_pickup), min(last_pickup, bounds.last_pickup)
            dropoff[1] = min(dropoff[1], bounds.last_dropoff)
        windows += [(first, last_pickup), tuple(dropoff)]
    return Crowds(minutes, np.array(windows))


def _others_minutes(demand: Demand, bookings: Sequence[Booking]) -> Floats:
    """[node]: the minutes of all the other stops at its point whose windows overlap its own, or end shortly before."""
    visits = [visit for booking in bookings for visit in (booking.pickup, booking.dropoff)]
    at_point, minutes = defaultdict(list), np.zeros(len(visits))
    for node, visit in enumerate(() if demand.benchmark else visits):
        at_point[visit.point[:2]].append(node)
    for nodes in (nodes for nodes in at_point.values() if len(nodes) > 1):
        stays = np.array([visits[node].service_minutes for node in nodes])
        windows = [tight_windows(bookings[node // 2], demand)[2 * (node % 2) :][:2] for node in nodes]
        early, late = np.sort(windows).T
        minutes[nodes] = [
            stays[(early <= last) & (first <= late + QUEUE_MINUTES)].sum() for first, last in np.c_[early, late]
        ] - stays
    return minutes
