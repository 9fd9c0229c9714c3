"""The default solver without a time limit, on the largest days: ``python -m benchmarks.unlimited``.

Each run has one core and a fresh process. Costs and gaps repeat on any number of cores. The exit status is 1 if a
search takes more than half an hour.
"""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.cases import DATA, has_file
from benchmarks.cities import City, run

MOST_SECONDS = 1800
LONGEST_FIRST = [City(25000, plugs=100), City(25000), City("riga", termini=5), City(5000)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA or "missing", help="the folder of outside data")
    data = parser.parse_args().data
    cities = [city for city in LONGEST_FIRST if not city.file or has_file(data, city.file)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = list(pool.map(lambda city: run(city, data, 0, threads=1), cities))
    print("| day | search, s | cost | gap | peak GB |\n|---|" + "--:|" * 4)
    for city, own in reversed(list(zip(cities, runs, strict=True))):
        print(f"| {city.title} | {own['seconds']:,.0f} | {own['cost']:,.0f} | {own['gap']:.2%} | {own['gb']:.1f} |")
    return int(any(own["seconds"] > MOST_SECONDS for own in runs))


if __name__ == "__main__":
    sys.exit(main())
