"""Allows for rounding in the charges of a table, whose times and kWh have only a few digits.

A valid charge can break a rule once it is rounded, by starting seconds before its bus arrives for example. Its *slack*
is how far the true value may be from the written one. Within that slack, the plan gets the benefit of the doubt.
"""

from dataclasses import replace

from drtopt.model.clock import DAY
from drtopt.model.model import Model
from drtopt.model.schedule import Block, Charge, Pause
from drtopt.readers.plan import RoundedCharge
from drtopt.validator.bus_day import BusDay
from drtopt.validator.replay import replay

Step = str | Charge | Pause


def can_replay(model: Model, block: Block) -> bool:
    """Whether the validator knows all the block's names."""
    return bool(replay(model, [block]).vehicles)


def undo_rounding(model: Model, block: Block) -> Block:
    """The block as written, unless charges that round to the same digits break fewer rules."""
    if not any(isinstance(step, RoundedCharge) for step in (*block.steps, *block.overnight)):
        return block
    if not can_replay(model, block) or not model.fleet[block.vehicle_type].electric:
        return block
    candidates = [block, *(_most_energy(model, _fitted(model, block, widen)) for widen in (False, True))]
    return min(candidates, key=lambda candidate: len(BusDay(model, candidate).faults))


def _fitted(model: Model, block: Block, widen: bool) -> Block:
    """Move each rounded charge's ends, within their slack, into the time that the bus has at the charger.

    With ``widen``, a charge also grows into as much of that time as its slack allows.
    """
    trips = model.instance.trip

    def fit(charge: Charge, before: Step | None, after: Step | None, latest: float) -> Charge:
        if not isinstance(charge, RoundedCharge):
            return charge
        slack = charge.slack_minutes
        reach = slack if widen else 0.0
        earliest = charge.start  # next to another charge or a pause, the written time stands
        if isinstance(before, str):
            earliest = model.arrival(trips[before].end, trips[before].destination, charge.place)
        elif isinstance(before, Pause) and (before.kind, before.place) == ("break", charge.place):
            earliest = before.start
        if isinstance(after, str):
            latest = model.departure(trips[after].start, charge.place, trips[after].origin)
            latest -= model.rules.layover_minutes
        start = min(max(earliest, charge.start - reach), charge.start + slack)
        end = max(min(latest, charge.end + reach), charge.end - slack, start)
        return replace(charge, start=start, end=end)

    day, night = (None, *block.steps, None), (block.steps[-1], *block.overnight)
    steps = [fit(s, day[at], day[at + 2], s.end) if isinstance(s, Charge) else s for at, s in enumerate(block.steps)]
    next_pull_out = BusDay(model, block).pull_out + DAY
    overnight = [
        fit(charge, night[at], None, next_pull_out if charge is night[-1] else charge.end)
        for at, charge in enumerate(block.overnight)
    ]
    return replace(block, steps=tuple(steps), overnight=tuple(overnight))


def _most_energy(model: Model, block: Block) -> Block:
    """Let each rounded charge take, within its slack, as much as the battery and the charger allow."""
    bus = model.fleet[block.vehicle_type]
    full_kwh = model.capacity_kwh(bus)
    levels = iter([a.battery_kwh or 0.0 for a in BusDay(model, block).activities if a.kind.endswith("charge")])
    added_kwh = 0.0

    def fill(charge: Charge) -> Charge:
        nonlocal added_kwh
        level = next(levels) - charge.kwh + added_kwh
        if not isinstance(charge, RoundedCharge):
            return charge
        states = (level / full_kwh, (level + charge.kwh) / full_kwh)
        kw = float(model.charge_power_kw(bus, model.instance.place[charge.place], states).min())
        hours = (charge.end - charge.start - model.rules.plug_in_minutes) / 60
        most = min(full_kwh - level, kw * bus.charge_efficiency * hours, charge.kwh + charge.slack_kwh)
        kwh = max(most, charge.kwh - charge.slack_kwh, 0.0)
        added_kwh += kwh - charge.kwh
        return replace(charge, kwh=kwh)

    steps = tuple(fill(step) if isinstance(step, Charge) else step for step in block.steps)
    return replace(block, steps=steps, overnight=tuple(map(fill, block.overnight)))
