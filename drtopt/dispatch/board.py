"""The day at one minute: what is past, what is promised, and the network of what is still to be planned."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from drtopt.model.clock import DAY, clock
from drtopt.model.demand import Booking, Demand, Visit
from drtopt.model.duties import DayPlan, Duty, Event, site_point
from drtopt.model.instance import Stop
from drtopt.model.schedule import Charge, Pause
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.building import tight_windows
from drtopt.problems.bookings.network import Genes, RouteNetwork, joined as joined_routes
from drtopt.problems.bookings.situation import Out, Situation
from drtopt.problems.bookings.state import HEAD, OVERWORKED
from drtopt.roads.bookings import with_off_road_reasons
from drtopt.solvers.joint.timing import timed_duties

from .cutting import Cutter, joined
from .standing import Earlier, as_wait, buses_of, is_same_request, keeps_promise, with_begun

CHANGE_COST = 3.0  # of moving a rider to another bus, in running costs of a booking
SPARE = "\0"


class Board:
    """``demand`` has every booking of the day. Of those not yet picked up, ``accepted`` have a promise, and
    ``newcomers`` have none."""

    def __init__(self, earlier: Earlier, demand: Demand, now: float, promise_minutes: float) -> None:
        self.earlier, self.terms, self.now, self.promise_minutes = earlier, earlier.terms, now, promise_minutes
        before, listed = earlier.plan.demand.booking, demand.booking
        unchanged = {name for name in before if name in listed and is_same_request(before[name], listed[name])}
        self.buses = {bus.vehicle_id: bus for bus in buses_of(earlier.plan, demand)}
        driven = self._driven = earlier.without(demand.no_shows)
        cutter = Cutter(driven.model, now, unchanged)
        self.cuts = {
            duty.vehicle_id: cutter.cut(vehicle, duty, self.buses[duty.vehicle_id])
            for vehicle, duty in zip(driven.schedule.vehicles, driven.plan.duties, strict=True)
        }
        past = [event.item for cut in self.cuts.values() for event in cut.past]
        self.held = tuple(item for item in past if isinstance(item, Charge))
        self.begun = {item.booking_id: before[item.booking_id] for item in past if isinstance(item, Stop)}
        self.demand, self._notes = with_begun(demand, self.begun, now)
        self.accepted = {
            name: ride
            for name, ride in earlier.rides.items()
            if name in listed and name not in self.begun
            if name in unchanged or keeps_promise(before[name], listed[name], ride.pickup)
        }
        self.by_taxi = {
            name for name in unchanged.intersection(earlier.plan.by_taxi) if self._taxi_price(listed[name]) is not None
        }
        self.newcomers = [
            name for name in listed if not any(name in s for s in (self.begun, self.accepted, self.by_taxi))
        ]
        self.futures: Mapping[str, Sequence[Event]] = {name: cut.future for name, cut in self.cuts.items()}
        self._finished: list[Duty] = []  # buses that keep to the earlier plan
        self._excuses: dict[str, str] = {}
        self._others: list[Duty] = []  # buses that the search has added to a fleet without names

    @property
    def notes(self) -> list[str]:
        return self._notes + [f"Bus {name} {why}. It picks nobody else up." for name, why in self._excuses.items()]

    def network(
        self, newcomers: Collection[str] = (), released: Collection[str] = (), spare: bool = False
    ) -> RouteNetwork:
        """Of the accepted bookings and these newcomers. Those ``released`` may break their promise."""
        listed, depot = self.demand.booking, Visit(site_point(self.demand, self.demand.first_depot.place_id))
        bookings = [listed[name] if name in released else self.as_promised(listed[name]) for name in self.accepted]
        bookings += [listed[name] for name in newcomers if not self._has_passed(listed[name])]
        if spare or not bookings:
            bookings.append(Booking(SPARE, depot, depot, 0, taxi_price=0))
        while True:
            situation = replace(self._situation(frozenset(released)), only_offers=spare)
            fixed = [booking for out in situation.out.values() for booking in out.bookings]
            closes = max([self.demand.closes, *(out.closes for out in situation.out.values())])
            demand = copy(self.demand)  # `replace` would check every booking again, which an offer has no time for
            vars(demand).update(bookings=(*bookings, *fixed), closes=closes)
            vars(demand).pop("booking", None)
            network = RouteNetwork(demand, *self.terms, situation=situation)
            if not self._let_off(network):
                break
        for number in (at for at, booking in enumerate(network.bookings) if booking.booking_id == SPARE):
            network.arrays.fits[number] = network.arrays.alone[number] = inf
        return network

    def as_promised(self, booking: Booking, promised: float | None = None) -> Booking:
        """Its pickup stays near both the minute that was planned and the whole minute that its rider was told."""
        if promised is None:
            promised = self.earlier.promised.get(booking.booking_id, self.accepted[booking.booking_id].pickup)
        first, last = sorted((promised, round(promised)))
        first, last = min(last - self.promise_minutes, promised), max(first + self.promise_minutes, promised)
        earliest, latest = max(booking.pickup.earliest, first - 1e-6), min(booking.pickup.latest, last + 1e-6)
        return replace(booking, pickup=booking.pickup._replace(earliest=min(earliest, latest), latest=latest))

    def carried(self, network: RouteNetwork) -> Genes:
        """The plan so far as an individual, less what no longer holds."""
        option = {o.bus.vehicle_id: at for at, o in enumerate(network.buses) if o.bus}
        routes = [(option[name], self.cuts.get(name), events) for name, events in self.futures.items()]
        routes += [(network.options.index((d.vehicle_type, d.depot)), None, d.events) for d in self._others]
        number, genes = {booking.booking_id: at for at, booking in enumerate(network.bookings)}, []
        kept = {name: at for name, at in number.items() if name in self.accepted or name in self.begun}
        for at, cut, events in routes:
            out = cut and cut.out
            nodes = [2 * number[booking.booking_id] for booking in out.bookings] if out else []
            nodes += [nodes[0] + 1] if out and out.anchor else []
            nodes += _nodes(network, kept, events)
            if any(node < 2 * len(network) for node in nodes):
                genes.append(np.array([HEAD - at, *nodes], np.int32))
        state = network.loaded(joined_routes(genes, network.genes), np.random.default_rng(0))
        coding.take_out(network.arrays, state, np.zeros(len(network), np.bool_))
        return network.stored(state)

    def keep(self, network: RouteNetwork, individual: Genes) -> None:
        """Let another network start from this plan."""
        duties = timed_duties(network, individual)
        self.futures = {duty.vehicle_id: duty.events for duty in duties if duty.vehicle_id}
        self._others = [duty for duty in duties if not duty.vehicle_id]

    def plan(self, network: RouteNetwork, individual: Genes, demand: Demand | None = None) -> DayPlan:
        """The whole day. ``demand`` is the board's, unless a booking was added through the spare."""
        demand, order = demand or self.demand, {name: at for at, name in enumerate(self.buses)}
        duties = [
            joined(cut, duty, demand, self.terms.rules) if (cut := self.cuts.get(duty.vehicle_id)) else duty
            for duty in timed_duties(network, individual)
        ]
        duties = sorted([*duties, *self._finished], key=lambda duty: order.get(duty.vehicle_id, len(order)))
        served = {item.booking_id for duty in duties for item, _ in duty.events if isinstance(item, Stop)}
        tried = {network.bookings[number].booking_id: number for number in network.unserved(individual)}
        by_taxi, unserved, reasons = [], [], dict(self.earlier.plan.unserved)
        for name, booking in demand.booking.items():
            if name in self.by_taxi or (name in tried and self._taxi_price(booking) is not None):
                by_taxi.append(name)
            elif name in tried:
                unserved.append((name, network.why_unserved(tried[name])))
            elif name not in served:
                latest = demand.local_clock.tell(tight_windows(booking, demand)[1])
                unserved.append((name, reasons.get(name, f"its latest pickup, at {latest}, has passed")))
        unserved = with_off_road_reasons(unserved, demand)
        low = {name for name, cut in self.cuts.items() if cut.out and not cut.out.keeps_reserve}
        duties = [_with_old_places(duty, demand) for duty in duties]
        return DayPlan(
            demand, duties, unserved, by_taxi, self.now, tuple(sorted(low)), self.earlier.model.capacity_share
        )

    def _taxi_price(self, booking: Booking) -> float | None:
        return self.earlier.model.taxi_price(booking)

    def _has_passed(self, booking: Booking) -> bool:
        return tight_windows(booking, self.demand)[1] < self.now

    def _situation(self, released: frozenset[str]) -> Situation:
        costs = self.earlier.schedule.costs
        running = (costs.total - costs.vehicle - costs.taxi) / max(len(self.earlier.rides), 1)
        return Situation(
            now=self.now,
            closes=self.demand.closes,
            buses=tuple(self.buses.values()),
            out={name: cut.out for name, cut in self.cuts.items() if cut.out},
            accepted=self.accepted,
            released=released,
            change_cost=CHANGE_COST * running,
            held=self.held,
            earlier=self.earlier.model,
        )

    def _let_off(self, network: RouteNetwork) -> bool:
        """Lift a limit for each bus that cannot even get home within it; say whether there is one."""
        if not network.situation.out:
            return False
        state = network.loaded(self.carried(network))
        stuck = [row for row in state.buses[: state.counts[0]["rows"]] if row["short"]]
        for row in stuck:
            bus = network.buses[row["option"]].bus
            assert bus is not None
            name, cut = bus.vehicle_id, self.cuts[bus.vehicle_id]
            assert cut.out is not None
            self.buses[name] = replace(bus, in_service=False)
            is_home = not cut.future and cut.out.place == bus.depot
            if not is_home and (lifted := _lifted(cut.out, row["short"] < OVERWORKED, self.demand)):
                self.cuts[name], self._excuses[name] = cut._replace(out=lifted[0]), lifted[1]
            else:
                self._keep_to_plan(name)
                self._excuses |= {} if is_home else {name: "has no other way home, so it keeps to its earlier route"}
        return bool(stuck)

    def _keep_to_plan(self, name: str) -> None:
        """The bus drives and charges as it was to, but picks nobody else up."""
        duty, held = next(duty for duty in self._driven.plan.duties if duty.vehicle_id == name), list(self.held)
        others = self.earlier.plan.demand.booking.keys() - self.begun.keys()
        self._finished.append(
            duty._replace(events=[as_wait(event, self._driven.model, others) for event in duty.events])
        )
        for item, _ in self.cuts.pop(name).past:
            if isinstance(item, Charge):
                held.remove(item)
        self.held = (*held, *(item for item, _ in duty.events if isinstance(item, Charge)), *duty.overnight)
        self.futures = {other: events for other, events in self.futures.items() if other != name}


