"""Puts a feed's tables together as an instance."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import SkipValidation

from drtopt.model.errors import InputError, some
from drtopt.model.instance import Instance, Trip
from drtopt.model.settings import Positive, checked
from drtopt.readers.arguments import BadRows, Encoding, MaxSpeed, SamePlaceMetres
from drtopt.readers.nearby import SAME_PLACE_METRES, with_nearby_places
from drtopt.readers.plausibility import MAX_SPEED_KMH, run_fault, warn_of_odd_trips
from drtopt.readers.table import Faults

from .calendar import Calendar, read_date
from .distances import find_ways, lengths_km
from .feed import ON_DEMAND_ADVICE, Feed, open_feed
from .frequencies import Departure, expand
from .links import Links, read_links
from .oddities import warn_of_duplicates
from .places import read_stops, with_sites
from .selection import choose_routes, read_routes, require_one_agency, select_trips
from .stop_times import FILE, ON_DEMAND, read_courses

Site = str | Sequence[float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FeedDay(Instance):
    """An instance that knows its feed, so that ``write_gtfs`` can copy it.

    ``departures`` came from frequencies, and ``route_ids`` are the routes that were asked for. ``left_out`` covers only
    their trips that run on the date. ``dwells`` are those of ``Course``.
    """

    feed: Path
    encoding: str | None
    date: datetime.date
    departures: Mapping[str, Departure]
    route_ids: frozenset[str] = frozenset()
    links: Links = field(default_factory=Links)
    dwells: Mapping[str, tuple[float, float]] = field(default_factory=dict)


@checked
def read_gtfs(
    path: Annotated[str | Path, "A GTFS zip or folder."],
    *,
    date: Annotated[str | datetime.date | None, "The service day, year first."] = None,
    depots: Annotated[Sequence[Site], SkipValidation, "Stop ids or coordinates: `[DEPOT,[48.01,11.02]]`."] = (),
    chargers: Annotated[Sequence[Site], SkipValidation, "More places to charge, in the same form."] = (),
    depot_chargers: Annotated[bool, "Whether each depot has a charger."] = True,
    routes: Annotated[Sequence[str], SkipValidation, "Route ids or short names to keep. Empty is all."] = (),
    route_types: Annotated[
        Sequence[int], SkipValidation, "The modes to plan. Empty is buses: 3, 200-299 and 700-799."
    ] = (),
    detour: Annotated[Positive, "The factor on stop-to-stop distances, for trips that have no other length."] = 1.3,
    max_speed_kmh: MaxSpeed = MAX_SPEED_KMH,
    encoding: Encoding = None,
    same_place_metres: SamePlaceMetres = SAME_PLACE_METRES,
    linked_trips: Annotated[bool, "Keep on one bus the trips that `transfers.txt` ties together."] = True,
    bad_rows: BadRows = "refuse",
    agencies: Annotated[
        Sequence[str],
        SkipValidation,
        "Ids or names, needed where the day has several agencies. Those named share their buses; `[all]` pools all.",
    ] = (),
) -> FeedDay:
    """Read the bus trips of one service day of a GTFS feed. Without a date or a depot, the refusal suggests some."""
    path, homes, plugs = Path(path).expanduser(), _texts(depots), _texts(chargers)
    with open_feed(path, encoding) as feed:
        calendar, lines = Calendar(feed), read_routes(feed, _texts(route_types))
        chosen = choose_routes(lines, _texts(agencies), _texts(routes))
        day, rows = select_trips(feed, calendar, None if date is None else read_date("date", date), lines, chosen)
        if not agencies:
            require_one_agency([lines[row["route_id"]] for row in rows.values()])
        courses, stops, stations = read_stops(feed, *read_courses(feed, rows), {*homes, *plugs})
        ways = find_ways(feed, courses, {name: rows[name]["shape_id"] for name in courses}, stops)
        listed = {}
        for name, km in lengths_km(feed, courses, ways, detour, max_speed_kmh).items():
            course, row, line = courses[name], rows[name], lines[rows[name]["route_id"]]
            if fault := run_fault(f"trip {name}", course.start, course.end, km, max_speed_kmh):
                feed.leave_out(name, FILE, course.last_row, fault)
            else:
                labels = {"block_id": row["block_id"], "route": line["name"], "shape": ways[name].line}
                listed[name] = Trip(name, course.start, course.end, course.stops[0], course.stops[-1], km, **labels)
        runs, departures = expand(feed, listed)
        _settle_faults(feed, day, bad_rows == "skip", bool(runs))
        links = read_links(feed, calendar, day, runs, stops, max_speed_kmh)
        trips = sorted((trip for own in runs.values() for trip in own), key=lambda trip: (trip.start, trip.end))
        places = with_sites(feed, trips, stops, homes, plugs, depot_chargers)
    if linked_trips and links.rows:
        trips = [replace(trip, next_trip=links.next_trip.get(trip.trip_id)) for trip in trips]
        links.report(feed)
    warn_of_duplicates(feed, runs, courses)
    warn_of_odd_trips(trips)
    instance = FeedDay(
        trips,
        places,
        name=f"{path.resolve().name if path.is_dir() else path.stem} {day}",
        notes=tuple(dict.fromkeys(feed.notes)),
        feed=path.resolve(),
        encoding=encoding,
        date=day,
        departures=departures,
        route_ids=chosen,
        links=links,
        left_out=feed.left_out,
        dwells={name: courses[name].dwells for name in runs if any(courses[name].dwells)},
    )
    return instance if same_place_metres is None else with_nearby_places(instance, same_place_metres, stations)


def _texts(given: Any) -> list[str]:
    """A setting's ids and names as text, and its coordinates as ``LAT,LON``. A lone id need not be in a list."""
    items = given if np.iterable(given) and not isinstance(given, str) else [] if given is None else [given]
    return [",".join(map(str, np.ravel(item))) for item in items]


def _settle_faults(feed: Feed, day: datetime.date, skip: bool, has_trips: bool) -> None:
    """Raise the feed's faults, unless they are to be skipped, and warn of all that the plan will lack."""
    faults = Faults()
    faults.remedy = 'To plan what is sound and list the rest, set instance.bad_rows=skip (in Python, bad_rows="skip").'
    for fault in () if skip else feed.faults.values():
        faults.add(*fault)
    faults.check()
    reasons, named = set(feed.left_out.values()), some([f"{name} ({why})" for name, why in feed.left_out.items()], 5)
    if not has_trips and reasons == {ON_DEMAND}:
        raise InputError(f"The service of {feed.name} on {day} {ON_DEMAND_ADVICE}")
    if not has_trips:
        raise InputError(f"No trip of {feed.name} on {day} can be planned: {named}.")
    if reasons:
        feed.warn(f"The plan leaves out {len(feed.left_out)} of the day's trips, listed in left_out.csv: {named}.")
    if others := [fault for fault in feed.faults if fault not in reasons]:
        feed.warn(f"Trips are planned and measured without these faulty rows: {some(others, 5)}.")
