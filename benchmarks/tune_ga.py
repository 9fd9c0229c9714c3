"""Tunes the baseline GA one setting at a time, on synthetic timetables that no study uses.

Prints the mean cost of each variant above that of the defaults, at 20,000 evaluations, as in experiment=algorithms.
"""

import argparse
from statistics import mean

import drtopt

VARIANTS = {
    "crossover_kind": ["one_point", "two_point", "uniform"],
    "crossover_prob": [0.5, 0.9],
    "mutated_trips": [0.5, 1.0, 1.5, 2.5],
    "penalty": [0.0, 0.1, 1.0],
    "fleet_factor": [0.8, 1.0, 1.3, 2.0],
    "population": [30, 100, 200],
}


def mean_cost(runs: int, **settings: object) -> float:
    solver = drtopt.GA(max_evaluations=20_000, **settings)
    instances = (drtopt.generate(50, seed=100 + run, stops=1 if run % 2 else None) for run in range(runs))
    return mean(drtopt.solve(instance, solver, seed=run).total_cost for run, instance in enumerate(instances))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=12, help="timetables for each variant")
    runs = parser.parse_args().runs
    default = mean_cost(runs)
    print(f"defaults: {default:.2f}", flush=True)
    for key, values in VARIANTS.items():
        for value in values:
            if value != getattr(drtopt.GA(), key):
                print(f"{key}={value}: {mean_cost(runs, **{key: value}) / default - 1:+.2%}", flush=True)


if __name__ == "__main__":
    main()
