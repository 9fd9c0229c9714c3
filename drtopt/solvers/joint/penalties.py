"""Lets the annealing leave a booking unserved for a while, on its way from one plan that serves everybody to another.

Where the fewest buses come first, they are only just enough. Few steps then find a place for every booking that they
remove, and the search is trapped near its first plan. So an unserved booking costs only a small penalty. That grows
with each step for which the booking stays out, as in ``shedding``, and falls back slowly afterwards. The least penalty
adapts, so that the plan serves everybody for about three quarters of the time.

A day with prices does without this, as it made such plans dearer: a growing penalty soon pays for a further bus.
"""

import numpy as np

from drtopt.operators.bookings.chain import Chain

# As multiples of a booking's mean running cost: the range of the least penalty, and a penalty's rise at each step.
LOWEST, HIGHEST, GROWTH = 1.5, 50.0, 0.01
RISE, FALL = 1.15, 0.95  # after a run of steps that ends with a booking unserved, and after any other


class SoftPenalties:
    """Takes over the penalties of a chain whose plan serves everybody. ``unit`` is a booking's mean running cost."""

    def __init__(self, chain: Chain, unit: float) -> None:
        self.chain, self.unit, self.growth, self.least = chain, unit, GROWTH * unit, LOWEST
        chain.state.penalties[:] = LOWEST * unit

    def adapt(self) -> None:
        """Call it after each run of steps."""
        self.least = min(max(self.least * (RISE if len(self.chain.unserved) else FALL), LOWEST), HIGHEST)
        penalties, least = self.chain.state.penalties, self.least * self.unit
        penalties[:] = least + FALL * np.maximum(penalties - least, 0.0)
