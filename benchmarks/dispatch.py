"""A dispatcher's day against its targets: ``python -m benchmarks.dispatch``.

It measures the bookings that eight buses serve beside OR-Tools, the time of an offer, and the time of a replan command.
The exit status is 1 if a target is missed or cannot be judged. OR-Tools comes with ``pip install ".[benchmark]"``.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from math import inf
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from joblib import cpu_count

import drtopt
from benchmarks.break_replay import Day
from benchmarks.large_day import DAYS, DEPOT, write_large_day
from benchmarks.peers import Problem
from drtopt.model.benchmarks import Benchmark

ROOT = Path(__file__).parents[1]
REST, WORK = 30, 270
RULES = drtopt.Rules(break_minutes=REST, break_after_minutes=WORK)
FEW_BUSES, MANY_BUSES = 8, 30
CONTEST_SECONDS, PLAN_SECONDS = 30, 20
HOURS, OFFERS, ACCEPT_EVERY, NOTICE_MINUTES = (6, 9, 12, 15, 18), 200, 10, 30
LATE_EVERY = 4
OFFER_MS, REPLAN_SECONDS = 50, 15
T = TypeVar("T")


class Figure(NamedTuple):
    """``met`` is None where there is no target."""

    name: str
    value: str
    target: str = ""
    met: bool | None = None


def served(scale: float, peer_python: str) -> Iterator[Figure]:
    """OR-Tools has one thread, so it runs once on each core, and its best plan counts."""
    buses = [drtopt.Bus(f"F{number}", "fuel", "depot") for number in range(1, FEW_BUSES + 1)]
    demand, limit = (
        replace(
            drtopt.with_traffic(drtopt.read_demand(DAYS / "day300.csv", depot=DEPOT), drtopt.NO_TRAFFIC), vehicles=buses
        ),
        scale * CONTEST_SECONDS,
    )
    drtopt.solve(demand, drtopt.Joint(steps=100), rules=RULES)  # compiles
    own = len(drtopt.solve(demand, drtopt.Joint(time_limit=limit), rules=RULES).promised)
    name = f"day300, {FEW_BUSES} buses: served in {limit:g} s"
    if subprocess.run([peer_python, "-c", "import ortools"], capture_output=True).returncode:
        yield Figure(name, str(own), "not judged: install the benchmark extra, or set --peer-python", False)
        return
    problem = Problem.of(replace(demand, benchmark=Benchmark(unit="minutes", max_vehicles=FEW_BUSES)))
    problem = replace(
        problem,
        earliest=[max(minute, demand.opens) for minute in problem.earliest],
        latest=[min(minute, demand.closes) for minute in problem.latest],
    )

    day = Day(problem, REST, WORK)
    start = day.first_plan()

    def peer(seed: int) -> dict:
        task = {"problem": asdict(problem), "rest": REST, "work": WORK, "start": start, "limit": limit, "seed": seed}
        return json.loads(_run([peer_python, "-m", "benchmarks.peer_ortools_breaks"], ROOT, json.dumps(task)))

    with ThreadPoolExecutor(cpu_count()) as pool:
        plans = list(pool.map(peer, range(cpu_count())))
    counts = [day.served(plan["routes"]) for plan in plans]
    if not all(counts):
        yield Figure(name, str(own), "not judged: OR-Tools gave no plan that its replay accepts", False)
        return
    best = max(count or 0 for count in counts)
    yield Figure(name, str(own), f"at least the {best} of OR-Tools {plans[0]['version']}", own >= best)


def plan_large_day(scale: float, folder: Path) -> None:
    """Every other bus is electric."""
    rows = [f"V{number},{('fuel', 'electric')[number % 2]},depot\n" for number in range(1, MANY_BUSES + 1)]
    (folder / "buses.csv").write_text("vehicle_id,type,depot\n" + "".join(rows))
    _drtopt(
        folder,
        *("instance=bookings", f"instance.path={DAYS / 'day1000.csv'}", f"instance.depot={list(DEPOT)}"),
        *("instance.vehicles=buses.csv", f"rules.break_minutes={REST}", f"rules.break_after_minutes={WORK}"),
        *(f"solver.time_limit={scale * PLAN_SECONDS}", "export.report=false", "hydra.run.dir=plan"),
    )


def offers(scale: float, folder: Path) -> Iterator[Figure]:
    """At each of ``HOURS``, callers ask for rides later that day, and one in ``ACCEPT_EVERY`` books.

    One in ``LATE_EVERY`` asks for a time that has passed, so that the search for other times is measured too.
    """
    write_large_day(folder / "calls.csv", 10 * OFFERS, seed=1)
    pool = [replace(b, booking_id=f"N{b.booking_id}") for b in drtopt.read_demand(folder / "calls.csv").bookings]
    random, desk, ms = np.random.default_rng(0), drtopt.Dispatcher(folder / "plan"), defaultdict(list)
    desk.offer(pool[0])  # compiles

    def timed(kind: str, call: Callable[..., T], *arguments: object) -> T:
        began = time.perf_counter()
        answer = call(*arguments)
        ms[kind].append(1000 * (time.perf_counter() - began))
        return answer

    each, fitted = max(round(min(scale, 1) * OFFERS / len(HOURS)), ACCEPT_EVERY), 0
    for hour in HOURS:
        desk.advance(60 * hour)
        later = [b for b in pool if max(b.pickup.earliest, b.dropoff.earliest - 60) >= desk.now + NOTICE_MINUTES]
        is_first = True
        for number, at in enumerate(random.choice(len(later), each, replace=False)):
            pool.remove(later[at])
            caller = later[at] if number % LATE_EVERY < LATE_EVERY - 1 else _too_late(later[at], desk.now)
            found = timed("first" if is_first else "offer", desk.offer, caller)
            fitted += bool(found) and not found[0].shift_minutes
            if is_first := bool(found) and number % ACCEPT_EVERY == ACCEPT_EVERY // 2:
                timed("accept", desk.accept, found[0])

    def spread(times: list[float]) -> str:
        return (
            f"{np.percentile(times, 95):.1f} ms (median {np.median(times):.1f}, of {len(times)})" if times else "none"
        )

    met = bool(np.percentile(ms["offer"], 95) <= OFFER_MS)
    yield Figure("day1000: offer, 95th percentile", spread(ms["offer"]), f"at most {OFFER_MS} ms", met)
    yield Figure("the first offer after advance or accept", spread(ms["first"]))
    yield Figure("accept", spread(ms["accept"]))
    yield Figure("callers offered their own time", f"{fitted} of {each * len(HOURS)}")


def _too_late(booking: drtopt.Booking, now: float) -> drtopt.Booking:
    pickup = booking.pickup._replace(earliest=now - 20, latest=now - 5)
    return replace(booking, pickup=pickup, dropoff=booking.dropoff._replace(earliest=-inf, latest=inf))


def replan(scale: float, folder: Path) -> Iterator[Figure]:
    """At 10:00 ten later bookings have been cancelled, and ten are new."""
    day, calls = (path.read_text().splitlines() for path in (DAYS / "day1000.csv", folder / "calls.csv"))
    kept = [row for number, row in enumerate(day) if number <= 500 or number % 50]
    (folder / "later.csv").write_text("\n".join([*kept, *(f"N{row}" for row in calls[1001::100])]) + "\n")
    words = ["replan.run=plan", "replan.now=10:00", "instance.path=later.csv"]
    _drtopt(folder, *words, "solver.steps=100", "tracking=none", "export.report=false")  # compiles
    began = time.perf_counter()
    _drtopt(folder, *words, *[f"solver.time_limit={scale * REPLAN_SECONDS}"] * (scale < 1))
    seconds = time.perf_counter() - began
    yield Figure(
        "day1000: a whole replan command", f"{seconds:.1f} s", f"at most {REPLAN_SECONDS} s", seconds <= REPLAN_SECONDS
    )


def _drtopt(folder: Path, *words: str) -> None:
    _run([sys.executable, "-m", "drtopt", *words], folder)


def _run(command: list[str], folder: Path, text: str = "") -> str:
    environment = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    environment["PYTHONPATH"] = str(ROOT)
    done = subprocess.run(command, input=text, capture_output=True, text=True, cwd=folder, env=environment)
    if done.returncode:
        raise SystemExit(f"{' '.join(command[1:])} ended with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def _figures(options: argparse.Namespace) -> Iterator[Figure]:
    if "served" in options.only:
        yield from served(options.scale, options.peer_python)
    if "times" in options.only:
        with tempfile.TemporaryDirectory() as scratch:
            plan_large_day(options.scale, folder := Path(scratch))
            yield from offers(options.scale, folder)
            yield from replan(options.scale, folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", default=["served", "times"], choices=["served", "times"])
    parser.add_argument("--scale", type=float, default=1, help="a factor on searches and offers; the targets stay")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has OR-Tools")
    options = parser.parse_args()
    if not 0.001 <= options.scale < inf:
        parser.error(f"--scale is {options.scale:g}; it must be a number of at least 0.001.")
    if not (python := shutil.which(options.peer_python)):
        parser.error(f"--peer-python is {options.peer_python}, which is not a program.")
    options.peer_python = str(Path(python).absolute())
    return print_figures(_figures(options))


def print_figures(figures: Iterable[Figure]) -> int:
    """Print each as it comes. Returns 1 if any misses its target."""
    missed = False
    print(f"| on {cpu_count()} cores | measured | target | met |\n|---|--:|---|---|")
    for figure in figures:
        verdict = {True: "yes", False: "NO", None: ""}[figure.met]
        print(f"| {figure.name} | {figure.value} | {figure.target} | {verdict} |", flush=True)
        missed |= figure.met is False
    return int(missed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
