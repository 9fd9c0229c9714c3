"""The buses, prices and rules that a schedule rests on. Settings that are off are left out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from drtopt.model.benchmarks import Benchmark
from drtopt.model.clock import clock
from drtopt.model.demand import USUAL_SEATS, Demand
from drtopt.model.emissions import Copert, EmissionModel, FuelBurn
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance
from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.model.traffic import Traffic
from drtopt.model.travel import DETOUR, NodeTable, StraightLine, Travel
from drtopt.readers import barcelona
from drtopt.readers.gtfs import FeedDay
from drtopt.roads.applying import roads_of
from drtopt.roads.travel import Roads
from drtopt.writers.names import place_label

from .duties import rules_table
from .tables import Table
from .text import printable


def _plain(value: float | str | None) -> str:
    return value if isinstance(value, str) else "" if value is None else f"{round(value, 4):,.10g}"


def fleet_table(model: Model, every_type: bool = False) -> Table:
    """A column for each vehicle type; with named buses, for the types that they have."""
    owned = {bus.vehicle_type for bus in model.demand.vehicles} if model.demand else set()
    fleet = {name: bus for name, bus in model.fleet.items() if name in owned or not owned or every_type}
    unstated_seats = USUAL_SEATS if model.demand and model.demand.seats is None else None
    lines: dict[str, Callable[[VehicleType], float | str | None]] = {
        "Cost a day": lambda bus: bus.fixed_cost,
        "Cost an hour away from the depot": lambda bus: bus.hourly_cost or None,
        "Most buses": lambda bus: bus.max_vehicles,
        "Seats": lambda bus: None if owned else bus.seats or unstated_seats,
        "Wheelchair places": lambda bus: None if owned else bus.wheelchairs,
        "Seats folded for each": lambda bus: None if owned else bus.seats_per_wheelchair or None,
        "Fuel (L/km)": lambda bus: bus.litres_per_km,
        "Exhaust CO2 at 25 km/h (kg/km)": lambda bus: (
            None if bus.electric else round(model.costs.emissions.kg_per_km(bus, 25), 2)
        ),
        "Electricity (kWh/km)": lambda bus: bus.kwh_per_km and bus.kwh_per_km * bus.weight_factor,
        "Battery (kWh)": lambda bus: bus.battery_kwh,
        "Usable at this temperature (kWh)": lambda bus: (
            model.capacity_kwh(bus) if bus.electric and model.rules.temperature_c is not None else None
        ),
        "Reserve (%)": lambda bus: 100 * bus.reserve if bus.electric else None,
        "Charging power (kW)": lambda bus: bus.charge_kw,
        "Share of it by state of charge": lambda bus: ", ".join(f"{b:.0%} at {a:.0%}" for a, b in bus.charge_curve),
        "Charging efficiency (%)": lambda bus: 100 * bus.charge_efficiency if bus.charge_efficiency < 1 else None,
    }
    rows = [[label, *(_plain(value(bus)) for bus in fleet.values())] for label, value in lines.items()]
    return Table(["Type" if owned else "Bus", *fleet], [row for row in rows if any(row[1:])])


def buses_table(model: Model, schedule: Schedule) -> Table:
    """The service's own buses, used or not. It has no rows if there are none."""
    used, rows = {vehicle.vehicle_id for vehicle in schedule.vehicles}, []
    for bus in model.demand.vehicles if model.demand else ():
        status = "out of service" if not bus.in_service else "used" if bus.vehicle_id in used else "not used"
        shift = f"from {clock(bus.shift_start)}" if bus.shift_start else "any time"
        shift = f"{clock(bus.shift_start)} to {clock(bus.shift_end)}" if math.isfinite(bus.shift_end) else shift
        shift = ", ".join(map(str, bus.shifts)) or shift
        kwh = model.kwh_at_start(bus.vehicle_type, bus) if model.fleet[bus.vehicle_type].electric else None
        figures = map(_plain, (*model.cabin(bus.vehicle_type, bus), kwh))
        rows.append([bus.vehicle_id, bus.vehicle_type, bus.depot, status, shift, *figures])
    figure_names = ["Seats", "Wheelchair places", "Seats folded for each", "kWh at the start"]
    return Table(["Bus", "Type", "Depot", "Status", "Shift", *figure_names], rows, 5)


def _drives(travel: Travel) -> str:
    if isinstance(travel, StraightLine):
        estimate = f"great circle x {travel.detour:g} at {travel.speed_kmh:g} km/h"
        return f"as listed, else {estimate}" if travel.listed else estimate
    if isinstance(travel, Roads):
        return f"as listed, else {travel.description}" if travel.own.listed else travel.description
    if isinstance(travel, NodeTable):
        return "as listed" if travel.km is not None else f"minutes as listed; km are great circle x {DETOUR:g}"
    return barcelona.DRIVES if travel is barcelona.travel else "by the demand's own travel function"


def _road_lines(roads: Roads) -> dict[str, float | str | None]:
    fate = {"refuse": "refused", "straight": "reached by straight lines", "unserved": "not served"}[roads.off_road]
    return {f"Points over {roads.max_snap_metres:g} m from a road": fate}


def _same_places(instance: Instance) -> str | None:
    if instance.same_place_metres is None:
        return None
    return f"within {instance.same_place_metres:g} m" + (", or of one station" if isinstance(instance, FeedDay) else "")


def _exhaust(model: EmissionModel) -> str:
    if type(model) is Copert:
        by_type = ", scaled to each type's L/km" if model.by_consumption else ""
        return f"COPERT curve by speed, x {model.scale:g}{by_type}"
    return f"{model.kg_per_litre:g} kg a litre" if type(model) is FuelBurn else type(model).__name__


