"""The one table reader: CSV and xlsx files as people save them.

columns = [Column("booking_id", "text", ["id"], required=True), Column("wanted", "time")]
table = read_table(path, columns, mapping={"wanted": "Abfahrt"})
table.require_unique("booking_id")
for row in table.rows:  # row["wanted"] is None where the cell is blank or the column absent
    if row["wanted"] is None:
        table.fault(row, "it has no time; give one")
table.faults.check()  # one InputError with every fault and its row
"""

import math
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from drtopt.model.errors import InputError, some
from drtopt.model.records import Note

from . import cells
from .dates import parse_date
from .headers import Column, Layout, find_layout, missing_column
from .notation import Doubt, Notation
from .sheets import RawRow, Sheet, open_sheets
from .times import Stamp
from .values import readers_of

MAX_ROWS = 2_000_000
MAX_FAULTS_SHOWN = 50


class Faults:
    """Collects the faults of one or more tables, to report them together. A ``remedy`` follows them all.

    Those that ``are_stored`` do not stop the run, and go into its files as the reasons for skipped rows.
    """

    def __init__(self, are_stored: bool = False) -> None:
        self._found: dict[str, dict[int, list[str]]] = {}
        self.are_stored, self.remedy = are_stored, ""

    def add(self, file: str, row: int, message: str) -> None:
        self._found.setdefault(file, {}).setdefault(row, []).append(message.removesuffix("."))

    def of(self, file: str) -> dict[int, list[str]]:
        """A file's faults by row, in order."""
        return dict(sorted(self._found.get(file, {}).items()))

    def check(self) -> None:
        """Raise them, if there are any."""
        lines = [f"{file}, row {n}: {one}." for file in self._found for n, own in self.of(file).items() for one in own]
        if len(lines) > 1:
            more = [f"... and {len(lines) - MAX_FAULTS_SHOWN} more."] if len(lines) > MAX_FAULTS_SHOWN else []
            lines = [f"The input has {len(lines)} faults:", *lines[:MAX_FAULTS_SHOWN], *more]
        if lines:
            raise InputError("\n  ".join(lines) + f"\n{self.remedy}".rstrip())


class Row(dict[str, Any]):
    """Values by column name. It also has its ``number`` in the file, its raw ``cells``, and why any are ``unread``.

    It ``is_slipped`` if a separator too many has moved its cells from under their headers.
    """

    __slots__ = ("cells", "is_slipped", "number", "unread")

    def __init__(self, number: int, cells: Sequence[Any]) -> None:
        self.number, self.cells, self.is_slipped = number, cells, False
        self.unread: dict[str, ValueError] = {}

    def fail(self, column: str, error: ValueError) -> None:
        """Mark a cell as unread. ``Table.set_broken_apart`` makes a fault of it."""
        self[column], self.unread[column] = None, error.with_traceback(None)


