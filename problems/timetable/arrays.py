"""A model as the flat arrays that kernels read. This is where the search's prices are worked out."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.deadheads import MatrixDeadheads, TimetableDeadheads
from drtopt.model.errors import require_number
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Place, Trip, require_size
from drtopt.model.links import as_one
from drtopt.model.model import Model, speed_kmh
from drtopt.model.travel import great_circle_km
from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import by_reference

END = -1  # in a successor array: the bus pulls in
EPS = 1e-7
NO_LIMIT = 10**9
MAX_LABELS = 64  # per trip of a block; past it the dearer ones but the fullest are dropped
MINUTES, KM, COST = 0, 1, 2  # the last axis of `runs`; COST + a type's number is that type's cost

TRIP = np.dtype([("start", "f8"), ("end", "f8"), ("origin", "i8"), ("destination", "i8"), ("weather", "f8")])
TYPE = np.dtype(
    [
        *((name, "f8") for name in ("fixed", "per_minute", "full", "reserve", "kwh_per_km", "per_kwh", "efficiency")),
        ("electric", "i8"),
        ("limit", "i8"),
    ]
)
DEPOT = np.dtype([("place", "i8"), ("charger", "i8"), ("limit", "i8")])
BAND = np.dtype([("start", "f8"), ("end", "f8"), ("rank", "i8")])
LABEL = np.dtype([("cost", "f8"), ("kwh", "f8"), ("parent", "i8"), ("charger", "i8")])


@by_reference
class Arrays(NamedTuple):
    """Trips are numbered in order of start. Energy is priced at the cheapest band; dearer bands are surcharges."""

    trips: Records
    types: Records
    depots: Records
    chargers: Ints  # the place of each
    trip_cost: Floats  # [type, trip]; inf where the type may not serve the trip
    trip_kwh: Floats  # [type, trip]
    # [from, to, MINUTES | KM | COST + type]. The cost leaves out electricity, which follows the weather.
    # With no route, the minutes and the costs are inf and the km 0.
    runs: Floats
    curves: Floats  # [type, charger, point, (kWh in the battery, kWh gained a minute)]
    bands: Records  # the tariff from 0 to 1440
    surcharges: Floats  # per kWh at the meter, by rank, rising from 0
    labels: Records  # scratch: [position in the block, label]
    stock: Floats  # scratch: kWh by rank
    layover: float
    plug_in: float
    min_charge: float
    longest: float
    nights: bool  # the overnight recharge must fit
    direct_is_cheapest: bool  # no run costs less by way of a charger
    paid_by_hour: bool  # some type is, and so may park at its depot between trips
    shortcuts: bool  # some run is quicker by way of a charge, or of parking, than directly
    always_servable: bool  # some type can run any chain of connections
    electric_first: bool


def most_at_once(net: Arrays) -> tuple[int, float]:
    """The most trips that run at the same time, and that time."""
    starts, ends = net.trips["start"], net.trips["end"]
    running = np.searchsorted(starts, starts, "right") - np.searchsorted(np.sort(ends), starts + EPS, "right")
    return int(running.max()), float(starts[running.argmax()])


def ordered_trips(model: Model) -> list[Trip]:
    """In order of start, with each sequence of linked trips as one."""
    linked = model.instance.linked
    firsts = [trip for trip in model.instance.trips if linked.get(trip.trip_id, (trip,))[0] is trip]
    trips = [as_one(linked[trip.trip_id]) if trip.trip_id in linked else trip for trip in firsts]
    return sorted(trips, key=lambda trip: (trip.start, trip.end))


def build_arrays(model: Model, electric_first: bool) -> Arrays:
    trips, places, rules = ordered_trips(model), model.instance.places_in_use, model.rules
    require_size(len(trips), len(places))
    number = {place.place_id: index for index, place in enumerate(places)}
    charger_number = {place.place_id: index for index, place in enumerate(model.chargers)}
    chargers = np.array([number[name] for name in charger_number], dtype=np.int64)
    types = np.array([_type_row(model, bus) for bus in model.fleet.values()], dtype=TYPE)
    trip_rows = np.array(
        [
            (t.start, t.end, number[t.origin], number[t.destination], rules.weather((t.start + t.end) / 2)[1])
            for t in trips
        ],
        dtype=TRIP,
    )
    depots = [(number[p.place_id], charger_number.get(p.place_id, -1), _limit(p.capacity)) for p in places if p.depot]
    rates = [cache(partial(cost_per_km, model, bus)) for bus in model.fleet.values()]
    parts = [_parts(model, trip) for trip in trips]
    trip_kwh = np.array([[sum(model.trip_kwh(bus, t) for t in own) for own in parts] for bus in model.fleet.values()])
    trip_cost = trip_kwh * types["per_kwh"][:, None]
    for row, name, rate in zip(trip_cost, model.fleet, rates, strict=True):
        row += [sum(_legs_cost(t, rate) if model.may_serve(name, t) else math.inf for t in own) for own in parts]
    runs = _runs(model, number, rates)
    has_electric, paid_by_hour = (bool((types[key] * types["limit"]).any()) for key in ("electric", "per_minute"))
    shortcuts = bool(model.instance.deadheads) and (
        (has_electric and _has_shortcuts(runs, chargers, rules.plug_in_minutes + rules.min_charge_minutes))
        or (paid_by_hour and _has_shortcuts(runs, np.array([place for place, _, _ in depots]), 0.0))
    )
    is_mild = not shortcuts and bool(np.ptp(trip_rows["weather"]) == 0)
    spans = list(model.costs.price_spans(0, DAY))
    prices = sorted({price for _, _, price in spans})
    unlimited = (types["electric"] == 0) & np.isfinite(trip_cost).all(axis=1) & (types["limit"] > 0)
    is_unlimited = bool(unlimited.any()) and rules.max_block_minutes is None
    return Arrays(
        trips=trip_rows,
        types=types,
        depots=np.array(depots, dtype=DEPOT),
        chargers=chargers,
        trip_cost=trip_cost,
        trip_kwh=trip_kwh,
        runs=runs,
        curves=charging_curves(model),
        bands=np.array([(start, end, prices.index(price)) for start, end, price in spans], dtype=BAND),
        surcharges=np.array(prices, dtype=float) - prices[0],
        labels=np.empty((len(trips) + 1, MAX_LABELS + 1), dtype=LABEL),
        stock=np.empty(len(prices)),
        layover=float(rules.layover_minutes),
        plug_in=float(rules.plug_in_minutes),
        min_charge=float(rules.min_charge_minutes),
        longest=float(rules.max_block_minutes or math.inf),
        nights=bool(model.plans_nights),
        direct_is_cheapest=is_mild and _direct_is_cheapest(runs, types, chargers),
        paid_by_hour=paid_by_hour,
        shortcuts=shortcuts,
        always_servable=is_unlimited and not shortcuts and _all_reach(runs, depots, trip_rows),
        electric_first=electric_first,
    )


def _parts(model: Model, trip: Trip) -> list[Trip]:
    """The trip itself; or the linked trips that it stands for, and each deadhead between them as a trip."""
    sequence = model.instance.linked.get(trip.trip_id, (trip,))
    parts = list(sequence)
    for first, second in pairwise(sequence):
        minutes, km = model.deadheads.between_linked(first, second)
        parts.append(Trip(first.trip_id, 0, minutes, first.destination, second.origin, km))
    return parts


def _limit(value: int | None) -> int:
    return NO_LIMIT if value is None else min(value, NO_LIMIT)


def _type_row(model: Model, bus: VehicleType) -> tuple:
    costs, full = model.costs, model.capacity_kwh(bus)
    # A site's peak is at least its mean power, so this much of the peak charge is certain.
    per_kwh = min(price for _, price in costs.bands) + costs.peak_per_kw / 24
    per_kwh += costs.grid_kg_per_kwh * costs.carbon_per_tonne / 1000
    kwh_per_km = (bus.kwh_per_km or 0.0) * bus.weight_factor if bus.electric else 0.0
    efficiency = bus.charge_efficiency
    prices = (bus.fixed_cost, bus.hourly_cost / 60, full, full * bus.reserve, kwh_per_km, per_kwh / efficiency)
    return (*prices, efficiency, bus.electric, _limit(bus.max_vehicles))


def cost_per_km(model: Model, bus: VehicleType, speed: float) -> float:
    """Everything but electricity."""
    costs = model.costs
    other = costs.other_per_km(bus, speed)
    require_number(f"{type(costs).__name__}.other_per_km at {speed:.1f} km/h", other)
    if bus.electric:
        return other
    kg = costs.emissions.kg_per_km(bus, speed)
    require_number(f"{type(costs.emissions).__name__}.kg_per_km at {speed:.1f} km/h", kg)
    return other + (bus.litres_per_km or 0.0) * costs.fuel_per_litre + kg * costs.carbon_per_tonne / 1000


def _legs_cost(trip: Trip, rate: Callable[[float], float]) -> float:
    return sum(km * rate(speed_kmh(minutes, km)) for minutes, km in trip.legs)


def _runs(model: Model, number: dict[str, int], rates: list) -> Floats:
    """The model's deadheads between all places in use: minutes, km, and the cost for each type."""
    instance, deadheads = model.instance, model.deadheads
    runs = np.zeros((len(number), len(number), COST + len(rates)))
    if isinstance(deadheads, MatrixDeadheads):
        rows = [deadheads.row[place_id] for place_id in number]
        runs[..., COST] = deadheads.matrix[np.ix_(rows, rows)]
        runs[..., MINUTES] = np.where(np.isfinite(runs[..., COST]), 0, np.inf)
        return runs
    assert isinstance(deadheads, TimetableDeadheads), "trips of bookings go through as_timetable"
    detour, speed = deadheads.unlisted.detour, deadheads.unlisted.speed_kmh
    lat, lon = np.array([(place.lat, place.lon) for place in instance.places_in_use]).T
    per_km = [60 / speed, 1, *(rate(speed) for rate in rates)]
    for row in range(len(number)):
        runs[row] = np.outer(great_circle_km(lat[row], lon[row], lat, lon) * detour, per_km)
    for (origin, destination), (minutes, km) in deadheads.listed.items():
        if origin not in number or destination not in number:
            continue
        run = runs[number[origin], number[destination]]
        if minutes == math.inf:
            run[:], run[KM] = math.inf, 0.0
        else:
            run[:] = (minutes, km, *(km * rate(speed_kmh(minutes, km)) for rate in rates))
    return runs


