"""Finds a table's header row, and the column under each header."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any, Literal, NamedTuple

from drtopt.model.errors import InputError, some

from .cells import UNITS, Merged, key, plain, shown
from .column_map import ColumnMap
from .sheets import Sheet

HEADER_ROWS = 50  # how far down the header may be
_NO_UNIT = re.compile(r"[-–—$€£¥]?|h?h:mm(:ss)?")
Kind = Literal["text", "words", "choice", "flag", "number", "price", "whole", "time", "moment", "timestamp", "duration"]


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. ``synonyms`` are other headers, best first; case and punctuation do not count.

    Only in ``text`` is ``n/a`` a value, and not in ``words``. A ``choice`` is one of the ``meanings``, which other
    kinds accept too. A ``time`` is read as minutes from midnight, and a ``duration`` as minutes. A ``moment`` may have
    a date and a zone, and is a ``Stamp`` until ``days.py`` puts it on the service day; list a row's moments in the
    order in which they happen. A ``timestamp`` is one that may be long before, or a date alone.

    ``unit`` is a key of ``cells.UNITS``: a header or cell in another unit is converted. A ``required`` column must be
    there, with no blank cell. ``advice`` is the remedy for any bad cell, in a column whose header may mean something
    else. No note quotes a table with a ``personal`` column. A ``label`` is only for display, so it takes no header from
    another column, and is never a reason to refuse a file. In the minutes or km ``of_drive``, a marker for no route is
    inf, and so are blank minutes.
    """

    name: str
    kind: Kind = "text"
    synonyms: Sequence[str] = field(default=(), compare=False)
    _: KW_ONLY
    required: bool = False
    low: float = 0
    high: float = math.inf
    unit: str = ""
    meanings: Mapping[str, Any] = field(default_factory=dict, compare=False)
    advice: str = ""
    personal: bool = False
    label: bool = False
    of_drive: bool = False

    @property
    def units(self) -> dict[str, float]:
        return UNITS.get("min" if self.kind in ("time", "moment", "timestamp", "duration") else self.unit, {})

    @cached_property
    def ranks(self) -> dict[str, int]:
        """The place of each of its headers among them, by its key."""
        return {key(name): rank for rank, name in reversed(list(enumerate([self.name, *self.synonyms])))}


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


class MissingColumnError(InputError):
    """Its message is the ``fact`` and then a remedy, which a reader with no column map must replace."""

    fact = ""


def missing_column(layout: Layout, wanted: Sequence[str], joint: str = "and") -> MissingColumnError:
    """The error for columns that are not found under their usual headers, or under those of the column map."""
    names = [f"{name} (mapped to {layout.mapping[name]!r})" if layout.mapping.get(name) else name for name in wanted]
    fact = (
        f"{layout.sheet.name} has no column for {f' {joint} '.join(names)}. Row {layout.header_row} has these headers: "
        f"{some([header[:40] for header in layout.headers if header], 30)}."
    )
    error = MissingColumnError(f"{fact} Rename one, or name it with {layout.mapping.example(wanted[0])}.")
    error.fact = fact
    return error


def spelt(patterns: str, words: str = "") -> list[str]:
    """Synonyms: each of the comma-separated ``words`` in each of the ``patterns``, such as ``{} id,{} no``."""
    return [pattern.format(word) for word in words.split(",") for pattern in patterns.split(",")]


def find_layout(sheets: Sequence[Sheet], columns: Sequence[Column], mapping: Mapping[str, str] | None = None) -> Layout:
    """The sheet and row whose cells name the most columns. ``mapping`` gives the header of a column outright."""
    mapping = mapping if isinstance(mapping, ColumnMap) else ColumnMap(mapping)
    names = [column.name for column in columns]
    if unknown := sorted(map(str, mapping.keys() - names)):
        raise InputError(f"The column map names {some(unknown)}; its keys must be among: {', '.join(names)}, ignore.")
    needed = [column.name for column in columns if column.required or mapping.get(column.name)]
    used = {column.name for column in columns if not column.label}
    layouts, failures = [], []
    for sheet in sheets:
        try:
            layouts += _best_row(sheet, columns, mapping)
        except InputError as error:  # the wrong separator can leave a quotation open
            failures.append(error)
    if not layouts:
        raise failures[0] if failures else InputError(f"{sheets[0].name if sheets else 'The workbook'} is empty.")
    best = max(
        layouts, key=lambda one: (len(one.found.keys() & needed), len(one.found.keys() & used), len(one.headers))
    )
    if missing := [name for name in needed if name not in best.found]:
        raise failures[0] if failures else missing_column(best, missing)
    for header in [at.header for name, at in best.found.items() if name in used and best.sheet.separator]:
        if list(map(plain, best.headers)).count(plain(header)) > 1:
            raise InputError(
                f"{best.sheet.name}, row {best.header_row}: two columns are headed {header!r}. Rename one."
            )
    return _with_units_row(best, [column for column in columns if column.name in used & best.found.keys()])


