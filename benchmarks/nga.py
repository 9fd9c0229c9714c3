"""The NGA at its default settings on the two 50-trip reference cases: the median must be within 0.5% in 5 s."""

import argparse
import os
import sys
import time
from pathlib import Path
from statistics import median

import drtopt

REFERENCES = {"loop50": 1952.37, "city50": 2425.48}
TARGET_EXCESS, TARGET_SECONDS = 0.005, 5.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default=os.environ.get("DRTOPT_DATA"), help="the folder that holds cases/")
    parser.add_argument("--seeds", type=int, default=10)
    args = parser.parse_args()
    if not args.data or not Path(args.data, "cases").is_dir():
        print("Skipped: this needs the reference cases. Set DRTOPT_DATA or --data to their folder.")
        return 0
    drtopt.solve(drtopt.generate(10), drtopt.NGA(generations=2))  # compiles
    met = True
    for name, reference in REFERENCES.items():
        instance, began = drtopt.read_case(Path(args.data, "cases", name)), time.process_time()
        results = [drtopt.solve(instance, "nga", seed=seed) for seed in range(args.seeds)]
        cpu_seconds = (time.process_time() - began) / args.seeds
        excess = [result.total_cost / reference - 1 for result in results]
        seconds = median(result.search_seconds for result in results)
        print(
            f"{name}: median {median(excess):+.2%} (best {min(excess):+.2%}, worst {max(excess):+.2%}), "
            f"{seconds:.1f} s of search, {cpu_seconds:.1f} s of CPU a run",
            flush=True,
        )
        met &= median(excess) <= TARGET_EXCESS and seconds <= TARGET_SECONDS
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
