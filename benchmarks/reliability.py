"""Plans for traffic, against uniform padding: ``python -m benchmarks.reliability JUDGE [DAY ...]``.

``JUDGE`` is a Python program that is called with a bookings file and a run's folder, drives the plan on random days,
and prints ``FIGURES`` as JSON. The padded plans get the same hourly speeds and the same time.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import yaml

import drtopt
from drtopt.model.travel import StraightLine

ROOT = Path(__file__).parents[1]
DEPOT = (41.395, 2.16)
CITY = drtopt.Traffic(hourly=yaml.safe_load((ROOT / "conf/traffic/city.yaml").read_text())["hourly"])
DAYS = {"day300": (60, range(3)), "day1000": (120, range(1))}  # seconds and seeds
PADDINGS = ((0.10, 2.0),)  # the share by which drives are slower, and the minutes taken off windows and rides
FIGURES = ("cost", "buses", "unserved", "let_down", "worst_rider", "five_after_told")


def padded(demand: drtopt.Demand, share: float, minutes: float) -> drtopt.Demand:
    def tighter(booking: drtopt.Booking) -> drtopt.Booking:
        pickup, dropoff = (end._replace(latest=end.latest - minutes) for end in (booking.pickup, booking.dropoff))
        return replace(booking, pickup=pickup, dropoff=dropoff, max_ride_minutes=booking.max_ride_minutes - minutes)

    slower = StraightLine(speed_kmh=StraightLine.speed_kmh / (1 + share))
    exact = drtopt.Reliability(let_down=None)
    return replace(demand, bookings=[*map(tighter, demand.bookings)], travel=slower, reliability=exact)


def judged(judge: str, file: Path, result: drtopt.Result) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        drtopt.write_files(result, folder := Path(scratch, "run"))
        return json.loads(subprocess.check_output([sys.executable, judge, file, folder]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("judge")
    parser.add_argument("days", nargs="*", default=list(DAYS))
    arguments = parser.parse_args()
    print("| day | plan | " + " | ".join(FIGURES) + " | let_down as reported |", flush=True)
    for day in arguments.days:
        file, (seconds, seeds) = ROOT / f"benchmarks/days/{day}.csv", DAYS[day]
        demand = drtopt.with_traffic(drtopt.read_demand(file, depot=DEPOT), CITY, drtopt.Reliability(let_down=0.03))
        plans = [(f"seed {seed}", demand, seed) for seed in seeds]
        plans += [(f"padded by {share:.0%} and {m:g} min", padded(demand, share, m), 0) for share, m in PADDINGS]
        for name, given, seed in plans:
            result = drtopt.solve(given, drtopt.Joint(time_limit=seconds), seed=seed)
            figures, own = judged(arguments.judge, file, result), drtopt.driven(result)
            reported = f"{own.let_down:.4f}" if own and given is demand else ""
            print(
                f"| {day} | {name} | " + " | ".join(str(figures[key]) for key in FIGURES) + f" | {reported} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
