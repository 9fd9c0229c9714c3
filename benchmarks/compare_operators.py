"""Compares the shipped operators in the NGA, one swapped in at a time, at equal evaluations on synthetic days.

Prints each one's mean cost against that with the paper's operators, and its mean CPU seconds a run.
"""

import argparse
import time
from statistics import mean

import drtopt

SWAPS = {
    "sampling": ["BestFitSampling", "PeakFirstSampling"],
    "crossover": ["BlockCrossover", "TimeCutCrossover"],
    "mutation": ["RelocateMutation", "DissolveMutation"],
}


def measure(trips: int, runs: int, evaluations: int, **operators: object) -> tuple[float, float]:
    """(mean cost, mean CPU seconds)."""
    drtopt.solve(drtopt.generate(10), drtopt.NGA(generations=2, **operators))  # compiles
    solver, began = drtopt.NGA(max_evaluations=evaluations, **operators), time.process_time()
    costs = [drtopt.solve(drtopt.generate(trips, seed=run), solver, seed=run).total_cost for run in range(runs)]
    return mean(costs), (time.process_time() - began) / runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, nargs="+", default=[50, 200])
    parser.add_argument("--runs", type=int, default=3, help="timetables of each size")
    parser.add_argument("--evaluations", type=int, default=5_000)
    args = parser.parse_args()
    for trips in args.trips:
        paper, seconds = measure(trips, args.runs, args.evaluations)
        print(f"{trips} trips, the paper's operators: {paper:.2f}, {seconds:.1f} s", flush=True)
        for role, names in SWAPS.items():
            for name in names:
                cost, seconds = measure(trips, args.runs, args.evaluations, **{role: getattr(drtopt, name)()})
                print(f"  {name}: {cost / paper - 1:+.2%}, {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main()
