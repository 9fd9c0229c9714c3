"""``replay``: the way into the validator, and the rules that concern the whole plan or what its buses share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from drtopt.model.clock import DAY, clock
from drtopt.model.errors import some
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.schedule import Block, Charge, CostParts, Load, Schedule, Vehicle, is_pause

from .bus_day import MINUTE_TOLERANCE, BusDay
from .legs import Stops, order_of_legs_faults, whole_tour_faults
from .named_buses import duty_faults, taxi_bill
from .overruns import still_to_come, unexcused
from .stops import depot_hour_faults, trip_faults

KW_TOLERANCE = 0.01


def replay(model: Model, blocks: Sequence[Block]) -> Schedule:
    """Run the blocks against the model, and the stops against its demand. Buses without an id are numbered from 1."""
    violations = list(_coverage(model, blocks))
    names = [block.vehicle_id or str(number) for number, block in enumerate(blocks, 1)]
    if model.demand is not None:
        bus_of = {trip_id: name for name, block in zip(names, blocks, strict=True) for trip_id in block.trip_ids}
        of_trips = trip_faults(model.instance, replace(model.outcome, overruns=()))
        violations += [replace(fault, bus=bus_of.get(fault.trip or "")) for fault in of_trips]
        violations += _legs(model, bus_of)
    vehicles = []
    for name, block in zip(names, blocks, strict=True):
        faults = list(_unknown_names(model, block))
        if not faults:
            bus, faults = _drive(model, block, name)
            vehicles.append(bus)
        violations += [fault.of_bus(name) for fault in faults]
    loads = site_loads(model, vehicles)
    violations += [*_fleet_limits(model, blocks), *_site_limits(model, loads)]
    peak = model.costs.peak_per_kw * sum(max(load.kw for load in site) for site in loads.values())
    taxi, taxi_faults = taxi_bill(model)
    violations += taxi_faults
    plugs = _plugs_to_build(model, vehicles, loads)
    chargers = sum((place.daily_cost(plugs[place.place_id]) for place in model.candidates), 0.0)
    shared = CostParts(peak=peak, taxi=taxi, chargers=chargers, own=dict.fromkeys(model.costs.terms, 0.0))
    costs = sum((vehicle.costs for vehicle in vehicles), shared)
    violations = unexcused(still_to_come(violations, model.now), model.outcome.overruns)
    return Schedule(tuple(vehicles), costs, loads, tuple(violations), plugs)


def bus_faults(model: Model, block: Block) -> tuple[Vehicle, list[Violation]]:
    """Replay the only block of a model of bookings. No fault is excused, and none that buses share is looked for."""
    bus, faults = _drive(model, block, block.vehicle_id)
    of_stops = (replace(fault, bus=block.vehicle_id) for fault in trip_faults(model.instance, model.outcome))
    return bus, [*of_stops, *(fault.of_bus(block.vehicle_id) for fault in faults)]


def shared_faults(model: Model, vehicles: Sequence[Vehicle]) -> list[Violation]:
    """The faults that replayed buses have together. The model may be that of any one of them."""
    return [*_fleet_limits(model, [bus.block for bus in vehicles]), *_site_limits(model, site_loads(model, vehicles))]


def _legs(model: Model, bus_of: Mapping[str, str]) -> Iterator[Violation]:
    """Routing first knows no legs. On a day under way, a rider may have gone out before their way home was lost."""
    if (demand := model.demand) is None or not model.instance.is_joint:
        return
    stops: Stops = {
        (stop.booking_id, stop.kind): (bus_of.get(trip.trip_id, ""), stop.minute)
        for trip in model.instance.trips
        for stop in trip.stops
    }
    yield from order_of_legs_faults(demand, stops)
    if not math.isfinite(model.now):
        yield from whole_tour_faults(demand, stops, dict(model.outcome.unserved))


def _drive(model: Model, block: Block, name: str) -> tuple[Vehicle, list[Violation]]:
    day = BusDay(model, block if block.vehicle_id else replace(block, vehicle_id=name))
    bus = day.vehicle(name)
    return bus, [*day.faults, *depot_hour_faults(model, bus), *duty_faults(model, bus)]


def _coverage(model: Model, blocks: Sequence[Block]) -> Iterator[Violation]:
    served = Counter(trip_id for block in blocks for trip_id in block.trip_ids)
    if missed := tuple(trip_id for trip_id in model.instance.trip if trip_id not in served):
        yield Violation(f"No bus serves these trips: {some(missed, 50)}.", "coverage", names=missed)
    if repeated := tuple(trip_id for trip_id, count in served.items() if count > 1):
        yield Violation(f"These trips are served more than once: {some(repeated, 50)}.", "coverage", names=repeated)


def _unknown_names(model: Model, block: Block) -> Iterator[Violation]:
    """Faults that make a block impossible to replay."""
    if block.vehicle_type not in model.fleet:
        yield Violation(f"the fleet has no type {block.vehicle_type}", "unknown_name")
    stands = [step for step in (*block.steps, *block.overnight) if not isinstance(step, str)]
    for place in dict.fromkeys([block.depot, *(stand.place for stand in stands)]):
        if place not in model.instance.place:
            yield Violation(f"there is no place {place}", "unknown_name", place=place)
    if unknown := tuple(trip_id for trip_id in block.trip_ids if trip_id not in model.instance.trip):
        yield Violation(f"these trips are not in the timetable: {some(unknown)}", "unknown_name", names=unknown)
    # A bus for bookings may charge first, and after a replan it may have lost its last trip, or all of them.
    ends = () if model.instance.is_joint else (*block.steps[:1], *block.steps[-1:])
    if not block.steps or any(isinstance(step, Charge) or is_pause(step, "parked") for step in ends):
        yield Violation("a block must start and end with a trip", "malformed")


def _fleet_limits(model: Model, blocks: Sequence[Block]) -> Iterator[Violation]:
    for name, count in Counter(block.vehicle_id for block in blocks if model.named_bus(block.vehicle_id)).items():
        if count > 1:
            yield Violation(f"Bus {name} has {count} blocks.", "named_bus", bus=name)
    for name, count in Counter(block.vehicle_type for block in blocks).items():
        limit = model.fleet[name].max_vehicles if name in model.fleet else None
        if limit is not None and count > limit:
            setting = f"fleet.{name}.max_vehicles" if model.units.has_types else "the benchmark's limit"
            sentence = f"{count} buses are of type {name}; {setting} is {limit}."
            yield Violation(sentence, "fleet_size", amount=count - limit)
    for name, count in Counter(block.depot for block in blocks).items():
        limit = model.instance.place[name].capacity if name in model.instance.place else None
        if limit is not None and count > limit:
            sentence = f"{count} buses are based at {name}; its capacity is {limit}."
            yield Violation(sentence, "depot_capacity", place=name, amount=count - limit)


def site_loads(model: Model, vehicles: Sequence[Vehicle]) -> dict[str, list[Load]]:
    """Plugs and power at each site, folded onto one day because the schedule repeats daily."""
    changes: dict[str, list[Load]] = defaultdict(list)
    for vehicle in vehicles:
        efficiency = model.fleet[vehicle.vehicle_type].charge_efficiency
        for activity in vehicle.activities:
            if activity.kind in ("charge", "overnight_charge"):
                changes[activity.origin] += _folded(activity.start, activity.end, 1, 0.0)
                for start, end, kwh in activity.profile:
                    if end > start:
                        changes[activity.origin] += _folded(start, end, 0, kwh / efficiency / (end - start) * 60)
    return {place: _accumulated(steps) for place, steps in changes.items()}


def _plugs_to_build(model: Model, vehicles: Sequence[Vehicle], loads: dict[str, list[Load]]) -> dict[str, int]:
    """The most buses plugged in at once at each candidate. A charge of no length needs a plug too, as does a night."""
    used = loads.keys() | {vehicle.depot for vehicle in vehicles if model.fleet[vehicle.vehicle_type].electric}
    names = (place.place_id for place in model.candidates)
    return {name: max([int(name in used), *(load.plugs for load in loads.get(name, ()))]) for name in names}


def _folded(start: float, end: float, plugs: int, kw: float) -> Iterator[Load]:
    for day in range(int(start // DAY), int(end // DAY) + 1):
        left, right = max(start - day * DAY, 0), min(end - day * DAY, DAY)
        if left < right:
            yield from (Load(left, plugs, kw), Load(right, -plugs, -kw))


def _accumulated(changes: list[Load]) -> list[Load]:
    """Running totals. Changes within the clock's tolerance of each other count as one."""
    loads = [Load(0.0, 0, 0.0)]
    for minute, plugs, kw in sorted(changes):
        last = loads[-1]
        if minute - last.minute <= MINUTE_TOLERANCE:
            minute = loads.pop().minute
        loads.append(Load(minute, last.plugs + plugs, last.kw + kw))
    return [Load(minute, plugs, max(round(kw, 6), 0.0)) for minute, plugs, kw in loads]


