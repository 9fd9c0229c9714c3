"""Drivers' duties against the best known, and on the Cairns feed: ``python -m benchmarks.drivers CHECKER``.

Each file of the drivers' benchmark is one command on all cores. ``CHECKER FILE DUTIES_JSON`` is a separate program that
replays the duties, and prints their number and cost. The exit status is 1 if a target is missed.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.cases import CAIRNS, DATA, has_file

# By size: the seconds of search, and the most that the mean may be above the best known.
TARGETS = {10: (30, 0.001), 20: (30, 0.001), 50: (120, 0.007), 100: (300, 0.015), 250: (600, 0.025)}
MOST_GB, CAIRNS_SECONDS, CAIRNS_GAP = 4, 180, 0.02
CAIRNS_RUNS = (
    ("duties=european",),
    ("duties=american",),
    ("duties=european", "duties.relief_points=[750449]"),
    ("duties=european", "duties.relief_points=[]"),
)


def command(folder: Path, *words: str) -> tuple[dict, float, float, str]:
    """(its duties.json, its seconds, its GB of memory, what it printed)."""
    began = time.perf_counter()
    words = (sys.executable, "-m", "drtopt", *words, "hydra.run.dir=out")
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(words)}")
    duties = json.loads((folder / "out/duties.json").read_text(encoding="utf-8"))
    return duties, time.perf_counter() - began, usage.ru_maxrss / 1e6, printed


def published(data: Path, checker: Path, folder: Path, sizes: list[int], seed: int) -> bool:
    with (data / "data/drivers/best.csv").open(encoding="utf-8") as table:
        best = {row["instance"]: float(row["best_known"]) for row in csv.DictReader(table)}
    above, most_gb = defaultdict(list), 0.0
    for name, known in best.items():
        if (size := int(name.split("_")[1])) in sizes:
            file, limit = data / f"data/drivers/{name}.json", f"solver.time_limit={TARGETS[size][0]}"
            duties, _, gb, _ = command(folder, "instance=bdsp", f"instance.path={file}", limit, f"seed={seed}")
            checked = subprocess.check_output([sys.executable, checker, file, folder / "out/duties.json"], text=True)
            drivers, cost = map(int, checked.split())
            above[size].append(cost / known - 1)
            most_gb = max(most_gb, gb)
            print(
                f"{name}: {cost:,} with {drivers} drivers, {cost / known - 1:+.2%} against {known:,.0f}; "
                f"bound {duties['lower_bound']:,.0f}, {gb:.2f} GB",
                flush=True,
            )
    for size, gaps in above.items():
        print(f"size {size}: a mean of {fmean(gaps):+.2%}, for a target of {TARGETS[size][1]:.1%}")
    return most_gb < MOST_GB and all(fmean(gaps) <= TARGETS[size][1] for size, gaps in above.items())


def cairns(data: Path, folder: Path, seed: int) -> bool:
    """All electric, with no time limit, and with MLflow and the report on."""
    day = ("instance=gtfs", f"instance.path={data / CAIRNS}", "instance.date=2014-06-03", "instance.depots=[750432]")
    met = True
    for rules in CAIRNS_RUNS:
        terms = ("fleet=bus_12m", "costs=euro", "fleet.fuel=null", f"seed={seed}")
        duties, seconds, _, printed = command(folder, *day, *terms, *rules)
        print(f"cairns {' '.join(rules)}: {seconds:.0f} s in all. {printed.splitlines()[0]}")
        print(printed[printed.index("Total cost") : printed.index("Solver")], flush=True)
        met &= seconds <= CAIRNS_SECONDS and duties["gap"] <= CAIRNS_GAP
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checker", type=Path)
    parser.add_argument("--data", type=Path, default=DATA or "missing", help="the folder of outside data")
    parser.add_argument("--sizes", type=int, nargs="*", default=list(TARGETS), help="none leaves only Cairns")
    parser.add_argument("--no-cairns", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    data, met = args.data.resolve(), True
    with TemporaryDirectory() as folder:
        if args.sizes and has_file(data, "data/drivers/best.csv"):
            met &= published(data, args.checker.resolve(), Path(folder), args.sizes, args.seed)
        if not args.no_cairns and has_file(data, CAIRNS):
            met &= cairns(data, Path(folder), args.seed)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
