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
from functools import cache
from pathlib import Path
from typing import Any

from drtopt.problems.errors import InputError, some

from . import cells
from .dates import parse_date
from .headers import Column, Found, Layout, find_layout, key, missing_column
from .merges import Heading, RawRow, filled
from .notation import Doubt, Notation
from .sheets import Sheet, open_sheets
from .times import Stamp
from .values import CellReader, readers_of

__all__ = ["Column", "Faults", "RawRow", "Row", "Table", "read_table"]

MAX_ROWS = 2_000_000
MAX_FAULTS_SHOWN = 50


class Faults:
    """Collects the faults of one or more tables, to report them together. A ``remedy`` follows them all."""

    def __init__(self) -> None:
        self._found: dict[str, list[tuple[int, str]]] = {}
        self.remedy = ""

    def add(self, file: str, row: int, message: str) -> None:
        self._found.setdefault(file, []).append((row, message))

    def of(self, file: str) -> dict[int, list[str]]:
        """A file's faults by row, in order."""
        by_row: dict[int, list[str]] = {}
        for row, message in sorted(self._found.get(file, ()), key=lambda fault: fault[0]):
            by_row.setdefault(row, []).append(message.removesuffix("."))
        return by_row

    def check(self) -> None:
        """Raise them, if there are any."""
        lines = [
            f"{file}, row {row}: {message.removesuffix('.')}."
            for file, found in self._found.items()
            for row, message in sorted(found, key=lambda fault: fault[0])
        ]
        remedy = f"\n{self.remedy}" if self.remedy else ""
        if len(lines) > 1:
            more = [f"... and {len(lines) - MAX_FAULTS_SHOWN} more."] if len(lines) > MAX_FAULTS_SHOWN else []
            listed = [f"The input has {len(lines)} faults:", *lines[:MAX_FAULTS_SHOWN], *more]
            raise InputError("\n  ".join(listed) + remedy)
        if lines:
            raise InputError(lines[0] + remedy)


class Row(dict[str, Any]):
    """Values by column name, and the row's ``number`` in the file, and the columns whose cells are ``unread``."""

    def __init__(self, number: int) -> None:
        self.number, self.unread = number, tuple[str, ...]()


@dataclass
class Table:
    """``rows`` are those whose cells could all be read; ``broken`` are the others, with None in the bad cells.

    ``remarks`` are sentences about the reading that the user should see. ``aside`` are rows whose bad cells are None
    and no fault. ``raw`` has the cells of each row of data by its number, and ``slipped`` the rows with too many.
    ``time_readers`` are set where the notation of times was decided from the rows of all days.
    """

    layout: Layout
    faults: Faults
    columns: Sequence[Column] = ()
    notation: Notation = field(default_factory=Notation)
    rows: list[Row] = field(default_factory=list)
    broken: list[Row] = field(default_factory=list)
    aside: list[Row] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    raw: dict[int, Sequence[Any]] = field(default_factory=dict)
    slipped: set[int] = field(default_factory=set)
    discreetly: dict[str, str] = field(default_factory=dict)
    time_readers: dict[str, CellReader] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.layout.sheet.name

    def __contains__(self, column: str) -> bool:
        return column in self.layout.found

    @property
    def is_personal(self) -> bool:
        """Whether its rows are about people. Then no note or stored reason quotes a cell, which may have slipped."""
        return any(column.personal for column in self.columns)

    @property
    def is_standard(self) -> bool:
        """Whether every header is a column's own name, so that there is nothing to say about them."""
        return {key(header) for header in self.layout.headers if header} == set(map(key, self.layout.found))

    @property
    def notes(self) -> list[str]:
        """Which columns were used, then the remarks: for ``Instance.notes``."""
        found = self.layout.found
        used = [name if key(at.header) == key(name) else f"{name} = {at.header}" for name, at in found.items()]
        taken = {at.position for at in found.values()}
        unused = [header for position, header in enumerate(self.layout.headers) if header and position not in taken]
        rest = f" Not used: {some(unused)}." if unused else ""
        return [f"Columns of {self.name}: {', '.join(used)}.{rest}", *self.remarks]

    def cell(self, row: Row, column: str) -> object:
        return self.raw[row.number][self.layout.found[column].position]

    def moments(self, row: Row) -> dict[str, Stamp]:
        """A row's times, until ``days.place_times`` has made minutes of them."""
        return {c.name: row[c.name] for c in self.columns if c.kind == "moment" and row[c.name] is not None}

    def fault(self, row: Row, message: str, discreet: str = "") -> None:
        """Note a fault of a row; ``faults.check()`` raises them all. ``discreet`` says it without quoting a cell."""
        self.faults.add(self.name, row.number, message)
        if discreet and self.is_personal:
            self.discreetly[message.removesuffix(".")] = discreet

    def cell_fault(self, row: Row, column: str, remedy: str) -> None:
        """Note that a cell cannot be read. ``set_broken_apart`` then moves its row."""
        header, text = self.layout.found[column].header, cells.shown(self.cell(row, column))
        row[column], row.unread = None, (*row.unread, column)
        if text:
            self.fault(row, f"{header} is {text[:60]!r}; {remedy}", f"{header} cannot be read; {remedy}")
        else:
            self.fault(row, f"{header} is empty; {remedy}")

    def set_broken_apart(self) -> None:
        self.broken += [row for row in self.rows if row.unread]
        self.rows = [row for row in self.rows if not row.unread]

    def require_any(self, *columns: str) -> None:
        """Refuse at once a table that has none of these columns."""
        if not any(column in self for column in columns):
            raise missing_column(self.layout, columns, "or")

    def require_unique(self, *columns: str) -> None:
        """Note a fault for each row that repeats an earlier one in these columns."""
        first: dict[tuple, int] = {}
        for row in sorted([*self.rows, *self.broken, *self.aside], key=lambda row: row.number):
            values = tuple(row[column] for column in columns)
            if None not in values and first.setdefault(values, row.number) != row.number:
                what = ", ".join(f"{column} {row[column]!r}" for column in columns)
                again = f"is already in row {first[values]}; each must be unique"
                self.fault(row, f"{what} {again}", f"its {' and '.join(columns)} {again}")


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
    position = table.layout.found[only[0]].position if only else 0
    return fill(table, lambda _, row: not only or cells.text(row[position]) in only[1])


