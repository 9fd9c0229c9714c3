"""Every solver on every case at the same time limits: ``python -m benchmarks.solvers``.

Prints the table in docs/benchmarks.md: medians of 5 seeds, or 3 from 500 trips up. Each run has one core and is
appended to ``--log``, so an interrupted benchmark goes on where it stopped. The exit status is 1 if a target is
missed.
"""

import argparse
import json
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from math import inf
from pathlib import Path
from statistics import median, median_high, median_low

import drtopt
from benchmarks.cases import CASES, DATA, Case

SOLVERS = {"memetic": partial(drtopt.Memetic, threads=1), "nga": drtopt.NGA, "ga": drtopt.GA, "milp": drtopt.MILP}
MOST_GB = 4


def run(case: Case, solver: str, seed: int, data: Path) -> dict:
    record: dict = {"case": case.name, "limit": case.seconds, "solver": solver, "seed": seed}
    try:
        result = drtopt.solve(solver=SOLVERS[solver](time_limit=case.seconds), seed=seed, **case.load(data))
    except drtopt.DrtoptError as error:
        return record | {"cost": inf, "failure": "refused" if isinstance(error, drtopt.InputError) else "none found"}
    return record | {
        "cost": result.total_cost,
        "gap": result.gap,
        "seconds": result.search_seconds,
        "gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,  # the worker's peak, earlier runs included
    }


def misses(case: Case, runs: list[dict]) -> list[str]:
    ours = [run for run in runs if run["solver"] == "memetic"]
    found = [run for run in runs if run["cost"] < inf]
    faults = [f"{run['solver']} took {run['seconds']:.1f} s" for run in found if _is_late(run)]
    if any(run["cost"] == inf for run in ours):
        return [*faults, "no schedule"]
    if ours and case.above is not None and median(r["cost"] for r in ours) > case.optimum * (1 + case.above) + 0.005:
        faults.append("cost")
    if ours and case.gap is not None and median(run["gap"] for run in ours) > case.gap:
        faults.append("gap")
    return faults + ["memory"] * any(run["gb"] > MOST_GB for run in ours)


def _is_late(run: dict) -> bool:
    return run["seconds"] > run["limit"] + max(run["limit"] / 10, 1)


def proven_bound(runs: list[dict]) -> float:
    """The median cost less the median gap. Some run has no less cost and no more gap, so it has proved this much."""
    return median_low(run["cost"] for run in runs) * (1 - median_high(run["gap"] for run in runs))


def row(case: Case, runs: list[dict]) -> str:
    by_solver = {name: [run for run in runs if run["solver"] == name] for name in SOLVERS}
    costs = {name: median(run["cost"] for run in own) for name, own in by_solver.items() if own}
    ours = [run for run in by_solver["memetic"] if run["cost"] < inf]
    if not (ours or case.optimum):
        return f"| `{case.name}` | {case.trips} | {case.seconds:g} | none without a schedule from `memetic` |"
    reference, cells = case.optimum or proven_bound(ours), []
    for name, own in by_solver.items():
        if not own or costs[name] == inf:
            cells.append(next((run["failure"] for run in own if "failure" in run), "not run"))
        else:
            above = costs[name] / reference - 1
            cells.append(f"{round(above, 5) + 0:.3%}" if abs(above) < 0.001 else f"{above:.1%}")
    gap, seconds = (median([run[key] for run in ours] or [inf]) for key in ("gap", "seconds"))
    cells[1:1] = [f"{gap:.3%}", f"{seconds:.1f}"]
    return (
        "| " + " | ".join([f"`{case.name}`", f"{case.trips}", f"{case.seconds:g}", f"{reference:.2f}", *cells]) + " |"
    )


def main() -> int:
    names = list(dict.fromkeys(case.name for case in CASES))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA or "missing", help="the folder of outside data")
    parser.add_argument("--cases", nargs="+", default=names, choices=names)
    parser.add_argument("--solvers", nargs="+", default=list(SOLVERS), choices=list(SOLVERS))
    parser.add_argument("--seeds", type=int, default=5, help="the most seeds for memetic")
    parser.add_argument("--baseline-seeds", type=int, default=5, help="the most seeds for solvers other than memetic")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--log", type=Path, default="outputs/benchmark-solvers.jsonl")
    args = parser.parse_args()
    cases = [case for case in CASES if case.name in args.cases]
    cases = [case for case in cases if case.is_available(args.data)]
    args.log.parent.mkdir(parents=True, exist_ok=True)
    runs = [json.loads(line) for line in args.log.read_text().splitlines()] if args.log.exists() else []
    done = {(run["case"], run["limit"], run["solver"], run["seed"]) for run in runs}
    jobs = [
        (case, solver, seed)
        for solver in args.solvers
        for case in cases
        for seed in range(min(5 if case.trips < 500 else 3, args.seeds if solver == "memetic" else args.baseline_seeds))
        if (case.name, case.seconds, solver, seed) not in done
    ]
    # The baselines' first seeds come before their later ones, so that a partial log already fills the table.
    jobs.sort(key=lambda job: 0 if job[1] == "memetic" else 1 + (job[2] if job[0].trips >= 500 else 0))
    with ProcessPoolExecutor(args.workers) as pool, args.log.open("a") as log:
        for finished in as_completed([pool.submit(run, *job, args.data) for job in jobs]):
            runs.append(finished.result())
            print(json.dumps(runs[-1]), file=log, flush=True)
            print(runs[-1], file=sys.stderr)
    print("| case | trips | limit, s | reference | `memetic` | its gap | its time, s | `nga` | `ga` | `milp` |")
    print("|---|" + "--:|" * 9)
    faults = []
    for case in cases:
        own = [run for run in runs if (run["case"], run["limit"]) == (case.name, case.seconds)]
        print(row(case, own))
        faults += [f"Missed on {case.name} at {case.seconds:g} s: {fault}" for fault in misses(case, own)]
    print(*faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
