"""Alternates the search for duties with changes to the blocks."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from drtopt.model.duties import BlockChanges, Duties, Piece
from drtopt.model.errors import InfeasibleError
from drtopt.model.reliefs import Reliefs
from drtopt.model.result import Progress
from drtopt.model.schedule import Schedule
from drtopt.problems.timetable.network import Network
from drtopt.solvers.duties.search import Worth, search_duties
from drtopt.solvers.search.bounded import OPTIMAL_GAP, BoundedSearch
from drtopt.validator.replay import replay
from drtopt.validator.staffing import staffed

from .bus_days import BusDays
from .cutting import work_of
from .exchanging import Staffing
from .relieving import relieved

# Shares of the time left: for a draft of the duties, for changing the blocks after it, and for timing their charges.
DRAFT_SHARE, CHANGING_SHARE, TIMING_SHARE = 0.2, 0.1, 0.1
MOST_ROUNDS = 3
WORTHWHILE = 1e-3  # changes that save less than this share of the cost are the last


class Staffed(NamedTuple):
    """A valid schedule, whose cost has the pay of its duties."""

    schedule: Schedule
    duties: Duties


class Changed(NamedTuple):
    """A schedule with drivers paid by the hour, legal duties for it, and how it came about."""

    schedule: Schedule
    duties: list[list[Piece]]
    changes: BlockChanges


class Searches:
    """The searches for duties in one run. They share its time, and each starts from the duals of the one before."""

    def __init__(self, reliefs: Reliefs, search: BoundedSearch) -> None:
        self.reliefs, self.search = reliefs, search
        self._worth: Worth = {}

    def staff(self, schedule: Schedule, start: Sequence[Sequence[Piece]] = (), is_draft: bool = False) -> Staffed:
        """Duties for the blocks as they are, and no dearer than any ``start``. Only a draft leaves time for more."""
        work, seconds = work_of(self.reliefs, schedule.vehicles), self.search.seconds_left
        number = {piece: at for at, piece in enumerate(work.pieces)}
        part = self.search.part(DRAFT_SHARE * seconds if is_draft else seconds, partial(self._report, schedule))
        duties = search_duties(work, part, [[number[piece] for piece in duty] for duty in start], self._worth, is_draft)
        whole = staffed(self.reliefs.model, schedule, duties)
        if whole.violations:
            raise RuntimeError(f"The validator refused the pieces of work, which is a bug: {whole.violations}")
        return Staffed(whole, duties)

    def _report(self, schedule: Schedule, progress: Progress) -> None:
        """The cost of buses and drivers together."""
        search = self.search
        if progress.best_cost is not None:
            cost = _without_drivers(schedule) + self.reliefs.rules.pay(progress.best_cost)
            search.best_cost, search.best_violation = min(search.best_cost, cost), 0.0
        search.evaluations += 1
        search.report_if_due()


def staff_and_change(
    network: Network, reliefs: Reliefs, schedule: Schedule, search: BoundedSearch
) -> tuple[Staffed, BlockChanges]:
    """The cheapest blocks and duties found together. Blocks planned to be punctual change only if they must."""
    days, searches = BusDays(network, reliefs), Searches(reliefs, search)
    schedule, changes = _workable(days, schedule, search)
    start: list[list[Piece]] = []
    for _ in range(MOST_ROUNDS if network.model.reliability.late_trips is None else 0):
        draft = searches.staff(schedule, start, is_draft=True)
        changed = None if search.over else _changed(days, draft, search)
        if changed is None:
            if search.over or draft.duties.gap <= OPTIMAL_GAP:
                return draft, changes
            start = [draft.duties.pieces_of(duty) for duty in draft.duties.duties]
            break
        schedule, start, changes = changed.schedule, changed.duties, changes + changed.changes
        if changed.changes.saving < WORTHWHILE * draft.schedule.total_cost:
            break
    return searches.staff(schedule, start), changes


def _without_drivers(schedule: Schedule) -> float:
    return schedule.total_cost - schedule.costs.hours - schedule.costs.drivers


def _workable(days: BusDays, schedule: Schedule, search: BoundedSearch) -> tuple[Schedule, BlockChanges]:
    """A schedule that drivers can work."""
    buses, changes = len(schedule.vehicles), 0
    for _ in range(MOST_ROUNDS):  # timing the charges may move one, and with it a driver's rest
        fleet, made = relieved(days, [days.of(bus) for bus in schedule.vehicles])
        if not made:
            break
        fleet.sort(key=lambda day: day.pieces[0].start)
        if (changed := days.schedule(fleet, max(2 * TIMING_SHARE * search.seconds_left, 1.0))) is None:
            raise InfeasibleError(
                "The blocks were changed so that drivers can be relieved in time, and the chargers cannot serve the "
                "new ones. Add plugs or power, or add to duties.relief_points."
            )
        schedule = replay(days.model, [replace(block, vehicle_id="") for block in changed.blocks])
        changes += made
    return schedule, BlockChanges(reliefs=changes, further_buses=len(schedule.vehicles) - buses)


def _changed(days: BusDays, best: Staffed, search: BoundedSearch) -> Changed | None:
    """None unless the day is cheaper, with every driver on the same trips."""
    schedule = replay(days.model, best.schedule.blocks)
    staffing = Staffing(days, schedule.vehicles, best.duties)
    if exchanges := staffing.exchange_tails(search.timer(CHANGING_SHARE * search.seconds_left)):
        in_order = [staffing.fleet[bus.vehicle_id] for bus in schedule.vehicles if bus.vehicle_id in staffing.fleet]
        exchanged = days.schedule(in_order, TIMING_SHARE * search.seconds_left)
        holds_up = exchanged and staffing.carry_to(exchanged.vehicles)
        if exchanged and holds_up and _without_drivers(exchanged) + staffing.pay < best.schedule.total_cost:
            schedule = exchanged
        else:  # as when the new charges had to wait for plugs
            staffing, exchanges = Staffing(days, schedule.vehicles, best.duties), 0
    if holds := staffing.hold_at_chargers():
        schedule = replay(days.model, [staffing.fleet[bus.vehicle_id].vehicle.block for bus in schedule.vehicles])
    saving = best.schedule.total_cost - _without_drivers(schedule) - staffing.pay
    if not exchanges + holds or saving <= 0 or schedule.violations:
        return None
    changes = BlockChanges(exchanges=exchanges, holds=holds, saving=saving)
    return Changed(schedule, [duty for duty in staffing.duties if duty], changes)
