"""One run of ``benchmarks.cities`` or ``.unlimited``, printed as JSON."""

import json
import resource
import sys
from dataclasses import replace
from pathlib import Path

import drtopt


def timetable(spec: dict) -> drtopt.Instance:
    if "trips" in spec:
        return drtopt.generate(spec["trips"])
    # Every stop stays a place of its own, as in the manual's figures.
    return drtopt.read_gtfs(Path(spec["feed"]), date=spec["date"], depots=[spec["depot"]], same_place_metres=0)


def main() -> None:
    spec = json.loads(sys.argv[1])
    day, costs = timetable(spec), drtopt.Costs(tariff=tuple(map(tuple, spec["tariff"])))
    day = replace(day, places=[replace(p, plugs=spec["plugs"]) if p.charger else p for p in day.places])
    if "candidates" in spec:
        day = drtopt.with_candidates(day, **spec["candidates"])
    result = drtopt.solve(day, drtopt.Memetic(**spec["solver"]), costs=costs, seed=spec["seed"])
    gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(json.dumps({"cost": result.total_cost, "gap": result.gap, "seconds": result.search_seconds, "gb": gb}))


if __name__ == "__main__":
    main()
