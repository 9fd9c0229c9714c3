"""Lists the duties of low reduced cost for the open pieces, and lets HiGHS choose among them.

A plan costs the sum of the duals and of its duties' reduced costs. So a duty whose own is above the gap between the
duals and the best plan cannot be in a better one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from drtopt.solvers.columns.diving import Dive, Relaxed
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.highs.programme import Programme
from drtopt.solvers.search.bounded import OPTIMAL_GAP, BoundedSearch

from .pricing import list_duties
from .relaxation import DutyRelaxation

MOST_SECONDS = 10.0  # under a time limit; HiGHS cannot be stopped sooner
FEW_OPEN_PIECES = 200


class Effort(NamedTuple):
    width: int  # of the beam
    duties: int  # the most that are listed
    nodes: int  # of HiGHS's search tree


THOROUGH, QUICK = Effort(4096, 2500, 500), Effort(256, 1500, 100)


class Chosen(NamedTuple):
    """``duties`` for all pieces, if any were found.

    No plan of the listed duties costs less than ``bound``, and no other duty has a reduced cost below ``missed``.
    """

    duties: Columns | None
    bound: float
    missed: float


def choose(relaxation: DutyRelaxation, search: BoundedSearch, gap: float, cutoff: float, effort: Effort) -> Chosen:
    """Look for a plan below ``cutoff`` among the duties whose reduced cost is below ``gap``."""
    master, programme = relaxation.master, Programme()
    listed = list_duties(relaxation.day, master.duals, master.open_trips, effort.width, gap, effort.duties)
    columns = Columns.join([master.pool[master.amounts > 0], listed.columns])
    if not len(columns):
        return Chosen(None, cutoff, listed.missed)
    entries, fixed = columns.matrix[:, master.open_trips].tocoo(), float(master.fixed.costs.sum())
    programme.columns(columns.costs, 0, 1, whole=True)
    programme.rows(len(master.open_trips), 1, 1)
    programme.enter(entries.col, entries.row)
    seconds = min(search.seconds_left, MOST_SECONDS) if search.time_limit else inf
    chosen, bound = programme.solve_whole(seconds, effort.nodes, cutoff * (1 - OPTIMAL_GAP / 2) - fixed)
    duties = None if chosen is None else Columns.join([master.fixed, columns[chosen]])
    return Chosen(duties, fixed + bound, listed.missed)


@dataclass(frozen=True)
class ChooseOrDive(Dive):
    """Where few pieces are open, choosing among their duties is as quick as a dive, and finds better plans."""

    def run(
        self,
        start: Relaxed,
        search: BoundedSearch,
        seconds: float,
        cutoff: float = inf,
        on_step: Callable[[Relaxed], None] | None = None,
    ) -> Columns | None:
        if not isinstance(start, DutyRelaxation) or len(start.master.open_trips) > FEW_OPEN_PIECES:
            return super().run(start, search, seconds, cutoff, on_step)
        if start.estimate > cutoff or search.over:
            return None
        return choose(start, search, max(cutoff - start.master.dual_value, 0.0) + 1, cutoff, QUICK).duties
