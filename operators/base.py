"""What operators share, pymoo's three base classes among it."""

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling

from drtopt.problems.errors import require_number

__all__ = ["Crossover", "Mutation", "Sampling", "draw_seed", "non_negative", "probability"]


def draw_seed(random_state: np.random.Generator) -> int:
    """A seed for a kernel's own generator, so that pymoo's seed decides every draw."""
    return int(random_state.integers(2**32))


def probability(name: str, value: float) -> float:
    require_number(name, value, 0, 1)
    return float(value)


def non_negative(name: str, value: float) -> float:
    require_number(name, value)
    return float(value)
