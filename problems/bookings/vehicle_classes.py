"""The buses that the search may use, which of them may serve which booking, and the cost of serving none."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drtopt.model.demand import Booking
from drtopt.model.fleet import Bus
from drtopt.model.legs import tours
from drtopt.model.model import Model
from drtopt.problems.array_types import Floats, Records
from drtopt.problems.timetable import arrays as timetable
from drtopt.problems.timetable.arrays import NO_LIMIT, cost_per_km

from .arrays import IF_UNSERVED, OFF_PERIOD, VEHICLE_CLASS
from .situation import Out, Situation

MOST_IMPORTANCE = 1e8  # of one booking against another, so that a float can still tell costs apart beside it
KWH_GRACE = 1e-3  # a plan that ran a battery down to its reserve must still hold after rounding


class VehicleClass(NamedTuple):
    """Any bus of a type at a depot, or one named ``bus``."""

    vehicle_type: str
    depot: str
    bus: Bus | None = None


def classes_of(model: Model, situation: Situation) -> list[VehicleClass]:
    """In the order of their numbers. A demand that lists its vehicles gets no others."""
    demand = model.demand
    assert demand is not None
    any_bus = [VehicleClass(name, place.place_id) for name in model.fleet for place in demand.places if place.depot]
    named = [VehicleClass(bus.vehicle_type, bus.depot, bus) for bus in situation.buses or demand.vehicles]
    return named if demand.vehicles else any_bus + named


def class_rows(
    model: Model, base: timetable.Arrays, types: Records, usual_kmh: float, first_node: int, situation: Situation
) -> Records:
    """``Arrays.classes``, from the timetable's arrays for the same model and their vehicle ``types``.

    The depots' nodes count from ``first_node``. The places of the buses that are on the road follow them.
    """
    demand, classes = model.demand, classes_of(model, situation)
    assert demand is not None
    depots, rows = [place.place_id for place in demand.places if place.depot], np.zeros(len(classes), VEHICLE_CLASS)
    kinds = rows["kind"] = [list(model.fleet).index(vehicle_class.vehicle_type) for vehicle_class in classes]
    homes = rows["depot"] = [depots.index(vehicle_class.depot) for vehicle_class in classes]
    for name in ("fixed", "per_minute", "full", "reserve", "kwh_per_km", "per_kwh", "efficiency", "electric"):
        rows[name] = types[name][kinds]
    per_km = [cost_per_km(model, bus, usual_kmh) for bus in model.fleet.values()]
    rows["per_km"] = (per_km + types["kwh_per_km"] * types["per_kwh"])[kinds]
    ends = [depots.index(bus.home if bus else depot) for _, depot, bus in classes]
    rows["number"], rows["end_node"] = np.arange(len(rows)), first_node + np.array(ends, int)
    rows["charger"], rows["depot_charger"] = base.depots["charger"][ends], base.depots["charger"][homes]
    rows["depot_node"] = rows["start_node"] = first_node + rows["depot"]
    rows["kind_limit"], rows["depot_limit"] = types["limit"][kinds], base.depots["limit"][homes]
    for other in situation.left_out:
        rows["kind_limit"] -= [vehicle_type == other.vehicle_type for vehicle_type, _, _ in classes]
        rows["depot_limit"] -= [depot == other.depot for _, depot, _ in classes]
    if situation.left_out:  # events can put more buses to work than a limit allows, and those stay
        names = {*situation.out, *(name for name, _ in situation.accepted.values())}
        names -= {bus.vehicle_id for bus in situation.left_out}
        at_work = [bus for bus in situation.buses if bus.vehicle_id in names]
        of_kind, of_depot = Counter(bus.vehicle_type for bus in at_work), Counter(bus.depot for bus in at_work)
        rows["kind_limit"] = np.maximum(rows["kind_limit"], [of_kind[one.vehicle_type] for one in classes])
        rows["depot_limit"] = np.maximum(rows["depot_limit"], [of_depot[one.depot] for one in classes])
    rows["depot_limit"][(rows["electric"] > 0) & (rows["charger"] < 0) & base.nights] = 0
    rows["longest_block"], rows["began"], rows["break_by"] = base.longest, math.inf, math.inf
    rows["weather"] = max(model.rules.weather(60 * hour)[1] for hour in range(24))
    if demand.benchmark and demand.benchmark.fewest_buses:
        rows["fixed"] = 100 * (demand.closes - demand.opens)  # more than any saving in driving
    starts = {name: first_node + len(depots) + number for number, name in enumerate(situation.out)}
    for row, (type_name, _, bus) in zip(rows, classes, strict=True):
        seats, places, seats_per_chair = model.cabin(type_name, bus)
        row["seats"], row["off_periods"] = seats, len(situation.off_periods_of(bus))
        row["chairs"], row["extra_chair_seats"] = (NO_LIMIT, 0) if places is None else (places, seats_per_chair - 1)
        row["initial"], row["number_limit"] = model.kwh_at_start(type_name, bus), 1 if bus else NO_LIMIT
        row["opens"] = max(demand.opens, situation.now, bus.free_from if bus else -math.inf)
        row["leaves_by"] = row["closes"] = min(demand.closes, situation.closes, bus.shift_end if bus else math.inf)
        if bus and (out := situation.out.get(bus.vehicle_id)):
            _start_on_the_road(row, out, starts[bus.vehicle_id])
    return rows


def _start_on_the_road(row: np.void, out: Out, node: int) -> None:
    """Change a named bus's row for one that has already pulled out. Its daily cost is spent."""
    row["start_node"], row["fixed_stops"] = node, 2 if out.anchor else len(out.aboard)
    row["opens"], row["leaves_by"], row["closes"], row["longest_block"] = out.free, out.closes, out.closes, math.inf
    row["began"], row["break_by"], row["fixed"] = out.began, out.break_by, 0.0
    row["weather"], row["reserve"] = out.weather, row["reserve"] - out.reserve_used
    row["initial"] = min(out.kwh + KWH_GRACE, row["full"])


