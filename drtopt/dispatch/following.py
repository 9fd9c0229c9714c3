"""Follows one bus through its duty by what was reported of it, and so gives every step its actual or expected time.

A reported stop has the reported time. Any other step begins as planned, or as soon after as the bus can be there. So a
step that nobody reports is taken to have happened, and a late report can put it back into the future. A step that is
moved keeps its ``planned`` item, and the duty is always followed afresh from those. Reports may therefore come in any
order, and can be taken back.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from drtopt.model.day_plan import Duty, DutyStep, Item, Terms, rest_minutes, road_place, site_point, start_of
from drtopt.model.demand import Booking, Call, Demand
from drtopt.model.errors import InputError
from drtopt.model.events import STOP_OF, Event
from drtopt.model.instance import Stop
from drtopt.model.passenger_trips import place_id, stop_at
from drtopt.model.schedule import Charge, Draw, Pause, is_pause
from drtopt.model.travel import Point
from drtopt.roads.bookings import is_on_roads

SLACK = 1e-6  # minutes
# These two are assumptions. A bus may be this early for a stop that it passes without a report:
MOST_EARLY_MINUTES = 5.0
# and in placing a reported position on a drive, a minute of lateness weighs this much against a minute of detour:
LATENESS_WEIGHT = 0.25


class Followed(NamedTuple):
    """``stranded`` has the point and the minute at which each rider was left aboard at a breakdown, by booking id."""

    duty: Duty
    stranded: dict[str, tuple[Point, float]]


class _Hold(NamedTuple):
    start: float
    end: float


class _Position(NamedTuple):
    """The bus after a step. It is ``free`` to leave from that minute, and ``holds`` are the delays still to come."""

    place: str
    point: Point
    free: float
    last: Item | None  # None before the first pull-out
    aboard: frozenset[str]
    holds: tuple[_Hold, ...]


class _Move(NamedTuple):
    """The way to a step. ``steps`` are any waits for delays, and then the step with its times."""

    leaves: float
    arrives: float
    steps: list[DutyStep]
    position: _Position

    @property
    def start(self) -> float:
        return start_of(self.steps[-1].item)


def as_planned(duty: Duty) -> Duty:
    """The duty without what ``followed`` has made of it."""
    steps = [DutyStep(s.planned or s.item, s.trip_id) for s in duty.steps if s.planned or not s.is_reported]
    return duty._replace(steps=steps, readings=(), breaks_down=False)


def followed(
    duty: Duty, events: Sequence[Event], bookings: Mapping[str, Booking], demand: Demand, terms: Terms
) -> Followed:
    """``events`` are this bus's, in order. ``bookings`` has every one that the duty or the events name."""
    return _Follower(duty, events, bookings, demand, terms).follow()


def held_until(events: Sequence[Event]) -> float:
    """When the last delay among a bus's events ends."""
    return max((hold.end for hold in _holds(events)), default=-inf)


def _holds(events: Sequence[Event]) -> tuple[_Hold, ...]:
    """A delay ends as reported, or sooner if the bus is reported to have gone on. Those that overlap are one."""
    holds: list[_Hold] = []
    for event in events:
        is_held = bool(holds) and holds[-1].start < event.time < holds[-1].end
        if event.event == "delayed":
            start = holds.pop().start if is_held else event.time
            holds.append(_Hold(start, event.time + (event.minutes or 0.0)))
        elif is_held and event.event in (*STOP_OF, "pulled_out", "pulled_in"):
            holds[-1] = holds[-1]._replace(end=event.time)
    return tuple(holds)


