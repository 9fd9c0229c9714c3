"""From raw cells to text, numbers and flags. A parser raises ValueError with the rest of a sentence."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time
from typing import Self

from drtopt.escaping import unescape

_SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"
_NUMBER = re.compile(r"([+-]?[\d.,]*\d[.,]?(?:e[+-]?\d+)?) ?([^\d\s.,]*)\.?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NO_VALUE = {"-", "–", "—", "na", "n/a", "null", "none", "\\n"}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|summe|合计|总计")
_ERROR = re.compile(
    r"#(N/A|NV|(NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR|WERT|BEZUG|ZAHL|VALEUR)!"
    r"|¡(REF|VALOR|DIV/0)!|(NAME|NOM)\?|GETTING_DATA|#{4,})|Err:5\d\d"
)
_FLAGS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y", "x", "✓", "是", "有", "ja", "si", "sí", "oui"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n", "否", "无", "nein", "non"], False),
    **dict.fromkeys(["wahr", "vrai", "verdadero"], True),
    **dict.fromkeys(["falsch", "faux", "falso"], False),
}
YES_OR_NO = {word: int(value) for word, value in _FLAGS.items()}
# For each unit that a column can have: how other units convert to it.
UNITS: dict[str, dict[str, float]] = {
    "km": {
        **dict.fromkeys(["km", "kms", "kilometres", "kilometers", "公里", "千米"], 1),
        **dict.fromkeys(["m", "metres", "meters", "米"], 0.001),
        **dict.fromkeys(["mi", "mile", "miles"], 1.609344),
        **dict.fromkeys(["ft", "feet"], 0.0003048),
    },
    "min": {
        **dict.fromkeys(["min", "mins", "minute", "minutes", "分钟", "分"], 1),
        **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "小时"], 60),
        **dict.fromkeys(["s", "sec", "secs", "seconds", "秒"], 1 / 60),
    },
    "kwh": {"kwh": 1, "wh": 0.001, "mwh": 1000, "度": 1},
    "kw": {"kw": 1, "w": 0.001, "mw": 1000, "千瓦": 1},
    "deg": dict.fromkeys(["°", "deg", "degrees", "°n", "°e", "n", "e"], 1) | dict.fromkeys(["°s", "°w", "s", "w"], -1),
}


class Unsaved(str):
    """A formula for which the workbook holds no value."""


class Measured(float):
    """A number that a workbook shows with a unit."""

    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        return number


def spreadsheet_fault(cell: object) -> str | None:
    """The remedy for a cell that a spreadsheet has left without a value."""
    if isinstance(cell, Unsaved):
        return "that is a formula with no saved value; open the workbook in a spreadsheet, recalculate it and save it"
    if isinstance(cell, str) and _ERROR.fullmatch(cell.strip()):
        return "that is a spreadsheet's error; mend the cell, or type its value"
    return None


def is_total(cell: object) -> bool:
    return bool(_TOTAL.fullmatch(plain(cell)))


def shown(cell: object) -> str:
    """A cell as the user sees it, without stray spaces."""
    if isinstance(cell, str):
        return cell.strip(_SPACES)
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return "" if cell is None else str(cell)


def text(cell: object) -> str:
    """An id or name. ``="007"`` is how exports keep leading zeros."""
    value = shown(cell)
    kept = re.fullmatch(r'="(\+?\d[\d ]*)"', value) if value.startswith("=") else None
    return kept[1] if kept else unescape(value)


def plain(cell: object) -> str:
    """A cell in lower case, with ordinary digits, spaces and signs."""
    return " ".join(unicodedata.normalize("NFKC", text(cell)).replace("−", "-").casefold().split()).lstrip("'")


def is_placeholder(cell: object) -> bool:
    """Whether the cell is a usual way to write that there is no value."""
    return plain(cell) in _NO_VALUE


def flag(cell: object) -> bool:
    if plain(cell) not in _FLAGS:
        raise ValueError("write 1 or 0")
    return _FLAGS[plain(cell)]


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that the cells prove to be theirs. ``1,234`` proves none."""
    marks = set()
    for cell in cells:
        match = _NUMBER.fullmatch(plain(cell)) if isinstance(cell, str) else None
        if match and not _AMBIGUOUS.fullmatch(match[1]):
            marks.add(_own_mark(match[1]))
    return {mark for mark in marks if mark}


def _own_mark(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None


def number(cell: object, mark: str | None = ".", unit: str = "", scale: float = 1, most: float = math.inf) -> float:
    """A finite number, converted from the unit written after it or else multiplied by ``scale``.

    ``1,234`` is a fraction if its mark is the decimal ``mark`` or if 1234 would be beyond ``most``.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value = float(cell)
        if isinstance(cell, Measured) and unit != "deg":
            scale = UNITS.get(unit, {}).get(cell.unit, scale)
    else:
        match = _NUMBER.fullmatch(re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain(cell)))
        if not match or (match[2] and match[2] not in UNITS.get(unit, {})):
            raise ValueError("write a number")
        scale = UNITS[unit][match[2]] if match[2] else scale
        value = _digits(match[1], mark, most / abs(scale))
    if not math.isfinite(value * scale):
        raise ValueError("write a finite number")
    return value * scale


def _digits(digits: str, mark: str | None, most: float) -> float:
    own = _own_mark(digits)
    if _AMBIGUOUS.fullmatch(digits) and own != mark:
        grouped = float(re.sub("[.,]", "", digits))
        if abs(grouped) <= most:
            if mark is None:
                raise ValueError(f"that may mean {grouped:g} or {grouped / 1000:g}; write {grouped:g} or {digits}0")
            return grouped
    whole, _, fraction = digits.rpartition(own) if own else (digits, "", "")
    if re.search("[.,]", whole) and not re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", whole):
        raise ValueError("write a number")
    return float(re.sub("[.,]", "", whole) + ("." + fraction if own else ""))
