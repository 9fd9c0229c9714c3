"""Puts a timetable's empty runs on the roads."""

from dataclasses import replace
from itertools import permutations, product
from typing import TypeVar

from drtopt.model.demand import Demand
from drtopt.model.errors import InputError, some
from drtopt.model.instance import Instance, Place
from drtopt.model.records import without_topics
from drtopt.model.travel import NO_ROUTE, Point, StraightLine

from .notes import farthest
from .travel import Roads

MOST_PLACES_WITH_ALL_PAIRS = 300  # so that any of them may become a charger when case/ is run again
MOST_DEADHEADS = 2_000_000  # the rows of a table that can be read

Timetable = TypeVar("Timetable", bound=Instance)


def instance_on_roads(instance: Timetable, roads: Roads) -> Timetable:
    """The instance with every deadhead that it does not list, and that a bus could make, measured on the roads."""
    roads, pairs = roads.under(StraightLine()), _unlisted(instance)
    places = [instance.place[name] for name in dict.fromkeys(name for pair in pairs for name in pair)]
    if all(place.lat == place.lon == 0 for place in instance.places):
        raise InputError(f"The places of {instance.name} have no coordinates. Add lat and lon, or leave out travel.")
    points = {place.place_id: Point(place.lat, place.lon, _label(place)) for place in places}
    offsets = dict(zip((p.name for p in points.values()), roads.offsets(list(points.values())).tolist(), strict=True))
    far = {name: metres for name, metres in offsets.items() if metres > roads.max_snap_metres}
    if far and roads.off_road != "straight":
        raise roads.refusal(far)
    row = {name: row for row, name in enumerate(name for name, point in points.items() if point.name not in far)}
    minutes, km = (table.round(4).tolist() for table in roads([points[name] for name in row]))
    runs = {(a, b): (minutes[row[a]][row[b]], km[row[a]][row[b]]) for a, b in pairs if a in row and b in row}
    notes: list[str] = [*without_topics(instance.notes, "unlisted_deadheads")]
    if pairs:
        kept = f" The {len(instance.deadheads):,} that were listed stay as they are." * bool(instance.deadheads)
        notes.append(f"{len(runs):,} deadheads are {roads.description}.{farthest(offsets, roads)}{kept}")
    elif instance.deadheads:
        notes.append(f"Every deadhead is listed already, so none is taken from {roads.source}.")
    if far:
        notes.append(f"{roads.too_far(far)}. Their deadheads are straight lines, by rules.detour and deadhead_kmh.")
    if cut := [f"{a} to {b}" for (a, b), run in runs.items() if run == NO_ROUTE]:
        notes.append(f"There is no route, and so no deadhead, from {some(cut, 5)}.")
    return replace(instance, deadheads={**instance.deadheads, **runs}, notes=tuple(dict.fromkeys(notes)), roads=roads)


def between_sites(instance: Instance, demand: Demand) -> Instance:
    """The trips that were routed from the demand, with its roads, if it has any, between depots and chargers."""
    if not isinstance(roads := demand.travel, Roads):
        return instance
    points = [Point(place.lat, place.lon, place.place_id) for place in demand.places]
    minutes, km = (table.tolist() for table in roads(points))
    pairs = permutations(enumerate(demand.place), 2)
    return replace(instance, deadheads={(a, b): (minutes[i][j], km[i][j]) for (i, a), (j, b) in pairs}, roads=roads)


def _unlisted(instance: Instance) -> list[tuple[str, str]]:
    origins = destinations = [place.place_id for place in instance.places_in_use]
    if len(origins) > MOST_PLACES_WITH_ALL_PAIRS:
        sites = [place.place_id for place in instance.places if place.depot or place.charger]
        origins = list(dict.fromkeys([*sites, *(trip.destination for trip in instance.trips)]))
        destinations = list(dict.fromkeys([*sites, *(trip.origin for trip in instance.trips)]))
    if (count := len(origins) * len(destinations)) > MOST_DEADHEADS:
        raise InputError(
            f"{instance.name} has {count:,} possible deadheads; on roads the limit is {MOST_DEADHEADS:,}. "
            "Split the trips by depot or route."
        )
    return [(a, b) for a, b in product(origins, destinations) if a != b and (a, b) not in instance.deadheads]


def _label(place: Place) -> str:
    return f"{place.place_id} {place.name}" if place.name else place.place_id
