"""Keeps text in a CSV file from running as a spreadsheet formula, in a way that reading undoes."""

import re

# A spreadsheet set to another separator also starts a cell after a semicolon, a tab or a line break.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"(?='* *[=+\-@])"
_UNSAFE = re.compile(_CELL_START + _FORMULA)
_ESCAPED = re.compile(_CELL_START + "'" + _FORMULA)


def escape(text: str) -> str:
    """Put an apostrophe before what would be a formula. Negative numbers are harmless and stay."""
    return text if re.fullmatch(r"-\d+(\.\d+)?", text) else _UNSAFE.sub("'", text)


def unescape(text: str) -> str:
    """The inverse of ``escape``."""
    return _ESCAPED.sub("", text) if "'" in text else text
