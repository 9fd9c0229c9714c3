"""Prices electric blocks on the grid, with their charging sessions, and fuel blocks as ever."""

import math
from dataclasses import replace
from functools import cache
from math import inf

import numpy as np
from scipy.sparse import csr_array

from drtopt.problems.arrays import END, EPS, MINUTES, Floats, Ints, Records
from drtopt.problems.clock import DAY
from drtopt.problems.model import Model
from drtopt.problems.network import Network
from drtopt.solvers.columns.master import Master
from drtopt.solvers.columns.matrix import Columns, Rows
from drtopt.solvers.columns.pricing import MOST_USES, PERIODS, Pricer, Task

from .bays import Bay, make_bay, surcharges_by_tick, top_kw
from .grid import BAY, Bays, Road, Table, fill_tables
from .paths import STEP, Paths, read_paths
from .sites import SLOT_MINUTES, SiteLedger, SiteRows

# By fineness, from rough to fine.
CELLS = (200, 400, 800)
STATES = (80, 160, 320)
SESSION_COST = 1e-4  # of a bus's daily cost, so that a charge is not split for nothing
ROUNDING = 2e-5  # of a block's cost: what single precision may be off by
NIGHT_PERIODS = (0.02, 0.1, 0.3)  # the shares of the pull-outs at which a bound's periods are cut


