"""The times that a cell states beyond doubt. What a bare number means is for its column to say: see ``notation.py``."""

import re
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from drtopt.model.clock import clock

from .cells import number, plain

ADVICE = "write a time such as 07:05, 7:05 AM or 25:10"
_CLOCK = re.compile(
    r"(?P<sign>-)?(?P<before>上午|下午)? ?(?P<hours>\d{1,3}?)"
    r"(?:(?: ?[:h时時点] ?|\.?(?=\d\d ?(?:[ap]|uhr))|(?=\d\d ?h))(?P<minutes>\d\d?)(?:分| ?min|m)?"
    r"(?::(?P<seconds>\d\d?(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<after>[ap])\.? ?m?\.?|h|hrs|uhr)?(?: ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?))?"
)
_DATED = re.compile(r"(.*?\d.*?[-/. 年].*?[\d日])(?:t|,? |(?<=日))((?:上午|下午)? ?\d\d?(?::\d| ?[ap]).*)")
_EPOCH = re.compile(r"(1\d{9})(\d{3})?(?:[.,]\d+)?")  # seconds or milliseconds since 1970, from 2001 to 2033


class Stamp(NamedTuple):
    """A clock time, its date as it is written, and the minutes by which that clock is ahead of UTC.

    Its ``style`` is that of ``2:30 PM``, of ``2:30``, of ``02:30``, or of a workbook's time cell.
    """

    minutes: float
    day: str | None = None
    zone: int | None = None
    style: Literal["am_pm", "short", "padded", "cell"] = "padded"


def clock_seconds(minutes: float) -> str:
    """``HH:MM:SS``, to the nearest second."""
    whole, seconds = divmod(abs(round(minutes * 60)), 60)
    return f"{'-' if round(minutes * 60) < 0 else ''}{clock(whole)}:{seconds:02d}"


def clock_minutes(text: str) -> float:
    """The minutes of a clock time such as ``25:10:00``. Anything else raises ValueError."""
    if (found := stamp(text)) is None or found.day or found.zone is not None:
        raise ValueError(ADVICE)
    return found.minutes


@lru_cache(maxsize=8192, typed=True)
def stamp(cell: object) -> Stamp | None:
    """The parts of a clock time or date-time, and None for anything else. An impossible time raises ValueError."""
    if isinstance(cell, timedelta):
        return Stamp(round(cell.total_seconds(), 2) / 60)
    if isinstance(cell, datetime) and cell.year <= 1950:
        raise ValueError("a number was typed into a cell for times; type it with a colon")
    if isinstance(cell, time | datetime):
        return (found := stamp(str(cell))) and found._replace(style="cell")
    words = plain(cell)[:100]
    if epoch := _EPOCH.fullmatch(words):
        return stamp(datetime.fromtimestamp(int(epoch[1]), UTC).isoformat())
    dated = _DATED.fullmatch(words)
    match = _CLOCK.fullmatch(dated[2] if dated else words)
    if not match or not (match["minutes"] or match["after"] or words.endswith("uhr")):
        return None
    hours, whole, seconds = int(match["hours"]), int(match["minutes"] or 0), number(match["seconds"] or 0, ",", most=60)
    half = match["after"] or match["before"]
    if (match["zone"] or "").startswith("-") and not match["seconds"] and not (dated and "t" in words[8:11]):
        raise ValueError("write one time, and put each end of a window in a column of its own")
    if whole >= 60 or seconds >= 60 or (half and hours > 12):
        raise ValueError(ADVICE)
    if half:
        hours = hours % 12 + (12 if half in ("p", "下午") else 0)
    minutes = (60 * hours + whole + round(seconds, 2) / 60) * (-1 if match["sign"] else 1)
    is_short = len(match["hours"]) == 1 and not match["seconds"]
    style: Literal["am_pm", "short", "padded"] = "am_pm" if half else "short" if is_short else "padded"
    return Stamp(minutes, dated[1] if dated else None, _offset(match["zone"]) if match["zone"] else None, style)


def _offset(zone: str) -> int:
    """The minutes by which a zone such as ``z``, ``+02`` or ``-03:30`` is ahead of UTC."""
    hours, minutes = (int(zone[1:3]), int(zone[3:].lstrip(":") or 0)) if zone[0] in "+-" else (0, 0)
    if hours > 14:
        raise ValueError(ADVICE)
    return (60 * hours + minutes) * (-1 if zone[0] == "-" else 1)
