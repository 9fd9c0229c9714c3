"""When, where and how much the buses of chosen blocks charge, overnight included.

Two steps alternate. The buses negotiate who holds which plug when, which also settles the chargers that they use.
A linear programme then sets the power within those times. It is exact for the times; the negotiation is a heuristic.
"""

import math
from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.model import Model
from drtopt.model.schedule import Block, Charge, Schedule
from drtopt.problems.array_types import Records
from drtopt.problems.timetable.battery import level_after, minutes_to_fill
from drtopt.problems.timetable.block_cost import DIRECT
from drtopt.problems.timetable.blocks import chain_of, class_costs, plan_block
from drtopt.problems.timetable.network import Network
from drtopt.solvers.work import now, spend
from drtopt.validator.replay import replay

from .bus import Bus
from .cheapest import cheapest_charges
from .negotiation import Negotiation
from .power import cheapest_power
from .sites import Sites, minutes_of

GROWTHS = (1.3, 1.15, 1.08, 1.04)  # of the pressure in the first negotiations; the last serves for the rest
PATIENCE = 5  # negotiations in a row that may fail to find a cheaper plan
REPLAYS_IN_A_TRY = 6  # a try with fewer plugs takes at least about as long as this many replays
TRIP_SECONDS = 1e-4  # of estimated work for each trip, to make and replay a plan; see `solvers.work`
WORTHWHILE = 1e-4  # a negotiation must save this share of the cost to count as a gain


def time_charges(
    model: Model,
    blocks: Sequence[Block],
    seconds: float = math.inf,
    network: Network | None = None,
    *,
    on_step: Callable[[], None] = lambda: None,
    pull_ins: Set[int] = frozenset(),
) -> list[Block] | None:
    """The blocks, in their order, with the cheapest valid charges found; None if none are found.

    Trips, types and depots stay as they are. Blocks that are valid as given never come back dearer. The search ends
    after ``seconds``, or earlier when it stops gaining; with no limit it repeats exactly. Passing the model's
    ``network`` saves building it again. At candidate sites it also tries fewer plugs. ``on_step`` is called after
    each plan that is tried. Before the trips with the numbers in ``pull_ins``, a bus still goes to its depot.
    """
    network = network or Network(model)
    _compile(network, blocks)
    if any(site.is_candidate for site in model.chargers):
        return _on_fewest_plugs(model, blocks, now() + seconds, on_step, pull_ins)
    timing = _Timing(network, blocks, now() + seconds, on_step, pull_ins)
    timing.run()
    return timing.best


def charge_on_arrival(model: Model, blocks: Sequence[Block]) -> list[Block]:
    """The naive plan: first come, first served, at full power until the bus is full or must leave, whatever the price.

    Buses go to the chargers that their blocks name, and queue while the site has no plug or power to spare. Where
    queues are long a bus may run short, so replay the result. Blocks without charges are given the cheapest ways.
    """
    network, sites = Network(model), Sites(model)
    planned = [block if has_charges(block) else _alone(network, block) or block for block in blocks]
    buses = {row: Bus(network, block) for row, block in enumerate(planned) if model.fleet[block.vehicle_type].electric}
    fleet_charges = {row: bus.charges_of(bus.block) for row, bus in buses.items()}
    fleet_charges = {
        row: charges[np.unique(charges["way"], return_index=True)[1]] for row, charges in fleet_charges.items()
    }
    arrivals = [
        (buses[row].ways[charge["way"]]["arrives"], row, gap)
        for row, charges in fleet_charges.items()
        for gap, charge in enumerate(charges)
        if charge["charger"] >= 0
    ]
    for charges in fleet_charges.values():
        charges["kwh"] = 0.0
    for _, row, gap in sorted(arrivals):
        _queue(sites, buses[row], fleet_charges[row], gap)
    for row, bus in buses.items():
        planned[row] = bus.at_full_power(fleet_charges[row] if model.plans_nights else fleet_charges[row][:-1])
    return planned


