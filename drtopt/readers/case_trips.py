"""Reads a case's table of trips. A file may hold several days, as sheets or by a column of dates: one is picked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from drtopt.problems.errors import InputError, some

from .case_columns import TABLES
from .column_map import ColumnMap
from .days import HOUR, Day, first_minutes, is_night_service, place_times, read_day
from .headers import Layout, find_layout
from .notation import Notation
from .sheets import Sheet
from .table import Faults, Table

_COLUMNS = TABLES["trips"]
LONGEST_TRIP = 10 * HOUR  # that is taken to run past midnight, as from 23:50 to 00:20


def read_trips(
    sheets: Sequence[Sheet], mapping: ColumnMap, date: object, notation: Notation, faults: Faults
) -> tuple[Table, Day]:
    """The trips of one service day, with their times in minutes."""
    layout = _only_timetable(sheets, mapping)
    table = Table(layout, faults, _COLUMNS, notation)
    day, minutes = read_day(table, date, "trips"), first_minutes(table)
    has_dates = any(row["date"] for row in table.rows)
    if date is not None and not has_dates and table.rows and len(minutes) == len(table.rows):
        raise InputError(
            f"date is set, but {table.name} has no column of dates. Name it in the column map, or unset it."
        )
    begins = notation.first_minute
    if begins is None and is_night_service(minutes) and not (has_dates or notation.is_own):
        begins = 12 * HOUR
    place_times(table, day, LONGEST_TRIP, (begins or 0) if day.has_one_date else 0)
    if others := [sheet.title for sheet in sheets if sheet.title and sheet is not layout.sheet]:
        table.remarks.append(f"Sheets not read: {some(others)}.")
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
