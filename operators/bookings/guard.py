"""Refuses an operator of the wrong kind before the search."""

from drtopt.model.errors import OperatorError

from .base import CompiledRuin, RouteCrossover, RouteMutation, RouteSampling, Ruin

SHIPPED: dict[type, str] = {RouteSampling: "insertion", RouteCrossover: "route_exchange", RouteMutation: "mixed_ruin"}


def require_route_kind(operator: object, kind: type) -> None:
    role = kind.__name__.removeprefix("Route").lower()
    if isinstance(operator, type):
        raise OperatorError(f"The {role} {operator.__name__} is a class; pass an object: {operator.__name__}().")
    name = type(operator).__name__
    if not isinstance(operator, kind):
        raise OperatorError(
            f"{name} cannot be the {role} of solver=joint: it must be a subclass of drtopt.{kind.__name__}, as is "
            f"solver/{role}={SHIPPED[kind]}. For a timetable's operators, name solver=memetic or solver=nga."
        )
    if not hasattr(operator, "repair"):
        raise OperatorError(f"The {role} {name} does not call super().__init__() in its __init__.")
    if isinstance(operator, CompiledRuin) and type(operator).choose is not Ruin.choose:
        raise OperatorError(f"{name} extends a compiled ruin, so its choose would never be called. Extend drtopt.Ruin.")
    if isinstance(operator, Ruin) and not isinstance(operator.moves, type(Ruin.moves)):
        raise OperatorError(f"The {role} {name} has an attribute moves, a name that drtopt.Ruin uses. Rename it.")
