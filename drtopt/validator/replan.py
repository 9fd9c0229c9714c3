"""The validator's comparison of a replanned day with the plan that it replaced. It shares no code with the search."""

from collections.abc import Iterator, Sequence

from drtopt.model.clock import clock
from drtopt.model.instance import Stop
from drtopt.model.model import Model
from drtopt.model.passenger_trips import calls_of, point_of, visit_of
from drtopt.model.records import Violation
from drtopt.model.schedule import Vehicle

from .bus_day import MINUTE_TOLERANCE

Replayed = Sequence[tuple[Model, Vehicle]]


def past_faults(earlier: Replayed, later: Replayed, now: float) -> Iterator[Violation]:
    """What began before ``now`` must be the same. A trip must end empty, so riders who are aboard then stay aboard."""
    before, after = ({bus.vehicle_id: _past(model, bus, now) for model, bus in buses} for buses in (earlier, later))
    for name in {**before, **after}:
        was, is_now = before.get(name, []), after.get(name, [])
        for old, new in zip([*was, None], [*is_now, None], strict=False):
            if old != new and not (old and new and old[1] == new[1] and abs(old[0] - new[0]) <= MINUTE_TOLERANCE):
                minute, _ = min(deed for deed in (old, new) if deed)
                clause = f"its past has changed at {clock(minute)}, from {old and old[1]} to {new and new[1]}"
                yield Violation(clause, "past_changed", minute=minute).of_bus(name)
                break


def _past(model: Model, bus: Vehicle, now: float) -> list[tuple[float, str]]:
    """(start, what) of each drive, stop and charge that has begun."""
    demand, deeds, depot = model.demand, [], model.instance.place[bus.depot]
    assert demand is not None
    here = depot.lat, depot.lon

    def drive(leaves: float, there: tuple[float, float]) -> None:
        nonlocal here
        if there != here:
            deeds.append((leaves, f"a drive to {there[0]:.5f}, {there[1]:.5f}"))
        here = there

    for activity in bus.activities:
        if activity.trip_id is not None:
            free = activity.start
            for call in calls_of(model.instance.trip[activity.trip_id]):
                drive(free, point_of(call, demand)[:2])
                free = call.minute + visit_of(call, demand).service_minutes if isinstance(call, Stop) else call.end
                if isinstance(call, Stop):
                    deeds.append((call.minute, f"the {call.kind} of {call.booking_id}"))
        elif activity.kind.endswith("charge"):
            deeds.append((activity.start, f"a charge at {activity.origin}"))
        else:
            place = model.instance.place[activity.destination]
            drive(activity.start, (place.lat, place.lon))
    return [deed for deed in deeds if deed[0] < now - MINUTE_TOLERANCE]
