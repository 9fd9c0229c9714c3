"""Reads a plan: schedule.json, or a table like schedule.csv that may have been edited or made elsewhere.

Plans:
    This is the table of ``check=FILE``. A row is an activity of a bus, and rows may be in any order.
    vehicle: The bus.
    trip_id: The trip. Its times and places come from the timetable.
    type: Where it is blank, the bus gets the cheapest type that works, and the charges that it needs.
    depot: Where it is blank, the cheapest.
    activity: ``trip`` where it is blank; else ``charge``, ``overnight_charge``, ``break``, ``wait`` or ``parked``.
        Deadheads follow from the rest.
    from, start, end, kwh: A charge needs all four, and a break only its times.
    exact_charge: A run writes the unrounded charge here. It is ignored once you change the row.
"""

import math
import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from drtopt.escaping import unescape
from drtopt.model.errors import DataWarning, InputError, require_number, some
from drtopt.model.schedule import Block, Charge, Draw, Pause
from drtopt.model.travel import Point
from drtopt.output_folder import finish_move

from .cells import key
from .column_map import ColumnMap
from .days import HOUR, day_of, first_date, place_times
from .headers import MissingColumnError
from .notation import Notation
from .sheets import read_json
from .table import Column, Row, Table, read_table

FORMAT_VERSION = 1
_EMPTY_RUNS = ("pull_out", "deadhead", "pull_in")
_PAUSES = ("break", "wait", "parked")
_KINDS: dict[str, Any] = {key(kind): kind for kind in ("trip", "charge", "overnight_charge", *_PAUSES, *_EMPTY_RUNS)}
_NEEDS = {
    "trip": ("trip_id",),
    **dict.fromkeys(["charge", "overnight_charge"], ("from", "start", "end", "kwh")),
    "break": ("start", "end"),
    "wait": ("from", "start", "end"),
}
_COLUMNS = (
    Column("vehicle", "text", ["vehicle_id", "bus", "bus_id", "block_id", "block", "车辆编号"], required=True),
    Column("type", "text", ["vehicle_type", "bus_type", "车辆类型"]),
    Column("depot"),
    Column("activity", "text", ["kind"]),
    Column("trip_id", "text", ["trip", "车次编号", "车次"]),
    Column("start", "moment", ["start_time"]),
    Column("end", "moment", ["end_time"]),
    Column("from", "text", ["place"]),
    Column("kwh", "number", unit="kwh"),
    Column("exact_charge"),
)


class _Rounded:
    """A step as a table has it: its times are only as exact as their last digits."""

    start: float
    end: float

    @property
    def slack_minutes(self) -> float:
        return 0.5 if self.start % 1 == self.end % 1 == 0 else 0.5 / 60


class RoundedPause(_Rounded, Pause):
    pass


class RoundedCharge(_Rounded, Charge):
    @property
    def slack_kwh(self) -> float:
        return next((0.5 / 10**digits for digits in range(3) if round(self.kwh, digits) == self.kwh), 0.0005)


def read_plan(path: str | os.PathLike, columns: Mapping[str, str] | None = None) -> list[Block]:
    """The blocks of a schedule.json, schedule.csv or schedule.xlsx, or of the run folder that holds them.

    Deadheads and the times of trips follow from the instance, so they are not read. A type, a depot or the place
    of a pause that the file leaves out is the empty string, and the times of a ``parked`` that has none are NaN.
    ``columns`` maps a table's column names to its headers.
    """
    path = plan_file(path)
    return _from_json(path) if path.suffix.lower() == ".json" else _from_table(path, columns)


def plan_file(path: str | os.PathLike) -> Path:
    """A run's folder stands for its schedule.json."""
    finish_move(path := Path(path).expanduser())
    return path / "schedule.json" if path.is_dir() else path


