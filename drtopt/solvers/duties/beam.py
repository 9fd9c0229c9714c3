"""Pricing: a beam search forwards in time for duties of negative reduced cost.

Each piece keeps the few labels whose ``estimate`` is lowest, and extends those. No duty that goes on from a dropped
label costs less than that label's estimate. So the least of all such estimates, and of the duties found, is a lower
bound on every reduced cost. A wider beam raises that bound, and one that drops nothing is exact.

Trying every pair of pieces is slow, so in most rounds a piece is only followed by those on its *shortlist*.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Flags, Floats, Ints, Records
from drtopt.problems.jit import by_reference, inline_kernel, kernel

from .arrays import Day
from .completions import Completions, estimate, least_completion
from .labels import LABEL, NO_PARENT, begin, dominates, extend, finish, link_between, prepare_to_compare


@by_reference
class Beam(NamedTuple):
    """The candidates for each open piece are a heap with the worst on top. A candidate is known by its parent label."""

    estimates: Floats  # [row, place in the heap]
    parents: np.ndarray
    counts: Ints  # [row]
    labels: Records  # those that were kept, and one to write trials in
    scores: Floats  # of the shortlist that is being drawn up, which is a heap too
    cutoff: float  # no label with this estimate or more is kept
    lists_all: bool  # whether every duty below the cutoff is wanted, so that no label dominates another


def empty_beam(pieces: int, width: int, shortlist: int = 0, cutoff: float = 0.0, lists_all: bool = False) -> Beam:
    heaps = np.empty((pieces, width)), np.empty((pieces, width), np.int32), np.zeros(pieces, np.int64)
    return Beam(*heaps, np.empty(pieces * width + 1, LABEL), np.empty(shortlist), float(cutoff), lists_all)


@kernel
def _sink(keys: Floats, items: np.ndarray, count: int, key: float, item: int) -> None:
    """Replace the top of a heap of ``count`` entries."""
    at = 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and keys[child + 1] > keys[child]:
            child += 1
        if keys[child] <= key:
            break
        keys[at], items[at], at = keys[child], items[child], child
    keys[at], items[at] = key, item


@kernel
def _push(keys: Floats, items: np.ndarray, count: int, key: float, item: int) -> float:
    """Add to a heap of ``count`` entries. If it was full, returns the key that was dropped, and else inf."""
    if count < len(keys):
        at = count
        while at and keys[(at - 1) // 2] < key:
            keys[at], items[at], at = keys[(at - 1) // 2], items[(at - 1) // 2], (at - 1) // 2
        keys[at], items[at] = key, item
        return inf
    dropped = max(key, keys[0])
    if key < keys[0]:
        _sink(keys, items, count, key, item)
    return dropped


@inline_kernel
def _offer(beam: Beam, row: int, key: float, parent: int) -> float:
    """Add a candidate. Returns the estimate of one that is dropped, or inf."""
    if key >= beam.cutoff:
        return key
    dropped = _push(beam.estimates[row], beam.parents[row], beam.counts[row], key, parent)
    beam.counts[row] = min(beam.counts[row] + 1, beam.estimates.shape[1])
    return dropped


@kernel
def _keep_candidates(day: Day, beam: Beam, row: int, piece: int, dual: float, first: int) -> int:
    """Write a piece's labels from ``first`` on, best first and without dominated ones. Returns the next free label."""
    labels, keys, parents, past = beam.labels, beam.estimates[row], beam.parents[row], first
    for count in range(beam.counts[row] - 1, 0, -1):  # heapsort
        worst_key, worst = keys[0], parents[0]
        _sink(keys, parents, count, keys[count], parents[count])
        keys[count], parents[count] = worst_key, worst
    for at in range(beam.counts[row]):
        parent = parents[at]
        if parent == NO_PARENT:
            begin(day, labels, past, piece, dual)
        else:
            extend(day, labels, past, parent, link_between(day, labels[parent].piece, piece), piece, dual)
        prepare_to_compare(day, labels, past)
        for kept in range(past if beam.lists_all else first, past):
            if dominates(day, labels[kept], labels[past]):
                break
        else:
            labels[past].reduced_cost = finish(day, labels, past)
            past += 1
    return past


