"""Lets each bus of a finished plan charge longer wherever it has the time, as a margin for a day of high consumption.

It applies where that costs nothing and takes no other bus's plug: with one price all day, and no limit on any site.
What a bus takes by day, it does not take at night.
"""

from dataclasses import replace

from drtopt.model.model import Model
from drtopt.model.schedule import Block, Charge, Schedule, Vehicle
from drtopt.problems.array_types import Floats
from drtopt.problems.timetable.arrays import charging_curves
from drtopt.problems.timetable.blocks import charge_along
from drtopt.validator.replay import replay

SLACK_MINUTES = 50.0  # times the spread of a drive: what a longer charge leaves for delays


def topped_up(model: Model, schedule: Schedule) -> Schedule:
    """The valid ``schedule`` with longer charges."""
    if not model.traffic.energy_spread or model.plans_nights or not model.chargers:
        return schedule
    curves = dict(zip(model.fleet, charging_curves(model), strict=True))
    blocks = [_topped_up(model, bus, curves[bus.vehicle_type]) for bus in schedule.vehicles]
    if blocks == schedule.blocks:
        return schedule
    fuller = replay(model, blocks)
    return schedule if fuller.violations or fuller.total_cost > schedule.total_cost + 1e-6 else fuller


def _topped_up(model: Model, bus: Vehicle, curves: Floats) -> Block:
    number = {place.place_id: at for at, place in enumerate(model.chargers)}
    levels_after = (activity.battery_kwh or 0.0 for activity in bus.activities if activity.kind == "charge")
    steps, extra_kwh = list(bus.block.steps), 0.0  # by which the battery is fuller than it was planned
    for at, (charge, following) in enumerate(zip(bus.block.steps, [*bus.block.steps[1:], None], strict=True)):
        if not isinstance(charge, Charge):
            continue
        planned_level = next(levels_after)
        if charge.start < model.now:
            continue
        curve, level = curves[number[charge.place]], planned_level - charge.kwh + extra_kwh
        last = max(charge.end, _free_until(model, charge, following)) if isinstance(following, str) else charge.end
        steps[at] = longer = charge_along(curve, model.rules, charge.place, level, charge.start, last)
        extra_kwh = level + longer.kwh - planned_level
    return replace(bus.block, steps=tuple(steps))


def _free_until(model: Model, charge: Charge, trip_id: str) -> float:
    """The latest end of a charge that leaves the next trip its slack."""
    trip = model.instance.trip[trip_id]
    slack = max(SLACK_MINUTES * model.traffic.spread, model.rules.layover_minutes)
    return model.departure(trip.start - slack, charge.place, trip.origin)
