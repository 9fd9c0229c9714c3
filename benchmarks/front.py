"""Sets the ends of NSGA-II's front on the Barcelona case beside single-objective runs of the memetic solver.

The cleanest run is one in which CO2 is the only cost. Both ends must come within 0.5%.
"""

import argparse
import sys
from dataclasses import replace
from statistics import median

import drtopt

TARGET = 0.005
GRIDS_KG_PER_KWH = (0.57, 0.2)  # the default, on which diesel is the cleaner bus, and one on which it is not


def least_co2_kg(instance: drtopt.Instance, costs: drtopt.Costs, solver: drtopt.Memetic) -> float:
    fleet = {name: replace(bus, daily_cost=0) for name, bus in drtopt.default_fleet().items()}
    carbon_only = replace(costs, electricity_per_kwh=0, fuel_per_litre=0, carbon_per_tonne=1000)
    return drtopt.solve(instance, solver, fleet=fleet, costs=carbon_only).schedule.co2_kg


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--case", help="a case folder in place of Barcelona")
    args = parser.parse_args()
    instance, single, met = drtopt.read_case(args.case) if args.case else drtopt.barcelona(), drtopt.Memetic(), True
    for grid in GRIDS_KG_PER_KWH:
        costs = drtopt.Costs(grid_kg_per_kwh=grid)
        cheapest, cleanest = (
            drtopt.solve(instance, single, costs=costs).total_cost,
            least_co2_kg(instance, costs, single),
        )
        results = [drtopt.solve(instance, "nsga2", costs=costs, seed=seed) for seed in range(args.seeds)]
        print(f"Grid at {grid} kg/kWh: least cost {cheapest:.2f}, least CO2 {cleanest:.2f} kg")
        for end, excess in (
            ("cheap", [result.front[0].total_cost / cheapest - 1 for result in results]),
            ("clean", [result.front[-1].co2_kg / cleanest - 1 for result in results]),
        ):
            print(f"  {end} end: median {median(excess):+.2%}, worst {max(excess):+.2%}")
            met &= median(excess) <= TARGET
        points, seconds = median(len(r.front) for r in results), median(r.search_seconds for r in results)
        print(f"  median {points:g} points in {seconds:.1f} s", flush=True)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
