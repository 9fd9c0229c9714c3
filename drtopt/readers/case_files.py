"""Finds the tables of a case in a folder, a workbook or a single file."""

from collections.abc import Sequence
from pathlib import Path

from drtopt.problems.errors import InputError, some

from .case_columns import TABLES, TITLES
from .headers import find_layout, key
from .sheets import Sheet, open_sheets, reading

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_TABLE_OF = {key(title): table for table, titles in TITLES.items() for title in (table, *titles)}


def find_tables(path: Path, encoding: str | None) -> tuple[dict[str, Sequence[Sheet]], list[str]]:
    """The sheets that may hold each table, and notes on what was passed over."""
    if path.is_dir():
        return _in_folder(path, encoding)
    if key(path.stem) == "trips" and "places" in (files := _named_files(path.parent, skip="trips")):
        beside = {table: open_sheets(file, encoding) for table, file in files.items()}
        note = f"Also read, from beside {path.name}: {some([file.name for file in files.values()])}."
        tables = _in_file(path, encoding)
        return (tables, []) if "places" in tables else ({**beside, **tables}, [note])
    return _in_file(path, encoding), []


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


def _in_folder(folder: Path, encoding: str | None) -> tuple[dict[str, Sequence[Sheet]], list[str]]:
    if (folder / "stop_times.txt").exists():
        raise InputError(f"{folder} is a GTFS feed. Read it with instance=gtfs.")
    files = _named_files(folder)
    if "trips" not in files:
        advice = (
            f"Its case is in {folder / 'case'}." if (folder / "case").is_dir() else "Add it, or name the file itself."
        )
        raise InputError(f"{folder} has no trips.csv. {advice}")
    tables = _in_file(files["trips"], encoding)
    tables |= {table: open_sheets(file, encoding) for table, file in files.items() if table != "trips"}
    others = [file.name for file in _table_files(folder) if file not in files.values() and file.suffix != ".txt"]
    return tables, [f"Not read, because no table of a case has that name: {some(others)}."] if others else []


def _in_file(path: Path, encoding: str | None) -> dict[str, Sequence[Sheet]]:
    """A workbook's sheets are known by their titles; trips and places also by their headers."""
    sheets = open_sheets(path, encoding)
    tables: dict[str, Sequence[Sheet]] = {}
    unnamed = []
    for sheet in sheets:
        table = _TABLE_OF.get(key(sheet.title))
        if table in (None, "stops") and sheet.title and not _holds(sheet, "stops") and _holds(sheet, "places"):
            table = "places"
        if table and table not in tables and (table != "stops" or _holds(sheet, table)):
            tables[table] = [sheet]
        else:
            unnamed.append(sheet)
    if "trips" not in tables and not unnamed:
        raise InputError(f"{path.name} has no sheet of trips. Add one with the title trips.")
    return {"trips": unnamed, **tables}


def _holds(sheet: Sheet, table: str) -> bool:
    try:
        found = find_layout([sheet], TABLES[table]).found
    except InputError:
        return False
    return table != "places" or found.keys() >= {"depot", "lat", "lon"}
