"""A duty line by line, as its card, its table, its chart and the feed's copy show it."""

from collections.abc import Iterator
from typing import NamedTuple

from drtopt.model.duties import Duty, Piece, to_tick
from drtopt.model.result import Result
from drtopt.model.schedule import Vehicle

TITLES = {
    "sign_on": "Sign on",
    "travel": "Travel",
    "pull_out": "Pull-out",
    "trip": "Trip",
    "deadhead": "Deadhead",
    "pull_in": "Pull-in",
    "plug_in": "Plug in",
    "rest": "Rest",
    "split": "Split",
    "sign_off": "Sign off",
}


class Line(NamedTuple):
    """``kind`` is one of the ``TITLES``. A drive has its ``bus``, and its number among that bus's activities."""

    kind: str
    start: float
    end: float
    origin: str
    destination: str
    bus: str | None = None
    activity: int | None = None
    trip_id: str | None = None


def duty_lines(result: Result) -> list[tuple[Duty, list[Line]]]:
    """Each duty with its lines. A wait that is too short for a rest has none. Empty without duties."""
    if result.duties is None:
        return []
    buses = {bus.vehicle_id: bus for bus in result.schedule.vehicles}
    return [(duty, list(_lines(result, duty, buses))) for duty in result.duties.duties]


def _lines(result: Result, duty: Duty, buses: dict[str, Vehicle]) -> Iterator[Line]:
    assert result.duties is not None
    pieces, rules = result.duties.pieces_of(duty), result.duties.work.rules
    first, last, depot = pieces[0], pieces[-1], pieces[0].depot
    signed_on, signs_off = (
        duty.sign_on + to_tick(rules.sign_on_minutes),
        duty.sign_off - to_tick(rules.sign_off_minutes),
    )
    yield Line("sign_on", duty.sign_on, signed_on, depot, depot)
    yield from _travel(signed_on, first.start, depot, first.origin)
    for piece, gap, following in zip(pieces, duty.gaps, pieces[1:], strict=False):
        yield from _drives(piece, buses[piece.bus])
        if gap.kind != "wait":
            yield Line(gap.kind, gap.start, gap.end, piece.destination, piece.destination)
        yield from _travel(gap.end, following.start, piece.destination, following.origin)
    yield from _drives(last, buses[last.bus])
    yield from _travel(last.end, signs_off, last.destination, depot)
    yield Line("sign_off", signs_off, duty.sign_off, depot, depot)


def _travel(start: float, end: float, origin: str, destination: str) -> list[Line]:
    return [Line("travel", start, end, origin, destination)] if end > start else []


def _drives(piece: Piece, bus: Vehicle) -> Iterator[Line]:
    for number in piece.activities:
        drive = bus.activities[number]
        if drive.kind in TITLES:
            yield Line(
                drive.kind, drive.start, drive.end, drive.origin, drive.destination, piece.bus, number, drive.trip_id
            )
    if piece.end > to_tick(drive.end) + 0.1:
        yield Line("plug_in", drive.end, piece.end, drive.destination, drive.destination, piece.bus)