def fill(table: Table, keeps: Callable[[int, Sequence[Any]], bool], aside: Container[int] = ()) -> Table:
    """Read those rows of the sheet into the table that it ``keeps``, given their numbers and cells."""
    table.remarks += table.layout.sheet.notes
    table.raw = dict(data_rows(table, keeps))
    rows, width = list(table.raw.values()), len(table.layout.headers)
    if len(rows) > 2 and _sums_up(rows[-1], rows[:-1]):
        _note_skipped(table, *table.raw.popitem())
    if table.layout.sheet.separator:  # a separator too many moves the rest of its row, even if only a blank falls off
        usual = max(Counter(map(len, rows)).items(), key=lambda pair: (pair[1], -pair[0]), default=(0, 0))[0]
        longer = ((number, row) for number, row in table.raw.items() if len(row) > width)
        table.slipped = {number for number, row in longer if len(row) > usual or any(map(cells.shown, row[width:]))}
    return parse_rows(table, table.columns, list(table.raw.items()), aside)


def data_rows(table: Table, keeps: Callable[[int, Sequence[Any]], bool] | None = None) -> Iterator[RawRow]:
    """Stream the rows that hold data. Comments and totals among them get a remark."""
    required = [table.layout.found[column.name].position for column in table.columns if column.required]
    rows = (raw for raw in body(table.layout) if (not keeps or keeps(*raw)) and _is_data(table, *raw, required))
    for count, raw in enumerate(rows):
        if count == MAX_ROWS:
            raise InputError(f"{table.name} has more than {MAX_ROWS:,} rows, which is the limit. Split it.")
        yield raw


def body(layout: Layout) -> Iterator[RawRow]:
    """Stream the rows below the header, each at least as wide as it, and with the value of any merged cell."""
    width, above = len(layout.headers), max(layout.header_row, layout.units_row)
    merges, rows = [merge for merge in layout.sheet.merges() if merge.top > above], layout.sheet.rows()
    for number, row in filled(rows, merges, width) if merges else rows:
        if number > above and row:
            yield number, row if len(row) >= width else [*row, *[""] * (width - len(row))]


def _under_merged_headers(layout: Layout, columns: Sequence[Column]) -> dict[int, Found]:
    """The further positions of a column whose header is merged across several."""
    used = [layout.found[column.name] for column in columns if column.name in layout.found and not column.label]
    return {
        position: at
        for merge in layout.sheet.merges()
        for at in used
        if merge.top <= layout.header_row <= merge.bottom and merge.left == at.position
        for position in range(merge.left + 1, merge.right + 1)
    }


