"""The tables of bookings: those that are not served, those that go by taxi, and those on a bus."""

import math
from typing import NamedTuple

from drtopt.model.demand import Booking, Rider
from drtopt.model.legs import time_asked
from drtopt.model.result import Result
from drtopt.writers.riders import known_bookings, known_riders, local_clock, nearest_words
from drtopt.writers.tables import booking_table, taxi_prices, will_call_ids

from .tables import Table
from .text import number

_RIDER_COLUMNS = Rider("Name", "Phone", "From", "To", "Notes")


def unserved_table(result: Result) -> Table:
    rows = [
        [name, why, "not sought" if name in result.not_sought else nearest_words(result, name)]
        for name, why in result.model.outcome.unserved
    ]
    columns = 3 if any(row[2] for row in rows) and result.model.units.is_priced else 2
    header = ["Booking", "Reason", "Nearest time that fits"]
    return Table(header[:columns], [row[:columns] for row in rows], columns)


class WithoutBus(NamedTuple):
    """A booking that is on no bus, for the report's search."""

    name: str
    words: str
    booking: Booking | None


def without_bus(result: Result) -> list[WithoutBus]:
    """Each with its state, and the time that it asked for."""
    demand, known, found = result.model.demand, known_bookings(result), []
    states = {name: f"Not served: {why.removesuffix('.')}" for name, why in result.unserved.items()}
    states |= dict.fromkeys(result.by_taxi, "By taxi") | dict.fromkeys(will_call_ids(result.model), "A will-call")
    states |= {booking.booking_id: "Cancelled" for booking in (demand.withdrawn if demand else ())}
    for state, names in {"Cancelled": demand.cancelled, "A no-show": demand.no_shows}.items() if demand else ():
        states |= dict.fromkeys(names, state)
    for name, state in states.items():
        minute = time_asked(booking) if (booking := known.get(name)) else math.inf
        what = "a pickup at" if booking and minute in booking.pickup[1:3] else "a drop-off by"
        asked = f" It asked for {what} {local_clock(result).tell(minute)}." if math.isfinite(minute) else ""
        found.append(WithoutBus(name, f"{state}.{asked}", booking))
    return found


def taxi_table(result: Result) -> Table:
    rows = [[name, number(price)] for name, price in taxi_prices(result.model).items()]
    return Table(["Booking", f"Price {result.model.costs.currency}".strip()], rows)


def served_table(result: Result) -> Table:
    served = [row for row in booking_table(result) if row["status"] == "served"]
    figures = {"ride_minutes": "Ride (min)", "wait_minutes": "Wait (min)", "detour_minutes": "Detour (min)"}
    figures = {key: title for key, title in figures.items() if any(row[key] is not None for row in served)}
    figures["passengers"] = "Passengers"
    tell = local_clock(result).tell if result.model.units.is_priced else result.model.units.time
    rows = [
        [
            *(row[key] for key in ("booking_id", "vehicle", "trip_id")),
            *("" if row[key] is None else tell(row[key]) for key in ("pickup_time", "dropoff_time")),
            *(number(row[key], 0) for key in figures),
        ]
        for row in served
    ]
    return Table(["Booking", "Bus", "Trip", "Pickup", "Drop-off", *figures.values()], rows, 3)


def with_riders(result: Result, table: Table) -> Table:
    """Add the personal data that there is, after the booking's id in the first column."""
    known = known_riders(result)
    riders = [known.get(row[0], Rider()) for row in table.rows]
    used = [column for column in range(len(_RIDER_COLUMNS)) if any(rider[column] for rider in riders)]
    header, *rows = (
        [row[0], *(rider[column] for column in used), *row[1:]]
        for row, rider in zip([table.header, *table.rows], [_RIDER_COLUMNS, *riders], strict=True)
    )
    return Table(header, rows, table.words + len(used))
