"""Reads the benchmark format of the multi-depot vehicle scheduling problem (Pepin et al., 2009).

A file holds the numbers of depots and trips, each depot's vehicles, and then a matrix of costs, depots first, with -1
where there is no arc.
"""

from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from drtopt.model.errors import InputError, some
from drtopt.model.instance import Instance, Place, Trip, require_size
from drtopt.model.traffic import NO_TRAFFIC

from .number_lines import read_lines

_FORMAT = "An MDVSP file holds the numbers of depots and trips, each depot's vehicles, and a matrix of costs."


def read_mdvsp(path: Annotated[str | Path, "A multi-depot benchmark file with a cost matrix."]) -> Instance:
    """Read a multi-depot benchmark file.

    Depots are named D1, D2... and trips T1, T2... in the file's order. Each trip has a place of its own.
    """
    path = Path(path)
    numbers = np.concatenate([[], *(line.numbers("counts or costs") for line in read_lines(path))])
    if len(numbers) < 2 or (numbers[:2] < 1).any() or (numbers[: 2 + int(numbers[0])] % 1).any():
        raise InputError(f"{path.name} does not start with two counts and whole numbers of vehicles. {_FORMAT}")
    depots, trips = int(numbers[0]), int(numbers[1])
    size = depots + trips
    require_size(trips, size)
    if len(numbers) != 2 + depots + size * size:
        raise InputError(
            f"{path.name} has {len(numbers):,} numbers, but {depots} depots and {trips} trips need "
            f"{2 + depots + size * size:,}. {_FORMAT}"
        )
    vehicles, costs = numbers[2 : 2 + depots], numbers[2 + depots :].reshape(size, size)
    costs = np.where(costs < 0, np.inf, costs)
    np.fill_diagonal(costs, np.inf)
    names = [f"T{number}" for number in range(1, trips + 1)]
    levels = _levels(np.isfinite(costs[depots:, depots:]))
    if stuck := [name for name, level in zip(names, levels, strict=True) if level < 0]:
        raise InputError(f"{path.name}: its arcs form a cycle among or before trips {some(stuck)}. Remove one of them.")
    return Instance(
        [
            Trip(name, 2.0 * level, 2.0 * level + 1, name, name, 0.0)
            for name, level in zip(names, levels.tolist(), strict=True)
        ],
        [Place(f"D{number}", 0.0, 0.0, depot=True, capacity=int(most)) for number, most in enumerate(vehicles, 1)]
        + [Place(name, 0.0, 0.0) for name in names],
        name=path.stem,
        notes=("An MDVSP file has costs but no times or distances. The times shown only put the trips in order.",),
        arc_costs=costs,
        traffic=NO_TRAFFIC,
    )


def _levels(arcs: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Each trip's place in an order in which every arc goes forward; -1 for those that a cycle holds up.

    Of the trips that are ready, the one with the fewest predecessors for its successors goes first, which comes
    close to the order of the times from which the file was made.
    """
    waiting = arcs.sum(axis=0)
    lateness = (waiting - arcs.sum(axis=1)).astype(float)
    levels = np.full(len(arcs), -1)
    for level in range(len(arcs)):
        ready = np.flatnonzero((waiting == 0) & (levels < 0))
        if not len(ready):
            break
        trip = ready[lateness[ready].argmin()]
        levels[trip] = level
        waiting -= arcs[trip]
    return levels
