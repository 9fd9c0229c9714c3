"""Random days of bookings, edits and events in a store, with delays, hourly weather, shifts and scarce plugs.

What is asserted is worked out from the stops, and from a notebook of what each rider was told.
"""

import datetime
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

import drtopt
from drtopt import Event, Joint, Service, Shift
from drtopt.dispatch.enquiries import shifted
from drtopt.validator.replay import replay
from tests.dispatch.test_chains import stops
from tests.oracles.days import paid_by_hour, some_settings
from tests.oracles.service_days import happenings, service_day, some_service

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
QUICK, DATE = Joint(steps=150, threads=1), datetime.date(2027, 3, 1)


def with_shifts(bus, depots, first, last, rng):
    start, end = max(bus.shift_start, first - 90), min(bus.shift_end, last + 150)
    if end - start < 240 or rng.random() < 0.4:
        return bus
    middle, lunch = rng.uniform(start + 100, end - 100), rng.choice([15, 30, 45])
    rest = {"break_start": middle - 70, "break_end": middle - 70 + lunch} if rng.random() < 0.6 else {}
    split = [Shift(start, middle, **rest), Shift(middle + rng.choice([0, 20, 60]), end)]
    shifts = rng.choice([split, [Shift(start, end, **rest)]])
    return replace(bus, shift_start=start, shift_end=end, shifts=shifts, end_depot=rng.choice([None, *depots]))


