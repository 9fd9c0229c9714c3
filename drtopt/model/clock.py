"""Times are minutes from the service day's midnight; they may pass 24:00, or be negative the day before."""

import datetime
import math
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

from .errors import InputError

DAY = 1440
_MINUTE = datetime.timedelta(minutes=1)
_OTHER_DAYS = {-1: " the day before", 0: "", 1: " the next day"}


def clock(minutes: float) -> str:
    """``HH:MM``, to the nearest minute."""
    hours, rest = divmod(abs(round(minutes)), 60)
    return f"{'-' if round(minutes) < 0 else ''}{hours:02d}:{rest:02d}"


def require_zone(name: str | None) -> None:
    """Refuse a ``timezone`` that is set, and is no IANA zone."""
    with suppress(KeyError, ValueError, OSError, TypeError):
        if name is None or ZoneInfo(name):
            return
    zones = {spelling.casefold(): zone for zone in available_timezones() for spelling in (zone, zone.split("/")[-1])}
    near = [zones[spelling] for spelling in get_close_matches(str(name).casefold(), zones, 1, 0.8)]
    raise InputError(f"timezone is {name!r}; write the name of an IANA zone, such as {(near or ['Europe/Berlin'])[0]}.")


@dataclass(frozen=True)
class LocalClock:
    """Converts between a plan's minutes and what people's clocks show on the service day ``date``.

    A plan's minutes always elapse evenly, so that every drive keeps its length. As in GTFS, they count from twelve
    hours before noon. That is midnight unless the clocks of ``timezone`` change that night, and the two differ only
    for times on the other side of a change. ``in_utc`` says that the times are in UTC, and the local zone unknown.
    """

    date: datetime.date | None = None
    timezone: str | None = None
    in_utc: bool = False
    told_at: float = 0  # the minute at which people are told: once it is past midnight, 01:30 is not "the next day"

    def tell(self, minute: float) -> str:
        """A minute of the plan for a rider or a driver: ``08:05``, or ``01:30 the next day``."""
        shown, zone = self._shown(round(minute))
        days = shown // DAY - max(self._shown(math.floor(self.told_at))[0] // DAY, 0)
        far = f" {abs(days)} days {'later' if days > 0 else 'before'}"
        return clock(shown % DAY) + zone + _OTHER_DAYS.get(days, far)

    def _shown(self, minute: int) -> tuple[int, str]:
        """(what clocks then show, in minutes from the day's midnight; their zone, if it must be named)."""
        shown, zone = minute, " UTC" if self.in_utc else ""
        if self.date and self.timezone:
            moment = (self._origin + minute * _MINUTE).astimezone(ZoneInfo(self.timezone))
            shown = (moment.replace(tzinfo=None) - self._midnight) // _MINUTE
            zone = f" {moment.tzname()}" if len(self.minutes_at(shown)) > 1 else ""
        return shown, zone

    def minutes_at(self, shown: float) -> list[float]:
        """The minutes of the plan at which clocks show this time, which may be 25:30 or -00:10.

        There is none in the hour that the clocks skip, and there are two in the hour that they repeat.
        """
        if not (self.date and self.timezone):
            return [shown]
        moment = (self._midnight + shown * _MINUTE).replace(tzinfo=ZoneInfo(self.timezone))
        first, second = (shown + self.utc_offset - _offset(moment.replace(fold=fold)) for fold in (0, 1))
        return [first] if first == second else [first, second] if first < second else []

    def minute_at(self, shown: float) -> float:
        """The one minute at which clocks show this time. If there is no such, ValueError has the remedy."""
        minutes = self.minutes_at(shown)
        if not minutes:
            raise ValueError(f"the clocks of {self.timezone} skip that time that night; correct it")
        if len(minutes) > 1:
            offsets = (shown - minute + self.utc_offset for minute in minutes)
            first, second = (f"{clock(shown % DAY)}:00{'+' * (offset >= 0)}{clock(offset)}" for offset in offsets)
            raise ValueError(f"the clocks show that time twice that night; write {first} for the first, or {second}")
        return minutes[0]

    @property
    def changes(self) -> bool:
        """Whether the clocks change in the night before the day, or in the one after."""
        return any(self.minutes_at(shown) != [shown] for shown in (-120, DAY + 360))

    @property
    def utc_offset(self) -> int:
        """The minutes by which the plan's clock is ahead of UTC: those of the day's noon."""
        assert self.timezone
        return _offset(self._midnight.replace(hour=12, tzinfo=ZoneInfo(self.timezone)))

    @property
    def _midnight(self) -> datetime.datetime:
        assert self.date
        return datetime.datetime.combine(self.date, datetime.time())

    @property
    def _origin(self) -> datetime.datetime:
        return self._midnight.replace(tzinfo=datetime.UTC) - self.utc_offset * _MINUTE


def _offset(moment: datetime.datetime) -> int:
    return (moment.utcoffset() or datetime.timedelta()) // _MINUTE
