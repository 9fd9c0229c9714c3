"""The table of a service's own buses."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from drtopt.problems.clock import DAY, clock
from drtopt.problems.demand import Booking
from drtopt.problems.errors import InputError, some
from drtopt.problems.fleet import Bus
from drtopt.problems.instance import Place

from .column_map import ColumnMap
from .days import HOUR, Day, day_of, first_date, place_times
from .headers import key
from .notation import Notation
from .sheets import Sheet
from .table import Faults, Row, read_table
from .unread import require_none_overlooked
from .vehicle_columns import COLUMNS, IN_KWH, TOPICS

LONGEST_NIGHT_SHIFT = 16 * HOUR  # from 22:00 to 06:00, and not from 9:00 to 5:00
_TITLES = ("vehicles", "buses", "fleet", "车辆")

Shift = tuple[float, float]


class Roster:
    """The table of buses. It is opened before the bookings, since its shifts may say when their service day is."""

    def __init__(self, sheets: Sequence[Sheet], mapping: ColumnMap, faults: Faults, notation: Notation) -> None:
        table = read_table(sheets, COLUMNS, mapping=mapping, faults=faults, notation=notation)
        if not table.rows:
            faults.check()
            raise InputError(f"{table.name} has no buses below its header. Add a row for each, or set vehicles to ''.")
        if (battery := table.layout.found.get("battery_kwh_at_start")) and re.search("%|percent", battery.header):
            faults.add(table.name, table.layout.header_row, f"a column is headed {battery.header!r}; {IN_KWH}")
        require_none_overlooked(table, TOPICS)
        self._table = table
        self._dated = {r.number for r in table.rows if r["date"] or any(time.day for time in table.moments(r).values())}
        self.has_dates = bool(self._dated)

    @property
    def notes(self) -> list[str]:
        is_obvious = self._table.is_standard and not self._table.layout.sheet.title
        return self._table.remarks if is_obvious else self._table.notes

    @property
    def day_starts(self) -> str | None:
        """The time of day at which the last night shift ends or the first shift begins, if the shifts tell."""
        shifts = [(row["shift_start"], row["shift_end"]) for row in self._table.rows]
        hours = [(a.minutes, b.minutes) for a, b in shifts if a and b and a.zone is b.zone is None and a.minutes >= 0]
        nights = [end % DAY for start, end in hours if end % DAY and (end > DAY or end < start)]
        if nights:
            return clock(min(max(nights), *(start for start, _ in hours)) % DAY)
        return "00:00" if len(hours) == len(shifts) else None

    def with_its_date(self, day: Day) -> Day:
        """The day of bookings that name no date: that of the shifts."""
        own = day_of(self._table, None)
        date, is_one_day = first_date(self._table, own)
        if not is_one_day:
            raise InputError(f"{self._table.name} has shifts of several dates. Set instance.date to the one to plan.")
        return replace(day, date=date, is_certain=own.is_certain) if date else day

    def buses(self, sites: Sequence[Place], day: Day, bookings: Sequence[Booking]) -> list[Bus]:
        """Those that work on the day of the bookings, each at a depot among ``sites``."""
        table, own = self._table, day_of(self._table, day.date)
        for row in table.rows:
            if row["date"] and not isinstance(own.listed(row["date"]), datetime.date):
                table.cell_fault(row, "date", "write it like 2025-03-31")
        place_times(table, replace(day, day_first=own.day_first), LONGEST_NIGHT_SHIFT)
        times = [t for b in bookings for visit in (b.pickup, b.dropoff) for t in visit[1:3] if math.isfinite(t)]
        first, last = min(times, default=0), max(times, default=DAY)
        shifts = {row.number: self._shift(row, own, day, first, last) for row in table.rows}
        if not self.has_dates:
            shifts = _at_the_bookings(shifts, first, last)
        if elsewhen := [row.number for row in table.rows if not shifts[row.number]]:
            table.rows = [row for row in table.rows if shifts[row.number]]
            table.remarks.append(f"{len(elsewhen):,} of the shifts in {table.name} are on other days than {day.date}.")
        if not table.rows:
            table.faults.check()
            more = "" if day.is_certain and own.is_certain else ", or set instance.day_first"
            if "date" in table:
                more += f", or leave the dates out with {table.layout.mapping.example('date', repr(''))}"
            raise InputError(f"{table.name} has no shift on {day.date}, the day of the bookings. Correct one{more}.")
        table.require_unique("vehicle_id")
        depots = [site for site in sites if site.depot]
        buses = [bus for row in table.rows if (shift := shifts[row.number]) and (bus := self._bus(row, depots, *shift))]
        if idle := [bus.vehicle_id for bus in buses if not bus.in_service]:
            table.remarks.append(f"Out of service: {some(idle)}.")
        return buses

    def _shift(self, row: Row, own: Day, day: Day, first: float, last: float) -> Shift | None:
        """Its start and end, or None if it is of another day than the bookings from ``first`` to ``last``."""
        start, end = row["shift_start"], row["shift_end"]
        if start is end is None:
            return (0.0, math.inf) if own.listed(row["date"]) in (None, day.date) else None
        if start is None:
            start = DAY * (math.ceil(end / DAY) - 1) if row.number in self._dated else 0.0
        elif end is not None and end % DAY == 0 and 0 < start - end < DAY:  # how a spreadsheet shows 24:00
            end += DAY
        until = DAY * (start // DAY + 1) if end is None else end
        is_today = row.number not in self._dated or 0 <= start < DAY or (start < last and max(first, 0) < until)
        return (start, math.inf if end is None else end) if is_today else None

    def _bus(self, row: Row, depots: Sequence[Place], start: float, end: float) -> Bus | None:
        name, kwh, faults = row["depot"], row["battery_kwh_at_start"], []
        alike = [d.place_id for d in depots if name is None or key(name) in (key(d.place_id), key(d.name))]
        depot = name if name in alike or len(alike) != 1 else alike[0]
        if depot not in alike:
            choices = f"write one of {some([depot.place_id for depot in depots])}"
            faults.append(
                f"there is no depot {name!r}; {choices}, or list it in instance.places"
                if name
                else f"it names no depot, and there are several; {choices} in a column headed depot"
            )
        if end < 0:
            faults.append(f"shift_end is {-end:g} min before the day begins; write 00:00 or later")
        elif end <= start:
            advice = f"correct one, or after midnight write {clock(end + DAY)}"
            faults.append(f"shift_end {clock(end)} is not after shift_start {clock(start)}; {advice}")
        if kwh and kwh <= 1:  # a spreadsheet holds 80% as 0.8
            faults.append(f"battery_kwh_at_start is {kwh:g}, which looks like {kwh:.0%}; {IN_KWH}")
        for fault in faults:
            self._table.fault(row, fault)
        if faults:
            return None
        return Bus(
            row["vehicle_id"],
            row["type"],
            depot,
            **{name: row[name] for name in ("seats", "wheelchairs", "seats_per_wheelchair")},
            shift_start=max(start, -DAY),
            shift_end=end,
            battery_kwh_at_start=kwh,
            in_service=row["status"] != 0,
            source=f"{self._table.name}, row {row.number}",
        )


def _at_the_bookings(shifts: dict[int, Shift | None], first: float, last: float) -> dict[int, Shift | None]:
    """Shifts without dates recur each day, so one that misses the bookings may meet them a day earlier or later."""
    is_night_before = last < min(shift[0] for shift in shifts.values() if shift) if shifts else False

    def moved(start: float, end: float) -> Shift:
        if is_night_before and first < end - DAY < math.inf:
            return start - DAY, end - DAY
        return (start + DAY, end + DAY) if 0 < end <= first and start + DAY <= last else (start, end)

    return {number: shift and moved(*shift) for number, shift in shifts.items()}


def sheets_of_buses(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Those of the bookings' workbook, for when no table of vehicles is named."""
    return [sheet for sheet in sheets if key(sheet.title) in _TITLES]
