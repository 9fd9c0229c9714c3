"""Random models, and answers for them that use neither the kernels nor the validator."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import linprog

from drtopt import Costs, Instance, Model, Place, Rules, Trip, VehicleType, solve

DAY = 1440
TARIFF = (("07:00", 0.9), ("11:30", 0.5), ("17:00", 1.2), ("23:00", 0.25))
TAPER = ((0, 1), (0.7, 1), (1, 0.25))
BUS_SETTINGS = ("limits", "rules", "temperature", "charging", "charger_kw", "curve", "tariff")
SHARED_SETTINGS = ("plugs", "site_kw", "peak")


def random_model(seed, trips=6, settings=()):
    """A small day on which batteries bind. Each of ``settings`` (see the two tuples above) is switched on."""
    assert set(settings) <= {*BUS_SETTINGS, *SHARED_SETTINGS}
    rng = random.Random(seed)

    def when(setting, *values, otherwise=None):
        value = rng.choice(values)  # always drawn, so that a setting changes nothing else
        return value if setting in settings else otherwise

    def place(name, depot, charger):
        return Place(
            name,
            41.4 + rng.uniform(-0.025, 0.025),
            2.16 + rng.uniform(-0.025, 0.025),
            depot=depot,
            charger=charger,
            capacity=when("limits", None, trips // 3, trips // 2 + 1),
            charger_kw=when("charger_kw", 30, 50, 90),
            plugs=when("plugs", 1 + trips // 40, 2 + trips // 20),
            site_kw=when("site_kw", 50 + trips, 100 + 2 * trips),
        )

    places = [place(f"D{n}", True, n == 0 or rng.random() < 0.5) for n in range(rng.randint(1, 2))]
    places += [place(f"S{n}", False, rng.random() < 0.4) for n in range(rng.randint(1, 3))]
    names = [each.place_id for each in places]
    timetable = []
    for number in range(trips):
        start, minutes = rng.randint(360, 360 + min(70 * trips, 900)), rng.randint(20, 70)
        km = round(minutes * rng.uniform(0.3, 0.5), 1)
        trip = Trip(f"T{number}", start, start + minutes, rng.choice(names), rng.choice(names), km)
        segments = ((minutes / 2, km / 4), (minutes / 2, 3 * km / 4)) if rng.random() < 0.2 else ()
        allowed = when("rules", *[()] * 6, ("fuel",), otherwise=())
        timetable.append(replace(trip, segments=segments, vehicle_types=allowed, peak_load=when("rules", 5, 10, 21)))
    # Listed deadheads are one-way and may be longer than the way past a charger.
    deadheads = {
        tuple(rng.sample(names, 2)): (rng.uniform(15, 25), rng.uniform(1, 12)) for _ in range(rng.randint(0, 2))
    }

    def electric():
        return VehicleType(
            daily_cost=rng.uniform(70, 120),
            battery_kwh=rng.uniform(55, 100),
            kwh_per_km=rng.uniform(1.0, 1.3),
            charge_kw=rng.choice([40, 70, 120]),
            reserve=rng.choice([0, 0.1, 0.2]),
            max_vehicles=when("limits", None, 1, trips // 3),
            seats=when("rules", None, 20),
            hourly_cost=when("rules", 0, 6, otherwise=0),
            charge_curve=when("curve", TAPER, ((0, 0.6), (0.3, 1), (0.8, 0.9), (1, 0.2)), otherwise=()),
            charge_efficiency=when("charging", 0.85, 0.95, otherwise=1),
        )

    fleet = {f"electric{n or ''}": electric() for n in range(rng.choice([1, 1, 2]))}
    fleet["fuel"] = VehicleType(
        daily_cost=rng.uniform(70, 140), litres_per_km=0.18, hourly_cost=when("rules", 0, 6, otherwise=0)
    )
    costs = Costs(tariff=when("tariff", TARIFF, otherwise=()), peak_per_kw=when("peak", 0.1, 0.5, otherwise=0))
    rules = Rules(
        layover_minutes=rng.choice([0, 0, 5]),
        max_block_minutes=when("rules", None, 240, 400),
        plug_in_minutes=when("charging", 1, 3, otherwise=0),
        min_charge_minutes=when("charging", 0, 5, 15, otherwise=0),
        temperature_c=when("temperature", -5, 33, tuple(range(-8, 16))),
    )
    return Model(Instance(timetable, places, deadheads=deadheads, name=f"random{seed}"), fleet, costs, rules)


def random_settings(seed, among=BUS_SETTINGS):
    """About half of the settings. Never both a curve and a tariff, which ``brute_force`` cannot price."""
    rng = random.Random(f"settings {seed}")
    left_out = rng.choice(["curve", "tariff"])
    return tuple(name for name in among if rng.random() < 0.5 and name != left_out)


def solve_model(model, solver, **options):
    return solve(model.instance, solver, fleet=model.fleet, costs=model.costs, rules=model.rules, **options)


def brute_force(model):
    """The least cost of any schedule of up to about 8 trips; inf if there is none."""
    assert not model.shared_limits, "buses are priced one at a time"
    trips = sorted(model.instance.trips, key=lambda trip: (trip.start, trip.end))
    depots = [place for place in model.instance.places if place.depot]
    limits = {("type", name): bus.max_vehicles for name, bus in model.fleet.items()}
    limits |= {("depot", depot.place_id): depot.capacity for depot in depots}
    cost_of = cache(lambda chain, name, depot: block_optimum(model, [trips[n] for n in chain], name, depot))

    @cache
    def cheapest(waiting, used):
        if not waiting:
            return 0.0
        best = math.inf
        chains = ((waiting[0], *rest) for size in range(len(waiting)) for rest in combinations(waiting[1:], size))
        for chain, name, depot in product(chains, model.fleet, depots):
            now = used + tuple(key for key in (("type", name), ("depot", depot.place_id)) if limits[key] is not None)
            if all(now.count(key) <= limits[key] for key in now) and (cost := cost_of(chain, name, depot)) < best:
                best = min(best, cost + cheapest(tuple(n for n in waiting if n not in chain), tuple(sorted(now))))
        return best

    return cheapest(tuple(range(len(trips))), ())


def block_optimum(model, trips, type_name, depot):
    """The least cost of one bus's day, over every choice of a charger in every gap; inf if it cannot be run."""
    bus, rules = model.fleet[type_name], model.rules
    for before, after in pairwise(trips):
        if before.end + model.deadhead(before.destination, after.origin)[0] + rules.layover_minutes > after.start:
            return math.inf
    leaves, returns = _away(model, trips, depot.place_id)
    if returns - leaves > (rules.max_block_minutes or math.inf):
        return math.inf
    if not all(model.may_serve(type_name, trip) for trip in trips):
        return math.inf
    choices = [None, *model.chargers] if bus.electric else [None]
    best = math.inf
    for chargers in product(choices, repeat=len(trips) - 1):
        cost, used, stays = _drive(model, bus, depot, trips, chargers)
        if cost < best and bus.electric:
            cost += _electricity(model, bus, used, stays, best - cost)
        best = min(best, cost)
    return best


