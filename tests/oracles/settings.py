"""What a model's plain numbers imply. The model has methods for all of this, which the oracles must not share."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

DAY = 1440


@cache
def deadhead(model, origin, destination):
    """(minutes, km)."""
    assert model.instance.arc_costs is None, "the oracles know no abstract benchmarks"
    if (origin, destination) in model.instance.deadheads:
        return model.instance.deadheads[origin, destination]
    ends = (model.instance.place[name] for name in (origin, destination))
    points = [(math.radians(place.lat), math.radians(place.lon)) for place in ends]
    chord = math.dist(*((math.cos(y) * math.cos(x), math.cos(y) * math.sin(x), math.sin(y)) for y, x in points))
    km = 2 * 6371 * math.asin(chord / 2) * model.rules.detour
    return 60 * km / model.rules.deadhead_kmh, km


@cache
def _weather(model, hour):
    """(usable share of the battery, factor on consumption)."""
    if model.rules.temperature_c is None:
        return 1, 1
    celsius, *effects = np.array(model.rules.temperature_table).T
    now = np.broadcast_to(model.rules.temperature_c, 24)[int(hour) % 24]
    return tuple(float(np.interp(now, celsius, effect)) for effect in effects)


@cache
def full_kwh(model, bus):
    hours = (hour for trip in model.instance.trips for hour in range(int(trip.start // 60), int(trip.end // 60) + 1))
    return bus.battery_kwh * min(_weather(model, hour)[0] for hour in hours)


def _extra_kwh(bus):
    return bus.battery_kwh - bus.reference_battery_kwh if bus.battery_kwh else 0


def daily_cost(bus):
    return bus.daily_cost + bus.battery_cost_per_kwh * _extra_kwh(bus)


def consumption(model, bus, trip):
    """The factor on the kWh of a trip and its deadheads; 0 without a battery."""
    weight = 1 + bus.battery_drag_per_kwh * _extra_kwh(bus) if bus.battery_kwh else 0
    first = last = trip
    while earlier := [other for other in model.instance.trips if other.next_trip == first.trip_id]:
        first = earlier[0]
    while last.next_trip:
        last = model.instance.trip[last.next_trip]
    return weight * _weather(model, (first.start + last.end) / 2 // 60)[1]


def has_seats(bus, trip):
    load = trip.passengers if trip.peak_load is None else trip.peak_load
    return bus.seats is None or (load or 0) <= bus.seats


def allows(trip, type_name):
    return not trip.vehicle_types or type_name in trip.vehicle_types


def can_charge(place):
    return place.charger and all(limit != 0 for limit in (place.plugs, place.charger_kw, place.site_kw))


def kwh_per_minute(model, bus, place, level):
    """The most that reaches the battery."""
    share = np.interp(level / full_kwh(model, bus), *zip(*bus.charge_curve or [(0, 1)], strict=True))
    return (
        min(bus.charge_kw * share, place.charger_kw or math.inf, place.site_kw or math.inf) * bus.charge_efficiency / 60
    )


def shared_cost(place, plugs):
    return bool(plugs) * (place.site_daily_cost or 0) + plugs * (place.plug_daily_cost or 0)


def times_nights(model):
    sites = [place for place in model.instance.places if place.charger]
    limited = any((site.plugs, site.charger_kw, site.site_kw) != (None, None, None) for site in sites)
    limited |= any((site.plug_daily_cost, site.site_daily_cost) != (None, None) for site in sites)
    return bool(limited or model.costs.tariff or model.costs.peak_per_kw)


@cache
def _bands(model):
    """(first minute, price), in order."""
    bands = ((60 * int(start[:-3]) + int(start[-2:]), price) for start, price in model.costs.tariff)
    return sorted(bands) or [(0, model.costs.electricity_per_kwh)]


def lowest_price(model):
    return min(price for _, price in _bands(model))


def priced(model, start, end):
    """(minutes, price per kWh) for each part of a period that has one price."""
    bands = _bands(model)
    changes = (day * DAY + opens for day in range(int(start // DAY), int(end // DAY) + 1) for opens, _ in bands)
    for left, right in pairwise([start, *(minute for minute in changes if start < minute < end), end]):
        begun = [price for opens, price in bands if opens <= (left + right) / 2 % DAY]
        yield right - left, begun[-1] if begun else bands[-1][1]


def price_changes(model):
    return [minute for minute, _ in _bands(model)]