@dataclass
class Table:
    """``rows`` are those whose cells could all be read; ``broken`` are the others, with None in the bad cells.

    ``aside`` are rows that are not planned, so their bad cells are no fault. ``remarks`` are sentences about the
    reading that the user should see.
    """

    layout: Layout
    faults: Faults
    columns: Sequence[Column] = ()
    notation: Notation = field(default_factory=Notation)
    rows: list[Row] = field(default_factory=list)
    broken: list[Row] = field(default_factory=list)
    aside: list[Row] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.layout.sheet.name

    def __contains__(self, column: str) -> bool:
        return column in self.layout.found

    @property
    def all_rows(self) -> list[Row]:
        return sorted([*self.rows, *self.broken, *self.aside], key=lambda row: row.number)

    @property
    def is_personal(self) -> bool:
        """Whether its rows are about people. Then no note or stored fault quotes a cell, which may have slipped."""
        return any(column.personal for column in self.columns)

    @property
    def notes(self) -> list[str]:
        """Which columns were used, then the remarks: for ``Instance.notes``."""
        found = {name: at.header for name, at in self.layout.found.items()}
        used = [name if cells.key(own) == cells.key(name) else f"{name} = {own}" for name, own in found.items()]
        unused = [header for header in self.layout.headers if header and header not in found.values()]
        rest = f" Not used for planning: {some(unused)}." if unused else ""
        return [Note(f"Columns of {self.name}: {', '.join(used)}.{rest}", "columns"), *self.remarks]

    @property
    def brief_notes(self) -> list[str]:
        """The notes, without that on the columns if every header is a column's own name."""
        is_obvious = set(map(cells.key, filter(None, self.layout.headers))) == set(map(cells.key, self.layout.found))
        return self.remarks if is_obvious else self.notes

    def text(self, row: Row, column: str) -> str:
        """A cell as it is written."""
        return cells.text(row.cells[self.layout.found[column].position])

    def moments(self, row: Row) -> dict[str, Stamp]:
        """A row's times, until ``days.place_times`` has made minutes of them."""
        return {name: row[name] for name in self._moments if row[name] is not None}

    @cached_property
    def _moments(self) -> list[str]:
        return [column.name for column in self.columns if column.kind == "moment" and column.name in self]

    def quote(self, value: object) -> str:
        """A row's value, for the message of a fault."""
        return "[private]" if self.faults.are_stored and self.is_personal else repr(value)

    def fault(self, row: Row, message: str) -> None:
        """Note a fault of a row; ``faults.check()`` raises them all."""
        self.faults.add(self.name, row.number, message)

    def cell_fault(self, row: Row, column: str, remedy: object) -> None:
        header, text = self.layout.found[column].header, self.text(row, column)[:60]
        self.fault(row, f"{header} is {self.quote(text) if text else 'empty'}; {remedy}")

    def set_broken_apart(self) -> None:
        """Note a fault for each unread cell. A doubt is about its whole column, so skipping the row is no way on."""
        for row in [row for row in self.rows if row.unread]:
            for column, error in row.unread.items():
                if all(isinstance(other, Doubt) for other in row.unread.values()):
                    header, text = self.layout.found[column].header, self.text(row, column)[:60]
                    raise InputError(f"{self.name}, row {row.number}: {header} is {text!r}; {error}.")
                self.cell_fault(row, column, "write it with a colon" if isinstance(error, Doubt) else error)
            self.broken.append(row)
        self.rows = [row for row in self.rows if not row.unread]

    def require_any(self, *columns: str) -> None:
        """Refuse at once a table that has none of these columns."""
        if not any(column in self for column in columns):
            raise missing_column(self.layout, columns, "or")

    def require_unique(self, *columns: str) -> None:
        """Note a fault for each row that repeats an earlier one in these columns."""
        first: dict[tuple, int] = {}
        for row in self.all_rows:
            values = tuple(row[column] for column in columns)
            if None not in values and first.setdefault(values, row.number) != row.number:
                what = ", ".join(f"{column} {self.quote(row[column])}" for column in columns)
                self.fault(row, f"{what} is already in row {first[values]}; each must be unique")


def read_table(
    source: str | Path | Sequence[Sheet],
    columns: Sequence[Column],
    *,
    mapping: Mapping[str, str] | None = None,
    encoding: str | None = None,
    faults: Faults | None = None,
    notation: Notation | None = None,
    only: tuple[str, Container[str]] | None = None,
) -> Table:
    """Read a file's table; of a workbook, the sheet whose headers fit best.

    ``mapping`` is the user's column map, from column name to header. A missing column is refused at once. Bad cells
    are only noted, so that the caller can add faults of its own: it must end with ``table.faults.check()``.
    ``only`` is a required column and the ids in it whose rows are wanted.
    """
    sheets = open_sheets(source, encoding) if isinstance(source, str | Path) else source
    table = Table(find_layout(sheets, columns, mapping), faults or Faults(), columns, notation or Notation())
    load_rows(table, only=only)
    parse_rows(table, columns)
    return table


def body(layout: Layout) -> Iterator[RawRow]:
    """Stream the rows below the header, each at least as wide as it."""
    width, above = len(layout.headers), max(layout.header_row, layout.units_row)
    for number, row in layout.sheet.rows():
        if number > above and row:
            yield number, row if len(row) >= width else [*row, *[""] * (width - len(row))]


def load_rows(
    table: Table, most: int = MAX_ROWS, remedy: str = "Split it", only: tuple[str, Container[str]] | None = None
) -> None:
    """Give the table its rows of data, not yet parsed. Comments and totals among them get a remark."""
    layout, rows = table.layout, table.rows
    required = [layout.found[column.name].position for column in table.columns if column.required]
    table.remarks += layout.sheet.notes
    for number, own in body(layout):
        if only and cells.text(own[layout.found[only[0]].position]) not in only[1]:
            continue
        if _is_data(table, row := Row(number, own), required):
            rows.append(row)
        if len(rows) > most:
            raise InputError(f"{table.name} has more than {most:,} rows, which is the limit. {remedy}.")
    if len(rows) > 2 and _sums_up(rows):
        _note_skipped(table, rows.pop())
    if layout.sheet.separator and rows:  # a row has slipped even if only a blank falls off its end
        width, lengths = len(layout.headers), Counter(len(row.cells) for row in rows)
        usual = max(width, max(sorted(lengths), key=lengths.__getitem__))
        for row in rows:
            row.is_slipped = len(row.cells) > usual or any(map(cells.shown, row.cells[width:]))


