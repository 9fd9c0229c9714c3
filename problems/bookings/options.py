"""The buses that a joint search may use, and which of them suits which booking, as arrays."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drtopt.model.demand import Booking
from drtopt.model.fleet import Bus
from drtopt.model.model import Model
from drtopt.problems.array_types import Floats, Records
from drtopt.problems.timetable import arrays as timetable
from drtopt.problems.timetable.arrays import NO_LIMIT, cost_per_km

from .arrays import LOSS, OPTION
from .situation import Situation

MOST_WORTH = 1e8  # of one booking against another, so that costs still count beside it in a float
KWH_GRACE = 1e-3  # a plan that ran a battery down to its reserve must still hold after rounding


class Option(NamedTuple):
    """Any bus of a type at a depot, or one named ``bus``."""

    vehicle_type: str
    depot: str
    bus: Bus | None = None


def options_of(model: Model, situation: Situation) -> list[Option]:
    demand = model.demand
    assert demand is not None
    any_bus = [Option(name, place.place_id) for name in model.fleet for place in demand.places if place.depot]
    named = [Option(bus.vehicle_type, bus.depot, bus) for bus in situation.buses or demand.vehicles]
    return named if demand.vehicles else any_bus + named


def option_rows(
    model: Model, base: timetable.Arrays, types: Records, usual_kmh: float, first_node: int, situation: Situation
) -> Records:
    """The depots' nodes count from ``first_node``, and those of the buses that are out follow."""
    demand, options = model.demand, options_of(model, situation)
    assert demand is not None
    depots, rows = [place.place_id for place in demand.places if place.depot], np.zeros(len(options), OPTION)
    kinds = rows["kind"] = [list(model.fleet).index(option.vehicle_type) for option in options]
    homes = rows["depot"] = [depots.index(option.depot) for option in options]
    for name in ("fixed", "per_minute", "full", "reserve", "kwh_per_km", "per_kwh", "efficiency", "electric"):
        rows[name] = types[name][kinds]
    per_km = [cost_per_km(model, bus, usual_kmh) for bus in model.fleet.values()]
    rows["per_km"] = (per_km + types["kwh_per_km"] * types["per_kwh"])[kinds]
    rows["number"], rows["charger"] = np.arange(len(rows)), base.depots["charger"][homes]
    rows["node"] = rows["start"] = first_node + rows["depot"]
    rows["kind_limit"], rows["depot_limit"] = types["limit"][kinds], base.depots["limit"][homes]
    rows["depot_limit"][(rows["electric"] > 0) & (rows["charger"] < 0) & base.nights] = 0
    rows["longest"], rows["began"], rows["break_by"] = base.longest, math.inf, math.inf
    rows["weather"] = max(model.rules.weather(60 * hour)[1] for hour in range(24))
    if demand.benchmark and demand.benchmark.fewest_buses:
        rows["fixed"] = 100 * (demand.closes - demand.opens)
    starts = {name: first_node + len(depots) + number for number, name in enumerate(situation.out)}
    for row, (type_name, _, bus) in zip(rows, options, strict=True):
        seats, places, folded = model.cabin(type_name, bus)
        row["seats"], row["chairs"], row["folded"] = (
            (seats, NO_LIMIT, 0) if places is None else (seats, places, folded - 1)
        )
        row["initial"], row["number_limit"] = model.kwh_at_start(type_name, bus), 1 if bus else NO_LIMIT
        row["opens"] = max(demand.opens, situation.now, bus.free_from if bus else -math.inf)
        row["leaves_by"] = row["closes"] = min(demand.closes, situation.closes, bus.shift_end if bus else math.inf)
        if bus and (out := situation.out.get(bus.vehicle_id)):
            row["start"], row["head"] = starts[bus.vehicle_id], 2 if out.anchor else len(out.aboard)
            row["opens"], row["leaves_by"], row["closes"], row["longest"] = out.free, out.closes, out.closes, math.inf
            row["began"], row["break_by"], row["fixed"] = out.began, out.break_by, 0.0
            row["weather"], row["reserve"] = out.weather, row["reserve"] * out.keeps_reserve
            row["initial"] = min(out.kwh + KWH_GRACE, row["full"])
    return rows


def fit_table(options: Sequence[Option], bookings: Sequence[Booking], situation: Situation) -> Floats:
    """See ``Arrays.fits``."""
    names = np.array([option.bus.vehicle_id if option.bus else "" for option in options])
    usual = np.array([math.inf if option.bus and not option.bus.in_service else 0.0 for option in options])
    fits, owners = np.tile(usual, (len(bookings), 1)), situation.owners
    for row, booking in zip(fits, bookings, strict=True):
        if booking.vehicle_types:
            row[[option.vehicle_type not in booking.vehicle_types for option in options]] = math.inf
        if (owner := owners.get(booking.booking_id)) is not None:
            row[:] = np.where(names == owner, 0.0, math.inf)
        elif booking.booking_id in situation.accepted:
            row[names != situation.accepted[booking.booking_id][0]] += situation.change_cost
    return fits


def loss_rows(model: Model, bookings: Sequence[Booking], situation: Situation) -> Records:
    """Accepted bookings come first, then higher priorities: each is worth more than all of a lower rank together.

    With many ranks, that factor is capped. A booking that a taxi may take is worth nothing but that taxi's price.
    """
    losses, prices = np.zeros(len(bookings), LOSS), [model.taxi_price(booking) for booking in bookings]
    claims = [(b.booking_id in situation.accepted) * (2 - (b.booking_id in situation.released)) for b in bookings]
    ranks = [
        (claim, booking.priority) if claim or price is None else None
        for booking, claim, price in zip(bookings, claims, prices, strict=True)
    ]
    counts = Counter(rank for rank in ranks if rank)
    factor, below, worth, table = MOST_WORTH ** (1 / max(len(counts) - 1, 1)), 0.0, 1.0, {}
    for tier, rank in enumerate(sorted(counts), 1):
        worth = min(below + 1, math.ceil(worth * factor))
        table[rank], below = (worth, tier), below + worth * counts[rank]
    losses["worth"], losses["tier"] = np.reshape([table[rank] if rank else (0, 0) for rank in ranks], (-1, 2)).T
    losses["price"] = [price or 0.0 for price in prices]
    return losses
