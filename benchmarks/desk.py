"""The desk under load, against its targets: ``python -m benchmarks.desk``. It needs Linux and the extra ``desk``.

A desk on loopback runs through ``day1000`` in a few minutes, with its background search. Five dispatchers watch it and
take calls, and thirty drivers read their pages and tap. The exit status is 1 if a target is missed.
"""

import argparse
import datetime
import gc
import json
import multiprocessing
import random
import re
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import urllib3

import drtopt
from benchmarks.dispatch import RULES, Figure, print_figures
from benchmarks.driven_day import DATE, demand_of
from drtopt.cli.main import COLLECT_AFTER
from drtopt.desk.app import run_desk
from drtopt.desk.clock import Clock
from drtopt.desk.office import Office

DESKS, DRIVERS, FIRST_HOUR, HOURS = 5, 30, 6, 16
CALL_SECONDS, POLL_SECONDS, TAP_CHANCE = 3, 5, 0.2  # between a desk's calls, and a driver's looks; of a tap at a look
MOST_OFFER_MS, MOST_TAP_MS, MOST_GROWTH = 300, 1000, 1.15
LOGIN, DAY = {"name": "benchmark", "password": "of a store that is thrown away"}, f"/api/days/{DATE}"


def serve(store: Path, listener: socket.socket, url: str) -> None:
    ahead = datetime.datetime.combine(DATE, datetime.time(FIRST_HOUR)) - datetime.datetime.now()
    office = Office(store, Clock(ahead), is_example=True)  # whose clock can be run forward
    office.access.set_password(*LOGIN.values(), by="")
    gc.set_threshold(COLLECT_AFTER)  # as the command does
    run_desk(office, url, listener)


class Load:
    """The people who use one desk, each as a method that runs until ``is_over``."""

    def __init__(self, url: str) -> None:
        self.url, self.pool, self.is_over = url, urllib3.PoolManager(maxsize=64, timeout=120), threading.Event()
        cookie = self.pool.request("POST", f"{url}/api/login", json=LOGIN).headers["set-cookie"]
        self.login = {"Cookie": cookie.partition(";")[0]}
        self.day = json.loads(self.call(DAY))
        self.offer_ms, self.tap_ms, self.unseen = list[float](), list[float](), dict[tuple[str, str], float]()

    def call(self, path: str, body: object = None, headers: dict[str, str] | None = None) -> bytes:
        answer = self.pool.request("POST" if body else "GET", self.url + path, json=body, headers=headers or self.login)
        if answer.status not in (200, 409):
            raise RuntimeError(f"{path}: {answer.status} {answer.data!r}")
        return answer.data

    def watch(self, desk: int) -> None:
        """The first desk looks for the taps. The others only fetch the day, as their browsers are on other machines."""
        version = 0
        while not self.is_over.is_set():
            text = self.call(f"{DAY}?after={version}")
            version = int(re.findall(rb'"version":(\d+)', text[:100])[0])
            if desk == 0:
                arrived, self.day = time.perf_counter(), json.loads(text)
                steps = (step for bus in self.day["buses"] for step in bus["steps"] if step["is_reported"])
                for stop in self.unseen.keys() & {(step["booking_id"], step["kind"]) for step in steps}:
                    self.tap_ms.append(1000 * (arrived - self.unseen.pop(stop)))

    def take_calls(self, desk: int) -> None:
        """Each caller asks for a ride between two known places within three hours. Every fourth books it."""
        rng = random.Random(desk)
        while not self.is_over.wait(rng.uniform(0, 2 * CALL_SECONDS)):
            self.ask(rng)

    def ask(self, rng: random.Random) -> None:
        like, minute = rng.choice(self.day["bookings"]), round((self.day["minute"] or 0) + rng.uniform(30, 180))
        ride = {key: like[key] for key in ("origin", "destination")} | {"party": {}}
        ride |= {"booking_id": f"N{rng.random()}", "time": f"{minute // 60}:{minute % 60:02}"}
        began = time.perf_counter()
        offers = json.loads(self.call(f"{DAY}/offers", {"ride": ride}))["offers"]
        self.offer_ms.append(1000 * (time.perf_counter() - began))
        if offers and rng.random() < 0.25:
            self.call(f"{DAY}/bookings", {"legs": [{"ride": ride, "offer": offers[0]}]})

    def drive(self, bus: str) -> None:
        """A tap reports the last stop that was due, up to five minutes late."""
        link, rng = json.loads(self.call(f"{DAY}/links", {"vehicle_id": bus})), random.Random(bus)
        bearer = {"Authorization": f"Bearer {link.partition('#')[2]}"}
        while not self.is_over.wait(rng.uniform(0, 2 * POLL_SECONDS)):
            own = json.loads(self.call("/api/driver", headers=bearer))
            due = [step for step in own["bus"]["steps"] if step["booking_id"] and step["minute"] < own["minute"]]
            if due and not (stop := due[-1])["is_reported"] and rng.random() < TAP_CHANCE:
                tap: dict[str, Any] = {"event": "picked_up" if stop["kind"] == "pickup" else "dropped_off"}
                tap["minute"] = min(stop["minute"] + rng.uniform(0, 5), own["minute"])
                self.unseen[stop["booking_id"], stop["kind"]] = time.perf_counter()
                self.call("/api/driver/taps", tap | {"ticket": own["tickets"][stop["booking_id"]]}, bearer)


