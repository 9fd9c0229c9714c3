"""Answers "can I take this booking?" by fitting it into a plan in which every promise is kept.

The booking is inserted at its cheapest place, and no other rider changes bus. If it has no place at the requested time,
its time windows are shifted in steps of five minutes. To answer quickly, the network is built once with a *spare*
booking, which each request overwrites.
"""

import threading
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.model.demand import Booking, Demand
from drtopt.model.instance import Stop
from drtopt.model.promises import USUAL_PROMISE_MINUTES, time_to_tell
from drtopt.model.result import Offer, Result
from drtopt.model.travel import StraightLine
from drtopt.problems.bookings.network import Genes, split
from drtopt.problems.bookings.offers import first_fit, set_spare
from drtopt.problems.bookings.state import HEAD
from drtopt.problems.bookings.ties import best_for_riders
from drtopt.roads.bookings import why_off_road
from drtopt.solvers.joint.timing import timed_duties
from drtopt.solvers.search.watch import Watch, watching
from drtopt.solvers.work import spend
from drtopt.validator.legs import order_of_legs_faults
from drtopt.validator.overruns import unexcused

from .board import SPARE, Board
from .day import Day
from .proposals import harms_nobody, proposed

LATER = range(5, 721, 5)  # the shifts of a booking's time windows, in minutes; negated for earlier times
NEAREST_FIRST = (0, *(sign * minutes for minutes in LATER for sign in (1, -1)))

# The budget of `with_nearest_times` is a share of the search's time limit, and at least LEAST_SECONDS. With no time
# limit it is WORK_SECONDS of estimated work (see `solvers.work`), so that a seeded run repeats exactly.
SHARE_OF_LIMIT, LEAST_SECONDS, WORK_SECONDS = 0.1, 2.0, 10.0
# The estimated work of one enquiry: for each booking in the plan, and for each bus at each shift that is tried.
SECONDS_PER_BOOKING, SECONDS_PER_BUS_AND_SHIFT = 1e-6, 2e-7
SECONDS_PER_BOOKING_WITH_TABLE = 4e-5  # where drives are looked up, and are not plain straight lines


class Fit(NamedTuple):
    """A place for a booking. ``routes`` are the whole plan's, and ``vehicle_class`` is that of the booking's bus."""

    offer: Offer
    routes: Genes
    vehicle_class: int


class Enquiries:
    """Tries one request after another in a day, which stays as it is."""

    def __init__(self, day: Day, before: "Enquiries | None" = None) -> None:
        self.day = day
        self.board: Board = Board(day, spare=True, before=before.board if before else None)
        self.network, self.individual = self.board.network, self.board.start
        self.spare = next(at for at, booking in enumerate(self.network.bookings) if booking.booking_id == SPARE)

    def offers(self, booking: Booking) -> list[tuple[Offer, Day]]:
        """Offers for the booking, each with the day that it gives.

        They are the requested time if that fits, and otherwise the nearest earlier and later times, the nearer first.
        """
        if own := self.replayed_offer(booking, [0]):
            return [own]
        found = self.replayed_offer(booking, LATER), self.replayed_offer(booking, [-shift for shift in LATER])
        return sorted(filter(None, found), key=lambda pair: abs(pair[0].shift_minutes))

    def replayed_offer(self, booking: Booking, shifts: Sequence[float]) -> tuple[Offer, Day] | None:
        """The offer for the first of these shifts that fits, and the day with it, which the validator has accepted.

        The search cannot see all that events have done to a bus, so one on which the ride does not hold is passed over.
        """
        passed_over: list[int] = []
        while fit := self._fit(booking, shifts, passed_over):
            later = proposed(self.board, fit.routes, demand=self.day.demand.with_booking(fit.offer.booking))
            if harms_nobody(self.day, later):
                return fit.offer, later
            passed_over.append(fit.vehicle_class)
        return None

    def why_not(self, booking: Booking) -> str:
        """The reason why the booking does not fit at its requested time."""
        set_spare(self.network, self.spare, booking)
        first_fit(self.network, self.network.empty, self.spare, [0])  # notes which buses could serve it alone
        return why_off_road(booking, self.day.demand) or self.network.why_unserved(self.spare)

    def nearest(self, booking: Booking) -> Offer | None:
        """The offer nearest to the booking's requested time. Of two that are equally near, the later."""
        offer = fit.offer if (fit := self._fit(booking, NEAREST_FIRST)) else None
        shifts = NEAREST_FIRST.index(round(offer.shift_minutes)) + 1 if offer else len(NEAREST_FIRST)
        is_plain = isinstance(travel := self.day.demand.travel, StraightLine) and not travel.listed
        per_booking = SECONDS_PER_BOOKING if is_plain else SECONDS_PER_BOOKING_WITH_TABLE
        spend(per_booking * len(self.network) + SECONDS_PER_BUS_AND_SHIFT * len(self.day.buses) * shifts)
        return offer

    def _fit(self, booking: Booking, shifts: Sequence[float], passed_over: Sequence[int] = ()) -> Fit | None:
        """The place for the first of these shifts, in minutes, that fits a vehicle class which is not passed over."""
        network, day = self.network, self.day
        set_spare(network, self.spare, booking, passed_over)
        if not (found := first_fit(network, self.individual, self.spare, shifts)):
            return None
        shift, routes = found
        set_spare(network, self.spare, booking := shifted(booking, shift), passed_over)
        if shift and day.terms.rules.constraints and any(network.route_cost(route) == inf for route in split(routes)):
            return None  # a constraint of the user's reads the booking's windows, and refuses the shifted ones
        routes = best_for_riders(network, routes, [self.spare])
        before_pickup = routes[: np.argmax(routes == 2 * self.spare)]
        headers = before_pickup[before_pickup <= HEAD]  # each route begins with one
        [duty] = timed_duties(network, routes, [len(headers) - 1])
        times = [s.minute for s, *_ in duty.steps if isinstance(s, Stop) and s.booking_id == booking.booking_id]
        bus, pickup = duty.vehicle_id or next(day.free_bus_names()), time_to_tell(booking, times[0])
        fit = Fit(Offer(booking, bus, pickup, times[1], shift), routes, int(HEAD - headers[-1]))
        return fit if self._keeps_legs_in_order(booking, *times) else None

    def _keeps_legs_in_order(self, booking: Booking, pickup: float, dropoff: float) -> bool:
        if not (rider := booking.rider_id):
            return True
        name, demand = booking.booking_id, self.day.demand
        legs = [*(b for b in demand.bookings if b.rider_id == rider and b.booking_id != name), booking]
        stops = self.day.stops | {(name, "pickup"): ("", pickup), (name, "dropoff"): ("", dropoff)}
        return not unexcused(order_of_legs_faults(demand.with_bookings(legs), stops), self.day.overruns)


