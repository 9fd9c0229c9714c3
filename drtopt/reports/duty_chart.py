"""Duties on the page's timetable: under each bus who drives it, and a row for each driver."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.duties import Duty
from drtopt.model.result import Result
from drtopt.writers.duties import hours
from drtopt.writers.duty_lines import TITLES, Line, duty_lines
from drtopt.writers.names import place_label, trip_label

from .gantt import Bar
from .tables import money
from .timeline import hour_marks, marks_over

KINDS = {
    "trip": "trip",
    "rest": "break",
    "split": "parked",
    "sign_on": "office",
    "sign_off": "office",
    "travel": "travel",
}


class DutyRow(NamedTuple):
    duty_id: str
    details: list[str]
    bars: list[Bar]
    paid: str


class DutyChart(NamedTuple):
    """``on_buses`` has, by bus, a bar for each time that a driver has it. Those are placed on the buses' own hours."""

    hours: list[str]
    rows: list[DutyRow]
    on_buses: dict[str, list[Bar]]


def duty_chart(result: Result) -> DutyChart | None:
    if not (duties := duty_lines(result)):
        return None
    marks, bus_marks = marks_over([(duty.sign_on, duty.sign_off) for duty, _ in duties]), hour_marks(result.schedule)
    rows, on_buses = [], defaultdict(list)
    for duty, lines in duties:
        bars = [_line_bar(result, duty, line, marks) for line in lines if line.end > line.start]
        rows.append(DutyRow(duty.duty_id, _details(result, duty), bars, hours(duty.paid_minutes)))
        drives = [line for line in lines if line.bus is not None or line.kind in ("split", "travel")]
        for bus, together in groupby(drives, lambda line: line.bus):
            if bus is not None:
                aboard = list(together)
                first, last = aboard[0], aboard[-1]
                details = [f"Duty {duty.duty_id}", f"Has bus {bus} {clock(first.start)}–{clock(last.end)}"]
                place = _across(first.start, last.end, bus_marks)
                on_buses[bus].append(Bar("duty", *place, [duty.duty_id], details, [f"duty {duty.duty_id}"]))
    return DutyChart([clock(mark) for mark in marks[:-1]], rows, on_buses)


def _across(start: float, end: float, marks: list[int]) -> tuple[float, float]:
    """(left, width), in percent."""
    whole = marks[-1] - marks[0]
    return round(100 * (start - marks[0]) / whole, 2), round(100 * (end - start) / whole, 2)


def _details(result: Result, duty: Duty) -> list[str]:
    return [
        f"Duty {duty.duty_id}",
        f"{clock(duty.sign_on)}–{clock(duty.sign_off)}",
        f"Driving {hours(duty.driving_minutes)}, work {hours(duty.work_minutes)}",
        f"Paid as {hours(duty.paid_minutes)}: {money(result.model, duty.cost)}",
    ]


def _line_bar(result: Result, duty: Duty, line: Line, marks: list[int]) -> Bar:
    instance = result.model.instance
    places = dict.fromkeys(place_label(instance, name) for name in (line.origin, line.destination))
    details = [
        TITLES[line.kind] if line.trip_id is None else trip_label(instance, line.trip_id),
        f"Duty {duty.duty_id}, {clock(line.start)}–{clock(line.end)}" + (f", bus {line.bus}" if line.bus else ""),
        " → ".join(places),
    ]
    labels = [line.bus] if line.trip_id is not None and line.bus else []
    return Bar(KINDS.get(line.kind, "run"), *_across(line.start, line.end, marks), labels, details)
