"""The files of the Transit Operational Data Standard 2.1 (tods-transit.org), which go beside the feed's own.

Empty runs and charges are trips in the supplements, on a route of their own, and each duty is a run. All hold on the
plan's dates. A feed that has such files keeps the rows of its other dates.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise

from drtopt.model.result import Result
from drtopt.readers.gtfs.feed import Feed, id_in
from drtopt.readers.times import clock_seconds
from drtopt.writers.duty_lines import TITLES, Line, duty_lines

from .edits import Edit
from .services import Record
from .trips import NewTrips

ROUTE = "drtopt-not-in-service"
TRIP_TYPES = {
    "pull_out": "pull-out",
    "deadhead": "deadhead",
    "pull_in": "pull-in",
    "charge": "charge",
    "overnight_charge": "overnight charge",
}


def with_tods(edits: dict[str, Edit], feed: Feed, result: Result, trips: NewTrips) -> dict[str, Edit]:
    """The feed's ``edits``, with those of these files. A plan without duties only removes what it outdates."""
    service = trips.services.plan_days
    earlier = (
        feed.scan("trips_supplement.txt", "trip_id", "service_id")
        if feed.has_columns("trips_supplement.txt", "trip_id", "service_id")
        else ()
    )
    outdated = {trip_id for _, (trip_id, service_id) in earlier if service_id == service}
    ours, stops, routes = list[tuple[Record, list[Record]]](), list[Record](), list[Record]()
    if result.duties:
        ours, stops, routes = list(_trips(result, trips)), list(_stops(feed, result)), [_route(feed)]
    # Each file's new rows, with the column and the values by which an earlier plan's rows are known.
    files: dict[str, tuple[list[Record], str, set[str]]] = {
        "routes_supplement.txt": (routes, "route_id", {route["route_id"] for route in routes}),
        "stops_supplement.txt": (stops, "stop_id", {stop["stop_id"] for stop in stops}),
        "trips_supplement.txt": ([trip for trip, _ in ours], "service_id", {service}),
        "stop_times_supplement.txt": ([call for _, calls in ours for call in calls], "trip_id", outdated),
        "run_events.txt": (list(_run_events(result, trips)), "service_id", {service}),
    }
    return edits | {
        name: _replacing(edits.get(name, Edit(())), rows, column, values)
        for name, (rows, column, values) in files.items()
        if rows or (values and feed.has_columns(name, column))
    }


def _replacing(edit: Edit, rows: list[Record], column: str, values: set[str]) -> Edit:
    def change(row: Record) -> list[Record]:
        return [] if id_in(row[column]) in values else edit.change(row)

    return Edit(list(dict.fromkeys([*(rows[0] if rows else [column]), *edit.columns])), change, rows)


def _time(minute: float) -> str:
    """GTFS has no time before the service day's midnight."""
    return clock_seconds(max(minute, 0.0))


def _route(feed: Feed) -> Record:
    agencies = feed.scan("agency.txt", "agency_id") if feed.has_columns("agency.txt", "agency_id") else ()
    agency = next((name for _, (name,) in agencies), "")
    return {"route_id": ROUTE, "agency_id": agency, "route_long_name": "Not in service", "route_type": "3"}


def _stops(feed: Feed, result: Result) -> Iterator[Record]:
    """The depots and chargers that were given by their coordinates."""
    listed = {name for _, (name,) in feed.scan("stops.txt", "stop_id")}
    for place in result.model.instance.places:
        if place.place_id not in listed:
            where = {"stop_lat": f"{place.lat:.6f}", "stop_lon": f"{place.lon:.6f}"}
            kind = "garage" if place.depot else "charger"
            yield {"stop_id": place.place_id, "stop_name": place.place_id, **where, "TODS_location_type": kind}


def _trip_id(block_id: str, activity: int) -> str:
    return f"{block_id}-{activity + 1}"


def _trips(result: Result, trips: NewTrips) -> Iterator[tuple[Record, list[Record]]]:
    """Each empty run and charge, with its two stop times."""
    for bus in result.schedule.vehicles:
        block_id = trips.block_prefix + bus.vehicle_id
        for number, activity in enumerate(bus.activities):
            if activity.kind in TRIP_TYPES:
                trip = {"trip_id": _trip_id(block_id, number)}
                ends = ((activity.origin, _time(activity.start)), (activity.destination, _time(activity.end)))
                calls = [
                    trip
                    | {"arrival_time": time, "departure_time": time, "stop_id": stop, "stop_sequence": str(sequence)}
                    | {"pickup_type": "1", "drop_off_type": "1"}
                    for sequence, (stop, time) in enumerate(ends, 1)
                ]
                service = {"route_id": ROUTE, "service_id": trips.services.plan_days}
                yield service | trip | {"block_id": block_id, "TODS_trip_type": TRIP_TYPES[activity.kind]}, calls


def _with_moves(lines: list[Line]) -> Iterator[Line]:
    """Each event of a run begins where the last one ended, so a move between two bays is an event of no length."""
    yield lines[0]
    for before, line in pairwise(lines):
        if before.destination != line.origin:
            yield Line("move", before.end, before.end, before.destination, line.origin, before.bus or line.bus)
        yield line


def _run_events(result: Result, trips: NewTrips) -> Iterator[Record]:
    """A piece of a run, in the standard's sense, is a time on one bus with no rest or travel."""
    for duty, lines in duty_lines(result):
        sequence = pieces = 0
        for bus, together in groupby(_with_moves(lines), lambda line: line.bus):
            block_id, pieces = ("", pieces) if bus is None else (trips.block_prefix + bus, pieces + 1)
            for line in together:
                sequence += 1
                empty_run = "" if line.activity is None else _trip_id(block_id, line.activity)
                yield {
                    "service_id": trips.services.plan_days,
                    "run_id": duty.duty_id,
                    "event_sequence": str(sequence),
                    "piece_id": f"{duty.duty_id}-{pieces}" if block_id else "",
                    "block_id": block_id,
                    "job_type": "Driver",
                    "event_type": TITLES.get(line.kind, "Move"),
                    "trip_id": line.trip_id or empty_run,
                    "start_location": line.origin,
                    "start_time": _time(line.start),
                    "end_location": line.destination,
                    "end_time": _time(line.end),
                }
