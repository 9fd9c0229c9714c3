"""What merged cells mean in a table: a header over several columns or rows, a heading, or a value for each cell."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from .cells import is_total, shown

RawRow = tuple[int, Sequence[Any]]


class Merge(NamedTuple):
    """Merged cells, by row numbers and by positions in a row. Both ends count."""

    top: int
    bottom: int
    left: int
    right: int


class MergesByRow:
    """The merges that touch each row, for rows that are asked for from the top down."""

    def __init__(self, merges: Iterable[Merge]) -> None:
        self._waiting, self._open = sorted(merges, reverse=True), list[Merge]()

    def at(self, number: int) -> list[Merge]:
        while self._waiting and self._waiting[-1].top <= number:
            self._open.append(self._waiting.pop())
        self._open = [merge for merge in self._open if merge.bottom >= number]
        return self._open


class Heading(str):
    """Text that is merged across a row which holds nothing else."""


def headers_above(number: int, rows: dict[int, list[str]], merges: Sequence[Merge]) -> dict[int, str]:
    """By position, the header above this row's, if merged cells show that the two rows belong together."""
    touching = [merge for merge in merges if merge.top < number <= merge.bottom + 1]
    above = {position: words for position, words in enumerate(rows.get(number - 1, ())) if words}
    for merge in touching:
        if words := "".join(rows.get(merge.top, [])[merge.left : merge.left + 1]):
            above |= dict.fromkeys(
                range(merge.left, min(merge.right + 1, max(len(rows[number]), merge.left + 1))), words
            )
    is_title = len(set(above.values())) < 2 and all(merge.left == 0 for merge in touching)
    is_tall = any(merge.bottom >= number for merge in touching)
    return above if is_tall or (touching and not (is_title and len(above) >= len(rows[number]))) else {}


def filled(rows: Iterable[RawRow], merges: Sequence[Merge], width: int) -> Iterator[RawRow]:
    """Each merged cell with the value of its first. A row with no value of its own only makes the one above taller."""
    by_row, values = MergesByRow(merges), dict[Merge, Any]()
    for number, row in rows:
        own = [cell for cell in row if shown(cell)] if (touching := by_row.at(number)) else []
        values |= {merge: row[merge.left] for merge in touching if merge.top == number and merge.left < len(row)}
        if own:
            row = [*row, *[""] * (width - len(row))]
            is_alone = len(own) == 1 and all(merge.top == number for merge in touching)
            for merge in touching:
                value, last = values.get(merge), min(merge.right, len(row) - 1)
                if is_alone and value is own[0] and type(value) is str and merge.right > merge.left:
                    row[merge.left] = Heading(value)
                elif not (is_total(value) and value is own[0] and merge.top == merge.bottom):
                    row[merge.left : last + 1] = [value] * (last + 1 - merge.left)
        yield number, row
