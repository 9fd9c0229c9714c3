"""The one service day of an input: which rows are of that day, and the minute of the plan at which each time falls.

``read_day`` picks the day from the bookings or trips. ``place_times`` then turns the stamps of any table into minutes.
"""

import datetime
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from zoneinfo import ZoneInfo

from drtopt.model.clock import DAY, LocalClock
from drtopt.model.errors import InputError, some
from drtopt.model.instance import MAX_TRIPS

from . import cells
from .dates import certain_date, date_order, parse_date
from .table import MAX_ROWS, Row, Table, load_rows, parse_columns, parse_rows
from .times import Stamp, stamp
from .values import LATEST_MINUTE, NOT_THAT_DAY
from .weekdays import weekdays

HOUR = 60
SMALL_HOURS, NOON, EVENING, LATE = 4 * HOUR, 12 * HOUR, 18 * HOUR, 20 * HOUR
LONGEST_LULL, LONGEST_NIGHT, LONGEST_DAY = 4 * HOUR, 10 * HOUR, 30 * HOUR
_ONE_DAY = datetime.timedelta(1)
_SET_ORDER = "Set instance.day_first to true or false."

Label = datetime.date | str  # a table may also name its days, as Monday and Tuesday
Start = tuple[datetime.date, float | None]  # a row's date, and its first minute on that date if it has a time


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
        """A time's date, if it has one that can be read, and its minutes on the local clock."""
        date = parse_date(time.day, self.day_first) if time.day else None
        if time.zone is None or date is None or (self.timezone is None and self.utc_offset is None):
            return date, time.minutes
        fixed = datetime.timezone(datetime.timedelta(minutes=self.utc_offset or 0))
        midnight = datetime.datetime.combine(date, datetime.time(), datetime.UTC)
        moment = midnight + datetime.timedelta(minutes=time.minutes - time.zone)
        moment = moment.astimezone(ZoneInfo(self.timezone) if self.timezone else fixed)
        return moment.date(), HOUR * moment.hour + moment.minute + moment.second / 60

    def listed(self, text: str | None) -> datetime.date | None:
        """The date in a column of dates. Some exports add a time to it."""
        with suppress(ValueError):
            if (time := stamp(text)) and time.day:
                return self.local(time if time.minutes else time._replace(zone=None))[0]
        return parse_date(text, self.day_first) if text else None


def read_day(table: Table, date: object, what: str, is_aside: Callable[[Row], bool] = lambda row: False) -> Day:
    """Fill the table with the rows of ``date``; without it, a table of several days is refused.

    ``what`` names the rows in messages. A row that ``is_aside`` by its status is not planned. One that has ``days`` of
    the week and no date is of every date on those days.
    """
    most = 2 * MAX_TRIPS if date is None else MAX_ROWS  # a day's rows that are aside do not count
    load_rows(table, most, f"A day may have {MAX_TRIPS:,} {what}: split it, or set date to one")
    early = [c for c in table.columns if c.kind in ("moment", "duration") or c.name in ("date", "days", "status")]
    parse_columns(table, early)
    day = day_of(table, date)
    asked = certain_date(date) or day.listed(cells.text(date)) or cells.text(date) or None
    starts, named = _starts(table, day), {row.number: row["date"] for row in table.rows if row["date"]}
    labels: Mapping[int, Label] = _service_days(starts, asked, table.notation.first_minute) or named
    recurring = _weekdays_by_row(table, dated={*labels, *named})
    if (live := {row.number for row in table.rows if not is_aside(row)}) and not live & {*labels, *named, *recurring}:
        starts, labels = {}, {}
    known = {*labels.values(), *([asked] if recurring and isinstance(asked, datetime.date) else [])}
    chosen = _chosen(table, day, sorted(known, key=str), asked, bool(certain_date(date)), what)
    others = {number for number, label in labels.items() if label != chosen}
    if recurring and not (isinstance(chosen, datetime.date) and day.is_certain):
        raise InputError(f"{table.name} has {what} for days of the week. Set date to the one to plan, as 2025-03-31.")
    if isinstance(chosen, datetime.date):
        others |= {number for number, days in recurring.items() if chosen.weekday() not in days}
    if others:
        table.remarks.append(f"Only the {what} of {chosen} are planned; {len(others):,} rows have other dates.")
    if len(live - others) > MAX_TRIPS:
        raise InputError(f"{table.name} has more than {MAX_TRIPS:,} rows of that day, which is the limit. Split it.")
    table.rows = [row for row in table.rows if row.number not in others]
    parse_rows(table, [column for column in table.columns if column not in early], is_aside)
    has_one_date = len({first for first, _ in starts.values()} or set(labels.values())) < 2
    for row in table.rows:
        is_in_doubt = row["date"] or not has_one_date or (labels and chosen not in labels.values())
        if row.number not in labels and row.number not in recurring and is_in_doubt:
            table.fault(row, "it has no date that can be read, and other rows have one; write it like 2025-03-31")
    day = replace(day, date=chosen if isinstance(chosen, datetime.date) else None, has_one_date=has_one_date)
    if day.date and not day.is_certain:
        _require_harmless_order(table, day, day.date)
    if day.clock.changes:
        offset = f"UTC{day.clock.utc_offset / HOUR:+g}"
        table.remarks.append(f"The clocks change in the night before or after {day.date}. Tables stay on {offset}.")
    return day


