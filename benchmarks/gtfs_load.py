"""Times the reading of a large synthetic GTFS feed: ``python -m benchmarks.gtfs_load``.

The target is 2 million stop times in 20 s and 1.5 GB. The exit status is 1 if it is missed. Each feed is read in a
fresh process, whose start-up and imports count.
"""

import argparse
import io
import os
import random
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from drtopt.readers.times import clock_seconds

TARGET_STOP_TIMES, TARGET_SECONDS, TARGET_GB = 2_000_000, 20, 1.5
ROUTES, POINTS_PER_STOP = 200, 10
READ = "import sys, drtopt; print(len(drtopt.read_gtfs(sys.argv[1], date='2025-03-31', depots=['0-0']).trips), end='')"
# name: (stops on a trip, services, whether stop_times.txt is shuffled). Only the first service runs on the date.
FEEDS = {"three days": (40, 3, False), "one day": (100, 1, False), "one day, shuffled": (100, 1, True)}


def write_feed(path: Path, stop_times: int, stops: int, services: int, shuffled: bool) -> None:
    """Parallel routes with shapes, and stops 300 m and a minute apart."""
    trips = range(stop_times // stops)

    def point(route: int, step: float) -> str:
        return f"{48 + step * 0.0027:.6f},{11 + route * 0.002:.6f}"

    def calls() -> Iterator[str]:
        order = list(range(len(trips) * stops))
        if shuffled:
            random.Random(0).shuffle(order)
        for trip, step in (divmod(call, stops) for call in order):
            at = clock_seconds(300 + trip * 7919 % 64_800 / 60 + step)
            yield f"trip-{trip},{at},{at},{trip % ROUTES}-{step},{step + 1},{step * 300.2:.1f}"

    tables: dict[str, tuple[str, Iterable[str]]] = {
        "agency": ("agency_name,agency_url,agency_timezone", ["Synthetic,https://example.com,Europe/Berlin"]),
        "calendar_dates": ("service_id,date,exception_type", (f"s{n},202503{31 - n},1" for n in range(services))),
        "routes": ("route_id,route_short_name,route_type", (f"r{route},{route},3" for route in range(ROUTES))),
        "stops": (
            "stop_id,stop_name,stop_lat,stop_lon",
            (f"{route}-{step},Stop {step},{point(route, step)}" for route in range(ROUTES) for step in range(stops)),
        ),
        "shapes": (
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            (
                f"{route},{point(route, number / POINTS_PER_STOP)},{number}"
                for route in range(ROUTES)
                for number in range((stops - 1) * POINTS_PER_STOP + 1)
            ),
        ),
        "trips": (
            "route_id,service_id,trip_id,shape_id",
            (f"r{trip % ROUTES},s{trip % services},trip-{trip},{trip % ROUTES}" for trip in trips),
        ),
        "stop_times": ("trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled", calls()),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (header, rows) in tables.items():
            with io.TextIOWrapper(archive.open(f"{name}.txt", "w", force_zip64=True), "utf-8") as file:
                file.write(header + "\n")
                file.writelines(row + "\n" for row in rows)


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak GB of a process that reads the feed and prints its number of trips."""
    began = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, "-c", READ, path], os.environ), 0)
    if status:
        raise SystemExit("The feed could not be read.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stop-times", type=int, default=TARGET_STOP_TIMES)
    count, missed = parser.parse_args().stop_times, False
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "feed.zip")
        for name, design in FEEDS.items():
            write_feed(path, count, *design)
            print(f"{count:,} stop times, {name}: ", end="", flush=True)
            seconds, cpu, peak_gb = measure(path)
            print(f" trips on the date, {seconds:.1f} s ({cpu:.1f} s of CPU), {peak_gb:.2f} GB", flush=True)
            missed |= seconds > TARGET_SECONDS or peak_gb > TARGET_GB
    if missed and count <= TARGET_STOP_TIMES:
        raise SystemExit(f"Missed the target of {TARGET_SECONDS} s and {TARGET_GB} GB.")


if __name__ == "__main__":
    main()
