"""Finds a table's header row, and the column under each header."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache
from itertools import islice
from typing import Literal, NamedTuple

from drtopt.problems.errors import InputError, some

from .cells import UNITS, plain, shown
from .column_map import ColumnMap
from .merges import headers_above
from .sheets import Sheet

HEADER_ROWS = 50  # how far down the header may be
_NO_UNIT = re.compile(r"[-–—$€£¥]?|h?h:mm(:ss)?")


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. ``synonyms`` are other headers, best first; case and punctuation do not count.

    A ``time`` is read as minutes from midnight, and a ``duration`` as minutes. A ``moment`` may have a date and a zone,
    and is a ``Stamp`` until ``days.py`` puts it on the service day; list a row's moments in the order in which they
    happen. A ``timestamp`` is one that may be long before, or a date alone. ``unit`` is a key of ``cells.UNITS``: a
    header or cell in another unit is converted. A ``required`` column must be there, with no blank cell. ``words``
    stand for numbers, and ``advice`` is the remedy for any bad cell. No note quotes a table with a ``personal`` column.
    A ``label`` is only for display, so it takes no header from another column, and is never a reason to refuse a file.
    In the minutes or km ``of_drive``, a marker for no route is inf, and so are blank minutes.
    """

    name: str
    kind: Literal["text", "number", "price", "whole", "time", "moment", "timestamp", "duration", "flag"] = "text"
    synonyms: Sequence[str] = field(default=(), compare=False)
    _: KW_ONLY
    required: bool = False
    low: float = 0
    high: float = math.inf
    unit: str = ""
    words: Mapping[str, int] = field(default_factory=dict, compare=False)
    advice: str = ""
    personal: bool = False
    label: bool = False
    of_drive: bool = False


class Found(NamedTuple):
    """Where a column is. ``scale`` converts from the unit that its header names, if it names one."""

    position: int
    header: str
    scale: float | None


@dataclass(frozen=True)
class Layout:
    """The header row of a sheet, and the wanted columns in it."""

    sheet: Sheet
    header_row: int
    headers: list[str]
    found: dict[str, Found]
    mapping: ColumnMap
    units_row: int = 0


