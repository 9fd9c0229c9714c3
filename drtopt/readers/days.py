"""The one service day of an input: which rows are of that day, and the minute of the plan at which each time falls.

``read_day`` picks the day from the bookings or trips. ``place_times`` then turns the stamps of any table into minutes.
"""

import datetime
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

from drtopt.problems.clock import DAY, LocalClock
from drtopt.problems.errors import InputError, some
from drtopt.problems.instance import MAX_TRIPS

from . import cells
from .dates import certain_date, date_order, parse_date
from .table import Table, data_rows, fill
from .times import Stamp, stamp
from .values import LATEST_MINUTE, NOT_THAT_DAY, readers_of

HOUR = 60
SMALL_HOURS, EVENING = 4 * HOUR, 20 * HOUR
LONGEST_LULL, LONGEST_NIGHT, LONGEST_DAY = 4 * HOUR, 10 * HOUR, 30 * HOUR
_ONE_DAY = datetime.timedelta(1)
_SET_ORDER = "Set instance.day_first to true or false."

Label = datetime.date | str  # a table may also name its days, as Monday and Tuesday
Written = tuple[str | None, tuple[Stamp, ...]]  # a row's cell in the column of dates, and its times


@dataclass(frozen=True)
class Day:
    """The service day, as one table's dates and times relate to it.

    The ``date`` is not ``is_certain`` where its day and month could be swapped. ``utc_offset`` is that of the input's
    times, where they name one and there is no ``timezone``. ``has_one_date`` says that the table has no other.
    """

    date: datetime.date | None = None
    timezone: str | None = None
    utc_offset: int | None = None
    day_first: bool = True
    is_certain: bool = True
    has_one_date: bool = True

    @property
    def clock(self) -> LocalClock:
        return LocalClock(self.date if self.is_certain else None, self.timezone, self.utc_offset == 0)

    def local(self, time: Stamp) -> tuple[datetime.date | None, float]:
        """A time's date, if it has one, and its minutes on the local clock."""
        date = parse_date(time.day, self.day_first) if time.day else None
        if time.day and not date:
            raise ValueError("its date cannot be read; write it like 2025-03-31 07:05")
        if time.zone is None or date is None or (self.timezone is None and self.utc_offset is None):
            return date, time.minutes
        fixed = datetime.timezone(datetime.timedelta(minutes=self.utc_offset or 0))
        midnight = datetime.datetime.combine(date, datetime.time(), datetime.UTC)
        moment = midnight + datetime.timedelta(minutes=time.minutes - time.zone)
        moment = moment.astimezone(ZoneInfo(self.timezone) if self.timezone else fixed)
        return moment.date(), HOUR * moment.hour + moment.minute + moment.second / 60

    def listed(self, text: str | None) -> Label | None:
        """The day in a column of dates. Some exports add a time to it."""
        with suppress(ValueError):
            if (time := stamp(text)) and time.day:
                return self.local(time if time.minutes else time._replace(zone=None))[0]
        return (parse_date(text, self.day_first) or text) if text and not cells.is_placeholder(text) else None


