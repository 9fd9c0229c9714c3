"""Times of day and durations, as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from difflib import get_close_matches
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from drtopt.problems.clock import DAY, clock
from drtopt.problems.errors import InputError

from .cells import number, plain

_CLOCK = re.compile(
    r"(?P<sign>-)?(?P<before>上午|下午)? ?(?P<hours>\d{1,3})"
    r"(?:(?: ?[:h时点] ?|\.(?=\d\d ?[ap]))(?P<minutes>\d\d?)(?:分| ?min|m)?(?::(?P<seconds>\d\d?(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<after>[ap])\.? ?m?\.?|h|hrs|uhr)?(?: ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?))?"
)
_DATED = re.compile(r"(.*?\d.*?[-/. 年].*?[\d日])(?:t|,? |(?<=日))((?:上午|下午)? ?\d\d?:\d.*)")
_DAY_FIRST = ("%d/%m/%Y", "%d/%m/%y")
_MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y")
_EITHER = ("%Y/%m/%d", "%d/%b/%Y", "%d/%b/%y", "%d/%B/%Y", "%b/%d/%Y", "%B/%d/%Y")
_FIRST_SERIAL_DATE = 20_000  # spreadsheets count days from 1900; this one is in 1954
_EPOCH = re.compile(r"(1\d{9})(\d{3})?(?:[.,]\d+)?")  # seconds or milliseconds since 1970, from 2001 to 2033
_ADVICE = "write a time such as 07:05, 7:05 AM or 25:10, or minutes from midnight"


def clock_seconds(minutes: float) -> str:
    """``HH:MM:SS``, to the nearest second."""
    whole, seconds = divmod(abs(round(minutes * 60)), 60)
    return f"{'-' if round(minutes * 60) < 0 else ''}{clock(whole)}:{seconds:02d}"


def clock_minutes(text: str) -> float:
    """The minutes of a clock time such as ``25:10:00``. Anything else raises ValueError."""
    return Timeline([text], ".").minutes(text)


def parse_date(value: object, day_first: bool = True) -> date | None:
    """A date, or None if it is none in that order of day and month."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    words = "/".join(re.findall(r"[a-z]+|\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1/\2/\3", plain(value))))
    for pattern in (*_EITHER, *(_DAY_FIRST if day_first else _MONTH_FIRST)):
        with suppress(ValueError):
            return datetime.strptime(words, pattern).date()
    return None


@lru_cache(maxsize=4096)
def certain_date(value: object) -> date | None:
    """A date, or None if it is none or its day and month could be swapped."""
    readings = {parse_date(value, day_first) for day_first in (True, False)} - {None}
    return readings.pop() if len(readings) == 1 else None


def from_serial(days: float) -> datetime | None:
    """The moment that a spreadsheet's number stands for, or None if it is no recent date."""
    is_date = _FIRST_SERIAL_DATE < days < 4 * _FIRST_SERIAL_DATE
    return datetime(1899, 12, 30) + timedelta(seconds=round(days * DAY * 60)) if is_date else None


def time_zone(name: object) -> tzinfo | None:
    """The zone of the setting ``timezone``."""
    if name is None or isinstance(name, tzinfo):
        return name
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(str(name))
    zones = {spelling.casefold(): zone for zone in available_timezones() for spelling in (zone, zone.split("/")[-1])}
    near = [zones[spelling] for spelling in get_close_matches(str(name).casefold(), zones, 1, 0.8)]
    raise InputError(f"timezone is {name!r}; write the name of an IANA zone, such as {(near or ['Europe/Berlin'])[0]}.")


def has_date(cell: object) -> bool:
    """Whether the cell is a date and time. A bad time raises ValueError."""
    return bool((stamp := _stamp(cell)) and stamp.day)


@dataclass(frozen=True)
class Stamp:
    """A clock time, its date as it is written, and the minutes by which that clock is ahead of UTC."""

    minutes: float
    day: str | None = None
    zone: int | None = None


