"""The table of a service's own buses."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from drtopt.model.clock import DAY, clock
from drtopt.model.demand import Booking
from drtopt.model.errors import InputError, some
from drtopt.model.fleet import Bus
from drtopt.model.instance import Place
from drtopt.model.shifts import Shift

from .cells import key
from .column_map import ColumnMap
from .days import HOUR, NOON, Day, day_of, first_date, place_times
from .notation import Notation
from .sheets import Sheet
from .table import Faults, Row, Table, read_table
from .unread import require_none_overlooked
from .vehicle_columns import COLUMNS, IN_KWH, TOPICS

LONGEST_NIGHT_SHIFT = 16 * HOUR  # from 22:00 to 06:00, and not from 9:00 to 5:00
SHEET_TITLES = ("vehicles", "buses", "fleet", "车辆")

Hours = tuple[float, float]  # a shift's start and end
# What all the rows of one bus must agree on.
_OF_THE_BUS = ("type", "depot", "end_depot", "seats", "wheelchairs", "seats_per_wheelchair", "battery_kwh_at_start")


def read_roster(sheets: Sequence[Sheet], mapping: ColumnMap, faults: Faults, notation: Notation) -> Table:
    """The table of buses. It is read before the bookings, since its shifts may say when their service day is."""
    table = read_table(sheets, COLUMNS, mapping=mapping, faults=faults, notation=notation)
    if not table.rows:
        faults.check()
        raise InputError(f"{table.name} has no buses below its header. Add a row for each, or set vehicles to ''.")
    if (battery := table.layout.found.get("battery_kwh_at_start")) and re.search("%|percent", battery.header):
        faults.add(table.name, table.layout.header_row, f"a column is headed {battery.header!r}; {IN_KWH}")
    require_none_overlooked(table, TOPICS)
    return table


def _dated(roster: Table) -> set[int]:
    return {row.number for row in roster.rows if row["date"] or any(time.day for time in roster.moments(row).values())}


def start_of_day(roster: Table) -> str | None:
    """The time of day at which the last night shift ends or the first shift begins, if the shifts tell."""
    shifts = [(row["shift_start"], row["shift_end"]) for row in roster.rows]
    hours = [(a.minutes, b.minutes) for a, b in shifts if a and b and a.zone is b.zone is None and a.minutes >= 0]
    if nights := [end % DAY for start, end in hours if end % DAY and (end > DAY or end < start)]:
        return clock(min(max(nights), *(start for start, _ in hours)) % DAY)
    is_calendar_day = _dated(roster) or any(start <= NOON <= (end or DAY) for start, end in hours)
    return "00:00" if is_calendar_day and len(hours) == len(shifts) else None


def with_dates_of(roster: Table, day: Day) -> Day:
    """The bookings' day beside dated shifts, whose dates are a calendar's. If it has no date, it takes theirs."""
    own = day_of(roster, None)
    date, is_one_day = first_date(roster, own)
    if day.date or not date:
        return replace(day, has_one_date=False) if date else day
    if not is_one_day:
        raise InputError(f"{roster.name} has shifts of several dates. Set instance.date to the one to plan.")
    return replace(day, date=date, is_certain=own.is_certain)


def buses_of(roster: Table, sites: Sequence[Place], day: Day, bookings: Sequence[Booking]) -> list[Bus]:
    """Those that work on the day of the bookings, each at a depot among ``sites``."""
    own, dated = replace(day, day_first=day_of(roster, day.date).day_first), _dated(roster)
    for row in roster.rows:
        if row["date"] and not own.listed(row["date"]):
            row.fail("date", ValueError("write it like 2025-03-31"))
    place_times(roster, own, LONGEST_NIGHT_SHIFT)
    times = [t for b in bookings for visit in (b.pickup, b.dropoff) for t in visit[1:3] if math.isfinite(t)]
    first, last = max(min(times, default=0), 0), max(times, default=DAY)
    shifts = {row.number: shift for row in roster.rows if (shift := _shift(row, row.number in dated, own, first, last))}
    shifts = shifts if dated else _at_the_bookings(shifts, first, last)
    if elsewhen := len(roster.rows) - len(shifts):
        roster.remarks.append(f"{elsewhen:,} of the shifts in {roster.name} are on other days than {day.date}.")
    roster.rows = [row for row in roster.rows if row.number in shifts]
    if not roster.rows:
        roster.faults.check()
        raise InputError(
            f"{roster.name} has no shift on {day.date}, the day of the bookings. Correct one, set instance.day_first "
            f"for swapped days and months, or leave out dates with {roster.layout.mapping.example('date', repr(''))}."
        )
    depots, by_bus = [site for site in sites if site.depot], defaultdict(list)
    for row in roster.rows:
        by_bus[row["vehicle_id"]].append(row)
    buses = [bus for rows in by_bus.values() if (bus := _bus(roster, rows, depots, shifts))]
    if idle := [bus.vehicle_id for bus in buses if not bus.in_service]:
        roster.remarks.append(f"Out of service: {some(idle)}.")
    return buses


def _shift(row: Row, is_dated: bool, day: Day, first: float, last: float) -> Hours | None:
    """Its start and end, or None if it is of another day than the bookings from ``first`` to ``last``."""
    start, end = row["shift_start"], row["shift_end"]
    if start is end is None:
        return (0.0, math.inf) if day.listed(row["date"]) in (None, day.date) else None
    if start is None:
        start = DAY * (math.ceil(end / DAY) - 1) if is_dated else 0.0
    elif end is not None and end % DAY == 0 and 0 < start - end < DAY:  # how a spreadsheet shows 24:00
        end += DAY
    until = DAY * (start // DAY + 1) if end is None else end
    is_today = not is_dated or 0 <= start < DAY or (start < last and first < until)
    return (start, math.inf if end is None else end) if is_today else None


def _at_the_bookings(shifts: dict[int, Hours], first: float, last: float) -> dict[int, Hours]:
    """Shifts without dates recur each day, so one that misses the bookings may meet them a day earlier or later."""
    is_night_before = all(last < start for start, _ in shifts.values())

    def moved(start: float, end: float) -> Hours:
        if is_night_before and first < end - DAY < math.inf:
            return start - DAY, end - DAY
        return (start + DAY, end + DAY) if 0 < end <= first and start + DAY <= last else (start, end)

    return {number: moved(*shift) for number, shift in shifts.items()}


def _bus(roster: Table, rows: Sequence[Row], depots: Sequence[Place], hours: dict[int, Hours]) -> Bus | None:
    """The bus of these rows; None if they have a fault. A shift that is out of service is left out, unless all are."""
    before, first = len(roster.faults.of(roster.name)), rows[0]
    own = {column: _agreed(roster, rows, column) for column in _OF_THE_BUS}
    depot = _depot(roster, first, "depot", own["depot"], depots)
    end_depot = own["end_depot"] and _depot(roster, first, "end_depot", own["end_depot"], depots)
    if (kwh := own["battery_kwh_at_start"]) and kwh <= 1:  # a spreadsheet holds 80% as 0.8
        roster.fault(first, f"battery_kwh_at_start is {kwh:g}, which looks like {kwh:.0%}; {IN_KWH}")
    in_service = [row for row in rows if row["status"] != 0]
    shifts = [shift for row in in_service or rows if (shift := _worked(roster, row, *hours[row.number]))]
    if len(roster.faults.of(roster.name)) > before:
        return None
    is_plain = len(shifts) == 1 and not (shifts[0].driver or shifts[0].lunch)
    try:
        return Bus(
            first["vehicle_id"],
            own["type"],
            depot,
            **{name: own[name] for name in ("seats", "wheelchairs", "seats_per_wheelchair", "battery_kwh_at_start")},
            shift_start=min(shift.start for shift in shifts),
            shift_end=max(shift.end for shift in shifts),
            shifts=() if is_plain else shifts,
            end_depot=None if end_depot == depot else end_depot,
            in_service=bool(in_service),
            source=f"{roster.name}, row {first.number}",
        )
    except InputError as error:
        roster.fault(rows[-1], f"vehicle_id {first['vehicle_id']!r} is already in row {first.number}. {error}")
        return None


def _agreed(roster: Table, rows: Sequence[Row], column: str) -> Any:
    """The value that a bus's rows give, of which some may leave it blank."""
    first, *others = [row for row in rows if row[column] is not None] or rows[:1]
    for row in (row for row in others if key(row[column]) != key(first[column])):
        roster.cell_fault(row, column, f"row {first.number} has {first[column]!r} for the same bus, so correct one")
    return first[column]


