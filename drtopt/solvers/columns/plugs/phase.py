"""The column phase for a day on which the time of a charge matters: its columns are blocks with their charges."""

from collections import defaultdict
from math import inf

from drtopt.model.schedule import Block
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.blocks import PlannedCharge, choose_classes, plan_block
from drtopt.solvers.columns.block_relaxation import BlockRelaxation
from drtopt.solvers.columns.diving import Dive
from drtopt.solvers.columns.large_day import is_large
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.columns.phase import ColumnPhase
from drtopt.solvers.columns.pricing import FINEST, Pricer
from drtopt.solvers.columns.relaxation import Stop
from drtopt.solvers.search.state import Search

from .pricing import GridPricer
from .sites import START
from .smoothed import smoothed_root

ROUGH_ENOUGH, TOLERANCE = 1e-2, 5e-4  # the errors to which the relaxation is solved: at first, and on the finest grid
MOST_ROUNDS, ROUNDS_PER_TRIP = 300, 5
BOUND_AFTER = 3  # dives
RUNNERS_UP = 3
# If a smoothed start has not reached ROUGH_ENOUGH in ROUGH_SHARE of the time, it will not do so soon. The finest grid
# is then skipped, and the first dive gets ROUGH_DIVE_SHARE of the time left, which gains more.
ROUGH_SHARE, ROUGH_DIVE_SHARE = 0.12, 0.62