def _traffic_lines(traffic: Traffic) -> dict[str, float | str | None]:
    hourly = traffic.hourly
    return {
        "Minutes of a drive, by the hour": f"{min(hourly):g} to {max(hourly):g} times the usual" if hourly else None,
        "Scatter of a drive": traffic.spread or None,
        "Scatter of a day's drives together": traffic.day_spread or None,
        "Scatter of a bus's consumption": traffic.energy_spread or None,
    }


def _demand_lines(demand: Demand, joint: bool) -> dict[str, float | str | None]:
    has_hours = (demand.opens, demand.closes) != (Demand.opens, Demand.closes)
    return {
        "Drives" if joint else "Drives within trips": _drives(demand.travel),
        "Most passengers aboard": None if demand.vehicles else demand.seats,
        "Depot open": f"{clock(demand.opens)} to {clock(demand.closes)}" if has_hours else None,
        "Longest trip (min)": None if joint else demand.two_steps.max_trip_minutes,
    }


def benchmark_table(demand: Demand, terms: Benchmark) -> Table:
    """A benchmark's own terms, which are all that applies to it."""
    lines: dict[str, float | str | None] = {
        "Objective": f"{'fewest buses, then ' if terms.fewest_buses else ''}least total {terms.unit}",
        "Most buses": terms.max_vehicles,
        "Capacity of a bus": demand.seats,
        "Longest route (min)": terms.max_block_minutes,
        "Depot open (min)": f"{_plain(demand.opens)} to {_plain(demand.closes)}",
    }
    return _listed("The benchmark's terms", lines)


def _listed(title: str, lines: dict[str, float | str | None]) -> Table:
    return Table([title, ""], [[label, _plain(value)] for label, value in lines.items() if value is not None])


def assumption_tables(model: Model) -> list[Table]:
    """None for an abstract benchmark, whose matrix holds everything."""
    if model.demand and model.demand.benchmark:
        return [benchmark_table(model.demand, model.demand.benchmark)]
    candidates = [candidates_table(model)] if model.candidates else []
    return [fleet_table(model), settings_table(model), *candidates] if model.units.is_priced else []


def tables_of(result: Result) -> list[Table]:
    """With duties, their rules take the place of the buses' hourly cost."""
    if (duties := result.duties) is None:
        return assumption_tables(result.model)
    fleet = {name: replace(bus, hourly_cost=0.0) for name, bus in result.model.fleet.items()}
    return [*assumption_tables(replace(result.model, fleet=fleet)), rules_table(duties.work.rules)]


def candidates_table(model: Model) -> Table:
    rows = [
        [
            printable(place_label(model.instance, site.place_id), 60),
            *map(_plain, (site.site_daily_cost or 0, site.plug_daily_cost or 0, site.plugs, site.charger_kw)),
        ]
        for site in model.candidates
    ]
    return Table(["Candidate site", "Cost a day", "Each plug a day", "Most plugs", "kW of a plug"], rows)


def settings_table(model: Model) -> Table:
    costs, rules = model.costs, model.rules
    tariff = ", ".join(f"{_plain(price)} from {clock(minute)}" for minute, price in costs.bands)
    deadheads = f"great circle x {rules.detour:g} at {rules.deadhead_kmh:g} km/h"
    deadheads = f"as listed, else {deadheads}" if model.instance.deadheads else deadheads
    if roads := roads_of(model.instance):
        deadheads = f"as listed, else {roads.description}"
    celsius, demand, joint = rules.temperature_c, model.demand, model.instance.is_joint
    own_prices = sum(booking.taxi_price is not None for booking in demand.bookings) if demand else 0
    lines: dict[str, float | str | None] = {
        "Electricity per kWh": tariff if costs.tariff else costs.electricity_per_kwh,
        "Peak power per kW": costs.peak_per_kw or None,
        "Fuel per litre": costs.fuel_per_litre,
        "Carbon per tonne": costs.carbon_per_tonne,
        "A rider's minute beyond the direct ride": costs.ride_per_minute or None,
        "Taxi per booking": costs.taxi_per_booking,
        "Taxi per km": costs.taxi_per_km,
        **{f"Own cost term {name}": type(term).__name__ for name, term in costs.terms.items()},
        **{f"Own constraint {name}": type(rule).__name__ for name, rule in rules.constraints.items()},
        "Bookings with a taxi price of their own": own_prices or None,
        "CO2 of electricity (kg/kWh)": costs.grid_kg_per_kwh,
        "CO2 of exhaust": _exhaust(costs.emissions),
        **(_demand_lines(demand, joint) if demand else {}),
        "Deadheads": None if joint else deadheads,
        "No time between places": _same_places(model.instance),
        **(_road_lines(roads) if roads else {}),
        **_traffic_lines(model.traffic),
        "Riders who may be let down": f"{demand.reliability.let_down:.1%}"
        if joint and demand and demand.is_planned_for_delays
        else None,
        "Trips that may start late": None if (late := model.reliability.late_trips) is None else f"{late:.1%}",
        "Consumption that runs no bus flat": f"{model.bad_day_factor:.2f} times the usual"
        if model.bad_day_factor > 1
        else None,
        "Layover (min)": rules.layover_minutes if rules.layover_minutes or not joint else None,
        "Longest block (min)": rules.max_block_minutes,
        "Break (min)": rules.break_minutes,
        "Longest work without a break (min)": rules.break_after_minutes,
        "Plug-in time (min)": rules.plug_in_minutes or None,
        "Shortest charge (min)": rules.min_charge_minutes or None,
        "Temperature (°C)": f"{min(celsius):g} to {max(celsius):g}" if isinstance(celsius, Sequence) else celsius,
    }
    return _listed("Prices and rules", lines)
