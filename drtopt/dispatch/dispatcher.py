"""``Dispatcher``: holds a day's plan, and takes bookings and cancellations one at a time."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from drtopt.model.costs import Costs
from drtopt.model.demand import Booking, Demand
from drtopt.model.duties import DayPlan, Terms
from drtopt.model.errors import InfeasibleError, InputError, require_number
from drtopt.model.fleet import VehicleType, default_fleet
from drtopt.model.instance import Instance
from drtopt.model.result import Offer, Result, identity
from drtopt.model.rules import Rules, refuse_deadhead_rules
from drtopt.model.travel import StraightLine, Travel
from drtopt.problems.bookings.network import Genes
from drtopt.problems.bookings.offers import set_spare
from drtopt.roads.bookings import require_near_roads
from drtopt.solvers.joint.solver import Joint

from .board import Board
from .enquiries import USUAL_PROMISE_MINUTES, Enquiries, with_nearest_times
from .replanning import Replanner, checked_solver, opened, require_later
from .standing import Earlier


class Offers(list[Offer]):
    """The offers for one booking. If the list is empty, ``reason`` says why."""

    def __init__(self, offers: Iterable[Offer] = (), reason: str = "") -> None:
        super().__init__(offers)
        self.reason = reason

    def __repr__(self) -> str:
        return f"Offers([], reason={self.reason!r})" if self.reason else super().__repr__()


class Dispatcher:
    """Starts from a ``Result`` of the joint solver, a run's folder, or a ``Demand`` that has buses and no bookings yet.

    ``fleet``, ``costs``, ``rules`` and ``travel`` default to those of the plan. Every change is replayed by the
    validator, and one that raises leaves the plan as it was. It is for one thread at a time.
    """

    _result: Result
    _has_nearest_times: bool  # those of unserved bookings are slow to find, so they wait until `result` is read
    _enquiries: Enquiries | None  # kept until the plan or the clock changes
    _offered: list[tuple[Offer, Genes]]  # recent offers, each with the routes that accepting it would give

    def __init__(
        self,
        plan: Result | Demand | str | os.PathLike,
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
        if not isinstance(plan, Demand):
            day, terms, promised = opened(plan, fleet, costs, rules, travel)
        elif plan.bookings:
            raise InputError(f"{plan.name} has bookings and no plan. Pass the result of drtopt.solve instead.")
        else:
            terms = Terms(default_fleet() if fleet is None else fleet, costs or Costs(), rules or Rules())
            day, promised = DayPlan(plan.with_types_of(terms.fleet), ()), {}
        earlier = Earlier.replayed(
            replace(day, demand=replace(day.demand, travel=travel)) if travel else day, terms, promised
        )
        if faults := earlier.schedule.violations:
            raise InputError(
                f"The plan does not hold under these settings. {faults[0]} Use those that it was made with."
            )
        self._origin = Path(plan).expanduser().resolve() if isinstance(plan, str | os.PathLike) else None
        self._now, self._promise_minutes = max(day.now, day.demand.begins), promise_minutes
        notes = earlier.model.instance.notes
        fresh = Result(
            model=earlier.model,
            schedule=earlier.schedule,
            solver=Joint.name,
            seed=0,
            search_seconds=0.0,
            notes=notes,
            promised=promised,
        )
        self._set_plan(fresh)

    @property
    def now(self) -> float:
        """The dispatcher's clock, in minutes after the midnight that begins the day."""
        return self._now

    @property
    def result(self) -> Result:
        """The whole day as it stands. Its ``replan`` lists what the last change did."""
        if not self._has_nearest_times:
            self._result, self._has_nearest_times = with_nearest_times(self._result), True
        return self._result

    def advance(self, now: float) -> None:
        """Move the clock on. The buses are taken to have kept to the plan."""
        require_later(now, self._now, self._demand)
        if now != self._now:
            self._now, self._enquiries, self._offered = now, None, []

    def offer(self, booking: Booking) -> Offers:
        """The pickups that can be offered for a booking. The plan does not change.

        There is one offer if the requested time fits. Otherwise there are the nearest earlier and the nearest later
        time that fit, if any, the nearer first.
        """
        self._require_new(booking)
        [booking] = self._demand.with_ride_limits([booking.with_types_of(self._earlier.model.fleet)])
        found = self._current_enquiries().offers(booking)
        self._offered = [*self._offered[-20:], *found]
        return Offers((offer for offer, _ in found), "" if found else self._current_enquiries().why_not(booking))

    def accept(self, offer: Offer) -> None:
        """Promise the offer's pickup. Raises InfeasibleError if time or other bookings have since taken its place."""
        if not isinstance(offer, Offer):
            raise InputError(f"offer is {offer!r:.60}; it must be one of those that Dispatcher.offer returned.")
        self._require_new(offer.booking)
        [booking] = self._demand.with_ride_limits([offer.booking.with_types_of(self._earlier.model.fleet)])
        enquiries = self._current_enquiries()
        individual, planned = next((genes for other, genes in self._offered if other == offer), None), booking
        if individual is None:  # the offer is an old one, so fit its pickup into the plan as it is now
            planned = enquiries.board.as_promised(booking, offer.pickup)
            individual = next((genes for _, genes in enquiries.fit(planned, [0])), None)
        if individual is None:
            at = self._demand.local_clock.tell(offer.pickup)
            raise InfeasibleError(f"{booking.booking_id} no longer fits at {at}. Ask for a new offer.")
        set_spare(enquiries.network, enquiries.spare, planned)
        demand = _with_booking_replaced(enquiries.board.demand, booking.booking_id, bookings=[booking])
        result = Replanner(enquiries.board, Joint()).finish(enquiries.network, individual, demand)
        self._set_plan(replace(result, promised={**result.promised, booking.booking_id: offer.pickup}))

    def cancel(self, booking_id: str, *, no_show: bool = False) -> None:
        """Take a booking out. One whose pickup has passed can only be a ``no_show``."""
        if booking_id not in self._demand.booking:
            raise InputError(f"There is no booking {booking_id!r} to cancel. Give its id as text.")
        if not no_show and (ride := self._earlier.rides.get(booking_id)) and ride.pickup < self._now:
            at = self._demand.local_clock.tell(ride.pickup)
            raise InputError(f"{booking_id} was picked up at {at}. If nobody boarded, pass no_show=True.")
        demand = _with_booking_replaced(
            self._demand, booking_id, cancelled=[booking_id] * (not no_show), no_shows=[booking_id] * no_show
        )
        self._set_plan(Replanner(self._board(demand), Joint()).result((), improves=False))

    def improve(self, solver: Joint | None = None, *, seed: int = 0) -> None:
        """Search for a cheaper rest of the day within every promise, and try the unserved bookings again."""
        require_number("seed", seed, whole=True)
        board = self._board(self._demand)
        self._set_plan(Replanner(board, checked_solver(solver), seed).result(board.newcomers))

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
        return write_run(self.result, folder, since=self._opened_at, known_plans=self._own_plans)

    def _set_plan(self, result: Result) -> None:
        self._result, self._has_nearest_times, self._earlier = result, False, Earlier.of(result)
        self._demand = self._earlier.plan.demand
        self._own_plans.add(identity(result))
        self._enquiries, self._offered = None, []

    def _board(self, demand: Demand) -> Board:
        return Board(self._earlier, demand, self._now, self._promise_minutes)

    def _current_enquiries(self) -> Enquiries:
        self._enquiries = self._enquiries or Enquiries(self._board(self._demand))
        return self._enquiries

    def _require_new(self, booking: Booking) -> None:
        """Raise InputError unless the booking is valid for this day, and has neither a bus nor a taxi yet."""
        if not isinstance(booking, Booking):
            raise InputError(f"booking is {booking!r:.60}; it must be a drtopt.Booking.")
        if booking.booking_id in self._earlier.rides or booking.booking_id in self._earlier.plan.by_taxi:
            raise InputError(f"{booking.booking_id} is already in the plan. Cancel it first, or use another id.")
        alone = replace(self._demand, bookings=[booking], cancelled=(), no_shows=(), skipped=(), travel=StraightLine())
        replace(self._earlier.model, instance=Instance([], alone.places, name=alone.name, demand=alone))  # checks it
        require_near_roads(self._demand, booking)


def _with_booking_replaced(
    demand: Demand,
    name: str,
    bookings: Sequence[Booking] = (),
    cancelled: Sequence[str] = (),
    no_shows: Sequence[str] = (),
) -> Demand:
    """The demand without any record of the booking ``name``, and with the given entries added to its lists."""
    return replace(
        demand,
        bookings=[*(booking for booking in demand.bookings if booking.booking_id != name), *bookings],
        cancelled=(*(other for other in demand.cancelled if other != name), *cancelled),
        no_shows=(*(other for other in demand.no_shows if other != name), *no_shows),
        skipped=tuple(row for row in demand.skipped if row[0] != name),
        skipped_riders=tuple(row for row in demand.skipped_riders if row[0] != name),
    )
