"""Random chains of replans. The product checks itself too; what is asserted here is worked out from the stops."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import drtopt
from drtopt import Dispatcher, Joint
from drtopt.validator.replay import replay
from tests.oracles.days import paid_by_hour, some_settings
from tests.oracles.service_days import happenings, service_day, some_service

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
QUICK = Joint(steps=200, threads=1)
# These seeds were chosen to run every line that the first 30, and the first 20, do. After a change to the rules of a
# replan, try a few hundred others.
REPLANS, CALLS = (5, 6, 8, 10, 12, 15, 19, 24, 27, 29, 376), (3, 5, 7, 10, 12, 15, 16, 17)


def stops(result):
    """(booking, kind) -> (bus, minute)"""
    trips = result.model.instance.trip
    return {
        (stop.booking_id, stop.kind): (bus.vehicle_id, stop.minute)
        for bus in result.schedule.vehicles
        for name in bus.trip_ids
        for stop in trips[name].stops
    }


def pickups(result):
    return {name: minute for (name, kind), (_, minute) in stops(result).items() if kind == "pickup"}


def assert_sound(before, after, now, minutes, told):
    """``told`` is the pickup that each rider was last told, and is brought up to date."""
    assert replay(after.model, after.schedule.blocks).violations == ()
    old, new, demand = stops(before), stops(after), after.model.demand
    past = {key: value for key, value in old.items() if value[1] < now and key[0] not in demand.no_shows}
    assert {key: value for key, value in new.items() if value[1] < now - 1e-6 or key in past} == past
    for (name, _), (bus, _) in past.items():
        assert new[name, "dropoff"][0] == bus
    calls = {change.booking.booking_id for change in after.replan.changes if change.needs_call}
    for name in told.keys() & demand.booking.keys() - calls:
        assert abs(new[name, "pickup"][1] - told[name]) <= minutes + 1e-3
    assert pickups(after).keys() - told.keys() <= calls
    for name in calls | (told.keys() - demand.booking.keys()):
        told.pop(name, None)
    told |= {name: minute for name, minute in pickups(after).items() if name in calls}
    assert after.promised == pytest.approx(told)
    changed = {bus for key in old.keys() ^ new.keys() for bus, at in [old.get(key) or new[key]] if at >= now}
    assert changed <= set(after.replan.drivers)


def first_plan(seed, rng, is_paid=False):
    """(its result or None, the bookings that are yet to be made)."""
    settings = some_settings(seed)
    day = service_day(seed, rng.choice([6, 14, 24]), settings, some_service(seed), hours=rng.choice([3, 8]))
    day = paid_by_hour(day, seed) if is_paid else day
    booked = list(day.demand.bookings)
    if any(booking.wheelchairs for booking in booked):
        day = day._replace(fleet={name: replace(kind, wheelchairs=1) for name, kind in day.fleet.items()})
    waiting = [booked.pop() for _ in range(len(booked) // 3)]
    try:
        return day._replace(demand=replace(day.demand, bookings=booked)).solve(QUICK), waiting
    except drtopt.InfeasibleError as error:
        assert str(error).startswith(("No booking in", "No plan was found that serves any"))
        return None, waiting


def times(result, rng):
    """Rising, and often at the very start or end of an activity."""
    edges = [t for bus in result.schedule.vehicles for a in bus.activities for t in (a.start, a.end)] or [400]
    last = max(pickups(result).values(), default=max(edges))
    return sorted(max(rng.choice([rng.choice(edges), rng.uniform(min(edges) - 20, last + 30)]), 0) for _ in range(6))


def chain_of_replans(seed, is_paid=False):
    rng, seen = random.Random(seed), Counter()
    result, waiting = first_plan(seed, rng, is_paid)
    minutes = rng.choice([0, 5, 5, 20])
    told = pickups(result) if result else {}
    for now in times(result, rng) if result else ():
        demand = happenings(result.model.demand, pickups(result), waiting, now, rng)
        later = drtopt.replan(result, demand, now, promise_minutes=minutes, solver=QUICK, seed=seed)
        assert_sound(result, later, now, minutes, told)
        seen.update(change.kind for change in later.replan.changes)
        seen.update(a.kind for bus in later.schedule.vehicles for a in bus.activities)
        result = later
    return seen


def chain_of_calls(seed):
    rng, seen = random.Random(seed), Counter()
    result, waiting = first_plan(seed, rng)
    if not result:
        return seen
    desk, told = Dispatcher(result), pickups(result)
    for now in times(result, rng):
        desk.advance(now)
        before = desk.result
        if waiting and (offers := desk.offer(waiting.pop())):
            desk.accept(offer := rng.choice(offers))
            assert stops(desk.result)[offer.booking.booking_id, "pickup"] == (
                offer.vehicle_id,
                pytest.approx(offer.pickup),
            )
            assert [change.kind for change in desk.result.replan.changes if change.needs_call] == ["accepted"]
            seen["shifted" if offer.shift_minutes else "as asked"] += 1
        elif told:
            name = rng.choice(sorted(told))
            desk.cancel(name, no_show=pickups(before)[name] < now)
        else:
            desk.improve(QUICK)
        assert_sound(before, desk.result, now, 5, told)
    return seen


def test_the_past_never_changes_and_no_promise_is_silently_broken():
    seen = sum(map(chain_of_replans, REPLANS), Counter())
    assert {"accepted", "refused", "dropped", "other_bus", "no_show", "wait", "break", "charge"} <= seen.keys()


def test_nor_with_buses_that_pull_in():
    assert sum((chain_of_replans(seed, is_paid=True) for seed in range(4)), Counter())["parked"] > 5


def test_an_accepted_offer_is_planned_as_offered_and_breaks_no_promise():
    assert sum(map(chain_of_calls, CALLS), Counter()).keys() == {"shifted", "as asked"}
