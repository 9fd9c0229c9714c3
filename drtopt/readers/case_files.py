"""Finds the tables of a case in a folder, a workbook or a single file."""

from collections.abc import Container, Sequence
from contextlib import suppress
from pathlib import Path

from drtopt.model.errors import InputError, some

from .case_columns import TABLES, TITLES
from .cells import key, plain
from .headers import find_layout
from .sheets import Sheet, open_sheets, reading

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_TABLE_OF = {key(title): table for table, titles in TITLES.items() for title in (table, *titles)}


def find_tables(path: Path, encoding: str | None, title: str | None) -> tuple[dict[str, Sequence[Sheet]], list[str]]:
    """The sheets that may hold each table, and notes on files and sheets. ``title`` is that of the trips' sheet."""
    if (path / "stop_times.txt").exists():
        raise InputError(f"{path} is a GTFS feed. Read it with instance=gtfs.")
    if path.is_dir():
        files, notes = _named_files(path)
        if "trips" not in files:
            raise InputError(f"{path} has no trips.csv. Name a file of trips, or the folder case/ of a run.")
        tables, unread = _in_file(files.pop("trips"), encoding, title)
    else:
        tables, unread = _in_file(path, encoding, title)
        files, notes = {}, []
        may_be_beside = key(path.stem) == "trips" and "places" not in tables
        if may_be_beside and "places" in (beside := _named_files(path.parent, {"trips", *tables})[0]):
            files = beside
            notes = [f"Also read, from beside {path.name}: {some([file.name for file in files.values()])}."]
    notes += [f"Sheets not read: {some(unread)}."] if unread else []
    return tables | {table: open_sheets(file, encoding) for table, file in files.items()}, notes


def _named_files(folder: Path, known: Container[str] = ()) -> tuple[dict[str, Path], list[str]]:
    """The file of each table that is not ``known`` already, and a note on the tables with other names."""
    with reading(folder):
        listed = [file for file in folder.iterdir() if not file.name.startswith((".", "~$"))]
    files, others = dict[str, Path](), []
    for file in sorted(file for file in listed if file.suffix.lower() in _SUFFIXES):
        if (table := _TABLE_OF.get(key(file.name.split(".")[0]))) is None:
            others += [file.name] if file.suffix != ".txt" else []
        elif table not in known and files.setdefault(table, file) != file:
            raise InputError(f"{folder} has both {files[table].name} and {file.name}. Keep one of them.")
    return files, [f"Not read, because no table of a case has that name: {some(others)}."] if others else []


def _in_file(path: Path, encoding: str | None, title: str | None) -> tuple[dict[str, Sequence[Sheet]], list[str]]:
    """The tables, and the titles of the sheets that are none. Unless a title says so, any of those may be the trips."""
    sheets, unnamed = open_sheets(path, encoding), list[Sheet]()
    tables: dict[str, Sequence[Sheet]] = {}
    if title is not None:
        tables["trips"] = [sheet for sheet in sheets if sheet.title and plain(sheet.title) == plain(title)]
        if not tables["trips"]:
            titles = some([sheet.title for sheet in sheets if sheet.title], 30) or "none, as it is no workbook"
            raise InputError(f"sheet is {title!r}, which {path.name} lacks. Its sheets are: {titles}.")
    for sheet in [sheet for sheet in sheets if sheet not in tables.get("trips", ())]:
        if sheet.title and (table := _table_in(sheet)) and table not in tables:
            tables[table] = [sheet]
        else:
            unnamed.append(sheet)
    if "trips" not in tables and not unnamed:
        raise InputError(f"{path.name} has no sheet of trips. Add one with the title trips.")
    return {"trips": unnamed, **tables}, [sheet.title for sheet in unnamed if "trips" in tables]


def _table_in(sheet: Sheet) -> str | None:
    """A sheet is known by its title, and one of places also by its headers. A planner's "Stops" are not riders'."""
    if (table := _TABLE_OF.get(key(sheet.title))) not in (None, "stops"):
        return table
    with suppress(InputError):
        return "places" if "depot" in find_layout([sheet], TABLES["places"]).found else None
    return None
