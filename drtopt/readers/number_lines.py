"""Text files whose lines hold numbers, as the routing benchmarks do."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drtopt.problems.errors import InputError
from drtopt.problems.travel import Matrix

from .sheets import read_text

Line = tuple[int, str]


def read_lines(path: Path) -> list[Line]:
    """Each line that is not blank, with its number."""
    return [(number, line.strip()) for number, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]


def read_numbers(path: Path, lines: Sequence[Line], width: int, meaning: str) -> Matrix:
    """A row of ``width`` numbers from each line."""
    rows = []
    for number, text in lines:
        try:
            row = np.array(text.split(), dtype=float)
        except ValueError:
            row = np.empty(0)
        if len(row) != width or not (np.abs(row) < 1e7).all():
            raise InputError(f"{path}, line {number} is {text[:60]!r}; it must hold {width} numbers {meaning}.")
        rows.append(row)
    return np.array(rows)


def whole(number: float) -> float:
    """An int where the number is one, for ``require_number`` to judge."""
    return int(number) if number.is_integer() else number
