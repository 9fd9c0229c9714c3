"""``run_sheets.html``: one file without scripts, for paper and for a phone."""

import re
import unicodedata
from pathlib import Path
from urllib.parse import quote

from drtopt.model.result import Result

from .atomic import write_text
from .html import environment
from .print_layout import print_layout
from .run_sheets import HEADER, RunSheet, edition, run_sheets


def write_run_sheets(result: Result, path: Path) -> Path:
    return write_text(path, run_sheets_page(result))


def run_sheets_page(result: Result) -> str:
    sheets, demand = run_sheets(result), result.model.demand
    templates = environment(Path(__file__).with_name("templates"))
    templates.filters |= {"dialled": dialled, "print_layout": print_layout, "anchor": _anchor}
    return templates.get_template("run_sheets.html.jinja").render(
        sheets=sheets,
        edition=edition(result),
        columns=HEADER,
        idle=[name for name in (demand.vehicle if demand else ()) if all(name != one.vehicle_id for one in sheets)],
    )


def dialled(phone: str) -> str:
    """The digits of the first number in the text, for a ``tel:`` link; empty if there is none."""
    found = re.search(r"\+?\(?[0-9][0-9 ()./-]*", re.sub(r" / .*", "", unicodedata.normalize("NFKC", phone)))
    number = found[0] if found else ""
    digits = re.sub(r"[^0-9]", "", number.replace("(0)", "") if number.startswith("+") else number)
    return "+" * number.startswith("+") + digits if 5 <= len(digits) <= 15 else ""


def _anchor(sheet: RunSheet) -> str:
    """The same in every replan, so that a link keeps leading to its bus."""
    return "bus-" + quote(sheet.vehicle_id, safe="", errors="replace")
