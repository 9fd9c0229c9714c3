"""A table of bookings knows nothing of a day's events, which the plan that is checked against it has taken in."""

from pathlib import Path

from drtopt.model.day_plan import DayPlan, Terms
from drtopt.model.demand import Demand
from drtopt.readers.day_json import FILE, stored_day


def day_with_events(folder: Path, terms: Terms, demand: Demand) -> DayPlan | None:
    """The day in a run's folder, if it has one and anything was reported on it."""
    if not (folder / FILE).is_file() or not (stored := stored_day(folder)).document["plan"].get("events"):
        return None
    return stored.read(*terms, demand.travel)[0]


def as_it_went(demand: Demand, day: DayPlan) -> Demand:
    """The demand less its reported no-shows, with its ready will-calls, and with stranded riders where they stood."""
    planned, no_shows = day.demand.booking, {event.booking_id for event in day.events if event.event == "no_show"}
    changed = [*demand.booking.keys() & day.stranded.keys(), *(one.booking_id for one in demand.will_calls)]
    bookings = demand.booking | {name: planned[name] for name in changed if name in planned}
    return demand.with_bookings(
        (booking for name, booking in bookings.items() if name not in no_shows),
        no_shows=(*demand.no_shows, *sorted(no_shows.difference(demand.no_shows))),
    )
