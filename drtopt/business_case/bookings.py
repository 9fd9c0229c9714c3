"""The options for bookings: the service's own buses, one more of each type, one more plug, and electric ones."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from drtopt.api import Fleet
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.fleet import Bus
from drtopt.solvers.joint.run import demand_of
from drtopt.writers.names import label_of

from .planning import Planner, as_owned, as_owned_site
from .year import Option

Alteration = Callable[[Demand], Demand]


def booking_options(planner: Planner, fleet: Fleet) -> Iterator[Option]:
    """A bus is owned if it is listed on any of the days."""
    days, settings = [demand_of(day.given) for day in planner.days], planner.settings
    fleet, owned = settings.with_prices(fleet), _buses(days)
    if not all(day.vehicles for day in days):
        raise InputError("A business case for bookings starts from the buses that you own. Set instance.vehicles.")
    changes: dict[str, Alteration] = {"Today": lambda day: day}
    for name in dict.fromkeys(bus.vehicle_type for bus in owned):
        changes[f"One more bus ({name})"] = partial(_with_one_more, _further_bus(owned, name))
    if any(fleet[bus.vehicle_type].electric for bus in owned if bus.vehicle_type in fleet):
        for place in (place for place in days[0].places if place.charger and place.plugs is not None):
            changes[f"One more plug at {label_of(place)}"] = partial(_with_one_more_plug, place.place_id)
    electric = [name for name, bus in fleet.items() if bus.electric]
    diesel = [bus.vehicle_id for bus in owned if bus.vehicle_type not in electric]
    for number in sorted({round(share * len(diesel)) for share in settings.steps} - {0}) if len(electric) == 1 else ():
        title = "All electric" if number == len(diesel) else f"{number:,} diesel made electric"
        changes[title] = partial(_made_electric, fleet, electric[0], diesel[:number])
    planner.plans_in_all = len(changes) * len(days) * settings.seeds
    for title, change in changes.items():
        yield _planned(planner, title, [change(day) for day in days], fleet)


def _buses(days: list[Demand]) -> list[Bus]:
    return list({bus.vehicle_id: bus for day in days for bus in day.vehicles}.values())


def _further_bus(owned: list[Bus], type_name: str) -> Bus:
    """A twin of the bus of this type that has the longest shift."""
    twin = max((bus for bus in owned if bus.vehicle_type == type_name), key=lambda bus: bus.shift_end - bus.shift_start)
    taken = {bus.vehicle_id for bus in owned}
    name = next(name for number in count(1) if (name := f"new {number}") not in taken)
    shifts = [replace(shift, driver="") for shift in twin.shifts]
    return replace(twin, vehicle_id=name, shifts=shifts, battery_kwh_at_start=None, in_service=True)


def _with_one_more(bus: Bus, day: Demand) -> Demand:
    return replace(day, vehicles=[*day.vehicles, bus])


def _with_one_more_plug(name: str, day: Demand) -> Demand:
    places = [replace(place, plugs=(place.plugs or 0) + 1) if place.place_id == name else place for place in day.places]
    return replace(day, places=places)


def _made_electric(fleet: Fleet, electric: str, names: list[str], day: Demand) -> Demand:
    """These buses keep their shifts, seats and wheelchair places. Their depots get a charger if they have none."""

    def converted(bus: Bus) -> Bus:
        keys = ("seats", "wheelchairs", "seats_per_wheelchair")
        cabin = {key: getattr(fleet[bus.vehicle_type], key) for key in keys if getattr(bus, key) is None}
        return replace(bus, vehicle_type=electric, **cabin)

    homes = {bus.home for bus in day.vehicles if bus.vehicle_id in names}
    places = [
        replace(place, charger=True, plugs=None) if place.place_id in homes and not place.can_charge else place
        for place in day.places
    ]
    buses = [converted(bus) if bus.vehicle_id in names else bus for bus in day.vehicles]
    return replace(day, vehicles=buses, places=places)


def _planned(planner: Planner, title: str, days: list[Demand], fleet: Fleet) -> Option:
    offered = {name: as_owned(bus, None) for name, bus in fleet.items()}
    unpriced = [replace(day, places=list(map(as_owned_site, day.places))) for day in days]
    plans = [[planner.plan(day, offered, seed) for day in unpriced] for seed in range(planner.settings.seeds)]
    owned, plugs = _buses(days), {}
    at_depot = Counter(bus.home for bus in owned if fleet[bus.vehicle_type].electric)
    for place in {place.place_id: place for day in days for place in day.places if place.charger}.values():
        # Without a stated number, each electric bus has a plug at its depot, and other sites have as many as are used.
        loads = [load.plugs for row in plans for plan in row for load in plan.schedule.loads.get(place.place_id, ())]
        priced = place if place.is_candidate else replace(place, plug_daily_cost=planner.settings.plug_daily_cost)
        plugs[priced] = max([at_depot[place.place_id], *loads]) if place.plugs is None else place.plugs
    return Option(title, fleet, Counter(bus.vehicle_type for bus in owned), plugs, plans)
