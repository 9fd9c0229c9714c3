"""A bus's day as something to change: its chain of trips, planned into a block and cut into pieces."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.model.duties import Piece
from drtopt.model.reliefs import Reliefs
from drtopt.model.schedule import Block, Schedule, Vehicle
from drtopt.problems.timetable.block_cost import PARKED, class_cost
from drtopt.problems.timetable.blocks import PlannedCharge, on_arrival, plan_block
from drtopt.problems.timetable.chains import window_at
from drtopt.problems.timetable.network import Network
from drtopt.solvers.charging.timing import after_pull_ins, has_charges, time_charges
from drtopt.solvers.charging.top_up import topped_up
from drtopt.solvers.work import spend
from drtopt.validator.bus_day import BusDay
from drtopt.validator.replay import replay

from .cutting import pieces_of

TRIP_SECONDS = 1e-4  # of estimated work, to plan, replay and cut a trip; see `solvers.work`
Chain = tuple[int, ...]


class CutDay(NamedTuple):
    """``chain`` has the numbers of its trips in the network. Before each trip in ``pull_ins`` it visits its depot."""

    chain: Chain
    vehicle_class: int
    pull_ins: frozenset[int]
    vehicle: Vehicle
    pieces: list[Piece]


class BusDays:
    """Makes the days of buses, each by itself, and puts them together as a schedule."""

    def __init__(self, network: Network, reliefs: Reliefs) -> None:
        self.network, self.model, self.reliefs = network, network.model, reliefs

    def of(self, bus: Vehicle) -> CutDay:
        chain, pull_ins = tuple(self.network.block(bus.trip_ids)), frozenset(after_pull_ins(self.network, bus.block))
        vehicle_class = self.network.options.index((bus.vehicle_type, bus.depot))
        return CutDay(chain, vehicle_class, pull_ins, bus, pieces_of(self.reliefs, bus))

    def with_tails_swapped(self, one: CutDay, cut: int, other: CutDay, other_cut: int) -> tuple[Chain, Chain] | None:
        """The chains if each bus runs so many of its own trips, and then the other's rest. None if one is late."""
        pairs = (one.chain[:cut], other.chain[other_cut:]), (other.chain[:other_cut], one.chain[cut:])
        if not all(self.network.can_follow(head[-1], tail[0]) for head, tail in pairs if head and tail):
            return None
        return pairs[0][0] + pairs[0][1], pairs[1][0] + pairs[1][1]

    def estimate(self, chain: Sequence[int], vehicle_class: int) -> float:
        """The solver's cost of a chain, with drivers paid by the hour; inf if that class of bus cannot run it."""
        trips = np.array(chain, dtype=np.int64)
        return class_cost(self.network.arrays, trips, vehicle_class, np.empty_like(trips)) if len(chain) else 0.0

    def planned(self, name: str, chain: Sequence[int], vehicle_class: int, pull_ins: Collection[int]) -> CutDay | None:
        """The day of a bus that charges on arrival. None if it breaks a rule."""
        network, net = self.network, self.network.arrays
        if self.estimate(chain, vehicle_class) == inf:
            return None
        stops, (kind, depot) = dict(on_arrival(network, chain, vehicle_class)), divmod(vehicle_class, len(net.depots))
        place, charger, rules = net.depots[depot]["place"], int(net.depots[depot]["charger"]), self.model.rules
        for first, second in pairwise(chain):
            if second in pull_ins:
                arrives, leaves = window_at(net, first, place, second)
                has_time = leaves - arrives >= rules.plug_in_minutes + max(rules.min_charge_minutes, 1.0)
                charges = net.types[kind]["electric"] and charger >= 0 and has_time
                stops[second] = [PlannedCharge(charger if charges else PARKED, arrives, leaves)]
        day = self.replayed(replace(plan_block(network, chain, vehicle_class, stops), vehicle_id=name))
        return day and day._replace(pull_ins=frozenset(pull_ins) & frozenset(chain[1:]))

    def replayed(self, block: Block) -> CutDay | None:
        spend(TRIP_SECONDS * len(block.steps))
        day = BusDay(self.model, block)
        return None if day.faults else self.of(day.vehicle(block.vehicle_id))

    def schedule(self, days: Sequence[CutDay], seconds: float) -> Schedule | None:
        """The valid schedule of these days, or None. Where buses share plugs or prices vary, charges are timed anew."""
        blocks: list[Block] | None = [day.vehicle.block for day in days]
        if self.model.plans_nights and any(has_charges(day.vehicle.block) for day in days):
            pull_ins = {trip for day in days for trip in day.pull_ins}
            blocks = time_charges(self.model, blocks or [], seconds, self.network, pull_ins=pull_ins)
        if blocks is None or (schedule := replay(self.model, blocks)).violations:
            return None
        return topped_up(self.model, schedule)
