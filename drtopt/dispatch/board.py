"""The dispatcher's board: the routing problem of what is still to come in a day.

``Board.network`` is that problem, and ``Board.start`` the day's present routes as a solution of it. Each limit that the
day is already expected to overrun is widened to what is expected, so those routes hold however late they are.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from drtopt.model.day_plan import DutyStep, site_point
from drtopt.model.demand import Booking, Visit
from drtopt.model.fleet import Bus
from drtopt.model.instance import Stop
from drtopt.model.result import Ride
from drtopt.model.rules import Rules
from drtopt.model.schedule import Charge, Pause
from drtopt.model.shifts import OffPeriod
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.booking_windows import tight_windows
from drtopt.problems.bookings.network import Genes, RouteNetwork, joined
from drtopt.problems.bookings.riders_days import between_legs
from drtopt.problems.bookings.situation import Due, Out, Promise, Situation
from drtopt.problems.bookings.state import HEAD, LACKS_A_BREAK
from drtopt.validator.off_duty import stand_for

from .cutting import SLACK, Cut, Cutter
from .day import Day
from .following import held_until

# As multiples of the day's running cost for a ride: moving a rider to another bus, and a minute of lateness.
CHANGE_COST, LATE_MINUTE_COST = 3.0, 2.0
# By how much a rescue may pass a rider's window: one who has lost their bus, one who is stranded in a broken-down bus,
# and any on a bus that is late already.
LOST_BUS_MINUTES, STRANDED_MINUTES, LATE_BUS_MINUTES = 60.0, 720.0, 10.0
SPARE = "\0"  # the id of a placeholder booking, which an enquiry overwrites with the caller's request


class Board:
    """The day cut at its present minute. ``newcomers`` have no promise, and may stay unserved.

    In a *rescue*, promises may be broken at a price, and riders who have lost their bus are seated again. ``lost`` has
    the rides that they had. Otherwise every promise is a limit. With ``spare`` it is for enquiries, and
    takes what still holds from the board ``before`` it.

    A bus that cannot do its duty even so is ``frozen``: it is left out, and keeps its duty and its plugs.
    """

    def __init__(
        self,
        day: Day,
        newcomers: Collection[str] = (),
        *,
        is_rescue: bool = False,
        lost: Mapping[str, Ride] | None = None,
        spare: bool = False,
        before: "Board | None" = None,
        frozen: Collection[str] = (),
    ) -> None:
        self._promised: dict[str, tuple[Promise, Booking]] = dict(before._promised) if before else {}
        self.day, self.is_rescue, self._spare = day, is_rescue, spare
        self._lost = {name: (lost or {}).get(name) for name in day.without_bus if is_rescue}
        self._newcomers = [day.demand.booking[name] for name in newcomers if not self.has_passed(name)]
        faults = [*day.broken_promises, *(fault for bus in day.duties for fault in day.replay(bus).faults)]
        self._late = {fault.booking for fault in faults if fault.booking and (fault.minute or inf) >= day.now}
        self._late_buses = {day.rides[name].vehicle_id for name in self._late if name in day.rides}
        self.frozen = {name for name, duty in day.duties.items() if duty.breaks_down or name in frozen}
        self.cuts = {name: self._cut(name) for name in day.duties if name not in self.frozen}
        while True:  # easing or freezing a bus changes the problem, which must then be built again
            self.network = self._network()
            if not self._set_aside_stuck_buses():
                break

    def has_passed(self, name: str) -> bool:
        """Whether the booking's latest possible pickup is already in the past."""
        return tight_windows(self.day.demand.booking[name], self.day.demand)[1] < self.day.now

    def _cut(self, name: str) -> Cut:
        duty, model, vehicle, _ = self.day.replay(name)
        cut = Cutter(model, self.day.now, self.day.demand.booking).cut(vehicle, duty, self.day.buses[name])
        if cut.out is None:
            return cut
        overruns = {fault.rule for fault in self.day.overruns if fault.bus == name}
        out, home = cut.out, self._pull_in(name)
        rests = (one.start for one in vehicle.activities if one.kind == "break" and one.start >= out.free)
        return cut._replace(
            out=out._replace(
                closes=max(out.closes, home + SLACK),
                break_by=max(out.break_by, next(rests, home) + SLACK) if "break" in overruns else out.break_by,
                aboard=tuple(self._widened(booking, out.free) for booking in out.aboard),
            )
        )

    def _off_periods(self, bus: str) -> Iterator[OffPeriod]:
        """Those that are not over, each beginning no sooner than the bus is expected to be free for it."""
        out = self.cuts[bus].out
        free = out.free if out else self.day.now
        for period in self.day.buses[bus].off_periods:
            begins = stand_for(period, self.day.replay(bus).vehicle).start
            if (ends := period.end_if_begun(begins)) > free or begins > free:
                yield period._replace(start=max(period.start, begins + SLACK, free + SLACK), end=ends)

    def _pull_in(self, bus: str) -> float:
        return max(one.end for one in self.day.replay(bus).vehicle.activities if one.kind != "overnight_charge")

    def _widened(self, booking: Booking, boarded: float | None = None) -> Booking:
        """The booking with limits that its expected times keep, and in a rescue with some room beyond those."""
        day, name = self.day, booking.booking_id
        if name in self._lost:
            has_taxi = day.terms.costs.taxi_per_km or day.terms.costs.taxi_per_booking or booking.taxi_price
            room = STRANDED_MINUTES if name in day.plan.stranded else 0.0 if has_taxi else LOST_BUS_MINUTES
            return _with_later_windows(booking, room + max(day.now - tight_windows(booking, day.demand)[1], 0.0))
        (bus, pickup), (_, dropoff) = day.stops[name, "pickup"], day.stops[name, "dropoff"]
        room = LATE_BUS_MINUTES if self.is_rescue and bus in self._late_buses else 0.0
        if name not in self._late and not room:
            return booking
        boards = booking.pickup._replace(latest=max(booking.pickup.latest, pickup + SLACK) + room)
        return replace(
            booking,
            pickup=boards if boarded is None else booking.pickup,
            dropoff=booking.dropoff._replace(latest=max(booking.dropoff.latest, dropoff + SLACK) + room),
            max_ride_minutes=max(booking.max_ride_minutes, dropoff - (boarded or pickup) + SLACK) + room,
        )

    def _network(self) -> RouteNetwork:
        day, demand = self.day, self.day.demand
        out = {name: cut.out for name, cut in self.cuts.items() if cut.out}
        waiting = [
            step.item.booking_id
            for cut in self.cuts.values()
            for step in cut.future
            if isinstance(step.item, Stop) and step.item.kind == "pickup"
        ]
        self._promised = {name: self._as_promised(name) for name in waiting}
        promises = {name: promise for name, (promise, _) in self._promised.items()}
        bookings = [booking for _, booking in self._promised.values()]
        bookings += [*(self._widened(demand.booking[name]) for name in self._lost), *self._newcomers]
        if self._spare or not bookings:
            depot = Visit(site_point(demand, demand.first_depot.place_id))
            bookings.append(Booking(SPARE, depot, depot, 0, taxi_price=0))
        bookings += [booking for one in out.values() for booking in one.bookings]
        running = self._running_cost()
        situation = Situation(
            now=day.now,
            closes=demand.closes,
            buses=tuple(map(self._bus, day.buses.values())),
            left_out=tuple(day.buses[name] for name in self.frozen),
            out=out,
            off_periods={name: tuple(self._off_periods(name)) for name in self.cuts if day.buses[name].off_periods},
            bounds=between_legs(demand, day.stops),
            accepted={name: self._ride_to_keep(name) for name in waiting}
            | {name: ride or Ride("", day.now) for name, ride in self._lost.items()},
            promises=promises,
            released=frozenset(self._lost),
            due=dict(self._dues(out, [*waiting, *self._lost])) if self.is_rescue else {},
            change_cost=CHANGE_COST * running,
            late_minute_cost=LATE_MINUTE_COST * running * self.is_rescue,
            held=tuple(self._held_charges()),
            only_offers=self._spare,
            capacity_share=day.plan.capacity_share,
        )
        closes = max([demand.closes, *(one.closes for one in out.values())])
        network = RouteNetwork(demand.with_bookings(bookings, closes=closes), *day.terms, situation=situation)
        for number in (at for at, booking in enumerate(network.bookings) if booking.booking_id == SPARE):
            network.arrays.assignment_costs[number] = network.arrays.cost_alone[number] = inf  # no bus may serve it
        return network

    def _ride_to_keep(self, name: str) -> Ride:
        """A rescue aims for the pickup that was planned when the rider was told, and not for the late one."""
        ride = self.day.rides[name]
        planned = self.day.plan.planned_when_told.get(name, ride.pickup) if self.is_rescue else ride.pickup
        return ride._replace(pickup=planned) if planned < ride.pickup else ride

    def _bus(self, bus: Bus) -> Bus:
        """One that has not left yet may be held at its depot, and then be due home late."""
        if (name := bus.vehicle_id) in self.frozen:
            return replace(bus, in_service=False)
        if (name in self.cuts and self.cuts[name].out) or not (events := self.day.events_of(name)):
            return bus
        ends = max(bus.shift_end, self._pull_in(name) + SLACK if name in self.cuts else -inf)
        leaves, is_broken = max(bus.shift_start, held_until(events)), events[-1].event == "broken_down"
        if is_broken or leaves >= ends:
            return replace(bus, in_service=False)
        return replace(bus, shift_start=leaves, shift_end=ends)

    def _promise(self, name: str) -> Promise:
        """Riders are told whole minutes, so a pickup keeps to both the exact minute and the rounded one."""
        day, planned = self.day, self.day.rides[name].pickup
        (first, last), told = day.promised_window(name), day.promised.get(name, planned)
        first, last = max(first, first + round(told) - told), min(last, last + round(told) - told)
        booking = day.demand.booking[name]
        booking = self._widened(booking) if self.is_rescue or name in self._late else booking
        last = booking.pickup.latest if self.is_rescue else last
        return Promise(booking, told, min(first, told, planned) - SLACK, max(last, told, planned) + SLACK)

    def _as_promised(self, name: str) -> tuple[Promise, Booking]:
        """The promise, and the booking with a window that keeps it."""
        promise = self._promise(name)
        if name in self._promised and self._promised[name][0] == promise:
            return self._promised[name]
        pickup = promise.booking.pickup
        earliest, latest = max(pickup.earliest, promise.first_pickup), min(pickup.latest, promise.last_pickup)
        return promise, replace(promise.booking, pickup=pickup._replace(earliest=min(earliest, latest), latest=latest))

    def _dues(self, out: Mapping[str, Out], waiting: Sequence[str]) -> Iterator[tuple[str, Due]]:
        day = self.day
        for name in waiting:
            booking = day.demand.booking[name]
            is_told = name not in day.plan.stranded and name in day.promised
            pickup = day.promised_window(name)[1] if is_told else booking.pickup.latest
            yield name, Due(pickup, booking.dropoff.latest, booking.max_ride_minutes)
        for bus in out.values():
            for booking in (day.demand.booking[aboard.booking_id] for aboard in bus.aboard):
                ride_ends = day.rides[booking.booking_id].pickup + booking.max_ride_minutes
                yield booking.booking_id, Due(inf, booking.dropoff.latest, ride_ends - bus.free)

    def _held_charges(self) -> Iterator[Charge]:
        """The charges that the search cannot move."""
        for name, duty in self.day.duties.items():
            steps = self.cuts[name].past if name in self.cuts else duty.steps
            yield from (step.item for step in steps if isinstance(step.item, Charge))
            yield from () if name in self.cuts else duty.overnight

    def _running_cost(self) -> float:
        costs = [self.day.replay(bus).vehicle.costs for bus in self.day.duties]
        return max(sum(one.total - one.vehicle for one in costs) / max(len(self.day.rides), 1), 1e-3)

    def _set_aside_stuck_buses(self) -> bool:
        """Set ``start``, and ease or freeze each bus whose route does not hold in it. Returns whether there was one.

        In a rescue, riders may lose a route that fails, and a bus that lacks energy may first use its reserve.
        """
        network, self.routes = self.network, self._routes()
        state = network.loaded(joined(list(self.routes.values()), network.genes), np.random.default_rng(0))
        # No booking is marked for removal, so this only mends or empties the routes that break a rule.
        coding.take_out(network.arrays, state, np.zeros(len(network), np.bool_))
        self.start, rows, stuck = network.stored(state), state.buses.copy(), False
        has_late_plugs = not self.is_rescue and network.score(self.start).late > 0
        for (name, route), row in zip(self.routes.items(), rows, strict=False):
            out, is_emptied = self.cuts[name].out, 2 * row["bookings"] < (route[1:] < 2 * len(network)).sum()
            waits_for_plug = has_late_plugs and self.day.terms.fleet[self.day.buses[name].vehicle_type].electric
            if self.is_rescue and 0 < row["shortfall"] < LACKS_A_BREAK and out and not out.reserve_used:
                eased = out._replace(reserve_used=float(row["shortfall"]) + SLACK, takes_more=False)
                self.cuts[name], stuck = self.cuts[name]._replace(out=eased), True
            elif row["shortfall"] or waits_for_plug or (is_emptied and not self.is_rescue):
                self.frozen.add(name)
                del self.cuts[name]
                stuck = True
        return stuck

    def _routes(self) -> dict[str, Genes]:
        """The genes of each bus's present route. One on the road begins with those aboard, or else with its anchor."""
        network, routes = self.network, {}
        classes = {one.bus.vehicle_id: index for index, one in enumerate(network.vehicle_classes) if one.bus}
        number = {booking.booking_id: index for index, booking in enumerate(network.bookings)}
        for name, cut in self.cuts.items():
            nodes = [2 * number[booking.booking_id] for booking in cut.out.bookings] if cut.out else []
            nodes += [nodes[0] + 1] if cut.out and cut.out.anchor else []
            nodes += _nodes(network, number, cut.future, self.day.buses[name])
            if any(node < 2 * len(network) for node in nodes):
                routes[name] = np.array([HEAD - classes[name], *nodes], np.int32)
        return routes


