"""Starts the relaxation with plugs from the smoothed flow, on a large day."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from drtopt.problems.array_types import Floats
from drtopt.solvers.columns.block_relaxation import BlockRelaxation
from drtopt.solvers.columns.large_day import is_large
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.columns.pricing import FINEST
from drtopt.solvers.columns.smoothing.flow import Paths, SmoothedFlow
from drtopt.solvers.columns.smoothing.graph import Site
from drtopt.solvers.columns.smoothing.start import DRAWS, cooled, least_seconds, relaxation_at
from drtopt.solvers.search.state import Search

from .charger_grid import surcharges_by_tick, top_kw
from .charges import add_parkings
from .drawn import PIECE, Timed, time_drawn
from .pricing import GridPricer
from .sites import SLOT_MINUTES, SLOTS, PlugRange

# Shares of the time: for the flow, the most that it may need if it is to be used at all, and for the quick bound.
SHARE, MOST_SHARE, BOUND_SHARE = 0.15, 0.3, 0.12
BOTH_PROOFS = 6  # proofs on both grids are taken to last this many times as long as that on the roughest


def starts_smoothed(search: Search) -> bool:
    return is_large(search.network) and least_seconds(search.network.arrays) <= MOST_SHARE * (search.budget or inf)


def smoothed_root(search: Search, pricer: GridPricer) -> BlockRelaxation | None:
    """A relaxation with the smoothed flow's duals and paths; None if the day is small or the time too short.

    It also raises the search's bound. The flow's buses always charge at full power, so a site's power limit counts as a
    number of plugs, and the price of its peak as a cost of each plug.
    """
    if not starts_smoothed(search):
        return None
    net, sites, model = pricer.net, pricer.sites, pricer.model
    kw = np.array([[top_kw(net, kind, at) for at in range(len(net.chargers))] for kind in range(len(net.types))])
    plug_kw, surcharges = kw.max(axis=0), surcharges_by_tick(net)
    plugs = np.minimum(sites.range.high, np.array([model.planned_site_kw(site) for site in model.chargers]) / plug_kw)
    costs = sites.plug_costs + model.costs.peak_per_kw * plug_kw
    priced = {at: Site(count, surcharges, costs[at]) for at, count in enumerate(plugs)}
    if not (flow := cooled(search, pricer, max(SHARE * search.seconds_left, least_seconds(net)), priced)):
        return None
    _raise_bound(search, flow, plug_kw)
    root = _relaxation_at(pricer, flow, flow.colder_duals, plug_kw, search.random)
    drawn = _columns(pricer, flow, flow.paths(np.tile(np.arange(flow.trips), DRAWS), search.random), kw)
    root.master.add(drawn, 1 / (DRAWS * np.diff(drawn.matrix[:, : flow.trips].indptr)))
    return root


def _raise_bound(search: Search, flow: SmoothedFlow, plug_kw: Floats) -> None:
    """The quick bound, over every choice of plugs: on the roughest grid, and on the finest if there is time."""
    model, began, seconds = search.network.model, search.seconds, BOUND_SHARE * search.seconds_left
    pricer, stop = GridPricer(model, relaxed=True).within(PlugRange.widest(model)), search.timer(seconds)
    for resolution in (0, FINEST):
        relaxation = _relaxation_at(pricer, flow, flow.duals, plug_kw, search.random)
        search.raise_bound(relaxation.prove(resolution, stop), pricer.relaxes)
        if BOTH_PROOFS * (search.seconds - began) > seconds:
            return


def _relaxation_at(
    pricer: GridPricer, flow: SmoothedFlow, duals: Floats, plug_kw: Floats, random: np.random.Generator
) -> BlockRelaxation:
    """A relaxation at the flow's duals.

    The flow has one dual for a site's plugs at each time. The master has rows for the plugs, the power limit and the
    peak, so that dual is split among them by their shares in the cost of a plug.
    """
    relaxation, sites = relaxation_at(pricer, flow, duals, random), pricer.sites
    for at, rows in flow.graph.site_rows.items():
        (most, _, cost), to_power = flow.graph.sites[at], sites.unit_kw / plug_kw[at]
        by_slot = duals[rows].reshape(SLOTS, -1).sum(axis=1)
        worth = max(-by_slot.sum(), cost)
        rent = worth - cost if flow.nodes.limits[rows[0]] >= most else 0.0  # what the limit adds to a plug's cost
        cap_rent = rent if most < sites.range.high[at] else 0.0
        for first, part in (
            (sites.plugs[at], sites.plug_costs[at] + rent - cap_rent),
            (sites.caps[at], cap_rent * to_power),
            (sites.peaks[at], pricer.model.costs.peak_per_kw * sites.unit_kw),
        ):
            if part:
                relaxation.master.duals[first : first + SLOTS] = by_slot * (part / worth)
    return relaxation


def _columns(pricer: GridPricer, flow: SmoothedFlow, paths: Paths, kw: Floats) -> Columns:
    """The drawn paths as columns with their charges. Those that cannot be run are left out.

    A path with an overnight charge is an electric bus of that depot. Any other gets its cheapest fuel bus.
    """
    net, stays, count = pricer.net, paths.stays, len(paths.starts) - 1
    firsts = np.searchsorted(stays["path"], np.arange(count + 1))
    options, nights = np.full(count, -1), stays[stays["depot"] >= 0]
    options[nights["path"]] = nights["kind"] * len(net.depots) + nights["depot"]
    room = int(((stays["stop"] - stays["start"] + net.plug_in) / SLOT_MINUTES + 3).sum()) + 2 * 1440
    surcharges = np.append(0, np.cumsum(surcharges_by_tick(net)))
    befores, parks = np.zeros(len(stays), np.int64), np.zeros(len(paths.trips), np.bool_)
    timed = Timed(stays, befores, surcharges, np.empty(room, PIECE), np.zeros(1, np.int64), parks)
    costs = np.empty(count)
    time_drawn(net, timed, paths.trips, paths.starts, firsts, options, costs)
    pieces = timed.pieces[: timed.written[0]]
    which, rows, amounts = pricer.sites.use(pieces["charger"], pieces["start"], pieces["minutes"], pieces["kwh"])
    blocks = pricer.priced_columns(paths.trips, paths.starts, costs, np.maximum(options, 0))
    use = csr_array((amounts, (pieces["block"][which].astype(np.int32), rows.astype(np.int32))), blocks.matrix.shape)
    fields = timed.befores, stays["charger"], stays["start"], stays["stop"], kw[stays["kind"], stays["charger"]]
    for row, own in enumerate(np.split(np.column_stack(fields), firsts[1:-1])):
        blocks.charges[row] = own
    add_parkings(blocks.charges, np.repeat(np.arange(count), np.diff(paths.starts))[parks], paths.trips[parks])
    fuel = blocks[options < 0].matrix[:, : flow.trips]
    electric = replace(blocks, matrix=blocks.matrix + use)[costs < inf]
    return Columns.join(
        [electric, pricer.cheapest_columns(fuel.indices.astype(np.int64), fuel.indptr.astype(np.int64))]
    )
