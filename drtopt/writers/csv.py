"""CSV files in which no cell runs as a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from drtopt.escaping import escape

from .atomic import write_text


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Iterable[object]], *, bom: bool = True) -> Path:
    """Write a table atomically, as UTF-8. None is a blank cell, and numbers keep their full precision.

    Excel needs a byte-order mark to show text beyond ASCII, so such a file gets one unless ``bom`` is False.
    """
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in (header, *rows))
    text = buffer.getvalue()
    return write_text(path, text, "utf-8-sig" if bom and not text.isascii() else "utf-8")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return value if value is None or isinstance(value, int) else escape(str(value))
