"""Finds blocks of negative reduced cost, and turns their least reduced cost into a true lower bound."""

from collections.abc import Iterator, Sequence
from itertools import count
from math import inf

import numpy as np

from drtopt.problems.arrays import COST, MINUTES, NO_LIMIT, Arrays, Floats, Ints
from drtopt.problems.block_cost import is_open, option_cost
from drtopt.problems.chains import connects
from drtopt.problems.jit import kernel
from drtopt.problems.network import Network

from .labels import FULL, LABEL, Sweep, set_labels, trace
from .master import Columns, Master, Rows

BINS = (32, 128, 512)  # of the battery, from rough to fine
BOUND_BINS = 2048
MOST_USES = 2
NEGATIVE = -1e-6
WINDOWS = 16
ALL_DAY = np.array([-inf, inf, inf])


class Pricer:
    """The master's rows are the trips, then each type and each depot that has a limit."""

    fineness = len(BINS)

    def __init__(self, network: Network) -> None:
        self.network, net = network, network.arrays
        self.net = net
        kinds, depots = np.divmod(np.arange(len(network.options)), len(net.depots))
        self.options = [o for o, pair in enumerate(zip(kinds, depots, strict=True)) if is_open(net, *pair)]
        limits = np.concatenate([net.types["limit"], net.depots["limit"]])
        limited = np.flatnonzero(limits < NO_LIMIT)
        self.counts = (limited == kinds[:, None]) | (limited == len(net.types) + depots[:, None])  # [option, row]
        self.count_rows = len(network) + np.arange(len(limited))
        self.rows = self._rows(np.concatenate([np.ones(len(network)), limits[limited]]))
        self.least_running = np.min(net.trip_cost[kinds[self.options]], axis=0)
        homes, runs = net.depots["place"][depots], net.runs[..., COST:]
        pull_outs = runs[homes[:, None], net.trips["origin"], kinds[:, None]].min(axis=1)
        pull_ins = runs[net.trips["destination"], homes[:, None], kinds[:, None]].min(axis=1)
        self.least_fixed = net.types["fixed"][kinds] + pull_outs + pull_ins  # of a block, by option
        self._turns = count()
        self._store = np.empty(64 * len(network) + 4 * BOUND_BINS, LABEL)
        self._timetable: tuple[Ints, Ints, Floats] | None = None

    def _rows(self, limits: Floats) -> Rows:
        stiffness = np.where(np.arange(len(limits)) < len(self.network), 1.0, 0.3)
        return Rows(len(self.network), limits, stiffness, Columns.build(len(limits), [], [], [0], [], []))

    def chains(self, columns: Columns) -> list[list[int]]:
        rows = (columns.rows(column)[0] for column in range(len(columns)))
        return [np.sort(used[used < len(self.network)]).tolist() for used in rows]

    def columns(self, chains: Sequence[Sequence[int]], options: Sequence[int]) -> Columns:
        """Chains under given options; those that break a rule are left out."""
        starts = np.cumsum([0, *map(len, chains)])
        bonuses = np.where(np.arange(len(self.counts)) == np.array(options)[:, None], 0.0, -inf)
        return self._evaluated(np.concatenate(chains).astype(np.int64), starts, bonuses)

    def price(self, master: Master, fineness: int, relax: bool = False) -> tuple[Columns, dict[int, float]]:
        """New columns, and the least reduced cost of each option that was tried.

        The depots and the windows take turns. With ``relax`` all are tried, and no block has a lower reduced cost.
        """
        bonuses = self.counts @ master.duals[self.count_rows]
        bonuses[(self.counts & (master.room[self.count_rows] < 0.5)).any(axis=1)] = -inf
        options, turn = [option for option in self.options if bonuses[option] > -inf], next(self._turns)
        least, found = {}, [master.fixed[np.arange(0)]]
        for kind in range(len(self.net.types)):
            of_kind = [option for option in options if option // len(self.net.depots) == kind]
            for option in of_kind if relax else of_kind[turn % max(len(of_kind), 1) :][:1]:
                windows = self._windows(kind, relax)
                for window in windows if relax else [windows[master.random.integers(len(windows))]]:
                    columns, reduced = self._price(master, option, window, bonuses, fineness, relax)
                    least[option] = min(least.get(option, inf), reduced)
                    found.append(columns)
        return Columns.join(found), least

    def bound(self, master: Master, least: dict[int, float]) -> float:
        """The Lagrangian bound on a schedule with the fixed blocks, if no block has a reduced cost below ``least``.

        It needs a limit on the number of buses. One is the number of trips; a better one follows from the
        schedule's own cost, since every bus costs at least ``least_fixed`` on top of its trips.
        """
        value, trips = master.dual_value, master.open_trips
        deficits = np.maximum(-np.array(list(least.values())), 0)
        bound = value - len(trips) * deficits.max(initial=0)
        fixed = self.least_fixed[list(least)]
        if (fixed > 0).all():
            share, certain = (
                (deficits / fixed).max(initial=0),
                self.least_running[trips].sum() + master.fixed.costs.sum(),
            )
            bound = max(bound, (value + share * certain) / (1 + share))
        return float(bound)

    def _windows(self, kind: int, relax: bool) -> Sequence[Floats]:
        """Labels do not hold the time of the pull-out, so a longest block is met by pricing one period at a time."""
        if self.net.longest == inf:
            return [ALL_DAY]
        return [
            np.array([first, last, (last if relax else first) + self.net.longest]) for first, last in self.periods()
        ]

    def periods(self) -> Iterator[tuple[float, float]]:
        """Periods that together hold every pull-out."""
        net = self.net
        leaves = net.trips["start"] - net.runs[net.depots["place"][:, None], net.trips["origin"], MINUTES]
        for part in np.array_split(np.unique(leaves[np.isfinite(leaves)]), WINDOWS):
            if len(part):
                yield part[0], part[-1]

    def _price(
        self, master: Master, option: int, window: Floats, bonuses: Floats, fineness: int, relax: bool
    ) -> tuple[Columns, float]:
        trips = master.open_trips
        kind, depot = divmod(option, len(self.net.depots))
        costs, ends = np.empty(len(trips)), np.empty(len(trips), np.int64)
        bins = BOUND_BINS if relax else BINS[fineness]
        while (
            set_labels(self.net, self._sweep(trips, bins, relax), kind, depot, master.duals, window, costs, ends)
            == FULL
        ):
            self._store = np.empty(2 * len(self._store), LABEL)
        costs -= bonuses[option]
        best = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < NEGATIVE)]
        chains, starts = np.empty(8 * len(trips), np.int64), np.zeros(len(trips) + 1, np.int64)
        found = trace(self._store, ends[best], np.zeros(len(self.network), np.int64), MOST_USES, chains, starts)
        columns = self._evaluated(chains[: starts[found]], starts[: found + 1], np.tile(bonuses, (found, 1)))
        return columns, float(costs.min())

    def _sweep(self, trips: Ints, bins: int, relax: bool) -> Sweep:
        net = self.net
        if self._timetable is None or not np.array_equal(self._timetable[0], trips):
            to_chargers = net.runs[net.trips["destination"][trips], net.chargers[:, None], MINUTES]
            times = net.trips["end"][trips] + np.vstack(
                [np.zeros(len(trips)), to_chargers + net.plug_in + net.min_charge]
            )
            order = np.argsort(times, axis=1, kind="stable")
            self._timetable = trips, order, np.take_along_axis(times, order, axis=1)
        shape = self._timetable[1].shape
        return Sweep(
            *self._timetable,
            fronts=np.empty((*shape, 2), np.int64),
            own=np.empty((len(trips), 2), np.int64),
            arrived=np.zeros(shape[0], np.int64),
            earlier=np.empty(len(trips), np.int64),
            latest=np.full(len(net.runs), -1),
            bins=np.full(bins, np.array((inf, -inf, 0, 0), LABEL)),
            span=np.array([bins, -1, 0]),
            store=self._store,
            relax=relax,
        )

    def _evaluated(self, trips: Ints, starts: Ints, bonuses: Floats) -> Columns:
        costs, options = np.empty(len(bonuses)), np.empty(len(bonuses), np.int64)
        _best_options(self.net, trips, starts, bonuses, np.empty(len(self.network), np.int64), costs, options)
        blocks, limits = np.nonzero(self.counts[options])
        rows = np.insert(trips, starts[1:][blocks], self.count_rows[limits])
        starts = starts + np.searchsorted(blocks, np.arange(len(starts)))
        columns = Columns.build(len(self.rows.limits), np.ones(len(rows)), rows, starts, costs, options)
        return columns if np.isfinite(costs).all() else columns[np.isfinite(costs)]


@kernel
def _best_options(
    net: Arrays, trips: Ints, starts: Ints, bonuses: Floats, via: Ints, costs: Floats, options: Ints
) -> None:
    """For each chain, the option with the lowest cost less its bonus."""
    for chain in range(len(costs)):
        best, costs[chain], options[chain] = inf, inf, 0
        connected = True  # a label may have come by way of a charger where the direct run is too slow
        for at in range(starts[chain] + 1, starts[chain + 1]):
            connected &= connects(net, trips[at - 1], trips[at])
        for option in range(bonuses.shape[1]):
            if connected and bonuses[chain, option] > -inf:
                cost = option_cost(net, trips[starts[chain] : starts[chain + 1]], option, via)
                if cost - bonuses[chain, option] < best:
                    best, costs[chain], options[chain] = cost - bonuses[chain, option], cost, option