def _away(model, trips, depot):
    out, back = model.deadhead(depot, trips[0].origin), model.deadhead(trips[-1].destination, depot)
    return trips[0].start - out[0], trips[-1].end + back[0]


def _drive(model, bus, depot, trips, chargers):
    """(cost but for electricity, kWh used before each stay, stays as (place, from, until)). The last is the night."""
    prices, (leaves, returns) = model.costs, _away(model, trips, depot.place_id)
    cost, legs, used, stays = bus.fixed_cost + bus.hourly_cost * (returns - leaves) / 60, [], [0.0], []

    def run(origin, destination, trip):
        nonlocal cost
        minutes, km = model.deadhead(origin, destination)
        cost += model.arc_cost(origin, destination)
        legs.append((minutes, km))
        used[-1] += km * (bus.kwh_per_km or 0) * model.consumption_factor(bus, trip)
        return minutes

    here = depot.place_id
    for before, charger, trip in zip([None, *trips], [None, *chargers], trips, strict=False):
        if charger:
            arrives, here = before.end + run(here, charger.place_id, before), charger.place_id
            used.append(0.0)
        minutes = run(here, trip.origin, trip)
        if charger:
            stays.append((charger, arrives, trip.start - model.rules.layover_minutes - minutes))
        legs.extend(trip.legs)
        used[-1] += model.trip_kwh(bus, trip)
        here = trip.destination
    run(here, depot.place_id, trips[-1])
    stays.append((depot, returns, leaves + DAY))
    kg = sum(used) / bus.charge_efficiency * prices.grid_kg_per_kwh
    for minutes, km in legs:
        speed = 60 * km / minutes if minutes else 85
        cost += km * (prices.other_per_km(bus, speed) + (bus.litres_per_km or 0) * prices.fuel_per_litre)
        kg += 0 if bus.electric else km * prices.emissions.kg_per_km(bus, speed)
    return cost + kg * prices.carbon_per_tonne / 1000, used, stays


