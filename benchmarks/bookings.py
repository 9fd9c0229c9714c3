"""Times the two steps from a synthetic day of bookings to a run's folder: ``python -m benchmarks.bookings``.

The target is 1,000 bookings in 120 s, with every setting at its default. The exit status is 1 if it is missed.
"""

import argparse
import csv
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import drtopt
from drtopt.data.make_barcelona import DEPOT, draw_bookings
from drtopt.model.clock import clock

TARGET_BOOKINGS, TARGET_SECONDS = 1000, 120


def write_bookings(path: Path, count: int, seed: int) -> None:
    """Parties of one to three over Barcelona's districts. Every fourth wants a time of arrival."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        ends = [f"{end}_{axis}" for end in ("pickup", "dropoff") for axis in ("lat", "lon")]
        rows.writerow(["booking_id", *ends, "pickup_time", "dropoff_time", "passengers"])
        for number, booking in enumerate(draw_bookings(seed, count, party=(1, 3))):
            wanted = booking.pickup.earliest
            times = [clock(wanted), ""] if number % 4 else ["", clock(wanted + 30)]
            points = [*booking.pickup.point[:2], *booking.dropoff.point[:2]]
            rows.writerow([booking.booking_id, *points, *times, booking.passengers])


@contextmanager
def timed(step: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"{step:<18}{time.perf_counter() - wall:6.1f} s ({time.process_time() - cpu:.1f} s of CPU)", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bookings", type=int, default=TARGET_BOOKINGS)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "bookings.csv")
        write_bookings(path, options.bookings, options.seed)
        drtopt.solve(drtopt.generate(10))  # compiling happens once after an install, and is not timed
        began = time.perf_counter()
        with timed("Total"):
            with timed("Routing"):
                instance = drtopt.read_bookings(path, depot=(DEPOT.lat, DEPOT.lon))
            with timed("Scheduling"):
                result = drtopt.solve(instance)
            with timed("Files and report"):
                drtopt.write_files(result, Path(scratch, "run"))
                drtopt.write_report(result, Path(scratch, "run"))
        seconds = time.perf_counter() - began
    print(f"\n{drtopt.summary(result)}")
    if options.bookings <= TARGET_BOOKINGS and seconds > TARGET_SECONDS:
        raise SystemExit(f"Missed the target of {TARGET_SECONDS} s.")


if __name__ == "__main__":
    main()
