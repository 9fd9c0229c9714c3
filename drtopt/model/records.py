"""What drtopt says about a plan: the rules that it breaks, and notes on how it was made.

Each is a record for programs, which select by its fields and never by its words. Each is also its own sentence, so
that it can be printed, joined and written to a file like any text.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, Self

Rule = Literal[
    # The plan as a whole
    "coverage",  # every trip is run once, and every booking is served once or listed as unserved
    "unknown_name",
    "malformed",  # its steps or figures contradict each other
    "fleet_size",
    "depot_capacity",
    "plugs",
    "site_power",
    "taxi",
    # A bus's day
    "connection",  # the bus can get to each step in time
    "no_route",
    "linked_trips",
    "trip_order",
    "one_stop_between_trips",
    "depot",
    "depot_hours",
    "vehicle_type",
    "named_bus",
    "shift",
    "break",
    "longest_block",
    "longest_trip",
    # Its battery
    "reserve",
    "charger",
    "charge_power",
    "battery_size",
    "overnight_charge",
    # Its riders
    "time_window",
    "ride_limit",
    "seats",
    "wheelchair_places",
    "booking_details",  # a stop is where the booking says, for as many people
    "order_of_legs",  # a rider is picked up only after their leg before has ended
    "whole_tour",  # a rider who is taken out is also brought home
    # A driver's duty
    "relief",  # a driver leaves or takes over a bus only at a relief point, and works for one depot
    "span",
    "work_time",
    "driving_time",
    "driving_break",
    "rest",
    "splits",
    # A replan
    "past_changed",
    "promise",
]

Topic = Literal[
    "input",
    "columns",  # which headers of a table were read as what
    "drives",  # where the minutes and km of drives came from
    "unlisted_deadheads",
    "nearby_places",
    "plane",  # the coordinates are not on Earth
    "traffic",  # how it was fitted
    "settings",
    "search",
    "replan",
]


class _Sentence(str):
    def __new__(cls, sentence: str, *fields: object, **named_fields: object) -> Self:
        return super().__new__(cls, sentence)


@dataclass(frozen=True, eq=False, repr=False)
class Violation(_Sentence):
    """A broken rule, as a record whose ``str()`` is its sentence. A field that does not apply is None.

    ``amount`` says by how much the rule is broken, in the unit of its limit: minutes, kWh, kW, people or buses.
    For a ``Constraint`` of your own, ``rule`` is the name that you gave it.
    Where one sentence covers several trips or bookings, ``names`` has all their ids.
    """

    sentence: str
    rule: Rule
    _: KW_ONLY
    bus: str | None = None
    trip: str | None = None
    booking: str | None = None
    place: str | None = None
    minute: float | None = None
    amount: float | None = None
    names: tuple[str, ...] = ()

    def of_bus(self, bus: str) -> "Violation":
        """The whole sentence for a clause such as "it is late"."""
        return replace(self, sentence=f"Bus {bus}: {self}.", bus=bus)

    def of_trip(self, trip: str) -> "Violation":
        return replace(self, sentence=f"Trip {trip}: {self}.", trip=trip)


@dataclass(frozen=True, eq=False, repr=False)
class Note(_Sentence):
    """Something that a summary should repeat, as a record whose ``str()`` is its sentence."""

    sentence: str
    topic: Topic


def as_notes(sentences: Iterable[str], topic: Topic) -> tuple[Note, ...]:
    """Notes on this topic. One that is a note already keeps its own."""
    return tuple(one if isinstance(one, Note) else Note(one, topic) for one in sentences)


def on_topics(notes: Iterable[str], *topics: Topic) -> list[Note]:
    return [note for note in as_notes(notes, "input") if note.topic in topics]


def without_topics(notes: Iterable[str], *topics: Topic) -> list[Note]:
    return [note for note in as_notes(notes, "input") if note.topic not in topics]
