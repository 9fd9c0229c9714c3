"""Builds the ``Arrays`` of a day of bookings. Prices, batteries and charging curves come from the timetable's code."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drtopt.model.bus_work import own_keys
from drtopt.model.clock import DAY
from drtopt.model.demand import Booking, Demand
from drtopt.model.doors import MOST_COUNTED_MINUTES
from drtopt.model.instance import Place
from drtopt.model.model import Model
from drtopt.model.traffic import Traffic
from drtopt.model.travel import EARTH_RADIUS_KM, Point, StraightLine, great_circle_km
from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import Callback
from drtopt.problems.timetable import arrays as timetable

from .arrays import NO_CHARGER, NO_PLUG, NODE, RIDER, SETTINGS, Arrays
from .booking_windows import Crowds
from .drive_tables import SMALL_TABLE_NODES, all_drives, largest_shortcut, listed_drives, priced, speeds
from .own_terms import RouteWork
from .situation import Situation
from .state import MOST_BUSES
from .vehicle_classes import assignment_cost_table, class_rows, classes_of, off_period_table, unserved_rows

MOST_FOR_ONE = 0.2  # the share of days on which any one rider may be let down, unless the allowed mean is near it
HIGH_RISK = 0.925  # the share of that from which a rider's chance has a second price
DRIVES_IN_A_ROW = 3
CHARGE_SLACK_MINUTES = 35  # times the spread


def build_arrays(model: Model, bookings: Sequence[Booking], crowds: Crowds, situation: Situation) -> Arrays:
    """The model has one stand-in trip, which spans the hours of service. ``cost_alone`` is left to be filled in."""
    demand, rules = model.demand, model.rules
    assert demand is not None
    plugs, model = shared_plugs(model)
    base = timetable.build_arrays(model, electric_first=False)
    points = points_of(model, bookings, situation)
    day = model.instance.trips[0]
    weather = np.array([rules.weather(60 * hour)[1] for hour in range(24)])
    mean_weather = weather[np.arange(int(day.start // 60), int(day.end // 60) + 1) % 24].mean()
    types = base.types.copy()
    types["kwh_per_km"] *= mean_weather
    straight = demand.travel if isinstance(demand.travel, StraightLine) else StraightLine()
    has_all_drives = straight is not demand.travel or bool(straight.listed and len(points) <= SMALL_TABLE_NODES)
    if has_all_drives:
        drives, listed, spots = all_drives(demand, points)
        usual_kmh = float(np.median(speeds(drives[:200, :200])))
    else:
        drives, listed, spots = listed_drives(straight, points, demand.closes)
        usual_kmh = straight.speed_kmh
    settings = _settings(model, base, straight, situation, len(bookings), len(points))
    settings["has_all_drives"], settings["hourly_weather"] = has_all_drives, np.ptp(weather) > 0
    is_irregular = demand.traffic.hourly or (len(listed) and not has_all_drives)
    settings["shortcut"] = math.inf if is_irregular else largest_shortcut(drives) if has_all_drives else 0.0
    if model.shared_limits and model.costs.peak_per_kw:  # `queueing` prices the whole peak, so a kWh need not
        types["per_kwh"] -= model.costs.peak_per_kw / 24 / types["efficiency"]
    drives = priced(model, types["kwh_per_km"] * types["per_kwh"], drives)
    nodes = _nodes(model, bookings, crowds, points, situation)
    settings["shares_doors"] = (
        crowds.minutes.any() or situation.only_offers or any(situation.turns_sat_through.values())
    )
    classes = class_rows(model, base, types, usual_kmh, 2 * len(bookings), situation)
    classes["weather"] /= mean_weather
    by_minute = base.surcharges[base.bands["rank"][np.searchsorted(base.bands["end"], np.arange(DAY) + 0.5)]]
    if_unserved = unserved_rows(model, bookings, situation)
    settings["has_tours"] = (if_unserved["next_leg"] != np.arange(len(bookings))).any()
    return Arrays(
        settings=settings,
        nodes=nodes,
        classes=classes,
        drives=drives,
        listed=listed,
        spots=spots,
        curves=base.curves if demand.vehicles or situation.capacity_share else _slowest_curves(model, base.curves),
        plugs=plugs,
        weather=weather / mean_weather,
        surcharges=np.append(0.0, np.cumsum(by_minute)),
        cost_alone=np.full((len(bookings), len(classes)), np.inf),
        assignment_costs=assignment_cost_table(classes_of(model, situation), bookings, situation),
        slowest=_slowest_hours(demand.traffic),
        riders=rider_rows(bookings, situation),
        if_unserved=if_unserved,
        off_periods=off_period_table(classes_of(model, situation), situation),
        held_plugs=_held_plugs(model, plugs, situation),
        own_terms=Callback(RouteWork(model, bookings, situation) if own_keys(model) else None),
        insertion_orders=_orders(nodes, points, len(bookings)),
    )


def _settings(
    model: Model, base: timetable.Arrays, straight: StraightLine, situation: Situation, bookings: int, nodes: int
) -> Records:
    rules = model.rules
    settings = np.zeros(1, SETTINGS)
    for name, value in {
        "road_km": EARTH_RADIUS_KM * straight.detour,
        "minutes_per_km": 60 / straight.speed_kmh,
        "layover": rules.layover_minutes,
        "plug_in": rules.plug_in_minutes,
        "min_charge": rules.min_charge_minutes,
        "peak_per_kw": model.costs.peak_per_kw,
        "late_minute_cost": situation.late_minute_cost,
        "ride_per_minute": model.costs.ride_per_minute,
        **_delay_settings(model.demand),
        "bookings": bookings,
        "first_charger": nodes - len(_charge_and_break_places(model)),
        "longest_work": rules.break_after_minutes or math.inf,
        "first_parking": (first_parking := nodes - len(_parkings(model))),
        "break_node": first_parking - 1 if rules.break_minutes else -1,
        "allows_final_charge_or_break": bool(rules.break_minutes or situation.out),
        "nights": base.nights,
        "shares_sites": bool(model.shared_limits and model.chargers),
        "even_charging": all(np.ptp(curves[..., 1]) == 0 for curves in base.curves if curves.size),
        "tariff": len(base.surcharges) > 1,
    }.items():
        settings[name] = value
    return settings


def _delay_settings(demand: Demand | None) -> dict[str, float]:
    assert demand is not None
    traffic, let_down = demand.traffic, demand.reliability.let_down or 0.0
    # A forecast has no factor that a day's drives share. Over a few drives in a row, that acts like a wider scatter.
    spread = math.sqrt(math.expm1(traffic.spread**2) + DRIVES_IN_A_ROW * traffic.day_spread**2)
    return {
        "spread": spread if demand.is_planned_for_delays else 0.0,
        "let_down": let_down,
        "most_for_one": max(MOST_FOR_ONE, 3 * let_down),
        "high_risk_from": HIGH_RISK * max(MOST_FOR_ONE, 3 * let_down),
        "charge_slack": CHARGE_SLACK_MINUTES * spread * demand.is_planned_for_delays,
        "slowest_hour": max(traffic.hourly or [0.0]),
    }


def _slowest_hours(traffic: Traffic) -> Floats:
    factors = np.array(traffic.hourly or [1.0] * 24, float)
    return np.array([np.maximum.accumulate(np.roll(factors, -hour)) for hour in range(24)])


def rider_rows(bookings: Sequence[Booking], situation: Situation) -> Records:
    rows, promises, sat_through = np.zeros(len(bookings), RIDER), situation.promises, situation.turns_sat_through
    asked = [situation.as_asked(booking) for booking in bookings]
    rows["last_pickup"], rows["last_dropoff"] = [b.pickup.latest for b in asked], [b.dropoff.latest for b in asked]
    rows["told"] = [promises[b.booking_id].told if b.booking_id in promises else -math.inf for b in bookings]
    rows["turns_sat_through"] = [sat_through.get(booking.booking_id, 0.0) for booking in bookings]
    dues = [situation.due.get(booking.booking_id, (math.inf,) * 3) for booking in bookings]
    rows["pickup_due"], rows["dropoff_due"], rows["ride_due"] = np.reshape(dues, (-1, 3)).T
    return rows


def _slowest_curves(model: Model, curves: Floats) -> Floats:
    """Charging curves that hold whichever hours the plan's trips come to lie in.

    The search sizes a battery for the worst hour of service, and the validator for the worst hour with a trip. A larger
    battery begins to taper more kWh below full, so at each number of kWh below full the lower of the two powers counts.
    """
    largest = max(model.rules.weather(60 * hour)[0] for hour in range(24))
    if largest == model.capacity_share or not any(bus.charge_curve for bus in model.fleet.values()):
        return curves
    larger = timetable.charging_curves(model.with_capacity_share(largest))
    larger[..., 0] -= larger[..., -1:, 0] - curves[..., -1:, 0]  # so that both are full at the same level
    slowest = np.empty((*curves.shape[:2], 2 * curves.shape[2], 2))
    for at in np.ndindex(curves.shape[:2]):
        levels = np.sort(np.maximum(np.r_[curves[at][:, 0], larger[at][:, 0]], 0.0))
        rates = np.minimum(np.interp(levels, *curves[at].T), np.interp(levels, *larger[at].T))
        slowest[at] = np.column_stack([levels, rates])
    return slowest


def shared_plugs(model: Model) -> tuple[Ints, Model]:
    """How many buses can charge at once at each charger, and the model in which they share its site's power equally."""
    counts, places = [], {place.place_id: place for place in model.instance.places}
    for place in model.chargers:
        count = place.plugs or 0
        top_kw = min(max(bus.charge_kw or 0.0 for bus in model.fleet.values()), place.charger_kw or math.inf)
        if place.site_kw and top_kw and (not count or count * top_kw > place.site_kw):
            count = min(max(math.ceil(place.site_kw / top_kw - 0.25), 1), count or 10**6)
            places[place.place_id] = replace(place, charger_kw=min(top_kw, place.site_kw / count))
        counts.append(min(count, MOST_BUSES))
    shared = replace(model, instance=replace(model.instance, places=list(places.values())))
    return np.array(counts, np.int64), shared.sized_like(model)