def figures(store: Path, seconds: int) -> Iterator[Figure]:
    drtopt.Service(store).plan(demand_of("day1000", DRIVERS), drtopt.Joint(time_limit=10), rules=RULES)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = multiprocessing.get_context("spawn").Process(target=serve, args=(store, listener, url), daemon=True)
        server.start()
        load, megabytes = Load(url), []
    load.ask(random.Random())  # loads the kernels
    load.offer_ms.clear()
    with ThreadPoolExecutor(2 * DESKS + DRIVERS) as pool:
        people = [pool.submit(job, desk) for job in (load.watch, load.take_calls) for desk in range(DESKS)]
        people += [pool.submit(load.drive, bus["vehicle_id"]) for bus in load.day["buses"]]
        for _ in range(seconds // 2):
            time.sleep(2)
            load.call("/api/clock", {"minutes": 2 * 60 * HOURS / seconds})
            status = Path(f"/proc/{server.pid}/status").read_text()
            megabytes.append(int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) / 1000)
        time.sleep(2)
        load.is_over.set()
        load.call("/api/clock", {"minutes": 1})  # a change ends the desks' waits
        for person in people:
            person.result()
    server.kill()
    slow, tap = float(np.percentile(load.offer_ms, 95)), max(load.tap_ms)
    value = f"{slow:.0f} ms (median {np.median(load.offer_ms):.0f}, of {len(load.offer_ms)})"
    yield Figure("an offer, 95th percentile", value, f"at most {MOST_OFFER_MS} ms", slow <= MOST_OFFER_MS)
    value = f"{tap:.0f} ms (median {np.median(load.tap_ms):.0f}, of {len(load.tap_ms)})"
    yield Figure("from a tap to the desk, slowest", value, f"at most {MOST_TAP_MS} ms", tap <= MOST_TAP_MS)
    quarters = [max(quarter) for quarter in np.array_split(megabytes, 4)]
    value, target = ", ".join(f"{most:.0f}" for most in quarters), f"the last at most {MOST_GROWTH} times the first"
    yield Figure("most MB in each quarter of the day", value, target, quarters[-1] <= MOST_GROWTH * quarters[0])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=180, help="in which the day goes by")
    with tempfile.TemporaryDirectory() as scratch:
        return print_figures(figures(Path(scratch, "service.db"), parser.parse_args().seconds))


if __name__ == "__main__":
    sys.exit(main())
