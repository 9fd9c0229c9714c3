"""One run of drtopt, in a process of its own. It reads its task from stdin, and prints its figures, both as JSON."""

import json
import resource
import sys
import time
from pathlib import Path

import drtopt
from benchmarks.joint_cases import DEPOT, JOINT


def read(kind: str, file: str | Path) -> drtopt.Demand:
    if kind == "days":
        return drtopt.with_traffic(drtopt.read_demand(file, depot=DEPOT), drtopt.NO_TRAFFIC)
    return drtopt.read_darp(file) if kind == "darp" else drtopt.read_sartori_demand(file, objective="published")


def run(kind: str, file: str, method: str, limit: float | None, seed: int, folder: str) -> dict:
    began, figures = time.perf_counter(), {}
    if method == JOINT:
        result = drtopt.solve(read(kind, file), drtopt.Joint(time_limit=limit), seed=seed)
    else:
        instance = drtopt.read_bookings(file, depot=DEPOT, seed=seed)
        figures["routing_seconds"] = time.perf_counter() - began
        result = drtopt.solve(instance, drtopt.Memetic(time_limit=limit, threads=1), seed=seed)
    total_seconds = time.perf_counter() - began
    drtopt.write_files(result, folder)
    instance, peak = result.model.instance, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return figures | {
        "cost": result.total_cost,
        "buses": len(result.schedule.vehicles),
        "bookings": len(instance.demand.bookings),
        "unserved": len(result.unserved),
        "search_seconds": result.search_seconds,
        "total_seconds": total_seconds,
        "gb": peak * (1 if sys.platform == "darwin" else 1024) / 1e9,
    }


if __name__ == "__main__":
    try:
        print(json.dumps(run(**json.load(sys.stdin))))
    except drtopt.InfeasibleError as error:
        print(json.dumps({"no_plan": str(error)}))
