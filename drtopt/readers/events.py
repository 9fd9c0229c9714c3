"""A table of what has happened on a day of bookings.

Events:
    This is ``replan.events``. Rows may be in any order and may repeat. Of two on the same stop, the lower one counts.
    time: When it happened.
    vehicle_id: The bus. Only ``ready`` needs none.
    event: ``pulled_out``, ``picked_up``, ``dropped_off``, ``no_show``, ``ready``, ``at``, ``delayed``, ``broken_down``
        or ``pulled_in``. [The guide](dispatcher.md#tell-it-what-has-happened) explains each.
    booking_id: For a stop, and for a will-call that is ``ready``.
    minutes: For how long a ``delayed`` bus stands.
    lat, lon: Where the bus was.
    battery_kwh: What its battery held.
    withdrawn: ``yes`` takes back an event that was reported by mistake.
    date: Needed only where the table holds several days.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from drtopt.model.clock import DAY
from drtopt.model.demand import Demand
from drtopt.model.errors import DataWarning, InputError
from drtopt.model.events import Event
from drtopt.model.legs import time_asked
from drtopt.model.travel import Point, great_circle_km

from .booking_rows import FAR_KM
from .case_columns import LAT, LON
from .cells import by_word, key
from .column_map import ColumnMap
from .days import HOUR, day_of, first_date, place_times
from .headers import Column, spelt
from .notation import Notation
from .table import Row, Table, read_table

AFTERMATH_MINUTES = 4 * HOUR  # after a day's last booking, in which its events may still happen
_KINDS = by_word(
    {
        "pulled_out": "pulled out, pull out, left depot, left garage",
        "picked_up": "picked up, pickup, pu, boarded",
        "dropped_off": "dropped off, dropoff, do, alighted",
        "no_show": "no show, no showed",
        "ready": "ready, will call ready",
        "at": "at, position, location, battery",
        "delayed": "delayed, delay, late",
        "broken_down": "broken down, breakdown, broke down",
        "pulled_in": "pulled in, pull in",
    }
)
_ADVICE = f"write one of {', '.join(dict.fromkeys(_KINDS.values()))}"
COLUMNS = [
    Column("time", "moment", spelt("actual time,event time,timestamp,when"), required=True),
    Column("vehicle_id", "words", spelt("vehicle,bus,bus id,vehicle no,bus no")),
    Column("event", "choice", spelt("event type,what,kind,type"), required=True, meanings=_KINDS, advice=_ADVICE),
    Column("booking_id", "words", spelt("booking,trip id,trip,ride id,request id,reservation id")),
    Column("minutes", "duration", spelt("delay,delay minutes,duration"), high=DAY, unit="min"),
    replace(LAT, required=False),
    replace(LON, required=False),
    Column("battery_kwh", "number", spelt("kwh,battery"), high=100_000, unit="kwh"),
    Column("withdrawn", "flag", spelt("void,mistake")),
    Column("date", "words", ["service date"]),
]


def read_events(path: str | Path, demand: Demand, columns: Mapping[str, str] | None = None) -> list[Event]:
    """The events of the demand's day in a CSV or xlsx file. ``columns`` maps the column names to its headers."""
    if not isinstance(demand, Demand):
        raise InputError(f"demand is {demand!r:.60}; it must be the drtopt.Demand of the events' day.")
    bare_times, day_first = (demand.settings.get(f"instance.{name}") for name in ("bare_times", "day_first"))
    notation = Notation(bare_times, day_first, demand.timezone, has_settings=True)
    mapping = ColumnMap(columns, setting="replan.events_columns")
    table = read_table(path, COLUMNS, mapping=mapping, notation=notation)
    _keep_the_day(table, demand)
    buses = {key(name): name for name in demand.vehicle} | {name: name for name in demand.vehicle}
    events = [event for row in table.rows if (event := _event(table, row, demand, buses))]
    table.faults.check()
    for remark in table.remarks:
        warnings.warn(remark, DataWarning, stacklevel=2)
    return events


def _keep_the_day(table: Table, demand: Demand) -> None:
    """Put the times on the plan's clock, and leave out the rows that are dated on other days."""
    asked = [minute for minute in map(time_asked, demand.bookings) if math.isfinite(minute)] or [0.0]
    night_ends = max(min(max(asked) + AFTERMATH_MINUTES - DAY, (max(asked) - DAY + min(asked)) / 2), 0.0)
    day = day_of(table, demand.date)
    first, is_one_day = first_date(table, day)
    if demand.date is None and not is_one_day:
        raise InputError(f"{table.name} has events of several dates, and the bookings have none. Set instance.date.")
    dated = {row.number for row in table.rows if row["date"] or row["time"].day}
    for row in (row for row in table.rows if row["date"] and not day.listed(row["date"])):
        row.fail("date", ValueError("write it like 2025-03-31"))
    place_times(table, replace(day, date=demand.date or first), longest=0)
    for row in table.rows:
        row["time"] += DAY * (row.number not in dated and 0 <= row["time"] < night_ends)
    begins = night_ends or demand.begins
    rows = [row for row in table.rows if row.number not in dated or begins <= row["time"] < DAY + night_ends]
    if table.rows and not rows:
        table.remarks.append(f"None of the {len(table.rows):,} events in {table.name} is of {demand.date}.")
    table.rows = rows


def _event(table: Table, row: Row, demand: Demand, buses: Mapping[str, str]) -> Event | None:
    bus, depot = row["vehicle_id"] or "", demand.first_depot
    fields: dict[str, Any] = {name: row[name] for name in ("minutes", "battery_kwh")}
    fields |= {"is_withdrawn": bool(row["withdrawn"]), "source": f"{table.name}, row {row.number}"}
    if (row["lat"] is None) != (row["lon"] is None):
        table.fault(row, "it has only one of lat and lon; give both, or neither")
    elif row["lat"] is not None:
        fields["point"] = Point(row["lat"], row["lon"])
        if great_circle_km(row["lat"], row["lon"], depot.lat, depot.lon) > FAR_KM:
            table.fault(row, f"[{row['lat']:g},{row['lon']:g}] is over {FAR_KM} km from the depot; check lat and lon")
    try:
        return Event(
            row["time"], buses.get(bus) or buses.get(key(bus), bus), row["event"], row["booking_id"] or "", **fields
        )
    except InputError as error:
        table.fault(row, str(error))
        return None
