"""What operators share, pymoo's three base classes among it."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pymoo.core import crossover, mutation, sampling

from drtopt.model.settings import NonNegative, Share

__all__ = ["CrossingChance", "Crossover", "MutatingChance", "Mutation", "Noise", "Sampling", "draw_seed"]

CrossingChance = Annotated[Share, "The chance that two parents are crossed."]
MutatingChance = Annotated[Share, "The chance that a child is mutated."]
Noise = Annotated[NonNegative, "Each cost is raised at random by up to this share, so that results differ."]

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
