"""The tables and sentences that the terminal and the page share."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import CostParts, Schedule, Vehicle
from drtopt.writers.names import place_label, routes_of
from drtopt.writers.tables import charger_table as charger_records, front_table as front_records

from .text import count, number, printable, with_currency

COST_LABELS = {
    "electricity": "Charging",
    "fuel": "Fuel",
    "carbon": "Carbon",
    "vehicle": "Vehicle",
    "hours": "Hours",
    "drivers": "Drivers",
    "ride": "Riders' time",
    "peak": "Peak power",
    "chargers": "Chargers",
    "other": "Other",
    "taxi": "Taxi",
}
_ALWAYS_SHOWN = ("electricity", "fuel", "carbon", "vehicle")


@dataclass(frozen=True)
class Table:
    """Cells that are ready to show. The first ``words`` columns hold text, the others numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    footer: Sequence[Sequence[str]] = ()


def money(model: Model, amount: float, digits: int = 2) -> str:
    return with_currency(amount, model.costs.currency, digits)


def total_label(model: Model) -> str:
    return f"Total {model.units.objective}"


def work_label(model: Model) -> str:
    """What a bus's work is counted in. Joint routes are cut into trips only after they are planned."""
    return "Bookings" if model.instance.is_joint else "Trips"


def carried(model: Model, vehicles: Sequence[Vehicle]) -> int:
    """The work of these buses, as ``work_label`` names it. A plan that is checked may leave some out."""
    trips = [model.instance.trip[trip_id] for vehicle in vehicles for trip_id in vehicle.trip_ids]
    return (
        sum(stop.kind == "pickup" for trip in trips for stop in trip.stops) if model.instance.is_joint else len(trips)
    )


def fleet_mix(schedule: Schedule) -> str:
    """``6 electric + 3 fuel``."""
    counts = Counter(vehicle.vehicle_type for vehicle in schedule.vehicles)
    return " + ".join(f"{amount:,} {printable(name, 24)}" for name, amount in sorted(counts.items())) or "none"


def gap_percent(result: Result) -> str:
    """To two decimals, where a gap that is worth a cent never shows as none."""
    gap = result.gap or 0.0
    return f"{max(gap, 0.0001) if gap * result.total_cost >= 0.005 else 0:.2%}"


def bound_sentence(result: Result) -> str | None:
    """The lower bound, the gap, and what the bound leaves out."""
    if result.lower_bound is None:
        return None
    routed, left_out = result.model.instance.has_bookings, len(result.model.instance.left_out)
    schedule = "schedule of these trips" if routed or left_out or result.model.outcome.unserved else "schedule"
    sentence = f"Lower bound {money(result.model, result.lower_bound)}, gap {gap_percent(result)}: "
    if result.total_cost - result.lower_bound < 0.005:
        sentence += f"no cheaper {schedule} exists."
    else:
        sentence += f"a better {schedule} saves at most {money(result.model, result.total_cost - result.lower_bound)}."
    sentence += " It is for plans with the margin for a bad-energy day." if result.model.bad_day_factor > 1 else ""
    sentence += f" The bound relaxes: {', '.join(result.bound_relaxes)}." if result.bound_relaxes else ""
    sentence += f" The bound and the cost are without the {count(left_out, 'trip')} left out." if left_out else ""
    return sentence + (" Other routes may cost less." if routed else "")


def left_out_table(model: Model) -> Table:
    return Table(["Trip", "Reason"], [list(row) for row in model.instance.left_out.items()], 2)


def search_sentence(result: Result) -> str:
    ending = ", interrupted: this is the best schedule so far" if result.interrupted else ""
    return f"Solver {result.solver}, seed {result.seed}, {result.search_seconds:.1f} s of search{ending}."


def cost_keys(model: Model, *schedules: Schedule) -> list[str]:
    """The paper's four parts of the cost, and any other that is not zero, and the user's own terms."""
    if not model.units.is_priced:
        return []
    keys = [key for key in COST_LABELS if key in _ALWAYS_SHOWN or any(one.costs.parts[key] for one in schedules)]
    return [*keys, *model.costs.terms]


def cost_label(key: str) -> str:
    return COST_LABELS.get(key, key)


def _costs(costs: CostParts, keys: Sequence[str]) -> list[str]:
    return [*(number(costs.parts.get(key) or None) for key in keys), number(costs.total)]


def _with_totals(result: Result, header: list[str], lines: list[tuple[list[str], CostParts]], words: int) -> Table:
    """Add the cost columns and the total. What belongs to no bus, such as taxis or duties, is only in the total."""
    model, schedule = result.model, result.schedule
    keys = cost_keys(model, schedule)
    total = ["Total", *[""] * (len(header) - 1)]
    total[header.index(work_label(model))] = number(carried(model, schedule.vehicles), 0)
    if model.units.shown_unit in header:
        total[header.index(model.units.shown_unit)] = _distance(model, schedule.vehicles)
    if "Buses" in header:
        total[header.index("Buses")] = number(len(schedule.vehicles), 0)
    return Table(
        [
            *header,
            *map(cost_label, keys),
            "Total" if keys else model.units.objective.capitalize(),
        ],
        [[*cells, *_costs(costs, keys)] for cells, costs in lines],
        words,
        [[*total, *_costs(schedule.costs, keys)]],
    )


