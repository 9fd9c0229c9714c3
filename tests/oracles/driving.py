"""One bus's runs and its charging, as both oracles work them out."""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .settings import DAY, consumption, daily_cost, deadhead, full_kwh, kwh_per_minute


class Parking(NamedTuple):
    """In place of a charger: the bus stands at its depot between two trips, and does not charge."""

    place_id: str


def away(model, trips, depot):
    out, back = deadhead(model, depot, trips[0].origin), deadhead(model, trips[-1].destination, depot)
    return trips[0].start - out[0], trips[-1].end + back[0]


def can_go(model, before, charger, after):
    """Whether there is time between two trips, directly or by way of a charger or parking."""
    if before.next_trip == after.trip_id:
        return charger is None
    stops = [before.destination, *([charger.place_id] if charger else []), after.origin]
    minutes = sum(deadhead(model, *run)[0] for run in pairwise(stops))
    return before.end + minutes + model.rules.layover_minutes <= after.start + 1e-3


def parts_linked_trips(model, trips):
    ids = [trip.trip_id for trip in trips]
    links = {(trip.trip_id, trip.next_trip) for trip in model.instance.trips if trip.next_trip}
    return any(link not in pairwise(ids) for link in links if set(link) & set(ids))


def drive(model, bus, depot, trips, chargers):
    """(cost but for electricity, kWh used before each window, charging windows as (place, from, until)).

    The last window is the night.
    """
    prices, (leaves, returns) = model.costs, away(model, trips, depot.place_id)
    cost, legs, used, windows = daily_cost(bus) + bus.hourly_cost * (returns - leaves) / 60, [], [0.0], []

    def run(origin, destination, trip, longest=math.inf):
        minutes, km = deadhead(model, origin, destination)
        minutes = min(minutes, longest)
        legs.append((minutes, km))
        used[-1] += km * (bus.kwh_per_km or 0) * consumption(model, bus, trip)
        return minutes

    here = depot.place_id
    for before, charger, trip in zip([None, *trips], [None, *chargers], trips, strict=False):
        if charger:
            arrives, here = before.end + run(here, charger.place_id, before), charger.place_id
        if charges := charger and not isinstance(charger, Parking):
            used.append(0.0)
        is_linked = before and before.next_trip == trip.trip_id
        minutes = run(here, trip.origin, trip, trip.start - before.end if is_linked else math.inf)
        if before and not is_linked and here == depot.place_id:
            cost -= bus.hourly_cost * (trip.start - minutes - (arrives if charger else before.end)) / 60
        if charges:
            windows.append((charger, arrives, trip.start - model.rules.layover_minutes - minutes))
        legs.extend(own := trip.segments or [(trip.end - trip.start, trip.distance_km)])
        kwh = sum(km for _, km in own) * (bus.kwh_per_km or 0) if trip.energy_kwh is None else trip.energy_kwh
        used[-1] += kwh * consumption(model, bus, trip)
        here = trip.destination
    run(here, depot.place_id, trips[-1])
    windows.append((depot, returns, leaves + DAY))
    kg = sum(used) / bus.charge_efficiency * prices.grid_kg_per_kwh
    for minutes, km in legs:
        speed = 60 * km / minutes if minutes else 85
        cost += km * (prices.other_per_km(bus, speed) + (bus.litres_per_km or 0) * prices.fuel_per_litre)
        kg += 0 if bus.battery_kwh else km * prices.emissions.kg_per_km(bus, speed)
    return cost + kg * prices.carbon_per_tonne / 1000, used, windows


@cache
def _charging_table(model, bus, place):
    """(minutes from empty, kWh), by summing the time that each small step of charge takes."""
    levels = np.linspace(0, full_kwh(model, bus), 1001 if bus.charge_curve else 2)
    minutes = [(high - low) / kwh_per_minute(model, bus, place, (low + high) / 2) for low, high in pairwise(levels)]
    return np.cumsum([0, *minutes]), levels


def flat_out(model, bus, place, level, minutes):
    times, levels = _charging_table(model, bus, place)
    return float(np.interp(np.interp(level, levels, times) + minutes, times, levels))
