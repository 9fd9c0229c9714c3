"""The outline of the memetic solver's search on a day on which the time of a charge matters."""

from collections.abc import Callable
from math import inf

from drtopt.model.schedule import Block
from drtopt.problems.timetable.blocks import plan
from drtopt.problems.timetable.network import Network
from drtopt.solvers.charging.timing import time_charges
from drtopt.solvers.search.state import Search
from drtopt.validator.replay import replay

from .phase import PlugPhase
from .siting import SitingPhase
from .smoothed import starts_smoothed

CLOSING_SHARE = 0.05  # of the time, for the last timing of charges


def timing_matters(network: Network) -> bool:
    """Whether an electric bus may be used, and buses share limits at the chargers or the price of energy varies."""
    model, types = network.model, network.arrays.types
    can_charge = bool(model.chargers) and (types["electric"] * types["limit"]).any()
    return bool(can_charge and (model.shared_limits or len(network.arrays.surcharges) > 1))


def chooses_plugs(network: Network) -> bool:
    return any(site.is_candidate for site in network.model.chargers)


def search_with_plugs(search: Search, search_chains: Callable[[Search], None], dives: float) -> None:
    """Find chains as if every bus had its own plug, then search with the plugs, then time the best blocks exactly."""
    share = 0.02 if starts_smoothed(search) else 0.08
    without_plugs = search.fork(share * search.seconds_left, lambda progress: search.report(0.05 * progress.done))
    if search.best is not None:
        without_plugs.offer(search.best, search.best_cost, search.best_violation)
    search.best, search.best_cost, search.best_violation = None, inf, inf
    search_chains(without_plugs)
    assert without_plugs.best is not None
    search.evaluations = without_plugs.evaluations
    search.raise_bound(without_plugs.lower_bound or 0.0, without_plugs.bound_relaxes)
    # These chains count as infeasible until their charges have been fitted to the plugs.
    search.offer(without_plugs.best, without_plugs.best_cost, without_plugs.best_violation + 1)
    if without_plugs.feasible:
        _offer_timed(search, plan(search.network, without_plugs.best), 0.03 * search.seconds_left)
    if search.plan and search.over:
        return
    search.reserve = CLOSING_SHARE * (search.budget or 0.0)
    phase_class = SitingPhase if chooses_plugs(search.network) else PlugPhase
    phase = phase_class(search, without_plugs.best, max(0.15 * search.seconds_left, 0.3))
    phase.run(dives)
    search.reserve = 0.0
    if phase.cost < inf:
        _offer_timed(search, phase.plan(), search.seconds_left)
    for blocks in phase.runners_up():
        if not search.over:
            _offer_timed(search, phase.plan(blocks), search.seconds_left)
    search.report(1.0)


def _offer_timed(search: Search, blocks: list[Block], seconds: float) -> None:
    """Time the charges of blocks, and make them the search's plan if that is valid and the cheapest so far."""
    network = search.network
    if timed := time_charges(network.model, blocks, seconds, network, on_step=search.report_if_due):
        cost = replay(network.model, timed).total_cost
        if search.plan is None or cost < replay(network.model, search.plan).total_cost:
            search.plan = timed
            search.offer_blocks(timed, cost)
