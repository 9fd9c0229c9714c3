"""What a replan asks of the dispatcher: whom to call, and which drivers to tell."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from drtopt.model.clock import LocalClock
from drtopt.model.result import Change, Result

from .riders import local_clock, nearest_words, rider_of
from .tables import Records


class Message(NamedTuple):
    """A row of changes.csv. Only ``name`` and ``phone`` are personal data."""

    tell: Literal["rider", "driver", "nobody"]
    booking_id: str = ""
    name: str = ""
    phone: str = ""
    vehicle: str = ""
    change: str = ""
    old_time: str = ""
    new_time: str = ""
    message: str = ""


_WHY_LOST = {"cancelled": "cancelled", "no_show": "no-show", "taxi": "by taxi"}


def messages(result: Result) -> list[Message]:
    """The calls, then each driver's news, then the changes that concern neither. Empty unless it is a replan."""
    if (replan := result.replan) is None:
        return []
    clock = local_clock(result)
    found = [
        _about(change, "rider", _to_rider(result, change), clock) for change in replan.changes if change.needs_call
    ]
    for bus in replan.drivers:
        found += _to_driver(result, replan.changes, bus)
    told = {message.booking_id for message in found}
    return found + [_about(c, "nobody", "", clock) for c in replan.changes if c.booking.booking_id not in told]


def change_table(result: Result) -> Records:
    return [{column: cell or None for column, cell in message._asdict().items()} for message in messages(result)]


def _about(change: Change, tell: Literal["rider", "driver", "nobody"], words: str, clock: LocalClock) -> Message:
    """A rider's old time is the one promised, and a driver's the one on the last run sheet."""
    name, rider, ride = change.booking.booking_id, rider_of(change.booking), change.after or change.before
    old, new = (None if one is None else one.pickup for one in (change.before, change.after))
    if tell == "rider" and change.promised is not None:
        old = change.promised
    was, now = ("" if minute is None else clock.tell(minute) for minute in (old, new))
    return Message(tell, name, rider.name, rider.phone, ride.vehicle_id if ride else "", change.kind, was, now, words)


def _to_rider(result: Result, change: Change) -> str:
    name, clock = change.booking.booking_id, local_clock(result)
    if change.kind == "no_show_return":
        return "did not show for the ride before; ask whether this one is still wanted, and cancel it if not"
    if change.after:
        time = clock.tell(change.after.pickup)
        if result.day_plan and name in result.day_plan.stranded:
            return f"bus {change.after.vehicle_id} will fetch them from the broken-down bus at {time}"
        if change.kind == "kept":
            return f"the change cannot be made, so the pickup stays at {time}"
        return f"booked, pickup at {time}" if change.kind == "accepted" else f"the pickup moves to {time}"
    if change.kind == "cancelled":
        return "no longer among the bookings, so nobody will come; if that is a slip, add the row and replan"
    if change.kind == "taxi":
        wanted = change.before.pickup if change.before else change.booking.pickup.earliest
        return (
            "a taxi will come"
            + (f" at {clock.tell(wanted)}" if math.isfinite(wanted) else "")
            + (" instead of the bus" if change.before else "")
        )
    words = "the bus can no longer come" if change.kind == "dropped" else "the booking cannot be taken"
    offer = nearest_words(result, name)
    return f"{words}; offer {offer}" if offer else words


def _to_driver(result: Result, changes: tuple[Change, ...], bus: str) -> list[Message]:
    own = result.model.named_bus(bus)
    news = list(_bookings_news(changes, bus, local_clock(result)))
    if any(vehicle.vehicle_id == bus and vehicle.block.breaks_down for vehicle in result.schedule.vehicles):
        return [Message("driver", vehicle=bus, message="broken down"), *news]
    if own and not own.in_service:
        return [Message("driver", vehicle=bus, message="out of service"), *news]
    return news or [Message("driver", vehicle=bus, message="new times; see the run sheet")]


def _bookings_news(changes: tuple[Change, ...], bus: str, clock: LocalClock) -> Iterator[Message]:
    for change in (change for change in changes if change.kind not in ("kept", "no_show_return")):
        name, before, after = change.booking.booking_id, change.before, change.after
        had = before is not None and before.vehicle_id == bus
        if after and after.vehicle_id == bus:
            time = clock.tell(after.pickup)
            words = f"{name} is now at {time}" if had else f"add {name} at {time}"
        elif before and had:
            why = f"now on {after.vehicle_id}" if after else _WHY_LOST.get(change.kind, "not served")
            words = f"remove {name} at {clock.tell(before.pickup)} ({why})"
        else:
            continue
        yield _about(change, "driver", words, clock)._replace(vehicle=bus)
