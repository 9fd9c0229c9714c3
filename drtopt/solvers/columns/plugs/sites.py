"""What buses share at a charging site: as rows of the master by slots, and exactly in a ledger by ticks.

For each site and slot, with x the amounts of the blocks and ``peak`` an extra column that costs ``peak_per_kw``:

    sum of x * (minutes plugged in) / SLOT_MINUTES      <= plugs
    sum of x * (kWh at the meter) * 60 / SLOT_MINUTES   <= site_kw,  and  <= peak

A limit that holds at every moment holds on average, so these rows relax the rules, and a bound on them is true.

At a candidate site, ``plugs`` is the low end of a range plus a further extra column, which costs ``plug_daily_cost``
and is held to the range's width by one more row. Every range has the same rows, so columns and duals carry over.
"""

import copy
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtopt.model.clock import DAY
from drtopt.model.model import Model
from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.problems.jit import kernel
from drtopt.problems.timetable.block_cost import PARKED
from drtopt.solvers.columns.master import Master
from drtopt.solvers.columns.matrix import Columns, Ledger, Rows

SLOT_MINUTES, TICK_MINUTES = 5, 0.125
SLOTS, TICKS = DAY // SLOT_MINUTES, round(DAY / TICK_MINUTES)
STIFFNESS = 0.03  # how fast a slot's dual moves, where a trip's has 1
BEFORE, CHARGER, START, STOP, KW = range(5)  # a charge's fields; BEFORE is the trip that follows it, or END at night


class PlugRange(NamedTuple):
    """The fewest and the most plugs at each charger. They only differ at a candidate."""

    low: Floats
    high: Floats

    @staticmethod
    def widest(model: Model) -> "PlugRange":
        """No plan has more buses than trips, so no candidate needs more plugs than that."""
        is_candidate = np.array([site.is_candidate for site in model.chargers], dtype=bool)
        most = np.array([site.plugs or inf for site in model.chargers], dtype=float)
        high = np.where(is_candidate, np.minimum(most, len(model.instance.trips)), most)
        return PlugRange(np.where(is_candidate, 0, most), high)

    def with_site(self, charger: int, low: float, high: float) -> "PlugRange":
        changed = PlugRange(self.low.copy(), self.high.copy())
        changed.low[charger], changed.high[charger] = low, high
        return changed


class SiteLedger(Ledger):
    """The plugs and the power that are free in each tick. A charge reserves its highest power throughout."""

    def __init__(self, model: Model, plugs: Floats) -> None:
        limits = [(count, model.planned_site_kw(place)) for count, place in zip(plugs, model.chargers, strict=True)]
        self.plugs, self.kw = np.repeat(np.array(limits, float).reshape(-1, 2).T[..., None], TICKS, axis=2)

    def is_free(self, charger: int, kw: float) -> Flags:
        return (self.plugs[charger] > 0) & (self.kw[charger] >= kw - 1e-6)

    def fits(self, charges: NDArray[np.object_]) -> Flags:
        fits = np.ones(len(charges), dtype=bool)
        if timed := [row for row, own in enumerate(charges) if own is not None]:
            owners = np.repeat(timed, [len(own) for own in charges[timed]])
            _refuse(self.plugs, self.kw, np.concatenate(list(charges[timed])), owners, fits)
        return fits

    def after(self, charges: NDArray[np.object_]) -> "SiteLedger":
        twin = copy.copy(self)
        twin.plugs, twin.kw = self.plugs.copy(), self.kw.copy()
        for _, charger, start, stop, kw in (charge for own in charges if own is not None for charge in own):
            if charger != PARKED:
                ticks = np.arange(round(start / TICK_MINUTES), round(stop / TICK_MINUTES)) % TICKS
                twin.plugs[int(charger), ticks] -= 1
                twin.kw[int(charger), ticks] -= kw
        return twin


@kernel
def _refuse(plugs: Floats, kw: Floats, charges: Floats, owners: Ints, fits: Flags) -> None:
    """Clear ``fits`` for the owner of each charge that lacks a plug or its power in any tick."""
    for row in range(len(charges)):
        charge, charger = charges[row], int(charges[row, CHARGER])
        for tick in range(round(charge[START] / TICK_MINUTES), round(charge[STOP] / TICK_MINUTES)):
            if plugs[charger, tick % TICKS] < 1 or kw[charger, tick % TICKS] < charge[KW] - 1e-6:
                fits[owners[row]] = False
                break


