"""The solvers and the validator allow the same plans, so no plan that ``check_plan`` accepts beats a bound."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

import drtopt
from drtopt import MILP, Block, Charge, InfeasibleError, Memetic
from drtopt.model.schedule import Pause
from tests.oracles import brute_force, replay_by_minute, solve_model, split_day, tangled_model
from tests.oracles.driving import flat_out
from tests.oracles.settings import DAY, deadhead

pytestmark = pytest.mark.usefixtures("little_work")


def check(model, blocks):
    return drtopt.check_plan(model.instance, blocks, fleet=model.fleet, costs=model.costs, rules=model.rules)


def arbitrary_plan(model, rng):
    """Any parting of the trips, in order of time but for ties, with any types and depots. Buses stop anywhere."""
    trips = sorted(model.instance.trips, key=lambda trip: (trip.start, trip.end, rng.random()))
    count, places = rng.randint(1, len(trips)), model.instance.places
    bus_of = {trip.trip_id: rng.randrange(count) for trip in trips}
    for trip in trips:
        if trip.next_trip and rng.random() < 0.9:
            bus_of[trip.next_trip] = bus_of[trip.trip_id]
    chains = [[trip for trip in trips if bus_of[trip.trip_id] == bus] for bus in range(count)]
    depots = [place.place_id for place in places if place.depot]
    blocks = []
    for chain in filter(None, chains):
        block = Block(rng.choice(list(model.fleet)), rng.choice(depots), ())
        wants = 0.5 if model.fleet[block.vehicle_type].electric else 0.02
        steps = []
        for before, after in pairwise([None, *chain, None]):
            if rng.random() < (wants if before and after else 0.02):
                steps += stay(model, before, rng.choice(model.chargers or places).place_id, after)
            if before and after and model.fleet[block.vehicle_type].hourly_cost and rng.random() < 0.4:
                steps.append(Pause("parked", block.depot, before.end, after.start))
            steps += [after.trip_id] if after else []
        blocks.append(charged(model, replace(block, steps=tuple(steps))))
    return blocks


def stay(model, before, place, after):
    """An empty charge for all the time that there is."""
    arrives = before.end + deadhead(model, before.destination, place)[0] if before else after.start - 300
    leaves = after.start - deadhead(model, place, after.origin)[0] if after else arrives + 100
    return [Charge(place, arrives, leaves - model.rules.layover_minutes, 0.0)] if leaves - arrives >= 0 else []


def charged(model, block):
    """The block with each charge as large as can be, by the levels that the check itself shows."""
    bus, steps = model.fleet[block.vehicle_type], list(block.steps)
    if not bus.electric or any(isinstance(step, Charge) for step in (steps[0], steps[-1])):
        return block

    def activities():
        return check(model, [replace(block, steps=tuple(steps))]).vehicles[0].activities

    def filled(charge, level):
        site, minutes = model.instance.place[charge.place], charge.end - charge.start - model.rules.plug_in_minutes
        return replace(charge, kwh=max(flat_out(model, bus, site, level, minutes) - level, 0.0))

    for number, at in enumerate([at for at, step in enumerate(steps) if isinstance(step, Charge)]):
        steps[at] = filled(steps[at], [a for a in activities() if a.kind == "charge"][number].battery_kwh)
    day = activities()
    night = filled(Charge(block.depot, day[-1].end, day[0].start + DAY, 0.0), day[-1].battery_kwh)
    return replace(block, steps=tuple(steps), overnight=(night,) if model.plans_nights and night.kwh else ())


def assert_one_rule(model, seed, plans=60):
    """Returns how many of the plans were valid."""
    rng, bound = random.Random(seed), -math.inf
    optimum = brute_force(model)
    for solver in [Memetic(dives=2), *([] if MILP().unsupported(model) else [MILP()])]:
        if optimum == math.inf:
            with pytest.raises(InfeasibleError):
                solve_model(model, solver)
        else:
            result = solve_model(model, solver)
            assert replay_by_minute(model, result.schedule.blocks) == pytest.approx(optimum, abs=0.03)
            assert (bound := max(bound, result.lower_bound)) <= optimum + 0.005
    checked = [check(model, arbitrary_plan(model, rng)) for _ in range(plans)]
    valid = [schedule for schedule in checked if not schedule.violations]
    for schedule in valid:
        assert schedule.total_cost >= max(bound, optimum) - 0.03, schedule.blocks
    return len(valid)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_accepted_plan_is_cheaper_than_the_solvers_optimum():
    assert sum(assert_one_rule(tangled_model(seed), seed) for seed in range(24)) > 100


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_nor_is_one_whose_paid_buses_pull_in():
    assert sum(assert_one_rule(split_day(tangled_model(seed), seed), seed) for seed in range(8)) > 30
