"""The base classes of operators for bookings.

Each is a pymoo operator whose author writes one method, for one individual. The classes supply pymoo's ``_do``.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import ClassVar

from numpy.random import Generator
from numpy.typing import ArrayLike

from drtopt.model.errors import OperatorError
from drtopt.model.settings import checked
from drtopt.operators.base import CrossingChance, Crossover, Mutation, Sampling
from drtopt.operators.suitability import require_suited
from drtopt.problems.bookings.network import Genes, Route, RouteNetwork, split
from drtopt.problems.bookings.problem import RoutingProblem

from .annealing import Annealing, Moves
from .chain import Chain


@contextmanager
def blamed(operator: object) -> Iterator[None]:
    """Name the operator in the message of a broken individual."""
    try:
        yield
    except OperatorError as error:
        raise OperatorError(f"The operator {type(operator).__name__} was stopped: {error}") from None


class RouteSampling(Sampling):
    """Makes the plans of bookings that a search starts from."""

    def create(self, network: RouteNetwork, random: Generator) -> ArrayLike:
        """A new individual."""
        raise OperatorError("it has no method create(self, network, random); check its spelling.")

    def _do(self, problem: RoutingProblem, n_samples: int, *_: object, random_state: Generator, **__: object) -> Genes:
        require_suited(self, problem)
        with blamed(self):
            return problem.network.checked([self.create(problem.network, random_state) for _ in range(n_samples)])


class RouteCrossover(Crossover):
    """Makes a child from two plans of bookings. With the chance 1 - ``prob``, it is a copy of its first parent."""

    @checked
    def __init__(self, prob: CrossingChance = 1.0) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=prob)

    def mate(self, network: RouteNetwork, first: Genes, second: Genes, random: Generator) -> ArrayLike:
        """A child of two individuals."""
        raise OperatorError("it has no method mate(self, network, first, second, random); check its spelling.")

    def _do(self, problem: RoutingProblem, parents: Genes, *_: object, random_state: Generator, **__: object) -> Genes:
        network = problem.network
        pairs = zip(*(network.checked(side).copy() for side in parents), strict=True)
        with blamed(self):
            return network.checked([self.mate(network, first, second, random_state) for first, second in pairs])[None]


class RouteMutation(Mutation):
    """A small change to a plan. ``Joint`` applies it at every step of its annealing."""

    works_on_groups: ClassVar[bool] = False  # whether it can work on a group of the buses, without the others
    pace: ClassVar[float] = 0.05  # its speed as a share of a compiled step's, which scales the default steps

    def mutate(self, network: RouteNetwork, individual: Genes, random: Generator) -> ArrayLike:
        """The individual, changed."""
        raise OperatorError("it has no method mutate(self, network, individual, random); check its spelling.")

    def _do(self, problem: RoutingProblem, parents: Genes, *_: object, random_state: Generator, **__: object) -> Genes:
        network = problem.network
        individuals = network.checked(parents).copy()
        with blamed(self):
            return network.checked([self.mutate(network, individual, random_state) for individual in individuals])

    def advance(self, chain: Chain, annealing: Annealing, steps: int) -> None:
        """Take steps of the annealing with this mutation."""
        network = chain.network
        with blamed(self):
            for _ in range(steps):
                chain.consider(network.checked([self.mutate(network, chain.current, chain.random)])[0], annealing)
                if chain.is_done(annealing):
                    break


class Ruin(RouteMutation):
    """A mutation that only chooses bookings. They are removed, and each is put back where it costs least."""

    works_on_groups: ClassVar[bool] = True
    # Now and then a step changes a bus's type, or swaps two buses' tails, whichever ruin is in use.
    moves = Moves(swap_tails=0.3, change_class=0.01)

    def choose(self, network: RouteNetwork, routes: list[Route], random: Generator) -> Iterable[int]:
        """The numbers of the bookings to remove from these routes, of which there is at least one."""
        raise OperatorError("it has no method choose(self, network, routes, random); check its spelling.")

    def mutate(self, network: RouteNetwork, individual: Genes, random: Generator) -> ArrayLike:
        routes = split(individual)
        ruined = network.remove(individual, self.choose(network, routes, random)) if routes else individual
        return network.insert(ruined, random)

    def advance(self, chain: Chain, annealing: Annealing, steps: int) -> None:
        network = chain.network
        with blamed(self):
            for _ in range(steps):
                routes = split(chain.current)
                chosen = self.choose(network, routes, chain.random) if routes else ()
                chain.take(self.moves, annealing, 1, network.booking_numbers(chosen))
                if chain.is_done(annealing):
                    break


class CompiledRuin(Ruin):
    """A ruin whose choice is made inside the compiled loop, as its ``moves`` say."""

    pace: ClassVar[float] = 1.0

    def mutate(self, network: RouteNetwork, individual: Genes, random: Generator) -> ArrayLike:
        chain = Chain(network, individual, random)
        chain.take(self.moves, Annealing(temperature=network.unserved_penalty / 100), 1)
        return chain.current

    def advance(self, chain: Chain, annealing: Annealing, steps: int) -> None:
        chain.take(self.moves, annealing, steps)