@inline_kernel
def _follow(
    day: Day, bounds: Completions, beam: Beam, first: int, past: int, following: int, dual: float, worst: float
) -> tuple[float, float]:
    """Offer the labels from ``first`` to ``past``, which share their piece, to the ``following`` one.

    Returns the least estimate of those that were tried, and of those that were dropped. None above ``worst`` is tried.
    """
    labels, trial, best, dropped = beam.labels, len(beam.labels) - 1, inf, inf
    link, end = link_between(day, labels[first].piece, following), day.pieces[following].end
    if link.premium == inf:
        return best, dropped
    more_on_duty = end - day.pieces[labels[first].piece].end - link.split
    for parent in range(first, past):
        remainder = least_completion(bounds, following, end, labels[parent].on_duty + more_on_duty)
        may_do = labels[parent].value + link.premium - dual + remainder < worst
        if may_do and extend(day, labels, trial, parent, link, following, dual):
            key = estimate(day, bounds, labels[trial])
            best, dropped = min(best, key), min(dropped, _offer(beam, bounds.row_of[following], key, parent))
    return best, dropped


@kernel
def search_forwards(
    day: Day, bounds: Completions, beam: Beam, open_pieces: Ints, duals: Floats, shortlists: np.ndarray, renews: Flags
) -> tuple[int, float, int]:
    """Returns (the number of labels kept, the least estimate of any that was dropped, the number that were tried).

    A piece that ``renews`` tries all later ones, and takes the best of them as its new shortlist. The estimate holds
    for all duties that were missed only if every piece does so, and the completions are bounds.
    """
    labels, past, dropped, tried = beam.labels, 0, beam.cutoff, 0
    for row, piece in enumerate(open_pieces):
        if begin(day, labels, len(labels) - 1, piece, duals[piece]):
            dropped = min(dropped, _offer(beam, row, estimate(day, bounds, labels[-1]), NO_PARENT))
        first, past = past, _keep_candidates(day, beam, row, piece, duals[piece], past)
        if first == past:
            continue
        shortlist, listed = shortlists[piece], 0
        for at in range(len(open_pieces) - row - 1 if renews[row] else len(shortlist)):
            following = open_pieces[row + 1 + at] if renews[row] else shortlist[at]
            if following < 0 or day.pieces[following].start - day.pieces[piece].start > day.max_span:
                break
            target = bounds.row_of[following]
            if target < 0:
                continue
            worst = beam.cutoff  # a label is of no use unless it could enter the beam, or put its piece on the list
            if beam.counts[target] == beam.estimates.shape[1] and not bounds.is_bound:
                worst = beam.estimates[target, 0]
                if renews[row] and len(shortlist):
                    worst = max(worst, beam.scores[0]) if listed == len(shortlist) else beam.cutoff
            score, lost = _follow(day, bounds, beam, first, past, following, duals[following], worst)
            dropped, tried = min(dropped, lost), tried + past - first
            if renews[row] and len(shortlist) and score < inf:
                _push(beam.scores, shortlist, listed, score, following)
                listed = min(listed + 1, len(shortlist))
        if renews[row] and listed < len(shortlist):
            shortlist[listed] = -1
    return past, dropped, tried


@kernel
def read_duties(beam: Beam, lasts: Ints, most_uses: float, uses: Ints, pieces: Ints, starts: Ints, taken: Ints) -> int:
    """Write out the duties that end in these labels, while there is room. Returns how many; ``taken`` has their labels.

    The best duties share most of their pieces. So one is skipped if its pieces are in ``most_uses`` others on average.
    """
    count = 0
    for last in lasts:
        past, label, used = starts[count], last, 0
        while label != NO_PARENT:
            if past == len(pieces):
                return count
            pieces[past], label = beam.labels[label].piece, beam.labels[label].parent
            used, past = used + uses[pieces[past]], past + 1
        if used < most_uses * (past - starts[count]):
            for piece in pieces[starts[count] : past]:
                uses[piece] += 1
            taken[count], starts[count + 1] = last, past
            count += 1
    return count
