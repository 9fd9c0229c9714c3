"""``Dispatcher``: holds a day's plan, and takes bookings, cancellations and events one at a time."""

import math
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.costs import Costs
from drtopt.model.day_plan import DayPlan, Terms
from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InputError, require_number
from drtopt.model.events import STOP_OF, Event
from drtopt.model.fleet import VehicleType, default_fleet
from drtopt.model.promises import USUAL_PROMISE_MINUTES
from drtopt.model.records import Violation
from drtopt.model.result import Change, Offer, OperatorRecord, Result, identity, summed
from drtopt.model.rules import Rules, refuse_deadhead_rules
from drtopt.model.travel import Travel
from drtopt.readers.day_json import stored_day
from drtopt.solvers.joint.solver import Joint
from drtopt.validator.overruns import unexcused

from .callers import accepted, as_new, denied, fitted_again, freed_for, moved, with_will_call, without_booking
from .changes import calls, replan_of, told
from .day import Day
from .edits import withdrawn
from .enquiries import Enquiries, with_nearest_times
from .happenings import with_events
from .mending import Mender
from .proposals import merged
from .replanning import Earlier, checked_solver, opened, own_terms, require_later, result_of

QUICK = Joint(steps=300, threads=1)  # the search after an event, while the dispatcher waits


class Command(NamedTuple):
    """What was asked of a dispatcher, as a service's log records it."""

    name: str
    subject: object = ""


class Offers(list[Offer]):
    """The offers for one booking. If the list is empty, ``reason`` says why."""

    def __init__(self, offers: Iterable[Offer] = (), reason: str = "") -> None:
        super().__init__(offers)
        self.reason = reason

    def __repr__(self) -> str:
        return f"Offers([], reason={self.reason!r})" if self.reason else super().__repr__()


def _in_brief(event: object) -> str:
    """For the log. What is no event is refused when it is taken in."""
    if not isinstance(event, Event):
        return ""
    words = event.vehicle_id, event.event, event.booking_id, f"at {clock(event.time)}", "withdrawn" * event.is_withdrawn
    return " ".join(filter(None, words))


