"""The cells of an xlsx workbook. calamine reads their values.

It does not tell which rows are hidden, which formulas were never calculated, or that a 3 is shown as ``3 mi``. Those
marks come from one pass over the sheet's XML.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import partial
from itertools import product
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from drtopt.model.errors import InputError

from .cells import UNITS, Merged, Unsaved

MAX_CELL_BYTES = 100_000  # a spreadsheet's own limit is 32,767 characters
MAX_CELLS = 30_000_000  # calamine holds every cell up to the last row and column with a value, in 32 bytes each
_EMPTY_ROW = re.compile(rb"<row r=[^>]*+(?:(?<=/)>|>(?:<c [^>]*+(?<=/)>)*+</row>)")  # a formatted sheet has a million
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_CLOCK_FORMAT = re.compile(r"[#0]+(?: ?[:h时点] ?|\\\.)[#0]{2}(?P<seconds>:[#0]{2})? ?(?:h|hrs|uhr|分)?")
_UNIT_FORMAT = re.compile(r"[#0?](?:[#0?,.]*[#0?.])?(?P<thousands>,*) ?(?P<unit>[^\W\d]+)")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # of the others, none changes what a number means

Position = tuple[int, int]  # row and column, from 0
Grid = dict[int, dict[int, Any]]  # the cells that hold anything, by row and column


class Workbook:
    """``titles`` are those of the visible worksheets."""

    def __init__(self, data: bytes, name: str) -> None:
        with _parsing(name):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            _require_short_cells(self._archive, name)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [sheet for sheet in self._book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        self.titles = [sheet.name for sheet in visible if sheet.typ == SheetTypeEnum.WorkSheet]

    def read(self, title: str, name: str) -> tuple[list[tuple[int, list[Any]]], list[str]]:
        """A sheet's rows that hold anything, with their numbers, and the numbers of the hidden ones."""
        grid: Grid = defaultdict(dict)
        with _parsing(name):
            hidden, formats, unsaved = _read_marks(self._archive, title, name)  # first, as it refuses a huge sheet
            sheet = self._book.get_sheet_by_name(title, load_merged_cells=True)
            stored: Iterator[list[Any]] = sheet.iter_rows(preserve_errors=True)
            for row, cells in enumerate(stored):
                for column, cell in enumerate(cells, (sheet.start or (0, 0))[1]):
                    if cell != "":
                        grid[row][column] = _as_shown(cell, formats.get((row, column), ""))
            for (row, column), formula in unsaved.items():
                grid[row][column] = Unsaved(formula)
            _spread(sheet.merged_cell_ranges, grid)
        rows = sorted((row, cells) for row, cells in grid.items() if cells)
        return [(row + 1, [cells.get(column, "") for column in range(max(cells) + 1)]) for row, cells in rows], hidden


def _spread(merges: list[tuple[Position, Position]], grid: Grid) -> None:
    """Give merged cells the value of their first. A row with no value of its own only makes the one above taller."""
    height, width, covered = max(grid, default=0) + 1, max(map(max, grid.values()), default=0) + 1, {}
    for (top, left), (bottom, right) in merges:
        value, rows = grid[top].get(left, ""), [row for row in range(top, min(bottom + 1, height)) if row in grid]
        for row, column in product(rows, range(left, min(right + 1, width))):
            covered[row, column] = Merged(value) if value and type(value) is str else value
            if (row, column) != (top, left):
                grid[row].pop(column, None)
    for (row, column), value in covered.items():
        if grid[row]:
            grid[row][column] = value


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


def _read_marks(
    archive: zipfile.ZipFile, title: str, name: str
) -> tuple[list[str], dict[Position, str], dict[Position, str]]:
    """(the numbers of hidden rows, the cells' formats, the formulas that have no saved value)."""
    book, patterns = ElementTree.fromstring(archive.read("xl/workbook.xml")), _patterns(archive)
    hidden, formats, formulas, width = [], {}, {}, 0
    for number, row in _filled_rows(archive, book, title):
        if row.get("hidden") in ("1", "true"):
            hidden.append(str(number))
        column = -1
        for cell in row:
            column = xl_cell_to_rowcol(cell.get("r"))[1] if "r" in cell.attrib else column + 1
            if len(cell):
                width = max(width, column + 1)
                if pattern := patterns.get(cell.get("s", "0")):
                    formats[number - 1, column] = pattern
                if cell[0].tag.endswith("}f"):
                    formulas[number - 1, column] = cell
        if number * width > MAX_CELLS:
            raise InputError(
                f"{name} has values as far as row {number:,} and column {width:,}; the limit is {MAX_CELLS:,} cells. "
                "Delete what lies outside the table."
            )
    # Some programs that cannot calculate save a 0 for every formula, and ask for the file to be calculated.
    is_stale = any(asked.get("fullCalcOnLoad") in ("1", "true") for asked in book.iterfind("{*}calcPr"))
    only_zeros = is_stale and all(cell.findtext("{*}v") in (None, "", "0") for cell in formulas.values())
    unsaved = {at: f"={cell[0].text or '...'}" for at, cell in formulas.items() if _is_unsaved(cell, only_zeros)}
    return hidden, formats, unsaved


def _is_unsaved(formula: ElementTree.Element, only_zeros: bool) -> bool:
    """A formula's result may be empty text, but no empty number."""
    kind, value = formula.get("t"), formula.findtext("{*}v")
    return kind != "inlineStr" and (value is None or (kind != "str" and (only_zeros or not value)))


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
        value = datetime.combine(value, time())
    if isinstance(value, datetime) and value.year <= 1950:  # a time past 24:00 is one of the first dates
        since = value - (datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31))
        return since if since.days <= 2 else value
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
        return f"{value / 1000 ** len(measure['thousands']):.7f} {measure['unit']}"
    return value
