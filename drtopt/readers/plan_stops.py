"""Reads the passenger stops of a plan, from which its trips can be built again without a search."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from drtopt.escaping import unescape
from drtopt.migrations.schedule_json import overruns_of_format_1
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance, Stop
from drtopt.model.outcome import Outcome
from drtopt.model.records import Violation
from drtopt.model.schedule import Pause

from .plan import Entry, json_pause, plan_file
from .sheets import read_json
from .table import Column, read_table


class PlannedTrip(NamedTuple):
    """``away`` is the departure and return of a trip from and to the depot, and None for a passenger trip."""

    stops: tuple[Stop, ...]
    away: tuple[float, float] | None
    waits: tuple[tuple[int, Pause], ...] = ()


@dataclass(frozen=True)
class PlannedStops:
    """A plan's trips by id, what became of the other bookings, and the minute of its last replan."""

    trips: dict[str, PlannedTrip]
    outcome: Outcome
    now: float = -math.inf
    notes: tuple[str, ...] = ()


def planned_trips(instance: Instance) -> dict[str, PlannedTrip]:
    return {
        trip.trip_id: PlannedTrip(trip.stops, None if names_a_stop(trip.origin) else (trip.start, trip.end), trip.waits)
        for trip in instance.trips
        if trip.stops
    }


def names_a_stop(place: object) -> bool:
    return str(place).endswith((":pickup", ":dropoff"))


def read_planned_stops(path: str | os.PathLike, can_route_first: bool = True) -> PlannedStops | None:
    """None if the plan only names trips, which routing first must then find again.

    A table has no stops. If its trips are passenger trips, their stops are those of the schedule.json beside it.
    """
    path = plan_file(path)
    if path.suffix.lower() == ".json":
        return _from_json(path)
    rows = read_table(path, [Column("from", "text", ["place"])]).rows
    if can_route_first and not any(names_a_stop(row["from"]) for row in rows):
        return None
    beside = path.with_name("schedule.json")
    if not beside.is_file() or not (planned := _from_json(beside)):
        raise InputError(
            f"{path} does not list its trips' stops. Put it beside its run's schedule.json, or check that file."
        )
    return replace(planned, notes=(f"The trips' stops are those in {beside}.",))


def read_times_told(path: str | os.PathLike) -> dict[str, float]:
    """The pickup minute that each rider was told. For a table, that is in the schedule.json beside it."""
    if (path := plan_file(path)).suffix.lower() != ".json":
        path = path.with_name("schedule.json")
    if not path.is_file() or not isinstance(told := read_json(path).get("promised"), dict):
        return {}
    entry = Entry(told, path)
    return {name: entry.number(name) for name in told}


def _from_json(path: Path) -> PlannedStops | None:
    document, trips, lacks_stops = Entry(read_json(path), path), dict[str, PlannedTrip](), False
    for vehicle in document.entries("vehicles", "vehicle"):
        for activity in vehicle.entries("activities", "activity"):
            if activity.get("kind") == "trip" and not activity.get("stops"):
                lacks_stops = True
            elif activity.get("kind") == "trip":
                name, trip = unescape(activity.id("trip_id")), _trip(activity)
                if trips.setdefault(name, trip) != trip:
                    raise InputError(f"{activity.where}: trip_id {name} is that of another trip too. Change one.")
    if lacks_stops and all(trip.away for trip in trips.values()):
        return None
    outcome = Outcome(
        tuple((row.id("booking_id"), str(row.get("reason") or "")) for row in document.entries("unserved", "unserved")),
        tuple(dict.fromkeys(row.id("booking_id") for row in document.entries("by_taxi", "by_taxi"))),
        tuple(map(_overrun, document.entries("overruns", "overrun"))) + overruns_of_format_1(document),
    )
    return PlannedStops(trips, outcome, -math.inf if document.get("now") is None else document.number("now"))


def _overrun(entry: Entry) -> Violation:
    subject = {name: None if entry.get(name) is None else entry.id(name) for name in ("bus", "booking", "place")}
    amount = None if entry.get("amount") is None else entry.number("amount")
    return Violation(str(entry.get("message", "")), entry.id("rule"), amount=amount, **subject)  # type: ignore[arg-type]


def _trip(activity: Entry) -> PlannedTrip:
    stops = tuple(map(_stop, activity.entries("stops", "stop")))
    if "from" in activity and not names_a_stop(activity["from"]):
        return PlannedTrip(stops, (activity.number("start"), activity.number("end", activity["start"])))
    waits = []
    for wait in activity.entries("waits", "wait"):
        if (pause := json_pause(wait, "wait")).point is None:
            raise InputError(f"{wait.where}: it has no lat and lon. Give them.")
        waits.append((wait.number("after_stops", 1, len(stops) - 1, whole=True), pause))
    return PlannedTrip(stops, None, tuple(sorted(waits, key=lambda wait: wait[0])))


def _stop(stop: Entry) -> Stop:
    if stop.get("kind") not in ("pickup", "dropoff"):
        raise InputError(f"{stop.where}: kind is {stop.get('kind')!r}; write pickup or dropoff.")
    lat, lon, minute = stop.number("lat", -90, 90), stop.number("lon", -180, 180), stop.number("minute")
    return Stop(stop.id("booking_id"), stop["kind"], lat, lon, minute, stop.number("passengers", 0, whole=True))
