"""What a search reports while it runs and when it ends."""

from dataclasses import dataclass

from drtopt.problems.model import Model
from drtopt.problems.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state after a generation or round. Costs are None while there is no feasible schedule.

    ``done`` is the share of the search's budget that is used, from 0 to 1.
    """

    generation: int
    evaluations: int
    seconds: float
    done: float
    best_cost: float | None
    mean_cost: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A schedule that the validator has accepted, and how it was found.

    ``bound_relaxes`` names the rules that ``lower_bound`` leaves out. ``front`` holds NSGA-II's schedules from the
    cheapest to the cleanest. ``notes`` are sentences that a summary should repeat.
    """

    model: Model
    schedule: Schedule
    solver: str
    seed: int
    search_seconds: float
    setup_seconds: float = 0.0
    history: tuple[Progress, ...] = ()
    lower_bound: float | None = None
    bound_relaxes: tuple[str, ...] = ()
    front: tuple[Schedule, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Result({self.solver}, {self.schedule!r}, lower_bound={self.lower_bound})"

    @property
    def total_cost(self) -> float:
        return self.schedule.total_cost

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better schedule could at most save."""
        if self.lower_bound is None:
            return None
        return max(1 - self.lower_bound / self.total_cost, 0.0) if self.total_cost else 0.0