def off_period_table(classes: Sequence[VehicleClass], situation: Situation) -> Records:
    """``Arrays.off_periods``."""
    periods = [situation.off_periods_of(bus) for _, _, bus in classes]
    table = np.zeros((len(classes), max(map(len, periods), default=0)), OFF_PERIOD)
    for row, own in zip(table, periods, strict=True):
        row[: len(own)] = [tuple(period) for period in own]
    return table


def assignment_cost_table(classes: Sequence[VehicleClass], bookings: Sequence[Booking], situation: Situation) -> Floats:
    """``Arrays.assignment_costs``: inf where a class may not serve a booking, and the cost of changing its bus."""
    names = np.array([bus.vehicle_id if bus else "" for _, _, bus in classes])
    usual = np.array([math.inf if bus and not bus.in_service else 0.0 for _, _, bus in classes])
    is_full = np.isin(names, [name for name, out in situation.out.items() if not out.takes_more])
    costs, owners = np.tile(usual, (len(bookings), 1)), situation.owners
    for row, booking in zip(costs, bookings, strict=True):
        if booking.vehicle_types:
            row[[vehicle_type not in booking.vehicle_types for vehicle_type, _, _ in classes]] = math.inf
        if is_full.any():
            row[is_full & (names != situation.accepted.get(booking.booking_id, ("",))[0])] = math.inf
        if booking.vehicle_id:
            row[names != booking.vehicle_id] = math.inf
        if (owner := owners.get(booking.booking_id)) is not None:
            row[:] = np.where(names == owner, 0.0, math.inf)
        elif booking.booking_id in situation.accepted:
            row[names != situation.accepted[booking.booking_id][0]] += situation.change_cost
    return costs


def unserved_rows(model: Model, bookings: Sequence[Booking], situation: Situation) -> Records:
    """``Arrays.if_unserved``. Bookings are ranked by what they were promised, and then by their priority.

    Each is more important than all those of lower ranks together, unless there are so many ranks that this would pass
    MOST_IMPORTANCE. A booking that a taxi may take, and that was promised nothing, counts only as that taxi's price.
    """
    rows, prices = np.zeros(len(bookings), IF_UNSERVED), [model.taxi_price(booking) for booking in bookings]
    promises = [_promise(booking, situation) for booking in bookings]
    claims = [
        (promise, booking.priority) if promise or price is None else None
        for booking, promise, price in zip(bookings, promises, prices, strict=True)
    ]
    counts = Counter(claim for claim in claims if claim)
    most_factor, total_below, importance, table = MOST_IMPORTANCE ** (1 / max(len(counts) - 1, 1)), 0.0, 1.0, {}
    for rank, claim in enumerate(sorted(counts), 1):
        importance = min(total_below + 1, math.ceil(importance * most_factor))
        table[claim], total_below = (importance, rank), total_below + importance * counts[claim]
    rows["importance"], rows["rank"] = np.reshape([table[claim] if claim else (0, 0) for claim in claims], (-1, 2)).T
    rows["taxi_price"], rows["next_leg"] = [price or 0.0 for price in prices], np.arange(len(rows))
    number = {booking.booking_id: at for at, booking in enumerate(bookings)}
    for tour in tours(bookings):
        legs = [number[leg.booking_id] for leg in tour if prices[number[leg.booking_id]] is None]
        if math.isfinite(situation.now):  # a leg that was accepted does not depend on one that is asked for later
            legs = [leg for leg in legs if not promises[leg]]
        rows["next_leg"][legs] = np.roll(np.array(legs, int), -1)
    return rows


def _promise(booking: Booking, situation: Situation) -> int:
    """2 for a booking that was promised a ride, 1 if that promise cannot be kept as it was made, and 0 for none."""
    if booking.booking_id not in situation.accepted:
        return 0
    return 1 if booking.booking_id in situation.released else 2
