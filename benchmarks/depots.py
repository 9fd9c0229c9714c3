"""The default solver under plugs, a tariff and a curve: ``python -m benchmarks.depots``.

`cairns` has 8 plugs at the depot and 2 at the terminus, and must come within 3% of its bound in 120 s. `depot50` has
one plug, and must come within 1% of the bound with endless plugs. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from statistics import median

import drtopt
from benchmarks.cases import CAIRNS, DATA, cairns, depot_to_depot, has_file
from drtopt.solvers.charging.timing import charge_on_arrival
from drtopt.validator.replay import replay

TARIFF = (("07:00", 0.75), ("11:00", 0.45), ("17:00", 0.75), ("21:00", 0.45), ("23:00", 0.25))
TAPER = ((0, 1), (0.8, 1), (1, 0.3))


def with_plugs(instance: drtopt.Instance, at_depots: int | None, elsewhere: int | None) -> drtopt.Instance:
    places = [replace(p, plugs=at_depots if p.depot else elsewhere) if p.charger else p for p in instance.places]
    return replace(instance, places=places)


def ten_plugs(data: Path, seed: int, seconds: float) -> float:
    instance, fleet = with_plugs(cairns(data / CAIRNS), 8, 2), drtopt.default_fleet()
    fleet["electric"] = replace(fleet["electric"], charge_curve=TAPER)
    solver, costs = drtopt.Memetic(time_limit=seconds), drtopt.Costs(tariff=TARIFF)
    result = drtopt.solve(instance, solver, fleet=fleet, costs=costs, seed=seed)
    ours, endless = result.schedule, replace(result.model, instance=with_plugs(instance, None, None))
    queueing, at_once = (replay(model, charge_on_arrival(model, ours.blocks)) for model in (result.model, endless))
    stranded = len({violation.bus for violation in queueing.violations if violation.bus})
    electric = sum(vehicle.vehicle_type == "electric" for vehicle in ours.vehicles)
    saving = at_once.total_cost - ours.total_cost
    plugs = sum(max(load.plugs for load in site) for site in at_once.loads.values())
    print(
        f"cairns, seed {seed}: {ours.total_cost:.2f} with {electric} electric of {len(ours.vehicles)} buses, "
        f"gap {result.gap:.2%}, {result.search_seconds:.0f} s. Charging the same blocks on arrival costs {saving:.2f} "
        f"more ({saving / at_once.costs.electricity:.1%} of its electricity) on {plugs} plugs, with "
        f"{len(at_once.violations)} broken rules; in a queue for the real plugs, {stranded} buses break a rule.",
        flush=True,
    )
    return result.gap


def one_plug(seed: int) -> float:
    instance = depot_to_depot(50)
    bound = drtopt.solve(instance).lower_bound
    result = drtopt.solve(with_plugs(instance, 1, 1), seed=seed)
    above = result.total_cost / bound - 1
    print(f"depot50, seed {seed}: {result.total_cost:.2f}, {above:.3%} above {bound:.2f}", flush=True)
    return above


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA or "missing", help="the folder of outside data")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=120)
    args = parser.parse_args()
    met = median(one_plug(seed) for seed in range(args.seeds)) <= 0.01
    if has_file(args.data, CAIRNS):
        met &= median(ten_plugs(args.data, seed, args.seconds) for seed in range(args.seeds)) <= 0.03
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
