"""The questions that are put to OSRM, in-process or on a server, and the reading of its answers."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from multiprocessing.pool import AsyncResult, ThreadPool
from typing import Any, TypeVar

import numpy as np

from drtopt.model.errors import InputError
from drtopt.model.roads import Line
from drtopt.model.travel import Matrix, Spot, spot

Question = TypeVar("Question")
Answer = TypeVar("Answer")
ON_THE_ROAD_METRES = 2  # a spot is rounded to about one


class Refusal(InputError):
    """An answer of OSRM whose ``code`` is not Ok."""

    code = ""

    @staticmethod
    def of(code: str, message: str) -> "Refusal":
        refusal = Refusal(message)
        refusal.code = code
        return refusal


class Router(ABC):
    """``name`` stands for it in messages. A request has at most ``size`` origins and as many destinations, and
    ``at_once`` requests may be under way together.

    OSRM moves a point off a small patch of roads that joins no others, unless all points of the request lie on that
    patch. So a drive would depend on what else is asked. Each request therefore holds the same ``anchor``: the
    place on the road of the first spot that was asked about. If a later request moves the anchor, then it and all
    earlier spots lay on a patch. The router ``has_left_patch``, and its earlier answers no longer hold.
    """

    def __init__(self, name: str, size: int, at_once: int = 1) -> None:
        self.name, self.size, self.at_once = name, size, at_once
        self.anchor: list[Spot] = []
        self.has_left_patch = False

    @abstractmethod
    def ask_table(self, spots: Sequence[Spot], sources: Sequence[int], destinations: Sequence[int]) -> Any:
        """The answer of the table service, with durations and distances. Raises Refusal."""

    @abstractmethod
    def ask_route(self, origin: Spot, destination: Spot) -> Any:
        """The answer of the route service, with its full geometry as GeoJSON. Raises Refusal."""

    def offsets(self, spots: Sequence[Spot]) -> list[float]:
        """The metres from each spot to the road that is used for it; inf if there is none in OSRM's own radius."""
        if len(spots) <= self.size:
            try:
                return self._offsets_at_once(spots)
            except Refusal as refusal:
                if refusal.code == "NoSegment" and len(spots) == 1:
                    return [np.inf]
                if refusal.code != "NoSegment":
                    self._shrink(refusal, len(spots))
        half = min(self.size, (len(spots) + 1) // 2)
        return [metres for at in range(0, len(spots), half) for metres in self.offsets(spots[at : at + half])]

    def tiles(self, origins: Sequence[Spot], destinations: Sequence[Spot]) -> Iterator[tuple[int, int, Matrix]]:
        """(first row, first column, seconds and metres) of each part of the table. They are inf for no route."""

        def cells_unless_too_big(tile: tuple[range, range]) -> Matrix | None:
            rows, columns = tile
            if (side := max(len(rows), len(columns))) <= self.size:
                try:
                    return self._cells([origins[row] for row in rows], [destinations[column] for column in columns])
                except Refusal as refusal:
                    self._shrink(refusal, side)
            return None

        too_big = [(range(len(origins)), range(len(destinations)))]
        while too_big:
            size = self.size
            tiles = [tile for rows, columns in too_big for tile in product(_parts(rows, size), _parts(columns, size))]
            too_big = []
            for (rows, columns), cells in zip(tiles, self._answers(cells_unless_too_big, tiles), strict=True):
                if cells is None:
                    too_big.append((rows, columns))
                else:
                    yield rows[0], columns[0], cells

    def paths(self, drives: Sequence[tuple[Spot, Spot]]) -> Iterator[Line | None]:
        """The way of each drive; None if it has no route."""
        return self._answers(self._path, drives)

    def _offsets_at_once(self, spots: Sequence[Spot]) -> list[float]:
        asked = list(dict.fromkeys([*self.anchor, *spots]))
        answer = self._table(asked[:1], asked)
        metres = self._numbers(lambda: [float(end["distance"]) for end in answer["destinations"]], len(asked)).tolist()
        if metres[0] > ON_THE_ROAD_METRES and not self.has_left_patch:
            lon, lat = self._numbers(lambda: list(answer["destinations"][0]["location"]), 2).tolist()
            self.anchor, self.has_left_patch = [spot(lat, lon)], bool(self.anchor)
        self.anchor = self.anchor or asked[:1]
        offsets = dict(zip(asked, metres, strict=True))
        return [offsets[here] for here in spots]

    def _answers(self, ask: Callable[[Question], Answer], questions: Sequence[Question]) -> Iterator[Answer]:
        """In order. Only a few are asked ahead, so the requests end soon after a fault, or when the reader stops."""
        if min(self.at_once, len(questions)) < 2:
            yield from map(ask, questions)
            return
        ahead = deque[AsyncResult]()
        with ThreadPool(self.at_once) as pool:  # unlike an executor's, its threads do not hold up Ctrl-C
            for question in questions:
                ahead.append(pool.apply_async(ask, [question]))
                if len(ahead) > self.at_once:
                    yield ahead.popleft().get()
            yield from (answer.get() for answer in ahead)

    def _path(self, drive: tuple[Spot, Spot]) -> Line | None:
        try:
            answer = self.ask_route(*drive)
        except Refusal as refusal:
            if refusal.code in ("NoRoute", "NoSegment"):
                return None
            raise
        line = self._numbers(lambda: [list(point) for point in answer["routes"][0]["geometry"]["coordinates"]], -1, 2)
        return [(lat, lon) for lon, lat in line.tolist()]

    def _cells(self, origins: Sequence[Spot], destinations: Sequence[Spot]) -> Matrix:
        shape = 2, len(origins), len(destinations)
        try:
            answer = self._table(origins, destinations)
        except Refusal as refusal:
            if refusal.code == "NoTable":
                return np.full(shape, np.inf)
            raise
        cells = self._numbers(lambda: [list(map(list, answer[key])) for key in ("durations", "distances")], *shape)
        # Between two points of one road segment, a distance can come out a little below zero.
        return np.where(np.isfinite(cells).all(axis=0), np.maximum(cells, 0), np.inf)

    def _table(self, origins: Sequence[Spot], destinations: Sequence[Spot]) -> Any:
        spots = list(dict.fromkeys([*origins, *destinations, *self.anchor]))
        index = {here: at for at, here in enumerate(spots)}
        ends = ([index[here] for here in end] for end in (origins, destinations))
        return self.ask_table(spots * 2 if len(spots) == 1 else spots, *ends)  # OSRM wants two at least

    def _shrink(self, refusal: Refusal, asked: int) -> None:
        if refusal.code != "TooBig" or asked == 1:
            raise refusal
        self.size = min(self.size, (asked + 1) // 2)

    def _numbers(self, read: Callable[[], Any], *shape: int) -> Matrix:
        """What ``read`` takes from an answer, as an array of this shape, in which -1 is any length. A null is nan."""
        try:
            numbers = np.array(read(), float)
            if numbers.ndim == len(shape) and all(n in (-1, m) for n, m in zip(shape, numbers.shape, strict=True)):
                return numbers
        except (LookupError, TypeError, ValueError):
            pass
        raise InputError(
            f"The answer of {self.name} lacks durations, distances or waypoints, or has too few. "
            "It must be OSRM 5.19 or later."
        )


def _parts(whole: range, size: int) -> list[range]:
    return [whole[at : at + size] for at in range(0, len(whole), size)]
