"""What operators share, pymoo's three base classes among it."""

from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core import crossover, mutation, sampling

from drtopt.model.errors import require_number

__all__ = ["Crossover", "Mutation", "Sampling", "draw_seed", "non_negative", "probability"]

if TYPE_CHECKING:  # pymoo ships no types, so a type checker would see its classes as Any

    class Sampling(sampling.Sampling):
        def __init__(self) -> None: ...

    class Crossover(crossover.Crossover):
        def __init__(self, n_parents: int, n_offsprings: int, prob: float = 0.9, **kwargs: Any) -> None: ...

    class Mutation(mutation.Mutation):
        def __init__(self, prob: float = 1.0, prob_var: float | None = None, **kwargs: Any) -> None: ...

else:
    Sampling, Crossover, Mutation = sampling.Sampling, crossover.Crossover, mutation.Mutation


def draw_seed(random_state: np.random.Generator) -> int:
    """A seed for a kernel's own generator, so that pymoo's seed decides every draw."""
    return int(random_state.integers(2**32))


def probability(name: str, value: float) -> float:
    require_number(name, value, 0, 1)
    return float(value)


def non_negative(name: str, value: float) -> float:
    require_number(name, value)
    return float(value)