class _Timing:
    """One search for the charges of fixed blocks. ``best`` is the cheapest valid plan so far."""

    def __init__(
        self,
        network: Network,
        blocks: Sequence[Block],
        deadline: float,
        on_step: Callable[[], None],
        pull_ins: Set[int],
    ) -> None:
        self.network, self.model, self.blocks, self.deadline = network, network.model, list(blocks), deadline
        self.on_step, self.pull_ins = on_step, pull_ins
        self.best: list[Block] | None = None
        self.schedule: Schedule | None = None
        self.rows = [row for row, block in enumerate(blocks) if self.model.fleet[block.vehicle_type].electric]
        self.buses: list[Bus] = []

    @property
    def cost(self) -> float:
        return self.schedule.total_cost if self.schedule else math.inf

    @property
    def seconds_left(self) -> float:
        return self.deadline - now()

    def run(self, patience: int = PATIENCE) -> None:
        """Try the charges as given, then each bus's own cheapest, and negotiate if buses compete or prices vary."""
        model, given = self.model, [self.blocks[row] for row in self.rows]
        valid = self._offer(given)
        alone = [block for block in (_alone(self.network, block) for block in given) if block]
        if not given or len(alone) < len(given):
            return
        if not (model.shared_limits and valid):
            self._offer(alone)
        if not model.plans_nights or not (model.shared_limits or model.costs.tariff):
            return
        self.buses = [Bus(self.network, block, self.pull_ins) for block in given]
        fleet_charges = [
            bus.charges_of(block)
            for bus, block in zip(self.buses, given if valid or self.pull_ins else alone, strict=True)
        ]
        if self.best:
            self._set_power(fleet_charges)
        self._negotiate(Negotiation(model, self.buses, fleet_charges, self.deadline), patience)

    def _negotiate(self, negotiation: Negotiation, patience: int) -> None:
        attempt = fruitless = 0
        while fruitless < patience and self.seconds_left > 0 and (self.model.shared_limits or not attempt):
            before = self.cost
            if self.schedule and self.model.costs.peak_per_kw:
                loads = [self.schedule.loads.get(place.place_id, ()) for place in self.model.chargers]
                negotiation.aim_below(np.array([max((load.kw for load in site), default=0.0) for site in loads]))
            for fleet_charges in negotiation.agreements(GROWTHS[min(attempt, len(GROWTHS) - 1)]):
                if not self.best:  # in case time runs out before the programme is solved
                    pairs = zip(self.buses, fleet_charges, strict=True)
                    self._offer([bus.at_full_power(charges) for bus, charges in pairs])
                self._set_power(fleet_charges)
            attempt, fruitless = attempt + 1, 0 if self.cost < before * (1 - WORTHWHILE) else fruitless + 1

    def _set_power(self, fleet_charges: list[Records]) -> None:
        if self.seconds_left > 0 and (blocks := cheapest_power(self.model, self.buses, fleet_charges, self.deadline)):
            self._offer(blocks)

    def _offer(self, electric: list[Block]) -> bool:
        """Replay the plan with these electric blocks, and keep it if it is the best; say whether it is valid."""
        blocks = list(self.blocks)
        for row, block in zip(self.rows, electric, strict=True):
            blocks[row] = block
        spend(TRIP_SECONDS * len(self.network))
        schedule = replay(self.model, blocks)
        kept = {trip for block in blocks for trip in after_pull_ins(self.network, block)} if self.pull_ins else set()
        if not schedule.violations and schedule.total_cost < self.cost - 1e-9 and self.pull_ins <= kept:
            self.best, self.schedule = blocks, schedule
        self.on_step()
        return not schedule.violations


