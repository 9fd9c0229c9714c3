"""Reads a plan: schedule.json, or a table like schedule.csv that may have been edited or made elsewhere."""

import math
import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from drtopt.escaping import unescape
from drtopt.output_folder import finish_move
from drtopt.problems.errors import DataWarning, InputError, require_number
from drtopt.problems.schedule import Block, Charge, Draw, Pause
from drtopt.problems.travel import Point

from .column_map import ColumnMap
from .days import HOUR, day_of, first_date, place_times
from .headers import MissingColumnError, key
from .notation import Notation
from .sheets import read_json
from .table import Column, Row, Table, read_table

FORMAT_VERSION = 1
_EMPTY_RUNS = ("pull_out", "deadhead", "pull_in")
_PAUSES = ("break", "wait", "parked")
_KINDS = {key(kind): kind for kind in ("trip", "charge", "overnight_charge", *_PAUSES, *_EMPTY_RUNS)}
_NEEDS = {
    "trip": ("trip_id",),
    **dict.fromkeys(["charge", "overnight_charge"], ("from", "start", "end", "kwh")),
    "break": ("start", "end"),
    **dict.fromkeys(["wait", "parked"], ("from", "start", "end")),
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


@dataclass(frozen=True)
class RoundedCharge(Charge):
    """A charge as a person writes it: its times and kWh are only as exact as their last digits."""

    @property
    def slack_minutes(self) -> float:
        return _slack_minutes(self)

    @property
    def slack_kwh(self) -> float:
        return next((0.5 / 10**digits for digits in range(3) if round(self.kwh, digits) == self.kwh), 0.0005)


@dataclass(frozen=True)
class RoundedPause(Pause):
    """A break or wait in a table, whose times are only as exact as their last digits."""

    @property
    def slack_minutes(self) -> float:
        return _slack_minutes(self)


def _slack_minutes(step: Charge | Pause) -> float:
    return 0.5 if step.start % 1 == step.end % 1 == 0 else 0.5 / 60


def read_plan(path: str | os.PathLike, columns: Mapping[str, str] | None = None) -> list[Block]:
    """The blocks of a schedule.json, schedule.csv or schedule.xlsx, or of the run folder that holds them.

    Deadheads and the times of trips follow from the instance, so they are not read. A type, a depot or the place
    of a break that the file leaves out is the empty string. ``columns`` maps a table's column names to its headers.
    """
    path = plan_file(path)
    return _from_json(path) if path.suffix.lower() == ".json" else _from_table(path, columns)


def plan_file(path: str | os.PathLike) -> Path:
    """A run's folder stands for its schedule.json."""
    finish_move(path := Path(path).expanduser())
    return path / "schedule.json" if path.is_dir() else path


def table_origins(path: Path) -> set[str]:
    """The places that the rows of a plan's table start from."""
    return {row["from"] for row in read_table(path, [Column("from", "text", ["place"])]).rows if row["from"]}


def _from_json(path: Path) -> list[Block]:
    document = read_json(path)
    if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version!r}; this drtopt reads {FORMAT_VERSION}. Upgrade drtopt.")
    blocks = []
    for number, vehicle in enumerate(json_objects(document, "vehicles", str(path)), 1):
        steps: list[str | Charge | Pause] = []
        overnight = []
        for position, activity in enumerate(json_objects(vehicle, "activities", f"{path}, vehicle {number}"), 1):
            where, kind = f"{path}, vehicle {number}, activity {position}", activity.get("kind")
            if kind == "trip":
                steps.append(json_name(activity, "trip_id", where))
            elif kind == "charge":
                steps.append(_json_charge(activity, where))
            elif kind == "overnight_charge":
                overnight.append(_json_charge(activity, where))
            elif kind in _PAUSES:
                steps.append(json_pause(activity, kind, where))
            elif kind not in _EMPTY_RUNS:
                warnings.warn(f"{where}: kind {kind!r} is unknown, and was passed over.", DataWarning, stacklevel=3)
        vehicle_type, depot, name = (str(vehicle.get(word) or "") for word in ("type", "depot", "vehicle_id"))
        blocks.append(Block(vehicle_type, unescape(depot), tuple(steps), tuple(overnight), name))
    return blocks


