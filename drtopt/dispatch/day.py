"""``Day``: a day of bookings as it stands, with what has happened and what is expected of the rest.

A day is never changed. ``edits``, ``happenings`` and ``mending`` each make a new one from it. Its buses are replayed by
the validator one by one, and only when their duties change, so that a large day answers quickly.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, dropwhile
from typing import Any, NamedTuple, Self

from drtopt.model.day_plan import DayPlan, Duty, Terms, with_trip_ids
from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InputError
from drtopt.model.events import Event, corrected
from drtopt.model.fleet import Bus
from drtopt.model.instance import Stop
from drtopt.model.legs import tours
from drtopt.model.model import Model
from drtopt.model.promises import promised_window
from drtopt.model.records import Violation
from drtopt.model.result import Result, Ride
from drtopt.model.schedule import Vehicle
from drtopt.validator.legs import order_of_legs_faults
from drtopt.validator.overruns import still_to_come, unexcused
from drtopt.validator.replay import bus_faults, shared_faults

TOLERANCE = 1e-3  # minutes
LOST_ITS_BUS = "its bus can no longer take it, and no other was found"


class BusReplay(NamedTuple):
    """One bus's day as the validator has driven it. The ``model`` has only that bus and its bookings."""

    duty: Duty
    model: Model
    vehicle: Vehicle
    faults: list[Violation]


class BusStops(NamedTuple):
    """One bus's share of ``Day.stops`` and ``Day.rides``."""

    duty: Duty
    stops: dict[tuple[str, str], tuple[str, float]]
    rides: dict[str, Ride]

    @classmethod
    def of(cls, duty: Duty) -> "BusStops":
        made = (step.item for step in duty.steps if isinstance(step.item, Stop))
        stops = {(stop.booking_id, str(stop.kind)): (duty.vehicle_id, stop.minute) for stop in made}
        return cls(duty, stops, {name: Ride(*where) for (name, kind), where in stops.items() if kind == "pickup"})