def _on_fewest_plugs(
    model: Model, blocks: Sequence[Block], deadline: float, on_step: Callable[[], None], pull_ins: Set[int]
) -> list[Block] | None:
    """Time the charges on the plugs that the blocks hold, and then take plugs away for as long as that is no dearer."""
    site = model.instance.place

    def timed(blocks: Sequence[Block], plugs: dict[str, int], patience: int, share: float) -> Schedule | None:
        places = [replace(place, plugs=plugs.get(name, place.plugs)) for name, place in site.items()]
        network, start = Network(replace(model, instance=replace(model.instance, places=places))), now()
        timing = _Timing(network, blocks, start + share * (deadline - start), on_step, pull_ins)
        timing.run(patience)
        return timing.schedule

    began, given = now(), replay(model, blocks)
    last_try = deadline - REPLAYS_IN_A_TRY * (now() - began)
    held = {name: count for name, count in given.plugs.items() if site[name].plug_daily_cost or not count}
    if (best := timed(blocks, {}, 1, 1.0) if given.violations else timed(blocks, held, PATIENCE, 0.5)) is None:
        return None
    # For each site, how many plugs to take at a time: first all, then an eighth, then ever fewer.
    steps = {name: count for name, count in best.plugs.items() if count}
    while now() < last_try and (names := [name for name in steps if steps[name] and best.plugs[name]]):
        name = max(names, key=steps.__getitem__)
        left = max(best.plugs[name] - steps[name], 0)
        fewer = timed(best.blocks, best.plugs | {name: left}, 1, 0.5)
        if fewer and fewer.total_cost < best.total_cost + 1e-6:
            best = fewer
        else:
            steps[name] = min(steps[name] // 2, math.ceil(best.plugs[name] / 8))
    return best.blocks


def _compile(network: Network, blocks: Sequence[Block]) -> None:
    """Load the kernels before the clock starts."""
    electric = next((block for block in blocks if network.model.fleet[block.vehicle_type].electric), None)
    if electric and network.arrays.nights and _alone(network, electric):
        cheapest_charges(Bus(network, electric), np.zeros((len(network.model.chargers), DAY)), np.zeros(DAY))


def after_pull_ins(network: Network, block: Block) -> list[int]:
    """The numbers of the trips before which the bus charges or is parked at its depot."""
    stops = (
        (step, trip) for step, trip in pairwise(block.steps) if isinstance(trip, str) and not isinstance(step, str)
    )
    return network.block(trip for step, trip in stops if step.place == block.depot)


def has_charges(block: Block) -> bool:
    return bool(block.overnight) or any(isinstance(step, Charge) for step in block.steps)


def _alone(network: Network, block: Block) -> Block | None:
    """The block as it would charge with the chargers to itself; None if even then it cannot be run."""
    chain = chain_of(network, block.trip_ids)
    option = network.options.index((block.vehicle_type, block.depot))
    if not chain or class_costs(network, chain)[option] == math.inf:
        return None
    return replace(plan_block(network, chain, option), vehicle_id=block.vehicle_id)


def _queue(sites: Sites, bus: Bus, charges: Records, gap: int) -> None:
    """Give a bus its charge in a gap, from the first minute at which a plug and its power are free for the whole of it.

    Its earlier charges must be settled. If there is no such minute, it does not charge in this gap.
    """
    net, ways, charge = bus.network.arrays, bus.ways[charges["way"]], charges[gap]
    _, charger, arrives, leaves, _, _, _ = ways[gap].item()
    level = bus.first_level + charges["kwh"].sum() - ways["kwh_in"][: gap + 1].sum() - ways["kwh_out"][:gap].sum()
    curve = bus.curves[charger]
    kw = 60 * curve[:, 1].max() / bus.efficiency
    free = (sites.plugs[charger] < sites.max_plugs[charger]) & (sites.kw[charger] + kw <= sites.max_kw[charger] + 1e-6)
    shortest = net.plug_in + net.min_charge
    wanted = max(net.plug_in + minutes_to_fill(curve, level), shortest)
    for start in (arrives, *range(math.floor(arrives) + 1, math.ceil(leaves - shortest))):
        end = min(start + wanted, leaves)
        if (minutes_free := free[minutes_of(start, end)]).all():
            kwh = level_after(curve, level, max(end - start - net.plug_in, 0.0)) - level
            charge["start"], charge["end"], charge["level"], charge["kwh"] = start, end, level, kwh
            sites.plugs[charger, minutes_of(start, end)] += minutes_free
            sites.kw[charger, minutes_of(start, end)] += kw
            return
    way = bus.passing_by(charge["way"])
    charge["way"] = way = bus.direct(gap) if way is None else way
    charge["charger"] = bus.ways[way]["charger"] if gap < bus.gaps - 1 else DIRECT
