"""The validator: replays any plan in plain Python, lists every broken rule and prices it.

It shares the model's data with the search, and none of the search's code.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from drtopt.model.clock import DAY, clock
from drtopt.model.errors import some
from drtopt.model.model import Model
from drtopt.model.passenger_trips import is_passenger_trip
from drtopt.model.schedule import Block, Charge, CostParts, Load, Schedule, Vehicle, is_pause

from .bus_day import MINUTE_TOLERANCE, BusDay
from .duties import duty_faults, taxi_bill
from .stops import bus_faults, trip_faults

KW_TOLERANCE = 0.01


def replay(model: Model, blocks: Sequence[Block]) -> Schedule:
    """Run the blocks against the model, and the stops against its demand. Buses without an id are numbered from 1."""
    violations = list(_coverage(model, blocks))
    if model.demand is not None:
        violations += trip_faults(model.instance, model.demand)
    vehicles = []
    for number, block in enumerate(blocks, 1):
        name = block.vehicle_id or str(number)
        faults = list(_unknown_names(model, block))
        if not faults:
            day = BusDay(model, block)
            vehicles.append(day.vehicle(name))
            faults = day.faults
            if model.demand is not None:
                faults += bus_faults(model, model.demand, vehicles[-1])
            faults += duty_faults(model, vehicles[-1])
        violations += [f"Bus {name}: {fault}." for fault in faults]
    loads = _site_loads(model, vehicles)
    violations += [*_fleet_limits(model, blocks), *_site_limits(model, loads)]
    peak = model.costs.peak_per_kw * sum(max(load.kw for load in site) for site in loads.values())
    taxi, taxi_faults = taxi_bill(model)
    violations += taxi_faults
    plugs = _plugs_to_build(model, vehicles, loads)
    chargers = sum((place.daily_cost(plugs[place.place_id]) for place in model.candidates), 0.0)
    costs = sum((vehicle.costs for vehicle in vehicles), CostParts(peak=peak, taxi=taxi, chargers=chargers))
    return Schedule(tuple(vehicles), costs, loads, tuple(violations), plugs)


def _coverage(model: Model, blocks: Sequence[Block]) -> Iterator[str]:
    served = Counter(trip_id for block in blocks for trip_id in block.trip_ids)
    if missed := [trip_id for trip_id in model.instance.trip if trip_id not in served]:
        yield f"No bus serves these trips: {some(missed, 50)}."
    if repeated := [trip_id for trip_id, count in served.items() if count > 1]:
        yield f"These trips are served more than once: {some(repeated, 50)}."


def _unknown_names(model: Model, block: Block) -> Iterator[str]:
    """Faults that make a block impossible to replay."""
    if block.vehicle_type not in model.fleet:
        yield f"the fleet has no type {block.vehicle_type}"
    halts = [step for step in (*block.steps, *block.overnight) if not isinstance(step, str)]
    for place in dict.fromkeys([block.depot, *(halt.place for halt in halts)]):
        if place not in model.instance.place:
            yield f"there is no place {place}"
    if unknown := [trip_id for trip_id in block.trip_ids if trip_id not in model.instance.trip]:
        yield f"these trips are not in the timetable: {some(unknown)}"
    # In whole bus days a bus may charge first, and after a replan it may have lost its last trip, or all of them.
    demand = model.demand
    is_whole_day = demand is not None and all(is_passenger_trip(trip, demand) for trip in model.instance.trips[:1])
    ends = () if is_whole_day else (*block.steps[:1], *block.steps[-1:])
    if not block.steps or any(isinstance(step, Charge) or is_pause(step, "parked") for step in ends):
        yield "a block must start and end with a trip"


def _fleet_limits(model: Model, blocks: Sequence[Block]) -> Iterator[str]:
    for name, count in Counter(block.vehicle_id for block in blocks if model.named_bus(block.vehicle_id)).items():
        if count > 1:
            yield f"Bus {name} has {count} blocks."
    for name, count in Counter(block.vehicle_type for block in blocks).items():
        limit = model.fleet[name].max_vehicles if name in model.fleet else None
        if limit is not None and count > limit:
            is_benchmark = model.demand is not None and model.demand.benchmark is not None
            setting = "the benchmark's limit" if is_benchmark else f"fleet.{name}.max_vehicles"
            yield f"{count} buses are of type {name}; {setting} is {limit}."
    for name, count in Counter(block.depot for block in blocks).items():
        limit = model.instance.place[name].capacity if name in model.instance.place else None
        if limit is not None and count > limit:
            yield f"{count} buses are based at {name}; its capacity is {limit}."


def _site_loads(model: Model, vehicles: Sequence[Vehicle]) -> dict[str, list[Load]]:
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


def _site_limits(model: Model, loads: dict[str, list[Load]]) -> Iterator[str]:
    for name, site in loads.items():
        place = model.instance.place[name]
        busiest, highest = max(site, key=lambda load: load.plugs), max(site, key=lambda load: load.kw)
        if place.plugs is not None and busiest.plugs > place.plugs:
            yield f"{busiest.plugs} buses are plugged in at {name} at {clock(busiest.minute)}; plugs is {place.plugs}."
        if place.site_kw is not None and highest.kw > place.site_kw + KW_TOLERANCE:
            yield f"{name} draws {highest.kw:.1f} kW at {clock(highest.minute)}; site_kw is {place.site_kw:g}."