def _stamp(cell: object) -> Stamp | None:
    """The parts of a clock time or date-time; None for anything else."""
    if isinstance(cell, timedelta):
        return Stamp(round(cell.total_seconds(), 2) / 60)
    if isinstance(cell, time | datetime):
        minutes = 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6, 2) / 60
        if isinstance(cell, time):
            return Stamp(minutes)
        if cell.year <= 1904:  # a time cell past 24:00 comes as a date at the start of the spreadsheet's calendar
            return Stamp(minutes + DAY * ({1900: cell.day, 1904: cell.day - 1}.get(cell.year, 0)))
        return Stamp(minutes, cell.date().isoformat())
    words = plain(cell)
    if epoch := _EPOCH.fullmatch(words):
        return _at(datetime.fromtimestamp(int(epoch[1]), UTC))
    if not isinstance(cell, str):
        return None
    dated = _DATED.fullmatch(words)
    match = _CLOCK.fullmatch(dated[2] if dated else words)
    if not match or not (match["minutes"] or match["after"]):
        return None
    hours, whole, seconds = int(match["hours"]), int(match["minutes"] or 0), number(match["seconds"] or 0, ",", most=60)
    half = match["after"] or match["before"]
    if (match["zone"] or "").startswith("-") and not match["seconds"] and not (dated and "t" in words[8:11]):
        raise ValueError("write one time, and put each end of a window in a column of its own")
    if whole >= 60 or seconds >= 60 or (half and hours > 12):
        raise ValueError(_ADVICE)
    if half:
        hours = hours % 12 + (12 if half in ("p", "下午") else 0)
    minutes = 60 * hours + whole + seconds / 60
    return Stamp(-minutes if match["sign"] else minutes, dated[1] if dated else None, _zone(match["zone"]))


def _at(moment: datetime) -> Stamp:
    minutes = 60 * moment.hour + moment.minute + (moment.second + moment.microsecond / 1e6) / 60
    return Stamp(minutes, moment.date().isoformat(), (moment.utcoffset() or timedelta()) // timedelta(minutes=1))


def local_stamp(cell: object, zone: tzinfo | None) -> Stamp | None:
    """The parts of a clock time or date-time. One that names its own zone is put on the clock of ``zone``."""
    stamp = _stamp(cell)
    if zone is None or stamp is None or stamp.zone is None:
        return stamp
    if (day := certain_date(stamp.day)) is None or not 1970 < day.year < 9000:
        raise ValueError("its local time depends on the date; write it like 2025-03-31T07:05Z")
    return _at((datetime.combine(day, time(), UTC) + timedelta(minutes=stamp.minutes - stamp.zone)).astimezone(zone))


def _zone(zone: str | None) -> int | None:
    if zone is None or zone[0] not in "+-":
        return None if zone is None else 0
    return int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))


