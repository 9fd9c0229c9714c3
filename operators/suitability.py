"""Tells whether an operator is made for a problem: a timetable's and bookings' individuals have nothing in common."""

from pymoo.core.problem import Problem

from drtopt.model.errors import OperatorError
from drtopt.problems.timetable.network import Network

_SHIPPED = {
    "a timetable": ("ChainSampling", "PriorityCrossover", "LoopSwapMutation"),
    "bookings": ("InsertionSampling", "RouteExchangeCrossover", "MixedRuin"),
}


def require_suited(operator: object, problem: Problem) -> None:
    """Refuse one of drtopt's operators, or a subclass of one, on the other kind of problem."""
    modules = [base.__module__ for base in type(operator).__mro__ if base.__module__.startswith("drtopt.operators.")]
    made_for = "bookings" if any(".bookings." in module for module in modules) else "a timetable"
    if modules and made_for != _kind(problem):
        raise OperatorError(
            f"{type(operator).__name__} is an operator for {made_for}, but this problem is for {_kind(problem)}. "
            f"Use {suited_operators(problem)}."
        )


def suited_operators(problem: Problem) -> str:
    """The arguments that make pymoo's GA run on the problem, as one would type them."""
    return "sampling=drtopt.{}(), crossover=drtopt.{}(), mutation=drtopt.{}()".format(*_SHIPPED[_kind(problem)])


def _kind(problem: Problem) -> str:
    return "a timetable" if isinstance(problem.network, Network) else "bookings"
