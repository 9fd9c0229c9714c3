"""The least cost of a tiny day of bookings, by trying every order of stops and every place to charge or park.

A linear programme decides the times, and how long each charge lasts.
"""

import math
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from drtopt import Point, Visit

from .settings import can_charge, daily_cost


class Optimum(NamedTuple):
    cost: float
    charges: int = 0


def best_routing(day):
    """For up to about 4 bookings; its cost is inf if they cannot all be served."""
    demand, depots = day.demand, [place for place in day.demand.places if place.depot]
    assert not (day.costs.tariff or day.costs.peak_per_kw or any(bus.charge_curve for bus in day.fleet.values()))
    assert all((place.plugs, place.site_kw, place.charger_kw) == (None, None, None) for place in demand.places)
    limits = {("type", name): bus.max_vehicles for name, bus in day.fleet.items()}
    limits |= {("depot", depot.place_id): depot.capacity for depot in depots}
    drive = cache(lambda a, b: tuple(float(table[0, 1]) for table in demand.travel([a, b])))
    best_bus = cache(lambda party, name, depot: _best_bus(day, drive, party, day.fleet[name], depot))

    @cache
    def cheapest(waiting, used):
        best = Optimum(math.inf if waiting else 0.0)
        parties = ((waiting[0], *rest) for size in range(len(waiting)) for rest in combinations(waiting[1:], size))
        for party, name, depot in product(parties, day.fleet, depots):
            now = used + tuple(key for key in (("type", name), ("depot", depot.place_id)) if limits[key] is not None)
            if all(now.count(key) <= limits[key] for key in now):
                bus = best_bus(party, name, depot)
                rest = cheapest(tuple(each for each in waiting if each not in party), tuple(sorted(now)))
                best = min(best, Optimum(bus.cost + rest.cost, bus.charges + rest.charges))
        return best

    return cheapest(tuple(demand.bookings), ())


def _best_bus(day, drive, bookings, bus, depot):
    """A call is (kind, booking, visit). Routes are tried in order of their cost but for the hours."""
    demand, rules = day.demand, day.rules
    home = "depot", None, Visit(Point(depot.lat, depot.lon, depot.place_id), demand.opens, demand.closes)
    least = rules.plug_in_minutes + rules.min_charge_minutes
    chargers = [
        ("charge", None, Visit(Point(place.lat, place.lon, place.place_id), service_minutes=least))
        for place in demand.places
        if can_charge(place) and bus.battery_kwh
    ]

    halts = chargers + [("park", None, Visit(home[2].point))] * bool(bus.hourly_cost)

    def routes(calls, now, waiting, aboard):
        """Every way to go on that keeps the seats and the windows."""
        if not waiting and not aboard:
            yield [*calls, home]
        onward = [("pickup", each, each.pickup) for each in waiting]
        onward += [("dropoff", each, each.dropoff) for each in aboard]
        onward += halts if calls[-1][0] == "dropoff" and waiting and not aboard else []
        for kind, booking, visit in onward:
            here = calls[-1][2]
            then = max(now + here.service_minutes + drive(here.point, visit.point)[0], visit.earliest)
            riders = [each for each in aboard if each != booking] + [booking] * (kind == "pickup")
            load = sum(each.passengers for each in riders)
            if then <= visit.latest + 1e-6 and load <= min(filter(None, (demand.seats, bus.seats)), default=16):
                left = [each for each in waiting if each != booking]
                yield from routes([*calls, (kind, booking, visit)], then, left, riders)

    priced = []
    for calls in routes([home], demand.opens, bookings, []):
        legs = [drive(a[2].point, b[2].point) for a, b in pairwise(calls)]
        if np.isfinite(legs).all():
            priced.append((daily_cost(bus) + sum(_leg_cost(day, bus, *leg) for leg in legs), calls, legs))
    best = Optimum(math.inf)
    for cost, calls, legs in sorted(priced, key=lambda route: route[0]):
        if cost < best.cost and (minutes := _least_minutes(day, bus, calls, legs)) is not None:
            charges = sum(kind == "charge" for kind, _, _ in calls)
            best = min(best, Optimum(cost + bus.hourly_cost * minutes / 60, charges))
    return best


def _battery(day, bus):
    """(the kWh above the reserve, kWh for each km)."""
    celsius, capacity, consumption = np.array(day.rules.temperature_table).T
    now = 20 if day.rules.temperature_c is None else day.rules.temperature_c
    weight = 1 + bus.battery_drag_per_kwh * (bus.battery_kwh - bus.reference_battery_kwh)
    usable = bus.battery_kwh * np.interp(now, celsius, capacity) * (1 - bus.reserve)
    return usable, bus.kwh_per_km * weight * np.interp(now, celsius, consumption)


def _leg_cost(day, bus, minutes, km):
    prices = day.costs
    if bus.battery_kwh:
        per_kwh = prices.electricity_per_kwh + prices.grid_kg_per_kwh * prices.carbon_per_tonne / 1000
        return km * _battery(day, bus)[1] / bus.charge_efficiency * per_kwh
    kg = prices.emissions.kg_per_km(bus, 60 * km / minutes if minutes else 85)
    return km * (bus.litres_per_km * prices.fuel_per_litre + kg * prices.carbon_per_tonne / 1000)


def _least_minutes(day, bus, calls, legs):
    """Away from the depot; None if no times keep every rule. Each call has a time, and the kWh gained there."""
    rules, count, rows = day.rules, len(calls), []
    time, gain = np.eye(2 * count)[:count], np.eye(2 * count)[count:]
    boarded, used = {}, 0.0
    for at, ((kind, booking, visit), (minutes, km)) in enumerate(zip(calls, legs, strict=False)):
        if kind == "pickup":
            boarded[booking] = at
        elif kind == "dropoff":
            rows.append((time[at] - time[boarded.pop(booking)], booking.max_ride_minutes))
        minutes += rules.layover_minutes if at and not boarded and calls[at + 1][0] == "pickup" else 0
        rows.append((time[at] - time[at + 1], -minutes - visit.service_minutes))
        if bus.battery_kwh:
            usable, kwh_per_km = _battery(day, bus)
            gained = gain[: at + 1].sum(axis=0)
            if kind == "charge":
                flowing = gain[at] * 60 / (bus.charge_kw * bus.charge_efficiency)
                rows += [(time[at] + flowing - time[at + 1], -minutes - rules.plug_in_minutes), (gained, used)]
            elif used + km * kwh_per_km > usable + 1e-6 and all(call[0] != "charge" for call in calls[:at]):
                return None
            used += km * kwh_per_km
            rows.append((-gained, usable - used))
    rows.append((time[-1] - time[0], rules.max_block_minutes or math.inf))
    bounds = [(visit.earliest, visit.latest) for _, _, visit in calls]
    bounds += [(0, None if kind == "charge" else 0) for kind, _, _ in calls]
    left, right = zip(*(row for row in rows if row[1] < math.inf), strict=True)
    at_home = [at for at in range(1, count - 1) if calls[at][1] is None and calls[at][2].point == calls[0][2].point]
    paid = time[-1] - time[0] - sum(time[at + 1] - time[at] for at in at_home)
    found = linprog(paid, np.array(left), right, bounds=bounds).fun
    return None if found is None else found + sum(legs[at][0] for at in at_home)
