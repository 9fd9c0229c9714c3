"""A worked solver. From this folder: python -m drtopt solver._target_=greedy.Greedy solver.restarts=50"""

from dataclasses import dataclass
from math import inf

import drtopt


@dataclass(frozen=True, kw_only=True)
class Greedy(drtopt.Solver):
    """Gives each trip, in order of start, to the bus that it adds least to. Each restart blurs the costs anew."""

    restarts: int = 20
    noise: float = 0.2

    def search(self, search: drtopt.Search) -> None:
        for restart in range(1, self.restarts + 1):
            search.submit(search.network.encode(self.build(search)))
            search.report(restart / self.restarts)
            if search.over:
                break

    def build(self, search: drtopt.Search) -> list[list[int]]:
        cost = search.network.block_cost
        blocks: list[list[int]] = []
        for trip in range(len(search.network)):
            host: list[int] = []  # a new bus, unless one in use is cheaper
            least = cost([trip])
            for block in blocks:
                if (longer := cost([*block, trip])) < inf:
                    rise = (longer - cost(block)) * (1 + self.noise * search.random.random())
                    if rise < least:
                        host, least = block, rise
            if not host:
                blocks.append(host)
            host.append(trip)
        return blocks