def _nodes(
    model: Model, bookings: Sequence[Booking], crowds: Crowds, points: Sequence[Point], situation: Situation
) -> Records:
    """``Arrays.nodes``, in the order that ``arrays`` describes."""
    demand, rules, count = model.demand, model.rules, len(model.chargers)
    assert demand is not None
    nodes = _placed(points)
    nodes["early"], nodes["late"] = demand.opens, demand.closes
    nodes[: 2 * len(bookings)] = booking_nodes(bookings, crowds)
    owners = situation.owners
    nodes["stays_on_bus"][: 2 * len(bookings)] = np.repeat([booking.booking_id in owners for booking in bookings], 2)
    others = nodes[len(nodes) - len(_charge_and_break_places(model)) :]
    least = rules.plug_in_minutes + rules.min_charge_minutes
    others["service"][:count], others["charger"][:count] = least, np.arange(count)
    if rules.break_minutes is not None:
        breaks = others[count : 2 * count + 1]
        breaks["service"] = [max(least, rules.break_minutes)] * count + [rules.break_minutes]
        breaks["charger"], breaks["is_break"] = [*range(count), NO_PLUG], 1
    depots = {place.place_id: number for number, place in enumerate(p for p in demand.places if p.depot)}
    others["depot"] = [depots.get(place.place_id, -1) for place in _charge_and_break_places(model)]
    others["depot"][others["charger"] == NO_PLUG] = -1  # the break wherever the bus is
    parkings = nodes[len(nodes) - len(_parkings(model)) :]
    parkings["charger"] = NO_PLUG
    parkings["service"][1::2], parkings["is_break"][1::2] = rules.break_minutes or 0.0, 1
    return nodes


