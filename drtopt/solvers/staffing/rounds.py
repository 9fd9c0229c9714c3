"""Alternates the search for duties with changes to the blocks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from drtopt.model.duties import BlockChanges, Duties, Piece
from drtopt.model.errors import InfeasibleError
from drtopt.model.reliefs import Reliefs
from drtopt.model.result import Progress
from drtopt.model.schedule import Schedule
from drtopt.problems.timetable.network import Network
from drtopt.solvers.duties.search import search_duties
from drtopt.solvers.search.bounded import OPTIMAL_GAP, BoundedSearch
from drtopt.validator.replay import replay
from drtopt.validator.staffing import staffed

from .bus_days import Days
from .cutting import work_of
from .exchanging import Staffing
from .relieving import relieved

# Shares of the time left: for a search that changes to the blocks will follow, for those, and for timing their charges.
SEARCH_SHARE, CHANGING_SHARE, TIMING_SHARE = 0.4, 0.2, 0.1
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


def staff(
    reliefs: Reliefs, schedule: Schedule, search: BoundedSearch, start: Sequence[Sequence[Piece]] = ()
) -> Staffed:
    """Duties for the blocks as they are. They are no dearer than any ``start``, which has legal duties for them."""
    work = work_of(reliefs, schedule.vehicles)
    number = {piece: at for at, piece in enumerate(work.pieces)}
    duties = search_duties(work, search, [[number[piece] for piece in duty] for duty in start])
    whole = staffed(reliefs.model, schedule, duties)
    if len(whole.violations) > len(schedule.violations):
        raise RuntimeError(f"The validator refused the pieces of work, which is a bug: {whole.violations}")
    return Staffed(whole, duties)


def staff_and_change(
    network: Network, reliefs: Reliefs, schedule: Schedule, search: BoundedSearch
) -> tuple[Staffed, BlockChanges]:
    """The cheapest blocks and duties found together. Blocks planned to be punctual change only if they must."""
    days = Days(network, reliefs)
    schedule, changes = _workable(days, schedule, search)
    rounds = MOST_ROUNDS if network.model.reliability.late_trips is None else 0
    best = _staff_within(SEARCH_SHARE if rounds else 1.0, reliefs, schedule, search)
    for later_rounds in reversed(range(rounds)):
        changed = None if search.over else _changed(days, best, search)
        if changed is None:
            return _searched_further(reliefs, best, search), changes
        changes += changed.changes
        is_last = not later_rounds or changed.changes.saving < WORTHWHILE * best.schedule.total_cost
        best = _staff_within(1.0 if is_last else SEARCH_SHARE, reliefs, changed.schedule, search, changed.duties)
        if is_last:
            break
    return best, changes


def _staff_within(
    share: float, reliefs: Reliefs, schedule: Schedule, search: BoundedSearch, start: Sequence[Sequence[Piece]] = ()
) -> Staffed:
    """Use a share of the time left, and report the cost of buses and drivers together."""

    def report(progress: Progress) -> None:
        if progress.best_cost is not None:
            search.best_cost = min(search.best_cost, _without_drivers(schedule) + reliefs.rules.pay(progress.best_cost))
            search.best_violation, search.evaluations = 0.0, search.evaluations + 1
        search.report_if_due()

    return staff(reliefs, schedule, search.part(share * search.seconds_left, report), start)


def _searched_further(reliefs: Reliefs, best: Staffed, search: BoundedSearch) -> Staffed:
    """The pieces stay the same, so the bounds of both searches hold."""
    if search.over or best.duties.gap <= OPTIMAL_GAP:
        return best
    start = [best.duties.pieces_of(duty) for duty in best.duties.duties]
    schedule, duties = _staff_within(1.0, reliefs, best.schedule, search, start)
    bound = min(max(duties.lower_bound, best.duties.lower_bound), duties.total_cost)
    return Staffed(schedule, replace(duties, lower_bound=bound))


def _without_drivers(schedule: Schedule) -> float:
    return schedule.total_cost - schedule.costs.hours - schedule.costs.drivers


def _workable(days: Days, schedule: Schedule, search: BoundedSearch) -> tuple[Schedule, BlockChanges]:
    """A schedule that drivers can work."""
    fleet, made = relieved(days, [days.of(bus) for bus in schedule.vehicles])
    if not made:
        return schedule, BlockChanges()
    fleet.sort(key=lambda day: day.pieces[0].start)
    if (changed := days.schedule(fleet, max(2 * TIMING_SHARE * search.seconds_left, 1.0))) is None:
        raise InfeasibleError(
            "The blocks were changed so that drivers can be relieved in time, and the chargers cannot serve the new "
            "ones. Add plugs or power, or add to duties.relief_points."
        )
    renumbered = replay(days.model, [replace(block, vehicle_id="") for block in changed.blocks])
    return renumbered, BlockChanges(reliefs=made, further_buses=len(fleet) - len(schedule.vehicles))


def _changed(days: Days, best: Staffed, search: BoundedSearch) -> Changed | None:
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
