"""The names that stand beside ids."""

from collections.abc import Callable, Iterable

from drtopt.model.instance import Instance, Place
from drtopt.model.result import Result

from .tables import Records


def place_name(instance: Instance, place_id: str) -> str | None:
    """None if the place has no name of its own."""
    place = instance.place.get(place_id)
    return place.name if place and place.name and place.name != place_id else None


def place_label(instance: Instance, place_id: str) -> str:
    """``Central Station (0179)``, or the id alone."""
    return label_of(instance.place[place_id]) if place_id in instance.place else place_id


def label_of(place: Place) -> str:
    return f"{place.name} ({place.place_id})" if place.name and place.name != place.place_id else place.place_id


def trip_label(instance: Instance, trip_id: str) -> str:
    """``Trip 4101, route 22``."""
    route = instance.trip[trip_id].route
    return f"Trip {trip_id}, route {route}" if route else f"Trip {trip_id}"


def routes_of(instance: Instance, trip_ids: Iterable[str]) -> list[str]:
    """Each route once, in the order of these trips."""
    return list(dict.fromkeys(filter(None, (instance.trip[trip_id].route for trip_id in trip_ids))))


def with_names(result: Result, records: Records, *, beside: bool = True) -> Records:
    """Add a column for each kind of name that the table's ids have: ``beside`` its id, or else at the end."""
    instance = result.model.instance
    routes = {bus.vehicle_id: ", ".join(routes_of(instance, bus.trip_ids)) for bus in result.schedule.vehicles}
    lookups: dict[str, tuple[str, Callable[[dict], str | None]]] = {
        "depot": ("depot_name", lambda row: place_name(instance, row["depot"])),
        "trips": ("routes", lambda row: routes[row["vehicle"]] or None),
        "trip_id": ("route", lambda row: row["trip_id"] and instance.trip[row["trip_id"]].route),
        "from": ("from_name", lambda row: place_name(instance, row["from"])),
        "to": ("to_name", lambda row: place_name(instance, row["to"])),
    }
    columns = list(records[0]) if records else []
    for key, (name, lookup) in lookups.items():
        if key in columns and any(names := [lookup(row) for row in records]):
            columns.insert(columns.index(key) + 1 if beside else len(columns), name)
            records = [row | {name: value} for row, value in zip(records, names, strict=True)]
    return [{column: row[column] for column in columns} for row in records]
