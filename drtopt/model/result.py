"""What a search reports while it runs and when it ends."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .day_plan import DayPlan
from .demand import Booking
from .duties import BlockChanges, Duties
from .fleet import VehicleType
from .model import Model
from .records import Violation, as_notes
from .schedule import Schedule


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


class OperatorRecord(NamedTuple):
    """What one operator of the joint search did. A step counts for both its ruin and its repair.

    Of its ``calls``, so many changed the cost and were ``accepted``; of those, so many ``improved`` on the current
    plan; and of those, so many gave the ``new_best`` of their run of annealing. ``gain`` is what the improvements
    saved, of which later steps give much back. ``seconds`` are summed over the threads. A crossover's child is judged
    after its annealing: it is accepted if it survives, and improves if it beats its first parent.
    """

    name: str
    role: str  # "bus move", "ruin", "mutation", "repair" or "crossover"
    calls: int
    accepted: int
    improved: int
    new_best: int
    gain: float
    seconds: float


def summed(records: Iterable[OperatorRecord]) -> tuple[OperatorRecord, ...]:
    """One record for each operator."""
    figures = defaultdict(list)
    for record in records:
        figures[record.name, record.role].append(record[2:])
    return tuple(OperatorRecord(*key, *map(sum, zip(*rows, strict=True))) for key, rows in figures.items())


class Offer(NamedTuple):
    """A bus can take ``booking`` at these minutes. Its windows are ``shift_minutes`` later than those asked for."""

    booking: Booking
    vehicle_id: str
    pickup: float
    dropoff: float
    shift_minutes: float


class Ride(NamedTuple):
    """A booking's bus, and the minute of its pickup."""

    vehicle_id: str
    pickup: float


class Change(NamedTuple):
    """What a replan did to one booking. ``promised`` is the pickup that its rider was first told.

    | kind | it |
    | accepted | is new, or was unserved or edited, and now has a bus |
    | refused | is new or edited, and has no bus |
    | kept | asks for another ride, which has no place, and keeps the first |
    | taxi | now goes by taxi |
    | dropped | had a bus, and now has none |
    | broken_promise | is picked up further from ``promised`` than is allowed |
    | other_bus | keeps its promise on another bus |
    | cancelled, no_show | has fallen away |
    | no_show_return | is still planned, though its rider did not show for the leg before. Keep it or cancel it |

    A cancelled booking is ``missing`` if its rider was told a time, and it is absent from the bookings rather than
    marked as cancelled.
    """

    booking: Booking
    kind: Literal[
        "accepted",
        "refused",
        "kept",
        "taxi",
        "dropped",
        "broken_promise",
        "other_bus",
        "cancelled",
        "no_show",
        "no_show_return",
    ]
    before: Ride | None
    after: Ride | None
    promised: float | None
    missing: bool = False

    @property
    def needs_call(self) -> bool:
        """Whether the rider must be told."""
        return self.missing or self.kind not in ("other_bus", "cancelled", "no_show")


@dataclass(frozen=True, kw_only=True)
class Replan:
    """How a plan differs from the one that it replaced at minute ``now``.

    ``drivers`` are the buses whose run sheets have changed. ``at_risk`` has each promise or limit that the rest of the
    day is expected to break. ``stops_before`` has the bus and minute that each stop had, by its booking's id and its
    kind. ``replaces`` identifies the earlier run's day.json. A replan is a what-if where that run is ``superseded_by``
    the run in another folder, whose promises it does not know.
    """

    now: float
    promise_minutes: float
    changes: tuple[Change, ...] = ()
    drivers: tuple[str, ...] = ()
    at_risk: tuple[Violation, ...] = ()
    stops_before: Mapping[tuple[str, str], tuple[str, float]] = field(default_factory=dict, repr=False)
    replaces: str = ""
    superseded_by: str = ""


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A schedule that the validator has accepted, and how it was found.

    ``bound_relaxes`` names the rules that ``lower_bound`` leaves out. ``front`` holds NSGA-II's schedules from the
    cheapest to the cleanest. ``notes`` are what a summary should repeat. ``operators`` has a record for each operator
    of the joint search.

    For bookings, ``promised`` has the pickup that each served rider was first told, and ``nearest`` the nearest time
    that would fit an unserved booking, if there is one. ``not_sought`` has the unserved bookings for which the budget
    ran out before such a time was looked for. ``replan`` is set if an earlier plan was changed, and
    ``day_plan`` then has the day's events too.

    With ``duties``, the cost has their pay, and only they have a lower bound. ``gap_of_blocks`` is then the solver's
    own, with drivers paid by the hour and before any ``block_changes``. ``today`` has the types of bus on which
    the report prices the timetable's own blocks; None stands for the fleet's diesel types.
    """

    model: Model
    schedule: Schedule
    solver: str
    seed: int
    search_seconds: float
    setup_seconds: float = 0.0
    history: tuple[Progress, ...] = ()
    operators: tuple[OperatorRecord, ...] = ()
    lower_bound: float | None = None
    bound_relaxes: tuple[str, ...] = ()
    front: tuple[Schedule, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    promised: Mapping[str, float] = field(default_factory=dict)
    nearest: Mapping[str, Offer] = field(default_factory=dict)
    not_sought: frozenset[str] = frozenset()
    replan: Replan | None = None
    day_plan: DayPlan | None = None
    duties: Duties | None = None
    gap_of_blocks: float | None = None
    block_changes: BlockChanges | None = None
    today: Mapping[str, VehicleType] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes, "search"))

    def __repr__(self) -> str:
        return f"Result({self.solver}, {self.schedule!r}, lower_bound={self.lower_bound})"

    @property
    def total_cost(self) -> float:
        """The validator's price of the schedule."""
        return self.schedule.total_cost

    @property
    def unserved(self) -> dict[str, str]:
        """Why each booking that nobody carries has no bus, by its id."""
        return dict(self.model.outcome.unserved)

    @property
    def by_taxi(self) -> tuple[str, ...]:
        """The ids of the bookings that are sent out."""
        return self.model.outcome.by_taxi

    @property
    def can_be_replanned(self) -> bool:
        """Whether it is the joint solver's plan of a real day, from which ``replan`` or a ``Dispatcher`` can go on."""
        return self.model.instance.is_joint and self.model.units.has_clock

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better schedule could at most save."""
        if self.lower_bound is None:
            return None
        return max(1 - self.lower_bound / self.total_cost, 0.0) if self.total_cost else 0.0


def identity(result: Result) -> str:
    """The same for two results only if one search made them, and they tell every rider the same."""
    outcome, search = result.model.outcome, (result.solver, result.seed, result.search_seconds)
    riders = sorted(result.promised.items()), outcome.unserved, outcome.by_taxi, result.model.now
    return hashlib.sha256(repr((search, result.total_cost, result.schedule.blocks, riders)).encode()).hexdigest()[:16]
