"""Makes a ``Booking`` of each row of a table of bookings, once its times are minutes and its ends have coordinates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from drtopt.model.demand import NO_OWN_LIMIT, Booking, Visit
from drtopt.model.errors import some
from drtopt.model.instance import Place
from drtopt.model.travel import Point, great_circle_km

from . import cells
from .addresses import is_located
from .booking_needs import with_needs
from .booking_times import windows
from .headers import unread_headers
from .table import Faults, Row, Table

FAR_KM, NEAR_KM = 300, 100


class Defaults(NamedTuple):
    """The settings that apply to every row. All but the depot are minutes."""

    depot: Place
    window_before: float
    window: float
    max_early: float | None
    stay: float


def tied_buses(roster: Table | None) -> dict[str, str]:
    """The id of each bus by the ways in which a booking may spell it."""
    names = [row["vehicle_id"] for row in roster.rows] if roster else []
    return {cells.key(name): name for name in names} | {name: name for name in names}


def bookings_of(table: Table, defaults: Defaults, buses: Mapping[str, str]) -> dict[int, Booking]:
    """By row number. Faults are left in the table."""
    own_columns = {at: header for at, header in unread_headers(table.layout, table.columns).items() if header}
    bookings = {}
    for row in table.rows:
        bus = row["vehicle_id"] and (buses.get(row["vehicle_id"]) or buses.get(cells.key(row["vehicle_id"])))
        if row["vehicle_id"] and not bus:
            names = some(list(dict.fromkeys(buses.values())), 30)
            table.cell_fault(row, "vehicle_id", f"write one of {names}" if buses else "it needs instance.vehicles")
        extras = tuple((header, text) for at, header in own_columns.items() if (text := cells.text(row.cells[at])))
        booking = _booking(table, row, defaults)
        bookings[row.number] = replace(booking, vehicle_id=bus or "", extras=extras) if bus or extras else booking
    return bookings


def withdrawn_of(table: Table, defaults: Defaults, buses: Mapping[str, str]) -> list[Booking]:
    """The cancelled bookings and no-shows whose rows are sound. The others are known only by their ids."""
    rows = [row for row in table.aside if row["booking_id"] and not row.unread and is_located(row)]
    bookings = bookings_of(aside := replace(table, rows=rows, faults=Faults()), defaults, buses)
    faulty = aside.faults.of(table.name)
    return [booking for number, booking in bookings.items() if number not in faulty]


def _booking(table: Table, row: Row, defaults: Defaults) -> Booking:
    limits = windows(table, row, defaults.window_before, defaults.window, defaults.max_early)
    stay = round(60 * (defaults.stay if row["boarding_minutes"] is None else row["boarding_minutes"])) / 60
    pickup = Visit(_point(table, row, "pickup", defaults.depot), limits[0], limits[1], stay)
    dropoff = Visit(_point(table, row, "dropoff", defaults.depot), limits[2], limits[3], stay)
    ride = NO_OWN_LIMIT if row["max_ride_minutes"] is None else row["max_ride_minutes"]
    return with_needs(Booking(row["booking_id"], pickup, dropoff, max_ride_minutes=ride), table, row)


def _point(table: Table, row: Row, end: str, depot: Place) -> Point:
    lat, lon = row[f"{end}_lat"], row[f"{end}_lon"]
    km, swapped_km = great_circle_km([lat, lon], [lon, lat], depot.lat, depot.lon)
    if km > FAR_KM and (swapped_km < NEAR_KM or 0 in (lat, lon)):
        advice = "latitude and longitude look swapped" if swapped_km < NEAR_KM else "give its coordinates"
        table.fault(row, f"the {end} at {table.quote([lat, lon])} is over {FAR_KM} km from the depot; {advice}")
    return Point(lat, lon, row[f"{end}_stop"] or "")
