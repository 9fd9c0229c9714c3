"""Trips that one bus must run back to back, as when riders stay aboard from one to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .clock import clock
from .errors import InputError

if TYPE_CHECKING:
    from .instance import Trip


def linked_trips(trips: Mapping[str, "Trip"]) -> dict[str, tuple["Trip", ...]]:
    """For each linked trip, all the trips of its sequence. A link to a trip that is not there has no effect."""
    follows: dict[str, Trip] = {}
    for trip in trips.values():
        if (after := trips.get(trip.next_trip or "")) is None:
            continue
        if other := follows.get(after.trip_id):
            both = f"Trips {other.trip_id} and {trip.trip_id}"
            raise InputError(f"{both} both have the next_trip {after.trip_id}. Remove one of the links.")
        if after.start < trip.end:
            times = f"ends at {clock(trip.end)}, but its next_trip {after.trip_id} starts at {clock(after.start)}"
            raise InputError(f"Trip {trip.trip_id} {times}. Correct a time, or remove the link.")
        follows[after.trip_id] = trip
    sequences: dict[str, tuple[Trip, ...]] = {}
    for first in (trip for trip in follows.values() if trip.trip_id not in follows):
        sequence = [first]
        while after := trips.get(sequence[-1].next_trip or ""):
            sequence.append(after)
        sequences |= dict.fromkeys((trip.trip_id for trip in sequence), tuple(sequence))
    if circle := [name for name in follows if name not in sequences]:
        raise InputError(f"The next_trip links from trip {circle[0]} lead back to it. Remove one of them.")
    return sequences


def as_one(sequence: Sequence["Trip"]) -> "Trip":
    """Linked trips as a search sees them: one trip, with the id of the first."""
    first, last = sequence[0], sequence[-1]
    km = sum(trip.distance_km for trip in sequence)
    nothing: dict = {"segments": (), "energy_kwh": None, "next_trip": None, "shape": ()}
    return replace(first, end=last.end, destination=last.destination, distance_km=km, **nothing)
