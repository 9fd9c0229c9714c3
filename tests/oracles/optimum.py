"""The least cost of a small day, by trying everything."""

import math
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import linprog

from .driving import Parking, away, can_go, drive, flat_out, parts_linked_trips
from .settings import (
    allows,
    can_charge,
    full_kwh,
    has_seats,
    kwh_per_minute,
    lowest_price,
    priced,
    times_nights,
)


def brute_force(model):
    """The least cost of any schedule of up to about 8 trips; inf if there is none."""
    assert not model.shared_limits, "buses are priced one at a time; see shared_optimum"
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
    """The least cost of one bus's day, over every way to spend each gap; inf if it cannot be run."""
    bus, best = model.fleet[type_name], math.inf
    for cost, used, windows in ways(model, trips, type_name, depot):
        if cost < best and bus.battery_kwh:
            cost += _electricity(model, bus, used, windows, best - cost)
        best = min(best, cost)
    return best


def ways(model, trips, type_name, depot):
    """What ``drive`` gives for each choice of chargers that keeps every rule but those of the battery."""
    bus, rules = model.fleet[type_name], model.rules
    leaves, returns = away(model, trips, depot.place_id)
    if not returns - leaves <= (rules.max_block_minutes or 1e9) or parts_linked_trips(model, trips):
        return
    if not all(allows(trip, type_name) and has_seats(bus, trip) for trip in trips):
        return
    sites = [None, *filter(can_charge, model.instance.places)] if bus.battery_kwh else [None]
    sites += [Parking(depot.place_id)] if bus.hourly_cost else []
    choices = [[site for site in sites if can_go(model, before, site, after)] for before, after in pairwise(trips)]
    for chargers in product(*choices):
        yield drive(model, bus, depot, trips, chargers)


def _electricity(model, bus, used, windows, cutoff):
    """The least price of the energy; inf if the battery cannot last, or if the price is not below ``cutoff``."""
    rules, level = model.rules, (full := full_kwh(model, bus))
    least = sum(used) / bus.charge_efficiency * lowest_price(model)
    if least >= cutoff:
        return math.inf
    for number, (kwh, (place, arrives, leaves)) in enumerate(zip(used, windows, strict=True), 1):
        level, minutes = level - kwh, leaves - arrives - rules.plug_in_minutes
        if level < bus.reserve * full - 1e-7:
            return math.inf
        if number == len(windows) and not times_nights(model):
            return least
        if minutes < rules.min_charge_minutes or not can_charge(place):
            return math.inf
        level = flat_out(model, bus, place, level, minutes)
    if level < full - 1e-7:
        return math.inf
    if not model.costs.tariff:
        return least
    assert not bus.charge_curve, "a tariff is priced at constant power only"
    spans = [
        (number, minutes * kwh_per_minute(model, bus, place, 0), price / bus.charge_efficiency)
        for number, (place, arrives, leaves) in enumerate(windows)
        for minutes, price in priced(model, arrives + rules.plug_in_minutes, leaves)
    ]
    window, most, price = np.array(spans).T
    by_arrival = 1.0 * (window < np.arange(len(windows))[:, None])
    by_leaving = 1.0 * (window <= np.arange(len(windows))[:, None])
    total = np.cumsum(used)
    limits = np.r_[full * (1 - bus.reserve) - total, total, -total[-1]]
    return linprog(price, np.r_[-by_arrival, by_leaving, -by_leaving[-1:]], limits, bounds=np.c_[0 * most, most]).fun
