"""Keeps users' text from acting: as a formula in a CSV file, which reading undoes, or as control characters."""

import re
import unicodedata

# A spreadsheet set to another separator also starts a cell after a semicolon, a tab or a line break.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"(?='* *[=+\-@])"
_UNSAFE = re.compile(_CELL_START + _FORMULA)
_ESCAPED = re.compile(_CELL_START + "'" + _FORMULA)
# Marks that reorder the text around them. Other format characters, such as joiners, are part of ordinary writing.
_DIRECTION_MARKS = frozenset("\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def escape(text: str) -> str:
    """Put an apostrophe before what would be a formula. Negative numbers are harmless and stay."""
    return text if re.fullmatch(r"-\d+(\.\d+)?", text) else _UNSAFE.sub("'", text)


def unescape(text: str) -> str:
    """The inverse of ``escape``."""
    return _ESCAPED.sub("", text) if "'" in text else text


def printable(text: object, most: int | None = None) -> str:
    """Text with its control characters spelt out, cut in the middle to ``most`` characters."""
    shown = str(text)
    if not shown.isprintable():
        shown = "".join(ascii(char)[1:-1] if _is_control(char) else char for char in shown)
    if most is None or len(shown) <= most:
        return shown
    return f"{shown[: most // 2]}…{shown[len(shown) - (most - 1) // 2 :]}"


def _is_control(char: str) -> bool:
    return char in _DIRECTION_MARKS or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