class SiteRows:
    """The master's rows for each site and slot: the mean plugs in use, and the mean power against its limit and its
    peak.

    ``plugs``, ``caps`` and ``peaks`` hold each site's first row of those three kinds, or -1 if it has none. Power is
    counted in units of ``unit_kw``. ``bought`` lists the sites at which an extra column buys plugs. Without a
    ``plug_range``, every candidate has all the plugs that it may get.
    """

    def __init__(self, model: Model, others: Rows, unit_kw: float, plug_range: PlugRange | None = None) -> None:
        self.model, self.unit_kw, self._others = model, unit_kw, others
        sites, peak_cost = model.chargers, model.costs.peak_per_kw * unit_kw
        low, high = self.range = plug_range or PlugRange(*[PlugRange.widest(model).high] * 2)
        self.candidates = np.flatnonzero([site.is_candidate for site in sites])
        self.plug_costs = np.array([site.plug_daily_cost or 0.0 for site in sites])
        self.shared_costs = np.array([site.site_daily_cost or 0.0 for site in sites])
        self.bought = np.flatnonzero((low < high) & (self.plug_costs > 0))
        limits = [count if count < inf else None for count in np.where(self.plug_costs > 0, low, high)]
        limits += [site.site_kw and model.planned_site_kw(site) / unit_kw for site in sites]
        limits += [0.0 if peak_cost else None] * len(sites)
        exists = np.array([limit is not None for limit in limits])
        firsts = np.where(exists, len(others.limits) + SLOTS * (np.cumsum(exists) - 1), -1)
        self.plugs, self.caps, self.peaks = firsts.reshape(3, -1)
        added = np.repeat([limit for limit in limits if limit is not None], SLOTS)
        widths, first_width = high[self.candidates] - low[self.candidates], len(others.limits) + len(added)

        def extra(first: int, cost: float, *limited_by: int) -> Columns:
            amounts, rows = [-1] * SLOTS + [1] * len(limited_by), [*range(first, first + SLOTS), *limited_by]
            return Columns.build(first_width + len(widths), amounts, rows, [0, len(rows)], [cost], [-1])

        extras = [Columns.build(first_width + len(widths), [], [], [0], [], [])]
        for site, row in zip(self.bought, first_width + np.searchsorted(self.candidates, self.bought), strict=True):
            extras.append(extra(self.plugs[site], self.plug_costs[site], row))
        self.rows = Rows(
            others.trips,
            np.concatenate([others.limits, added, widths]),
            np.concatenate([others.stiffness, np.full(len(added), STIFFNESS), np.ones(len(widths))]),
            Columns.join(extras + [extra(first, peak_cost) for first in self.peaks[self.peaks >= 0]]),
            SiteLedger(model, high),
        )

    def within(self, plug_range: PlugRange) -> "SiteRows":
        return SiteRows(self.model, self._others, self.unit_kw, plug_range)

    def daily_cost(self, plugs: Floats) -> float:
        """What the candidates cost with these plugs at each charger."""
        return sum(self.model.chargers[site].daily_cost(int(plugs[site])) for site in self.candidates)

    def plugs_held(self, blocks: Columns) -> Floats:
        """The plugs that these blocks need: at a candidate the most that they hold at once, and elsewhere all there
        are.
        """
        held, sites = self.range.high.copy(), self.candidates
        ledger = SiteLedger(self.model, np.zeros(len(held))).after(blocks.charges)
        held[sites] = 0.0 - ledger.plugs[sites].min(axis=1)
        return held

    def by_slot(self, values: Floats, charger: int) -> Floats:
        """The part of a vector over all rows that belongs to a charger's plugs, as a view."""
        return values[self.plugs[charger] : self.plugs[charger] + SLOTS]

    def prices(self, duals: Floats, charger: int) -> tuple[Floats, Floats]:
        """For each slot, the price of a minute at a plug and of a kWh at the meter."""
        plug, cap, peak = (
            -duals[first[charger] : first[charger] + SLOTS] if first[charger] >= 0 else np.zeros(SLOTS)
            for first in (self.plugs, self.caps, self.peaks)
        )
        return plug / SLOT_MINUTES, (cap + peak) * 60 / SLOT_MINUTES / self.unit_kw

    def peak_kw(self, master: Master, charger: int) -> float:
        """A site's highest power, with the master's blocks in their present amounts."""
        rows, blocks = slice(self.peaks[charger], self.peaks[charger] + SLOTS), master.pool.options >= 0
        load = (master.amounts * blocks) @ master.pool.matrix - master.room
        return float(load[rows].max() * self.unit_kw)

    def use(self, chargers: Ints, starts: Floats, minutes: Floats, kwh: Floats) -> tuple[Ints, Ints, Floats]:
        """The matrix entries, as arrays of (step, row, amount), for charging steps that each lie within one slot."""
        slots = ((starts + minutes / 2) // SLOT_MINUTES).astype(np.int64) % SLOTS
        power = kwh * 60 / SLOT_MINUTES / self.unit_kw
        firsts = np.array([self.plugs, self.caps, self.peaks])[:, chargers]
        kinds, steps = np.nonzero(firsts >= 0)
        return (
            steps,
            firsts[kinds, steps] + slots[steps],
            np.array([minutes / SLOT_MINUTES, power, power])[kinds, steps],
        )
