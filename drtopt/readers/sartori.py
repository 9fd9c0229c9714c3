"""The pickup-and-delivery files of Sartori and Buriol (2020), doi:10.1016/j.cor.2020.105065."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from drtopt.problems.demand import Benchmark, Booking, Demand, TwoSteps, Visit
from drtopt.problems.errors import InputError, require_number
from drtopt.problems.instance import Place
from drtopt.problems.travel import DETOUR, Matrix, NodeTable, Point

from .number_lines import read_lines, read_numbers, whole

NODE_COLUMNS = "id lat lon demand earliest latest service pickup delivery"
PUBLISHED_NOTE = (
    "The published objective: fewest buses, then minutes of travel, which are the cost and also count as km. "
    "The file's limits replace the fleet, prices and rules."
)


def read_sartori_demand(
    path: str | Path,
    *,
    objective: Literal["cost", "published"] = "cost",
    max_trip_minutes: float = 102,
    iterations: int | None = None,
    seed: int = 0,
) -> Demand:
    """Read a file's bookings, to be served from its depot, which gets a charger.

    A booking's id is the number of its pickup node. Times are the file's own minutes. The ``published`` objective is
    the fewest buses and then the fewest minutes of travel, in place of the fleet's cost. The other arguments are for
    routing first.
    """
    path, two_steps = Path(path), TwoSteps(max_trip_minutes, iterations, seed)
    if objective not in ("cost", "published"):
        raise InputError(f"objective is {objective!r}; it must be cost or published.")
    published = objective == "published"
    for key, default in vars(TwoSteps()).items():
        if published and getattr(two_steps, key) != default:
            raise InputError(f"{key} is for routing first, which the published objective does not use. Leave it out.")
    lines = read_lines(path)
    texts = [text.upper() for _, text in lines]
    if "NODES" not in texts or "EDGES" not in texts:
        raise InputError(f"{path} has no NODES and EDGES sections, so it is not a Sartori-Buriol instance.")
    nodes_at, edges_at = texts.index("NODES"), texts.index("EDGES")
    header = {key.strip(): value.strip() for key, _, value in (text.partition(":") for text in texts[:nodes_at])}
    if not header.get("CAPACITY", "").isdecimal():
        raise InputError(f"{path}: CAPACITY is {header.get('CAPACITY')!r}; add a line such as 'CAPACITY: 100'.")
    node_lines = lines[nodes_at + 1 : edges_at]
    edge_lines = [line for line in lines[edges_at + 1 :] if line[1].upper() != "EOF"]
    if not node_lines or len(edge_lines) != len(node_lines):
        raise InputError(
            f"{path} has {len(node_lines)} nodes and {len(edge_lines)} rows of EDGES; it needs one row for each node. "
            "Is the file cut short?"
        )
    nodes = read_numbers(path, node_lines, 9, f"({NODE_COLUMNS})")
    minutes = read_numbers(path, edge_lines, len(nodes), "(minutes to each node)")
    if (minutes < 0).any():
        raise InputError(f"{path}, line {edge_lines[(minutes < 0).any(axis=1).argmax()][0]}: a time is negative.")
    np.fill_diagonal(minutes, 0)

    bookings = _bookings(path, nodes, [number for number, _ in node_lines])
    _, lat, lon, _, opens, closes, *_ = nodes[0].tolist()
    note = (
        f"Times are the file's minutes, counted from 00:00, and its demand counts as passengers. "
        f"It gives no distances, so they are the great circle x {DETOUR:g}."
    )
    rows = {"depot": 0} | {str(node): node for node in range(len(nodes))}
    return Demand(
        bookings,
        [Place("depot", lat, lon, depot=True, charger=not published)],
        travel=NodeTable(rows, minutes, minutes if published else None),
        seats=int(header["CAPACITY"]),
        max_extra_ride_minutes=None,
        opens=opens,
        closes=closes,
        two_steps=two_steps,
        benchmark=Benchmark(unit="minutes", fewest_buses=True) if published else None,
        name=path.stem,
        notes=(PUBLISHED_NOTE if published else note,),
    )


def _bookings(path: Path, nodes: Matrix, line_numbers: Sequence[int]) -> list[Booking]:
    visits, pairs = [], []
    for index, (name, lat, lon, demand, earliest, latest, stay, pickup, delivery) in enumerate(nodes.tolist()):
        where = f"{path}, line {line_numbers[index]}"
        if name != index:
            raise InputError(f"{where}: the node's id is {name:g}; nodes count from 0, so it must be {index}.")
        require_number(f"{where}: lat", lat, -90, 90)
        require_number(f"{where}: lon", lon, -180, 180)
        require_number(f"{where}: earliest", earliest)
        require_number(f"{where}: latest", latest, earliest)
        require_number(f"{where}: service", stay)
        visits.append(Visit(Point(lat, lon, str(index)), earliest, latest, stay))
        other = int(pickup or delivery)
        if index and not (0 < other < len(nodes) and nodes[other, 8 if pickup else 7] == index != other):
            raise InputError(f"{where}: node {index} is paired with node {other}, which does not name it in return.")
        if index and not pickup:
            require_number(f"{where}: a pickup's demand", whole(demand), whole=True)
            pairs.append((index, other, int(demand)))
    return [Booking(str(up), visits[up], visits[down], passengers) for up, down, passengers in pairs]
