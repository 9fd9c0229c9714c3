"""Reads a case's table of trips. A file may hold several days, as sheets or by a column of dates: one is picked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import inf
from statistics import median

from drtopt.model.clock import clock
from drtopt.model.errors import InputError, some
from drtopt.model.fleet import default_fleet

from .bad_rows import name_rows
from .case_columns import TABLES
from .cells import key
from .column_map import ColumnMap
from .days import HOUR, Day, night_ends, place_times, read_day
from .headers import Layout, find_layout
from .notation import Notation
from .sheets import Sheet
from .table import Faults, Table

_COLUMNS = TABLES["trips"]
_USUAL_KWH_PER_KM = default_fleet()["electric"].kwh_per_km or 1.0
LONGEST_TRIP = 10 * HOUR  # that is taken to run past midnight, as from 23:50 to 00:20


def read_trips(
    sheets: Sequence[Sheet], mapping: ColumnMap, date: object, notation: Notation, faults: Faults
) -> tuple[Table, Day]:
    """The trips of one service day, with their times in minutes, and with ends and distances filled in."""
    layout = _only_timetable(sheets, mapping)
    table = Table(layout, faults, _COLUMNS, notation)
    if "from" in table or "to" in table:
        table.require_any("from")
        table.require_any("to")
    day = read_day(table, date, "trips")
    has_dates = any(row["date"] or row["start"].day or row["start"].zone is not None for row in table.rows)
    if date is not None and table.rows and not has_dates:
        raise InputError(
            f"date is set, but {table.name} has no column of dates. Name it in the column map, or unset it."
        )
    place_times(table, day, LONGEST_TRIP, night_ends(table, day) or 0)
    if others := [sheet.title for sheet in sheets if sheet.title and sheet is not layout.sheet]:
        table.remarks.append(f"Sheets not read: {some(others)}.")
    if not (table.rows or table.broken):
        table.faults.add(table.name, layout.header_row, "there are no trips below this header; add them")
        table.faults.check()
    table.require_unique("trip_id")
    name_rows(table, "trip_id", "trips")
    _fill_in_ends(table)
    _fill_in_distances(table)
    if "next_trip" in table:
        _check_links(table)
    return table, day


def _only_timetable(sheets: Sequence[Sheet], mapping: Mapping[str, str]) -> Layout:
    timetables = []
    for sheet in sheets:
        with suppress(InputError):
            if sheet.title and find_layout([sheet], _COLUMNS, mapping).found.keys() & {"distance_km", "energy_kwh"}:
                timetables.append(sheet)
    if len(timetables) > 1:
        titles = some([sheet.title for sheet in timetables], 30)
        raise InputError(f"Several sheets of the workbook may hold trips: {titles}. Set sheet to the one to plan.")
    return find_layout(timetables or sheets, _COLUMNS, mapping)


def _fill_in_ends(table: Table) -> None:
    table.require_any("end", "duration")
    timed = [row for row in table.rows if row["duration"] is not None]
    for row in timed:
        row["end"] = row["start"] + row["duration"] if row["end"] is None else row["end"]
    if count := sum(abs(row["end"] - row["start"] - row["duration"]) > 1 for row in timed):
        table.remarks.append(f"The duration of {count} trips is not their end less their start; the end was used.")


def _fill_in_distances(table: Table) -> None:
    """A header such as Consumption may mean kWh or kWh per km, and the distances show which."""
    table.require_any("distance_km", "energy_kwh")
    found = table.layout.found
    rates = [row["energy_kwh"] / row["distance_km"] for row in table.rows if row["energy_kwh"] and row["distance_km"]]
    if "distance_km" not in table:
        table.remarks.append(f"The trips have no distances, so each is its kWh at {_USUAL_KWH_PER_KM:g} kWh/km.")
        for row in table.rows:
            row["distance_km"] = row["energy_kwh"] and row["energy_kwh"] / _USUAL_KWH_PER_KM
    elif rates and not 0.15 < median(rates) < 10 and "kwh" not in key(found["energy_kwh"].header):
        raise InputError(
            f"{table.name}: read as each trip's kWh, {found['energy_kwh'].header} gives {median(rates):.2g} kWh/km. "
            "If that is right, head it energy_kwh. Else leave it out with the column map {energy_kwh: ''}."
        )


def _check_links(table: Table) -> None:
    """Blank the cells that are no links, and note a fault for each link that no bus can follow."""
    starts = {row["trip_id"]: inf for row in table.broken if row["trip_id"]}
    starts |= {row["trip_id"]: row["start"] for row in reversed(table.rows) if row["trip_id"]}
    header = table.layout.found["next_trip"].header
    is_used = header == "next_trip" or any(row["next_trip"] in starts for row in table.rows)
    named_in: dict[str, int] = {}
    for row in table.rows:
        if (name := row["next_trip"]) not in starts and (not is_used or not name):
            row["next_trip"] = None
            continue
        if name not in starts:
            fault = "which is no trip of this day"
        elif named_in.setdefault(name, row.number) != row.number:
            fault = f"as in row {named_in[name]}, and only one bus can run it"
        elif row["end"] is not None and starts[name] < row["end"]:
            fault = f"which starts at {clock(starts[name])}, before this trip ends at {clock(row['end'])}"
        else:
            continue
        table.fault(row, f"{header} is {name[:60]!r}, {fault}; correct it, or set the column map {{next_trip: ''}}")
    if named_in or not is_used:
        table.remarks.append(f"By {header}, the bus of {len(named_in):,} of the trips goes straight on to another.")