class _Follower:
    """Moves steps from ``to_do`` to ``done``, one event at a time."""

    def __init__(
        self, duty: Duty, events: Sequence[Event], bookings: Mapping[str, Booking], demand: Demand, terms: Terms
    ) -> None:
        # A broken-down bus stays where it was first placed, as its duty no longer says where it was heading.
        self.stands = duty.steps[-1].item if duty.breaks_down and duty.steps else None
        duty = as_planned(duty)
        self.duty, self.events, self.bookings, self.demand, self.rules = duty, events, bookings, demand, terms.rules
        self.is_paid_by_hour = terms.fleet[duty.vehicle_type].hourly_cost > 0
        self.bus = demand.vehicle.get(duty.vehicle_id)
        self.home_name = self.bus.home if self.bus else duty.depot
        self.depot, self.home = site_point(demand, duty.depot), site_point(demand, self.home_name)
        self.to_do, self.done, self.pull_outs = list(duty.steps), list[DutyStep](), list[float]()
        self.position = _Position(duty.depot, self.depot, -inf, None, frozenset(), _holds(events))
        self.unreached = [event.subject for event in events if event.event in STOP_OF]  # stops that are reported later
        self.stranded: dict[str, tuple[Point, float]] = {}
        points = list(dict.fromkeys([self.depot, self.home, *(self._where(step.item)[1] for step in duty.steps)]))
        self._number, self._table = {point: at for at, point in enumerate(points)}, demand.travel(points)[0]

    def follow(self) -> Followed:
        is_broken = False
        for at, event in enumerate(self.events):
            if event.event in STOP_OF:
                self._make_stop(event)
            elif event.event == "broken_down":
                is_broken = not any(later.event in (*STOP_OF, "pulled_out") for later in self.events[at + 1 :])
                self._break_down(event, is_broken)
            elif event.point or event.event in ("pulled_out", "pulled_in"):
                self._pass(event)
            if is_broken:
                break
        for name in sorted(self.position.aboard):
            self._plan_stop(name, "dropoff", self.position.free)
        self._restore_dropoffs()
        self._presume(len(self.to_do), inf)
        if not is_broken:
            self._require_drive(self.home)
        readings = tuple((event.time, event.battery_kwh) for event in self.events if event.battery_kwh is not None)
        duty = self.duty._replace(steps=self.done, early_pull_outs=tuple(self.pull_outs), readings=readings)
        return Followed(
            duty._replace(overnight=() if is_broken else self._night(), breaks_down=is_broken), self.stranded
        )

    # Events

    def _make_stop(self, event: Event) -> None:
        name, kind, minute = event.booking_id, STOP_OF[event.event], event.time
        if kind == "pickup" and any(_is_stop_of(step, name) for step in self.done):
            self.unreached.remove(event.subject)  # it was reported for no sooner than the drop-off, or a second time
            return
        if kind == "dropoff" and name not in self.position.aboard:
            self._presume(self._plan_stop(name, "pickup", minute), minute)
            self._take(self._move(self.position, self.to_do.pop(self._plan_stop(name, "pickup", minute))), minute)
        self._presume(self._plan_stop(name, kind, minute), minute)
        self.unreached.remove(event.subject)
        step = self.to_do.pop(self._plan_stop(name, kind, minute))
        assert isinstance(step.item, Stop)
        move, (place, point) = self._move(self.position, step), self._where(step.item)
        item: Item = replace(step.item, minute=minute)
        if event.event == "no_show":
            item = Pause("wait", place, min(move.arrives, minute), minute, point)
            self._pass_over_dropoff(name, point)
        self._report(DutyStep(item, step.trip_id, step.item, True), move.leaves, minute)

    def _pass_over_dropoff(self, name: str, here: Point) -> None:
        """The bus does not go there for a no-show, unless it has no other way on."""
        points = [here, *(self._where(step.item)[1] for step in self.to_do), self.home]
        for at, step in [(at, step) for at, step in enumerate(self.to_do) if _is_stop_of(step, name)]:
            (place, point), minute = self._where(step.item), start_of(step.item)
            by_way_of_it = DutyStep(Pause("wait", place, minute, minute, point), step.trip_id, step.item)
            self.to_do[at : at + 1] = [by_way_of_it] if self._minutes(points[at], points[at + 2]) == inf else []

    def _restore_dropoffs(self) -> None:
        """A no-show that is taken back has lost its drop-off, which then comes straight after its pickup."""
        for at, step in reversed(list(enumerate(self.to_do))):
            if isinstance(stop := step.item, Stop) and stop.kind == "pickup":
                booking = self.bookings[stop.booking_id]
                if not any(_is_stop_of(later, stop.booking_id) for later in self.to_do[at + 1 :]):
                    dropoff = stop_at(Call(booking, "dropoff"), max(stop.minute, booking.dropoff.earliest))
                    self.to_do.insert(at + 1, DutyStep(dropoff))

    def _pass(self, event: Event) -> None:
        """The bus was at a reported position, or at its depot."""
        is_at_depot = event.point is None or event.event == "pulled_in"
        ends_day = event.event == "pulled_in" and not any(
            isinstance(step.item, Stop) and step.item.minute > event.time for step in self.to_do
        )
        depot = self.home_name if ends_day else self.duty.depot
        point = site_point(self.demand, depot) if is_at_depot or event.point is None else event.point
        self._presume(self._likeliest_leg(event, point), inf, by=event.time)
        place = depot if is_at_depot else road_place(self.duty.vehicle_id, point)
        leaves = self.demand.traffic.departure(event.time, self._minutes(self.position.point, point))
        self._report(
            DutyStep(Pause("wait", place, event.time, event.time, point), is_reported=True), leaves, event.time
        )
        self.pull_outs += [event.time] if event.event == "pulled_out" else []

    def _break_down(self, event: Event, is_for_good: bool) -> None:
        """A rider aboard is stranded, unless the bus goes on and their drop-off is still their next stop on it."""
        if event.point is None:
            due = (at for at, move in enumerate(self._ahead()) if move.start > event.time)
            self._presume(next(due, len(self.to_do)), event.time)
            is_placed = self.stands is not None and start_of(self.stands) == event.time
            point = self._where(self.stands)[1] if self.stands and is_placed else self._point_at(event.time)
        else:
            self._presume(self._likeliest_leg(event, event.point), event.time)
            point = event.point
        if self.position.last is not None or point != self.depot:  # otherwise it never left
            place = self.duty.depot if point == self.depot else road_place(self.duty.vehicle_id, point)
            leaves = self._move(self.position, self.to_do[0]).leaves if self.to_do else self.position.free
            leaves = leaves if leaves > -inf else min(self.duty.early_pull_outs, default=event.time)
            stands = Pause("wait", place, event.time, event.time, point)
            self._report(DutyStep(stands, is_reported=True), leaves, event.time)
        self.to_do = [] if is_for_good else self.to_do
        for name in sorted(self.position.aboard):
            stops = [step.item for step in self.to_do if isinstance(step.item, Stop) and step.item.booking_id == name]
            if not stops or stops[0].kind == "pickup":
                self._strand(name)
                self.stranded[name] = point, event.time

    def _strand(self, name: str) -> None:
        """The rider's ride begins again where the bus stands, so here the pickup stays only as a wait."""
        at, step = [(at, step) for at, step in enumerate(self.done) if _is_stop_of(step, name)][-1]
        point = self._where(step.item)[1]
        start, place = start_of(step.item), road_place(self.duty.vehicle_id, point)
        wait = Pause("wait", place, start, start + self.bookings[name].pickup.service_minutes, point)
        self.done[at] = step._replace(item=wait, planned=step.planned or step.item)
        self.position = self.position._replace(aboard=self.position.aboard - {name})

    # Placing an event among the steps

    def _plan_stop(self, name: str, kind: str, minute: float) -> int:
        """The position in ``to_do`` of a booking's stop. If the plan gave it to no bus or to another, it is added."""
        for at, step in enumerate(self.to_do):
            if isinstance(step.item, Stop) and (step.item.booking_id, step.item.kind) == (name, kind):
                return at
        stop = stop_at(Call(self.bookings[name], "pickup" if kind == "pickup" else "dropoff"), minute)
        if kind == "dropoff":  # first, and no sooner than it is wanted
            at, stop = 0, replace(stop, minute=max(self.position.free, self.bookings[name].dropoff.earliest))
        else:
            at = next((at for at, step in enumerate(self.to_do) if start_of(step.item) > minute), len(self.to_do))
        self.to_do.insert(at, DutyStep(stop))
        return at

    def _ahead(self) -> Iterator[_Move]:
        """The moves to the steps that are to do, up to the first stop that a later event reports."""
        position = self.position
        for step in self.to_do:
            move = self._move(position, step)
            yield move if not self._is_reported_later(step) else move._replace(steps=[_at(step, inf)])
            if self._is_reported_later(step):
                return
            position = move.position

    def _likeliest_leg(self, event: Event, point: Point) -> int:
        """How many steps the bus had done when it was at the point: so many that it is least off its way and time."""
        here, weights = self.position, []
        for move in [*self._ahead(), None]:
            there = move.position.point if move else self.home
            to_point, onward = self._minutes(here.point, point), self._minutes(point, there)
            first = (move.leaves if move else here.free) + to_point
            last = move.start - onward if move and move.start < inf else first
            off_time = max(first - event.time, event.time - max(first, last), 0.0)
            is_possible = not here.aboard or event.event not in ("pulled_out", "pulled_in")
            detour = to_point + onward - self._minutes(here.point, there)
            weights.append(detour + LATENESS_WEIGHT * off_time if is_possible else inf)
            if move is None or move.start == inf or (move.start > event.time + MOST_EARLY_MINUTES and is_possible):
                break
            here = move.position
        if event.event == "pulled_out" and self.position.last is None:  # its first, however late
            return 0
        return weights.index(min(weights))

    def _point_at(self, minute: float) -> Point:
        """Where the bus is on its way to its next step, along a straight line. Off the roads, the nearer end counts."""
        here, move = self.position.point, next(self._ahead(), None)
        there, leaves = (move.position.point, move.leaves) if move else (self.home, self.position.free)
        minutes = (move.arrives if move else self.demand.traffic.arrival(leaves, self._minutes(here, there))) - leaves
        if not leaves < minute < leaves + minutes:
            return here if minute <= leaves else there
        share = (minute - leaves) / minutes
        lat, lon = (round(a + share * (b - a), 6) for a, b in ((here.lat, there.lat), (here.lon, there.lon)))
        point = Point(lat, lon)
        return point if is_on_roads(self.demand, point) else here if share < 0.5 else there

    def _is_reported_later(self, step: DutyStep) -> bool:
        return isinstance(step.item, Stop) and (step.item.booking_id, step.item.kind) in self.unreached

    # Doing steps

    def _presume(self, count: int, minute: float, by: float | None = None) -> None:
        """Take those of the first ``count`` steps that are due by that minute to be done by it, or else ``by`` then.

        Any other stop among them is still to do. Any other charge, break or wait was passed over.
        """
        kept = []
        for step in self.to_do[:count]:
            item, aboard = step.item, self.position.aboard
            if isinstance(item, Stop):
                is_possible = not self._is_reported_later(step) and (item.kind == "pickup" or item.booking_id in aboard)
            else:
                is_possible = not aboard or is_pause(item, "wait")
            if is_possible and (move := self._move(self.position, step)).start <= minute + MOST_EARLY_MINUTES:
                self._take(move, minute if by is None else by)
            elif isinstance(item, Stop):
                kept.append(step)
        self.to_do[:count] = kept

    def _take(self, move: _Move, by: float) -> None:
        self._require_drive(move.position.point)
        self._note_pull_out(min(move.leaves, by))
        self.done += [_ended_by(step, by) for step in move.steps]
        self.position = move.position._replace(free=min(move.position.free, by))

    def _report(self, step: DutyStep, leaves: float, minute: float) -> None:
        """Add a step that an event has timed. Earlier delays are then behind the bus."""
        self._require_drive(self._where(step.item)[1])
        self._note_pull_out(min(leaves, minute))
        self.done = [*(_ended_by(earlier, minute) for earlier in self.done), step]
        holds = tuple(hold for hold in self.position.holds if hold.start >= minute)
        self.position = self._after(self.position, step.item)._replace(holds=holds)

    def _require_drive(self, there: Point) -> None:
        if self._minutes(here := self.position.point, there) == inf:
            raise InputError(
                f"By its events, bus {self.duty.vehicle_id} drives from [{here.lat},{here.lon}] to "
                f"[{there.lat},{there.lon}], and your travel times say that there is no way. Correct one."
            )

    def _note_pull_out(self, leaves: float) -> None:
        if self._is_parked(self.position) and self.pull_outs[-1:] != [leaves]:
            self.pull_outs.append(leaves)

    def _is_parked(self, bus: _Position) -> bool:
        """Whether it stays where it is until it must leave. Anywhere else it drives on as soon as it is free."""
        has_left = is_pause(bus.last, "wait") and self.pull_outs[-1:] == [bus.free]
        is_at_depot = bus.last is None or is_pause(bus.last, "parked") or (self.is_paid_by_hour and not has_left)
        return is_at_depot and bus.place == self.duty.depot

    def _move(self, bus: _Position, step: DutyStep) -> _Move:
        item, traffic, holds, waits = step.item, self.demand.traffic, list(bus.holds), []
        place, point = self._where(item)
        minutes, leaves = self._minutes(bus.point, point), bus.free
        if (self._is_parked(bus) and place != self.duty.depot) or bus.last is None:
            early = (minute for minute in self.duty.early_pull_outs if minute >= bus.free - SLACK)
            leaves = max(leaves, min([traffic.departure(start_of(item), minutes), *early]))
        elif isinstance(item, Charge) and is_pause(bus.last, "break") and bus.place == place:
            leaves = bus.last.start  # a charge may begin during a break
        while holds and holds[0].start <= leaves:
            if (until := holds.pop(0).end) > leaves:
                waits += [] if bus.last is None else [self._wait(bus.place, bus.point, leaves, until)]
                leaves = until
        arrives = ready = traffic.arrival(leaves, minutes)
        while holds and holds[0].start < max(ready, start_of(item)):
            hold = holds.pop(0)  # one on the way counts as if it came at the end of the drive
            until = hold.end + max(ready - hold.start, 0.0)
            waits, ready = [*waits, self._wait(place, point, ready, until)], until
        begins_trip = (
            isinstance(item, Stop) and not bus.aboard and not waits and bus.last and not is_pause(bus.last, "wait")
        )
        timed = self._timed(item, ready + (self.rules.layover_minutes if begins_trip else 0.0))
        step = step if timed == item else step._replace(item=timed, planned=step.planned or item)
        return _Move(leaves, arrives, [*waits, step], self._after(bus, timed)._replace(holds=tuple(holds)))

    def _wait(self, place: str, point: Point, start: float, end: float) -> DutyStep:
        place = place if place in self.demand.place else road_place(self.duty.vehicle_id, point)
        return DutyStep(Pause("wait", place, start, end, point), is_reported=True)

    def _timed(self, item: Item, ready: float) -> Item:
        """The item for a bus that is ready for it at that minute. A late bus shortens a pause, but not a charge."""
        if is_pause(item, "wait") and abs(ready - item.start) > SLACK:
            return replace(item, start=ready, end=max(item.end, ready) if item.end > item.start else ready)
        if ready <= start_of(item) + SLACK:
            return item
        if isinstance(item, Stop):
            return replace(item, minute=ready)
        if isinstance(item, Charge):
            return _put_off(item, ready - item.start)
        least = rest_minutes(item, self.bus, self.rules) if item.kind == "break" else 0.0
        return replace(item, start=ready, end=max(item.end, ready + least))

    def _after(self, bus: _Position, item: Item) -> _Position:
        place, point = self._where(item)
        if not isinstance(item, Stop):
            overlaps = isinstance(item, Charge) and is_pause(bus.last, "break") and bus.place == place
            free = item.start if is_pause(item, "parked") else max(item.end, bus.free if overlaps else -inf)
            return bus._replace(place=place, point=point, free=free, last=item)
        visit = Call(self.bookings[item.booking_id], item.kind).visit
        aboard = bus.aboard | {item.booking_id} if item.kind == "pickup" else bus.aboard - {item.booking_id}
        return bus._replace(
            place=place, point=point, free=item.minute + visit.service_minutes, last=item, aboard=aboard
        )

    def _night(self) -> list[Charge]:
        """The charges after the pull-in, put off if the bus comes home too late for them."""
        if not (night := list(self.duty.overnight)) or self.position.last is None:
            return []
        home = self.demand.traffic.arrival(self.position.free, self._minutes(self.position.point, self.home))
        return [_put_off(charge, home - night[0].start) for charge in night] if home > night[0].start + SLACK else night

    def _where(self, item: Item) -> tuple[str, Point]:
        """A stop has its own position, which is not its booking's if the rider is fetched from a broken-down bus."""
        if not isinstance(item, Stop):
            return item.place, (item.point if isinstance(item, Pause) else None) or site_point(self.demand, item.place)
        own = self.bookings[item.booking_id]
        points = (Call(one, item.kind).visit.point for one in (own, self.demand.booking.get(item.booking_id, own)))
        return place_id(item), next((p for p in points if p[:2] == (item.lat, item.lon)), Point(item.lat, item.lon))

    def _minutes(self, here: Point, there: Point) -> float:
        if here in self._number and there in self._number:
            return float(self._table[self._number[here], self._number[there]])
        return float(self.demand.travel([here, there])[0][0, 1])


