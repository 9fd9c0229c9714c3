"""Checks that duties belong to a schedule: their pieces hold every drive, and end where the rules allow."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from drtopt.model.clock import clock
from drtopt.model.duties import TICKS_IN_A_MINUTE, Duties, Piece
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.reliefs import Reliefs
from drtopt.model.schedule import DRIVES, Schedule, Vehicle

TOLERANCE = 2 / TICKS_IN_A_MINUTE


def staffed(model: Model, schedule: Schedule, duties: Duties) -> Schedule:
    """The schedule with the duties' pay in place of its buses' hourly cost, and with any faults of the duties."""
    reliefs, pieces_of = Reliefs(model, duties.work.rules), defaultdict(list)
    for piece in duties.work.pieces:
        pieces_of[piece.bus].append(piece)
    faults = [
        fault.of_bus(bus.vehicle_id)
        for bus in schedule.vehicles
        for fault in _piece_faults(reliefs, bus, pieces_of[bus.vehicle_id])
    ]
    return replace(
        schedule,
        vehicles=tuple(replace(bus, costs=replace(bus.costs, hours=0.0)) for bus in schedule.vehicles),
        costs=replace(schedule.costs, hours=0.0, drivers=duties.total_cost),
        violations=(*schedule.violations, *faults, *duties.violations),
    )


def _piece_faults(reliefs: Reliefs, bus: Vehicle, pieces: list[Piece]) -> Iterator[Violation]:
    trips = reliefs.model.instance.trip
    drives = [one for one in bus.activities if one.kind in DRIVES]
    needs_driver = [(drive.start, drive.end) for drive in drives]
    needs_driver += [  # passengers may stay aboard between linked trips
        (trips[first].start, trips[second].end) for first, second in pairwise(bus.trip_ids) if trips[first].next_trip
    ]
    plug_in, arrivals = reliefs.model.rules.plug_in_minutes, [drive.end for drive in drives]
    charges = [activity.start for activity in bus.activities if activity.kind == "charge"]
    needs_driver += [(start, start + plug_in) for start in charges if any(abs(start - end) < 1e-6 for end in arrivals)]
    for start, end in needs_driver:
        if not any(piece.start - TOLERANCE <= start and end <= piece.end + TOLERANCE for piece in pieces):
            yield Violation(f"no one piece of work covers its drive at {clock(start)}", "coverage", minute=start)
    uncounted = sum(drive.end - drive.start for drive in drives) - sum(piece.driving_minutes for piece in pieces)
    if uncounted > TOLERANCE * len(drives):
        yield Violation(f"its pieces leave out {uncounted:.1f} min of driving", "malformed", amount=uncounted)
    for piece in pieces:
        later = (one for one in bus.activities[piece.activities.stop :] if one.kind in DRIVES)
        stands_at = next((drive.origin for drive in later), bus.depot)
        if (piece.origin, piece.destination) != (bus.activities[piece.activities.start].origin, stands_at):
            yield Violation(
                f"its piece at {clock(piece.start)} is not where the bus is", "malformed", minute=piece.start
            )
        if piece.ends_at_relief and piece.destination not in reliefs.points:
            yield Violation(f"its driver may not leave it at {piece.destination}", "relief", minute=piece.end)
        leads = reliefs.lead_in(bus.depot, piece.origin), reliefs.lead_out(piece.destination, bus.depot)
        if (piece.lead_in, piece.lead_out, piece.depot) != (*leads, bus.depot):
            clause = f"its piece at {clock(piece.start)} has the wrong times to sign on and off"
            yield Violation(clause, "malformed", minute=piece.start)
