"""Checks an operator for timetables: that it is of the right kind before the search, and its output during it."""

import copy
from functools import partial
from typing import Any, TypeVar

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.survival import Survival

from drtopt.model.errors import OperatorError
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.problem import SchedulingProblem

from .bookings.base import RouteCrossover, RouteMutation, RouteSampling

AnyOperator = TypeVar("AnyOperator", bound=Operator)


def require_kind(operator: object, kind: type[Operator | Survival]) -> None:
    """Refuse an operator that is no ``kind``, or that would silently do nothing."""
    role = kind.__name__.lower()
    if isinstance(operator, type):
        raise OperatorError(f"The {role} {operator.__name__} is a class; pass an object: {operator.__name__}().")
    name = type(operator).__name__
    if not isinstance(operator, kind):
        raise OperatorError(f"{name} cannot be the {role}: it must be a subclass of pymoo's {kind.__name__}.")
    if isinstance(operator, RouteSampling | RouteCrossover | RouteMutation):
        raise OperatorError(f"The {role} {name} works on bookings' routes, not on trips. Use it with solver=joint.")
    if type(operator)._do is kind._do and not _has_only_do(operator):
        raise OperatorError(f"The {role} {name} has no method _do; check its spelling.")
    if not hasattr(operator, "filter_infeasible" if kind is Survival else "repair"):
        raise OperatorError(f"The {role} {name} does not call super().__init__() in its __init__.")


def guarded(operator: AnyOperator) -> AnyOperator:
    """A copy of the operator whose output is checked before pymoo casts or keeps it."""
    twin = _with_arrays(operator) if _has_only_do(operator) else copy.copy(operator)
    unchecked = twin._do

    def checked(problem: SchedulingProblem, given: Any, *args: object, **kwargs: object) -> Ints:
        if isinstance(twin, Sampling):
            rows = (given,)
        else:
            rows = (twin.n_offsprings, given.shape[1]) if isinstance(twin, Crossover) else (len(given),)  # type: ignore[assignment]
        try:
            return _checked_output(problem, unchecked(problem, given, *args, **kwargs), (*rows, problem.n_var))
        except OperatorError as error:
            raise OperatorError(f"The operator {type(operator).__name__} was stopped: {error}") from None

    twin._do = checked
    return twin


def _has_only_do(operator: Operator) -> bool:
    """Whether it replaces pymoo's ``do``, on populations, and leaves ``_do`` alone, as ``NoMutation`` does."""
    own = type(operator)
    return any(
        issubclass(own, base) and own._do is base._do and own.do is not base.do for base in (Crossover, Mutation)
    )


def _with_arrays(operator: Operator) -> Any:
    """Wrap an operator that has only ``do`` in one with a ``_do``. It gets copies, so that no parent is changed."""
    if isinstance(operator, Crossover):
        twin = Crossover(operator.n_parents, operator.n_offsprings, prob=1.0)
        twin._do = partial(_cross, operator)
    else:
        twin = Mutation()
        twin._do = partial(_mutate, operator)
    return twin


def _mutate(operator: Mutation, problem: SchedulingProblem, parents: Ints, **kwargs: object) -> Any:
    return _genes(operator.do(problem, Population.new(X=parents.copy()), **kwargs))


def _cross(operator: Crossover, problem: SchedulingProblem, parents: Ints, **kwargs: object) -> Any:
    matings = (Population.new(X=mating.copy()) for mating in parents.swapaxes(0, 1))
    return list(zip(*(_genes(operator.do(problem, [mating], **kwargs)) for mating in matings), strict=False))


def _genes(children: object) -> Any:
    if not isinstance(children, Population):
        raise OperatorError(f"do must return a pymoo Population, but returned {type(children).__name__}.")
    return children.get("X")


def _checked_output(problem: SchedulingProblem, output: Any, shape: tuple[int, ...]) -> Ints:
    try:
        found = "None" if output is None else np.shape(output)
    except ValueError:
        found = "rows of unequal length"
    if found != shape:
        raise OperatorError(f"_do must return an array of shape {shape}, but returned {found}.")
    return problem.network.checked(np.reshape(output, (-1, shape[-1]))).reshape(shape)