class Entry(dict[str, Any]):
    """An object in a JSON file. Its methods check a value, and a refusal says ``where`` it is."""

    def __init__(self, values: dict[str, Any], where: object) -> None:
        super().__init__(values)
        self.where = where

    def number(self, name: str, low: float = -1e6, high: float = 1e6, *, whole: bool = False) -> Any:
        require_number(f"{self.where}: {name}", self.get(name), low, high, whole=whole)
        return self[name] if whole else float(self[name])

    def numbers(self, name: str) -> tuple[float, ...]:
        if not isinstance(items := self.get(name) or [], list):
            raise InputError(f"{self.where}: {name} is {items!r}; it must be a list of numbers.")
        return tuple(Entry({name: item}, self.where).number(name) for item in items)

    def id(self, name: str) -> str:
        if not isinstance(self.get(name), str | int):
            raise InputError(f"{self.where}: {name} is {self.get(name)!r}; it must be an id in quotes.")
        return str(self[name])

    def entries(self, name: str, each: str, *, required: bool = False) -> list["Entry"]:
        """The objects listed under ``name``. ``each`` is the word for one of them."""
        items = self.get(name) if required else self.get(name) or []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise InputError(f'{self.where}: "{name}" is missing, or is not a list of objects.')
        return [Entry(item, f"{self.where}, {each} {number}") for number, item in enumerate(items, 1)]


def _from_json(path: Path) -> list[Block]:
    document = Entry(read_json(path), path)
    if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version!r}; this drtopt reads {FORMAT_VERSION}. Upgrade drtopt.")
    blocks = []
    for vehicle in document.entries("vehicles", "vehicle", required=True):
        vehicle_type, depot, name = (str(vehicle.get(word) or "") for word in ("type", "depot", "vehicle_id"))
        listed = vehicle.entries("activities", "activity", required=True)
        steps = [_json_step(one) for one in listed if one.get("kind") not in (*_EMPTY_RUNS, "overnight_charge")]
        overnight = [_json_charge(one) for one in listed if one.get("kind") == "overnight_charge"]
        block = Block(vehicle_type, unescape(depot), tuple(steps), tuple(overnight), name)
        readings = tuple((one.number("minute"), one.number("kwh")) for one in vehicle.entries("readings", "reading"))
        early, breaks_down = vehicle.numbers("early_pull_outs"), vehicle.get("breaks_down") is True
        blocks.append(replace(block, early_pull_outs=early, readings=readings, breaks_down=breaks_down))
    return blocks


def _json_step(activity: Entry) -> str | Charge | Pause:
    if (kind := activity.get("kind")) not in _KINDS.values():
        raise InputError(f"{activity.where}: kind is {kind!r}; write one of {', '.join(_KINDS.values())}.")
    if kind == "trip":
        return unescape(activity.id("trip_id"))
    return _json_charge(activity) if kind == "charge" else json_pause(activity, kind)


def _json_charge(activity: Entry) -> Charge:
    parts = [activity, *activity.entries("profile", "period")]
    whole, *profile = (Draw(*map(part.number, Draw._fields)) for part in parts)
    return Charge(unescape(activity.id("place")), *whole, () if profile == [whole] else tuple(profile))


def json_pause(activity: Entry, kind: Any) -> Pause:
    """A break may leave out its place. Coordinates count only beside a place."""
    place = "" if kind == "break" and not activity.get("place") else unescape(activity.id("place"))
    has_point = place and (activity.get("lat"), activity.get("lon")) != (None, None)
    point = Point(activity.number("lat", -90, 90), activity.number("lon", -180, 180)) if has_point else None
    return Pause(kind, place, activity.number("start"), activity.number("end"), point)


def _from_table(path: Path, columns: Mapping[str, str] | None) -> list[Block]:
    notation = Notation(is_own=path.stem == "schedule" and path.with_name("schedule.json").is_file())
    try:
        table = read_table(path, _COLUMNS, mapping=ColumnMap(columns, setting="check_columns"), notation=notation)
        table.require_any("trip_id")
    except MissingColumnError as error:
        raise InputError(f"{error} A plan is a run's schedule.json, schedule.csv or schedule.xlsx.") from None
    day = day_of(table, None)
    place_times(table, replace(day, date=first_date(table, day)[0]), longest=16 * HOUR)
    by_vehicle = defaultdict(list)
    for row in table.rows:
        by_vehicle[row["vehicle"]].append(row)
    blocks = [_block(table, name, rows) for name, rows in by_vehicle.items()]
    table.faults.check()
    for remark in table.remarks:
        warnings.warn(remark, DataWarning, stacklevel=3)
    return _with_exact_times([block for block in blocks if block.steps or block.overnight], path)


