"""Which of a feed's trips are to be planned: those of the chosen routes on the chosen date."""

from datetime import date

from drtopt.problems.errors import InputError
from drtopt.problems.instance import require_size
from drtopt.readers.table import Column, Row

from .calendar import Calendar
from .feed import Feed
from .routes import Routes

_TRIPS = (
    *(Column(name, required=True) for name in ("route_id", "service_id", "trip_id")),
    Column("block_id"),
    Column("shape_id"),
)


def select_trips(feed: Feed, calendar: Calendar, day: date | None, routes: Routes) -> tuple[date, dict[str, Row]]:
    """The date, and its rows of trips.txt by trip id, each with the name of its ``route``."""
    chosen = routes.chosen
    table = feed.table("trips.txt", _TRIPS, ("service_id", calendar.services(day) if day else set()))
    table.require_unique("trip_id")
    for row in table.rows:
        if row["route_id"] not in routes.rows:
            table.fault(row, f"route_id is {row['route_id']!r}, which is not in routes.txt; add it there")
    trips = {row["trip_id"]: row for row in table.rows if row["route_id"] in chosen}
    for row in (*table.rows, *table.broken):
        if feed.faults.has("trips.txt", row.number):
            feed.faults.pass_over("trips.txt", row.number)
            if row["route_id"] in chosen or row["route_id"] not in routes.rows or row["trip_id"] in trips:
                feed.faults.leave_out(row["trip_id"] or f"row {row.number}", "trips.txt", row.number)
    if day is None or not (trips or feed.faults.left_out):
        feed.faults.check()
        services = {
            service for _, (route, service) in feed.scan("trips.txt", "route_id", "service_id") if route in chosen
        }
        problem = (
            f"{feed.name} has no trips to plan on {day} ({day:%a})" if day else "date must be set to the day to plan"
        )
        raise InputError(f"{problem}. {calendar.describe(services, day)}")
    routes.require_one_fleet(row["route_id"] for row in trips.values())
    require_size(len(trips))
    routes.note_others([row["route_id"] for row in table.rows])
    for row in trips.values():
        row["route"] = routes.name(row["route_id"])
    return day, {name: row for name, row in trips.items() if name not in feed.faults.left_out}
