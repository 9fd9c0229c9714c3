"""What the kernels of a step read and write, besides the plan's ``State``."""

from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Floats, Records
from drtopt.problems.bookings.arrays import Genes
from drtopt.problems.bookings.risk import RiskPrices
from drtopt.problems.jit import by_reference

STRINGS, RELATED, TRIPS = range(3)  # the kinds of compiled ruin
RUIN = np.dtype([("kind", "i8"), ("bookings", "f8")])  # with about how many bookings it removes

# A *tally* has a row for each operator: the moves of whole buses, then the mutations, then the repairs.
BUS_MOVES = ("SwapTails", "ChangeClass")
SWAP_TAILS, CHANGE_CLASS = range(len(BUS_MOVES))
FIRST_MUTATION = len(BUS_MOVES)
# Its columns are the figures of an `OperatorRecord`.
CALLS, ACCEPTED, IMPROVED, NEW_BEST, GAIN, SECONDS = FIGURES = range(6)

# The step under way. Costs are those that the annealing minimises: with its prices, and the unserved's penalties.
STEP = np.dtype(
    [
        ("uniform", "f8"),  # the random number for the acceptance rule
        ("allowance", "f8"),  # the most by which the step may raise the cost
        ("retried", "i8"),  # how many of the last of `state.unserved` it tries to insert
        ("row", "i8"),  # this and the next two are its seed: see `draw_seed`
        ("node", "i8"),
        ("minute", "f8"),
        ("bus_move", "i8"),  # the move of whole buses that takes the place of a ruin, or -1
        ("pick", "f8"),  # the random number that chooses among operators: see `spin`
        ("mutation", "i8"),  # this and the next: the tally's rows for its operators; -1 until a repair is called
        ("repair", "i8"),
        ("row_without_break", "i8"),  # a route that has lost a break, or -1
        ("budget", "f8"),  # a repair gives up once the change in cost, with the penalties of those it leaves, passes it
        ("failed", "i8"),  # whether a route is infeasible, or the repair has given up
        # These two describe the current plan, and last from step to step.
        ("shared_cost", "f8"),  # what it pays for late plugs, for peak power and for tours in part
        ("excess", "f8"),  # how much more it costs than the cheapest plan that the chain has passed through
    ]
)


class Moves(NamedTuple):
    """The chances and sizes that hold for every step of a search."""

    swap_tails: float = 0.3  # this and the next: that a move of whole buses takes the place of the ruin
    change_class: float = 0.01
    longest_string: float = 10.0  # in stops
    new_charge: float = 0.1  # that a changed route gets a charge that it does not need yet
    new_bus: float = 0.02  # that the first booking goes on a new bus of a random class, before the repair is called
    remove_break: float = 0.2  # that a changed route loses a break, which may then go elsewhere


class Annealing(NamedTuple):
    """The parameters of a run of steps. A step's allowance is ``threshold - temperature * ln(u)``, for a uniform u."""

    temperature: float = 0.0
    threshold: float = 0.0
    pressure: float = 0.0  # the weight of `route_cost.crowding`, which favours emptying the least used buses
    late_price: float = 0.0  # of a minute by which a charge gets its plug too late
    risk_prices: RiskPrices = RiskPrices()  # zeros leave them as they are
    penalty_growth: float = 0.0  # added to an unserved booking's penalty after each step
    until_all_served: bool = False  # whether the run ends as soon as no booking is unserved
    first_minute: float = -inf  # steps are seeded by stops between these two times
    last_minute: float = inf


@by_reference
class ChainArrays(NamedTuple):
    """A ``Chain`` as the kernels see it during one run of steps."""

    moves: Moves
    annealing: Annealing
    step: Records  # one row of STEP
    tally: Floats  # [operator, figure]
    best: Genes  # any better plan overwrites it, unless it is empty
    best_score: Floats  # the four figures of its `Score`
