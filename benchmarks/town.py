"""A synthetic town: bent streets on both banks of a river, and bookings between its quarters."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

import drtopt
from drtopt.model.roads import Line
from drtopt.model.travel import Spot

CENTRE, KM_PER_DEGREE = np.array([47.0, 9.0]), np.array([111.2, 75.8])
BLOCK_KM = 0.14
KMH = np.array([42, 30, 18])  # by rank
QUARTERS = [(0, 0), (-0.55, 0.35), (0.5, 0.4), (0.6, -0.35), (-0.45, -0.45), (0.05, 0.6)]


class Town:
    """A demand's travel, and its road map. It is ``2 * blocks`` blocks wide."""

    attribution = "Synthetic streets"

    def __init__(self, blocks: int = 46, seed: int = 0) -> None:
        random, rows = np.random.default_rng(seed), int(0.6 * blocks)
        column, row = (axis.ravel() for axis in np.mgrid[-blocks : blocks + 1, -rows : rows + 1])
        self.size_km = BLOCK_KM * np.array([rows, blocks])
        x, y = BLOCK_KM * column, BLOCK_KM * row
        north = y + 0.35 * np.sin(x / 1.6) + 0.1 * np.sin(x / 0.7 + y)
        east = x + 0.4 * np.sin(y / 1.3 + 1) + 0.1 * np.sin(y / 0.6 + x)
        self.km = np.column_stack([north, east]) + random.normal(0, 0.014, (len(x), 2))
        height, nodes = 2 * rows + 1, np.arange(len(x))
        upward, eastward = nodes[row < rows], nodes[column < blocks]
        starts, ends = np.concatenate([upward, eastward]), np.concatenate([upward + 1, eastward + height])
        line = np.concatenate([column[upward], row[eastward]])
        rank = np.where(line % 16 == 0, 0, np.where(line % 4 == 0, 1, 2))
        reach = np.hypot(column / blocks, row / rows) + 0.09 * np.sin(5 * np.arctan2(row, column) + 1)
        river = abs(north + 0.35 * east - 1 + 0.5 * np.sin(east / 1.1)) < 0.17
        built = (reach[starts] < np.array([1.3, 1.02, 0.94])[rank]) & (random.random(len(rank)) > 0.13 * rank)
        built &= (rank == 0) | ~(river[starts] | river[ends])
        starts, ends, rank = starts[built], ends[built], rank[built]
        minutes = np.linalg.norm(self.km[starts] - self.km[ends], axis=1) / KMH[rank] * 60
        self.graph = coo_array((minutes, (starts, ends)), shape=(len(x), len(x))).tocsr()
        part = connected_components(self.graph, directed=False)[1]
        is_joined = part == np.bincount(part).argmax()
        self.edges = np.column_stack([rank, starts, ends])[is_joined[starts]]
        self.corners, self.spots = nodes[is_joined & ~river], CENTRE + self.km / KM_PER_DEGREE
        self.tree = KDTree(self.km[self.corners])

    def _nodes(self, spots: list) -> np.ndarray:
        return self.corners[self.tree.query((np.array([spot[:2] for spot in spots]) - CENTRE) * KM_PER_DEGREE)[1]]

    def __call__(self, points: list[drtopt.Point]) -> tuple[np.ndarray, np.ndarray]:
        """The km are those of the minutes at a mean speed."""
        nodes = self._nodes(points)
        minutes = dijkstra(self.graph, directed=False, indices=nodes)[:, nodes]
        return minutes, minutes * KMH[1] / 60

    def paths(self, drives: list[tuple[Spot, Spot]]) -> list[Line | None]:
        lines: list[Line | None] = []
        for start, end in map(self._nodes, drives):
            before, way = dijkstra(self.graph, directed=False, indices=end, return_predecessors=True)[1], [start]
            while way[-1] != end:
                way.append(before[way[-1]])
            lines.append(self.spots[way].tolist())
        return lines

    def streets(self, south_west: Spot, north_east: Spot) -> list[tuple[int, Line]]:
        inside = ((south_west <= self.spots) & (self.spots <= north_east)).all(axis=1)
        return [(rank, self.spots[ends].tolist()) for rank, *ends in self.edges.tolist() if inside[ends].any()]

    def corner(self, east: float, north: float) -> Spot:
        """The street corner nearest to these shares of the way from the centre to the edge."""
        return tuple(self.spots[self.corners[self.tree.query(self.size_km * (north, east))[1]]].tolist())

    def demand(self, count: int, seed: int = 0, **fields: object) -> drtopt.Demand:
        random, bookings = np.random.default_rng(seed), []
        for number, minute in enumerate(np.sort(random.integers(7 * 60, 19 * 60, count)).tolist(), 1):
            ends = random.normal(random.choice(QUARTERS, 2, replace=False), 0.16)
            here, there = (drtopt.Point(*self.corner(*end)) for end in ends)
            visits = drtopt.Visit(here, minute, minute + 15, 1), drtopt.Visit(there, service_minutes=1)
            bookings.append(drtopt.Booking(f"B{number}", *visits, int(random.integers(1, 4)), 45))
        places = [
            drtopt.Place("Depot", *self.corner(-0.75, -0.1), depot=True, charger=True),
            drtopt.Place("Station", *self.corner(0.2, -0.15), charger=True),
        ]
        return drtopt.Demand(
            bookings,
            places,
            travel=self,
            traffic=drtopt.NO_TRAFFIC,
            name=f"town{count}",
            notes=("It is synthetic.",),
            **fields,
        )
