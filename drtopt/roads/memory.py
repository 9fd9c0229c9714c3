"""Remembers what a router has answered, so that each drive is asked for once."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from drtopt.model.roads import Line
from drtopt.model.travel import Matrix, Spot

from .router import Router

MOST_SPOTS = 8_200  # their table takes 540 MB. A larger day is routed in batches, so it may be forgotten


class Memory:
    """Safe for threads. The router is opened on first use."""

    def __init__(self, open_router: Callable[[], Router]) -> None:
        self._open_router, self._lock = open_router, threading.Lock()
        self._forget()

    def _forget(self) -> None:
        self._offsets: dict[Spot, float] = {}
        self._paths: dict[tuple[Spot, Spot], Line | None] = {}
        self._rows: dict[Spot, int] = {}
        self._table = np.empty((2, 0, 0), np.float32)  # seconds and metres; nan where not yet asked

    @cached_property
    def _router(self) -> Router:
        return self._open_router()

    def offsets(self, spots: Sequence[Spot]) -> list[float]:
        """The metres from each spot to its road."""
        with self._lock:
            while new := [spot for spot in dict.fromkeys(spots) if spot not in self._offsets]:
                had_left_patch = self._router.has_left_patch
                self._offsets |= zip(new, self._router.offsets(new), strict=True)
                if self._router.has_left_patch != had_left_patch:
                    self._forget()
            return [self._offsets[spot] for spot in spots]

    def drives(self, spots: Sequence[Spot]) -> tuple[Matrix, Matrix]:
        """A car's seconds and metres from each spot to each."""
        with self._lock:
            distinct = list(dict.fromkeys(spots))
            self._make_room(distinct)
            rows = np.array([self._rows[spot] for spot in distinct], np.intp)
            unknown = np.isnan(self._table[0][np.ix_(rows, rows)])
            if unknown.any():
                # New spots lack whole rows, and the others only the new ones' columns: two narrow tables.
                is_new = 2 * unknown.sum(axis=1) >= len(rows) - 1
                for group in (is_new, ~is_new):
                    origins, destinations = group & unknown.any(axis=1), unknown[group].any(axis=0)
                    self._ask(distinct, rows, np.flatnonzero(origins), np.flatnonzero(destinations))
            pairs = np.ix_(*[np.array([self._rows[spot] for spot in spots], np.intp)] * 2)
            seconds, metres = (table[pairs].astype(float).round(1) for table in self._table)
            return seconds, metres

    def paths(self, drives: Sequence[tuple[Spot, Spot]]) -> list[Line | None]:
        with self._lock:
            if new := [drive for drive in dict.fromkeys(drives) if drive not in self._paths]:
                with _progress("Paths for the map", len(new)) as bar:
                    for drive, line in zip(new, self._router.paths(new), strict=True):
                        self._paths[drive] = line
                        bar.update()
            return [self._paths[drive] for drive in drives]

    def _make_room(self, spots: Sequence[Spot]) -> None:
        new, room = [spot for spot in spots if spot not in self._rows], self._table.shape[1]
        if new and len(self._rows) + len(new) > max(MOST_SPOTS, room):
            self._rows, self._table, new, room = {}, np.empty((2, 0, 0), np.float32), list(spots), 0
        if (needed := len(self._rows) + len(new)) > room:
            size = max(needed, min(2 * room, MOST_SPOTS))
            table = np.full((2, size, size), np.nan, np.float32)
            table[:, :room, :room] = self._table
            table[:, range(size), range(size)] = 0
            self._table = table
        self._rows |= {spot: row for row, spot in enumerate(new, len(self._rows))}

    def _ask(self, spots: Sequence[Spot], rows: NDArray, origins: NDArray, destinations: NDArray) -> None:
        if not len(origins):
            return
        tiles = self._router.tiles([spots[at] for at in origins], [spots[at] for at in destinations])
        with _progress("Drives", len(origins) * len(destinations)) as bar:
            for top, left, cells in tiles:
                down, across = rows[origins[top:][: cells.shape[1]]], rows[destinations[left:][: cells.shape[2]]]
                known = self._table[:, down[:, None], across]
                self._table[:, down[:, None], across] = np.where(np.isnan(known), cells, known)
                bar.update(cells[0].size)


def _progress(title: str, total: int) -> tqdm:
    """A bar that shows on a terminal once the work has taken a second."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    return tqdm(desc=title, total=total, bar_format=layout, disable=None, delay=1, leave=False)