def _placed(points: Sequence[Point]) -> Records:
    """Nodes that have nothing but these positions."""
    nodes, (lat, lon) = np.zeros(len(points), NODE), np.radians([point[:2] for point in points]).T
    nodes["x"], nodes["y"], nodes["z"] = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    nodes["charger"], nodes["depot"] = NO_CHARGER, -1
    return nodes


def booking_nodes(bookings: Sequence[Booking], crowds: Crowds) -> Records:
    """The pickup and the drop-off of each booking."""
    visits = [visit for booking in bookings for visit in (booking.pickup, booking.dropoff)]
    nodes = _placed([visit.point for visit in visits])
    nodes["early"], nodes["late"] = crowds.windows.T
    nodes["service"] = [visit.service_minutes for visit in visits]
    nodes["has_crowd"] = (crowds.minutes > 0) & (crowds.minutes + nodes["service"] > MOST_COUNTED_MINUTES / 2)
    nodes["longest_ride"] = np.repeat([booking.max_ride_minutes for booking in bookings], 2)
    nodes["load"] = [sign * min(booking.passengers, 10**6) for booking in bookings for sign in (1, -1)]
    nodes["chairs"] = [sign * min(booking.wheelchairs, 10**6) for booking in bookings for sign in (1, -1)]
    return nodes


