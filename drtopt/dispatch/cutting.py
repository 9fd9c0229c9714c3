"""Cuts one bus's day at the present into what stays and what can change, and joins the past to a new future.

A bus finishes the drive, door or charge that it has begun. It drives on as soon as it is free, but one that is paid by
the hour stays at its depot until it must leave.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import dropwhile, takewhile
from math import inf
from typing import NamedTuple

from drtopt.model.day_plan import Duty, DutyStep, Item, as_wait, end_of, site_point, start_of, where
from drtopt.model.demand import Booking, Call, Demand, Visit
from drtopt.model.doors import Doors
from drtopt.model.fleet import Bus
from drtopt.model.instance import Stop
from drtopt.model.model import Model
from drtopt.model.rules import Rules
from drtopt.model.schedule import Charge, Draw, Pause, Vehicle, is_pause
from drtopt.model.travel import Point
from drtopt.problems.bookings.situation import Out

SLACK = 1e-6  # minutes
LONGER_TRIP_MINUTES = 60  # an assumption: a replan moves a trip's middle at most this far past its planned end


class Cut(NamedTuple):
    """One bus's day, split at the present minute."""

    past: Sequence[DutyStep]  # fixed, and includes what the bus has begun
    future: Sequence[DutyStep]  # as planned so far
    out: Out | None = None  # where and when the bus is next free; None if it has not pulled out
    on_break: bool = False  # its driver is on a break, which the new route may make longer
    early_pull_outs: tuple[float, ...] = ()  # those that have happened


