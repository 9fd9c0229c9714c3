"""python.md: every name in ``drtopt.__all__``, with the opening of its docstring."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import is_dataclass
from typing import Any

import drtopt

from . import keys
from .markdown import code, docstring, table

INTRODUCTION = """# Python names

These names are public, and are imported from `drtopt`. Submodules are internal. The tables show only the leading
arguments and one sentence, and `help(drtopt.solve)` gives the rest.
Times are minutes from the service day's midnight."""

# A name is listed under the first title that has a part of its module's path.
SECTIONS = {
    "Solving and checking": ("api", "with_drivers", "checking", "pymoo_bridge", "dispatch", "service"),
    "Reading and writing": ("readers", "two_steps", "roads", "in_traffic", "writers", "reports"),
    "Errors": ("errors",),
    "The model and its results": ("model", "validator"),
    "Writing operators and solvers": ("",),
}
# The public members of the classes that have a section of their own.
MEMBERS = {
    "Result": "total_cost gap unserved by_taxi can_be_replanned",
    "Dispatcher": "now result calls at_risk expected advance report take_back rescue called offer accept deny cancel "
    "improve save",
    "Service": "dates plan replan day commands totals erase",
    "Network": "decode encode block_cost cost can_follow successors predecessors number trip_ids block to_networkx",
    "RouteNetwork": "decode encode empty unserved remove insert route_cost cost mended times within_limits",
    "PartialPlan": "waiting insertions insert routes allowance individual",
    "BusWork": "trips calls bookings km vehicle",
    "Step": "",
    "OperatorRecord": "",
    "Insertion": "",
    "Solver": "search unsupported",
    "Search": "submit submit_blocks report over",
    "RouteSearch": "submit report over",
}
# The method that a subclass of yours writes.
TO_WRITE = {
    "Acceptance": "allowance",
    "Constraint": "fault",
    "CostTerm": "cost",
    "Costs": "other_per_km",
    "EmissionModel": "kg_per_km",
    "OperatorSelection": "weigh",
    "Repair": "repair",
    "RouteCrossover": "mate",
    "RouteMutation": "mutate",
    "RouteSampling": "create",
    "RouteSolver": "search",
    "Ruin": "choose",
}


def paragraphs() -> Iterator[str]:
    yield INTRODUCTION
    public = {name: getattr(drtopt, name) for name in drtopt.__all__}
    shipped = keys.targets_under("solver")
    left = {name: thing for name, thing in public.items() if name not in MEMBERS and thing not in shipped}
    for title, parts in SECTIONS.items():
        names = [name for name, thing in left.items() if any(part in thing.__module__ for part in parts)]
        yield f"## {title}"
        yield table(["name", "what it is"], [row for name in names for row in _rows(name, left.pop(name))])
    yield "## Shipped solvers and operators"
    yield "[Keys](keys.md#solver) describes these and their arguments:"
    yield code(*(name for name, thing in public.items() if thing in shipped)) + "."
    for name, members in MEMBERS.items():
        yield from (f"## {name}", *docstring(public[name]))
        if rows := [_row(member, getattr(public[name], member)) for member in members.split()]:
            yield table(["member", "what it is"], rows)


def _rows(name: str, thing: Any) -> Iterator[tuple[str, str]]:
    """A name with its first sentence, and the method that a subclass of it writes."""
    signature, meaning = _row(name, thing)
    yield signature, re.split(r"(?<=\.) (?=[A-Z`])", meaning)[0]
    if method := TO_WRITE.get(name):
        yield _row(f"{name}.{method}", getattr(thing, method))


def _row(name: str, thing: Any) -> tuple[str, str]:
    if getattr(thing, "__module__", "").startswith("pymoo"):
        return code(name), "pymoo's own base class, for an operator on timetables."
    if not callable(thing) and is_dataclass(thing):
        return code(name), f"`{thing}`."
    meaning = docstring(thing)[0]
    is_called = inspect.isfunction(thing) or hasattr(thing, "__dataclass_fields__") or hasattr(thing, "_fields")
    return code(name + _arguments(thing) if is_called else name), meaning


def _arguments(thing: Any) -> str:
    parameters = [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]
    leading = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    return f"({', '.join(leading if len(leading) == len(parameters) else [*leading, '...'])})"
