"""Puts a plan's breaks into its blocks by their times, and finds where a break that names no place is taken."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from drtopt.model.clock import clock
from drtopt.model.instance import Trip
from drtopt.model.model import Model
from drtopt.model.passenger_trips import is_passenger_trip, point_of
from drtopt.model.records import Violation
from drtopt.model.schedule import Block, Charge, Pause, is_pause
from drtopt.model.travel import Point
from drtopt.readers.plan import RoundedPause
from drtopt.validator.bus_day import MINUTE_TOLERANCE, BusDay

from .rounding import can_replay

Step = Trip | Charge | Pause


def without_breaks(block: Block) -> tuple[Block, list[Pause]]:
    breaks = [step for step in block.steps if is_pause(step, "break")]
    return replace(block, steps=tuple(step for step in block.steps if not is_pause(step, "break"))), breaks


def with_breaks(model: Model, given: Block, block: Block, breaks: Sequence[Pause]) -> tuple[Block, list[Violation]]:
    """The completed ``block`` with these breaks. A break that overlaps a trip is left out, and gives a violation.

    ``given`` is the block before it was completed. If it had no type, the charges that were chosen for it may clash
    with its breaks. So it is also tried on each type without them, and the block with the fewest faults is returned.
    """
    candidates = [block]
    if breaks and not given.vehicle_type and block.steps != given.steps:
        candidates += [replace(given, vehicle_type=name, depot=block.depot) for name in model.fleet]
    results = [_with_breaks(model, candidate, breaks) for candidate in candidates]
    return min(results, key=lambda result: _fault_count(model, result[0])) if results[1:] else results[0]


def _with_breaks(model: Model, block: Block, breaks: Sequence[Pause]) -> tuple[Block, list[Violation]]:
    if not any(isinstance(step, Pause) for step in (*breaks, *block.steps)):
        return block, []
    if not all(name in model.instance.trip for name in block.trip_ids):
        return block, []
    steps: list[Step] = [model.instance.trip[step] if isinstance(step, str) else step for step in block.steps]
    faults = []
    for pause in sorted(breaks, key=lambda pause: pause.start):
        if trip := next((step for step in steps if isinstance(step, Trip) and _overlap(pause, step)), None):
            what = f"trip {trip.trip_id}, from {clock(trip.start)} to {clock(trip.end)}"
            riders = ", which has riders aboard" if trip.stops else ""
            clause = f"its break from {clock(pause.start)} to {clock(pause.end)} overlaps {what}{riders}"
            faults.append(Violation(clause, "break", trip=trip.trip_id, minute=pause.start))
        else:
            steps = _inserted(steps, pause)
    return _block(block, _fitted(model, _placed(model, block, steps))), faults


def _slack(pause: Pause) -> float:
    return MINUTE_TOLERANCE + (pause.slack_minutes if isinstance(pause, RoundedPause) else 0.0)


def _overlap(pause: Pause, step: Step) -> bool:
    return step.start < pause.end - _slack(pause) and pause.start + _slack(pause) < step.end


def _inserted(steps: list[Step], pause: Pause) -> list[Step]:
    """The steps with a break inserted by its time.

    A break that overlaps a charge at its place goes before the charge, and begins no later. One within a wait splits
    it.
    """
    at = next((at for at, step in enumerate(steps) if pause.start + _slack(pause) < step.end), len(steps))
    step, new = steps[at] if at < len(steps) else None, list[Step]()
    if is_pause(step, "break") and step and step.start <= pause.start:
        return [*steps[: at + 1], pause, *steps[at + 1 :]]
    if isinstance(step, Charge | Pause) and _overlap(pause, step) and pause.place in ("", step.place):
        if isinstance(step, Charge):
            new = [replace(pause, place=step.place, start=min(pause.start, step.start)), step]
        elif step.kind == "wait":
            parts = [replace(step, end=pause.start), replace(pause, place=step.place, point=step.point)]
            new = [part for part in (*parts, replace(step, start=pause.end)) if part.start < part.end]
    return [*steps[:at], *new, *steps[at + 1 :]] if new else [*steps[:at], pause, *steps[at:]]


def _placed(model: Model, block: Block, steps: list[Step]) -> list[Step]:
    """The steps with a place for each break that names none.

    Such a break is taken either where the step before it ends, or where the next begins. Each position of the drive
    among a gap's breaks is tried, and the one with the fewest faults is kept.
    """
    runs = [
        (lacks_place, list(run))
        for lacks_place, run in groupby(steps, lambda step: is_pause(step, "break") and not _origin(step))
    ]
    done: list[Step] = []
    for at, (lacks_place, run) in enumerate(runs):
        if not lacks_place:
            done += run
            continue
        rest = [step for lacks_place, later in runs[at + 1 :] if not lacks_place for step in later]
        ends = (_destination(done[-1]) if done else block.depot, _origin(rest[0]) if rest else block.depot)
        points = (
            _point(model, done[-1], at_end=True) if done else None,
            _point(model, rest[0], at_end=False) if rest else None,
        )
        candidates = [
            [*done, *(_at(step, ends[n >= drive], points[n >= drive]) for n, step in enumerate(run))]
            for drive in range(len(run), -1, -1)
        ]
        done = min(
            candidates, key=lambda candidate: _fault_count(model, _block(block, _fitted(model, [*candidate, *rest])))
        )
    return done


def _at(step: Step, place: str, point: Point | None) -> Pause:
    assert isinstance(step, Pause)
    return replace(step, place=place, point=point)


def _point(model: Model, step: Step, at_end: bool) -> Point | None:
    """The point at which a passenger trip or a pause begins or ends. None if the place's name is all there is."""
    if isinstance(step, Trip) and model.demand and is_passenger_trip(step, model.demand):
        return point_of(step.stops[-1 if at_end else 0], model.demand)
    return step.point if isinstance(step, Pause) else None


