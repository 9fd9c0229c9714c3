"""The arcs of the time-space network for each vehicle type and depot, with what they do to a battery."""

from math import inf

import numpy as np

from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import kernel
from drtopt.problems.timetable.arrays import END, EPS, Arrays
from drtopt.problems.timetable.block_cost import DIRECT, PARKED
from drtopt.problems.timetable.chains import by_way_of, charging_window, direct_run, parked_run, pull_in, pull_out
from drtopt.problems.timetable.network import Network

# END as a tail or head is the depot. `cost` includes the head's trip. A bus needs `need` kWh after the tail, and has
# the lesser of that level plus `gain`, and `most`, after the head. `minute` is when it leaves or reaches the depot.
ARC = np.dtype([("tail", "i8"), ("head", "i8"), *((name, "f8") for name in ("cost", "need", "gain", "most", "minute"))])


class Connections:
    """The arcs between trips for one type at one depot.

    Each pair of trips has an arc for each *way* between them: direct, parked at the depot, or by a charger. A way that
    is no better than another in any respect is left out.
    """

    def __init__(self, network: Network, kind: int, depot: int, tails: Ints, heads: Ints) -> None:
        net = network.arrays
        self._numbers = ways_of(net, kind)
        ways = np.zeros((len(self._numbers), len(tails)), dtype=ARC)
        ways["tail"], ways["head"] = tails, heads
        for way, arcs in zip(self._numbers, ways, strict=True):
            _fill_arcs(net, kind, depot, way, arcs)
        self._stand_in = _dominating_ways(ways)
        self._kept = (self._stand_in == np.arange(len(ways))[:, None]) & (ways["cost"] < inf)
        self._keys, self._size = tails * len(network) + heads, len(network)
        self.arcs: Records = ways[self._kept]

    def rows_of(self, chain: Ints, via: Ints) -> Ints:
        """The rows of ``arcs`` for a chain that takes the ways ``via``.

        For a way that was left out, the one that beat it.
        """
        pairs = np.searchsorted(self._keys, chain[:-1] * self._size + chain[1:])
        ways = self._stand_in[via[1:] - self._numbers.start, pairs]
        return np.searchsorted(np.flatnonzero(self._kept), ways * len(self._keys) + pairs)


def ways_of(net: Arrays, kind: int) -> range:
    """The ways that a type can take between two trips: PARKED, DIRECT and the chargers' numbers."""
    bus = net.types[kind]
    return range(PARKED if bus["per_minute"] else DIRECT, len(net.chargers) * bus["electric"])


def depot_arcs(net: Arrays, kind: int, depot: int) -> Records:
    """Each trip's pull-out, then each trip's pull-in. Those that cannot be run cost inf."""
    bus, outs, ins = net.types[kind], [], []
    for trip in range(len(net.trips)):
        cost, kwh, leaves = pull_out(net, kind, depot, trip)
        most = bus["full"] - kwh - net.trip_kwh[kind, trip]
        outs.append((END, trip, cost + net.trip_cost[kind, trip], 0.0, 0.0, most, leaves))
        cost, kwh, returns = pull_in(net, kind, depot, trip)
        ins.append((trip, END, cost, bus["reserve"] + kwh, 0.0, bus["reserve"], returns))
    arcs = np.array(outs + ins, dtype=ARC)
    arcs["cost"][(arcs["need"] > bus["full"] + EPS) | (arcs["most"] < bus["reserve"] - EPS)] = inf
    return arcs


def _dominating_ways(ways: Records) -> Ints:
    """For each [way, connection], the way to take in its place: itself, or one that is no worse in any respect."""
    stand_in = np.repeat(np.arange(len(ways))[:, None], ways.shape[1], axis=1)
    merits: Floats = np.array([-ways["cost"], -ways["need"], ways["gain"], ways["most"]])
    for loser in range(len(ways)):
        for winner in range(len(ways)):
            if winner != loser:
                beaten = (stand_in[winner] == winner) & (merits[:, winner] >= merits[:, loser] - 1e-9).all(axis=0)
                stand_in[(stand_in == loser) & beaten] = winner
    return stand_in


@kernel
def _fill_arcs(net: Arrays, kind: int, depot: int, way: int, arcs: Records) -> None:
    """Fill in the cost and the battery's ``need``, ``gain`` and ``most`` of arcs that all take one ``way``."""
    full, reserve = net.types[kind]["full"], net.types[kind]["reserve"]
    for row in range(len(arcs)):
        arc, kwh_in, charged = arcs[row], 0.0, 0.0
        if way == DIRECT:
            cost, kwh_out = direct_run(net, kind, arc["tail"], arc["head"])
        elif way == PARKED:
            cost, kwh_out = parked_run(net, kind, depot, arc["tail"], arc["head"])
        else:
            cost, kwh_in, kwh_out = by_way_of(net, kind, depot, arc["tail"], net.chargers[way], arc["head"])
            arrives, leaves = charging_window(net, arc["tail"], way, arc["head"])
            charged = max(leaves - arrives - net.plug_in, 0.0) * net.curves[kind, way, 0, 1]
            if leaves - arrives - net.plug_in < net.min_charge - EPS:
                cost, charged = inf, 0.0
        kwh_out += net.trip_kwh[kind, arc["head"]]
        fullest = full - net.trip_kwh[kind, arc["tail"]]
        gain = min(charged, full - reserve) - kwh_in - kwh_out
        arc["need"], arc["most"] = reserve + max(kwh_in, -gain), min(full - kwh_out, fullest + gain)
        arc["gain"], arc["cost"] = gain, cost + net.trip_cost[kind, arc["head"]]
        if arc["need"] > fullest + EPS or arc["most"] < reserve - EPS or net.trip_cost[kind, arc["tail"]] == inf:
            arc["cost"] = inf
