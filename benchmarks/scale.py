"""Set-up time, memory and the time limit on synthetic days of growing size: ``python -m benchmarks.scale``.

Each run, ``TRIPS:SECONDS`` or ``TRIPS:none``, has the default solver in a fresh process. The exit status is 1 if a
search passes its limit by more than 10% or 1 s, whichever is more.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import drtopt

RUNS = ["500:5", "5000:5", "5000:30", "20000:5", "20000:60"]


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def run(trips: int, seconds: float | None) -> tuple[str, bool]:
    drtopt.solve(drtopt.generate(30))  # loads the kernels
    idle_mb, instance, began = peak_mb(), drtopt.generate(trips), time.perf_counter()
    result = drtopt.solve(instance, drtopt.Memetic(time_limit=seconds))
    closing = time.perf_counter() - began - result.setup_seconds - result.search_seconds
    limit = f"{seconds:g}" if seconds else "none"
    times = f"{result.setup_seconds:.2f} | {limit} | {result.search_seconds:.1f} | {closing:.1f}"
    row = f"| {trips:,} | {times} | {peak_mb():.0f} ({idle_mb:.0f}) | {result.total_cost:,.0f} | {result.gap:.2%} |"
    return row, not seconds or result.search_seconds <= seconds + max(seconds / 10, 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=RUNS)
    print("| trips | set-up, s | limit, s | search, s | replay, s | peak MB (before) | cost | gap |")
    print("|" + "--:|" * 8)
    in_time = True
    for trips, seconds in (words.split(":") for words in parser.parse_args().runs):
        with ProcessPoolExecutor(1) as pool:
            row, held = pool.submit(run, int(trips), None if seconds == "none" else float(seconds)).result()
        print(row, flush=True)
        in_time &= held
    return int(not in_time)


if __name__ == "__main__":
    sys.exit(main())
