"""Builds the joint kernels' arrays. Prices, batteries and charging curves are the timetable's, for the same model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.demand import Booking, Demand
from drtopt.model.instance import Place
from drtopt.model.model import Model
from drtopt.model.travel import EARTH_RADIUS_KM, Point, StraightLine, great_circle_km
from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.timetable import arrays as timetable

from .arrays import NO_CHARGER, NO_PLUG, NODE, SETTINGS, Arrays
from .drive_tables import SMALL_TABLE_NODES, all_drives, listed_drives, priced, speeds
from .options import fit_table, loss_rows, option_rows, options_of
from .situation import Situation
from .state import MOST_BUSES


def tight_windows(booking: Booking, demand: Demand) -> tuple[float, float, float, float]:
    """The earliest and latest pickup and drop-off, less what the booking's own limits rule out."""
    up, down, ride = booking.pickup, booking.dropoff, booking.max_ride_minutes
    first = max(up.earliest, down.earliest - ride if ride < math.inf else -math.inf, demand.opens)
    last = min(down.latest, up.latest + ride, demand.closes)
    return first, min(up.latest, last), max(down.earliest, first), last


def build_arrays(model: Model, bookings: Sequence[Booking], situation: Situation) -> Arrays:
    """For a model whose one trip spans the hours of service. ``alone`` is still to be filled in."""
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
    dense = straight is not demand.travel or bool(straight.listed and len(points) <= SMALL_TABLE_NODES)
    drives, listed, spots = all_drives(demand, points) if dense else listed_drives(straight, points, demand.closes)
    usual_kmh = float(np.median(speeds(drives[:200, :200]))) if dense else straight.speed_kmh
    settings = np.zeros(1, SETTINGS)
    for name, value in {
        "road_km": EARTH_RADIUS_KM * straight.detour,
        "minutes_per_km": 60 / straight.speed_kmh,
        "layover": rules.layover_minutes,
        "plug_in": rules.plug_in_minutes,
        "min_charge": rules.min_charge_minutes,
        "peak_per_kw": model.costs.peak_per_kw,
        "bookings": len(bookings),
        "first_charger": len(points) - len(_halts(model)),
        "work": rules.break_after_minutes or math.inf,
        "first_parking": (first_parking := len(points) - len(_parkings(model))),
        "rest": first_parking - 1 if rules.break_minutes else -1,
        "halts_last": bool(rules.break_minutes or situation.out),
        "dense": dense,
        "nights": base.nights,
        "shared": bool(model.shared_limits and model.chargers),
        "even_charging": all(np.ptp(curves[..., 1]) == 0 for curves in base.curves if curves.size),
        "hourly_weather": np.ptp(weather) > 0,
        "tariff": len(base.surcharges) > 1,
    }.items():
        settings[name] = value
    if model.shared_limits and model.costs.peak_per_kw:  # the queue prices the whole peak, so a kWh must not
        types["per_kwh"] -= model.costs.peak_per_kw / 24 / types["efficiency"]
    drives = priced(model, types["kwh_per_km"] * types["per_kwh"], drives)
    nodes = _nodes(model, bookings, points, situation)
    options = option_rows(model, base, types, usual_kmh, 2 * len(bookings), situation)
    options["weather"] /= mean_weather
    by_minute = base.surcharges[base.bands["rank"][np.searchsorted(base.bands["end"], np.arange(DAY) + 0.5)]]
    return Arrays(
        settings=settings,
        nodes=nodes,
        options=options,
        drives=drives,
        listed=listed,
        spots=spots,
        curves=base.curves if demand.vehicles or situation.earlier else _slowest_curves(model, base.curves),
        plugs=plugs,
        weather=weather / mean_weather,
        surcharges=np.append(0.0, np.cumsum(by_minute)),
        alone=np.full((len(bookings), len(options)), np.inf),
        fits=fit_table(options_of(model, situation), bookings, situation),
        losses=loss_rows(model, bookings, situation),
        held=_held_plugs(model, plugs, situation),
        orders=_orders(nodes, points, len(bookings)),
    )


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


