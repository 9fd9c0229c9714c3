"""The default solver on whole cities: ``python -m benchmarks.cities``.

Each run has every core, in a fresh process. Of a case with several seeds, the run with the median cost counts.
The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
from math import inf
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases import DATA, has_file
from benchmarks.chargers import PLUG_DAILY_COST, SITE_DAILY_COST
from benchmarks.depots import TARIFF
from benchmarks.gtfs_copies import FEEDS as COPIED_FEEDS

HERE = Path(__file__).resolve().parent
MOST_GB = 4
FEEDS = COPIED_FEEDS | {"bari": ("2026-05-08", "09369C00")}  # the date and the assumed depot


class City(NamedTuple):
    """A feed's name or a number of synthetic trips. With ``plugs`` at each depot, or candidate ``termini``, there is
    also the tariff."""

    day: str | int
    seconds: float = inf
    gap: float = inf
    cost: float = inf
    plugs: int | None = None
    seeds: int = 1
    termini: int = 0

    @property
    def key(self) -> str:
        return f"{self.day}{f'+{self.plugs}' if self.plugs else ''}:{self.seconds:g}"

    @property
    def title(self) -> str:
        day = f"`{self.day}`" if self.file else f"generated, {self.day:,} trips"
        chargers = f"{self.termini} candidate termini" if self.termini else self.plugs and f"{self.plugs} plugs"
        return day + (f", {chargers} and the tariff" if chargers else "")

    @property
    def file(self) -> str | None:
        return f"data/gtfs/{self.day}.zip" if self.day in FEEDS else None


CITIES = [
    City("riga", 60, 0.02, 99_400, seeds=5),  # its cost varies by about a bus from run to run
    City("riga", 300, 0.004),
    City("riga", 120, 0.10, plugs=40),
    City("santa_monica", 120, 0.015, plugs=20),
    City("bari", 60, 0.04, 80_000, seeds=3),
    City(5000, 60, 0.02),
    City(20000, 600, 0.05),
]


def run(city: City, data: Path, seed: int, **solver: int) -> dict:
    spec = {"seed": seed, "plugs": city.plugs, "tariff": TARIFF if city.plugs or city.termini else ()}
    spec["solver"] = {"time_limit": city.seconds if city.seconds < inf else None, **solver}
    if city.termini:
        prices = {"plug_daily_cost": PLUG_DAILY_COST, "site_daily_cost": SITE_DAILY_COST}
        spec["candidates"] = {"termini": city.termini, **prices}
    if city.file:
        spec |= {"feed": str(data.resolve() / city.file), "date": FEEDS[city.day][0], "depot": FEEDS[city.day][1]}
    else:
        spec |= {"trips": city.day}
    command = [sys.executable, "-P", HERE / "city_worker.py", json.dumps(spec)]
    environment = os.environ | {"PYTHONPATH": str(HERE.parent)}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    print(city.key, done.stdout.decode(), end="", file=sys.stderr)
    return json.loads(done.stdout)


def median_run(city: City, data: Path, first_seed: int) -> dict:
    runs = [run(city, data, first_seed + more) for more in range(city.seeds)]
    return sorted(runs, key=lambda own: own["cost"])[len(runs) // 2]


def main() -> int:
    keys = [city.key for city in CITIES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA or "missing", help="the folder of outside data")
    parser.add_argument("--cases", nargs="+", default=keys, choices=keys)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cities = [c for c in CITIES if c.key in args.cases and (not c.file or has_file(args.data, c.file))]
    ours = {city: median_run(city, args.data, args.seed) for city in cities}
    print("| day | search, s | cost | gap | peak GB |\n|---|" + "--:|" * 4)
    for city, own in ours.items():
        print(f"| {city.title} | {city.seconds:g} | {own['cost']:,.0f} | {own['gap']:.2%} | {own['gb']:.1f} |")
    missed = [c for c, own in ours.items() if own["gap"] > c.gap or own["cost"] > c.cost or own["gb"] > MOST_GB]
    print(*(f"Missed on {city.key}" for city in missed), sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