class PlugPhase(ColumnPhase[Search, BlockRelaxation]):
    """Starts from an individual that was found without regard to plugs."""

    first_dive_share = 0.4
    neighbourhood_trips = (50, 250)
    redives = Dive(rounds=6, share=0.08, noise=0.5)

    def __init__(self, search: Search, individual: Ints, seconds: float) -> None:
        self.search, self.pricer = search, GridPricer(search.network.model, relaxed=False)
        network, self._dived = search.network, list[Columns]()
        self._rounds = min(20 + ROUNDS_PER_TRIP * len(network), MOST_ROUNDS)
        options = choose_classes(network, individual)
        chains = [(chain, o) for chain, o in zip(network.decode(individual), options, strict=True) if o >= 0]
        root = smoothed = smoothed_root(search, self.pricer)
        if root is None:
            plain = Pricer(network).columns([chain for chain, _ in chains], [option for _, option in chains])
            root = BlockRelaxation.around(self.pricer, plain, search.random)
        root.looks_twice = self._is_large = is_large(network)
        self._is_smoothed, self._is_rough = smoothed is not None, False
        super().__init__(search, root)
        start = self._first_come(chains, seconds)
        root.master.add(start, 0.0 if smoothed else 1.0)
        self.offer(start)

    def _first_come(self, chains: list[tuple[list[int], int]], seconds: float) -> Columns:
        """A first set of blocks, in which the longest chains get the plugs first.

        A chain that cannot charge enough goes to a fuel bus. If there is none, it keeps the trips that it can run.
        """
        pricer, master, stop = self.pricer, self.root.master.copy(), self.search.timer(seconds)
        for chain, option in sorted(chains, key=lambda pair: -len(pair[0])):
            block = pricer.rows.nothing
            if pricer.is_electric(option) and not stop() and pricer.option_duals(master)[option] > -inf:
                block = pricer.timed(master, chain, option)
            if block.use[chain].sum() < len(chain):
                block = pricer.untimed(master, chain) or block
            master.fix(block)
        return master.fixed

    def prepare(self) -> None:
        self.relax(0.3 * self.search.seconds_left)

    def before_dive(self, dive: int, dives: float) -> None:
        if dive == min(BOUND_AFTER, dives) and self._may_raise_bound(self.root.estimate):
            self.bound((0.85 if self._is_large else 0.5) * self.search.seconds_left)

    def _may_raise_bound(self, estimate: float) -> bool:
        """Whether a proof is worth trying.

        A large day's relaxation may be too far from solved to beat the quick bound.
        """
        return not (self.search.over or (self._is_large and estimate < (self.search.lower_bound or 0.0)))

    def dive(self, seconds: float, noise: float = 0.0) -> Columns | None:
        def report(relaxation: BlockRelaxation) -> None:
            self.search.report(0.6 * (1 - len(relaxation.master.open_trips) / len(self.search.network)))

        return Dive(noise=noise).run(self.root, self.search, seconds, on_step=report if self._is_large else None)

    def offer(self, blocks: Columns | None) -> None:
        self.search.evaluations += 1
        if blocks is not None and self.pricer.model.costs.peak_per_kw and self.pricer.rows.cost(blocks) < inf:
            self._dived.append(blocks)
        if blocks is not None and self.accept(blocks):
            self.search.offer(self.search.network.encode(self.pricer.chains(blocks)), self.cost)

    def relax(self, seconds: float) -> None:
        stop = self.search.timer(seconds)
        self._solve_roughly(self.root, 2 * self._rounds, stop)
        if not (stop() or self._is_rough):
            self.root.resolution = FINEST
            self.root.converge(TOLERANCE, self._rounds, stop)

    def _solve_roughly(self, relaxation: BlockRelaxation, rounds: int, stop: Stop) -> None:
        is_slow = self.search.timer(ROUGH_SHARE * self.search.seconds_left if self._is_smoothed else inf)
        relaxation.converge(ROUGH_ENOUGH, rounds, lambda: stop() or is_slow())
        if self._is_smoothed and is_slow() and relaxation.error > ROUGH_ENOUGH:
            self._is_rough, self.first_dive_share = True, ROUGH_DIVE_SHARE

    def bound(self, seconds: float) -> None:
        """Solve the relaxation again with rounding in the bus's favour, and prove its value.

        A rough grid comes first, for a bound in any case, and then the finest that the time allows.
        """
        search, began = self.search, self.search.seconds
        pricer = GridPricer(search.network.model, relaxed=True)
        self._prove_on(pricer, 0, 20, min(seconds, max(seconds / (5 if self._is_large else 2), 4.0)))
        spent = search.seconds - began
        if not search.over and (left := seconds - spent) > 2 * spent:
            self._prove_on(pricer, FINEST if left > 6 * spent else 1, self._rounds, left)

    def _prove_on(self, pricer: GridPricer, resolution: int, rounds: int, seconds: float) -> None:
        # The columns of a rougher grid are too good to be true, so each grid starts from the valid ones.
        search, master, began = self.search, self.root.master, self.search.seconds
        relaxation = BlockRelaxation(pricer, master.duals, self.root.trip_cost, search.random)
        relaxation.master.add(master.pool, master.amounts)
        relaxation.resolution, relaxation.looks_twice, relaxation.report = resolution, self._is_large, self.root.report
        stop = search.timer(seconds / 2)
        relaxation.converge(0, len(pricer.all_tasks(master)), stop)  # its error means nothing before this
        # The estimate stands still for a hundred rounds, while the duals fall to the relaxed grid's, before it rises.
        relaxation.converge(TOLERANCE, rounds, stop, is_patient=True)
        settled = relaxation.settled(search.timer(0.85 * seconds - (search.seconds - began)))
        if (bound := settled.prove(resolution, lambda: search.over)) > -inf:
            search.raise_bound(bound, pricer.relaxes)

    def runners_up(self) -> list[Columns]:
        """The next best dives that have other chains or vehicle classes. They are only kept if peak power has a price.

        The grid tries few powers and so overprices a peak. With their charges timed exactly, these may beat the best.
        """

        def key(blocks: Columns) -> frozenset:
            return frozenset(zip(map(tuple, self.pricer.chains(blocks)), blocks.options.tolist(), strict=True))

        distinct = {key(self.blocks): self.blocks}
        for blocks in sorted(self._dived, key=self.pricer.rows.cost):
            distinct.setdefault(key(blocks), blocks)
        return list(distinct.values())[1 : 1 + RUNNERS_UP]

    def plan(self, columns: Columns | None = None) -> list[Block]:
        """These blocks, or the best, each charging at full power whenever it holds a plug."""
        blocks, columns = [], self.blocks if columns is None else columns
        chains = self.pricer.chains(columns)
        for chain, option, charges in zip(chains, columns.options.tolist(), columns.charges, strict=True):
            planned = defaultdict(list)
            for before, charger, *rest in [] if charges is None else charges[charges[:, START].argsort()].tolist():
                planned[int(before)].append(PlannedCharge(int(charger), *rest))
            blocks.append(plan_block(self.pricer.network, chain, option, planned))
        return sorted(blocks, key=lambda block: self.search.network.number[block.trip_ids[0]])
