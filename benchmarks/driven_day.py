"""Days as they really go, against their targets: ``python -m benchmarks.driven_day``.

It drives ``day300`` with random delays and one breakdown, with and without replanning; times a dispatcher's answers on
``day1000`` in a store; and times the opening of a store. The exit status is 1 if a target is missed.
"""

import argparse
import datetime
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import drtopt
from benchmarks.dispatch import RULES, Figure, print_figures
from benchmarks.large_day import DAYS, DEPOT, write_large_day
from benchmarks.street import Street

DATE, SEEDS = datetime.date(2027, 3, 1), 5
MOST_MS = {"new expected times after an event": 100, "an offer straight after an event": 50, "an acceptance": 100}
HOURS, EVENTS_AN_HOUR, NOTICE_MINUTES = (7, 9, 12, 15, 18), 30, 30


def demand_of(name: str, buses: int, date: datetime.date = DATE) -> drtopt.Demand:
    """Every other bus is electric."""
    vehicles = [drtopt.Bus(f"V{number}", ("fuel", "electric")[number % 2], "depot") for number in range(1, buses + 1)]
    return replace(drtopt.read_demand(DAYS / f"{name}.csv", depot=DEPOT), vehicles=vehicles, date=date)


def let_down(_: Path) -> Iterator[Figure]:
    """The service owns only the buses that its plan uses, so no spare one stands by."""
    plan = drtopt.solve(demand_of("day300", 16), drtopt.Joint(steps=200_000), rules=RULES)
    used = {vehicle.vehicle_id for vehicle in plan.schedule.vehicles}
    assert plan.model.demand is not None
    buses = [bus for bus in plan.model.demand.vehicles if bus.vehicle_id in used]
    plan = drtopt.replan(plan, replace(plan.model.demand, vehicles=buses), 0, solver=drtopt.Joint(steps=1))
    for seed in range(SEEDS):
        without, replanning = (Street(plan, seed, replans).drive() for replans in (False, True))
        value = f"{replanning.let_down:.1%}, with {replanning.calls} calls"
        target = f"fewer than the {without.let_down:.1%} with no replanning"
        yield Figure(f"day300 on {len(buses)} buses, seed {seed}: let down", value, target, replanning[0] < without[0])


def answers(folder: Path) -> Iterator[Figure]:
    """At each of ``HOURS``, pickups are reported up to 12 minutes late. After each, a caller asks for a later ride."""
    write_large_day(folder / "calls.csv", 2000, seed=1)
    pool = [replace(b, booking_id=f"N{b.booking_id}") for b in drtopt.read_demand(folder / "calls.csv").bookings]
    service, random, ms = drtopt.Service(folder / "day1000.db"), np.random.default_rng(0), defaultdict(list)
    told = service.plan(demand_of("day1000", 32), drtopt.Joint(time_limit=20), rules=RULES).promised
    desk = service.day(DATE)
    desk.offer(pool[0])  # compiles
    desk.rescue()

    def timed(name: str, call: Callable[..., Any], *arguments: object, **options: object) -> Any:
        began = time.perf_counter()
        answer = call(*arguments, **options)
        ms[name].append(1000 * (time.perf_counter() - began))
        return answer

    event, offer, acceptance = MOST_MS
    for hour in HOURS:
        for name in sorted((name for name in told if told[name] >= 60 * hour), key=told.__getitem__)[:EVENTS_AN_HOUR]:
            if (ride := desk.expected(name)) is None:
                continue
            report = drtopt.Event(ride.pickup + random.choice([0, 1, 3, 12]), ride.vehicle_id, "picked_up", name)
            timed(event, desk.report, report, move_riders=False)
            later = [b for b in pool if max(b.pickup.earliest, b.dropoff.earliest - 60) >= desk.now + NOTICE_MINUTES]
            pool.remove(caller := later[random.integers(len(later))])
            if (offers := timed(offer, desk.offer, caller)) and random.random() < 0.5:
                timed(acceptance, desk.accept, offers[0])
            if desk.calls:
                timed("a rescue", desk.rescue)
                for call in desk.calls:
                    desk.called(call.booking.booking_id)
    service.close()
    for name, times in ms.items():
        slow, most = float(np.percentile(times, 95)), MOST_MS.get(name)
        value = f"{slow:.0f} ms (median {np.median(times):.0f}, of {len(times)})"
        yield Figure(
            f"day1000, 95th percentile: {name}", value, *((f"at most {most} ms", slow <= most) if most else ())
        )


def opening(folder: Path) -> Iterator[Figure]:
    """Each day is ``day100``. The time is the median of 21, from the closed file to its last day's dispatcher."""
    ms = {}
    for days in (30, 365):
        with closing(drtopt.Service(folder / "year.db")) as service:
            for date in (DATE + datetime.timedelta(number) for number in range(len(service.dates), days)):
                service.plan(demand_of("day100", 8, date), drtopt.Joint(steps=1, threads=1))
        times = []
        for _ in range(21):
            began = time.perf_counter()
            with closing(drtopt.Service(folder / "year.db")) as service:
                service.day(date)
                times.append(1000 * (time.perf_counter() - began))
        ms[days] = float(np.median(times))
    value = f"{ms[365]:.0f} ms, and {(folder / 'year.db').stat().st_size / 1e6:.0f} MB"
    yield Figure(
        "opening a store of 365 days", value, f"at most twice the {ms[30]:.0f} ms of 30", ms[365] <= 2 * ms[30]
    )


def main() -> int:
    parts = {part.__name__: part for part in (let_down, answers, opening)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", default=list(parts), choices=list(parts))
    names = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch:
        return print_figures(figure for name in names for figure in parts[name](Path(scratch)))


if __name__ == "__main__":
    sys.exit(main())
