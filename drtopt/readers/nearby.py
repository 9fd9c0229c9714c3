"""Places so near each other that a bus needs no time between them: the kerbs of a street, the bays of a station."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from drtopt.model.instance import Instance, Place
from drtopt.model.records import Note, without_topics
from drtopt.model.travel import StraightLine, great_circle_km

SAME_PLACE_METRES = 100.0
_WIDEST_METRES = 1000  # of a station too: a parent_station can be wrong

Day = TypeVar("Day", bound=Instance)


def with_nearby_places(instance: Day, metres: float, stations: Mapping[str, str] | None = None) -> Day:
    """The instance with a deadhead of nothing between places within ``metres``, or of one station.

    ``stations`` gives the station of each place that has one. A deadhead that is listed already stays.
    """
    near = _pairs(instance.places_in_use, metres, stations or {})
    free = {(a, b): (0.0, 0.0) for a, b, _ in near if (a, b) not in instance.deadheads}
    notes: list[str] = [*without_topics(instance.notes, "nearby_places")]
    if free:
        which = f"within {metres:g} m of each other{' or in one station' if stations else ''}"
        count = len(set(map(frozenset, free)))
        notes.append(f"A bus needs no time between places {which} (same_place_metres). Pairs of them: {count}.")
    return replace(instance, deadheads={**instance.deadheads, **free}, notes=tuple(notes), same_place_metres=metres)


def with_note_on_nearby_places(instance: Day) -> Day:
    """The instance with a note, if only the drive between two near places keeps a trip from following another."""
    arrivals, departures, usual = defaultdict(list), defaultdict(list), StraightLine()
    for trip in instance.trips:
        if not trip.stops:  # routed trips end at riders' doors
            arrivals[trip.destination].append(trip.end)
            departures[trip.origin].append(trip.start)
    termini = [place for place in instance.places if place.place_id in arrivals or place.place_id in departures]
    notes = tuple(without_topics(instance.notes, "nearby_places"))
    for a, b, km in _pairs(termini, SAME_PLACE_METRES, {}):
        if (a, b) not in instance.deadheads:
            starts = np.array([*sorted(departures[b]), np.inf])
            gaps = starts[starts.searchsorted(arrivals[a])] - arrivals[a]
            if (gaps < km * usual.detour / usual.speed_kmh * 60).any():
                fact = f"{b} is {1000 * km:.0f} m from {a}, and a trip leaves it too soon for the drive between them"
                advice = f"To count such places as one, set same_place_metres={SAME_PLACE_METRES:g}"
                notes += (Note(f"{fact}. {advice}.", "nearby_places"),)
                break
    return instance if notes == instance.notes else replace(instance, notes=notes)


def _pairs(places: Sequence[Place], metres: float, stations: Mapping[str, str]) -> Iterator[tuple[str, str, float]]:
    """(from, to, km), in both directions. Places on one spot need no pair."""
    lat, lon = np.array([(place.lat, place.lon) for place in places]).reshape(-1, 2).T
    for place in places:
        km, station = great_circle_km(place.lat, place.lon, lat, lon), stations.get(place.place_id)
        for at in np.flatnonzero((km > 0) & (1000 * km <= (_WIDEST_METRES if station else metres))).tolist():
            if 1000 * km[at] <= metres or stations.get(places[at].place_id) == station:
                yield place.place_id, places[at].place_id, float(km[at])
