"""A street on which a plan's buses meet random delays and one breakdown, and report to a dispatcher as they go.

A bus makes each stop when the dispatcher expects it to, unless a delay holds it up. Delays and the breakdown are drawn
beforehand by bus and minute, so they are the same with and without replanning. Their sizes are assumptions.
"""

from typing import NamedTuple

import numpy as np

import drtopt
from drtopt import Event

DELAYS_AN_HOUR, MEAN_DELAY_MINUTES = 0.5, 8.0
GRACE = 0.02  # minutes


class Fared(NamedTuple):
    """A rider is let down if not carried, picked up or set down after the window, or kept aboard past the limit."""

    let_down: float
    calls: int


class Street:
    """Without ``replans``, no rider changes bus, and only a broken-down bus's riders are left without one."""

    def __init__(self, plan: drtopt.Result, seed: int, replans: bool) -> None:
        assert plan.model.demand is not None
        self.bookings, self.desk, self.replans = plan.model.demand.booking, drtopt.Dispatcher(plan), replans
        self.riders, self.mishaps = list(plan.promised), _mishaps(plan, np.random.default_rng(seed))

    def drive(self) -> Fared:
        made, calls = dict[tuple[str, str], Event](), 0
        while coming := [*self.mishaps[:1], *self._next_stops(made)]:
            event = min(coming, key=lambda event: event.time)
            if event.booking_id:
                made[event.booking_id, event.event] = event
            else:
                self.mishaps.remove(event)
            self.desk.report(event, move_riders=self.replans)
            for call in self.desk.calls if self.replans else ():
                self.desk.called(call.booking.booking_id)
                calls += 1
        return Fared(float(np.mean([self._is_let_down(name, made) for name in self.riders])), calls)

    def _next_stops(self, made: dict[tuple[str, str], Event]) -> list[Event]:
        rides = {name: self.desk.expected(name) for name in self.riders if (name, "dropped_off") not in made}
        return [
            Event(ride.dropoff, ride.vehicle_id, "dropped_off", name)
            if (name, "picked_up") in made
            else Event(ride.pickup, ride.vehicle_id, "picked_up", name)
            for name, ride in rides.items()
            if ride
        ]

    def _is_let_down(self, name: str, made: dict[tuple[str, str], Event]) -> bool:
        if (name, "dropped_off") not in made:
            return True
        booking, pickup, dropoff = self.bookings[name], made[name, "picked_up"].time, made[name, "dropped_off"].time
        past = (
            pickup - booking.pickup.latest,
            dropoff - booking.dropoff.latest,
            dropoff - pickup - booking.max_ride_minutes,
        )
        return max(past) > GRACE


def _mishaps(plan: drtopt.Result, random: np.random.Generator) -> list[Event]:
    """In order of time. The bus with the most trips breaks down, in the middle half of its day."""
    events, broken = [], max(plan.schedule.vehicles, key=lambda vehicle: len(vehicle.trip_ids))
    for vehicle in plan.schedule.vehicles:
        first, last = vehicle.activities[0].start, vehicle.activities[-1].start
        if vehicle is broken:
            last = first + random.uniform(0.25, 0.75) * (last - first)
            events.append(Event(last, vehicle.vehicle_id, "broken_down"))
        for minute in random.uniform(first, last, random.poisson(DELAYS_AN_HOUR * (last - first) / 60)):
            events.append(Event(minute, vehicle.vehicle_id, "delayed", minutes=random.exponential(MEAN_DELAY_MINUTES)))
    return sorted(events, key=lambda event: event.time)