def _electricity(model, bus, used, stays, cutoff):
    """The least price of the energy; inf if the battery cannot last, or if the price is not below ``cutoff``."""
    rules, level = model.rules, (full := model.capacity_kwh(bus))
    least = sum(used) / bus.charge_efficiency * min(price for _, price in model.costs.bands)
    if least >= cutoff:
        return math.inf
    for number, (kwh, (place, arrives, leaves)) in enumerate(zip(used, stays, strict=True), 1):
        level, minutes = level - kwh, leaves - arrives - rules.plug_in_minutes
        if level < bus.reserve * full - 1e-7:
            return math.inf
        if number == len(stays) and not model.plans_nights:
            return least
        if minutes < rules.min_charge_minutes or not place.can_charge:
            return math.inf
        level = _flat_out(model, bus, place, level, minutes)
    if level < full - 1e-7:
        return math.inf
    if not model.costs.tariff:
        return least
    assert not bus.charge_curve, "a tariff is priced at constant power only"
    spans = [
        (number, (end - start) * _rate(model, bus, place, 0), price / bus.charge_efficiency)
        for number, (place, arrives, leaves) in enumerate(stays)
        for start, end, price in model.costs.price_spans(arrives + rules.plug_in_minutes, leaves)
    ]
    stay, most, price = np.array(spans).T
    by_arrival = 1.0 * (stay < np.arange(len(stays))[:, None])
    by_leaving = 1.0 * (stay <= np.arange(len(stays))[:, None])
    total = np.cumsum(used)
    limits = np.r_[full * (1 - bus.reserve) - total, total, -total[-1]]
    return linprog(price, np.r_[-by_arrival, by_leaving, -by_leaving[-1:]], limits, bounds=np.c_[0 * most, most]).fun


def _rate(model, bus, place, level):
    return model.charge_power_kw(bus, place, level / model.capacity_kwh(bus)) * bus.charge_efficiency / 60


@cache
def _charging_table(model, bus, place):
    """(minutes from empty, kWh), by summing the time that each small step of charge takes."""
    levels = np.linspace(0, model.capacity_kwh(bus), 1001 if bus.charge_curve else 2)
    minutes = [(high - low) / _rate(model, bus, place, (low + high) / 2) for low, high in pairwise(levels)]
    return np.cumsum([0, *minutes]), levels


def _flat_out(model, bus, place, level, minutes):
    times, levels = _charging_table(model, bus, place)
    return float(np.interp(np.interp(level, levels, times) + minutes, times, levels))


