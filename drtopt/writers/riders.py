"""What to tell each rider. These tables hold personal data."""

import math
from collections.abc import Mapping
from dataclasses import replace

from drtopt.escaping import printable
from drtopt.model.clock import LocalClock
from drtopt.model.demand import Booking, Rider
from drtopt.model.result import Result
from drtopt.model.travel import Point
from drtopt.validator.indicators import pickups

from .tables import Records, will_call_ids

RIDER_COLUMNS = (
    *("booking_id", "name", "phone", "address", "status", "time_to_tell", "pickup_time", "vehicle"),
    *("reason", "nearest_pickup", "nearest_dropoff"),
)
_ROUNDING = 1e-6  # minutes


def known_bookings(result: Result) -> Mapping[str, Booking]:
    """The day's bookings by id, with those that wait or have fallen away. A case folder keeps none."""
    demand, changes = result.model.demand, result.replan.changes if result.replan else ()
    unplanned = [*(change.booking for change in changes), *((*demand.will_calls, *demand.withdrawn) if demand else ())]
    return {booking.booking_id: booking for booking in unplanned} | (demand.booking if demand else {})


def known_riders(result: Result) -> Mapping[str, Rider]:
    """By booking id, the riders of those bookings and of the ones that were skipped."""
    demand = result.model.demand
    riders = {name: booking.rider for name, booking in known_bookings(result).items()}
    return {
        name: _on_one_line(rider) for name, rider in (dict(demand.skipped_riders if demand else ()) | riders).items()
    }


def has_riders(result: Result) -> bool:
    """Whether there are drivers and riders to tell: a benchmark has neither addresses nor a clock."""
    return result.model.instance.has_bookings and result.model.units.is_priced


def rider_of(booking: Booking | None) -> Rider:
    return _on_one_line(booking.rider) if booking else Rider()


def _on_one_line(rider: Rider) -> Rider:
    """Each text on one line, with its control characters spelt out."""
    return Rider(*(printable(" ".join(text.split())) for text in rider))


def address_of(booking: Booking, end: str) -> str:
    """Of the ``pickup`` or ``dropoff``: its address, else the stop's name, else its coordinates."""
    point: Point = getattr(booking, end).point
    name = "" if point.name == f"{booking.booking_id}:{end}" else printable(point.name)
    return getattr(rider_of(booking), f"{end}_address") or name or coordinates(point.lat, point.lon)


def coordinates(lat: float, lon: float) -> str:
    return f"{lat:.5f}, {lon:.5f}"


def local_clock(result: Result) -> LocalClock:
    """The clock by which riders and drivers are told their times, when the plan is made."""
    demand = result.model.demand
    return replace(demand.local_clock if demand else LocalClock(), told_at=max(result.model.now, 0))


def rounded_down(minute: float) -> int:
    return math.floor(minute + _ROUNDING)


def nearest_times(result: Result, booking_id: str) -> tuple[str, str]:
    """The pickup rounded down and the drop-off rounded up, so that a booking for either time includes the offer."""
    offer, tell = result.nearest.get(booking_id), local_clock(result).tell
    return (tell(rounded_down(offer.pickup)), tell(math.ceil(offer.dropoff - _ROUNDING))) if offer else ("", "")


def nearest_words(result: Result, booking_id: str) -> str:
    return "pickup {}, drop-off {}".format(*nearest_times(result, booking_id)) if booking_id in result.nearest else ""


def _taxi_time(booking: Booking | None, clock: LocalClock) -> str:
    """The time asked for, by which to order the taxi."""
    if booking and math.isfinite(booking.pickup.earliest):
        return clock.tell(booking.pickup.earliest)
    return (
        f"arrive by {clock.tell(booking.dropoff.latest)}" if booking and math.isfinite(booking.dropoff.latest) else ""
    )


def rider_table(result: Result) -> Records:
    """The unserved, those who go by taxi, will-calls, and then the others in the order of their pickups.

    The bookings' own columns follow, with a mark where their header is one of this table's.
    """
    bookings, riders = known_bookings(result), known_riders(result)
    headers = dict.fromkeys(header for booking in bookings.values() for header, _ in booking.extras)

    def row(name: str, status: str, where: str = "", **cells: str) -> dict[str, str | None]:
        booking, rider = bookings.get(name), riders.get(name, Rider())
        cells |= {"booking_id": name, "name": rider.name, "phone": rider.phone, "status": status}
        cells["address"] = address_of(booking, "pickup") if booking else rider.pickup_address or where
        extras = dict(booking.extras if booking else ())
        own = {f"{header} (own)" if header in RIDER_COLUMNS else header: extras.get(header) for header in headers}
        return {column: cells.get(column) or None for column in RIDER_COLUMNS} | own

    rows, clock = [], local_clock(result)
    for name, reason in result.unserved.items():
        pickup, dropoff = nearest_times(result, name)
        reason += "; no other time was sought" if name in result.not_sought else ""
        rows.append(row(name, "unserved", reason=reason, nearest_pickup=pickup, nearest_dropoff=dropoff))
    rows += [row(name, "taxi", time_to_tell=_taxi_time(bookings.get(name), clock)) for name in result.by_taxi]
    rows += [row(name, "will_call") for name in will_call_ids(result.model)]
    for ride in sorted(pickups(result.model, result.schedule), key=lambda ride: ride.pickup.minute):
        stop = ride.pickup
        told, where = result.promised.get(stop.booking_id, stop.minute), coordinates(stop.lat, stop.lon)
        times = {"time_to_tell": clock.tell(told), "pickup_time": clock.tell(stop.minute)}
        rows.append(row(stop.booking_id, "served", where, **times, vehicle=ride.vehicle_id))
    return rows
