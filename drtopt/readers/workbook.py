"""The cells of an xlsx workbook. calamine reads their values.

It does not tell which rows are hidden, which formulas were never calculated, or that a 3 is shown as ``3 mi``. Those
marks come from one pass over the sheet's XML.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property, partial
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from drtopt.problems.errors import InputError, some

from .cells import UNITS, Measured, Unsaved
from .merges import Merge, MergesByRow

MAX_CELL_BYTES = 100_000  # a spreadsheet's own limit is 32,767 characters
MAX_CELLS = 30_000_000  # calamine holds every cell up to the last row and column with a value, in 32 bytes each
_EMPTY_ROW = re.compile(rb"<row r=[^>]*+(?:(?<=/)>|>(?:<c [^>]*+(?<=/)>)*+</row>)")  # a formatted sheet has a million
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_CLOCK_FORMAT = re.compile(r"[#0]+(?: ?[:h时点] ?|\\\.)[#0]{2}(?P<seconds>:[#0]{2})? ?(?:h|hrs|uhr|分)?")
_UNIT_FORMAT = re.compile(r"[#0?](?:[#0?,.]*[#0?.])?(?P<thousands>,*) ?(?P<unit>[^\W\d]+)")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # of the others, none changes what a number means

ByCell = dict[int, dict[int, str]]  # by row number, then by position in the row


@dataclass
class _Marks:
    hidden_rows: list[int] = field(default_factory=list)
    formats: ByCell = field(default_factory=dict)
    unsaved: ByCell = field(default_factory=dict)


class Worksheet:
    """One sheet, which is read when it is first asked for."""

    def __init__(self, book: CalamineWorkbook, archive: zipfile.ZipFile, file: str, title: str) -> None:
        self._book, self._archive, self.title, self.name = book, archive, title, f"{file}, sheet {title}"

    def notes(self) -> list[str]:
        hidden = list(map(str, self._content[0].hidden_rows))
        rows = "rows" if len(hidden) > 1 else "row"
        note = f"{self.name} was read whole, with {len(hidden):,} hidden {rows} ({rows} {some(hidden)})."
        return [note] if hidden else []

    def merges(self) -> list[Merge]:
        ranges = self._content[1].merged_cell_ranges
        return sorted(Merge(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in ranges)

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """The rows that hold anything. Of merged cells only the first has a value: any others cannot be seen."""
        with _parsing(self.name):
            yield from self._rows()

    def _rows(self) -> Iterator[tuple[int, list[Any]]]:
        (marks, values), merges = self._content, MergesByRow(self.merges())
        margin = [None] * (values.start or (0, 0))[1]
        stored = values.iter_rows(preserve_errors=True, empty_as_none=True)
        for number in range(1, max([(values.end or (-1, -1))[0] + 1, *marks.unsaved]) + 1):
            cells, formats = next(stored, []), marks.formats.get(number, {})
            if cells.count(None) == len(cells) and number not in marks.unsaved:
                continue
            row = [_as_shown(cell, formats.get(position, "")) for position, cell in enumerate([*margin, *cells])]
            for position, formula in marks.unsaved.get(number, {}).items():
                row += [None] * (position + 1 - len(row))
                row[position] = Unsaved(formula)
            for merge in merges.at(number):
                for position in range(merge.left + (number == merge.top), min(merge.right + 1, len(row))):
                    row[position] = None
            while row and row[-1] is None:
                row.pop()
            yield number, row

    @cached_property
    def _content(self) -> tuple[_Marks, CalamineSheet]:
        """The marks come first, because they refuse a sheet that calamine would need gigabytes for."""
        with _parsing(self.name):
            marks = _read_marks(self._archive, self.title, self.name)
            return marks, self._book.get_sheet_by_name(self.title, load_merged_cells=True)


def visible_worksheets(data: bytes, name: str) -> list[Worksheet]:
    with _parsing(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _require_short_cells(archive, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Worksheet(book, archive, name, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]


@contextmanager
def _parsing(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # whatever the parsers of zip and XML raise
        advice = "Unpack it if it is a zip, or save it as .xlsx or CSV."
        raise InputError(f"{name} is not a readable xlsx workbook ({error}). {advice}") from error


def _require_short_cells(archive: zipfile.ZipFile, name: str) -> None:
    """A piece of XML without a tag is all one cell's text."""
    for part in filter(re.compile(r"(?i).*(sharedstrings|worksheets/[^/]*)\.xml$").match, archive.namelist()):
        with archive.open(part) as xml:
            pieces = iter(partial(xml.read, MAX_CELL_BYTES), b"")
            if any(len(piece) == MAX_CELL_BYTES and b"<" not in piece for piece in pieces):
                raise InputError(f"{name} has a cell of over {MAX_CELL_BYTES // 1000} kB, the limit. Shorten it.")