def read_day(table: Table, date: object, what: str, is_aside: Callable[[Sequence[Any]], bool] | None = None) -> Day:
    """Fill the table with the rows of ``date``; without it, a table of several days is refused.

    ``what`` names the rows in messages. A row that ``is_aside`` is not planned, so its bad cells are no fault.
    """
    written, aside = _scan(table, is_aside, math.inf if date is not None else MAX_TRIPS)
    day = day_of(table, date, written.values())
    start_of = {row: _start(day, *row) for row in set(written.values())}
    starts = {number: start_of[row] for number, row in written.items()}
    if (live := [number for number in starts if number not in aside]) and not any(starts[n][0] for n in live):
        starts = {}
    has_dates = any(isinstance(label, datetime.date) for label, _ in starts.values())
    by_label = defaultdict[Label, list[float]](list)
    for label, minute in set(starts.values()):
        if label and not (has_dates and isinstance(label, str)):
            by_label[label] += [] if minute is None else [minute]
    asked = certain_date(date) or day.listed(cells.text(date))
    service_day = _service_days(by_label, asked, table.notation.first_minute)
    of_row = {number: service_day(*start) for number, start in starts.items() if start[0] in by_label}
    chosen = _chosen(table, day, sorted(set(of_row.values()), key=str), asked, bool(certain_date(date)), what)
    if others := {number for number, label in of_row.items() if label != chosen}:
        table.remarks.append(f"Only the {what} of {chosen} are planned; {len(others):,} rows have other dates.")
    if len(written.keys() - others - aside) > MAX_TRIPS:
        raise InputError(f"{table.name} has more than {MAX_TRIPS:,} rows of that day, which is the limit. Split it.")
    fill(table, lambda number, _: number not in others, aside)
    for row in table.rows:
        if row.number not in of_row and (len(by_label) > 1 or (has_dates and starts[row.number][0])):
            table.fault(row, "it has no date that can be read, and other rows have one; write it like 2025-03-31")
    day = replace(day, date=chosen if isinstance(chosen, datetime.date) else None, has_one_date=len(by_label) < 2)
    if day.date and not day.is_certain:
        _require_harmless_order(table, day)
    if day.clock.changes:
        offset = f"UTC{day.clock.utc_offset / HOUR:+g}"
        table.remarks.append(f"The clocks change in the night before or after {day.date}. Tables stay on {offset}.")
    return day


def _scan(
    table: Table, is_aside: Callable[[Sequence[Any]], bool] | None, most: float
) -> tuple[dict[int, Written], set[int]]:
    """(each row's date and times, the rows that are aside), by number. The table may be too long to keep more."""
    found, moments = table.layout.found, [c for c in table.columns if c.kind == "moment" and c.name in table]
    positions = [found[name].position for name in (*(column.name for column in moments), "date") if name in found]
    raw, distinct, aside = dict[int, tuple](), dict[tuple, tuple](), set[int]()
    for number, row in data_rows(replace(table, remarks=[])):
        own = tuple(row[position] for position in positions)
        raw[number] = distinct.setdefault(own, own)
        aside |= {number} if is_aside and is_aside(row) else set()
        if len(raw) - len(aside) > most:
            raise InputError(
                f"{table.name} has more than {most:,} rows, which is the limit for a day. Split it, or set date to one."
            )
    by_position: list[Any] = [dict(zip(positions, own, strict=True)) for own in distinct]
    table.time_readers = readers_of(table.layout, moments, by_position, table.notation)

    def read(own: tuple) -> Written:
        times = []
        for column, cell in zip(moments, own, strict=False):
            with suppress(ValueError):  # it is a fault only in a row of the day that is planned
                times.append(table.time_readers[column.name](cell))
        return cells.text(own[-1]) if "date" in found else None, tuple(filter(None, times))

    written = {own: read(own) for own in distinct}
    return {number: written[own] for number, own in raw.items()}, aside


def day_of(table: Table, date: object, rows: Iterable[Written] = ()) -> Day:
    """The order of day and month in a table's dates, and the offset of its times. ``date`` is one that it may have."""
    distinct = {*rows, *((row.get("date"), tuple(table.moments(row).values())) for row in table.rows)}
    notation = table.notation
    times = {time for _, times in distinct for time in times}
    texts = {text for text, _ in distinct if text} | {time.day for time in times if time.day}
    texts |= set() if certain_date(date) else {cells.text(date)}
    order = date_order(texts, certain_date(date)) if notation.day_first is None else (notation.day_first, True)
    offsets = set() if notation.timezone else {time.zone for time in times if time.zone is not None}
    if len(local := offsets - {0}) > 1:
        raise InputError(f"{table.name} has times with several offsets from UTC. {_set_zone(table)}")
    return Day(None, notation.timezone, next(iter(local or offsets), None), *order)


