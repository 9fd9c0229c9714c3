"""A user's own cost terms and constraints, asked again about each block of the finished plan."""

from collections.abc import Iterator
from typing import cast

from drtopt.model.bus_work import BusWork
from drtopt.model.model import Model
from drtopt.model.records import Rule, Violation
from drtopt.model.schedule import Block


def own_costs(model: Model, block: Block) -> dict[str, float]:
    if model.costs.terms and block.trip_ids:
        return _work(model, block).own_costs()
    return dict.fromkeys(model.costs.terms, 0.0)


def own_faults(model: Model, block: Block) -> Iterator[Violation]:
    if model.rules.constraints and block.trip_ids:
        for name, clause in _work(model, block).own_faults():
            yield Violation(f"{clause}, which breaks {name}", cast(Rule, name))


def _work(model: Model, block: Block) -> BusWork:
    trips = [model.instance.trip[name] for name in block.trip_ids]
    return BusWork.of_trips(model, block.vehicle_type, block.depot, block.vehicle_id, trips)
