"""The files of drivers' duties: ``duties.json`` for programs, two tables, and a card for each driver."""

import json
import math
from dataclasses import asdict
from pathlib import Path

from drtopt.model.clock import clock
from drtopt.model.duties import Duties, Duty
from drtopt.model.result import Result

from .atomic import write_text
from .duty_lines import TITLES, duty_lines
from .html import environment
from .names import place_name
from .tables import Records, Time

FORMAT_VERSION = 1


def hours(minutes: float) -> str:
    """``5 h 30``, to the nearest minute."""
    whole, rest = divmod(round(minutes), 60)
    return f"{whole:,} h {rest:02d}"


def write_duties_json(duties: Duties, path: Path) -> Path:
    """A duty's ``legs`` are numbers in ``pieces``, which for a benchmark are its file's legs in their order."""
    document = {
        "format_version": FORMAT_VERSION,
        "instance": duties.work.name,
        "total_cost": duties.total_cost,
        "lower_bound": duties.lower_bound,
        "gap": duties.gap,
        "rules": asdict(duties.work.rules),
        "duties": [
            {"legs": duty.pieces} | {key: value for key, value in vars(duty).items() if key not in ("pieces", "gaps")}
            for duty in duties.duties
        ],
        "pieces": [
            {key: getattr(piece, key) for key in ("bus", "start", "end", "origin", "destination", "ends_at_relief")}
            for piece in duties.work.pieces
        ],
    }
    return write_text(path, json.dumps(document, indent=1, default=lambda number: number.item()) + "\n")


def buses_of(duties: Duties, duty: Duty) -> list[str]:
    """Each once, in the order in which the driver first takes them."""
    return list(dict.fromkeys(piece.bus for piece in duties.pieces_of(duty)))


def duty_table(duties: Duties | None) -> Records:
    """One row for each driver."""
    if duties is None:
        return []
    return [
        {
            "duty": duty.duty_id,
            "sign_on": Time(duty.sign_on),
            "sign_off": Time(duty.sign_off),
            "buses": ", ".join(buses_of(duties, duty)),
            "splits": duty.splits,
            **{
                key: round(getattr(duty, key), 2)
                for key in ("driving_minutes", "work_minutes", "unpaid_rest_minutes", "paid_minutes", "cost")
            },
        }
        for duty in duties.duties
    ]


def duty_line_table(result: Result) -> Records:
    """Each driver's day."""
    return [
        {
            "duty": duty.duty_id,
            "activity": line.kind,
            "start": Time(line.start),
            "end": Time(line.end),
            "from": line.origin,
            "to": line.destination,
            "vehicle": line.bus,
            "trip_id": line.trip_id,
        }
        for duty, lines in duty_lines(result)
        for line in lines
    ]


def write_duty_cards(result: Result, path: Path) -> Path:
    """One file without scripts, which prints a card to a page."""
    instance, templates = result.model.instance, environment(Path(__file__).with_name("templates"))
    templates.filters |= {
        "due": lambda minute: clock(math.floor(minute + 0.02)),  # so that a driver who keeps to the card is not late
        "hours": hours,
        "place": lambda name: place_name(instance, name) or name,
    }
    page = templates.get_template("duty_cards.html.jinja").render(
        name=instance.name, cards=duty_lines(result), titles=TITLES, trips=instance.trip
    )
    return write_text(path, page)