def first_date(table: Table, day: Day) -> tuple[datetime.date | None, bool]:
    """(the date on which a parsed table begins, whether all its rows are of that service day)."""
    by_date = defaultdict[Label, list[float]](list)
    for date, minute in (_start(day, row.get("date"), list(table.moments(row).values())) for row in table.rows):
        if isinstance(date, datetime.date):
            by_date[date].append(minute or 0)
    dates = [date for date in by_date if isinstance(date, datetime.date)]
    return min(dates, default=None), len(dates) < 2 or _is_one_day(by_date)


def _start(day: Day, listed: str | None, times: Sequence[Stamp]) -> tuple[Label | None, float | None]:
    """A row's day, by its column of dates or else by its first dated time, and its first minute on that day."""
    local = []
    for time in times:
        with suppress(ValueError):
            local.append(day.local(time))
    label = day.listed(listed) or min((date for date, _ in local if date), default=None)
    days_on = [(date - label).days if date and isinstance(label, datetime.date) else 0 for date, _ in local]
    return label, next((minutes + DAY * days for (_, minutes), days in zip(local, days_on, strict=True)), None)


def _service_days(
    by_label: Mapping[Label, list[float]], asked: Label | None, first_minute: float | None
) -> Callable[..., Label]:
    """A function from a row's label and first minute to its service day."""
    labels = sorted(by_label, key=str)
    if len(labels) == 1 or (_is_one_day(by_label) and asked != labels[1]):
        return lambda label, minute: labels[0]
    minutes = [minute for times in by_label.values() for minute in times]
    begins = first_minute if first_minute is not None else 12 * HOUR if is_night_service(minutes) else 0

    def service_day(label: Label, minute: float | None) -> Label:
        is_after_midnight = minute is not None and 0 <= minute < begins
        return label - _ONE_DAY if is_after_midnight and isinstance(label, datetime.date) else label

    return service_day


def _is_one_day(by_label: Mapping[Label, list[float]]) -> bool:
    """Whether the times of two dates are those of one day that runs past midnight."""
    dates = sorted(label for label, minutes in by_label.items() if isinstance(label, datetime.date) and minutes)
    if not len(dates) == len(by_label) == 2 or dates[1] - dates[0] != _ONE_DAY:
        return False
    evening, morning = by_label[dates[0]], by_label[dates[1]]
    lull, length = DAY + min(morning) - max(evening), DAY + max(morning) - min(evening)
    return length <= LONGEST_NIGHT or (length <= LONGEST_DAY and (max(morning) < SMALL_HOURS or lull <= LONGEST_LULL))


def spans_midnight(minutes: Collection[float]) -> bool:
    """Whether times of day lie on both sides of midnight, and none is written as 25:30 or -00:10 to show which."""
    return bool(minutes) and 0 <= min(minutes) < SMALL_HOURS and EVENING <= max(minutes) < DAY


def is_night_service(minutes: Collection[float]) -> bool:
    return spans_midnight(minutes) and not any(8 * HOUR <= minute < 16 * HOUR for minute in minutes)


def _chosen(
    table: Table, day: Day, known: Sequence[Label], asked: Label | None, is_exact: bool, what: str
) -> Label | None:
    """The day to plan. ``is_exact`` says that it was asked for in a way that does not swap with the table's dates."""
    if not known and isinstance(asked, str):
        raise InputError(f"date is {asked!r}; write it like 2025-03-31.")
    if known and is_exact and not day.is_certain:
        raise InputError(
            f"Which rows of {table.name} are of {asked} depends on the order of day and month. {_SET_ORDER}"
        )
    if not known or asked in known or (asked is None and len(known) == 1):
        return asked or next(iter(known), None)
    listed = some(list(map(str, known)))
    doubt = "" if day.is_certain else f" Their days and months could be swapped. {_SET_ORDER}"
    doubt += " These are dates in UTC: set timezone for local ones." if day.clock.in_utc else ""
    if asked is None:
        remedy = "Set date to the one to plan"
        if "date" in table:
            remedy += f", or plan all rows as one day with {table.layout.mapping.example('date', repr(''))}"
        raise InputError(f"{table.name} has {what} of {len(known)} dates: {listed}. {remedy}.{doubt}")
    raise InputError(f"{table.name} has no {what} on {asked}. Its dates are: {listed}.{doubt}")