def _read_marks(archive: zipfile.ZipFile, title: str, name: str) -> _Marks:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    marks, patterns, formulas = _Marks(), _patterns(archive), []
    width = 0
    for number, row in _filled_rows(archive, book, title):
        if row.get("hidden") in ("1", "true"):
            marks.hidden_rows.append(number)
        position = -1
        for cell in row:
            position = xl_cell_to_rowcol(cell.get("r"))[1] if "r" in cell.attrib else position + 1
            if len(cell):
                width = max(width, position + 1)
                if pattern := patterns.get(cell.get("s", "0")):
                    marks.formats.setdefault(number, {})[position] = pattern
                if cell[0].tag.endswith("}f"):
                    formulas.append((number, position, cell[0].text, cell.get("t"), cell.findtext("{*}v")))
        if number * width > MAX_CELLS:
            raise InputError(
                f"{name} has values as far as row {number:,} and column {width:,}; the limit is {MAX_CELLS:,} cells. "
                "Delete what lies outside the table."
            )
    # Some programs that cannot calculate save a 0 for every formula, and ask for the file to be calculated.
    is_stale = any(asked.get("fullCalcOnLoad") in ("1", "true") for asked in book.iterfind("{*}calcPr"))
    only_zeros = is_stale and all(value in (None, "", "0") for *_, value in formulas)
    for number, position, formula, kind, value in formulas:
        is_empty_text = kind == "inlineStr" or (kind == "str" and value is not None)
        if not is_empty_text and (only_zeros or not value):
            marks.unsaved.setdefault(number, {})[position] = f"={formula or '...'}"
    return marks


def _filled_rows(
    archive: zipfile.ZipFile, book: ElementTree.Element, title: str
) -> Iterator[tuple[int, ElementTree.Element]]:
    """The XML of each row of the sheet that has a value or a formula, with its number."""
    sheet = next(sheet for sheet in book.iterfind("{*}sheets/{*}sheet") if sheet.get("name") == title)
    link = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    xml, number = _EMPTY_ROW.sub(b"", archive.read(target[1:] if target.startswith("/") else f"xl/{target}")), 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.endswith("main}row"):
            number = int(row.get("r", number + 1))
            if any(map(len, row)):
                yield number, row
            row.clear()


def _patterns(archive: zipfile.ZipFile) -> dict[str, str]:
    """By style, its format of positive numbers without quotes, colours and padding. A literal point stays escaped."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/*")}
    patterns = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
        code = own.get(style.get("numFmtId")) or _BUILT_IN_FORMATS.get(style.get("numFmtId", ""), "")
        bare = _LITERAL.sub(lambda found: (found[1] or found[2] or "").replace(".", "\\."), code.split(";")[0])
        patterns[str(index)] = bare.strip().casefold()
    return patterns


def _as_shown(value: Any, pattern: str) -> Any:
    """The number 7 formatted as 000 is the id 007, 705 as 00\\:00 is 07:05, and 3 as 0 "mi" is in miles."""
    if type(value) is date:  # calamine leaves out a time of 00:00
        return datetime.combine(value, time())
    if type(value) not in (int, float):
        return value.value if isinstance(value, CellError) else value
    value = int(value) if value % 1 == 0 else value
    if not pattern:
        return value
    if pattern.endswith("%"):
        return f"{100 * value:g}%"
    if isinstance(value, int) and re.fullmatch("00+", pattern):
        return str(value).zfill(len(pattern))
    if value >= 0 and (clock := _CLOCK_FORMAT.fullmatch(pattern)):
        digits = f"{value:0{6 if clock['seconds'] else 4}.0f}"
        return ":".join([digits[:-4], digits[-4:-2], digits[-2:]] if clock["seconds"] else [digits[:-2], digits[-2:]])
    if (measure := _UNIT_FORMAT.fullmatch(pattern)) and any(measure["unit"] in units for units in UNITS.values()):
        return Measured(value / 1000 ** len(measure["thousands"]), measure["unit"])
    return value
