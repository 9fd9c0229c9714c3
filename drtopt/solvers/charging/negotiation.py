"""Shares out the plugs. One bus after another takes its cheapest charges, and contested minutes grow dearer.

This is negotiated congestion (McMurchie and Ebeling 1995). A minute's price has a part that remembers past crowding,
and a part for the present crowding whose weight, the *pressure*, rises until every bus has a plug.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.model import Model
from drtopt.problems.array_types import Floats, Records
from drtopt.solvers.work import now

from .bus import Bus
from .cheapest import cheapest_charges
from .sites import Sites, minutes_of

# Prices for holding a plug for a minute, as multiples of the cost of the energy that it could deliver in that time.
IDLE_PRICE, FIRST_PRESSURE, LAST_PRESSURE, PROHIBITIVE = 1e-5, 0.01, 30.0, 1e5
MEMORY = 0.3  # the share of the pressure by which crowding raises a minute's lasting price
RELIEF = 0.2  # a spare plug lowers that price by this share of the rise
MAX_POWER_PRESSURE = 3.0  # below the plugs', since buses that overload a site may still fit by charging slowly
SPARED_SITES = 2  # this many of the least used sites are tried with no charges at all


class Negotiation:
    """``fleet_charges`` holds each bus's present choice of charges. Between agreements, these may overfill a site."""

    def __init__(self, model: Model, buses: Sequence[Bus], fleet_charges: Sequence[Records], deadline: float) -> None:
        self.buses, self.fleet_charges, self.deadline = buses, list(fleet_charges), deadline
        self.sites, self._random = Sites(model), np.random.default_rng(0)
        for bus, charges in zip(buses, fleet_charges, strict=True):
            self.sites.add(bus, charges)
        spans = np.array(list(model.costs.price_spans(0, DAY)))
        prices = np.repeat(spans[:, 2], (spans[:, 1] - spans[:, 0]).astype(int))
        self._surcharge, self._peak_per_kw = prices - prices.min(), model.costs.peak_per_kw
        self._kw = {bus.kind: 60 * bus.curves[..., 1].max(axis=1)[:, None] / bus.efficiency for bus in buses}
        self._plug_kw = np.max(list(self._kw.values()), axis=0)
        self._worth = max(prices.mean(), 0.01) * self._plug_kw.mean() / 60
        self._history = np.zeros((2, *self.sites.plugs.shape))  # for plugs, and for power
        self._peak_target, self._peak_price = self.sites.max_kw, np.zeros_like(self.sites.max_kw)
        self._to_spare: list[int] | None = None

    def aim_below(self, peaks_kw: Floats) -> None:
        """Make the next negotiation try for lower peaks: power above a target below each site's present peak gets a
        price.

        The target and the price are drawn at random, as only a trial shows what pays. Each site pays for its own peak,
        so the least used ones are also tried with no charges at all, once each.
        """
        self._peak_target = peaks_kw[:, None] * self._random.uniform(0.5, 1.0)
        self._peak_price = np.full(self._peak_target.shape, self._peak_per_kw / self._random.uniform(30, 480))
        if self._to_spare is None:
            used = np.argsort(self.sites.kw.sum(axis=1))[-np.count_nonzero(peaks_kw) :]
            self._to_spare = used[:SPARED_SITES].tolist() if np.count_nonzero(peaks_kw) > 1 else []
        elif self._to_spare:
            site = self._to_spare.pop(0)
            self._peak_target[site], self._peak_price[site] = 0.0, self._peak_per_kw

    def agreements(self, growth: float) -> Iterator[list[Records]]:
        """Negotiate in rounds, multiplying the pressure by ``growth`` after each, and yield the fleet's charges.

        It ends with the first choice that fits both the plugs and the sites' power, or when the pressure or the time
        runs out. On the way it yields some that fit only the plugs, because those may fit the power too by charging
        more slowly.
        """
        pressure, sites, next_yield_at = FIRST_PRESSURE, self.sites, 0.0
        self._history *= 0.5
        while pressure < LAST_PRESSURE and now() < self.deadline:
            crowded = (sites.plugs > sites.max_plugs) | (sites.kw > sites.max_kw + 1e-6)
            for number in self._random.permutation(len(self.buses)).tolist():
                if pressure == FIRST_PRESSURE or self._random.random() < 0.2 or self._charges_in(number, crowded):
                    self._choose_again(number, pressure, self._history)
            if (sites.plugs <= sites.max_plugs).all():
                if (sites.kw <= sites.max_kw + 1e-6).all():
                    yield self.settled()
                    return
                if pressure >= next_yield_at:
                    yield list(self.fleet_charges)
                    next_yield_at = 4 * pressure
            excess = np.array([sites.plugs - sites.max_plugs, (sites.kw - sites.max_kw) / self._plug_kw])
            step = MEMORY * np.array([pressure, min(pressure, MAX_POWER_PRESSURE)])[:, None, None]
            self._history = np.maximum(self._history + step * np.clip(excess, -RELIEF, 1), 0)
            pressure *= growth

    def settled(self) -> list[Records]:
        """Let each bus take the cheapest of the minutes that the others leave free."""
        for number in self._random.permutation(2 * len(self.buses)).tolist():
            self._choose_again(number % len(self.buses), PROHIBITIVE, np.zeros_like(self._history))
        return list(self.fleet_charges)

    def _charges_in(self, number: int, crowded: np.ndarray) -> bool:
        """Whether the bus with this number holds a plug in any [charger, minute] that is ``crowded``."""
        held = self.fleet_charges[number][["charger", "start", "end"]].tolist()
        return any(crowded[charger, minutes_of(start, end)].any() for charger, start, end in held if end > start)

    def _choose_again(self, number: int, pressure: float, history: Floats) -> None:
        """Give one bus its cheapest charges, at the prices that the other buses' present choices set."""
        if now() >= self.deadline:
            return
        bus, sites = self.buses[number], self.sites
        sites.remove(bus, self.fleet_charges[number])
        kw = self._kw[bus.kind]
        share = IDLE_PRICE + history.sum(axis=0) + pressure * np.maximum(sites.plugs + 1 - sites.max_plugs, 0)
        share += min(pressure, MAX_POWER_PRESSURE) * np.maximum(sites.kw + kw - sites.max_kw, 0) / kw
        price = self._worth * share + self._peak_price * np.maximum(sites.kw + kw - self._peak_target, 0)
        if (charges := cheapest_charges(bus, price, self._surcharge / bus.efficiency)) is not None:
            self.fleet_charges[number] = charges
        sites.add(bus, self.fleet_charges[number])