def _require_harmless_order(table: Table, day: Day) -> None:
    """A day that may be one of two can be planned without its date, unless the local clock depends on that."""
    assert day.date
    dates = {day.date, day.date.replace(month=day.date.day, day=day.date.month) if day.date.day <= 12 else day.date}
    doubt = f"The date in {table.name} may be {' or '.join(map(str, sorted(dates)))}"
    has_zones = any(isinstance(time, Stamp) and time.zone is not None for row in table.rows for time in row.values())
    if day.timezone and (has_zones or any(LocalClock(date, day.timezone).changes for date in dates)):
        raise InputError(f"{doubt}, and the local clock depends on it. {_SET_ORDER}")
    table.remarks.append(f"{doubt}, so the plan has none. instance.day_first or instance.date gives it one.")


def _set_zone(table: Table) -> str:
    if not table.notation.has_settings:
        return "Write them as clock times of the plan."
    return "Set instance.timezone to the service's zone, such as Europe/Berlin."


def first_minutes(table: Table) -> list[float]:
    """The first time of each row whose times name no date or zone."""
    times = (list(table.moments(row).values()) for row in (*table.rows, *table.aside))
    return [row[0].minutes for row in times if row and not any(time.day or time.zone is not None for time in row)]


def place_times(table: Table, day: Day, longest: float, first_minute: float = 0) -> None:
    """Replace the stamps in the table's rows by minutes of the plan. A row with a time that has none is broken.

    A time without a date is on its row's date. It is on the next morning if its row begins before ``first_minute``,
    or if it then follows the row's first time by at most ``longest`` minutes, as 06:00 follows 22:00.
    """
    for row in table.rows:
        times = table.moments(row)
        label, first = _start(day, row.get("date"), list(times.values()))
        midnight = DAY * (label - day.date).days if isinstance(label, datetime.date) and day.date else 0
        if first is not None and 0 <= first < first_minute and not any(time.day for time in times.values()):
            midnight += DAY
        for name, time in times.items():
            wraps = first is not None and time.minutes < first and time.minutes + DAY - first <= longest
            try:
                row[name] = plan_minute(table, day, time, midnight + DAY * wraps)
                if not -DAY <= row[name] - midnight <= LATEST_MINUTE:
                    raise ValueError(NOT_THAT_DAY)
            except InputError:
                raise
            except ValueError as error:
                table.cell_fault(row, name, str(error))
    table.set_broken_apart()


def plan_minute(table: Table, day: Day, time: Stamp, midnight: float = 0) -> float:
    """One of the table's times on the plan's clock. If it names no date, its day begins at ``midnight``."""
    is_local = time.zone is None
    if not day.timezone and ((time.zone == 0 and day.utc_offset is None) or (is_local and day.utc_offset == 0)):
        raise InputError(f"With {table.name}, some times are in UTC and others are local. {_set_zone(table)}")
    if date := day.local(time._replace(zone=None))[0]:
        midnight = DAY * (date - (day.date or date)).days
    shown = midnight + time.minutes
    if time.zone is not None and day.timezone:
        if day.date is None:
            raise ValueError("its local time depends on the date; write it like 2025-03-31T07:05Z")
        return shown - time.zone + LocalClock(day.date, day.timezone).utc_offset
    if time.zone is not None:
        return shown if day.utc_offset is None else shown - time.zone + day.utc_offset
    return day.clock.minute_at(shown)