def _charge_and_break_places(model: Model) -> list[Place]:
    """The place of each node from ``first_charger`` on. The first depot stands in for that of a break on the spot."""
    assert model.demand is not None
    has_breaks = model.rules.break_minutes is not None
    return [*model.chargers, *([*model.chargers, model.demand.first_depot] if has_breaks else []), *_parkings(model)]


def _parkings(model: Model) -> list[Place]:
    """The place of each node from ``first_parking`` on: each depot twice, if any bus is paid by the hour."""
    is_paid = any(bus.hourly_cost for bus in model.fleet.values())
    return [place for place in model.instance.places for _ in range(2) if place.depot and is_paid]


def points_of(model: Model, bookings: Sequence[Booking], situation: Situation) -> list[Point]:
    """The position of each node."""
    depots = [place for place in model.instance.places if place.depot]
    return [
        *(visit.point for booking in bookings for visit in (booking.pickup, booking.dropoff)),
        *(Point(place.lat, place.lon, place.place_id) for place in depots),
        *(out.point for out in situation.out.values()),
        *(Point(place.lat, place.lon, place.place_id) for place in _charge_and_break_places(model)),
    ]


def _held_plugs(model: Model, plugs: Ints, situation: Situation) -> Floats:
    """See ``Arrays.held_plugs``. A charge that draws more than one plug's share of its site's power holds several."""
    held = np.empty((len(plugs), 2, int(plugs.max(initial=1))))
    held[:, 0], held[:, 1] = -np.inf, np.inf
    number = {place.place_id: at for at, place in enumerate(model.chargers)}
    efficiency = min(bus.charge_efficiency for bus in model.fleet.values())
    for charge in sorted(situation.held, key=lambda charge: charge.start):
        if (at := number.get(charge.place)) is None:
            continue
        place, (free, taken) = model.chargers[at], held[at, :, : plugs[at]]
        draws = [d for d in charge.draws(model.rules.plug_in_minutes) if d.end > max(d.start, situation.now)]
        kw = max((60 * draw.kwh / efficiency / (draw.end - draw.start) for draw in draws), default=0.0)
        count = max(math.ceil(kw * plugs[at] / model.planned_site_kw(place) - 1e-6), 1)
        # Take the plug that was the last to become free in time, else the first to become free.
        for plug in np.lexsort((abs(free - charge.start), free > charge.start + 1e-6))[:count]:
            free[plug], taken[plug] = max(free[plug], charge.end), min(taken[plug], charge.start)
    return held


def _orders(nodes: Records, points: Sequence[Point], bookings: int) -> Floats:
    """``Arrays.insertion_orders``.

    The five orders put first: the earliest, the latest, the longest ride, the farthest from the first depot, and the
    narrowest window.
    """
    lat, lon = np.array([point[:2] for point in points]).T
    pickup, dropoff, home = np.arange(0, 2 * bookings, 2), np.arange(1, 2 * bookings, 2), 2 * bookings
    time = nodes["early"][pickup] + nodes["late"][pickup]
    from_home = great_circle_km(lat, lon, lat[home], lon[home])
    width = np.minimum(*(nodes["late"][end] - nodes["early"][end] for end in (pickup, dropoff)))
    ride = great_circle_km(lat[pickup], lon[pickup], lat[dropoff], lon[dropoff])
    return np.array([time, -time, -ride, -from_home[pickup] - from_home[dropoff], width - ride / 100])
