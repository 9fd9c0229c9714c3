"""The times of a table of bookings: the morning that each is on, its windows, and when it was booked."""

import math
from dataclasses import replace

from drtopt.model.clock import DAY, clock
from drtopt.model.demand import DerivedLimit
from drtopt.model.errors import InputError

from .booking_columns import TIMES, WILL_CALL
from .cells import word
from .dates import date_order
from .days import HOUR, LONGEST_DAY, Day, night_ends, place_time, place_times
from .table import Faults, Row, Table

LONGEST_BOOKING = 6 * HOUR  # from 23:50 to 00:20, and not from 20:00 to 08:00


def place_booking_times(table: Table, day: Day) -> None:
    """Replace the rows' stamps by minutes of the plan."""
    if (begins := night_ends(table, day)) is None:
        early = min(time.minutes for row in table.all_rows for time in table.moments(row).values())
        raise InputError(
            f"{table.name} has a booking at {clock(early)} and others in the evening, so {clock(early)} may begin the "
            f"day or end it. If it ends it, write {clock(early + DAY)} or set instance.day_starts=04:00; else 00:00."
        )
    _place_booked_at(table, day)
    place_times(table, day, LONGEST_BOOKING, begins)
    legible = [row for row in table.aside if not row.unread]  # a fault in a row that is not planned is none
    place_times(replace(table, rows=legible, broken=[], faults=Faults()), day, LONGEST_BOOKING, begins)
    firsts = [(min(times), row) for row in table.rows if (times := [row[k] for k in TIMES if row[k] is not None])]
    start = min((minute for minute, _ in firsts), default=0)
    for minute, row in firsts:
        if minute > start + LONGEST_DAY:
            table.fault(row, f"it is {(minute - start) / 60:.1f} hours after the first booking; plan one day at a time")


def _place_booked_at(table: Table, day: Day) -> None:
    """A time without a date is on the service day. Dates need that day's, and are in the order nearest to it."""
    rows = [row for row in table.rows if row["booked_at"]]
    dates = {row["booked_at"].day for row in rows} - {None}
    if table.notation.day_first is None:
        day = replace(day, day_first=date_order({str(day.date), *dates})[0])
    if is_unused := bool(dates and not day.date):
        table.remarks.append("booked_at is not used: it has dates, and the bookings have none. instance.date sets it.")
    for row in rows:
        if is_unused:
            row["booked_at"] = None
        else:
            place_time(table, row, "booked_at", day, earliest=-math.inf, latest=2 * DAY)


def is_will_call(table: Table, row: Row) -> bool:
    """A row whose status says so has ceased to be one once it has a time."""
    has_word = "pickup_time" in table and word(table.text(row, "pickup_time")) in WILL_CALL
    return has_word or (row["status"] == "will_call" and all(row[column] is None for column in TIMES))


def windows(
    table: Table, row: Row, before: float, window: float, max_early: float | None
) -> tuple[float, float, float, float]:
    """The earliest and latest pickup and drop-off. A wanted time has ``window`` minutes of slack.

    A wanted pickup may also be ``before`` minutes early.
    A row that has a time for its pickup too is set down at most ``max_early`` minutes before its ``dropoff_time``.
    """

    def given(default: float, *columns: str) -> float:
        return next((row[column] for column in columns if row[column] is not None), default)

    has_time = any(row[column] is not None for column in TIMES)
    if is_will_call(table, row) and has_time:
        table.fault(row, "it is a will-call, and has a time too; remove one")
    elif not has_time and not is_will_call(table, row):
        table.fault(row, "it has no time; give a wanted pickup or drop-off time, or a window")
    pickup_from = given(given(-math.inf, "pickup_time") - before, "pickup_earliest")
    pickup_by = given(given(math.inf, "pickup_time") + window, "pickup_latest")
    dropoff_from, dropoff_by = given(-math.inf, "dropoff_earliest"), given(math.inf, "dropoff_latest", "dropoff_time")
    for earliest, latest in ((pickup_from, pickup_by), (dropoff_from, dropoff_by), (pickup_from, dropoff_by)):
        if latest < earliest:
            table.fault(row, f"its latest time {clock(latest)} is before its earliest, {clock(earliest)}; correct one")
            break
    has_pickup_time = pickup_from > -math.inf or pickup_by < math.inf
    limits_earliness = has_pickup_time and row["dropoff_time"] is not None and dropoff_from == -math.inf
    # A booking that is open on one side would drift to the far end of the day.
    if pickup_by == dropoff_by == math.inf and pickup_from > -math.inf:
        pickup_by = pickup_from + window
    elif pickup_by == dropoff_by == math.inf and dropoff_from > -math.inf:
        dropoff_by = dropoff_from + window
    elif pickup_from == dropoff_from == -math.inf and pickup_by < math.inf:
        pickup_from = pickup_by - window
    elif pickup_from == dropoff_from == -math.inf and dropoff_by < math.inf:
        dropoff_from = dropoff_by - window
    if limits_earliness and max_early is not None:
        dropoff_from = DerivedLimit(min(row["dropoff_time"], dropoff_by) - max_early)
    return pickup_from, pickup_by, dropoff_from, dropoff_by
