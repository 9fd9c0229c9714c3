"""The search for blocks together with their turns at the plugs."""

from collections import defaultdict
from math import inf

from drtopt.problems.arrays import Ints
from drtopt.problems.schedule import Block
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.columns.phase import ColumnPhase
from drtopt.solvers.columns.pricing import FINEST, Pricer
from drtopt.solvers.columns.relaxation import Relaxation
from drtopt.solvers.planning import Stay, choose_options, plan_block
from drtopt.solvers.search import Search

from .pricing import GridPricer
from .sites import START

TOLERANCE, ROUNDS = 3e-4, 400


class DepotPhase(ColumnPhase):
    """Starts from an individual that was found without regard to plugs."""

    def __init__(self, search: Search, individual: Ints, seconds: float) -> None:
        self.search, self.pricer = search, GridPricer(search.network.model, generous=False)
        network = search.network
        options = choose_options(network, individual)
        chains = [(chain, o) for chain, o in zip(network.decode(individual), options, strict=True) if o >= 0]
        plain = Pricer(network).columns([chain for chain, _ in chains], [option for _, option in chains])
        root = Relaxation.around(self.pricer, plain, search.random)
        super().__init__(search, root)
        start = self._first_come(chains, seconds)
        root.master.add(start, 1.0)
        self.offer(start)

    def _first_come(self, chains: list[tuple[list[int], int]], seconds: float) -> Columns:
        """The longest chains get their turns at the plugs first; one that gets too few goes to a fuel bus."""
        pricer, master, stop = self.pricer, self.root.master.copy(), self.search.timer(seconds)
        for chain, option in sorted(chains, key=lambda pair: -len(pair[0])):
            block = pricer.rows.nothing
            if pricer.is_electric(option) and not stop() and pricer.bonuses(master)[option] > -inf:
                block = pricer.timed(master, chain, option)
            if block.use[chain].sum() < len(chain):
                block = pricer.untimed(master, chain) or block
            master.fix(block)
        return master.fixed

    def offer(self, blocks: Columns | None) -> None:
        self.search.evaluations += 1
        if blocks is not None and self.accept(blocks):
            self.search.offer(self.search.network.encode(self.pricer.chains(blocks)), self.cost)

    def bound(self, seconds: float) -> None:
        """Solve the relaxation again with rounding in the bus's favour, and prove its value."""
        search, master = self.search, self.root.master
        relaxation = Relaxation(
            GridPricer(search.network.model, True), master.duals, self.root.trip_cost, search.random
        )
        relaxation.master.add(master.pool, master.amounts)
        relaxation.fineness = FINEST
        stop = search.timer(seconds)
        relaxation.converge(TOLERANCE, ROUNDS, search.timer(0.9 * seconds))
        if (bound := relaxation.prove(FINEST, stop)) > -inf:
            search.raise_bound(bound, ("rules.min_charge_minutes",) if self.pricer.net.min_charge else ())

    def plan(self) -> list[Block]:
        """The best blocks, each charging flat out in its turns."""
        blocks = []
        for chain, option, sessions in zip(
            self.pricer.chains(self.blocks), self.blocks.options.tolist(), self.blocks.plans, strict=True
        ):
            stays = defaultdict(list)
            for before, charger, *rest in [] if sessions is None else sessions[sessions[:, START].argsort()].tolist():
                stays[int(before)].append(Stay(int(charger), *rest))
            blocks.append(plan_block(self.pricer.network, chain, option, stays))
        return sorted(blocks, key=lambda block: self.search.network.number[block.trip_ids[0]])
