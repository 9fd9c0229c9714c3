"""Duplicate elimination by an individual's bytes; pymoo's default measures all pairwise distances."""

from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population

from drtopt.problems.array_types import Flags


class ExactDuplicates(DuplicateElimination):
    def _do(self, population: Population, others: Population | None, is_duplicate: Flags) -> Flags:
        seen = set() if others is None else {other.X.tobytes() for other in others}
        for index, individual in enumerate(population):
            key = individual.X.tobytes()
            is_duplicate[index] = key in seen
            seen.add(key)
        return is_duplicate
