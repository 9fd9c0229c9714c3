"""A schedule beside the alternatives: an all-diesel fleet, and today's plan."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from drtopt.model.errors import InputError
from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.validator.checking.today import TodaysPlan, diesel_types
from drtopt.validator.indicators import empty_km

from .all_fuel import all_fuel, same_routes_on_fuel
from .tables import Table, carried, cost_keys, cost_label, fleet_mix, has_routes, routes_cell, work_label
from .text import number


def all_diesel(result: Result) -> Schedule | None:
    """The cheapest plan known without an electric bus. An interrupted run is not kept waiting for one.

    Routes that were planned with their buses are only priced again, as a fair search would take as long as the run.
    A timetable's blocks are priced again too, so that a longer search does not pass for a saving of electric buses.
    """
    if why_incomparable(result) or (model := _with_diesel(result)) is None:
        return None
    if model.instance.is_joint:
        return same_routes_on_fuel(model, result.schedule) if has_batteries(result.schedule) else None
    plans: list[Schedule | None] = [plan for plan in (result.schedule, *result.front) if not has_batteries(plan)]
    if not result.interrupted:
        plans += [all_fuel(model), same_routes_on_fuel(model, result.schedule)]
    return min(filter(None, plans), key=lambda plan: plan.total_cost, default=None)


def _with_diesel(result: Result) -> Model | None:
    """The run's model; with today's diesel types if its fleet has none. None if there are none in its currency."""
    model = result.model
    if diesel_types(model.fleet):
        return model
    try:
        return replace(model, fleet={**model.fleet, **types}) if (types := diesel_types(result.today or {})) else None
    except InputError:
        return None


def why_incomparable(result: Result) -> str:
    """Why a plan with other types of bus would not be a fair or a valid one; empty if it would."""
    model = result.model
    if result.duties:
        return "other blocks would need duties of their own"
    if model.demand and model.demand.vehicles:
        return "the service's own buses keep their types"
    if model.rules.break_minutes is not None:
        return "diesel buses would take their breaks at other times and places"
    if math.isfinite(model.now):
        return "part of the day has already been driven"
    return "" if _with_diesel(result) else "the fleet has no diesel type with prices in this currency"


def has_batteries(schedule: Schedule) -> bool:
    return any(bus.battery_left_kwh is not None for bus in schedule.vehicles)


def side_by_side(model: Model, plans: Mapping[str, Schedule]) -> Table:
    """A column for each plan."""
    columns = {
        name: {
            "Buses": fleet_mix(plan),
            **({"Plugs to build": number(sum(plan.plugs.values()), 0)} if model.candidates else {}),
            work_label(model): number(carried(model, plan.vehicles), 0),
            "Distance (km)": number(sum(bus.distance_km for bus in plan.vehicles), 0),
            "of which empty (km)": number(empty_km(model, plan), 0),
            "Electricity (kWh)": number(sum(bus.energy_kwh for bus in plan.vehicles), 0),
            "Fuel (L)": number(sum(bus.fuel_litres for bus in plan.vehicles), 0),
            "CO2 (kg)": number(plan.co2_kg, 0),
            **{f"{cost_label(key)} cost": number(plan.costs.parts[key]) for key in cost_keys(model, *plans.values())},
            "Total cost": number(plan.total_cost),
        }
        for name, plan in plans.items()
    }
    *rows, total = ([line, *(column[line] for column in columns.values())] for line in next(iter(columns.values())))
    return Table(["", *plans], rows, 1, [total])


def blocks_table(today: TodaysPlan, ready: Collection[str] | None) -> Table:
    """Today's blocks, and which of them are ``ready`` for an electric bus, if that was judged."""
    model, judged = today.model, [] if ready is None else ["Electric as it is"]
    routes = ["Routes"] if has_routes(model) else []
    rows = [
        [
            bus.vehicle_id,
            *([] if ready is None else ["yes" if bus.vehicle_id in ready else "no"]),
            bus.vehicle_type,
            *([routes_cell(model, bus)] if routes else []),
            str(len(bus.trip_ids)),
            number(bus.distance_km, 1),
            number(bus.costs.total),
        ]
        for bus in today.schedule.vehicles
    ]
    words = ["Block", *judged, "Priced as", *routes]
    return Table([*words, "Trips", "km", "Cost"], rows, len(words))
