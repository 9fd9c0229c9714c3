"""Turns ``replan.now``, a time on the dispatcher's clock, into a minute of the plan.

The two can differ by a time zone, and by a day where the service runs past midnight.
"""

import math
from contextlib import suppress

from drtopt.model.clock import DAY, clock
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.readers.times import Stamp, stamp

AFTERMATH_MINUTES = 4 * 60  # after the last booking, in which a day may still be replanned
LATE_EVENING = 23 * 60  # a day with a booking this late may run past midnight


def parse_now(now: str) -> Stamp:
    """The time that text such as "9:05" gives. Raises InputError if it is no time of day."""
    with suppress(ValueError):
        if (time := stamp(now)) and not time.day and -DAY <= time.minutes <= 3 * DAY:
            return time
    raise InputError(f"now is {now}; write hours and minutes, such as 9:05. In a YAML file, put it in quotes.")


def minute_of(now: str, demand: Demand) -> float:
    """The plan's minute for the clock time ``now``. If the day runs past midnight, "01:30" means "25:30"."""
    time, local = parse_now(now), demand.local_clock
    shown = time.minutes + DAY * _day_offset(time.minutes, demand)
    if time.zone is not None and local.date and local.timezone:
        return shown - time.zone + local.utc_offset
    if (time.zone == 0) != local.in_utc or time.zone:
        zone = f"in UTC. Write it in UTC, like {clock(time.minutes)}Z" if local.in_utc else "local. Leave out its zone"
        raise InputError(f"replan.now is {now}, and the plan's times are {zone}, or plan with instance.timezone.")
    try:
        return local.minute_at(shown)
    except ValueError as error:
        raise InputError(f"replan.now is {now}; {error}.") from None


def day_starts(demand: Demand) -> str | None:
    """The value of ``instance.day_starts`` with which a later table's small hours also count as this day's night.

    It lies midway between the last booking and the next morning's first. None if the bookings end before midnight, span
    24 hours, or come with a table of vehicles.
    """
    first, last = _span(demand)
    is_needed = DAY <= last < DAY + first and not demand.vehicles
    return clock((last - DAY + first) / 2 % DAY) if is_needed else None


def _day_offset(shown: float, demand: Demand) -> int:
    """The days to add to the clock time ``shown`` to place it in the service day.

    That is 1 in the small hours after a late last booking, -1 on the evening before if buses may pull out then, and
    otherwise 0.
    """
    first, last = _span(demand)
    if last >= LATE_EVENING and 0 <= shown < first and shown + DAY - last < min(AFTERMATH_MINUTES, first - shown):
        return 1
    return -1 if demand.opens <= shown - DAY < 0 and shown > last + AFTERMATH_MINUTES else 0


def _span(demand: Demand) -> tuple[float, float]:
    """The first and the last time that a booking asks for."""
    visits = [visit for booking in demand.bookings for visit in (booking.pickup, booking.dropoff)]
    times = [time for visit in visits for time in (visit.earliest, visit.latest) if math.isfinite(time)]
    return min(times, default=0), max(times, default=0)