def _all_reach(runs: Floats, depots: list[tuple[int, int, int]], trips: Records) -> bool:
    """Whether some depot has a run to the start of every trip, and one from its end."""
    starts, ends = np.unique(trips["origin"]), np.unique(trips["destination"])
    return any(limit and np.isfinite(np.r_[runs[d, starts], runs[ends, d]]).all() for d, _, limit in depots)


def _has_shortcuts(runs: Floats, places: Ints, shortest_stay: float) -> bool:
    direct = runs[..., MINUTES]
    return any((direct[:, via, None] + shortest_stay + direct[via] < direct - EPS).any() for via in places)


def ready_times(net: Arrays, first: int | Ints, second: int | Ints) -> Floats:
    """When a bus can start trip ``second`` after trip ``first``, at the soonest. The arguments broadcast."""
    here, there, minutes = net.trips["destination"][first], net.trips["origin"][second], net.runs[..., MINUTES]
    soonest = minutes[here, there]
    for via in net.chargers if net.shortcuts else ():
        soonest = np.minimum(soonest, minutes[here, via] + net.plug_in + net.min_charge + minutes[via, there])
    for via in net.depots["place"] if net.shortcuts and net.paid_by_hour else ():
        soonest = np.minimum(soonest, minutes[here, via] + minutes[via, there])
    return net.trips["end"][first] + soonest + net.layover


