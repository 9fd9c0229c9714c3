"""The words in which a booking says that its rider needs a wheelchair's place, or brings someone along."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .cells import is_placeholder, plain
from .table import Row

# Patterns that are searched for in any text, in lower case.
_CHAIR = (
    r"(?<!no )(?<!non)(?<!non-)(?<!non )(?<!not a )"
    r"(wheel ?-?chair|power ?chair|\bw/c\b|scooter|rollstuhl|轮椅|silla de ruedas|fauteuil roulant)"
)
NEEDS_PLACE = (
    rf"{_CHAIR}|^(wc|wch|lift|ramp)$|(?<!no )\b(lift|ramp|wc) (is )?(needed|required|user)"
    r"|(needs|requires|uses) (a |the )?(lift|ramp)"
)
COMES_ALONG = r"(?<!no )\bpca\b|(^|with (an? |h[ei][rs] )?|\+ ?1? ?)(attendant|escort|carer|companion)s?($|[.,;])"
LIES_DOWN = "stretcher|gurney"
# What a cell of mobility or space_type may list.
_IN_CHAIR = re.compile(rf".*{_CHAIR}.*|(wc|wch|wh|wi|w|sc|xw|ewc|mwc|pwc|lift|ramp|manual|power|electric)s?")
_ON_FOOT = re.compile(r"(a|am|amb|ambulatory|ambulant|walk(s|ing)?|standard|regular|seat|0|no|none|no wheelchair)?")
_AID = re.compile(
    r"walker|rollator|(white )?cane|crutch(es)?|(walking )?(stick|frame)|oxygen|blind"
    r"|(service|guide|assistance) (animal|dog)"
)
_ATTENDANT = re.compile("pca|attendant|escort|carer")


class Needs(NamedTuple):
    """``aids`` take no place of their own, and are for the driver to know."""

    wheelchairs: int
    companions: int
    aids: list[str]
    unknown: list[str]


def needs_of(row: Row) -> Needs:
    """What all the row's columns say together. A rider who needs the lift is given a wheelchair's place."""
    chairs, attendants = [row["wheelchairs"] or 0, row["lift"] or 0], [row["attendants"] or 0]
    aids, unknown = [], []
    for column in [name for name in ("mobility", "space_type") if row[name] and not is_placeholder(row[name])]:
        chairs.append(0)
        for word, count in _items(row[column]):
            if _IN_CHAIR.fullmatch(word):
                chairs[-1] += count
            elif _ATTENDANT.fullmatch(word):
                attendants.append(count)
            elif _AID.fullmatch(word):
                aids.append(word)
            elif not _ON_FOOT.fullmatch(word) or count > (row["passengers"] or 1):
                unknown.append(column)
    return Needs(max(chairs), (row["companions"] or 0) + max(attendants), aids, unknown)


def _items(cell: str) -> Iterator[tuple[str, int]]:
    """(word, count) for each item of a list such as ``2 wheelchairs, walker`` or ``WC1 + PCA``."""
    for item in re.split(r"[,;|+&/]| and | with ", plain(cell)[:200].replace("w/c", "wc")):
        match = re.fullmatch(r"(?:(\d\d?) ?x? ?(?=[a-z]))?(.*?)(?:(?<=[a-z])[ :x]*(\d\d?))?", item.strip())
        assert match
        yield match[2], int(match[1] or match[3] or 1)
