"""Says in words why a booking cannot be served, or which rule a plan breaks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from drtopt.model.bus_work import BusWork
from drtopt.model.clock import clock
from drtopt.model.demand import Booking, alone
from drtopt.model.errors import some
from drtopt.model.model import Model
from drtopt.model.shifts import OffPeriod
from drtopt.model.travel import Point

from .arrays import EPS, Arrays
from .booking_windows import tight_windows
from .state import LACKS_A_BREAK, State
from .vehicle_classes import VehicleClass

# An obstacle is (a rank, a reason). The rank is higher the more of the simple tests a vehicle class passes, so the
# highest names the reason of the bus that comes nearest. It is 0 for a class that cannot be used at all.
PASSES_ALL = 100


def why_unserved(
    model: Model, net: Arrays, classes: Sequence[VehicleClass], booking: Booking, number: int, now: float
) -> str:
    """Why no bus could serve the booking even if it had no other work; or else that they are all busy."""
    assert model.demand is not None
    if (latest := tight_windows(booking, model.demand)[1]) < now:
        return f"its latest pickup, at {model.demand.local_clock.tell(latest)}, has passed"
    reasons: dict[str, tuple[int, str]] = {}
    for row, vehicle_class, found in _obstacles(model, net, classes, booking):
        name = "" if model.demand.vehicles else vehicle_class.vehicle_type
        if np.isfinite(net.cost_alone[number, row["number"]]) or (row["fixed_stops"] and found[0] == PASSES_ALL):
            own = "".join(f", under rules.constraints.{rule}" for rule in model.rules.constraints)
            return _busy(booking, bool(model.demand.vehicles)) + own
        reasons[name] = max(reasons.get(name, found), found)
    usable = {name: reason for name, (rank, reason) in reasons.items() if rank} or {
        name: reason for name, (_, reason) in reasons.items()
    }
    if len(set(usable.values())) == 1:
        return next(iter(usable.values()))
    return "; ".join(f"{name}: {reason}" for name, reason in usable.items())


def with_its_tour(lost_leg: str) -> str:
    return f"it is served only together with its rider's {lost_leg}, which has no bus"


def may_follow_a_break(model: Model, net: Arrays, classes: Sequence[VehicleClass], booking: Booking) -> bool:
    """Whether a booking that no bus can serve alone might be served after another, with a break between."""
    ranks = (rank for _, _, (rank, _) in _obstacles(model, net, classes, booking))
    has_breaks = model.rules.break_minutes or any(bus and bus.lunch_minutes for _, _, bus in classes)
    return bool(has_breaks) and PASSES_ALL in ranks


def _obstacles(
    model: Model, net: Arrays, classes: Sequence[VehicleClass], booking: Booking
) -> Iterator[tuple[np.void, VehicleClass, tuple[int, str]]]:
    """Each class's row, the class and its obstacle. Buses that differ only in name are judged once, for speed."""
    demand = model.demand
    assert demand is not None

    @cache
    def tour(*depots: str) -> tuple[list[float], float]:
        """(the minutes of each drive, the km of all) from the depot to the pickup, the drop-off and back."""
        start, end = (Point(demand.place[depot].lat, demand.place[depot].lon, depot) for depot in depots)
        minutes, km = demand.travel([start, booking.pickup.point, booking.dropoff.point, end])
        return minutes.diagonal(1).tolist(), float(km.diagonal(1).sum())

    nameless, found = net.classes.copy(), {}
    nameless["number"] = 0
    for row, terms, vehicle_class in zip(net.classes, nameless, classes, strict=True):
        _, depot, bus = vehicle_class
        if booking.vehicle_id and (not bus or bus.vehicle_id != booking.vehicle_id):
            yield row, vehicle_class, (0, f"it is tied to bus {booking.vehicle_id}, which cannot take it")
            continue
        key = terms.tobytes(), bus and (bus.in_service, bus.free_from, bus.off_periods)
        if key not in found:
            found[key] = _obstacle(model, row, vehicle_class, booking, *tour(depot, bus.home if bus else depot))
        own = _own_obstacle(model, vehicle_class, booking) if found[key][0] == PASSES_ALL else None
        yield row, vehicle_class, own or found[key]


