"""How a table writes its times and durations, decided once from all their cells.

``830`` may be 08:30 or 830 minutes, and ``2:30`` may be in the afternoon. Where neither the other cells nor a setting
say which, reading the cell raises ``Doubt``, and that stops the run.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from drtopt.model.clock import DAY, clock, require_zone
from drtopt.model.errors import InputError

from .arguments import TimeUnit
from .cells import number, plain
from .dates import SERIAL_DATES, parse_date
from .times import ADVICE, Stamp, clock_minutes, stamp

LAST_HOUR = 30  # a number up to this may be an hour of the day
ENOUGH_NUMBERS = 15  # so many different numbers of minutes all look like clock times in 1 table of 2,000
_H_AFTER_MINUTES = re.compile(r"(?<=[.,][0-5]\d) ?h$")


class Doubt(ValueError):
    """A cell has two readings, and its table does not show which is meant."""


@dataclass(frozen=True)
class Notation:
    """What the user's settings say about the times and dates in all tables of an input.

    ``has_settings`` is False for a reader that takes none, and ``is_own`` says that drtopt wrote the table.
    """

    bare_times: TimeUnit | None = None
    day_first: bool | None = None
    timezone: str | None = None
    day_starts: str | None = None
    has_settings: bool = False
    is_own: bool = False

    def __post_init__(self) -> None:
        require_zone(self.timezone)
        if self.day_starts is not None and not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", self.day_starts):
            raise InputError(f"day_starts is {self.day_starts!r}; write a time such as '04:00', in YAML with quotes.")

    @property
    def first_minute(self) -> float | None:
        """Earlier times of day belong to the night at the end of a service day."""
        return None if self.day_starts is None else clock_minutes(self.day_starts)


class TimeReader:
    """Reads the cells of ``columns``, which share a notation, as a table's starts and ends do."""

    def __init__(self, columns: Sequence[Collection[object]], mark: str | None, notation: Notation) -> None:
        self._mark, self._notation = mark or ".", notation
        stamps, self._numbers, is_mixed = list[Stamp](), dict[object, float](), False
        for cells in columns:
            clocks, numbers = _clocks_and_numbers(cells, self._mark)
            is_mixed |= bool(clocks) and any(numbers.values())
            stamps += clocks
            self._numbers |= numbers
        self.bare_times = self._meaning(is_mixed)
        self.has_days = self.bare_times == "days" and any(self._numbers.values())
        plain_times = [one.minutes for one in stamps if one.style != "am_pm"]
        self._has_am_pm = len(plain_times) < len(stamps)
        self._has_24_hours = any(not 60 <= minutes < 13 * 60 for minutes in plain_times)
        self._has_morning = any(minutes >= 7 * 60 for minutes in plain_times)
        self._has_hundreds = any(value >= 100 for value in self._numbers.values())

    def _meaning(self, is_mixed: bool) -> TimeUnit | None:
        """What the bare numbers are, if that is known. ``is_mixed`` says that a column has clock times beside them."""
        values = set(self._numbers.values()) - {0}
        no_clocks = {value for cell, value in self._numbers.items() if _as_clock(cell, value) is None}
        if self._notation.is_own and not (is_mixed and any(value > 0 and value % 1 == 0 for value in values)):
            return "minutes"  # it writes a number only for what no clock time says exactly
        if all(0 < value < 2 or _is_serial(value) for value in values):
            has_fraction = any(value % 1 for value in values)
            if not values or (no_clocks and (has_fraction or is_mixed)) or (has_fraction and values <= {0.25, 0.5, 1}):
                return "days"
        if not no_clocks and any(re.fullmatch(r"0\d{3}", plain(cell)) for cell in self._numbers):
            return "clock"
        may_be_hours = all(0 < value <= LAST_HOUR for value in values)
        if self._notation.bare_times and not (self._notation.bare_times == "minutes" and may_be_hours):
            return self._notation.bare_times
        if is_mixed or may_be_hours:
            return None
        if len(no_clocks) - 0.5 >= len(values) / 5:  # two in five numbers of minutes end in 60 to 99; one may be a slip
            return "minutes"
        is_spread = len(values) >= ENOUGH_NUMBERS and len({value // 100 for value in values}) > 3
        return "clock" if is_spread and not no_clocks else None

    def read(self, cell: object, scale: float | None = None) -> Stamp:
        """``scale`` is the minutes in the unit that the header names, if it names one."""
        if found := stamp(cell):
            if self._may_be_afternoon(found):
                readings = f"{clock(found.minutes % 720)} or {clock(found.minutes % 720 + 720)}"
                raise self._doubt(readings, "write AM or PM, or every time on the 24-hour clock", "clock")
            return found
        if scale or cell not in self._numbers:
            with suppress(ValueError):
                return Stamp(number(cell, self._mark, "min", scale or 1))
            raise ValueError(ADVICE)
        value = self._numbers[cell]
        if self.bare_times == "days" and _is_serial(value):
            return Stamp(_as_days(value % 1), str(parse_date(int(value))))
        readings_by_name = _readings(cell, value)
        if self.bare_times is None and value:
            shown = " or ".join(f"{clock(minutes)} ({name})" for name, minutes in readings_by_name.items())
            raise self._doubt(shown, "write every time with a colon", " or ".join(readings_by_name))
        if self.bare_times == "clock" and self._has_hundreds and re.fullmatch(r"[1-9]|[12]\d|30", plain(cell)):
            raise self._doubt(f"{clock(60 * value)} or {clock(value)}", "write it with a colon")
        if (self.bare_times or "minutes") not in readings_by_name:
            raise ValueError(ADVICE)
        return Stamp(readings_by_name[self.bare_times or "minutes"])

    def _may_be_afternoon(self, found: Stamp) -> bool:
        """A bare 2:30 among times with AM or PM, or in a table that has a morning and nothing after 12:59."""
        is_settled = self._notation.bare_times == "clock" or self._notation.is_own or found.zone is not None
        if is_settled or found.style == "am_pm" or not 60 <= found.minutes < 13 * 60:
            return False
        if self._has_am_pm:
            return found.style == "short" or (found.style == "padded" and not self._has_24_hours)
        is_small_hours = found.minutes < 4 * 60 and found.style != "padded" and not found.day
        return is_small_hours and self._has_morning and not self._has_24_hours

    def _doubt(self, readings: str, remedy: str, choices: str = "") -> Doubt:
        setting = f", or set instance.bare_times to {choices}" if choices and self._notation.has_settings else ""
        return Doubt(f"that may mean {readings}, and its column does not show how to read it; {remedy}{setting}")


def duration_reader(
    cells: Iterable[object], mark: str | None, scale: float | None, has_days: bool
) -> Callable[[object], float]:
    """Reads a column as minutes. ``has_days`` says that the table's times are a spreadsheet's fractions of a day."""
    clocks, numbers = _clocks_and_numbers(() if scale else cells, mark)
    longest = max((one.minutes for one in clocks), default=0)
    may_be_days = all(0 <= value < 0.5 and _as_days(value) % 1 == 0 for value in numbers.values())
    is_days = may_be_days and (has_days or longest or any(round(value, 3) != value for value in numbers.values()))

    def read(cell: object) -> float:
        if found := stamp(cell):
            if found.day:
                raise ValueError("write minutes, or hours:minutes")
            return found.minutes
        value = number(cell, mark, "min", scale or 1)
        if cell in numbers and is_days:
            return _as_days(value)
        if cell in numbers and longest and (value % 1 or 0 < 60 * value <= 2 * longest):
            raise Doubt("among durations with a colon, that may be hours or minutes; write all of them in one way")
        return value

    return read


def _clocks_and_numbers(cells: Iterable[object], mark: str | None) -> tuple[list[Stamp], dict[object, float]]:
    """A column's clock times, and its numbers that name no unit. In ``8.30 h`` the h is no proof of one."""
    clocks, numbers = [], {}
    for cell in cells:
        with suppress(ValueError):
            if found := stamp(cell):
                clocks.append(found)
            else:
                numbers[cell] = number(_H_AFTER_MINUTES.sub("", plain(cell)) if isinstance(cell, str) else cell, mark)
    return clocks, numbers


def _readings(cell: object, value: float) -> dict[TimeUnit, float]:
    """The minutes from midnight that a bare number may stand for."""
    readings: dict[TimeUnit, float | None] = {
        "clock": _as_clock(cell, value),
        "minutes": value,
        "hours": 60 * value if 0 <= value <= LAST_HOUR else None,
        "days": _as_days(value) if 0 <= value < 2 else None,
    }
    return {name: minutes for name, minutes in readings.items() if minutes is not None}


def _as_clock(cell: object, value: float) -> float | None:
    """``830``, ``0830`` and ``8.30`` are 08:30, and ``8`` is 08:00."""
    has_hours_first = value % 1 or (value <= LAST_HOUR and not re.fullmatch(r"0\d{2,3}", plain(cell)))
    hours, minutes = divmod(round(100 * value, 6) if has_hours_first else value, 100)
    return 60 * hours + minutes if 0 <= hours < 48 and minutes < 60 and minutes % 1 == 0 else None


def _as_days(value: float) -> float:
    return round(value * DAY * 60) / 60


def _is_serial(value: float) -> bool:
    return SERIAL_DATES[0] < value < SERIAL_DATES[1]
