"""For each column of a table, the function that turns one of its cells into a value."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from drtopt.model.clock import DAY

from . import cells, no_route
from .dates import parse_date
from .headers import Column, Found, Layout
from .notation import Notation, TimeReader, duration_reader
from .times import Stamp, stamp

CellReader = Callable[[Any], Any]  # None for a blank cell; raises ValueError with the remedy
LATEST_MINUTE = 7 * DAY
NOT_THAT_DAY = "that is not on the service day; plan one day at a time"
_TIMES, _TEXTS = ("time", "moment"), ("text", "words")
_FLAGS = {word: bool(value) for word, value in cells.YES_OR_NO.items()}


def readers_of(
    layout: Layout, columns: Sequence[Column], rows: Sequence[Sequence[Any]], notation: Notation
) -> dict[str, CellReader]:
    """By the name of each column that the table has. Its notation is decided from all of ``rows``."""
    found = {column: layout.found[column.name] for column in columns if column.name in layout.found}
    distinct = {c: dict.fromkeys(row[at.position] for row in rows) for c, at in found.items() if c.kind not in _TEXTS}
    marks = {column: cells.decimal_marks(own) for column, own in distinct.items()}
    table_mark = _only(set().union(*marks.values())) or ("." if layout.sheet.separator == "," else None)
    times = TimeReader([distinct[c] for c in found if c.kind in _TIMES and not found[c].scale], table_mark, notation)
    readers: dict[str, CellReader] = {}
    for column, at in found.items():
        mark = _only(marks[column]) if marks.get(column) else table_mark
        parse: CellReader | None = None
        if column.kind in _TIMES:
            parse = partial(_time, column, at, times)
        elif column.kind == "timestamp":
            parse = partial(_timestamp, column, at, TimeReader([distinct[column]], mark, notation))
        elif column.kind == "duration":
            parse = partial(_within, column, duration_reader(distinct[column], mark, at.scale, times.has_days))
        elif column.kind in _TEXTS:
            parse = _composed if layout.sheet.may_have_errors and not notation.is_own else cells.text
        elif column.kind in ("number", "price", "whole"):
            parse = partial(_within, column, partial(_number, column, mark, at.scale))
        readers[column.name] = partial(_read, column, at, mark, layout.sheet.may_have_errors, parse)
    return readers


def _only(marks: Iterable[str]) -> str | None:
    return "".join(marks) if len(set(marks)) == 1 else None


def _read(column: Column, at: Found, mark: str | None, has_errors: bool, parse: CellReader | None, cell: object) -> Any:
    # An error stays text among personal data, which no plan depends on. #N/A is a drive that a look-up lacks.
    is_harmless = (column.personal or (column.of_drive and cell == "#N/A")) and not isinstance(cell, cells.Unsaved)
    if has_errors and not is_harmless and (remedy := cells.spreadsheet_fault(cell)):
        raise ValueError(remedy)
    if column.of_drive and not no_route.is_ordinary(cell):
        if no_route.is_blank(cell):
            return math.inf if column.kind == "duration" else None
        if no_route.is_marker(cell, mark, column.unit, at.scale):
            return math.inf
    if not cells.shown(cell) or (column.kind != "text" and cells.is_placeholder(cell)):
        if column.required:
            raise ValueError("give a value")
        return None
    meanings = _FLAGS if column.kind == "flag" else column.meanings
    if meanings and cells.word(cell) in meanings:
        return meanings[cells.word(cell)]
    if parse is None:
        raise ValueError("write 1 or 0")
    return parse(cell)


def _composed(cell: object) -> str:
    """Text in a user's table is the same whichever system typed its accents and spaces."""
    return unicodedata.normalize("NFC", cells.text(cell)).replace("\xa0", " ")


def _time(column: Column, at: Found, times: TimeReader, cell: object) -> Stamp | float:
    time = times.read(cell, at.scale)
    if not -DAY * (1000 if column.kind == "timestamp" else 1) <= time.minutes <= LATEST_MINUTE:
        raise ValueError(NOT_THAT_DAY)
    if column.kind == "time" and (time.day or time.zone is not None):
        raise ValueError("write the time without a date or zone")
    if time.zone is None and re.search(r"\b(utc|gmt)\b(?! ?[+-])", cells.plain(at.header)):
        time = time._replace(zone=0)
    return time.minutes if column.kind == "time" else time


def _timestamp(column: Column, at: Found, times: TimeReader, cell: object) -> Stamp | float:
    is_date = not stamp(cell) and not re.fullmatch(r"\d+[.,]\d+", cells.plain(cell))
    if is_date and (parse_date(cell, True) or parse_date(cell, False)):
        return Stamp(0, cells.text(cell))
    return _time(column, at, times, cell)


def _number(column: Column, mark: str | None, scale: float | None, cell: object) -> float:
    if column.kind == "price" and isinstance(cell, str):
        cell = cells.plain(cell).strip("€$£¥元 ")
    return cells.number(cell, mark, column.unit, scale or 1, max(column.high, -column.low))


def _within(column: Column, parse: CellReader, cell: object) -> float:
    value, low, high = parse(cell), column.low, column.high
    if not low <= value <= high:
        limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"it must be {limits} {column.unit}".strip())
    if column.kind == "whole" and value % 1:
        raise ValueError("write a whole number")
    return int(value) if column.kind == "whole" else value
