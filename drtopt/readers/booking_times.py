"""The times of a table of bookings: the morning that each is on, its windows, and when it was booked."""

import math
from dataclasses import replace

from drtopt.problems.clock import DAY, clock
from drtopt.problems.errors import InputError

from .booking_columns import TIMES, way_on
from .dates import date_order
from .days import HOUR, LONGEST_DAY, Day, first_minutes, is_night_service, place_times, plan_minute, spans_midnight
from .table import Row, Table

LONGEST_BOOKING = 6 * HOUR  # from 23:50 to 00:20, and not from 20:00 to 08:00


def place_booking_times(table: Table, day: Day, has_dated_shifts: bool) -> None:
    """Replace the rows' stamps by minutes of the plan."""
    place_times(table, day, LONGEST_BOOKING, _first_minute(table, day, has_dated_shifts))
    _place_booked_at(table, day)
    firsts = [(min(times), row) for row in table.rows if (times := [row[k] for k in TIMES if row[k] is not None])]
    start = min((minute for minute, _ in firsts), default=0)
    for minute, row in firsts:
        if minute > start + LONGEST_DAY:
            table.fault(row, f"it is {(minute - start) / 60:.1f} hours after the first booking; plan one day at a time")


def _first_minute(table: Table, day: Day, has_dated_shifts: bool) -> float:
    """Earlier times that name no date are in the night at the end of the day."""
    minutes, begins = first_minutes(table), table.notation.first_minute
    if not all(0 <= minute < DAY for minute in minutes):  # the table writes that night as 25:30
        return 0
    if any(row["date"] for row in table.rows):  # a calendar's date, unless it can only be that of a night shift's start
        is_service_date = day.has_one_date and not has_dated_shifts and max(minutes, default=0) >= (begins or 0)
        return (begins or 0) if is_service_date else 0
    if begins is not None or not spans_midnight(minutes):
        return begins or 0
    if is_night_service(minutes):
        return 12 * HOUR
    early = clock(min(minutes))
    raise InputError(
        f"{table.name} has bookings at {early} and at {clock(max(minutes))}, so {early} may begin the day or end it. "
        f"If it ends it, write {clock(min(minutes) + DAY)} or set instance.day_starts=04:00; else set it to 00:00."
    )


def _place_booked_at(table: Table, day: Day) -> None:
    """A time without a date is on the service day. Dates need that day's, and are in the order nearest to it."""
    rows = [row for row in table.rows if row["booked_at"]]
    dates = {row["booked_at"].day for row in rows} - {None}
    if dates and not day.date:
        table.remarks.append("booked_at is not used: it has dates, and the bookings have none. instance.date sets it.")
    elif table.notation.day_first is None:
        day = replace(day, day_first=date_order({str(day.date), *dates})[0])
    for row in rows:
        try:
            row["booked_at"] = None if dates and not day.date else plan_minute(table, day, row["booked_at"])
            if (row["booked_at"] or 0) >= 2 * DAY:
                raise ValueError("that is after the service day; correct it")
        except InputError:
            raise
        except ValueError as error:
            table.cell_fault(row, "booked_at", f"{error}, {way_on('booked_at')}")
    table.set_broken_apart()


def windows(table: Table, row: Row, window: float) -> list[float]:
    """The earliest and latest pickup and drop-off. A wanted time has ``window`` minutes of slack."""
    if all(row[key] is None for key in TIMES):
        table.fault(row, "it has no time; give a wanted pickup or drop-off time, or a window")
    limits = _limits(row, window)
    for (name, earliest), (other, latest) in ((limits[0], limits[1]), (limits[2], limits[3]), (limits[0], limits[3])):
        if latest < earliest:
            table.fault(row, f"{other} {clock(latest)} is before {name} {clock(earliest)}; correct one")
            break
    return [minute for _, minute in limits]


def _limits(row: Row, window: float) -> list[tuple[str, float]]:
    """The earliest and latest pickup and drop-off, each with the column that it comes from."""

    def given(default: float, *keys: str) -> tuple[str, float]:
        return next(((key, row[key]) for key in keys if row[key] is not None), (keys[0], default))

    first, last_pickup = given(-math.inf, "pickup_earliest", "pickup_time"), given(math.inf, "pickup_latest")
    first_dropoff, last = given(-math.inf, "dropoff_earliest"), given(math.inf, "dropoff_latest", "dropoff_time")
    if row["pickup_time"] is not None and math.isinf(last_pickup[1]):
        last_pickup = ("pickup_time", row["pickup_time"] + window)
    limits = [first, last_pickup, first_dropoff, last]
    # A booking that is open on one side would drift to the far end of the day.
    for known, open_ended, shift in (((0, 2), (1, 3), window), ((1, 3), (0, 2), -window)):
        if all(math.isinf(limits[place][1]) for place in open_ended):
            for source, place in zip(known, open_ended, strict=True):
                if math.isfinite(limits[source][1]):
                    limits[place] = (limits[source][0], limits[source][1] + shift)
                    break
    return limits
