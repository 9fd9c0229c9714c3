"""Lower bounds for a search, whichever solver runs it."""

from math import inf

from drtopt.model.bus_work import own_keys
from drtopt.model.schedule import Schedule
from drtopt.solvers.columns.block_relaxation import BlockRelaxation
from drtopt.solvers.columns.core import CorePhase, left_out
from drtopt.solvers.columns.large_day import counting_pricer, is_large
from drtopt.solvers.columns.phase import work_budget
from drtopt.solvers.columns.pricing import Pricer
from drtopt.solvers.columns.smoothing.flow import SmoothedFlow
from drtopt.solvers.columns.smoothing.start import cooled, quick_bound, relaxation_from
from drtopt.solvers.search.state import Search

from .fleet_mix import fleet_mix_bound
from .flow import flow_bound


def raise_by_flow(search: Search) -> None:
    """Raise the search's bound by the two that take next to no time: the flow bound and the fleet mix bound."""
    network = search.network
    for bound in (flow_bound, fleet_mix_bound):
        search.raise_bound(bound(network.arrays, search.seconds_left / 10), left_out(network.model))


def raise_by_smoothing(search: Search, seconds: float) -> tuple[Pricer, SmoothedFlow] | None:
    """Raise the bound by the smoothed flow's duals. Returns the pricer and the flow; None if time is too short."""
    pricer = counting_pricer(search.network)
    if not (flow := cooled(search, pricer, seconds, {})):
        return None
    search.raise_bound(quick_bound(pricer, flow), left_out(search.network.model))
    return pricer, flow


def large_day_root(search: Search, seconds: float) -> BlockRelaxation | None:
    """Raise a large day's bound by the smoothed flow, and start a relaxation from it. None for a small day."""
    smoothed = is_large(search.network) and raise_by_smoothing(search, seconds)
    return relaxation_from(*smoothed, search.random) if smoothed else None


def add_bound(finished: Search, schedule: Schedule) -> None:
    """Prove a lower bound for a finished search by column generation, taking up to its time limit again.

    It leaves out the user's own terms and constraints, which can only add cost or remove schedules.
    """
    search = finished.fork(finished.time_limit or inf, network=finished.network.without_own_terms())
    search.offer_blocks(schedule.blocks, schedule.total_cost - sum(schedule.costs.own.values()))
    raise_by_flow(search)
    if not search.over:
        with search.within_work(work_budget(search.network)):
            phase = CorePhase(search, root=large_day_root(search, 0.4 * search.seconds_left))
            phase.relax(0.6 * search.seconds_left)
            phase.prove(search.seconds_left / 2, min(phase.root.resolution, 1))
            phase.tighten(search.seconds_left)
    finished.raise_bound(search.lower_bound or 0.0, (*search.bound_relaxes, *own_keys(finished.network.model)))
