"""The desk's clock."""

import datetime
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from drtopt.model.clock import DAY
from drtopt.model.demand import Demand

DAY_ENDS = DAY + DAY // 2  # a service day takes commands, and its drivers' links work, until the next noon


@dataclass
class Clock:
    """Only the example's is ever ``ahead`` of the real time, or behind it."""

    ahead: datetime.timedelta = datetime.timedelta()

    def now(self, timezone: str | None = None) -> datetime.datetime:
        """In that zone, or else in this machine's."""
        return (datetime.datetime.now(datetime.UTC) + self.ahead).astimezone(ZoneInfo(timezone) if timezone else None)

    def minute_of(self, demand: Demand) -> float:
        """The present as a minute of that day's plan, which counts from twelve hours before its noon."""
        assert demand.date is not None
        zone = ZoneInfo(demand.timezone) if demand.timezone else datetime.UTC if demand.in_utc else None
        noon = datetime.datetime.combine(demand.date, datetime.time(12), zone)
        return DAY / 2 + (self.now().timestamp() - noon.timestamp()) / 60
