"""The schedule that a result is compared with."""

from dataclasses import replace

from drtopt.model.bus_work import own_keys
from drtopt.model.errors import InfeasibleError
from drtopt.model.model import Model
from drtopt.model.schedule import Block, Pause, Schedule, Vehicle
from drtopt.problems.timetable.blocks import plan
from drtopt.problems.timetable.diagnosis import require_servable
from drtopt.problems.timetable.network import Network
from drtopt.solvers.memetic import Memetic
from drtopt.solvers.nga import NGA
from drtopt.solvers.search.state import searching
from drtopt.validator.bus_day import BusDay
from drtopt.validator.named_buses import duty_faults
from drtopt.validator.replay import replay


def _on_fuel(model: Model) -> Model:
    fleet = {name: replace(bus, max_vehicles=0 if bus.electric else None) for name, bus in model.fleet.items()}
    return replace(model, fleet=fleet)


def same_routes_on_fuel(model: Model, schedule: Schedule) -> Schedule | None:
    """Each bus's trips without its charges, on the cheapest fuel type that can run them. None if a bus has none.

    A bus keeps its visits to its depot if that is cheaper than going straight from trip to trip.
    """
    model, blocks = _on_fuel(model), []
    types = [name for name, bus in model.fleet.items() if not bus.electric]
    for vehicle in schedule.vehicles:
        ways = dict.fromkeys([tuple(vehicle.trip_ids), _with_pull_ins(vehicle)])
        early = vehicle.block.early_pull_outs
        days = [
            BusDay(model, Block(name, vehicle.depot, steps, early_pull_outs=early)) for name in types for steps in ways
        ]
        choices = [day.vehicle(vehicle.vehicle_id) for day in days if not day.faults]
        choices = [choice for choice in choices if not any(duty_faults(model, choice))]
        if not choices:
            return None
        blocks.append(min(choices, key=lambda choice: choice.costs.total).block)
    priced = replay(model, blocks)
    return None if priced.violations else priced


def _with_pull_ins(vehicle: Vehicle) -> tuple[str | Pause, ...]:
    """The bus's trips, and between them a pull-in wherever it charged or stood at its depot."""
    steps: list[str | Pause] = []
    for step in vehicle.block.steps:
        if isinstance(step, str):
            steps.append(step)
        elif step.place == vehicle.depot and steps and isinstance(steps[-1], str):
            steps.append(Pause("parked", step.place, step.start, step.end))
    return tuple(steps[:-1] if steps and isinstance(steps[-1], Pause) else steps)


def all_fuel(model: Model) -> Schedule | None:
    """The same trips, scheduled afresh for as many fuel buses as they take. None if fuel buses cannot run them."""
    if all(bus.electric for bus in model.fleet.values()) or not model.units.is_priced:
        return None
    network = Network(_on_fuel(model))
    try:
        require_servable(network)
    except InfeasibleError:
        return None
    with searching(network, time_limit=2 + len(network) / 250) as search:
        (NGA() if own_keys(model) else Memetic(dives=1)).search(search)
    if search.best is None or not search.feasible:
        return None
    schedule = replay(network.model, plan(network, search.best))
    return None if schedule.violations else schedule