def json_objects(parent: dict[str, Any], name: str, where: str) -> list[dict[str, Any]]:
    items = parent.get(name)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f'{where}: "{name}" is missing, or is not a list of objects.')
    return items


def json_name(activity: dict[str, Any], name: str, where: str) -> str:
    if not isinstance(activity.get(name), str | int):
        raise InputError(f"{where}: {name} is {activity.get(name)!r}; it must be an id in quotes.")
    return unescape(str(activity[name]))


def _json_charge(activity: dict[str, Any], where: str) -> Charge:
    def draw(part: dict[str, Any]) -> Draw:
        for name in Draw._fields:
            require_number(f"{where}: {name}", part.get(name), -1e6, 1e6)
        return Draw(*(float(part[name]) for name in Draw._fields))

    whole = draw(activity)
    profile = tuple(map(draw, json_objects(activity, "profile", where))) if activity.get("profile") else ()
    return Charge(json_name(activity, "place", where), *whole, () if profile == (whole,) else profile)


def json_pause(activity: dict[str, Any], kind: Any, where: str) -> Pause:
    """A break may leave out its place. Coordinates count only beside a place."""
    for name in ("start", "end"):
        require_number(f"{where}: {name}", activity.get(name), -1e6, 1e6)
    place, point = "" if kind == "break" and not activity.get("place") else json_name(activity, "place", where), None
    if place and (activity.get("lat"), activity.get("lon")) != (None, None):
        for name, limit in (("lat", 90), ("lon", 180)):
            require_number(f"{where}: {name}", activity.get(name), -limit, limit)
        point = Point(activity["lat"], activity["lon"])
    return Pause(kind, place, float(activity["start"]), float(activity["end"]), point)


def _from_table(path: Path, columns: Mapping[str, str] | None) -> list[Block]:
    notation = Notation(is_own=path.stem == "schedule" and path.with_name("schedule.json").is_file())
    try:
        table = read_table(path, _COLUMNS, mapping=ColumnMap(columns, setting="check_columns"), notation=notation)
        table.require_any("trip_id")
    except MissingColumnError as error:
        raise InputError(f"{error} A plan is a run's schedule.json, schedule.csv or schedule.xlsx.") from None
    day = day_of(table, None)
    place_times(table, replace(day, date=first_date(table, day)[0]), longest=16 * HOUR)
    for remark in table.remarks:
        warnings.warn(remark, DataWarning, stacklevel=3)
    by_vehicle = defaultdict(list)
    for row in table.rows:
        by_vehicle[row["vehicle"]].append(row)
    blocks = [_block(table, name, rows) for name, rows in by_vehicle.items()]
    table.faults.check()
    return _with_exact_pauses([block for block in blocks if block.steps or block.overnight], path)


def _with_exact_pauses(blocks: list[Block], path: Path) -> list[Block]:
    """A table has rounded times and no coordinates. The schedule.json beside it, if there is one, has both."""
    known: list[Pause] = []
    if any(isinstance(step, Pause) for block in blocks for step in block.steps):
        with suppress(InputError):
            beside = _from_json(path.with_name("schedule.json"))
            known = [step for block in beside for step in block.steps if isinstance(step, Pause)]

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
    for row in rows:
        kind = _KINDS.get(key(row["activity"] or "trip"))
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
        elif kind in _PAUSES:
            steps.append(RoundedPause(kind, row["from"] or "", row["start"], row["end"]))  # type: ignore[arg-type]
    return Block(vehicle_type, depot, tuple(steps), tuple(overnight), name)


def _agreed(table: Table, name: str, rows: list[Row], column: str) -> str:
    """What most of a bus's rows say. A trip that was moved here by hand may still name its old bus's type."""
    counts = Counter(row[column] for row in rows if row[column])
    value = counts.most_common(1)[0][0] if counts else ""
    if others := [str(row.number) for row in rows if row[column] not in (None, value)]:
        message = (
            f"{table.name}: the {column} of bus {name} is taken as {value}; row {', '.join(others)} says otherwise."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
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
