"""What the compiled operators share."""

import numpy as np

from drtopt.problems.errors import require_number


def draw_seed(random_state: np.random.Generator) -> int:
    """A seed for a kernel's own generator, so that pymoo's seed decides every draw."""
    return int(random_state.integers(2**32))


def probability(name: str, value: float) -> float:
    require_number(name, value, 0, 1)
    return float(value)
