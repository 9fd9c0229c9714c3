"""What all solvers have in common."""

import os
from dataclasses import dataclass
from typing import ClassVar, cast

from drtopt.model.errors import InputError, OperatorError, require_number
from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.problems.timetable.network import require_assignment

from .state import Search


class _ClassName:
    """An attribute that reads as the name of whichever subclass it is read from."""

    def __get__(self, _: object, owner: type) -> str:
        return owner.__name__


@dataclass(frozen=True, kw_only=True)
class Solver:
    """The base of every solver. A subclass writes ``search``, and may set ``name`` and ``unsupported``.

    Without ``time_limit`` (seconds of search) a solver stops on counts alone, so a seed repeats exactly.

    ``warm_start`` is an earlier result, its schedule or its file. ``assignment`` gives each block its ``cheapest``
    type, or, as in the paper, an electric one wherever the range allows (``electric_first``).
    """

    name: ClassVar[str] = cast(str, _ClassName())
    bounds_itself: ClassVar[bool] = False  # whether its own lower bound leaves ``bound=true`` nothing to add
    routes_bookings: ClassVar[bool] = False  # whether it takes a Demand as it is, rather than its trips
    time_limit: float | None = None
    warm_start: str | os.PathLike | Schedule | Result | None = None
    assignment: str = "cheapest"

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, above=True)
        require_assignment(self.assignment)

    def unsupported(self, model: Model) -> tuple[str, ...]:
        """The settings in force that this solver cannot honour."""
        return model.shared_limits

    def require_support(self, model: Model) -> None:
        if settings := self.unsupported(model):
            raise InputError(f"solver={self.name} cannot honour {', '.join(settings)}. Use solver=memetic.")

    def search(self, search: Search) -> None:
        """Submit schedules until done, or until ``search.over``. ``search.best`` holds any warm start."""
        raise OperatorError("it has no method search(self, search). Write one.")