def _direct_is_cheapest(runs: Floats, types: Records, chargers: Ints) -> bool:
    for column in (KM, *(COST + np.flatnonzero(types["electric"]))):
        direct = np.where(runs[..., MINUTES] < math.inf, runs[..., column], math.inf)
        if any((direct[:, via, None] + direct[via] < direct - 1e-9).any() for via in chargers):
            return False
    return True


def charging_curves(model: Model) -> Floats:
    points = [[_curve(model, bus, place) for place in model.chargers] for bus in model.fleet.values()]
    width = max((len(curve) for row in points for curve in row), default=2)
    padded = [[curve + curve[-1:] * (width - len(curve)) for curve in row] for row in points]
    return np.array(padded, dtype=float).reshape(len(model.fleet), len(model.chargers), width, 2)


def _curve(model: Model, bus: VehicleType, place: Place) -> list[tuple[float, float]]:
    """The corners of the bus's curve, with those where the charger's own limit cuts it."""
    states = {0.0, 1.0, *(state for state, _ in bus.charge_curve)}
    cap = min((kw for kw in (place.charger_kw, place.site_kw) if kw is not None), default=math.inf)
    for (left, left_share), (right, right_share) in pairwise(bus.charge_curve):
        over = [share * (bus.charge_kw or 0.0) - cap for share in (left_share, right_share)]
        if min(over) < 0 < max(over):
            states.add(left + (right - left) * over[0] / (over[0] - over[1]))
    full = model.capacity_kwh(bus)
    return [(s * full, model.charge_power_kw(bus, place, s) * bus.charge_efficiency / 60) for s in sorted(states)]