def _fault_count(model: Model, block: Block) -> int:
    return len(BusDay(model, block).faults) if can_replay(model, block) else 0


def _fitted(model: Model, steps: list[Step]) -> list[Step]:
    """Move each rounded pause, within its slack, into the time that the bus has there. A break keeps its length."""
    steps = list(steps)
    for at, pause in enumerate(steps):
        if not isinstance(pause, RoundedPause):
            continue
        earliest, latest, slack = -math.inf, math.inf, pause.slack_minutes
        if at:
            earliest = model.traffic.arrival(steps[at - 1].end, _drive_minutes(model, steps[at - 1], pause))
        for after in steps[at + 1 : at + 2]:
            layover = model.rules.layover_minutes if is_pause(pause, "break") and isinstance(after, Trip) else 0.0
            if not (is_pause(pause, "break") and isinstance(after, Charge) and after.place == pause.place):
                latest = model.traffic.departure(after.start - layover, _drive_minutes(model, pause, after))
        later, sooner = (min(max(need, 0.0), slack) for need in (earliest - pause.start, pause.end - latest))
        shifts = (later - sooner,) * 2 if is_pause(pause, "break") else (later, -sooner)
        start = pause.start + shifts[0]
        end = pause.end + shifts[1] if pause.end < pause.start else max(pause.end + shifts[1], start)
        steps[at] = Pause(pause.kind, pause.place, start, end, pause.point)
    return steps


def _drive_minutes(model: Model, before: Step, after: Step) -> float:
    run = (_destination(before), _origin(after))
    return model.deadhead(*run)[0] if set(run) <= model.instance.place.keys() else 0.0


def _origin(step: Step) -> str:
    return step.origin if isinstance(step, Trip) else step.place


def _destination(step: Step) -> str:
    return step.destination if isinstance(step, Trip) else step.place


def _block(block: Block, steps: Sequence[Step]) -> Block:
    return replace(block, steps=tuple(step.trip_id if isinstance(step, Trip) else step for step in steps))
