"""The trips that transfers.txt ties to one vehicle, by transfer_type 4 and 5.

A bus cannot split or join, so of several links to or from one trip, the shortest wait is kept. A link is ignored, with
a warning, if its other trip is not planned, is too far away, or is on the next service day.
"""

import datetime
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from drtopt.model.errors import some
from drtopt.model.instance import Place, Trip
from drtopt.model.travel import great_circle_km
from drtopt.readers.plausibility import run_fault

from .calendar import Calendar
from .feed import Feed
from .stop_times import read_courses

Pair = tuple[str, str]

LINKED = ("4", "5")
_COLUMNS = ("transfers.txt", "from_trip_id", "to_trip_id", "transfer_type")


@dataclass(frozen=True)
class Links:
    """``rows`` are the feed's links that have a planned trip, and ``overnight`` those that go on the next service day.

    ``pairs`` are the same-day links between the day's own trips, with departures in place of their patterns. Of
    those, a plan can keep ``next_trip``. ``lost`` has the reason for each link of the day that it cannot keep.
    """

    rows: frozenset[Pair] = frozenset()
    overnight: frozenset[Pair] = frozenset()
    pairs: frozenset[Pair] = frozenset()
    next_trip: Mapping[str, str] = field(default_factory=dict)
    lost: Mapping[Pair, str] = field(default_factory=dict)

    def report(self, feed: Feed) -> None:
        if self.next_trip:
            feed.notes.append(
                f"Pairs of trips that transfers.txt keeps on one bus, with no charge between: {len(self.next_trip)}. "
                "Set linked_trips=false to let the plan part them."
            )
        if self.lost:
            named = some([f"{a} to {b} ({why})" for (a, b), why in self.lost.items()])
            feed.warn(f"These links of transfers.txt are not honoured, and the feed's copy may drop them: {named}.")


def read_links(
    feed: Feed,
    calendar: Calendar,
    day: datetime.date,
    runs: Mapping[str, Sequence[Trip]],
    stops: Mapping[str, Place],
    max_speed_kmh: float,
) -> Links:
    """``runs`` has, for each planned trip of the feed, itself or its departures in order."""
    listed = feed.scan(*_COLUMNS) if feed.has_columns(*_COLUMNS) else ()
    rows = {(a, b): kind for _, (a, b, kind) in listed if a and b and kind in LINKED and (a in runs or b in runs)}
    if not rows:
        return Links()
    service = dict(row for _, row in feed.scan("trips.txt", "trip_id", "service_id"))
    others = {end for pair in rows for end in pair} - runs.keys()
    span = {name: (c.start, c.end) for name, c in read_courses(feed.aside(), others)[0].items()} if others else {}
    span |= {name: (own[-1].start, own[0].end) for name, own in runs.items()}
    yesterday, today, tomorrow = (calendar.services(day + datetime.timedelta(days)) for days in (-1, 0, 1))
    overnight = {(a, b) for a, b in rows if a in span and b in span and span[b][0] < span[a][1]}

    merits, lost = dict[Pair, tuple[float, str]](), dict[Pair, str]()
    for (a, b), kind in rows.items():
        is_today = service.get(a) in today and service.get(b) in today
        if a not in service or b not in service:
            lost[a, b] = "one is not in trips.txt"
        elif (a, b) in overnight:
            if is_today or (a in runs and service[b] in tomorrow) or (b in runs and service[a] in yesterday):
                lost[a, b] = "the second starts before the first ends, so on the next service day"
        elif a in runs and b in runs:
            for first, second in _continuations(runs[a], runs[b]):
                here, there = stops[first.destination], stops[second.origin]
                km = float(great_circle_km(here.lat, here.lon, there.lat, there.lon))
                if run_fault("", first.end, second.start, km, max_speed_kmh):
                    lost[first.trip_id, second.trip_id] = "no bus could drive between them in time"
                else:  # the shortest wait is best, and then type 4, by which riders stay aboard
                    merits[first.trip_id, second.trip_id] = (second.start - first.end, kind)
        elif is_today:
            lost[a, b] = "one is not planned"
    next_trip, taken = dict[str, str](), set[str]()
    for a, b in sorted(merits, key=lambda pair: (merits[pair], pair)):
        if a in next_trip or b in taken:
            lost[a, b] = "a bus cannot split or join"
        else:
            next_trip[a] = b
            taken.add(b)
    return Links(frozenset(rows), frozenset(overnight), frozenset(merits), next_trip, lost)


def _continuations(firsts: Sequence[Trip], seconds: Sequence[Trip]) -> list[tuple[Trip, Trip]]:
    """Each departure goes on as the next to leave once it has arrived; of several for the same, the last to arrive."""
    starts = [trip.start for trip in seconds]
    before = {bisect_left(starts, trip.end): trip for trip in firsts}
    return [(trip, seconds[at]) for at, trip in before.items() if at < len(seconds) and seconds[at].end > trip.start]
