"""The relaxation whose columns are duties, and whose rows are the pieces in order of time."""

from functools import partial
from math import inf
from typing import Self

import numpy as np

from drtopt.problems.array_types import Floats
from drtopt.solvers.columns.matrix import Columns, Rows
from drtopt.solvers.columns.relaxation import Relaxation, Stop
from drtopt.solvers.search.threads import together

from .arrays import Day
from .pricing import columns_of, price_quickly, price_surely

# By resolution: the width of the beam, and the rounds after which a piece's shortlist is renewed.
WIDTHS, RENEWALS = (16, 48, 128), (10, 6, 3)
PROOF_WIDTHS = (256, 2048, 16384)
ALL_DUTIES = (0, 0)  # the one part of the columns that is priced
SHORTLIST = 16
DUAL_NOISE = 0.05  # in a round's second pricing: its standard deviation, as a share of a piece's mean cost
MANY_PIECES = 300  # from this many, that pricing runs beside the first; with fewer, in every other round


class DutyRelaxation(Relaxation):
    """``duals`` are first guesses at each piece's worth, in paid minutes.

    ``least_reduced_cost`` holds for every duty at the duals of the last proof.
    """

    def __init__(self, day: Day, duals: Floats, random: np.random.Generator) -> None:
        count, pieces = len(day.pieces), day.pieces
        rows = Rows(count, np.ones(count), np.ones(count), columns_of(day, []))
        dearest = day.max_span * (2 + day.overtime_premium + day.span_premium + day.travel_premium)
        super().__init__(rows, duals, max(float(duals.mean()), 1.0), penalty=5 * dearest, random=random)
        shortest = (pieces["end"] - pieces["start"]).min() + pieces["lead_in"].min() + pieces["lead_out"].min()
        self.day, self.cheapest_duty, self.least_reduced_cost = day, max(day.guaranteed, float(shortest)), -inf
        self._shortlists, self._renews_all = np.full((count, SHORTLIST), -1, np.int32), True

    def copy(self) -> Self:
        twin = super().copy()
        twin._shortlists = self._shortlists.copy()
        return twin

    def fix(self, blocks: Columns) -> None:
        """Once many pieces have their drivers, the shortlists of the others are nearly empty."""
        self._renews_all |= self.master.rows.served(blocks) > len(self.master.open_trips) / 3
        super().fix(blocks)

    def _step_and_price(self) -> list[Columns]:
        master, open_pieces, period = self.master, self.master.open_trips, RENEWALS[self.resolution]
        if self._is_thorough:
            master.step()
            found, self._least_reduced_costs[ALL_DUTIES], _ = price_surely(
                self.day, master.duals, open_pieces, PROOF_WIDTHS[0]
            )
            return [found]
        renews = (np.arange(len(open_pieces)) % period == self.rounds % period) | self._renews_all
        price = partial(price_quickly, self.day, open_pieces=open_pieces, width=WIDTHS[self.resolution])
        self._renews_all = False

        def step_then_price() -> Columns:
            master.step()
            found, self._least_reduced_costs[ALL_DUTIES], _ = price(
                master.duals, shortlists=self._shortlists, renews=renews
            )
            return found

        noisy = master.duals + DUAL_NOISE * self.trip_cost * master.random.standard_normal(len(master.duals))
        second = partial(price, noisy, shortlists=self._shortlists.copy(), renews=np.roll(renews, period // 2))
        if len(open_pieces) >= MANY_PIECES:
            return together([step_then_price, lambda: second().columns])
        return [step_then_price(), second().columns] if self.rounds % 2 == 0 else [step_then_price()]

    def _estimated_bound(self) -> float:
        return self.master.dual_value + self.master.buses * self._least_reduced_costs[ALL_DUTIES]

    def settled(self, stop: Stop) -> Self:
        self.estimate = -inf  # quick pricing misses too much to say that no settling is needed
        return super().settled(stop)

    def most_duties(self, cost: float) -> float:
        """In any plan that costs no more than this."""
        return min(len(self.day.pieces), cost / self.cheapest_duty if self.cheapest_duty else inf)

    def prove(self, resolution: int, stop: Stop) -> float:
        """Widens the beam until it has missed no duty that is better than those it found."""
        master, least = self.master, -inf
        for width in PROOF_WIDTHS[: resolution + 1]:
            if stop():
                break
            found = price_surely(self.day, master.duals, master.open_trips, width)
            master.add(found.columns)
            least = max(least, min(found.least, found.missed))
            if found.least <= found.missed:
                break
        self.least_reduced_cost = least
        # A plan costs the sum of the duals and of its duties' reduced costs. An optimal one has at most so many duties.
        by_pieces = master.dual_value + len(self.day.pieces) * least
        by_cost = master.dual_value / (1 - least / self.cheapest_duty) if self.cheapest_duty else -inf
        return max(by_pieces, by_cost) if least > -inf else -inf