class Cutter:
    """Cuts the buses' days at the minute ``now``. ``model`` is that of the earlier plan.

    ``unchanged`` has the ids of the bookings that were neither edited nor cancelled since. A bus that is heading for
    any other pickup completes the drive, but does not make the stop.
    """

    def __init__(self, model: Model, now: float, unchanged: Collection[str]) -> None:
        assert model.demand is not None
        self.model, self.demand, self.rules = model, model.demand, model.rules
        self.now, self.unchanged = now, unchanged

    def cut(self, vehicle: Vehicle, duty: Duty, bus: Bus) -> Cut:
        began, now = vehicle.activities[0].start, self.now
        reported = max((at + 1 for at, step in enumerate(duty.steps) if step.is_reported), default=0)
        if began >= now and not reported:
            return Cut([], duty.steps)
        begun = next((at for at, step in enumerate(duty.steps) if start_of(step.item) >= now), len(duty.steps))
        past, future = list(duty.steps[: max(begun, reported)]), list(duty.steps[max(begun, reported) :])
        pull_outs = [activity.start for activity in vehicle.activities if activity.kind == "pull_out"]
        if past and is_pause(parked := past[-1].item, "parked"):
            past[-1] = DutyStep(replace(parked, end=min(parked.end, now, _next_of(pull_outs, parked.start))))
        free = self._free_after(past) if past else began
        if free < now:  # it has left its last place
            here = where(past[-1].item, self.demand)[1] if past else site_point(self.demand, duty.depot)
            self._finish_drive(duty, bus, past, future, here, free, _next_of(pull_outs, free))
        self._finish_door(bus, past, future)
        kwh, weather = self._battery(vehicle, past, future, bus)
        on_break = self._shorten_break(past)
        free = self._free_after(past)
        break_ends = [step.item.end for step in past if is_pause(step.item, "break") and self._is_rest(step.item)]
        break_ends += [min(p.end, free) for p in bus.off_periods if p.is_at_depot and p.start <= free]
        break_by = inf if on_break else max([began, *break_ends]) + (self.rules.break_after_minutes or inf)
        closes = min(self.demand.closes, bus.shift_end, began + (self.rules.max_block_minutes or inf))
        place, point = where(past[-1].item, self.demand)
        aboard = self._aboard(past, future, Visit(point, free, free))
        # An empty bus gets a booking for nobody where it stands, so that the search keeps a route that takes it home.
        anchor = None if aboard else Booking(f"\0{bus.vehicle_id}", Visit(point, free), Visit(point, free), 0)
        takes_more = free <= closes
        if anchor and place == bus.home:  # it is home and empty, so it cannot be overdue
            closes, break_by = max(closes, free), max(break_by, free)
        turns = self._turns_sat_through(past)
        made = _stops(past) if self.rules.constraints or self.model.costs.terms else ()
        calls = tuple(Call(self.demand.booking[stop.booking_id], stop.kind) for stop in made)
        out = Out(
            place, point, free, kwh, began, break_by + SLACK, closes + SLACK, aboard, anchor, weather, turns, calls
        )
        out = out._replace(takes_more=takes_more)
        happened = tuple(minute for minute in pull_outs if minute < now) if duty.early_pull_outs else ()
        return Cut(past, future, out, on_break, happened)

    def _free_after(self, past: Sequence[DutyStep]) -> float:
        """Steps after the last stop may overlap, as a charge does with a break."""
        last_stop = next((at for at in reversed(range(len(past))) if isinstance(past[at].item, Stop)), 0)
        return max(end_of(step.item, self.demand) for step in past[last_stop:])

    def _finish_drive(
        self,
        duty: Duty,
        bus: Bus,
        past: list[DutyStep],
        future: list[DutyStep],
        here: Point,
        left: float,
        pulls_out: float,
    ) -> None:
        """Complete the drive that the bus began from ``here`` at the minute ``left``, by extending ``past`` in place.

        If the bus is committed to its next stop, that stop moves from ``future`` to ``past``. Otherwise it waits where
        it arrives. A bus with no ``future`` is driving home. One that is parked stays until it ``pulls_out``.
        """
        now, target = self.now, future[0].item if future else None
        place, point = where(target, self.demand) if target else (bus.home, site_point(self.demand, bus.home))
        minutes = _minutes(self.demand, here, point)
        is_paid_by_hour, last = self.model.fleet[duty.vehicle_type].hourly_cost, past[-1].item if past else None
        if target and last and _is_at(last, duty.depot) and (is_paid_by_hour or is_pause(last, "parked")):
            must_leave = min(self.demand.traffic.departure(start_of(target), minutes), pulls_out)
            # By the hour, a search may allow more for the drive than it takes, and would then find the bus too late.
            is_due = start_of(target) - minutes * self.demand.traffic.slowest_hour < now
            is_due = is_due and isinstance(target, Stop) and self._is_committed_to(target, bus, past, target.minute)
            if must_leave >= now and not is_due:
                past.append(DutyStep(Pause("parked", duty.depot, left, now, here)))
                return
            left = max(left, must_leave)
        arrives = self.demand.traffic.arrival(left, minutes)
        if isinstance(target, Stop) and self._is_committed_to(target, bus, past, max(arrives, now)):
            past.append(future.pop(0))
        elif target:
            stands = as_wait(future[0], self.model, self.demand.booking).item
            weather = stands.weather_minute if isinstance(stands, Pause) else None
            past.append(DutyStep(Pause("wait", place, arrives, max(arrives, now), point, weather)))
        else:
            past += self._since_pull_in(duty, place, point, arrives)

    def _finish_door(self, bus: Bus, past: list[DutyStep], future: list[DutyStep]) -> None:
        """Move the further stops at the door where a bus stands with riders from ``future`` to ``past``.

        Their turns may lie past their windows, and then no new route could make them. A pickup that is no longer wanted
        keeps its turn as a wait.
        """
        if not _boarded(past):
            return
        door, trip_id = where(past[-1].item, self.demand)[1][:2], next(e.trip_id for e in reversed(past) if e.trip_id)
        turns = list(takewhile(lambda e: e.trip_id == trip_id and where(e.item, self.demand)[1][:2] == door, future))
        unwanted = {s.booking_id for s in _stops(turns) if s.kind == "pickup"}.difference(
            self.unchanged if bus.in_service else ()
        )
        while turns and (not isinstance(last := turns[-1].item, Stop) or last.booking_id in unwanted):
            turns.pop()
        past += [as_wait(step, self.model, unwanted) for step in turns]
        del future[: len(turns)]

    def _turns_sat_through(self, past: Sequence[DutyStep]) -> dict[str, float]:
        """For each party aboard, the minutes that others took after it at the door where it boarded."""
        if not (aboard := _boarded(past)):
            return {}
        calls = [step.item for step in past if not isinstance(step.item, Charge)]
        calls = list(dropwhile(lambda call: not (isinstance(call, Stop) and call.booking_id in aboard), calls))
        doors = Doors.of(calls, self.demand)
        stops = ((at, call) for at, call in enumerate(calls) if isinstance(call, Stop))
        return {stop.booking_id: doors.minutes_after(at) for at, stop in stops if stop.booking_id in aboard}

    def _since_pull_in(self, duty: Duty, depot: str, point: Point, arrives: float) -> list[DutyStep]:
        """The steps at the depot of a bus that has finished its work, in case it is sent out again.

        The driver's time off counts as a break, and any overnight charge that has begun is cut short.
        """
        now, break_minutes = self.now, self.rules.break_minutes
        night = [_cut_short(charge, now, self.rules) for charge in duty.overnight if charge.start < now]
        waits_until = arrives if break_minutes or night else max(arrives, now)
        items: list[Item] = [Pause("wait", depot, arrives, waits_until, point)]
        if break_minutes:
            items.append(Pause("break", depot, arrives, max(arrives + break_minutes, now), point))
        items += night
        if night and night[-1].end < now and not break_minutes:
            items.append(Pause("wait", depot, now, now, point))
        return [DutyStep(item) for item in items]

    def _is_committed_to(self, stop: Stop, bus: Bus, past: Sequence[DutyStep], arrives: float) -> bool:
        """Whether the stop that the bus is driving to can no longer be changed.

        A drop-off cannot. Nor can an unchanged pickup by a bus in service, if it is due as the bus ``arrives`` or other
        riders are aboard.
        """
        if stop.kind == "dropoff":
            return True
        is_due = stop.minute <= arrives + self.rules.layover_minutes + SLACK
        return stop.booking_id in self.unchanged and bus.in_service and (is_due or bool(_boarded(past)))

    def _is_rest(self, pause: Pause) -> bool:
        """A fixed break may be too short to count."""
        return pause.end - pause.start >= (self.rules.break_minutes or 0.0) - SLACK

    def _shorten_break(self, past: list[DutyStep]) -> bool:
        """End a break that is in progress as soon as it is long enough. Return whether there is one."""
        for at in reversed(range(len(past))):
            if is_pause(rest := past[at].item, "break") and rest.end >= self.now and self._is_rest(rest):
                ends = [end_of(step.item, self.demand) for step in past[at + 1 :]]
                past[at] = DutyStep(
                    replace(rest, end=max(self.now, rest.start + (self.rules.break_minutes or 0), *ends))
                )
                return True
            if not isinstance(past[at].item, Charge):
                break
        return False

    def _aboard(self, past: Sequence[DutyStep], future: Sequence[DutyStep], boards: Visit) -> tuple[Booking, ...]:
        """Each party aboard as a new booking with the pickup ``boards``, in the order in which they alight.

        Its ride limit is what is left since the real pickup.
        """
        boarded = _boarded(past)
        bookings = [self.demand.booking[s.booking_id] for s in _stops(future) if s.booking_id in boarded]
        return tuple(
            Booking(
                b.booking_id,
                boards,
                b.dropoff._replace(latest=b.dropoff.latest + SLACK),
                b.passengers,
                boarded[b.booking_id] + b.max_ride_minutes - boards.earliest + SLACK,
                wheelchairs=b.wheelchairs,
            )
            for b in bookings
        )

    def _battery(
        self, vehicle: Vehicle, past: Sequence[DutyStep], future: Sequence[DutyStep], bus: Bus
    ) -> tuple[float, float]:
        """A lower bound on the battery's kWh after ``past``, and the weather factor on consumption that it assumes.

        A trip, with the drive to it, uses energy by the weather at the trip's middle. A replan can move the middle of a
        trip that is not finished. So the level is exact up to the last finished trip, and the drives since then are
        counted in the worst weather of the hours that they could be given.
        """
        if vehicle.battery_left_kwh is None:
            return 0.0, 1.0
        trips = self.model.instance.trip
        finished = {step.trip_id for step in past if step.trip_id}
        finished -= {step.trip_id for step in future if isinstance(step.item, Stop)}
        # The number of steps up to the end of the last finished trip.
        settled = max((at + 1 for at, step in enumerate(past) if step.trip_id in finished), default=0)
        kwh, first = self.model.kwh_at_start(bus.vehicle_type, bus), self.now
        points = [site_point(self.demand, bus.depot)]
        if settled:
            trip = next(activity for activity in vehicle.activities if activity.trip_id == past[settled - 1].trip_id)
            kwh, points, first = trip.battery_kwh or 0.0, [where(past[settled - 1].item, self.demand)[1]], trip.start
        items = [step.item for step in past[settled:]]
        read_at, read_kwh = max(vehicle.block.readings, default=(-inf, 0.0))
        if read_at > (trip.end if settled else -inf):  # the count begins anew, with the drive that it fell in
            behind = [item for item in items if start_of(item) < read_at]
            kwh, items = read_kwh, items[len(behind) :]
            points = [where(behind[-1], self.demand)[1]] if behind else points
        first = min([first, *map(start_of, items)])
        coming = next((trips[name] for name in vehicle.trip_ids if trips[name].end >= self.now), None)
        last = max(self.now, coming.end if coming else self.now) + LONGER_TRIP_MINUTES
        fixed_minutes = [
            item.weather_minute for item in items if isinstance(item, Pause) and item.weather_minute is not None
        ]
        first, last = min([first, *fixed_minutes]), max([last, *fixed_minutes])
        weather = max(self.rules.weather(60 * hour)[1] for hour in range(int(first // 60), int(last // 60) + 1))
        if settled and not any(
            isinstance(item, Stop) or item.place not in self.demand.place
            for item in items
            if not is_pause(item, "break")
        ):
            weather = self.rules.weather((trip.start + trip.end) / 2)[1]  # it has driven towards no pickup
        points += [where(item, self.demand)[1] for item in items]
        kind, km = self.model.fleet[bus.vehicle_type], float(self.demand.travel(points)[1].diagonal(1).sum())
        kwh += sum(item.kwh for item in items if isinstance(item, Charge))
        return kwh - km * (kind.kwh_per_km or 0.0) * kind.weight_factor * weather, weather


def joined(cut: Cut, duty: Duty, demand: Demand, rules: Rules) -> Duty:
    """The whole day of a bus: the past of its ``cut``, followed by the new ``duty``, with the seam tidied."""
    if cut.out is None:
        return duty
    duty = duty._replace(early_pull_outs=(*cut.early_pull_outs, *duty.early_pull_outs))
    past, new, overnight = list(cut.past), list(duty.steps), list(duty.overnight)
    here, last = (cut.out.place, cut.out.point), past[-1].item
    if not new:  # its block ends where it last reached its depot, and charges since then count as overnight ones
        home = demand.vehicle[duty.vehicle_id].home if duty.vehicle_id in demand.vehicle else duty.depot
        while _is_at(past[-1].item, home) and not past[-1].is_reported and not _never_left(past, home):
            overnight[:0] = [item] if isinstance(item := past.pop().item, Charge) else []
        return duty._replace(steps=past, overnight=overnight)
    first = new[0].item
    if past[-1].is_reported:  # there is no seam to tidy
        return duty._replace(steps=past + new)
    there = where(first, demand)
    has_shifts = duty.vehicle_id in demand.vehicle and demand.vehicle[duty.vehicle_id].off_periods
    if cut.on_break:  # the break lasts until the bus must leave
        at, rest = [(at, e.item) for at, e in enumerate(past) if is_pause(e.item, "break")][-1]
        due = start_of(first) - rules.layover_minutes * isinstance(first, Stop)
        leaves = demand.traffic.departure(due, _minutes(demand, here[1], there[1]))
        if isinstance(first, Pause) and there == here:
            leaves, new = (first.end, new[1:]) if first.kind == "break" or not has_shifts else (first.start, new)
        past[at] = DutyStep(replace(rest, end=max(rest.end, leaves)))
    elif (
        is_pause(first, "parked")
        and len(past) > 1
        and isinstance(last, Pause)
        and last.kind != "break"
        and there == here
    ):
        past.pop()  # its stay at the depot goes on
        new[0] = DutyStep(replace(first, start=last.start))
    elif isinstance(last, Pause) and last.kind == "wait" and there == here and here[0] != duty.depot:
        comes_from_depot = len(past) == 1 or _is_at(past[-2].item, duty.depot)
        sets_pull_out = comes_from_depot and abs(start_of(first) - last.start) > SLACK
        if not sets_pull_out:
            past.pop()  # the wait is implied by the next step, which is at the same place
    return duty._replace(steps=past + new)


def _never_left(steps: Sequence[DutyStep], depot: str) -> bool:
    return all(_is_at(step.item, depot) for step in steps)


def _next_of(minutes: Sequence[float], first: float) -> float:
    return min((minute for minute in minutes if minute >= first - SLACK), default=inf)


def _minutes(demand: Demand, here: Point, there: Point) -> float:
    return float(demand.travel([here, there])[0][0, 1])


def _is_at(item: Item, place: str) -> bool:
    return not isinstance(item, Stop) and item.place == place


def _stops(steps: Sequence[DutyStep]) -> list[Stop]:
    return [step.item for step in steps if isinstance(step.item, Stop)]


def _boarded(past: Sequence[DutyStep]) -> dict[str, float]:
    """The minute at which each party that is still aboard was picked up, by booking id."""
    stops = _stops(past)
    alighted = {stop.booking_id for stop in stops if stop.kind == "dropoff"}
    return {stop.booking_id: stop.minute for stop in stops if stop.booking_id not in alighted}


def _cut_short(charge: Charge, now: float, rules: Rules) -> Charge:
    """An overnight charge, ended at ``now`` or as soon after as the shortest allowed charge permits."""
    end = max(now, charge.start + rules.plug_in_minutes + rules.min_charge_minutes)
    if charge.end <= end:
        return charge
    draws = [
        Draw(d.start, min(d.end, end), d.kwh * min((end - d.start) / (d.end - d.start), 1))
        for d in charge.draws(rules.plug_in_minutes)
        if d.start < min(end, d.end)
    ]
    return Charge(charge.place, charge.start, end, sum(draw.kwh for draw in draws), tuple(draws))