class Timeline:
    """Reads all the times of one table as minutes from the midnight of its earliest date.

    It takes the whole table to tell the order of day and month, and whether bare numbers are minutes. Times that
    name a zone are put on one clock, so that no hour is lost or gained between them: that of ``utc_offset``, or else
    the one that most of them have in ``zone``.
    """

    def __init__(
        self, cells: Iterable[object], mark: str | None, zone: tzinfo | None = None, utc_offset: int | None = None
    ) -> None:
        self._mark, self._local = mark, zone
        stamps, numbers, padded = [], [], False
        for cell in cells:
            with suppress(ValueError):
                if stamp := local_stamp(cell, zone):
                    stamps.append(stamp)
                else:
                    numbers.append(number(cell, mark or "."))
                    padded |= bool(re.fullmatch(r"0\d{3}", plain(cell)))
        zones = [stamp.zone for stamp in stamps if stamp.zone is not None]
        self.utc_offset = max(dict.fromkeys(zones), key=zones.count, default=None) if utc_offset is None else utc_offset
        self._days = _day_numbers({stamp.day for stamp in stamps if stamp.day})
        self._form = "minutes" if stamps or not numbers else _form(numbers, padded)
        self._first_serial = int(min(numbers, default=0))
        self.first_day = min(self._days, key=lambda day: (self._days[day], day), default=None)
        if self._form == "days" and (moment := from_serial(self._first_serial)):
            self.first_day = moment.date().isoformat()
        self.note = _NOTES.get(self._form, "")
        if zones:
            self.note = _zone_note(zone, self.utc_offset or 0, len(set(zones)) > 1)

    def count_from(self, day: str | None) -> None:
        """Make this the first day, if it is the second that the times have. The earlier ones become negative."""
        wanted = certain_date(day)
        if wanted and any(n == 1 and certain_date(text) == wanted for text, n in self._days.items()):
            self._days, self.first_day = {text: n - 1 for text, n in self._days.items()}, day

    def minutes(self, cell: object, scale: float | None = None) -> float:
        """``scale`` is the minutes in the unit that the header names, if it names one."""
        if stamp := local_stamp(cell, self._local):
            if stamp.day and stamp.day not in self._days:
                raise ValueError("its date is unclear; write it like 2025-03-31 07:05")
            shift = 0 if stamp.zone is None else (self.utc_offset or 0) - stamp.zone
            return stamp.minutes + shift + DAY * self._days.get(stamp.day or "", 0)
        try:
            value = number(cell, self._mark or ".", "min", scale or 1)
        except ValueError:
            raise ValueError(_ADVICE) from None
        if scale is None and self._form == "hours":
            raise ValueError(
                "that may be hours, hours.minutes or minutes; write 07:05, or put (h) or (min) in the header"
            )
        if scale is None and self._form == "days":
            return round((value - (self._first_serial if value > _FIRST_SERIAL_DATE else 0)) * DAY * 60) / 60
        if scale is None and self._form == "hhmm":
            return value // 100 * 60 + value % 100
        return value

    def duration(self, cell: object, mark: str | None, scale: float | None = None) -> float:
        """Minutes, from a number or from hours:minutes. Beside times that are fractions of a day, it may be one too."""
        if stamp := _stamp(cell):
            if stamp.day:
                raise ValueError("write minutes, or hours:minutes")
            return stamp.minutes
        value = number(cell, mark, "min", scale or 1)
        return round(value * DAY * 60) / 60 if scale is None and self._form == "days" and value < 1 else value


_NOTES = {
    "days": "times were read as a spreadsheet's fractions of a day",
    "hhmm": "times such as 0705 were read as 07:05",
    "doubtful": "times such as 705 were read as minutes from midnight; if they mean 07:05, write them so",
}


def _zone_note(zone: tzinfo | None, offset: int, changes: bool) -> str:
    note = f"times are on the clock of UTC{offset / 60:+g}"
    if zone is None:
        return note if offset else f"{note}; for local times, set instance.timezone"
    return f"{note}, as in {zone}" + (", even those on the other side of that night's change of clocks" * changes)


def _form(numbers: list[float], padded: bool) -> str:
    """What a table's times mean when all are bare numbers."""
    if min(numbers) > _FIRST_SERIAL_DATE and max(numbers) < 4 * _FIRST_SERIAL_DATE and any(n % 1 for n in numbers):
        return "days"
    if any(n % 1 for n in numbers):
        return "days" if max(numbers) < 2 else "hours" if max(numbers) < 30 else "minutes"
    if all(n % 100 < 60 for n in numbers):
        return "hhmm" if padded else "doubtful" if len(set(numbers)) >= 10 else "minutes"
    return "minutes"


def _day_numbers(days: set[str]) -> dict[str, int]:
    """Days from the earliest. Of day-first and month-first, the reading that keeps the dates closest wins."""
    readings = []
    for day_first in (True, False):
        dates = {day: found for day in days if (found := parse_date(day, day_first))}
        first = min(dates.values(), default=date.min)
        readings.append({day: (found - first).days for day, found in dates.items()})
    return min(readings, key=lambda reading: (-len(reading), max(reading.values(), default=0)))