def key(name: object) -> str:
    """A name without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", plain(name))))


def find_layout(sheets: Sequence[Sheet], columns: Sequence[Column], mapping: Mapping[str, str] | None = None) -> Layout:
    """The sheet and row whose cells name the most columns. ``mapping`` gives the header of a column outright."""
    mapping = mapping if isinstance(mapping, ColumnMap) else ColumnMap(mapping)
    keys = ", ".join(column.name for column in columns)
    if unknown := [str(name) for name in mapping.keys() - {column.name for column in columns}]:
        raise InputError(f"The column map names {some(sorted(unknown))}; its keys must be among: {keys}, ignore.")
    required = [column.name for column in columns if column.required]
    layouts, failures = [], []
    for sheet in sheets:
        try:
            layouts += _best_row(sheet, columns, mapping)
        except InputError as error:  # the wrong separator can leave a quotation open
            failures.append(error)
    if not layouts:
        raise failures[0] if failures else InputError(f"{sheets[0].name if sheets else 'The workbook'} is empty.")
    labels = {column.name for column in columns if column.label}
    best = max(
        layouts, key=lambda one: (len(one.found.keys() & required), len(one.found.keys() - labels), len(one.headers))
    )
    if failures and any(name not in best.found for name in required):
        raise failures[0]
    name, headers = best.sheet.name, some([header[:40] for header in best.headers if header], 30)
    for column, header in mapping.items():
        if header and column not in best.found:
            raise InputError(
                f"{name} has no header {header!r}, which the column map gives for {column}. It has: {headers}."
            )
    if missing := [column for column in required if column not in best.found]:
        raise missing_column(best, missing, "and", f" The map's keys are: {keys}.")
    for found in (best.found[column.name] for column in columns if column.name in best.found and not column.label):
        if sum(plain(header) == plain(found.header) for header in best.headers) > 1:
            raise InputError(f"{name}, row {best.header_row}: two columns are headed {found.header!r}. Rename one.")
    return _with_units_row(best, columns)


def unread_headers(layout: Layout, columns: Sequence[Column]) -> dict[int, str]:
    """By position, the headers that no column has, and that the column map does not ignore or leave out."""
    unmapped, mapping = _match(layout.headers, columns, ColumnMap()), layout.mapping
    known = [*layout.found.values(), *(at for name, at in unmapped.items() if mapping.get(name) == "")]
    taken, ignored = {at.position for at in known}, set(map(key, mapping.ignored))
    return {at: header for at, header in enumerate(layout.headers) if at not in taken and key(header) not in ignored}


def spelt(patterns: str, words: str) -> list[str]:
    """Synonyms: each of the comma-separated ``words`` in each of the ``patterns``, such as ``{} id,{} no``."""
    return [pattern.format(word) for word in words.split(",") for pattern in patterns.split(",")]


def _with_units_row(layout: Layout, columns: Sequence[Column]) -> Layout:
    """Apply the row below the header, if under the wanted columns it holds nothing but their units."""
    measured = [column for column in columns if column.kind != "text" and column.name in layout.found]
    below = ((number, row) for number, row in layout.sheet.rows() if number > layout.header_row)
    number, row = next(below, (0, ())) if measured else (0, ())
    words = {position: plain(cell).strip("()[]") for position, cell in enumerate(row)}
    found = dict(layout.found)
    for column in measured:
        at = found[column.name]
        if scale := _units(column).get(words.get(at.position, "")):
            if at.scale not in (None, scale) or scale < 0:  # against the header, or degrees south or west
                return layout
            found[column.name], words[at.position] = at._replace(scale=None if column.unit == "deg" else scale), "-"
    under = [words.get(at.position, "") for at in (found[c.name] for c in columns if c.name in found and not c.label)]
    is_units = any(under) and all(map(_NO_UNIT.fullmatch, under))
    return replace(layout, found=found, units_row=number) if is_units else layout


def _units(column: Column) -> dict[str, float]:
    return UNITS.get("min" if column.kind in ("time", "moment", "timestamp", "duration") else column.unit, {})


class MissingColumnError(InputError):
    """Its message is the ``fact`` and then a remedy, which a reader with no column map must replace."""

    fact = ""


def missing_column(layout: Layout, wanted: Sequence[str], joint: str, more: str = "") -> MissingColumnError:
    headers = some([header[:40] for header in layout.headers if header], 30)
    names = f" {joint} ".join(filter(None, [", ".join(wanted[:-1]), wanted[-1]]))
    fact = f"{layout.sheet.name} has no column for {names}. Row {layout.header_row} has these headers: {headers}."
    error = MissingColumnError(f"{fact} Rename one, or name it with {layout.mapping.example(wanted[0])}.{more}")
    error.fact = fact
    return error


def _best_row(sheet: Sheet, columns: Sequence[Column], mapping: ColumnMap) -> list[Layout]:
    best: list[Layout] = []
    rows, merges = dict[int, list[str]](), [merge for merge in sheet.merges() if merge.top <= HEADER_ROWS]
    for number, cells in islice(sheet.rows(), HEADER_ROWS):
        headers = rows[number] = [shown(cell) for cell in cells]
        if any(headers):
            if above := headers_above(number, rows, merges):
                headers = _stacked(above, headers, columns, mapping)
            layout = Layout(sheet, number, headers, _match(headers, columns, mapping), mapping)
            if not best or len(layout.found) > len(best[0].found):
                best = [layout]
            if len(layout.found) > len(columns) / 2 and not any(merge.top == number for merge in merges):
                break
    return best


def _stacked(above: dict[int, str], own: list[str], columns: Sequence[Column], mapping: ColumnMap) -> list[str]:
    """Headers of two rows: ``lat`` under ``Pickup`` is ``Pickup lat``, unless only ``lat`` names a column."""

    def is_known(header: str) -> bool:
        return bool(_match([header], columns, mapping))

    headers = []
    for position in range(max(len(own), max(above) + 1)):
        upper, lower = above.get(position, ""), "".join(own[position : position + 1])
        both = f"{upper} {lower}".strip()
        stands_alone = own.count(lower) == 1 and is_known(lower)
        headers.append(lower if stands_alone and not is_known(both) else both)
    return headers


def _match(headers: list[str], columns: Sequence[Column], mapping: ColumnMap) -> dict[str, Found]:
    """Give each header to one column at most: first by the map, then by own name, then by the synonyms in order."""
    ignored = set(map(key, mapping.ignored))
    headers = ["" if key(header) in ignored else header for header in headers]
    spellings = [(key(header), *_split_unit(header)) for header in headers]
    claims = []
    for column in columns:
        units = _units(column)
        names = [mapping[column.name]] if column.name in mapping else [column.name, *column.synonyms]
        ranks = _ranks(*names)
        for position, (whole, stem, unit, bracketed) in enumerate(spellings):
            scale = units.get(unit) if column.unit != "deg" else None
            if whole in ranks and headers[position]:
                order = (ranks[whole], plain(headers[position]) != plain(names[0]))
            elif stem in ranks and (unit in units or (bracketed and _is_remark(unit, column))):
                order = (ranks[stem], True)
            else:
                continue
            claim = (column.name not in mapping, (column.label, *order))
            claims.append((*claim, column.name, Found(position, headers[position], scale)))
    found: dict[str, Found] = {}
    for guessed, _, name, place in sorted(claims, key=lambda claim: claim[:2]):
        if name not in found and not (guessed and any(place.position == other.position for other in found.values())):
            found[name] = place
    return {column.name: found[column.name] for column in columns if column.name in found}


@cache
def _ranks(*names: str) -> Mapping[str, int]:
    """Each name's place among them, by its key. Every row that might be the header asks again."""
    return {key(name): rank for rank, name in reversed(list(enumerate(names))) if name}


def _is_remark(words: str, column: Column) -> bool:
    """Whether a header's bracket can be ignored. A unit that is not known, such as kWh/km, cannot."""
    return column.unit in ("", "deg") or words in ("optional", "required")


def _split_unit(header: str) -> tuple[str, str, bool]:
    """(stem, unit, whether in brackets) of headers like ``Distance (mi)``, ``distanceKm`` and ``服务距离/km``."""
    header = unicodedata.normalize("NFKC", header[:200])
    if match := re.fullmatch(r"(.+?)[(\[](.*)[)\]]\W*", header, re.DOTALL):
        return key(match[1]), plain(match[2]), True
    words = re.split(r"[\s_/.,-]+|(?<=[a-z]{2})(?=[A-Z])", header)
    return key("".join(words[:-1])), plain(words[-1]), False