def _distance(model: Model, vehicles: Sequence[Vehicle]) -> str:
    return number(model.units.shown(sum(vehicle.distance_km for vehicle in vehicles)), 1)


def _litres_left(model: Model, vehicle: Vehicle) -> float | None:
    tank = model.fleet[vehicle.vehicle_type].tank_litres
    return None if tank is None or vehicle.battery_left_kwh is not None else tank - vehicle.fuel_litres


def _left(model: Model, vehicle: Vehicle) -> str:
    if vehicle.battery_left_kwh is not None:
        return f"{number(vehicle.battery_left_kwh, 1)} kWh"
    litres = _litres_left(model, vehicle)
    return "" if litres is None else f"{number(litres, 1)} L" if litres >= 0 else "refuels"


def routes_cell(model: Model, vehicle: Vehicle) -> str:
    return ", ".join(printable(route, 40) for route in routes_of(model.instance, vehicle.trip_ids))


def has_routes(model: Model) -> bool:
    return any(trip.route for trip in model.instance.trips)


def vehicles_table(result: Result, names: bool = False) -> Table:
    """The paper's Table 3. ``Left`` is the energy or fuel at the pull-in. ``names`` of depots and routes need room."""
    model, vehicles = result.model, result.schedule.vehicles
    words = ["Bus", "Type", "Depot"] if len({vehicle.depot for vehicle in vehicles}) > 1 else ["Bus", "Type"]
    words = words if model.units.has_types else ["Bus"]
    driven = [model.units.shown_unit, "Left"] if model.units.is_priced else []
    routes, lines = ["Routes"] if names and has_routes(model) else [], []
    for bus in vehicles:
        depot = printable(place_label(model.instance, bus.depot), 60) if names else printable(bus.depot, 24)
        cells = [printable(bus.vehicle_id, 24), printable(bus.vehicle_type, 24), depot][: len(words)]
        cells += [routes_cell(model, bus)] if routes else []
        work = [_distance(model, [bus]), _left(model, bus)] if driven else []
        lines.append(([*cells, str(carried(model, [bus])), *work], bus.costs))
    return _with_totals(result, [*words, *routes, work_label(model), *driven], lines, len(words + routes))


def groups_table(result: Result) -> Table:
    """Table 3 summed by type and depot, for a large fleet."""
    groups: dict[tuple[str, str], list[Vehicle]] = defaultdict(list)
    for vehicle in result.schedule.vehicles:
        groups[vehicle.vehicle_type, vehicle.depot].append(vehicle)
    model = result.model
    words = ["Type", "Depot"] if model.units.has_types else ["Depot"]
    driven = [model.units.shown_unit] if model.units.is_priced else []
    lines = []
    for names, buses in sorted(groups.items()):
        cells = [printable(name, 24) for name in names[-len(words) :]]
        cells += [number(len(buses), 0), number(carried(model, buses), 0)]
        cells += [_distance(model, buses)] if driven else []
        lines.append((cells, sum((bus.costs for bus in buses), CostParts())))
    return _with_totals(result, [*words, "Buses", work_label(model), *driven], lines, len(words))


def sites_opened(schedule: Schedule) -> str:
    """``2 of 5 candidate sites``."""
    return f"{sum(map(bool, schedule.plugs.values())):,} of {count(len(schedule.plugs), 'candidate site')}"


def chargers_table(result: Result) -> Table:
    """What to build at each candidate site. It has no rows if there are none."""
    rows = [
        [
            printable(place_label(result.model.instance, site["place"]), 60),
            number(site["plugs"], 0),
            *(number(site[key] if site["plugs"] else None, 0) for key in ("energy_kwh", "peak_kw")),
            number(site["daily_cost"] if site["plugs"] else None),
        ]
        for site in charger_records(result)
    ]
    total = ["Total", number(sum(result.schedule.plugs.values()), 0), "", "", number(result.schedule.costs.chargers)]
    return Table(["Candidate site", "Plugs to build", "kWh a day", "Peak kW", "Cost a day"], rows, 1, [total])


def prices_per_tonne(result: Result) -> list[float | None]:
    """For each schedule of the front, the cost of a tonne of CO2 avoided against the one before it."""
    return [row["cost_per_tonne_avoided"] for row in front_records(result)]


def front_table(result: Result) -> Table:
    """The cost-CO2 front, each schedule priced against the one before it."""
    rows = [
        [str(place), fleet_mix(schedule), number(schedule.total_cost), number(schedule.co2_kg, 1), number(price, 0)]
        for place, (schedule, price) in enumerate(zip(result.front, prices_per_tonne(result), strict=True), 1)
    ]
    return Table(["Schedule", "Buses", "Cost", "CO2 (kg)", "Cost per tonne avoided"], rows, 2)


def size_sentence(result: Result) -> str:
    """``50 trips on 9 buses (6 electric + 3 fuel)``."""
    model, vehicles = result.model, result.schedule.vehicles
    work = count(carried(model, vehicles), "booking" if model.instance.is_joint else "trip")
    mix = f" ({fleet_mix(result.schedule)})" if model.units.has_types and vehicles else ""
    return f"{work} on {count(len(vehicles), 'bus', 'buses')}{mix}"
