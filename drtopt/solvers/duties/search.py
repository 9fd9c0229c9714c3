"""The search for the duties of given pieces."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from drtopt.model.clock import clock
from drtopt.model.duties import DriverWork, Duties, Piece
from drtopt.model.errors import InfeasibleError, some
from drtopt.problems.array_types import Floats
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.search.bounded import BoundedSearch
from drtopt.validator.duties import replay_duties

from .arrays import FREE, Day, day_of, in_order_of_time
from .phase import DutyPhase
from .pricing import columns_of, duties_in, pay_of
from .relaxation import DutyRelaxation

WORK_PER_PIECE, LEAST_WORK, MOST_WORK = 0.12, 20.0, 600.0  # seconds; see `solvers.work`
DIVES_PER_PIECE, LEAST_DIVES = 0.2, 12  # without a time limit, or with work that may be impossible
Worth = dict[tuple, float]  # the dual of a piece, by its times and places


def work_budget(pieces: int) -> float:
    """The seconds of estimated work for a search without a time limit."""
    return min(max(WORK_PER_PIECE * pieces, LEAST_WORK), MOST_WORK)


def paid_minutes(work: DriverWork, duty: Sequence[Piece]) -> float:
    """For one driver who works these pieces, which need not be the work's own; inf if that breaks a rule."""
    return pay_of(day_of(replace(work, pieces=tuple(duty)), np.arange(len(duty))), range(len(duty)))


def search_duties(
    work: DriverWork,
    search: BoundedSearch,
    start: Sequence[Sequence[int]] = (),
    worth: Worth | None = None,
    is_draft: bool = False,
) -> Duties:
    """The cheapest duties found, as the validator has replayed them. The search's own costs are paid minutes.

    They are no dearer than any ``start``. The search begins from the duals in ``worth``, and leaves its own there.
    A draft may have a weak bound. Raises InfeasibleError if some piece is left without a driver.
    """
    order = in_order_of_time(work)
    day, place_in_order = day_of(work, order), np.argsort(order)
    first = columns_of(day, [place_in_order[list(duty)].tolist() for duty in start] or _bus_by_bus(day))
    worth, keys = {} if worth is None else worth, [work.pieces[number].course for number in order]
    duals = np.array([worth.get(key, guess) for key, guess in zip(keys, _first_duals(day, first), strict=True)])
    phase = DutyPhase(search, DutyRelaxation(day, duals, search.random), first, is_draft)
    dives = inf if search.time_limit else LEAST_DIVES + DIVES_PER_PIECE * len(order)
    phase.run(dives if search.feasible else LEAST_DIVES)
    worth |= zip(keys, phase.root.master.duals, strict=True)
    if not search.feasible:
        left = [work.pieces[number] for number in order[phase.blocks.use < 0.5]]
        raise InfeasibleError(
            f"No legal duty was found for {some([f'bus {piece.bus} at {clock(piece.start)}' for piece in left])}. "
            "Relax the limits under duties, or add to duties.relief_points."
        )
    by_sign_on = sorted(duties_in(phase.blocks), key=lambda duty: _sign_on(work.pieces[order[duty[0]]]))
    duties = replay_duties(work, [order[duty].tolist() for duty in by_sign_on])
    if duties.violations:
        raise RuntimeError(f"The validator refused the search's duties, which is a bug: {duties.violations}")
    search.raise_bound(sum(piece.end - piece.start for piece in work.pieces))  # if there was no time for a proof
    return replace(duties, lower_bound=min(work.rules.pay(search.lower_bound or 0.0), duties.total_cost))


def _sign_on(first: Piece) -> float:
    return first.start - first.lead_in


def _bus_by_bus(day: Day) -> list[list[int]]:
    """Duties to fall back on: each driver stays on one bus for as long as the rules allow."""
    duties, periods = list[list[int]](), defaultdict[int, list[int]](list)
    latest: dict[int, list[int]] = {}
    for piece, (bus, forced_next) in enumerate(day.pieces[["bus", "forced_next"]].tolist()):
        periods[bus].append(piece)
        if forced_next == FREE:
            period = periods.pop(bus)
            if bus in latest and pay_of(day, latest[bus] + period) < inf:
                latest[bus] += period
            else:
                duties.append(period)
                latest[bus] = period
    return duties


def _first_duals(day: Day, first: Columns) -> Floats:
    """In proportion to each piece's length and a short layover, and a fifth below the pay of the first duties."""
    lengths = day.pieces["end"] - day.pieces["start"] + 5
    return lengths * (0.8 * first.costs.sum() / (first.use @ lengths) if len(first) else 1.0)