def _weekdays_by_row(table: Table, dated: Collection[int]) -> dict[int, frozenset[int]]:
    """A row whose days cannot be read counts for every day, so that its fault is shown."""
    found = {}
    for row in (row for row in table.rows if row.get("days") and row.number not in dated):
        try:
            found[row.number] = weekdays(row["days"])
        except ValueError as error:
            row.fail("days", error)
            found[row.number] = frozenset(range(7))
    return found


def day_of(table: Table, date: object) -> Day:
    """The order of day and month in a table's dates, and the offset of its times. ``date`` is one that it may have."""
    notation, times = table.notation, {time for row in table.rows for time in table.moments(row).values()}
    texts = {row["date"] for row in table.rows if row.get("date")} | {time.day for time in times if time.day}
    texts |= set() if certain_date(date) else {cells.text(date)}
    order = date_order(texts, certain_date(date)) if notation.day_first is None else (notation.day_first, True)
    offsets = set() if notation.timezone else {time.zone for time in times if time.zone is not None}
    if len(local := offsets - {0}) > 1:
        raise InputError(f"{table.name} has times with several offsets from UTC. {_set_zone(table)}")
    return Day(None, notation.timezone, next(iter(local or offsets), None), *order)


def first_date(table: Table, day: Day) -> tuple[datetime.date | None, bool]:
    """(the date on which a table begins, whether all its rows are of that service day)."""
    starts = _starts(table, day).values()
    return min((date for date, _ in starts), default=None), _is_one_day(starts)


def _starts(table: Table, day: Day) -> dict[int, Start]:
    """By number, for the rows that have a date."""
    starts = ((row.number, *_start(day, row.get("date"), *table.moments(row).values())) for row in table.rows)
    return {number: (date, minute) for number, date, minute in starts if date}


@lru_cache(maxsize=8192)
def _start(day: Day, listed: str | None, *times: Stamp) -> tuple[datetime.date | None, float | None]:
    """A row's date, by its column of dates or else by its earliest dated time, and its first minute on that date."""
    local = [day.local(time) for time in times]
    date = day.listed(listed) or min((own for own, _ in local if own), default=None)
    return date, next((minutes + (DAY * (own - date).days if own and date else 0) for own, minutes in local), None)


def _service_days(starts: Mapping[int, Start], asked: Label | None, begins: float | None) -> dict[int, datetime.date]:
    """Each row's service day. That is the day before its date, if it starts before the minute at which a day begins."""
    dates = sorted({date for date, _ in starts.values()})
    if _is_one_day(starts.values()) and asked not in dates[1:]:
        return dict.fromkeys(starts, dates[0]) if dates else {}
    if begins is None:
        begins = NOON if _is_night_service({minute for _, minute in starts.values() if minute is not None}) else 0
    return {n: date - _ONE_DAY * (minute is not None and 0 <= minute < begins) for n, (date, minute) in starts.items()}


def _is_one_day(starts: Collection[Start]) -> bool:
    """Whether rows have one date, or the two of a day that runs past midnight."""
    dates = sorted({date for date, _ in starts})
    if len(dates) != 2 or dates[1] - dates[0] != _ONE_DAY:
        return len(dates) < 2
    evening, morning = ([minute for own, minute in starts if own == date and minute is not None] for date in dates)
    if not (evening and morning):
        return False
    lull, length = DAY + min(morning) - max(evening), DAY + max(morning) - min(evening)
    return length <= LONGEST_NIGHT or (length <= LONGEST_DAY and (max(morning) < SMALL_HOURS or lull <= LONGEST_LULL))


def _spans_midnight(minutes: Collection[float]) -> bool:
    """Whether times before 04:00 may follow an evening: it is late, or nearer to them than the next time is."""
    early, later = [m for m in minutes if m < SMALL_HOURS], [m for m in minutes if m >= SMALL_HOURS]
    if not (early and later and min(early) >= 0 and EVENING <= max(later) < DAY):
        return False
    return max(later) >= LATE or DAY + min(early) - max(later) < min(later) - max(early)


def _is_night_service(minutes: Collection[float]) -> bool:
    return _spans_midnight(minutes) and not any(8 * HOUR <= minute < 16 * HOUR for minute in minutes)