def replay_by_minute(model, blocks):
    """Asserts every rule, a minute of charging at a time, and returns the plan's cost."""
    instance = model.instance
    assert sorted(trip_id for block in blocks for trip_id in block.trip_ids) == sorted(instance.trip)
    for name, count in Counter(block.vehicle_type for block in blocks).items():
        assert model.fleet[name].max_vehicles is None or count <= model.fleet[name].max_vehicles
    for name, count in Counter(block.depot for block in blocks).items():
        assert instance.place[name].depot
        assert instance.place[name].capacity is None or count <= instance.place[name].capacity
    plugged, powered = defaultdict(list), defaultdict(list)
    cost = sum(_bus_by_minute(model, block, plugged, powered) for block in blocks)
    for name, periods in plugged.items():
        place, peak_kw = instance.place[name], _highest(powered[name])
        assert _highest(periods) <= (place.plugs or math.inf), f"too few plugs at {name}"
        assert peak_kw <= (place.site_kw or math.inf) + 0.02, f"too much power at {name}"
        cost += peak_kw * model.costs.peak_per_kw
    return cost


def _highest(periods):
    """The highest sum of (from, until, amount) periods that repeat daily: in each minute, and as each one begins."""
    start, end, amount = np.array([(0, 0, 0), *periods]).T
    moments = np.unique(np.r_[np.arange(DAY), start % DAY]) + 0.002
    return max(amount[(moment - start) % DAY < end - start].sum() for moment in moments)


def _bus_by_minute(model, block, plugged, powered):
    bus, rules, place = model.fleet[block.vehicle_type], model.rules, model.instance.place
    trips, charges = [], []  # the charges after each trip
    for step in block.steps:
        if isinstance(step, str):
            trips.append(model.instance.trip[step])
            charges.append([])
        else:
            charges[-1].append(step)
    charges[-1] += block.overnight
    chargers = [place[after[0].place] if after else None for after in charges[:-1]]
    for before, charger, after in zip(trips, chargers, trips[1:], strict=False):
        minutes = 0 if charger else model.deadhead(before.destination, after.origin)[0]
        assert before.end + minutes + rules.layover_minutes <= after.start + 1e-3, f"late for {after.trip_id}"
    assert all(model.may_serve(block.vehicle_type, trip) for trip in trips)
    leaves, returns = _away(model, trips, block.depot)
    assert returns - leaves <= (rules.max_block_minutes or math.inf) + 1e-3, "the block is too long"
    cost, used, stays = _drive(model, bus, place[block.depot], trips, chargers)
    if not bus.electric:
        assert not any(charges)
        return cost
    level = full = model.capacity_kwh(bus)
    for kwh, (site, free, until), held in zip(used, stays, [*filter(None, charges[:-1]), charges[-1]], strict=True):
        level -= kwh
        assert level >= bus.reserve * full - 0.011, "below the reserve"
        for charge in held:
            assert site.can_charge and charge.place == site.place_id
            assert free - 1e-3 <= charge.start and charge.end <= until + 1e-3, "charging while away"
            assert charge.end - charge.start >= rules.plug_in_minutes + rules.min_charge_minutes - 1e-3, "too short"
            plugged[charge.place].append((charge.start, charge.end, 1))
            free = charge.start + rules.plug_in_minutes
            for start, end, gained in charge.profile or [(free, charge.end, charge.kwh)]:
                assert free - 1e-3 <= start and end <= charge.end + 1e-3 and gained >= 0
                assert gained < 1e-3 or end > start
                for left, right in pairwise(np.linspace(start, end, math.ceil(end - start - 1e-9) + 1)):
                    part = gained * (right - left) / (end - start)
                    assert level + part <= _flat_out(model, bus, site, level, right - left) + 0.011, "too fast or full"
                    spans = model.costs.price_spans(left, right)
                    cost += (
                        sum((b - a) * price for a, b, price in spans) / (right - left) * part / bus.charge_efficiency
                    )
                    powered[charge.place].append((left, right, 60 * part / (right - left) / bus.charge_efficiency))
                    level += part
                free = end
            free = charge.end
    assert not model.plans_nights or level >= full - 0.011, "not full for the next day"
    return cost + (full - level) / bus.charge_efficiency * min(price for _, price in model.costs.bands)