def random_day(seed, rng):
    day = service_day(seed, rng.choice([8, 16, 24]), some_settings(seed), some_service(seed), hours=rng.choice([4, 8]))
    day = paid_by_hour(day, seed) if rng.random() < 0.3 else day
    demand, bookings = day.demand, list(day.demand.bookings)
    asked = [t for b in bookings for t in (*b.pickup[1:3], *b.dropoff[1:3]) if abs(t) < 1e5]
    for at in rng.sample(range(len(bookings)), 4):
        bookings[at] = replace(bookings[at], rider_id=rng.choice("PQ"))
    depots = [place.place_id for place in demand.places if place.depot]
    buses = [with_shifts(bus, depots, min(asked), max(asked), rng) for bus in demand.vehicles]
    waiting = [bookings.pop() for _ in range(len(bookings) // 3)]
    demand = replace(demand, bookings=bookings, vehicles=buses, date=DATE)
    if rng.random() < 0.3:
        demand = drtopt.with_traffic(demand, drtopt.Traffic(hourly=rng.choice([None, [1, 1.3] * 12])))
    fleet = {name: replace(kind, wheelchairs=1) for name, kind in day.fleet.items()}
    return demand, {"fleet": fleet, "costs": day.costs, "rules": day.rules}, waiting, (min(asked), max(asked))


def some_events(result, since, now, rng):
    """Of some stops that were due, somewhat late; and now and then a delay, a reading or a breakdown."""
    events = []
    for (name, kind), (bus, minute) in stops(result).items():
        if since <= minute < now and rng.random() < 0.5:
            event = "dropped_off" if kind == "dropoff" else rng.choice(["picked_up"] * 6 + ["no_show"])
            events.append(Event(min(minute + rng.choice([0, 0, 3, 12]), now), bus, event, name))
    gone = {event.booking_id for event in events if event.event == "no_show"}
    events = [event for event in events if event.event == "no_show" or event.booking_id not in gone]
    for vehicle in result.schedule.vehicles:
        draw, minute = rng.random(), rng.uniform(max(since, now - 30), now)
        if draw < 0.25:
            events.append(Event(minute, vehicle.vehicle_id, "delayed", minutes=rng.choice([5, 15, 60])))
        elif draw < 0.32:
            events.append(Event(now, vehicle.vehicle_id, "broken_down"))
        elif draw < 0.45 and vehicle.battery_left_kwh is not None:
            events.append(Event(now, vehicle.vehicle_id, "at", battery_kwh=rng.uniform(5, 40)))
    return rng.sample(events, len(events))


def assert_kept(result, calls, told, now):
    """Everybody who was told a time is picked up near it, has fallen away, or is on the list of calls."""
    assert replay(result.model, result.schedule.blocks).violations == ()
    planned, demand = stops(result), result.model.demand
    for name in told.keys() & demand.booking.keys() - calls:
        assert (name, "pickup") in planned, f"{name} has vanished"
        minute = planned[name, "pickup"][1]
        assert minute <= now or name in result.day_plan.stranded or abs(minute - told[name]) <= 5 + 1e-3
    for name in calls | (told.keys() - demand.booking.keys()):
        told.pop(name, None)
    told |= {name: result.promised[name] for name in calls if name in result.promised}


def second_thoughts(desk, events, told, rng):
    """Take back an event, and now and then move a rider to another bus or to a later time."""
    if standing := [event for event in events if event in desk.result.day_plan.events]:
        desk.take_back(rng.choice(standing))
    demand, stranded = desk.result.model.demand, desk.result.day_plan.stranded
    coming = [
        ride for name in told if (ride := desk.expected(name)) and ride.pickup > desk.now and name not in stranded
    ]
    if coming and demand.vehicles and rng.random() < 0.3:
        with suppress(drtopt.InfeasibleError):
            desk.move(rng.choice(coming).booking.booking_id, rng.choice(demand.vehicles).vehicle_id)
    elif coming and not (booking := rng.choice(coming).booking).rider_id and rng.random() < 0.4:
        for offer in desk.offer(shifted(booking, 30), instead=True)[:1]:
            desk.accept(offer, instead=True)
            told[booking.booking_id] = offer.pickup


def play(seed, folder):
    rng, seen = random.Random(seed), Counter()
    demand, terms, waiting, (first, last) = random_day(seed, rng)
    service = Service(folder / f"{seed}.db")
    try:
        result = service.plan(demand, QUICK, **terms)
    except drtopt.InfeasibleError:
        return seen
    desk, told, since = service.day(DATE, travel=demand.travel), dict(result.promised), 0.0
    for now in sorted(rng.uniform(max(first - 30, 0), last + 30) for _ in range(7)):
        events, since = some_events(result, since, now, rng), now
        if rng.random() < 0.4:
            pickups = {name: minute for (name, kind), (_, minute) in stops(result).items() if kind == "pickup"}
            table = replace(result.model.demand, bookings=[*map(as_booked(result).get, result.model.demand.booking)])
            result = service.replan(happenings(table, pickups, waiting, now, rng), now, events=events, solver=QUICK)
            calls = {change.booking.booking_id for change in result.replan.changes if change.needs_call}
            seen.update(change.kind for change in result.replan.changes)
        else:
            desk.advance(now)
            desk.report(*events, move_riders=rng.random() < 0.7)
            second_thoughts(desk, events, told, rng)
            if waiting and (offers := desk.offer(waiting.pop())):
                desk.accept(offer := rng.choice(offers))
                told[offer.booking.booking_id] = offer.pickup
            result, calls = desk.result, {call.booking.booking_id for call in desk.calls}
            seen.update(call.kind for call in desk.calls)
            for name in calls:
                desk.called(name)
        assert_kept(result, calls, told, now)
        seen.update([*(event.event for event in events), *(fault.rule for fault in desk.at_risk)])
        seen["stranded"] += len(result.day_plan.stranded)
        reopened = Service(folder / f"{seed}.db").day(DATE, travel=demand.travel).result
        assert (stops(reopened), reopened.promised, reopened.unserved) == (
            stops(result),
            result.promised,
            result.unserved,
        )
        assert reopened.total_cost == pytest.approx(result.total_cost)
    totals = service.totals(DATE, DATE, travel=demand.travel)[DATE][""]
    assert totals.served == len(result.promised) and 0 <= totals.revenue_hours <= 24 * len(result.schedule.vehicles)
    return seen


def as_booked(result):
    return result.model.demand.booking | dict(result.day_plan.stranded if result.day_plan else {})


def test_nothing_is_refused_nobody_vanishes_and_no_promise_breaks_without_a_call(tmp_path):
    seen = sum((play(seed, tmp_path) for seed in range(16)), Counter())
    assert {"delayed", "broken_down", "no_show", "stranded", "broken_promise", "dropped", "time_window"} <= seen.keys()
