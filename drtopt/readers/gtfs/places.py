"""The stops of a feed, and the depots and chargers that the user puts among them."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from drtopt.model.errors import InputError, some
from drtopt.model.instance import Place, Trip
from drtopt.readers.case_columns import LAT, LON
from drtopt.readers.plausibility import fault_strays, stray_places
from drtopt.readers.table import Column

from .feed import Feed, unused
from .stop_times import FILE, Course

_COLUMNS = (
    Column("stop_id", required=True),
    replace(LAT, name="stop_lat", synonyms=()),
    replace(LON, name="stop_lon", synonyms=()),
    Column("stop_name"),
    Column("parent_station"),
)
_COORDINATES = re.compile(r"([+-]?\d+(?:\.\d*)?(?:e-\d+)?), ?([+-]?\d+(?:\.\d*)?(?:e-\d+)?)")


def read_stops(
    feed: Feed, courses: Mapping[str, Course], stop_rows: Mapping[str, int], sites: Collection[str]
) -> tuple[dict[str, Course], dict[str, Place], dict[str, str]]:
    """The courses that can be placed; the stops at which they call or that ``sites`` name; and those stops' stations.

    ``stop_rows`` say where stop_times.txt has the stops. A faulty stop costs the trips that start or end there.
    """
    served = set().union(*{course.stops for course in courses.values()})
    table = feed.table("stops.txt", _COLUMNS, ("stop_id", served.union(sites)))
    table.require_unique("stop_id")
    listed = [Place(row["stop_id"], row["stop_lat"], row["stop_lon"], name=row["stop_name"]) for row in table.rows]
    fault_strays(table, "stop_id", listed)
    faults = {row["stop_id"]: fault for row, fault in feed.faulty_rows(table)}
    if faults.keys() & sites:  # no plan can do without its depots and chargers
        table.faults.check()
    stops = {stop.place_id: stop for stop in listed if stop.place_id not in faults}
    for stop in sorted(served - stops.keys() - faults.keys()):
        fault = f"stop_id is {stop!r}, which is not in stops.txt; add it there"
        faults[stop] = feed.fault(FILE, stop_rows[stop], fault)
    kept = {}
    for name, course in courses.items():
        if fault := faults.get(course.stops[0]) or faults.get(course.stops[-1], ""):
            feed.left_out[name] = fault
        else:
            kept[name] = replace(course, stops=tuple(s for s in course.stops if s in stops)) if faults else course
    return kept, stops, {row["stop_id"]: row["parent_station"] for row in table.rows if row["parent_station"]}


def with_sites(
    feed: Feed,
    trips: Sequence[Trip],
    stops: Mapping[str, Place],
    depots: list[str],
    chargers: list[str],
    depot_chargers: bool,
) -> list[Place]:
    """The depots, the chargers and the ends of trips. A site given as ``LAT,LON`` is named depot1, charger1..."""
    ends = Counter(stop for trip in trips for stop in (trip.origin, trip.destination))
    if not depots:
        raise InputError(
            "depots must be set, as GTFS has none: give stop ids or coordinates, like [STOP_ID] or [[LAT,LON]]. "
            f"Most trips start or end at these stops: {some([stop for stop, _ in ends.most_common(5)])}."
        )
    places: dict[str | tuple[float, float], Place] = {}  # by stop id, or by coordinates
    for role, sites in (("depot", depots), ("charger", chargers)):
        is_lone_pair = len(sites) == 2 and all(site.count(".") == 1 and site not in stops for site in sites)
        for number, site in enumerate([",".join(sites)] if is_lone_pair else sites, 1):
            place = stops.get(site) or _at_coordinates(feed, role, number, site, stops)
            known_by = site if site in stops else (place.lat, place.lon)
            place, charger = places.get(known_by, place), role == "charger" or depot_chargers
            places[known_by] = replace(place, depot=place.depot or role == "depot", charger=charger)
    termini = [stops[stop] for stop in ends if stop not in places]
    if strays := stray_places([*termini, *termini, *places.values()]):  # twice, so that the stops outvote the sites
        raise InputError(f"{next(iter(strays.values()))}.")
    return [*places.values(), *termini]


def _at_coordinates(feed: Feed, role: str, number: int, site: str, taken: Collection[str]) -> Place:
    if pair := _COORDINATES.fullmatch(site):
        return Place(unused(f"{role}{number}", taken), float(pair[1]), float(pair[2]))
    ids = {stop.casefold(): stop for _, (stop,) in feed.scan("stops.txt", "stop_id")}
    nearest = [ids[stop] for stop in difflib.get_close_matches(site.casefold(), ids, cutoff=0)]
    raise InputError(
        f"{role}s names {site!r}, which is no stop_id in stops.txt. The nearest are: {some(nearest)}. "
        "Quote an id that looks like a number, and give coordinates as [[LAT,LON]]."
    )
