"""``bad_rows``: whether a faulty booking or trip stops the run, or is listed with its fault and not planned."""

import re
from collections.abc import Mapping

from drtopt.problems.errors import InputError

from . import cells
from .table import Faults, Row, Table

_FATES = {"bookings": "unserved", "trips": "left out"}


def row_faults(bad_rows: object, faults: Faults) -> Faults:
    """Where the faults of the main table's rows go: with all others, or apart if they are to be skipped."""
    if bad_rows not in ("refuse", "skip"):
        raise InputError(f"bad_rows is {bad_rows!r}; write refuse or skip.")
    return faults if bad_rows == "refuse" else Faults()


def name_rows(table: Table, column: str, what: str) -> None:
    """Where there is no column of ids, each row is named after its number."""
    if column not in table:
        for row in (*table.rows, *table.broken, *table.aside):
            row[column] = f"row{row.number}"
        table.remarks.append(f"The {what} have no ids, so each is named after its row.")


def settle(table: Table, faults: Faults, column: str, what: str) -> dict[int, tuple[str, str]]:
    """(id, reason) by row number for the faulty rows, which leave the table. If they may not, ``faults`` says how."""
    found = {n: [table.discreetly.get(m, m) for m in messages] for n, messages in table.faults.of(table.name).items()}
    sound = [row for row in table.rows if row.number not in found]
    if table.faults is faults:
        if found and sound:
            faults.remedy = (
                f"To plan the other {what} and list the faulty ones as {_FATES[what]}, set instance.bad_rows=skip."
            )
        return {}
    if found and not sound:
        table.faults.check()
    table.broken += [row for row in table.rows if row.number in found]
    table.broken += [row for row in table.aside if row.number in found]
    table.rows, table.aside = sound, [row for row in table.aside if row.number not in found]
    names = _names(table, column, found)
    if found:
        count = f"{len(found):,} faulty row{'s' * (len(found) > 1)}"
        table.remarks.append(f"bad_rows=skip lists {count} of {table.name} as {_FATES[what]}.")
    return {number: (names[number], f"{table.name}, row {number}: {'; '.join(found[number])}") for number in found}


def garbled_cells(table: Table, row: Row) -> int:
    """How many of the row's cells hold something that does not belong under their header."""
    return sum(bool(cells.shown(table.cell(row, column))) for column in row.unread)


def _names(table: Table, column: str, faulty: Mapping[int, object]) -> dict[int, str]:
    """A row's id, with its number if the id is missing or taken.

    Where cells may have slipped, a name or an address may stand under the id. It must then look like the other ids.
    """
    taken, names = {row[column] for row in (*table.rows, *table.aside)}, dict[int, str]()
    shapes = {_shape(name or "") for name in taken}
    suspects = table.slipped | {row.number for row in table.broken if garbled_cells(table, row)}
    for number in faulty:
        at = table.layout.found.get(column)
        own = cells.text(table.raw[number][at.position])[:200] if at else ""
        if at and at.position and number in suspects and table.is_personal and _shape(own) not in shapes:
            own = ""
        name = own or f"row{number}"
        while name in taken:
            name = f"{name} (row {number})"
        taken.add(names.setdefault(number, name))
    return names


def _shape(name: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", name))
