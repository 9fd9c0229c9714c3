"""Text files whose lines hold numbers, as the benchmarks' do."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drtopt.model.demand import Visit
from drtopt.model.errors import InputError, require_number
from drtopt.model.travel import Matrix, Point

from .sheets import read_text


class Line(NamedTuple):
    """``where`` is its file and number, for a message."""

    where: str
    text: str

    def numbers(self, meaning: str, count: int | None = None) -> Matrix:
        try:
            row = np.array(self.text.split(), dtype=float)
        except ValueError:
            row = np.array([np.nan])
        if count not in (None, len(row)) or not (np.abs(row) < (1e7 if count else np.inf)).all():
            raise InputError(f"{self.where} is {self.text[:60]!r}; it must hold {count or 'only'} numbers ({meaning}).")
        return row


def read_lines(path: Path) -> list[Line]:
    """The lines that are not blank."""
    numbered = enumerate(read_text(path).splitlines(), 1)
    return [Line(f"{path}, line {number}", text.strip()) for number, text in numbered if text.strip()]


def read_nodes(lines: Sequence[Line], columns: str) -> list[dict[str, float]]:
    """The nodes of a routing benchmark, each with its values by the names in ``columns``."""
    names, nodes = columns.split(), list[dict[str, float]]()
    for line in lines:
        node = dict(zip(names, line.numbers(columns, len(names)).tolist(), strict=True))
        if node["id"] != len(nodes):
            raise InputError(f"{line.where}: the node's id is {node['id']:g}; counting from 0, it is {len(nodes)}.")
        for name, low in (("service", 0), ("earliest", 0), ("latest", node["earliest"])):
            require_number(f"{line.where}: {name}", node[name], low)
        nodes.append(node)
    return nodes


def visit_at(node: dict[str, float], lat: float, lon: float) -> Visit:
    return Visit(Point(lat, lon, f"{node['id']:.0f}"), node["earliest"], node["latest"], node["service"])


def party(line: Line, load: float, at_dropoff: float) -> int:
    """The passengers of the pickup on this line, given the loads of both ends."""
    if load < 0 or load % 1 or at_dropoff != -load:
        raise InputError(
            f"{line.where}: a pickup's load is {load:g}, and its drop-off's {at_dropoff:g}; "
            "they must be a whole number and its negative."
        )
    return int(load)
