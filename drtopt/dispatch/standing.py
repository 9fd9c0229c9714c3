"""Compares the bookings and buses as they now stand with those of an earlier plan."""

from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter

from drtopt.model.appointments import limits_earliness, without_early_limit
from drtopt.model.day_plan import DayPlan, Terms
from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InputError, some
from drtopt.model.instance import Stop
from drtopt.model.travel import spot

_request_of = attrgetter(
    "booking_id", "pickup", "dropoff", "passengers", "max_ride_minutes", "wheelchairs", "vehicle_types", "vehicle_id"
)


def require_same_day(before: Demand, demand: Demand) -> None:
    """Raise InputError unless the earlier run's demand, ``before``, is of the same day and on the same clock.

    Without dates, about half of the bookings must match. Ids alone prove nothing, as they often start again each day.
    """
    zones = {before.timezone, demand.timezone} - {None}
    if (before.in_utc and not demand.in_utc) or len(zones) > 1:
        raise InputError("The earlier run's times are on another clock. Keep its instance.timezone, or plan afresh.")
    remedy = "Name a run of the same day, or plan this one without replan.run"
    if before.date and demand.date:
        if before.date != demand.date:
            raise InputError(f"The earlier run is of {before.date}, and these bookings are of {demand.date}. {remedy}.")
        return
    withdrawn = {*demand.cancelled, *demand.no_shows, *dict(demand.skipped)}
    same = sum(
        b.booking_id in withdrawn or (b.booking_id in demand.booking and _is_like(b, demand.booking[b.booking_id]))
        for b in before.bookings
    )
    if 2 * same < min(len(before.bookings), len(demand.bookings) + len(withdrawn)) - 1 or (
        before.bookings and not same
    ):
        raise InputError(
            f"Only {same} of the earlier run's {len(before.bookings)} bookings are in {demand.name}, so it looks like "
            f"another day's. {remedy}. If it is the same day, give both tables a date column."
        )


def _is_like(before: Booking, booking: Booking) -> bool:
    """Whether two bookings start at the same place, with time windows at most an hour apart."""
    ends = ((before.pickup, booking.pickup), (before.dropoff, booking.dropoff))
    overlaps = all(max(a.earliest, b.earliest) <= min(a.latest, b.latest) + 60 for a, b in ends)
    return overlaps and spot(*before.pickup.point[:2]) == spot(*booking.pickup.point[:2])


def is_same_request(before: Booking, booking: Booking) -> bool:
    """Whether two bookings ask for the same ride, apart from details such as the rider's name or the priority."""
    return before is booking or _request_of(before) == _request_of(booking)


def is_another_rider(before: Booking, booking: Booking) -> bool:
    """Whether an id has passed to someone else: another request, under another name or between two other places."""
    if is_same_request(before, booking):
        return False
    if before.rider.name and booking.rider.name:
        return before.rider.name != booking.rider.name
    ends = ((before.pickup, booking.pickup), (before.dropoff, booking.dropoff))
    return all(spot(*a.point[:2]) != spot(*b.point[:2]) for a, b in ends)


def keeps_promise(before: Booking, booking: Booking, pickup: float) -> bool:
    """Whether an edited booking still suits the ride that was planned for it.

    Its places and its drop-off window must be the same, and its pickup window must include the minute ``pickup``.
    """
    ends = ((before.pickup, booking.pickup), (before.dropoff, booking.dropoff))
    if any(spot(*a.point[:2]) != spot(*b.point[:2]) for a, b in ends) or before.dropoff[1:3] != booking.dropoff[1:3]:
        return False
    return booking.pickup.earliest - 1e-3 <= pickup <= booking.pickup.latest + 1e-3


def with_earlier_windows(before: Demand, demand: Demand) -> Demand:
    """The demand, where an unchanged booking that was planned with no limit on being early still has none."""
    unlimited = {b.booking_id: without_early_limit(b) for b in demand.bookings if limits_earliness(b)}
    kept = {
        name: b for name, b in unlimited.items() if name in before.booking and is_same_request(before.booking[name], b)
    }
    return replace(demand, bookings=[kept.get(b.booking_id, b) for b in demand.bookings]) if kept else demand


def with_earlier_buses(earlier: DayPlan, demand: Demand, terms: Terms) -> tuple[Demand, list[str]]:
    """The demand with the buses that the earlier plan used and the table now lacks, out of service; and a note on them.

    Raises InputError if a type or place that the earlier plan used is gone, or a bus has another type or depot.
    """
    before = earlier.demand
    if bool(before.vehicles) != bool(demand.vehicles):
        had = "a table of vehicles" if before.vehicles else "no table of vehicles"
        raise InputError(f"The earlier run had {had}. Give instance.vehicles to both or to neither.")
    for duty in earlier.duties:
        sites = {item.place for item, *_ in duty.steps if not isinstance(item, Stop)} & before.place.keys()
        if lost := sorted((sites | {duty.depot}) - demand.place.keys()):
            raise InputError(f"Bus {duty.vehicle_id} uses {some(lost)} in the earlier run. Keep it among the places.")
        if duty.vehicle_type not in terms.fleet:
            raise InputError(f"Bus {duty.vehicle_id} is of type {duty.vehicle_type}. Keep that type in the fleet.")
        bus = demand.vehicle.get(duty.vehicle_id)
        if bus and (bus.vehicle_type, bus.depot) != (duty.vehicle_type, duty.depot):
            raise InputError(
                f"Bus {bus.vehicle_id} was of type {duty.vehicle_type} at {duty.depot}, and is now of type "
                f"{bus.vehicle_type} at {bus.depot}. Set it out of service, and give the other bus an id of its own."
            )
    used = {duty.vehicle_id for duty in earlier.duties}
    gone = [replace(b, in_service=False) for b in before.vehicles if b.vehicle_id in used - demand.vehicle.keys()]
    if not gone:
        return demand, []
    note = f"These buses are no longer in the table, and count as out of service: {some([b.vehicle_id for b in gone])}."
    return replace(demand, vehicles=[*demand.vehicles, *gone]), [note]


def with_begun(
    demand: Demand, begun: Mapping[str, Booking], as_booked: Mapping[str, Booking], now: float
) -> tuple[Demand, list[str]]:
    """The demand with the ``begun`` bookings as they stand, and notes on the edits that this undoes."""
    notes, listed = [], demand.booking
    if cancelled := [name for name in demand.cancelled if name in begun]:
        notes.append(
            f"These are marked cancelled, but were picked up before {demand.local_clock.tell(now)}, so "
            f"they stay: {some(cancelled)}. If nobody boarded, mark them no_show."
        )
    if edited := [name for name in begun if name in listed and not is_same_request(as_booked[name], listed[name])]:
        notes.append(f"These have changed since they were picked up, and stay as they were: {some(edited)}.")
    kept = {
        name: replace(one, rider=listed[name].rider, extras=listed[name].extras)
        if name in listed and one.pickup.point == listed[name].pickup.point  # which a breakdown has not moved
        else one
        for name, one in begun.items()
    }
    skipped = tuple(row for row in demand.skipped if row[0] not in begun)
    gone = tuple(name for name in demand.cancelled if name not in begun)
    no_shows = tuple(name for name in demand.no_shows if name not in begun)
    return demand.with_bookings((listed | kept).values(), cancelled=gone, no_shows=no_shows, skipped=skipped), notes
