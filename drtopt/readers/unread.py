"""Columns that a reader does not know, and that speak of a rider's need or a bus's limit. They stop the run."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from drtopt.model.errors import InputError

from . import cells
from .headers import unread_headers
from .table import Row, Table

ANY_TIME = r"\d\d?[:.h]?\d\d|\d ?[ap]m|^0[.,]\d"
WHEELCHAIR = "wheel ?-?chair|rollstuhl|rolstoel|silla de ruedas|cadeira de rodas|fauteuil|rotelle|轮椅|車椅子|車いす"
_NO = re.compile(r"(0|no|n|f|false|nein|non|否|无|not (needed|required))?\.?0*")
_OF_OTHERS = re.compile("(booked|made|created|entered|requested|ordered|paid) by|caller|contact")  # not of the rider


class Topic(NamedTuple):
    """Something that a plan must not overlook, and the patterns by which a column speaks of it.

    It does so with a ``header`` of that pattern and a cell that matches ``value``, or under any header with a ``cell``
    of that pattern. A cell that says no counts only for a topic that speaks ``by_no``, as Active does. All that is
    harmless in a row that ``is_read`` from other columns. ``remedy`` is a column's name, or else what to do.
    """

    what: str
    remedy: str
    header: str
    value: str = ""
    cell: str = ""
    is_read: Callable[[Row], bool] = lambda row: False
    by_no: bool = False


def require_none_overlooked(table: Table, topics: Sequence[Topic]) -> None:
    """Refuse the table's unknown columns that speak of a topic, each with the way to map or ignore it."""
    layout, lines = table.layout, []
    widest = max((len(row.cells) for row in table.rows), default=0)
    unread = unread_headers(layout, table.columns) | dict.fromkeys(range(len(layout.headers), widest), "")
    for position, header in unread.items():
        if not (found := _first_mention(table, position, header, topics)):
            continue
        (topic, row), quoted = found, f"'{header[:60]}'" if header else "HEADER"
        name = f"the column {quoted}" if header else f"column {position + 1}, which needs a header,"
        remedy = f"Read it with {layout.mapping.example(topic.remedy, quoted)}" if topic.remedy in row else topic.remedy
        lines.append(
            f"{table.name}, row {row.number}: {name} speaks of {topic.what}, and is not read. "
            f"{remedy}, or pass over it with {layout.mapping.example('ignore', f'[{quoted}]')}."
        )
    if lines:
        raise InputError("\n  ".join(lines))


def _first_mention(table: Table, position: int, header: str, topics: Sequence[Topic]) -> tuple[Topic, Row] | None:
    words = re.sub(r"[\W_]+", " ", cells.plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200])))
    named = next((topic for topic in topics if re.search(topic.header, words)), None)
    possible = [topic for topic in topics if topic is named or (topic.cell and not _OF_OTHERS.search(words))]
    for row in table.rows:
        text = cells.plain(row.cells[position]) if position < len(row.cells) else ""
        if not text or cells.is_placeholder(text):
            continue
        for topic in [topic for topic in possible if topic.by_no == bool(_NO.fullmatch(text))]:
            speaks = (topic is named and re.search(topic.value, text)) or (topic.cell and re.search(topic.cell, text))
            if speaks and not topic.is_read(row):
                return topic, row
    return None