class Dispatcher:
    """Starts from a ``Result`` of the joint solver, a run's folder, or a ``Demand`` that has buses and no bookings yet.

    ``fleet``, ``costs``, ``rules`` and ``travel`` default to those of the plan. Every change is replayed by the
    validator, and one that raises leaves the plan as it was. It is for one thread at a time.
    """

    def __init__(
        self,
        plan: Earlier | Demand,
        *,
        promise_minutes: float = USUAL_PROMISE_MINUTES,
        fleet: Mapping[str, VehicleType] | None = None,
        costs: Costs | None = None,
        rules: Rules | None = None,
        travel: Travel | None = None,
    ) -> None:
        require_number("promise_minutes", promise_minutes)
        refuse_deadhead_rules(rules)
        self._opened_at = time.time()
        self._own_plans = {identity(plan)} if isinstance(plan, Result) else set()  # which `save` may replace
        self._origin = Path(plan).expanduser().resolve() if isinstance(plan, str | os.PathLike) else None
        plan = stored_day(plan) if isinstance(plan, str | os.PathLike) else plan
        if not isinstance(plan, Demand):
            day, terms, promised = opened(plan, fleet, costs, rules, travel)
        elif plan.bookings:
            raise InputError(f"{plan.name} has bookings and no plan. Pass the result of drtopt.solve instead.")
        else:
            terms = Terms(default_fleet() if fleet is None else fleet, costs or Costs(), rules or Rules())
            day, promised = DayPlan(plan.with_types_of(terms.fleet), ()), {}
        day = replace(day, demand=replace(day.demand, travel=travel)) if travel else day
        self._day = self._first = self._before = Day.opened(day, terms, promised, promise_minutes)
        if (fleet or costs or rules or travel) and not isinstance(plan, Demand):
            as_made = Day.opened(day, own_terms(plan, terms), promised, promise_minutes)
            if faults := unexcused(self._day.overruns, as_made.overruns if math.isfinite(day.now) else ()):
                raise InputError(f"The plan does not hold under these settings. {faults[0]} Use those of the plan.")
        self._result: Result | None = None  # slow to make, so it waits until it is read
        self._operators: tuple[OperatorRecord, ...] = ()  # of the last search
        self._enquiries: Enquiries | None = None  # of the day on which an offer was last asked for
        self._offered: list[tuple[Offer, bool, Day]] = []  # recent offers, their `instead`, and the days they give

    @property
    def now(self) -> float:
        """The dispatcher's clock, in minutes after the midnight that begins the day."""
        return self._newest().now

    @property
    def result(self) -> Result:
        """The whole day as it stands. Its ``replan`` lists what the last change did."""
        day = self._newest()
        if self._result is None:
            result = with_nearest_times(result_of(self._before, day, operators=self._operators))
            self._result = replace(result, replan=None) if self._before is day else result
            self._own_plans.add(identity(self._result))
        return self._result

    @property
    def calls(self) -> list[Change]:
        """The riders who must be called, as they expect something else than is now planned."""
        return calls(self._newest())

    @property
    def at_risk(self) -> list[Violation]:
        """Each promise or limit that the rest of the day is expected to break."""
        return self._newest().at_risk

    def expected(self, booking_id: str) -> Offer | None:
        """A booking's bus, and the actual or expected times of its two stops. None if it has no bus."""
        day = self._newest()
        if (ride := day.rides.get(booking_id)) is None:
            return None
        return Offer(day.as_booked[booking_id], *ride, day.stops[booking_id, "dropoff"][1], 0)

    def advance(self, now: float) -> None:
        """Move the clock on. A bus of which nothing is reported is taken to run as expected."""
        require_later(now, self._day.now, self._day.demand)
        self._apply(Command("advance"), lambda day: day.with_plan(now=now) if now > day.now else day)

    def report(self, *events: Event, move_riders: bool = True) -> None:
        """Take in what has happened, and move riders to other buses where that saves a promise.

        An event may come late, twice or out of order, and a second report of a stop corrects the first. Without
        ``move_riders`` it only gives new expected times, and leaves the search to ``rescue``.
        """

        def change(day: Day) -> Day:
            later = with_events(day, events)
            return Mender(QUICK).rescued(day, later) if move_riders and later is not day else later

        self._apply(Command("report", "; ".join(map(_in_brief, events))), change)

    def take_back(self, *events: Event) -> None:
        """Forget events that were reported by mistake."""
        if unknown := [event for event in events if event not in self._newest().plan.events]:
            raise InputError(f"{unknown[0]!r} has not been reported, so it cannot be taken back.")
        self.report(*(replace(event, is_withdrawn=True) for event in events))

    def rescue(self) -> None:
        """Move riders to other buses where that saves a promise, and seek a bus for each who has lost theirs."""
        self._apply(Command("rescue"), lambda day: Mender(QUICK).rescued(None, day))

    def called(self, booking_id: str) -> None:
        """Tick off a call. The rider is promised what is now planned."""

        def change(day: Day) -> Day:
            if all(call.booking.booking_id != booking_id for call in calls(day)):
                raise InputError(f"There is no call to make for {booking_id!r}.")
            return told(day, [booking_id])

        self._apply(Command("called", booking_id), change)

    def offer(self, booking: Booking, *, instead: bool = False) -> Offers:
        """The pickups that can be offered for a booking. The plan does not change.

        There is one offer if the requested time fits. Otherwise there are the nearest earlier and the nearest later
        time that fit, if any, the nearer first. With ``instead``, the ride would replace the one that has its id.
        """
        day = freed_for(self._newest(), booking) if instead else self._newest()
        booking, enquiries = as_new(day, booking), self._enquiries_of(day)
        found = enquiries.offers(booking)
        self._offered = [*self._offered[-20:], *((offer, instead, later) for offer, later in found)]
        return Offers((offer for offer, _ in found), "" if found else enquiries.why_not(booking))

    def accept(
        self, offer: Offer | None = None, *further: Offer, will_calls: Sequence[Booking] = (), instead: bool = False
    ) -> None:
        """Promise the offer's pickup, and those of any ``further`` ones, such as the way home.

        Raises InfeasibleError, and takes none, if time or other bookings have since taken the place of one. With
        ``instead``, each replaces the ride that has its id. ``will_calls`` have no time, and wait until they are ready.
        """
        offers: list = [] if offer is None and will_calls else [offer, *further]
        if wrong := [one for one in offers if not isinstance(one, Offer)]:
            raise InputError(f"offer is {wrong[0]!r:.60}; it must be one of those that Dispatcher.offer returned.")

        def change(day: Day) -> Day:
            for one in offers:
                fresh = self._offered if day is self._day else []
                later = next((its_day for *asked, its_day in fresh if asked == [one, instead]), None)
                day = freed_for(day, one.booking) if instead else day
                day = accepted(day, one, later or fitted_again(self._enquiries_of(day), one))
            return reduce(with_will_call, will_calls, day)

        names = ", ".join(booking.booking_id for booking in (*(one.booking for one in offers), *will_calls))
        self._apply(Command("change" if instead else "accept", names), change)

    def move(self, booking_id: str, vehicle_id: str) -> None:
        """Tie a rider to another bus. Raises InfeasibleError if it cannot take them within every promise."""
        self._apply(Command("move", f"{booking_id} to {vehicle_id}"), lambda day: moved(day, booking_id, vehicle_id))

    def forget(self, *booking_ids: str) -> None:
        """Strike out bookings or denials that were entered by mistake. They count in no total."""

        def change(day: Day) -> Day:
            if reported := [event.booking_id for event in day.plan.events if event.booking_id in booking_ids]:
                raise InputError(f"There are events of {reported[0]}. Take them back first.")
            return reduce(without_booking, booking_ids, day)

        self._apply(Command("forget", ", ".join(booking_ids)), change)

    def deny(self, booking: Booking) -> None:
        """Record that a caller could not be given the ride, so that it counts among the month's denials."""
        self._apply(Command("deny", getattr(booking, "booking_id", "")), lambda day: denied(day, booking))

    def cancel(self, booking_id: str, *, no_show: bool = False) -> None:
        """Take a booking out. One whose pickup has passed can only be a ``no_show``."""

        def change(day: Day) -> Day:
            if booking_id not in [*day.demand.booking, *(one.booking_id for one in day.demand.waiting_will_calls)]:
                raise InputError(f"There is no booking {booking_id!r} to cancel. Give its id as text.")
            if reported := [e for e in day.plan.events if e.booking_id == booking_id and e.event in STOP_OF]:
                raise InputError(f"{booking_id} is reported as {reported[0].event}. Take that event back first.")
            if not no_show and booking_id in day.begun:
                at = day.demand.local_clock.tell(day.rides[booking_id].pickup)
                raise InputError(f"{booking_id} was picked up at {at}. If nobody boarded, pass no_show=True.")
            return Mender(QUICK).tidied(day, withdrawn(day, booking_id, is_no_show=no_show).with_every_fate())

        self._apply(Command("no_show" if no_show else "cancel", booking_id), change)

    def improve(self, solver: Joint | None = None, *, seed: int = 0) -> None:
        """Search for a cheaper rest of the day within every promise, and try the unserved bookings again.

        If another desk has changed the day meanwhile, the result is taken only if it still holds.
        """
        require_number("seed", seed, whole=True)
        mender, searched = Mender(checked_solver(solver), seed), self._newest()
        better = mender.improved(mender.rescued(None, searched))
        self._apply(Command("improve"), lambda day: better if day is searched else merged(searched, better, day))
        self._operators = summed(mender.operators)

    def save(self, folder: str | Path) -> list[Path]:
        """Write a run's files, from which a ``Dispatcher`` or a replan can go on.

        If someone else has saved a run in the folder since this dispatcher was opened, it is not replaced, because
        their changes would be lost.
        """
        from drtopt.writers.run_folder import write_run  # slow to import

        if self._origin == Path(folder).expanduser().resolve():
            raise InputError(
                f"{folder} is the run that this plan started from, which stays as it is. Name another folder."
            )
        result = replace(self.result, replan=replan_of(self._first, self._day))  # all that the drivers have missed
        return write_run(result, folder, since=self._opened_at, known_plans=self._own_plans)

    def _newest(self) -> Day:
        return self._day

    def _apply(self, command: Command, change: Callable[[Day], Day]) -> None:
        """Carry out a command. ``change`` makes the new day from the newest one."""
        self._set(change(self._day).validated(), command)

    def _set(self, day: Day, command: Command) -> None:
        if day is self._day:
            return
        if command.name != "advance":  # which is no change to show
            self._before, self._result, self._operators = self._day, None, ()
        elif self._before is self._day:
            self._before = day
        self._day, self._offered = day, []

    def _enquiries_of(self, day: Day) -> Enquiries:
        if self._enquiries is None or self._enquiries.day is not day:
            self._enquiries = Enquiries(day, self._enquiries)
        return self._enquiries