def _depot(roster: Table, row: Row, column: str, name: str | None, depots: Sequence[Place]) -> str:
    alike = [d.place_id for d in depots if name is None or key(name) in (key(d.place_id), key(d.name))]
    depot = name if name in alike or len(alike) != 1 else alike[0]
    if depot not in alike:
        fault = f"there is no depot {name!r}" if name else "it names no depot, and there are several"
        known = some([place.place_id for place in depots])
        roster.fault(row, f"{fault}; write one of {known} under {column}, or see instance.places")
    return depot or ""


def _worked(roster: Table, row: Row, start: float, end: float) -> Shift | None:
    """A row's shift, with these hours. Its break is on the day on which it falls within them."""
    if end <= max(start, 0):
        advice = f"write it on the 24-hour clock, and after midnight like {clock(end % DAY + DAY)}"
        roster.fault(row, f"shift_end {clock(end)} is not after shift_start {clock(max(start, 0))}; {advice}")
        return None
    rest = {name: row[name] for name in ("break_start", "break_end") if row[name] is not None}
    rest = {name: start + (minute - start) % DAY for name, minute in rest.items()}
    try:
        return Shift(max(start, -DAY), end, driver=row["driver"] or "", **rest)
    except InputError as error:
        roster.fault(row, str(error))
        return None