def _lifted(out: Out, lacks_energy: bool, demand: Demand) -> tuple[Out, str] | None:
    if lacks_energy and out.keeps_reserve:
        return out._replace(keeps_reserve=False), "may need its battery's reserve to get home"
    if out.closes < out.free + DAY:
        return out._replace(closes=out.free + DAY), f"cannot be back by {demand.local_clock.tell(out.closes)}"
    return None


def _nodes(network: RouteNetwork, number: Mapping[str, int], events: Sequence[Event]) -> Iterator[int]:
    """Of the bookings in ``number``. Of halts that then follow each other, as a break and its charge do, the first."""
    settings, is_halted = network.arrays.settings[0], False
    chargers = {place.place_id: int(settings["first_charger"]) + at for at, place in enumerate(network.model.chargers)}
    for item, after in pairwise([*(event.item for event in events), None]):
        if isinstance(item, Stop):
            if item.booking_id in number:
                yield 2 * number[item.booking_id] + (item.kind == "dropoff")
                is_halted = False
        elif not is_halted and isinstance(item, Charge) and item.place in chargers:
            yield chargers[item.place]
            is_halted = True
        elif not is_halted and isinstance(item, Pause) and item.kind == "break" and settings["rest"] >= 0:
            charges = isinstance(after, Charge) and after.place == item.place and item.place in chargers
            yield chargers[item.place] + len(chargers) if charges else int(settings["rest"])
            is_halted = True


def _with_old_places(duty: Duty, demand: Demand) -> Duty:
    """A bus may have gone to a stop that has since moved, and whose name now stands for the new place."""

    def renamed(event: Event) -> Event:
        if isinstance(pause := event.item, Pause) and pause.point:
            name, _, end = pause.place.rpartition(":")
            booking = demand.booking.get(name) if end in ("pickup", "dropoff") else None
            if booking and getattr(booking, end).point[:2] != pause.point[:2]:
                return Event(replace(pause, place=f"{pause.place} until {clock(pause.start)}"), event.trip_id)
        return event

    return duty._replace(events=[renamed(event) for event in duty.events])
