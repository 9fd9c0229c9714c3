"""Times first runs beside another checkout: ``python -m benchmarks.first_run CHECKOUT [--repeats N]``.

Make the other one with ``git worktree add CHECKOUT COMMIT``. Each run has an empty numba cache and no MLflow store, and
the two checkouts take turns. The exit status is 1 if a target is missed.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path
from statistics import median

from .front_door import FRONT_DOOR, ROOT, Measure, measure

# Each command, with the most that it may take as a share of the other checkout's time.
TARGETS = {
    FRONT_DOOR: 0.4,
    "instance=bookings instance.path=bookings.csv": 0.4,
    "solver=memetic instance=barcelona": 1.0,
}


def first_run(line: str, checkout: Path) -> Measure:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "bookings.csv").write_bytes((ROOT / "examples/bookings.csv").read_bytes())
        return measure(line, Path(scratch), Path(scratch, "cache"), checkout=checkout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the folder of the code to compare with")
    parser.add_argument("--repeats", type=int, default=1, help="of each command, whose median is shown")
    options = parser.parse_args()
    if not (options.checkout / "drtopt/__main__.py").is_file():
        parser.error(f"{options.checkout} is no checkout of drtopt")
    print("| command | seconds there | seconds here | CPU seconds there | CPU seconds here | share | target | cost |")
    print("|---|---|---|---|---|---|---|---|")
    missed = False
    for line, target in TARGETS.items():
        pairs = [(first_run(line, options.checkout.resolve()), first_run(line, ROOT)) for _ in range(options.repeats)]
        sides = list(zip(*pairs, strict=True))
        seconds = [median(run.seconds for run in side) for side in sides]
        cpu_seconds = [median(run.cpu_seconds for run in side) for side in sides]
        costs = sorted({re.findall(r"Total cost ([\d,.]+)", run.output)[0] for pair in pairs for run in pair})
        share, times = seconds[1] / seconds[0], " | ".join(f"{figure:.1f}" for figure in seconds + cpu_seconds)
        print(f"| {line} | {times} | {share:.0%} | {target:.0%} | {' or '.join(costs)} |", flush=True)
        missed |= share > target
    sys.exit(missed)


if __name__ == "__main__":
    main()