def _nodes(model: Model, bookings: Sequence[Booking], points: Sequence[Point], situation: Situation) -> Records:
    demand, rules, count = model.demand, model.rules, len(model.chargers)
    assert demand is not None
    nodes = _placed(points)
    nodes["early"], nodes["late"] = demand.opens, demand.closes
    nodes[: 2 * len(bookings)] = booking_nodes(demand, bookings)
    owners = situation.owners
    nodes["stays"][: 2 * len(bookings)] = np.repeat([booking.booking_id in owners for booking in bookings], 2)
    halts, least = nodes[len(nodes) - len(_halts(model)) :], rules.plug_in_minutes + rules.min_charge_minutes
    halts["service"][:count], halts["charger"][:count] = least, np.arange(count)
    if rules.break_minutes is not None:
        breaks = halts[count : 2 * count + 1]
        breaks["service"] = [max(least, rules.break_minutes)] * count + [rules.break_minutes]
        breaks["charger"], breaks["rests"] = [*range(count), NO_PLUG], 1
    depots = {place.place_id: number for number, place in enumerate(p for p in demand.places if p.depot)}
    halts["depot"] = [depots.get(place.place_id, -1) for place in _halts(model)]
    halts["depot"][halts["charger"] == NO_PLUG] = -1  # the break wherever the bus is
    parkings = nodes[len(nodes) - len(_parkings(model)) :]
    parkings["charger"] = NO_PLUG
    parkings["service"][1::2], parkings["rests"][1::2] = rules.break_minutes or 0.0, 1
    return nodes


def _placed(points: Sequence[Point]) -> Records:
    nodes, (lat, lon) = np.zeros(len(points), NODE), np.radians([point[:2] for point in points]).T
    nodes["x"], nodes["y"], nodes["z"] = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    nodes["charger"], nodes["depot"] = NO_CHARGER, -1
    return nodes


def booking_nodes(demand: Demand, bookings: Sequence[Booking]) -> Records:
    visits = [visit for booking in bookings for visit in (booking.pickup, booking.dropoff)]
    nodes = _placed([visit.point for visit in visits])
    nodes["early"], nodes["late"] = np.reshape([tight_windows(booking, demand) for booking in bookings], (-1, 2)).T
    nodes["service"] = [visit.service_minutes for visit in visits]
    nodes["ride"] = np.repeat([booking.max_ride_minutes for booking in bookings], 2)
    nodes["load"] = [sign * min(booking.passengers, 10**6) for booking in bookings for sign in (1, -1)]
    nodes["chairs"] = [sign * min(booking.wheelchairs, 10**6) for booking in bookings for sign in (1, -1)]
    return nodes


def _halts(model: Model) -> list[Place]:
    """A break away from a charger has no place of its own; the first depot stands in."""
    assert model.demand is not None
    has_breaks = model.rules.break_minutes is not None
    return [*model.chargers, *([*model.chargers, model.demand.first_depot] if has_breaks else []), *_parkings(model)]


def _parkings(model: Model) -> list[Place]:
    """Each depot twice, if any bus is paid by the hour."""
    is_paid = any(bus.hourly_cost for bus in model.fleet.values())
    return [place for place in model.instance.places for _ in range(2) if place.depot and is_paid]


def points_of(model: Model, bookings: Sequence[Booking], situation: Situation) -> list[Point]:
    """By node."""
    depots = [place for place in model.instance.places if place.depot]
    return [
        *(visit.point for booking in bookings for visit in (booking.pickup, booking.dropoff)),
        *(Point(place.lat, place.lon, place.place_id) for place in depots),
        *(out.point for out in situation.out.values()),
        *(Point(place.lat, place.lon, place.place_id) for place in _halts(model)),
    ]


def _held_plugs(model: Model, plugs: Ints, situation: Situation) -> Floats:
    """See ``Arrays.held``. A charge that draws more than one plug's share of its site's power holds several."""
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
        count = max(math.ceil(kw * plugs[at] / place.site_kw - 1e-6), 1) if place.site_kw else 1
        # The last to have become free in time, else the first to become free.
        for plug in np.lexsort((abs(free - charge.start), free > charge.start + 1e-6))[:count]:
            free[plug], taken[plug] = max(free[plug], charge.end), min(taken[plug], charge.start)
    return held


def _orders(nodes: Records, points: Sequence[Point], bookings: int) -> Floats:
    """By time, both ways; and first the longest rides, the farthest from the first depot, and the narrowest windows."""
    lat, lon = np.array([point[:2] for point in points]).T
    up, down, home = np.arange(0, 2 * bookings, 2), np.arange(1, 2 * bookings, 2), 2 * bookings
    time = nodes["early"][up] + nodes["late"][up]
    from_home = great_circle_km(lat, lon, lat[home], lon[home])
    width = np.minimum(*(nodes["late"][end] - nodes["early"][end] for end in (up, down)))
    ride = great_circle_km(lat[up], lon[up], lat[down], lon[down])
    return np.array([time, -time, -ride, -from_home[up] - from_home[down], width - ride / 100])
