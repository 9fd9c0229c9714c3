"""Reads a case's table of trips. A file may hold several days, as sheets or by a column of dates: one is picked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from drtopt.problems.errors import InputError, some

from .case_columns import TABLES
from .days import read_day
from .headers import Layout, find_layout
from .sheets import Sheet
from .table import Faults, Table

_COLUMNS = TABLES["trips"]


def read_trips(sheets: Sequence[Sheet], mapping: Mapping[str, str], date: object, faults: Faults) -> Table:
    layout = _only_timetable(sheets, mapping)
    table = read_day(layout, _COLUMNS, mapping, date, faults, "trips")
    if others := [sheet.title for sheet in sheets if sheet.title and sheet is not layout.sheet]:
        table.remarks.append(f"Sheets not read: {some(others)}.")
    return table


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
