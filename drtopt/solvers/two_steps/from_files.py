"""Reading and routing in one call, for trips that are to be scheduled many times."""

from pathlib import Path
from typing import Any

from drtopt.model.instance import Instance
from drtopt.readers.bookings import read_demand
from drtopt.readers.sartori import read_sartori_demand

from .trips import route_first


def read_bookings(path: str | Path, **options: Any) -> Instance:
    """``read_demand(path, **options)``, with the bookings then routed into trips from and to the depot."""
    return route_first(read_demand(path, **options))


def read_sartori(path: str | Path, **options: Any) -> Instance:
    """``read_sartori_demand(path, **options)``, with the bookings then routed into trips from and to the depot."""
    return route_first(read_sartori_demand(path, **options))
