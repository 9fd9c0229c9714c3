"""Puts a feed's tables together as an instance."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from drtopt.problems.errors import InputError, require_number, some
from drtopt.problems.instance import Instance, Place, Trip
from drtopt.readers.nearby import SAME_PLACE_METRES, with_nearby_places
from drtopt.readers.plausibility import MAX_SPEED_KMH, run_fault, warn_of_odd_trips
from drtopt.readers.table import Row

from .calendar import Calendar, service_date
from .distances import trip_paths
from .feed import ON_DEMAND_ADVICE, Feed, open_feed
from .frequencies import Departure, expand
from .links import Links, read_links
from .oddities import warn_of_duplicates
from .places import Site, as_sites, read_stops, with_sites
from .routes import Routes
from .selection import select_trips
from .stop_times import FILE, ON_DEMAND, Course, read_courses

_REASONS_SHOWN = 5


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


def read_gtfs(
    path: str | Path,
    *,
    date: str | datetime.date | None = None,
    depots: Sequence[Site] = (),
    chargers: Sequence[Site] = (),
    depot_chargers: bool = True,
    routes: Sequence[str] = (),
    route_types: Sequence[int] = (),
    detour: float = 1.3,
    max_speed_kmh: float = MAX_SPEED_KMH,
    encoding: str | None = None,
    same_place_metres: float | None = SAME_PLACE_METRES,
    linked_trips: bool = True,
    bad_rows: str = "refuse",
    agencies: Sequence[str] = (),
) -> FeedDay:
    """Read the bus trips of one service ``date`` from a GTFS zip or folder.

    ``depots`` and ``chargers`` hold stop ids or (latitude, longitude) pairs; a depot has a charger unless
    ``depot_chargers`` is False. Without a date or a depot, the refusal suggests some. ``routes`` keeps only those route
    ids or short names, and ``route_types`` plans those modes in place of buses. Where several agencies have trips,
    ``agencies`` must name one, or those that share their buses, or "all". ``detour`` is the factor on stop-to-stop
    distances, for trips that have no other. A bus needs no time between stops within ``same_place_metres`` or of one
    station, unless that is None. ``linked_trips`` keeps on one bus what transfers.txt ties together. With
    ``bad_rows="skip"``, a faulty trip is named in ``left_out`` and the rest are planned.
    """
    require_number("detour", detour, above=True)
    require_number("max_speed_kmh", max_speed_kmh, above=True)
    if bad_rows not in ("refuse", "skip"):
        raise InputError(f"bad_rows is {bad_rows!r}; choose refuse or skip.")
    path, depots, chargers = Path(path).expanduser(), as_sites(depots), as_sites(chargers)
    with open_feed(path, encoding, skip=bad_rows == "skip") as feed:
        calendar = Calendar(feed)
        day = None if date is None else service_date(date)
        wanted = Routes(feed, _names(routes), route_types, _names(agencies))
        day, rows = select_trips(feed, calendar, day, wanted)
        courses, stops, stations = read_stops(feed, *read_courses(feed, rows), [*depots, *chargers])
        trips, departures = expand(feed, _trips(feed, rows, courses, stops, detour, max_speed_kmh))
        feed.faults.check()
        _report_left_out(feed, day, len(trips))
        trips.sort(key=lambda trip: (trip.start, trip.end))
        origins = {t.trip_id: departures[t.trip_id].pattern if t.trip_id in departures else t.trip_id for t in trips}
        planned = {name: courses[name] for name in origins.values()}
        places = with_sites(feed, planned, stops, depots, chargers, depot_chargers)
        links = read_links(feed, calendar, day, trips, departures, stops, max_speed_kmh, linked_trips)
        warn_of_duplicates(feed, trips, {name: courses[origin].stops for name, origin in origins.items()})
    warn_of_odd_trips(trips)
    instance = FeedDay(
        [replace(t, next_trip=links.next_trip[t.trip_id]) if t.trip_id in links.next_trip else t for t in trips],
        places,
        name=f"{path.resolve().name if path.is_dir() else path.stem} {day}",
        notes=tuple(dict.fromkeys(feed.notes)),
        feed=path.resolve(),
        encoding=encoding,
        date=day,
        departures=departures,
        route_ids=wanted.chosen,
        links=links,
        left_out=feed.faults.left_out,
        dwells={name: course.dwells for name, course in planned.items() if any(course.dwells)},
    )
    return instance if same_place_metres is None else with_nearby_places(instance, same_place_metres, stations)


def _names(names: Sequence[str]) -> list[str]:
    """A lone name need not be in a list."""
    return [str(names)] if isinstance(names, str | int) else list(map(str, names))


def _trips(
    feed: Feed,
    rows: Mapping[str, Row],
    courses: Mapping[str, Course],
    stops: Mapping[str, Place],
    detour: float,
    max_speed_kmh: float,
) -> dict[str, Trip]:
    """The trips that a bus can run, as trips.txt lists them."""
    shape_ids = {name: row["shape_id"] for name, row in rows.items()}
    trips = {}
    for name, (km, shape, strays) in trip_paths(feed, courses, shape_ids, stops, detour, max_speed_kmh).items():
        course, row = courses[name], rows[name]
        if fault := run_fault(f"trip {name}", course.start, course.end, km, max_speed_kmh):
            hint = f"; stop {some(strays)} may be misplaced" if strays and course.end >= course.start else ""
            feed.faults.leave_out(name, FILE, course.last_row, fault + hint)
        else:
            labels = {"block_id": row["block_id"], "route": row["route"], "shape": shape}
            trips[name] = Trip(name, course.start, course.end, course.stops[0], course.stops[-1], km, **labels)
    return trips


def _report_left_out(feed: Feed, day: datetime.date, planned: int) -> None:
    reasons = [f"{name} ({why})" for name, why in feed.faults.left_out.items()]
    if not planned and set(feed.faults.left_out.values()) == {ON_DEMAND}:
        raise InputError(f"The service of {feed.name} on {day} {ON_DEMAND_ADVICE}")
    if not planned:
        raise InputError(f"No trip of {feed.name} on {day} can be planned: {some(reasons, _REASONS_SHOWN)}.")
    if reasons:
        feed.warn(
            f"The plan leaves out {len(reasons)} of the day's trips, which a run lists in left_out.csv: "
            f"{some(reasons, _REASONS_SHOWN)}."
        )
