"""From raw cells to text, numbers and flags. A parser raises ValueError with the rest of a sentence."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from typing import TypeVar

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
T = TypeVar("T")


def by_word(meanings: Mapping[T, str]) -> dict[str, T]:
    """The meaning of each word, from the comma-separated words for each meaning. Spaces in a word do not count."""
    return {word: meaning for meaning, words in meanings.items() for word in words.replace(" ", "").split(",")}


YES_OR_NO = by_word(
    {
        1: "1, 1.0, true, t, yes, y, x, ✓, 是, 有, ja, si, sí, oui, wahr, vrai, verdadero",
        0: "0, 0.0, false, f, no, n, 否, 无, nein, non, falsch, faux, falso",
    }
)
# For each unit that a column can have: how other units convert to it.
UNITS: dict[str, dict[str, float]] = {
    "km": by_word(
        {
            1: "km, kms, kilometres, kilometers, 公里, 千米",
            0.001: "m, metres, meters, 米",
            1.609344: "mi, mile, miles",
            0.0003048: "ft, feet",
        }
    ),
    "min": by_word(
        {
            1: "min, mins, minute, minutes, 分钟, 分",
            60: "h, hr, hrs, hour, hours, 小时",
            1 / 60: "s, sec, secs, seconds, 秒",
        }
    ),
    "kwh": {"kwh": 1, "wh": 0.001, "mwh": 1000, "度": 1},
    "kw": {"kw": 1, "w": 0.001, "mw": 1000, "千瓦": 1},
    "deg": by_word({1: "°, deg, degrees, °n, °e, n, e", -1: "°s, °w, s, w"}),
}


class Unsaved(str):
    """A formula for which the workbook holds no value."""


class Merged(str):
    """Text that a workbook shows across several cells. Each of them holds it."""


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


def key(name: object) -> str:
    """A name without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", plain(name))))


def word(cell: object) -> str:
    """A cell as ``by_word`` spells it. Only a number keeps its punctuation."""
    return letters if (letters := key(cell)).isalpha() else plain(cell).replace(",", ".")


def is_placeholder(cell: object) -> bool:
    """Whether the cell is a usual way to write that there is no value."""
    return plain(cell) in _NO_VALUE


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
