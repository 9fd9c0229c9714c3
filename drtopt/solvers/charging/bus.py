"""The ways in which one electric block can spend the gaps between its trips, and its night."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.schedule import Block, Charge, Pause, is_pause
from drtopt.problems.array_types import Records
from drtopt.problems.timetable.arrays import EPS
from drtopt.problems.timetable.block_cost import DIRECT, PARKED
from drtopt.problems.timetable.blocks import charge_at_full_power, parking
from drtopt.problems.timetable.chains import by_way_of, charging_window, direct_run, parked_run, pull_in, pull_out
from drtopt.problems.timetable.network import Network

# A way through the gap after a trip. The last gap is the night. `charger` is a charger's number, DIRECT or PARKED, and
# the bus can be at that charger from `arrives` to `leaves`. `kwh_in` is used on the way to the charger, and `kwh_out`
# from there to the end of the next trip. `cost` is that of the deadheads less the wage saved at the depot, and inf if
# the bus would be late.
WAY = np.dtype(
    [("gap", "i8"), ("charger", "i8"), *((name, "f8") for name in ("arrives", "leaves", "kwh_in", "kwh_out", "cost"))]
)
# A charge on the way numbered `way`, which begins with `level` kWh in the battery. A bus's charges have at least one
# row for every gap. Where it does not charge, that row has no length and only names the way.
CHARGE = np.dtype([("way", "i8"), ("charger", "i8"), *((name, "f8") for name in ("start", "end", "level", "kwh"))])


class Bus:
    """One electric block, with all its ``ways`` in order of gap. ``first_level`` is its kWh after the first trip.

    Before a trip in ``pull_ins``, only the ways to its depot are open.
    """

    def __init__(self, network: Network, block: Block, pull_ins: Collection[int] = ()) -> None:
        self.network, self.block, net = network, block, network.arrays
        self.kind, self._depot = divmod(network.options.index((block.vehicle_type, block.depot)), len(net.depots))
        self.full, self.reserve, self.efficiency = net.types[self.kind][["full", "reserve", "efficiency"]].item()
        self.curves = net.curves[self.kind]
        self._chain = network.block(block.trip_ids)
        first = self._chain[0]
        self.first_level = self.full - pull_out(net, self.kind, self._depot, first)[1] - net.trip_kwh[self.kind, first]
        self.ways = np.array(list(self._ways()), dtype=WAY)
        closed_gaps = [gap for gap, trip in enumerate(self._chain[1:]) if trip in pull_ins]
        depot_charger = net.depots[self._depot]["charger"]
        to_depot = np.isin(self.ways["charger"], [PARKED, depot_charger] if depot_charger >= 0 else [PARKED])
        self.ways["cost"][np.isin(self.ways["gap"], closed_gaps) & ~to_depot] = np.inf
        self.gaps = len(self._chain)
        self._number = {key: number for number, key in enumerate(self.ways[["gap", "charger"]].tolist())}

    def _ways(self) -> Iterator[tuple]:
        net, kind = self.network.arrays, self.kind
        for gap, (first, second) in enumerate(pairwise(self._chain)):
            trip_kwh = net.trip_kwh[kind, second]
            cost, kwh = direct_run(net, kind, first, second)
            yield gap, DIRECT, 0.0, 0.0, 0.0, kwh + trip_kwh, cost
            cost, kwh = parked_run(net, kind, self._depot, first, second)
            if cost < np.inf:
                yield gap, PARKED, 0.0, 0.0, 0.0, kwh + trip_kwh, cost
            for charger, place in enumerate(net.chargers):
                arrives, leaves = charging_window(net, first, charger, second)
                if leaves - arrives >= net.plug_in + net.min_charge - EPS:
                    cost, kwh_in, kwh_out = by_way_of(net, kind, self._depot, first, place, second)
                    yield gap, charger, arrives, leaves, kwh_in, kwh_out + trip_kwh, cost
        _, kwh, returns = pull_in(net, kind, self._depot, self._chain[-1])
        leaves = pull_out(net, kind, self._depot, self._chain[0])[2] + DAY
        yield len(self._chain) - 1, net.depots[self._depot]["charger"], returns, leaves, kwh, 0.0, 0.0

    def direct(self, gap: int) -> int:
        """The number of the way that makes no detour in a gap. The night has only one way."""
        return self._number.get((gap, DIRECT), len(self.ways) - 1)

    def passing_by(self, way: int) -> int | None:
        """The way without a charge that uses the same energy and money as ``way``; None if there is none.

        There is one if the charger is no detour, as when it is where the next trip starts.
        """
        gap, _, _, _, kwh_in, kwh_out, cost = self.ways[way].item()
        for other in (self.direct(gap), self._number.get((gap, PARKED), self.direct(gap))):
            *_, other_in, other_out, other_cost = self.ways[other].item()
            if abs(kwh_in + kwh_out - other_in - other_out) < EPS and abs(cost - other_cost) < EPS:
                return other
        return None

    def charges_of(self, block: Block) -> Records:
        """A block's charges as ``CHARGE`` rows. A charge for which its gap has no time is left out."""
        by_gap, without_charge = list[list[Charge]](), dict[int, int]()
        for step in (*block.steps, *block.overnight):
            if isinstance(step, str):
                by_gap += [[] for _ in self.network.block([step])]
            elif by_gap and isinstance(step, Charge):
                by_gap[-1].append(step)
            elif is_pause(step, "parked"):
                without_charge[len(by_gap) - 1] = PARKED
        number = {place.place_id: charger for charger, place in enumerate(self.network.model.chargers)}
        rows, level = [], self.first_level
        for gap, held in enumerate(by_gap):
            way = self._number.get((gap, number.get(held[0].place) if held else without_charge.get(gap, DIRECT)))
            if way is None:
                way, held = self.direct(gap), []
            _, charger, arrives, _, kwh_in, kwh_out, _ = self.ways[way].item()
            level -= kwh_in
            for start, end, kwh in [(c.start, c.end, c.kwh) for c in held] or [(arrives, arrives, 0.0)]:
                rows.append((way, charger, start, end, level, kwh))
                level += kwh
            level -= kwh_out
        return np.array(rows, dtype=CHARGE)

    def at_full_power(self, charges: Records) -> Block:
        """The block that charges at full power in each of these charges, whose levels must assume the same."""
        make = partial(charge_at_full_power, self.network, self.kind)
        return self.with_charges(
            [
                (way, make(charger, level, start, end) if charger >= 0 else None)
                for way, charger, start, end, level, _ in charges.tolist()
            ]
        )

    def with_charges(self, ways: Sequence[tuple[int, Charge | None]]) -> Block:
        """The block for these pairs of a way's number and its charge, if any. Needless empty charges are left out."""
        by_gap, parks = [list[Charge]() for _ in range(self.gaps)], set[int]()
        for way, charge in ways:
            gap, passing = int(self.ways[way]["gap"]), self.passing_by(way) if charge else way
            if charge and (charge.kwh > 1e-6 or (passing is None and not by_gap[gap])):
                by_gap[gap].append(charge)
            elif passing is not None and self.ways[passing]["charger"] == PARKED:
                parks.add(gap)
        steps: list[str | Charge | Pause] = [*self.network.trip_ids(self._chain[:1])]
        for gap, (first, second) in enumerate(pairwise(self._chain)):
            steps += by_gap[gap] or ([parking(self.network, first, self._depot, second)] if gap in parks else [])
            steps += self.network.trip_ids([second])
        return replace(self.block, steps=tuple(steps), overnight=tuple(by_gap[-1]))
