"""How tables of drives say that a drive does not exist."""

import re
from contextlib import suppress

from drtopt.model.clock import DAY
from drtopt.model.errors import count, some

from . import cells

MOST_MINUTES = 10_000  # more stand for infinity
MOST_LENGTH = 1e6  # in any unit; less may be metres that lack their unit, which is a fault
NO_ROUTE_WORDS = "no route"
_BLANKS = {"", "nan", "#n/a", "nat", "nil", "undefined", "missing", "<na>", "?", "--", "."}
_ORDINARY = re.compile(r"\d\d?(?:[.,]\d+)?")
_WORDS = re.compile(
    r"[+-]?(?:inf|infinity|infinite|∞)|x|no|false|no[ _-]?(?:route|path|segment|connection)(?: found)?|unreachable|"
    r"not[ _]?(?:reachable|found|possible)|unroutable|impossible|forbidden|blocked|zero_results|不可达|无"
)


def is_ordinary(cell: object) -> bool:
    """A quick test that spares most cells the others."""
    return bool(_ORDINARY.fullmatch(cells.shown(cell)))


def is_blank(cell: object) -> bool:
    return cells.plain(cell) in _BLANKS or cells.is_placeholder(cell)


def is_marker(cell: object, mark: str | None, unit: str, scale: float | None) -> bool:
    """Whether the cell is a word, or one of routers' numbers, for no route: -1, -999, 9999, 2147483647, 1e308."""
    if _WORDS.fullmatch(cells.plain(cell)):
        return True
    with suppress(ValueError):
        written = cells.number(cell, mark or ".")
        value, nines = written * (scale or 1), re.fullmatch(r"-?9{2,}(\.9+)?", cells.shown(written))
        is_huge = abs(value) > MOST_MINUTES if unit == "min" else abs(written) >= MOST_LENGTH
        return is_huge or written == -1 or bool(nines and not 0 <= value < (DAY if unit == "min" else 9999))
    return bool(re.fullmatch(r"[\d.,]+e\+?\d{3}", cells.plain(cell)))  # the largest float, rounded up


def no_route_notes(table: str, rows: list[int]) -> list[str]:
    what = count(len(rows), "drive")
    return [f"By {table} there is no route for {what}: row {some(list(map(str, rows)), 5)}."] if rows else []
