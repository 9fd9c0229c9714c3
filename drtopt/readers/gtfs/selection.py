"""Which of a feed's trips are to be planned: those of the wanted agencies, modes and routes, on the wanted date."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from drtopt.model.errors import InputError, some
from drtopt.model.instance import require_size
from drtopt.readers.cells import plain
from drtopt.readers.table import Column, Row

from .calendar import Calendar
from .feed import Feed

_ROUTES = (
    *(Column("route_id", required=True), Column("route_type", "whole", required=True)),
    *map(Column, ("agency_id", "route_short_name", "route_long_name")),
)
_TRIPS = (
    *(Column(name, required=True) for name in ("route_id", "service_id", "trip_id")),
    *map(Column, ("block_id", "shape_id")),
)
_BUS_TYPES = {3, *range(200, 300), *range(700, 800)}  # the ranges are the extended types of coaches and buses
_MODES = {0: "tram", 1: "metro", 2: "rail", 4: "ferry", 5: "cable tram", 6: "lift", 7: "funicular", 11: "trolleybus"}
_MODES |= {100: "rail", 400: "metro", 800: "trolleybus", 900: "tram", 1000: "ferry", 1200: "ferry", 1500: "taxi"}


def read_routes(feed: Feed, types: Sequence[str]) -> dict[str, Row]:
    """The rows of routes.txt by id, each with a ``name``, its ``agency_name`` and whether it ``is_bus``."""
    table = feed.table("routes.txt", _ROUTES)
    table.require_unique("route_id")
    table.faults.check()
    columns = ("agency.txt", "agency_id", "agency_name")
    agencies = dict(row for _, row in feed.scan(*columns)) if feed.has_columns(*columns) else {}
    for row in table.rows:
        row["agency_id"] = next(iter(agencies)) if len(agencies) == 1 and not row["agency_id"] else row["agency_id"]
        row["agency_name"] = agencies.get(row["agency_id"])
        row["name"] = row["route_short_name"] or row["route_long_name"]
        row["is_bus"] = str(row["route_type"]) in types if types else row["route_type"] in _BUS_TYPES
    return {row["route_id"]: row for row in table.rows}


def choose_routes(routes: Mapping[str, Row], agencies: Sequence[str], names: Sequence[str]) -> frozenset[str]:
    """The ids of the bus routes of these agencies and with these names. An id comes before a name."""
    rows = list(routes.values())
    if agencies and list(agencies) != ["all"]:
        rows = [row for name in agencies for row in _called("agencies", name, rows, "agency_id", "agency_name")]
    if names:
        rows = [row for name in names for row in _called("routes", name, rows, "route_id", "route_short_name")]
    return frozenset(row["route_id"] for row in _buses(rows, "The feed"))


def _called(setting: str, name: str, rows: list[Row], id_column: str, name_column: str) -> list[Row]:
    found = [row for row in rows if row[id_column] == name or plain(row[name_column]) == plain(name)]
    if not found:
        known = some(list(dict.fromkeys(_label(row[id_column], row[name_column]) for row in rows)), 30)
        raise InputError(f"{setting} names {name}, which is none of these: {known}.")
    buses = _buses(found, f"{setting} names {name}, and under that name the feed")
    return [row for row in buses if row[id_column] == name] or buses


class NoServiceError(InputError):
    """The feed has no trips on the date."""


def _buses(rows: list[Row], subject: str) -> list[Row]:
    if buses := [row for row in rows if row["is_bus"]]:
        return buses
    modes = some(sorted({_mode(row["route_type"]) for row in rows}))
    raise InputError(f"{subject} has no bus route, only route_type {modes}. To plan it, name it in route_types.")


def select_trips(
    feed: Feed, calendar: Calendar, day: date | None, routes: Mapping[str, Row], chosen: frozenset[str]
) -> tuple[date, dict[str, Row]]:
    """The date, and the sound rows of trips.txt that run on it on the ``chosen`` routes, by trip id."""
    table = feed.table("trips.txt", _TRIPS, ("service_id", calendar.services(day) if day else set()))
    table.require_unique("trip_id")
    for row in table.rows:
        if row["route_id"] not in routes:
            table.fault(row, f"route_id is {row['route_id']!r}, which is not in routes.txt; add it there")
    trips, others = {row["trip_id"]: row for row in table.rows if row["route_id"] in chosen}, routes.keys() - chosen
    for row, fault in feed.faulty_rows(table):
        if row["route_id"] not in others or row["trip_id"] in trips:
            feed.left_out.setdefault(row["trip_id"] or f"row {row.number}", fault)
    if day is None or not (trips or feed.left_out):
        listed = feed.scan("trips.txt", "route_id", "service_id")
        dates = calendar.describe({service for _, (route, service) in listed if route in chosen}, day)
        problem = f"{feed.name} has no trips to plan on {day} ({day:%a})" if day else "date must be set"
        raise (NoServiceError if day else InputError)(f"{problem}. {dates}")
    require_size(len(trips))
    if modes := Counter(routes[row["route_id"]]["route_type"] for row in table.rows if row["route_id"] in others):
        counts = ", ".join(f"{count} of route_type {_mode(kind)}" for kind, count in sorted(modes.items()))
        planned = some(sorted({routes[route]["name"] or route for route in chosen}))
        feed.notes.append(f"The routes planned are {planned}. Trips of others were left out: {counts}.")
    return day, {name: row for name, row in trips.items() if name not in feed.left_out}


def require_one_agency(routes_of_trips: Sequence[Row]) -> None:
    """Agencies do not share their buses, unless the user says so."""
    trips = Counter(_label(route["agency_id"], route["agency_name"]) for route in routes_of_trips)
    if len(trips) > 1:
        counts = some([f"{count} of {agency}" for agency, count in trips.most_common()], 30)
        raise InputError(
            f"agencies must be set, as the day has trips of {len(trips)} agencies: {counts}. "
            "Name one, like [ID]. To let them share buses, name several, or [all]."
        )


def _mode(route_type: int) -> str:
    return _label(str(route_type), _MODES.get(route_type if route_type < 100 else route_type // 100 * 100))


def _label(code: str | None, name: str | None) -> str:
    return f"{code} ({name})" if name and name != code else code or "no id"