def _with_exact_times(blocks: list[Block], path: Path) -> list[Block]:
    """The blocks of a table, with the exact pauses and all else that only a schedule.json beside it has."""
    beside: list[Block] = []
    with suppress(InputError):
        beside = _from_json(path.with_name("schedule.json"))
    known = [step for block in beside for step in block.steps if isinstance(step, Pause)]
    same = {(block.depot, *block.trip_ids): block for block in beside}
    blocks = [
        replace(block, early_pull_outs=own.early_pull_outs, readings=own.readings, breaks_down=own.breaks_down)
        for block in blocks
        for own in [same.get((block.depot, *block.trip_ids), block)]
    ]

    def exact(step: str | Charge | Pause) -> str | Charge | Pause:
        if not isinstance(step, RoundedPause):
            return step
        there = [pause for pause in known if pause.place == step.place]
        apart = {p: max(abs(p.start - step.start), abs(p.end - step.end)) for p in there if p.kind == step.kind}
        if apart and min(apart.values()) < 2 * step.slack_minutes - 1e-6:
            return min(apart, key=lambda pause: apart[pause])
        return replace(step, point=there[0].point) if there else step

    return [replace(block, steps=tuple(map(exact, block.steps))) for block in blocks]


def _block(table: Table, name: str, rows: list[Row]) -> Block:
    vehicle_type, depot = (_agreed(table, name, rows, column) for column in ("type", "depot"))
    if all(row["start"] is not None for row in rows):
        rows = sorted(rows, key=lambda row: row["start"])
    steps: list[str | Charge | Pause] = []
    overnight = []
    kinds = [_KINDS.get(key(row["activity"] or "trip")) for row in rows]
    for row, kind, kind_above in zip(rows, kinds, [None, *kinds], strict=False):
        if kind is None:
            table.fault(row, f"activity is {row['activity']!r}; write one of {', '.join(_KINDS.values())}")
        elif lacking := [column for column in _NEEDS.get(kind, ()) if row[column] is None]:
            table.fault(row, f"a {kind} needs a value under {' and '.join(lacking)}")
        elif kind == "trip":
            steps.append(row["trip_id"])
        elif kind == "charge":
            steps.append(_table_charge(row))
        elif kind == "overnight_charge":
            overnight.append(_table_charge(row))
        elif kind == "parked" or (kind_above, kind) == ("pull_in", "pull_out"):
            start = math.nan if row["start"] is None else row["start"]
            steps.append(RoundedPause("parked", row["from"] or "", start, start if row["end"] is None else row["end"]))
        elif kind in _PAUSES:
            steps.append(RoundedPause(kind, row["from"] or "", row["start"], row["end"]))
    return Block(vehicle_type, depot, tuple(steps), tuple(overnight), name)


def _agreed(table: Table, name: str, rows: list[Row], column: str) -> str:
    """What most of a bus's rows say. A trip that was moved here by hand may still name its old bus's type."""
    counts = Counter(row[column] for row in rows if row[column])
    value = counts.most_common(1)[0][0] if counts else ""
    if others := [str(row.number) for row in rows if row[column] not in (None, value)]:
        table.remarks.append(f"The {column} of bus {name} is taken as {value}; row {some(others)} says otherwise.")
    return value


def _table_charge(row: Row) -> Charge:
    """The exact charge, unless the row's own cells have been changed by more than rounding."""
    written = RoundedCharge(row["from"], row["start"], row["end"], row["kwh"])
    try:
        whole, *profile = (Draw(*map(float, part.split())) for part in (row["exact_charge"] or "").split("/"))
    except (TypeError, ValueError):
        return written
    minutes = max(abs(whole.start - written.start), abs(whole.end - written.end))
    # A spreadsheet that hides seconds cuts them off instead of rounding.
    unchanged = minutes < 2 * written.slack_minutes - 1e-6 and abs(whole.kwh - written.kwh) <= written.slack_kwh + 1e-9
    is_finite = all(math.isfinite(value) for draw in (whole, *profile) for value in draw)
    return Charge(written.place, *whole, tuple(profile)) if unchanged and is_finite else written