def with_nearest_times(result: Result, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
    """The result with the nearest time that would fit each unserved booking, taken one at a time.

    The work keeps to a budget that follows from the search's ``time_limit``, and ends when ``stop`` is set. After a
    search that was itself stopped, it gets the least budget. The bookings that are not reached are ``not_sought``.
    """
    demand = result.model.demand
    if demand is None or not (waiting := _most_urgent_first(result, demand)):
        return result
    seconds = time_limit and max(SHARE_OF_LIMIT * time_limit, LEAST_SECONDS)
    if result.interrupted:
        seconds, stop = LEAST_SECONDS, None
    minutes = result.replan.promise_minutes if result.replan else USUAL_PROMISE_MINUTES
    enquiries = Enquiries(Day.of(result, minutes))
    answers: dict[str, Offer | None] = {}
    with watching() as clock, (watch := Watch(0, seconds, None, stop, clock)).within_work(WORK_SECONDS):
        for booking in waiting:
            if not watch.seconds_left:
                break
            answers[booking.booking_id] = enquiries.nearest(booking)
    not_sought = frozenset(booking.booking_id for booking in waiting[len(answers) :])
    note = (
        f"A nearest time was sought for {len(answers):,} of the {len(waiting):,} unserved bookings. For the others, "
        "raise solver.time_limit, or ask Dispatcher.offer."
    )
    return replace(
        result,
        nearest={name: offer for name, offer in answers.items() if offer},
        not_sought=not_sought,
        interrupted=result.interrupted or watch.stop.is_set(),
        notes=(*result.notes, note) if not_sought else result.notes,
    )


def _most_urgent_first(result: Result, demand: Demand) -> list[Booking]:
    """The unserved bookings: first those whose riders a replan must call, and then by priority."""
    calls = {change.booking.booking_id for change in result.replan.changes} if result.replan else set()
    unserved = [demand.booking[name] for name, _ in result.model.outcome.unserved if name in demand.booking]
    return sorted(unserved, key=lambda booking: (booking.booking_id not in calls, -booking.priority))


def shifted(booking: Booking, minutes: float) -> Booking:
    pickup, dropoff = (
        visit._replace(earliest=visit.earliest + minutes, latest=visit.latest + minutes)
        for visit in (booking.pickup, booking.dropoff)
    )
    return replace(booking, pickup=pickup, dropoff=dropoff) if minutes else booking
