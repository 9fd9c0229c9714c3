"""What is reported of a day as it goes: where a bus was and when, and what happened there."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Annotated, Literal

from .errors import InputError
from .settings import Between, Finite, check_fields
from .travel import Point

Kind = Literal[
    "pulled_out", "picked_up", "dropped_off", "no_show", "ready", "at", "delayed", "broken_down", "pulled_in"
]
STOP_OF = {"picked_up": "pickup", "no_show": "pickup", "dropped_off": "dropoff"}  # the events that report a stop


@dataclass(frozen=True)
class Event:
    """Something that happened at the minute ``time``. It may be reported late, twice or out of order.

    A second report of the same thing corrects the first. One that ``is_withdrawn`` takes the first back. ``source`` is
    the file and row that it was read from, for messages.

    | event | says that |
    | pulled_out, pulled_in | the bus left, or reached, its depot |
    | picked_up, dropped_off | it began that stop of ``booking_id`` |
    | no_show | it left that booking's pickup without the rider |
    | ready | a will-call's rider wants the ride. It needs no bus |
    | at | the bus was at ``point``, or its battery held ``battery_kwh`` |
    | delayed | it stands still for ``minutes`` from then |
    | broken_down | it cannot go on, until it next pulls out or makes a stop |
    """

    time: Annotated[Finite, Between(-1440, 4320), "In minutes after the midnight that begins the day."]
    vehicle_id: str
    event: Kind
    booking_id: str = ""
    _: KW_ONLY
    minutes: Annotated[float | None, Between(0, 1440)] = None
    point: Point | None = None
    battery_kwh: Annotated[float | None, Between(0, 100_000)] = None
    is_withdrawn: bool = False
    source: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        check_fields(self)
        needs = {
            "a vehicle_id": self.event != "ready" and not self.vehicle_id,
            "a booking_id": self.event in (*STOP_OF, "ready") and not self.booking_id,
            "minutes": self.event == "delayed" and self.minutes is None,
            "lat and lon, or battery_kwh": self.event == "at" and self.point is None and self.battery_kwh is None,
        }
        if lacking := [what for what, is_lacking in needs.items() if is_lacking]:
            raise InputError(f"The event {self.event} needs {lacking[0]}.")

    @property
    def subject(self) -> tuple[object, ...]:
        """What it tells of. A stop is made once, whenever and by whichever bus, and a rider becomes ready once."""
        if self.event in (*STOP_OF, "ready"):
            return self.booking_id, STOP_OF.get(self.event, "ready")
        return self.vehicle_id, self.event, self.time


def corrected(known: Iterable[Event], news: Iterable[Event]) -> tuple[Event, ...]:
    """All the events in order of time. One of the ``news`` replaces any earlier report on the same subject."""
    reports = [*known, *news]
    last_words = {event.subject: event for event in reports if event.event not in STOP_OF}
    others = [event for event in last_words.values() if not event.is_withdrawn]
    breakdowns, rides = [event for event in others if event.event == "broken_down"], dict[str, list[Event]]()
    for event in (event for event in reports if event.event in STOP_OF):
        earlier = (_beside(event, report, breakdowns) for report in rides.get(event.booking_id, ()))
        rides[event.booking_id] = [*filter(None, earlier), *([] if event.is_withdrawn else [event])]
    return tuple(sorted([*others, *(event for events in rides.values() for event in events)], key=_in_order))


def _beside(new: Event, earlier: Event, breakdowns: Sequence[Event]) -> Event | None:
    """What is left of an earlier report on a booking's stops, once there is a new one.

    A ride is on one bus, and a rider who is set down was no no-show. But one who is fetched from a broken-down bus is
    picked up a second time.
    """
    first, second = sorted((earlier, new), key=lambda event: event.time)
    changes_bus = first.event == "picked_up" and second.event != "no_show" and first.vehicle_id != second.vehicle_id
    between = (breakdown.vehicle_id for breakdown in breakdowns if first.time <= breakdown.time <= second.time)
    if changes_bus and first.vehicle_id in between:
        return earlier
    if new.subject == earlier.subject or ("no_show" in (new.event, earlier.event) and not new.is_withdrawn):
        return None
    is_moved = new.vehicle_id != earlier.vehicle_id and not new.is_withdrawn
    return replace(earlier, vehicle_id=new.vehicle_id) if is_moved else earlier


def _in_order(event: Event) -> tuple[float, int, str, str]:
    """Within one minute, a bus pulls out, sets down, picks up, and then stands or ends its day."""
    order = ("pulled_out", "at", "dropped_off", "picked_up", "no_show", "ready", "delayed", "broken_down", "pulled_in")
    return event.time, order.index(event.event), event.vehicle_id, event.booking_id
