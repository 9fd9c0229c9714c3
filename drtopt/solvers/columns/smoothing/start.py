"""What a search takes from the smoothed flow: a quick bound, and a relaxation that is close to solved."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from drtopt.problems.array_types import Floats
from drtopt.problems.timetable.arrays import Arrays
from drtopt.solvers.columns.block_relaxation import BlockRelaxation
from drtopt.solvers.columns.master import Master
from drtopt.solvers.columns.pricing import Pricer
from drtopt.solvers.columns.relaxation import STEP_SIZES
from drtopt.solvers.search.state import Search
from drtopt.solvers.search.threads import together
from drtopt.solvers.work import spend

from .flow import SmoothedFlow
from .graph import Grain, Graph, Site

# The graph is the finer one if it has at most this many trips for each second allowed, and this many chargers.
FINE_TRIPS_IN_A_SECOND, FINE_CHARGERS = 500, 2
ARCS_IN_A_SECOND = 1.5e6  # the flow needs at least a second for this many arcs, or it is not begun
DRAWS = 4  # blocks through each trip
# With this many trips to a block, a round of pricing finds few blocks that differ, and the master's usual steps throw
# its duals about. It then gets a shorter least step, and more columns from the flow.
LONG_BLOCK_TRIPS, LEAST_STEP_SIZE = 18, 0.015
THIN_POOL, REFILLED_FROM_TRIPS = 2, 500  # a dive's pool is refilled below this many columns for each open trip
DRAWN_TRIP_SECONDS = 3e-6  # of work


def least_seconds(net: Arrays) -> float:
    return Graph.size(net) / ARCS_IN_A_SECOND


def cooled(search: Search, pricer: Pricer, seconds: float, sites: Mapping[int, Site]) -> SmoothedFlow | None:
    """Build the smoothed flow and cool it to its last temperature; None if ``seconds`` do not suffice.

    The search must have a schedule already, whose cost sets the scale of the temperatures.
    """
    net, trips, deadline = pricer.net, len(search.network), search.seconds + seconds
    if least_seconds(net) > seconds:
        return None
    is_fine = trips <= FINE_TRIPS_IN_A_SECOND * seconds and len(net.chargers) <= FINE_CHARGERS
    graph = Graph(net, Grain(cells=128 if is_fine else 64, minutes=1 if is_fine and not sites else 2.5), sites)
    flow = SmoothedFlow(graph, pricer.least_running, max(search.best_cost / trips, 1e-3))
    deadline = max(deadline, search.seconds + min(seconds, search.seconds_left) / 2)  # in case the set-up was slow

    def go_on() -> bool:
        search.report()
        return search.seconds_left > 0

    return flow if flow.cool(lambda: min(deadline - search.seconds, search.seconds_left), go_on) else None


def quick_bound(pricer: Pricer, flow: SmoothedFlow) -> float:
    """A true bound: the better of those that the flow's duals prove, as they are and extrapolated to colder."""

    def proven(duals: Floats) -> float:
        return pricer.rough_bound(relaxation_at(pricer, flow, duals, np.random.default_rng(0)).master)

    return max(together([partial(proven, duals) for duals in (flow.duals, flow.colder_duals)]))


def relaxation_from(pricer: Pricer, flow: SmoothedFlow, random: np.random.Generator) -> BlockRelaxation:
    """A relaxation with the flow's duals, and ``DRAWS`` random paths through each trip as its columns.

    A path of n trips can be drawn through any of them, so it starts at the amount 1 / (DRAWS * n).
    """
    root = relaxation_at(pricer, flow, flow.colder_duals, random)
    paths = flow.paths(np.tile(np.arange(flow.trips), DRAWS), random)
    drawn = pricer.cheapest_columns(paths.trips, paths.starts)
    root.master.add(drawn, 1 / (DRAWS * np.diff(drawn.matrix.indptr)))
    root.resolution, root.looks_twice = 1, True
    if len(paths.trips) >= LONG_BLOCK_TRIPS * (len(paths.starts) - 1):
        root.step_sizes, root.refill = (LEAST_STEP_SIZE, STEP_SIZES[1]), partial(_refill, pricer, flow)
    return root


def _refill(pricer: Pricer, flow: SmoothedFlow, master: Master) -> None:
    """Draw a path through each open trip, if a dive has left few columns.

    Fixing a block removes every column that shares a trip with it. The more trips a block has, the more go, and pricing
    cannot replace them in time.
    """
    trips = master.open_trips
    if len(trips) >= REFILLED_FROM_TRIPS and len(master.pool) < THIN_POOL * len(trips):
        flow.restrict(master.room[: flow.trips + len(flow.graph.limit_rows)])
        paths = flow.paths(trips, master.random)
        spend(DRAWN_TRIP_SECONDS * len(paths.trips))
        master.add(pricer.cheapest_columns(paths.trips, paths.starts))


def relaxation_at(pricer: Pricer, flow: SmoothedFlow, duals: Floats, random: np.random.Generator) -> BlockRelaxation:
    """A relaxation without columns, at the flow's duals for the trips and the limits on buses. Other duals are 0."""
    shared = flow.trips + len(flow.graph.limit_rows)
    return BlockRelaxation(
        pricer, np.pad(duals[:shared], (0, len(pricer.rows.limits) - shared)), flow.trip_cost, random
    )
