"""Searches the rest of a day: first to rescue riders who are late or have no bus, and then for newcomers and cost."""

import math
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from drtopt.model.demand import Booking
from drtopt.model.legs import tours
from drtopt.model.result import OperatorRecord, Progress
from drtopt.problems.bookings.booking_windows import tight_windows
from drtopt.problems.bookings.network import Genes, split
from drtopt.problems.bookings.obstacles import with_its_tour
from drtopt.problems.bookings.ties import best_for_riders
from drtopt.roads.bookings import with_off_road_reasons
from drtopt.solvers.joint.solver import Joint
from drtopt.solvers.joint.whole_tours import with_whole_tours
from drtopt.solvers.search.watch import Watch, watching
from drtopt.validator.overruns import unexcused

from .board import Board
from .day import LOST_ITS_BUS, Day
from .proposals import buses_at_fault, harms_nobody, is_rescue, proposed
from .steadiness import steadied
from .taking_out import without_riders_of, without_stops

RESCUE_SHARE = 1 / 2  # of a time limit
TIMING_SECONDS = 3.0  # for timing the charges, if the solver has a time limit


class Mender:
    """Runs the searches of one change to a day, and keeps their ``seconds``, ``history`` and ``operators``."""

    def __init__(
        self,
        solver: Joint,
        seed: int = 0,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.solver, self.seed, self.on_progress, self.stop = solver, int(seed), on_progress, stop or threading.Event()
        self.seconds, self.history, self.operators = 0.0, list[Progress](), list[OperatorRecord]()

    def rescued(self, before: Day | None, day: Day) -> Day:
        """``day``, with riders moved where that lessens its trouble, if it has any that ``before`` had not."""
        troubles = unexcused(day.at_risk, before.at_risk if before else ())
        if not troubles and set(day.without_bus) <= set(before.without_bus if before else ()):
            return day
        before = before or day
        lost = before.rides | day.rides
        day = without_riders_of(day, {fault.bus for fault in troubles if fault.bus and fault.rule == "reserve"})
        retimed = {fault.bus for fault in day.at_risk if fault.bus} | _changed_buses(before, day)
        has_site_trouble = any(fault.rule in ("plugs", "site_power") for fault in day.overruns)
        frozen, share = set[str](), RESCUE_SHARE
        while True:  # one bus for which the search's plan does not hold must not cost all the others their rescue
            board = Board(day, is_rescue=True, lost=lost, frozen=frozen)
            best = self._search(board, share)
            proposal = proposed(board, best, day.duties if has_site_trouble else retimed, seconds=self._timing_seconds)
            if not (at_fault := buses_at_fault(day, proposal) - frozen):
                break
            frozen, share = frozen | at_fault, share / 2
        rescued = _with_fates(proposal if is_rescue(day, proposal) else day, board, tried=day.without_bus)
        return _without_one_way_rides(rescued)

    def tidied(self, before: Day, day: Day) -> Day:
        """``day``, with new times, charges and breaks for the buses that have lost a stop since ``before``."""
        board = Board(day)
        proposal = proposed(board, board.start, _changed_buses(before, day), seconds=self._timing_seconds)
        return proposal if harms_nobody(day, proposal) else day

    def improved(self, day: Day) -> Day:
        """Try the bookings that have no bus, and search for a cheaper rest of the day within every promise."""
        settled = {*day.rides, *day.plan.by_taxi, *_of_missed_tours(day)}
        newcomers = [name for name in day.demand.booking if name not in settled]
        board = Board(day, newcomers)
        before, best = split(board.start), self._search(board)
        changed = {node // 2 for route in split(best) if route not in before for node in route.nodes}
        best = best_for_riders(board.network, best, changed.intersection(range(len(board.network))))
        proposal = proposed(board, best, seconds=self._timing_seconds)
        return _with_fates(proposal if harms_nobody(day, proposal) else day, board, tried=newcomers)

    def with_wishes(self, day: Day, wishes: Sequence[Booking]) -> tuple[Day, list[Booking]]:
        """Move each of these riders to the ride that they now ask for, if it has a place. Also returns the others."""
        refused = []
        for wish in wishes:
            name, freed = wish.booking_id, without_stops(day, {wish.booking_id})
            demand = day.demand.with_bookings(wish if b.booking_id == name else b for b in day.demand.bookings)
            promised = {other: told for other, told in day.promised.items() if other != name}
            freed = replace(freed.with_plan(demand=demand), promised=promised)
            board = Board(freed, [name])
            proposal = proposed(board, self._search(board, 1 / (2 + len(wishes))), _changed_buses(day, freed))
            if name in proposal.rides and harms_nobody(freed, proposal):
                day = proposal
            else:
                refused.append(wish)
        return day, refused

    @property
    def _timing_seconds(self) -> float:
        return TIMING_SECONDS if self.solver.time_limit else math.inf

    def _search(self, board: Board, share: float | None = None) -> Genes:
        """Search for a ``share`` of the solver's time limit, or by default for all that is left of it."""
        network, limit = board.network, self.solver.time_limit
        seconds = limit and (limit * share if share else max(limit - self.seconds, 0.01))
        evaluations_before = self.history[-1].evaluations if self.history else 0

        def record(step: Progress) -> None:
            self.record(
                replace(step, evaluations=evaluations_before + step.evaluations, seconds=self.seconds + step.seconds)
            )

        with watching() as clock:
            watch = Watch(self.seed, seconds, record, self.stop, clock)
            start = network.insert(board.start, watch.random)
            best = replace(self.solver, time_limit=seconds).route(network, watch, start)
            self.seconds += watch.seconds
        self.operators += watch.operators
        return with_whole_tours(network, steadied(network, start, best), watch.random)

    def finish(self, cost: float) -> None:
        """End the history with the cost of the whole day."""
        last = (
            self.history[-1] if self.history else Progress(generation=1, evaluations=0, seconds=0, done=1, best_cost=0)
        )
        self.record(replace(last, done=1.0, best_cost=cost))

    def record(self, progress: Progress) -> None:
        self.history.append(replace(progress, generation=len(self.history) + 1))
        if self.on_progress:
            self.on_progress(self.history[-1])


def _changed_buses(before: Day, day: Day) -> set[str]:
    return {name for name, duty in day.duties.items() if duty is not before.duties.get(name)}


def _of_missed_tours(day: Day) -> Iterator[str]:
    """The later legs of each unserved tour whose way out has passed. Their riders are not there to be brought home."""
    refused = dict(day.plan.unserved).keys() - day.without_bus
    for first, *later in tours(day.demand.bookings if refused else ()):
        if first.booking_id in refused and tight_windows(first, day.demand)[1] < day.now:
            yield from (leg.booking_id for leg in later if leg.booking_id in refused)


def _without_one_way_rides(day: Day) -> Day:
    """A rider whose way home has lost its bus is not taken out."""
    lost, reasons = set(day.without_bus), dict[str, str]()
    for tour in tours(day.demand.bookings if lost else ()):
        names = [leg.booking_id for leg in tour]
        if names[-1] in lost and day.begun.isdisjoint(names) and day.plan.stranded.keys().isdisjoint(names):
            reasons |= {name: with_its_tour(names[-1]) for name in names if name in day.rides}
    return without_stops(day, reasons).with_plan(unserved=[*day.plan.unserved, *reasons.items()]) if reasons else day


def _with_fates(day: Day, board: Board, tried: Collection[str]) -> Day:
    """Send each booking that was ``tried`` and has no bus by taxi, or else list it as unserved with the reason."""
    network, demand = board.network, day.demand
    numbers = {booking.booking_id: number for number, booking in enumerate(network.bookings)}
    by_taxi, reasons = list(day.plan.by_taxi), {name: why for name, why in day.plan.unserved if name not in day.rides}
    for name in (name for name in tried if name not in day.rides):
        if name not in numbers:
            latest = demand.local_clock.tell(tight_windows(demand.booking[name], demand)[1])
            reasons.setdefault(name, f"its latest pickup, at {latest}, has passed")
        elif network.model.taxi_price(demand.booking[name]) is not None:
            by_taxi.append(name)
            reasons.pop(name, None)
        else:
            reasons[name] = (
                LOST_ITS_BUS
                if name in day.promised or name in day.plan.stranded
                else network.why_unserved(numbers[name])
            )
    return day.with_plan(unserved=with_off_road_reasons(reasons.items(), demand), by_taxi=by_taxi)
