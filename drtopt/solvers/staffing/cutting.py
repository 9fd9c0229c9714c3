"""Cuts a bus's day into pieces of work.

A piece is a trip with the empty runs that adjoin it, or an empty run by itself. Linked trips are one piece. A
*work period* is the pieces from one relief point to the next, which one driver must work in a row.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from drtopt.model.duties import DriverWork, Piece, to_tick
from drtopt.model.reliefs import Reliefs
from drtopt.model.schedule import DRIVES, Activity, Vehicle
from drtopt.validator.bus_day import MINUTE_TOLERANCE


def work_of(reliefs: Reliefs, buses: Iterable[Vehicle]) -> DriverWork:
    pieces = tuple(piece for bus in buses for piece in pieces_of(reliefs, bus))
    return DriverWork(reliefs.model.instance.name, pieces, reliefs.transfer_minutes, reliefs.rules)


def work_periods(pieces: Sequence[Piece]) -> list[Sequence[Piece]]:
    ends = [number for number, piece in enumerate(pieces, 1) if piece.ends_at_relief]
    return [pieces[first:past] for first, past in pairwise([0, *ends])]


def pieces_of(reliefs: Reliefs, bus: Vehicle) -> list[Piece]:
    activities, groups = bus.activities, list[list[int]]()
    for number, activity in enumerate(activities):
        if activity.kind in DRIVES:
            if not groups or _begins_piece(reliefs, [activities[earlier] for earlier in groups[-1]], activity):
                groups.append([])
            groups[-1].append(number)
    # A bus goes between the bays of a terminus without a drive, so a piece ends wherever the next one begins.
    origins = [*(activities[group[0]].origin for group in groups), bus.depot]
    starts = [*(activities[group[0]].start for group in groups), float("inf")]
    pieces: list[Piece] = []
    for number, group in enumerate(groups):
        origin, destination = origins[number : number + 2]
        start = max([to_tick(starts[number]), *(piece.end for piece in pieces[-1:])])
        end = min(activities[group[-1]].end + _plugging_in(reliefs, activities[group[-1] :]), starts[number + 1])
        pieces.append(
            Piece(
                bus.vehicle_id,
                start,
                max(to_tick(end), start),
                origin,
                destination,
                driving_minutes=sum(to_tick(activities[at].end - activities[at].start) for at in group),
                lead_in=reliefs.lead_in(bus.depot, origin),
                lead_out=reliefs.lead_out(destination, bus.depot),
                depot=bus.depot,
                ends_at_relief=destination in reliefs.points,
                activities=range(group[0], group[-1] + 1),
            )
        )
    return pieces


def _begins_piece(reliefs: Reliefs, so_far: list[Activity], drive: Activity) -> bool:
    trips = [reliefs.model.instance.trip[earlier.trip_id] for earlier in so_far if earlier.trip_id is not None]
    if trips and trips[-1].next_trip is not None:
        return False
    if drive.start > so_far[-1].end + MINUTE_TOLERANCE or (trips and drive.kind in ("trip", "pull_out")):
        return True
    return drive.origin in reliefs.points and drive.destination not in reliefs.points


def _plugging_in(reliefs: Reliefs, from_last_drive: Sequence[Activity]) -> float:
    """The driver who brings a bus to a charge by day plugs it in, if it has no wait there."""
    drive, *later = from_last_drive[:2]
    charges_at_once = any(one.kind == "charge" and one.start <= drive.end + MINUTE_TOLERANCE for one in later)
    return reliefs.model.rules.plug_in_minutes if charges_at_once else 0.0
