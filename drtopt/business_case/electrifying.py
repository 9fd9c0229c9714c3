"""The options for a timetable: today's types of bus, and then ever more electric ones.

The busiest day is planned first, at the full price of buses and plugs, and so decides what is owned. Each other day
gets just those. If it cannot be run with them, it is planned at full price too, and what it needs beyond is added.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate

from drtopt.model.candidates import with_candidates
from drtopt.model.errors import InfeasibleError, InputError, some
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance
from drtopt.model.result import Result

from .planning import Planner, as_owned
from .year import Option

Fleet = Mapping[str, VehicleType]


def electrification_steps(planner: Planner, fleet: Fleet, today: Fleet) -> Iterator[Option]:
    """``today`` has today's types, which are planned afresh, so that better blocks do not pass for a gain of a step."""
    settings = planner.settings
    fleet, today = settings.with_prices(fleet, list(today)), settings.with_prices(today, list(fleet))
    electric = [name for name, bus in fleet.items() if bus.electric]
    diesel = {name: bus for name, bus in (today | fleet).items() if not bus.electric}
    if len(electric) != 1 or not today:
        raise InputError(
            f"A business case needs one electric type and a diesel one, and the fleet has {some(list(fleet))}. "
            "Add or remove a type, and give a command for each electric one."
        )
    name, shares = electric[0], sorted(set(settings.steps))
    planner.plans_in_all = len(planner.days) * (1 + len(shares))
    yield (first := _sized(planner, "Today", today, today))
    buses, counts = sum(first.buses.values()), {first.buses.get(name, 0)}
    for share in shares:
        if share == 1:
            title, types = "All electric", {name: fleet[name]}
            offered = types
        elif (count := round(share * buses)) > max(counts) and count < buses:
            title, types = f"{count:,} electric", {name: fleet[name], **diesel}
            offered = types | {name: as_owned(fleet[name], count)}
            counts.add(count)
        else:
            continue
        try:
            yield _sized(planner, title, types, offered)
        except InfeasibleError as error:
            yield Option(title, why_not=str(error))


def _sized(planner: Planner, title: str, types: Fleet, offered: Fleet) -> Option:
    """``types`` have the true prices, and those ``offered`` have the prices and limits for buying."""
    days = [_priced(planner, day.given) for day in planner.days]  # type: ignore[arg-type]
    buses, plugs, plans = Counter[str](), Counter[str](), dict[int, Result]()
    for number in sorted(range(len(days)), key=lambda number: _size(days[number]), reverse=True):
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
    sites = {place.place_id: place for day in days for place in day.places}
    daily_cost = sum(sites[name].daily_cost(count) for name, count in plugs.items())
    return Option(title, types, buses, plugs.total(), daily_cost, [[plans[number] for number in range(len(days))]])


def _priced(planner: Planner, day: Instance) -> Instance:
    """Every charger is a candidate, so that each plan says how many plugs it needs."""
    return with_candidates(day, plug_daily_cost=planner.settings.plug_daily_cost)


def _size(day: Instance) -> tuple[int, float]:
    """(the most trips that run at once, their km)."""
    changes = sorted(change for trip in day.trips for change in ((trip.start, 1), (trip.end, -1)))
    return max(accumulate(step for _, step in changes), default=0), sum(trip.distance_km for trip in day.trips)


def _with_what_is_owned(
    planner: Planner, day: Instance, types: Fleet, buses: Mapping[str, int], plugs: Counter[str]
) -> Result:
    places = [
        replace(place, plugs=plugs[place.place_id], plug_daily_cost=None, site_daily_cost=None)
        if place.charger
        else place
        for place in day.places
    ]
    demand = day.demand and replace(
        day.demand, places=[place for place in places if place.place_id in day.demand.place]
    )
    fleet = {name: as_owned(bus, buses.get(name, 0)) for name, bus in types.items()}
    return planner.plan(replace(day, places=places, demand=demand), fleet)