def _is_data(table: Table, row: Row, required: Sequence[int]) -> bool:
    """False for an empty row, the header again, a comment, a heading and a row of totals."""
    if all(cells.shown(row.cells[at.position]) == at.header for at in table.layout.found.values()):
        return False
    first = next((cell for cell in row.cells if cells.shown(cell)), "```")
    if first == "```":
        return False
    is_wide = isinstance(first, cells.Merged) and row.cells.count(first) > 1
    if not required or (not is_wide and all(cells.shown(row.cells[position]) for position in required)):
        return True
    text, is_alone = cells.shown(first), sum(bool(cells.shown(cell)) for cell in set(row.cells)) == 1
    is_comment = is_alone and (text.startswith("#") or text.count(" ") > 1 or (is_wide and not parse_date(text)))
    if is_comment or cells.is_total(text):
        _note_skipped(table, row)
        return False
    return True


def _note_skipped(table: Table, row: Row) -> None:
    label = next(filter(None, map(cells.shown, row.cells)))
    quote = "" if table.is_personal else f" ({label[:40]!r})"
    table.remarks.append(f"{table.name}, row {row.number}{quote} is a comment or total and was skipped.")


def _sums_up(rows: Sequence[Row]) -> bool:
    """Whether the last row is labelled as a total and holds its columns' sums. A place may well be named Total."""
    label, *positions = (position for position, cell in enumerate(rows[-1].cells) if cells.shown(cell))
    if not cells.is_total(rows[-1].cells[label]):
        return False
    for position in positions:
        column = [cell for row in rows for cell in row.cells[position : position + 1] if cells.shown(cell)]
        mark = max(cells.decimal_marks(column), default=".")
        try:
            *parts, total = (cells.number(cell, mark) for cell in column)
        except ValueError:
            return False
        if not math.isclose(total, sum(parts), rel_tol=1e-3):
            return False
    return bool(positions)


def parse_columns(table: Table, columns: Sequence[Column]) -> None:
    """Give the table's rows the values of these columns. It goes by column, because one cell can explain another."""
    readers = readers_of(table.layout, columns, [row.cells for row in table.rows], table.notation)
    absent = dict.fromkeys(column.name for column in columns)
    for row in table.rows:
        row.update(absent)
    for column in [column for column in columns if column.name in table]:
        position, read = table.layout.found[column.name].position, lru_cache(None, typed=True)(readers[column.name])
        way_out = f"leave the column out with {table.layout.mapping.example(column.name, repr(''))}"
        for row in table.rows:
            try:
                row[column.name] = read(row.cells[position])
            except ValueError as error:
                if column.advice and not cells.spreadsheet_fault(row.cells[position]):
                    row.fail(column.name, ValueError(f"{column.advice}, or {way_out}"))
                elif not column.label:
                    row.fail(column.name, error)


def parse_rows(table: Table, columns: Sequence[Column], is_aside: Callable[[Row], bool] = lambda row: False) -> None:
    """Parse these columns, which are the last to be, and sort the rows into sound, broken and aside."""
    for row in [row for row in table.rows if row.is_slipped]:
        table.fault(row, surplus_fault(table.layout, row.cells))
        row.update(dict.fromkeys(column.name for column in table.columns))
        table.broken.append(row)
    table.rows = [row for row in table.rows if not row.is_slipped]
    parse_columns(table, columns)
    _require_one_value(table)
    table.aside += filter(is_aside, table.rows)
    table.rows = [row for row in table.rows if not is_aside(row)]
    table.set_broken_apart()


def surplus_fault(layout: Layout, row: Sequence[object]) -> str:
    advice = f"put quotes around a value that holds {layout.sheet.separator!r}, or remove the extra one"
    return f"it has {len(row)} cells under {len(layout.headers)} headers; {advice}"


def _require_one_value(table: Table) -> None:
    """A workbook's header may be merged over several columns, of which the first is read."""
    headers = list(map(cells.plain, table.layout.headers))
    for at in [table.layout.found[c.name] for c in table.columns if c.name in table and not c.label]:
        others = {position for position, header in enumerate(headers) if header == headers[at.position]} - {at.position}
        for row in table.rows if others else ():
            if any(row.cells[other] not in ("", row.cells[at.position]) for other in others):
                table.fault(row, f"it has several values under {at.header}; give each column a header of its own")
