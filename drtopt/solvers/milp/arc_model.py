"""Equations 1-10 of Yu et al. (2026) as a mixed-integer programme, with the battery constraints that they lack.

Each vehicle type at each depot has its own copy of the arcs, so a bus returns to the depot that it left. A trip is
entered once, and left within the same copy. With ``level`` the kWh after a trip, an arc from i to j that is in use has

    level[i] >= need,   level[j] <= most,   level[j] <= level[i] + gain

where ``need``, ``most`` and ``gain`` belong to the arc: the least kWh with which a bus can take it, the most with which
it can end trip j, and the change on the way, which is any charge less the energy used.

The programme states the model exactly, so HiGHS's dual bound <= the optimum (docs/mathematics.md).
"""

from math import inf

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.errors import InputError
from drtopt.problems.array_types import Ints, Records
from drtopt.problems.timetable.arrays import END, NO_LIMIT
from drtopt.problems.timetable.block_cost import class_cost, is_open
from drtopt.problems.timetable.network import Network
from drtopt.solvers.highs.programme import Programme

from .arcs import Connections, depot_arcs, ways_of


class ArcModel:
    """The first columns of ``programme`` are the ``arcs``.

    ``options`` has each arc's vehicle class: a type at a depot.
    """

    def __init__(self, network: Network, max_arcs: int) -> None:
        self.network, self.programme, net = network, Programme(), network.arrays
        pairs = [divmod(option, len(net.depots)) for option in range(len(network.options))]
        opened = {option: pair for option, pair in enumerate(pairs) if is_open(net, *pair)}
        copies = sum(len(ways_of(net, kind)) for kind, _ in opened.values())
        tails, heads = _connections(network, copies, max_arcs)
        self._ways = {option: Connections(network, *pair, tails, heads) for option, pair in opened.items()}
        blocks = [np.r_[depot_arcs(net, *pair), self._ways[option].arcs] for option, pair in opened.items()]
        self._first = dict(zip(opened, np.cumsum([0, *map(len, blocks)]).tolist(), strict=False))
        everything = np.concatenate(blocks)
        self._usable = np.flatnonzero(everything["cost"] < inf)
        self.arcs: Records = everything[self._usable]
        self.options: Ints = np.repeat(list(opened), list(map(len, blocks)))[self._usable]
        self._kinds, self._depots = np.divmod(self.options, len(net.depots))
        self.programme.columns(self.arcs["cost"], 0, 1, whole=True)
        self._add_flow()
        self._add_limits()
        self._leaves: Ints | None = None
        if net.longest < inf:
            self._add_longest_block()
        for kind in sorted({kind for kind, _ in opened.values()}):
            if net.types[kind]["electric"]:
                self._add_battery(kind)

    def columns_of(self, chains: list[list[int]], options: list[int]) -> Ints:
        """The columns that are 1 for these feasible chains and their vehicle classes, to start HiGHS from."""
        net, size, rows = self.network.arrays, len(self.network), []
        for trips, option in zip(chains, options, strict=True):
            chain, via = np.array(trips), np.empty(len(trips), np.int64)
            class_cost(net, chain, option, via)
            between = self._ways[option].rows_of(chain, via)
            rows.append(self._first[option] + np.r_[chain[0], size + chain[-1], 2 * size + between])
        return np.searchsorted(self._usable, np.concatenate(rows))

    def decode(self, columns: Ints) -> tuple[Ints, list[int]]:
        """The individual, and each block's vehicle class in order of first trip, given the columns that are 1."""
        columns = columns[columns < len(self.arcs)]
        arcs, individual = self.arcs[columns], np.full(len(self.network), END)
        outs = arcs["tail"] == END
        individual[arcs["tail"][~outs]] = arcs["head"][~outs]
        return individual, self.options[columns][outs][np.argsort(arcs["head"][outs])].tolist()

    def _add_flow(self) -> None:
        """Every trip is entered once, and is left by a bus of the same type and depot."""
        add, size = self.programme, len(self.network)
        cover, flow = add.rows(size, 1, 1), add.rows(size * len(self.network.options), 0, 0).reshape(-1, size)
        entering, leaving = (np.flatnonzero(self.arcs[end] != END) for end in ("head", "tail"))
        add.enter(cover[self.arcs["head"][entering]], entering)
        add.enter(flow[self.options[entering], self.arcs["head"][entering]], entering)
        add.enter(flow[self.options[leaving], self.arcs["tail"][leaving]], leaving, -1)

    def _add_limits(self) -> None:
        net, outs = self.network.arrays, np.flatnonzero(self.arcs["tail"] == END)
        for limits, group in ((net.types["limit"], self._kinds), (net.depots["limit"], self._depots)):
            rows = self.programme.rows(len(limits), high=np.where(limits < NO_LIMIT, limits, inf))
            self.programme.enter(rows[group[outs]], outs)

    def _add_battery(self, kind: int) -> None:
        """A column for each trip holds the level after it, or 0 if another type runs it."""
        net, own = self.network.arrays, np.flatnonzero(self._kinds == kind)
        bus, arcs = net.types[kind], self.arcs[own]
        levels = self.programme.columns(np.zeros(len(self.network)), 0, bus["full"])
        self._bound_by_arc(levels, own, "head", arcs["most"], above=False)
        self._bound_by_arc(levels, own, "tail", arcs["need"], above=True)
        binding = (arcs["tail"] != END) & (arcs["head"] != END) & (arcs["need"] + arcs["gain"] < arcs["most"] - 1e-9)
        self._carry_along_arcs(levels, own[binding], arcs["gain"][binding], bus["full"] - net.trip_kwh[kind])
        if net.nights:
            self._add_nights(kind, levels, own[arcs["head"] == END])

    def _add_longest_block(self) -> None:
        ins = np.flatnonzero(self.arcs["head"] == END)
        earliest = self.arcs["minute"][ins] - self.network.arrays.longest - self._first_pull_out
        self._bound_by_arc(self._leaving_times(), ins, "tail", earliest, above=True)

    def _add_nights(self, kind: int, levels: Ints, ins: Ints) -> None:
        """The bus must be full again by its pull-out. Only pull-ins that come late enough need a row."""
        net, add, bus = self.network.arrays, self.programme, self.network.arrays.types[kind]
        rate = net.curves[kind, net.depots["charger"][self._depots[ins]], 0, 1]
        night = self._first_pull_out + DAY - self.arcs["minute"][ins] - net.plug_in  # if it pulled out first
        late = (rate * night < bus["full"] - bus["reserve"]) | (night < net.min_charge)
        if late.any():
            ins, rate, night, leaves = ins[late], rate[late], night[late], self._leaving_times()
            tails = self.arcs["tail"][ins]
            self._bound_by_arc(leaves, ins, "tail", net.min_charge - night, above=True)
            rows = add.rows(len(ins), low=0)
            add.enter(rows, levels[tails])
            add.enter(rows, leaves[tails], rate)
            add.enter(rows, ins, rate * night - bus["full"] - self.arcs["need"][ins] + bus["reserve"])

    @property
    def _first_pull_out(self) -> float:
        """The earliest minute at which any bus can pull out."""
        return self.arcs["minute"][self.arcs["tail"] == END].min(initial=self.network.trips[0].start)

    def _leaving_times(self) -> Ints:
        """A column for each trip that is at most its bus's pull-out time, in minutes after the first pull-out."""
        if self._leaves is None:
            arcs, latest = self.arcs, self.network.arrays.trips["start"] - self._first_pull_out
            self._leaves = self.programme.columns(np.zeros(len(latest)), 0, latest)
            times = np.where(arcs["tail"] == END, arcs["minute"] - self._first_pull_out, latest[arcs["tail"]])
            self._bound_by_arc(self._leaves, np.arange(len(arcs)), "head", times, above=False)
            between = np.flatnonzero((arcs["tail"] != END) & (arcs["head"] != END))
            self._carry_along_arcs(self._leaves, between, np.zeros(len(between)), latest)
        return self._leaves

    def _bound_by_arc(self, columns: Ints, arcs: Ints, end: str, values: np.ndarray, above: bool) -> None:
        """Keep each trip's column above or below the value of whichever of these arcs has the trip as its ``end``."""
        rows = self.programme.rows(len(columns), *((0, inf) if above else (-inf, 0)))
        trips = self.arcs[end][arcs]
        self.programme.enter(rows, columns)
        self.programme.enter(rows[trips[trips != END]], arcs[trips != END], -values[trips != END])

    def _carry_along_arcs(self, columns: Ints, arcs: Ints, gains: np.ndarray, highest: np.ndarray) -> None:
        """Along an arc in use, the head's column is at most the tail's plus the gain. Parallel arcs share a row."""
        size, add = len(columns), self.programme
        pairs, row = np.unique(self.arcs["tail"][arcs] * size + self.arcs["head"][arcs], return_inverse=True)
        tails, heads = np.divmod(pairs, size)
        rows = add.rows(len(pairs), high=highest[heads])
        add.enter(rows, columns[heads])
        add.enter(rows, columns[tails], -1)
        add.enter(rows[row], arcs, highest[heads][row] - gains)


def _connections(network: Network, copies: int, max_arcs: int) -> tuple[Ints, Ints]:
    """Each pair of trips that one bus can run in turn, as (tails, heads). Raises InputError once there are too many."""
    heads, count = [], 0
    for trip in range(len(network)):
        heads.append(np.array(network.successors(trip), dtype=np.int64))
        if (count := count + copies * len(heads[-1])) > max_arcs:
            raise InputError(
                f"{len(network):,} trips, with these types, depots and chargers, give solver=milp more than "
                f"{max_arcs:,} arcs. Use solver=memetic, or raise solver.max_arcs if there is memory to spare."
            )
    return np.repeat(np.arange(len(network)), list(map(len, heads))), np.concatenate(heads)
