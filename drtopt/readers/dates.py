"""Dates as people and spreadsheets write them, and the order of day and month that a table's dates show."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from functools import lru_cache

from dateutil import parser

from .cells import plain

SERIAL_DATES = (20_000, 80_000)  # spreadsheets count days; these are in 1954 and 2119
_SERIAL_ORIGIN = date(1899, 12, 30)
_DAY_AND_MONTH = re.compile(r"\D*(\d\d?)([/. -])(\d\d?)\2\d")
_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 3))  # a date that lacks a part comes out differently for each


@lru_cache(maxsize=4096)
def parse_date(value: object, day_first: bool = True) -> date | None:
    """A whole date, or None if it is none in that order of day and month."""
    text = re.sub("[年月]", "-", plain(value)[:60]).replace("日", "")
    if re.fullmatch(r"\d{1,7}([.,]\d+)?", text):
        days = int(re.split("[.,]", text)[0])
        return _SERIAL_ORIGIN + timedelta(days) if SERIAL_DATES[0] < days < SERIAL_DATES[1] else None
    numbers = _DAY_AND_MONTH.match(text)
    try:
        one, other = (
            parser.parse(text, default=default, dayfirst=bool(numbers) and day_first, ignoretz=True).date()
            for default in _DEFAULTS
        )
    except (ValueError, ArithmeticError):
        return None
    is_swapped = numbers and one.day != int(numbers[1 if day_first else 3])  # dateutil tries the other order too
    return one if one == other and not is_swapped and 1800 < one.year < 2200 else None


def certain_date(value: object) -> date | None:
    """A date, or None if it is none or its day and month could be swapped."""
    day_first, is_certain = date_order([plain(value)])
    return parse_date(plain(value), day_first) if is_certain else None


def date_order(texts: Collection[str], expected: date | None = None) -> tuple[bool, bool]:
    """(whether the day comes first, whether that is certain), for the dates of one table.

    One date such as 13/06/2025 settles it, and points as in 03.04.2025 mean that the day is first. Otherwise the order
    that keeps the dates closest together is likely, and certain if only it gives the ``expected`` date.
    """
    readings = {first: [day for text in texts if (day := parse_date(text, first))] for first in (True, False)}
    if len(readings[True]) != len(readings[False]):
        return len(readings[True]) > len(readings[False]), True
    swappable = [text for text in texts if parse_date(text, True) != parse_date(text, False)]
    if all(re.search(r"\d\.\d", text) for text in swappable):
        return True, True
    spans = {first: max(days) - min(days) for first, days in readings.items()}
    closest = [first for first, span in spans.items() if span == min(spans.values())]
    fitting = [first for first in closest if expected in readings[first]]
    return (fitting or closest)[0], len(fitting) == 1