@dataclass(frozen=True, eq=False)
class Day:
    """``promised`` has the pickup that each rider was told, by booking id."""

    plan: DayPlan
    terms: Terms
    promised: Mapping[str, float]
    promise_minutes: float
    _replays: dict[str, BusReplay] = field(default_factory=dict, repr=False)
    _bus_stops: dict[str, BusStops] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, result: Result, promise_minutes: float) -> Self:
        if not result.can_be_replanned:
            raise InputError("Only a day of bookings that solver=joint has planned can be replanned. Plan it so first.")
        model = result.model
        plan = result.day_plan or DayPlan.of(model, result.schedule.blocks)
        return cls.opened(plan, Terms(model.fleet, model.costs, model.rules), result.promised, promise_minutes)

    @classmethod
    def opened(cls, plan: DayPlan, terms: Terms, promised: Mapping[str, float], promise_minutes: float) -> Self:
        """A rider of a plan that records no promises was told the planned pickup."""
        day = cls(replace(plan, now=max(plan.now, plan.demand.begins)), terms, promised, promise_minutes)
        planned = {name: ride.pickup for name, ride in day.rides.items()}
        share = plan.capacity_share or plan.blocks(terms)[0].capacity_share
        day = day.with_plan(planned_when_told=planned | dict(plan.planned_when_told), capacity_share=share)
        day = day.with_plan(events=corrected(plan.events, ()))  # a store has them in the order in which they came
        return replace(day, promised=(planned if plan.now == -float("inf") else {}) | dict(promised))

    @property
    def now(self) -> float:
        return self.plan.now

    @property
    def demand(self) -> Demand:
        return self.plan.demand

    @cached_property
    def duties(self) -> dict[str, Duty]:
        return {duty.vehicle_id: duty for duty in self.plan.duties}

    @cached_property
    def buses(self) -> dict[str, Bus]:
        """The table of vehicles or, if there is none, the buses that the plan uses."""
        in_plan = (Bus(duty.vehicle_id, duty.vehicle_type, duty.depot) for duty in self.plan.duties)
        return {bus.vehicle_id: bus for bus in self.demand.vehicles or in_plan}

    @cached_property
    def bus_names(self) -> set[str]:
        """Also those of buses that have lost all their work since they were reported."""
        return {*self.buses, *(event.vehicle_id for event in self.plan.events)}

    def free_bus_names(self) -> Iterator[str]:
        """For the buses that a search adds, where there is no table of vehicles."""
        return (name for number in count(1) if (name := str(number)) not in self.bus_names)

    @cached_property
    def stops(self) -> dict[tuple[str, str], tuple[str, float]]:
        """The bus and the minute of each stop, by its booking's id and its kind."""
        return {stop: where for bus in self.duties for stop, where in self._stops_of(bus).stops.items()}

    @cached_property
    def rides(self) -> dict[str, Ride]:
        return {name: ride for bus in self.duties for name, ride in self._stops_of(bus).rides.items()}

    def _stops_of(self, bus: str) -> BusStops:
        if bus not in self._bus_stops or self._bus_stops[bus].duty is not self.duties[bus]:
            self._bus_stops[bus] = BusStops.of(self.duties[bus])
        return self._bus_stops[bus]

    @cached_property
    def begun(self) -> set[str]:
        """The ids of the bookings whose riders have been picked up."""
        reported = {event.booking_id for event in self.plan.events if event.event in ("picked_up", "dropped_off")}
        reported -= self.plan.stranded.keys()
        return {name for name, ride in self.rides.items() if ride.pickup < self.now or name in reported}

    @cached_property
    def without_bus(self) -> list[str]:
        """The ids of the bookings whose riders expect a bus, and have none."""
        ready = {booking.booking_id for booking in self.demand.will_calls}.difference(self.plan.called)
        expecting = {*self.promised, *self.plan.stranded, *ready}.difference(self.rides, self.plan.by_taxi)
        return [name for name in self.demand.booking if name in expecting]

    @cached_property
    def doubtful_returns(self) -> list[str]:
        """The ids of the legs that are still planned after one of their tour was a no-show, and not yet dealt with."""
        no_shows, doubtful = set(self.demand.no_shows), list[str]()
        for tour in tours(self.as_booked.values() if no_shows else ()):
            doubtful += dropwhile(lambda name: name not in no_shows, (leg.booking_id for leg in tour))
        planned = (name for name in doubtful if name in self.rides or name in self.plan.by_taxi)
        return [name for name in planned if name not in self.begun and name not in self.plan.called]

    @cached_property
    def as_booked(self) -> dict[str, Booking]:
        """Every booking by its id: also those that wait or have fallen away, and stranded ones as they were made."""
        unplanned = {booking.booking_id: booking for booking in (*self.demand.will_calls, *self.demand.withdrawn)}
        return unplanned | self.demand.booking | dict(self.plan.stranded)

    def events_of(self, bus: str) -> list[Event]:
        return [event for event in self.plan.events if event.vehicle_id == bus]

    def promised_window(self, name: str) -> tuple[float, float]:
        """The first and last pickup that keep a rider's promise. One who is yet to be told counts as told the plan."""
        told = self.promised[name] if name in self.promised else self.rides[name].pickup
        planned = self.plan.planned_when_told.get(name, told)
        return promised_window(self.demand, name, told, planned, self.promise_minutes)

    def replay(self, bus: str) -> BusReplay:
        duty, known = self.duties[bus], self._replays.get(bus)
        if known is None or known.duty is not duty:
            model, [block] = self.part([duty]).blocks(self.terms)
            known = self._replays[bus] = BusReplay(duty, model, *bus_faults(model, block))
        return known

    def part(self, duties: Collection[Duty]) -> DayPlan:
        """The plan of only these duties and their bookings."""
        names = dict.fromkeys(s.item.booking_id for d in duties for s in d.steps if isinstance(s.item, Stop))
        buses = [self.demand.vehicle[duty.vehicle_id] for duty in duties if self.demand.vehicles]
        bookings = map(self.demand.booking.__getitem__, names)
        demand = self.demand.with_bookings(bookings, vehicles=tuple(buses), skipped=(), will_calls=())
        return DayPlan(demand, list(duties), now=self.now, capacity_share=self.plan.capacity_share)

    @cached_property
    def overruns(self) -> list[Violation]:
        """Every limit that the rest of the day is expected to break."""
        replays = [self.replay(bus) for bus in self.duties]
        model = replace(replays[0].model, now=self.now) if replays else None  # a replay may be from before now
        shared = shared_faults(model, [one.vehicle for one in replays]) if model else []
        own = (fault for one in replays for fault in one.faults)
        return still_to_come([*own, *shared, *order_of_legs_faults(self.demand, self.stops)], self.now)

    @cached_property
    def broken_promises(self) -> list[Violation]:
        """The riders who are still to be picked up, and further from the time told than they were promised."""
        faults, tell = [], self.demand.local_clock.tell
        for name, (bus, pickup) in self.rides.items():
            if name in self.promised and name not in self.begun and pickup != self.plan.planned_when_told.get(name):
                first, last = self.promised_window(name)
                if (amount := max(first - pickup, pickup - last)) > TOLERANCE:
                    sentence = f"{name} was told {tell(self.promised[name])}, and bus {bus} is due at {tell(pickup)}."
                    faults.append(Violation(sentence, "promise", bus=bus, booking=name, minute=pickup, amount=amount))
        return faults

    @property
    def at_risk(self) -> list[Violation]:
        return [*self.broken_promises, *self.overruns]

    def validated(self) -> Self:
        """The day with every fate, once the validator has found no fault in it that events cannot excuse."""
        day = self.with_every_fate()
        if faults := unexcused(day.overruns, day.overruns):
            raise RuntimeError(f"The validator refused the changed day, which is a bug: {faults[:5]}")
        if len(day.rides) < sum(len(day._stops_of(bus).rides) for bus in day.duties):
            raise RuntimeError("The changed day has a rider on two buses, which is a bug.")
        return day

    def with_every_fate(self) -> Self:
        """The day in which each booking has a bus or a taxi, or else is listed as unserved."""
        by_taxi = [name for name in self.plan.by_taxi if name in self.demand.booking and name not in self.rides]
        reasons, has_ride = dict(self.plan.unserved), self.rides.keys() | by_taxi
        unserved = [(name, reasons.get(name, LOST_ITS_BUS)) for name in self.demand.booking if name not in has_ride]
        is_same = (unserved, by_taxi) == (list(self.plan.unserved), list(self.plan.by_taxi))
        return self if is_same else self.with_plan(unserved=unserved, by_taxi=by_taxi)

    def with_plan(self, **changes: Any) -> Self:
        """Change fields of the plan. Replays go by a duty's identity, so one whose bookings change must be new."""
        plan = replace(self.plan, **changes)
        return replace(self, plan=plan, _replays=dict(self._replays), _bus_stops=dict(self._bus_stops))

    def with_duties(self, duties: Iterable[Duty], **changes: Any) -> Self:
        """Replace or add these duties. A bus whose duty has no steps stays at home."""
        new = {duty.vehicle_id: duty for duty in duties}
        kept = {name: duty for name, duty in self.duties.items() if name not in new}
        taken = {step.trip_id for duty in kept.values() for step in duty.steps}
        kept |= {name: with_trip_ids(duty, taken) for name, duty in new.items() if duty.steps}
        order = dict.fromkeys([*self.buses, *kept])
        return self.with_plan(duties=tuple(kept[name] for name in order if name in kept), **changes)
