"""Finds the tables of a case in a folder, a workbook or a single file."""

from collections.abc import Sequence
from pathlib import Path

from drtopt.problems.errors import InputError, some

from .case_columns import TABLES, TITLES
from .cells import plain
from .headers import find_layout, key
from .sheets import Sheet, open_sheets, reading

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_TABLE_OF = {key(title): table for table, titles in TITLES.items() for title in (table, *titles)}

_Found = tuple[dict[str, Sequence[Sheet]], list[str]]


def find_tables(path: Path, encoding: str | None, title: str | None) -> _Found:
    """The sheets that may hold each table, and notes on what was passed over. ``title`` is the trips' sheet."""
    if path.is_dir():
        return _in_folder(path, encoding, title)
    if key(path.stem) == "trips" and "places" in (files := _named_files(path.parent, skip="trips")):
        beside = {table: open_sheets(file, encoding) for table, file in files.items()}
        note = f"Also read, from beside {path.name}: {some([file.name for file in files.values()])}."
        tables, notes = _in_file(path, encoding, title)
        return (tables, notes) if "places" in tables else ({**beside, **tables}, [*notes, note])
    return _in_file(path, encoding, title)


def _table_files(folder: Path) -> list[Path]:
    with reading(folder):
        files = sorted(folder.iterdir())
    return [file for file in files if file.suffix.lower() in _SUFFIXES and not file.name.startswith((".", "~$"))]


def _named_files(folder: Path, skip: str = "") -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in _table_files(folder):
        table = _TABLE_OF.get(key(file.name.split(".")[0]))
        if table and table != skip and files.setdefault(table, file) != file:
            raise InputError(f"{folder} has both {files[table].name} and {file.name}. Keep one of them.")
    return files


def _in_folder(folder: Path, encoding: str | None, title: str | None) -> _Found:
    if (folder / "stop_times.txt").exists():
        raise InputError(f"{folder} is a GTFS feed. Read it with instance=gtfs.")
    files = _named_files(folder)
    if "trips" not in files:
        advice = (
            f"Its case is in {folder / 'case'}." if (folder / "case").is_dir() else "Add it, or name the file itself."
        )
        raise InputError(f"{folder} has no trips.csv. {advice}")
    tables, notes = _in_file(files["trips"], encoding, title)
    tables |= {table: open_sheets(file, encoding) for table, file in files.items() if table != "trips"}
    others = [file.name for file in _table_files(folder) if file not in files.values() and file.suffix != ".txt"]
    if others:
        notes.append(f"Not read, because no table of a case has that name: {some(others)}.")
    return tables, notes


def _in_file(path: Path, encoding: str | None, title: str | None) -> _Found:
    """A workbook's sheets are known by their titles; trips and places also by their headers."""
    sheets = open_sheets(path, encoding)
    tables: dict[str, Sequence[Sheet]] = {}
    if title is not None:
        tables["trips"] = [sheet for sheet in sheets if sheet.title and plain(sheet.title) == plain(title)]
        if not tables["trips"]:
            titles = some([sheet.title for sheet in sheets if sheet.title], 30) or "none, as it is no workbook"
            raise InputError(f"sheet is {title!r}, which {path.name} lacks. Its sheets are: {titles}.")
    unnamed = []
    for sheet in [sheet for sheet in sheets if sheet not in tables.get("trips", ())]:
        table = _TABLE_OF.get(key(sheet.title))
        if table in (None, "stops") and sheet.title and not _holds(sheet, "stops") and _holds(sheet, "places"):
            table = "places"
        if table and table not in tables and (table != "stops" or _holds(sheet, table)):
            tables[table] = [sheet]
        else:
            unnamed.append(sheet)
    if "trips" not in tables and not unnamed:
        raise InputError(f"{path.name} has no sheet of trips. Add one with the title trips.")
    unread = [sheet.title for sheet in unnamed if "trips" in tables]
    return {"trips": unnamed, **tables}, [f"Sheets not read: {some(unread)}."] if unread else []


def _holds(sheet: Sheet, table: str) -> bool:
    try:
        found = find_layout([sheet], TABLES[table]).found
    except InputError:
        return False
    return table != "places" or found.keys() >= {"depot", "lat", "lon"}