def _next(minute: float, model: Model) -> float:
    """A site's day repeats, so on a day under way an earlier minute stands for that of the night to come."""
    return minute + DAY * (minute < model.now)


def _site_limits(model: Model, loads: dict[str, list[Load]]) -> Iterator[Violation]:
    for name, site in loads.items():
        place = model.instance.place[name]
        minute, plugs, _ = max(site, key=lambda load: load.plugs)
        if place.plugs is not None and plugs > place.plugs:
            sentence = f"{plugs} buses are plugged in at {name} at {clock(minute)}; plugs is {place.plugs}."
            yield Violation(sentence, "plugs", place=name, minute=_next(minute, model), amount=plugs - place.plugs)
        minute, _, kw = max(site, key=lambda load: load.kw)
        # The past of a replanned day may have been planned without a margin.
        most = (place.site_kw or math.inf) if math.isfinite(model.now) else model.planned_site_kw(place)
        if kw > most + KW_TOLERANCE:
            margin = "" if most == place.site_kw else f", or {most:.1f} with the margin for reliability.flat"
            sentence = f"{name} draws {kw:.1f} kW at {clock(minute)}; site_kw is {place.site_kw:g}{margin}."
            yield Violation(sentence, "site_power", place=name, minute=_next(minute, model), amount=kw - most)
