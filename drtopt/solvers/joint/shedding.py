"""Serves every booking with as few buses as it can, before the annealing lowers the cost.

One bus's bookings are left unserved and no new bus is allowed. Each step that a booking stays unserved raises its
penalty, so the hard ones push easier ones out, until all fit. This follows the absence counts of Christiaens and
Vanden Berghe (2020). Several chains race to do it, and the winner's plan loses the next bus.
"""

from itertools import cycle
from math import inf

from numpy.random import Generator

from drtopt.operators.bookings.chain import Chain
from drtopt.operators.bookings.step_arrays import Annealing, Moves
from drtopt.problems.bookings.network import Genes, joined, parts

from .cooling import LENIENCE, SLICE, Scale
from .search import JointSearch

# The most of the search's budget that it takes: where fewer buses always win, and where they only save their cost.
SHARE_FOR_FEWEST, SHARE_FOR_COST = 0.7, 0.45
PATIENCE = 100  # steps, times the square of the number of bookings
ROUND_STEPS = 4 * SLICE  # of each chain, between two looks at the race
# As multiples of `Scale.booking`: the temperature, an unserved booking's first penalty, and its rise at each step.
# The chains take the two rises in turn. The slow one keeps routes short, which leaves room on a large day; the fast one
# sooner finds a way in for a few hard bookings.
HEAT, FIRST_PENALTY, GROWTHS = 0.1, 5, (0.001, 0.01)
MOVES = Moves(swap_tails=0.1)  # on tight routes a swap seldom succeeds
FIRMNESS = 1_000  # the factor on the price that guards each single rider, so that no penalty grows past it


class Shedding:
    """``racers`` is the number of chains."""

    def __init__(self, search: JointSearch, scale: Scale, racers: int) -> None:
        self.search, self.network, self.scale, self.racers = search, search.network, scale, racers
        self.budget = search.budget.share(SHARE_FOR_FEWEST if self.network.fewest_buses else SHARE_FOR_COST)()

    def serve_all(self, individual: Genes) -> Genes:
        """A plan that serves every booking, or else the best that was seen."""
        winner = self._race([self._chain(individual) for _ in range(self.racers)], LENIENCE)
        return winner.current if winner else self.search.best

    def shed_buses(self, individual: Genes) -> list[Genes]:
        """Remove one bus after another from a plan that serves everybody. Returns each plan, with the last first."""
        plans = [individual]
        while len(routes := parts(plans[0])) > 1 and self.budget.steps >= ROUND_STEPS:
            winner = self._race([self._without_a_bus(routes) for _ in range(self.racers)], FIRMNESS)
            if winner is None or winner.score.late:
                break
            plans.insert(0, winner.current)
        return plans

    def _is_over(self) -> bool:
        return self.search.over or self.budget.used >= 1

    def _chain(self, individual: Genes) -> Chain:
        [random] = self.search.watch.random.spawn(1)
        chain = Chain(self.network, individual, random, is_over=self._is_over, use=None)
        chain.arrays = chain.arrays._replace(moves=MOVES)
        chain.state.penalties[:] = FIRST_PENALTY * self.scale.booking
        return chain

    def _without_a_bus(self, routes: list[Genes]) -> Chain:
        """A chain that has lost one of the shortest routes, and may not open another."""
        random = self.search.watch.random
        gone = min(range(len(routes)), key=lambda row: len(routes[row]) * random.uniform(1, 2))
        chain = self._chain(joined(routes[:gone] + routes[gone + 1 :], self.network.genes))
        chain.state.counts["most_buses"] = len(routes) - 1
        return chain

    def _race(self, chains: list[Chain], high_risk_factor: float) -> Chain | None:
        """The first chain to serve every booking, or None.

        With n bookings left, it gives up when 1/n of its patience has passed without a chain that leaves fewer. Its
        patience is the whole budget, or as much of it as a day of this size can use.
        """
        unit, prices = self.scale.booking, self.network.risk_prices
        prices = prices._replace(high_risk=high_risk_factor * prices.high_risk)
        annealing = Annealing(HEAT * unit, late_price=unit, risk_prices=prices, until_all_served=True)
        budget, fewest_left, last_share, last_step = self.budget, inf, inf, inf
        while not self._is_over() and budget.used < last_share and budget.taken < last_step:
            self._round(chains, annealing)
            leader = min(chains, key=lambda chain: len(chain.unserved))
            if not (left := len(leader.unserved)):
                return leader
            if left < fewest_left:
                fewest_left, last_share = left, budget.used + 1 / left
                last_step = budget.taken + PATIENCE * len(self.network) ** 2 / left
        return None

    def _round(self, chains: list[Chain], annealing: Annealing) -> None:
        steps = max(self.budget.next_steps(ROUND_STEPS * len(chains)) // len(chains), 1)

        def advance(racer: tuple[Chain, float], _: Generator) -> int:
            (chain, growth), before = racer, racer[0].steps
            self.search.operators.advance(chain, annealing._replace(penalty_growth=growth * self.scale.booking), steps)
            return max(chain.steps - before, 1)

        racers = list(zip(chains, cycle(GROWTHS)))
        for chain, taken in zip(chains, self.search.map(advance, racers), strict=True):
            self.budget.taken += taken
            self.search.note(taken)
            if chain.best_score < self.search.score:
                self.search.offer(chain.best.copy())