def _is_data(table: Table, number: int, row: Sequence[Any], required: Sequence[int]) -> bool:
    """False for an empty row, the header again, a comment, a heading and a row of totals."""
    if all(cells.shown(row[at.position]) == at.header for at in table.layout.found.values()):
        return False
    if required and all(cells.shown(row[position]) for position in required) and cells.shown(row[0]) != "```":
        return True
    texts = [words for words in map(cells.shown, row) if words]
    if not texts or texts == ["```"]:
        return False
    is_comment = len(texts) == 1 and (texts[0].startswith("#") or texts[0].count(" ") > 1)
    is_heading = len(texts) == 1 and any(isinstance(cell, Heading) and not parse_date(cell) for cell in row)
    if required and (is_comment or is_heading or cells.is_total(texts[0])):
        _note_skipped(table, number, row)
        return False
    return True


def _note_skipped(table: Table, number: int, row: Sequence[Any]) -> None:
    label = next(filter(None, map(cells.shown, row)))
    quote = "" if table.is_personal else f" ({label[:40]!r})"
    table.remarks.append(f"{table.name}, row {number}{quote} is a comment or total and was skipped.")


def _sums_up(last: Sequence[Any], above: Sequence[Sequence[Any]]) -> bool:
    """Whether a row is labelled as a total and holds its columns' sums. A place may well be named Total."""
    label, *positions = (position for position, cell in enumerate(last) if cells.shown(cell))
    if not cells.is_total(last[label]):
        return False
    for position in positions:
        column = [row[position] for row in (last, *above) if position < len(row) and cells.shown(row[position])]
        mark = max(cells.decimal_marks(column), default=".")
        try:
            total, *parts = (cells.number(cell, mark) for cell in column)
        except ValueError:
            return False
        if not math.isclose(total, sum(parts), rel_tol=1e-3):
            return False
    return bool(positions)


def parse_rows(table: Table, columns: Sequence[Column], raw: Sequence[RawRow], aside: Container[int] = ()) -> Table:
    """Add raw rows to the table as typed values. It goes by column, because one cell can explain another."""
    table.raw |= raw
    raw = _aligned(table, columns, raw)
    readers = readers_of(table.layout, columns, [row for _, row in raw], table.notation) | table.time_readers
    rows, doubts = [Row(number) for number, _ in raw], list[tuple[Row, str, Doubt]]()
    for column in columns:
        for row in rows:
            row[column.name] = None
        if column.name not in table:
            continue
        position, read = table.layout.found[column.name].position, readers[column.name]
        once = cache(read)  # only for text: two equal numbers may be shown with different units
        for row, (_, own) in zip(rows, raw, strict=True):
            try:
                cell = own[position]
                row[column.name] = once(cell) if type(cell) is str else read(cell)
            except ValueError as error:
                if isinstance(error, Doubt) and row.number not in aside:
                    doubts.append((row, column.name, error))
                elif not column.label and row.number not in aside:
                    table.cell_fault(row, column.name, str(error))
    _stop_at_doubt(table, doubts)
    table.aside += [row for row in rows if row.number in aside]
    table.rows += [row for row in rows if row.number not in aside]
    table.set_broken_apart()
    return table


def _aligned(table: Table, columns: Sequence[Column], raw: Sequence[RawRow]) -> list[RawRow]:
    """The rows whose cells stand under their headers. The others are faults."""
    layout = table.layout
    for position, at in _under_merged_headers(layout, columns).items():
        for number, row in raw:
            if position < len(row) and cells.shown(row[position]) not in ("", cells.shown(row[at.position])):
                advice = "give each column a header of its own, or put the values in one cell"
                table.faults.add(table.name, number, f"it has several values under {at.header}; {advice}")
    for number, row in raw:
        if number in table.slipped:
            advice = f"put quotes around a value that holds {layout.sheet.separator!r}, or remove the extra one"
            table.faults.add(
                table.name, number, f"it has {len(row)} cells under {len(layout.headers)} headers; {advice}"
            )
    return [(number, row) for number, row in raw if number not in table.slipped]


def _stop_at_doubt(table: Table, doubts: Sequence[tuple[Row, str, Doubt]]) -> None:
    """A doubt is about the whole column, so skipping its row would not settle it, unless that row is broken anyway."""
    for row, column, doubt in doubts:
        if not row.unread:
            header, text = table.layout.found[column].header, cells.shown(table.cell(row, column))
            raise InputError(f"{table.name}, row {row.number}: {header} is {text[:60]!r}; {doubt}.")
    for row, column, _ in doubts:
        table.cell_fault(row, column, "write it with a colon")