def _own_obstacle(model: Model, vehicle_class: VehicleClass, booking: Booking) -> tuple[int, str] | None:
    if not model.rules.constraints:
        return None
    vehicle_type, depot, bus = vehicle_class
    work = BusWork(model, vehicle_type, depot, bus.vehicle_id if bus else "", calls=alone(booking))
    reasons = (f"on a bus of its own {clause}, which breaks {name}" for name, clause in work.own_faults())
    return next(((PASSES_ALL - 1, reason) for reason in reasons), None)


def _busy(booking: Booking, are_named: bool) -> str:
    if booking.vehicle_id:
        return f"its bus {booking.vehicle_id} has no time for it"
    if not are_named:
        return "no bus was found with time for it, within the limits on buses and on charging"
    kind = (
        " with a place for its wheelchair" if booking.wheelchairs else " that it may take" * bool(booking.vehicle_types)
    )
    return f"no bus{kind} was found with time for it"


def _obstacle(
    model: Model, row: np.void, vehicle_class: VehicleClass, booking: Booking, minutes: Sequence[float], km: float
) -> tuple[int, str]:
    """The first simple test that a class fails for a booking. A bus on the road is judged as if it left its depot.

    ``minutes`` are those of the drives from the depot to the pickup, the drop-off and back, and ``km`` their length.
    """
    demand, pickup, dropoff, bus = model.demand, booking.pickup, booking.dropoff, vehicle_class.bus
    assert demand is not None
    is_named, work = bool(demand.vehicles), model.rules.break_after_minutes or inf
    out, ride, back = minutes
    tell = demand.local_clock.tell
    boards = max(pickup.earliest, row["opens"] + (0.0 if row["fixed_stops"] else out))
    alights = max(dropoff.earliest, boards + pickup.service_minutes + ride)
    aboard = max(pickup.service_minutes + ride, dropoff.earliest - pickup.latest)
    away, returns = out + aboard + dropoff.service_minutes + back, alights + dropoff.service_minutes + back
    kwh, usable = km * float(row["kwh_per_km"]), row["full"] - row["reserve"]
    floor = model.floor_words(model.fleet[vehicle_class.vehicle_type])
    chairs, suitable = booking.wheelchairs, "no bus that suits it "
    seats = f"its {booking.passengers} passengers exceed the {row['seats']} seats"
    closes = f"the bus would be back at {tell(min(returns, 1e6))}, after the depot closes at {tell(demand.closes)}"
    boards_by = min(pickup.latest, dropoff.latest - aboard)
    off_duty = [
        period
        for period in (bus.off_periods if bus else ())
        if boards_by < period.end + (out if period.is_at_depot else 0.0) - EPS
        if (returns if period.is_at_depot else alights + dropoff.service_minutes) > period.start + EPS
    ]
    tests = (  # each is (whether it fails, the reason); the first three rule out the class for any booking
        (bus and not bus.in_service, lambda: "no bus is in service"),
        (row["kind_limit"] == 0, lambda: "max_vehicles is 0"),
        (row["depot_limit"] == 0, lambda: "no depot has both room and, for a battery, a charger for the night"),
        (
            booking.vehicle_types and vehicle_class.vehicle_type not in booking.vehicle_types,
            lambda: f"it needs a vehicle of type {some(booking.vehicle_types)}",
        ),
        (
            chairs > row["chairs"],
            lambda: f"{suitable}has {_places(model, chairs)}",
        ),
        (
            booking.passengers + chairs * row["extra_chair_seats"] > row["seats"],
            lambda: f"{suitable}has room for its {booking.passengers} passengers" if is_named or chairs else seats,
        ),
        (not np.isfinite(away + km), lambda: "there is no drive to it, for it or back from it"),
        (
            aboard > booking.max_ride_minutes + EPS,
            lambda: f"its shortest ride takes {aboard:.1f} min, and the limit is {booking.max_ride_minutes:.1f}",
        ),
        (
            bus and bus.free_from > demand.opens and (boards > pickup.latest + EPS or alights > dropoff.latest + EPS),
            lambda: f"{suitable}is on shift in time to reach it",
        ),
        (
            boards > pickup.latest + EPS,
            lambda: f"the earliest pickup is at {tell(boards)}, after its latest at {tell(pickup.latest)}",
        ),
        (
            alights > dropoff.latest + EPS,
            lambda: f"the earliest drop-off is at {tell(alights)}, after its latest at {tell(dropoff.latest)}",
        ),
        (
            returns > row["closes"] + EPS,
            lambda: f"{suitable}is on shift until {tell(returns)}, when it would be back" if is_named else closes,
        ),
        (
            off_duty,
            lambda: f"{suitable}has a driver then: there is {_in_words(off_duty[0])}",
        ),
        (
            away > row["longest_block"] + EPS,
            lambda: f"a bus for it alone is away for {away:.1f} min, and max_block_minutes is {row['longest_block']:g}",
        ),
        (kwh > usable, lambda: f"a bus for it alone needs {kwh:.1f} kWh, and has {usable:.1f} above {floor}"),
    )
    otherwise = "in that hour's weather its battery does not last, or is not full again by the next day"
    if away - back > work + EPS:
        otherwise = f"its driver would work {away - back:.1f} min without a break, and break_after_minutes is {work:g}"
    elif demand.traffic.hourly and not (row["electric"] and kwh > row["initial"] - row["reserve"]) and work == inf:
        otherwise = f"{suitable}has time for it at the speeds of that hour"
    elif not row["electric"]:
        otherwise = f"{suitable}has time for it and for its driver's break"
    elif row["initial"] < row["full"]:
        otherwise = f"{suitable}can have charged enough by then"
    return next(
        ((max(rank - 2, 0), why()) for rank, (fails, why) in enumerate(tests) if fails), (PASSES_ALL, otherwise)
    )


