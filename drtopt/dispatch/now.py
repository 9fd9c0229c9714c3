"""``replan.now``: from the time on a dispatcher's clock to the minute of the plan."""

import math
from contextlib import suppress

from drtopt.model.clock import DAY, clock
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.readers.times import Stamp, stamp

AFTERMATH = 4 * 60  # minutes after the last booking in which a day may still be replanned
LATE = 23 * 60  # a ride that begins by then may last past midnight


def parse_now(now: str) -> Stamp:
    """Refuse text that is no time of day."""
    with suppress(ValueError):
        if (time := stamp(now)) and not time.day and -DAY <= time.minutes <= 3 * DAY:
            return time
    raise InputError(f"now is {now}; write hours and minutes, such as 9:05. In a YAML file, put it in quotes.")


def minute_of(now: str, demand: Demand) -> float:
    """On a day that runs past midnight, 01:30 is in that night, as is 25:30."""
    time, local = parse_now(now), demand.local_clock
    shown = time.minutes + DAY * _days_on(time.minutes, demand)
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
    """For a day of bookings that runs past midnight, the setting that keeps a later table's night where it is."""
    first, last = _span(demand)
    is_needed = DAY <= last < DAY + first and not demand.vehicles
    return clock((last - DAY + first) / 2 % DAY) if is_needed else None


def _days_on(shown: float, demand: Demand) -> int:
    """1 for a time in the night that ends the day, and -1 for one in the evening on which its buses leave."""
    first, last = _span(demand)
    if last >= LATE and 0 <= shown < first and shown + DAY - last < min(AFTERMATH, first - shown):
        return 1
    return -1 if demand.opens <= shown - DAY < 0 and shown > last + AFTERMATH else 0


def _span(demand: Demand) -> tuple[float, float]:
    """The first and the last time that a booking asks for."""
    visits = [visit for booking in demand.bookings for visit in (booking.pickup, booking.dropoff)]
    times = [time for visit in visits for time in (visit.earliest, visit.latest) if math.isfinite(time)]
    return min(times, default=0), max(times, default=0)
