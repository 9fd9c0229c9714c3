"""Metrics that a user's operator or solver logs while it searches."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

PREFIX = "own."  # so that none can replace one of drtopt's


class OwnMetrics:
    """Averages what is logged between two reports of progress, because an operator may be called a million times."""

    listening: "OwnMetrics | None" = None  # a process makes one run at a time, on any number of threads

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._sums: defaultdict[str, float] = defaultdict(float)
        self._counts: Counter[str] = Counter()

    @contextmanager
    def collected(self) -> Iterator[None]:
        """Within the block, ``log_metric`` adds to these."""
        OwnMetrics.listening = self
        try:
            yield
        finally:
            OwnMetrics.listening = None

    def add(self, name: str, value: float) -> None:
        with self._lock:
            self._sums[name] += value
            self._counts[name] += 1

    def take(self) -> dict[str, float]:
        """The mean of each metric since the last call."""
        with self._lock:
            means = {f"{PREFIX}{name}": self._sums[name] / count for name, count in self._counts.items()}
            self._sums.clear()
            self._counts.clear()
        return means


def log_metric(name: str, value: float) -> None:
    """Add a value to the curve ``own.NAME`` of the run that MLflow is tracking. Without one, do nothing.

    The curve has a point for each generation or round: the mean of the values that were logged during it.
    """
    number = float(value)  # what is no number fails alike with and without tracking
    if metrics := OwnMetrics.listening:
        metrics.add(name, number)