def _with_later_windows(booking: Booking, minutes: float) -> Booking:
    pickup, dropoff = (visit._replace(latest=visit.latest + minutes) for visit in (booking.pickup, booking.dropoff))
    return replace(booking, pickup=pickup, dropoff=dropoff)


def _is_rest(pause: Pause, bus: Bus, rules: Rules) -> bool:
    """Whether the search knows the pause as a break. The time between two shifts may have stood for one."""
    kinds = ("break", "parked") if len(bus.shifts) > 1 else ("break",)
    return pause.kind in kinds and pause.end - pause.start >= (rules.break_minutes or inf) - SLACK


def _nodes(network: RouteNetwork, number: Mapping[str, int], steps: Sequence[DutyStep], bus: Bus) -> Iterator[int]:
    """The network's nodes for a bus's steps.

    Between two stops only the first charge or break is kept. A break with a charge at the same place is one node.
    """
    settings, has_charge_or_break = network.arrays.settings[0], False
    chargers = {place.place_id: int(settings["first_charger"]) + at for at, place in enumerate(network.model.chargers)}
    for item, after in pairwise([*(step.item for step in steps), None]):
        if isinstance(item, Stop):
            yield 2 * number[item.booking_id] + (item.kind == "dropoff")
            has_charge_or_break = False
        elif not has_charge_or_break and isinstance(item, Charge) and item.place in chargers:
            yield chargers[item.place]
            has_charge_or_break = True
        elif not has_charge_or_break and isinstance(item, Pause) and _is_rest(item, bus, network.model.rules):
            charges = isinstance(after, Charge) and after.place == item.place and item.place in chargers
            yield chargers[item.place] + len(chargers) if charges else int(settings["break_node"])
            has_charge_or_break = True