def unread_headers(layout: Layout, columns: Sequence[Column]) -> dict[int, str]:
    """By position, the headers that no column has, and that the column map does not ignore or leave out."""
    unmapped, mapping = _match(layout.headers, columns, ColumnMap()), layout.mapping
    known = [*layout.found.values(), *(at for name, at in unmapped.items() if mapping.get(name) == "")]
    taken, ignored = {at.position for at in known}, set(map(key, mapping.ignored))
    return {at: header for at, header in enumerate(layout.headers) if at not in taken and key(header) not in ignored}


def _best_row(sheet: Sheet, columns: Sequence[Column], mapping: ColumnMap) -> list[Layout]:
    """The first row that names the most columns, unless the sheet is empty."""
    layouts, rows = [], dict[int, Sequence[object]]()
    for number, cells in islice(sheet.rows(), HEADER_ROWS):
        rows[number], above = cells, rows.get(number - 1, ())
        if any(headers := list(map(shown, cells))):
            texts = [cell for cell in above if cell != ""]
            is_title = len(set(texts)) == 1 and len(texts) >= sum(map(bool, headers))
            if _has_merge(above) and not is_title:
                headers = _stacked(list(map(shown, above)), headers, columns, mapping)
            layouts.append(Layout(sheet, number, headers, _match(headers, columns, mapping), mapping))
            if len(layouts[-1].found) > len(columns) / 2 and not _has_merge(cells):
                break
    return sorted(layouts, key=lambda layout: -len(layout.found))[:1]


def _has_merge(cells: Sequence[object]) -> bool:
    return any(isinstance(cell, Merged) for cell in cells)


def _stacked(above: list[str], own: list[str], columns: Sequence[Column], mapping: ColumnMap) -> list[str]:
    """Headers of two rows: ``lat`` under ``Pickup`` is ``Pickup lat``, unless only ``lat`` names a column."""
    headers = []
    for upper, lower in zip_longest(above, own, fillvalue=""):
        both = lower if upper == lower else f"{upper} {lower}".strip()
        stands_alone = own.count(lower) == 1 and _match([lower], columns, mapping)
        headers.append(lower if stands_alone and not _match([both], columns, mapping) else both)
    return headers


def _with_units_row(layout: Layout, columns: Sequence[Column]) -> Layout:
    """Apply the row below the header, if under these columns it holds nothing but their units."""
    number, row = next(((number, row) for number, row in layout.sheet.rows() if number > layout.header_row), (0, ()))
    words, found = {position: plain(cell).strip("()[]") for position, cell in enumerate(row)}, dict(layout.found)
    for column in columns:
        at = found[column.name]
        unit = words.get(at.position, "")
        scale = column.units.get(unit, 0)
        if scale > 0 and at.scale in (None, scale):  # not degrees south or west, nor against the header
            found[column.name] = at._replace(scale=scale)
        elif not _NO_UNIT.fullmatch(unit) and shown(row[at.position]) != at.header:  # which may be merged down
            return layout
    has_units = any(words.get(found[column.name].position) for column in columns if column.kind != "text")
    return replace(layout, found=found, units_row=number) if has_units else layout


def _match(headers: list[str], columns: Sequence[Column], mapping: ColumnMap) -> dict[str, Found]:
    """Give each header to one column at most: first by the map, then by own name, then by the synonyms in order."""
    ignored, claims = set(map(key, mapping.ignored)), []
    spellings = {at: (key(h), *_split_unit(h)) for at, h in enumerate(headers) if h and key(h) not in ignored}
    for column in columns:
        name, is_guess, units = mapping.get(column.name, column.name), column.name not in mapping, column.units
        ranks = column.ranks if is_guess else {key(name): 0} if name else {}
        for position, (whole, stem, unit, bracketed) in spellings.items():
            # A bracket that holds no known unit may be a remark, unless the column has a unit: it may be kWh/km.
            is_remark = bracketed and (column.unit in ("", "deg") or unit in ("optional", "required"))
            if whole in ranks or (stem in ranks and (unit in units or is_remark)):
                order = (is_guess, column.label, ranks.get(whole, ranks.get(stem)), whole not in ranks)
                at = Found(position, headers[position], units.get(unit) if column.unit != "deg" else None)
                claims.append(((*order, plain(at.header) != plain(name)), column.name, at))
    found: dict[str, Found] = {}
    for _, name, at in sorted(claims, key=lambda claim: claim[0]):
        if name not in found and (name in mapping or all(at.position != other.position for other in found.values())):
            found[name] = at
    return {column.name: found[column.name] for column in columns if column.name in found}


def _split_unit(header: str) -> tuple[str, str, bool]:
    """(stem, unit, whether in brackets) of headers like ``Distance (mi)``, ``distanceKm`` and ``服务距离/km``."""
    header = unicodedata.normalize("NFKC", header[:200])
    if match := re.fullmatch(r"(.+?)[(\[](.*)[)\]]\W*", header, re.DOTALL):
        return key(match[1]), plain(match[2]), True
    words = re.split(r"[\s_/.,-]+|(?<=[a-z]{2})(?=[A-Z])", header)
    return key("".join(words[:-1])), plain(words[-1]), False