def night_ends(table: Table, day: Day) -> float | None:
    """Rows that start before this minute, and name no date in their times, are in the night that ends the day.

    None where the table leaves in doubt whether its first hours begin the day or end it.
    """
    times = [list(table.moments(row).values()) for row in (*table.rows, *table.aside)]
    minutes = [own[0].minutes for own in times if own and not any(t.day or t.zone is not None for t in own)]
    begins = table.notation.first_minute
    if not all(0 <= minute < DAY for minute in minutes):  # the table writes that night as 25:30
        return 0
    if any(row["date"] for row in table.rows):  # a calendar's date, unless it can only be that of the evening
        return begins if begins and day.has_one_date and max(minutes, default=0) >= begins else 0
    if begins is not None or table.notation.is_own or not _spans_midnight(minutes):
        return begins or 0
    return NOON if _is_night_service(minutes) else None


def _chosen(table: Table, day: Day, known: list[Label], asked: Label | None, is_exact: bool, what: str) -> Label | None:
    """The day to plan. ``is_exact`` says that it was asked for in a way that does not swap with the table's dates."""
    if not known and isinstance(asked, str):
        raise InputError(f"date is {asked!r}; write it like 2025-03-31.")
    if known and is_exact and not day.is_certain:
        raise InputError(f"Which {what} of {table.name} are meant depends on the order of day and month. {_SET_ORDER}")
    if not known or asked in known or (asked is None and len(known) == 1):
        return asked or next(iter(known), None)
    listed = some(list(map(str, known)))
    doubt = "" if day.is_certain else f" Their days and months could be swapped. {_SET_ORDER}"
    doubt += " These are dates in UTC: set timezone for local ones." if day.clock.in_utc else ""
    if asked is not None:
        raise InputError(f"{table.name} has no {what} on {asked}. Its dates are: {listed}.{doubt}")
    remedy = "Set date to the one to plan"
    if "date" in table:
        remedy += f", or plan all rows as one day with {table.layout.mapping.example('date', repr(''))}"
    raise InputError(f"{table.name} has {what} of {len(known)} dates: {listed}. {remedy}.{doubt}")


def _require_harmless_order(table: Table, day: Day, date: datetime.date) -> None:
    """A day that may be one of two can be planned without its date, unless the local clock depends on that."""
    dates = {date, date.replace(month=date.day, day=date.month) if date.day <= 12 else date}
    doubt = f"The date in {table.name} may be {' or '.join(map(str, sorted(dates)))}"
    has_zones = any(isinstance(time, Stamp) and time.zone is not None for row in table.rows for time in row.values())
    if day.timezone and (has_zones or any(LocalClock(one, day.timezone).changes for one in dates)):
        raise InputError(f"{doubt}, and the local clock depends on it. {_SET_ORDER}")
    table.remarks.append(f"{doubt}, so the plan has none. instance.day_first or instance.date gives it one.")


def _set_zone(table: Table) -> str:
    if not table.notation.has_settings:
        return "Write them as clock times of the plan."
    return "Set instance.timezone to the service's zone, such as Europe/Berlin."


def place_times(table: Table, day: Day, longest: float, first_minute: float = 0) -> None:
    """Replace the stamps in the table's rows by minutes of the plan. A row with a time that has none is broken.

    A time without a date is on its row's date. It is on the next morning if its row begins before ``first_minute``,
    or if it then follows the row's first time by at most ``longest`` minutes, as 06:00 follows 22:00.
    """
    for row in table.rows:
        times = table.moments(row)
        date, first = _start(day, row.get("date"), *times.values())
        midnight = DAY * (date - day.date).days if date and day.date else 0
        if first is not None and 0 <= first < first_minute and not any(time.day for time in times.values()):
            midnight += DAY
        for name, time in times.items():
            wraps = first is not None and time.minutes < first and time.minutes + DAY - first <= longest
            place_time(table, row, name, day, midnight - DAY, midnight + LATEST_MINUTE, midnight + DAY * wraps)
    table.set_broken_apart()


def place_time(
    table: Table, row: Row, column: str, day: Day, earliest: float, latest: float, midnight: float = 0
) -> None:
    """Replace one stamp by its minute of the plan. If it names no date, its day begins at ``midnight``."""
    zone = row[column].zone
    if not day.timezone and ((zone == 0 and day.utc_offset is None) or (zone is None and day.utc_offset == 0)):
        raise InputError(f"With {table.name}, some times are in UTC and others are local. {_set_zone(table)}")
    try:
        row[column] = _plan_minute(day, row[column], midnight)
        if not earliest <= row[column] <= latest:
            raise ValueError(NOT_THAT_DAY)
    except ValueError as error:
        row.fail(column, error)


def _plan_minute(day: Day, time: Stamp, midnight: float) -> float:
    if time.day:
        if not (date := parse_date(time.day, day.day_first)):
            raise ValueError("its date cannot be read; write it like 2025-03-31 07:05")
        midnight = DAY * (date - (day.date or date)).days
    shown = midnight + time.minutes
    if time.zone is None:
        return day.clock.minute_at(shown)
    if day.timezone and day.date is None:
        raise ValueError("its local time depends on the date; write it like 2025-03-31T07:05Z")
    offset = LocalClock(day.date, day.timezone).utc_offset if day.timezone else day.utc_offset
    return shown if offset is None else shown - time.zone + offset
