"""A replay of a plan, a minute at a time."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from .driving import Parking, away, can_go, drive, flat_out, parts_linked_trips
from .settings import DAY, allows, can_charge, full_kwh, has_seats, lowest_price, priced, shared_cost, times_nights

KWH, MINUTES, KW = 0.011, 0.001, 0.02  # what rounding may lose
KWH_IN_A_CHARGE = 0.05  # over all its minutes


def replay_by_minute(model, blocks):
    """Asserts every rule, and returns the plan's cost."""
    replay = Replay(model, blocks)
    assert not replay.broken, replay.broken
    return replay.cost


class Replay:
    """``broken`` holds the names of the rules that the blocks break, and ``cost`` what they cost."""

    def __init__(self, model, blocks):
        self.model, self.broken, self.cost = model, set(), 0.0
        self.plugged, self.powered = defaultdict(list), defaultdict(list)  # by place: (from, until, amount)
        served = [step for block in blocks for step in block.steps if isinstance(step, str)]
        self.require(sorted(served) == sorted(trip.trip_id for trip in model.instance.trips), "every trip once")
        for name, count in Counter(block.vehicle_type for block in blocks).items():
            self.require(_within(count, model.fleet[name].max_vehicles), "max_vehicles")
        for name, count in Counter(block.depot for block in blocks).items():
            self.require(model.instance.place[name].depot, "based at a depot")
            self.require(_within(count, model.instance.place[name].capacity), "capacity")
        for block in blocks:
            self.run(block)
        for name, periods in self.plugged.items():
            place, peak_kw = model.instance.place[name], _highest(self.powered[name])
            self.require(_within(_highest(periods), place.plugs), "plugs")
            self.require(_within(peak_kw - KW, place.site_kw), "site_kw")
            self.cost += peak_kw * model.costs.peak_per_kw
        for name in {*self.plugged, *(block.depot for block in blocks if model.fleet[block.vehicle_type].battery_kwh)}:
            self.cost += shared_cost(model.instance.place[name], max(_highest(self.plugged[name]), 1))

    def require(self, holds, rule):
        if not holds:
            self.broken.add(rule)

    def run(self, block):
        model, bus, place = self.model, self.model.fleet[block.vehicle_type], self.model.instance.place
        trips, charges, parked = [], [], set()  # the charges after each trip, and the trips after which it parks
        for step in block.steps:
            if isinstance(step, str):
                trips.append(model.instance.trip[step])
                charges.append([])
            elif getattr(step, "kind", "") == "parked":
                self.require(step.place == block.depot, "parked at its depot")
                parked.add(len(trips) - 1)
            else:
                charges[-1].append(step)
        charges[-1] += block.overnight
        chargers = [place[after[0].place] if after else None for after in charges[:-1]]
        for gap in parked:
            self.require(chargers[gap] in (None, place[block.depot]), "one stop in a gap")
            chargers[gap] = chargers[gap] or Parking(block.depot)
        for before, charger, after in zip(trips, chargers, trips[1:], strict=False):
            self.require(can_go(model, before, charger, after), "on time")
        self.require(not parts_linked_trips(model, trips), "next_trip")
        self.require(all(has_seats(bus, trip) for trip in trips), "seats")
        self.require(all(allows(trip, block.vehicle_type) for trip in trips), "vehicle_types")
        leaves, returns = away(model, trips, block.depot)
        self.require(returns - leaves < math.inf, "a route")
        self.require(_within(returns - leaves - MINUTES, model.rules.max_block_minutes), "max_block_minutes")
        cost, used, windows = drive(model, bus, place[block.depot], trips, chargers)
        self.cost += cost
        if bus.battery_kwh:
            self.follow_battery(bus, used, windows, [*filter(None, charges[:-1]), charges[-1]])
        else:
            self.require(not any(charges), "no battery")

    def follow_battery(self, bus, used, windows, charges):
        level = full = full_kwh(self.model, bus)
        for kwh, (site, free, until), held in zip(used, windows, charges, strict=True):
            level -= kwh
            self.require(level >= bus.reserve * full - KWH, "reserve")
            for charge in held:
                self.require(can_charge(site) and charge.place == site.place_id, "at a charger")
                self.require(free - MINUTES <= charge.start and charge.end <= until + MINUTES, "on time")
                level, free = self.charge(bus, site, charge, level), charge.end
                self.require(level <= full + KWH, "overfull")
        self.require(not times_nights(self.model) or level >= full - KWH, "full by morning")
        self.cost += (full - level) / bus.charge_efficiency * lowest_price(self.model)

    def charge(self, bus, site, charge, level):
        """Returns the level after it."""
        model, flows, excess = self.model, charge.start + self.model.rules.plug_in_minutes, [0.0]
        self.require(charge.end - flows >= model.rules.min_charge_minutes - MINUTES, "min_charge_minutes")
        self.plugged[charge.place].append((charge.start, charge.end, 1))
        for start, end, kwh in charge.profile or [(flows, charge.end, charge.kwh)]:
            self.require(flows - MINUTES <= start <= end + MINUTES and end <= charge.end + MINUTES, "plug_in_minutes")
            self.require(kwh >= 0 and (kwh < 1e-3 or end > start), "charging power")
            for left, right in pairwise(np.linspace(start, end, math.ceil(end - start - 1e-9) + 1)):
                gained = kwh * (right - left) / (end - start)
                excess.append(max(level + gained - flat_out(model, bus, site, level, right - left), 0))
                kw = 60 * gained / (right - left) / bus.charge_efficiency
                self.cost += sum(kw * minutes / 60 * price for minutes, price in priced(model, left, right))
                self.powered[charge.place].append((left, right, kw))
                level += gained
            flows = end
        self.require(max(excess) <= KWH and sum(excess) <= KWH_IN_A_CHARGE, "charging power")
        return level


def _within(amount, limit):
    return limit is None or amount <= limit


def _highest(periods):
    """The highest sum of (from, until, amount) periods that repeat daily: in each minute, and as each one begins."""
    start, end, amount = np.array([(0, 0, 0), *periods]).T
    moments = np.unique(np.r_[np.arange(DAY), start % DAY]) + 2 * MINUTES
    return max(amount[(moment - start) % DAY < end - start].sum() for moment in moments)