class GridPricer(Pricer):
    """The master has the sites' rows too. A ``generous`` pricer's blocks may be invalid, but it proves bounds."""

    def __init__(self, model: Model, generous: bool) -> None:
        # The peak is paid for by the master's extras, and not by the kWh as in the usual network.
        network = Network(replace(model, costs=replace(model.costs, peak_per_kw=0.0)))
        network.arrays = network.arrays._replace(nights=True)
        self.model, self.generous = model, generous
        super().__init__(network)
        self._surcharges = surcharges_by_tick(self.net)
        self._bay = cache(lambda *settings: make_bay(self.net, *settings))
        self._space = np.empty(0, np.float32)

    def _rows(self, limits: Floats) -> Rows:
        unit_kw = max(bus.charge_kw or 0.0 for bus in self.model.fleet.values()) or 1.0
        self.sites = SiteRows(self.model, super()._rows(limits), unit_kw)
        return self.sites.rows

    def is_electric(self, option: int) -> bool:
        return bool(self.net.types["electric"][self.kinds[option]])

    def _evaluated(self, trips: Ints, starts: Ints, bonuses: Floats) -> Columns:
        """Chains without sessions will only do for fuel buses."""
        return super()._evaluated(trips, starts, np.where(self.net.types["electric"][self.kinds], -inf, bonuses))

    def _task(self, master: Master, option: int, cycle: int) -> Task:
        if not self.is_electric(option):
            return super()._task(master, option, cycle)
        if self.generous:
            tasks = self._covering_tasks(master, option, 0)
            return tasks[cycle % len(tasks)]
        if self.net.longest < inf:
            return super()._task(master, option, cycle)
        # A later pull-out has a longer night. Most blocks pull out early, so early times get most turns.
        leaves = self._pull_outs(master, option)
        first = leaves[int(len(leaves) * master.random.random() ** 3) if cycle % 2 else 0]
        return Task(option, cycle % 2, first, inf, first)

    def _covering_tasks(self, master: Master, option: int, fineness: int) -> list[Task]:
        if not self.is_electric(option):
            return super()._covering_tasks(master, option, fineness)
        leaves = self._pull_outs(master, option)
        cuts = [math.ceil(share * len(leaves)) for share in NIGHT_PERIODS]
        periods = np.split(leaves, cuts) if self.net.longest == inf else self._periods(master, option, 4 * PERIODS)
        return [Task(option, n, times[0], times[-1], times[-1]) for n, times in enumerate(filter(len, periods))]

    def price(self, master: Master, task: Task, fineness: int, relax: bool = False) -> tuple[Columns, float]:
        if not self.is_electric(task.option):
            return super().price(master, task, fineness, relax)
        columns, least, is_exact = self._price(master, master.open_trips, master.duals, task, fineness)
        if relax and not (is_exact and self.generous):
            return columns, super().price(master, task, fineness, relax)[1]
        return columns, least - relax * ROUNDING * abs(master.duals[: len(self.network)]).max() * 20

    def timed(self, master: Master, chain: list[int], option: int) -> Columns:
        """As much of a chain as an electric bus can run with the plugs that are left, as at most one column."""
        net, duals = self.net, master.duals.copy()
        duals[chain] = master.ceiling[chain]
        home, first = net.depots["place"][option % len(net.depots)], net.trips[chain[0]]
        leaves = first["start"] - net.runs[home, first["origin"], MINUTES]
        columns = self._price(master, np.array(chain), duals, Task(option, 0, leaves, inf, leaves), 1)[0]
        return columns[np.arange(min(len(columns), 1))]

    def untimed(self, master: Master, chain: list[int]) -> Columns:
        """A chain with its cheapest fuel bus, as at most one column."""
        bonuses = np.where(self.bonuses(master) > -inf, 0.0, -inf)
        return self._evaluated(np.array(chain), np.array([0, len(chain)]), bonuses[None])

    def _price(
        self, master: Master, trips: Ints, duals: Floats, task: Task, fineness: int
    ) -> tuple[Columns, float, bool]:
        """(columns, the least reduced cost, whether every trip is long enough for the grid to hold it exactly)."""
        net, (kind, depot) = self.net, divmod(task.option, len(self.net.depots))
        bus, cells = net.types[kind], CELLS[fineness]
        states = STATES[fineness] / math.sqrt(max(len(net.chargers) / 3, 1))
        places = [*range(len(net.chargers)), int(net.depots[depot]["charger"])]
        layout = [
            self._bay(kind, at, self._power(master, kind, at), states, cells, self.generous, row == len(net.chargers))
            for row, at in enumerate(places)
        ]
        road = Road(
            kind,
            depot,
            self.generous,
            (bus["full"] - bus["reserve"]) / (cells - 1),
            trips,
            duals[trips] - net.trip_cost[kind, trips],
            np.array([task.first - EPS, task.last + EPS, task.leaves + net.longest]),
            np.argsort(net.trips["end"][trips], kind="stable"),
            np.empty(len(trips), np.int64),
            np.full(len(net.runs), END),
            *np.full((2, len(trips), cells), inf, np.float32),
        )
        bays, is_exact = self._bays(master, duals, road, layout, task.leaves + DAY)
        costs, ends = np.empty(len(trips)), np.empty(len(trips), np.int64)
        fill_tables(net, road, bays, costs, ends)
        costs -= self.bonuses(master)[task.option]
        lasts = np.argsort(costs, kind="stable")[: min(np.count_nonzero(costs < -1e-3), 30 + len(trips) // 4)]
        paths = Paths(
            np.empty(8 * len(trips), np.int64),
            np.zeros(len(lasts) + 1, np.int64),
            np.empty(len(lasts), np.int64),
            np.empty(100_000 + 100 * len(trips), STEP),
            np.zeros(3, np.int64),
            np.zeros(len(trips), np.int64),
        )
        read_paths(net, road, bays, lasts, ends, MOST_USES, paths)
        columns = self._with_sessions(paths, bays, layout, task.option)
        reduced = costs[paths.lasts[: len(columns)]]
        return replace(columns, costs=reduced + columns.matrix @ duals), float(costs.min()), is_exact

    def _power(self, master: Master, kind: int, charger: int) -> float:
        """Under a cap or a peak charge, buses also try an equal share of the cap, what is left of it, or half power."""
        kw, cap = top_kw(self.net, kind, charger), self.model.chargers[charger].site_kw
        choices = [kw, kw]
        if cap and kw and not self.generous:
            choices += [share for share in (cap / math.ceil(cap / kw - EPS), cap % kw) if share > kw / 4]
        if self.model.costs.peak_per_kw and not self.generous:
            choices += [kw / 2, kw / 4]
        return choices[master.random.integers(len(choices))]

    def _bays(self, master: Master, duals: Floats, road: Road, layout: list[Bay], deadline: float) -> tuple[Bays, bool]:
        net, trips, night = self.net, self.net.trips[road.trips], layout[-1]
        zero = math.floor(trips["start"][0] / SLOT_MINUTES) * float(SLOT_MINUTES)
        deadline = (math.ceil if self.generous else math.floor)(deadline / night.minutes) * night.minutes
        spans = [trips["start"][-1] - zero] * (len(layout) - 1) + [max(deadline - trips["end"].min(), 0)]
        steps = [math.ceil(span / bay.minutes) + 2 for span, bay in zip(spans, layout, strict=True)]
        shapes = np.array(
            [(b.minutes, count, len(b.gain), b.opening, b.least, -1) for b, count in zip(layout, steps, strict=True)],
            BAY,
        )
        width = shapes["states"].max() + 1  # the state past a bay's last is never reached
        by_step, by_state = np.zeros((4, len(layout), max(steps)), np.float32), np.zeros((3, len(layout), width))
        assert isinstance(master.ledger, SiteLedger)
        for row, (bay, count) in enumerate(zip(layout, steps, strict=True)):
            is_free = master.ledger.is_free(bay.charger, bay.kw)
            by_day = np.array(bay.step_costs(*self.sites.prices(duals, bay.charger), self._surcharges, is_free))
            numbers = np.arange(count)
            periods = (
                round(deadline / bay.minutes) - numbers if bay is night else round(zero / bay.minutes) + numbers - 1
            )
            hold, price = by_day.take(periods, axis=1, mode="wrap")
            opening_hold = (
                _running_sum(hold, bay.opening) + (not self.generous) * SESSION_COST * net.types[road.kind]["fixed"]
            )
            by_step[:, row, :count] = hold, price, opening_hold, _running_sum(price, bay.least) / max(bay.least, 1)
            by_state[:, row, : len(bay.gain)] = bay.gain, bay.opening_gain, bay.needs
        arrivals, is_exact = self._arrivals(trips, layout[:-1], zero)
        return Bays(
            shapes,
            zero,
            deadline,
            *by_step,
            *by_state[:2].astype(np.float32),
            by_state[2],
            np.array([bay.state_for for bay in layout]),
            arrivals,
            np.argsort(arrivals, axis=1, kind="stable"),
            np.zeros(len(layout), np.int64),
            *self._tables((3, len(layout), max(steps), width), shapes),
        ), is_exact

    def _arrivals(self, trips: Records, layout: list[Bay], zero: float) -> tuple[Ints, bool]:
        net, minutes = self.net, np.array([[bay.minutes] for bay in layout])
        there = trips["end"] + net.runs[trips["destination"], net.chargers[:, None], MINUTES] - zero
        if self.generous:
            steps = np.floor((there + net.plug_in) / minutes + EPS) - [[bay.opening] for bay in layout]
            earliest = np.ceil((trips["start"] - zero) / minutes - EPS) + 1
        else:
            steps, earliest = np.ceil(there / minutes - EPS), np.floor((trips["start"] - zero) / minutes + EPS) + 1
        # The sweep must have passed a trip before its bus arrives.
        return np.clip(steps, earliest, 1e9).astype(np.int64), bool((steps >= earliest).all())

    def _tables(self, size: tuple[int, ...], shapes: Records) -> Table:
        if len(self._space) < math.prod(size):
            self._space = np.empty(math.prod(size), np.float32)
        tables = self._space[: math.prod(size)].reshape(size)
        tables[2, np.arange(len(shapes)), :, shapes["states"]] = inf
        return tables

    def _with_sessions(self, paths: Paths, bays: Bays, layout: list[Bay], option: int) -> Columns:
        """Columns that lack only their costs."""
        count, steps = paths.counts[0], paths.steps[: paths.counts[2]]
        trips, starts = paths.trips[: paths.counts[1]], paths.starts[: count + 1]
        columns = self._columns(trips, starts, np.zeros(count), np.full(count, option))
        chargers, kw, minutes = (
            np.array([getattr(b, key) for b in layout])[steps["bay"]] for key in ("charger", "kw", "minutes")
        )
        times = np.where(
            steps["before"] == END, bays.deadline - steps["step"] * minutes, bays.zero + (steps["step"] - 1) * minutes
        )
        which, rows, amounts = self.sites.use(chargers, times, minutes, steps["kwh"] / layout[0].efficiency)
        use = csr_array((amounts, (steps["block"][which], rows.astype(np.int32))), shape=columns.matrix.shape)
        if count and not self.generous:
            firsts = np.append(0, np.flatnonzero(steps["opens"])[:-1] + 1)
            periods = np.minimum.reduceat(times, firsts), np.maximum.reduceat(times + minutes, firsts)
            sessions = np.column_stack([steps["before"][firsts], chargers[firsts], *periods, kw[firsts]])
            for row, plan in enumerate(
                np.split(sessions, np.searchsorted(steps["block"][firsts], np.arange(1, count)))
            ):
                columns.plans[row] = plan.copy()
        return replace(columns, matrix=columns.matrix + use)


def _running_sum(values: Floats, count: int) -> Floats:
    """Each value with the ``count - 1`` before it."""
    return np.convolve(values, np.ones(count))[: len(values)] if count else np.zeros(len(values))
