"""The options for a timetable: today's types of bus, and then ever more electric ones.

The busiest day is planned first, at the full price of buses and plugs, and so decides what is owned. Each other day
gets just those. If it cannot be run with them, it is planned at full price too, and what it needs beyond is added.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from drtopt.api import Fleet
from drtopt.model.candidates import with_candidates
from drtopt.model.errors import InfeasibleError, InputError, some
from drtopt.model.instance import Instance
from drtopt.model.result import Result

from .planning import Planner, as_owned, as_owned_site
from .year import Option


def electrification_steps(planner: Planner, fleet: Fleet, today: Fleet) -> Iterator[Option]:
    """``today`` has today's types, which are planned afresh, so that better blocks do not pass for a gain of a step."""
    settings = planner.settings
    fleet, today = settings.with_prices(fleet, list(today)), settings.with_prices(today, list(fleet))
    name, shares = _electric_type(fleet, today), sorted(set(settings.steps))
    diesel = {other: bus for other, bus in (today | fleet).items() if not bus.electric}
    planner.plans_in_all = len(planner.days) * (1 + len(shares))
    yield (first := _sized(planner, "Today", today, today))
    buses, most_so_far = sum(first.buses.values()), first.electric_buses
    for share in shares:
        count, types = round(share * buses), {name: fleet[name], **(diesel if share < 1 else {})}
        if share < 1 and not most_so_far < count < buses:
            continue
        title = f"{count:,} electric" if share < 1 else "All electric"
        try:
            step = _sized(planner, title, types, types | {name: as_owned(fleet[name], count)} if share < 1 else types)
        except InfeasibleError as error:
            yield Option(title, why_not=f"No plan was found. {error}")
            continue
        if share < 1 and step.electric_buses <= most_so_far:
            yield Option(title, why_not=f"The plans had work for no more than {step.electric_buses:,} of them.")
        else:
            yield replace(step, name=f"{step.electric_buses:,} electric") if share < 1 else step
            most_so_far = step.electric_buses


def _electric_type(fleet: Fleet, today: Fleet) -> str:
    """Its name. Refuses a fleet from which no case can be made."""
    electric = [name for name, bus in fleet.items() if bus.electric]
    if len(electric) != 1 or not today:
        raise InputError(
            f"A business case needs one electric type and a diesel one, and the fleet has {some(list(fleet))}. "
            "Add or remove a type, and give a command for each electric one."
        )
    if limited := [f"fleet.{name}.max_vehicles" for name, bus in fleet.items() if bus.max_vehicles is not None]:
        raise InputError(f"A business case finds the numbers of buses. Leave out {some(limited)}, and set its steps.")
    if free := [name for types in (today, fleet) for name, bus in types.items() if not bus.fixed_cost]:
        raise InputError(
            f"A business case compares ways to renew a fleet, so even a bus that is paid off needs its price. "
            f"Set business_case.prices.{free[0]}."
        )
    return electric[0]


def _sized(planner: Planner, title: str, types: Fleet, offered: Fleet) -> Option:
    """``types`` have the true prices, and those ``offered`` have the prices and limits for buying."""
    # Every charger becomes a candidate, so that each plan says how many plugs it needs.
    timetables = (day.given for day in planner.days if isinstance(day.given, Instance))
    days = [with_candidates(day, plug_daily_cost=planner.settings.plug_daily_cost) for day in timetables]
    buses, plugs, plans = Counter[str](), Counter[str](), dict[int, Result]()
    for number in sorted(range(len(days)), key=lambda number: _peak_and_km(days[number]), reverse=True):
        day = days[number]
        try:
            plan = _with_what_is_owned(planner, day, types, buses, plugs) if plans else None
        except InfeasibleError:
            plan = None
        if plan is None:
            plan = planner.plan(day, offered)
            buses |= Counter(bus.vehicle_type for bus in plan.schedule.vehicles)
            plugs |= Counter(plan.schedule.plugs)
        plans[number] = plan
    sites = {place.place_id: place for day in days for place in day.places if place.charger}
    built = {sites[name]: count for name, count in plugs.items()}
    return Option(title, types, buses, built, [[plans[number] for number in range(len(days))]])


def _peak_and_km(day: Instance) -> tuple[int, float]:
    return day.most_trips_at_once, sum(trip.distance_km for trip in day.trips)


def _with_what_is_owned(
    planner: Planner, day: Instance, types: Fleet, buses: Mapping[str, int], plugs: Counter[str]
) -> Result:
    places = [
        as_owned_site(replace(place, charger=True, plugs=plugs[place.place_id]))
        if place.charger or plugs[place.place_id]
        else place
        for place in day.places
    ]
    if demand := day.demand:
        demand = replace(demand, places=[place for place in places if place.place_id in demand.place])
    fleet = {name: as_owned(bus, buses.get(name, 0)) for name, bus in types.items()}
    return planner.plan(replace(day, places=places, demand=demand), fleet)