def _is_stop_of(step: DutyStep, name: str) -> bool:
    return isinstance(step.item, Stop) and step.item.booking_id == name


def _at(step: DutyStep, minute: float) -> DutyStep:
    assert isinstance(step.item, Stop)
    return step._replace(item=replace(step.item, minute=minute))


def _put_off(charge: Charge, minutes: float) -> Charge:
    draws = tuple(Draw(draw.start + minutes, draw.end + minutes, draw.kwh) for draw in charge.profile)
    return replace(charge, start=charge.start + minutes, end=charge.end + minutes, profile=draws)


def _ended_by(step: DutyStep, minute: float) -> DutyStep:
    """The step, squeezed so that it lies before that minute. A charge takes its share of the kWh."""
    item = step.item
    if (item.minute if isinstance(item, Stop) else item.end) <= minute:
        return step
    if isinstance(item, Stop):
        squeezed: Item = replace(item, minute=minute)
    elif isinstance(item, Pause):
        squeezed = replace(item, start=min(item.start, minute), end=minute)
    else:
        share = max(minute - item.start, 0.0) / (item.end - item.start or 1.0)
        squeezed = Charge(item.place, min(item.start, minute), minute, share * item.kwh)
    return step._replace(item=squeezed, planned=step.planned or (None if step.is_reported else item))
