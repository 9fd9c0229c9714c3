"""Lets the annealing leave a booking unserved for a while, on its way from one plan that serves everybody to another.

Where the fewest buses come first, they are only just enough. Few steps then find a place for every booking that they
remove, and the search is trapped near its first plan. So an unserved booking costs only a small penalty. That grows
with each step for which the booking stays out, as in ``shedding``, and falls back slowly afterwards. The least penalty
adapts, so that the plan serves everybody for about three quarters of the time. A chain that does not find its
way back is returned to its last plan that served everybody, and its penalties stay higher from then on.

A day with prices does without this, as it made such plans dearer: a growing penalty soon pays for a further bus.
"""

import numpy as np

from drtopt.operators.bookings.chain import Chain
from drtopt.problems.bookings import coding

# As multiples of a booking's mean running cost: the least penalty's floor, and a penalty's rise at each step.
FLOOR, GROWTH = 1.5, 0.01
RISE, FALL = 1.15, 0.95  # after a run of steps that ends with a booking unserved, and after any other
SMALL_DAY = 100  # bookings. A larger day begins above the floor, by the square of its size, as it soon drops many
PATIENCE = 10  # runs of steps in a row that end with a booking unserved


class SoftPenalties:
    """Takes over the penalties of a chain whose plan serves everybody. ``unit`` is a booking's mean running cost."""

    def __init__(self, chain: Chain, unit: float) -> None:
        self.chain, self.growth, self.floor = chain, GROWTH * unit, FLOOR * unit
        self.least = chain.state.penalties[:] = self.floor * max(len(chain.network) / SMALL_DAY, 1) ** 2
        self._last_whole_plan, self._runs_since = chain.current, 0

    def adapt(self) -> None:
        """Call it after each run of steps."""
        chain = self.chain
        if len(chain.unserved):
            self.least, self._runs_since = RISE * self.least, self._runs_since + 1
        else:
            self.least, self._runs_since = max(FALL * self.least, self.floor), 0
            self._last_whole_plan = chain.current
        if self._runs_since == PATIENCE:
            coding.load(chain.network.arrays, chain.state, self._last_whole_plan, 0)
            self.floor, self._runs_since = self.least, 0
        chain.state.penalties[:] = self.least + FALL * np.maximum(chain.state.penalties - self.least, 0.0)
