"""``bad_rows``: whether a faulty booking or trip stops the run, or is listed with its fault and not planned."""

import re

from drtopt.model.errors import count

from .table import Faults, Row, Table

_FATES = {"bookings": "unserved", "trips": "left out"}


def row_faults(bad_rows: str, faults: Faults) -> Faults:
    """Where the faults of the main table's rows go: with all others, or apart if they are to be skipped."""
    return faults if bad_rows == "refuse" else Faults(are_stored=True)


def name_rows(table: Table, column: str, what: str) -> None:
    """Where there is no column of ids, each row is named after its number."""
    if column not in table:
        for row in table.all_rows:
            row[column] = f"row{row.number}"
        table.remarks.append(f"The {what} have no ids, so each is named after its row.")


def settle(table: Table, faults: Faults, column: str, what: str) -> dict[int, tuple[str, str]]:
    """(id, reason) by row number for the faulty rows, which leave the table. If they may not, ``faults`` says how."""
    found = table.faults.of(table.name)
    sound = [row for row in table.rows if row.number not in found]
    if found and sound and table.faults is faults:
        fate = _FATES[what]
        faults.remedy = f"To plan the other {what} and list the faulty ones as {fate}, set instance.bad_rows=skip."
    if not found or table.faults is faults:
        return {}
    if not sound:
        table.faults.check()
    table.broken = [row for row in table.all_rows if row.number in found]
    table.rows, table.aside = sound, [row for row in table.aside if row.number not in found]
    table.remarks.append(f"bad_rows=skip lists {count(len(found), 'faulty row')} of {table.name} as {_FATES[what]}.")
    return {n: (name, f"{table.name}, row {n}: {'; '.join(found[n])}") for n, name in _names(table, column).items()}


def garbled_cells(table: Table, row: Row) -> int:
    """How many of the row's cells may hold something that does not belong under their header."""
    return len(row.cells) if row.is_slipped else sum(bool(table.text(row, column)) for column in row.unread)


def _names(table: Table, column: str) -> dict[int, str]:
    """Each broken row's id, with its number if the id is missing or taken.

    Where cells may have slipped, a name or an address may stand under the id. It must then look like the other ids.
    """
    taken, names = {row[column] for row in (*table.rows, *table.aside)}, dict[int, str]()
    shapes = {_shape(name or "") for name in taken}
    may_be_private = table.is_personal and column in table and table.layout.found[column].position > 0
    for row in table.broken:
        name = table.text(row, column)[:200] if column in table else ""
        if not name or (may_be_private and garbled_cells(table, row) and _shape(name) not in shapes):
            name = f"row{row.number}"
        while name in taken:
            name = f"{name} (row {row.number})"
        taken.add(names.setdefault(row.number, name))
    return names


def _shape(name: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", name))
