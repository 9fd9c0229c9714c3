"""The plan that a search is told to start from."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from drtopt.model.errors import InputError
from drtopt.model.instance import Stop
from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import Block, Schedule
from drtopt.readers.plan import plan_file, read_plan
from drtopt.readers.plan_stops import read_planned_stops

WarmStartSource = str | os.PathLike | Schedule | Result


@dataclass(frozen=True)
class EarlierPlan:
    """The blocks of a warm start.

    Depending on its source, it also has each trip's ``stops`` or (start, end) ``times``.
    """

    blocks: Sequence[Block]
    stops: Mapping[str, tuple[Stop, ...]] = field(default_factory=dict)
    times: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, source: WarmStartSource) -> "EarlierPlan":
        if isinstance(source, Result):
            return cls(source.schedule.blocks, {t.trip_id: t.stops for t in source.model.instance.trips if t.stops})
        if isinstance(source, Schedule):
            runs = (run for bus in source.vehicles for run in bus.activities)
            return cls(source.blocks, times={run.trip_id: (run.start, run.end) for run in runs if run.trip_id})
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"warm_start is {source!r:.60}; it must be a Result, or the path of a run's folder.")
        blocks, path = read_plan(source), plan_file(source)
        beside = path.with_name("schedule.json")
        planned = read_planned_stops(beside if path.suffix.lower() != ".json" and beside.is_file() else path)
        return cls(blocks, {name: trip.stops for name, trip in planned.trips.items()} if planned else {})

    def bus_changes(self, model: Model, schedule: Schedule) -> list[str]:
        """A note on the bookings that a new schedule has on another bus, if there are any."""
        before = _buses(self.blocks, self.stops)
        after = _buses(schedule.blocks, {trip.trip_id: trip.stops for trip in model.instance.trips})
        both = before.keys() & after.keys()
        if not (moved := sum(before[name] != after[name] for name in both)):
            return []
        return [
            f"A warm start only begins the search: {moved:,} of the {len(both):,} bookings in both plans end on a bus "
            "with another id. To hold riders to their buses and times, use replan with solver=joint."
        ]


def _buses(blocks: Sequence[Block], stops: Mapping[str, Sequence[Stop]]) -> dict[str, str]:
    return {
        stop.booking_id: block.vehicle_id
        for block in blocks
        for trip_id in block.trip_ids
        for stop in stops.get(trip_id, ())
    }
