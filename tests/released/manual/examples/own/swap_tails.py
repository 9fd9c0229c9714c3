"""A worked mutation. From this folder: python -m drtopt --config-dir . solver=nga solver/mutation=swap_tails"""

import drtopt


class SwapTails(drtopt.Mutation):
    """Two buses swap the rest of their days: the cheapest of ``tries`` such swaps at one time of day."""

    def __init__(self, tries: int = 4):
        super().__init__()
        self.tries = tries

    def _do(self, problem, parents, *, random_state, **kwargs):
        return [self.mutate(problem.network, parent, random_state) for parent in parents]

    def mutate(self, network, parent, random):
        blocks = [*network.decode(parent), []]  # an idle bus lets a block split
        cut, swaps = random.integers(len(network)), []
        for _ in range(self.tries):
            a, b = random.choice(len(blocks), 2, replace=False)
            new = [[t for t in blocks[x] if t < cut] + [t for t in blocks[y] if t >= cut] for x, y in ((a, b), (b, a))]
            rise = sum(map(network.block_cost, new)) - network.block_cost(blocks[a]) - network.block_cost(blocks[b])
            if rise < float("inf"):
                swaps.append((rise, a, b, new))
        if swaps:
            _, a, b, (blocks[a], blocks[b]) = min(swaps)
        return network.encode(blocks)