def _in_words(period: OffPeriod) -> str:
    if period.is_at_depot and period.start == period.end:
        return f"a change of shift at {clock(period.start)}"
    return f"{'no shift' if period.is_at_depot else 'a break'} {period}"


def _places(model: Model, chairs: int) -> str:
    places = "a wheelchair place" if chairs == 1 else f"{chairs} wheelchair places"
    keys = ", ".join(f"fleet.{name}.wheelchairs" for name in model.fleet)
    return places if model.states_wheelchair_places else f"{places}, as none is stated in {keys} or instance.vehicles"


def broken_rule(net: Arrays, state: State, name: Callable[[int], str]) -> str | None:
    """The first rule that a loaded plan breaks, other than those of shared plugs."""
    buses = state.buses[: state.counts[0]["rows"]]
    for row in np.flatnonzero(buses["shortfall"]).tolist():
        stops, vehicle = state.stops[row, 1 : buses[row]["size"] - 1], net.classes[buses[row]["vehicle_class"]]
        route = f"the route that starts with {name(stops[0]['node'])}"
        if buses[row]["shortfall"] < inf:
            lacks_a_break = buses[row]["shortfall"] >= LACKS_A_BREAK
            return f"{route} {'lacks a break' if lacks_a_break else 'leaves too little time to charge'}"
        for stop in stops:
            if stop["load"] > vehicle["seats"]:
                return f"{route} has {stop['load']} passengers after {name(stop['node'])}, and {vehicle['seats']} seats"
            if stop["chairs"] > vehicle["chairs"]:
                return f"{route} has too many wheelchairs after {name(stop['node'])}"
            booking = stop["node"] // 2
            if booking < len(net.assignment_costs) and net.assignment_costs[booking, vehicle["number"]] == inf:
                return f"{route} is on a bus that may not serve {name(stop['node'])}"
        own = ", or a constraint of your own" if len(net.own_terms) else ""
        return f"{route} cannot keep its windows, its limits on rides or the longest block{own}"
    if not within_limits(net, buses["vehicle_class"]):
        return "there are more buses of one type, or at one depot, than its limit allows"
    return None


def within_limits(net: Arrays, classes: ArrayLike) -> bool:
    """Whether one bus of each of these classes keeps the limits on each type, depot and class."""
    used = net.classes[np.asarray(classes, np.int64)]
    return all((np.bincount(used[key])[used[key]] <= used[f"{key}_limit"]).all() for key in ("kind", "depot", "number"))
